"""Real processes: local workers, a killed sweep, and a Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest
from small_plants import feed, line, tank

import plantwide as pw
from plantwide.studies.common import workers as pools
from plantwide.studies.optimisation.study import optimise
from plantwide.studies.sweep.study import sweep

GRID = {"basin.kla": (1, 6, 6), "feed.temperature": (10, 20, 5)}
GOAL = {"maximise": "net_electricity_kwh_per_day", "require": "effluent.S_O>=6", "effort": 0.2}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_script_without_a_main_guard_gets_the_same_answers_from_two_workers(basin, basin_file, tmp_path):
    (tmp_path / "script.py").write_text(
        "import plantwide as pw\n"
        "from plantwide.studies.sweep.study import sweep\n"
        "from plantwide.studies.optimisation.study import optimise\n"
        "plant = pw.load('basin.toml')\n"
        f"sweep(plant, {GRID}, out='two.csv', jobs=2)\n"
        f"print(optimise(plant, ['basin.kla=1:9'], **{GOAL}, jobs=2).table.to_json())\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    sweep(basin, GRID, out=tmp_path / "one.csv", jobs=1)
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()
    assert done.stdout.strip() == optimise(basin, ["basin.kla=1:9"], **GOAL, jobs=1).table.to_json()


def test_a_worker_loads_no_library_that_only_the_studies_need():
    heavy = "{'pandas', 'scipy.stats', 'plotly'}"
    script = f"import sys, plantwide.api, plantwide.studies.common.outcomes; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"


def test_a_design_that_kills_its_worker_costs_only_itself(basin):
    def work(plant, number):
        return os._exit(1) if number == 2 else number**2

    with pools.workers(2, None, 5) as pool:
        found = dict(pool.map(work, ((number, basin, number) for number in range(5))))
    assert "worker died" in str(found.pop(2))
    assert found == {0: 0, 1: 1, 3: 9, 4: 16}


@pytest.mark.skipif(os.name == "nt", reason="has no signal masks")
def test_workers_are_deaf_to_ctrl_c_from_their_start(basin):
    def blocked(*_):
        return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    with pools.workers(2, None, 2) as pool:
        assert dict(pool.map(blocked, [(0, basin, 0)])) == {0: True}
    assert not blocked()


@pytest.mark.skipif(os.name == "nt", reason="sends signals")
def test_after_ctrl_c_and_after_a_kill_the_same_command_carries_on(basin_file, tmp_path):
    out = tmp_path / "a.csv"
    command = [sys.executable, "-m", "plantwide", "sweep", basin_file, "--vary", "basin.kla=1:60:60", "--out", out]

    def rows():
        return out.read_bytes().count(b"\n") - 1 if out.exists() else 0

    for stop, status in ((lambda pid: os.killpg(pid, signal.SIGINT), 130), (lambda pid: os.kill(pid, 9), -9)):
        enough = rows() + 3
        with subprocess.Popen([*command, "--jobs=2"], stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
            wait_for(lambda enough=enough: rows() >= enough)
            stop(run.pid)
            err = run.communicate(timeout=60)[1]  # the pipe closes only when the workers have ended too
        assert run.returncode == status and "Traceback" not in err and "leaked" not in err and enough <= rows() < 60
    table = sweep(pw.load(basin_file), ["basin.kla=1:60:60"], out=out, jobs=1).table
    assert table["effluent.S_O"].tolist() == pytest.approx([9 * k / (k + 1) for k in range(1, 61)], rel=1e-6)


def test_a_cluster_needs_no_files_and_survives_a_killed_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    series, contact = tmp_path / "feed.csv", tmp_path / "scheduler.json"
    series.write_text("time_d,flow\n0,100\n1,120\n")
    plant = line({"feed": feed(None, series=str(series)), "basin": tank()})
    series.unlink()
    with ExitStack() as stack:

        def start(role, *arguments):
            shared = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *shared, *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port=0", f"--scheduler-file={contact}")
        wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        first, second = (start("worker", address, "--nthreads=1", "--no-nanny") for _ in range(2))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)

        def kill_midway(done, total):
            if done == total // 3:
                first.kill()

        found = sweep(plant, GRID, scheduler=address, progress=kill_midway)
        assert first.wait(10) != 0 and second.poll() is None
        pd.testing.assert_frame_equal(found.table, sweep(plant, GRID, jobs=1).table, check_exact=True)
        assert set(found.table["status"]) == {"ok"}
        spread, alone = (
            optimise(plant, ["basin.kla=1:9"], **GOAL, **on) for on in ({"scheduler": address}, {"jobs": 1})
        )
        assert spread.settings == alone.settings

        def unreadable(*_):
            return Unreadable()

        class Unreadable:
            def __reduce__(self):
                return int, ("no number",)

        for work, failure, message in [
            (lambda *_: __import__("an_absent_library"), pools.WorkerError, "lacks a library"),
            (unreadable, ValueError, "no number"),
        ]:
            with pytest.raises(failure, match=message), pools.workers(None, address, 1) as pool:
                list(pool.map(work, [(0, plant, 0)]))

        second.kill()
        monkeypatch.setattr(pools, "NO_WORKERS_SECONDS", 0.5)
        with pytest.raises(pools.WorkerError, match="no workers"):
            sweep(plant, GRID, scheduler=address)
        with pytest.raises(pools.WorkerError, match="scheduler"):
            sweep(plant, GRID, scheduler=address, progress=lambda *_: (scheduler.kill(), scheduler.wait()))


def test_no_scheduler_at_the_address(basin, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours, pytest.raises(pw.InputError, match="no Dask scheduler answers"):
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        sweep(basin, GRID, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
