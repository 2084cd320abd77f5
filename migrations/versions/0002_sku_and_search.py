"""The SKU of each job and study, from its stored request, and the text that a search looks through."""

import json
import zlib

import sqlalchemy as sa
from alembic import op

from storage.text import AnyText, searchable

revision = "0002"
down_revision = "0001"

_BATCH = 100


def upgrade() -> None:
    for table, documents in (("jobs", "job_documents"), ("studies", "study_documents")):
        op.add_column(table, sa.Column("sku", sa.Text))
        op.add_column(table, sa.Column("search_text", sa.Text))
        _fill(table, documents)
        op.create_index(f"ix_{table}_tenant_sku_number", table, ["tenant", "sku", "number"])


def _fill(table_name: str, documents_name: str) -> None:
    texts = (sa.column(name, AnyText) for name in ("id", "name", "reference", "sku", "search_text"))
    table = sa.table(table_name, sa.column("number", sa.BigInteger), *texts)
    documents = sa.table(documents_name, sa.column("owner_id"), sa.column("kind"), sa.column("body", sa.LargeBinary))
    requests = (
        sa.select(table.c.number, table.c.name, table.c.reference, documents.c.body)
        .join_from(table, documents, (documents.c.owner_id == table.c.id) & (documents.c.kind == "request"))
        .order_by(table.c.number)
        .limit(_BATCH)
    )
    connection, last = op.get_bind(), 0
    while rows := connection.execute(requests.where(table.c.number > last)).all():
        skus = (json.loads(zlib.decompress(row.body))["instance"].get("sku") for row in rows)
        values = [
            {"which": row.number, "sku": sku, "search_text": searchable(row.name, sku, row.reference)}
            for row, sku in zip(rows, skus, strict=True)
        ]
        connection.execute(sa.update(table).where(table.c.number == sa.bindparam("which")), values)
        last = rows[-1].number
