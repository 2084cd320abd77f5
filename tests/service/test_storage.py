"""The queue's rules, on both databases."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from storage import attempts, cancelling, documents, lookups, outbox, retention, statistics, tables
from storage.attempts import LeaseLost, News, StoredPlan
from storage.clock import now
from storage.errors import SetupError
from storage.packing import Document
from storage.records import Cause, NotFound, Work
from storage.submissions import KeyReused, QueueFull, Submission, submit_job, submit_study

REQUEST = Document.pack("request", "{}")
WORK = Work(REQUEST, 60, None)
CRASH = Cause("solver_crashed", "It crashed.", "Report it.")
HOOK = {"callback_url": "http://127.0.0.1/hook", "base_url": "http://127.0.0.1"}


def add_job(database, tenant="a", max_queued=100, **fields):
    return submit_job(database, Submission(tenant, **fields), WORK, max_queued).record.id


def add_study(database, cells, tenant="a", **fields):
    return submit_study(database, Submission(tenant, **fields), "contract", REQUEST, [WORK] * cells, 100)


def news_of_a_plan(profit):
    return News(plan=StoredPlan([Document.pack("plan", json.dumps(profit))], profit, 0.0))


def stored_plan(database, job_id):
    return json.loads(documents.read(database, tables.job_documents, job_id, "plan").unpack())


def at_once(action, times):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(action, range(times)))


def run_next(database):
    claim = attempts.claim_next(database, 60)
    attempts.finish(database, claim, news_of_a_plan(1), "succeeded")
    return claim.job_id


def count(database, table):
    with database.statements() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def test_the_migrations_make_the_schema_can_be_repeated_and_leave_a_later_releases_alone(empty_database):
    with pytest.raises(SetupError, match="omniprice migrate"):
        empty_database.require_current_schema()
    empty_database.migrate()
    empty_database.migrate()
    empty_database.require_current_schema()
    with empty_database.statements() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    with empty_database.transaction() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="later release"):
        empty_database.migrate()


def test_a_transaction_that_fails_leaves_nothing(database):
    def fail_halfway():
        with database.transaction() as connection:
            connection.execute(sa.delete(tables.jobs))
            raise RuntimeError

    add_job(database)
    with pytest.raises(RuntimeError):
        fail_halfway()
    add_job(database)
    assert count(database, tables.jobs) == 2


@pytest.mark.parametrize(
    ("statement", "error"), [("SELEKT 1", sa.exc.DBAPIError), ("SELECT 1 FROM nowhere", SetupError)]
)
def test_a_wrong_statement_is_no_outage_to_wait_out(database, statement, error):
    with pytest.raises(error), database.transaction() as connection:
        connection.exec_driver_sql(statement)


def test_each_job_is_claimed_once(database):
    ids = [add_job(database) for _ in range(20)]
    claims = at_once(lambda _: attempts.claim_next(database, 60), 40)
    assert sorted(claim.job_id for claim in claims if claim) == sorted(ids)


def test_a_worker_given_up_for_dead_cannot_write(database):
    job_id = add_job(database)
    first = attempts.claim_next(database, lease_seconds=-1)
    assert attempts.expired_jobs(database) == [job_id]
    assert attempts.reclaim(database, job_id, max_attempts=3)
    second = attempts.claim_next(database, 60)
    assert not attempts.reclaim(database, job_id, max_attempts=3)
    for write in (
        lambda: attempts.heartbeat(database, first, news_of_a_plan(9), 60),
        lambda: attempts.finish(database, first, news_of_a_plan(9), "succeeded"),
        lambda: attempts.give_up(database, first, News(), CRASH, 1),
    ):
        with pytest.raises(LeaseLost):
            write()
    attempts.finish(database, second, news_of_a_plan(5), "succeeded")
    with pytest.raises(LeaseLost):
        attempts.finish(database, second, News(), "failed", CRASH)
    job = lookups.find_job(database, "a", job_id)
    assert (job.status, job.attempt, job.error, stored_plan(database, job_id)) == ("succeeded", 2, None, 5)


def test_failures_use_up_attempts_and_shutdowns_do_not(database):
    job_id = add_job(database)
    for cause in (None, None, CRASH, None, CRASH):
        assert lookups.find_job(database, "a", job_id).status == "queued"
        attempts.give_up(database, attempts.claim_next(database, 60), News(), cause, max_attempts=2)
    job = lookups.find_job(database, "a", job_id)
    assert (job.status, job.error["message"]) == ("failed", "It crashed. Attempts made: 2.")


def test_a_cancelled_job_keeps_the_best_plan_of_any_attempt(database):
    job_id = add_job(database)
    attempts.give_up(database, attempts.claim_next(database, 60), news_of_a_plan(7), CRASH, 3)
    second = attempts.claim_next(database, 60)
    cancelling.request_cancel(database, job_id)
    assert attempts.heartbeat(database, second, news_of_a_plan(3), 60)
    attempts.give_up(database, second, News(), CRASH, 3)
    job = lookups.find_job(database, "a", job_id)
    assert (job.status, job.has_plan, job.best_profit, stored_plan(database, job_id)) == ("cancelled", True, 7, 7)


@pytest.mark.parametrize("ending", ["crash", "lost worker", "no plan in the last attempt"])
def test_a_job_that_would_fail_succeeds_with_the_plan_of_an_earlier_attempt(database, ending):
    study = add_study(database, 1)
    stored = [
        Document.pack("plan", '{"warnings":[{"code":"ships_early"}]}'),
        Document.pack("digest", '{"warnings":[]}'),
    ]
    attempts.give_up(database, attempts.claim_next(database, 60), News(plan=StoredPlan(stored, 7, 0.1)), CRASH, 2)
    last = attempts.claim_next(database, lease_seconds=-1)
    if ending == "crash":
        attempts.give_up(database, last, News(), CRASH, max_attempts=2)
    elif ending == "lost worker":
        attempts.reclaim(database, last.job_id, max_attempts=2)
    else:
        attempts.finish(database, last, News(), "failed", CRASH)
    job = lookups.find_job(database, "a", last.job_id)
    assert (job.status, job.has_plan, job.best_profit, job.error) == ("succeeded", True, 7, None)
    new, old = stored_plan(database, job.id)["warnings"]
    assert (new["code"], old["code"]) == ("search_cut_short", "ships_early")
    assert ("stopped answering" if ending == "lost worker" else "It crashed.") in new["message"]
    (cell,) = lookups.cells_of(database, study.record)
    assert json.loads(cell.digest) == {"warnings": ["search_cut_short"]}


def test_workers_that_claim_at_once_cannot_pass_a_tenants_slots(database):
    capped, other = [add_job(database, "a") for _ in range(10)], add_job(database, "b")
    claims = list(filter(None, at_once(lambda _: attempts.claim_next(database, 60, max_running=2), 16)))
    assert {claim.job_id for claim in claims} == {*capped[:2], other}
    attempts.finish(database, next(claim for claim in claims if claim.job_id != other), News(), "cancelled")
    assert attempts.claim_next(database, 60, max_running=2).job_id == capped[2]


def test_tenants_take_turns(database):
    backlog = [add_job(database, "a") for _ in range(4)]
    assert run_next(database) == backlog[0]
    late = [add_job(database, "b") for _ in range(2)]
    assert run_next(database) == late[0]
    running = [attempts.claim_next(database, 60).job_id for _ in range(2)]
    assert set(running) == {backlog[1], late[1]}


def test_a_study_holds_up_neither_a_later_job_nor_a_later_study(database):
    large = add_study(database, 50).new_job_ids
    assert [run_next(database) for _ in range(3)] == large[:3]
    small, single = add_study(database, 2).new_job_ids, add_job(database)
    assert [run_next(database) for _ in range(4)] == [single, *small, large[3]]


def test_a_study_ends_once_when_its_cells_end_together(database):
    study = add_study(database, 16, **HOOK)
    claims = [attempts.claim_next(database, 60) for _ in range(16)]
    at_once(lambda i: attempts.finish(database, claims[i], News(), "infeasible", CRASH), 16)
    found = lookups.find_study(database, "a", study.record.id)
    assert (found.status, found.counts) == ("succeeded", {"infeasible": 16})
    assert json.loads(outbox.claim_due(database, 60).payload)["type"] == "study.succeeded"
    assert outbox.claim_due(database, 60) is None
    assert statistics.gather(database).totals["jobs_finished", "infeasible"] == 16


def test_a_study_fails_only_if_no_cell_has_an_answer(database):
    study = add_study(database, 2)
    for _ in range(2):
        attempts.finish(database, attempts.claim_next(database, 60), News(), "failed", CRASH)
    assert lookups.find_study(database, "a", study.record.id).status == "failed"


def test_concurrent_retries_make_one_job(database):
    assert len(set(at_once(lambda _: add_job(database, idempotency_key="k", fingerprint="f"), 16))) == 1
    with pytest.raises(KeyReused):
        add_job(database, idempotency_key="k", fingerprint="another")
    add_job(database, "b", idempotency_key="k", fingerprint="another")
    assert count(database, tables.jobs) == 2


def test_concurrent_submissions_cannot_pass_the_cap(database):
    def try_to_add(_):
        try:
            return add_job(database, max_queued=5)
        except QueueFull:
            return None

    assert len(list(filter(None, at_once(try_to_add, 16)))) == 5
    add_job(database, "b", max_queued=5)


def test_purging_takes_only_what_ended_long_ago(database):
    old_job, old_study, open_study = add_job(database), add_study(database, 2), add_study(database, 3)
    for _ in range(5):
        run_next(database)
    with database.transaction() as connection:
        for table in (tables.jobs, tables.studies):
            connection.execute(sa.update(table).where(table.c.status == "succeeded").values(finished_at=now(-3e5)))
    recent = add_job(database)
    run_next(database)
    assert retention.purge(database, older_than_days=2) == (1, 1, 0)
    for find, gone in ((lookups.find_job, old_job), (lookups.find_study, old_study.record.id)):
        with pytest.raises(NotFound):
            find(database, "a", gone)
    assert lookups.find_study(database, "a", open_study.record.id).counts == {"succeeded": 2, "queued": 1}
    assert stored_plan(database, recent) == 1
    assert (count(database, tables.job_documents), count(database, tables.study_documents)) == (7, 1)
