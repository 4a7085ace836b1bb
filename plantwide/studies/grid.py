"""`sweep`: every design of a grid."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from plantwide.api import Flowsheet
from plantwide.studies.findings import Sweep
from plantwide.studies.goals import listed
from plantwide.studies.outcomes import Progress, doubts, solve_designs
from plantwide.studies.sweep_file import SweepFile, fingerprint
from plantwide.studies.variables import Vary, read_variables
from plantwide.studies.workers import workers


def sweep(
    plant: Flowsheet,
    vary: Vary,
    *,
    out: str | os.PathLike[str] | None = None,
    columns: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve a grid, such as `{"bypass.fraction": (0, 0.6, 7), "cycle.aerobic": ("6 h", "18 h", 5)}`.

    Rows go to the CSV file `out` as they finish, and a call that finds some there solves only the rest.
    `columns` are result paths to add. `progress` is called with the designs done and their total.
    """
    variables, paths = read_variables(plant, vary, grid=True), listed(columns)
    count, names = math.prod(each.count or 1 for each in variables), [each.path for each in variables]
    with ExitStack() as stack:
        path = Path(out) if out is not None else Path(stack.enter_context(tempfile.TemporaryDirectory()), "sweep.csv")
        file = SweepFile(path, variables, count, fingerprint(plant, variables, paths))
        done = sum(design in file for design in range(count))
        grid = enumerate(itertools.product(*(each.values for each in variables)))
        missing = (((design, values), values) for design, values in grid if design not in file)
        pool = stack.enter_context(workers(jobs, scheduler, count - done))
        if progress:
            progress(done, count)
        for (design, values), outcome in solve_designs(pool, plant, variables, missing, paths):
            file.add(design, outcome.row(dict(zip(names, values, strict=True)), plant.layout.discharged))
            done += 1
            if progress:
                progress(done, count)
        table = file.finish()
    return Sweep(plant.name, table, tuple(doubts(table)), variables, tuple(paths), flowsheet=plant)
