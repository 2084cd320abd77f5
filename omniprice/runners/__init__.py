"""Where a command's work is done: in this process, or on a server."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from omniprice.runners.interrupt import Interrupt
from omniprice.terminal.progress import ProgressLine

if TYPE_CHECKING:
    from omniprice.runners.local import LocalRunner
    from omniprice.runners.remote import RemoteRunner

    Runner = LocalRunner | RemoteRunner


@contextlib.contextmanager
def open_runner(server: str | None, api_key: str | None, quiet: bool, interrupt: Interrupt) -> Iterator["Runner"]:
    """After Ctrl-C, its `solve`, `portfolio` and `study` return what they have so far."""
    if server is None:
        from omniprice.runners.local import LocalRunner

        with ProgressLine(quiet) as progress:
            yield LocalRunner(progress, interrupt)
    else:
        with open_remote_runner(server, api_key, quiet, interrupt) as runner:
            yield runner


@contextlib.contextmanager
def open_remote_runner(server: str, api_key: str | None, quiet: bool, interrupt: Interrupt) -> Iterator["RemoteRunner"]:
    from omniprice.runners.remote import RemoteRunner

    with (
        ProgressLine(quiet) as progress,
        contextlib.closing(RemoteRunner(server, api_key, progress, interrupt)) as runner,
    ):
        yield runner
