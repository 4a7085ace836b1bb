"""The blocks that the reports of states, runs and studies share with each other and with the live page."""

from collections.abc import Mapping

from plantwide.flowsheet.plant import Plant
from plantwide.models.elements import COD, NITROGEN
from plantwide.models.substances import NITROGEN_FORMS
from plantwide.reports import operation
from plantwide.reports.diagram import draw
from plantwide.reports.digits import NOISE, pretty
from plantwide.reports.figures.sankey import IMBALANCE, OXIDISED, SMALLEST_SHARE, sankey
from plantwide.reports.headlines import headlines as lines_of
from plantwide.reports.html.page import Block, Cell, Drawing, Plot, Section, Table, Text, Tile, Tiles
from plantwide.reports.labels import result_label, result_unit, shown
from plantwide.reports.settings import settings_of
from plantwide.results.audit import Audit, Balance
from plantwide.results.result import Result

QUALITY = [
    "Flow\nm³/d",
    *(f"{name}\ng/m³" for name in ("COD", "TSS", "Total N", *map(pretty, NITROGEN_FORMS.values()))),
]
_TERMS = {
    OXIDISED: "Oxidised is the oxygen transferred, less what is bound in the nitrite, nitrate and N₂ that leave.",
    IMBALANCE: "A declared imbalance is what a model is known not to conserve; the mass balances name each one.",
}


def headlines(figures: Mapping[str, float]) -> Tiles:
    return Tiles([Tile(line.label, line.value.replace("-", "−"), line.unit, line.detail) for line in lines_of(figures)])


def quality(plant: Plant, result: Result, name: str) -> list[float | None]:
    """A stream's figures under the headings `QUALITY`. One that does not flow has no concentrations."""
    stream, model = result.streams[name], plant.layout.stream_models[name]
    if stream.flow < NOISE:
        return [0.0, *[None] * (len(QUALITY) - 1)]
    contents, forms = plant.compositions[model.name]["N"], dict[str, float]()
    for part in model.components:
        if part.form in NITROGEN_FORMS:
            forms[part.form] = forms.get(part.form, 0.0) + 1000 * contents[part.name] * stream.concentrations[part.name]
    values = [*(stream.totals[total] for total in ("COD", "TSS", "TN")), *map(forms.get, NITROGEN_FORMS)]
    return [stream.flow, *(value and round(value, 6) for value in values)]


def discharges(plant: Plant, result: Result) -> Table:
    further = operation.element_totals(plant)
    rows = [
        [name, *quality(plant, result, name), *map(result.streams[name].totals.get, further)]
        for name in plant.layout.discharged
    ]
    return Table("What leaves the plant", ["Stream", *QUALITY, *(f"{name}\ng/m³" for name in further)], rows)


def splits(result: Result) -> Table:
    elements, rows = operation.splits(result)
    return Table("What goes to the solids", ["Unit", *(f"{symbol}\n%" for symbol in elements)], rows)


def drawing(plant: Plant, result: Result | None = None) -> Drawing:
    units = {name: list[str]() for name in plant.units}
    for each in settings_of(plant):
        owner, _, name = each.path.partition(".")
        if owner in units and each.given and isinstance(each.value, float) and "." not in name:
            units[owner].append(f"{name} {each.value:,.6g} {pretty(each.unit)}".removesuffix(" -"))
    settings = {name: ", ".join(told) for name, told in units.items()}
    if result is None:
        return Drawing(*draw(plant, units=settings))
    headings = [heading.split("\n") for heading in QUALITY]
    figures = {
        name: ", ".join(
            f"{label} {shown(value)} {unit}"
            for (label, unit), value in zip(headings, quality(plant, result, name), strict=True)
            if value is not None
        )
        for name in plant.streams
    }
    return Drawing(*draw(plant, frozenset(result.solver["tears"]), figures, settings))


