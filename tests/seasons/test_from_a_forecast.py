"""A season from a forecast, or from last year's totals."""

import datetime
import json

import openpyxl
import pytest

from solver_core import Request
from tests.seasons.helpers import TERMS, built, needs, said, units_of
from tests.support.files import faults_of, saved, small_request
from tests.support.markets import checked_plan

WIDE = "Zone\tChannel\tJan\tFeb\tMar\nNorth\tstore\t120\t150\t90\nNorth\tdirect\t30\t45\t20\nSouth\tstore\t80\t95\t70\n"
TOTALS = (
    "zone,period,channel,price,units,market_size\nNorth,2026,store,49.9,6000,30000\nNorth,2026,direct,49.9,1500,30000\n"
)
TWO_ZONES = {("North", "store"): [1200, 15], ("South", "store"): [8, 9.5]}


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book)


def test_it_asks_only_for_what_the_table_lacks():
    assert needs(season := built(WIDE)) == ["price", "wholesale_price", "unit_cost", "elasticity"]
    assert season.request is None
    assert "25 to 37.50" in built(WIDE, price=50).needs[0].typical
    priced = built("zone,price,wholesale price,unit cost,W1\nNorth,50,31,16,120\n", elasticity=2)
    assert (priced.request.instance.contract.wholesale_price, priced.request.instance.factory.unit_cost) == (31, 16)


def test_todays_prices_are_the_baseline_and_sell_the_forecast():
    season = built(WIDE, price=50, direct_price=54.9, **TERMS)
    request = season.request.model_dump(mode="json", exclude_unset=True)
    plan = checked_plan(request)
    assert plan.baseline.profit.manufacturer == pytest.approx(605 * (30 - 17) + 95 * (54.9 - 17))
    assert plan.baseline.keeps_rules
    assert request["instance"]["prices"] == {"min": 44.9, "max": 64.9, "step": 1}
    assert plan.evidence.source == "forecast"
    assert "prices_outside_forecast" not in {notice.code for notice in plan.warnings}
    assert {"costs_assumed", "lead_time_assumed", "deals_assumed"} < set(said(season))


@pytest.mark.parametrize(
    "table",
    [
        "zone,W1,W2\nNorth,1200,15\nSouth,8,9.5\n",
        "Region;Week;Forecast\nNorth;W2;15\nNorth;W1;1.200\nSouth;W1;8\nSouth;W2;9,5\n",
        "Week,North,South,Total\nW1,1200,8,1208\nW2,15,9.5,24.5\nTotal,1215,17.5,1232.5\n",
        "Spring plan\n\nArea,W1,W2,Sum\nNorth,1200,15,1215\nSouth,8,9.5,17.5\n,1208,24.5,\nFrom the March meeting\n",
        "zone,period,units\nNorth,W1,1200\n,W2,15\nSouth,W1,8\n,W2,9.5\n",
        json.dumps([{"zone": "North", "W1": 1200, "W2": 15}, {"zone": "South", "W1": 8, "W2": "9.5"}]),
        workbook(["Forecast"], [], [None, "W1", "W2"], ["North", 1200, 15], ["South", 8, 9.5]),
    ],
    ids=["wide", "long", "zones across", "title and footnote", "pivot", "json", "workbook"],
)
def test_any_layout_gives_the_same_season(table):
    season = built(table, price=50, **TERMS)
    assert (units_of(season), season.periods) == (TWO_ZONES, ["W1", "W2"])


def test_a_number_with_two_readings_needs_the_decimal_mark():
    table = "zone\tW1\tW2\nNorth\t1,250\t900\n"
    assert "'decimal_mark'" in faults_of(built, table)["rows[0].units"]
    read = [units_of(built(table, decimal_mark=mark, price=50, **TERMS))["North", "store"][0] for mark in ".,"]
    assert read == [1250, 1.25]


def test_headings_can_be_named_and_one_product_picked():
    table = "Item,Shop,Day,Cases\ntea,A,2027-01-04,5\ntea,A,2027-01-11,6\njam,A,2027-01-04,7\n"
    reading = {"columns": ["zone:Shop,period:Day,units:Cases"], "price": 50, **TERMS}
    assert "where=Item:tea" in faults_of(built, table, **reading)["where"]
    season = built(table, where=["Item:tea"], **reading)
    assert units_of(season) == {("A", "store"): [5, 6]}
    assert season.request.instance.periods[-1].end == datetime.date(2027, 1, 17)


