"""The one way in which a job ends, with all that follows from it in the same transaction."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from storage import counters, outbox, steps
from storage.clock import now
from storage.records import NO_PLAN_FOUND, PENDING, Cause, Status
from storage.tables import cells, jobs, portfolio_documents, portfolios, studies

_ADVANCE_FAILED = "The step that coordinates the products failed, so neither the portfolio nor any product has a plan."


def end_jobs(
    connection: sa.Connection,
    which: sa.ColumnElement[bool],
    status: Status,
    cause: Cause | None = None,
    gap: float | None = None,
) -> list[str]:
    """End those of the jobs that are still pending. No job can pass through here twice.

    They may instead be steps of one portfolio. This then gives the id of the step that is now due, if any.
    """
    end = (
        sa.update(jobs)
        .where(which, jobs.c.status.in_(PENDING))
        .values(status=status, finished_at=now(), token=None, phase=None, error=cause.document() if cause else None)
        .values(best_profit=jobs.c.plan_profit if status in ("succeeded", "cancelled") else None)
    )
    ended = connection.execute(end.returning(jobs)).mappings().all()
    if ended and ended[0].step == "season":
        counters.add(connection, {("seasons_finished", status): 1})
        return []
    if ended and ended[0].step:
        return _close_steps(connection, ended, status, cause)
    for study_id, count in sorted(Counter(job.study_id for job in ended if job.study_id).items()):
        _close_cells(connection, study_id, count)
    amounts: dict[counters.Key, float] = {("jobs_finished", status): len(ended)} if ended else {}
    for job in ended:
        outbox.announce(connection, "job", job)
    if len(ended) == 1 and status in ("succeeded", "infeasible"):
        job = ended[0]
        amounts |= counters.observation("solve_seconds", (job.finished_at - job.started_at).total_seconds())
        amounts |= counters.observation("wait_seconds", (job.started_at - job.created_at).total_seconds())
        amounts |= counters.observation("gap", gap) if gap is not None else {}
    counters.add(connection, amounts)
    return []


def end_portfolio(
    connection: sa.Connection, id: str, status: Status, cause: Cause | None = None, plan_profit: float | None = None
) -> None:
    """Only the end of an advance leads here, so no other step is pending."""
    connection.execute(sa.delete(jobs).where(jobs.c.portfolio_id == id))
    state = (portfolio_documents.c.owner_id == id) & (portfolio_documents.c.kind == "state")
    connection.execute(sa.delete(portfolio_documents).where(state))
    end = (
        sa.update(portfolios)
        .where(portfolios.c.id == id)
        .values(status=status, finished_at=now(), phase=None, error=cause.document() if cause else None)
        .values(best_profit=plan_profit, plan_profit=plan_profit)
    )
    ended = connection.execute(end.returning(portfolios)).mappings().one()
    if ended.study_id:
        _close_cells(connection, ended.study_id, 1)
    outbox.announce(connection, "portfolio", ended)
    counters.add(connection, {("portfolios_finished", status): 1})


def _close_steps(
    connection: sa.Connection, ended: Sequence[sa.RowMapping], status: Status, cause: Cause | None
) -> list[str]:
    """A portfolio goes on without a task's answer. After an advance has failed, one more ends it with what it has."""
    if ended[0].step != "advance":
        return steps.count_down(connection, ended[0].portfolio_id, len(ended))
    if status == "failed" and cause and cause.code != NO_PLAN_FOUND:
        has_a_search = (portfolios.c.id == ended[0].portfolio_id) & (portfolios.c.round > 0)
        first_failure = sa.update(portfolios).where(has_a_search, portfolios.c.error.is_(None))
        if connection.execute(first_failure.values(error=cause.document())).rowcount:
            return steps.count_down(connection, ended[0].portfolio_id, 0)
        cause = replace(cause, message=f"{_ADVANCE_FAILED} {cause.message}")
    if status != "succeeded":
        end_portfolio(connection, ended[0].portfolio_id, status, cause)
    return []


def _close_cells(connection: sa.Connection, study_id: str, count: int) -> None:
    """Counting down in the study's row makes its cells take turns, so exactly one of them is the last."""
    this_study = sa.update(studies).where(studies.c.id == study_id)
    count_down = this_study.values(open_cells=studies.c.open_cells - count)
    study = connection.execute(count_down.returning(studies.c.open_cells, studies.c.cancel_requested)).one()
    if study.open_cells:
        return
    outcomes = set(connection.scalars(sa.select(cells.c.status).where(cells.c.study_id == study_id).distinct()))
    status: Status
    if study.cancel_requested or outcomes == {"cancelled"}:
        status = "cancelled"
    else:
        status = "succeeded" if outcomes & {"succeeded", "infeasible"} else "failed"
    ended = connection.execute(this_study.values(status=status, finished_at=now()).returning(studies))
    outbox.announce(connection, "study", ended.mappings().one())
