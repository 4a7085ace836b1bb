"""What `compare`, `sweep`, `optimise` and `uncertainty` return, and the warnings that their tables call for.

Each has its pandas `table`, and `to_dict` for what `--json` writes.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TextIO

import pandas as pd

from plantwide.prediction import INCOMPLETE
from plantwide.reading.writing import FilePath, as_text_cell, replacing
from plantwide.results.presentable import Presentable
from plantwide.results.result import Result
from plantwide.studies.common.outcomes import BETWEEN_WARNINGS, OK, ROUNDING, SOLVER_NOISE
from plantwide.studies.common.problem import Objective, Requirement, Variable

if TYPE_CHECKING:
    from plantwide import Flowsheet

FORMAT = 1
MOST_KINDS = 10  # of warnings that a study repeats
_FIGURE = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?\b")  # but not the digit of a name, as in tank4
_CLAUSE_END = re.compile(r"\. |, in which ")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Presentable):
    """What every study returns.

    Attributes:
        name: That of the flowsheet.
        flowsheet: The one that was studied; of a comparison, the first.
        table: Its main table.
        warnings: Sentences, with those of the designs counted by kind.
        judge_by: The states by which a design was judged: "working", "first" or "all".

    Methods: to_dict, to_csv
    """

    name: str
    flowsheet: "Flowsheet" = field(kw_only=True)
    table: pd.DataFrame
    warnings: tuple[str, ...]
    judge_by: str = field(default="working", kw_only=True)

    def __repr__(self) -> str:
        notes = "".join(f"\nWarning: {warning}" for warning in self.warnings)
        return f"<{type(self).__name__} {self.name!r}>\n{self.table!r}{notes}"

    def to_dict(self) -> dict[str, Any]:
        """The study as plain data.

        Returns:
            What `--json` writes. A table is a list of rows, with None for NaN.
        """
        return self._json(table=_records(self.table))

    def to_csv(self, path: FilePath) -> None:
        """Write the table, as `--out` does.

        Args:
            path: The CSV file. One that exists is replaced.
        """
        with replacing(path) as stream:
            self.write_csv(stream)

    def write_csv(self, stream: TextIO) -> None:
        """The table, with names and messages kept from being read as formulas."""
        table = self.table.reset_index() if self.table.index.name else self.table
        table = table.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell)
        table.rename(columns=as_text_cell).to_csv(stream, index=False, lineterminator="\n")

    def _json(self, **content: Any) -> dict[str, Any]:
        heading = {"format": FORMAT, "name": self.name, "judge_by": self.judge_by}
        return {**heading, **content, "warnings": list(self.warnings)}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Study):
    """What `compare` returns.

    `table` has a column for each design and a row for each result path, the differences that matter first.
    Its rows include `stable_states`, `working_states`, `upset` (1 if no state works), and `worst_PATH` where another
    judged state is worse. A path that a design lacks is NaN.

    Attributes:
        results: By the table's column names.
        settings: As text, with a row for each setting path in which the designs differ.
        differing: The table's first rows: those that differ by more than 0.1 %.

    Examples:
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> found = pw.compare(plant, {"now": {}, "smaller": {"tank.volume": 4000}}, jobs=1)
        >>> list(found.results), list(found.settings.index)
        (['now', 'smaller'], ['tank.volume'])
    """

    results: Mapping[str, Result]
    settings: pd.DataFrame
    differing: tuple[str, ...]
    asked: tuple[str, ...] = ()  # the result paths that were added

    def to_dict(self) -> dict[str, Any]:
        return self._json(
            table=_records(self.table.reset_index()),
            settings=_records(self.settings.reset_index()),
            differing=list(self.differing),
            results={label: result.to_dict() for label, result in self.results.items()},
        )


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Study):
    """What `sweep` returns. `table` has a row for each design, with the last variable changing fastest.

    Its columns: each varied path, in its variable's unit; `status` ("ok", or why it failed); `stable_states`;
    `working_states`; `upset`; `regime`; `search_complete`; every indicator and discharged stream of the first state;
    `worst_PATH` for the headline figures, over the judged states; `warnings`. Where no design solved there are no
    columns of results.

    Attributes:
        variables: The settings that were varied.

    Examples:
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> found = pw.sweep(plant, {"tank.volume": (4000, 8000, 2)}, jobs=1)
        >>> found.table["status"].tolist()
        ['ok', 'ok']
        >>> found.to_csv("volumes.csv")
    """

    variables: tuple[Variable, ...]
    asked: tuple[str, ...] = ()  # the result paths that were added

    def to_dict(self) -> dict[str, Any]:
        return self._json(variables=[asdict(each) for each in self.variables], table=_records(self.table))


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Study):
    """The best design, or if none is `feasible` the nearest. With two objectives, the best for the first.

    `table` has every design that was solved on the way, with the columns of a sweep, and `feasible` for whether it
    meets the requirements. The objectives and required results are there as `worst_PATH`.

    Attributes:
        feasible: Whether the design meets every requirement, with its margins.
        settings: The design, as `with_settings` takes it.
        values: Of each objective, in the worst of the judged states.
        result: A fresh solve at these settings.
        variables: The settings that were varied.
        objectives: As asked.
        requirements: As asked.
        constraints: By requirement: `limit`, `value` (worst state), `slack`, `met`, `active`.
        drift: The operating window. By setting path, in its variable's unit: `value`; `lowest` and `highest`,
            between which it may drift alone; `below` and `above`, what fails past them ("" if the range ends
            first); `margin`; `at_bound`.
        trade_off: With two objectives, the rows of `table` that no other beats in both.
        effort: As asked.
        seed: As asked.

    Examples:
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> found = pw.optimise(plant, {"tank.volume": (4000, 6000)}, minimise="effluent.S", effort=0.1, jobs=1)
        >>> found.settings, found.drift["at_bound"].tolist()
        ({'tank.volume': 6000.0}, [True])
        >>> best = plant.with_settings(found.settings)
    """

    variables: tuple[Variable, ...]
    objectives: tuple[Objective, ...]
    requirements: tuple[Requirement, ...]
    feasible: bool
    settings: Mapping[str, float | str]
    values: Mapping[str, float]
    result: Result
    constraints: pd.DataFrame
    drift: pd.DataFrame
    trade_off: pd.DataFrame | None
    effort: float
    seed: int

    def to_dict(self) -> dict[str, Any]:
        return self._json(
            feasible=self.feasible,
            settings=dict(self.settings),
            objectives=[asdict(each) | {"value": self.values[each.path]} for each in self.objectives],
            constraints=_records(self.constraints.reset_index()),
            drift=_records(self.drift.reset_index()),
            trade_off=None if self.trade_off is None else _records(self.trade_off),
            variables=[asdict(each) for each in self.variables],
            effort=self.effort,
            seed=self.seed,
            designs_solved=int(self.table["status"].eq(OK).sum()),
            result=self.result.to_dict(),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Study):
    """What `uncertainty` returns. `table` has a row for each independent sample, with the columns of a sweep.

    Attributes:
        variables: The settings that were sampled.
        requirements: As asked.
        samples: As asked, raised to a power of two. With Sobol indices, `table` has twice as many rows.
        seed: Of the samples.
        percentiles: By result path: `mean`, `p5`, `p25`, `p50`, `p75`, `p95`.
        chances: By requirement, and "all" if there are several: `chance`, and its 95 % `low` and `high`.
        sobol: A row for each `result` and `setting`: `first_order` and `total_order`, each with a 95 % `_low` and
            `_high`. It is empty if they were not asked for or cannot be had.

    Examples:
        >>> import plantwide as pw
        >>> plant = pw.load_shipped("monod-tank")
        >>> ranges = {"settler.waste_flow": (100, 200)}
        >>> found = pw.uncertainty(plant, ranges, samples=8, results="effluent.S", jobs=1)
        >>> round(found.percentiles.loc["effluent.S", "p50"])
        22
    """

    variables: tuple[Variable, ...]
    requirements: tuple[Requirement, ...]
    samples: int
    seed: int
    percentiles: pd.DataFrame
    chances: pd.DataFrame
    sobol: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        return self._json(
            variables=[asdict(each) for each in self.variables],
            seed=self.seed,
            samples=self.samples,
            percentiles=_records(self.percentiles.reset_index()),
            chances=_records(self.chances.reset_index()),
            sobol=_records(self.sobol),
            table=_records(self.table),
        )


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {str(name): None if isinstance(cell, float) and math.isnan(cell) else cell for name, cell in row.items()}
        for row in table.to_dict("records")
    ]


def table_of(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """The columns in the order of the fullest row."""
    columns = dict.fromkeys(name for row in (max(rows, key=len), *rows) for name in row)
    return pd.DataFrame(list(rows), columns=list(columns))


def varies(values: "pd.Series[float]") -> bool:
    """By more than the solver's noise."""
    return bool(values.max() - values.min() > max(SOLVER_NOISE * values.abs().max(), ROUNDING))


