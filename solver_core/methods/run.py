"""One solve in progress: its clock, its best audited plan, its bound, and what it tells the caller."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np

from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.menu import Menu, full_menu
from solver_core.runtime.compiled import Threads
from solver_core.schema import Options
from solver_core.schema.plan import relative_gap

OPTIMAL = 1e-6  # a plan within this share of revenue of the bound is called optimal
_INDISTINGUISHABLE = 2e-8  # of revenue: a search for a proof stops here
_QUIET_SECONDS = 0.5


class Stopped(Exception):
    """The time is up, or the caller asked to stop."""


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
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + options.time_limit
        self.phase = "setup"
        self.best: Evaluation | None = None
        self.bound = math.inf
        self.cancelled = False
        self._rounding = market.money_tolerance
        self._should_stop, self._on_change, self._keeps_rules = should_stop, on_change, keeps_rules
        self._last_report, self._hurry_after = self.started, math.inf

    @cached_property
    def menu(self) -> Menu:
        """Built on first use. It may also be set, to search another menu."""
        return full_menu(self.market, self.market.price_paths, self.threads, self.checkpoint)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def profit(self) -> float:
        """The manufacturer's in the best plan so far, or −inf."""
        return self.best.manufacturer_profit if self.best else -math.inf

    @property
    def good_enough(self) -> float:
        """A bound at or below this proves the best plan to be within the gap that was asked for."""
        if self.best is None:
            return -math.inf
        profit, gap = self.profit, self.options.gap * (1 - 1e-6)
        allowance = profit * gap / (1 - gap) if profit > 0 else -profit * gap
        return profit + max(allowance, _INDISTINGUISHABLE * self.best.revenue, 1e-12 * abs(profit), self._rounding)

    @property
    def proven(self) -> bool:
        return self.best is not None and self.bound <= self.good_enough

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound) if self.best and self.bound < math.inf else math.inf

    def stopped(self) -> bool:
        """Whether the time is up or the caller has cancelled. Ask at least every tenth of a second."""
        self.cancelled = self.cancelled or bool(self._should_stop and self._should_stop())
        if time.monotonic() - self._last_report > _QUIET_SECONDS:
            self.report()
        return self.cancelled or self.remaining <= 0

    def checkpoint(self) -> None:
        if self.stopped():
            raise Stopped

    @property
    def hurried(self) -> bool:
        """Whether refining should give way to the next step, with whatever it has reached."""
        return time.monotonic() > self._hurry_after

    @contextmanager
    def hurry_after(self, seconds: float) -> Iterator[None]:
        self._hurry_after = time.monotonic() + seconds
        try:
            yield
        finally:
            self._hurry_after = math.inf

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Give the block a deadline of its own, and go on after it when that stops it."""
        deadline = self.deadline
        self.deadline = min(deadline, time.monotonic() + seconds)
        try:
            with suppress(Stopped):
                yield
        finally:
            self.deadline = deadline

    def aside(self, menu: Menu, seconds: float, gap: float, keeps_rules: bool = True) -> "Run":
        """A run for a side question, which stops with this one and shows in its trace only as time passing."""
        options = self.options.model_copy(update={"time_limit": min(seconds, self.remaining), "gap": gap})
        side = Run(menu.market, options, self.threads, should_stop=self.stopped, keeps_rules=keeps_rules)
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
