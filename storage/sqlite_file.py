"""A SQLite file, and the disk that it lies on."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from storage.errors import Unavailable

_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = FAST")
_MB = 2**20
_RESERVE_BYTES = 16 * _MB
_WORKING_BYTES = 8 * _MB  # twice what the write-ahead log usually grows to
_FULL_BYTES = 1 * _MB


class SqliteFile:
    """Deleting rows takes disk space too, so a reserve file beside the database holds some back for that."""

    def __init__(self, url: sa.URL, **options: Any) -> None:
        self._path = Path(url.database or "").absolute()
        self._reserve = self._path.with_name(f"{self._path.name}-reserve")
        self.engine = sa.create_engine(url, connect_args={"timeout": 30}, pool_timeout=10, **options)
        sa.event.listen(self.engine, "connect", _configure)

    def require_room(self) -> None:
        """Connections that are already open may not notice either fault at first."""
        folder = self._path.parent
        if not all(os.access(path, os.W_OK) for path in (folder, self._path) if path.exists()):
            raise Unavailable("The data folder or its database is read-only: let the service's user write to both.")
        if self._free_bytes() < _FULL_BYTES:
            raise Unavailable("The data folder's disk is full: free some space, or run `omniprice purge`.")

    def hold_reserve(self) -> None:
        with suppress(OSError):
            size = min(_RESERVE_BYTES, self._free_bytes() - _WORKING_BYTES)
            if size > 0 and not self._reserve.exists():
                self._reserve.write_bytes(os.urandom(size))  # a file system may compress zeros away

    @contextmanager
    def room_to_delete(self) -> Iterator[None]:
        if self._free_bytes() >= _WORKING_BYTES:
            yield
            return
        with suppress(OSError):
            self._reserve.unlink()
        try:
            self._empty_the_log()
            yield
        finally:
            self._empty_the_log()
            self.hold_reserve()

    def _empty_the_log(self) -> None:
        with suppress(sa.exc.OperationalError), self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()

    def _free_bytes(self) -> int:
        try:
            return shutil.disk_usage(self._path.parent).free
        except OSError:  # SQLite has its own words for a folder that is missing
            return sys.maxsize


def _configure(connection: Any, _record: object) -> None:
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
    connection.commit()
