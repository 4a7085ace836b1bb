"""One design's results, as little as a study needs of them, and the row that they make in a table."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from plantwide.api import Flowsheet
from plantwide.errors import PlantwideError, UnknownResultError
from plantwide.results.result import Result
from plantwide.solvers.solve import INCOMPLETE
from plantwide.studies.goals import STATE_COUNT, Objective, States, worst_figures
from plantwide.studies.variables import Variable, settings_at
from plantwide.studies.workers import WorkerError, Workers

if TYPE_CHECKING:
    import pandas as pd

OK = "ok"
SOLVER_NOISE, ROUNDING = 1e-5, 1e-9  # as a share of a result, and in its own unit
ABSENT_WITHOUT_FLOW = ("retention_time_d", "effluent_mean_", "_per_m3")
Key = TypeVar("Key")
Progress = Callable[[int, int], None]  # designs done, and how many there will be at most


@dataclass(frozen=True)
class Outcome:
    status: str
    states: States = ()  # the result of `solve` first
    warnings: tuple[str, ...] = ()

    @property
    def search_complete(self) -> bool:
        return not any(warning.startswith(INCOMPLETE) for warning in self.warnings)

    def row(
        self, settings: Mapping[str, float], discharged: Iterable[str], goals: Sequence[Objective] = ()
    ) -> dict[str, Any]:
        """Where a path is both a setting and a result, as `basin.kla` is, the column holds the setting."""
        if not self.states:
            return {
                **settings,
                "status": self.status,
                **dict.fromkeys(["stable_states", "search_complete", "warnings"]),
            }
        return {
            **settings,
            "status": self.status,
            STATE_COUNT: len(self.states),
            "search_complete": self.search_complete,
            **{path: value for path, value in self.states[0].items() if path not in {*settings, STATE_COUNT}},
            **worst_figures(self.states, discharged, goals),
            "warnings": " ".join(self.warnings) or None,
        }


def solve_designs(
    pool: Workers,
    plant: Flowsheet,
    variables: Sequence[Variable],
    designs: Iterable[tuple[Key, Sequence[float]]],
    paths: Sequence[str],
) -> Iterator[tuple[Key, Outcome]]:
    """Each design's outcome as it finishes, with the indicators, the discharged streams and these result paths."""
    tasks = ((key, plant, (settings_at(variables, values), tuple(paths))) for key, values in designs)
    for key, outcome in pool.map(_solve, tasks):
        yield key, _failed(outcome) if isinstance(outcome, WorkerError) else outcome


def _solve(plant: Flowsheet, task: tuple[Mapping[str, Any], Sequence[str]]) -> Outcome:
    """Every design starts cold, so that it owes nothing to those before it."""
    settings, paths = task
    try:
        result = plant.with_settings(settings).solve()
    except (PlantwideError, ArithmeticError) as error:
        return _failed(error)
    if any(stream.flow < 1e-9 for stream in result.streams.values()):
        for path in paths:
            if any(name in path for name in ABSENT_WITHOUT_FLOW) and not has(result, path):
                return Outcome(f"it has no {path}, as nothing flows there")
    return outcome_of(result, plant.layout.discharged, paths)


def has(result: Result, path: str) -> bool:
    try:
        result[path]
    except UnknownResultError:
        return path == STATE_COUNT
    return True


def outcome_of(result: Result, discharged: Sequence[str], paths: Sequence[str]) -> Outcome:
    states = (result, *result.other_states)

    def figures(state: Result) -> dict[str, float]:
        streams = {f"{s}.{name}": value for s in discharged for name, value in state.streams[s].quantities().items()}
        asked = {path: len(states) if path == STATE_COUNT else state[path] for path in paths}
        return {path: float(value) for path, value in {**state.indicators, **streams, **asked}.items()}

    return Outcome(OK, tuple(map(figures, states)), result.warnings)


def _failed(error: Exception) -> Outcome:
    # Without the file's name, so that a row is the same wherever it was solved.
    file, line = getattr(error, "file", None), getattr(error, "line", None)
    place = f"{file}: " if line is None else f"{file}, line {line}: "
    return Outcome(" ".join(str(error).removeprefix(place).split()) or type(error).__name__)


def table_of(rows: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    """The columns in the order of the fullest row."""
    import pandas as pd  # not at the top, where every worker would wait for it

    columns = dict.fromkeys(name for row in (max(rows, key=len), *rows) for name in row)
    return pd.DataFrame(list(rows), columns=list(columns))


def varies(values: "pd.Series[float]") -> bool:
    """By more than the solver's noise."""
    return bool(values.max() - values.min() > max(SOLVER_NOISE * values.abs().max(), ROUNDING))


def doubts(table: "pd.DataFrame") -> list[str]:
    """What a reader of these designs must know."""
    notes, count = [], len(table)
    if len(failed := table["status"][table["status"] != OK]):
        notes.append(f"{len(failed):,} of {count:,} designs failed. The first: {failed.iloc[0]}")
    if unsure := int(table["search_complete"].eq(False).sum()):
        notes.append(
            f"{INCOMPLETE} in {unsure:,} of {count:,} designs, so their worst state is not certain. "
            "See the column search_complete."
        )
    return notes
