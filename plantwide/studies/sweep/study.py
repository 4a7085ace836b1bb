"""`sweep`: every design of a grid."""

import itertools
import math
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import plantwide as pw
from plantwide.reading.writing import FilePath
from plantwide.studies.common.outcomes import Progress, solve_designs, with_progress
from plantwide.studies.common.problem import Vary, check_judge_by, listed, read_variables
from plantwide.studies.common.results import Sweep, counted_warnings, doubts
from plantwide.studies.common.workers import workers
from plantwide.studies.sweep.file import SweepFile, fingerprint


def sweep(
    plant: "pw.Flowsheet",
    vary: Vary,
    *,
    out: FilePath | None = None,
    columns: Iterable[str] = (),
    judge_by: str = "working",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve every design of a grid.

    Args:
        plant: The flowsheet to vary.
        vary: The low end, high end and count of each setting path, as `{"bypass.fraction": (0, 0.6, 7)}`
            or `["bypass.fraction=0:0.6:7"]`. Bare numbers are in the setting's default unit; or give
            one, as `("6 h", "18 h", 5)`. A last "log" spaces the values evenly in the logarithm.
        out: A CSV file that gets each row as it finishes. A call that finds rows there solves only the rest.
        columns: Result paths to add to the indicators and the discharged streams.
        judge_by: Where a design has several stable states, "working" judges it by the worst that is
            no upset, "first" by that of `solve`, and "all" by the worst of all.
        jobs: The number of worker processes. By default one for each core; 1 starts none.
        scheduler: In place of `jobs`, the address of a Dask scheduler, such as "tcp://host:8786".
        progress: Called with the number of designs done, and their total.

    Returns:
        A table with a row for each design. One that fails has the reason as its `status`.

    Examples:
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> found = pw.sweep(plant, {"settler.waste_flow": (100, 200, 3)}, jobs=1)
        >>> found.table["effluent.S"].round().tolist()
        [15.0, 22.0, 30.0]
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
        solved = solve_designs(pool, plant, variables, missing, paths)
        for (design, values), outcome in with_progress(solved, progress, count, done):
            settings = dict(zip(names, values, strict=True))
            file.add(design, outcome.judged_by(judge_by).row(settings, plant.layout.discharged))
        table = file.finish()
    notes = (*file.origins(), *doubts(table), *counted_warnings(table))
    return Sweep(plant.name, table, notes, variables, tuple(paths), flowsheet=plant, judge_by=judge_by)
