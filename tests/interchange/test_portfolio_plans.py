"""The files of a portfolio's plan."""

import json
import weakref

import pytest

import solver_core
from interchange import (
    read_body,
    write_deal_calendar,
    write_plan,
    write_portfolio_deal_calendar,
    write_portfolio_plan,
    write_portfolio_price_list,
    write_portfolio_request,
    write_price_list,
)
from solver_core.schema import PortfolioRequest
from solver_core.schema.portfolio_plan import ResourceLoad
from tests.support.files import csv_records, faults_of, opened
from tests.support.portfolio_files import small_portfolio

UNCERTAINTY = {"season": 0.15, "period": 0.2, "draws": 100}
PLANNED = ["=A", "B", "shops only"]


@pytest.fixture(scope="module")
def portfolio():
    """Independent products: two with direct prices, of which B gives no dates, one without, and one infeasible."""
    first = small_portfolio()["products"][0] | {"usage": {}}
    first["instance"]["rules"] = {"direct_price": {"pinned": [64.99, 64.99, 59.99, 59.99]}}
    first["instance"]["contract"]["deals"]["pinned"] = ["none", "none", "leaflet", "none"]
    products = [json.loads(json.dumps(first)) for _ in range(4)]
    a, b, shops, starved = (product["instance"] for product in products)
    a["sku"], b["sku"], shops["sku"], starved["sku"] = *PLANNED, "starved"
    b["periods"] = b["currency"] = shops["rules"] = None
    for zone in shops["zones"]:
        del zone["forecast"]["direct"]
    starved["factory"]["capacity"] = 1
    request = PortfolioRequest.model_validate(
        {"products": products, "options": {"gap": 0.05}, "uncertainty": UNCERTAINTY}
    )
    return solver_core.solve_portfolio(request), request


def written(write, portfolio, *arguments):
    plan, request = portfolio
    return write(plan, request, (product.plan for product in plan.products), *arguments)


def table(sheet):
    rows = list(sheet.values)
    return [dict(zip(rows[3], row, strict=True)) for row in rows[4:]]


def test_a_price_list_has_all_products_and_says_which_it_lacks(portfolio):
    download = written(write_portfolio_price_list, portfolio, "dynamics")
    columns = ("LineNumber", "ItemNumber", "Price", "PriceCurrencyCode", "PriceApplicableFromDate")
    assert [tuple(map(row.get, columns)) for row in csv_records(download.content)] == [
        ("1", "'=A", "64.99", "EUR", "2027-04-05"),
        ("2", "'=A", "59.99", "EUR", "2027-04-19"),
        ("3", "B", "64.99", "EUR", "2027-04-05"),
        ("4", "B", "59.99", "EUR", "2027-04-19"),
    ]
    shops, starved = download.left_out
    assert (shops.sku, starved.sku) == ("shops only", "starved")
    assert "direct" in shops.reason
    assert starved.reason.startswith("No plan is possible.")


def test_odoo_gets_one_pricelist_with_every_rule_in_it(portfolio):
    rows = csv_records(written(write_portfolio_price_list, portfolio, "odoo_pricelist").content)
    assert [(row["name"], row["item_ids/product_id"]) for row in rows] == [
        ("Direct EUR", "'=A"),
        *(("", sku) for sku in ("'=A", "B", "B")),
    ]


@pytest.mark.parametrize("format", ["csv", "odoo", "odoo_pricelist", "dynamics", "sap"])
def test_a_price_list_begins_as_its_first_products_own(portfolio, format):
    own = write_price_list(portfolio[0].products[0].plan, portfolio[1].products[0].instance, format)
    assert written(write_portfolio_price_list, portfolio, format).content.startswith(own.content)


def test_a_price_list_is_refused_only_with_nothing_to_load_or_no_dates(portfolio):
    plan, request = portfolio
    unpriced = [part.model_copy(update={"products": part.products[2:]}) for part in portfolio]
    assert (
        "No product has a direct price" in faults_of(written, write_portfolio_price_list, unpriced, "csv")["products"]
    )
    undated = plan.model_copy(update={"products": plan.products[1:2], "periods": []})
    alone = request.model_copy(update={"products": request.products[1:2]})
    assert "products[0].instance.periods[0].start" in faults_of(
        written, write_portfolio_price_list, (undated, alone), "sap"
    )


