"""The command `surrogate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import plantwide as pw
from plantwide.cli.commands import app
from plantwide.cli.common import Json, outputs, show, write_json
from plantwide.cli.tables import DayFirst, DecimalMark, Sheet, TextCells, TimeUnit, naming_flags, with_flags
from plantwide.errors import InputError


@app.command()
def surrogate(
    data: Annotated[Path, typer.Argument(metavar="DATA.csv", help="Measurements, or a table from simulate or sweep.")],
    target: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column to predict.")] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN,COLUMN...", help="Columns to predict from. COLUMN@2d is its value 2 days before."),
    ] = None,
    last_value: Annotated[
        bool | None,
        typer.Option("--last-value/--no-last-value", help="Use the target one step back as an input. On by default."),
    ] = None,
    hold_out: Annotated[
        str | None, typer.Option(metavar="SHARE", help="The share of rows kept for judging; by default 0.3.")
    ] = None,
    memberships: Annotated[
        int | None, typer.Option(metavar="N", help="For each input; by default chosen from the training rows.")
    ] = None,
    save: Annotated[str | None, typer.Option(metavar="X.json", help="Save the fitted surrogate.")] = None,
    load: Annotated[
        Path | None, typer.Option(metavar="X.json", help="Predict with a saved surrogate, and fit nothing.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="X.csv", help="Write each row's predictions; - is standard output.")
    ] = None,
    json: Json = None,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of times, if it is not found.")] = None,
    no_time: Annotated[bool, typer.Option("--no-time", help="The rows are separate cases, not a series.")] = False,
    time_unit: TimeUnit = None,
    day_first: DayFirst = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    text_cells: TextCells = None,
) -> None:
    """Learn a column of a table by ANFIS, beside ARX and persistence."""
    from plantwide.reports.terminal.surrogate import fit_summary, prediction_summary

    if no_time and time is not None:
        raise InputError("give --time or --no-time, not both.")
    reading: dict[str, Any] = {
        "time": False if no_time else time,
        "time_unit": time_unit,
        "sheet": sheet,
        "decimal": decimal,
        "day_first": day_first,
        "text_cells": text_cells,
    }
    choices = {"last_value": last_value, "hold_out": hold_out, "memberships": memberships}
    options: dict[str, Any] = {name: value for name, value in choices.items() if value is not None}
    if load is not None:
        if target is not None or inputs or options or save is not None:
            raise InputError("a saved surrogate is used as it is. Leave out --load, or the options for fitting.")
        with naming_flags(), outputs(json, out, keep=(data, load)) as (json_stream, table_stream):
            prediction = pw.load_surrogate(load).predict(data, **reading)
            write_json(json_stream, prediction.to_dict)
            if table_stream:
                prediction.write_csv(table_stream)
        show(lambda: prediction_summary(prediction), map(with_flags, prediction.warnings), json, out)
        return
    if target is None:
        raise InputError("name the column to predict with --target, or a saved surrogate with --load.")
    with naming_flags(), outputs(json, out, save, keep=(data,)) as (json_stream, table_stream, saved_stream):
        fit = pw.fit_surrogate(data, target, ",".join(inputs or ()), **options, **reading)
        write_json(json_stream, fit.to_dict)
        if table_stream:
            fit.prediction.write_csv(table_stream)
        if saved_stream:
            saved_stream.write(fit.surrogate.to_json())
    show(lambda: fit_summary(fit), map(with_flags, fit.warnings), json, out, save)
