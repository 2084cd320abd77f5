"""Work done in this process."""

from collections.abc import Callable

import interchange
import solver_core
from omniprice.runners.interrupt import Interrupt
from omniprice.terminal.progress import ProgressLine
from solver_core import Plan, Progress, Request, studies
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview
from solver_core.runtime.cores import available_cores
from solver_core.runtime.processes import Processes
from solver_core.schema import PortfolioPlan, PortfolioRequest
from solver_core.schema.evidence import Source
from solver_core.schema.request import Method
from solver_core.seasons import Answers, Season
from solver_core.studies.request import AnyStudy


class LocalRunner:
    def __init__(self, progress: ProgressLine, interrupt: Interrupt) -> None:
        self._interrupt = interrupt
        self._progress = progress

    def solve(self, request: Request) -> Plan:
        self._warm_up(request.options.method)
        with self._interrupt:
            return solver_core.solve_request(request, self._show, self._should_stop)

    def portfolio(self, request: PortfolioRequest, file: Callable[[], bytes]) -> PortfolioPlan:
        from omniprice.runners.rounds import solve_portfolio

        self._warm_up(request.options.method)
        with self._interrupt:
            return solve_portfolio(request, self._progress, self._should_stop)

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
        shown = self._progress.fit if answers.products else lambda _: None
        with Processes(available_cores) as processes:
            return interchange.read_season(
                file, source, answers, options, into=into, keep=keep, costs=costs, progress=shown, map_=processes.map
            )

    def study(self, request: AnyStudy) -> studies.StudyResult:
        self._warm_up(request.options.method)
        cells = studies.expand(request)
        outcomes = {cell.index: studies.Outcome("cancelled") for cell in cells}
        with self._interrupt:
            for cell in cells:
                if self._should_stop():
                    break
                self._progress.cells(cell.index, len(cells))
                outcomes[cell.index] = studies.solve_cell(cell, self._should_stop)
        return studies.summarise(request, outcomes)

    def fit(self, history: bytes, options: FitOptions) -> DemandFit:
        return interchange.fit_history(history, options)

    def preview(self, history: bytes, options: FitOptions) -> HistoryPreview:
        return interchange.preview_history(history, options)

    def _warm_up(self, method: Method) -> None:
        """Before the clock starts, so that compiling costs no solving time."""
        message = "The first run compiles the solver, which takes some 20 seconds. This is outside the time limit."
        self._progress.update("Loading the solver")
        solver_core.warm_up(method, on_compile=lambda: self._progress.say(message))

    def _should_stop(self) -> bool:
        return self._interrupt.requested

    def _show(self, progress: Progress) -> None:
        point = progress.point
        self._progress.search(point.seconds, point.manufacturer_profit, point.upper_bound)