@pytest.mark.parametrize("source", ["forecast", "history"])
def test_last_years_totals_with_an_elasticity_are_a_forecast(source):
    assert needs(built(TOTALS, source)) == ["wholesale_price", "unit_cost", "elasticity"]
    season = built(TOTALS, source, **TERMS)
    assert units_of(season) == {("North", "store"): [500] * 12, ("North", "direct"): [125] * 12}
    assert (season.source, season.periods[0]) == ("forecast", "2027-01")
    assert season.request.baseline.direct_prices == [49.9] * 12
    assert "year_spread_evenly" in said(season)


def test_of_several_years_the_latest_is_spread_and_a_single_month_is_not():
    weeks = built("zone,2025,2026\nNorth,1,5218\n", price=50, period_length="week", periods=2, **TERMS)
    assert units_of(weeks)["North", "store"] == pytest.approx([100, 100], rel=1e-3)
    assert units_of(built("zone,period,units\nNorth,March,5\n", price=50, **TERMS)) == {("North", "store"): [5]}


def test_a_region_with_two_retailers_is_a_zone_for_each_on_its_own_terms():
    table = "Retailer,Region,Price,Wholesale price,W1\nA,North,50,30,1\nB,North,55,33,2\nB,South,55,33,3\n"
    instance = built(table, unit_cost=17, elasticity=2).request.instance
    assert {zone.id: zone.retailer for zone in instance.zones} == {"A: North": "A", "B: North": "B", "South": "B"}
    assert [account.contract.wholesale_price for account in instance.accounts()] == [30, 33]


@pytest.mark.parametrize(
    ("table", "answers", "code"),
    [
        ("zone,W1,W2\nNorth,1,2\nSouth,3,4\nGermany,4,6\n", {}, "total_zone"),
        ("zone,W1,W2\nNorth,n/a,2\nSouth,,3\n", {}, "units_missing"),
        (WIDE, {"elasticity": 0.025}, "elasticity_low"),
        (WIDE, {"wholesale_price": 600}, "wholesale_price_too_high"),
        (WIDE, {"unit_cost": 40}, "unit_cost_too_high"),
        (WIDE, {"periods": 9}, "answers_not_used"),
    ],
)
def test_what_looks_wrong_is_pointed_out(table, answers, code):
    assert [notice.code for notice in built(table, price=50, **TERMS | answers).warnings] == [code]


@pytest.mark.parametrize(
    ("table", "answers", "path", "words"),
    [
        ("zone,W1\nNorth,many\n", {}, "rows[0].units", "Line 2, column B"),
        ("zone,W1\nNorth,-4\n", {}, "rows[0].units", "must be from 0"),
        ("zone,channel,W1\nNorth,kiosk,4\n", {}, "rows[0].channel", "use store, online"),
        ("North,120,130,140\nSouth,1,2,3\n", {}, "columns", "add a row above it"),
        ("zone,W1\nNorth,0\n", {}, "rows", "has no units"),
        ("zone,period,units\n" + "".join(f"North,P{t},1\n" for t in range(401)), {}, "rows", "the limit is 400"),
        (WIDE, {"elasticity": 0}, "elasticity", "Must not be 0"),
        (WIDE, {"pool": "all"}, "pool", "Is for history"),
    ],
    ids=range(8),
)
def test_what_cannot_be_used_is_refused_with_its_place(table, answers, path, words):
    assert words in faults_of(built, table, price=50, **TERMS | answers)[path]


def test_a_forecast_goes_into_a_request_whose_terms_stay():
    request = Request.model_validate(small_request())
    table = "zone,price,1,2,3,4\nnorth,49.9,10,20,30,40\nEast,49.9,1,2,3,4\n"
    season = built(table, into=request, elasticity=2)
    assert units_of(season) == {("North", "store"): [10, 20, 30, 40], ("East", "store"): [1, 2, 3, 4]}
    assert season.request.instance.factory == request.instance.factory
    assert season.request.instance.zones[0].store == request.instance.zones[0].store
    assert {"zones_added", "zones_removed", "channels_removed"} < set(said(season))
    assert "4 periods" in faults_of(built, "zone,price,W1\nNorth,49.9,1\n", into=request)["instance.periods"]


def test_new_units_keep_the_prices_of_the_requests_forecast():
    request = built(WIDE, price=50, direct_price=55, lead_time=2, **TERMS).request
    forecast = built(WIDE.replace("45", "60"), into=request).request.instance.zones[0].forecast
    assert forecast.direct.model_dump() == {"units": [30, 60, 20], "price": 55, "lead_time": 2}
    assert built(WIDE, into=request, price=52).request.instance.zones[0].forecast.store.price == 52
