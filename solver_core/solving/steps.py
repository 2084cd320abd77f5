"""One solve from start to end: the checks that need no search, the baseline, the method, and the plan."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import closing, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

from solver_core import relaxing
from solver_core.game.domain import Domain
from solver_core.game.evaluate import Evaluation
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.tabulating import TooManyOptions
from solver_core.infeasibility.diagnosis import diagnose
from solver_core.infeasibility.evident import check_before_tabulating, check_takes, evident_cause
from solver_core.infeasibility.remedies import with_checked_remedy
from solver_core.methods import auto, exact, paper
from solver_core.methods.calendars import method as calendars
from solver_core.methods.run import Run
from solver_core.methods.starter import coarse_menu, offer_early_starter, offer_starter
from solver_core.methods.warm_start import warm_start
from solver_core.report.baseline import (
    baseline_menu,
    score_baseline,
    supplied_in_full,
    with_nobody_worse_off,
    with_stock_due,
)
from solver_core.report.document import SearchReport, bound_to_report, plan_document
from solver_core.report.explanation import capacity_value, trade_budget_value
from solver_core.report.tidy import tidied, unchanged_unless_better, with_lean_production, with_least_capacity
from solver_core.risk.assessment import Samples, Today, add_risk, likely_seconds, simulators_of
from solver_core.risk.draws import Seasons
from solver_core.runtime.clock import Clock, Stopped
from solver_core.runtime.cores import available_cores
from solver_core.runtime.threads import Threads, one_blas_thread
from solver_core.schema import Instance, Plan, Request, TracePoint, parse
from solver_core.schema.outcome import Infeasible, NoPlanFound, Progress
from solver_core.schema.plan import BaselineScore, StopReason
from solver_core.schema.start import Start
from solver_core.schema.wording import method_named, named

_SHARE_FOR_BOUND = 0.3  # of the time, in the methods that have no bound of their own
_SHARE_FOR_RISK = 0.4  # of the time limit, at most, is kept from the search
_SECONDS_FOR_A_TRIAL, _TRIALS_IN_ALL = 2.5, 8  # of a remedy; most take far less
_GRACE_SECONDS = 0.4  # past the time limit, to explain the plan
_SECONDS_TO_WRITE_A_ZONE_PERIOD = 3e-5  # set aside for writing out the plan
IS_A_TRIAL = ContextVar("is_a_trial", default=False)  # then nobody reads a remedy


def run(
    request: Request,
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
    threads: int | Callable[[], int] | None,
    product: int | None = None,
) -> tuple[Plan, Samples | None]:
    """The plan, and what it earned in each draw of its risk. `product` is its place in a portfolio."""
    started, options, uncertainty = time.monotonic(), request.options, request.uncertainty
    with closing(Threads(threads or available_cores())) as pool, one_blas_thread():
        request = _relaxed(request, pool, should_stop) if request.review and request.review.relax else request
        reporter, market = _Reporter(on_progress, request), Market.of(request.instance, request.baseline)
        solving = Run(market, options, pool, started=started, should_stop=should_stop, on_change=reporter)
        end = solving.clock.deadline
        to_write = min(_SECONDS_TO_WRITE_A_ZONE_PERIOD * market.size.size, options.time_limit / 4)
        for_risk = likely_seconds(uncertainty, market.size.size, products=int(product is not None))
        solving.clock.deadline -= to_write + min(for_risk, _SHARE_FOR_RISK * options.time_limit)
        solving.report()
        try:
            with suppress(Stopped, TooManyOptions):
                _search(solving, request, reporter)
            plan, document = _conclude(solving, reporter)
        except Infeasible as proof:
            solving.clock.deadline = end
            raise with_remedy(proof, request, solving) from None
        sample, solving.clock.deadline = None, end - to_write / 4
        if uncertainty:
            solving.enter("risk")
            seasons = Seasons(uncertainty, options.seed, product)
            sample = add_risk(document, simulators_of(solving.market, plan, reporter.today), seasons, solving.clock)
        document.quality.seconds = solving.clock.elapsed
        return document, sample


class _Reporter:
    """Turns each change in a run into a `Progress`."""

    def __init__(self, on_progress: Callable[[Progress], None] | None, request: Request) -> None:
        self.baseline: BaselineScore | None = None
        self.today: Today | None = None
        self.start: Evaluation | None = None  # the plan to start from, if it keeps the rules
        self._on_progress, self._request, self._iterations = on_progress, request, itertools.count()

    def search_report(self, run: Run, unless_proven: StopReason) -> SearchReport:
        report = SearchReport(run.options, run.clock.elapsed, run.bound, unless_proven, self.baseline, run.failure)
        return replace(report, review=self._request.review, earlier=self._request.baseline)

    def __call__(self, run: Run) -> None:
        if self._on_progress is None:
            return
        point = TracePoint(
            iteration=next(self._iterations),
            seconds=run.clock.elapsed,
            phase=run.phase,
            manufacturer_profit=run.best.manufacturer_profit if run.best else None,
            retailer_profit=run.best.retailer_profit if run.best else None,
            upper_bound=bound_to_report(run.market, run.bound, run.best),
        )
        snapshot = partial(_write_out, run.market, run.best, self.search_report(run, "cancelled")) if run.best else None
        self._on_progress(Progress(point, snapshot))


def _write_out(market: Market, plan: Evaluation, search: SearchReport) -> Plan:
    """Safe to call from any thread, during the solve or after it."""
    with closing(Threads(1)) as threads:
        return plan_document(market, tidied(market, plan, threads), search)


def today_for_risk(menu: Menu, supplied: Evaluation | None, shares_resources: bool = False) -> Today:
    """A baseline that cannot be supplied still has prices. Like a plan, it gets no spare stock by chance."""
    if supplied:
        supplied = replace(supplied, decisions=with_lean_production(menu.market, supplied, shares_resources))
    return Today(menu.market, supplied.decisions if supplied else supplied_in_full(menu), supplied)


def with_remedy(proof: Infeasible, request: Request, run: Run) -> Infeasible:
    """Each trial stops at its first plan, and does not branch."""
    if IS_A_TRIAL.get():
        return proof
    run.enter("diagnosis")
    seconds = max(_SECONDS_FOR_A_TRIAL, 2 * run.clock.elapsed)

    def plan_for(instance: Instance) -> Evaluation | None:
        options = run.options.model_copy(update={"time_limit": seconds, "gap": 0.5})
        trial = request.model_copy(update={"instance": instance, "options": options, "start": None})
        return None if run.clock.stopped() else _first_plan(trial, run.threads, run.clock.stopped, branches=False).best

    run.clock.deadline = min(run.clock.deadline, time.monotonic() + _TRIALS_IN_ALL * seconds)
    return with_checked_remedy(proof, run.market, plan_for)


def _first_plan(request: Request, threads: Threads, should_stop: Callable[[], bool], *, branches: bool) -> Run:
    market = Market.of(request.instance, request.baseline)
    trial: Run = Run(market, request.options, threads, should_stop=lambda: bool(trial.best) or should_stop())
    with suppress(Stopped, TooManyOptions, Infeasible):
        if today := _prepare(trial, request):
            trial.offer(supplied_in_full(today))
        if not evident_cause(Domain.whole(trial.menu)):
            (calendars.solve if trial.menu.spread or branches else auto.search_root)(trial)
    return trial


def any_plan(request: Request, threads: Threads, should_stop: Callable[[], bool]) -> Start | None:
    trial = _first_plan(request, threads, should_stop, branches=True)
    return relaxing.start_of(trial.market, trial.best.decisions, trial.best.retail_sales) if trial.best else None


def _relaxed(request: Request, threads: Threads, should_stop: Callable[[], bool] | None) -> Request:
    clock = Clock(relaxing.SHARE_OF_TIME * request.options.time_limit, should_stop)

    def plan_for(looser: Request) -> list[Start] | None:
        return [start] if (start := any_plan(looser, threads, should_stop or (lambda: False))) else None

    edits = relaxing.relaxation(request, plan_for, threads, clock)
    return parse(Request, relaxing.edited_request(request.model_dump(), edits)) if edits else request


def _prepare(run: Run, request: Request) -> Menu | None:
    """Check what needs no menu, and add the limits that rest on the baseline. Returns the baseline's menu."""
    check_before_tabulating(run.market)
    check_takes(run.market)
    today = baseline_menu(run.market, request.baseline, run.threads) if request.baseline else None
    if today and run.market.instance.rules.retailers_no_worse_off:
        run.market = with_nobody_worse_off(today)
    if today and request.review:
        run.market = with_stock_due(run.market, request.review, today, run.threads)
    return today


