"""Finding jobs, studies and portfolios. Every query that starts from a caller's input is scoped to its tenant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from storage import workers
from storage.clock import now
from storage.database import Database
from storage.packing import Stored
from storage.records import CellRecord, JobRecord, NotFound, PortfolioRecord, ProductRecord, Record, Status, StudyRecord
from storage.tables import (
    IS_JOB,
    IS_SEASON,
    cells,
    job_documents,
    jobs,
    portfolio_documents,
    portfolios,
    product_documents,
    products,
    studies,
)
from storage.text import search_words


def _columns_of(record: type[Record], table: sa.Table) -> list[sa.Column[Any]]:
    return [table.c[field.name] for field in fields(record) if field.name in table.c]


def _of_running_steps(value: sa.ColumnElement[Any], label: str) -> sa.Label[Any]:
    running = sa.select(value).where(jobs.c.portfolio_id == portfolios.c.id, jobs.c.status == "running")
    return running.scalar_subquery().label(label)


_CIRCUMSTANCES = now().label("read_at"), workers.ANY_ALIVE.label("has_workers")
_QUEUE = sa.select(*_columns_of(JobRecord, jobs), *_CIRCUMSTANCES)
_JOBS = _QUEUE.where(IS_JOB)
_JOB = _JOBS.where(jobs.c.id == sa.bindparam("id"), jobs.c.tenant == sa.bindparam("tenant"))
_STUDIES = sa.select(*_columns_of(StudyRecord, studies))
_PORTFOLIOS = sa.select(
    *_columns_of(PortfolioRecord, portfolios),
    *_CIRCUMSTANCES,
    _of_running_steps(sa.func.max(jobs.c.heartbeat_at), "heartbeat_at"),
    _of_running_steps(sa.func.max(jobs.c.active_at), "active_at"),
    _of_running_steps(sa.func.min(jobs.c.phase), "step_phase"),
)


@dataclass(frozen=True)
class Search:
    """One page, newest first."""

    tenant: str
    limit: int
    before: int | None = None
    status: Status | None = None
    reference: str | None = None
    sku: str | None = None
    finished_after: datetime | None = None
    text: str | None = None  # each of its words is a part of the name, the SKU or the reference

    def narrow(self, query: sa.Select[*tuple[object, ...]], table: sa.Table) -> sa.Select[*tuple[object, ...]]:
        wanted = {"tenant": self.tenant, "status": self.status, "reference": self.reference, "sku": self.sku}
        query = query.where(*(table.c[name] == value for name, value in wanted.items() if value is not None))
        if self.finished_after is not None:
            query = query.where(table.c.finished_at > self.finished_after)
        if self.text is not None:
            query = query.where(
                *(table.c.search_text.contains(word, autoescape=True) for word in search_words(self.text))
            )
        if self.before is not None:
            query = query.where(table.c.number < self.before)
        return query.order_by(table.c.number.desc()).limit(self.limit)


def find_job(database: Database, tenant: str, job_id: str) -> JobRecord:
    with database.statements() as connection:
        return read_job(connection, tenant, job_id)


def read_job(connection: sa.Connection, tenant: str, job_id: str) -> JobRecord:
    if row := connection.execute(_JOB, {"id": job_id, "tenant": tenant}).mappings().first():
        return JobRecord(**row)
    raise NotFound


def find_season(database: Database, tenant: str, id: str) -> JobRecord:
    with database.statements() as connection:
        return read_season(connection, tenant, id)


def read_season(connection: sa.Connection, tenant: str, id: str) -> JobRecord:
    query = _QUEUE.where(IS_SEASON, jobs.c.id == id, jobs.c.tenant == tenant)
    if row := connection.execute(query).mappings().first():
        return JobRecord(**row)
    raise NotFound


def first_with_key(database: Database, table: sa.Table, tenant: str, idempotency_key: str | None) -> str | None:
    """The id of what the tenant first submitted under this key."""
    if idempotency_key is None:
        return None
    query = sa.select(table.c.id).where(table.c.tenant == tenant, table.c.idempotency_key == idempotency_key)
    with database.statements() as connection:
        return connection.scalars(query).first()


def list_jobs(
    database: Database, search: Search, study_id: str | None, standalone: bool, parent_id: str | None = None
) -> list[JobRecord]:
    query = search.narrow(_JOBS, jobs).where(*_by_study(jobs, study_id, standalone))
    if parent_id is not None:
        query = query.where(jobs.c.parent_id == parent_id)
    with database.statements() as connection:
        return [JobRecord(**row) for row in connection.execute(query).mappings()]


def _by_study(table: sa.Table, study_id: str | None, standalone: bool) -> Iterator[sa.ColumnElement[bool]]:
    if study_id is not None:
        yield table.c.study_id == study_id
    if standalone:
        yield table.c.study_id.is_(None)


def find_study(database: Database, tenant: str, study_id: str) -> StudyRecord:
    with database.statements() as connection:
        return read_study(connection, tenant, study_id)


def read_study(connection: sa.Connection, tenant: str, study_id: str) -> StudyRecord:
    if found := _with_counts(connection, _STUDIES.where(studies.c.id == study_id, studies.c.tenant == tenant)):
        return found[0]
    raise NotFound


def list_studies(database: Database, search: Search) -> list[StudyRecord]:
    with database.statements() as connection:
        return _with_counts(connection, search.narrow(_STUDIES, studies))


def cells_of(database: Database, study: StudyRecord) -> list[CellRecord]:
    """In order. Those that ended with a plan have its digest."""
    table, stored = (portfolios, portfolio_documents) if study.of_portfolios else (jobs, job_documents)
    has_plan = table.c.status.in_(["succeeded", "cancelled"])
    query = (
        sa.select(table.c.id, table.c.status, table.c.error, stored.c.format_version, stored.c.body)
        .outerjoin_from(table, stored, (stored.c.owner_id == table.c.id) & (stored.c.kind == "digest") & has_plan)
        .where(table.c.study_id == study.id)
        .order_by(table.c.cell)
    )
    with database.statements() as connection:
        rows = connection.execute(query).all()
    if not rows:
        raise NotFound
    return [
        CellRecord(id, study.of_portfolios, status, error, Stored(version, body).unpack() if body else None)
        for id, status, error, version, body in rows
    ]


def find_portfolio(database: Database, tenant: str, portfolio_id: str) -> PortfolioRecord:
    with database.statements() as connection:
        return read_portfolio(connection, tenant, portfolio_id)


def read_portfolio(connection: sa.Connection, tenant: str, portfolio_id: str) -> PortfolioRecord:
    query = _PORTFOLIOS.where(portfolios.c.id == portfolio_id, portfolios.c.tenant == tenant)
    if row := connection.execute(query).mappings().first():
        return PortfolioRecord(**row)
    raise NotFound


def list_portfolios(
    database: Database,
    search: Search,
    study_id: str | None = None,
    standalone: bool = False,
    parent_id: str | None = None,
) -> list[PortfolioRecord]:
    """A SKU finds those that hold this product."""
    query = (
        replace(search, sku=None).narrow(_PORTFOLIOS, portfolios).where(*_by_study(portfolios, study_id, standalone))
    )
    if parent_id is not None:
        query = query.where(portfolios.c.parent_id == parent_id)
    if search.sku is not None:
        query = query.where(sa.exists().where(products.c.portfolio_id == portfolios.c.id, products.c.sku == search.sku))
    with database.statements() as connection:
        return [PortfolioRecord(**row) for row in connection.execute(query).mappings()]


def find_product(database: Database, portfolio: PortfolioRecord, sku: str) -> ProductRecord | None:
    query = sa.select(products.c.id, products.c.status, products.c.error)
    with database.statements() as connection:
        row = connection.execute(query.where(products.c.portfolio_id == portfolio.id, products.c.sku == sku)).first()
    return ProductRecord(*row) if row else None


def plans_of(database: Database, portfolio: PortfolioRecord) -> list[Stored | None]:
    return [*plans_by_sku(database, portfolio).values()]


def plans_by_sku(database: Database, portfolio: PortfolioRecord) -> dict[str, Stored | None]:
    """Its products' plans by SKU, in the request's order."""
    plan = (product_documents.c.owner_id == products.c.id) & (product_documents.c.kind == "plan")
    query = (
        sa.select(products.c.sku, product_documents.c.format_version, product_documents.c.body)
        .outerjoin_from(products, product_documents, plan)
        .where(products.c.portfolio_id == portfolio.id)
        .order_by(products.c.place)
    )
    with database.statements() as connection:
        rows = connection.execute(query).all()
    if not rows:
        raise NotFound
    return {sku: Stored(version, body) if body else None for sku, version, body in rows}


def _with_counts(connection: sa.Connection, query: sa.Select[*tuple[object, ...]]) -> list[StudyRecord]:
    counts: dict[str, dict[Status, int]] = defaultdict(dict)
    rows: Sequence[sa.RowMapping] = connection.execute(query).mappings().all()
    by_status = (
        sa.select(cells.c.study_id, cells.c.is_portfolio, cells.c.status, sa.func.count())
        .where(cells.c.study_id.in_([row.id for row in rows]))
        .group_by(cells.c.study_id, cells.c.is_portfolio, cells.c.status)
    )
    of_portfolios: dict[str, bool] = defaultdict(bool)
    for study_id, is_portfolio, status, count in connection.execute(by_status):
        counts[study_id][status], of_portfolios[study_id] = count, is_portfolio
    return [StudyRecord(**row, counts=counts[row.id], of_portfolios=of_portfolios[row.id]) for row in rows]
