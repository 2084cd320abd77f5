"""Portfolios, their products, and their steps among the jobs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_portfolios()
    op.create_table(
        "products",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("id", "portfolio_id", "sku")),
        sa.Column("place", sa.Integer, nullable=False),
        sa.Column("status", sa.Text),
        sa.Column("error", sa.JSON),
        sa.PrimaryKeyConstraint("id", name="pk_products"),
        sa.UniqueConstraint("portfolio_id", "sku", name="uq_products_portfolio_id_sku"),
        _goes_with("portfolios", "products", "portfolio_id"),
    )
    for table, owner in (("portfolio_documents", "portfolios"), ("product_documents", "products")):
        op.create_table(
            table,
            *(sa.Column(name, sa.Text, nullable=False) for name in ("owner_id", "kind")),
            sa.Column("format_version", sa.Integer, nullable=False),
            sa.Column("body", sa.LargeBinary, nullable=False),
            sa.PrimaryKeyConstraint("owner_id", "kind", name=f"pk_{table}"),
            _goes_with(owner, table, "owner_id"),
        )
    # On SQLite, Alembic would copy the table to add a foreign key, and dropping the old one drops its documents.
    op.execute(
        "ALTER TABLE jobs ADD COLUMN portfolio_id TEXT CONSTRAINT fk_jobs_portfolio_id REFERENCES portfolios (id)"
    )
    op.add_column("jobs", sa.Column("step", sa.Text))
    op.create_index("ix_jobs_portfolio_id", "jobs", ["portfolio_id"])


def _create_portfolios() -> None:
    texts = ("reference", "name", "idempotency_key", "fingerprint", "request_id", "callback_url", "base_url")
    counts = ("product_count", "round", "tasks", "open_tasks")
    op.create_table(
        "portfolios",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("id", "tenant", "status")),
        *(sa.Column(name, sa.Text) for name in (*texts, "sku", "search_text", "phase")),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        *(sa.Column(name, MOMENT) for name in ("started_at", "finished_at")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in counts),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("time_limit", "elapsed")),
        *(sa.Column(name, sa.Double) for name in ("best_profit", "upper_bound", "plan_profit")),
        sa.Column("error", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_portfolios"),
        sa.UniqueConstraint("id", name="uq_portfolios_id"),
        sa.UniqueConstraint("tenant", "idempotency_key", name="uq_portfolios_tenant_idempotency_key"),
    )
    for index in ("tenant number", "tenant reference number", "tenant sku number", "tenant status", "finished_at"):
        op.create_index("_".join(["ix_portfolios", *index.split()]), "portfolios", index.split())


def _goes_with(owner: str, table: str, column: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{owner}.id"], name=f"fk_{table}_{column}", ondelete="CASCADE")
