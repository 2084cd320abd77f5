"""PostgreSQL as operators have it: behind a pooler, in an old encoding, read-only or frozen."""

from concurrent.futures import ThreadPoolExecutor, as_completed

import psycopg
import pytest

from tests.service.helpers import contract_study, ended, idle_gateway, problem, quick, reload, submit
from tests.support.servers import Gateway, PgBouncer, wait_until


@pytest.fixture(scope="module")
def pgbouncer(postgres):
    with PgBouncer(postgres) as server:
        yield server


@pytest.fixture(params=["postgres", "pgbouncer"])
def server(request):
    return request.getfixturevalue(request.param)


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone() if cursor.description else None


def test_the_service_works_behind_pgbouncer_and_leaves_nothing_in_its_sessions(pgbouncer):
    url = pgbouncer.new_database()
    with Gateway(database_url=url, concurrency=1) as gateway, gateway.client() as client, ThreadPoolExecutor(8) as pool:
        jobs = list(pool.map(lambda _: submit(client, quick()), range(24)))
        study = submit(client, contract_study(quick()), "studies")
        assert {ended(client, job)["status"] for job in [*jobs, study]} == {"succeeded"}
        assert len(client.get("/jobs?standalone=true").json()["items"]) == 24
        left = "SELECT count(*), current_setting('idle_in_transaction_session_timeout') FROM pg_prepared_statements"
        assert execute(url, left) == (0, "0")


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_any_text_is_kept_in_any_encoding(server, tmp_path, encoding):
    request = quick(reference="Köln–Łódź 東京")
    request["instance"] |= {"name": "Kurtka ŁÓDŹ"}
    with idle_gateway(tmp_path, database_url=server.new_database(encoding)) as client:
        submit(client, quick(reference="Köln–?ód? ??"))
        submit(client, request)
        (job,) = client.get("/jobs", params={"reference": request["reference"]}).json()["items"]
        assert (job["reference"], job["name"]) == ("Köln–Łódź 東京", "Kurtka ŁÓDŹ")
        assert client.get("/jobs?search=kurtka łódź").json()["items"] == [job]


def test_a_frozen_server_gets_every_caller_a_503_in_time(postgres, server, tmp_path):
    with idle_gateway(tmp_path, database_url=server.new_database(), database_timeout_seconds=1) as client:
        job = submit(client, quick())
        with ThreadPoolExecutor(30) as pool, postgres.frozen():
            calls = [pool.submit(client.post, "/jobs", json=quick())]
            calls += [pool.submit(client.get, url) for url in ["/readyz", job["links"]["self"]] * 14]
            answers = [call.result() for call in as_completed(calls, timeout=30)]
        for answer in answers:
            problem(answer, 503, "database_unavailable")
        wait_until(lambda: client.get("/readyz").is_success)
        assert [found["id"] for found in client.get("/jobs").json()["items"]] == [job["id"]]


def test_a_read_only_server_is_not_ready_until_it_takes_writes_again(postgres, tmp_path):
    url, admin = postgres.new_database(), postgres.new_database()
    name = url.rpartition("/")[2]
    with idle_gateway(tmp_path, database_url=url) as client:
        job = submit(client, quick())
        execute(admin, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        execute(admin, f"SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = '{name}'")
        assert reload(client, job)["status"] == "queued"
        problem(client.post("/jobs", json=quick()), 503, "database_unavailable")
        problem(client.get("/readyz"), 503, "database_unavailable")
        execute(admin, f"ALTER DATABASE {name} RESET default_transaction_read_only")
        assert client.get("/readyz").is_success
        submit(client, quick())


def test_a_submission_that_fails_at_its_last_step_is_not_stored(postgres, tmp_path):
    url = postgres.new_database()
    with idle_gateway(tmp_path, database_url=url) as client:
        execute(url, "DROP TABLE workers")  # which only the answer needs
        problem(client.post("/jobs", json=quick()), 503, "database_unavailable")
    assert execute(url, "SELECT count(*) FROM jobs") == (0,)
