"""The rows of a delimited text or of a workbook's sheets, as text. The kind is told from the content."""

import csv
import datetime
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from plantwide.errors import InputError
from plantwide.reading.tables.cells import STORED_NUMBER, Row, is_unit
from plantwide.reading.tables.layout import HEAD_ROWS, Recogniser, find_layout
from plantwide.reading.tables.unit_hints import part_of_unit_in
from plantwide.reading.text import MEGABYTE, OLD_OFFICE_START, ZIP_START, decode, is_in_code_page, read_bytes, too_large

MAX_TABLE_BYTES = 500 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_ROW_BYTES = MEGABYTE
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000
MAX_SHEETS = 200

_SNIFFED_LETTERS = 200_000
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# These only tell whether the formulas are worth reading. Tags may have a prefix, as in <x:f>.
_FORMULA_END = rb"f(?<=[</:]f)(?:>|(?: [^>]*)?/>)\s*"
_FORMULA_WITHOUT_VALUE = re.compile(_FORMULA_END + rb"(?:<[\w:]*v ?/>|<[\w:]*v></[\w:]*v>)?\s*</[\w:]*c>")
_FORMULA_WITH_ZERO = re.compile(_FORMULA_END + rb"<[\w:]*v>0<")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # in a number format
_FIRST_REAL_YEAR = 1905


@dataclass(frozen=True)
class Source:
    """A text file or one sheet. `rows` leaves out empty rows; `separator` is None in a workbook."""

    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None
    is_hidden: bool = False
    in_code_page: bool = False


def over_limit(name: str, limit: int, things: str) -> InputError:
    return InputError(f"the table has more than the limit of {limit} {things}.", name)


def open_sources(path: Path, recognises: Recogniser) -> list[Source]:
    name = str(path)
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(b"\x1f\x8b"):
        content = _gunzip(content, name)
    if content.startswith(ZIP_START):
        return _sheets(content, name)
    if content.startswith(OLD_OFFICE_START):
        raise InputError("this is an old .xls workbook, or has a password. Save it as .xlsx or CSV.", name)
    return [replace(_delimited(decode(content, name), name, recognises), in_code_page=is_in_code_page(content))]


