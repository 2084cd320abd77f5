"""One solve in progress: its clock, its best audited plan, its bound, and what it tells the caller."""

import math
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.spread import spread_if_tied
from solver_core.game.tabulating import full_menu
from solver_core.runtime.clock import Clock
from solver_core.runtime.threads import Threads
from solver_core.schema import Options
from solver_core.schema.plan import relative_gap

OPTIMAL = 1e-6  # a plan within this share of revenue of the bound is called optimal
_INDISTINGUISHABLE = 2e-8  # of revenue: a search for a proof stops here
_QUIET_SECONDS = 0.5


def good_enough(profit: float, revenue: float, gap: float) -> float:
    """The highest bound that proves this profit to be within the gap."""
    gap *= 1 - 1e-6
    allowance = profit * gap / (1 - gap) if profit > 0 else -profit * gap
    return profit + max(allowance, _INDISTINGUISHABLE * revenue, 1e-12 * abs(profit))


class Run:
    def __init__(
        self,
        market: Market,
        options: Options,
        threads: Threads,
        *,
        started: float | None = None,
        should_stop: Callable[[], bool] | None = None,
        on_change: Callable[["Run"], None] | None = None,
        keeps_rules: bool = True,
    ) -> None:
        self.market, self.options, self.threads = market, options, threads
        self.random = np.random.default_rng(options.seed)
        self.clock = Clock(options.time_limit, should_stop, started)
        self.clock.on_look = self._report_if_quiet
        self.phase = "setup"
        self.best: Evaluation | None = None
        self.start: Decisions | None = None  # an earlier plan, which need not keep the rules
        self.bound = math.inf
        self.failure: str | None = None  # why a step of the search gave no answer, if one did not
        self.budget_multiplier: float | None = None  # the trade budget's, in the bound over all plans
        self._rounding = market.money_tolerance
        self._on_change, self._keeps_rules = on_change, keeps_rules
        self._last_report = self.clock.started

    @cached_property
    def menu(self) -> Menu:
        """Built on first use. It may also be set, to search another menu."""
        return spread_if_tied(full_menu(self.market, self.market.price_paths, self.threads, self.clock.checkpoint))

    @property
    def profit(self) -> float:
        """The manufacturer's in the best plan so far, or −inf."""
        return self.best.manufacturer_profit if self.best else -math.inf

    @property
    def good_enough(self) -> float:
        """A bound at or below this proves the best plan to be within the gap that was asked for."""
        if self.best is None:
            return -math.inf
        return max(good_enough(self.profit, self.best.revenue, self.options.gap), self.profit + self._rounding)

    @property
    def proven(self) -> bool:
        return self.best is not None and self.bound <= self.good_enough

    @property
    def over(self) -> bool:
        """Whether it is proven that the best plan is good enough, or that there is none."""
        return self.proven or self.bound == -math.inf

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound) if self.best and self.bound < math.inf else math.inf

    def aside(self, menu: Menu, seconds: float, gap: float, keeps_rules: bool = True) -> "Run":
        """A run for a side question, which stops with this one and shows in its trace only as time passing."""
        options = self.options.model_copy(update={"time_limit": min(seconds, self.clock.remaining), "gap": gap})
        side = Run(menu.market, options, self.threads, should_stop=self.clock.stopped, keeps_rules=keeps_rules)
        side.menu = menu
        return side

    def enter(self, phase: str) -> None:
        if phase != self.phase:
            self.phase = phase
            self.report()

    def offer(self, decisions: Decisions | None) -> Evaluation | None:
        """Audit a plan, and keep it if it is the best so far. Returns its evaluation if it is valid."""
        if decisions is None:
            return None
        evaluation = evaluate(self.market, decisions, self.threads)
        if evaluation.faults or (self._keeps_rules and evaluation.broken_rules):
            return None
        if evaluation.manufacturer_profit > self.profit:
            self.best = evaluation
            self.report()
        return evaluation

    def prove(self, bound: float) -> None:
        """Record that no plan earns the manufacturer more than this. −inf says that there is no plan."""
        if bound < self.bound:
            self.bound = bound
            self.report()

    def report(self) -> None:
        self._last_report = time.monotonic()
        if self._on_change:
            self._on_change(self)

    def _report_if_quiet(self) -> None:
        if time.monotonic() - self._last_report > _QUIET_SECONDS:
            self.report()
