"""One product's fit with the takes allowed for, and a test of what a plan would make of it."""

from dataclasses import dataclass, replace

import numpy as np

from solver_core.estimation.fitting import Fitting, Screened
from solver_core.estimation.model import DemandModel
from solver_core.estimation.panel import FIRST_CONTROL, Floats, Mask, Panel, ratio
from solver_core.estimation.ranges.own_effects import later
from solver_core.estimation.ranges.regression import Regression
from solver_core.estimation.ranges.results import ProductFit
from solver_core.estimation.usual import half_life
from solver_core.schema.base import RETAIL
from solver_core.schema.evidence import Backtest, Tested

_AFTER = 2  # periods that count as following a deal
_FLAT = 0.02
_FEW_UNITS = 5.0


@dataclass(frozen=True)
class Factors:
    """On plain sales, by [outlet, period]."""

    own: Floats  # of the product's own deal
    left: Floats  # by all takes
    unplanned: Floats
    repricing: Floats  # by the regular price of the time
    season: Floats  # [period of the history or of the forecast]: the range's

    @property
    def foreseen(self) -> Floats:
        """All that a plan knows of, beside the product's own deal."""
        return self.left * self.season[: self.left.shape[1]]

    @property
    def others(self) -> Floats:
        return self.foreseen * self.unplanned


@dataclass(frozen=True)
class Task:
    screened: Screened
    deals: Mask  # [outlet, period]
    whole: Factors
    earlier: Factors  # from a fit that did not see the latest periods


def fit_product(task: Task) -> ProductFit:
    screened, shelves = task.screened, task.screened.shelves
    offsets = (_by_market(np.log(own.others), screened) for own in (task.whole, task.earlier))
    fitting = Fitting(screened, *offsets)
    season = task.whole.season[shelves.units.shape[1] :][: screened.options.horizon]
    fit = fitting.result(in_range=True, has_season=bool(len(season) and np.ptp(season) > _FLAT))
    if not shelves.units.any():
        return ProductFit(fit)
    factors = task.whole.own * task.whole.others
    expected = _plain(screened, fitting.panel, fitting.model) * factors * task.whole.repricing
    levels = _levels(task, expected, shelves.known)
    means = ratio(shelves.known.sum(axis=1) * 1.0, (factors * shelves.known).sum(axis=1), 1.0)
    outlet_of = dict(zip(screened.history.zones, shelves.outlet_of.tolist(), strict=True))
    corrections = {
        zone.id: float((levels if zone.demand else means)[outlet_of[zone.id]])
        for zone in fit.zones
        if outlet_of[zone.id] >= 0
    }
    return ProductFit(fit, corrections, season.tolist(), _backtest(task, fitting))


def _by_market(values: Floats, screened: Screened) -> Floats:
    panel = screened.panel
    padded = np.vstack([values, np.zeros(values.shape[1])])  # for the zones without an outlet
    by_market: Floats = padded[screened.shelves.outlet_of[panel.zone], panel.period]
    return by_market


def _plain(screened: Screened, panel: Panel, model: DemandModel) -> Floats:
    """[outlet, period]: what the model's retail channels would have sold at today's regular prices, with no deal.

    The trend is left to `_levels`. The logit has one sensitivity for deals and for lasting changes of price, and its
    trend makes up for that.
    """
    shelves, is_retail = screened.shelves, np.arange(len(panel.channels)) < len(RETAIL)
    regular = -np.diagonal(model.regular, axis1=1, axis2=2)[panel.zone]
    plain = panel.with_prices(np.where(is_retail & panel.offered, regular, panel.prices))
    plain.features[:, :, FIRST_CONTROL + np.flatnonzero(shelves.promotions)] = 0.0
    units = np.zeros((len(shelves.outlets) + 1, shelves.units.shape[1]))
    demand = model.without_trend().demand(replace(plain, offset=np.zeros(len(panel.zone))))
    np.add.at(units, (shelves.outlet_of[panel.zone], panel.period), demand @ is_retail)
    return units[:-1]


def _levels(task: Task, expected: Floats, seen: Mask) -> Floats:
    """[outlet]: the factor on plain sales with which they and the kinds of deal reproduce the sales of late."""
    screened, periods = task.screened, np.arange(seen.shape[1])
    known = periods[seen.any(axis=0)]
    units, due = ((own * seen).sum(axis=0, keepdims=True) for own in (screened.shelves.units, expected))
    regression = Regression(units, due, task.deals.max(axis=0, keepdims=True), screened.history.timeline.cycles)
    regression.settle(np.zeros((*units.shape, 0)), np.zeros(0))
    drift = regression.drift()
    expected = expected * np.exp(drift - drift[known[-1]])
    weights = seen * 0.5 ** ((known[-1] - periods).clip(min=0) / half_life(known, screened.history.timeline.cycles))
    weights = weights / (expected + _FEW_UNITS)
    return ratio((weights * screened.shelves.units).sum(axis=1) + 0.01, (weights * expected).sum(axis=1) + 0.01)


def _backtest(task: Task, fitting: Fitting) -> Backtest | None:
    shelves, holdout = task.screened.shelves, fitting.holdout
    if not holdout.model:
        return None
    seen = shelves.known & (np.arange(shelves.units.shape[1]) < fitting.panel.period[holdout.later].min())
    unseen = shelves.known & ~seen & seen.any(axis=1, keepdims=True)
    if not unseen.any():
        return None
    # A zone that opened later has no forecast, and takes its outlet's sales with it.
    foreseen = np.isin(fitting.panel.zone, fitting.panel.zone[holdout.earlier])
    actual = np.zeros((len(shelves.outlets) + 1, seen.shape[1]))
    sold = fitting.panel.units[:, : len(RETAIL)].sum(axis=1) * foreseen
    np.add.at(actual, (shelves.outlet_of[fitting.panel.zone], fitting.panel.period), sold)
    earlier = task.earlier
    expected = _plain(task.screened, fitting.panel, holdout.model) * earlier.own * earlier.foreseen * earlier.repricing
    expected *= _levels(task, expected * earlier.unplanned, seen)[:, None]
    after = np.any([later(task.deals.astype(np.float64), lag) for lag in range(1, _AFTER + 1)], axis=0)
    tested = {}
    for name, kind in {"deal": task.deals, "after_deal": after & ~task.deals, "plain": ~(after | task.deals)}.items():
        if (cells := unseen & kind).any():
            forecast, units = (float(f"{own[cells].sum():.6g}") for own in (expected, actual[:-1]))
            tested[name] = Tested(periods=int(cells.sum()), forecast=forecast, actual=units)
    return Backtest(**tested)
