"""Input that makes a plan, or its direct price, meaningless."""

import csv
import io

import pytest

from interchange import read_body, write_plan, write_price_list
from solver_core import Instance, Request, solve
from solver_core.schema.input_warnings import has_current_warnings, input_warnings, with_current_warnings
from solver_core.schema.plan import relative_change
from tests.support.files import FILES, faults_of, opened, small_request, with_value

STORE = {"store": {"attraction": 4.6, "price_sensitivity": 0.11}}


def request_with(**changes):
    data = small_request()
    for path, value in changes.items():
        with_value(data, "instance." + path.replace("__", "."), value)
    return Request.model_validate(data)


def solved(request):
    return solve(request.instance, baseline=request.baseline)


def messages(notices):
    return {notice.code: notice.message for notice in notices}


def records(download):
    return list(csv.DictReader(io.StringIO(download.content.decode())))


@pytest.mark.slow
def test_an_ordinary_plan_has_no_such_warning():
    request = request_with()
    plan = solved(request)
    assert plan.direct_prices == [period.direct_price for period in plan.periods]
    assert input_warnings(request.instance, plan.direct_prices, units_sold=500) == []
    assert with_current_warnings(plan, request.instance) is plan
    assert has_current_warnings(plan.model_dump_json().encode())
    assert plan.uplift.relative == pytest.approx(plan.uplift.manufacturer / plan.baseline.profit.manufacturer)


def test_without_a_direct_channel_no_file_has_a_direct_price():
    request = read_body(Request, (FILES / "store-only.xlsx").read_bytes())
    plan = solved(request)
    assert [(warning.code, warning.periods) for warning in plan.warnings] == [("no_direct_price", [1, 2])]
    assert "no zone has a direct" in faults_of(write_price_list, plan, request.instance, "sap")["instance.zones"]
    rows = records(write_plan(plan, request.instance, "csv"))
    assert {(row["direct_price"], row["lead_time"], row["store_price"]) for row in rows} == {("", "", "44.9")}
    workbook = opened(write_plan(plan, request.instance, "xlsx").content)
    for sheet in ("Periods", "Zones"):
        heading, *rows = list(workbook[sheet].values)[3:]
        assert [row[heading.index("Direct price")] for row in rows] == [None, None]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"zones__0__demand": STORE | {"dropship": STORE["store"]}, "contract__dropship": False},
        {"zones__0__market_size": [0, 0, 0, 0]},
        {"zones__0__demand": STORE | {"direct": {"attraction": 4.5, "price_sensitivity": 2}}},
    ],
    ids=["dropship is off", "its zone is empty", "its sensitivity is an elasticity"],
)
def test_a_direct_channel_that_cannot_sell_decides_no_price_either(changes):
    plan = solved(request_with(zones__1__demand=STORE, **changes))
    assert plan.direct_prices == [None] * 4
    assert "the direct price in" not in messages(plan.warnings).get("price_at_end_of_list", "")


def test_a_period_whose_price_nothing_decides_is_left_out_of_the_price_list():
    request = request_with(zones__1__demand=STORE, zones__0__market_size=[400, 0, 620, 380])
    plan = solved(request)
    for period, price in zip(plan.periods, [44.9, 34.9, 44.9, 44.9], strict=True):
        period.direct_price = price
    rows = records(write_price_list(plan.model_copy(update={"warnings": []}), request.instance, "csv"))
    assert [(row["valid_from"], row["valid_to"]) for row in rows] == [
        ("2027-04-05", "2027-04-11"),
        ("2027-04-19", "2027-05-02"),
    ]


@pytest.mark.parametrize(
    ("prices", "rules", "undecided"),
    [
        ([34.9, 44.9, 64.9, 39.9], {}, [1, 3]),
        ([44.9, 44.9, 41.9, 39.9], {}, []),
        ([49.9, 44.9, 34.9, 39.9], {"current": 54.9, "pinned": [None, None, 34.9, None]}, []),
    ],
)
def test_a_quiet_period_may_carry_on_its_neighbours_prices_or_be_pinned(prices, rules, undecided):
    request = request_with(zones__1__demand=STORE, zones__0__market_size=[0, 5, 0, 5], rules__direct_price=rules)
    assert [
        period for notice in input_warnings(request.instance, prices, 500) for period in notice.periods
    ] == undecided


def test_an_elasticity_typed_as_a_sensitivity_is_named_and_gives_no_percentage():
    request = read_body(Request, (FILES / "elasticity-2.xlsx").read_bytes())
    plan = solved(request)
    assert list(messages(plan.warnings)) == ["next_to_nothing_sells", "no_direct_price"]
    assert "probably an elasticity" in plan.warnings[0].message
    assert "about 0.04" in plan.warnings[0].message
    assert plan.uplift.relative is None
    summary = [row[0] for row in opened(write_plan(plan, request.instance, "xlsx").content)["Summary"].values]
    assert plan.warnings[0].message.replace("price_sensitivity", "“Price sensitivity”") in summary
    assert "The plan is proven optimal." not in summary