def streams(plant: Plant, result: Result | None = None) -> Table:
    """The key to the numbers in the drawing, with a result's figures."""
    rows: list[list[Cell]] = [
        [str(number), name, f"{link.source} → {link.target}", *(quality(plant, result, name) if result else ())]
        for number, (name, link) in enumerate(plant.layout.connections.items(), 1)
    ]
    return Table("Streams", ["No.", "Stream", "From → to", *(QUALITY if result else ())], rows, text_columns=(0, 1, 2))


def tanks(plant: Plant, result: Result) -> Table:
    headings = ["Tank", "Volume\nm³", *("\n".join(filter(None, column)) for column in operation.TANK_COLUMNS)]
    return Table(f"Tanks. {operation.tank_note(result)}", headings, operation.tank_rows(plant, result))


def controllers(plant: Plant, result: Result) -> Table:
    headings = ["Controller", "Measures", "Mean", "Sets", "Mean"]
    return Table("What the controllers chose", headings, operation.controller_rows(plant, result), (0, 1, 3))


def other_states(result: Result) -> Table:
    headings, rows = operation.compared_states(result)
    return Table("Stable states of this design", ["State", *map("\n".join, headings)], rows)


def indicators(plant: Plant, figures: Mapping[str, float]) -> Table:
    rows: list[list[Cell]] = [
        [result_label(name), 0.0 if abs(value) < NOISE else value, pretty(result_unit(plant, name)), name]
        for name, value in figures.items()
    ]
    return Table("Indicators", ["Indicator", "Value", "Unit", "Result path"], rows, text_columns=(0, 2, 3))


def fates(plant: Plant, audit: Audit, days: float = 1.0) -> Section:
    plots = []
    for element in (NITROGEN, COD, *(each for each in plant.elements.values() if each.total)):
        quantity, caption = element.symbol, element.name.capitalize()
        name = "cod" if element is COD else element.name
        if drawn := sankey(plant, audit, quantity, days):
            labels = drawn["data"][0]["node"]["label"]
            notes = [note for term, note in _TERMS.items() if any(label.startswith(term) for label in labels)]
            note = " ".join([f"Flows under {100 * SMALLEST_SHARE:g} % of the feed are not drawn.", *notes])
            plots.append(Plot(name, f"{caption}, kg {quantity}/d", drawn, note))
    return Section("Where nitrogen and COD go", plots)


def closure(audit: Audit) -> str:
    worst = max(
        balance.relative_error for ledger in (audit.plant, *audit.units.values()) for balance in ledger.values()
    )
    if not audit.closes:
        return f"The balances DO NOT CLOSE: {'; '.join(audit.failures())}."
    return f"The mass balances close in every unit, to a relative error of {f'{worst:.0e}' if worst else 0}."


def ledger(audit: Audit) -> Section:
    def error(balance: Balance | None) -> str:
        return "" if balance is None else f"{balance.relative_error:.0e}" if balance.relative_error else "0"

    terms: dict[tuple[str, str, str], dict[str, float]] = {}
    for quantity, balance in audit.plant.items():
        for term in balance.terms:
            amount = 0.0 if abs(term.amount) < NOISE else term.amount
            terms.setdefault((term.side, term.name, term.unit or ""), {})[quantity] = amount
    rows: list[list[Cell]] = [
        [*key, *map(amounts.get, audit.plant)]
        for key, amounts in sorted(terms.items(), key=lambda row: row[0][0])
        if any(amounts.values())
    ]
    rows.append(["", "relative error", "", *map(error, audit.plant.values())])
    headings = [f"{quantity}\n{pretty(audit.unit_of(quantity))}" for quantity in audit.plant]
    errors = [[name, *map(error, map(own.get, audit.plant))] for name, own in audit.units.items()]
    blocks: list[Block] = [
        Text(
            f"{closure(audit)} Each term comes from its own stream or rate, never by difference. COD counts oxygen, "
            "nitrite, nitrate and N₂ as negative. Carbon is audited on the digester's side of the converters only."
        ),
        Table("The whole plant", ["Side", "Term", "At", *headings], rows, text_columns=(0, 1, 2)),
        Table("Relative error in each unit", ["Unit", *audit.plant], errors),
    ]
    return Section("Mass balances", blocks)
