"""The paths that the direct price may take under the rules, and recursions over them."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Ints, inner, kernel, soft_max
from solver_core.schema.terms import DirectPriceRules

UNLIMITED = -1


class PricePaths(NamedTuple):
    """Prices are indices into the rising price list. Spans include both ends."""

    allowed: Flags  # [period, price]; the first period's honour the step from the current price
    came_from: Ints  # [2, price]: the lowest and highest price that may precede it
    goes_to: Ints  # [2, price]: the lowest and highest that may follow it
    opening_changes: Ints  # [price]: 1 where opening at it is a change
    max_changes: int  # or UNLIMITED

    @classmethod
    def of(cls, rules: DirectPriceRules, prices: Floats, periods: int) -> Self:
        slack = rounding_slack(prices)
        fall = np.inf if rules.max_change is None else rules.max_change
        rise = 0.0 if rules.markdown_only else fall

        def within(low: float, high: float) -> Flags:
            return (prices >= low - slack) & (prices <= high + slack)

        def span(down: float, up: float) -> Ints:
            low = np.searchsorted(prices, prices - down - slack)
            return np.stack([low, np.searchsorted(prices, prices + up + slack, side="right") - 1])

        allowed = np.tile(within(rules.min or 0.0, np.inf if rules.max is None else rules.max), (periods, 1))
        for period, pin in enumerate(rules.pinned or []):
            if pin is not None:
                allowed[period] &= within(pin, pin)
        opening_changes = np.zeros(len(prices), dtype=np.int64)
        if rules.current is not None:
            allowed[0] &= within(rules.current - fall, rules.current + rise)
            opening_changes[~within(rules.current, rules.current)] = 1
        limited = rules.max_changes is not None and rules.max_changes < periods
        max_changes = (rules.max_changes or 0) if limited else UNLIMITED
        return cls(allowed, span(rise, fall), span(fall, rise), opening_changes, max_changes)

    @property
    def ties_periods(self) -> bool:
        """Whether one period's price restricts another's."""
        last = self.allowed.shape[1] - 1
        return self.max_changes != UNLIMITED or bool(self.goes_to[0, last] > 0 or self.goes_to[1, 0] < last)

    def reachable(self, open_prices: Flags) -> Flags:
        """[period, price]: on some path that uses only `open_prices`."""
        return np.asarray(np.isfinite(through_each_price(self, np.where(open_prices, 0.0, -np.inf), 0.0)[1]))

    def dearest(self) -> Ints:
        """The path with the highest prices, where the rules have been checked to admit one."""
        path = self.best(np.broadcast_to(np.arange(self.allowed.shape[1], dtype=float), self.allowed.shape))
        assert path is not None
        return path

    def best(self, score: Floats) -> Ints | None:
        """The path with the highest total of `score` [period, price]; None if there is none."""
        score = np.where(self.allowed, score, -np.inf)
        ahead = _recurse(self, score, 0.0)[0]
        index, counted = np.arange(score.shape[1]), self.max_changes != UNLIMITED
        used, near, path = self.opening_changes * counted, index >= 0, []
        for period in range(len(score)):
            possible = near & (used < ahead.shape[1])
            value = np.where(possible, score[period] + ahead[period, used * possible, index], -np.inf)
            price = int(value.argmax())
            if value[price] == -np.inf:
                return None
            path.append(price)
            used = used[price] + (index != price) * counted
            near = (index >= self.goes_to[0, price]) & (index <= self.goes_to[1, price])
        return np.array(path)


def rounding_slack(prices: Floats) -> Floats:
    """What differs from each price, or from a step to it, by less than this is the same."""
    return 2e-12 * prices


def through_each_price(paths: PricePaths, score: Floats, temperature: float) -> tuple[float, Floats, Floats]:
    """The soft maximum of the total score over all paths, and by [period, price] over the paths through it.

    Last comes the most that a path can have scored by the end of each period.
    """
    return _recurse(paths, np.where(paths.allowed, score, -np.inf), temperature)[1:]


def _recurse(paths: PricePaths, score: Floats, temperature: float) -> tuple[Floats, float, Floats, Floats]:
    """First comes the value of the periods after each [period, changes used, price]."""
    (periods, prices), layers = score.shape, max(paths.max_changes, 0) + 1
    ahead, behind = np.zeros((periods, layers, prices)), np.full((layers, prices), -np.inf)
    through, so_far = np.full(score.shape, -np.inf), np.full(periods, -np.inf)
    scratch = np.empty((2, prices))
    total = _both_ways(paths, np.ascontiguousarray(score), temperature, ahead, behind, through, so_far, scratch)
    return ahead, total, through, so_far


@kernel
def _both_ways(
    paths: PricePaths,
    score: Floats,
    temperature: float,
    ahead: Floats,
    behind: Floats,
    through: Floats,
    so_far: Floats,
    scratch: Floats,
) -> float:
    (periods, layers, prices), counted = ahead.shape, int(paths.max_changes != UNLIMITED)
    older, moved = scratch[0], scratch[1]
    for t in range(periods - 2, -1, -1):
        for used in range(layers):
            for p in range(prices):
                ahead[t, used, p] = score[t + 1, p] + ahead[t + 1, used, p]
        for used in range(layers - counted):
            _over_spans(ahead[t, used + counted], paths.goes_to, temperature, older, moved)
            for p in range(prices):
                ahead[t, used, p] = soft_max(ahead[t, used, p], moved[p], temperature) if counted else moved[p]
    for p in range(prices):
        if paths.opening_changes[p] * counted < layers:
            behind[paths.opening_changes[p] * counted, p] = 0.0
    for t in range(periods):
        for used in range(layers):
            for p in range(prices):
                behind[used, p] += score[t, p]
                through[t, p] = soft_max(through[t, p], behind[used, p] + ahead[t, used, p], temperature)
                if ahead[t, used, p] > -np.inf:
                    so_far[t] = max(so_far[t], behind[used, p])
        for used in range(layers - 1, counted - 1, -1):
            _over_spans(behind[used - counted], paths.came_from, temperature, older, moved)
            for p in range(prices):
                behind[used, p] = soft_max(behind[used, p], moved[p], temperature) if counted else moved[p]
    total = -np.inf
    for p in range(prices):
        total = soft_max(total, through[0, p], temperature)
    return total


@inner
def _over_spans(values: Floats, spans: Ints, temperature: float, older: Floats, out: Floats) -> None:
    """The soft maximum over each span, in linear time: spans only move up, so they form a queue of two stacks."""
    split, end, newer = 0, 0, -np.inf  # older[i] is over [i, split), and newer over [split, end)
    for p in range(len(values)):
        while end <= spans[1, p]:
            newer = soft_max(newer, values[end], temperature)
            end += 1
        if spans[0, p] >= split:
            running = -np.inf
            for i in range(end - 1, spans[0, p] - 1, -1):
                running = older[i] = soft_max(running, values[i], temperature)
            split, newer = end, -np.inf
        out[p] = soft_max(older[spans[0, p]], newer, temperature)
