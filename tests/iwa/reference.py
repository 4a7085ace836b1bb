"""The IWA reference files, and our figures beside theirs. The tests and the validation table both use this."""

import csv
import gzip
import json
from dataclasses import dataclass
from pathlib import Path

import plantwide as pw

BESIDE_THE_CLONE = Path(__file__).resolve().parents[3] / "shared" / "reference" / "iwa"
SAMPLE = 1 / 96  # d
ASM_FLOOR, ADM_FLOOR = 1e-6, 1e-12
OUR_NAMES = {"Q": "flow", "T": "temperature", "X_xc": "X_c"}
INDICATORS = {
    "IQI": "iqi",
    "EQI": "eqi",
    "OCI": "oci",
    "sludge_disposal": "sludge_kg_per_day",
    "carbon": "carbon_kg_cod_per_day",
    "CH4": "methane_kg_per_day",
    "H2": "hydrogen_kg_per_day",
    "CO2": "carbon_dioxide_kg_per_day",
    **{f"{use}_energy": f"{use}_kwh_per_day" for use in ("aeration", "pumping", "mixing", "heating")},
}
PLAIN_MEANS = {
    "q_gas": "digester.q_gas",
    "kLa_4_mean": "tank4.kla",
    "kLa_5_mean": "tank5.kla",
    "Q_int_mean": "nitrate_recycle.flow",
}


@dataclass(frozen=True)
class Figure:
    name: str
    ours: float
    official: float
    relative: float | None  # the tolerance; None where the reference states none
    floor: float = 0.0

    @property
    def difference(self):
        return (self.ours - self.official) / abs(self.official) if self.official else self.ours

    @property
    def used(self):
        """The share of the tolerance that the difference takes."""
        if self.relative is None or self.ours == self.official:
            return 0.0
        return abs(self.ours - self.official) / (max(self.relative * abs(self.official), self.floor) or 1e-300)


def misses(figures):
    assert figures
    return [f"{each.name}: {each.ours:.8g}, not {each.official:.8g}" for each in figures if not each.used <= 1]


def percent(share):
    """A relative difference; as a plain number where it is too small for percent."""
    return "0" if abs(share) < 1e-12 else f"{share:+.0e}" if abs(share) < 1e-4 else f"{100 * share:+.2f} %"


def markdown(figures):
    lines = ["| Quantity | plantwide | Official | Difference |", "|---|--:|--:|--:|"]
    for each in figures:
        lines.append(f"| {each.name} | {each.ours:.6g} | {each.official:.6g} | {percent(each.difference)} |")
    return "\n".join(lines)


class Reference:
    def __init__(self, folder=BESIDE_THE_CLONE):
        self.folder = Path(folder)
        if not (self.folder / "expected").is_dir():
            raise SystemExit(
                f"{self.folder} does not hold the IWA reference data; docs/models/validation.md describes it"
            )

    def expected(self, name):
        return json.loads((self.folder / "expected" / f"{name}.json").read_text(encoding="utf-8"))

    def rows(self, file, **having):
        path = self.folder / file
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as stream:
            return [row for row in csv.DictReader(stream) if having.items() <= row.items()]

    def column(self, name, column, **having):
        rows = self.rows(f"expected/{name}.csv", **having)
        return {row["quantity"]: float(row[column]) for row in rows if row[column]}

    def influent(self, name):
        return str(next((self.folder / "influents").glob(f"{name}.csv*")))


def compare(ours, owner, official, relative, floor=ASM_FLOOR):
    """A stream or a unit beside its official table. `ours` gives a number for a result path."""
    return [
        Figure(f"{owner} {name}", float(ours(f"{owner}.{OUR_NAMES.get(name, name)}")), value, relative, floor)
        for name, value in official.items()
    ]


def performance(run, quantity, window):
    """Our figure for a quantity of the benchmarks' performance tables."""
    if quantity in PLAIN_MEANS:
        inside = (run["time_d"] > window[0] - SAMPLE / 2) & (run["time_d"] < window[1] - SAMPLE / 2)
        return float(run[PLAIN_MEANS[quantity]][inside].mean())
    if quantity == "sludge_effluent":
        return run["effluent_mean_flow"] * run["effluent_mean_TSS"] / 1000
    if quantity == "sludge_total":
        return run["sludge_kg_per_day"] + performance(run, "sludge_effluent", window)
    if name := quantity.partition("effluent_")[2]:
        return run[f"effluent_mean_{OUR_NAMES.get(name, name)}"]
    if quantity.endswith("_p95"):
        return run[f"effluent_p95_{quantity.removesuffix('_p95')}"]
    name, _, kind = quantity.partition("_violation_")
    if kind == "percent":
        return 100 * run[f"violation_days_{name}"] / (window[1] - window[0])
    return run[f"violation_{kind}_{name}" if kind else INDICATORS[quantity]]


def without(plant, *settings):
    """The plant with these settings taken from every controller."""
    paths = [f"{name}.{setting}" for name, unit in plant.units.items() if unit.drives() for setting in settings]
    return plant.with_settings(dict.fromkeys(paths))


def ring_plant(case):
    plant = pw.load_shipped("bsm2-closed-loop" if case.startswith("closed") else "bsm2")
    ideal = ("sensor_lag", "sensor_noise", "sensor_range", "actuator_lag")
    return without(plant, *ideal) if case == "closed_loop_ideal" else plant


def ring_figures(reference, case, run, window=(245, 609)):
    figures = []
    for quantity, official in reference.column("bsm2_ringtest", "matlab", case=case).items():
        relative, floor = 0.01, 0.0
        if quantity in ("IQI", "EQI", "carbon", "CH4", "H2", "CO2", "q_gas") or quantity.endswith("_energy"):
            relative = 0.003
        elif quantity.startswith(("sludge", "OCI")):
            relative = 0.006
        elif quantity.endswith("violation_days"):
            relative, floor = 0.03, 6.01 * SAMPLE
        elif quantity.endswith("violation_percent"):
            continue  # the same figure as the days
        elif quantity.endswith("violation_count"):
            relative = None
        figures.append(Figure(quantity, performance(run, quantity, window), official, relative, floor))
    return figures