def _search(run: Run, request: Request, reporter: _Reporter) -> None:
    today = _prepare(run, request)
    if start := warm_start(run.market, request.start, run.threads):
        run.start = start.decisions
        reporter.start = run.offer(start.decisions)
        if supplied := start.supplied_anew(run, auto.solve):
            reporter.start = run.offer(supplied.decisions)
    if today:
        reporter.baseline, supplied = score_baseline(run, today, auto.solve)
        reporter.today = today_for_risk(today, supplied)
    offer_early_starter(run)
    try:
        whole = Domain.whole(run.menu)
    except TooManyOptions:
        return _search_coarsely(run)
    if evident_cause(whole):
        return run.prove(-math.inf)
    if run.options.method == "auto":
        return calendars.solve(run)
    if run.options.method == "exact":
        offer_starter(run, run.menu)
        return exact.solve(run)
    with run.clock.at_most(_SHARE_FOR_BOUND * run.clock.remaining):
        auto.prove_bound(run)
    if run.bound > -math.inf:
        paper.solve(run)
        if run.best is None:  # a local search cannot tell whether there is a plan at all
            auto.solve(run)
    return None


def _search_coarsely(run: Run) -> None:
    side = run.aside(coarse_menu(run), run.clock.remaining, run.options.gap)
    with suppress(Stopped):
        calendars.solve(side)
    run.offer(side.best.decisions if side.best else None)
    run.budget_multiplier = side.budget_multiplier


