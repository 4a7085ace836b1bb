"""Numbers and times that are in doubt, and text among numbers. All tables are synthetic."""

import datetime

import openpyxl
import pytest

from plantwide.errors import InputError
from plantwide.reading.tables import Wanted, read_series

WANTED = (Wanted("flow", "m3/d"), Wanted("S_NH", "g N/m3"), Wanted("S_O", "g/m3"))


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "log.csv", WANTED, **options)

    return read


def log_at(times):
    return "date,Q\n" + "".join(f"{time},{10 * row}\n" for row, time in enumerate(times, 2))


@pytest.mark.parametrize("separator", ["\t", ";", "|", " ", ","])
def test_thousands_are_in_doubt_between_any_separators(read, separator):
    text = "day,Q\n0,1.250\n1,1.310\n2,980\n".replace(",", separator)
    with pytest.raises(InputError, match=r"row 2.*is ambiguous.*2 such cells"):
        read(text)
    assert list(read(text, decimal=",").values["flow"]) == [1250, 1310, 980]


def test_thousands_are_in_doubt_as_a_workbooks_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day", "Q"], [0, "1.250"], [1, 980]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="is ambiguous"):
        read_series(tmp_path / "log.xlsx", WANTED)


@pytest.mark.parametrize("text", ["day,Q\n0,1.125\n1,2\n", "day\tQ\n0\t1.125\n0.5\t2\n", "day\tQ\n0\t1.125\n1\t2.5\n"])
def test_three_decimals_stay_decimals_where_the_file_shows_it(read, text):
    assert read(text).values["flow"][0] == 1.125


@pytest.mark.parametrize("separator", ["\t", "|", " "])
def test_with_no_sign_of_thousands_a_point_is_decimal_with_a_warning(read, separator):
    text = "date,Q\n2024-03-13,12.345\n2024-03-14,13.120\n".replace(",", separator)
    series = read(text)
    assert list(series.values["flow"]) == [12.345, 13.12]
    assert "the point in 12.345 was taken as a decimal mark" in series.warnings[0]
    assert read(text, decimal=".").warnings == ()


@pytest.mark.parametrize(
    "rows", ["13.03.2024\t1.250\n14.03.2024\t1.310", "0\t999.250\n1\t1.001.310", "500\t1\n1.000\t2"]
)
def test_signs_of_thousands_between_tabs(read, rows):
    with pytest.raises(InputError, match="is ambiguous"):
        read(f"time\tQ\n{rows}\n")


@pytest.mark.parametrize("times", [("0", "1.125", "2"), ("0", "1,125", "2"), ("0", "1.125", "50", "100")])
def test_rising_times_show_their_decimal_mark(read, times):
    series = read("time\tQ\n" + "".join(f"{time}\t7\n" for time in times))
    assert (series.times[1], series.warnings) == (1.125, ())


@pytest.mark.parametrize("year", [2023, 2042])
@pytest.mark.parametrize("newest_first", [False, True])
def test_a_mistyped_year_is_refused(read, year, newest_first):
    dates = [f"{year if day == 3 else 2024}-03-0{day}" for day in range(1, 6)]
    with pytest.raises(InputError, match=rf"row 4.*{year}-03-03.*far out of order.*Day 0 is"):
        read(log_at(dates[::-1] if newest_first else dates))


def test_a_row_that_was_added_late_is_sorted_in_and_named(read):
    series = read(log_at(f"2024-03-{day:02}" for day in (1, 2, *range(4, 20), 3)))
    assert series.values["flow"][2] == 200
    assert "row 20" in series.warnings[0] and "out of order" in series.warnings[0]


def test_a_long_gap_is_named(read):
    [warning] = read(log_at(["2023-03-01", "2024-03-02", "2024-03-03", "2024-03-04"])).warnings
    assert "gap of 367 usual steps between row 2 (2023-03-01) and row 3" in warning
    assert "Day 0 is 2023-03-01" in warning


