"""When and how much to produce, for a total that is needed by the end of each period."""

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Record, Records, inner, kernel, record_type, records

_EVEN_LEVELS = np.linspace(0, 1, 128)
# `needed` is what must have been made by the period's end. A run makes from `least` to `most`, at `unit_cost` each.
_PERIOD = record_type("needed least most unit_cost")
# One way to have made any total from `low` to `high`: the first costs `cost`, and each further unit `slope`.
_WAY = record_type("low high cost slope at_level", "before runs")


def cheapest_lots(needed: Floats, least: Floats, most: Floats, unit_cost: Floats, dust: float) -> Floats:
    """All are by period. Less than `dust` is not made."""
    regardless = np.where(unit_cost < 0, most, least)
    extra = np.minimum(most - regardless, max(needed.max(), 0.0))  # capped, or a vast capacity swamps the rest
    stock = (regardless + extra).cumsum() - needed
    for t in np.argsort(-unit_cost, kind="stable").tolist():
        if extra[t] and (spare := min(extra[t], stock[t:].min())) > 0:
            extra[t] -= spare
            stock[t:] -= spare
    lots = regardless + np.where(extra > dust, extra, 0.0)
    return np.where(lots > most * (1 - 1e-12), most, lots)


def cheapest_runs(needed: Floats, least: Floats, most: Floats, unit_cost: Floats, setup_cost: float) -> Flags:
    """Where a run has a set-up cost or a least size. The runs make enough if any can.

    The least cost of a total is piecewise linear. A recursion keeps the pieces that are cheapest at a few hundred
    levels, among them each period's need. That is exact where no run's size is limited, and else all but so.
    """
    if needed.max() <= 0 and unit_cost.min() >= 0:
        return np.zeros(len(needed), dtype=bool)
    most = np.where(unit_cost < 0, most, np.minimum(most, np.maximum(least, needed.max())))
    needed, by_then = np.maximum.accumulate(np.maximum(needed, 0.0)), most.cumsum()
    needed = np.maximum(needed, np.maximum.accumulate((needed - by_then)[::-1])[::-1] + by_then - 1e-13 * by_then[-1])
    levels = np.concatenate([needed, needed - least.max(), needed - most.max(), needed[-1] * _EVEN_LEVELS])
    levels = np.unique(levels.clip(0.0))
    periods = records(_PERIOD, len(needed), needed=needed, least=least, most=most, unit_cost=unit_cost)
    runs = most > 0
    _choose_runs(periods, float(setup_cost), levels, np.empty((len(needed) + 1, len(levels)), _WAY), runs)
    return runs


@kernel
def _choose_runs(periods: Records, setup_cost: float, levels: Floats, ways: Records, runs: Flags) -> None:
    """`ways` [period + 1, level] is scratch. `runs` is left as it is if nothing makes enough."""
    for t in range(len(ways)):
        for level in range(len(levels)):
            ways[t, level].at_level = np.inf
    _offer(ways[0], levels, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0)
    for t in range(len(periods)):
        own, after, to_beat, last = periods[t], ways[t + 1], np.inf, 0
        for i in range(len(levels) - 1, -1, -1):
            way = ways[t, i]
            if not way.at_level < to_beat:  # more can be had for no more
                continue
            repeated = to_beat < np.inf and _same(way, ways[t, last])
            to_beat, last = way.at_level, i
            if repeated:
                continue
            _offer(after, levels, own.needed, way.low, way.high, way.cost, way.slope, i, 0)
            if not own.most:
                continue
            size = own.most if own.unit_cost < 0 else own.least
            low, cost = way.low + size, way.cost + setup_cost + size * own.unit_cost
            # Further units come first from the cheaper of this run and the earlier ones.
            first, second = (way.high - way.low, way.slope), (own.most - size, max(own.unit_cost, 0.0))
            if second[1] < first[1]:
                first, second = second, first
            for span, slope in (first, second):
                _offer(after, levels, own.needed, low, low + span, cost, slope, i, 1)
                low, cost = low + span, cost + span * slope
    level = len(levels) - 1
    if ways[len(periods), level].at_level < np.inf:
        for t in range(len(periods), 0, -1):
            runs[t - 1], level = ways[t, level].runs > 0, ways[t, level].before


@inner
def _same(one: Record, other: Record) -> bool:
    return bool(one.low == other.low and one.high == other.high and one.cost == other.cost and one.slope == other.slope)


@inner
def _offer(
    ways: Records,
    levels: Floats,
    needed: float,
    low: float,
    high: float,
    cost: float,
    slope: float,
    before: int,
    runs: int,
) -> None:
    """Keep this way at each level where it is the cheapest, the last one under it included."""
    if high < needed:
        return
    low, cost = max(low, needed), cost + slope * max(needed - low, 0.0)
    level, above = 0, len(levels)
    while above - level > 1:
        middle = (level + above) // 2
        level, above = (middle, above) if levels[middle] <= low else (level, middle)
    while level < len(levels) and levels[level] <= high:
        way, at_level = ways[level], cost + slope * max(levels[level] - low, 0.0)
        if at_level < way.at_level or (at_level == way.at_level and high > way.high):
            way.low, way.high, way.cost, way.slope, way.at_level = low, high, cost, slope, at_level
            way.before, way.runs = before, runs
        level += 1
