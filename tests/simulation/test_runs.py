import dataclasses
import json
import pickle
import signal
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from small_plants import feed, hunting_controller, line, tank

import plantwide as pw
from plantwide.flowsheet.shipped import shipped_file

COMMAND = [sys.executable, "-m", "plantwide", "simulate", str(shipped_file("piggery"))]


@pytest.fixture(scope="module")
def solved(shipped):
    return shipped("piggery").solve(other_states=False)


@pytest.fixture(scope="module")
def small():
    return line({"feed": feed(), "basin": tank(kla=1)})


def scheduled(plant, *changes):
    return pw.Flowsheet(**plant.arguments() | {"schedule": changes})


def test_a_run_from_the_solved_state_stays_on_its_cycle(shipped, solved):
    run = shipped("piggery").simulate(10)
    assert run["effluent.S_NOI"][::96] == pytest.approx(solved.state.units["basin"]["S_NOI"], rel=1e-3)
    assert dict(run.indicators) == pytest.approx(dict(solved.indicators), rel=1e-4)
    assert pickle.loads(pickle.dumps(run)).table.equals(run.table)


def test_days_without_air_leave_nothing_negative(shipped, solved):
    plant = scheduled(shipped("piggery"), {"at": "1 d", "until": "6 d", "set": {"basin.kla": 0}})
    run = plant.simulate(12, start=solved, columns=["basin", "digester"], check_balances=False)
    assert run.table.min().min() >= 0 and run.audit().closes
    assert run["basin.S_NH"][6 * 96] > 300 and run["basin.S_O"][2 * 96 : 6 * 96].max() < 1e-3


def test_a_start_up_from_seed_sludge_reaches_the_solved_state(shipped):
    plant = shipped("piggery-aerobic")
    seeded = plant.with_settings({"basin.initial": {"X_H": 500, "X_AI": 50, "X_AA": 5, "S_ALK": 20, "S_NH": 50}})
    run, solved = seeded.simulate(400, every="100 d"), plant.solve()
    assert (run["effluent.X_H"][0], run["effluent.X_I"][0]) == (500, 0)
    assert run.state.units["basin"] == pytest.approx(solved.state.units["basin"], rel=5e-3, abs=0.05)
    assert seeded.simulate(1, start="solved")["effluent.X_I"][0] == pytest.approx(solved.state.units["basin"]["X_I"])


def test_the_dynamic_audit_names_a_unit_that_leaks():
    class Leaky(pw.Reactor):
        def equations(self, site):
            sound = super().equations(site)
            return dataclasses.replace(sound, changes={**sound.changes, "S_I": sound.changes["S_I"] - 0.1})

    leaky = Leaky(**tank(initial={}).as_table())
    plant = line({"feed": feed(concentrations={"S_I": 50}), "good": tank(initial={}), "bad": leaky})
    with pytest.raises(pw.BalanceError, match="COD in unit 'bad'") as error:
        plant.simulate(5)
    assert "'good'" not in str(error.value)


@pytest.mark.parametrize(("days", "every", "times"), [(1, "7 h", [0, 7, 14, 21, 24]), (0.25, "1 d", [0, 6])])
def test_the_last_row_is_the_last_day(small, days, every, times):
    assert small.simulate(days, every=every)["time_d"] * 24 == pytest.approx(times)


def test_progress_reaches_the_end(small):
    days = []
    small.simulate(100, every="50 d", progress=days.append)
    assert days == sorted(days) and days[-1] == 100 and len(days) > 3


def test_memory_follows_the_rows_and_not_the_steps():
    plant = line({"feed": feed(), "basin": tank(kla=50, aerated_during="on")}, cycle={"off": "1 h", "on": "1 h"})
    plant.simulate(1)
    peaks = []
    for days in (4, 40):
        tracemalloc.start()
        plant.simulate(days, every=f"{days / 2} d", start="seeded")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 100 * 36 * 24  # bytes for each further phase; one state alone is 128


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "days: must be at least"),
        ({"days": float("nan")}, "days"),
        ({"days": 1, "every": "15"}, "every"),
        ({"days": 10_000, "every": "1 s"}, "pass the limit"),
        ({"days": 1, "columns": ["effluent.S_NH4"]}, "Did you mean 'effluent.S_NH'"),
        ({"days": 1, "start": "missing.json"}, "missing.json"),
        ({"days": 1, "start": pw.SavedState({"basn": {}})}, "Did you mean 'basin'"),
        ({"days": 1, "start": pw.SavedState({"basin": {"S_O": 1.0}})}, "it has no"),
    ],
)
def test_a_bad_request_is_refused(small, arguments, message):
    with pytest.raises(pw.InputError, match=message):
        small.simulate(**arguments)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 2, "kind": "plantwide state"}', "Upgrade"),
        ('{"format": 1}', "not a saved state"),
        ("format = 1", "line 1"),
        ('{"format": 1, "kind": "plantwide state", "units": {"basin": {"S_O": NaN}}}', "basin.S_O must be a number"),
    ],
)
def test_a_bad_state_file_is_refused(tmp_path, content, message):
    (tmp_path / "state.json").write_text(content)
    with pytest.raises(pw.InputError, match=message):
        pw.load_state(tmp_path / "state.json")


