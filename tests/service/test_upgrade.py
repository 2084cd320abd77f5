"""A database that an earlier release wrote opens whole, and its unfinished work goes on."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.service.helpers import ended, idle_gateway, known_part, metric, submit
from tests.support.files import csv_records, opened
from tests.support.seasons import small_portfolio
from tests.support.servers import ROOT, Gateway

RELEASE = ROOT / "tests/service/release_0_1"
KEYS = "acme:key-a,globex:key-b"
RELEASED_COLUMNS = (
    "period,label,start,end,zone,direct_price,online_price,store_price,lead_time,replenishment,store_stock,"
    "store_sales,online_sales,direct_sales,dropship_sales,store_demand,online_demand,direct_demand,dropship_demand,"
    "production,warehouse_stock"
)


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


def assert_a_stored_plan_gives_its_files(client, job_id):
    def get(route):
        return client.get(f"/jobs/{job_id}/{route}")

    plan, request = get("plan").json(), get("request").json()
    rows = csv_records(get("plan?format=csv").content)
    assert ",".join(rows[0]) == RELEASED_COLUMNS
    assert [float(row["online_price"]) for row in rows] == [period["online_price"] for period in plan["periods"]]
    assert opened(get("plan?format=xlsx").content).sheetnames == ["Prices", "Summary", "Profit", "Periods", "Zones"]
    assert client.post("/validate", content=get("request?format=xlsx").content).json()["request"] == request
    calendar = [(row["deal"], float(row["net_wholesale_price"])) for row in csv_records(get("deal-calendar").content)]
    assert calendar == [("", plan["contract"]["wholesale_price"])] * len(plan["periods"])


def assert_a_stored_plan_can_be_replaced(client, job_id):
    replan = submit(client, {"periods_done": 1}, f"jobs/{job_id}/replans")
    ended(client, {"links": {"self": f"/jobs/{replan['id']}"}})
    old, new = (client.get(f"/jobs/{id}/plan").json() for id in (job_id, replan["id"]))
    assert (replan["parent_id"], len(new["periods"])) == (job_id, len(old["periods"]) - 1)
    assert new["review"]["actual"]["units"] == pytest.approx(sum(old["periods"][0]["zones"][0]["sales"].values()))


def test_everything_is_answered_as_before_and_pending_work_ends(kind, database_url):
    recorded = json.loads((RELEASE / f"{kind}.json").read_text("utf-8"))
    settings = {"api_keys": KEYS, "public_url": "http://omniprice.example", "concurrency": 1}
    with Gateway(database_url=database_url, **settings) as gateway:
        for key, answers in recorded["answers"].items():
            with gateway.client(key) as client:
                for path, old in answers.items():
                    assert known_part(client.get(path).json(), old) == old, path

        client = gateway.client("key-a")
        again = client.post("/jobs", json=recorded["first_request"], headers={"Idempotency-Key": "first"})
        assert (again.headers["idempotent-replayed"], again.json()["sku"]) == ("true", "KŁ-7")
        assert client.get(f"/jobs/{again.json()['id']}/price-list").text.count("KŁ-7") > 0
        assert_a_stored_plan_gives_its_files(client, again.json()["id"])
        found = client.get("/jobs?sku=KŁ-7&search=łódź").json()["items"]
        assert [job["reference"] for job in found] == ["queued", "running", "PO-1"]
        assert [study["reference"] for study in client.get("/studies?sku=KŁ-7").json()["items"]] == ["terms"]
        for job in found:
            assert ended(client, {"links": {"self": f"/jobs/{job['id']}"}})["status"] == "succeeded"
        assert metric(client, "omniprice_webhooks_pending") == 1
        assert metric(client, "omniprice_jobs_finished_total", status="succeeded") == 6
        assert {job["parent_id"] for job in client.get("/jobs").json()["items"]} == {None}
        assert_a_stored_plan_can_be_replaced(client, again.json()["id"])
        portfolio = submit(client, small_portfolio("KŁ-7"), "portfolios")
        assert ended(client, {"links": {"self": f"/portfolios/{portfolio['id']}"}})["status"] == "succeeded"


def test_a_sku_that_the_databases_encoding_lacks_is_migrated(postgres, tmp_path):
    """The release could store such a SKU in LATIN1, inside its request, but not such a name."""
    dump = (RELEASE / "postgresql.sql").read_text("utf-8").replace("Łódź", "Köln")
    (tmp_path / "dump.sql").write_text(dump, "utf-8")
    postgres.restore(url := postgres.new_database("LATIN1"), tmp_path / "dump.sql")
    with idle_gateway(tmp_path, database_url=url, api_keys=KEYS) as client:
        (job,) = client.get("/jobs?sku=KŁ-7&reference=PO-1", headers={"X-API-Key": "key-a"}).json()["items"]
        assert (job["name"], job["sku"]) == ("Kurtka Köln", "KŁ-7")
