"""The sweep's table on disk: a plain CSV with one line a design, that a later run can carry on."""

import csv
import hashlib
import io
import json
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from plantwide import __version__
from plantwide.errors import InputError
from plantwide.flowsheet.plant import Plant
from plantwide.reading.writing import as_text_cell, replacing, unwritable
from plantwide.studies.common.outcomes import OUTCOME_COLUMNS
from plantwide.studies.common.problem import Variable

FORMAT = 1
REQUIRED = ("design", "units", "format", "fingerprint", "checksum")
BOOKKEEPING = ("release", "judge_by", *REQUIRED)
RELEASE = f"plantwide ({__version__})"  # a spreadsheet would take the bare number for a date
FIRST_RELEASE = "an older release (0.1.0)"  # its rows name neither their release nor their rule, which was "all"
LONGEST_LINE = 1 << 22
ELSEWHERE = "Write to another file, or delete this one to start again"
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


def fingerprint(plant: Plant, variables: Sequence[Variable], columns: Sequence[str]) -> str:
    """The plant's part and the grid's. The letters keep a spreadsheet from reading it as a number."""
    tables = {name: table for name, table in plant.as_tables().items() if name != "name"}
    grid = [[[each.path, each.low, each.high, each.unit, each.count, each.log] for each in variables], list(columns)]
    return f"p{_digest(_contents([tables, list(plant.cycle)]))}-g{_digest(_contents(grid))}"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:12]


def _contents(value: object, key: str = "") -> object:
    """Files stand for what they hold, so that a folder may move but its data may not change."""
    if isinstance(value, Mapping):
        return {name: _contents(each, key if key == "models" else name) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_contents(each, key) for each in value]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.12g}"  # the last digits of a converted number differ between releases of Pint
    if not isinstance(value, str):
        return value
    if key.rpartition(".")[2] in ("series", "model", "models") and Path(value).suffix and Path(value).is_file():
        return hashlib.sha256(Path(value).read_bytes()).hexdigest()
    number, space, unit = value.partition(" ")
    return f"{float(number):.12g} {unit}" if space and _NUMBER.fullmatch(number) else value


def _checksum(row: Mapping[str, str]) -> str:
    """Of what the cells mean: a spreadsheet may write 1.0 as 1 and True as TRUE, but may not round."""

    def meaning(cell: str) -> object:
        return float(cell) + 0.0 if _NUMBER.fullmatch(cell) else {"TRUE": "True", "FALSE": "False"}.get(cell, cell)

    return "c" + _digest({name: meaning(cell) for name, cell in row.items() if cell and name != "checksum"})


