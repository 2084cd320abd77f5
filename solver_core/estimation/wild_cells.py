"""Figures that look like slips of the keyboard: far from what was expected, and alone in that."""

from math import log

import numpy as np

from solver_core.estimation.cells import Cells, quantiles
from solver_core.estimation.expectation import GROSS, WEEK, Expectation
from solver_core.estimation.panel import Floats, Indices, Mask

_SLIP = log(6)  # a slipped decimal point is a factor of 10, of which noise or a deal may hide some
_WRONG_DIGIT = log(3)
_GAP = log(1.4)  # between a figure and the nearest other of its series
_MOST_DETACHED = 0.25  # of a series
_SIGMAS_ABOVE, _SIGMAS_BELOW, _SIGMAS_ODD = 4.5, 5.0, 3.0  # in logarithms, the lower tail is the longer
_SIGMAS_SURE = 8.0
_CHANCE = 30.0  # a Poisson deviance that chance does not reach
_GREAT_DEAL = log(10)
_SAME_CUT = 0.03  # of the price
_FEW = 3
_RARE = 0.03


def detachment(cells: Cells, values: Floats) -> Floats:
    """The logarithm of a value over its series' median, where a gap parts it and a few others from the rest. Else 0."""
    logs, far = np.log(values), np.zeros(len(cells))
    for own in cells.each_series():
        ordered = np.sort(logs[own])
        few, middle = int(_MOST_DETACHED * len(ordered)), ordered[len(ordered) // 2]
        gaps = np.flatnonzero(np.diff(ordered) > _GAP)
        lowest = ordered[gaps[gaps < few].max(initial=-1) + 1]
        highest = ordered[gaps[gaps >= len(ordered) - 1 - few].min(initial=len(ordered) - 1)]
        far[own] = np.where((logs[own] < lowest) | (logs[own] > highest), logs[own] - middle, 0.0)
    return far


def slipped(far: Floats) -> Mask:
    """Of a `detachment`."""
    return np.abs(far) > _SLIP


def unanswered_prices(cells: Cells, far: Floats, expected: Expectation) -> Mask:
    """Prices unlike all others, at which customers bought as if nothing had changed."""
    unmoved = np.abs(expected.lift) < np.abs(expected.effect) / 3
    return np.asarray((far != 0) & unmoved & _is_odd(cells, expected, _SLIP / 2, _SIGMAS_ABOVE))


def wild_sizes(cells: Cells, expected: Expectation) -> Mask:
    """Market sizes unlike all others, which sales did not follow."""
    unfollowed: Mask = (np.abs(expected.residual) > _SLIP / 2) | (cells.units == 0)
    return slipped(detachment(cells, cells.size)) & unfollowed


def wild_units(cells: Cells, expected: Expectation, cycles: tuple[int, ...]) -> Mask:
    is_high = _is_odd(cells, expected, _SLIP, _SIGMAS_ABOVE) | _is_odd(cells, expected, _WRONG_DIGIT, _SIGMAS_SURE)
    above = (expected.residual > 0) & (expected.lift > _SLIP / 2) & is_high
    below = (expected.residual < 0) & (expected.lift < -_GAP) & _is_odd(cells, expected, _SLIP, _SIGMAS_BELOW)
    wild = (above & ~_may_be_deals(cells, expected)) | below
    return np.asarray(wild & ~_has_company(cells, expected, wild, cycles))


def _is_odd(cells: Cells, expected: Expectation, least: float, sigmas: float) -> Mask:
    residual = expected.residual.clip(-50, 50)
    deviance = 2 * cells.units * (residual + np.expm1(-residual))
    return np.asarray((np.abs(residual) > np.maximum(least, sigmas * expected.noise)) & (deviance > _CHANCE))


def _may_be_deals(cells: Cells, expected: Expectation) -> Mask:
    """A deal may sell ten times the usual, and more if others did so too, or if there has been none like it."""
    lift, deals = expected.lift - expected.common.clip(min=0), expected.is_deal & (cells.units > 0)
    plain_noise = quantiles(expected.noise, cells.series, 0.0)[0]
    is_great = lift < _GREAT_DEAL + np.maximum(2 * plain_noise, log(1.2))
    has_peers = _at_least(lift - log(2), lift[deals]) > max(1, _RARE * deals.sum())
    has_peers |= _at_least(expected.residual / 2, expected.residual[deals]) > max(2, _RARE / 3 * deals.sum())
    depth = expected.cut - _SAME_CUT
    precedents = np.where(
        cells.promoted, _at_least(depth, expected.cut[deals & cells.promoted]), _at_least(depth, expected.cut[deals])
    )
    return np.asarray(deals & (is_great | has_peers | ((precedents <= _FEW) & (lift < GROSS))))


def _at_least(limits: Floats, values: Floats) -> Indices:
    """How many of the values reach each limit."""
    return len(values) - np.searchsorted(np.sort(values), limits)


def _has_company(cells: Cells, expected: Expectation, suspects: Mask, cycles: tuple[int, ...]) -> Mask:
    """A real event shows in other series too, in the next period or a year apart. Bulk orders come again."""
    years = [cycle + shift for cycle in cycles if cycle != WEEK for shift in (-1, 0, 1)]
    odd = np.flatnonzero(np.abs(expected.residual) > _SLIP / 2)
    series, period, residual = cells.series[odd], cells.period[odd], expected.residual[odd]
    is_clear = np.abs(residual) > _SIGMAS_ODD * expected.noise[odd]
    in_period = np.bincount(cells.period)
    found = np.zeros(len(cells), dtype=np.bool_)
    for cell in np.flatnonzero(suspects):
        alike, apart = residual / expected.residual[cell] > 0.5, np.abs(period - cells.period[cell])
        is_own = series == cells.series[cell]
        others = np.count_nonzero(alike & is_clear & ~is_own & (apart == 0))
        lags = apart[alike & is_clear & is_own]
        is_event = others > _RARE * in_period[cells.period[cell]] or 1 in lags
        is_habit = np.count_nonzero(alike & is_own) > _FEW
        found[cell] = np.isin(lags, years).any() or ((is_event or is_habit) and abs(expected.residual[cell]) < GROSS)
    return found
