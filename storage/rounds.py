"""What an advance reads, and what it leaves: a portfolio's next round, or its plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from solver_core.schema.portfolio_plan import ProductError
from storage import documents, steps
from storage.attempts import Claim, News, record
from storage.clock import now
from storage.database import Database
from storage.endings import end_jobs, end_portfolio
from storage.packing import Document, Stored
from storage.records import Cause, NotFound, Status
from storage.tables import job_documents, jobs, portfolio_documents, portfolios, product_documents, products

_HANDOVER_SECONDS = 0.1  # a pause between two steps is work up to this long, and beyond it a wait


@dataclass(frozen=True)
class Standing:
    """Where a portfolio is."""

    elapsed: float
    cancel_requested: bool
    failure: Cause | None  # of an earlier advance
    is_in_study: bool


@dataclass(frozen=True)
class Report:
    """What every advance says, beside its round or its plan."""

    phase: str
    best_profit: float | None
    upper_bound: float | None
    trace: Document


@dataclass(frozen=True)
class NewTask:
    request: Document
    time_limit: float
    winds_up: bool


@dataclass(frozen=True)
class NewRound:
    state: Document
    tasks: Sequence[NewTask]


@dataclass(frozen=True)
class ProductEnd:
    status: Status
    cause: Cause | None
    plan: Document | None


@dataclass(frozen=True)
class Conclusion:
    status: Status
    summary: Document
    profit: float
    products: Sequence[ProductEnd]  # in the request's order
    digest: Document | None = None  # for its study


def standing_of(database: Database, claim: Claim) -> Standing:
    """Its clock goes on from the latest time at which any step has ended, so waiting uses up no time limit."""
    last_end = sa.select(sa.func.max(jobs.c.finished_at)).where(jobs.c.portfolio_id == claim.portfolio_id)
    own = portfolios.c.elapsed, portfolios.c.cancel_requested, portfolios.c.error, portfolios.c.study_id
    query = sa.select(*own, last_end.scalar_subquery(), now())
    with database.statements() as connection:
        row = connection.execute(query.where(portfolios.c.id == claim.portfolio_id)).first()
    if row is None:
        raise NotFound
    elapsed, cancel_requested, error, study_id, ended_at, read_at = row
    pause = (read_at - ended_at).total_seconds() if ended_at else 0.0
    failure = Cause.of(ProductError(**error)) if error else None
    return Standing(elapsed + min(max(pause, 0.0), _HANDOVER_SECONDS), cancel_requested, failure, bool(study_id))


def documents_of(database: Database, claim: Claim) -> dict[str, Stored]:
    """The portfolio's request and, after its first advance, its state and its trace."""
    table = portfolio_documents
    query = sa.select(table.c.kind, table.c.format_version, table.c.body).where(table.c.owner_id == claim.portfolio_id)
    with database.statements() as connection:
        if found := {kind: Stored(version, body) for kind, version, body in connection.execute(query)}:
            return found
    raise NotFound


def answers_for(database: Database, claim: Claim) -> list[Stored | None]:
    """To the last round's tasks, in their order."""
    answer = (job_documents.c.owner_id == jobs.c.id) & (job_documents.c.kind == "answer")
    query = (
        sa.select(job_documents.c.format_version, job_documents.c.body)
        .outerjoin_from(jobs, job_documents, answer)
        .where(jobs.c.portfolio_id == claim.portfolio_id, jobs.c.step != "advance")
        .order_by(jobs.c.number)
    )
    with database.statements() as connection:
        return [Stored(version, body) if body else None for version, body in connection.execute(query)]


def begin_round(database: Database, claim: Claim, news: News, report: Report, new: NewRound) -> list[str]:
    """End the advance, and put its tasks in place of the last round's. Gives the ids of the steps that now wait."""
    with database.transaction() as connection:
        portfolio = _end_advance(connection, claim, news, report, new.state)
        # A cancel may have come while the advance ran. A task that is dropped keeps its place among the answers.
        wanted = [task.winds_up or not portfolio.cancel_requested for task in new.tasks]
        rows = [
            {
                "step": "wind_up" if task.winds_up else "task",
                "status": "queued" if is_wanted else "cancelled",
                "time_limit": task.time_limit,
            }
            for task, is_wanted in zip(new.tasks, wanted, strict=True)
        ]
        ids = steps.insert(connection, portfolio, portfolio.round + 1, rows)
        queued = {id: task.request for id, task, is_wanted in zip(ids, new.tasks, wanted, strict=True) if is_wanted}
        documents.write(connection, job_documents, queued.items())
        counts = {"round": portfolio.round + 1, "tasks": len(ids), "open_tasks": len(queued)}
        connection.execute(sa.update(portfolios).where(portfolios.c.id == portfolio.id).values(counts))
        return list(queued) or steps.count_down(connection, portfolio.id, 0)


def conclude(database: Database, claim: Claim, news: News, report: Report, end: Conclusion) -> None:
    with database.transaction() as connection:
        portfolio = _end_advance(connection, claim, news, report, end.summary)
        in_order = sa.select(products.c.id).where(products.c.portfolio_id == portfolio.id).order_by(products.c.place)
        ends = dict(zip(connection.scalars(in_order).all(), end.products, strict=True))
        rows = [
            {"which": id, "status": its.status, "error": its.cause and its.cause.document()} for id, its in ends.items()
        ]
        connection.execute(sa.update(products).where(products.c.id == sa.bindparam("which")), rows)
        documents.write(connection, product_documents, [(id, its.plan) for id, its in ends.items() if its.plan])
        documents.write(connection, portfolio_documents, [(portfolio.id, end.digest)] if end.digest else [])
        end_portfolio(connection, portfolio.id, end.status, plan_profit=end.profit)


def _end_advance(connection: sa.Connection, claim: Claim, news: News, report: Report, made: Document) -> sa.RowMapping:
    """Gives the portfolio's row. The advance's own stays for a round, to show that its tenant has had a turn."""
    record(connection, claim, news)
    end_jobs(connection, claim.is_held, "succeeded")
    connection.execute(sa.delete(jobs).where(jobs.c.portfolio_id == claim.portfolio_id, jobs.c.id != claim.job_id))
    progress = {"phase": report.phase, "best_profit": report.best_profit, "upper_bound": report.upper_bound}
    update = sa.update(portfolios).where(portfolios.c.id == claim.portfolio_id).values(progress)
    portfolio = connection.execute(update.returning(portfolios)).mappings().one()
    documents.write(connection, portfolio_documents, [(portfolio.id, made), (portfolio.id, report.trace)])
    return portfolio
