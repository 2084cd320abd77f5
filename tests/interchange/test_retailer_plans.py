"""A plan with retailers, deals and stock-outs: its CSV file, its workbook and its deal calendar."""

import datetime
import json

import pytest

from solver_core import Plan
from tests.service.helpers import ended, idle_gateway, problem, submit
from tests.support.files import csv_records, opened, with_value
from tests.support.seasons import trade_season

OUTLET = "=Out/let\n ä"  # a name that must stay text in a cell, a query and a header


@pytest.fixture(scope="module")
def job(api):
    request = with_value(trade_season(), "instance.factory.capacity", 300)
    return ended(api, submit(api, json.loads(json.dumps(request).replace('"Outlet"', json.dumps(OUTLET)))))


@pytest.fixture(scope="module")
def plan(api, job):
    return Plan.model_validate_json(api.get(job["links"]["plan"]).content)


@pytest.fixture(scope="module")
def workbook(api, job):
    return opened(api.get(job["links"]["plan"], params={"format": "xlsx"}).content)


def total(rows, column, **where):
    return sum(float(row[column]) for row in rows if where.items() <= row.items())


def table(sheet):
    headings, *rows = list(sheet.values)[3:]
    return [dict(zip(headings, row, strict=True)) for row in rows]


def units_short(plan):
    zones = [zone for period in plan.periods for zone in period.zones]
    return sum(zone.demand.store + zone.demand.online - zone.sales.store - zone.sales.online for zone in zones)


def test_the_csv_file_adds_up_to_each_retailers_trade_spend_and_to_the_shortage(api, job, plan):
    rows = csv_records(api.get(job["links"]["plan"], params={"format": "csv"}).content)
    chain, outlet = plan.retailers

    assert list(rows[0])[20:] == [
        "warehouse_stock",
        "retailer",
        "deal",
        "net_wholesale_price",
        "trade_spend",
        "shortage",
    ]
    assert total(rows, "trade_spend", retailer="Chain") == pytest.approx(chain.trade_spend)
    assert total(rows, "trade_spend", retailer=f"'{OUTLET}") == pytest.approx(outlet.trade_spend)
    assert 1 < total(rows, "shortage") == pytest.approx(units_short(plan))
    assert [(row["zone"], row["deal"], row["net_wholesale_price"]) for row in rows[:3]] == [
        ("North", "", "32.1"),
        ("South", "", "32.1"),
        ("West", "cut", "27.9"),
    ]
    online = [float(row["online_price"]) for row in rows if row["zone"] == "North"]
    assert online == [period.retailers[0].online_price for period in plan.periods]


def test_the_deal_calendar_has_the_plans_deals_with_net_prices_and_dates(api, job, plan):
    rows = csv_records(api.get(job["links"]["deal_calendar"]).content)
    planned = [period.retailers[i] for i in range(2) for period in plan.periods]
    sales = sum(zone.sales.store + zone.sales.online for zone in plan.periods[1].zones[:2])

    assert [row["deal"] or None for row in rows] == [each.deal for each in planned]
    assert [float(row["net_wholesale_price"]) for row in rows] == [each.wholesale_price for each in planned]
    *terms, expected, spend = rows[1].values()
    assert ",".join(terms) == "Chain,KT-1,EUR,2,W11,2027-03-15,2027-03-21,feature,32.1,3,29.1,120"
    assert [float(expected), float(spend)] == pytest.approx([sales, 3 * sales + 120])


def test_one_retailers_calendar_tells_nothing_of_another(api, job):
    for asked, named, filename in [(OUTLET, f"'{OUTLET}", "KT-1-Out-let"), (" CHAIN", "Chain", "KT-1-Chain")]:
        answer = api.get(job["links"]["deal_calendar"], params={"retailer": asked})
        assert [row["retailer"] for row in csv_records(answer.content)] == [named] * 3
        assert answer.headers["content-disposition"] == f'attachment; filename="{filename}-deal-calendar.csv"'
    for query in ("retailer=Chian", "retailer=", "retaler=Chain", "retailer=Chain&retailer=x"):
        (fault,) = problem(api.get(f"{job['links']['deal_calendar']}?{query}"), 422, "invalid_input")["errors"]
        assert fault["path"] == query.partition("=")[0]


def test_a_calendar_is_waited_for_and_refused_as_a_plan_is(tmp_path):
    with idle_gateway(tmp_path) as client:
        links = submit(client, trade_season())["links"]
        pending = client.get(asked := f"{links['deal_calendar']}?retailer=Chain")
        assert (pending.status_code, pending.headers["location"]) == (202, asked)
        client.post(links["cancel"])
        assert problem(client.get(asked), 409, "cancelled")["job_status"] == "cancelled"


def test_the_workbook_compares_each_retailer_with_today(workbook, plan):
    rows = table(workbook["Retailers"])
    for row, planned, today in zip(rows, plan.retailers, plan.baseline.retailers, strict=True):
        assert (row["Retailer"], row["Profit"], row["Profit, baseline"]) == (planned.id, planned.profit, today.profit)
        assert row["Trading margin, uplift"] == planned.trading_margin - today.trading_margin
    assert [(row["Pricing"], row["Wholesale price"]) for row in rows] == [("rule", 32.1), ("uniform", 30.1)]
    profits = [row[1:] for row in workbook["Profit"].values if row[0] == "Profit"][2:]
    assert profits == [pytest.approx((row["Profit"], row["Profit, baseline"], row["Profit, uplift"])) for row in rows]


def test_the_workbooks_sheets_agree_on_trade_spend_and_shortage(workbook, plan):
    summary = {row[0]: row[1] for row in workbook["Summary"].values}
    spend = sum(retailer.trade_spend for retailer in plan.retailers)
    assert (summary["Trade spend"], summary["Trade budget"]) == (pytest.approx(spend), 2500)
    assert summary["Shortage, in units"] == pytest.approx(units_short(plan))
    for name in ("Retailers", "Deal calendar", "Periods", "Zones"):
        assert total(table(workbook[name]), "Trade spend") == pytest.approx(spend), name
    for name in ("Retailers", "Periods", "Zones"):
        assert total(table(workbook[name]), "Shortage") == pytest.approx(units_short(plan)), name
    assert table(workbook["Deal calendar"])[0]["End"].date() == datetime.date(2027, 3, 14)
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
