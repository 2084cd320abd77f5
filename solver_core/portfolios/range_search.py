"""Products whose deals are tied: the search over calendars, with a portfolio's own search to supply each one."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import Literal

import numpy as np

from solver_core import tuning
from solver_core.methods.calendars.cuts import Cut
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.search import CalendarSearch, CalendarState, Candidate
from solver_core.portfolios import range_report, terms
from solver_core.portfolios.column_pool import ColumnPool, fault_of
from solver_core.portfolios.dantzig_wolfe import DantzigWolfe
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.rounds import next_round
from solver_core.portfolios.search import PriceSearch
from solver_core.portfolios.steps import Outcome
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    Column,
    CutMade,
    Failed,
    GenerateColumns,
    MakeCut,
    MakeSurvey,
    Message,
    RangeSolved,
    Setting,
    SolveRange,
    Surveyed,
    Tallied,
    Tally,
    WriteOut,
    Written,
)
from solver_core.portfolios.summary import SearchFindings
from solver_core.portfolios.timing import Timing
from solver_core.report.document import bound_over
from solver_core.runtime.clock import Clock, Stopped
from solver_core.runtime.stored import Array
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.plan import BaselineScore
from solver_core.schema.wording import named


class Trial(Message):
    """A calendar, and the search for its prices and quantities."""

    calendar: Candidate
    floors: list[Array]  # by product
    search: PriceSearch
    columns: list[Column] = []  # a plan for it that is already known
    rounds: int = 0
    is_thorough: bool = False  # it goes on after it has a plan


class RangeSearch(DantzigWolfe):
    """Its own `search` is that for today's supply plan, and at the end that of the best calendar."""

    kind: Literal["range"] = "range"  # type: ignore[assignment]
    stage: Literal["surveying", "starting", "baseline", "calendar", "bound", "jointly", "writing"] = "surveying"
    layout: Layout
    start: Array | None  # the deals to start from, by [series, period]
    surveyed: dict[int, Surveyed] = {}  # until all are
    calendars: CalendarState | None = None
    todays_calendar: Candidate | None = None
    waiting: list[Candidate] = []
    trial: Trial | None = None
    kept: Trial | None = None  # the best
    cuts: dict[int, Cut] = {}  # of the round under way
    open_gap: float = math.inf  # when it last fell
    idle_rounds: int = 0  # since then
    baseline_until: float = 0.0  # seconds since the start
    untried_today: Candidate | None = None  # today's calendar, if it keeps the rules
    was_refined: bool = False
    was_solved_jointly: bool = False
    baselines: dict[int, BaselineScore] = {}  # the products' own, where the portfolio has none
    tallied: dict[int, Tallied] = {}

    @classmethod
    def of(cls, outline: Outline) -> "RangeSearch":
        layout = outline.layout
        if cause := range_report.all_taken(outline, layout):
            raise cause
        return cls(search=DantzigWolfe.of(outline).search, layout=layout, start=outline.start)

    @property
    def phase(self) -> str:
        return "starting" if self.stage == "surveying" else self.stage

    def standing(self) -> tuple[float | None, float | None, float | None]:
        best, bound = self.kept and self.kept.search.best, self.calendars.bound if self.calendars else math.inf
        if not best:
            return None, None, bound if math.isfinite(bound) else None
        retailers = sum(column.retailer_profit for column in best.columns)
        return best.profit, retailers, bound_over(best.profit, best.revenue, 0.0, bound)

    def settings(self) -> dict[int, Setting]:
        """What the other products do to each in the coming round."""
        layout, trial = self.layout, self.kept if self.stage == "writing" else self.trial
        today = layout.taken_by_others(layout.today)
        found = {product: Setting(taken_today=today[layout.of_product(product)]) for product in range(layout.products)}
        for product, setting in found.items() if self.calendars else ():
            limits, setting.gap = self._state.limits, (trial or self).search.gap
            setting.shares_limits = bool(limits.usage[product].any() or (trial and limits.trade_budget < math.inf))
        if trial is None:
            return found
        taken = layout.taken_by_others(trial.calendar.deal)
        for product, setting in found.items():
            own = layout.of_product(product)
            setting.deal, setting.taken = trial.calendar.deal[own], taken[own]
            setting.floors = None if self.stage == "writing" else trial.floors[product]
        return found

    def advance(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        if self.stage == "writing":
            return self._write(outline, replies, timing)
        if self.stage == "surveying":
            if subproblems := self._survey(outline, replies, timing):
                return subproblems
            replies = []
        if self.stage == "starting":
            if subproblems := self._first_plan(outline, replies, timing):
                return subproblems
            self.stage, replies = "baseline", []
            self.baseline_until = timing.elapsed + tuning.SHARE_FOR_A_RANGES_BASELINE * outline.options.time_limit
        if self.stage == "baseline" and not timing.gives_up:
            if self.search.today and (subproblems := self._score_today(outline, replies, timing)):
                return subproblems
            self.stage, replies = "calendar", []
        timing.keep_time_to_write(outline)
        subproblems = [] if timing.gives_up else self._search_calendars(outline, replies, timing)
        return subproblems or self._wind_up(outline, timing)

    def _baseline_until(self, outline: Outline) -> float:
        return min(self.baseline_until, outline.options.time_limit)

    @property
    def _state(self) -> CalendarState:
        assert self.calendars
        return self.calendars

    def _survey(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        layout = self.layout
        for reply in replies:
            if isinstance(reply, Failed):
                raise fault_of(reply, outline)
            assert isinstance(reply, Surveyed)
            self.surveyed[reply.products[0]] = reply
        if missing := [product for product in range(layout.products) if product not in self.surveyed]:
            if timing.gives_up or timing.elapsed > outline.options.time_limit + tuning.SECONDS_WITHOUT_SEARCH:
                raise NoPlanFound(
                    f"The search ended before all products were read. Raise {named('options.time_limit')}."
                )
            timing.deadline, left = math.inf, layout.left_range()
            at_start = layout.taken_by_others(layout.today if self.start is None else self.start)
            return [
                MakeSurvey(
                    products=[p], seconds=tuning.SECONDS_WITHOUT_SEARCH, left=left[own], taken_at_start=at_start[own]
                )
                for p, own in zip(missing, map(layout.of_product, missing), strict=True)
            ]
        found, self.surveyed, self.stage = (
            [self.surveyed[product] for product in range(layout.products)],
            {},
            "starting",
        )
        margin = [np.zeros(len(own.survey.scale)) if own.todays_margin is None else own.todays_margin for own in found]
        limits = terms.limits_of(outline, layout, np.concatenate(margin))
        self.calendars = CalendarState(layout=layout, surveys=[own.survey for own in found], limits=limits)
        search = self._calendar_search(outline)
        today = search.expected(layout.today, {p: own.today for p, own in enumerate(found) if own.today is not None})
        self.todays_calendar = today if outline.baselines == layout.products else None
        if self.start is not None:
            known = {p: own.start for p, own in enumerate(found) if own.start is not None}
            self.waiting.append(search.expected(self.start, known))
        self.waiting = [each for each in self.waiting if search.is_allowed(each.deal)]
        self.untried_today = today if search.is_allowed(today.deal) else None
        return []

    def _first_plan(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        """One round without a search, so that there is a plan however soon the search ends."""
        if self.trial:
            self._take_in(outline, replies, timing)
            self._end_trial(outline, timing)
            return []
        if timing.gives_up:
            return []
        candidates = self.waiting[:1]
        if not (candidates and self._floors(candidates[0])):
            clock = Clock(math.inf)
            with clock.hurry_after(0.0 if timing.cancelled else tuning.SHARE_FOR_A_FIRST_CALENDAR * timing.left):
                search = self._calendar_search(outline)
                search.steer(clock)
                candidates = [*search.proposals(None, clock), *filter(None, [self.untried_today])]
        for calendar in candidates:
            if floors := self._floors(calendar):
                search_for_it = PriceSearch(today=False, gap=outline.options.gap, stage="starting")
                self.trial, timing.deadline = Trial(calendar=calendar, floors=floors, search=search_for_it), math.inf
                self.waiting += [] if any(calendar is each for each in self.waiting) else [calendar]
                seconds, products = tuning.SECONDS_WITHOUT_SEARCH, range(self.layout.products)
                return [
                    GenerateColumns(products=[p], seconds=seconds, today=False, without_search=True) for p in products
                ]
        return []

    def _search_calendars(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        """By turns, the products' cuts give a bound and a calendar, and that calendar is supplied."""
        clock = Clock(timing.left)
        try:
            with clock.hurry_after(0.0 if timing.cancelled else tuning.SHARE_FOR_A_STAGE * timing.left):
                self._take_in(outline, replies, timing, clock)
        except Stopped:
            return []
        while not timing.cancelled and timing.left > 0:
            if self._state.bound == -math.inf:
                if outline.zone_periods <= tuning.SMALL_PORTFOLIO and not self.was_solved_jointly:
                    return self._jointly(outline, timing)  # which finds the nearest plan
                raise self._no_calendar(outline)
            if self.trial and (subproblems := self._supply(outline, timing)):
                return subproblems
            self._end_trial(outline, timing)
            best = self.kept.search.best if self.kept else None
            if (
                self.untried_today
                and not self.waiting
                and (not best or (self.today and self.today.profit > best.profit))
            ):
                self.waiting, self.untried_today = [self.untried_today], None
            if self.waiting:
                self._begin_trial(outline, self.waiting.pop(0))
            else:
                return [] if self._is_proven(outline) else self._next_round(outline, timing)
        return []

    def _next_round(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        layout, best, cells = self.layout, self.kept and self.kept.search.best, outline.zone_periods
        gap = self._state.bound - best.profit if best else math.inf
        falls = gap < (1 - tuning.FALL_THAT_COUNTS) * self.open_gap
        self.open_gap, self.idle_rounds = (gap, 0) if falls else (self.open_gap, self.idle_rounds + 1)
        is_stuck = self.idle_rounds > tuning.MOST_IDLE_CALENDAR_ROUNDS
        at_once = outline.options.method == "exact" or cells <= tuning.TINY_PORTFOLIO
        if self.was_solved_jointly or (is_stuck and self.was_refined):
            return []
        if is_stuck and cells > tuning.SMALL_PORTFOLIO and self.kept:
            self.stage, self.was_refined = "calendar", True
            self.trial = self.kept.model_copy(deep=True, update={"rounds": 0, "is_thorough": True})
            return self._supply(outline, timing)
        if at_once or (is_stuck and cells <= tuning.SMALL_PORTFOLIO):
            return self._jointly(outline, timing)
        self.stage, self.cuts, search = "bound", {}, self._calendar_search(outline)
        if self._state.chance is None:
            with (clock := Clock(math.inf)).hurry_after(tuning.SHARE_FOR_A_FIRST_CALENDAR * timing.left):
                search.steer(clock)
        if self._state.chance is None:
            raise self._no_calendar(outline)
        left = layout.left_range()
        subproblems: list[AnySubproblem] = [
            MakeCut(products=[p], left=left[layout.of_product(p)], request=request)
            for p, request in enumerate(search.cut_requests())
        ]
        timing.share_out(outline, subproblems, tuning.SHARE_FOR_A_ROUND["pricing"] * timing.left)
        return subproblems

    def _take_in(self, outline: Outline, replies: list[AnyReply], timing: Timing, clock: Clock | None = None) -> None:
        if self.trial:
            try:
                ColumnPool(self.trial.search, outline, timing).take_in(replies)
            except Infeasible:
                self.trial, self._state.failures = None, self._state.failures + 1
            return
        for reply in replies:
            match reply:
                case Failed():
                    raise fault_of(reply, outline)
                case CutMade():
                    self.cuts[reply.products[0]] = reply.cut
                case RangeSolved() if reply.bound == -math.inf:
                    raise range_report.no_calendar(
                        outline, self._calendar_search(outline), reply.calendar, reply.overuse
                    )
                case RangeSolved():
                    self._state.bound = min(self._state.bound, reply.bound)
                    if reply.calendar:
                        self._begin_trial(outline, reply.calendar, reply.columns)
        if clock and len(self.cuts) == self.layout.products:
            search = self._calendar_search(outline)
            search.take_cuts([self.cuts.pop(product) for product in range(self.layout.products)])
            search.steer(clock)
            search.prove(self._good_enough(outline), clock)
            if not self._is_proven(outline) and self._state.bound > -math.inf:
                with (clock := Clock(timing.left)).hurry_after(tuning.SHARE_FOR_A_STAGE * timing.left):
                    proposals = search.proposals(self.kept.calendar.deal if self.kept else None, clock)
                    self.waiting += islice(proposals, 1 if self._state.rounds == 1 else None)

    def _jointly(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        self.stage, self.was_solved_jointly = "jointly", True
        whole = SolveRange(
            products=list(range(self.layout.products)),
            seconds=tuning.SHARE_FOR_THE_WHOLE_RANGE * timing.left,
            shared=outline.shared,
            layout=self.layout,
            limits=self._state.limits,
            gap=outline.options.gap,
            cutoff=self._good_enough(outline),
        )
        return [whole]

    def _no_calendar(self, outline: Outline) -> Infeasible:
        search = self._calendar_search(outline)
        with (clock := Clock(math.inf)).hurry_after(tuning.SECONDS_FOR_A_CAUSE):
            return range_report.no_calendar(outline, search, *search.nearest(clock))

    def _floors(self, calendar: Candidate) -> list[Array] | None:
        is_rigid = np.array([survey.is_rigid for survey in self._state.surveys])
        return terms.allocated(self.layout, self._state.limits, calendar, is_rigid)

    def _begin_trial(self, outline: Outline, calendar: Candidate, columns: Sequence[Column] = ()) -> None:
        if floors := self._floors(calendar):
            profit, _, bound = self.standing()
            gap = (bound - profit) / abs(bound) if bound and profit is not None else math.inf
            gap = tuning.SHARE_OF_GAP_FOR_A_CALENDAR * max(outline.options.gap, min(gap, tuning.FIRST_GAP))
            search = PriceSearch(today=False, gap=gap, scores_baselines=self.today is None and not self.baselines)
            self.stage, self.trial = (
                "calendar",
                Trial(calendar=calendar, floors=floors, search=search, columns=list(columns)),
            )

    def _supply(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        """The next round for the calendar on trial, unless it cannot beat the best."""
        trial, best = self.trial, self.kept and self.kept.search.best
        assert trial
        column_pool, trial.rounds = ColumnPool(trial.search, outline, timing), trial.rounds + 1
        if column_pool.knows_all and trial.columns:
            column_pool.offer(trial.columns)
            return []
        is_beaten = best and trial.search.bound < best.profit
        goes_on = trial.is_thorough or not trial.search.best or outline.has_shared_limits
        if is_beaten or not goes_on or trial.rounds > tuning.MOST_ROUNDS_FOR_A_CALENDAR[not trial.search.best]:
            return []
        subproblems = next_round(column_pool)
        timing.share_out(outline, subproblems, tuning.SHARE_FOR_A_CALENDAR * timing.left)
        return subproblems

    def _end_trial(self, outline: Outline, timing: Timing) -> None:
        if (trial := self.trial) is None:
            return
        ColumnPool(trial.search, outline, timing).wind_up()
        self.baselines |= {p: own.baseline for p, own in trial.search.records.items() if own.baseline}
        self.trial, found, best = None, trial.search.best, self.kept and self.kept.search.best
        # The first plan had no search, and scored no baselines.
        must_gain = (
            0.0
            if not best or not self.kept
            else 1e-10 * best.revenue * (-1 if self.kept.search.stage == "starting" else 1)
        )
        if found and (not best or found.profit > best.profit + must_gain):
            self.kept = trial
        elif not found and trial.search.stage != "starting" and not (best and trial.search.bound < best.profit):
            self._state.failures += 1

    def _calendar_search(self, outline: Outline) -> CalendarSearch:
        if "search" not in self._in_this_step:
            self._in_this_step["search"] = CalendarSearch(self._state, outline.options.seed)
        return self._in_this_step["search"]

    @cached_property
    def _in_this_step(self) -> dict[str, CalendarSearch]:
        return {}

    def _good_enough(self, outline: Outline) -> float:
        return self.kept.search.model_copy(update={"gap": outline.options.gap}).good_enough if self.kept else -math.inf

    def _is_proven(self, outline: Outline) -> bool:
        return bool(self.kept) and self._state.bound <= self._good_enough(outline)

    def _wind_up(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        if not timing.gives_up:
            self._end_trial(outline, timing)
        if self.kept is None:
            raise NoPlanFound(
                f"The search ended after {timing.elapsed:.1f} s with neither a calendar that keeps all terms nor a "
                f"proof that there is none. Raise {named('options.time_limit')}, or loosen the terms for the range."
            )
        self.stage, timing.deadline = "writing", math.inf
        self._give_up_baseline(outline)
        self.search = self.kept.search.model_copy(update={"bound": self._state.bound, "gap": outline.options.gap})
        self.kept.search.records = {}
        for product, record in self.search.records.items():
            record.baseline = self.baselines.get(product)
        return self._tallies()

    def _tallies(self) -> list[AnySubproblem]:
        assert self.search.best
        missing = (product for product in range(self.layout.products) if product not in self.tallied)
        return [
            Tally(products=[p], seconds=tuning.SECONDS_WITHOUT_SEARCH, plan=self.search.best.choice(p)) for p in missing
        ]

    def _write(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        """An event's figures span the products, so all are tallied before any is written."""
        if self.ending:
            found = self._collect(outline, replies, timing)
        else:
            for reply in replies:
                if isinstance(reply, Failed):
                    raise fault_of(reply, outline)
                assert isinstance(reply, Tallied)
                self.tallied[reply.products[0]] = reply
            if subproblems := self._tallies():
                timing.deadline = math.inf
                return subproblems
            timing.keep_time_to_write(outline)
            found = self._end(outline, timing)
        if not isinstance(found, Outcome):
            events = range_report.RangeEvents(self.layout, self._tallied)
            for each in found:
                if isinstance(each, WriteOut):
                    each.events, each.todays_events = events.of_product(each.products[0])
        return found

    @property
    def _tallied(self) -> list[Tallied]:
        return [self.tallied[product] for product in range(self.layout.products)]

    def _findings(self, outline: Outline, written: list[Written]) -> SearchFindings:
        assert self.kept
        calendar = Candidate(deal=self.kept.calendar.deal, totals=np.concatenate([own.totals for own in self._tallied]))
        return range_report.with_range(
            super()._findings(outline, written),
            outline,
            self._calendar_search(outline),
            calendar,
            self.todays_calendar,
            self._tallied,
        )