def _conclude(run: Run, reporter: _Reporter) -> tuple[Evaluation, Plan]:
    if run.best is None:
        if run.bound == -math.inf:
            raise diagnose(run, calendars.solve)
        if run.clock.cancelled:
            raise NoPlanFound("The search was stopped before it had found a plan.")
        if run.failure:
            raise NoPlanFound(
                f"{run.failure}, before there was a plan. Solve again with more memory, or use the method "
                f"{method_named('auto')}."
            )
        raise NoPlanFound(
            f"The search ended after {run.clock.elapsed:.1f} s with neither a plan nor a proof that there is none. "
            f"Raise {named('options.time_limit')}, use the method {method_named('auto')}, or use fewer prices."
        )
    reason: StopReason = (
        "cancelled" if run.clock.cancelled else "time_limit" if run.clock.remaining <= 0 else "converged"
    )
    run.clock.deadline += _GRACE_SECONDS
    plan = unchanged_unless_better(run, run.best, reporter.today.supplied if reporter.today else None)
    plan = with_least_capacity(run, unchanged_unless_better(run, plan, reporter.start))
    run.market = run.market.under(plan.decisions.deal)
    of_capacity, of_budget = capacity_value(run, plan), trade_budget_value(run, plan, calendars.prove_bound)
    run.report()
    search = replace(reporter.search_report(run, reason), capacity_value=of_capacity, trade_budget_value=of_budget)
    plan = tidied(run.market, plan, run.threads)
    return plan, plan_document(run.market, plan, search)
