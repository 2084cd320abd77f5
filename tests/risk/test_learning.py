"""What a replan learns of levels and of offers, and what it says that each event earned."""

import numpy as np
import pytest

from solver_core.replanning import Replan, review_of
from solver_core.schema import parse
from tests.risk.test_replanning import rest_of, sold
from tests.support.markets import plain_market
from tests.support.ranges import leaflet
from tests.support.replans import planned, solved

WEEKS, EVENTS = 16, (2, 6, 10, 14)


@pytest.fixture(scope="module")
def season():
    """A plain week sells 1,000 at a margin of 20. An event doubles that, and takes 200 of the next week's."""
    zone = {"id": "north", "forecast": {"store": {"units": [1_000] * WEEKS, "price": 80}}}
    offer = leaflet(fee=5_000, takes=[{"share": 0.2, "after": 1}])
    deals = {"offers": [offer], "pinned": ["leaflet" if week in EVENTS else "none" for week in range(WEEKS)]}
    return planned(plain_market({"deals": deals, "max_cover_periods": 1}, prices=[80], zones=[zone]))


def weeks(count, level=1_000, event=2.0, dip=0.2):
    return [level * (event if week in EVENTS else 1 - dip * (week - 1 in EVENTS)) for week in range(count)]


def expected_next(season, units):
    """In a plain week, and in an event."""
    rest = rest_of(*season, sales=sold(units))
    return rest.instance.zones[0].forecast.store.units[0], solved(rest).events[-1].units


def test_an_offer_that_sells_less_gets_a_lower_lift_and_leaves_the_level_alone(season):
    assert expected_next(season, weeks(12, event=1.5)) == (
        pytest.approx(1_000, rel=0.02),
        pytest.approx(1_500, rel=0.04),
    )


def test_a_lower_level_leaves_the_lift_alone(season):
    assert expected_next(season, weeks(12, level=700)) == (pytest.approx(700, rel=0.02), pytest.approx(1_400, rel=0.03))


def test_one_odd_week_is_forgotten_and_a_new_level_is_followed_within_three(season):
    usual = weeks(10) * np.random.default_rng(0).normal(1, 0.05, 10)
    spike, shift = usual * np.isin(range(10), 8) + usual, usual * np.repeat([1, 1.4], [7, 3])
    assert expected_next(season, spike.tolist())[0] == pytest.approx(1_000, rel=0.05)
    assert expected_next(season, shift.tolist())[0] == pytest.approx(1_400, rel=0.07)


def test_learning_in_two_steps_ends_where_one_does(season):
    units = weeks(12, level=800, event=1.6)
    half_way = rest_of(*season, sales=sold(units[:5]))
    rests = rest_of(half_way, solved(half_way), sales=sold(units[5:])), rest_of(*season, sales=sold(units))
    two, one = ([own.review.offers[0].lift, own.review.zones[0].demand_factor] for own in rests)
    assert two == pytest.approx(one, abs=0.01)


def test_an_events_estimates_come_near_the_truth_and_their_ranges_hold_it(season):
    review = review_of(*season, parse(Replan, {"sales": sold(weeks(WEEKS, level=900, event=1.5, dip=0.3))}))
    event, total = review.events[1], review.event_totals[-1]
    assert (event.planned.extra_units, event.planned.dip, event.planned.gain) == pytest.approx((1_000, 200, 11_000))
    assert (event.actual.units, event.actual.spend, total.events, total.actual.spend) == (1_350, 5_000, 4, 20_000)
    for name, truth in {"extra_units": 450, "dip": 270, "gain": 20 * 180 - 5_000, "return_on_spend": -0.28}.items():
        assert getattr(event.low, name) < truth < getattr(event.high, name)
    assert (event.actual.extra_units, event.actual.dip) == pytest.approx((450, 270), rel=0.2)
    assert total.high.gain - total.low.gain < 4 * (event.high.gain - event.low.gain)


def test_a_shelf_price_that_fits_no_deal_is_booked_and_listed(season):
    sales = [sale | {"price": 80} for sale in sold(weeks(2))]
    sales[1] |= {"price": 72, "units": 1_272}
    rest = rest_of(*season, sales=sales)
    assert [(own.period, own.planned_price, own.price) for own in rest.review.differences] == [(2, 80, 72)]
    assert rest.review.actual.retailer_profit == pytest.approx(1_000 * 30 + 1_272 * 22)
    assert rest.review.zones[0].demand_factor == pytest.approx(1, abs=0.005)
