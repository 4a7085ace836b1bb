"""The sweep's table on disk: a plain CSV with one line a design, that a later run can carry on."""

import csv
import hashlib
import io
import json
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from plantwide.errors import InputError
from plantwide.flowsheet.plant import Plant
from plantwide.reading.writing import as_text_cell, replacing
from plantwide.studies.variables import Variable

FORMAT = 1
BOOKKEEPING = ("design", "units", "format", "fingerprint")
LONGEST_LINE = 1 << 22
ELSEWHERE = "Write to another file, or delete this one to start again"


def fingerprint(plant: Plant, variables: Sequence[Variable], columns: Sequence[str]) -> str:
    """The plant's part and the grid's. The letters keep a spreadsheet from reading it as a number."""
    tables = {name: table for name, table in plant.as_tables().items() if name != "name"}
    grid = [[asdict(each) for each in variables], list(columns)]
    return f"p{_digest([_contents(tables), list(plant.cycle)])}-g{_digest(grid)}"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:12]


def _contents(value: object, key: str = "") -> object:
    """Files stand for what they hold, so that a folder may move but its data may not change."""
    if isinstance(value, Mapping):
        return {name: _contents(each, key if key == "models" else name) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_contents(each, key) for each in value]
    if key in ("series", "model", "models") and isinstance(value, str) and Path(value).suffix and Path(value).is_file():
        return hashlib.sha256(Path(value).read_bytes()).hexdigest()
    return value


class SweepFile:
    """Rows are added as they come, and put in the grid's order at the end."""

    def __init__(self, path: Path, variables: Sequence[Variable], count: int, mark: str) -> None:
        self._path, self._mark = path, mark
        self._units = "; ".join(f"{each.path}: {each.unit}" for each in variables if each.unit)
        self._header = [
            *(as_text_cell(each.path) for each in variables),
            *("status", "stable_states", "search_complete", "warnings", *BOOKKEEPING),
        ]
        self._places = array("q", [0]) * count  # where each design's line starts; 0 if it has none
        try:
            if path.exists() and not path.is_file() and not path.is_dir():
                raise InputError("is not a plain file, so a sweep could not carry on from it", str(path))
            if path.is_file() and path.stat().st_size:
                self._take_up()
            else:
                with replacing(path) as stream:
                    stream.write(_line(self._header))
        except OSError as error:
            raise self._unwritable(error) from None

    def __contains__(self, design: int) -> bool:
        return self._places[design] > 0

    def add(self, design: int, row: Mapping[str, Any]) -> None:
        marks = dict(zip(BOOKKEEPING, (design, self._units, FORMAT, self._mark), strict=True))
        cells = {as_text_cell(name): _cell(value) for name, value in {**row, **marks}.items()}
        try:
            # The columns of results are known only once a design has solved.
            if not cells.keys() <= set(self._header):
                self._rewrite(list(dict.fromkeys([*cells, *self._header])))
            with self._path.open("ab") as stream:
                place = stream.tell()
                stream.write(_line([cells.get(name, "") for name in self._header]).encode())
            self._places[design] = place
        except OSError as error:
            raise self._unwritable(error) from None

    def finish(self) -> pd.DataFrame:
        self._take_up()
        if not all(self._places):
            raise InputError("another program changed it during the sweep. Run the sweep again", str(self._path))
        self._rewrite(self._header)
        table = pd.read_csv(
            self._path,
            usecols=lambda name: name not in BOOKKEEPING,
            dtype={"status": str, "warnings": str},
        )
        return table.rename(columns=lambda name: name.removeprefix("'"))

    def _rewrite(self, header: list[str]) -> None:
        with replacing(self._path) as stream:
            stream.write(_line(header))
            for cells in self._rows():
                stream.write(_line([cells.get(name, "") for name in header]))
        self._header = header
        self._take_up()

    def _rows(self) -> Iterator[dict[str, str]]:
        with self._path.open("rb") as stream:
            for place in filter(None, self._places):
                stream.seek(place)
                yield dict(zip(self._header, _cells(stream.readline()), strict=True))

    def _take_up(self) -> None:
        """Find the rows that are there, and cut off a last line that a kill left unfinished."""
        places, name = array("q", [0]) * len(self._places), str(self._path)
        with self._path.open("rb") as stream:
            first = stream.readline(LONGEST_LINE)
            header, end = _cells(first), stream.tell()
            if not first.endswith(b"\n") or not {"status", *BOOKKEEPING} <= set(header):
                raise InputError(f"exists, and is not the table of a sweep. {ELSEWHERE}", name)
            for number, line in enumerate(stream, start=2):
                if line.endswith(b"\n"):
                    if line.strip():
                        places[self._design_of(header, line, number)] = end
                    end += len(line)
        if not any(places) and header != self._header:
            with replacing(self._path) as fresh:  # it holds no design, so nothing is lost
                fresh.write(_line(self._header))
        else:
            with self._path.open("r+b") as stream:
                stream.truncate(end)
            self._header = header
        self._places = places

    def _design_of(self, header: Sequence[str], line: bytes, number: int) -> int:
        name, cells = str(self._path), _cells(line)
        row = dict(zip(header, cells, strict=False))
        damaged = InputError("this row is damaged. Delete it, and the sweep solves that design again", name, number)
        if len(cells) != len(header) or not row["format"].isdecimal():
            raise damaged
        if row["format"] != str(FORMAT):
            raise InputError(f"is in format {row['format']}, and this plantwide reads {FORMAT}. Upgrade it", name)
        if row["fingerprint"] != self._mark:
            same_plant = row["fingerprint"].partition("-")[0] == self._mark.partition("-")[0]
            other = "another grid, or other columns" if same_plant else "another plant, or other settings"
            raise InputError(f"holds a sweep of {other}, and the two must not mix. {ELSEWHERE}", name)
        if not (row["design"].isdecimal() and len(row["design"]) < 10 and int(row["design"]) < len(self._places)):
            raise damaged
        return int(row["design"])

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"the file cannot be written: {error.strerror}. Its rows are kept", str(self._path))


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
