"""Connections and transactions that behave alike on PostgreSQL and SQLite."""

import math
import threading
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa
from sqlalchemy import exc
from sqlalchemy.dialects import postgresql, sqlite

import migrations
from storage.driver_errors import is_read_only, meaning_of
from storage.errors import SetupError, Unavailable
from storage.sqlite_file import SqliteFile

if TYPE_CHECKING:
    from alembic.config import Config

TIMEOUT_SECONDS = 5.0
_TIMEOUTS_IN_A_TRANSACTION = 4  # it may have to wait for locks
_WAIT_FOR_SCOUT_SECONDS = 0.5
_ENGINE = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True, "pool_size": 10}


class Database:
    """Its calls raise `Unavailable` in an outage, and `SetupError` for what only the operator can mend."""

    def __init__(self, url: str | sa.URL, timeout_seconds: float = TIMEOUT_SECONDS) -> None:
        url = _checked(url)
        self._file = SqliteFile(url, **_ENGINE) if url.get_backend_name() == "sqlite" else None
        if self._file:
            self.engine = self._file.engine
        else:
            from storage import postgres  # its driver takes a tenth of a second to load

            self.engine = postgres.create_engine(url, timeout_seconds, **_ENGINE)
        sa.event.listen(self.engine, "handle_error", _reconnect_if_read_only)
        self._timeout_seconds = timeout_seconds
        # SQLite has one writer. Threads wait here, which is quicker than in its sleeping busy handler.
        self._writer = threading.Lock() if self._file else nullcontext()
        self._outage: Unavailable | None = None
        self._scout = threading.RLock()

    @contextmanager
    def statements(self) -> Iterator[sa.Connection]:
        """A connection without a transaction, for reading."""
        with self._one_at_a_time_in_an_outage():
            try:
                with self.engine.connect() as connection:
                    yield connection
                self._outage = None
            except exc.SQLAlchemyError as error:
                if (meaning := meaning_of(error)) is None:
                    raise
                if isinstance(meaning, Unavailable) and not self._file:
                    self._outage = meaning
                raise meaning from error

    @contextmanager
    def transaction(self, may_take_long: bool = False) -> Iterator[sa.Connection]:
        with self._writer, self.statements() as connection:
            # On an error, the pool rolls back as it takes the connection.
            if self._file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                from storage import postgres

                timeouts = math.inf if may_take_long else _TIMEOUTS_IN_A_TRANSACTION
                postgres.begin(connection, timeouts * self._timeout_seconds)
                self._outage = None  # the others need not wait for this one's locks
            yield connection
            connection.exec_driver_sql("COMMIT")

    def room_to_delete(self) -> AbstractContextManager[None]:
        """Within this, rows can be deleted although SQLite's disk is full."""
        return self._file.room_to_delete() if self._file else nullcontext()

    def migrate(self) -> None:
        from alembic import command
        from alembic.util import CommandError

        config = _alembic_config()
        with self.transaction(may_take_long=True) as connection:
            take_turns(connection, "migration")
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise SetupError(f"The database belongs to a later release: upgrade omniprice. ({error})") from None
        if self._file:
            self._file.hold_reserve()

    def require_current_schema(self) -> None:
        with self.statements() as connection:
            migrated = sa.inspect(connection).has_table("alembic_version")
            found = connection.scalar(sa.text("SELECT version_num FROM alembic_version")) if migrated else None
        if found != _latest_revision():
            raise SetupError(
                f"The database is at revision {found or 'none'}, and this release needs {_latest_revision()}: "
                "run `omniprice migrate`."
            )

    def require_writable(self) -> None:
        if self._file:
            self._file.require_room()
            return
        with self.statements() as connection:
            connection.exec_driver_sql("UPDATE jobs SET status = status WHERE false")

    @contextmanager
    def _one_at_a_time_in_an_outage(self) -> Iterator[None]:
        """One caller waits to see whether the database is back. If all did, they would queue for minutes."""
        if self._outage:
            is_scout = self._scout.acquire(timeout=_WAIT_FOR_SCOUT_SECONDS)
            try:
                if outage := self._outage:
                    if not is_scout:
                        raise Unavailable(*outage.args) from outage.__cause__
                    yield
                    return
            finally:
                if is_scout:
                    self._scout.release()
        yield


def take_turns(connection: sa.Connection, name: str) -> None:
    """Wait for other transactions that gave this name. On SQLite, all writers take turns anyway."""
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def upsert(connection: sa.Connection, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can say what happens on a conflict."""
    return postgresql.insert(table) if connection.dialect.name == "postgresql" else sqlite.insert(table)


def _reconnect_if_read_only(context: sa.engine.ExceptionContext) -> None:
    """A connection to a standby, or to a file that was read-only when it was opened, would stay so."""
    context.is_disconnect |= is_read_only(context.original_exception)


def _checked(given: str | sa.URL) -> sa.URL:
    try:
        url = sa.make_url(given)
    except (exc.ArgumentError, ValueError):
        raise SetupError("OMNIPRICE_DATABASE_URL is not a URL such as postgresql://user:password@host/name.") from None
    is_file = url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:")
    if not is_file and url.get_backend_name() not in ("postgresql", "postgres"):
        raise SetupError("OMNIPRICE_DATABASE_URL must name a PostgreSQL database or a SQLite file.")
    return url


def _alembic_config() -> "Config":
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(Path(migrations.__file__).parent).replace("%", "%%"))
    return config


@cache
def _latest_revision() -> str | None:
    from alembic.script import ScriptDirectory

    return ScriptDirectory.from_config(_alembic_config()).get_current_head()
