"""A known series, written in many ways, is read rightly or refused, and never misread in silence.

A file in which nothing shows that 19.971 is over a thousand is read with a warning, and rightly once that is heeded.
"""

import csv
import datetime
import random
from collections import Counter

import pytest

from plantwide.errors import InputError
from plantwide.reading.tables import Wanted, read_series

SEEDS = range(8)
TABLES_A_SEED = 150
GALLON = 3.785411784e-3  # m³
# The m³/d in one of each. The last few are no units that plantwide knows.
FLOW_UNITS = {
    "m3/d": 1, "m³/h": 24, "l/s": 86.4, "ML/d": 1000, "MLD": 1000, "mld": 1000, "MGD": 1e6 * GALLON, "LPS": 86.4,
    "CMH": 24, "gpm": 1440 * GALLON, "m3/uur": 24, "m3/døgn": 1, "m3 per hour": 24, "m3_h": 24, "m3 h-1": 24,
    "TCMD": 1000, "1000 m3/d": 1000, "Mm3/d": 1e6, "m3/godz": 24, "kgal": 1000 * GALLON, "IMGD": 4546.09,
    "mil gal/d": 1e6 * GALLON, "100 m3/d": 100, "kilo m3/d": 1000, "м3/ч": 24, "cusecs": 2446.58,
}  # fmt: skip
TIME_UNITS = {"d": 1, "days": 1, "h": 1 / 24, "hours": 1 / 24, "Std": 1 / 24, "min": 1 / 1440, "ms": 1 / 864e5}
FLOW_NAMES = ("Q", "Flow", "Pump 2", "Inlet flow", "FIT101", "Zulauf")
IN_HEADING = (
    "{name} ({unit})", "{name} [{unit}]", "{name} {{{unit}}}", "{name} <{unit}>", "{name}, {unit}", "{name}_{unit}",
    "{name}.{unit}", "{name} {unit}", "{name} in {unit}", "({unit}) {name}", "{name} ({unit}) daily mean",
    "{name}, {unit} daily mean", "{name} (raw, {unit})", "{name}_{unit}_avg", "{name} ['{unit}']", "{name}: {unit}",
)  # fmt: skip
IN_CELL = ("{unit}", "({unit})", "[{unit}]", "['{unit}']", "in {unit}")
NUMBER_STYLES = ((".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'"))


def placed(generator, name, unit):
    """The cell above the heading, the heading, and the cell below it."""
    place = generator.choice(["heading", "heading", "above", "below"])
    if place == "heading":
        return "", generator.choice(IN_HEADING).format(name=name, unit=unit), ""
    cell = generator.choice(IN_CELL).format(unit=unit)
    return (cell, name, "") if place == "above" else ("", name, cell)


def write_table(path, generator):
    """Gives the headings to map, the decimal mark, and the days and the flows in m³/d that the file holds."""
    separator = generator.choice("\t;,|")
    decimal, thousands = generator.choice(NUMBER_STYLES)
    digits = generator.choice([0, 0, 1, 2, 3])
    size = generator.choice([3, 40, 1000, 20_000])
    numbers = [round(size * generator.uniform(0.7, 1.4), digits) for _ in range(6)]
    if (separator, thousands, digits) == (",", ".", 0):
        numbers[0] = 980  # between commas, nothing else could show that a point parts thousands
    marks = str.maketrans({".": decimal, ",": thousands})
    flows = [f"{number:,.{digits}f}".translate(marks) for number in numbers]
    flow_unit = generator.choice([*FLOW_UNITS])
    flow_top = placed(generator, generator.choice(FLOW_NAMES), flow_unit)
    if generator.random() < 0.5:
        time_unit = generator.choice([*TIME_UNITS])
        time_top = placed(generator, "time", time_unit)
        times = range(0, 36, 6)
        days = [time * TIME_UNITS[time_unit] for time in times]
    else:
        time_top = ("", "Date", "")
        days = range(6)
        form = generator.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y"])
        times = [f"{datetime.date(2024, 3, 10 + day):{form}}" for day in days]
    rows = [["Works log"]] * generator.randrange(2)
    rows += [row for row in zip(time_top, flow_top, strict=True) if any(row)]
    rows += zip(times, flows, strict=True)
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)
    columns = {"time": time_top[1], "flow": flow_top[1]}
    return columns, decimal, list(days), [each * FLOW_UNITS[flow_unit] for each in numbers]


def outcomes_of(path, seed):
    generator = random.Random(seed)
    outcomes = Counter()
    for _ in range(TABLES_A_SEED):
        columns, decimal, days, flows = write_table(path, generator)
        try:
            series = read_series(path, [Wanted("flow", "m3/d")], columns=columns)
        except InputError:
            outcomes["refused"] += 1
            continue
        if decimal == "," and any('Set decimal = ","' in warning for warning in series.warnings):
            series = read_series(path, [Wanted("flow", "m3/d")], columns=columns, decimal=decimal)
        assert series.times == pytest.approx(days), path.read_text("utf-8")
        assert series.values["flow"] == pytest.approx(flows), path.read_text("utf-8")
        outcomes["right"] += 1
    return outcomes


@pytest.mark.parametrize("seed", SEEDS)
def test_a_table_is_read_rightly_or_refused(tmp_path, seed):
    outcomes = outcomes_of(tmp_path / "log.csv", seed)
    assert outcomes["right"] > TABLES_A_SEED / 3  # refusing all would pass otherwise
