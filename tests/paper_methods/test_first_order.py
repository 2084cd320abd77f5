import numpy as np
import pytest
from scipy.optimize import differential_evolution, minimize_scalar

from solver_core.game.demand import Posted, trade_at
from solver_core.game.market import Market
from solver_core.methods.paper.first_order import response_table, stationary_prices
from tests.paper_methods.spaces import instance_of, new_run, prepared
from tests.support.instances import response_to


def gain(market, store, online, direct, lead_time):
    return trade_at(market, Posted(0, 0, np.array(store, ndmin=2), online, direct, lead_time)).retailer_gain[0]


@pytest.mark.parametrize(
    ("name", "wholesale_price", "direct", "vat"),
    [
        ("paper-1x3", 135, 139, 0),
        ("paper-1x3", 135, 145, 0),
        ("paper-1x3", 143, 141, 0),  # only the store has a margin, at the top of the list
        ("paper-1x3", 100, 130, 0),
        ("options-8", 55, 80, 0),
        ("options-1", 75, 60, 0),
        ("paper-1x3", 113, 139, 0.19),
        ("options-8", 45, 80, 0.25),
    ],
)
def test_the_conditions_give_the_numerical_optimum(name, wholesale_price, direct, vat):
    market = Market.of(instance_of(name, contract={"wholesale_price": wholesale_price}, vat=vat))
    ends = [(market.prices[0], market.prices[-1])] * 2
    best = differential_evolution(
        lambda prices: -gain(market, *prices, direct, 2.0),
        ends,
        rng=0,
        tol=1e-12,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    prices = stationary_prices(market, np.array([float(direct)]), 2.0)[:, 0]
    assert gain(market, *prices, direct, 2.0)[0] == pytest.approx(-best.fun, rel=1e-9)
    assert prices == pytest.approx(best.x, abs=0.01)


def test_the_known_equilibrium_with_one_store_channel():
    zone = instance_of("paper-1x3").zones[0].model_dump()
    zone |= {"demand": {"store": zone["demand"]["store"]}, "store": zone["store"] | {"holding_cost": 0}}

    def outcome(wholesale_price):
        market = Market.of(instance_of("paper-1x3", zones=[zone], contract={"wholesale_price": float(wholesale_price)}))
        price = stationary_prices(market, np.array([140.0]), 1.0)[0, 0]
        share = 1 / (1 + np.exp(0.88 * price - 124))
        return (wholesale_price - 110) * share, (price - wholesale_price) * share, price

    best = minimize_scalar(lambda price: -outcome(price)[0], bounds=(125, 140), options={"xatol": 1e-6}).x
    assert (best, *outcome(best)) == pytest.approx((134.2042, 18.9597, 4.1081, 139.4487), abs=1e-4)


@pytest.mark.parametrize("name", ["paper-1x3", "options-3", "options-4", "options-8"])
def test_rounded_to_the_list_they_gain_what_the_exact_response_does(name):
    run = prepared(name)[0]
    market, table = run.market, response_table(run.market, lambda: None)
    assert np.isin(table, market.prices).all()
    for lead, lead_time in enumerate(market.lead_times):
        exact, _ = response_to(market, market.prices, np.full((1, len(market.prices)), lead_time))
        assert gain(market, *table[:, :, lead], market.prices, lead_time) == pytest.approx(
            exact[0].max(axis=1), rel=1e-3
        )


def test_huge_utilities_do_not_overflow():
    zone = instance_of("paper-1x3").zones[0].model_dump()
    zone["demand"]["store"]["attraction"] = 2_000
    table = response_table(new_run(instance_of("paper-1x3", zones=[zone])).market, lambda: None)
    assert (table[0] == 145).all()
