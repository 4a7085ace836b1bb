import numpy as np
import pytest
from scipy.linalg import expm
from small_plants import SATURATION, feed, line, tank, with_recycle

import plantwide as pw


def series_file(tmp_path, rows, header="time_d,S_I"):
    path = tmp_path / "synthetic.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def test_a_tracer_through_tanks_in_series_with_a_recycle():
    volumes = np.array([50.0, 100.0, 200.0])
    tanks = {f"tank{number}": tank(volume, initial={}) for number, volume in enumerate(volumes)}
    run = with_recycle(feed(concentrations={"S_I": 100}), tanks, ratio=2).simulate(10, every="3 h")
    exchange = np.array([[-300, 0, 200], [300, -300, 0], [0, 300, -300]]) / volumes[:, None]
    expected = [100 - (expm(exchange * time) @ np.full(3, 100.0))[2] for time in run["time_d"]]
    assert run["effluent.S_I"] == pytest.approx(expected, abs=0.03)
    assert run.balances["COD"]["in"] == pytest.approx(100)
    held = volumes @ (100 - expm(exchange * 10) @ np.full(3, 100.0)) / 1000
    assert run.balances["COD"]["stock_change"] == pytest.approx(held, rel=2e-4)


@pytest.mark.parametrize("interpolation", ["hold", "linear"])
def test_a_pulse_of_ten_seconds_in_a_quiet_month_is_not_missed(tmp_path, interpolation):
    width, height = 10 / 86400, 1e6
    rows = [(0, 0), (20 - width, 0), (20, height), (20 + width, 0), (30, 0)]
    source = feed(series=series_file(tmp_path, rows), interpolation=interpolation)
    run = line({"feed": source, "basin": tank(200)}).simulate(30, every="1 d")
    time = run["time_d"]
    expected = np.where(time > 20, height * width / 2 * np.exp(-(time - 20) / 2), 0)
    settled = time != 20
    assert run["effluent.S_I"][settled] == pytest.approx(expected[settled], rel=1e-3, abs=5e-3)
    assert run.balances["COD"]["in"] == pytest.approx(100 * height * width / 1000, rel=1e-4)


def test_a_pulse_of_flow_that_moves_no_state_is_still_counted(tmp_path):
    rows = [(0, 100), (5, 100), (5.01, 10_100), (5.02, 100), (10, 100)]
    run = line({"feed": feed(series=series_file(tmp_path, rows, "time_d,flow")), "basin": tank()}).simulate(
        10, every="5 d"
    )
    assert run.balances["water"]["in"] == pytest.approx(1100, rel=1e-4)


def test_a_short_pulse_by_the_schedule():
    pulse = {"at": "3 d", "until": f"{3 * 1440 + 1} min", "set": {"feed.concentrations.S_I": 1e5}}
    run = line({"feed": feed(), "basin": tank()}, schedule=[pulse]).simulate(5, every="1 d")
    peak = 1e5 * (1 - np.exp(-1 / 1440))
    assert run["effluent.S_I"] == pytest.approx(
        [0, 0, 0, 0, *(peak * np.exp(1 / 1440 - np.array([1, 2])))], rel=1e-3, abs=1e-9
    )


def oxygen_after(start, days, kla, dilution=1.0):
    limit = SATURATION * kla / (kla + dilution)
    return limit + (start - limit) * np.exp(-(kla + dilution) * days)


@pytest.fixture(scope="module")
def timed():
    basin = tank(kla=12, aerated_during="on", initial={})
    return line({"feed": feed(), "basin": basin}, cycle={"off": "5 h", "on": "2 h"})


def test_oxygen_in_clean_water_under_the_timer(timed):
    run = timed.simulate(2, every="1 h")
    expected = [0.0]
    for hour in range(48):
        expected.append(oxygen_after(expected[-1], 1 / 24, 12 * (hour % 7 >= 5)))
    assert run["effluent.S_O"] == pytest.approx(expected, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("method", ["sequential", "simultaneous"])
def test_the_repeating_cycle_of_oxygen_in_clean_water(timed, method):
    kept = np.exp(-5 / 24 - 13 * 2 / 24)
    expected = oxygen_after(0, 2 / 24, 12) / (1 - kept)
    result = timed.solve(method)
    assert result.state.units["basin"]["S_O"] == pytest.approx(expected, rel=1e-5)
    assert result["oxygen_kg_per_day"] == pytest.approx(0.1 * result["effluent.S_O"], rel=1e-5)


def test_a_run_goes_on_from_a_saved_state_in_the_middle_of_a_phase(timed, tmp_path):
    timed.simulate("30 h").state.save(tmp_path / "state.json")
    resumed, whole = timed.simulate("18 h", start=tmp_path / "state.json"), timed.simulate("48 h")
    assert resumed["effluent.S_O"] == pytest.approx(whole["effluent.S_O"][120:], rel=1e-3)


def test_a_scheduled_kla_and_a_spell_without_air():
    schedule = [
        {"at": "1 d", "set": {"basin.kla": "0.5 1/h"}},
        {"at": "2 d", "until": "3 d", "set": {"basin": {"kla": 0}}},
    ]
    run = line({"feed": feed(), "basin": tank(kla=1)}, schedule=schedule).simulate(4, every="12 h")
    expected = [SATURATION / 2]
    for kla in (1, 1, 12, 12, 0, 0, 12, 12):
        expected.append(oxygen_after(expected[-1], 0.5, kla))
    assert run["effluent.S_O"] == pytest.approx(expected, rel=1e-3)


def test_a_scheduled_change_of_the_timer(timed):
    plant = pw.Flowsheet(**timed.arguments() | {"schedule": [{"at": "6 h", "set": {"cycle.off": "1 h"}}]})
    aerated = plant.simulate("12 h", every="1 h", columns=["basin.kla"])["basin.kla"] > 0
    assert aerated.tolist() == [False] * 5 + [True] + [False, True, True] * 2 + [False]


def test_a_scheduled_volume_is_declared_in_the_audit():
    schedule = [{"at": "1 d", "set": {"basin.volume": 300}}]
    run = line({"feed": feed(concentrations={"S_I": 50}), "basin": tank()}, schedule=schedule).simulate(2)
    terms = {term.name: term.amount for term in run.audit().plant["COD"].terms}
    assert terms["gain of stock"] == pytest.approx(10)
    assert terms["declared: scheduled change of size or composition"] == pytest.approx(-10)
