"""The commands `compare`, `sweep`, `optimise` and `uncertainty`."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from plantwide.cli.commands import app
from plantwide.cli.common import (
    STANDARD_OUTPUT,
    File,
    Json,
    Report,
    Settings,
    inputs_of,
    load,
    outputs,
    say,
    show,
    write_json,
    write_report,
)
from plantwide.errors import InputError, NotConvergedError

if TYPE_CHECKING:
    from plantwide.api import Flowsheet
    from plantwide.studies.common.results import Study

LOG_EVERY = 10.0  # s between lines of progress, where there is no terminal to redraw

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes; by default one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")]
Out = Annotated[str | None, typer.Option(metavar="X.csv", help="Write the table; - is standard output.")]
Ranges = Annotated[
    list[str], typer.Option("--vary", metavar="PATH=LOW:HIGH", help="A setting and its range. Repeatable.")
]
Require = Annotated[
    list[str] | None, typer.Option(metavar='"RESULT>=VALUE"', help="Or <=; for every judged state. Repeatable.")
]
Columns = Annotated[list[str] | None, typer.Option("--column", metavar="RESULT", help="Add a result. Repeatable.")]
JudgeBy = Annotated[
    str,
    typer.Option(
        metavar="working|first|all",
        help="Judge a design by its worst working state, by the first state, or by the worst of all, upsets included.",
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Of the quasi-random points.")]


@app.command()
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Flowsheet files.", show_default=False)],
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="PATH=VALUE,...", help='A set of settings; "" is none. Repeatable.'),
    ] = None,
    settings: Settings = None,
    columns: Columns = None,
    judge_by: JudgeBy = "working",
    out: Out = None,
    json: Json = None,
    report: Report = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Show flowsheets, or cases of one, side by side."""
    from plantwide.reports.terminal import studies as views
    from plantwide.studies.comparison import study as comparison

    if cases and len(cases) == len(files) == 1:
        cases = ["", *cases]
    stems, designs, keep = [file.stem for file in files], dict[str, "Flowsheet"](), []
    for file in files:
        for case in cases or [""]:
            own = [part.strip() for part in re.split(r"[,;](?=\s*[^\s,;=]+\.[^\s,;=]+\s*=)", case) if part.strip()]
            name = file.stem if stems.count(file.stem) == 1 else str(file)
            label = ", ".join([name] * (len(files) > 1 or not own) + own)
            if label in designs:
                label += f" ({len(designs) + 1})"
            designs[label] = load(file, [*(settings or ()), *own])
            keep += inputs_of(file, designs[label])
    with outputs(json, report, out, keep=keep) as streams:
        found = comparison.compare(designs, columns=columns or (), judge_by=judge_by, jobs=jobs, scheduler=scheduler)
        _write(found, next(iter(designs.values())), *streams)
    show(lambda: views.comparison(found), found.warnings, json, report, out)


