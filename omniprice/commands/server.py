"""The commands that run the service. They import it only when called, so that `--help` answers at once."""

import contextlib
from collections.abc import Iterator
from typing import Annotated

import typer

_WHERE_TO_LOOK = "Check OMNIPRICE_DATABASE_URL, or that OMNIPRICE_DATA_DIR is writable and has room."


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Run the gateway and the web page. With no broker set, it solves jobs itself."""
    from service.server import run_gateway

    with _plain_errors():
        run_gateway(host, port)


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, max=256, help="Jobs to solve at once.", show_default="one for each core")
    ] = None,
) -> None:
    """Run a Celery worker. Needs OMNIPRICE_BROKER_URL."""
    from worker.celery_worker import run_worker

    with _plain_errors():
        run_worker(concurrency)


def migrate() -> None:
    """Bring the database up to date."""
    from worker.settings import Settings

    with _plain_errors():
        Settings.load().open_database().migrate()
    typer.echo("The database is up to date.")


def purge(
    older_than_days: Annotated[float, typer.Option(min=0, max=36_500, help="Keep what ended more recently.")],
) -> None:
    """Delete old jobs, studies and portfolios of every tenant. What has not ended is kept."""
    from storage import retention
    from worker.settings import Settings

    with _plain_errors():
        jobs, studies, portfolios = retention.purge(Settings.load().open_database(), older_than_days)
    typer.echo(f"Deleted {jobs:,} jobs, {studies:,} studies and {portfolios:,} portfolios.")


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """Faults of the set-up end in a sentence, not a traceback."""
    from storage.errors import SetupError, Unavailable

    try:
        yield
    except SetupError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None
    except Unavailable as error:
        typer.echo(f"The database cannot be used: {error} {_WHERE_TO_LOOK}", err=True)
        raise typer.Exit(1) from None
