import json

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.demand_history import PROMOTION_EFFECT, simulate
from interchange import read_history
from solver_core.estimation import fit_demand
from solver_core.estimation.panel import Panel
from solver_core.schema import CHANNELS
from tests.support.files import small_instance

INSTANCE = small_instance()


def history_of(rows):
    return read_history(json.dumps(rows).encode(), controls=["promotion"])


def alike(count, customers):
    """Zones with the first one's demand."""
    zones = [INSTANCE.zones[0].model_copy(update={"id": f"z{i}", "market_size": [customers]}) for i in range(count)]
    return INSTANCE.model_copy(update={"zones": zones})


def z_scores(fit, instance):
    """How many standard errors each estimate is from the truth."""
    return np.array(
        [
            (value - getattr(getattr(zone.demand, channel), name)) / fitted.standard_errors[channel][name]
            for zone, fitted in zip(instance.zones, fit.zones, strict=True)
            for channel in CHANNELS
            for name, value in fitted.demand[channel]
        ]
    )


def test_simulated_demand_is_recovered():
    instance = alike(1, customers=1_000_000)
    (zone,) = fit_demand(history_of(simulate(instance, weeks=100, shock=0))).zones
    for channel in CHANNELS:
        assert dict(zone.demand[channel]) == pytest.approx(dict(getattr(instance.zones[0].demand, channel)), rel=0.01)
    assert zone.controls["promotion"].coefficient == pytest.approx(PROMOTION_EFFECT, rel=0.01)
    assert zone.fit.dispersion == pytest.approx(1, abs=0.25)
    assert (zone.fit.periods, zone.fit.holdout_periods) == (100, 20)
    assert 0 < zone.fit.holdout_error < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("customers", "shock"), [(30, 0), (20_000, 0.1)], ids=["many zeros", "overdispersed"])
def test_standard_errors_match_the_spread_of_the_estimates(customers, shock):
    instance = alike(30, customers)
    fit = fit_demand(history_of(simulate(instance, weeks=80, shock=shock)))
    scores = z_scores(fit, instance)
    assert 0.7 < scores.std() < 1.15
    assert (min(zone.fit.dispersion for zone in fit.zones) > 5) == bool(shock)


@pytest.mark.parametrize("pool", ["sensitivities", "all"])
def test_pooling_makes_thin_data_usable(pool):
    instance = alike(30, customers=300)
    history = history_of(simulate(instance, weeks=4))
    alone, pooled = fit_demand(history), fit_demand(history, pool)
    assert any(notice.code == "thin_data" and "pool=sensitivities" in notice.message for notice in alone.warnings)
    assert [notice.code for notice in pooled.warnings] == ["prices_may_follow_demand"]
    assert np.abs(z_scores(pooled, instance)).max() < 4
    assert len({zone.demand["store"].attraction for zone in pooled.zones}) == (1 if pool == "all" else 30)


def test_a_pooled_fit_is_the_maximum_that_a_general_optimiser_finds():
    history = history_of(simulate(INSTANCE, weeks=12, shock=0.3))
    panel = Panel.of(history)

    def loss(values):
        odds = np.exp(values[:8].reshape(2, 4)[panel.zone] + (panel.features / 10) @ values[8:])
        everyone = 1 + odds.sum(axis=1)
        return -((panel.units * np.log(odds)).sum() - (panel.size * np.log(everyone)).sum())

    best = minimize(
        loss, np.zeros(15), method="SLSQP", bounds=[(-20, 20)] * 15, options={"ftol": 1e-10, "maxiter": 500}
    )
    zones = fit_demand(history, "sensitivities").zones
    assert sum(zone.fit.log_likelihood for zone in zones) == pytest.approx(-best.fun, abs=1e-3)
    assert zones[1].demand["online"].attraction == pytest.approx(best.x[5], abs=0.01)


@pytest.mark.parametrize("money", [1e-3, 1e6])
def test_the_fit_does_not_depend_on_the_unit_of_money(money):
    rows = simulate(INSTANCE, weeks=20)
    plain = fit_demand(history_of(rows)).zones[0].demand["store"]
    scaled = fit_demand(history_of([row | {"price": row["price"] * money} for row in rows])).zones[0].demand["store"]
    assert (scaled.attraction, scaled.price_sensitivity * money) == pytest.approx(
        (plain.attraction, plain.price_sensitivity)
    )


def test_the_holdout_error_shows_a_change_in_the_latest_periods():
    rows = simulate(alike(1, customers=100_000), weeks=50, shock=0)
    halved = rows[:-40] + [row | {"units": row["units"] / 2} for row in rows[-40:]]
    assert fit_demand(history_of(halved)).zones[0].fit.holdout_error == pytest.approx(1, abs=0.02)
