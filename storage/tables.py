"""The schema. A change here needs a migration; a test compares the two.

Transactions lock rows in this order, and so cannot deadlock: pending jobs, portfolios, studies, counters.
"""

from typing import Any

import sqlalchemy as sa

from storage.clock import Moment
from storage.text import AnyText

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _submission_table(name: str, *more: sa.Column[Any] | sa.Index) -> sa.Table:
    """What jobs, studies and portfolios share."""
    return sa.Table(
        name,
        metadata,
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),  # arrival order
        sa.Column("id", AnyText, nullable=False, unique=True),
        sa.Column("tenant", AnyText, nullable=False),
        sa.Column("status", AnyText, nullable=False),
        sa.Column("reference", AnyText),
        sa.Column("name", AnyText),
        sa.Column("idempotency_key", AnyText),
        sa.Column("fingerprint", AnyText),
        sa.Column("request_id", AnyText),
        sa.Column("callback_url", AnyText),
        sa.Column("base_url", AnyText),  # as the caller saw the service, for the links in its event
        sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
        sa.Column("created_at", Moment, nullable=False),
        sa.Column("started_at", Moment),
        sa.Column("finished_at", Moment),
        sa.Column("sku", AnyText),
        sa.Column("search_text", AnyText),  # its name, SKU and reference, without case
        *more,
        sa.UniqueConstraint("tenant", "idempotency_key"),
        sa.Index(None, "tenant", "number"),
        sa.Index(None, "tenant", "reference", "number"),
        sa.Index(None, "tenant", "sku", "number"),
        sa.Index(None, "finished_at"),
    )


def _progress_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("phase", AnyText),
        sa.Column("best_profit", sa.Double),
        sa.Column("upper_bound", sa.Double),
        sa.Column("plan_profit", sa.Double),  # of the stored plan; null without one
        sa.Column("error", sa.JSON(none_as_null=True)),
    ]


def _document_table(name: str, owner: sa.Table) -> sa.Table:
    """Large values live apart from the row that is polled."""
    return sa.Table(
        name,
        metadata,
        sa.Column("owner_id", AnyText, sa.ForeignKey(owner.c.id, ondelete="CASCADE"), primary_key=True),
        sa.Column("kind", AnyText, primary_key=True),
        sa.Column("format_version", sa.Integer, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )


studies = _submission_table(
    "studies", sa.Column("kind", AnyText, nullable=False), sa.Column("open_cells", sa.Integer, nullable=False)
)

portfolios = _submission_table(
    "portfolios",
    sa.Column("product_count", sa.Integer, nullable=False),
    sa.Column("time_limit", sa.Double, nullable=False),
    sa.Column("elapsed", sa.Double, nullable=False, default=0),  # the latest second of solving at which a step ended
    sa.Column("round", sa.Integer, nullable=False, default=0),
    sa.Column("tasks", sa.Integer, nullable=False, default=0),  # in this round
    sa.Column("open_tasks", sa.Integer, nullable=False, default=0),
    sa.Column("study_id", AnyText),
    sa.Column("cell", sa.Integer),  # its place in that study, from 1
    sa.Column("parent_id", AnyText, index=True),  # as a job's
    *_progress_columns(),
    sa.Index(None, "tenant", "status"),
    sa.Index(None, "study_id", "cell"),
)

products = sa.Table(
    "products",
    metadata,
    sa.Column("id", AnyText, primary_key=True),
    sa.Column("portfolio_id", AnyText, sa.ForeignKey(portfolios.c.id, ondelete="CASCADE"), nullable=False),
    sa.Column("place", sa.Integer, nullable=False),
    sa.Column("sku", AnyText, nullable=False),
    sa.Column("status", AnyText),  # null until its portfolio has a plan
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.UniqueConstraint("portfolio_id", "sku"),
)

# The queue. A portfolio's steps are rows here too, but callers never see them. So are seasons to be built.
jobs = _submission_table(
    "jobs",
    sa.Column("study_id", AnyText, sa.ForeignKey(studies.c.id)),
    sa.Column("portfolio_id", AnyText, sa.ForeignKey(portfolios.c.id)),
    sa.Column("step", AnyText),  # what it does for its portfolio, or 'season'
    sa.Column("parent_id", AnyText, index=True),  # the job whose plan it replaces, which may have been deleted since
    # The lowest goes first: 0 for a single job, and from 1 its place in its study or its portfolio's round.
    sa.Column("cell", sa.Integer, nullable=False, default=0),
    sa.Column("time_limit", sa.Double, nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False, default=0),
    sa.Column("failures", sa.Integer, nullable=False, default=0),  # an attempt that a shutdown ends is not one
    sa.Column("token", AnyText),  # of the running attempt
    sa.Column("lease_expires_at", Moment),
    sa.Column("heartbeat_at", Moment),
    sa.Column("active_at", Moment),  # when the solver was last seen to use the processor
    *_progress_columns(),
    sa.Index(None, "status", "tenant", "cell", "number"),
    sa.Index(None, "tenant", "status", "number"),
    sa.Index(None, "tenant", "started_at"),
    sa.Index(None, "study_id", "cell"),
    sa.Index(None, "portfolio_id"),
)
IS_JOB = jobs.c.step.is_(None)
IS_SEASON = jobs.c.step == "season"

job_documents = _document_table("job_documents", jobs)
study_documents = _document_table("study_documents", studies)
portfolio_documents = _document_table("portfolio_documents", portfolios)
product_documents = _document_table("product_documents", products)

# A study's cells are jobs, or else portfolios.
cells = sa.union_all(
    *(
        sa.select(
            *table.c["id", "study_id", "cell", "status", "error"], sa.literal(table is portfolios).label("is_portfolio")
        )
        for table in (jobs, portfolios)
    )
).subquery("cells")

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", AnyText, primary_key=True),
    sa.Column("tenant", AnyText, nullable=False),
    sa.Column("url", AnyText, nullable=False),
    sa.Column("payload", AnyText, nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False, default=0),
    sa.Column("due_at", Moment, nullable=False, index=True),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", AnyText, primary_key=True),
    sa.Column("host", AnyText, nullable=False),
    sa.Column("slots", sa.Integer, nullable=False),
    sa.Column("lease_expires_at", Moment, nullable=False),
)

counters = sa.Table(
    "counters",
    metadata,
    sa.Column("name", AnyText, primary_key=True),
    sa.Column("label", AnyText, primary_key=True),
    sa.Column("value", sa.Double, nullable=False),
)
