"""`sweep`: every design of a grid."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from plantwide.results.presentable import as_given
from plantwide.solvable import Solvable
from plantwide.studies.common.goals import check_judge_by, listed
from plantwide.studies.common.outcomes import Progress, counted_warnings, doubts, solve_designs
from plantwide.studies.common.results import Sweep
from plantwide.studies.common.variables import Vary, read_variables
from plantwide.studies.common.workers import workers
from plantwide.studies.sweep.file import SweepFile, fingerprint


def sweep(
    plant: Solvable,
    vary: Vary,
    *,
    out: str | os.PathLike[str] | None = None,
    columns: Iterable[str] = (),
    judge_by: str = "working",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve a grid, such as `{"bypass.fraction": (0, 0.6, 7), "cycle.aerobic": ("6 h", "18 h", 5)}`.

    Rows go to the CSV file `out` as they finish, and a call that finds some there solves only the rest.
    `columns` are result paths to add. `progress` is called with the designs done and their total.
    `judge_by` is "working" for the worst state that is no upset, "first" for that of `solve`, or "all" for the worst.
    """
    check_judge_by(judge_by)
    variables, paths = read_variables(plant, vary, grid=True), listed(columns)
    count, names = math.prod(each.count or 1 for each in variables), [each.path for each in variables]
    with ExitStack() as stack:
        path = Path(out) if out is not None else Path(stack.enter_context(tempfile.TemporaryDirectory()), "sweep.csv")
        file = SweepFile(path, variables, count, fingerprint(plant, variables, paths), judge_by)
        done = sum(design in file for design in range(count))
        grid = enumerate(itertools.product(*(each.values for each in variables)))
        missing = (((design, values), values) for design, values in grid if design not in file)
        pool = stack.enter_context(workers(jobs, scheduler, count - done))
        if progress:
            progress(done, count)
        for (design, values), outcome in solve_designs(pool, plant, variables, missing, paths):
            settings = dict(zip(names, values, strict=True))
            file.add(design, outcome.judged_by(judge_by).row(settings, plant.layout.discharged))
            done += 1
            if progress:
                progress(done, count)
        table = file.finish()
    notes = (*file.origins(), *doubts(table), *counted_warnings(table))
    return Sweep(plant.name, table, notes, variables, tuple(paths), flowsheet=as_given(plant), judge_by=judge_by)