@pytest.mark.parametrize("days", [(10, 11), (5, 12, 20), (2,), (3, 4), (27, 28), (4, 5, 6, 15, 16, 17, 25)])
@pytest.mark.parametrize("newest_first", [False, True])
def test_all_rows_of_a_mistyped_month_are_named(read, days, newest_first):
    dates = [f"2024-{2 if day in days else 3:02}-{day:02}" for day in range(1, 29)]
    [warning] = read(log_at(dates[::-1] if newest_first else dates)).warnings
    rows = sorted(30 - day if newest_first else day + 1 for day in days)
    assert f"Day 0 is 2024-02-{days[0]:02}" in warning
    assert warning.split(": ")[1].startswith(f"row {rows[0]},")
    assert len(rows) == 1 or f"{len(rows)} such cells: rows {', '.join(map(str, rows[:5]))}" in warning


@pytest.mark.parametrize("days", [(20, 1, 30, 2, 15, 3, 9), (2, 1, 3, 4)])
def test_day_zero_is_given_if_sorting_changes_the_first_row(read, days):
    [warning] = read(log_at(f"2024-03-{day:02}" for day in days)).warnings
    assert "row 3" in warning and "Day 0 is 2024-03-01" in warning


def test_a_reversed_log_a_small_swap_and_uneven_steps_need_no_warning(read):
    assert read(log_at(f"2024-03-{day:02}" for day in (9, 8, 5, 1))).warnings == ()
    assert read(log_at(f"2024-03-{day:02}" for day in (1, 3, 2, 4))).warnings == ()
    assert read("t,Q\n0,1\n1,1\n1.001,2\n2,2\n2.001,1\n").warnings == ()


def test_midnight_on_the_old_day_ends_that_day(read):
    series = read(log_at(["2024-03-01 12:00", "2024-03-01 18:00", "2024-03-01 00:00", "2024-03-02 06:00"]))
    assert (list(series.times), list(series.values["flow"])) == ([0, 0.25, 0.5, 0.75], [20, 30, 40, 50])
    assert series.start == datetime.datetime(2024, 3, 1, 12)
    assert "row 4: midnight" in series.warnings[0]


@pytest.mark.parametrize("zones", [("+01:00", "", "+01:00"), ("", "Z", ""), ("", "+02:00", "")])
def test_times_with_and_without_a_zone_are_refused(read, zones):
    with pytest.raises(InputError, match=r"row 3.*time zone"):
        read(log_at(f"2024-03-0{day} 06:00{zone}" for day, zone in enumerate(zones, 1)))


def test_one_run_names_all_that_is_wrong(read):
    with pytest.raises(InputError) as refusal:
        read("day,Q,S_NH,S_O (furlongs/h)\n0,-1,umr,1\n1,off,<1,1\n1,-2,umr,1\n3,4,2,1\n")
    lines = refusal.value.message.splitlines()
    assert lines[0] == "5 things are wrong:"
    assert "'off' is not a number" in lines[1]
    assert "negative" in lines[2] and "2 such cells: rows 2, 4" in lines[2]
    assert "2 × 'umr' (rows 2, 4), 1 × '<1' (row 3)" in lines[3] and 'text_cells = "gap"' in lines[3]
    assert "furlongs" in lines[4]
    assert "repeats the time of row 3" in lines[5]


@pytest.mark.parametrize(
    ("text_cells", "expected"),
    [
        ("gap", [4, 5, 6, 7, 8]),
        (0.5, [4, 0.5, 3, 5.5, 8]),
        ("100 %", [4, 1, 10 / 3, 17 / 3, 8]),
        (0, [4, 0, 8 / 3, 16 / 3, 8]),
    ],
)
def test_text_is_taken_as_gaps_or_as_a_share_of_its_limit(read, text_cells, expected):
    series = read("day;S_NH (g/L)\n0;0,004\n1;< 0,001\n2;umr\n3;>9\n4;0,008\n", text_cells=text_cells)
    assert series.values["S_NH"] == pytest.approx(expected)
    assert "1 × 'umr' (row 4)" in " ".join(series.warnings)


@pytest.mark.parametrize("cell", ["1,250", "5 kg", "=A1"])
def test_a_number_that_is_in_doubt_is_never_a_gap(read, cell):
    with pytest.raises(InputError, match="row 3"):
        read(f"day;Q\n0;1\n1;{cell}\n", text_cells="gap")


@pytest.mark.parametrize("text_cells", ["skip", 2, -0.5, True])
def test_a_wrong_value_of_the_option(read, text_cells):
    with pytest.raises(InputError, match='must be "gap", or a share'):
        read("day,Q\n0,1\n", text_cells=text_cells)
