from contextlib import contextmanager

import pytest

from storage import tables
from storage.database import Database

KINDS = ["sqlite", "postgresql"]


@contextmanager
def new_database(request, folder):
    on_sqlite = request.param == "sqlite"
    database = Database(f"sqlite:///{folder}/db" if on_sqlite else request.getfixturevalue("postgres").new_database())
    yield database
    database.engine.dispose()


@pytest.fixture(params=KINDS)
def empty_database(request, tmp_path):
    with new_database(request, tmp_path) as database:
        yield database


@pytest.fixture(scope="module", params=KINDS)
def migrated_database(request, tmp_path_factory):
    with new_database(request, tmp_path_factory.mktemp("data")) as database:
        database.migrate()
        yield database


@pytest.fixture
def database(migrated_database):
    """With no rows."""
    with migrated_database.transaction() as connection:
        for table in reversed(tables.metadata.sorted_tables):
            connection.execute(table.delete())
    return migrated_database
