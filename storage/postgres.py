"""Connections to PostgreSQL that keep no state in the session, so that a pooler may share it, and never hang."""

import time
from collections.abc import Generator
from typing import Any

import psycopg
import sqlalchemy as sa

_NETWORK_TIMEOUTS = {"connect_timeout": "3", "tcp_user_timeout": "10000", "keepalives_idle": "10"}


class ImpatientConnection(psycopg.Connection[Any]):
    """Gives up on a silent server. A frozen one cannot enforce `statement_timeout`, and its kernel keeps TCP alive."""

    patience: float

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._until_silent(gen), *arguments, **options)

    def _until_silent(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange with what the socket is ready for, or ten times a second with nothing."""
        heard_at = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > self.patience:
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"PostgreSQL has not answered for {self.patience:g} s")
                awaited = exchange.send(ready)
        except StopIteration as end:
            return end.value


def create_engine(url: sa.URL, patience: float, **options: Any) -> sa.Engine:
    url = url.set(drivername="postgresql+psycopg", query={**_NETWORK_TIMEOUTS, **url.query})
    engine = sa.create_engine(url, pool_pre_ping=True, pool_timeout=2 * patience, **options)

    @sa.event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _record: object, arguments: Any, parameters: dict[str, Any]) -> ImpatientConnection:
        # Behind a pooler, the next transaction may get a session that lacks a prepared statement.
        parameters["prepare_threshold"] = None
        connection = ImpatientConnection.connect(*arguments, **parameters)
        connection.patience = patience
        dialect.text_codec = _agree_on_encoding(connection)
        return connection

    @sa.event.listens_for(engine, "checkin")
    def restore_patience(connection: Any, _record: object) -> None:
        if connection is not None:
            connection.patience = patience

    return engine


def begin(connection: sa.Connection, patience: float) -> None:
    """A process that freezes inside the transaction loses its locks after three quarters of the others' patience."""
    idle_milliseconds = 0 if patience == float("inf") else round(750 * patience)
    connection.exec_driver_sql(f"BEGIN; SET LOCAL idle_in_transaction_session_timeout = {idle_milliseconds}")
    driver: Any = connection.connection.driver_connection
    driver.patience = patience


def _agree_on_encoding(connection: ImpatientConnection) -> str:
    """Speak the database's own encoding, whose codec this returns. SQL_ASCII has none, and keeps any bytes."""
    stored = connection.info.parameter_status("server_encoding")
    spoken = "UTF8" if stored == "SQL_ASCII" else stored
    if connection.info.parameter_status("client_encoding") != spoken:
        connection.execute(f"SET client_encoding = '{spoken}'".encode())  # one of the few that poolers carry over
        connection.commit()
    return connection.info.encoding
