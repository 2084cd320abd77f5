import pytest

import omniprice
from tests.support.files import csv_records
from tests.support.seasons import infeasible_season, small_portfolio


def test_a_portfolio_from_submission_to_deletion(client):
    request = small_portfolio("..", "a/../b", reference="range-7")
    request["products"].append({"instance": infeasible_season()["instance"] | {"sku": "short, by far"}})
    client.validate_portfolio(request)
    plan = client.solve_portfolio(request)
    (portfolio,) = client.list_portfolios(reference="range-7", sku="..")

    assert client.get_portfolio(portfolio.id) == client.cancel_portfolio(portfolio) == portfolio
    assert [client.product_plan(portfolio, each.sku) for each in plan.products[:2]] == [
        each.plan for each in plan.products[:2]
    ]
    with pytest.raises(omniprice.Infeasible, match="Capacity"):
        client.product_plan(portfolio, "short, by far")
    summary = client.wait_portfolio(portfolio, summary=True)
    assert (summary.profit, summary.products[0].plan) == (plan.profit, None)
    assert client.portfolio_trace(portfolio)[-1].manufacturer_profit == plan.profit.manufacturer
    with pytest.warns(UserWarning, match="lacks 1 of the products, among them .'short, by far'"):
        assert {row["sku"] for row in csv_records(client.portfolio_price_list(portfolio))} == {"..", "a/../b"}
    assert len(csv_records(client.portfolio_deal_calendar(portfolio, sku=".."))) == 3
    assert len(csv_records(client.portfolio_file(portfolio, "csv", sku=".."))) == 6
    client.delete_portfolio(portfolio)
    assert list(client.list_portfolios(reference="range-7")) == []
