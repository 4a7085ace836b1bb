"""Where CasADi or CVODES keep quiet about a failure or an interrupt, and plantwide must not."""

import signal
import sys

import casadi as ca
import numpy as np
import pytest

import plantwide as pw
from plantwide.solvers.stepper import Accuracy, IntegrationError, Stepper


def test_a_step_that_shrinks_to_nothing_is_a_failure():
    """CVODES then reports success, with the state at which it stuck."""
    y = ca.SX.sym("y")
    rate = -1 - ca.sqrt(y)
    stepper = Stepper(y, ca.SX.sym("p"), rate, ca.jacobian(rate, y))
    with pytest.raises(IntegrationError):
        stepper.run(np.ones(1), np.ones(1), 5.0, np.ones(1), Accuracy(1e-6, 1e-8))


def test_ctrl_c_is_not_lost_while_casadi_inspects_its_arguments():
    plant = pw.load_shipped("adm1")

    def interrupt_once(frame, event, _):
        if event == "call" and frame.f_code.co_name == "shape" and frame.f_back.f_code.co_name == "_vertcat":
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(interrupt_once)
    try:
        with pytest.raises(KeyboardInterrupt):
            plant.solve()
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, before)