class SweepFile:
    """Rows are added as they come, and put in the grid's order at the end."""

    def __init__(self, path: Path, variables: Sequence[Variable], count: int, mark: str, judge_by: str) -> None:
        self._path, self._mark, self._judge_by = path, mark, judge_by
        self._origins = Counter[tuple[str, str]]()  # rows by their release and rule
        self._units = "; ".join(f"{each.path}: {each.unit}" for each in variables if each.unit)
        self._header = [
            *(as_text_cell(each.path) for each in variables),
            *OUTCOME_COLUMNS,
            *BOOKKEEPING,
        ]
        self._places = array("q", [0]) * count  # where each design's line starts; 0 if it has none
        with self._writing():
            if path.exists() and not path.is_file() and not path.is_dir():
                raise InputError("is not a plain file, so a sweep could not carry on from it", str(path))
            if path.is_file() and path.stat().st_size:
                self._take_up()
            else:
                with replacing(path) as stream:
                    stream.write(_line(self._header))

    def __contains__(self, design: int) -> bool:
        return self._places[design] > 0

    def add(self, design: int, row: Mapping[str, Any]) -> None:
        origin = (RELEASE, self._judge_by)
        marks = dict(zip(BOOKKEEPING, (*origin, design, self._units, FORMAT, self._mark, ""), strict=True))
        cells = {as_text_cell(name): _cell(value) for name, value in {**row, **marks}.items()}
        cells["checksum"] = _checksum(cells)
        with self._writing():
            # The columns of results are known only once a design has solved.
            if not cells.keys() <= set(self._header):
                self._take_up()
                self._rewrite(list(dict.fromkeys([*cells, *self._header])))
            with self._path.open("ab") as stream:
                place = stream.tell()
                stream.write(_line([cells.get(name, "") for name in self._header]).encode())
            self._places[design] = place

    def finish(self) -> pd.DataFrame:
        with self._writing():
            self._take_up()
            if not all(self._places):
                raise InputError("another program changed it during the sweep. Run the sweep again", str(self._path))
            self._rewrite([name for name in self._header if name])
        table = pd.read_csv(
            self._path,
            usecols=lambda name: name not in BOOKKEEPING,
            dtype={"status": str, "regime": str, "warnings": str},
            # The parser of pandas 2 misses the last digits, and pandas 3.1 warns of the option that mends that.
            converters={name: _number for name in self._header if name not in (*OUTCOME_COLUMNS, *BOOKKEEPING)},
            low_memory=False,
        )
        missing = [name for name in OUTCOME_COLUMNS if name not in table]  # in an older release's table
        if not missing:
            # An empty cell is a regime with no name, unless the design failed or an older release solved it.
            table["regime"] = table["regime"].fillna("").where(table["upset"].notna())
        return table.reindex(columns=[*table.columns, *missing]).rename(columns=lambda name: name.removeprefix("'"))

    def origins(self) -> list[str]:
        """A warning for the rows of each other release, once the table is finished."""
        notes = []
        for (release, rule), count in sorted(self._origins.items()):
            if release == RELEASE:
                continue
            note = (
                f"{count:,} of {len(self._places):,} rows were written by {release} "
                "and are kept as they are, so they lack any correction made since."
            )
            if rule != self._judge_by:
                note += f" Their worst_ columns follow --judge-by {rule}, which counts upsets, not {self._judge_by}."
            notes.append(f"{note} To solve them again, delete them or write to another file.")
        return notes

    def _rewrite(self, header: list[str]) -> None:
        with replacing(self._path) as new, self._path.open("rb") as old:
            new.write(_line(header))
            for place in filter(None, self._places):
                old.seek(place)
                row = dict(zip(self._header, _cells(old.readline()), strict=True))
                new.write(_line([row.get(name, "") for name in header]))
        self._header = header
        self._take_up()

    def _take_up(self) -> None:
        """Find the rows that are there, and cut off a last line that a kill left unfinished."""
        places, changed = array("q", [0]) * len(self._places), []
        self._origins.clear()
        with self._path.open("rb") as stream:
            first = stream.readline(LONGEST_LINE)
            header, end = _cells(first), stream.tell()
            if not first.endswith(b"\n") or not {"status", *REQUIRED} <= set(header):
                self._check_format(dict(zip(header, _cells(stream.readline(LONGEST_LINE)), strict=False)))
                raise self._foreign()
            for number, line in enumerate(stream, start=2):
                if not line.endswith(b"\n"):
                    break
                if line.strip(b'", \t\r\n'):
                    cells = _cells(line)
                    row = dict(zip(header, cells, strict=False))
                    if len(cells) != len(header) or (design := self._design_of(row)) is None:
                        changed.append(number)
                    else:
                        origin = (row.get("release") or FIRST_RELEASE, row.get("judge_by") or "all")
                        self._origins[origin] += not places[design]
                        places[design] = end
                end += len(line)
        if changed:
            raise self._changed(changed)
        if not any(places) and header != self._header:
            with replacing(self._path) as fresh:  # it holds no design, so nothing is lost
                fresh.write(_line(self._header))
        else:
            with self._path.open("r+b") as stream:
                stream.truncate(end)
            self._header = header
        self._places = places

    def _design_of(self, row: Mapping[str, str]) -> int | None:
        """None if the row is not as it was written."""
        self._check_format(row)
        if row["checksum"] != _checksum(row):
            return None
        if row["fingerprint"] != self._mark:
            same_plant = row["fingerprint"].partition("-")[0] == self._mark.partition("-")[0]
            other = "another grid, or other columns" if same_plant else "another plant, or other settings"
            raise InputError(f"holds a sweep of {other}, and the two must not mix. {ELSEWHERE}", str(self._path))
        if (rule := row.get("judge_by")) and rule != self._judge_by:
            message = f"holds a sweep with --judge-by {rule}, and this one has {self._judge_by}; the two must not mix"
            raise InputError(f"{message}. {ELSEWHERE}", str(self._path))
        return int(float(row["design"]))

    def _check_format(self, row: Mapping[str, str]) -> None:
        version = row.get("format", "")
        if "fingerprint" in row and re.fullmatch("[0-9]{1,4}", version) and int(version) > FORMAT:
            message = f"is in format {version}, and this plantwide reads {FORMAT}. Upgrade plantwide to open it"
            raise InputError(message, str(self._path))

    def _foreign(self) -> InputError:
        with self._path.open("rb") as stream:
            start = stream.read(LONGEST_LINE).replace(b"\0", b"").lower()
        if b"stable_states" in start and b"fingerprint" in start:
            return InputError(
                "is the table of a sweep, but with other separators, headings or encoding than plantwide wrote, as "
                "when a spreadsheet has saved it. It cannot be carried on, and is left as it is. Write to another file",
                str(self._path),
            )
        return InputError(f"exists, and is not the table of a sweep. {ELSEWHERE}", str(self._path))

    def _changed(self, lines: Sequence[int]) -> InputError:
        which = f"this row and {len(lines) - 1:,} more have" if lines[1:] else "this row has"
        return InputError(
            f"{which} been changed or added since the sweep; a spreadsheet rounds numbers when it saves. The file is "
            "left as it is. Delete such rows, and the sweep solves their designs again, or write to another file",
            str(self._path),
            lines[0],
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{unwritable(self._path, error).message} Its rows are kept", str(self._path)) from None


def _number(cell: str) -> float:
    return float(cell or "nan")


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text_cell("".join(each if each.isprintable() else " " for each in value))
    return "" if value is None else repr(value)


def _line(cells: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode("utf-8-sig")]), [])
    except (UnicodeDecodeError, csv.Error):
        return []
