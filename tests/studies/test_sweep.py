"""Sweeps: their rows, their file, and carrying on."""

import csv
import json
import re

import pandas as pd
import pytest
from command_line import run
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.studies.common.outcomes import INCOMPLETE, Outcome
from plantwide.studies.common.results import doubts, table_of
from plantwide.studies.sweep.study import sweep

GRID = {"basin.kla": (1, 3, 3), "feed.flow": (100, 200, 2)}


def counted(plant, grid, out):
    calls = []
    found = sweep(plant, grid, out=out, jobs=1, progress=lambda done, total: calls.append(done))
    return found, len(calls) - 1


def test_rows_match_the_closed_form_and_pandas_opens_them(basin, tmp_path):
    sweep(basin, GRID, out=tmp_path / "a.csv", columns=["basin.retention_time_d"], jobs=1)
    table = pd.read_csv(tmp_path / "a.csv")
    assert table[["basin.kla", "feed.flow"]].to_numpy().tolist() == [[k, q] for k in (1, 2, 3) for q in (100, 200)]
    kla, dilution = table["basin.kla"], table["feed.flow"] / 100
    assert table["effluent.S_O"].tolist() == pytest.approx((9 * kla / (kla + dilution)).tolist(), rel=1e-6)
    assert table["basin.retention_time_d"].tolist() == pytest.approx((1 / dilution).tolist())
    assert set(table["status"]) == {"ok"} and set(basin.solve().indicators) < set(table)


def test_the_table_holds_each_result_to_the_last_digit(basin):
    table = sweep(basin, {"basin.kla": (1e-4, 1e-3, 7)}, jobs=1).table
    results = [basin.with_settings({"basin.kla": kla}).solve() for kla in table["basin.kla"]]
    assert table["effluent.S_O"].tolist() == [result["effluent.S_O"] for result in results]


def test_the_worst_state_stands_beside_the_first(shipped):
    plant = shipped("piggery-bypass").with_settings({"bypass.fraction": 0.6})
    (row,) = sweep(plant, {"basin.kla": (110, 110, 1)}).table.to_dict("records")
    result = plant.with_settings({"basin.kla": 110}).solve()
    states = [state for state in (result, *result.other_states) if not state.upset]
    assert row["stable_states"] == 1 + len(result.other_states)
    assert row["working_states"] == len(states) > 1 and "another stable state" in row["warnings"]
    assert row["nitrogen_removal"] == result["nitrogen_removal"]
    assert row["worst_nitrogen_removal"] == min(state["nitrogen_removal"] for state in states)
    assert row["worst_effluent.TN"] == max(state["effluent.TN"] for state in states)


def test_an_incomplete_search_is_not_hidden():
    outcome = Outcome("ok", [{"nitrogen_removal": 0.5}], (f"{INCOMPLETE}: after removing X, it failed.",))
    table = table_of([outcome.row({}, []), Outcome("ok", outcome.states).row({}, [])])
    assert table["search_complete"].tolist() == [False, True]
    assert "incomplete in 1 of 2 designs" in doubts(table)[0]


def test_a_failed_design_has_its_reason_and_the_rest_go_on(basin, tmp_path):
    found = sweep(basin, {"basin.volume": (0, 100, 3)}, out=tmp_path / "a.csv", jobs=1)
    table = pd.read_csv(tmp_path / "a.csv")
    assert table["status"][0].startswith("basin.volume: must be above 0") and table["status"][1:].eq("ok").all()
    assert table["effluent.S_O"].isna().tolist() == [True, False, False]
    assert "1 of 3 designs failed" in found.warnings[0]


def test_values_with_units_and_in_the_logarithm(tmp_path):
    plant = line({"feed": feed(), "basin": tank(kla=4, aerated_during="on")}, cycle={"on": "12 h", "off": "12 h"})
    table = sweep(plant, ["cycle.on=6h:1d:2", "basin.kla=1:100 1/h:3:log"], out=tmp_path / "a.csv", jobs=1).table
    assert table["cycle.on"].tolist() == [6] * 3 + [24] * 3 and table["basin.kla"].tolist() == [1, 10, 100] * 2
    expected = 0.75 * 24 * table["basin.kla"] * table["cycle.on"] / (table["cycle.on"] + 12)
    assert table["aeration_electricity_kwh_per_day"].tolist() == pytest.approx(expected.tolist())
    assert pd.read_csv(tmp_path / "a.csv")["units"][0] == "cycle.on: h; basin.kla: 1/h"


