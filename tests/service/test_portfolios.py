"""Portfolios through the embedded server."""

from urllib.parse import quote

import pytest

from tests.service.helpers import ended, idle_gateway, problem, submit, when, with_a_plan
from tests.support.files import csv_records, opened
from tests.support.seasons import endless_portfolio, infeasible_season, small_portfolio, small_season

ODD_SKU = "a/b/plan?c#100% Ł\n,."
UNCERTAINTY = {"season": 0.1, "draws": 100}


def product_url(portfolio, sku, route):
    return f"{portfolio['links']['products']}/{quote(sku, safe='')}/{route}"


@pytest.fixture(scope="module")
def shared(api):
    return ended(
        api, submit(api, small_portfolio("A", ODD_SKU, line=350, name="Spring", uncertainty=UNCERTAINTY), "portfolios")
    )


def test_the_plan_is_its_summary_with_each_products_plan_in_place(api, shared):
    plan, summary = (api.get(shared["links"][name]).json() for name in ("plan", "summary"))
    assert summary == plan | {"products": [product | {"plan": None} for product in plan["products"]]}
    for product in plan["products"]:
        assert api.get(product_url(shared, product["sku"], "plan")).json() == product["plan"]
    made = [sum(product["plan"]["periods"][t]["production"] for product in plan["products"]) for t in range(3)]
    assert plan["resources"][0]["used"] == pytest.approx(made)
    assert max(made) == pytest.approx(350)
    progress, last = shared["progress"], api.get(shared["links"]["trace"]).json()["points"][-1]
    assert (shared["status"], shared["name"], shared["product_count"]) == ("succeeded", "Spring", 2)
    assert progress["best_profit"] == last["manufacturer_profit"] == plan["profit"]["manufacturer"]
    assert progress["upper_bound"] == plan["quality"]["upper_bound"]
    assert all(each["risk"]["as_planned"] for each in (summary, *(product["plan"] for product in plan["products"])))
    problem(api.get(product_url(shared, "a", "plan")), 404, "not_found")


def test_files_hold_all_products_or_one(api, shared):
    whole = api.get(shared["links"]["price_list"])
    assert {row["sku"] for row in csv_records(whole.content)} == {"A", ODD_SKU}
    assert "x-left-out-count" not in whole.headers
    assert {row["sku"] for row in csv_records(api.get(product_url(shared, "A", "price-list")).content)} == {"A"}
    assert len(csv_records(api.get(shared["links"]["deal_calendar"]).content)) == 6
    assert len(csv_records(api.get(f"{shared['links']['plan']}?format=csv").content)) == 12
    assert "Products" in opened(api.get(f"{shared['links']['plan']}?format=xlsx").content).sheetnames


def test_a_request_comes_back_as_it_went_and_a_products_is_a_job(api, shared):
    request = api.get(shared["links"]["request"]).json()
    workbook = api.get(f"{shared['links']['request']}?format=xlsx").content
    assert api.post("/portfolios/validate", content=workbook).json()["request"] == request
    alone = api.post("/validate", content=api.get(product_url(shared, ODD_SKU, "request")).content)
    assert alone.json()["request"]["instance"] == request["products"][1]["instance"]
    assert alone.json()["request"]["uncertainty"].items() >= UNCERTAINTY.items()
    assert api.post("/portfolios/validate", content=api.get("/templates/portfolio.xlsx").content).is_success


def test_an_infeasible_product_takes_no_other_with_it_and_is_named_as_missing(api):
    request = small_portfolio("A")
    request["products"].insert(0, {"instance": infeasible_season()["instance"] | {"sku": ODD_SKU}})
    portfolio = ended(api, submit(api, request, "portfolios"))
    products = api.get(portfolio["links"]["plan"]).json()["products"]
    assert [(each["status"], bool(each["plan"])) for each in products] == [("infeasible", False), ("succeeded", True)]
    refusal = problem(api.get(product_url(portfolio, ODD_SKU, "plan")), 409, "capacity_shortfall")
    assert refusal["job_status"] == "infeasible"
    headers = api.get(portfolio["links"]["price_list"]).headers
    assert (headers["x-left-out-count"], headers["x-left-out"]) == ("1", quote(ODD_SKU, safe=""))


def test_a_line_that_is_too_short_makes_it_infeasible(api):
    portfolio = ended(api, submit(api, small_portfolio("A", "B", line=1), "portfolios"))
    assert portfolio["status"] == "infeasible"
    for url in (portfolio["links"]["plan"], product_url(portfolio, "A", "plan")):
        assert "line-1" in problem(api.get(url), 409, portfolio["error"]["code"])["detail"]


def test_a_cancel_keeps_the_best_plan(api):
    portfolio = with_a_plan(api, submit(api, endless_portfolio(), "portfolios"))
    api.post(portfolio["links"]["cancel"])
    when(api, portfolio, lambda seen: seen["status"] == "cancelled")
    plan = api.get(portfolio["links"]["plan"]).json()
    assert plan["quality"]["stop_reason"] == "cancelled"
    assert plan["profit"]["manufacturer"] >= portfolio["progress"]["best_profit"] * (1 - 1e-9)
    assert all(product["plan"] for product in plan["products"])


def test_while_it_waits(tmp_path):
    with idle_gateway(tmp_path, max_time_limit_seconds=30, max_queued_jobs=1) as client:
        request, key = small_portfolio("A", ODD_SKU, reference="PO-1"), {"Idempotency-Key": "k"}
        slow = client.post("/portfolios", json=request | {"options": {"time_limit": 31}})
        assert problem(slow, 422, "invalid_input")["errors"][0]["path"] == "options.time_limit"
        first, again = (client.post("/portfolios", json=request, headers=key) for _ in range(2))
        portfolio = first.json()
        assert (again.json(), again.headers["idempotent-replayed"]) == (portfolio, "true")
        assert (first.headers["location"], portfolio["progress"]["stalled"]) == (portfolio["links"]["plan"], True)
        problem(client.post("/portfolios", json=small_portfolio("A"), headers=key), 422, "idempotency_key_reused")
        problem(client.post("/jobs", json=small_season()), 429, "queue_full")
        pending = client.get(url := product_url(portfolio, ODD_SKU, "price-list?format=sap"))
        assert (pending.status_code, pending.headers["location"], pending.json()) == (202, url, portfolio)
        found = [len(client.get(f"/portfolios?{query}").json()["items"]) for query in ("sku=A", "sku=B", "search=po-")]
        assert (found, client.get("/jobs").json()["items"]) == ([1, 0, 1], [])

        assert client.post(portfolio["links"]["cancel"]).json()["status"] == "cancelled"
        problem(client.get(url), 409, "cancelled")
        assert client.delete(portfolio["links"]["self"]).status_code == 204
        problem(client.get(portfolio["links"]["self"]), 404, "not_found")


def test_the_hedge_is_a_file_for_the_whole_and_for_each_product(api, shared):
    plan, url = api.get(shared["links"]["plan"]).json(), f"{shared['links']['self']}/hedge"
    made = [row for row in csv_records(api.get(url).content) if row["quantity"] == "production"]
    hedged = [units for product in plan["products"] for units in product["plan"]["risk"]["hedged"]["production"]]
    assert [float(row["hedged"]) for row in made] == pytest.approx(hedged, abs=1e-5)
    assert max(plan["resources"][0]["used_if_hedged"]) == pytest.approx(350)
    assert {row["sku"] for row in csv_records(api.get(product_url(shared, "A", "hedge")).content)} == {"A"}
    for route in (url, shared["links"]["plan"]):
        assert "Hedge" in opened(api.get(route, params={"format": "xlsx"}).content)
