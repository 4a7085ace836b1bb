"""What the readers take for granted about openpyxl, pandas and Pint."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from small_plants import feed, line

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.quantities.unit_names import SYMBOLS, size_of
from plantwide.reading.tables import Wanted, read_series
from plantwide.reports.workbook import workbook_of

WANTED = [Wanted("flow", "m3/d"), Wanted("S_NH", "g N/m3", "NH4"), Wanted("temperature", "degC")]
EPOCHS = (CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904)


@pytest.fixture
def book(tmp_path):
    def read(rows, formats=(), epoch=CALENDAR_WINDOWS_1900, edit=bytes):
        made, content = openpyxl.Workbook(), io.BytesIO()
        made.epoch = epoch
        for row in rows:
            made.active.append(row)
        for cells, number_format in zip(made.active.iter_cols(min_row=2), formats, strict=False):
            for cell in cells:
                cell.number_format = number_format
        made.save(content)
        with zipfile.ZipFile(content) as parts, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as edited:
            for name in parts.namelist():
                edited.writestr(name, edit(parts.read(name)))
        return read_series(tmp_path / "a.xlsx", WANTED)

    return read


@pytest.fixture
def text(tmp_path):
    def read(content, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(content.encode(encoding))
        return read_series(tmp_path / "a.csv", WANTED, **options)

    return read


@pytest.mark.parametrize("epoch", EPOCHS)
def test_dates_count_from_the_workbooks_own_epoch(book, epoch):
    start = datetime.datetime(2024, 2, 28, 12)
    series = book([["date", "flow"], [start, 1], [datetime.datetime(2024, 3, 1, 18), 2]], epoch=epoch)
    assert (series.start, series.times.tolist()) == (start, [0, 2.25])


@pytest.mark.parametrize("epoch", EPOCHS)
@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm", "d hh:mm"])
def test_hours_past_24_keep_their_days(book, number_format, epoch):
    days = [0, 0.25, 1.5, 58.5, 61.75]
    assert book([["time", "flow"], *([day, 1] for day in days)], [number_format], epoch).times.tolist() == days


def test_a_name_that_xml_cannot_hold_leaves_the_workbook_readable():
    plant = line({"feed": feed()}, name="a\x01b\ufffec")
    about = openpyxl.load_workbook(io.BytesIO(workbook_of(plant.solve(), plant)))["About"]
    assert ("flowsheet", "a b c") in about.values


def test_a_date_among_clock_times_is_not_dropped(text):
    with pytest.raises(InputError, match=r"row 3.*has a date"):
        text("time,flow\n06:00,1\n2024-01-02 12:00,2\n")


@pytest.mark.parametrize(
    ("number_format", "flow"),
    [('0.0 "m3/h"', 48), (r"0.0\ \L\/\s_);\(0.0\)", 172.8), ('General" m³/h"', 48), ('0.00 "€"', 2), ('0,, "ML/d"', 2)],
)
def test_a_unit_that_the_number_format_shows_counts(book, number_format, flow):
    series = book([["time", "flow"], [0, 2], [12, 2]], ['0 "h"', number_format])
    assert series.times.tolist() == [0, 0.5] and series.values["flow"].tolist() == pytest.approx([flow, flow])


def test_a_cells_unit_takes_the_basis_of_its_heading(text):
    series = text("time,S_NH (mg NH4/L)\n0,18\n1,18 mg/L\n2,0.018 g/L\n3,14 mg N/L\n4,1 mmol/L\n")
    assert series.values["S_NH"].tolist() == pytest.approx([14] * 5)


def with_cell(cell, *, is_calculated):
    def edit(xml):
        xml = re.sub(rb'<c r="B3".*?</c>', b'<c r="B3"' + cell + b"</c>", xml)
        return xml.replace(b' fullCalcOnLoad="1"', b"") if is_calculated else xml

    return edit


FORMULA = [["time", "flow"], [0, 1], [1, "=B2-1"], [2, 3]]


@pytest.mark.parametrize(
    "cell",
    [
        b"><f>B2-1</f><v/>",
        b"><f>B2-1</f>",
        b">\n<f>B2-1</f>\n<v></v>\n",
        b'><f t="shared" si="0"/>',
        b"><f>B2-1</f><v>0</v>",  # as XlsxWriter leaves every formula
    ],
)
def test_a_formula_that_was_never_calculated_is_neither_a_gap_nor_zero(book, cell):
    with pytest.raises(InputError, match=r"row 3.*formula with no stored result"):
        book(FORMULA, edit=with_cell(cell, is_calculated=False))


@pytest.mark.parametrize(("cell", "flow"), [(b"><f>B2-1</f><v>0</v>", 0), (b' t="str"><f>""</f><v></v>', 2)])
def test_a_calculated_formula_may_give_zero_or_a_gap(book, cell, flow):
    assert book(FORMULA, edit=with_cell(cell, is_calculated=True)).values["flow"].tolist() == [1, flow, 3]


@pytest.mark.parametrize("date", ["now", "today", "NaT", "2023-02-29", "2024", "2024-01-02-03", "2300-01-01"])
def test_pandas_makes_no_date_up(text, date):
    with pytest.raises(InputError, match=r"row 3.*is not a date"):
        text(f"date,flow\n2024-01-01,1\n{date},2\n")


def test_a_year_of_two_digits_runs_on_into_2000(text):
    series = text("date,flow\n31/12/99,1\n13/01/00,2\n")
    assert (series.start.year, series.times.tolist()) == (1999, [0, 13])


@pytest.mark.parametrize(("encoding", "heading"), [("cp1251", "Расход"), ("cp932", "流量"), ("cp949", "유량")])
def test_another_code_page_leaves_the_numbers_alone_and_is_named(text, encoding, heading):
    content = f"time,flow,{heading}\n0,1.5,7\n1,2.5,8\n"
    series = text(content, encoding)
    assert series.values["flow"].tolist() == [1.5, 2.5] and "save it as CSV UTF-8" in series.warnings[0]
    with pytest.raises(InputError, match="save it as CSV UTF-8"):
        text(content, encoding, columns={"S_NH": heading})
    assert "UTF-8" not in text(content).warnings[0]


def test_a_row_of_unknown_units_is_named(text):
    assert "('Godziny', 'Eimer') holds no known units" in text("time;flow\nGodziny;Eimer\n0;1\n1;2\n").warnings[0]


@pytest.mark.parametrize(
    ("written", "unit", "expected"),
    [
        ("95 degF", "degC", 35),
        ("-40 °F", "degC", -40),
        ("308.15 K", "degC", 35),
        ("9 degF/h", "K/h", 5),  # in a product, a degree is a difference
        ("1 W/(m2 °C)", "W/(m2 K)", 1),
        ("1 W/m2/°F", "W/(m2 K)", 1.8),
        ("1 Mg/L", "g/m3", 1),
        ("1 mg/dm3", "g/m3", 1),
        ("5 dm", "m", 0.5),
        ("1 g DM/L", "g TS/m3", 1000),
    ],
)
def test_offsets_differences_and_names(written, unit, expected):
    assert to_number(written, unit) == pytest.approx(expected, rel=1e-12)


def test_our_units_are_as_large_as_those_of_pints_own_list():
    import pint

    own_list = pint.UnitRegistry()
    names = {"degC": "delta_degC", "degF": "delta_degF", "ppm": "mg/L", "eq": "mol", "meq": "mmol", "keq": "kmol"}
    names |= {"MGD": "1e6 gal/day", "gpd": "gal/day", "gpm": "gal/min", "cfs": "ft**3/s", "cfm": "ft**3/min"}
    names |= {"gph": "gal/hour", "MLD": "1e6 L/day", "KLD": "1e3 L/day", "LPD": "L/day", "LPH": "L/hour"}
    names |= {"LPM": "L/min", "LPS": "L/s", "CMD": "m**3/day", "CMH": "m**3/hour", "CMS": "m**3/s"}
    names |= {"cubic_metre": "m**3"}
    roots = {"[length]": "m", "[mass]": "g", "[time]": "day", "[substance]": "mol", "[temperature]": "K"}
    for symbol in set(SYMBOLS.values()):
        scale, powers = size_of(symbol)
        root = "*".join(f"{roots[dimension]}**{power}" for dimension, power in powers.items())
        assert own_list(names.get(symbol, symbol)).m_as(root) == pytest.approx(scale), symbol
