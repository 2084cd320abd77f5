"""Studies over HTTP, on the embedded default."""

import uuid

import pytest

from tests.service.helpers import contract_study, ended, endless, problem, quick, reload, submit, when
from tests.support.files import opened
from tests.support.seasons import small_season


def test_rows_match_their_jobs_and_an_infeasible_cell_is_a_row(api):
    scenarios = [
        {"name": "Weak season", "changes": [{"path": "zones.*.market_size", "multiply": 0.8}]},
        {"name": "Greedy retailer", "changes": [{"path": "contract.retailer_min_profit", "set": 1e9}]},
    ]
    request, headers = quick(kind="scenarios", scenarios=scenarios), {"Idempotency-Key": str(uuid.uuid4())}
    accepted = api.post("/studies", json=request, headers=headers)
    study = ended(api, accepted.json())
    assert study["status"] == "succeeded"
    assert [study["counts"][name] for name in ("total", "succeeded", "infeasible")] == [3, 2, 1]

    base, weak, greedy = api.get(accepted.headers["location"]).json()["rows"]
    assert (greedy["name"], greedy["status"], greedy["profit"]) == ("Greedy retailer", "infeasible", None)
    assert "retailer_min_profit" in greedy["error"]
    assert weak["profit"] == api.get(f"/jobs/{weak['job_id']}/plan").json()["profit"]
    assert weak["change"]["manufacturer"] == pytest.approx(
        weak["profit"]["manufacturer"] - base["profit"]["manufacturer"]
    )

    assert submit(api, request, "studies", headers=headers)["id"] == study["id"]
    assert submit(api, api.get(study["links"]["request"]).json(), "studies", headers=headers)["id"] == study["id"]
    problem(api.post("/studies", json=request | {"reference": "x"}, headers=headers), 422, "idempotency_key_reused")
    assert study in api.get("/studies", params={"status": "succeeded"}).json()["items"]

    problem(api.delete(f"/jobs/{base['job_id']}"), 409, "part_of_study")
    assert api.delete(study["links"]["self"]).status_code == 204
    problem(api.get(study["links"]["result"]), 404, "not_found")
    problem(api.get(f"/jobs/{base['job_id']}"), 404, "not_found")


def test_the_workbook_of_a_studys_plan_says_that_its_baseline_has_the_studys_terms(api):
    request = small_season(baseline={"direct_prices": [87.99] * 3, "lead_times": 3})
    request["instance"]["rules"]["retailers_no_worse_off"] = True  # or a study scores no baseline
    study = ended(api, submit(api, contract_study(request, prices=[58]), "studies"))
    cell = api.get(study["links"]["result"]).json()["rows"][0]["job_id"]

    def sheets_that_say_so(id):
        book = opened(api.get(f"/jobs/{id}/plan", params={"format": "xlsx"}).content)
        return [sheet.title for sheet in book if "one plan of a study" in str([*sheet.values])]

    assert sheets_that_say_so(cell) == ["Prices", "Summary"]
    assert sheets_that_say_so(ended(api, submit(api, request))["id"]) == []


def test_a_large_study_lets_a_job_pass_shows_partial_rows_and_can_be_cancelled(api):
    study = submit(api, contract_study(quick(), range(130, 150), [i / 100 for i in range(24)]), "studies")
    when(api, study, lambda seen: seen["counts"]["succeeded"])
    assert ended(api, submit(api, quick()))["status"] == "succeeded"
    assert reload(api, study)["counts"]["queued"] > 0

    assert api.get(study["links"]["result"]).status_code == 202
    assert api.get(study["links"]["result"], params={"format": "xlsx"}).headers["location"].endswith("?format=xlsx")
    so_far = api.get(study["links"]["result"], params={"partial": True}).json()
    assert not so_far["complete"]
    assert {"succeeded", "queued"} <= {row["status"] for row in so_far["rows"]}

    cancelled = api.post(study["links"]["cancel"]).json()
    assert (cancelled["status"], cancelled["counts"]["queued"], cancelled["counts"]["running"]) == ("cancelled", 0, 0)
    rows = api.get(study["links"]["result"]).json()["rows"]
    assert sum(row["status"] == "succeeded" for row in rows) == cancelled["counts"]["succeeded"] > 0
    api.delete(study["links"]["self"])


def test_a_study_without_any_answer_fails_with_the_cause(api):
    study = ended(api, submit(api, contract_study(endless(time_limit=1e-6), prices=[50]), "studies"))
    assert "neither a plan nor a proof" in problem(api.get(study["links"]["result"]), 409, "study_failed")["detail"]


def test_the_number_of_cells_is_capped(api):
    too_many = contract_study(quick(), list(range(100)), [i / 100 for i in range(100)])
    assert "1,000" in problem(api.post("/studies", json=too_many), 422, "invalid_input")["detail"]
