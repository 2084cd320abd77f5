"""A database that an earlier release wrote opens whole, and its unfinished work goes on."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.service.helpers import ended, idle_gateway, metric
from tests.support.servers import ROOT, Gateway

RELEASE = ROOT / "tests/service/release_0_1"
KEYS = "acme:key-a,globex:key-b"


@pytest.fixture(params=["sqlite", "postgresql"])
def kind(request):
    return request.param


@pytest.fixture
def database_url(kind, request, tmp_path):
    if kind == "sqlite":
        with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
            connection.executescript((RELEASE / "sqlite.sql").read_text("utf-8"))
        return f"sqlite:///{tmp_path}/old.db"
    postgres = request.getfixturevalue("postgres")
    postgres.restore(url := postgres.new_database(), RELEASE / "postgresql.sql")
    return url


def known_part(new, old):
    """`new` without the fields and the warnings that later releases have added."""
    if isinstance(old, dict):
        return {name: known_part(new[name], value) for name, value in old.items()}
    if isinstance(old, list):
        if all(isinstance(item, dict) and "code" in item for item in new):
            new = [item for item in new if item["code"] in {earlier["code"] for earlier in old}]
        return [known_part(*pair) for pair in zip(new, old, strict=True)]
    return new


def test_everything_is_answered_as_before_and_pending_work_ends(kind, database_url):
    recorded = json.loads((RELEASE / f"{kind}.json").read_text("utf-8"))
    with Gateway(database_url=database_url, api_keys=KEYS, public_url="http://omniprice.example") as gateway:
        for key, answers in recorded["answers"].items():
            with gateway.client(key) as client:
                for path, old in answers.items():
                    assert known_part(client.get(path).json(), old) == old, path

        client = gateway.client("key-a")
        again = client.post("/jobs", json=recorded["first_request"], headers={"Idempotency-Key": "first"})
        assert (again.headers["idempotent-replayed"], again.json()["sku"]) == ("true", "KŁ-7")
        assert client.get(f"/jobs/{again.json()['id']}/price-list").text.count("KŁ-7") > 0
        found = client.get("/jobs?sku=KŁ-7&search=łódź").json()["items"]
        assert [job["reference"] for job in found] == ["queued", "running", "PO-1"]
        assert [study["reference"] for study in client.get("/studies?sku=KŁ-7").json()["items"]] == ["terms"]
        for job in found:
            assert ended(client, {"links": {"self": f"/jobs/{job['id']}"}})["status"] == "succeeded"
        assert metric(client, "omniprice_webhooks_pending") == 1
        assert metric(client, "omniprice_jobs_finished_total", status="succeeded") == 6


def test_a_sku_that_the_databases_encoding_lacks_is_migrated(postgres, tmp_path):
    """The release could store such a SKU in LATIN1, inside its request, but not such a name."""
    dump = (RELEASE / "postgresql.sql").read_text("utf-8").replace("Łódź", "Köln")
    (tmp_path / "dump.sql").write_text(dump, "utf-8")
    postgres.restore(url := postgres.new_database("LATIN1"), tmp_path / "dump.sql")
    with idle_gateway(tmp_path, database_url=url, api_keys=KEYS) as client:
        (job,) = client.get("/jobs?sku=KŁ-7&reference=PO-1", headers={"X-API-Key": "key-a"}).json()["items"]
        assert (job["name"], job["sku"]) == ("Kurtka Köln", "KŁ-7")
