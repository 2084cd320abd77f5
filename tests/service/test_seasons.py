"""POST /seasons."""

import json

import pytest

from benchmarks.range_export import export
from storage import retention
from tests.service.helpers import ended, idle_gateway, problem, submit
from tests.support.files import small_request

ROWS = [{"zone": "North", "price": 49.9, "W14": 120, "W15": 150, "W16": 90, "W17": 80}]
TERMS = {"source": "forecast", "wholesale_price": 30, "unit_cost": 17, "elasticity": 2.5}
ON_A_WORKER = {"Prefer": "wait=5, respond-async"}


def test_its_request_is_one_that_a_job_takes(api):
    asked = api.post("/seasons", params={"source": "Forecast"}, json=ROWS).json()
    assert asked["request"] is None
    assert {each["name"] for each in asked["questions"] if each["status"] == "needed"} == TERMS.keys() - {"source"}
    request = api.post("/seasons", params=TERMS, json=ROWS).json()["request"]
    assert api.post("/validate", json=request).json()["request"]["instance"]["factory"]["unit_cost"] == 17


@pytest.mark.parametrize(
    ("query", "path"),
    [
        ({"source": "dream"}, "source"),
        ({"unit_cost": -1}, "unit_cost"),
        ({"unit_cost": "nan"}, "unit_cost"),
        ({"unitcost": 1}, "unitcost"),
        ({"start": "soon"}, "start"),
        ({"where": "sku"}, "where"),
    ],
)
def test_a_bad_parameter_is_named(api, query, path):
    refusal = problem(api.post("/seasons", params=TERMS | query, json=ROWS), 422, "invalid_input")
    assert [error["path"] for error in refusal["errors"]] == [path]


def test_an_upload_may_have_a_request_and_nothing_else(api):
    file, request = ("rows", json.dumps(ROWS)), ("request", json.dumps(small_request()))
    season = api.post("/seasons", params=TERMS, files={"file": file, "request": request}).json()
    assert season["request"]["instance"]["sku"] == "EXAMPLE-1"
    assert "answers_not_used" in {warning["code"] for warning in season["warnings"]}
    problem(api.post("/seasons", params=TERMS, files={"file": file, "unit_cost": (None, "5")}), 422, "unreadable")


@pytest.mark.parametrize("route", ["/demand-fits", "/seasons"])
def test_what_a_fit_sets_aside_is_named_and_can_be_kept(api, route):
    rows = [{"week": week, "price": 5 - week % 2, "units": 200 + 150 * (week % 2) + week} for week in range(1, 31)]
    rows[9]["units"] *= 100
    query = {"source": "history"} if route == "/seasons" else {}
    answers = [api.post(route, params=query | keep, json=rows).json() for keep in ({}, {"keep_sales": "all"})]
    found = [[(each["reason"], each["first_period"]) for each in own.get("fit", own)["set_aside"]] for own in answers]
    assert found == [[("wild_units", "10")], []]


def test_a_worker_gives_the_plain_answer_and_its_fit_serves_other_answers(api):
    file, query = export(2, 2, 60), {"source": "history", "products": "all"}
    queued = api.post("/seasons", params=query, content=file, headers=ON_A_WORKER)
    assert (queued.status_code, queued.headers["location"]) == (202, queued.json()["links"]["result"])
    season = ended(api, queued.json())
    assert season["progress"] == {"phase": "done", "share": 1, "stalled": False}
    assert api.get(season["links"]["result"]).json() == api.post("/seasons", params=query, content=file).json()

    costs, limited = {"costs": ("costs.csv", "P002,0.77")}, query | {"max_deals": 1}
    again = api.post(season["links"]["answers"], params=limited, files=costs, headers=ON_A_WORKER)
    assert again.json() == api.post("/seasons", params=limited, files=costs | {"file": file}).json()
    checked = api.post("/portfolios/validate", json=again.json()["request"]).json()["request"]
    assert checked["products"][1]["instance"]["factory"]["unit_cost"] == 0.77

    refitted = api.post(season["links"]["answers"], params=query | {"periods": 5}, headers=ON_A_WORKER)
    assert (refitted.status_code, api.delete(season["links"]["self"]).status_code) == (202, 204)
    assert len(api.get(ended(api, refitted.json())["links"]["result"]).json()["periods"]) == 5
    problem(api.get(season["links"]["result"]), 404, "not_found")


@pytest.mark.parametrize("file", [b"SKU,zone,W1\ntea,N,1\njam,N,3\n", b"%PDF-1.7"], ids=["in doubt", "unreadable"])
def test_a_worker_gives_the_plain_refusal(api, file):
    season = ended(api, api.post("/seasons", params=TERMS, content=file, headers=ON_A_WORKER).json())
    answers = api.get(season["links"]["result"]), api.post("/seasons", params=TERMS, content=file)
    later, plain = (answer.json() | {"request_id": None} for answer in answers)
    assert (season["status"], season["error"]["code"], later["status"], later) == ("failed", "refused", 422, plain)


@pytest.mark.slow
def test_a_queued_season_is_no_job_but_is_repeated_limited_cancelled_and_purged_like_one(tmp_path, monkeypatch):
    with idle_gateway(tmp_path, max_queued_jobs=2) as client:
        once = {"params": TERMS, "headers": ON_A_WORKER | {"Idempotency-Key": "k"}}
        job, season = submit(client, small_request(), headers=once["headers"]), submit(client, ROWS, "seasons", **once)
        assert submit(client, ROWS, "seasons", **once)["id"] == season["id"]
        problem(client.post("/seasons", json=ROWS * 2, **once), 422, "idempotency_key_reused")
        problem(client.post("/seasons", json=ROWS, params=TERMS, headers=ON_A_WORKER), 429, "queue_full")
        assert [each["id"] for each in client.get("/jobs").json()["items"]] == [job["id"]]
        assert {client.get(url).status_code for url in (f"/jobs/{season['id']}", f"/seasons/{job['id']}")} == {404}
        assert client.get(season["links"]["result"]).status_code == 202
        assert client.post(season["links"]["cancel"]).json()["status"] == "cancelled"
        problem(client.get(season["links"]["result"]), 409, "cancelled")
        retention.purge_seasons(database := client.app.state.gateway.database)
        assert client.get(season["links"]["self"]).is_success
        monkeypatch.setattr(retention, "_SEASON_SECONDS", -1)
        retention.purge_seasons(database)
        problem(client.get(season["links"]["self"]), 404, "not_found")


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "status"), [({}, 413), ({"max_export_bytes": 3_000}, 202)])
def test_an_export_has_its_own_limit_unless_only_that_on_bodies_is_lowered(tmp_path, settings, status):
    with idle_gateway(tmp_path, max_body_bytes=1_000, **settings) as client:
        assert client.post("/seasons", params=TERMS, content=b" " * 2_000, headers=ON_A_WORKER).status_code == status
