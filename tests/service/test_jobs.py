"""The whole path over HTTP, on the embedded default."""

import io
import json
import os
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from solver_core.schema import Request, parse
from tests.service.helpers import (
    EXPECTED,
    case,
    ended,
    endless,
    log_events,
    metric,
    problem,
    quick,
    reload,
    submit,
    with_a_plan,
)
from tests.support.files import snippets
from tests.support.servers import ROOT, wait_until


@pytest.fixture(scope="module")
def dated_job(api):
    request = quick()
    request["instance"] |= {
        "sku": "RJ-200",
        "currency": "EUR",
        "periods": [{"start": f"2027-01-{day:02}", "end": f"2027-01-{day + 6:02}"} for day in (4, 11, 18)],
    }
    return ended(api, submit(api, request))


def test_a_workflow_engine_follows_location_to_the_plan(api, base_url):
    request = case("paper-1x3", gap=0) | {"reference": "PO-2027-0042"}
    accepted = api.post("/jobs", json=request)
    location = accepted.headers["location"]
    assert (accepted.status_code, location) == (202, f"{base_url}/jobs/{accepted.json()['id']}/plan")
    plan = wait_until(lambda: (answer := api.get(location)).status_code != 202 and answer).json()
    assert plan["profit"]["manufacturer"] == pytest.approx(EXPECTED["paper-1x3"]["manufacturer"], abs=0.01)

    job = reload(api, accepted.json())
    assert (job["status"], job["attempt"], job["reference"], job["error"]) == ("succeeded", 1, "PO-2027-0042", None)
    assert job["progress"]["best_profit"] == plan["profit"]["manufacturer"]
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    last_point = api.get(job["links"]["trace"]).json()["points"][-1]
    assert last_point["manufacturer_profit"] == pytest.approx(plan["profit"]["manufacturer"])
    assert parse(Request, api.get(job["links"]["request"]).json()) == parse(Request, request)
    assert api.post(job["links"]["cancel"]).json() == job

    assert api.delete(job["links"]["self"]).status_code == 204
    for name in ("self", "plan", "trace", "request"):
        problem(api.get(job["links"][name]), 404, "not_found")


def test_an_infeasible_job_gives_its_cause_and_remedy(api):
    job = ended(api, submit(api, case("paper-3x5-starved")))
    refusal = problem(api.get(job["links"]["plan"]), 409, job["error"]["code"])
    assert job["status"] == refusal["job_status"] == "infeasible"
    assert "capacity" in refusal["remedy"]


def test_a_search_that_runs_out_of_time_fails_and_says_so(api):
    job = ended(api, submit(api, endless(time_limit=1e-6)))
    assert job["status"] == "failed"
    assert "neither a plan nor a proof" in problem(api.get(job["links"]["plan"]), 409, "no_plan_found")["detail"]


def test_cancelling_is_quick_and_keeps_the_best_plan(api):
    job = with_a_plan(api, submit(api, endless()))
    pending = api.get(job["links"]["plan"])
    assert (pending.status_code, pending.headers["location"]) == (202, job["links"]["plan"])
    assert int(pending.headers["retry-after"]) > 0
    assert api.get(job["links"]["trace"]).json()["points"]
    assert job["progress"]["last_heartbeat"]

    began = time.monotonic()
    assert api.post(job["links"]["cancel"]).json()["status"] == "cancelled"
    assert time.monotonic() - began < 4
    plan = api.get(job["links"]["plan"]).json()
    assert plan["quality"]["stop_reason"] == "cancelled"
    assert plan["profit"]["manufacturer"] >= job["progress"]["best_profit"] * (1 - 1e-9)


def test_deleting_a_running_job_stops_it(api, embedded):
    job = with_a_plan(api, submit(api, endless()))
    assert api.delete(job["links"]["self"]).status_code == 204
    wait_until(lambda: job["id"] in [event["job_id"] for event in log_events(embedded, "lease_lost")])
    assert ended(api, submit(api, quick()))["status"] == "succeeded"


