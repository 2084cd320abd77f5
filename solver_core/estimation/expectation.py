"""What each cell should have sold, by a rough regression that a few wild cells cannot move."""

from dataclasses import dataclass
from math import log

import numpy as np

from solver_core.estimation.cells import Cells, quantiles
from solver_core.estimation.panel import Floats, Mask

WEEK = 7
GROSS = log(40)  # no deal, bulk order or single event explains such a factor
_ROUNDS = 4
_HALF_WEIGHT = 0.5  # a residual at which a cell counts half
_DEAL_CUT = 0.07  # of the regular price
_UPPER = 0.75  # the quantile of the prices around a period that is taken as the regular one
_TAIL, _TAIL_IN_SIGMAS = 0.9, 1.645
_LEAST_FOR_NOISE = 20  # cells
_LEAST_FOR_MEDIAN = 3


@dataclass(frozen=True)
class Expectation:
    """By cell, in logarithms. `lift` and `residual` are 0 where nothing sold."""

    cut: Floats  # of the regular price over the cell's
    is_deal: Mask
    effect: Floats  # of the price and the controls
    lift: Floats  # of the sales over those of the plain periods around
    common: Floats  # what all zones met in that period
    residual: Floats
    noise: Floats  # the residual's standard deviation


def expect(cells: Cells, trusted: Mask, cycles: tuple[int, ...]) -> Expectation:
    """Only `trusted` cells decide the effect of prices and controls."""
    log_price = np.log(cells.price)
    cut = cells.running(log_price, _UPPER) - log_price
    is_deal = cells.promoted | (cut > _DEAL_CUT)
    terms = _terms(cells, cut)
    lift, common, residual = np.zeros((3, len(cells)))
    effect, noise = np.zeros(len(cells)), np.ones(len(cells))
    if (sold := cells.units > 0).any():
        own = cells.select(sold)
        coefficients, lift[sold] = _regress(own, terms[sold], trusted[sold], WEEK in cycles)
        effect = terms @ coefficients
        shared, zones = quantiles((lift - effect)[sold], own.period * (own.channel.max() + 1) + own.channel)
        common[sold] = np.where((zones >= _LEAST_FOR_MEDIAN) & (np.abs(shared) < GROSS), shared, 0.0)
        residual[sold] = (lift - effect - common)[sold]
        noise[sold] = _noise(own, residual[sold], is_deal[sold])
    return Expectation(cut, is_deal, effect, lift, common, residual, noise)


def _terms(cells: Cells, cut: Floats) -> Floats:
    """[cell, term]: each is 0 in a plain period."""
    cuts = [cut * (cells.channel == channel) for channel in np.unique(cells.channel)]
    others = [term - quantiles(term, cells.series)[0] for term in cells.terms.T if np.ptp(term)]
    return np.column_stack([*cuts, *(term / (np.abs(term).max() or 1.0) for term in others)])


def _regress(cells: Cells, terms: Floats, trusted: Mask, is_daily: bool) -> tuple[Floats, Floats]:
    """The coefficients and the lifts. Running medians take turns with least squares under Cauchy's weights."""
    sales = np.log(cells.units / cells.size)
    coefficients: Floats = np.zeros(terms.shape[1])
    weekday: Floats = np.zeros(len(cells))
    for _ in range(_ROUNDS):
        plain = sales - terms @ coefficients
        level = cells.running(plain - weekday)
        if is_daily:
            usual, weeks = quantiles(plain - level, cells.series * WEEK + cells.period % WEEK)
            weekday = np.where(weeks >= _LEAST_FOR_MEDIAN, usual, 0.0)
        lift = sales - level - weekday
        weighted = terms.T * trusted / (1 + ((lift - terms @ coefficients) / _HALF_WEIGHT) ** 2)
        coefficients = np.linalg.lstsq(weighted @ terms, weighted @ lift)[0].astype(np.float64)
    return coefficients, lift


def _noise(cells: Cells, residual: Floats, is_deal: Mask) -> Floats:
    """From the tail rather than the median, since real sales have long tails. Deals may stray further."""
    own, count = quantiles(np.abs(residual), cells.series, _TAIL)
    pooled, alike = quantiles(np.abs(residual), is_deal.astype(np.intp), _TAIL)
    noise = np.where(count >= _LEAST_FOR_NOISE, own, np.quantile(np.abs(residual), _TAIL, method="lower"))
    return np.where(is_deal & (alike >= _LEAST_FOR_NOISE), np.maximum(noise, pooled), noise) / _TAIL_IN_SIGMAS
