"""New jobs, studies and portfolios. Once one of these functions returns, the work is committed."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Generic

import sqlalchemy as sa

from storage import documents, lookups, steps, tables
from storage.clock import now
from storage.database import Database, take_turns
from storage.packing import Document
from storage.records import PENDING, JobRecord, PortfolioRecord, RecordT, StudyRecord, Work
from storage.tables import IS_JOB, jobs, portfolios, products, studies
from storage.text import searchable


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


def submit_study(
    database: Database, submission: Submission, kind: str, request: Document, cells: Sequence[Work], max_queued: int
) -> Receipt[StudyRecord]:
    study_id, job_ids = str(uuid.uuid4()), [str(uuid.uuid4()) for _ in cells]
    shared = {name: getattr(submission, name) for name in ("tenant", "sku", "request_id")} | {"study_id": study_id}
    with database.transaction() as connection:
        if earlier := _admit(connection, studies, submission, len(cells), max_queued):
            return Receipt(lookups.read_study(connection, submission.tenant, earlier), [])
        study = _with_search_text(asdict(submission)) | {"id": study_id, "kind": kind, "open_cells": len(cells)}
        connection.execute(sa.insert(studies).values(**study, status="queued", created_at=now()))
        documents.write(connection, tables.study_documents, [(study_id, request)])
        _insert_jobs(connection, [({**shared, "id": job_ids[i], "cell": i + 1}, work) for i, work in enumerate(cells)])
        return Receipt(lookups.read_study(connection, submission.tenant, study_id), job_ids)


def submit_portfolio(
    database: Database, submission: Submission, work: Work, by_sku: Mapping[str, Document], max_queued: int
) -> Receipt[PortfolioRecord]:
    """`by_sku` has each product's request, in order."""
    id = str(uuid.uuid4())
    rows = [{"id": f"{id}/{place}", "portfolio_id": id, "place": place, "sku": sku} for place, sku in enumerate(by_sku)]
    with database.transaction() as connection:
        if earlier := _admit(connection, portfolios, submission, 1, max_queued):
            return Receipt(lookups.read_portfolio(connection, submission.tenant, earlier), [])
        own = _with_search_text(asdict(submission)) | {"product_count": len(rows), "time_limit": work.time_limit}
        connection.execute(sa.insert(portfolios).values(**own, id=id, status="queued", created_at=now()))
        documents.write(connection, tables.portfolio_documents, [(id, work.request)])
        connection.execute(sa.insert(products), rows)
        documents.write(
            connection, tables.product_documents, [(f"{id}/{i}", own) for i, own in enumerate(by_sku.values())]
        )
        first_step = steps.count_down(connection, id, 0)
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
    waiting = count.where(jobs.c.status == "queued", jobs.c.tenant == tenant, IS_JOB)
    under_way = count.where(portfolios.c.status.in_(PENDING), portfolios.c.tenant == tenant)
    return sa.select(waiting.scalar_subquery() + under_way.scalar_subquery())


def _insert_jobs(connection: sa.Connection, new: Sequence[tuple[dict[str, Any], Work]]) -> None:
    rows = [_with_search_text({**columns, "name": work.name, "time_limit": work.time_limit}) for columns, work in new]
    connection.execute(sa.insert(jobs).values(status="queued", created_at=now()), rows)
    documents.write(connection, tables.job_documents, [(columns["id"], work.request) for columns, work in new])


def _with_search_text(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"search_text": searchable(row["name"], row["sku"], row.get("reference"))}
