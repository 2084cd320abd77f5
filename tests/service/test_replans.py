"""Planning again, and the hedge, over HTTP."""

import json

import pytest

from storage import attempts, retention
from storage.attempts import News, StoredPlan
from storage.packing import Document
from storage.records import Cause
from tests.service.helpers import as_tenant, contract_study, ended, idle_gateway, problem, quick, reload, submit
from tests.support.files import csv_records, opened
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import small_season

UNCERTAINTY = {"season": 0.15, "zone": 0.1, "period": 0.2, "price_sensitivity": 0.0, "draws": 200}
SEASON = small_season(reference="PO-1", uncertainty=UNCERTAINTY)
ZONE = SEASON["instance"]["zones"][0]["id"]
SOLD = {"sales": [{"zone": ZONE, "period": 1, "channel": "store", "units": 31}]}
SOLD_CSV = f"Store;Week;Channel;Sold\n{ZONE};1;store;31\n".encode()
HOOKS = {"webhook_hosts": "erp.example", "webhook_secret": "whsec_" + "A" * 44}  # an idle gateway sends nothing


def replan(client, job, body=SOLD, **options):
    return submit(client, body, f"jobs/{job['id']}/replans", **options)


def request_of(client, job):
    return client.get(job["links"]["request"]).json()


@pytest.fixture(scope="module")
def first(api):
    return ended(api, submit(api, SEASON))


@pytest.fixture(scope="module")
def second(api, first):
    return ended(api, replan(api, first))


@pytest.fixture(scope="module")
def finish(api, first):
    """Plays the worker of an idle gateway, with the first job's plan as it was before its risk."""
    checkpoint = api.get(first["links"]["plan"]).json() | {"risk": None}
    plan = StoredPlan([Document.pack("plan", json.dumps(checkpoint))], 1.0, 0.0)

    def finish(client, status="succeeded", cause=None):
        database = client.app.state.gateway.database
        attempts.finish(database, attempts.claim_next(database, 60), News(plan=plan), status, cause)

    return finish


def test_a_seasons_plans_are_linked_and_each_reviews_all_before_it(api, first, second):
    accepted = api.post(second["links"]["replans"], json={"periods_done": 1})
    third = ended(api, accepted.json())
    assert (accepted.status_code, accepted.headers["location"]) == (202, third["links"]["plan"])
    assert [job["parent_id"] for job in (first, second, third)] == [None, first["id"], second["id"]]
    assert (third["reference"], third["sku"], third["name"]) == ("PO-1", first["sku"], "Small season")
    assert api.get("/jobs", params={"parent_id": second["id"].upper()}).json()["items"] == [third]

    plans = [api.get(job["links"]["plan"]).json() for job in (first, second, third)]
    assert [len(plan["periods"]) for plan in plans] == [3, 2, 1]
    planned = plans[0]["periods"][0]["zones"][0]["sales"]["store"]
    review = plans[2]["review"]
    assert review["periods_done"] == 2
    assert review["actual"]["units"] - review["planned"]["units"] == pytest.approx(31 - planned)
    assert all(plan["risk"]["hedged"] for plan in plans)
    problem(api.post(third["links"]["replans"], json={"periods_done": 1}), 422, "invalid_input")


def test_the_new_request_comes_back_whole_in_either_format(api, second):
    request = request_of(api, second)
    assert (request["uncertainty"], request["review"]["periods_done"]) == (UNCERTAINTY, 1)
    workbook = api.get(second["links"]["request"], params={"format": "xlsx"}).content
    for body in (json.dumps(request), workbook):
        assert api.post("/validate", content=body).json() == {"valid": True, "request": request}


def test_a_studys_job_is_planned_again_as_a_job_of_its_own(api):
    study = ended(api, submit(api, contract_study(quick(), [135]), "studies"))
    cell = api.get(study["links"]["jobs"]).json()["items"][0]
    job = replan(api, cell, {"periods_done": 1})
    api.delete(study["links"]["self"])
    assert [ended(api, job)[name] for name in ("status", "study_id", "parent_id")] == ["succeeded", None, cell["id"]]


def test_the_hedge_is_a_file_where_there_is_uncertainty(api, first):
    hedged = api.get(first["links"]["plan"]).json()["risk"]["hedged"]
    rows = [row for row in csv_records(api.get(first["links"]["hedge"]).content) if row["quantity"] == "production"]
    assert [float(row["hedged"]) for row in rows] == pytest.approx(hedged["production"], abs=0.01)
    assert opened(api.get(first["links"]["hedge"], params={"format": "XLSX"}).content).sheetnames
    certain = ended(api, submit(api, quick()))
    [fault] = problem(api.get(certain["links"]["hedge"]), 422, "invalid_input")["errors"]
    assert fault["path"] == "uncertainty"


def test_a_file_with_its_query_is_the_same_replan_as_the_json(tmp_path, finish):
    with idle_gateway(tmp_path) as client:
        parent, other = submit(client, SEASON), submit(client, SEASON)
        finish(client), finish(client)
        url, key = parent["links"]["replans"], {"Idempotency-Key": "k"}
        fields = {"warehouse_stock": 40, "update_demand": False, "reference": "PO-2"}
        job = replan(client, parent, SOLD | fields, headers=key)
        assert (job["reference"], request_of(client, job)["instance"]["factory"]["opening_stock"]) == ("PO-2", 40)
        query = fields | {"columns": "zone:Store,period:Week,units:Sold", "where": "", "periods_done": ""}
        for how in ({"content": SOLD_CSV}, {"files": {"file": ("sales.csv", SOLD_CSV)}}):
            again = client.post(url, params=query, headers=key, **how)
            assert (again.json().get("id"), again.headers.get("idempotent-replayed")) == (job["id"], "true"), again.text
        for target, change in ((url, {"warehouse_stock": 41}), (other["links"]["replans"], {})):
            answer = client.post(target, params=query | change, headers=key, content=SOLD_CSV)
            problem(answer, 422, "idempotency_key_reused")
        for bad in ({"periods_done": 0}, {"warehouse_stock": "nan"}, {"reference": "\x00"}, {"period_done": 1}):
            refusal = problem(client.post(url, params=bad, json=SOLD), 422, "invalid_input")
            assert [fault["path"] for fault in refusal["errors"]] == list(bad)


