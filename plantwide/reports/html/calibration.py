"""The report of `calibrate`."""

from plantwide.reports.figures import style
from plantwide.reports.html import inputs
from plantwide.reports.page import Block, Cell, Code, Page, Plot, ReportTable, Section, Text, Warnings, page_of
from plantwide.reports.terminal import calibration as tables
from plantwide.solvable import Solvable
from plantwide.studies.calibration.results import Calibration

MOST_PLOTS = 40
METHOD = (
    "Weighted least squares, with derivatives from the sensitivity equations. The intervals come from the fit "
    "linearised at its estimates. They allow for the measurements' errors, and take the model and every setting "
    "that was not fitted to be right. The search is local: another start may find another fit."
)


@page_of.register
def _calibration_page(fit: Calibration, plant: Solvable) -> Page:
    summary: list[Block] = [
        tables.estimates(fit),
        Warnings(fit.warnings),
        tables.agreement(fit),
        Text(f"{tables.held_out(fit)} RMSE is the root mean square of fitted less measured, and bias their mean."),
        tables.correlations(fit),
    ]
    paths = list(fit.agreement)
    plots = [_plot(fit, path) for path in paths[:MOST_PLOTS]]
    more = Text(f"The other {len(paths) - MOST_PLOTS} quantities are not drawn.") if paths[MOST_PLOTS:] else None
    ranges: list[list[Cell]] = [
        [path, *(f"{end:g} {each.unit}".strip() for end in each.bounds)] for path, each in fit.estimates.items()
    ]
    fitted: list[Block] = [
        Text(METHOD),
        ReportTable("Ranges searched", ["Setting", "Low", "High"], ranges),
        Code("The fitted flowsheet", fit.flowsheet.to_toml()),
    ]
    sections = [
        Section("Summary", summary),
        Section("Measured and fitted", [*plots, more, _operating_points(fit)]),
        inputs.assumed(fit.flowsheet, energy=False),
        Section("Method and result", fitted),
    ]
    return Page(fit.name, f"Calibration: {tables.subject(fit)}", sections)


def _operating_points(fit: Calibration) -> ReportTable | None:
    points = fit.operating_points or ()
    if len(points) < 2:
        return None
    rows: list[list[Cell]] = [[str(number), *point.values()] for number, point in enumerate(points, 1)]
    return ReportTable("Operating points", ["Point", *points[0]], rows)


def _plot(fit: Calibration, path: str) -> Plot:
    own = fit.table[fit.table["path"] == path]
    where = own.columns[0]  # the time, or the operating point
    if fit.curves is None:
        curve = style.marks("fitted", own[where], own["fitted"], _marker(style.INK, "line-ew-open", 18))
    else:
        curve = style.line("fitted", fit.curves[where], fit.curves[path])
        curve["line"]["width"] = 1 if fit.flowsheet.period else 2
    values, residuals = [curve], []
    for name, colour, symbol, rows in (
        ("measured", style.NEUTRAL, "circle", own[~own["held_out"]]),
        ("held out", style.INK, "square-open", own[own["held_out"]]),
    ):
        if len(rows):
            marker = _marker(colour, symbol, 4 if len(own) > 200 else 7)
            values.append(style.marks(name, rows[where], rows["measured"], marker))
            residuals.append(
                style.marks(name, rows[where], rows["fitted"] - rows["measured"], marker, showlegend=False)
            )
    unit = tables.unit_of(fit, path)
    panels = [(f"Value ({unit})", values), (f"Fitted less measured ({unit})", residuals)]
    figure = style.stacked("Operating point" if fit.curves is None else "Time (d)", panels, from_zero=False)
    figure["layout"]["yaxis2"] |= {"zeroline": True, "zerolinecolor": style.SOFT}
    if fit.curves is None:
        figure["layout"]["xaxis"] |= {"tickvals": sorted(set(own[where].tolist()))}
    return Plot(path, path, figure)


def _marker(colour: str, symbol: str, size: int) -> dict[str, object]:
    return {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5 * symbol.endswith("open")}}
