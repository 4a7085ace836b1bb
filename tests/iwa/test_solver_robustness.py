"""Plants so simple that rounding, or very long steps, decide what a solver sees."""

import numpy as np
import pytest
from iwa.plants import around, feed
from pytest import approx

import plantwide as pw


def test_a_start_that_is_the_answer_already():
    generator = np.random.default_rng(0)
    plant = around(pw.PrimaryClarifier(volume=50), feed({}, model="adm1"))
    for _ in range(60):
        fed = {"S_IC": generator.uniform(0.01, 0.2), "X_I": generator.uniform(1, 9)}
        design = plant.with_settings({"feed.concentrations": fed, "feed.flow": generator.uniform(500, 1500)})
        assert design.solve("simultaneous", other_states=False)["overflow.S_IC"] == approx(fed["S_IC"])


@pytest.mark.parametrize("outflow", [200, 300])
def test_the_audit_closes_while_a_tank_empties(outflow):
    plant = around(pw.Storage(volume=100, outflow=outflow), feed({"S_I": 30}, flow=100))
    contents = dict.fromkeys(plant.solve().state.units["unit"], 0.0) | {"level": 0.5, "temperature": 15.0}
    assert plant.simulate(1, start=pw.SavedState({"unit": contents}), check_balances=False).audit().closes
