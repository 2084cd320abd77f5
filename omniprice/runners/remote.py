"""Work done on a server."""

import time
from collections.abc import Callable

import typer
from pydantic import BaseModel

from omniprice import ApiError, Client, Job, Portfolio, SeasonJob, Study
from omniprice.runners.interrupt import Interrupt
from omniprice.terminal.progress import ProgressLine
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.schema.evidence import Source
from solver_core.schema.review import Review
from solver_core.seasons import Answers, Season
from solver_core.studies import StudyResult
from solver_core.studies.request import AnyStudy

# A wrong address should be told soon, but a job that is under way is worth waiting out a restart for.
_RETRY_SUBMITTING_FOR = 4
_RETRY_WAITING_FOR = 300


class RemoteRunner:
    def __init__(self, url: str, api_key: str | None, progress: ProgressLine, interrupt: Interrupt) -> None:
        self._interrupt = interrupt
        self._progress = progress
        self._cancelled = False
        try:
            self._brisk = Client(url, api_key, retry_for=_RETRY_SUBMITTING_FOR)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
        self._patient = Client(url, api_key, retry_for=_RETRY_WAITING_FOR)

    def close(self) -> None:
        self._brisk.close()
        self._patient.close()

    def solve(self, request: Request) -> Plan:
        with self._interrupt:
            return self._plan_of(self._brisk.submit(request))

    def replan(
        self, id: str, season_so_far: Callable[[Request | PortfolioRequest], BaseModel]
    ) -> tuple[Request, Plan] | tuple[PortfolioRequest, PortfolioPlan]:
        """The new request and its plan. `season_so_far` makes the body from the old job's or portfolio's request."""
        body = season_so_far(earlier := self._request_of(id))
        with self._interrupt:
            if isinstance(earlier, Request):
                plan = self._plan_of(job := self._brisk.submit_replan(id, body))
                return self._patient.get_request(job), plan
            whole = self._portfolio_plan_of(portfolio := self._brisk.submit_portfolio_replan(id, body))
            return self._patient.get_portfolio_request(portfolio), whole

    def review(self, id: str, season_so_far: Callable[[Request | PortfolioRequest], BaseModel]) -> Review:
        earlier = self._request_of(id)
        return self._brisk.review(
            id if isinstance(earlier, Request) else self._brisk.get_portfolio(id), season_so_far(earlier)
        )

    def _request_of(self, id: str) -> Request | PortfolioRequest:
        try:
            return self._brisk.get_request(id)
        except ApiError as error:
            if error.status != 404:
                raise
            return self._brisk.get_portfolio_request(id)

    def portfolio(self, request: PortfolioRequest, file: Callable[[], bytes]) -> PortfolioPlan:
        """`file` gives the same request in a form that is short enough to send."""
        with self._interrupt:
            return self._portfolio_plan_of(self._brisk.submit_portfolio(file()))

    def _portfolio_plan_of(self, portfolio: Portfolio) -> PortfolioPlan:
        def watch(portfolio: Portfolio) -> None:
            progress = portfolio.progress
            self._show(portfolio, progress.seconds, (progress.tasks_done, progress.tasks))
            self._pass_on_interrupt(lambda: self._patient.cancel_portfolio(portfolio))

        self._progress.say(f"Portfolio {portfolio.id}")
        return self._patient.wait_portfolio(portfolio, on_progress=watch)

    def season(
        self,
        file: bytes,
        source: Source,
        answers: Answers,
        options: FitOptions,
        into: Request | None,
        keep: bool,
        costs: bytes | None,
    ) -> Season:
        def watch(season: SeasonJob) -> None:
            if not self._show_waiting(season):
                self._progress.fit(season.progress.share)

        given = answers.model_dump(exclude_defaults=True) | options.model_dump(exclude_defaults=True)
        return self._brisk.build_season(file, source, into=into, keep=keep, costs=costs, on_progress=watch, **given)

    def study(self, request: AnyStudy) -> StudyResult:
        def watch(study: Study) -> None:
            total = study.counts["total"]
            self._progress.cells(total - study.counts["queued"] - study.counts["running"], total)
            self._pass_on_interrupt(lambda: self._patient.cancel_study(study))

        with self._interrupt:
            study = self._brisk.submit_study(request)
            self._progress.say(f"Study {study.id}")
            return self._patient.wait_study(study, on_progress=watch)

    def fit(self, history: bytes, options: FitOptions) -> DemandFit:
        return self._brisk.fit_demand(history, **options.model_dump())

    def preview(self, history: bytes, options: FitOptions) -> HistoryPreview:
        return self._brisk.preview_history(history, **options.model_dump(include=set(ReadingOptions.model_fields)))

    def _plan_of(self, job: Job) -> Plan:
        began = time.monotonic()

        def watch(job: Job) -> None:
            self._show(job, time.monotonic() - began)
            self._pass_on_interrupt(lambda: self._patient.cancel(job))

        self._progress.say(f"Job {job.id}")
        return self._patient.wait(job, on_progress=watch)

    def _show(self, job: Job | Portfolio, seconds: float, tasks: tuple[int, int] = (0, 0)) -> None:
        if not self._show_waiting(job):
            self._progress.search(seconds, job.progress.best_profit, job.progress.upper_bound, tasks)

    def _show_waiting(self, job: Job | Portfolio | SeasonJob) -> bool:
        progress = job.progress
        if progress.stalled:
            self._progress.update("No worker is reporting on the job. It goes on once one does.")
        elif job.status == "queued":
            self._progress.update("Waiting for a free solver")
        elif progress.phase == "warming_up":
            self._progress.update("The server is loading its solver, outside the time limit")
        else:
            return False
        return True

    def _pass_on_interrupt(self, cancel: Callable[[], object]) -> None:
        if self._interrupt.requested and not self._cancelled:
            self._cancelled = True
            cancel()
