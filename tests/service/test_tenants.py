"""Keys, and what a server without them refuses."""

import pytest
from fastapi.routing import iter_route_contexts

from tests.service.helpers import as_tenant, contract_study, idle_gateway, problem, quick, reload, submit
from tests.support.seasons import small_portfolio
from tests.support.servers import run_command

KEYS = "acme:acme-old-key, acme:acme:new-key,globex:globex-key"
PUBLIC = {
    *("/", "/assets", "/assets/examples", "/assets/fields.json", "/healthz", "/readyz"),
    *("/docs", "/docs/oauth2-redirect", "/openapi.json", "/static-offline-docs"),
}


@pytest.fixture
def client(tmp_path):
    with idle_gateway(tmp_path, api_keys=KEYS) as client:
        yield client


def private_routes(client):
    routes = [route for route in iter_route_contexts(client.app.routes) if route.path not in PUBLIC]
    assert len(routes) >= 18
    return [(method, route.path) for route in routes for method in route.methods]


@pytest.mark.slow
def test_every_route_needs_a_key_unless_it_is_listed_as_public(client):
    for method, path in private_routes(client):
        for headers in ({}, as_tenant("acme-old-ke"), {"X-API-Key": "acme"}, {"X-API-Key": b"\xe9"}):
            answer = client.request(method, path, headers=headers)
            problem(answer, 401, "unauthorized")
            assert answer.headers["www-authenticate"] == "Bearer"
    assert all(client.get(path).is_success for path in ("/", "/healthz", "/readyz", "/docs", "/openapi.json"))


@pytest.mark.slow
def test_another_tenants_work_is_not_found_on_any_route(client):
    client.headers.update(as_tenant("acme-old-key"))
    own = {"jobs": submit(client, quick()), "studies": submit(client, contract_study(quick()), "studies")}
    own["portfolios"] = submit(client, small_portfolio("A"), "portfolios")
    queued = {"params": {"source": "forecast"}, "headers": {"Prefer": "respond-async"}}
    own["seasons"] = submit(client, [{"zone": "North", "W1": 5}], "seasons", **queued)
    routes = sorted((route for route in private_routes(client) if "{" in route[1]), key=lambda r: r[0] == "DELETE")
    urls = [
        (method, path.replace(":any_text", "").format(id=own[path.split("/")[1]]["id"], sku="A"))
        for method, path in routes
    ]
    for method, url in urls:
        problem(client.request(method, url, headers=as_tenant("globex-key")), 404, "not_found")
    for source in ("jobs", "portfolios"):
        refused = client.post("/jobs", json=quick(start_from=own[source]["id"]), headers=as_tenant("globex-key"))
        assert refused.json()["errors"][0]["message"].startswith("You have no job or portfolio with this id")
    for url in ("/jobs", "/studies", "/portfolios", "/portfolios?sku=A", own["studies"]["links"]["jobs"]):
        assert client.get(url, headers=as_tenant("globex-key")).json()["items"] == []
    assert "acme" not in client.get("/metrics").text
    assert [reload(client, submitted)["status"] for submitted in own.values()] == ["queued"] * 4
    # The same calls do reach them with the tenant's other key.
    assert all(client.request(*call, headers=as_tenant("acme:new-key")).status_code not in (401, 404) for call in urls)


def test_a_key_is_found_beside_an_api_managers_own_token(client):
    assert client.get("/jobs", headers=as_tenant("someone-elses-jwt") | {"X-API-Key": "globex-key"}).is_success


@pytest.mark.slow
@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "rebound.example"}, "foreign_host"),
        ({"Host": "localhost.example:8000"}, "foreign_host"),
        ({"Host": "192.0.2.1:8000"}, "foreign_host"),
        ({"Host": "rebound.example", "X-Forwarded-Host": "localhost"}, "foreign_host"),
        ({"Origin": "https://other.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:3000"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
    ],
)
def test_without_keys_other_sites_are_refused(tmp_path, headers, code):
    with idle_gateway(tmp_path) as client:
        problem(client.post("/jobs", json=quick(), headers=headers), 403, code)
        assert client.get("/jobs").json()["items"] == []


@pytest.mark.slow
@pytest.mark.parametrize("host", ["localhost:9000", "[::1]:8000", "127.0.0.1", "Planner.example:8000"])
def test_without_keys_its_own_page_and_listed_hosts_are_answered(tmp_path, host):
    with idle_gateway(tmp_path, allowed_hosts="planner.example") as client:
        submit(client, quick(), headers={"Host": host, "Origin": f"http://{host}"})


@pytest.mark.slow
def test_without_keys_it_does_not_listen_beyond_loopback(tmp_path):
    refused = run_command("serve", "--host", "0.0.0.0", "--port", "0", data_dir=tmp_path)
    assert refused.returncode == 2
    assert "OMNIPRICE_API_KEYS" in refused.stderr
    assert "Traceback" not in refused.stderr