def test_one_such_channel_among_sound_ones_is_named():
    instance = request_with(zones__1__demand__online__price_sensitivity=1.5).instance
    (notice,) = input_warnings(instance, [44.9] * 4, units_sold=500)
    assert "the online channel in zone South. The price_sensitivity of 1.5 is probably an elasticity" in notice.message


SHOP = {"store": {"units": [50, 60, 70], "price": 80}}


def forecast_notices(forecast, prices=(70, 70, 70), units_sold=150, **fields):
    """For the smallest request."""
    data = {"prices": [70, 80], "contract": {"wholesale_price": 50}, "factory": {"unit_cost": 30}}
    data |= {"customers": {"elasticity": -2.5}, "zones": [{"id": "north", "forecast": forecast}]}
    return input_warnings(Instance.model_validate(data | fields), prices, units_sold)


def direct(units, price=80):
    return SHOP | {"direct": {"units": units, "price": price, "lead_time": 2}}


def test_a_period_without_forecast_orders_decides_no_direct_price():
    assert forecast_notices(direct([5, 5, 5]), [70, 80, 70]) == []
    assert [notice.periods for notice in forecast_notices(direct([5, 0, 5]), [70, 80, 70])] == [[2]]


@pytest.mark.parametrize(
    ("forecast", "units_sold", "code", "says"),
    [
        (direct([0, 0, 0]), 150, "channel_never_sells", "Its forecast has no units"),
        ({"direct": direct([5, 5, 5], price=0.8)["direct"]}, 0, "next_to_nothing_sells", "in the money of"),
        ({"store": {"units": [0, 0, 0], "price": 80}}, 0, "next_to_nothing_sells", "No forecast has any units"),
    ],
)
def test_a_forecast_that_cannot_sell_is_explained_in_its_own_fields(forecast, units_sold, code, says):
    assert says in messages(forecast_notices(forecast, units_sold=units_sold))[code]


@pytest.mark.parametrize(
    ("retailer", "is_dead"),
    [
        ({}, False),
        ({"pricing": {"behaviour": "optimal"}}, True),
        ({"pricing": {"behaviour": "optimal"}, "prices": [0.9]}, False),
        ({"pricing": {"regular_price": 8}}, True),
        ({"pricing": {"regular_price": 8}, "contract": {"deals": {"offers": [{"id": "cut", "discount": 7}]}}}, False),
    ],
)
def test_a_store_is_judged_at_the_prices_that_its_retailer_may_charge(retailer, is_dead):
    notices = forecast_notices({"store": SHOP["store"] | {"price": 0.8}}, retailers=[{"id": "chain"} | retailer])
    assert ("channel_never_sells" in messages(notices)) == is_dead


def test_a_retailer_who_follows_the_direct_price_makes_it_count():
    assert list(messages(forecast_notices(SHOP))) == ["no_direct_price"]
    follower = {"id": "chain", "pricing": {"follows_direct": 0.5, "min_margin": 0.2}}
    assert forecast_notices(SHOP, retailers=[follower]) == []


def test_a_channel_that_sells_in_one_period_is_alive():
    instance = request_with(zones__1__demand__online__attraction=[-40, -40, 4, -40]).instance
    assert input_warnings(instance, [44.9] * 4, units_sold=500) == []


@pytest.mark.parametrize(("size", "units", "is_nothing"), [(0, 0, True), (1, 2, False), (1e9, 900, False)])
def test_few_sales_are_judged_in_units_and_as_a_share(size, units, is_nothing):
    instance = request_with(zones__0__market_size=[size] * 4, zones__1__market_size=[size] * 4).instance
    assert ("next_to_nothing_sells" in messages(input_warnings(instance, [44.9] * 4, units))) == is_nothing


@pytest.mark.parametrize(("change", "before", "expected"), [(50, -100, 0.5), (5000, 3, None), (1e-20, 1e-20, None)])
def test_there_is_no_percentage_of_next_to_nothing(change, before, expected):
    assert relative_change(change, before) == expected


@pytest.mark.parametrize(
    ("currency", "price", "says"),
    [
        ("eur", 79.99, None),
        ("KWD", 7.999, None),
        ("JPY", 7999, None),
        ("JPY", 79.99, "79.99 has more decimals than JPY"),
        ("EUR", 0.125, "than EUR, which has 2"),
        ("USD.", 79.99, "such as USD"),
        ("EUT", 79.99, "not an ISO 4217 code"),
    ],
)
def test_a_price_is_checked_against_its_currency(currency, price, says):
    notices = input_warnings(request_with(currency=currency).instance, [price] * 4, units_sold=500)
    assert [says in notice.message for notice in notices] == ([True] if says else [])
