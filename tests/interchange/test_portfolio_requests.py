"""A portfolio as JSON and as a workbook of long tables."""

import copy
import datetime
import json

import openpyxl
import pytest

from interchange import (
    TooLarge,
    read_body,
    read_job_or_portfolio,
    write_portfolio_request,
    write_portfolio_template,
    write_template,
)
from solver_core.schema import PortfolioRequest, Request
from tests.support.files import ROOT, as_middleware_sends, faults_of, opened, saved, small_request, with_value
from tests.support.portfolio_files import mixed_portfolio, small_portfolio

CLEAN = PortfolioRequest.model_validate(small_portfolio())
SHEETS = {
    "Settings": [
        ["setting", "value"],
        ["trade_budget", 500],
        ["customers.elasticity", -2],
        ["factory.capacity", 70],
        ["contract.max_cover_periods", 2],
        ["baseline.lead_times", 3],
    ],
    "Lists": [["prices"], [10], [12]],
    "Products": [
        ["SKU", "contract.wholesale_price", "factory.unit_cost", "baseline_price", "Usage: line (hours)"],
        ["A", 6, 3, 10, 1.5],
        ["B", 7, 4, 12],
    ],
    "Resources": [["resource", "capacity"], ["Line", 90]],
    "Periods": [
        ["period", "label", "start"],
        [1, 40, datetime.date(2027, 10, 4)],
        [2, 41, datetime.date(2027, 10, 11)],
    ],
    "Zones": [
        ["sku", "zone", "retailer", "store.transport_cost", "store.holding_cost"],
        [None, "North", "chain", 1, 0.1],
        [None, "South", "outlet", 2, 0.2],
        ["B", "north", None, 5],
    ],
    "Retailers": [["retailer", "pricing.pass_through"], ["chain", 1.2], ["outlet"]],
    "Offers": [["sku", "retailer", "offer", "discount", "fee"], ["all", "outlet", "cut", 1, 50]],
    "Forecast": [
        ["sku", "zone", "channel", "price", 1, 2],
        ["A", "North", "store", 10, 5, 6],
        ["A", "South", "store", 10, 7, 8],
        ["B", "North", "store", 12, 1, 2],
    ],
}
A_ROW_A_PERIOD = [
    ["sku", "zone", "channel", "period", "units", "price"],
    ["A", "North", "store", 2, 6, 10],
    ["A", "North", "store", 1, 5, 10],
    ["A", "South", "store", 1, 7, 10],
    ["A", None, None, 2, 8],
    ["B", "North", "store", 1, 1, 12],
    ["B", "North", "store", 2, 2, 12],
]


def typed(**changed):
    """A workbook as a planner types it, from nothing."""
    workbook = openpyxl.Workbook()
    for name, rows in (SHEETS | {name.replace("_", " "): rows for name, rows in changed.items()}).items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(workbook)


def read(**changed):
    return read_body(PortfolioRequest, typed(**changed))


def plus(sheet, *rows):
    return {sheet: [*SHEETS[sheet], *rows]}


def with_column(heading, *cells):
    rows = [
        [*row, *[None] * (5 - len(row)), cell] for row, cell in zip(SHEETS["Products"], (heading, *cells), strict=True)
    ]
    return {"Products": rows}


def with_cell(sheet, row, column, value):
    rows = copy.deepcopy(SHEETS[sheet])
    rows[row][column] = value
    return {sheet: rows}


def read_json(data):
    return read_body(PortfolioRequest, json.dumps(data).encode())


def round_trip(request):
    return read_job_or_portfolio(write_portfolio_request(request).content)


def test_json_is_read_as_middleware_sends_it():
    data = small_portfolio()
    data["products"][2]["usage"]["assembly"] = None
    assert read_json(as_middleware_sends(data)) == CLEAN
    alone = as_middleware_sends({"products": [data["products"][0] | {"usage": []}], "resources": {"id": None}})
    assert read_json(alone).products == [CLEAN.products[0].model_copy(update={"usage": {}})]


def test_a_file_shows_which_kind_it_is():
    job = opened(write_template().content)
    job.create_sheet("Products").append(["SKU", "Name"])
    for model, other, hint, bodies in (
        (Request, PortfolioRequest, "/jobs", [json.dumps(small_request()).encode(), saved(job)]),
        (PortfolioRequest, Request, "/portfolios", [CLEAN.model_dump_json().encode(), typed()]),
    ):
        for body in bodies:
            assert type(read_job_or_portfolio(body)) is model
            (message,) = faults_of(read_body, other, body).values()
            assert hint in message


def test_the_template_is_its_request():
    assert read_body(PortfolioRequest, write_portfolio_template().content) == CLEAN


