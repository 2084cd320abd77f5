"""Every job that got a 202 ends exactly once: on PostgreSQL, Redis and Celery workers, whatever happens to them."""

import signal
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import redis

import solver_core
from benchmarks.range_export import export
from solver_core.schema import parse
from tests.service.helpers import (
    EXPECTED,
    as_tenant,
    case,
    contract_study,
    ended,
    endless,
    log_events,
    metric,
    problem,
    quick,
    reload,
    solving,
    submit,
    when,
    with_a_plan,
)
from tests.support.files import opened
from tests.support.ranges import two_at_two_retailers
from tests.support.seasons import endless_portfolio, small_portfolio
from tests.support.servers import Gateway, Postgres, Redis, Worker, is_gone, migrated, send_to_all, wait_until
from worker.broker import Publisher

LEASE_SECONDS = 4


@pytest.fixture(scope="module")
def stack():
    with ExitStack() as servers:
        postgres, broker = servers.enter_context(Postgres()), servers.enter_context(Redis())
        database_url = migrated(postgres.new_database())
        settings = {"database_url": database_url, "broker_url": broker.url, "lease_seconds": LEASE_SECONDS}
        gateway = servers.enter_context(Gateway(**settings, api_keys="a:key-a,b:key-b"))
        workers = [servers.enter_context(Worker(**settings, concurrency=1, log_level="debug")) for _ in range(2)]
        yield SimpleNamespace(postgres=postgres, redis=broker, workers=workers, client=gateway.client("key-a"))


@pytest.fixture
def client(stack):
    """Afterwards, checks that no job has ended twice or not at all."""
    for worker in stack.workers:
        if worker.process.poll() is not None:
            worker.start()
    yield stack.client
    pages = (stack.client.get("/jobs?limit=1000", headers=as_tenant(key)) for key in ("key-a", "key-b"))
    jobs = [job for page in pages for job in page.json()["items"]]
    assert [job for job in jobs if not job["finished_at"]] == []
    statuses = {job["status"] for job in jobs}
    assert sum(metric(stack.client, "omniprice_jobs_finished_total", status=s) for s in statuses) == len(jobs)


def jobs_in(worker, event):
    return [entry["job_id"] for entry in log_events(worker, event)]


def worker_of(stack, job):
    return next(worker for worker in stack.workers if job["id"] in jobs_in(worker, "attempt_started"))


def messages_for(stack, job):
    return sum(jobs_in(worker, "message_received").count(job["id"]) for worker in stack.workers)


def test_the_whole_path(stack, client):
    job = ended(client, submit(client, case("paper-1x3", gap=0)))
    profit = client.get(job["links"]["plan"]).json()["profit"]
    assert profit["manufacturer"] == pytest.approx(EXPECTED["paper-1x3"]["manufacturer"], abs=0.01)
    assert client.get(job["links"]["trace"]).json()["points"]
    assert wait_until(lambda: messages_for(stack, job)) == 1
    assert client.get("/readyz").json() == {"status": "ready", "database": "ok", "broker": "ok", "worker_slots": 2}


def test_a_study_runs_on_both_workers_and_matches_single_solves(stack, client):
    study = ended(client, submit(client, contract_study(case("paper-1x3"), (133, 135), (0.1, 0.2)), "studies"))
    rows = client.get(study["links"]["result"]).json()["rows"]
    assert len(rows) == 6
    assert all({row["job_id"] for row in rows} & set(jobs_in(worker, "attempt_ended")) for worker in stack.workers)
    for row in rows[::2]:
        request, share = case("paper-1x3"), row["dropship_share"]
        terms = {"wholesale_price": row["wholesale_price"], "dropship": share is not None, "dropship_share": share}
        request["instance"]["contract"] |= terms
        alone = solver_core.solve(parse(solver_core.Request, request).instance)
        gaps = row["absolute_gap"] + alone.quality.absolute_gap
        assert row["profit"]["manufacturer"] == pytest.approx(alone.profit.manufacturer, abs=gaps + 1e-6)


def test_duplicate_messages_claim_nothing(stack, client):
    job = submit(client, quick())
    Publisher(stack.redis.url).announce([job["id"]] * 10)
    wait_until(lambda: messages_for(stack, job) == 11)
    assert ended(client, job)["attempt"] == 1


