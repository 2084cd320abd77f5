"""The tables that the files, the terminal and the page share."""

import io

import pytest
from rich.console import Console

import interchange
from interchange.results import page, quantities
from interchange.results.planned import PlannedPortfolio, PlannedProduct
from interchange.results.table import ResultColumn, ResultTable, csv_of
from interchange.workbooks.table_sheet import workbook_of
from omniprice.terminal.tables import show_table
from solver_core import Plan, PortfolioPlan, PortfolioRequest, Request, solve_request
from solver_core.schema import parse
from tests.service.helpers import ended, submit
from tests.support.files import FILES, csv_records, opened, with_value
from tests.support.seasons import small_portfolio, small_season, trade_season


def planned(request):
    request = parse(Request, request)
    return PlannedProduct(solve_request(request), request.instance, request.baseline)


def records(table):
    return [dict(zip((column["name"] for column in table["columns"]), row, strict=True)) for row in table["rows"]]


def shown(product):
    return page.product_tables(product).model_dump(mode="json")


@pytest.fixture(scope="module")
def short():
    return planned(with_value(trade_season(), "instance.factory.capacity", 300))


def test_one_declaration_reaches_the_csv_file_the_workbook_and_the_terminal():
    table = ResultTable(
        "Returns", [ResultColumn("Zone", "text", ["=North"]), ResultColumn("Refunds paid", "money", [1234.5])]
    )
    show_table(Console(file=(printed := io.StringIO())), table)
    headings, (zone, refunds) = list(opened(workbook_of(table))["Returns"].rows)[3:]

    assert csv_records(csv_of([table])) == [{"zone": "'=North", "refunds_paid": "1234.5"}]
    assert [cell.value for cell in (*headings, zone, refunds)] == ["Zone", "Refunds paid", "=North", 1234.5]
    assert (zone.data_type, refunds.number_format) == ("s", "#,##0.00")
    assert printed.getvalue().split()[-2:] == ["=North", "1,234.50"]


def test_a_channel_that_the_retailer_closed_is_no_stock_out():
    request = small_season()
    request["instance"]["contract"]["min_fill_rate"] = 0.5
    request["instance"]["factory"]["capacity"] = 5_000
    for zone in request["instance"]["zones"]:
        zone["store"] = zone["store"] | {"online_fulfilment_cost": 100}
    product = planned(request)
    plan, instance = product.plan, product.instance
    rows = csv_records(interchange.write_plan(plan, instance, "csv").content)
    book = opened(interchange.write_plan(plan, instance, "xlsx").content)
    summary = {row[0]: row[1] for row in book["Summary"].values}
    unmet = [float(row["store_demand"]) - float(row["store_sales"]) for row in rows]

    assert all(float(row["online_demand"]) > 0.01 and row["online_sales"] == "0" for row in rows)
    assert [float(row["shortage"]) for row in rows] == pytest.approx(unmet, abs=1e-6)
    assert summary["Shortage, in units"] == pytest.approx(sum(unmet), abs=1e-6)


def test_every_grouping_adds_up_to_the_plan(short):
    tables, cells = shown(short)["tables"], [zone for period in short.plan.periods for zone in period.zones]
    sold = sum(cell.sales.store for cell in cells)
    lost = sum(cell.demand.store + cell.demand.online - cell.sales.store - cell.sales.online for cell in cells)

    assert lost > 1
    for name in ("periods", "zones", "zones_by_period", "deal_calendar"):
        assert sum(row["store_sales"] for row in records(tables[name])) == pytest.approx(sold)
    for name in ("periods", "zones", "zones_by_period", "deal_calendar", "retailers", "stock_outs"):
        assert sum(row["shortage"] for row in records(tables[name])) == pytest.approx(lost)


def test_a_mean_price_is_weighted_by_sales_and_is_plain_where_nothing_sells(short):
    plan = short.plan.model_copy(deep=True)
    for period, sales in zip(plan.periods, [(1, 3, 0), (0, 0, 0), (2, 2, 100)], strict=True):
        for zone, price, units in zip(period.zones, (40, 60, None), sales, strict=True):
            zone.store_price, zone.sales.store = price, units

    assert quantities.periods(PlannedProduct(plan, short.instance))["store_price"].values == [55, 50, 50]


def test_a_new_profit_line_is_shown_without_being_declared(short):
    plan = short.plan.model_copy(deep=True)
    plan.breakdown.manufacturer["customs_duty"] = -12.5
    lines = shown(PlannedProduct(plan, short.instance))["profit_lines"][0]
    sheet = opened(interchange.write_plan(plan, short.instance, "xlsx").content)["Profit"]

    assert lines["rows"][-1][:2] == ["Customs duty", -12.5]
    assert lines["total"][1] == pytest.approx(plan.profit.manufacturer - 12.5)
    assert ("Customs duty", -12.5) in [row[:2] for row in sheet.values]


def test_a_plan_of_the_first_release_has_its_sole_retailer():
    request = interchange.read_body(Request, (FILES / "store-only.xlsx").read_bytes())
    plan = Plan.model_validate_json((FILES / "store-only.old-plan.json").read_bytes())
    tables = shown(PlannedProduct(plan, request.instance))["tables"]

    assert plan.retailers == []
    assert [(row["retailer"], row["profit"]) for row in records(tables["retailers"])] == [
        ("retailer", plan.profit.retailer)
    ]
    assert {row["direct_price"] for row in records(tables["periods"])} == {None}


def test_a_portfolio_and_each_product_have_their_tables_and_a_file_reads_one_plan_at_a_time(api):
    portfolio = ended(api, submit(api, small_portfolio("A", "B", line=350), "portfolios"))
    link = portfolio["links"]["self"]
    whole = PortfolioPlan.model_validate_json(api.get(f"{link}/plan").content)
    tables, own = api.get(f"{link}/tables").json()["tables"], api.get(f"{link}/products/B/tables").json()["tables"]

    assert [row["profit"] for row in records(tables["products"])] == [p.profit.manufacturer for p in whole.products]
    assert [row["used"] for row in records(tables["resources_by_period"])] == whole.resources[0].used
    assert [row["production"] for row in records(own["periods"])] == [
        period.production for period in whole.products[1].plan.periods
    ]

    plans = iter([product.plan for product in whole.products])
    request = parse(PortfolioRequest, api.get(f"{link}/request").json())
    first = next(quantities.all_zones_by_period(PlannedPortfolio(whole, request, plans)))
    assert (set(first["sku"].values), len(list(plans))) == ({"A"}, 1)
