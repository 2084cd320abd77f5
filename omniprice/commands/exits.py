"""How a planning command ends: a sentence on standard error, and a code that a script can act on."""

import contextlib
import enum
from collections.abc import Iterator

import typer

import interchange
import solver_core
from omniprice.client import errors
from omniprice.runners.interrupt import Interrupt
from omniprice.terminal.reading import show_reading
from omniprice.terminal.text import open_console, plain


class ExitCode(enum.IntEnum):
    FILE_ERROR = 1
    INVALID_INPUT = 3  # Typer takes 2, for a wrong command line
    INFEASIBLE = 4
    NO_PLAN = 5
    SERVER_ERROR = 6
    INTERRUPTED = 130


_BAD_INPUT = (solver_core.InvalidInput, interchange.TooLarge, interchange.Unreadable, errors.InvalidRequest)
_ENDINGS: list[tuple[tuple[type[Exception], ...], ExitCode, str]] = [
    (_BAD_INPUT, ExitCode.INVALID_INPUT, "The input cannot be used."),
    ((solver_core.Infeasible, errors.Infeasible), ExitCode.INFEASIBLE, "The season is infeasible."),
    ((solver_core.NoPlanFound, errors.NoPlan), ExitCode.NO_PLAN, "There is no plan."),
    ((errors.OmnipriceError,), ExitCode.SERVER_ERROR, "The call to the server failed."),
    ((OSError,), ExitCode.FILE_ERROR, "A file could not be read or written."),
]


@contextlib.contextmanager
def plain_endings() -> Iterator[Interrupt]:
    """Gives the command its `Interrupt`. What it has after Ctrl-C is shown as usual, but the exit code tells."""
    interrupt = Interrupt()
    try:
        yield interrupt
    except BrokenPipeError:
        raise  # whoever reads the output has had enough, and Typer ends quietly
    except Exception as error:
        for kinds, code, headline in _ENDINGS:
            if isinstance(error, kinds):
                _complain(headline, error)
                raise typer.Exit(ExitCode.INTERRUPTED if interrupt.requested else code) from None
        raise
    if interrupt.requested:
        raise typer.Exit(ExitCode.INTERRUPTED)


def _complain(headline: str, error: Exception) -> None:
    if isinstance(error, interchange.FileRefused | errors.InvalidRequest) and error.reading and error.reading.columns:
        show_reading(open_console(stderr=True), error.reading)
    lines = str(error).splitlines()
    if isinstance(error, errors.ApiError) and error.status == 401:
        lines = ["It needs a valid API key: set OMNIPRICE_API_KEY, or pass --api-key."]
    typer.secho(headline, err=True, fg="red", bold=True)
    for line in lines:
        typer.echo(f"  {plain(line)}", err=True)
