"""Which past deals paid. The history is synthetic and without noise, so each figure can be worked out by hand."""

import pytest

from solver_core.estimation.ranges.results import DealKind, PastTrade
from solver_core.schema.deals import Take
from solver_core.schema.instance import Period
from solver_core.schema.portfolio import Product
from solver_core.seasons.demand_forecast import DemandForecast, Series, ZoneForecast
from solver_core.seasons.past_review import review_history

TAKES = [{"share": 0.1, "after": 1}, {"share": 0.2, "skus": ["jam"]}]


def product(sku, **contract):
    zone = {"id": "North", "forecast": {"store": {"units": [100], "price": 5}}}
    instance = {"sku": sku, "prices": [5], "factory": {"unit_cost": 1}, "customers": {"elasticity": -2}}
    return Product.model_validate(
        {"instance": instance | {"zones": [zone], "contract": {"wholesale_price": 3, **contract}}}
    )


def forecast(*past):
    zones = [ZoneForecast("North", {"store": Series([100], 5)})]
    return DemandForecast(
        zones, [Period()], trades={"retailer": PastTrade(*past, [5] * len(past[-1]), None)}, periods_in_year=10
    )


def test_an_event_is_credited_with_what_it_really_sold_less_what_it_took():
    offer = {"id": "leaflet", "discount": 0.5, "fee": 40, "takes": TAKES}
    kind = DealKind("leaflet", 0.2, None, True, [1, 2], 3.0, [Take(**take) for take in TAKES])
    calendar = ["leaflet", None, None, None, None, "leaflet", "leaflet", None, None, None, None, "leaflet"]
    tea = [300, 90, 100, 100, 100, 400, 270, 90, 100, 100, 100, 150]
    jam = [50, 50, 40, 40, 50, 50, 50, 50, 40]  # launched later
    forecasts = {"tea": forecast([kind], calendar, tea), "jam": forecast([], [None] * len(jam), jam)}
    products = [product("tea", deals={"offers": [offer]}), product("jam")]
    review = review_history(products, forecasts, [f"W{week}" for week in range(1, 13)], 0.0)

    long, last = review.events  # the first event is over a year old
    assert (review.periods[long.first_period - 1], review.periods[long.last_period - 1]) == ("W6", "W7")
    spend, lost = 0.5 * 670 + 2 * 40, 10 + 20
    assert long.actual.model_dump() == pytest.approx(
        {"units": 670, "extra_units": 470, "units_taken": lost, "dip": 10, "cannibalisation": 20, "spend": spend}
        | {
            "gain": 2 * (470 - lost) - spend,
            "retailer_gain": 2 * (470 - lost) + spend - 670,
            "return_on_spend": 465 / 415,
        }
    )
    assert (last.actual.dip, last.actual.gain) == pytest.approx((10, 2 * (50 - 20) - 115))
    assert long.low.gain < long.actual.gain < long.high.gain
    assert (review.event_totals[-1].events, review.event_totals[-1].actual.gain) == (2, pytest.approx(465 - 55))
