"""The database's clock. Leases use it, so that the machines' own clocks need not agree."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class Moment(sa.TypeDecorator[datetime]):
    """A time in UTC. SQLite stores no zone, and PostgreSQL answers in the session's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return self.process_result_value(value, dialect)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class _SecondsFromNow(FunctionElement[datetime]):
    type = Moment()
    inherit_cache = True


def now(plus_seconds: float = 0.0) -> sa.ColumnElement[datetime]:
    return _SecondsFromNow(float(plus_seconds))


@compiles(_SecondsFromNow, "postgresql")
def _on_postgresql(element: _SecondsFromNow, compiler: SQLCompiler, **options: Any) -> str:
    return f"(statement_timestamp() + make_interval(secs => {compiler.process(element.clauses, **options)}))"


@compiles(_SecondsFromNow, "sqlite")
def _on_sqlite(element: _SecondsFromNow, compiler: SQLCompiler, **options: Any) -> str:
    seconds = compiler.process(element.clauses, **options)
    return f"strftime('%Y-%m-%d %H:%M:%f000', 'now', printf('%f seconds', {seconds}))"
