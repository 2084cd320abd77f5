"""Bodies as middleware sends them, bad ones, and ones past a limit."""

import gzip
import json
import urllib.error
import urllib.request

import pytest

from interchange import MAX_BYTES
from tests.service.helpers import case, contract_study, idle_gateway, metric, problem, quick, submit

FORM = {"content-type": "application/x-www-form-urlencoded"}
REQUEST = quick(reference="Größe-007")
TEXT = json.dumps(REQUEST, ensure_ascii=False)


def as_strings(value):
    if isinstance(value, dict):
        return {name: as_strings(entry) for name, entry in value.items()}
    if isinstance(value, list):
        return as_strings(value[0]) if len(value) == 1 else [as_strings(entry) for entry in value]
    return value if isinstance(value, str) else "" if value is None else f" {json.dumps(value)} "


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with idle_gateway(tmp_path_factory.mktemp("gateway")) as client:
        yield client


@pytest.mark.parametrize(
    "how",
    [
        pytest.param({"content": TEXT, "headers": FORM}, id="curl -d"),
        pytest.param({"content": TEXT.encode("utf-8-sig")}, id="byte-order mark"),
        pytest.param({"content": TEXT.encode("utf-16")}, id="UTF-16"),
        pytest.param(
            {"content": TEXT.encode("cp1252"), "headers": {"content-type": "text/plain; charset=windows-1252"}},
            id="declared charset",
        ),
        pytest.param({"content": gzip.compress(TEXT.encode()), "headers": {"content-encoding": "gzip"}}, id="gzip"),
        pytest.param({"json": as_strings(REQUEST)}, id="strings, and lists collapsed"),
        pytest.param({"files": {"anything": ("request.json", TEXT.encode())}}, id="upload"),
        pytest.param({"files": {"request": (None, TEXT.encode())}}, id="form field"),
    ],
)
def test_every_spelling_is_the_clean_request(client, how):
    clean = client.post("/validate", json=REQUEST).json()["request"]
    assert client.get(client.post("/jobs", **how).json()["links"]["request"]).json() == clean


def test_each_fault_is_listed_by_its_path_and_nothing_is_queued(client):
    request, queued = case("paper-3x5"), metric(client, "omniprice_queue_depth")
    instance = request["instance"]
    instance["factory"] |= {"unit_cost": -1, "holding_cost": float("nan"), "capacty": 3}
    instance["contract"] |= {"dropship_share": 20, "wholesale_price": "1,250"}
    instance["zones"][1] |= {"id": instance["zones"][0]["id"], "market_size": [1, 2]}
    for route in ("/jobs", "/validate"):
        faults = problem(client.post(route, content=json.dumps(request)), 422, "invalid_input")["errors"]
        assert {fault["path"].removeprefix("instance.") for fault in faults} == {
            *("factory.unit_cost", "factory.holding_cost", "factory.capacty"),
            *("contract.dropship_share", "contract.wholesale_price", "zones[1].id", "zones[1].market_size"),
        }
    assert metric(client, "omniprice_queue_depth") == queued


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "status", "says"),
    [
        ({"content": b""}, 422, "empty"),
        ({"content": b'{"instance": '}, 422, "JSON"),
        ({"content": b'{"reference": "a", "reference": "b"}'}, 422, "reference"),
        ({"content": b"{}", "headers": {"content-encoding": "gzip, br"}}, 422, "br"),
        ({"content": b"[" * 100_000}, 413, "32"),
        ({"content": b"x", "headers": {"content-type": "multipart/form-data"}}, 400, "boundary"),
        ({"content": b"x" * 99, "headers": {"content-type": "multipart/form-data; boundary=b"}}, 400, "multipart"),
        ({"files": {"file": b"{}"}, "data": {"time_limit": "5"}}, 422, "exactly one part"),
        ({"json": quick(callback_url="http://127.0.0.1/hook")}, 422, "OMNIPRICE_WEBHOOK_HOSTS"),
        ({"json": case("paper-1x3", time_limit=1e9)}, 422, "86400"),
        (
            {"json": quick(instance=REQUEST["instance"] | {"prices": {"min": 1, "max": 1e9, "step": 0.01}})},
            422,
            "5,000",
        ),
    ],
)
def test_a_refusal_names_its_cause(client, how, status, says):
    answer = client.post("/jobs", **how)
    assert (answer.status_code, answer.headers["content-type"]) == (status, "application/problem+json; charset=utf-8")
    assert says in answer.json()["detail"]