def _gunzip(content: bytes, name: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            while block := stream.read(MEGABYTE):
                unpacked.write(block)
                if unpacked.tell() > MAX_TABLE_BYTES:
                    raise too_large(name, MAX_TABLE_BYTES, " when unpacked")
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short.", name) from None
    return unpacked.getvalue()


def _delimited(text: str, name: str, recognises: Recogniser) -> Source:
    if text.count("\n") > MAX_ROWS:
        raise over_limit(name, MAX_ROWS, "rows")
    if declared := _DECLARED_SEPARATOR.match(text):
        return Source(_text_rows("\n" + text[declared.end() :], declared[1], name), declared[1])
    start = text[:_SNIFFED_LETTERS]

    def merit(separator: str) -> tuple[float, ...]:
        head = list(islice(_text_rows(start, separator, name, is_sample=True), HEAD_ROWS))
        layout = find_layout(head, recognises)
        if layout is None:
            return ()
        return layout.named_values, layout.recognised, layout.value_share

    # On a tie the comma loses, since it may be a decimal mark.
    merits = {separator: merit(separator) for separator in "\t;,|" if separator in start} or {"\t": merit("\t")}
    if list(merits) == [","]:
        merits = {"\t": merit("\t")} | merits
    if max(merits.values())[:1] <= (1,) and " " in start:
        merits[" "] = merit(" ")
    separator = max(merits, key=lambda candidate: merits[candidate])
    return Source(_text_rows(text, separator, name), separator)


def _lines(content: bytes, name: str) -> Iterator[str]:
    for line in io.BytesIO(content):
        if len(line) > MAX_ROW_BYTES:
            raise over_limit(name, MAX_ROW_BYTES, "bytes in one row")
        yield line.decode()


def _text_rows(text: str, separator: str, name: str, *, is_sample: bool = False) -> Iterator[Row]:
    # The csv module, since pandas pads short rows without a word and does not tell a row's line.
    lines = _lines(text.encode(), name)
    del text
    if separator == " ":
        lines = (line.strip().removeprefix("# ").replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=not is_sample)
    number = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                raise over_limit(name, MAX_COLUMNS, "columns")
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield number, cells[:MAX_COLUMNS] if len(cells) > MAX_COLUMNS else cells
            number = reader.line_num + 1
    except csv.Error:
        if not is_sample:
            problem = 'a quote (") is not closed, text follows a closing quote, or a cell is far too long'
            raise InputError(f"row {number}: {problem}.", name) from None


@contextmanager
def _reading_workbook(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, of which only values are read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever the zip and XML parsers raise
        message = "this is not an .xlsx workbook, or it is damaged. Save it again as .xlsx or CSV."
        raise InputError(message, name) from error


def _sheets(content: bytes, name: str) -> list[Source]:
    import openpyxl

    with _reading_workbook(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            raise too_large(name, MAX_TABLE_BYTES, " when unpacked")
        parts = [part for part in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]*\.xml", part)]
        if len(parts) > MAX_SHEETS:
            raise over_limit(name, MAX_SHEETS, "sheets")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        # A formula that was never calculated would pass for a gap, unless the formulas are read too.
        # XlsxWriter, through which pandas writes, stores 0 for each and asks that they be calculated on opening.
        books = (part for part in archive.namelist() if part == "xl/workbook.xml")
        doubts_zero = any(_NEVER_CALCULATED.search(archive.read(part)) for part in books)
        signs = [_FORMULA_WITHOUT_VALUE, _FORMULA_WITH_ZERO] if doubts_zero else [_FORMULA_WITHOUT_VALUE]
        formulas = None
        if any(sign.search(xml) for xml in map(archive.read, parts) for sign in signs):
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    return [
        Source(
            _sheet_rows(sheet, formulas[sheet.title] if formulas else None, doubts_zero, name),
            sheet=sheet.title,
            is_hidden=sheet.sheet_state != "visible",
        )
        for sheet in book.worksheets
    ]


def _sheet_rows(sheet: Any, formulas: Any, doubts_zero: bool, name: str) -> Iterator[Row]:
    def rows_of(worksheet: Any) -> Any:
        worksheet.reset_dimensions()  # some programs state a wrong size
        return worksheet.iter_rows()

    rows = enumerate(zip(rows_of(sheet), rows_of(formulas) if formulas else repeat(()), strict=False), 1)
    cell_count = 0
    for _ in range(MAX_ROWS // HEAD_ROWS + 1):
        with _reading_workbook(name):
            batch = list(islice(rows, HEAD_ROWS))
            if not batch:
                return
            texts = [(number, _row_text(cells, written, doubts_zero)) for number, (cells, written) in batch]
        cell_count += sum(len(cells) for _, cells in texts)
        if cell_count > MAX_CELLS:
            raise over_limit(name, MAX_CELLS, "cells")
        for number, cells in texts:
            if any(cells[MAX_COLUMNS:]):
                raise over_limit(name, MAX_COLUMNS, "columns")
            if "".join(cells).strip():
                yield number, cells[:MAX_COLUMNS]
    raise over_limit(name, MAX_ROWS, "rows")


def _row_text(cells: Any, formulas: Any, doubts_zero: bool) -> list[str]:
    texts = [_cell_text(cell) for cell in cells]
    for place, formula in enumerate(formulas):
        cell = cells[place]
        is_blank = cell.value is None and cell.data_type != "str"  # a formula may give empty text
        if formula.data_type == "f" and (is_blank or (doubts_zero and cell.value == 0)):
            texts[place] = formula.value if isinstance(formula.value, str) else "="
    return texts


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        factor, unit = _shown_as(cell.number_format) if cell.has_style else (1, "")
        return f"{STORED_NUMBER}{value * factor:.15g} {unit}" if unit else f"{STORED_NUMBER}{value!r}"
    if isinstance(value, datetime.datetime) and value.year < _FIRST_REAL_YEAR and "y" not in cell.number_format.lower():
        value = _elapsed(value, cell.parent.parent.epoch)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[int, str]:
    """The factor and the unit with which a format such as 0.0% or 0 "m3/h" shows a number."""
    if "%" in _LITERAL.sub("", number_format):
        return 100, "%"
    # A comma after the last digit shows thousands, and the unit is then not that of the stored number.
    suffix = re.match(r'(?:General|[^";]*?[0#?]\.?)((?:"[^"]*"|\\.|[ °/])+)(?:_.)*(?:;|$)', number_format)
    unit = _LITERAL.sub(lambda match: match[1] or match[2] or "", suffix[1]).strip() if suffix else ""
    return 1, unit if unit != "-" and (is_unit(unit) or part_of_unit_in(unit)) else ""


def _elapsed(moment: datetime.datetime, epoch: datetime.datetime) -> datetime.timedelta | datetime.datetime:
    """openpyxl gives a time of 24 hours or more, unless its format is [h]:mm, as a date just after the epoch."""
    if epoch.year == 1904 or moment >= datetime.datetime(1900, 3, 1):
        return moment - epoch
    # Spreadsheets count a 29 February 1900, so the 28th stands for two days and cannot be told.
    return moment if moment >= datetime.datetime(1900, 2, 28) else moment - datetime.datetime(1899, 12, 31)
