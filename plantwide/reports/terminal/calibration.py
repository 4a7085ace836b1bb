"""A calibration in tables, which the terminal and the report share."""

from rich.console import Group

from plantwide.prediction import CUMULATIVE
from plantwide.reports.labels import figure, pretty, result_unit
from plantwide.reports.page import Cell, ReportTable
from plantwide.reports.settings import setting_unit
from plantwide.reports.terminal.results import spaced, table, title
from plantwide.studies.calibration.results import Calibration


def subject(fit: Calibration) -> str:
    count = sum(each.count for each in fit.agreement.values())
    measurements = f"{count:,} measurement{'s' * (count > 1)}"
    if fit.operating_points is not None:
        points = fit.table.loc[~fit.table["held_out"], "point"].nunique()
        return f"fitted to {measurements} at " + (f"{points} operating points" if points > 1 else "steady state")
    days = fit.table.loc[~fit.table["held_out"], "time_d"]
    zero = f", counted from {fit.day_zero:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if fit.day_zero else ""
    return f"fitted to {measurements} of days {days.min():.4g} to {days.max():.4g}{zero}"


def held_out(fit: Calibration) -> str:
    if fit.held_out_from is None:
        return "Nothing was held out, so the fit has not been tested on data that it did not see."
    where = "day" if fit.operating_points is None else "operating point"
    return (
        f"From {where} {fit.held_out_from:.4g} on, the measurements were held out: they only test the fit. "
        "With --hold-out 0 they are fitted too."
    )


def unit_of(fit: Calibration, path: str) -> str:
    if path.startswith(CUMULATIVE) and path.endswith("_nm3"):
        return pretty("Nm3")
    if path.startswith(CUMULATIVE):
        return pretty(fit.agreement[path].unit or f"{result_unit(fit.flowsheet, path.removeprefix(CUMULATIVE))} × d")
    return pretty(result_unit(fit.flowsheet, path))


def estimates(fit: Calibration) -> ReportTable:
    rows: list[list[Cell]] = []
    for path, each in fit.estimates.items():
        interval = " to ".join(_digits(end, each.standard_error) for end in each.interval or ()) or "not determined"
        unit = pretty(each.unit or setting_unit(fit.flowsheet, path))
        value = _digits(each.value, each.standard_error) + (f" (at {each.at_bound} bound)" if each.at_bound else "")
        rows.append([path, unit, None if each.given is None else f"{each.given:.4g}", value, interval])
    return ReportTable("Estimates", ["Setting", "Unit", "Before", "Estimate", "95 % interval"], rows, (0, 1))


def _digits(value: float, error: float | None) -> str:
    """Four digits, and more where the error is too small to show in them."""
    digits = 4 + sum(bool(error and error < abs(value) * share) for share in (1e-3, 1e-4, 1e-5))
    return f"{value:.{digits - 1}e}" if 0 < abs(value) < 1e-3 else figure(value, digits)


def correlations(fit: Calibration) -> ReportTable:
    determined = [path for path, each in fit.estimates.items() if each.interval]
    matrix = fit.correlations.loc[determined, determined]
    rows: list[list[Cell]] = [
        [f"{number}. {path}", *(f"{value:.3f}" for value in matrix.iloc[number - 1, :number])]
        + [None] * (len(matrix) - number)
        for number, path in enumerate(matrix.index, 1)
    ]
    headings = ["Correlation", *(f"{number}." for number in range(1, len(matrix) + 1))]
    return ReportTable("Correlations of the estimates", headings, rows if len(rows) > 1 else [])


def agreement(fit: Calibration) -> ReportTable:
    headings = ["Measured", "Unit", "Values", "RMSE before", "RMSE", "Bias"]
    rows: list[list[Cell]] = [
        [path, unit_of(fit, path), str(each.count), each.rmse_before, each.rmse, each.bias]
        for path, each in fit.agreement.items()
    ]
    if fit.held_out_from is not None:
        headings += ["Held out", "Their RMSE", "Their bias"]
        for row, each in zip(rows, fit.agreement.values(), strict=True):
            row += [str(each.held_out_count), each.held_out_rmse, each.held_out_bias]
    return ReportTable("Agreement with the measurements", headings, rows, (0, 1))


def summary(fit: Calibration) -> Group:
    tables = (estimates(fit), correlations(fit), agreement(fit))
    drawn = [table(each.headings, each.rows, len(each.text_columns)) for each in tables]
    return spaced([title(fit.name, subject(fit)), *drawn, held_out(fit)])