def test_jobs_end_while_redis_is_emptied_or_down_and_messages_flow_again_after(stack, client):
    jobs = [submit(client, quick()) for _ in range(3)]
    redis.Redis.from_url(stack.redis.url).flushall()
    stack.redis.kill()
    jobs.append(submit(client, quick()))
    assert [client.get("/readyz").json()[name] for name in ("status", "broker")] == ["degraded", "unreachable"]
    assert [ended(client, job)["status"] for job in jobs] == ["succeeded"] * 4
    stack.redis.start()
    job = submit(client, quick())
    wait_until(lambda: messages_for(stack, job))
    ended(client, job)


def test_a_running_job_outlives_a_restart_of_postgres(stack, client):
    job = with_a_plan(client, submit(client, endless(time_limit=4)))
    stack.postgres.stop()
    for answer in (client.post("/jobs", json=quick()), client.get(job["links"]["self"]), client.get("/readyz")):
        problem(answer, 503, "database_unavailable")
        assert int(answer.headers["retry-after"]) > 0
    assert client.get("/healthz").is_success
    time.sleep(LEASE_SECONDS)
    stack.postgres.start()
    job = ended(client, job)
    assert (job["status"], job["attempt"]) == ("succeeded", 1)


def test_a_frozen_worker_shows_as_stalled_and_cannot_overwrite_its_successor(stack, client):
    job = solving(client, submit(client, endless()))
    assert not job["progress"]["stalled"]
    frozen = worker_of(stack, job)
    (solver,) = frozen.solvers()
    frozen.process.send_signal(signal.SIGSTOP)
    when(client, job, lambda seen: seen["progress"]["stalled"])
    solving(client, job, attempt=2)
    cancelled = client.post(job["links"]["cancel"]).json()
    frozen.process.send_signal(signal.SIGCONT)
    wait_until(lambda: job["id"] in jobs_in(frozen, "lease_lost") and is_gone(solver))
    assert reload(client, job) == cancelled


def steps_in(worker, event, portfolio):
    return [entry for entry in log_events(worker, event) if entry.get("portfolio_id") == portfolio["id"]]


def kill_a_worker_that_holds_a_step(stack, portfolio):
    """The solvers must be stopped, so that it cannot end the step first. They then go on."""

    def holds_a_step(worker):
        return len(steps_in(worker, "attempt_started", portfolio)) > len(steps_in(worker, "attempt_ended", portfolio))

    when(stack.client, portfolio, lambda seen: seen["progress"]["stalled"])
    solvers = solvers_in(stack)
    wait_until(lambda: next(filter(holds_a_step, stack.workers), None)).kill()
    send_to_all(solvers, signal.SIGCONT)


def solvers_in(stack):
    return [solver for worker in stack.workers for solver in wait_until(worker.solvers)]


def lost_steps(client):
    return metric(client, "omniprice_step_retries_total", cause="worker_lost")


def test_a_portfolio_lets_another_tenant_through_and_outlives_a_killed_worker(stack, client):
    """It never ends by itself, since a worker can take any time to warm up."""
    lost_before, request = lost_steps(client), endless_portfolio() | {"options": {"gap": 0, "time_limit": 3_000}}
    portfolio = submit(client, request, "portfolios")
    when(client, portfolio, lambda _: all(steps_in(worker, "attempt_ended", portfolio) for worker in stack.workers))
    job = submit(client, quick(), headers=as_tenant("key-b"))
    wait_until(lambda: client.get(job["links"]["plan"], headers=as_tenant("key-b")).status_code == 200)
    send_to_all(solvers_in(stack), signal.SIGSTOP)
    kill_a_worker_that_holds_a_step(stack, portfolio)

    wait_until(lambda: lost_steps(client) > lost_before)
    when(client, portfolio, lambda seen: (seen["progress"]["gap"] or 1) <= 0.05)
    client.post(portfolio["links"]["cancel"])
    assert (ended(client, portfolio)["status"], lost_steps(client)) == ("cancelled", lost_before + 1)
    plan = client.get(portfolio["links"]["plan"]).json()
    assert plan["quality"]["gap"] <= 0.05
    assert plan["profit"]["manufacturer"] == pytest.approx(
        sum(product["plan"]["profit"]["manufacturer"] for product in plan["products"])
    )