def test_what_products_share_is_written_once():
    request = PortfolioRequest.model_validate_json((ROOT / "examples" / "kitchen-range.json").read_text())
    content = write_portfolio_request(request).content
    workbook = opened(content)
    owners = {name: [row[0] for row in workbook[name].values][5:] for name in ("Zones", "Retailers", "Periods")}
    assert owners == {"Zones": ["all"] * 3, "Retailers": ["all"] * 2, "Periods": ["all"] * 8}
    assert ("currency", "EUR") in [row[:2] for row in workbook["Settings"].values]
    assert read_body(PortfolioRequest, content) == request


@pytest.mark.parametrize("seed", range(6))
def test_a_random_portfolio_survives_the_round_trip(seed):
    request = PortfolioRequest.model_validate(mixed_portfolio(seed))
    assert round_trip(request) == request


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"0.instance.sku": "all", "1.instance.sku": "=1+1", "2.instance.sku": "Total"},
        {"0.instance.sku": "a", "1.instance.sku": "A", "2.instance.sku": "007", "0.instance.name": "none"},
        {"1.instance.zones.0.id": "north", "2.instance.currency": None, "0.baseline": None},
        {"1.instance.retailers.0.id": "All", "1.instance.zones.0.retailer": "All"},
        {"1.instance.contract.deals.offers.0.id": "None", "2.instance.contract.deals": None},
        {"0.baseline.lead_times": [2, [1, 2, 3, 4]], "1.baseline.lead_times": {"North": 2, "South": 5}},
    ],
)
def test_an_unusual_portfolio_survives_the_round_trip(changes):
    data = small_portfolio()
    for path, value in changes.items():
        with_value(data, f"products.{path}", value)
    request = PortfolioRequest.model_validate(data)
    assert round_trip(request) == request


def test_a_product_has_the_shared_rows_that_concern_it_under_its_own():
    request = read()
    a, b = request.products
    assert (request.trade_budget, request.resources[0].capacity, a.usage, b.usage) == (500, 90, {"Line": 1.5}, {})
    assert [(zone.id, zone.store.transport_cost) for zone in a.instance.zones] == [("North", 1), ("South", 2)]
    (north,) = b.instance.zones
    assert (north.store.transport_cost, north.store.holding_cost, north.retailer) == (5, 0.1, "chain")
    assert [(each.id, len(each.offers)) for each in a.instance.accounts()] == [("chain", 0), ("outlet", 1)]
    assert [each.id for each in b.instance.retailers] == ["chain"]
    assert (b.instance.prices, b.instance.factory.capacity, b.baseline.direct_prices) == ([10, 12], 70, [12, 12])


def test_a_product_overrides_a_shared_value_that_is_given_in_another_way():
    own = {"prices.min": 9, "prices.max": 12, "prices.step": 3, "factory.capacity.min": 1, "factory.capacity.max": 2}
    own["contract.max_cover_periods"] = "none"
    heading, first, second = SHEETS["Products"]
    a, b = read(
        Products=[[*heading, *own], [*first, *own.values()], second],
        By_period=[["sku", "field", 1, 2], ["B", "factory.availability", 1, 0]],
        Periods=[["sku", "period", "baseline_price"], [None, 1, 8], [None, 2, 8], ["B", 2, 10]],
        **plus("Settings", ["factory.availability", 0.5]),
        **plus("Offers", ["A", "outlet", "none"]),
    ).products
    assert (a.instance.price_list, dict(a.instance.factory.capacity)) == ([9, 12], {"min": 1, "max": 2})
    assert (a.instance.contract.max_cover_periods, b.instance.contract.max_cover_periods) == (None, 2)
    assert (a.instance.factory.availability, b.instance.factory.availability) == (0.5, [1, 0])
    assert (a.baseline.direct_prices, b.baseline.direct_prices) == ([10, 10], [12, 10])
    assert not any(account.offers for account in a.instance.accounts())


def test_a_shared_forecast_holds_unless_a_product_changes_or_drops_it():
    shared = [["all", "North", "store", 10, 5, 6], ["all", "South", "store", 10, 7, 8]]
    a, b = read(Forecast=[SHEETS["Forecast"][0], *shared, ["B", "North", "store", 12], ["B", "South", "none"]]).products
    assert a == read().products[0]
    assert [dict(zone.forecast.store) for zone in b.instance.zones] == [{"units": [5, 6], "price": 12}]


@pytest.mark.parametrize("names", [(1, 2), (40, 41), (datetime.date(2027, 10, 4), datetime.date(2027, 10, 11))])
def test_a_forecast_may_have_a_row_for_each_period(names):
    heading, *rows = A_ROW_A_PERIOD
    rows = [[*row[:3], names[row[3] - 1], *row[4:]] for row in rows]
    assert read(Forecast=[heading, *rows, ["Total", None, None, 9, 29]]) == read()


