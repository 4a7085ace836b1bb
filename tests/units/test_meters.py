"""Energy must not depend on how a plant is written down; and the gas outlet of a large digester."""

import math
from pathlib import Path

import pytest
from small_plants import feed, line, tank

import plantwide as pw

approx = pytest.approx
PUMPING = "pumping_electricity_kwh_per_day"
MUNICIPAL = Path(__file__).with_name("plants") / "municipal-nitrite.toml"


def rebuilt(plant, **changes):
    return pw.Flowsheet(**plant.arguments() | changes)


def energy(result):
    return {name: value for name, value in result.indicators.items() if "kwh" in name or "cost" in name}


def test_heat_follows_a_controlled_temperature(shipped):
    plant = shipped("adm1").with_settings({"influent.temperature": 15})
    control = pw.PiController(
        measure="digester.temperature", sets="digester.temperature", set_point=39, gain=0.5, integral_time="1 d",
        offset=35, low=30, high=45, sensor_lag="1 h",
    )  # fmt: skip
    controlled = rebuilt(plant, units={**plant.units, "control": control}).solve(other_states=False)
    area = 1.5 * math.pi * (4 * 3700 / math.pi) ** (2 / 3)
    assert controlled["feed_heat_kwh_per_day"] == approx(4.186 / 3.6 * 170 * (39 - 15))
    assert controlled["wall_heat_kwh_per_day"] == approx(0.5 * area * (39 - 12) * 0.024)
    by_setting = plant.with_settings({"digester.temperature": 39}).solve(other_states=False)
    assert energy(controlled) == approx(energy(by_setting))


def test_a_warm_feed_does_not_pay_for_a_cold_one(shipped, tmp_path):
    (tmp_path / "feed.csv").write_text("time_d,temperature\n0,25\n1,45\n2,45\n")
    plant = shipped("adm1").with_settings({"influent.series": tmp_path / "feed.csv", "influent.interpolation": "hold"})
    assert plant.simulate(2)["feed_heat_kwh_per_day"] == approx(4.186 / 3.6 * 170 * 10 / 2, rel=1e-4)


def test_pumping_is_the_same_with_a_splitters_ports_swapped(shipped):
    plant = shipped("piggery")
    ports = {"effluent": "recirculation.side -> lagoon", "returned": "recirculation.main -> liquor_converter"}
    swapped = rebuilt(plant, streams=plant.streams | ports).with_settings({"recirculation.ratio": 2})
    assert swapped.solve(other_states=False)[PUMPING] == approx(0.05 * (25 + 12.5))


@pytest.mark.parametrize("swapped", [False, True])
def test_a_sewage_works_is_pumped_at_the_benchmarks_rates(swapped):
    plant = pw.load(MUNICIPAL)
    if swapped:
        ports = {"nitrate": "ir.main -> mix", "d": "ir.side -> settler"}
        plant = rebuilt(plant, streams=plant.streams | ports).with_settings({"ir.ratio": 2 / 3})
    assert plant.solve(other_states=False)[PUMPING] == approx(0.008 * (10_000 + 10_000) + 0.004 * 30_000)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [({"pumping": 0.05}, 2500), ({"pumping": 0.05, "sewage_recycle_pumping": 0}, 1000), ({"pumps": {"raw": 0}}, 200)],
)
def test_factors_that_are_given_hold_in_a_sewage_works(factors, expected):
    assert rebuilt(pw.load(MUNICIPAL), energy=factors).solve(other_states=False)[PUMPING] == approx(expected)


def test_a_bypass_inside_a_loop_is_no_return():
    units = {
        "feed": feed(100), "join": pw.Mixer(), "bypass": pw.Splitter(fraction=0.3), "basin": tank(),
        "dose": feed(1), "rejoin": pw.Mixer(), "second": tank(), "divide": pw.Splitter(flow=50), "out": pw.Discharge(),
    }  # fmt: skip
    links = [
        "feed -> join", "join -> bypass", "bypass.main -> basin", "basin -> rejoin", "bypass.side -> rejoin",
        "dose -> rejoin", "rejoin -> second", "second -> divide", "divide.side -> join", "divide.main -> out",
    ]  # fmt: skip
    plant = pw.Flowsheet(units, {f"s{index}": link for index, link in enumerate(links)})
    assert plant.solve()[PUMPING] == approx(0.05 * (100 + 1 + 50))


@pytest.mark.parametrize("kla", [40, 40.0001])
def test_a_schedule_entry_that_changes_nothing_costs_nothing(shipped, kla):
    """The engine has electricity to spare while the air is off, and too little while it is on."""
    plant = shipped("piggery").with_settings({"basin.kla": 40})
    start = plant.solve(other_states=False)
    scheduled = rebuilt(plant, schedule=[{"at": "12 h", "set": {"basin.kla": kla}}])
    assert energy(scheduled.simulate(1, start=start)) == approx(energy(plant.simulate(1, start=start)), rel=1e-4)


def test_a_tariff_is_weighted_by_use_wherever_the_stages_end():
    changes = [{"at": "1 d", "set": {"basin.kla": 0, "energy.electricity_price": 1}}]
    changes.append({"at": "1.5 d", "set": {"feed.flow": 100}})
    run = line({"feed": feed(), "basin": tank(kla=40)}, schedule=changes).simulate(2)
    assert run["operating_cost_per_day"] == approx((0.15 * (30 + 5) + 1 * (12 + 5)) / 2)


def lumped(plant, count):
    return plant.with_settings(
        {"influent.flow": 170 * count, "digester.volume": 3400 * count, "digester.headspace": 300 * count}
    )


def test_ten_digesters_in_one_are_like_each_alone(shipped):
    one, ten = (lumped(shipped("adm1"), count).solve(other_states=False) for count in (1, 10))
    assert (ten["digester.P_gas"], ten["digester.pH"]) == approx((one["digester.P_gas"], one["digester.pH"]))


@pytest.mark.parametrize(
    ("count", "given"), [(0.1, {}), (10, {"parameters.adm1.k_P": 5e4}), (10, {"digester.parameters.k_P": 5e4})]
)
def test_the_gas_outlet_is_the_benchmarks_in_a_small_digester_or_if_given(shipped, count, given):
    result = lumped(shipped("adm1"), count).with_settings(given).solve(other_states=False)
    pressure = result["digester.P_gas"]
    assert result["digester.q_gas"] == approx(5e4 * (pressure - 1.013) * pressure / 1.013)
