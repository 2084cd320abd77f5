"""Where a command's work is done: in this process, or on a server."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol

from omniprice.runners.interrupt import Interrupt
from omniprice.terminal.progress import ProgressLine
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season
from solver_core.studies import StudyRequest, StudyResult

if TYPE_CHECKING:
    from omniprice.runners.remote import RemoteRunner


class Runner(Protocol):
    """After Ctrl-C, `solve`, `portfolio` and `study` return what they have so far."""

    def solve(self, request: Request) -> Plan: ...

    def portfolio(self, request: PortfolioRequest, file: Callable[[], bytes]) -> PortfolioPlan:
        """`file` gives the same request in a form that is short enough to send."""

    def season(
        self, file: bytes, source: Source, answers: Answers, options: FitOptions, into: Request | None, keep: bool
    ) -> Season: ...

    def study(self, request: StudyRequest) -> StudyResult: ...

    def fit(self, history: bytes, options: FitOptions) -> DemandFit: ...

    def preview(self, history: bytes, options: FitOptions) -> HistoryPreview: ...


@contextlib.contextmanager
def open_runner(server: str | None, api_key: str | None, quiet: bool, interrupt: Interrupt) -> Iterator[Runner]:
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
