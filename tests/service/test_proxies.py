"""Absolute links behind a reverse proxy, and under a path prefix."""

import pytest

from tests.service.helpers import contract_study, idle_gateway, problem, quick, submit

FORWARDED = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "erp.example", "X-Forwarded-Prefix": "/pricing/"}
PUBLIC_URL = "https://erp.example/pricing"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "headers", "base"),
    [
        ({}, FORWARDED, PUBLIC_URL),
        (
            {},
            {"Forwarded": 'for=192.0.2.1;proto=https;host="erp.example:8443", proto=http'},
            "https://erp.example:8443",
        ),
        ({}, {"X-Forwarded-Host": "erp.example, inner.example", "X-Forwarded-Port": "81"}, "http://erp.example:81"),
        ({"public_url": f"{PUBLIC_URL}/"}, {"X-Forwarded-Host": "other.example"}, PUBLIC_URL),
        ({"peer": "192.0.2.1"}, FORWARDED, "http://127.0.0.1:8000"),
        ({"peer": "192.0.2.1", "trusted_proxies": "192.0.2.0/24"}, FORWARDED, PUBLIC_URL),
    ],
)
def test_links_use_the_public_address(tmp_path, settings, headers, base):
    with idle_gateway(tmp_path, **settings) as client:
        client.headers.update(headers)
        study = submit(client, contract_study(quick()), "studies")
        accepted = client.post("/jobs", json=quick())
        job = accepted.json()
        plan = f"{base}/jobs/{job['id']}/plan"
        assert accepted.headers["location"] == job["links"]["plan"] == plan
        assert client.get(f"/jobs/{job['id']}/plan?format=csv").headers["location"] == f"{plan}?format=csv"
        assert client.get("/jobs?limit=1").json()["next"].startswith(f"{base}/jobs?")
        assert all(link.startswith(f"{base}/") for link in (*job["links"].values(), *study["links"].values()))


@pytest.mark.slow
@pytest.mark.parametrize("kept", ["", "/pricing"], ids=["stripped", "kept"])
def test_every_page_works_whether_or_not_the_proxy_strips_the_prefix(tmp_path, kept):
    with idle_gateway(tmp_path, public_url=PUBLIC_URL) as client:
        assert "'/pricing/openapi.json'" in client.get(f"{kept}/docs").text
        assert client.get(f"{kept}/openapi.json").json()["servers"] == [{"url": "/pricing"}]
        for path in ("/", "/jobs", "/static-offline-docs/swagger-ui.css", "/assets/examples/rain-jacket.json"):
            assert client.get(kept + path).status_code == 200


def test_the_bare_prefix_leads_to_the_page_so_that_its_relative_links_work(tmp_path):
    with idle_gateway(tmp_path, public_url=PUBLIC_URL) as client:
        assert client.get("/pricing", follow_redirects=False).headers["location"] == f"{PUBLIC_URL}/"


@pytest.mark.parametrize(
    "headers",
    [{"X-Forwarded-Host": "a b"}, {"X-Forwarded-Prefix": "/'><script>"}, {"X-Forwarded-Proto": "javascript"}],
)
def test_a_malformed_address_never_reaches_a_link(tmp_path, headers):
    with idle_gateway(tmp_path) as client:
        problem(client.get("/docs", headers=headers), 400, "bad_request")