def test_retries_with_one_key_make_one_job(api):
    key = str(uuid.uuid4())
    request, headers = quick(reference=key), {"Idempotency-Key": key}
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: api.post("/jobs", json=request, headers=headers), range(8)))
    assert len({answer.headers["location"] for answer in answers}) == 1
    assert sum("idempotent-replayed" not in answer.headers for answer in answers) == 1
    respelt = api.post("/jobs", content=json.dumps(request, indent=2, sort_keys=True), headers=headers)
    assert respelt.json()["id"] == answers[0].json()["id"]
    problem(api.post("/jobs", json=request | {"options": {"seed": 1}}, headers=headers), 422, "idempotency_key_reused")
    assert len(api.get("/jobs", params={"reference": key}).json()["items"]) == 1


def test_the_request_comes_back_as_a_workbook_that_is_taken_as_body_or_upload(api, dated_job):
    canonical = api.get(dated_job["links"]["request"]).json()
    workbook = api.get(dated_job["links"]["request"], params={"format": "xlsx"})
    assert workbook.headers["content-disposition"].endswith('.xlsx"')
    for how in ({"content": workbook.content}, {"files": {"file": ("request.xlsx", workbook.content)}}):
        assert api.get(api.post("/jobs", **how).json()["links"]["request"]).json() == canonical


def test_the_plan_comes_as_a_workbook_and_as_csv(api, dated_job):
    url = dated_job["links"]["plan"]
    assert len(openpyxl.load_workbook(io.BytesIO(api.get(url, params={"format": "xlsx"}).content)).sheetnames) > 1
    table = api.get(url, params={"format": "CSV"})
    assert table.headers["content-type"].startswith("text/csv")
    assert "direct_price" in table.text
    assert problem(api.get(url, params={"format": "pdf"}), 422, "invalid_input")["errors"][0]["path"] == "format"


@pytest.mark.parametrize("erp", ["csv", "odoo", "dynamics", "sap"])
def test_a_price_list_names_the_product(api, dated_job, erp):
    assert "RJ-200" in api.get(dated_job["links"]["price_list"], params={"format": erp}).text


def test_a_price_list_is_refused_without_a_product(api):
    job = ended(api, submit(api, quick()))
    faults = problem(api.get(job["links"]["price_list"]), 422, "invalid_input")["errors"]
    assert "instance.sku" in [fault["path"] for fault in faults]


def test_logs_and_metrics_follow_a_job(api, embedded):
    solved_before = metric(api, "omniprice_solve_seconds_count")
    answer = api.post("/jobs", json=quick(), headers={"X-Request-ID": "erp-call-7"})
    assert answer.headers["x-request-id"] == "erp-call-7"
    job = ended(api, answer.json())
    for event in ("job_accepted", "attempt_started"):
        (entry,) = [entry for entry in log_events(embedded, event) if entry["job_id"] == job["id"]]
        assert entry["request_id"] == "erp-call-7"
    assert metric(api, "omniprice_solve_seconds_count") > solved_before
    assert 0 < metric(api, "omniprice_gap_bucket", le="0.001") <= metric(api, "omniprice_gap_count")
    assert api.get("/readyz").json()["status"] == "ready"


def test_the_integration_guides_commands_end_in_a_price_list_and_a_replan(api, base_url, tmp_path):
    commands = "\n".join(snippets("integration.md", "sh"))
    (tmp_path / "sales.csv").write_text("zone,period,units\nHamburg,1,40\n")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = {"PATH": os.environ["PATH"], "URL": base_url, "KEY": ""}
    run = subprocess.run(["sh", "-ec", commands], cwd=tmp_path, env=environment, check=True, stdout=subprocess.PIPE)
    replan = json.loads(run.stdout)
    api.delete(replan["links"]["self"])
    assert replan["parent_id"] == json.loads((tmp_path / "job.json").read_text())["id"]
    price = json.loads((tmp_path / "plan.json").read_text())["periods"][0]["direct_price"]
    assert str(price) in (tmp_path / "prices.csv").read_text()
