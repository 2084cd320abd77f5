"""A season from sales history, alone or put into a request. Every history is synthetic."""

import datetime
import math

import pytest

from solver_core import Request
from solver_core.schema import parse
from tests.seasons.helpers import TERMS, built, needs, said, units_of
from tests.support.files import faults_of, small_request, with_value
from tests.support.markets import checked_plan

MONDAY = datetime.date(2025, 1, 6)
SALES = [(40, 220), (45, 165), (50, 116), (42, 198), (48, 134)] * 2


def export(shops=(("A", "Big", 200), ("B", "Big", 300), ("C", "Small", 70)), weeks=40):
    """A unit of price loses 1/e of the sales. Every fifth week has a feature, with 0.40 off both prices."""
    lines = ["Shop,Account,Week start,Shelf price,Cases,Wholesale price,Feature"]
    for week in range(weeks):
        feature = week % 5 == 2
        cut, day = 0.4 if feature else 0.2 * (week % 10 == 4), MONDAY + datetime.timedelta(weeks=week)
        for shop, account, size in shops:
            units, cost = size * math.exp(cut + 0.5 * feature), 2.0 if account == "Big" else 2.2
            lines.append(f"{shop},{account},{day},{3 - cut:.2f},{units:.1f},{cost - cut:.2f},{feature:d}")
    return "\n".join(lines)


def store_history(zones=("North", "South"), market_size=400, year=False):
    rows = [
        f"{zone},{t},store,{price},{units * (1.1 if year and t > 5 else 1)},{market_size},{2025 + (t > 5)}"
        for zone in zones
        for t, (price, units) in enumerate(SALES, 1)
    ]
    return "\n".join(["zone,period,channel,price,units,market_size,year", *rows])


def planned(season):
    return checked_plan(season.request.model_dump(mode="json", exclude_unset=True, exclude={"uncertainty"}), gap=0.05)


def sold(plan, *channels):
    """In a mean period and zone."""
    cells = [zone.sales for period in plan.periods for zone in period.zones]
    return sum(getattr(sales, channel) for sales in cells for channel in channels) / len(cells)


def season_of_five_prices():
    return with_value(small_request(), "instance.prices", [34.9, 39.9, 44.9, 49.9, 54.9])


@pytest.fixture
def template():
    return parse(Request, season_of_five_prices())


def test_an_export_needs_only_a_unit_cost_and_fills_in_the_rest():
    assert needs(built(export(), "history")) == ["unit_cost"]
    season = built(export(), "history", unit_cost=1, periods=10)
    instance = season.request.instance

    assert instance.periods[0].start == MONDAY + datetime.timedelta(weeks=40)
    assert {zone.id: zone.retailer for zone in instance.zones} == {"A": "Big", "B": "Big", "C": "Small"}
    assert units_of(season)["B", "store"] == pytest.approx([300] * 10, rel=0.02)
    assert instance.customers.elasticity == pytest.approx(-3, rel=0.15)
    big, small = instance.accounts()
    assert (big.contract.wholesale_price, small.contract.wholesale_price) == (2, 2.2)
    feature = big.offers[0]
    assert (feature.id, feature.discount) == ("Feature", pytest.approx(0.4, abs=0.011))
    latest = [None, None, "Feature", None, "Small cut", None, None, "Feature", None, None]
    assert season.request.baseline.deals == {"Big": latest, "Small": latest}
    assert instance.evidence.forecast_error < 0.02
    assert season.request.uncertainty == season.fit.uncertainty
    assert season.request.uncertainty.of_size < 0.02
    seen = instance.zones[0].evidence.store
    assert (seen.lowest_price, seen.highest_price) == (2.6, 3)

    plan = planned(season)
    assert plan.baseline.keeps_rules
    assert plan.evidence.usual_units == pytest.approx(57 * (7 + math.exp(0.2) + 2 * math.exp(0.9)), rel=0.01)
    assert plan.evidence.planned_units == pytest.approx(57 * (7 + 3 * math.exp(0.9)), rel=0.02)
    assert not {notice.code for notice in plan.warnings} & {"prices_outside_evidence", "ships_early"}


def test_no_promotion_is_offered_for_less_than_it_has_cost():
    offers = built(export(), "history", unit_cost=1).request.instance.accounts()[0].offers
    assert min(offer.discount for offer in offers if offer.lift) == pytest.approx(0.4, abs=0.011)


def test_a_new_store_with_one_price_does_not_forbid_all_deals():
    history = export() + "\nNew,Big,2025-09-29,3.00,50,2.00,0\nNew,Big,2025-10-06,3.00,52,2.00,0"
    season = built(history, "history", unit_cost=1)
    assert season.request.instance.accounts()[0].offers[0].discount > 0.35
    assert "except in the 1 with the least" in said(season)["deals_assumed"]


def test_a_zone_that_is_the_total_of_others_is_left_out_and_the_request_says_so():
    shops = (("A", "Big", 200), ("B", "Big", 300), ("C", "Big", 120), ("Total", "Big", 620))
    season = built(export(shops), "history", unit_cost=1)
    assert (season.zones, season.request.instance.evidence.zones_left_out) == (["A", "B", "C"], ["Total"])


@pytest.mark.parametrize("start", ["2027-06-28", "2034-06-26", "2020-06-29"])
def test_a_season_at_any_date_has_that_time_of_years_volume(start):
    lines = ["zone,date,price,units"]
    for week in range(104):
        day, price = MONDAY + datetime.timedelta(weeks=week), 10 + week % 3
        summer = 1 + 0.6 * math.cos(2 * math.pi * (week - 26) / 52)
        lines.append(f"North,{day},{price},{1000 * summer * math.exp(0.2 * (11 - price)):.0f}")
    season = built("\n".join(lines), "history", wholesale_price=6, unit_cost=3, start=start, periods=2)
    assert str(season.request.instance.periods[0].start) == start
    assert units_of(season)["North", "store"] == pytest.approx([1600] * 2, rel=0.15)
    assert ("season_far_from_history" in said(season)) == (start[:4] != "2027")


