"""Requests, plans, traces and digests: compressed JSON, with the version of its format.

While a portfolio runs, its state and its tasks' requests and answers are kept likewise, in the solver's own format.
"""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, Self

import sqlalchemy as sa

from storage.database import Database, upsert
from storage.errors import SetupError
from storage.records import NotFound

Kind = Literal["request", "plan", "trace", "digest", "summary", "state", "answer"]

# Raise this when stored JSON changes its shape, and have `Stored` convert the earlier versions.
FORMAT_VERSION = 1
_PIECE_BYTES = 2**17  # compressed


@dataclass(frozen=True)
class Document:
    """Packed before a transaction begins, so that no lock waits for the compression."""

    kind: Kind
    body: bytes

    @classmethod
    def pack(cls, kind: Kind, content: str | bytes) -> Self:
        return cls(kind, zlib.compress(content.encode() if isinstance(content, str) else content, level=1))


@dataclass(frozen=True)
class Stored:
    """A document in the form in which it is stored."""

    format_version: int
    body: bytes

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(FORMAT_VERSION, zlib.compress(content, level=1))

    def pieces(self) -> Iterator[bytes]:
        """Its content. To make a large one in one piece holds the GIL for a tenth of a second."""
        if self.format_version > FORMAT_VERSION:
            raise SetupError("This document was stored by a later release: upgrade omniprice.")
        inflater = zlib.decompressobj()
        for start in range(0, len(self.body), _PIECE_BYTES):
            yield inflater.decompress(self.body[start : start + _PIECE_BYTES])

    def unpack(self) -> bytes:
        return b"".join(self.pieces())

    @property
    def least_size(self) -> int:
        """Of its content: exact for a small document, and quick for a large one."""
        return len(next(self.pieces()))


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
