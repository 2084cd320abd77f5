"""A job's life in a worker: the claim, and the writes that only the holder of its token may make."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from storage import counters, documents
from storage.clock import now
from storage.database import Database, take_turns
from storage.endings import end_jobs
from storage.packing import Document
from storage.records import Cause, Status, StepKind
from storage.salvage import end_with_what_there_is
from storage.tables import job_documents, jobs, portfolios, studies

_EXPIRED = sa.select(jobs.c.id).where(jobs.c.status == "running", jobs.c.lease_expires_at < now())
WORKER_LOST = Cause(
    "worker_lost",
    "The worker stopped answering in the middle of its work.",
    "Check the workers' logs and memory, then submit the request again.",
)


class LeaseLost(Exception):
    """The job was deleted, ended, or given to another attempt."""


@dataclass(frozen=True)
class Claim:
    job_id: str
    token: str
    attempt: int
    time_limit: float
    study_id: str | None
    request_id: str | None
    portfolio_id: str | None
    step: StepKind | None

    @property
    def is_held(self) -> sa.ColumnElement[bool]:
        return sa.and_(jobs.c.id == self.job_id, jobs.c.token == self.token)


@dataclass(frozen=True)
class StoredPlan:
    documents: Sequence[Document]
    profit: float
    gap: float | None


@dataclass
class News:
    """What an attempt has learnt since its last write. None leaves what is stored."""

    active: bool = False
    phase: str | None = None
    best_profit: float | None = None
    upper_bound: float | None = None
    trace: Document | None = None
    plan: StoredPlan | None = None
    answer: Document | None = None  # of a portfolio's task, or of a season
    state: Document | None = None  # a season's demand
    elapsed: float | None = None  # on its portfolio's clock, as a step ends


def claim_next(database: Database, lease_seconds: float, max_running: int | None = None) -> Claim | None:
    """Take the job whose turn it is. Within a tenant, single jobs come first, then what has come least far."""
    for tenant in _tenants_in_turn(database):
        first = (
            sa.select(jobs.c.number)
            .where(jobs.c.status == "queued", jobs.c.tenant == tenant)
            .order_by(jobs.c.cell, jobs.c.number)
            .limit(1)
            .with_for_update(skip_locked=True)
            .correlate(None)
        )
        take = (
            sa.update(jobs)
            .where(jobs.c.number == first.scalar_subquery(), jobs.c.status == "queued")
            .values(status="running", token=uuid.uuid4().hex, attempt=jobs.c.attempt + 1, phase="starting")
            .values(started_at=now(), heartbeat_at=now(), active_at=now(), lease_expires_at=now(lease_seconds))
            .returning(jobs.c.id, jobs.c.token, jobs.c.attempt, jobs.c.time_limit, jobs.c.study_id, jobs.c.request_id)
            .returning(jobs.c.portfolio_id, jobs.c.step)
        )
        with database.transaction() as connection:
            if max_running and _count_running(connection, tenant) >= max_running:
                continue
            if row := connection.execute(take).first():
                study_id = row.study_id
                if row.portfolio_id:
                    study_id = connection.scalar(_start(portfolios, row.portfolio_id).returning(portfolios.c.study_id))
                if study_id:
                    connection.execute(_start(studies, study_id))
                return Claim(*row)
    return None


def _start(table: sa.Table, id: str) -> sa.Update:
    waiting = sa.update(table).where(table.c.id == id, table.c.status == "queued")
    return waiting.values(status="running", started_at=now())


def heartbeat(database: Database, claim: Claim, news: News, lease_seconds: float) -> bool:
    """Renew the lease and store the news. Says whether the job is to be cancelled."""
    with database.transaction() as connection:
        return record(connection, claim, news, lease_expires_at=now(lease_seconds))


def finish(database: Database, claim: Claim, news: News, status: Status, cause: Cause | None = None) -> list[str]:
    """Gives the id of the step that this has made due, if any."""
    with database.transaction() as connection:
        # A finished solve's plan stands, even where an earlier attempt was luckier: it is the one with the proof.
        record(connection, claim, news, replace_plan=status == "succeeded")
        if status == "failed" and cause:
            return end_with_what_there_is(connection, claim.job_id, cause)
        return end_jobs(connection, claim.is_held, status, cause, gap=news.plan.gap if news.plan else None)


def give_up(database: Database, claim: Claim, news: News, cause: Cause | None, max_attempts: int) -> None:
    """Queue the job again. With a cause the attempt has failed, and the job ends with the last that it may have."""
    with database.transaction() as connection:
        record(connection, claim, news)
        _retry(connection, claim.job_id, cause, max_attempts)


def expired_jobs(database: Database) -> Sequence[str]:
    with database.statements() as connection:
        return connection.scalars(_EXPIRED).all()


def reclaim(database: Database, job_id: str, max_attempts: int) -> bool:
    """Take a job back from its worker, unless the lease has been renewed meanwhile."""
    with database.transaction() as connection:
        expired = connection.scalar(_EXPIRED.where(jobs.c.id == job_id).with_for_update(skip_locked=True))
        if expired:
            _retry(connection, job_id, WORKER_LOST, max_attempts)
    return bool(expired)


def _waiting_tenants() -> sa.Select[str]:
    waiting = sa.select(jobs.c.tenant).where(jobs.c.status == "queued").distinct().subquery()
    theirs = jobs.c.tenant == waiting.c.tenant
    running = sa.select(sa.func.count()).where(theirs, jobs.c.status == "running").scalar_subquery()
    last_start = sa.select(sa.func.max(jobs.c.started_at)).where(theirs).scalar_subquery()
    return sa.select(waiting.c.tenant).order_by(running, last_start.nulls_first())


_WAITING_TENANTS = _waiting_tenants()


def _tenants_in_turn(database: Database) -> Sequence[str]:
    """Those with the fewest running jobs first, and of these the one that has waited longest for a start."""
    with database.statements() as connection:
        return connection.scalars(_WAITING_TENANTS).all()


def _count_running(connection: sa.Connection, tenant: str) -> int:
    """No other worker can claim for this tenant until the transaction ends."""
    take_turns(connection, f"claim for {tenant}")
    running = sa.select(sa.func.count()).where(jobs.c.status == "running", jobs.c.tenant == tenant)
    return connection.execute(running).scalar_one()


def record(connection: sa.Connection, claim: Claim, news: News, replace_plan: bool = False, **more: Any) -> bool:
    """Store the news, or raise `LeaseLost`. Says whether the job is to be cancelled."""
    progress = {"phase": news.phase, "best_profit": news.best_profit, "upper_bound": news.upper_bound}
    values = {name: value for name, value in progress.items() if value is not None} | more
    if news.active:
        values["active_at"] = now()
    held = sa.update(jobs).where(claim.is_held)
    row = connection.execute(
        held.values(heartbeat_at=now(), **values).returning(jobs.c.cancel_requested, jobs.c.plan_profit)
    ).first()
    if row is None:
        raise LeaseLost
    if news.elapsed is not None:
        behind = sa.update(portfolios).where(portfolios.c.id == claim.portfolio_id, portfolios.c.elapsed < news.elapsed)
        connection.execute(behind.values(elapsed=news.elapsed))
    new_documents = [document for document in (news.trace, news.answer, news.state) if document]
    if news.plan and (replace_plan or row.plan_profit is None or news.plan.profit >= row.plan_profit):
        connection.execute(held.values(plan_profit=news.plan.profit))
        new_documents += news.plan.documents
    documents.write(connection, job_documents, [(claim.job_id, document) for document in new_documents])
    return bool(row.cancel_requested)


def _retry(connection: sa.Connection, job_id: str, cause: Cause | None, max_attempts: int) -> None:
    """The caller has locked the job's row."""
    this_job = jobs.c.id == job_id
    job = connection.execute(sa.select(jobs.c.cancel_requested, jobs.c.failures, jobs.c.step).where(this_job)).one()
    failures = job.failures + (cause is not None)
    if job.cancel_requested:
        end_jobs(connection, this_job, "cancelled")
    elif cause and failures >= max_attempts:
        final = Cause(cause.code, f"{cause.message} Attempts made: {failures}.", cause.remedy)
        end_with_what_there_is(connection, job_id, final)
    else:
        requeue = sa.update(jobs).where(this_job).values(status="queued", failures=failures, token=None, phase=None)
        connection.execute(requeue.values(error=cause.document()) if cause else requeue)
        counters.add(connection, {("step_retries" if job.step else "retries", cause.code if cause else "shutdown"): 1})
