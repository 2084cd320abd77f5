"""What to ask of a range next. By turns, the products' cuts give a bound and calendars, and those are tried."""

import math
from functools import cached_property
from itertools import islice
from typing import Literal

from solver_core import tuning
from solver_core.methods.calendars.cuts import Cut
from solver_core.methods.calendars.search import CalendarSearch, CalendarState, Candidate, gap_for_a_trial
from solver_core.methods.run import good_enough
from solver_core.portfolios import range_report
from solver_core.portfolios.column_pool import fault_of
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.search import PriceSearch, Selection
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    CutMade,
    Failed,
    GenerateColumns,
    MakeCut,
    Message,
    RangeSolved,
    SolveRange,
)
from solver_core.portfolios.timing import Timing
from solver_core.portfolios.trials import Trials
from solver_core.runtime.clock import Clock, Stopped
from solver_core.schema import limits
from solver_core.schema.plan import relative_gap


class CalendarRounds(Message):
    state: CalendarState
    seed: int
    trials: Trials
    untried_today: Candidate | None  # today's calendar, if it keeps the rules
    stage: Literal["calendar", "bound", "jointly"] = "calendar"
    was_refined: bool = False
    was_solved_jointly: bool = False

    @cached_property
    def search(self) -> CalendarSearch:
        return CalendarSearch(self.state, self.seed)

    def first_plan(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        """A round without a search, for the calendar to start from, or else for a quick one or today's."""
        trials, search = self.trials, PriceSearch(today=False, gap=outline.options.gap, stage="starting")
        if not (trials.waiting and trials.begin(self.state, trials.waiting[0], search)):
            clock, for_each = Clock(math.inf), tuning.SHARE_FOR_A_FIRST_CALENDAR * timing.left * (not timing.cancelled)
            with clock.hurry_after(for_each):
                self.search.steer(clock)
            with clock.hurry_after(2 * for_each):
                quick = list(islice(self.search.proposals(None, clock), 1))
            trials.waiting += quick
            if not any(trials.begin(self.state, each, search) for each in (*quick, self.untried_today) if each):
                return []
        timing.deadline, seconds = math.inf, tuning.SECONDS_WITHOUT_SEARCH
        products = range(len(outline.skus))
        return [GenerateColumns(products=[p], seconds=seconds, today=False, without_search=True) for p in products]

    def advance(
        self, outline: Outline, replies: list[AnyReply], timing: Timing, today: Selection | None
    ) -> list[AnySubproblem]:
        """It is empty once the search is over. `today` is the baseline's supply plan, if it has one."""
        trials = self.trials
        try:
            self._take_in(outline, replies, timing, today)
        except Stopped:
            return []
        while not timing.cancelled and timing.left > 0:
            if subproblems := trials.next_round(outline, timing):
                self.stage = "calendar"
                return subproblems
            trials.end(self.state, outline, timing)
            is_under_today = not trials.best or (today and today.profit > trials.best.profit)
            if self.untried_today and is_under_today and not trials.waiting:
                trials.waiting, self.untried_today = [self.untried_today], None
            if self._is_proven(outline) and not is_under_today:
                return []
            if trials.waiting:
                trials.begin(self.state, trials.waiting.pop(0), self._search_for_a_trial(outline, today))
            elif (subproblems := self._next_round(outline, timing)) or not trials.current:
                return subproblems
        return []

    def _next_round(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        """Cuts, until they no longer close the gap. A small range then goes to HiGHS, and a large one is refined."""
        best, is_small = self.trials.best, outline.zone_periods <= tuning.SMALL_PORTFOLIO
        self.search.end_round(self._profit)
        is_stuck = self.search.is_stuck
        if self.was_solved_jointly or self._is_proven(outline) or (is_stuck and self.was_refined):
            return []
        if self.state.chance is None:
            with (clock := Clock(math.inf)).hurry_after(tuning.SHARE_FOR_A_FIRST_CALENDAR * timing.left):
                self.search.steer(clock)
        has_none, is_exact = self.state.bound == -math.inf, outline.options.method == "exact"
        # What a budget or a floor costs is known only from a round of cuts.
        is_priced = self.state.rounds or not self.state.limits.has_amounts
        at_once = is_exact or outline.zone_periods <= tuning.TINY_PORTFOLIO
        is_last_resort = is_stuck and not best and outline.zone_periods <= limits.MAX_EXACT_ZONE_PERIODS
        if (at_once and is_priced) or ((at_once or is_small) and (is_stuck or has_none)) or is_last_resort:
            return self._jointly(outline, timing)
        if has_none:
            with (clock := Clock(math.inf)).hurry_after(tuning.SECONDS_FOR_A_CAUSE):
                raise range_report.no_calendar(outline, self.search, *self.search.nearest(clock))
        if is_stuck and best:
            self.was_refined = True
            self.trials.refine_the_best()
            return []
        self.stage, layout, left = "bound", self.state.layout, self.state.layout.left_range()
        subproblems: list[AnySubproblem] = [
            MakeCut(products=[p], left=left[layout.of_product(p)], request=request)
            for p, request in enumerate(self.search.cut_requests())
        ]
        timing.share_out(outline, subproblems, tuning.SHARE_FOR_CUTS * timing.left)
        return subproblems

    def _jointly(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        self.stage, self.was_solved_jointly = "jointly", True
        whole = SolveRange(
            products=list(range(len(outline.skus))),
            seconds=tuning.SHARE_FOR_THE_WHOLE_RANGE * timing.left,
            shared=outline.shared,
            layout=self.state.layout,
            limits=self.state.limits,
            gap=outline.options.gap,
            cutoff=self._good_enough(outline),
        )
        return [whole]

    def _take_in(self, outline: Outline, replies: list[AnyReply], timing: Timing, today: Selection | None) -> None:
        if self.trials.current:
            return self.trials.take_in(self.state, outline, replies, timing)
        cuts: dict[int, Cut] = {}
        for reply in replies:
            match reply:
                case Failed():
                    raise fault_of(reply, outline)
                case CutMade():
                    cuts[reply.products[0]] = reply.cut
                case RangeSolved() if reply.bound == -math.inf:
                    raise range_report.no_calendar(outline, self.search, reply.calendar, reply.overuse)
                case RangeSolved():
                    self.state.bound = min(self.state.bound, reply.bound)
                    if reply.calendar:
                        search = self._search_for_a_trial(outline, today)
                        self.trials.begin(self.state, reply.calendar, search, reply.columns)
        if len(cuts) == len(outline.skus):
            self._take_cuts([cuts[product] for product in sorted(cuts)], outline, timing)
        return None

    def _take_cuts(self, cuts: list[Cut], outline: Outline, timing: Timing) -> None:
        """The bound is worth a moment even when the time is up."""
        search, clock = self.search, Clock(math.inf)
        search.take_cuts(cuts)
        with clock.hurry_after(0.0 if timing.cancelled else tuning.SHARE_FOR_A_STAGE * timing.left):
            search.steer(clock)
            if outline.options.method == "exact":
                return
            search.prove(self._good_enough(outline), clock)
        if timing.cancelled or self._is_proven(outline) or self.state.bound == -math.inf:
            return
        with (clock := Clock(timing.left)).hurry_after(tuning.SHARE_FOR_A_STAGE * timing.left):
            kept = self.trials.kept
            proposals = search.proposals(kept.calendar.deal if kept else None, clock, lambda: self._profit)
            self.trials.waiting += islice(proposals, 1 if self.state.rounds == 1 else None)

    def _search_for_a_trial(self, outline: Outline, today: Selection | None) -> PriceSearch:
        best, bound = self.trials.best, self.state.bound
        gap = gap_for_a_trial(outline.options.gap, relative_gap(best.profit, bound) if best and bound < math.inf else 1)
        return PriceSearch(today=False, gap=gap, scores_baselines=today is None and not self.trials.baselines)

    @property
    def _profit(self) -> float:
        return self.trials.best.profit if self.trials.best else -math.inf

    def _good_enough(self, outline: Outline) -> float:
        best = self.trials.best
        return good_enough(best.profit, best.revenue, outline.options.gap) if best else -math.inf

    def _is_proven(self, outline: Outline) -> bool:
        return self.trials.best is not None and self.state.bound <= self._good_enough(outline)
