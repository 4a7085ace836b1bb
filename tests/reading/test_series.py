"""All tables here are synthetic."""

import datetime
import gzip
import pickle

import openpyxl
import pytest

from plantwide.errors import InputError
from plantwide.reading.tables import Wanted, read_series, sources

WANTED = (
    Wanted("flow", "m3/d"),
    Wanted("temperature", "degC", signed=True),
    Wanted("S_NH", "g N/m3", species="NH4"),
    Wanted("S_S", "g COD/m3"),
    Wanted("S_I", "kg COD/m3"),
    Wanted("S_IN", "kmol N/m3"),
    Wanted("S_cat", "kmol/m3", aliases=("S_cation",)),
    Wanted("cod", "g COD/m3"),
)
CLEAN = "t,Q,T\n0,1200,15.5\n0.5,2400,16\n1,1800,14\n"
CLEAN_VALUES = {"flow": [1200, 2400, 1800], "temperature": [15.5, 16, 14]}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "feed"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, WANTED, **options)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def assert_clean(series):
    assert series.times == pytest.approx([0, 0.5, 1])
    assert series.values.keys() == CLEAN_VALUES.keys()
    for name, expected in CLEAN_VALUES.items():
        assert series.values[name] == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,,\n"),
        CLEAN.lower(),
        CLEAN.upper(),
        CLEAN.swapcase(),
        "# " + CLEAN,
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Farm report, 2024\nVolume,750\n\n" + CLEAN + "Total,5400,\nSource: the laboratory\n",
        "t,Q,T\n0,1200,15.5\nt,Q,T\n# 0.2,1,1\n0.5,2400,16\n1,1800,14",
        "T,Q,t\n14,1800,1\n16,2400,0.5\n15.5,1200,0\n",
        'time,flow,temp\n0,"1,200.0",15.5\n0.5,"2,400",16\n1,"1,800",14\n',
        "t;Q;T\n0;1.200;15,5\n0,5;2.400;16\n1;1.800;14\n",
        't,Q,T\n0,1 200,"15,5"\n"0,5",2 400,16\n1,1 800,14\n',
        "Feed\ntime,flow,temperature\nh,m3/h,°F\n0,50,59.9\n12,100,60.8\n24,75,57.2\n".encode("cp1252"),
        "Feed\nt,Q,T\n[d],[m3/d],[K]\n0,1200,288.65\n0.5,2400,289.15\n1,1800,287.15\n",
        'Time (h),"Flow\n[m³/h]",T (C)\n0,50,15.5\n12,100,16\n24,75,14\n',
        "time_h;Flow, m3/h;temp_C\n0;50;15,5\n12;100;16\n24;75;14\n",
        "hours,Q_m3_h,T in °C\n0,50,15.5\n12,100,16\n24,75,14\n",
        "t,Q,T\n0,50 m3/h,15.5 °C\n12 h,2400,16\n1,1800,14\n",
        "time,Q,T\n0:00,1200,15.5\n12:00,2400,16\n24:00,1800,14\n",
        "Date;Time;Q;T\n31.01.2024;06:00;1200;15,5\n31.01.2024;18:00;2400;16\n01.02.2024;06:00;1800;14\n",
        "date,hour,Q,T\n2024-01-31,0,1200,15.5\n2024-01-31,12,2400,16\n2024-02-01,0,1800,14\n",
        "Year,Month,Day,Hour,Q,T\n2024,2,29,0,1200,15.5\n2024,2,29,12,2400,16\n2024,3,1,0,1800,14\n",
        "date,Q,T\n45292,1200,15.5\n45292.5,2400,16\n45293,1800,14\n",
    ],
)
def test_ways_of_saving_give_the_clean_result(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-01-31", "2024-01-31 12:00", "2024-02-01"),
        ("2024-01-31T00:00:00Z", "2024-01-31T13:00:00+01:00", "2024-01-31T19:00:00-0500"),
        ("1/31/2024 12:00 AM", "1/31/2024 12:00 PM", "2/1/2024 12:00 AM"),
        ("31/01/24 0:00", "31/01/24 12:00", "01/02/24 0:00"),
        ("31-Jan-24", "31-Jan-24 12:00", "1-Feb-24"),
        ("Wed 31 January 2024", "Jan 31st, 2024 12:00", "1 févr. 2024"),
        ("20240131", "20240131 12:00", "20240201"),
    ],
)
def test_dates(read, dates):
    series = read("date;Q;T\n{};1200;15.5\n{};2400;16\n{};1800;14\n".format(*dates))
    assert_clean(series)
    assert series.start == datetime.datetime(2024, 1, 31)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no data"),
        ("t,Q\n", "no data"),
        ("a,b\n0,1\n", "no column can be used"),
        ("Q\n1\n2\n", "no time column"),
        ("t,Q\n0,1\n\n1,<1\n", "row 4, column 'Q': '<1' is a limit"),
        ("t,Q\n0,1\n1,high\n", "row 3, column 'Q': 'high' is not a number"),
        ("t,Q\n0,1\n1,inf\n", "not a number"),
        ("t,Q\n0,1\n1,1e999\n", "too large"),
        ("t,Q\n0,1\n1,1_0\n", "not a number"),
        ("t,S_NH\n0,1\n1,-0.2\n", "row 3, column 'S_NH': '-0.2' is negative"),
        ("t,Q\n0,1\n1,2\n0,3\n", "row 4, column 't': '0' repeats the time of row 2"),
        ("t,Q\n0,1\n,2\n", "row 3, column 't'"),
        ("t,T\n0,288\n1,289\n", "row 2, column 'T': '288' looks like kelvin"),
        ("t,T\n0,95\n1,96\n", "looks like °F"),
        ("t,T\n0,15\n1,-9999\n", "outside"),
        ("t;Q\n0;1,234\n1;2,345\n", "row 2, column 'Q': '1,234' is ambiguous. Set decimal"),
        ("t;Q\n0;1.234\n1;2.345\n", "ambiguous"),
        ('t,Q\n0,12.5\n1,"1,234"\n', "ambiguous"),
        ("t,Q\n0,1,5\n1,2,5\n", "row 2 has 3 cells, not 2"),
        ('t,Q,note\n0,1,"open\n1,2,x\n', "row 2: a quote"),
        ("date,Q\n01/02/2024,1\n02/02/2024,2\n", "row 2, column 'date': '01/02/2024' .*day_first"),
        ("date,Q\n13/02/2024,1\n02/14/2024,2\n", "row 3.*month first, but row 2"),
        ("date,Q\n2024-02-28,1\n2024-02-30,2\n", "'2024-02-30' is not a date"),
        ("date,Q\n24-01-15,1\n24-01-16,2\n", "begin or end with the year"),
        ("Year,Month,Day,Q\n2023,2,28,1\n2023,2,29,2\n", "not a day of that month"),
        ("time,Q\n23:00,1\n01:00,2\n", "earlier than the row before"),
        ("time,Q\n1700000000,1\n1700003600,2\n", "time_unit"),
        ("t,Q,flow\n0,1,2\n", "each of the columns 'Q' and 'flow'"),
        ("T,Q,t\n14,1,1\n15,1,0\n16,1,2\n", "each of the columns 'T' and 't'"),
        ("t,Q\n0,1\n\nt,cod,Q\n2,5,1\n", "row 4 starts a second table"),
        ("t,Q\n0,1\nd,m3/h\n2,5\n", "row 3 starts a second table"),
        ("t,Q (kg)\n0,1\n", r"column 'Q \(kg\)'.*something else"),
        ("t,Q (m3/dya)\n0,1\n", "Did you mean 'day'"),
        ("t,Q (m3/d)\nd,m3/h\n0,1\n", "another unit"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
)
def test_refused(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert caught.value.file.endswith("feed")


def test_options_settle_what_is_ambiguous(read):
    assert read("t;Q\n0;1,234\n", decimal=",").values["flow"] == [1.234]
    assert read("t;Q\n0;1,234\n", decimal=".").values["flow"] == [1234]
    dates = "date,Q\n01/02/2024,1\n02/02/2024,2\n"
    assert list(read(dates, day_first=True).times) == [0, 1]
    assert list(read(dates, day_first=False).times) == [0, 31]
    assert list(read("t,Q\n12,1\n24,2\n", time_unit="h").times) == [0.5, 1]
    mapped = read("n,Pump,Q\n1,2,9\n2,3,9\n", columns={"time": "N", "flow": "pump [m3/h]"})
    assert (list(mapped.times), list(mapped.values["flow"])) == ([1, 2], [48, 72])
    assert mapped.warnings[0].endswith("columns not used: 'Q'.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"flwo": "Q"}}, "Did you mean 'flow'"),
        ({"columns": {"flow": "QQ"}}, "unknown column 'QQ'"),
        ({"time_unit": "h"}, "is in d, but time_unit"),
        ({"time_unit": "kg"}, "time_unit"),
        ({"decimal": ","}, "not a number with decimal"),
        ({"decimal": ";"}, "decimal must be"),
        ({"sheet": "Data"}, "no sheets"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read("day,Q\n0,1.5\n", **options)


def test_gaps_are_filled_in_time_and_counted(read):
    series = pickle.loads(pickle.dumps(read("t,Q,COD (g/L)\n0,1,\n1,1,10\n2,1,n/a\n5,1,50\n6,1,?\n")))
    assert series.values["cod"] == pytest.approx([10e3, 10e3, 20e3, 50e3, 50e3])
    assert list(series.sampled["cod"]) == [False, True, False, True, False]
    assert "3 in 'COD (g/L)'" in series.warnings[0]


def test_one_row_is_a_constant_and_names_take_any_case(read):
    series = read("s_in,S_i,S_CATION,snh (mg NH4/L),T\n1,2,3,18,35\n")
    assert list(series.times) == [0]
    values = {name: column[0] for name, column in series.values.items()}
    assert values == pytest.approx({"S_IN": 1, "S_I": 2, "S_cat": 3, "S_NH": 14, "temperature": 35})


@pytest.mark.parametrize(
    ("heading", "meant"),
    [("S_HN", "S_NH"), ("S_NH4", "S_NH"), ("SS", "S_S"), ("Temprature", "temperature"), ("COD_raw", "cod")],
)
def test_a_near_miss_gets_a_suggestion(read, heading, meant):
    series = read(f"t,Q,{heading}\n0,1,2\n")
    assert meant not in series.values
    assert f'columns = {{ {meant} = "{heading}" }}' in series.warnings[-1]


def test_what_is_left_out_is_told(read):
    warnings = " ".join(read("t,Q,cod,note\n0,1,,<1\n1,2\nmean,1.5,,\n").warnings)
    for part in ("row 4: skipped", "row 3: fewer cells", "'cod' has no values", "not used: 'note'"):
        assert part in warnings


def test_workbook_with_data_on_a_later_sheet(read):
    start, step = datetime.datetime(2024, 1, 2), datetime.timedelta(hours=12)
    rows = [["Feed"], [], [None, "Date", "Q", "T"]]
    rows += [
        [None, start, 1200, "15,5"],
        [None, start + step, "2400", 16],
        [None, start + 2 * step, 1800, 14.0],
    ]
    assert_clean(read(workbook(Notes=[["Site", "Farm"], ["Volume", 750]], Empty=[], Data=rows)))


def test_a_stored_number_ignores_the_decimal_mark(read):
    series = read(workbook(Data=[["t", "Q"], [0, 1.234], [1, "1.234"]]), decimal=",")
    assert list(series.values["flow"]) == [1.234, 1234]


def test_several_sheets_need_a_choice(read):
    book = workbook(North=[["t", "Q"], [0, 1]], South=[["t", "Q"], [0, 2]])
    with pytest.raises(InputError, match=r"'North', 'South'\. Choose one with sheet"):
        read(book)
    assert read(book, sheet="south").values["flow"] == [2]
    with pytest.raises(InputError, match="Did you mean 'South'"):
        read(book, sheet="Suoth")


def test_a_formula_without_a_result_is_no_gap(read):
    with pytest.raises(InputError, match=r"sheet 'Data': row 3, column 'Q': '=B2\*2' is a formula"):
        read(workbook(Data=[["t", "Q"], [0, 1], [1, "=B2*2"]]))


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("MAX_TABLE_BYTES", 20, CLEAN, "larger than the limit"),
        ("MAX_TABLE_BYTES", 1000, gzip.compress(b"0,1\n" * 1000, mtime=0), "when unpacked"),
        ("MAX_TABLE_BYTES", 10_000, workbook(Data=[["t", "Q"], [0, 1]]), "when unpacked"),
        ("MAX_ROWS", 3, CLEAN, "limit of 3 rows"),
        ("MAX_ROWS", 100, workbook(Data=[["t", "Q"]] + [[0, 1]] * 300), "limit of 100 rows"),
        ("MAX_ROW_BYTES", 8, CLEAN, "in one row"),
        ("MAX_COLUMNS", 2, CLEAN, "limit of 2 columns"),
    ],
)
def test_limits(read, monkeypatch, limit, value, content, message):
    monkeypatch.setattr(sources, limit, value)
    with pytest.raises(InputError, match=message):
        read(content)
