"""A portfolio's rounds in the queue, on both databases. The tests play the workers."""

import json
from dataclasses import replace

import pytest

from storage import attempts, cancelling, lookups, outbox, retention, rounds, statistics, tables
from storage.attempts import LeaseLost, News
from storage.packing import Document
from storage.records import Cause, NotFound
from storage.submissions import QueueFull, Submission, submit_portfolio, submit_study
from tests.service.test_storage import CRASH, HOOK, REQUEST, WORK, add_job, at_once, count, run_next

REPORT = rounds.Report("search", 5.0, 9.0, Document.pack("trace", "{}"))
RANGE = replace(WORK, by_sku={"A": REQUEST, "B": REQUEST})
SHORT = Cause("capacity_shortfall", "It falls short.", "Add some.")


def add_portfolio(database, tenant="a", **fields):
    return submit_portfolio(database, Submission(tenant, **fields), RANGE, 100).record.id


def add_study(database, cells, max_queued=100, **fields):
    return submit_study(database, Submission("a", **fields), "contract", REQUEST, [RANGE] * cells, max_queued).record


def take(database, lease_seconds=60):
    return attempts.claim_next(database, lease_seconds)


def begin_round(database, advance, tasks=0, wind_ups=0):
    new = [rounds.NewTask(REQUEST, 1.0, winds_up) for winds_up in [False] * tasks + [True] * wind_ups]
    return rounds.begin_round(database, advance, News(), REPORT, rounds.NewRound(Document.pack("state", "s"), new))


def answer(database, task, text="answer", status="succeeded", elapsed=None):
    return attempts.finish(database, task, News(answer=Document.pack("answer", text), elapsed=elapsed), status)


def answers_for(database, advance):
    return [stored and stored.unpack().decode() for stored in rounds.answers_for(database, advance)]


def conclude(database, advance, status="succeeded"):
    ends = [
        rounds.ProductEnd("infeasible", SHORT, None),
        rounds.ProductEnd("succeeded", None, Document.pack("plan", "7")),
    ]
    rounds.conclude(
        database, advance, News(), REPORT, rounds.Conclusion(status, Document.pack("summary", "{}"), 7, ends)
    )


def find(database, id):
    return lookups.find_portfolio(database, "a", id)


def test_tasks_that_end_together_queue_one_advance_which_gets_their_answers_in_order(database):
    id = add_portfolio(database)
    queued = begin_round(database, take(database), tasks=16)
    tasks = [take(database) for _ in queued]
    due = at_once(lambda i: answer(database, tasks[-1 - i], str(15 - i), elapsed=i), 16)
    advance = take(database)
    assert ([ids for ids in due if ids], take(database)) == ([[advance.job_id]], None)
    assert answers_for(database, advance) == [str(i) for i in range(16)]
    assert rounds.standing_of(database, advance).elapsed == pytest.approx(15.05, abs=0.051)
    begin_round(database, advance, tasks=2)
    answer(database, take(database))
    seen = find(database, id)
    assert (seen.status, seen.round, seen.tasks, seen.open_tasks, seen.best_profit) == ("running", 2, 2, 1, 5)


def test_a_portfolio_ends_once_and_leaves_only_its_documents(database):
    id = add_portfolio(database, **HOOK)
    begin_round(database, take(database), wind_ups=1)
    answer(database, take(database))
    conclude(database, advance := take(database))
    with pytest.raises(LeaseLost):
        conclude(database, advance)
    seen = find(database, id)
    assert (seen.status, seen.has_plan, seen.best_profit) == ("succeeded", True, 7)
    assert [plan and plan.unpack() for plan in lookups.plans_of(database, seen)] == [None, b"7"]
    assert lookups.find_product(database, seen, "A").error["code"] == "capacity_shortfall"
    assert set(rounds.documents_of(database, advance)) == {"request", "trace", "summary"}
    assert (count(database, tables.jobs), count(database, tables.job_documents)) == (0, 0)
    event = json.loads(outbox.claim_due(database, 60).payload)
    assert (event["type"], outbox.claim_due(database, 60)) == ("portfolio.succeeded", None)
    assert event["data"]["links"]["plan"] == f"http://127.0.0.1/portfolios/{id}/plan"
    assert statistics.gather(database).totals == {("portfolios_finished", "succeeded"): 1}

    pending = add_portfolio(database)
    assert retention.purge(database, older_than_days=-1) == (0, 0, 1)
    cancelling.delete(database, pending)
    assert {count(database, table) for table in (tables.jobs, tables.products, tables.product_documents)} == {0}


def test_a_task_that_fails_for_good_has_no_answer_and_an_advance_gets_one_more_to_end_with_what_there_is(database):
    id = add_portfolio(database)
    begin_round(database, take(database), tasks=2)
    answer(database, take(database))
    for _ in range(2):
        assert attempts.reclaim(database, take(database, lease_seconds=-1).job_id, max_attempts=2)
    for failure in (None, None, CRASH.code, CRASH.code):
        advance = take(database)
        assert getattr(rounds.standing_of(database, advance).failure, "code", None) == failure
        assert answers_for(database, advance) == ["answer", None]
        attempts.give_up(database, advance, News(), CRASH, max_attempts=2)
    seen = find(database, id)
    assert (seen.status, seen.best_profit, seen.error["code"], take(database)) == ("failed", None, CRASH.code, None)
    assert seen.error["message"].startswith("The step that coordinates the products failed")
    assert seen.error["message"].endswith("It crashed. Attempts made: 2.")


