"""What the studies take for granted about SciPy's optimisers and samplers."""

import time

import numpy as np
import pytest
from scipy import optimize

from plantwide.studies.common.outcomes import Outcome
from plantwide.studies.common.problem import Objective, Requirement, Variable
from plantwide.studies.optimisation.evaluation_cache import EvaluationCache, Goal
from plantwide.studies.optimisation.optimiser import Budget, LocalSearch, Optimiser
from plantwide.studies.uncertainty.study import sample_points

pytestmark = pytest.mark.filterwarnings("error")  # such as one day about `seed`, which SciPy is renaming
GOAL = Goal(Objective("distance", maximise=False), (Requirement("sum", at_least=False, limit=1.0),))


def explored(*, parallel=False):
    """The nearest point to (0.9, 0.5) with x + y <= 1 is (0.7, 0.3)."""

    def solver(points):
        for x, y in points:
            time.sleep(1e-4)  # lets another thread in
            yield (x, y), Outcome("ok", ({"distance": (x - 0.9) ** 2 + (y - 0.5) ** 2, "sum": x + y},))

    cache = EvaluationCache([Variable("x", 0.0, 1.0), Variable("y", 0.0, 1.0)], solver, lambda _: True)
    optimiser = Optimiser(cache, Budget(2, 1.0), seed=0, parallel=parallel)
    optimiser.sample()
    cache.fix_scales(["distance", "sum"])
    return optimiser


@pytest.mark.parametrize("method", [LocalSearch.slsqp, LocalSearch.cobyla])
def test_each_local_method_ends_on_the_feasible_side_of_the_optimum(method):
    cache = explored().cache
    method(LocalSearch(cache, GOAL, cache.ranked(GOAL)[0], 80))
    best = cache.ranked(GOAL)[0]
    assert best == pytest.approx((0.7, 0.3), abs=5e-3) and sum(best) <= 1


@pytest.mark.parametrize("method", [LocalSearch.slsqp, LocalSearch.cobyla])
def test_a_spent_search_stops_without_a_word(method, capfd):
    cache = explored().cache
    before = len(cache.outcomes)
    method(LocalSearch(cache, GOAL, cache.ranked(GOAL)[5], 5))
    assert 0 < len(cache.outcomes) - before <= 5 and capfd.readouterr() == ("", "")


def test_searches_in_threads_share_no_state():
    alone, together = explored(), explored(parallel=True)
    for optimiser in (alone, together):
        optimiser.search(GOAL)
    assert alone.cache.outcomes == together.cache.outcomes


def test_a_seed_keeps_its_samples():
    """SciPy's `rng` would give other points for the same number, and so other results for a user's seed."""
    assert sample_points(2, 4, 0)[0] == pytest.approx([0.85058547, 0.931366])


def test_least_squares_steps_back_from_a_failed_run_and_owns_up_to_a_spent_budget():
    tried = []

    def residuals(x):
        tried.append(x[0])
        return np.array([np.inf if x[0] > 1.4 else x[0] ** 9 - 1.3**9])

    def fit(**options):
        return optimize.least_squares(residuals, [1.01], lambda x: 9 * x[None] ** 8, bounds=(1, 2), **options)

    found = fit()
    assert found.success and found.x == pytest.approx([1.3]) and max(tried) > 1.4
    assert not fit(max_nfev=2).success


def test_bvls_tells_the_sides_and_half_the_sum_of_squares():
    step = optimize.lsq_linear(np.eye(3), np.array([-3.0, 0.5, 2.0]), (-1, 1), "bvls")
    assert step.active_mask.tolist() == [-1, 0, 1] and 2 * step.cost == pytest.approx(5)
