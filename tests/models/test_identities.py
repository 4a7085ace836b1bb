"""Physical identities that hold for every model."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from petersen import matrix, production, rates

from plantwide import InputError
from plantwide.models import MODELS, model_named
from plantwide.models.asm1_nitrite import Asm1Nitrite
from plantwide.models.model import Process
from plantwide.models.parameters import parse_overrides


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return model_named(request.param)


def contents(model):
    """From nothing to ten thousand times the least amount that matters."""
    multiples = st.just(0.0) | st.floats(-3, 4).map(lambda power: 10**power)
    return st.fixed_dictionaries({part.name: multiples.map(float(part.scale).__mul__) for part in model.components})


def test_cod_nitrogen_and_charge_are_tracked_and_carbon_in_digesters(model):
    carbon = {"C"} if model.family == "adm" else set()
    minerals = {"C", "P", "K", "ash"} if model.name.endswith("manure") else set()
    assert set(model.to_plant_units) == {"COD", "N", "charge"} | carbon | minerals
    for column in model.columns.values():
        assert column.holds
        assert set(column.holds) <= set(model.to_plant_units)


@settings(max_examples=25)
@given(data=st.data(), celsius=st.floats(5, 55))
def test_reactions_conserve(model, data, celsius):
    c, p = data.draw(contents(model)), model.values({})
    made, speeds = production(model, c, celsius), rates(model, c, celsius)
    for quantity in model.to_plant_units:
        turnover = sum(
            abs(model.content(quantity, {name: coefficient * speeds[process]}, p))
            for process, row in matrix(model).items()
            for name, coefficient in row.items()
        )
        assert abs(model.content(quantity, made, p)) <= 1e-12 * turnover


@settings(max_examples=25)
@given(data=st.data(), celsius=st.floats(5, 55))
def test_no_process_runs_backwards(model, data, celsius):
    assert all(0 <= rate < math.inf for rate in rates(model, data.draw(contents(model)), celsius).values())


def test_clean_water_does_nothing(model):
    assert set(production(model, {}).values()) == {0.0}


def test_any_one_component_alone_gives_finite_rates(model):
    for part in model.components:
        assert all(map(math.isfinite, production(model, {part.name: 100 * part.scale}).values())), part.name


def test_what_is_absent_is_not_consumed(model):
    plenty = {part.name: 100 * part.scale for part in model.components}
    # Known gaps of the published models: ASM1's growth on no ammonium, and ADM1's closure of N and C.
    unlimited = {part.name for part in model.components if part.signed} | {"S_IN", "S_IC"}
    for name in model.by_name.keys() - unlimited:
        assert production(model, plenty | {name: 0.0})[name] >= 0, name


def test_no_population_arises_from_nothing(model):
    plenty = {part.name: 100 * part.scale for part in model.components}
    populations = [part.name for part in model.components if part.role == "population"]
    assert populations
    for name in populations:
        assert production(model, plenty | {name: 0.0})[name] == 0


def test_every_parameter_has_a_unit_a_range_and_a_source(model):
    values = model.values({})
    assert len(values) == len(model.parameters), "a name is used twice"
    for each in model.parameters:
        assert each.unit and each.meaning and each.source, each.name
        assert values[each.name] in each.allowed, each.name
        assert math.isfinite(each.allowed.low), each.name
        written = f"{values[each.name]!r} {each.unit}".removesuffix(" -")
        assert parse_overrides([each], {each.name: written})[each.name] == pytest.approx(values[each.name], rel=1e-14)
        with pytest.raises(InputError, match=f"{each.name}: must be"):
            parse_overrides([each], {each.name: each.allowed.low - 1})


@pytest.mark.parametrize(
    ("makes", "quantity"),
    [({"S_S": -1, "X_S": 0.999999}, "COD"), ({"S_ND": -1}, "N"), ({"S_ND": -1, "S_NH": 1}, "charge")],
)
def test_an_unbalanced_process_is_refused_when_the_model_is_built(makes, quantity):
    class Leaky(Asm1Nitrite):
        def processes(self, c, p, T):
            return [*super().processes(c, p, T), Process("leak", c.S_S, makes)]

    with pytest.raises(InputError, match=f"does not conserve:\n  leak: {quantity} changes by") as refusal:
        Leaky()
    assert str(refusal.value).count("changes by") == 1


def test_a_digester_process_that_loses_carbon_is_refused():
    class Leaky(MODELS["adm1"]):
        def processes(self, c, p, T):
            return [*super().processes(c, p, T), Process("leak", c.S_ac, {"S_ac": -1, "S_ch4": 1})]

    with pytest.raises(InputError, match="leak: C changes by"):
        Leaky()