def test_a_season_past_the_limit_is_refused_by_its_periods():
    history = store_history([f"z{number}" for number in range(300)])
    assert "at most 366 periods" in faults_of(built, history, "history", periods=400)["periods"]


def test_history_in_which_dearer_sells_more_asks_for_an_elasticity_and_says_why():
    history = "\n".join(["zone,period,price,units", *(f"North,{t},{p},{p * 3}" for t, (p, _) in enumerate(SALES))])
    season = built(history, "history", wholesale_price=30, unit_cost=17)
    assert (needs(season), season.source, "wrong_sign" in said(season)) == (["elasticity"], "forecast", True)


def test_channels_that_the_history_lacks_are_removed_from_a_request(template):
    season = built(store_history(), "history", into=template)
    assert season.channels == ["store"]
    assert "online, direct and dropship demand was removed" in said(season)["channels_removed"]
    assert season.request.instance.contract == template.instance.contract


@pytest.mark.parametrize("market_size", [400, 40_000])
def test_channels_that_are_kept_stay_as_large_and_the_plan_points_them_out(template, market_size):
    plan = planned(built(store_history(market_size=market_size), "history", into=template, keep=True))
    others = ("online", "direct", "dropship")
    assert 0.5 < sold(plan, *others) / sold(checked_plan(season_of_five_prices(), gap=0.05), *others) < 2
    assert "rest on no history" in {notice.code: notice.message for notice in plan.warnings}["demand_without_evidence"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("history", "options"),
    [
        (store_history(market_size=40_000), {}),
        (store_history(), {"columns": ["market_size:"]}),
        (store_history(year=True), {"controls": ["year"]}),
    ],
    ids=["a larger market", "no market size", "a control that is never 0"],
)
def test_planned_volume_follows_the_historys(template, history, options):
    season = built(history, "history", into=template, **options)
    assert sold(planned(season), "store") == pytest.approx(170, rel=0.3)
    assert ("latest value, 2026" in said(season).get("control_held", "")) == ("controls" in options)


@pytest.mark.parametrize("keep", [False, True])
def test_history_with_its_own_zones_starts_a_season_with_them(template, keep):
    season = built(store_history(["Lyon"]), "history", into=template, keep=keep)
    assert season.zones == ["Lyon"]
    assert sold(planned(season), "store") == pytest.approx(165, rel=0.05)


def test_another_products_history_does_not_take_the_requests_costs(template):
    season = built(export(), "history", into=template)
    assert (needs(season), "request_not_used" in said(season)) == (["unit_cost"], True)


def test_weekly_history_in_a_request_of_months_is_scaled():
    request = small_request()
    request["instance"]["periods"] = [{"start": f"2027-0{m}-01", "end": f"2027-0{m}-28"} for m in range(1, 5)]
    history = "\n".join(
        ["zone,date,price,units"]
        + [f"Lyon,{MONDAY + datetime.timedelta(weeks=t)},{p},{u}" for t, (p, u) in enumerate(SALES)]
    )
    season = built(history, "history", into=parse(Request, request))
    assert units_of(season)["Lyon", "store"] == pytest.approx([4 * 165] * 4, rel=0.05)
    assert season.request.uncertainty.period == pytest.approx(season.fit.uncertainty.period / 2, abs=1e-3)


def test_only_a_historys_uncertainty_replaces_a_requests_and_its_price_sensitivity_needs_a_baseline():
    request = season_of_five_prices() | {"baseline": None, "uncertainty": {"season": 0.9, "draws": 50}}
    season = built(store_history(), "history", into=parse(Request, request))
    assert season.fit.uncertainty.price_sensitivity > 0
    assert season.request.uncertainty == season.fit.uncertainty.model_copy(update={"price_sensitivity": 0, "draws": 50})
    assert "replaces the request's own" in said(season)["uncertainty_assumed"]

    forecast = "zone,price,Jan,Feb,Mar,Apr\nNorth,45,100,120,90,80"
    assert built(forecast, into=parse(Request, request), elasticity=2).request.uncertainty.season == 0.9
    assert built(forecast, **TERMS).request.uncertainty is None


def test_vat_changes_only_the_prices_that_customers_see():
    header, *rows = (line.split(",") for line in export().splitlines())
    gross = "\n".join(map(",".join, [header, *([*row[:3], f"{1.25 * float(row[3]):.2f}", *row[4:]] for row in rows)]))
    without, taxed = built(export(), "history", unit_cost=1), built(gross, "history", unit_cost=1, vat=0.25)
    assert ("vat_assumed" in said(without), "vat_assumed" in said(taxed)) == (True, False)
    assert taxed.request.instance.vat == 0.25
    for own, same in zip(taxed.request.instance.accounts(), without.request.instance.accounts(), strict=True):
        assert own.given.pricing == same.given.pricing
        assert [offer.discount for offer in own.offers] == pytest.approx([o.discount for o in same.offers], abs=0.011)
    assert planned(taxed).baseline.profit.retailer == pytest.approx(planned(without).baseline.profit.retailer, rel=0.01)


def test_a_wholesale_price_is_checked_against_the_shelf_price_less_vat():
    season = built(export(), "history", unit_cost=1, wholesale_price=2.5, vat=0.25)
    assert "shelf price of 3 less VAT" in said(season)["wholesale_price_too_high"]