def test_a_portfolio_that_loses_a_step_still_succeeds(stack, client):
    lost_before = lost_steps(client)
    send_to_all(solvers_in(stack), signal.SIGSTOP)
    portfolio = submit(client, small_portfolio("A", "B"), "portfolios")
    kill_a_worker_that_holds_a_step(stack, portfolio)
    assert (ended(client, portfolio)["status"], lost_steps(client)) == ("succeeded", lost_before + 1)


def test_a_killed_workers_job_runs_again_and_leaves_no_orphan(stack, client):
    job = solving(client, submit(client, endless()))
    victim = worker_of(stack, job)
    (solver,) = victim.solvers()
    victim.kill()
    wait_until(lambda: is_gone(solver), seconds=10)
    assert solving(client, job, attempt=2)["error"]["code"] == "worker_lost"
    client.post(job["links"]["cancel"])


def test_sigterm_to_every_process_hands_the_job_over_at_once(stack, client):
    job = solving(client, submit(client, endless()))
    leaving = worker_of(stack, job)
    (solver,) = leaving.solvers()
    leaving.stop_like_systemd()
    assert (leaving.process.returncode, is_gone(solver)) == (0, True)
    assert solving(client, job, attempt=2)["error"] is None
    assert metric(client, "omniprice_retries_total", cause="shutdown") == 1
    client.post(job["links"]["cancel"])


def test_terms_are_negotiated_over_a_range_from_its_plan(client):
    portfolio = two_at_two_retailers()
    for product in portfolio["products"]:
        product["baseline"] = {"direct_prices": [80] * 4}
    source = ended(client, submit(client, portfolio, "portfolios"))
    terms = {"kind": "contract", "retailer": "chain", "wholesale_changes": [0, 0.1], "start_from": source["id"]}
    request, key = portfolio | terms, {"Idempotency-Key": "range"}
    study = ended(client, submit(client, request, "studies", headers=key))
    assert (study["status"], study["name"], study["counts"]["succeeded"]) == ("succeeded", "Two products", 2)
    assert submit(client, request, "studies", headers=key)["id"] == study["id"]

    today, dearer = client.get(study["links"]["result"]).json()["rows"]
    assert today["profit"]["manufacturer"] >= source["progress"]["best_profit"] - 1e-6
    cell = f"/portfolios/{dearer['portfolio_id']}"
    plan = client.get(f"{cell}/plan").json()
    assert (dearer["job_id"], dearer["wholesale_change"], dearer["profit"]) == (None, 0.1, plan["profit"])
    chain = sum(product["plan"]["retailers"][0]["profit"] for product in plan["products"])
    assert dearer["retailers"][0]["profit"] == pytest.approx(chain)
    assert all(product["start"] for product in client.get(f"{cell}/request").json()["products"])
    assert "Retailers" in opened(client.get(study["links"]["result"], params={"format": "xlsx"}).content)
    assert "one plan of a study" in str([*opened(client.get(f"{cell}/plan?format=xlsx").content)["Summary"].values])

    assert [each["study_id"] for each in client.get(study["links"]["portfolios"]).json()["items"]] == [study["id"]] * 2
    assert not any(each["study_id"] for each in client.get("/portfolios?standalone=true").json()["items"])
    assert client.get(study["links"]["portfolios"], headers=as_tenant("key-b")).json()["items"] == []
    problem(client.get(cell, headers=as_tenant("key-b")), 404, "not_found")
    problem(client.delete(cell), 409, "part_of_study")
    assert client.delete(study["links"]["self"]).status_code == 204
    problem(client.get(cell), 404, "not_found")

    study = submit(client, request | {"wholesale_changes": [i / 100 for i in range(8)]}, "studies")
    client.post(study["links"]["cancel"])
    assert ended(client, study)["status"] == "cancelled"
    assert client.get(study["links"]["result"]).json()["complete"]


def test_a_season_shows_its_progress_and_outlives_its_worker(stack, client):
    query, headers = {"source": "history", "products": "all"}, {"Prefer": "respond-async"}
    season = client.post("/seasons", params=query, content=export(8, 40, 104), headers=headers).json()
    assert when(client, season, lambda seen: seen["progress"]["phase"] == "fitting")["progress"]["share"] > 0
    worker_of(stack, season).process.kill()
    assert ended(client, season)["status"] == "succeeded"
    assert len(client.get(season["links"]["result"]).json()["request"]["products"]) == 8
    assert all(season["id"] in jobs_in(worker, "attempt_started") for worker in stack.workers)
