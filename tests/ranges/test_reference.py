"""The plain reference itself: its figures on a market small enough to work out by hand, and what it refuses."""

import pytest

from solver_core.schema.deals import Deals
from tests.support.markets import plain_market
from tests.support.ranges import dealing, leaflet, request_of
from tests.support.reference import Range, keeps_calendar, optimum_of
from tests.support.reference.events import events_of


def pair(**terms):
    """Without a discount or a lift, a deal only costs its fee and takes. A plain period sells 100, for 2,000."""
    offer = leaflet(lift=0, fee=30, takes=[{"share": 0.1, "after": 1}, {"share": -0.5, "skus": ["A", "B"]}])
    first = dealing(offer, today="..xx", contract={"margin_after_season": 1_500}, max_periods=2)
    return Range.of(request_of({"products": [first, plain_market(sku="B", prices=[80])]} | terms))


def test_an_event_with_a_dip_and_a_halo():
    whole = pair()
    (event,) = events_of(whole, whole.trades_today)
    where = {"sku": "A", "retailer": "retailer", "offer": "leaflet", "first_period": 3, "last_period": 4}
    units = {"units": 190, "extra_units": -10, "units_taken": -100}
    money = {"spend": 60, "gain": 90 * 20 - 60 - 150, "retailer_gain": 90 * 30 + 60}
    assert event == pytest.approx(where | units | money)


@pytest.mark.parametrize(
    ("terms", "gain"),
    [
        ({}, 2 * 970 - 200 - 150),
        ({"retailers": [{"id": "retailer", "trade_budget": 59}]}, 970 - 150),
        ({"retailers": [{"id": "retailer", "max_deals": [0, 1, 0, 0]}]}, 970 - 200),
        ({"min_units": 891}, None),
    ],
)
def test_the_optimum_under_terms_for_the_range(terms, gain):
    assert optimum_of(pair(**terms)) == (gain and pytest.approx(16_000 + gain))


@pytest.mark.parametrize(
    ("min_gap", "calendar", "is_kept"),
    [
        (0, "aa.aaa", True),
        (0, "aaaaa.", True),
        (0, ".....a", False),
        (0, "aab.bb", True),
        (1, "aaaa..", False),
        (1, "aab...", False),
        (1, "b.aaa.", True),
        (2, "b.aaa.", False),
    ],
)
def test_a_calendar_is_made_of_whole_events(min_gap, calendar, is_kept):
    deals = Deals(offers=[{"id": "a", "length": {"min": 2, "max": 3}}, {"id": "b"}], min_gap=min_gap)
    assert keeps_calendar(deals, [None if deal == "." else deal for deal in calendar]) == is_kept