def test_its_price_may_then_differ_by_period():
    request = read(Forecast=[*A_ROW_A_PERIOD[:-1], ["B", "North", "store", 2, 2, 11]])
    assert request.products[1].instance.zones[0].forecast.store.price == [12, 11]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "place", "cause"),
    [
        (with_cell("Zones", 1, 4, -1), "'Zones', cell E2", "negative"),
        (with_cell("Zones", 3, 3, -1), "'Zones', cell D4", "(SKU 'B')"),
        (with_cell("Products", 2, 2, None), "'Products', cell C3", "empty"),
        (with_cell("Products", 1, 4, "much"), "'Products', cell E2", "not a number"),
        (with_cell("Products", 0, 4, "usage.lime"), "'Products', cell E1", "Did you mean 'Line'"),
        (with_cell("Resources", 1, 1, -5), "'Resources', cell B2", "negative"),
        (with_cell("Settings", 1, 1, "1,250"), "'Settings', cell B2", "ambiguous"),
        (with_cell("Offers", 1, 3, 6.5), "'Offers', cell D2", "above the wholesale price"),
        (with_cell("Offers", 1, 1, "outlett"), "'Offers', cell B2", "Did you mean 'outlet'"),
        (with_column("factory.capacty", 5, 5), "'Products', cell F1", "Did you mean 'factory.capacity'"),
        (with_column("currency", "EUR", "USD"), "'Products', cell F3", "but product 'A' has EUR"),
        ({"Offers": [["item", "offer", "fee"], ["A", "cut", 1]]}, "'Offers', cell A1", "Has SKUs"),
        (plus("Resources", ["oven", 5]), "'Resources', cell A3", "add a column 'usage.oven'"),
        (plus("Products", ["A", 1, 1]), "'Products', cell A4", "Duplicate of row 2"),
        (plus("Products", ["C", 1, 1, 10]), "'Products', cell A4", "Has no rows on 'Forecast'"),
        (plus("Zones", ["all", "West"]), "'Zones', cell B5", "No product is sold here"),
        (plus("Zones", [None, "West"]), "'Zones', cell A5", "names no product"),
        (plus("Forecast", ["BB", "North", "store", 1, 1, 1]), "'Forecast', cell A5", "Did you mean 'B'"),
        (plus("Forecast", ["B", "Nrth", "online", 1, 1, 1]), "'Forecast', cell B5", "Did you mean 'north'"),
        (plus("Forecast", ["B", "North", "store", 1, 1, 1]), "'Forecast', cell C5", "Duplicate of row 4"),
        ({"Forecast": [*A_ROW_A_PERIOD, A_ROW_A_PERIOD[1]]}, "'Forecast', cell D8", "Duplicate of row 2"),
        ({"Forecast": A_ROW_A_PERIOD[:-1]}, "'Forecast', cell D6", "lack period 2"),
        ({"Forecast": [*A_ROW_A_PERIOD[:-1], ["B", "North", "store", 2, -1]]}, "'Forecast', cell E7", "negative"),
    ],
)
def test_a_fault_is_listed_once_with_its_sheet_and_cell(changed, place, cause):
    (message,) = faults_of(read, **changed).values()
    assert message.startswith(f"Sheet {place}: ")
    assert cause in message


def test_a_portfolio_past_a_limit_is_refused_before_its_products_are_checked(monkeypatch):
    assert "5,000 products" in faults_of(read_json, {"products": [{}] * 5_001})["products"]
    monkeypatch.setattr("solver_core.schema.limits.MAX_PORTFOLIO_ZONE_PERIODS", 5)
    data = with_value(small_portfolio(), "products.0.instance.prices", "free")
    for faults in (faults_of(read_json, data), faults_of(read, **with_cell("Products", 1, 2, -1))):
        assert list(faults) == ["products"]
        assert "limit of 5 zones × periods" in faults["products"]


def test_shared_rows_count_towards_the_limit_for_each_product(monkeypatch):
    monkeypatch.setattr("interchange.requests.product_sheets.MAX_PORTFOLIO_VALUES", 300)
    assert len(read(Lists=[["prices"], *([price] for price in range(1, 101))]).products) == 2
    with pytest.raises(TooLarge, match="counted for each product"):
        read(Lists=[["prices"], *([price] for price in range(1, 151))])


def test_a_percentage_is_noticed_far_to_the_right(any_size):
    workbook = opened(typed())
    sheet = workbook["Products"]
    sheet["AC1"], sheet["AC2"] = "factory.holding_cost", 0.1
    sheet["AC2"].number_format = "0%"
    (message,) = faults_of(read_body, PortfolioRequest, saved(workbook)).values()
    assert message.startswith("Sheet 'Products', cell AC2: Is shown as a percentage")
