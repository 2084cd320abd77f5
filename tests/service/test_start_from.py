"""`start_from`, and repeats of a submission whose source has been deleted."""

import pytest

from tests.service.helpers import case, contract_study, ended, problem, submit
from tests.support.seasons import infeasible_season, small_portfolio, small_season

ANY_PLAN = {"gap": 0.9}


def profit(api, job):
    return api.get(job["links"]["plan"]).json()["profit"]["manufacturer"]


def test_the_stored_request_stands_without_its_source_and_a_repeat_gets_the_first_answer(api):
    first = ended(api, submit(api, case("extended/market-24x13", gap=0.001)))
    copy, key = case("extended/market-24x13", **ANY_PLAN) | {"start_from": first["id"]}, {"Idempotency-Key": "copy"}
    second, best = ended(api, submit(api, copy, headers=key)), profit(api, first)
    assert (
        profit(api, second)
        >= best - 1e-6
        > profit(api, ended(api, submit(api, case("extended/market-24x13", **ANY_PLAN))))
    )

    api.delete(first["links"]["self"])
    stored = api.get(second["links"]["request"]).json()
    assert "start_from" not in stored
    assert profit(api, ended(api, submit(api, stored))) >= best - 1e-6
    assert submit(api, copy, headers=key)["id"] == second["id"]
    assert problem(api.post("/jobs", json=copy), 422, "invalid_input")["errors"][0]["path"] == "start_from"
    workbook = api.get(second["links"]["request"], params={"format": "xlsx"}).content
    assert api.post("/validate", content=workbook).json()["request"]["instance"] == stored["instance"]


def test_products_are_matched_by_sku_and_a_study_hands_its_start_to_each_cell(api):
    first = ended(api, submit(api, small_portfolio("A", "B", line=350), "portfolios"))
    again = small_portfolio("B", "A", line=351, start_from=first["id"], options=ANY_PLAN)
    assert profit(api, ended(api, submit(api, again, "portfolios"))) >= profit(api, first) - 1e-6

    job = small_season(start_from=first["id"])
    assert "no plan for a SKU" in problem(api.post("/jobs", json=job), 422, "invalid_input")["errors"][0]["message"]
    job["instance"]["sku"] = "B"
    study = ended(api, submit(api, contract_study(job, prices=(52, 55)), "studies"))
    cells = api.get(study["links"]["jobs"]).json()["items"]
    periods = api.get(first["links"]["plan"]).json()["products"][1]["plan"]["periods"]
    starts = [api.get(cell["links"]["request"]).json()["start"]["direct_prices"] for cell in cells]
    assert starts == [[period["direct_price"] for period in periods]] * len(cells) != []


@pytest.mark.parametrize("source", ["infeasible", "no id"])
def test_a_source_without_a_plan_is_refused(api, source):
    id = ended(api, submit(api, infeasible_season()))["id"] if source == "infeasible" else source
    (fault,) = problem(api.post("/jobs", json=small_season(start_from=id)), 422, "invalid_input")["errors"]
    assert (fault["path"], "leave this field out" in fault["message"]) == ("start_from", True)


def test_a_replan_that_is_repeated_after_its_parent_was_deleted_gets_the_first_answer(api):
    parent = ended(api, submit(api, small_season()))
    url, sent = f"/jobs/{parent['id']}/replans", {"json": {"periods_done": 1}, "headers": {"Idempotency-Key": "week 1"}}
    first = api.post(url, **sent).json()
    api.delete(parent["links"]["self"])
    assert api.post(url, **sent).json()["id"] == first["id"]
    problem(api.post(url, json=sent["json"], headers={"Idempotency-Key": "week 2"}), 404, "not_found")
