"""A range's events, terms and takes in the answers, the files and the terminal."""

import io

import pytest
from rich.console import Console

from interchange.results import profits
from interchange.results.planned import PlannedPortfolio
from omniprice import Client
from omniprice.terminal.plan import show_plan
from solver_core import Request, solve_request
from solver_core.accounting import PlanAccounts
from solver_core.schema import PortfolioRequest, parse
from solver_core.schema.plan import Profit, Quality
from tests.support.files import csv_records, opened, with_value
from tests.support.seasons import coffee_range

pytestmark = pytest.mark.slow
REQUEST = with_value(coffee_range(), "products.0.instance.contract.taken", 0.02)
for own, sold in zip(REQUEST["products"], (900, 1100), strict=False):
    tested = {
        "deal": {"periods": 2, "forecast": 1050, "actual": sold},
        "plain": {"periods": 1, "forecast": 3, "actual": 0},
    }
    own["instance"]["evidence"] = {"backtest": tested}


@pytest.fixture(scope="module")
def client(base_url):
    with Client(base_url) as client:
        yield client


@pytest.fixture(scope="module")
def portfolio(client):
    return client.submit_portfolio(REQUEST)


@pytest.fixture(scope="module")
def plan(client, portfolio):
    return client.wait_portfolio(portfolio)


def test_a_products_own_request_gives_its_plan_again_as_a_job(api, portfolio, plan):
    for product in plan.products:
        link = f"/portfolios/{portfolio.id}/products/{product.sku}"
        data = api.get(f"{link}/request").json()
        offers = data["instance"]["contract"]["deals"]["offers"]
        assert {sku for offer in offers for take in offer["takes"] for sku in take["skus"] or ()} == {product.sku}
        accounts = PlanAccounts(parse(Request, data).instance, product.plan)
        assert sum(line.sum() for line in accounts.money.manufacturer.values()) == pytest.approx(
            product.profit.manufacturer
        )
        assert api.post("/validate", content=api.get(f"{link}/request?format=xlsx").content).status_code == 200

        for r, retailer in enumerate(data["instance"]["retailers"]):
            pinned = [period.retailers[r].deal or "none" for period in product.plan.periods]
            retailer["contract"]["deals"] = data["instance"]["contract"]["deals"] | {"pinned": pinned}
        alone = solve_request(parse(Request, data))
        sales = [
            [zone.sales.store for period in each.periods for zone in period.zones] for each in (alone, product.plan)
        ]
        assert sales[0] == pytest.approx(sales[1])
    assert any(each.taken > 0.05 and not each.deal for each in plan.products[2].plan.periods[4].retailers)


def test_the_events_are_in_the_csv_file_and_the_workbook(client, portfolio, plan):
    expected = [
        (calendar, each.sku, each.retailer, each.first_period, pytest.approx(each.gain))
        for calendar, events in (("plan", plan.events), ("baseline", plan.baseline.events))
        for each in events
    ]
    rows = csv_records(client.portfolio_events(portfolio))
    assert {row["calendar"] for row in rows} == {"plan", "baseline"}
    assert [
        (row["calendar"], row["sku"], row["retailer"], int(row["first_period"]), float(row["gain"])) for row in rows
    ] == expected
    assert csv_records(client.portfolio_events(portfolio, sku="C-500")) == [r for r in rows if r["sku"] == "C-500"]

    workbook = opened(client.portfolio_file(portfolio))
    assert [
        (*row[:3], row[5], row[-2]) for row in workbook["Events"].values if row[0] in ("plan", "baseline")
    ] == expected
    terms = {row[0]: row[1:3] for row in workbook["Range terms"].values}
    assert terms["City Market"] == (pytest.approx(plan.range.retailers[0].trade_spend), 3500)
    summary = {row[0]: row[1] for row in workbook["Summary"].values}
    assert (summary["Units sold"], summary["Least units to sell"]) == (pytest.approx(plan.range.units), 27000)
    assert {plan.range.binding[0].wording, f"Baseline: {plan.baseline.flags[0].wording}"} <= summary.keys()


def test_the_terminal_shows_the_terms_the_flags_and_both_calendars(plan):
    planned = PlannedPortfolio(plan, parse(PortfolioRequest, REQUEST), [product.plan for product in plan.products])
    show_plan(Console(file=(screen := io.StringIO()), width=200), planned)
    gains = [f"{event.gain:+,.2f}" for event in (*plan.events, *plan.baseline.events)]
    for text in ("3,500.00", plan.range.binding[0].message, plan.baseline.flags[0].message, *gains):
        assert text in screen.getvalue()
    assert [retailer.max_deals for retailer in plan.range.retailers] == [[1] * 6, [2] * 6]


def test_the_gap_is_set_against_the_uplift(plan):
    def sentence(uplift):
        gain = Profit(manufacturer=uplift, retailer=0, supply_chain=uplift)
        return profits.money_left(plan.model_copy(update={"quality": quality.beside(gain), "uplift": gain}))

    assert plan.quality.gap_to_uplift == pytest.approx(plan.quality.absolute_gap / plan.uplift.manufacturer)
    quality = Quality(
        **dict(plan.quality) | {"stop_reason": "time_limit", "absolute_gap": 10.001, "gap_to_uplift": None}
    )
    assert (
        sentence(200) == "A better plan could earn at most 10.01 more, which is 5.1% of this plan's uplift of 200.00."
    )
    assert sentence(0) == sentence(-5) == "A better plan could earn at most 10.01 more."


def test_the_products_backtests_are_summed_and_stand_beside_the_uplift(client, portfolio, plan):
    assert plan.backtest.deal.model_dump() == {"periods": 4, "forecast": 2100, "actual": 2000}
    assert plan.backtest.after_deal is None
    assert ["backtest" in product.plan.model_dump() for product in plan.products] == [True, True, False]
    summary = opened(client.portfolio_file(portfolio))["Summary"].values
    assert ("With a deal", 2100, 2000, pytest.approx(0.05)) in summary
    console = Console(file=(screen := io.StringIO()), width=100)
    show_plan(console, PlannedPortfolio(plan, parse(PortfolioRequest, REQUEST), []))
    assert "With a deal 2,100 2,000 +5.0%" in " ".join(screen.getvalue().split())


def test_a_retailers_sheet_comes_from_the_client(client, portfolio, plan):
    calendar = opened(client.portfolio_retailer_sheet(portfolio, "city market"))["Deals"]
    events = sorted((each.sku, each.offer) for each in plan.events if each.retailer == "City Market")
    assert sorted((row[0], row[2]) for row in calendar.iter_rows(min_row=5, values_only=True)) == events
    page = client.portfolio_retailer_sheet(portfolio, "Discounter", "html", sku="C-500")
    assert (b"C-500" in page, b"C-250" in page, b"City Market" in page) == (True, False, False)
