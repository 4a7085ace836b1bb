"""The command `calibrate`."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from plantwide.cli.commands import app
from plantwide.cli.common import (
    STANDARD_OUTPUT,
    File,
    Json,
    Report,
    Settings,
    load,
    outputs,
    say,
    show,
    write_json,
    write_report,
)
from plantwide.cli.studies import check_target
from plantwide.cli.tables import DayFirst, DecimalMark, Sheet, TextCells, TimeUnit, naming_flags, with_flags
from plantwide.errors import InputError

MOST_COPIES = 1000


@app.command()
def calibrate(
    file: File,
    data: Annotated[Path, typer.Option(metavar="X.csv", help="The measurements: a CSV or xlsx file.")],
    fit: Annotated[list[str], typer.Option(metavar="PATH=LOW:HIGH", help="A setting and its range. Repeatable.")],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="PATH=HEADING",
            help="Your heading for a result path, or for time. Then only these results are fitted. Repeatable.",
        ),
    ] = None,
    errors: Annotated[
        list[str] | None,
        typer.Option(
            "--error",
            metavar="[PATH=]SIZE",
            help="Standard deviation of a measurement: 2, 5%, constant or relative. By default estimated. Repeatable.",
        ),
    ] = None,
    hold_out: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE|TIME", help='The last 25% or "10 d" only tests the fit. By default 20% of 30 times or more.'
        ),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="Leave out later measurements.")] = None,
    start: Annotated[str | None, typer.Option(metavar="FROM", help="As for simulate.")] = None,
    steady: Annotated[bool, typer.Option("--steady", help="Rows are steady values, though they have times.")] = False,
    settings: Settings = None,
    save: Annotated[
        str | None, typer.Option(metavar="X.toml", help="The fitted flowsheet; by default a new NAME-fitted.toml here.")
    ] = None,
    no_save: Annotated[bool, typer.Option("--no-save", help="Write no flowsheet.")] = False,
    out: Annotated[
        str | None, typer.Option(metavar="X.csv", help="Write measured beside fitted values; - is standard output.")
    ] = None,
    json: Json = None,
    report: Report = None,
    day_zero: Annotated[str | None, typer.Option(metavar="DATE", help="The date on which the run starts.")] = None,
    time_unit: TimeUnit = None,
    day_first: DayFirst = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    tolerance: Annotated[float, typer.Option(metavar="X", help="Relative error allowed in each step.")] = 1e-5,
    text_cells: TextCells = None,
) -> None:
    """Fit settings or parameters to measurements, in time or at steady state."""
    from plantwide.reports.terminal import calibration as views
    from plantwide.studies.calibration import fit as calibration
    from plantwide.studies.common.variables import pairs

    plant = load(file, settings)
    if no_save and save is not None:
        raise InputError("--save and --no-save contradict each other; leave one out")
    if save == STANDARD_OUTPUT:
        raise InputError("--save needs a file, since the paths in a flowsheet are relative to it")
    target = None if no_save else save or _new_name(file)
    stated = pairs([each if "=" in each else f"*={each}" for each in errors or ()], "effluent.S_NH=5%")
    keep = [file, *calibration.input_files(plant, data, start)]
    if target:
        check_target(Path(target), keep, (json, out, report))
        if Path(target).is_dir() or not os.access(Path(target).absolute().parent, os.W_OK):
            raise InputError("the fitted flowsheet cannot be written there; name another file with --save", target)
    with outputs(json, out, report, keep=keep) as (json_stream, table_stream, page_stream):
        with naming_flags(), _status_line() as progress:
            found = calibration.calibrate(
                plant, data, fit, columns=_headings(columns or ()), errors=stated, hold_out=hold_out, until=until,
                start=start, steady=steady, day_zero=day_zero, sheet=sheet, decimal=decimal, day_first=day_first,
                time_unit=time_unit, text_cells=text_cells, tolerance=tolerance, progress=progress,
            )  # fmt: skip
        write_json(json_stream, found.to_dict)
        write_report(page_stream, found, found.flowsheet)
        if table_stream:
            views.write_table(found, table_stream)
        if target:
            target = save or _new_name(file)  # again, since another fit may have taken the name meanwhile
            found.save(target)
    show(lambda: views.summary(found), map(with_flags, found.warnings), json, out, report)
    if target:
        say(f"Wrote the fitted flowsheet to {target}.")


def _headings(given: Iterable[str]) -> dict[str, list[str]]:
    """A path may have several headings, which are replicates. With none, it is its own."""
    headings: dict[str, list[str]] = {}
    for each in given:
        path, _, heading = (part.strip() for part in each.partition("="))
        headings.setdefault(path, []).append(heading or path)
    return headings


def _new_name(file: Path) -> str:
    stem = re.sub(r"-fitted(-\d+)?$", "", file.stem)
    names = (f"{stem}-fitted{f'-{number}' * (number > 1)}.toml" for number in range(1, MOST_COPIES))
    if name := next((name for name in names if not os.path.lexists(name)), None):
        return name
    raise InputError(f"this folder has {MOST_COPIES - 1} fitted flowsheets already; name a file with --save")


@contextmanager
def _status_line() -> Iterator[Callable[[int, float], None] | None]:
    from rich.console import Console

    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("Fitting") as status:
        yield lambda runs, misfit: status.update(f"Fitting: run {runs} is off by {misfit:.2%}")