def test_a_bad_schedule_is_refused_before_the_run(small):
    with pytest.raises(pw.InputError, match=r"schedule\.2\.set.*Did you mean 'kla'"):
        scheduled(small, {"at": "1 d", "set": {"basin.kla": 2}}, {"at": "2 d", "set": {"basin.kl": 2}})
    with pytest.raises(pw.InputError, match="later than"):
        scheduled(small, {"at": "2 d", "until": "1 d", "set": {"basin.kla": 2}})


def test_the_command_writes_the_table_and_the_audit(tmp_path, solved):
    done = subprocess.run(
        [*COMMAND, "--days", "2", "--every", "6 h", "--out", tmp_path / "run.csv", "--json", "-"], capture_output=True
    )
    table, content = pd.read_csv(tmp_path / "run.csv"), json.loads(done.stdout)
    assert table["time_d"].tolist() == np.linspace(0, 2, 9).tolist()
    assert {column.partition(".")[0] for column in table.columns[1:]} == {"effluent"}
    assert table["effluent.flow"].tolist() == [50, 50, 0, 0] * 2 + [50]
    assert content["indicators"]["nitrogen_removal"] == pytest.approx(solved["nitrogen_removal"], rel=1e-4)
    assert content["balances"]["N"]["in"] == pytest.approx(2 * 107.5, rel=1e-3)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_old_file_and_leaves_no_other(tmp_path):
    (tmp_path / "run.csv").write_text("earlier")
    arguments = [*COMMAND, "--days", "20000", "--every", "1 d", "--start", "seeded", "--out", tmp_path / "run.csv"]
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        for _ in range(600):
            if len(list(tmp_path.iterdir())) > 1:
                break
            time.sleep(0.1)
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in errors
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.csv", "earlier")]


@pytest.mark.parametrize(("airless", "resolved"), [(20, True), (60, False)])
def test_a_dwindled_population_returns_on_time_or_is_warned_of(airless, resolved):
    plant = line({"feed": feed(40, concentrations={"S_NH": 50, "S_ALK": 10}), "basin": tank(100, 240)})
    plant = scheduled(plant, {"at": "0 d", "until": f"{airless} d", "set": {"basin.kla": 0}})
    often, seldom = (plant.simulate(100, every=every) for every in ("1 h", "10 d"))
    assert any("(X_AI)" in each and "basin.trace = 0" in each for each in seldom.warnings) != resolved
    if resolved:
        assert seldom["effluent.X_AI"] == pytest.approx(often["effluent.X_AI"][::240], rel=5e-3)


def test_a_limit_between_two_rows_of_the_table_stops_the_run(tmp_path):
    (tmp_path / "synthetic.csv").write_text("time_d,flow\n0,100\n0.3,40\n0.31,100\n1,40\n2,40")
    units = {
        "feed": feed(series=tmp_path / "synthetic.csv", interpolation="hold"),
        "draw": pw.Splitter(flow=50), "a": pw.Discharge(), "b": pw.Discharge(),
    }  # fmt: skip
    plant = pw.Flowsheet(units, {"fed": "feed -> draw", "rest": "draw.main -> a", "drawn": "draw.side -> b"})
    with pytest.raises(pw.InputError, match="draws more water"):
        plant.simulate(0.9, every="1 d")
    lowered = [{"at": "0.3 d", "until": "0.31 d", "set": {"draw.flow": 10}}, {"at": "1 d", "set": {"draw.flow": 10}}]
    assert scheduled(plant, *lowered).simulate(2, every="1 d")["rest.flow"].tolist() == [50, 30, 30]


def test_the_schedule_overrules_a_series_and_a_controller(tmp_path):
    (tmp_path / "synthetic.csv").write_text("time_d,flow\n0,100\n3,100")
    plant = hunting_controller("1 d").with_settings({"feed.series": str(tmp_path / "synthetic.csv")})
    plant = scheduled(plant, {"at": "1 d", "until": "2 d", "set": {"basin.kla": 0, "feed.flow": 0}})
    run = plant.simulate(2.5, every="12 h", columns=["basin.kla", "effluent.flow"])
    assert run["effluent.flow"].tolist() == [100, 100, 0, 0, 100, 100]
    assert run["basin.kla"] == pytest.approx([1, 1, 0, 0, 1, 1], abs=1e-3)
