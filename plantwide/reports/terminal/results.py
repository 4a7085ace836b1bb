"""Results on a terminal. Every cell is `Text`, so that a user's names are never read as markup."""

from collections.abc import Iterable, Mapping, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from plantwide.flowsheet.plant import Plant
from plantwide.models.substances import NITROGEN_FORMS
from plantwide.reports import operation
from plantwide.reports.digits import figure
from plantwide.reports.headlines import headlines
from plantwide.results.audit import Audit, Balance
from plantwide.results.indicators.iwa import against_limits
from plantwide.results.result import Result, time_table
from plantwide.results.run import Run

Cell = str | float | None


def table(headings: Sequence[str], rows: Iterable[Sequence[Cell]], text_columns: int = 1) -> Table:
    drawn = Table(box=None, pad_edge=False, show_header=any(headings), header_style="bold")
    for number, heading in enumerate(headings):
        drawn.add_column(_printable(heading), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        drawn.add_row(
            *(_printable(cell if isinstance(cell, str) else "" if cell is None else figure(cell)) for cell in row)
        )
    return drawn


def _printable(text: str) -> Text:
    return Text("".join(each if each.isprintable() or each == "\n" else " " for each in text))


def title(name: str, subject: str) -> Text:
    printable = "".join(character if character.isprintable() else " " for character in name)
    return Text.assemble((printable or "Flowsheet", "bold"), f": {subject}")


def spaced(parts: Iterable[RenderableType | None]) -> Group:
    return Group(*[each for part in parts if part is not None for each in (Text(""), part)][1:])


def summary(plant: Plant, result: Result) -> Group:
    periodic = len(time_table(result).values) > 1
    kind = f"means over its repeating {24 * plant.period:.4g} h cycle" if periodic else "steady state"
    return spaced(
        [
            title(result.name, kind),
            _headlines(result.indicators),
            _tanks(plant, result),
            _controllers(plant, result),
            _splits(result),
            _discharges(plant, result),
            _other_states(result),
            _assumptions(result),
            Group(_closure(result.audit()), *map(_printable, operation.stability(result))),
        ]
    )


def run_summary(run: Run) -> Group:
    return spaced(
        [
            title(run.name, f"means over {run.days:g} days"),
            _headlines(run.indicators),
            _limits(run),
            _peaks(run),
            Group(_closure(run.audit()), *([Text(f"It ends on the {run.regime}.")] if run.regime else [])),
        ]
    )


def _headlines(figures: Mapping[str, float]) -> Table | None:
    rows = [(line.label, f"{line.value} {line.unit}".replace(" %", "%"), line.detail) for line in headlines(figures)]
    return table(["", "", ""], rows, text_columns=3) if rows else None


def _splits(result: Result) -> Table | None:
    elements, rows = operation.splits(result)
    return _filled(["To the solids, %", *elements], rows) if rows else None


def _tanks(plant: Plant, result: Result) -> Group | None:
    headings = ["Tank", "m³", *(", ".join(filter(None, column)) for column in operation.TANK_COLUMNS)]
    rows = [
        [figure(cell, 3) if isinstance(cell, float) else cell for cell in row]
        for row in operation.tank_rows(plant, result)
    ]
    return Group(_filled(headings, rows), Text(operation.tank_note(result))) if rows else None


def _filled(headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    """A table without its empty columns."""
    kept = [column for column in range(len(headings)) if any(row[column] is not None for row in rows)]
    return table([headings[column] for column in kept], ([row[column] for column in kept] for row in rows))


def _controllers(plant: Plant, result: Result) -> Table | None:
    rows = operation.controller_rows(plant, result)
    return table(["Controller", "Measures", "Mean", "Sets", "Mean"], rows) if rows else None


def _peaks(run: Run) -> Table | None:
    rows = operation.peak_rows(run.flowsheet, run)
    return _filled(["Peaks, g/m³", *operation.PEAK_COLUMNS.values()], rows) if rows else None


def _discharges(plant: Plant, result: Result) -> Table:
    rows: list[Sequence[Cell]] = []
    totals, further = ("COD", "BOD5", "TSS", "VSS", "TN"), operation.element_totals(plant)
    for name in plant.layout.discharged:
        stream, forms = result.streams[name], result.audit().forms[name]["N"]
        nitrogen = [
            1000 * forms[form] / stream.flow if form in forms and stream.flow > 0 else None for form in NITROGEN_FORMS
        ]
        values = [*map(stream.totals.get, totals), *nitrogen, *map(stream.totals.get, further)]
        rows.append([name, stream.flow, *(value and round(value, 3) for value in values)])
    return _filled(["Leaving, g/m³", "m³/d", *totals, *NITROGEN_FORMS.values(), *further], rows)


def _other_states(result: Result) -> Table | None:
    headings, rows = operation.compared_states(result)
    return table(["Stable states", *(", ".join(heading) for heading in headings)], rows) if rows else None


def _assumptions(result: Result) -> Table | None:
    rows = [
        (each.name, f"{figure(each.value, 3)} {each.unit}".removesuffix(" -"), each.source)
        for each in result.assumptions
    ]
    return table(["Not measured", "Taken as", "From"], rows, text_columns=3) if rows else None


def _limits(run: Run) -> Table | None:
    rows = [(*row, str(times)) for *row, times in against_limits(run.indicators)]
    return table(["Effluent, g/m³", "Mean", "95th percentile", "Days over limit", "Times"], rows) if rows else None


def _closure(audit: Audit) -> Text:
    errors = ", ".join(f"{quantity} {balance.relative_error:.0e}" for quantity, balance in audit.plant.items())
    return Text(f"Balances {'close' if audit.closes else 'DO NOT CLOSE'}: {errors.replace('0e+00', '0')}")


def ledger(result: Result) -> Group:
    audit, solver = result.audit(), result.solver
    passes = f", {solver['passes']} passes, tears: {', '.join(solver['tears']) or 'none'}" if solver["passes"] else ""
    forms = [
        table(
            [f"{stream}, by form", *(f"{symbol}, kg/d" for symbol in held)],
            [
                (form, *(by_form.get(form) for by_form in held.values()))
                for form in dict.fromkeys(form for by_form in held.values() for form in by_form)
            ],
        )
        for stream, held in audit.forms.items()
    ]
    remarks = (
        "COD counts oxygen, nitrite, nitrate and N₂ as negative, so the oxygen that is transferred takes COD out. "
        "Charge is the strong-ion difference. Carbon is audited on the ADM side only, because ASM carries none."
    )
    return spaced(
        [
            title(result.name, f"mass balances ({solver['method']} method{passes})"),
            *(_balances(name, balances, audit, whole=False) for name, balances in audit.units.items()),
            _balances("Whole plant", audit.plant, audit, whole=True),
            *forms,
            Text(remarks),
            _closure(audit),
        ]
    )


def _balances(title: str, balances: Mapping[str, Balance], audit: Audit, *, whole: bool) -> Table:
    rows: dict[tuple[str, str, str | None], dict[str, float]] = {}
    for quantity, balance in balances.items():
        for term in balance.terms:
            rows.setdefault((term.side, term.name, term.unit), {})[quantity] = term.amount
    body: list[Sequence[Cell]] = [
        [f"{side:3} {name}" + f" ({unit})" * bool(unit and whole), *(amounts.get(quantity) for quantity in balances)]
        for (side, name, unit), amounts in sorted(rows.items(), key=lambda row: row[0][0])
    ]
    errors = [
        "relative error",
        *(f"{balance.relative_error:.0e}".replace("0e+00", "0") for balance in balances.values()),
    ]
    return table([title, *(f"{quantity}\n{audit.unit_of(quantity)}" for quantity in balances)], [*body, errors])