def test_the_deal_calendar_has_each_products_rows(portfolio):
    download = written(write_portfolio_deal_calendar, portfolio, "department STORE")
    rows = csv_records(download.content)
    own = write_deal_calendar(portfolio[0].products[0].plan, portfolio[1].products[0].instance, "Department store")
    assert rows[:4] == csv_records(own.content)
    assert [(row["sku"], row["start"]) for row in rows if row["deal"]] == [
        (sku, "2027-04-19") for sku in ("'=A", "B", "shops only")
    ]
    assert [each.sku for each in download.left_out] == ["starved"]
    assert "Electrical chain" in faults_of(written, write_portfolio_deal_calendar, portfolio, "nobody")["retailer"]


def test_the_csv_is_the_products_own_with_their_skus(portfolio):
    rows = csv_records(written(write_portfolio_plan, portfolio, "csv").content)
    own = write_plan(portfolio[0].products[0].plan, portfolio[1].products[0].instance, "csv")
    assert rows[:8] == [{"sku": "'=A"} | row for row in csv_records(own.content)]
    assert len(rows) == 3 * 8


def test_the_workbook_begins_with_the_prices_and_adds_up(portfolio):
    plan, request = portfolio
    line = ResourceLoad(
        id="line", capacity=[8, 0, 8, 8], used=[4, 0, 8, 2], value=[0, 1, 2, None], replanned_value=[0] * 4
    )
    workbook = opened(
        written(write_portfolio_plan, (plan.model_copy(update={"resources": [line]}), request), "xlsx").content
    )
    prices = table(workbook.worksheets[0])
    assert [(row["SKU"], row["Periods"], row["Price to load"], row["Today"], row["Change"]) for row in prices[:4]] == [
        (sku, *row)
        for sku in PLANNED[:2]
        for row in (("W14 to W15", 64.99, 64.99, 0), ("W16 to W17", 59.99, 64.99, -5))
    ]
    assert workbook["Prices"]["A5"].data_type == "s"
    assert "left out: 1 of 4" in workbook["Prices"]["A2"].value
    assert table(workbook["Warnings"])[0]["SKU"] == "starved"
    assert sum(row["Profit"] or 0 for row in table(workbook["Products"])) == pytest.approx(plan.profit.manufacturer)
    assert sum(row["Trade spend"] for row in table(workbook["Deals"])) == pytest.approx(plan.trade_spend)
    assert [row["Load"] for row in table(workbook["Resources"])] == [0.5, None, 1, 0.25]
    assert ("line", 14, 14 / 24, 1) in workbook["Summary"].values
    periods = plan.products[1].plan.periods
    assert table(workbook["Production"])[1]["W16"] == periods[2].production
    assert table(workbook["Deliveries"])[3]["Total"] == pytest.approx(sum(t.zones[1].replenishment for t in periods))
    assert plan.risk.as_planned.message in [row[0] for row in workbook["Summary"].values]
    whole = next(row[1] for row in workbook["Risk"].values if row[0] == "The manufacturer's profit")
    assert sum(row["Average"] for row in table(workbook["Risk by product"])) == pytest.approx(whole)


def test_the_uncertainty_survives_the_requests_workbook(portfolio):
    assert read_body(PortfolioRequest, write_portfolio_request(portfolio[1]).content) == portfolio[1]


@pytest.mark.parametrize(
    ("write", "format"),
    [(write_portfolio_plan, "xlsx"), (write_portfolio_plan, "csv"), (write_portfolio_price_list, "sap")],
)
def test_plans_are_let_go_as_they_pass(portfolio, write, format):
    plan, request = (part.model_copy(update={"products": part.products[:1] * 5}) for part in portfolio)
    handed = []

    def plans():
        for product in plan.products:
            own = product.plan.model_copy(deep=True)
            handed.append(weakref.ref(own.periods[0].zones[0]))
            assert sum(each() is not None for each in handed) <= 2
            yield own

    write(plan, request, plans(), format)
    assert len(handed) == 5
