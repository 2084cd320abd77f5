"""The uncertainty that a fit proposes. Every history is synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.demand_uncertainty import World
from solver_core.estimation import fit_demand


def proposed(world, **options):
    return fit_demand(world.draw(seed=0)[0], **options).uncertainty


@pytest.mark.slow
def test_known_factors_are_recovered_and_the_range_holds_about_8_times_in_10():
    trials = np.array([World(zones=10, weeks=65).trial(seed) for seed in range(16)])
    season, zone, period = np.median(trials[:, :3], axis=0)
    # A forecast misses by the season's own factor, and by those of the seasons from which it took its level.
    assert (season, zone, period) == pytest.approx((0.19, 0.115, 0.2), abs=0.035)
    assert trials[:, 5:].mean(axis=0) == pytest.approx([0.8, 0.8], abs=0.1)


def test_a_shock_to_all_zones_counts_for_the_period_and_the_season_but_not_the_zone():
    uncertainty = proposed(World(season=0, zone=0, period=0.1, shock=0.4))
    assert uncertainty.period == pytest.approx(np.hypot(0.4, 0.1), rel=0.3)
    assert uncertainty.zone < 0.04
    assert uncertainty.of_size > uncertainty.period


def test_zeros_count_as_the_chance_that_they_are():
    uncertainty = proposed(World(season=0, zone=0, period=0, units=0.5))
    assert uncertainty.period == pytest.approx(1 / np.sqrt(0.6), rel=0.15)  # as for Poisson sales of this mean
    assert uncertainty.season < 0.15


def test_a_lone_zones_factor_is_the_seasons():
    uncertainty = proposed(World(zones=1, season=0, zone=0.3, period=0.05, weeks=70))
    assert (uncertainty.zone, uncertainty.season > 0.15) == (0, True)


def test_a_price_sensitivity_that_changes_is_in_more_doubt():
    history = World(season=0, zone=0, period=0.02).draw(seed=0)[0]
    deaf = [sale._replace(units=sale.units * np.exp(sale.price - 3)) for sale in history.sales]
    sales = [late if late.period >= 84 else early for early, late in zip(history.sales, deaf, strict=True)]
    steady, changed = (fit_demand(each).uncertainty for each in (history, replace(history, sales=sales)))
    assert steady.price_sensitivity < 0.02 < 0.2 < changed.price_sensitivity


def test_market_sizes_are_in_doubt_only_where_the_fit_forecasts_them():
    history = World(season=0, zone=0, period=0.3).draw(seed=0)[0]
    sales = [sale._replace(market_size=20 * sale.units * np.exp(sale.price - 3)) for sale in history.sales]
    known, foreseen = (fit_demand(replace(history, sales=sales), horizon=horizon) for horizon in (None, 13))
    assert (known.uncertainty.period, foreseen.uncertainty.period) == pytest.approx((0, 0.3), abs=0.04)
    assert ("as known" in known.uncertainty_note, "as known" in foreseen.uncertainty_note) == (True, False)


@pytest.mark.parametrize("weeks", [4, 9, 10])
def test_with_too_few_periods_there_is_a_reason_instead(weeks):
    fit = fit_demand(World(weeks=weeks, season=0, zone=0).draw(seed=0)[0])
    assert (fit.uncertainty is None) == ("No uncertainty" in fit.uncertainty_note) == (weeks < 10)
