"""The filters of the lists, on both databases."""

import time
from datetime import datetime, timedelta, timezone

import pytest

from tests.service.helpers import contract_study, idle_gateway, problem, quick, submit


def product(name, sku, **fields):
    request = quick(**fields)
    request["instance"] |= {"name": name, "sku": sku}
    return request


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def client(request, tmp_path_factory):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None
    with idle_gateway(tmp_path_factory.mktemp("data"), database_url=url) as client:
        for name, sku in (("Große Jacke", "RJ-1"), ("Kurtka ŁÓDŹ", "RJ-10"), ("100% wool", "RJ-1")):
            client.post(submit(client, product(name, sku))["links"]["cancel"])
            time.sleep(0.002)  # SQLite's clock counts milliseconds
        submit(client, product("1000 socks", None, reference="PO/7"))
        submit(client, contract_study(product("Terms", "T-1"), [135]), "studies")
        yield client


def names(client, url):
    """Through every page."""
    page = client.get(url).raise_for_status().json()
    return [item["name"] for item in page["items"]] + (names(client, page["next"]) if page["next"] else [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("sku=RJ-1", ["100% wool", "Große Jacke"]),
        ("search=łódź", ["Kurtka ŁÓDŹ"]),
        ("search=GROSSE", ["Große Jacke"]),
        ("search=100%25", ["100% wool"]),
        ("search=_", []),
        ("search=jacke, große rj-1", ["Große Jacke"]),
        ("search=jacke wool", []),
        ("search=rj-10", ["Kurtka ŁÓDŹ"]),
        ("search=po/7", ["1000 socks"]),
        ("finished_after=2020-01-01&sku=RJ-1", ["100% wool", "Große Jacke"]),
        ("finished_after=2999-01-01", []),
    ],
)
def test_jobs_are_filtered(client, query, found):
    assert names(client, f"/jobs?standalone=true&limit=1&{query}") == found


def test_a_study_and_its_jobs_show_their_sku(client):
    assert [job["sku"] for job in client.get("/jobs?sku=T-1").json()["items"]] == ["T-1", "T-1"]
    assert names(client, "/studies?sku=T-1&search=term") == ["Terms"]
    assert names(client, "/studies?sku=RJ-1") == []


def test_finished_after_is_exclusive_and_heeds_the_offset(client):
    (first,) = client.get("/jobs?search=jacke").json()["items"]
    in_berlin = datetime.fromisoformat(first["finished_at"]).astimezone(timezone(timedelta(hours=1))).isoformat()
    for moment in (first["finished_at"], first["finished_at"][:-1], in_berlin, in_berlin.replace("+", "%2B")):
        assert names(client, f"/jobs?limit=1&finished_after={moment}") == ["100% wool", "Kurtka ŁÓDŹ"]


@pytest.mark.parametrize("moment", ["yesterday", "2027", "04.01.2027", "0001-01-01T00:00:00%2B01:00"])
def test_a_time_that_cannot_be_read_is_refused(client, moment):
    [fault] = problem(client.get(f"/jobs?finished_after={moment}"), 422, "invalid_input")["errors"]
    assert (fault["path"], "ISO 8601" in fault["message"]) == ("finished_after", True)
