import itertools
import math

import numpy as np
import pytest

from solver_core.methods.paper.annealing import anneal, metropolis, temperature_for
from solver_core.methods.paper.decomposition import decompose, optimize_subsets, perturbation_size
from solver_core.methods.paper.state import DELIVERY, DIRECT_PRICE, LEAD_TIME, LEADER_ANTICIPATING, RETAILER
from tests.paper_methods.spaces import fresh_score, prepared, random_space
from tests.support.instances import response_to

NO_LIMIT = 2**60


def every_combination(name, space, subset):
    """The score of each, the plain way."""
    values, variables = space.state.values.copy(), space.state.variables[subset]
    scores = {}
    for combination in itertools.product(*(range(v["first"], v["first"] + v["count"]) for v in variables)):
        values[subset] = combination
        scores[combination] = fresh_score(name, LEADER_ANTICIPATING, values)
    return scores


def test_at_one_temperature_annealing_visits_points_by_boltzmanns_law():
    space, rng = random_space("paper-1x3", LEADER_ANTICIPATING)
    last_lead = np.flatnonzero(space.state.variables["kind"] == LEAD_TIME)[-1:]
    scores = np.array(list(every_combination("paper-1x3", space, last_lead).values()))
    temperature, visits = np.ptp(scores) / 2, np.zeros(len(scores))
    for draws in rng.random((5_000, 4, 5)):
        metropolis(space.state, last_lead, draws, temperature, 1.0, NO_LIMIT)
        visits[space.state.values[last_lead]] += 1
    odds = np.exp((scores - scores.max()) / temperature)
    assert visits / visits.sum() == pytest.approx(odds / odds.sum(), abs=0.025)


def test_frozen_annealing_never_loses_and_stops_when_its_work_is_done():
    space, rng = random_space("paper-3x5", LEADER_ANTICIPATING)
    scores = [space.score()]
    for draws in rng.random((300, 1, 5)):
        metropolis(space.state, space.free, draws, 1e-12, 1.0, NO_LIMIT)
        scores.append(fresh_score("paper-3x5", LEADER_ANTICIPATING, space.state.values))
    assert np.diff(scores).min() >= -1e-6 < scores[-1] - scores[0] - 100
    assert 0 < metropolis(space.state, space.free, rng.random((9_999, 5)), 1.0, 1.0, space.work + 5_000) < 100


def test_the_first_temperature_accepts_the_stated_loss_as_often_as_stated():
    assert math.exp(-120 / temperature_for(120, 0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["paper-3x5-floor", "rules-markdown"])
@pytest.mark.parametrize("seed", range(3))
def test_a_subset_is_optimized_exactly_and_the_rest_is_left_alone(name, seed):
    space, rng = random_space(name, LEADER_ANTICIPATING, seed)
    kinds, small = space.state.variables["kind"][space.free], space.sizes[space.free] <= 3
    pools = (kinds == DIRECT_PRICE, kinds == LEAD_TIME, (kinds == DELIVERY) & small)
    subset = np.array([rng.choice(space.free[pool]) for pool in pools])
    before, scores = space.state.values.copy(), every_combination(name, space, subset)
    assert optimize_subsets(space.state, subset, 0, NO_LIMIT) == 3
    assert space.score() == pytest.approx(max(scores.values()))
    assert set(np.flatnonzero(space.state.values != before)) <= set(subset)


@pytest.mark.parametrize("variables", [10, 200])
def test_a_perturbation_takes_from_two_variables_to_all_and_two_fifths_on_average(variables):
    rng = np.random.default_rng(0)
    sizes = [perturbation_size(variables, rng) for _ in range(5_000)]
    assert (min(sizes), max(sizes)) == (2, variables)
    assert np.mean(sizes) == pytest.approx(0.4 * variables, rel=0.04)


@pytest.mark.parametrize("engine", [anneal, decompose])
def test_either_search_solves_the_retailers_level(engine):
    run = prepared("paper-3x5")[0]
    space, rng = random_space("paper-3x5", RETAILER)
    assert any(list(engine(space, rng, False)))
    cells = space.state.cells
    gain, _ = response_to(run.market, cells["direct_price"][0], cells["lead_time"])
    exact = np.einsum("zt,zto->to", run.market.size, gain).max(axis=1).sum()
    assert 0.995 * exact <= space.best_score <= exact + 1e-6
