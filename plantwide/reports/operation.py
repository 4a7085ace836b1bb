"""How a plant runs, as the rows and sentences that the terminal and the report both show."""

from collections.abc import Mapping

from plantwide.flowsheet import lines
from plantwide.flowsheet.plant import Plant
from plantwide.models.substances import NITROGEN_FORMS
from plantwide.reports.digits import figure, pretty
from plantwide.results.declarations import FAMILY, SHARE
from plantwide.results.indicators import leading
from plantwide.results.indicators.biology import MLSS
from plantwide.results.result import Result
from plantwide.results.run import Run
from plantwide.results.unit_figures import HRT, OLR, TO_SOLIDS
from plantwide.units.controllers import Controller
from plantwide.units.solids_split import has_dry_matter

# Each column of the table of tanks, with its unit and the readings that fill it, the most telling first.
TANK_COLUMNS = {
    **{(each.label, pretty(each.unit)): (each.key,) for each in (HRT, OLR)},
    ("MLSS", "g/m³"): ("MLSS",),
    ("DO", "g/m³"): ("DO_while_on", "DO"),
    ("pH", ""): ("pH",),
}
PEAK_COLUMNS = {"flow": "m³/d", "COD": "COD", "TSS": "TSS", "TN": "TN", **NITROGEN_FORMS}
Row = list[str | float | None]


def tank_rows(plant: Plant, result: Result) -> list[Row]:
    """A name, a volume and `TANK_COLUMNS`. Several reactors share one load, so it stands in a row for them all."""
    reactors = lines.reactors(plant.layout)
    reacting = [name for name in plant.units if name in lines.tanks(plant.layout) or "pH" in result.units[name]]
    in_order = sorted(reacting, key=lambda name: name in reactors)
    tanks = {name: (plant.units[name].capacity(), dict(result.units[name])) for name in in_order}
    if len(reactors) > 1:
        for name in reactors:
            del tanks[name][1][OLR.key]
        together = {**result.indicators, "MLSS": result[MLSS.key]}
        tanks["(all reactors)"] = sum(tanks[name][0] for name in reactors), together
    return [
        [name, volume, *(_first_of(keys, readings) for keys in TANK_COLUMNS.values())]
        for name, (volume, readings) in tanks.items()
    ]


def _first_of(keys: tuple[str, ...], readings: Mapping[str, float]) -> float | None:
    value = next((readings[key] for key in keys if key in readings), None)
    return 0.0 if value is not None and abs(value) < 1e-3 else value  # an anoxic tank has no oxygen, and not 4e-05


def tank_note(result: Result) -> str:
    timed = any("DO_while_on" in readings for readings in result.units.values())
    return "Retention (HRT) and load (OLR) are on the fresh feed." + " DO is with the air on." * timed


def controller_rows(plant: Plant, result: Result) -> list[Row]:
    """Each controller, what it measures and that mean, and each setting with the mean that it chose."""
    rows: list[Row] = []
    for name, unit in plant.units.items():
        readings = result.units[name]
        if isinstance(unit, Controller) and readings:
            measured, output = (readings.get(f"{key}_while_on", readings[key]) for key in ("measured", "output"))
            phases = [phase for named in unit.phases().values() for phase in named]
            label = f"{name}, during {' and '.join(phases)}" if phases else name
            rows.append([label, unit.measure, measured, unit.sets, output])
            rows += [["", "", None, path, ratio * output] for path, ratio in (unit.also_sets or {}).items()]
    return rows


def splits(result: Result) -> tuple[list[str], list[Row]]:
    """The elements, and for each unit that separates solids for export the per cent of each that goes to them."""
    keys = {symbol: TO_SOLIDS.key.replace(FAMILY, symbol) for symbol in (*result.audit().plant, "TS")}
    separators = {name: own for name, own in result.units.items() if not own.keys().isdisjoint(keys.values())}
    return list(keys), [
        [name, *(100 * own[key] if key in own else None for key in keys.values())] for name, own in separators.items()
    ]


def element_totals(plant: Plant) -> list[str]:
    """The stream totals that only some models have: further elements, and dry matter."""
    dry_matter = ["TS"] * any(map(has_dry_matter, plant.layout.stream_models.values()))
    return [*(element.total for element in plant.elements.values() if element.total), *dry_matter]


def peak_rows(plant: Plant, run: Run) -> list[Row]:
    """Two rows for each discharge, under `PEAK_COLUMNS`: its peaks, and the days on which they came."""
    rows: list[Row] = []
    for stream in plant.layout.discharged:
        model, peaks = plant.layout.stream_models[stream], {}
        for path, peak in run.peaks.items():
            owner, _, name = path.partition(".")
            if owner == stream and name in model.by_name:  # a form of nitrogen, shown in g N/m³ whatever the model
                in_grams = 1000 * plant.compositions[model.name]["N"][name]
                peaks[model.by_name[name].form] = round(in_grams * peak.value, 3), peak.day
            elif owner == stream:
                peaks[name] = round(peak.value, 3), peak.day
        found = [peaks.get(name, (None, None)) for name in PEAK_COLUMNS]
        if peaks:
            rows.append([stream, *(value for value, _ in found)])
            rows.append(["  on day", *(f"{day:,.2f}" if value else None for value, day in found)])
    return rows


def compared_states(result: Result) -> tuple[list[tuple[str, str]], list[Row]]:
    """The labels and units of the figures that tell working states apart, and a row for each if there are several."""
    states = [result, *(other for other in result.other_states if not other.upset)]
    shown = [each for each in leading(result.indicators) if each.in_words]
    rows: list[Row] = [
        [
            ", ".join(filter(None, ["as above" if state is result else "another", state.regime])),
            *(round(state[each.key], 6) * (100 if each.unit == SHARE else 1) for each in shown),
        ]
        for state in states
    ]
    headings = [(each.label, "%" if each.unit == SHARE else pretty(each.unit)) for each in shown]
    return headings, rows if len(rows) > 1 else []


def stability(result: Result) -> list[str]:
    """Sentences on how the plant works, how fast it settles, and the upsets that the search found."""
    sentences = ["Stable."]
    if slowest := result.solver["slowest_time_constant_d"]:
        sentences[0] += f" Its slowest time constant is {figure(slowest, 2)} d; allow three of them to settle."
    if result.upset:
        sentences.append(f"No working state was found: {result.regime}.")
    elif result.regime:
        sentences.append(f"It works by the {result.regime}.")
    if upsets := dict.fromkeys(other.regime for other in result.other_states if other.upset):
        sentences.append(f"An upset would last until an operator remedied it: {'; '.join(upsets)}.")
    return sentences