def test_a_salvaged_plan_keeps_its_review_and_can_be_replaced(api, second, tmp_path):
    plan = api.get(second["links"]["plan"])
    with idle_gateway(tmp_path) as client:
        job, database = submit(client, request_of(api, second)), client.app.state.gateway.database
        news = News(plan=StoredPlan([Document.pack("plan", plan.content)], 1.0, 0.0))
        attempts.give_up(database, attempts.claim_next(database, 60), news, Cause("solver_crashed", "", ""), 1)
        salvaged = client.get(job["links"]["plan"]).json()
        assert (salvaged["warnings"].pop(0)["code"], salvaged) == ("search_cut_short", plan.json())
        assert request_of(client, replan(client, job, {"periods_done": 1}))["review"]["periods_done"] == 2


def test_only_a_plan_can_be_replaced(tmp_path, finish):
    with idle_gateway(tmp_path) as client:
        cancelled, infeasible, queued = (submit(client, SEASON) for _ in range(3))
        finish(client, "cancelled")
        finish(client, "infeasible", Cause("capacity_shortfall", "It falls short.", "Add some."))
        for job, code in ((infeasible, "capacity_shortfall"), (queued, "job_pending")):
            assert problem(client.post(job["links"]["replans"], json=SOLD), 409, code)["remedy"]
        client.post(queued["links"]["cancel"])
        problem(client.post(queued["links"]["replans"], json=SOLD), 409, "cancelled")
        assert replan(client, cancelled)["status"] == "queued"
        assert "cut short" in problem(client.get(cancelled["links"]["hedge"]), 422, "invalid_input")["detail"]


def test_the_operators_limits_hold_also_where_they_are_newer_than_the_parent(tmp_path, finish):
    hook = "https://erp.example/hook"
    with idle_gateway(tmp_path, **HOOKS) as client:
        parent = submit(client, SEASON | {"callback_url": hook, "options": {"time_limit": 50, "seed": 7}})
        finish(client)
        assert request_of(client, replan(client, parent))["callback_url"] == hook
    with idle_gateway(tmp_path, max_time_limit_seconds=30, max_queued_jobs=2, max_body_bytes=1_000) as client:
        url = parent["links"]["replans"]
        for path, more in (
            ("options.time_limit", {"options": {"time_limit": 31}}),
            ("callback_url", {"callback_url": hook}),
        ):
            assert problem(client.post(url, json=SOLD | more), 422, "invalid_input")["errors"][0]["path"] == path
        problem(client.post(url, content=SOLD_CSV * 100), 413, "too_large")
        request = request_of(client, replan(client, parent))
        assert (request["options"]["time_limit"], request["options"]["seed"], request["callback_url"]) == (30, 7, None)
        problem(client.post(url, json=SOLD), 429, "queue_full")


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_replan_is_its_tenants_and_outlives_its_parent(kind, request, tmp_path, finish):
    url = request.getfixturevalue("postgres").new_database() if kind == "postgresql" else None
    with idle_gateway(tmp_path, database_url=url, api_keys="a:key-a,b:key-b") as client:
        client.headers.update(as_tenant("key-a"))
        deleted, purged = submit(client, SEASON), submit(client, SEASON)
        finish(client), finish(client)
        children = [replan(client, parent) for parent in (deleted, purged)]
        before = [request_of(client, child) for child in children]
        listing = f"/jobs?parent_id={deleted['id']}"
        assert client.get(listing, headers=as_tenant("key-b")).json()["items"] == []
        client.delete(deleted["links"]["self"])
        assert retention.purge(client.app.state.gateway.database, older_than_days=-1) == (1, 0, 0)
        assert [reload(client, child) for child in children] == children
        assert [request_of(client, child) for child in children] == before
        assert client.get(listing).json()["items"] == children[:1]


def test_a_portfolio_is_planned_again_once_for_each_key_even_after_its_parent_is_deleted(api):
    first = ended(api, submit(api, two_at_two_retailers() | {"reference": "PO-7"}, "portfolios"))
    sent = {
        "content": b"SKU,Store,Week,Units\nA,north,1,120\nB,south,1,70",
        "headers": {"Idempotency-Key": first["id"]},
    }
    assert api.post(f"{first['links']['self']}/readings", content=sent["content"]).json()["units"] == 190
    accepted = api.post(first["links"]["replans"], params={"relax": True}, **sent).json()
    second = ended(api, accepted)
    assert (second["status"], second["parent_id"], second["reference"]) == ("succeeded", first["id"], "PO-7")
    assert api.get("/portfolios", params={"parent_id": first["id"]}).json()["items"] == [second]
    summary = api.get(second["links"]["summary"]).json()
    assert (accepted["reading"]["units"], len(summary["periods"]), summary["review"]["periods_done"]) == (190, 3, 1)
    assert api.get(f"{second['links']['products']}/B/plan").json()["review"]["zones"][1]["actual_units"] == 70
    problem(api.post(first["links"]["replans"], **sent), 422, "idempotency_key_reused")
    api.delete(first["links"]["self"])
    assert api.post(first["links"]["replans"], params={"relax": True}, **sent).json()["id"] == second["id"]
    problem(api.post(first["links"]["replans"], json={"periods_done": 1}), 404, "not_found")
