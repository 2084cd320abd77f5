"""What the drivers' errors mean. What is neither an outage nor a fault of the set-up is a bug, and stays as it is."""

import sqlite3

from sqlalchemy import exc

from storage.errors import SetupError, Unavailable

_POSTGRESQL_READ_ONLY = "25006"
# By the start of the SQLSTATE: connection, idle for too long, deadlock, resources, lock, shutdown or cancel, and I/O.
_POSTGRESQL_OUTAGES = ("08", "25P03", "40", "53", "55P03", "57", "58", _POSTGRESQL_READ_ONLY)
_POSTGRESQL_NO_SCHEMA = ("42P01", "42703", "3F000")
_POSTGRESQL_NO_PRIVILEGE = "42501"


def is_read_only(error: BaseException) -> bool:
    sqlite_name = getattr(error, "sqlite_errorname", "")
    return getattr(error, "sqlstate", None) == _POSTGRESQL_READ_ONLY or sqlite_name.startswith("SQLITE_READONLY")


def meaning_of(error: exc.SQLAlchemyError) -> Unavailable | SetupError | None:
    if isinstance(error, exc.TimeoutError):
        return Unavailable("Every connection is in use.")
    if not isinstance(error, exc.DBAPIError):
        return None
    reason = str(error.orig).partition("\n")[0].rstrip(".") + "."  # the driver's first line, without the statement
    state = getattr(error.orig, "sqlstate", None) or ""
    if state in _POSTGRESQL_NO_SCHEMA or reason.startswith(("no such table", "no such column")):
        return SetupError(f"The database lacks this release's schema: run `omniprice migrate`. ({reason})")
    if state == _POSTGRESQL_NO_PRIVILEGE:
        return SetupError(f"The database's user lacks a privilege: grant it. ({reason})")
    if state:
        is_outage = state.startswith(_POSTGRESQL_OUTAGES)
    else:  # SQLite gives its plainest code to a wrong statement
        is_wrong = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
        is_outage = isinstance(error, exc.OperationalError | exc.InterfaceError) and not is_wrong
    return Unavailable(reason) if is_outage else None