def test_it_carries_on_from_a_cut_at_any_place_and_rows_in_any_order(basin, tmp_path):
    out = tmp_path / "a.csv"
    sweep(basin, GRID, out=out, jobs=1)
    whole = out.read_bytes()
    header, *rows = whole.splitlines(keepends=True)
    for kept, unfinished in ((0, 0), (0, 9), (2, 0), (2, 40), (5, len(rows[0]) - 1), (6, 0)):
        out.write_bytes(header + b"".join(rows[::-1][:kept]) + rows[0][:unfinished])
        assert counted(basin, GRID, out)[1] == 6 - kept
        assert out.read_bytes() == whole


def test_a_table_that_an_editor_saved_is_carried_on(basin, tmp_path):
    sweep(basin, GRID, out=tmp_path / "a.csv", jobs=1)
    lines = (tmp_path / "a.csv").read_bytes().splitlines()[:-3]
    (tmp_path / "a.csv").write_bytes(b"\xef\xbb\xbf" + b"\r\n".join([*lines, b"", b""]))
    found, solved = counted(basin, GRID, tmp_path / "a.csv")
    assert solved == 3 and found.table["basin.kla"].tolist() == [1, 1, 2, 2, 3, 3]


def saved_again(path, cell=str, rows=list, encoding="utf-8", **dialect):
    header, *body = csv.reader(path.read_text().splitlines())
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, **dialect).writerows(rows([header, *([*map(cell, row)] for row in body[:-2])]))


def with_digits(form):
    return lambda cell: format(float(cell), form) if re.fullmatch(r"[-0-9.e]+", cell) else cell


def test_a_table_that_a_spreadsheet_saved_without_loss_is_carried_on(basin, tmp_path):
    out = tmp_path / "a.csv"
    whole = sweep(basin, GRID, out=out, jobs=1).table

    def rearranged(rows):
        header, *body = ([*row[::-1], ""] for row in rows)
        return [header, *body[::-1], [""] * len(header)]

    saved_again(out, lambda cell: cell.replace("True", "TRUE").removesuffix(".0"), rearranged, quoting=csv.QUOTE_ALL)
    found, solved = counted(basin, GRID, out)
    assert solved == 2
    pd.testing.assert_frame_equal(found.table, whole, check_like=True, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cell": with_digits(".3g")}, "line 2: this row and 3 more have been changed"),
        ({"cell": lambda cell: cell.replace(".", ",")}, "been changed"),
        ({"rows": lambda rows: [row[1:] for row in rows]}, "been changed"),
        ({"rows": lambda rows: [[*row, "my note"] for row in rows]}, "been changed"),
        ({"rows": lambda rows: [rows[0], ["3.0", *rows[1][1:]], *rows[2:]]}, "line 2: this row has"),
        ({"rows": lambda rows: [*rows, ["mean", "150"]]}, "line 6: this row has"),
        ({"delimiter": ";"}, "a spreadsheet has saved it"),
        ({"delimiter": "\t", "encoding": "utf-16"}, "a spreadsheet has saved it"),
    ],
)
def test_a_table_that_a_spreadsheet_changed_is_refused_and_left_alone(basin, tmp_path, changes, message):
    out = tmp_path / "a.csv"
    sweep(basin, GRID, out=out, jobs=1)
    saved_again(out, **changes)
    content = out.read_bytes()
    with pytest.raises(pw.InputError, match=message):
        sweep(basin, GRID, out=out, jobs=1)
    assert out.read_bytes() == content


def test_the_last_digits_of_a_setting_do_not_make_another_plant(basin, tmp_path):
    sweep(basin, GRID, out=tmp_path / "a.csv", jobs=1)
    assert counted(basin.with_settings({"basin.volume": 100 + 2e-14}), GRID, tmp_path / "a.csv")[1] == 0