@app.command()
def sweep(
    file: File,
    vary: Annotated[
        list[str], typer.Option(metavar="PATH=LOW:HIGH:COUNT", help="A setting and its values. Repeatable.")
    ],
    out: Annotated[
        str | None, typer.Option(metavar="X.csv", help="Write rows as they finish, or carry on from those there.")
    ] = None,
    settings: Settings = None,
    columns: Columns = None,
    judge_by: JudgeBy = "working",
    json: Json = None,
    report: Report = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve every design of a grid. After an interruption, the same command carries on."""
    from plantwide.reports.terminal import studies as views
    from plantwide.studies.common.outcomes import OK
    from plantwide.studies.sweep import study as grid

    plant = load(file, settings)
    if (out, json, report) == (None, None, None):
        raise InputError("the rows need somewhere to go; add --out X.csv")
    kept = None if out in (None, STANDARD_OUTPUT) else Path(str(out))
    if kept and kept.resolve() in {Path(path).resolve() for path in (json, report) if path}:
        raise InputError("two outputs go to the same place; give each its own file")
    if kept and kept.resolve() in {path.resolve() for path in inputs_of(file, plant)}:
        raise InputError("is an input of this command, and would be lost; write to another file", out)
    with outputs(json, report, None if kept else out, keep=inputs_of(file, plant)) as streams:
        try:
            with _progress("Sweeping") as progress:
                found = grid.sweep(
                    plant,
                    vary,
                    out=kept,
                    columns=columns or (),
                    judge_by=judge_by,
                    jobs=jobs,
                    scheduler=scheduler,
                    progress=progress,
                )
        except KeyboardInterrupt:
            if kept:
                say(f"Stopped. The finished rows are in {kept}, and the same command carries on.")
            raise
        _write(found, plant, *streams)
    show(lambda: views.sweep(found), found.warnings, json, report, out)
    if not found.table["status"].eq(OK).any():
        raise NotConvergedError("no design could be solved")


@app.command()
def optimise(
    file: File,
    vary: Ranges,
    maximise: Annotated[
        list[str] | None,
        typer.Option("--maximise", "--maximize", metavar="RESULT", help="A result, or a varied setting."),
    ] = None,
    minimise: Annotated[
        list[str] | None,
        typer.Option(
            "--minimise", "--minimize", metavar="RESULT", help="The same. Two objectives give a trade-off curve."
        ),
    ] = None,
    require: Require = None,
    margin: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=AMOUNT", help="This setting must be free to drift so far either way. Repeatable."),
    ] = None,
    judge_by: JudgeBy = "working",
    effort: Annotated[float, typer.Option(metavar="X", help="2 solves about twice as many designs.")] = 1.0,
    seed: Seed = 0,
    settings: Settings = None,
    out: Out = None,
    json: Json = None,
    report: Report = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best design within bounds. Each counts by its worst working state."""
    from plantwide.reports.terminal import studies as views
    from plantwide.studies.optimisation.study import optimise as search

    plant = load(file, settings)
    with outputs(json, report, out, keep=inputs_of(file, plant)) as streams:
        with _progress("Optimising", about=True) as progress:
            found = search(
                plant,
                vary,
                maximise=maximise,
                minimise=minimise,
                require=require or (),
                margin=margin or (),
                judge_by=judge_by,
                effort=effort,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
        _write(found, plant, *streams)
    show(lambda: views.optimum(found), found.warnings, json, report, out)
    if not found.feasible:
        advice = "Ask for smaller margins" if found.constraints["met"].all() else "Widen the bounds, or ask for less"
        raise NotConvergedError(f"no feasible design was found. {advice}")


@app.command()
def uncertainty(
    file: File,
    vary: Ranges,
    samples: Annotated[
        int, typer.Option(metavar="N", help="A power of two. N × (settings + 2) designs are solved.")
    ] = 64,
    results: Annotated[
        list[str] | None, typer.Option("--result", metavar="RESULT", help="In place of the usual ones. Repeatable.")
    ] = None,
    require: Require = None,
    judge_by: JudgeBy = "working",
    sobol: Annotated[bool, typer.Option("--sobol/--no-sobol", help="Without indices, only N are solved.")] = True,
    seed: Seed = 0,
    settings: Settings = None,
    out: Out = None,
    json: Json = None,
    report: Report = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Show what uncertain inputs do to the results: percentiles, chances and Sobol indices."""
    from plantwide.reports.terminal import studies as views
    from plantwide.studies.uncertainty import study as sampling

    plant = load(file, settings)
    with outputs(json, report, out, keep=inputs_of(file, plant)) as streams:
        with _progress("Sampling") as progress:
            found = sampling.uncertainty(
                plant,
                vary,
                samples=samples,
                results=results or (),
                require=require or (),
                judge_by=judge_by,
                sobol=sobol,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
        _write(found, plant, *streams)
    show(lambda: views.uncertainty(found), found.warnings, json, report, out)


def _write(found: "Study", plant: "Flowsheet", json: TextIO | None, report: TextIO | None, out: TextIO | None) -> None:
    write_json(json, found.to_dict)
    if out:
        found.write_csv(out)
    write_report(report, found, plant)


@contextmanager
def _progress(doing: str, *, about: bool = False) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and now and then a line in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    started, logged, first = time.monotonic(), -LOG_EVERY, -1
    columns = (TextColumn(doing), BarColumn(), TextColumn("{task.description}"))
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, drawn = bar.add_task(""), sys.stderr.isatty()

    def update(done: int, total: int) -> None:
        nonlocal first, logged
        if first < 0:
            first = done
            if done:
                say(f"Carrying on: {done:,} of {total:,} designs are done already.")
        spent, text = time.monotonic() - started, f"{done:,} of {'about ' * about}{total:,} designs"
        if done > first:
            text += f", {timedelta(seconds=round(spent / (done - first) * (total - done)))} left"
        bar.update(task, completed=done, total=total, description=text)
        if drawn:
            bar.start()
        elif done > first and spent - logged >= LOG_EVERY:
            logged = spent
            say(f"{doing}: {text}")

    try:
        yield update
    finally:
        if drawn:
            bar.stop()
