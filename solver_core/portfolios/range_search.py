"""Products whose deals are tied: their surveys, a first plan, today's supply plan, the search, and writing the plan."""

import math
from typing import Literal

import numpy as np

from solver_core import tuning
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.search import CalendarState, Candidate
from solver_core.portfolios import range_report, terms
from solver_core.portfolios.calendar_rounds import CalendarRounds
from solver_core.portfolios.column_pool import fault_of
from solver_core.portfolios.dantzig_wolfe import DantzigWolfe
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.steps import Outcome
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    Failed,
    MakeSurvey,
    Setting,
    Surveyed,
    Tallied,
    Tally,
    WriteOut,
    Written,
)
from solver_core.portfolios.summary import SearchFindings
from solver_core.portfolios.timing import Timing
from solver_core.portfolios.trials import Trials
from solver_core.report.document import bound_over
from solver_core.runtime.stored import Array
from solver_core.schema.outcome import NoPlanFound
from solver_core.schema.wording import named


class RangeSearch(DantzigWolfe):
    """Its own `search` is that for today's supply plan, and at the end that of the best calendar."""

    kind: Literal["range"] = "range"  # type: ignore[assignment]
    stage: Literal["surveying", "starting", "baseline", "searching", "writing"] = "surveying"
    layout: Layout
    start: Array | None  # the deals to start from, by [series, period]
    surveyed: dict[int, Surveyed] = {}  # until all are
    rounds: CalendarRounds | None = None  # from then on
    todays_calendar: Candidate | None = None  # if all products have a baseline
    baseline_until: float = 0.0  # seconds since the start
    tallied: dict[int, Tallied] = {}

    @classmethod
    def of(cls, outline: Outline) -> "RangeSearch":
        if cause := range_report.all_taken(outline, outline.layout):
            raise cause
        return cls(search=DantzigWolfe.of(outline).search, layout=outline.layout, start=outline.start)

    @property
    def phase(self) -> str:
        return self._rounds.stage if self.stage == "searching" else self.stage if self.rounds else "starting"

    def standing(self) -> tuple[float | None, float | None, float | None]:
        best, bound = (self.rounds.trials.best, self.rounds.state.bound) if self.rounds else (None, math.inf)
        if not best:
            return None, None, bound if math.isfinite(bound) else None
        retailers = sum(column.retailer_profit for column in best.columns)
        return best.profit, retailers, bound_over(best.profit, best.revenue, 0.0, bound)

    def settings(self, outline: Outline) -> dict[int, Setting]:
        """What the other products do to each in the coming round."""
        layout, today = self.layout, self.layout.taken_by_others(self.layout.today)
        found = {product: Setting(taken_today=today[layout.of_product(product)]) for product in range(layout.products)}
        if self.rounds is None:
            return found
        limits, trials = self.rounds.state.limits, self.rounds.trials
        trial = trials.kept if self.stage == "writing" else trials.current
        taken = layout.taken_by_others(trial.calendar.deal) if trial else today
        for product, setting in found.items():
            setting.gap, own = (trial or self).search.gap, layout.of_product(product)
            setting.shares_limits = bool(limits.usage[product].any() or (trial and limits.trade_budget < math.inf))
            if trial:
                setting.deal, setting.taken = trial.calendar.deal[own], taken[own]
                setting.floors = None if self.stage == "writing" else trial.floors[product]
        if trial and self.stage == "writing" and outline.uncertainty and outline.uncertainty.deals:
            parts = map(layout.taken_by_each_other, (trial.calendar.deal, layout.today))
            for setting, planned, todays in zip(found.values(), *parts, strict=True):
                setting.taken_by, setting.taken_today_by = planned, todays
        return found

    def advance(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        self._note(outline, replies)
        if self.stage == "writing":
            return self._write(outline, replies, timing)
        if self.stage == "surveying":
            if subproblems := self._surveys(outline, timing):
                return subproblems
            self.stage, self.rounds = "starting", self._begin(outline)
            if not timing.gives_up and (subproblems := self.rounds.first_plan(outline, timing)):
                return subproblems
        rounds = self._rounds
        if self.stage == "starting":
            if rounds.trials.current:
                rounds.trials.take_in(rounds.state, outline, replies, timing)
                rounds.trials.end(rounds.state, outline, timing)
            self.stage, replies = "baseline", []
            self.baseline_until = timing.elapsed + tuning.SHARE_FOR_A_RANGES_BASELINE * outline.options.time_limit
        if self.stage == "baseline" and not timing.gives_up:
            if self.search.today and (subproblems := self._score_today(outline, replies, timing)):
                return subproblems
            self.stage, replies = "searching", []
        timing.keep_time_to_write(outline)
        subproblems = [] if timing.gives_up else rounds.advance(outline, replies, timing, self.today)
        return subproblems or self._wind_up(outline, timing)

    @property
    def _rounds(self) -> CalendarRounds:
        assert self.rounds
        return self.rounds

    def _baseline_until(self, outline: Outline) -> float:
        return min(self.baseline_until, outline.options.time_limit)

    def _note(self, outline: Outline, replies: list[AnyReply]) -> None:
        """No plan can be made without every product's survey, or written without its tally."""
        for reply in replies:
            match reply:
                case Failed() if self.stage == "surveying" or (self.stage == "writing" and not self.ending):
                    raise fault_of(reply, outline)
                case Surveyed():
                    self.surveyed[reply.products[0]] = reply
                case Tallied():
                    self.tallied[reply.products[0]] = reply

    def _surveys(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        layout, seconds = self.layout, tuning.SECONDS_WITHOUT_SEARCH
        if not (missing := [product for product in range(layout.products) if product not in self.surveyed]):
            return []
        if timing.gives_up or timing.elapsed > outline.options.time_limit + seconds:
            raise NoPlanFound(f"The search ended before all products were read. Raise {named('options.time_limit')}.")
        timing.deadline, left = math.inf, layout.left_range()
        at_start = layout.taken_by_others(layout.today if self.start is None else self.start)
        return [
            MakeSurvey(products=[product], seconds=seconds, left=left[own], taken_at_start=at_start[own])
            for product, own in zip(missing, map(layout.of_product, missing), strict=True)
        ]

    def _begin(self, outline: Outline) -> CalendarRounds:
        layout, found = self.layout, [self.surveyed.pop(product) for product in range(self.layout.products)]
        margin = [np.zeros(len(own.survey.scale)) if own.todays_margin is None else own.todays_margin for own in found]
        limits = terms.limits_of(outline, layout, np.concatenate(margin))
        state = CalendarState(layout=layout, surveys=[own.survey for own in found], limits=limits)
        rounds = CalendarRounds(state=state, seed=outline.options.seed, trials=Trials(), untried_today=None)
        search = rounds.search
        if outline.baselines == layout.products:
            self.todays_calendar = search.expected(layout.today, dict(enumerate(own.today for own in found)))
        # A rigid product sells what its deals decide, even if its earlier prices were ones that are not allowed.
        free = {product: own for product, own in enumerate(found) if not own.survey.is_rigid}
        if search.is_allowed(layout.today):
            rounds.untried_today = search.expected(layout.today, {p: own.today for p, own in free.items()})
        if self.start is not None and search.is_allowed(self.start):
            rounds.trials.waiting.append(search.expected(self.start, {p: own.start for p, own in free.items()}))
        return rounds

    def _wind_up(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        state, trials = self._rounds.state, self._rounds.trials
        if not timing.gives_up:
            trials.end(state, outline, timing)
        if trials.kept is None:
            raise NoPlanFound(
                f"The search ended after {timing.elapsed:.1f} s with neither a calendar that keeps all terms nor a "
                f"proof that there is none. Raise {named('options.time_limit')}, or loosen the terms for the range."
            )
        self.stage = "writing"
        self._give_up_baseline(outline)
        self.search = trials.kept.search.model_copy(update={"bound": state.bound, "gap": outline.options.gap})
        trials.kept.search.records = {}
        for product, record in self.search.records.items():
            record.baseline = trials.baselines.get(product)
        return self._tallies(timing)

    def _tallies(self, timing: Timing) -> list[AnySubproblem]:
        """An event's figures span the products, so all are tallied before any is written."""
        best, timing.deadline = self.search.best, math.inf
        assert best
        missing = (product for product in range(self.layout.products) if product not in self.tallied)
        return [Tally(products=[p], seconds=tuning.SECONDS_WITHOUT_SEARCH, plan=best.choice(p)) for p in missing]

    def _write(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        if subproblems := self._tallies(timing):
            return subproblems
        timing.keep_time_to_write(outline)
        found = self._collect(outline, replies, timing) if self.ending else self._end(outline, timing)
        if not isinstance(found, Outcome):
            events = range_report.RangeEvents(self.layout, self._in_order)
            for each in found:
                if isinstance(each, WriteOut):
                    each.events, each.todays_events = events.of_product(each.products[0])
        return found

    @property
    def _in_order(self) -> list[Tallied]:
        return [self.tallied[product] for product in range(self.layout.products)]

    def _findings(self, outline: Outline, written: list[Written]) -> SearchFindings:
        rounds, tallied = self._rounds, self._in_order
        assert rounds.trials.kept
        plan = Candidate(deal=rounds.trials.kept.calendar.deal, totals=np.concatenate([own.totals for own in tallied]))
        findings = super()._findings(outline, written)
        return range_report.with_range(findings, outline, rounds.search, plan, self.todays_calendar, tallied)