def doubts(table: pd.DataFrame) -> list[str]:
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


def counted_warnings(table: pd.DataFrame, shown: Iterable[str] = ()) -> list[str]:
    """The designs' own warnings, one for each kind, commonest first. The kinds of those `shown` are left out."""
    counts, examples, varying = Counter[str](), dict[str, str](), set[str]()
    for cell in table["warnings"].dropna():
        for kind, warning in {kind_of_warning(each): each for each in cell.split(BETWEEN_WARNINGS)}.items():
            counts[kind] += 1
            if examples.setdefault(kind, warning) != warning:
                varying.add(kind)
    known = {kind_of_warning(each) for each in shown}
    kinds = [kind for kind, _ in counts.most_common() if kind not in known and not kind.startswith(INCOMPLETE)]
    notes = [
        f"In {counts[kind]:,} of {len(table):,} designs{', for example' * (kind in varying)}: {examples[kind]}"
        for kind in kinds[:MOST_KINDS]
    ]
    if kinds[MOST_KINDS:]:
        notes.append(f"The column warnings has {len(kinds) - MOST_KINDS:,} more kinds, each in fewer designs.")
    return notes


def kind_of_warning(warning: str) -> str:
    """What warnings of one kind share: the opening clause, which names the unit and the trouble, less its figures."""
    return _FIGURE.sub("#", _CLAUSE_END.split(warning, maxsplit=1)[0])
