"""A solver process that crashes, swells or hangs costs one job. The embedded server loses nothing when it dies."""

import os
import signal
import time

import pytest
import sqlalchemy as sa

from omniprice import Client
from storage.database import Database
from storage.tables import jobs
from tests.service.helpers import case, contract_study, ended, quick, reload, solving, submit, when
from tests.support.servers import Gateway, send_to_all, wait_until


def long_job(time_limit=600):
    return case("season-20x13", method="exact", gap=0, time_limit=time_limit)


@pytest.fixture(scope="module")
def gateway():
    with Gateway(concurrency=1, max_attempts=2, lease_seconds=3, overrun_seconds=0) as gateway:
        yield gateway


@pytest.fixture
def client(gateway):
    with gateway.client() as client:
        yield client


def stored_profit(gateway, job):
    with Database(f"sqlite:///{gateway.folder}/omniprice.db").statements() as connection:
        return wait_until(lambda: connection.scalar(sa.select(jobs.c.plan_profit).where(jobs.c.id == job["id"])))


def freeze_once_a_plan_is_stored(gateway, job):
    profit = stored_profit(gateway, job)
    (solver,) = gateway.solvers()
    solver.suspend()
    send_to_all(solver.children(), signal.SIGSTOP)
    return profit


def highs_process(gateway):
    (solver,) = gateway.solvers()
    return wait_until(lambda: next((child for child in solver.children() if child.cpu_times().user > 1), None))


def test_a_solver_that_keeps_crashing_leaves_its_best_plan_with_the_cause(gateway, client):
    job, behind = submit(client, long_job()), submit(client, quick())
    profit = stored_profit(gateway, job)
    for attempt, cause in ((1, signal.SIGKILL), (2, signal.SIGSEGV)):
        solving(client, job, attempt)
        gateway.solvers()[0].send_signal(cause)
    assert ended(client, job)["status"] == "succeeded"
    plan = Client(gateway.url).wait(job["id"])
    assert plan.profit.manufacturer >= profit
    assert (plan.warnings[0].code, "signal 11" in plan.warnings[0].message) == ("search_cut_short", True)
    assert ended(client, behind)["status"] == "succeeded"


def test_a_job_is_stalled_when_highs_hangs_and_not_while_it_works(gateway, client):
    job = solving(client, submit(client, long_job()))
    highs = highs_process(gateway)
    highs.parent().suspend()
    for _ in range(10):
        time.sleep(0.25)
        assert not reload(client, job)["progress"]["stalled"]
    highs.parent().resume()
    highs.suspend()
    when(client, job, lambda seen: seen["progress"]["stalled"])
    client.post(job["links"]["cancel"])


def test_a_hung_solver_shows_as_stalled_and_cancelling_still_keeps_its_plan(gateway, client):
    job = submit(client, long_job())
    profit = freeze_once_a_plan_is_stored(gateway, job)
    when(client, job, lambda seen: seen["progress"]["stalled"])
    began = time.monotonic()
    assert client.post(job["links"]["cancel"]).json()["status"] == "cancelled"
    assert time.monotonic() - began < 4
    plan = client.get(job["links"]["plan"]).json()
    assert plan["quality"]["stop_reason"] == "cancelled"
    assert plan["profit"]["manufacturer"] >= profit


def test_a_solver_that_overruns_is_killed_and_its_best_plan_stands(gateway, client):
    job = submit(client, long_job(time_limit=4))
    profit = freeze_once_a_plan_is_stored(gateway, job)
    assert ended(client, job)["status"] == "succeeded"
    plan = client.get(job["links"]["plan"]).json()
    assert plan["quality"]["stop_reason"] == "time_limit"
    assert plan["profit"]["manufacturer"] >= profit


def test_the_embedded_server_goes_on_after_it_is_killed(gateway, client):
    done = ended(client, submit(client, quick()))
    running = solving(client, submit(client, long_job()))
    study = submit(client, contract_study(quick(), [135]), "studies")
    gateway.kill()
    gateway.start()
    assert reload(client, done) == done
    solving(client, running, attempt=2)
    client.post(running["links"]["cancel"])
    assert ended(client, study)["counts"]["succeeded"] == 2


def test_sigterm_to_every_process_lets_a_short_job_finish():
    with Gateway(shutdown_grace_seconds=25) as gateway, gateway.client() as client:
        job = solving(client, submit(client, long_job(time_limit=2)))
        gateway.stop_like_systemd()
        assert gateway.process.returncode == 0
        with Database(f"sqlite:///{gateway.folder}/omniprice.db").statements() as connection:
            row = connection.execute(sa.select(jobs).where(jobs.c.id == job["id"])).one()
        assert (row.status, row.attempt, row.failures) == ("succeeded", 1, 0)


def test_a_solver_past_its_memory_ends_its_job_with_the_cause():
    with Gateway(max_solver_memory_mb=20, max_attempts=2) as gateway, gateway.client() as client:
        job = ended(client, submit(client, long_job()))
        assert job["attempt"] == 2
        answer = client.get(job["links"]["plan"])  # whether it had a plan by then depends on the machine's speed
        cause = answer.json()["warnings"][0]["message"] if answer.is_success else answer.json()["detail"]
        assert "ran out of memory" in cause


def test_a_worker_whose_solver_cannot_start_says_so_and_keeps_the_jobs_until_it_can(tmp_path, monkeypatch):
    broken = tmp_path / "numba.py"
    broken.write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with Gateway(lease_seconds=2) as gateway, gateway.client() as client:
        wait_until(lambda: client.get("/readyz").json()["status"] == "degraded")
        job = submit(client, quick())
        assert job["progress"]["stalled"]
        assert "a broken installation" in gateway.log
        broken.unlink()
        job = ended(client, job)
        assert (job["status"], job["attempt"]) == ("succeeded", 1)
        wait_until(lambda: client.get("/readyz").json()["status"] == "ready")
