"""New jobs, studies and portfolios. Once one of these functions returns, the work is committed."""

import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Generic

import sqlalchemy as sa

from storage import documents, lookups, steps, tables
from storage.clock import now
from storage.database import Database, take_turns
from storage.packing import Document
from storage.records import PENDING, JobRecord, PortfolioRecord, RecordT, StudyRecord, Work
from storage.tables import IS_JOB, IS_SEASON, jobs, portfolios, products, studies
from storage.text import searchable

_New = tuple[dict[str, Any], Work]  # with the columns that its work does not give
_SEASON_SECONDS = 1_800  # the largest file takes a fraction of this, so it only ends a fit that hangs


class KeyReused(Exception):
    """The idempotency key was first sent with another body."""


class QueueFull(Exception):
    """With these, the tenant would have more jobs waiting than it may."""

    def __init__(self, new_jobs: int) -> None:
        self.new_jobs = new_jobs


@dataclass(frozen=True)
class Submission:
    """Who asks, and how they will recognise the answer."""

    tenant: str
    reference: str | None = None
    name: str | None = None
    sku: str | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    request_id: str | None = None
    callback_url: str | None = None
    base_url: str | None = None


@dataclass(frozen=True)
class Receipt(Generic[RecordT]):
    """The record is read before the commit: after it, nothing may fail and make the caller believe in a refusal."""

    record: RecordT
    new_job_ids: list[str]

    @property
    def replayed(self) -> bool:
        """Whether an earlier submission with the same key made the jobs."""
        return not self.new_job_ids


def submit_job(
    database: Database, submission: Submission, work: Work, max_queued: int, parent_id: str | None = None
) -> Receipt[JobRecord]:
    with database.transaction() as connection:
        if earlier := _admit(connection, jobs, submission, 1, max_queued):
            return Receipt(lookups.read_job(connection, submission.tenant, earlier), [])
        job_id = str(uuid.uuid4())
        _insert_jobs(connection, [({**asdict(submission), "id": job_id, "parent_id": parent_id}, work)])
        return Receipt(lookups.read_job(connection, submission.tenant, job_id), [job_id])


def submit_season(
    database: Database, submission: Submission, its_documents: Sequence[Document], max_queued: int
) -> Receipt[JobRecord]:
    """It shares its table with jobs, but not their idempotency keys."""
    id, key = str(uuid.uuid4()), submission.idempotency_key
    submission = replace(submission, idempotency_key=key and f"season\n{key}")  # no header holds a line break
    with database.transaction() as connection:
        if earlier := _admit(connection, jobs, submission, 1, max_queued):
            return Receipt(lookups.read_season(connection, submission.tenant, earlier), [])
        row = asdict(submission) | {"id": id, "step": "season", "time_limit": _SEASON_SECONDS}
        connection.execute(sa.insert(jobs).values(**row, status="queued", created_at=now()))
        documents.write(connection, tables.job_documents, [(id, document) for document in its_documents])
        return Receipt(lookups.read_season(connection, submission.tenant, id), [id])


def submit_study(
    database: Database, submission: Submission, kind: str, request: Document, cells: Sequence[Work], max_queued: int
) -> Receipt[StudyRecord]:
    study_id = str(uuid.uuid4())
    shared = {name: getattr(submission, name) for name in ("tenant", "sku", "request_id")} | {"study_id": study_id}
    new = [(shared | {"id": str(uuid.uuid4()), "cell": place}, work) for place, work in enumerate(cells, 1)]
    with database.transaction() as connection:
        if earlier := _admit(connection, studies, submission, len(cells), max_queued):
            return Receipt(lookups.read_study(connection, submission.tenant, earlier), [])
        study = _with_search_text(asdict(submission)) | {"id": study_id, "kind": kind, "open_cells": len(cells)}
        connection.execute(sa.insert(studies).values(**study, status="queued", created_at=now()))
        documents.write(connection, tables.study_documents, [(study_id, request)])
        queued = (_insert_portfolios if cells[0].by_sku else _insert_jobs)(connection, new)
        return Receipt(lookups.read_study(connection, submission.tenant, study_id), queued)


def submit_portfolio(
    database: Database, submission: Submission, work: Work, max_queued: int, parent_id: str | None = None
) -> Receipt[PortfolioRecord]:
    id = str(uuid.uuid4())
    with database.transaction() as connection:
        if earlier := _admit(connection, portfolios, submission, 1, max_queued):
            return Receipt(lookups.read_portfolio(connection, submission.tenant, earlier), [])
        first_step = _insert_portfolios(connection, [({**asdict(submission), "id": id, "parent_id": parent_id}, work)])
        return Receipt(lookups.read_portfolio(connection, submission.tenant, id), first_step)


def _admit(
    connection: sa.Connection, table: sa.Table, submission: Submission, new_jobs: int, max_queued: int
) -> str | None:
    """The id of the submission that this one repeats, if any. Otherwise make sure that there is room."""
    take_turns(connection, f"submission by {submission.tenant}")
    if submission.idempotency_key is not None:
        same_key = sa.select(table.c.id, table.c.fingerprint).where(
            table.c.tenant == submission.tenant, table.c.idempotency_key == submission.idempotency_key
        )
        if earlier := connection.execute(same_key).first():
            if earlier.fingerprint != submission.fingerprint:
                raise KeyReused
            return str(earlier.id)
    if connection.execute(_places_taken(submission.tenant)).scalar_one() + new_jobs > max_queued:
        raise QueueFull(new_jobs)
    return None


def _places_taken(tenant: str) -> sa.Select[int]:
    """A portfolio takes one until it ends, however many of its tasks wait."""
    count = sa.select(sa.func.count())
    waiting = count.where(jobs.c.status == "queued", jobs.c.tenant == tenant, IS_JOB | IS_SEASON)
    under_way = count.where(portfolios.c.status.in_(PENDING), portfolios.c.tenant == tenant)
    return sa.select(waiting.scalar_subquery() + under_way.scalar_subquery())


def _insert_jobs(connection: sa.Connection, new: Sequence[_New]) -> list[str]:
    """Gives the ids of what now waits in the queue, as does the next."""
    _insert(connection, jobs, tables.job_documents, new)
    return [columns["id"] for columns, _ in new]


def _insert_portfolios(connection: sa.Connection, new: Sequence[_New]) -> list[str]:
    counted = [(columns | {"product_count": len(work.by_sku or {})}, work) for columns, work in new]
    _insert(connection, portfolios, tables.portfolio_documents, counted)
    first_steps = []
    for id, by_sku in ((columns["id"], work.by_sku or {}) for columns, work in new):
        rows = [{"id": f"{id}/{i}", "portfolio_id": id, "place": i, "sku": sku} for i, sku in enumerate(by_sku)]
        connection.execute(sa.insert(products), rows)
        documents.write(connection, tables.product_documents, [(row["id"], by_sku[row["sku"]]) for row in rows])
        first_steps += steps.count_down(connection, id, 0)
    return first_steps


def _insert(connection: sa.Connection, table: sa.Table, its_documents: sa.Table, new: Sequence[_New]) -> None:
    rows = [_with_search_text({**columns, "name": work.name, "time_limit": work.time_limit}) for columns, work in new]
    connection.execute(sa.insert(table).values(status="queued", created_at=now()), rows)
    documents.write(connection, its_documents, [(columns["id"], work.request) for columns, work in new])


def _with_search_text(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"search_text": searchable(row["name"], row["sku"], row.get("reference"))}
