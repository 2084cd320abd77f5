"""Trying calendars: for each, a portfolio's own search finds the prices and quantities, and the best plan is kept."""

import math
from collections.abc import Sequence

import numpy as np

from solver_core import tuning
from solver_core.methods.calendars.search import CalendarState, Candidate
from solver_core.portfolios import terms
from solver_core.portfolios.column_pool import ColumnPool
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.rounds import next_round
from solver_core.portfolios.search import PriceSearch, Selection
from solver_core.portfolios.subproblems import AnyReply, AnySubproblem, Column, Message
from solver_core.portfolios.timing import Timing
from solver_core.runtime.stored import Array
from solver_core.schema.outcome import Infeasible
from solver_core.schema.plan import BaselineScore

_TIE = 1e-10  # of revenue: the earlier plan stays unless the other is ahead by more


class Trial(Message):
    calendar: Candidate
    floors: list[Array]  # by product: its part of the terms for the range
    search: PriceSearch
    columns: list[Column] = []  # a plan for it that is already known
    rounds: int = 0
    is_thorough: bool = False  # it goes on after it has a plan


class Trials(Message):
    waiting: list[Candidate] = []
    current: Trial | None = None
    kept: Trial | None = None  # the best
    baselines: dict[int, BaselineScore] = {}  # the products' own, where the portfolio has none

    @property
    def best(self) -> Selection | None:
        return self.kept.search.best if self.kept else None

    def begin(
        self, state: CalendarState, calendar: Candidate, search: PriceSearch, columns: Sequence[Column] = ()
    ) -> bool:
        """Returns whether the calendar can keep the terms at all."""
        is_rigid = np.array([survey.is_rigid for survey in state.surveys])
        if floors := terms.allocated(state.layout, state.limits, calendar, is_rigid):
            self.current = Trial(calendar=calendar, floors=floors, search=search, columns=list(columns))
        return bool(floors)

    def refine_the_best(self) -> None:
        assert self.kept
        self.current = self.kept.model_copy(deep=True, update={"rounds": 0, "is_thorough": True, "columns": []})

    def take_in(self, state: CalendarState, outline: Outline, replies: list[AnyReply], timing: Timing) -> None:
        assert self.current
        try:
            ColumnPool(self.current.search, outline, timing).take_in(replies)
        except Infeasible:
            self.current, state.failures = None, state.failures + 1

    def next_round(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        """It is empty once the calendar has a plan that will do, or cannot beat the best."""
        if (trial := self.current) is None:
            return []
        column_pool, trial.rounds = ColumnPool(trial.search, outline, timing), trial.rounds + 1
        if column_pool.knows_all and trial.columns:
            column_pool.offer(trial.columns)
            return []
        goes_on = trial.is_thorough or not trial.search.best or outline.has_shared_limits
        has_rounds_left = trial.rounds <= tuning.MOST_ROUNDS_FOR_A_CALENDAR[not trial.search.best]
        subproblems = next_round(column_pool) if goes_on and has_rounds_left and not self._beats(trial) else []
        timing.share_out(outline, subproblems, tuning.SHARE_FOR_A_CALENDAR * timing.left)
        return subproblems

    def end(self, state: CalendarState, outline: Outline, timing: Timing) -> None:
        if (trial := self.current) is None:
            return
        ColumnPool(trial.search, outline, timing).wind_up()
        self.baselines |= {product: own.baseline for product, own in trial.search.records.items() if own.baseline}
        self.current, found, best = None, trial.search.best, self.best
        if found and found.profit > (best.profit + _TIE * best.revenue if best else -math.inf):
            self.kept = trial
        elif not found and trial.search.stage != "starting" and not self._beats(trial):
            state.failures += 1

    def _beats(self, trial: Trial) -> bool:
        return self.best is not None and trial.search.bound < self.best.profit