def test_it_refuses_to_mix_and_leaves_the_file_alone(basin, tmp_path):
    out = tmp_path / "a.csv"
    sweep(basin, GRID, out=out, jobs=1)
    whole = out.read_bytes()
    for content, plant, grid, message in [
        (whole[:-7], basin.with_settings({"basin.volume": 99}), GRID, "another plant"),
        (whole, basin.with_settings({"energy.pumping": 1}), GRID, "another plant"),
        (whole, basin, GRID | {"basin.kla": (1, 3, 2)}, "another grid"),
        (whole.replace(b",1,p", b",2,p"), basin, GRID, "format 2.*Upgrade plantwide"),
        (whole.replace(b",1,p", b",2,p").replace(b",units,", b",new,"), basin, GRID, "Upgrade plantwide"),
        (whole.replace(b",ok,", b",", 1), basin, GRID, "line 2: this row has been changed"),
        (b"my,own\n1,2\n", basin, GRID, "not the table of a sweep"),
        (b"\xff\xfe\x00notes", basin, GRID, "not the table of a sweep"),
    ]:
        out.write_bytes(content)
        with pytest.raises(pw.InputError, match=message):
            sweep(plant, grid, out=out, jobs=1)
        assert out.read_bytes() == content


def test_a_series_may_move_but_not_change(tmp_path):
    def plant(name, flow):
        (tmp_path / name).write_text(f"time_d,flow\n0,100\n1,{flow}\n")
        return line({"feed": feed(None, series=str(tmp_path / name)), "basin": tank()})

    grid, out = {"basin.kla": (1, 2, 2)}, tmp_path / "out.csv"
    sweep(plant("a.csv", 120), grid, out=out, jobs=1)
    assert counted(plant("b.csv", 120), grid, out)[1] == 0
    with pytest.raises(pw.InputError, match="another plant"):
        sweep(plant("a.csv", 130), grid, out=out, jobs=1)


def test_names_stay_text(tmp_path):
    plant = pw.Flowsheet({"-a": feed(), "out": pw.Discharge()}, {"-b": "-a -> out"})
    table = sweep(plant, {"-a.flow": (1, 2, 2)}, out=tmp_path / "a.csv", jobs=1).table
    assert not [name for name in pd.read_csv(tmp_path / "a.csv") if name.startswith("-")]
    assert table["-b.flow"].tolist() == table["-a.flow"].tolist() == [1, 2]


def test_the_command(basin_file, tmp_path):
    command = ["sweep", basin_file, "--vary", "basin.kla=1:3:3", "--jobs", 1, "--out", tmp_path / "a.csv"]
    status, out, err = run(*command)
    assert status == 0 and "3 of 3 designs solved" in out and "left" in err
    status, out, err = run(*command, "--json", "-")
    assert "3 of 3 designs are done already" in err and len(json.loads(out)["table"]) == 3
    assert run(*command, "--set", "feed.flow=1")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary basin.kla=1:3", "LOW:HIGH:COUNT"),
        ("--vary basin.kla", "cannot read"),
        ("--vary basin.kla=1:3:2.5", "whole number"),
        ("--vary basin.kla=1:3:1", "cannot span"),
        ("--vary basin.kla=1:nan:2", "not a quantity"),
        ("--vary basin.kla=0:3:3:log", "above zero"),
        ("--vary basin.kla=1m3:3m3:3", "measures something else"),
        ("--vary basin.kl=1:3:3", "Did you mean 'kla'"),
        ("--vary basin.kla=1:3:3 --vary basin.kla=1:2:2", "twice"),
        ("--vary basin.kla=1:3:2000 --vary feed.flow=1:2:2000", "the limit is"),
        ("--vary basin.kla=1:3:3 --jobs 0", "number of jobs"),
        ("--vary basin.kla=1:3:3 --jobs 1 --scheduler x", "not both"),
        ("--vary basin.kla=1:3:3 --jobs 1 --column basin.S_OO", "Did you mean 'basin.S_O'"),
    ],
)
def test_bad_input(basin_file, tmp_path, arguments, message):
    status, _, err = run("sweep", basin_file, "--out", tmp_path / "a.csv", *arguments.split())
    assert status == 2 and message in err


def test_the_flowsheet_is_not_written_over(basin_file):
    content = basin_file.read_bytes()
    assert run("sweep", basin_file, "--vary", "basin.kla=1:3:3", "--out", basin_file)[0] == 2
    assert basin_file.read_bytes() == content
