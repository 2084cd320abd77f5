"""Requests, plans, traces and digests: compressed JSON, with the version of its format.

While a portfolio runs, its state and its tasks' requests and answers are kept likewise, in the solver's own format.
So are the file of a season that a worker builds, its demand as its state, and the season as its answer.
The gateway's conversion processes import this, so it loads no database library.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

from storage.errors import SetupError

Kind = Literal["request", "plan", "trace", "digest", "summary", "state", "answer", "file"]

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
