"""What the solvers take for granted about CasADi and CVODES."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest

import plantwide as pw
from plantwide.solvers import stepper
from plantwide.solvers.stepper import Accuracy, IntegrationError, Stepper

FINE = Accuracy(1e-7, 1e-9)
Y, P = ca.SX.sym("y"), ca.SX.sym("p")


def ode(rate, jacobian=None):
    jacobian = ca.jacobian(rate, Y) if jacobian is None else jacobian
    return Y, P, rate, jacobian


def run(steps, start, p=1.0, grid=(1.0,), accuracy=FINE, pieces=None):
    states, integrals = steps.run(np.array([start]), np.array([p]), 1.0, np.array(grid), accuracy, pieces)
    return states.ravel().tolist(), integrals.tolist()


def test_the_order_of_an_integrators_arguments():
    assert ca.integrator_in()[:4] == ["x0", "z0", "p", "u"] and ca.integrator_out()[:3] == ["xf", "zf", "qf"]


def test_each_tolerance_takes_effect():
    def error(start, accuracy):
        return abs(run(Stepper(*ode(-P * Y)), start, accuracy=accuracy)[0][0] / start * np.e - 1)

    assert error(1.0, Accuracy(1e-10, 1e-20)) < 1e-8 < error(1.0, Accuracy(1e-4, 1e-20))
    assert error(1e-6, Accuracy(1e-10, 1e-16)) < 1e-8 < error(1e-6, Accuracy(1e-10, 1e-8))


def test_cvodes_takes_our_jacobian_on_every_grid_and_keeps_to_the_limit_of_steps(monkeypatch):
    monkeypatch.setattr(stepper, "MOST_STEPS", 1000)
    stiff = -P * (Y - 1)
    exact, useless = Stepper(*ode(stiff)), Stepper(*ode(stiff, ca.SX(1, 1)))
    for grid in ([1.0], [0.5, 1.0]):
        assert run(exact, 0.0, 1e6, grid)[0][-1] == pytest.approx(1)
        with pytest.raises(IntegrationError, match="CV_TOO_MUCH_WORK"):
            run(useless, 0.0, 1e6, grid)


def test_an_integral_has_its_own_error_control():
    assert run(Stepper(*ode(-P + 0 * Y), ca.sqrt(ca.fabs(Y))), 1.0)[1] == pytest.approx([2 / 3], rel=1e-4)


def test_no_step_jumps_over_a_pulse():
    pulse = np.array([[0.0, 0], [1e6, 0], [0, 0]])
    states, integrals = run(Stepper(*ode(P + 0 * Y), P, varying=[0]), 0.0, 0.0, [10, 10.000001, 30], pieces=pulse)
    assert [*states, *integrals] == pytest.approx([0, 1, 1, 1], abs=1e-5)


@pytest.mark.parametrize(("start", "p"), [(np.nan, -1.0), (1.0, np.nan), (1.0, np.inf), (1.0, 1000.0)])
def test_a_failure_raises_quietly_and_leaves_nothing_behind(start, p, capfd):
    """A buffer's `ret()` is not set when CVODES fails, so the exception is all that tells."""
    steps = Stepper(*ode(P * Y))
    before = run(steps, 1.0, -1.0)
    with pytest.raises(IntegrationError, match="CV_"):
        run(steps, start, p)
    assert run(steps, 1.0, -1.0) == before and capfd.readouterr() == ("", "")


def test_an_integral_that_is_not_a_number_raises():
    with pytest.raises(IntegrationError):
        run(Stepper(*ode(-P + 0 * Y), ca.sqrt(Y)), 0.5)


def test_threads_that_build_and_solve_at_once_get_the_same_numbers():
    def solved(name):
        return pw.load_shipped(name).solve(other_states=False).indicators

    names = ["adm1", "piggery-aerobic", "monod-tank"]
    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(solved, 2 * names)) == 2 * list(map(solved, names))


def test_no_casadi_object_is_pickled(shipped):
    """Its serialised form is not promised across releases."""
    plant = shipped("adm1")
    result = plant.solve()
    assert b"casadi" not in pickle.dumps([plant, result, plant.simulate(0.1, start=result)])
