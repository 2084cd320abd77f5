"""Reading and writing the tables of documents."""

from collections.abc import Iterable

import sqlalchemy as sa

from storage.database import Database, upsert
from storage.packing import FORMAT_VERSION, Document, Kind, Stored
from storage.records import NotFound


def write(connection: sa.Connection, table: sa.Table, documents: Iterable[tuple[str, Document]]) -> None:
    """Store each document under its owner's id, in place of any earlier one of its kind."""
    rows = [
        {"owner_id": owner_id, "kind": document.kind, "format_version": FORMAT_VERSION, "body": document.body}
        for owner_id, document in documents
    ]
    if rows:
        insert = upsert(connection, table)
        replacement = {"format_version": insert.excluded.format_version, "body": insert.excluded.body}
        connection.execute(insert.on_conflict_do_update(index_elements=["owner_id", "kind"], set_=replacement), rows)


def read(database: Database, table: sa.Table, owner_id: str, kind: Kind) -> Stored:
    query = sa.select(table.c.format_version, table.c.body).where(table.c.owner_id == owner_id, table.c.kind == kind)
    with database.statements() as connection:
        row = connection.execute(query).first()
    if row is None:
        raise NotFound
    return Stored(*row)