@pytest.mark.slow
def test_500_zones_by_52_periods_pass(client):
    request = case("season-100x26")
    zone = request["instance"]["zones"][0]
    request["instance"]["zones"] = [zone | {"id": f"z{i}", "market_size": [100.25] * 52} for i in range(500)]
    assert submit(client, request)["status"] == "queued"


def test_a_body_past_the_limit_is_refused_however_it_comes(api):
    megabyte = b" " * 2**20
    for how in (
        {"content": megabyte * 33},
        {"content": iter([megabyte] * 33)},
        {"files": {"file": megabyte * 33}},
        {"content": gzip.compress(megabyte * 33, 1), "headers": {"content-encoding": "gzip"}},
    ):
        assert "limit" in problem(api.post("/jobs", **how), 413, "too_large")["detail"]


@pytest.mark.slow
def test_a_full_queue_refuses_only_new_work_of_that_tenant(tmp_path):
    with idle_gateway(tmp_path, api_keys="a:key-a,b:key-b", max_queued_jobs=5) as client:
        client.headers["X-API-Key"] = "key-a"
        first = submit(client, quick(), headers={"Idempotency-Key": "k"})
        submit(client, contract_study(quick()), "studies")
        refused = client.post("/jobs", json=quick())
        assert "5 jobs" in problem(refused, 429, "queue_full")["detail"]
        assert int(refused.headers["retry-after"]) > 0
        assert submit(client, quick(), headers={"Idempotency-Key": "k"})["id"] == first["id"]
        submit(client, quick(), headers={"X-API-Key": "key-b"})
        problem(client.post("/studies", json=contract_study(quick(), prices=(1, 2, 3))), 422, "invalid_input")
        client.post(first["links"]["cancel"])
        problem(client.get(first["links"]["plan"]), 409, "cancelled")
        submit(client, quick())


@pytest.mark.slow
def test_lists_page_and_filter(tmp_path):
    with idle_gateway(tmp_path) as client:
        jobs = [submit(client, quick(reference=f"PO {i % 2}&%")) for i in range(5)]
        study = submit(client, contract_study(quick()), "studies")
        client.post(jobs[2]["links"]["cancel"])

        def ids(**query):
            page = client.get("/jobs", params=query).json()
            found = page["items"]
            while page["next"]:
                page = client.get(page["next"]).json()
                found += page["items"]
            return [job["id"] for job in found]

        newest_first = [job["id"] for job in reversed(jobs)]
        assert ids(limit=2, standalone=True) == newest_first
        assert ids(limit=1, reference="PO 0&%") == newest_first[::2]
        assert ids(status="Cancelled", reference="") == [jobs[2]["id"]]
        assert ids() == ids(study_id=study["id"], limit=3) + newest_first
        for bad in ({"status": "done"}, {"limit": 0}, {"reference": "\x00"}, {"cursor": 10**30}):
            assert problem(client.get("/jobs", params=bad), 422, "invalid_input")["errors"][0]["path"] in bad


def test_unknown_routes_and_methods_are_problems_too(client):
    problem(client.get("/job"), 404, "not_found")
    problem(client.get("/jobs/%00"), 404, "not_found")
    problem(client.put("/jobs"), 405, "method_not_allowed")
    allowed = [client.put(path).headers["allow"] for path in ("/jobs", "/jobs/1", "/validate", "/assets/logo.svg")]
    assert allowed == ["GET, POST", "GET, DELETE", "POST", "GET, HEAD"]


@pytest.mark.parametrize(("path", "status"), [("/jobs", 413), ("/jobs/no-such-job/replans", 404), ("/nowhere", 404)])
def test_a_client_that_sends_all_before_it_reads_gets_the_refusal(base_url, path, status):
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(base_url + path, b" " * (MAX_BYTES + 1))
    assert (refused.value.code, json.load(refused.value)["status"]) == (status, status)