def test_steps_are_not_jobs_and_hold_up_no_job(database):
    add_portfolio(database)
    (task, *_) = begin_round(database, take(database), tasks=5)
    assert lookups.list_jobs(database, lookups.Search("a", 50), None, False) == []
    with pytest.raises(NotFound):
        lookups.find_job(database, "a", task)
    state = statistics.gather(database)
    assert (state.pending_jobs, state.pending_portfolios) == ({"queued": 0, "running": 0}, 1)
    own, others = add_job(database, max_queued=2), add_job(database, "b")
    with pytest.raises(QueueFull):
        add_job(database, max_queued=2)
    assert [run_next(database) for _ in range(2)] == [others, own]
    assert [attempts.claim_next(database, 60, max_running=1) is None for _ in range(2)] == [False, True]


def test_a_cancel_keeps_the_running_tasks_answer_and_winds_up_before_other_jobs(database):
    id = add_portfolio(database)
    begin_round(database, take(database), tasks=3)
    running, job = take(database), add_job(database)
    assert cancelling.wind_up(database, id) == []
    assert attempts.heartbeat(database, running, News(), 60)
    answer(database, running, "so far", "cancelled")
    advance = take(database)
    assert rounds.standing_of(database, advance).cancel_requested
    assert answers_for(database, advance) == ["so far", None, None]
    begin_round(database, advance, wind_ups=1)
    cancelling.wind_up(database, id)
    writing = take(database)
    assert not attempts.heartbeat(database, writing, News(), 60)
    answer(database, writing)
    conclude(database, take(database), "cancelled")
    assert (find(database, id).status, find(database, id).has_plan, run_next(database)) == ("cancelled", True, job)


def test_a_cancel_during_an_advance_drops_its_tasks_and_one_during_the_first_ends_all(database):
    id = add_portfolio(database)
    begin_round(database, take(database), tasks=1)
    answer(database, take(database))
    advance = take(database)
    cancelling.wind_up(database, id)
    assert not attempts.heartbeat(database, advance, News(), 60)
    assert begin_round(database, advance, tasks=2) == [(last := take(database)).job_id]
    assert answers_for(database, last) == [None, None]

    id, first = add_portfolio(database), take(database)
    cancelling.wind_up(database, id)
    assert (find(database, id).status, find(database, id).has_plan) == ("cancelled", False)
    with pytest.raises(LeaseLost):
        begin_round(database, first, tasks=1)


def end_with_a_digest(database, advance, status="succeeded"):
    ends, digest = [rounds.ProductEnd("succeeded", None, None)] * 2, Document.pack("digest", advance.portfolio_id)
    rounds.conclude(
        database, advance, News(), REPORT, rounds.Conclusion(status, Document.pack("summary", ""), 7, ends, digest)
    )


def test_a_study_ends_once_with_the_last_of_its_portfolios_and_takes_them_along(database):
    study = add_study(database, 3, **HOOK)
    assert (study.status, study.counts, study.of_portfolios) == ("queued", {"queued": 3}, True)
    with pytest.raises(QueueFull):
        add_study(database, 2, max_queued=4)
    first, second, third = take(database), take(database), take(database)
    assert lookups.find_study(database, "a", study.id).status == "running"
    assert rounds.standing_of(database, first).is_in_study
    attempts.finish(database, second, News(), "infeasible", SHORT)
    assert retention.purge(database, older_than_days=-1) == (0, 0, 0)
    at_once(lambda i: end_with_a_digest(database, (first, third)[i]), 2)

    study = lookups.find_study(database, "a", study.id)
    assert (study.status, study.counts) == ("succeeded", {"succeeded": 2, "infeasible": 1})
    digests = [cell.digest and cell.digest.decode() for cell in lookups.cells_of(database, study)]
    assert digests == [first.portfolio_id, None, third.portfolio_id]
    event = json.loads(outbox.claim_due(database, 60).payload)
    assert (event["type"], outbox.claim_due(database, 60)) == ("study.succeeded", None)
    assert retention.purge(database, older_than_days=-1) == (0, 1, 0)
    assert {count(database, table) for table in (tables.portfolios, tables.products, tables.studies)} == {0}


def test_a_cancelled_study_waits_for_the_portfolios_that_have_a_plan_to_write_out(database):
    study = add_study(database, 2)
    begin_round(database, take(database), tasks=2)
    other = add_portfolio(database, "b")
    (due,) = cancelling.wind_up(database, study.id)
    assert lookups.find_study(database, "a", study.id).counts == {"running": 1, "cancelled": 1}
    assert not lookups.find_portfolio(database, "b", other).cancel_requested
    cancelling.delete(database, other)
    advance = take(database)
    assert advance.job_id == due
    end_with_a_digest(database, advance, "cancelled")
    study = lookups.find_study(database, "a", study.id)
    assert (study.status, [bool(cell.digest) for cell in lookups.cells_of(database, study)]) == (
        "cancelled",
        [True, False],
    )


def test_deleting_a_study_stops_its_portfolios(database):
    study, advance = add_study(database, 2), take(database)
    cancelling.delete(database, study.id)
    with pytest.raises(LeaseLost):
        begin_round(database, advance, tasks=1)
    assert {count(database, table) for table in (tables.jobs, tables.portfolios, tables.studies)} == {0}
