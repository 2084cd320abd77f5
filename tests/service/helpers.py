"""Requests, and ways to wait for their jobs."""

import json
from contextlib import contextmanager

from prometheus_client.parser import text_string_to_metric_families
from starlette.testclient import TestClient

from service.app import create_app
from service.gateway import Gateway
from service.settings import GatewaySettings
from tests.support.servers import ROOT, wait_until

EXPECTED = json.loads((ROOT / "tests/cases/expected.json").read_text())


def case(name, **options):
    request = json.loads((ROOT / f"tests/cases/{name}.json").read_text())
    return request | {"options": options}


def quick(**fields):
    """Solved in a few hundredths of a second."""
    request = case("paper-1x3")
    request["instance"] |= {"prices": [136, 138, 140], "lead_times": [2]}
    return request | fields


def endless(time_limit=600):
    """Has a plan within seconds, and no proof for hours."""
    return case("season-100x26", gap=0, time_limit=time_limit)


def contract_study(request, prices=(134, 136), shares=(0.1,)):
    return request | {"kind": "contract", "wholesale_prices": list(prices), "dropship_shares": list(shares)}


def as_tenant(key):
    return {"Authorization": f"Bearer {key}"}


def submit(client, request, collection="jobs", **options):
    response = client.post(f"/{collection}", json=request, **options)
    assert response.status_code == 202, response.text
    return response.json()


def reload(client, job):
    return client.get(job["links"]["self"]).json()


def when(client, job, condition):
    """The job, or the study, once it meets the condition."""
    seen = wait_until(lambda: (condition(seen := reload(client, job)) or seen["finished_at"]) and seen, seconds=240)
    assert condition(seen), seen
    return seen


def ended(client, job):
    return when(client, job, lambda seen: seen["finished_at"])


def solving(client, job, attempt=1):
    idle = ("queued", "starting", "warming_up", "done")
    return when(client, job, lambda seen: seen["attempt"] == attempt and seen["progress"]["phase"] not in idle)


def with_a_plan(client, job):
    return when(client, job, lambda seen: seen["progress"]["best_profit"] is not None)


def metric(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    values = [s.value for family in families for s in family.samples if (s.name, s.labels) == (name, labels)]
    return sum(values)


def log_events(server, event):
    return [entry for entry in map(json.loads, server.log.splitlines()) if entry["event"] == event]


@contextmanager
def idle_gateway(folder, peer="127.0.0.1", **settings):
    """A client of a gateway in this process that solves nothing, so that its jobs stay queued."""
    gateway = Gateway(GatewaySettings(**{"data_dir": folder, "database_url": None, "broker_url": None, **settings}))
    gateway.database.migrate()
    yield TestClient(create_app(gateway), base_url="http://127.0.0.1:8000", client=(peer, 50000))
    gateway.database.engine.dispose()


def known_part(new, old):
    """`new` without the fields and the warnings that later releases have added."""
    if isinstance(old, dict):
        return {name: known_part(new[name], value) for name, value in old.items()}
    if isinstance(old, list):
        if all(isinstance(item, dict) and "code" in item for item in new):
            new = [item for item in new if item["code"] in {earlier["code"] for earlier in old}]
        return [known_part(*pair) for pair in zip(new, old, strict=True)]
    return new


def problem(response, status, code):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json; charset=utf-8"
    document = response.json()
    assert (document["status"], document["code"]) == (status, code)
    return document
