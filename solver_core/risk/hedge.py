"""The search for the production and the levels with the highest mean profit over a sample of draws."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from solver_core.game.simulation import DrawnDemand, Quantities, total_with_slopes
from solver_core.risk.bounds import QuantityBounds, with_safety_stock
from solver_core.risk.draws import Draws, Seasons
from solver_core.risk.simulator import Simulator
from solver_core.runtime.clock import Clock, Stopped
from solver_core.runtime.compiled import Floats
from solver_core.schema import Uncertainty

# Tried on random shapes: four times the sample and the steps gain under 0.05% of the profit.
_SAMPLE_WORK = 1_500_000  # draws × periods × zones
_ZONES_IN_OVERHEAD = 10
_SAMPLE_DRAWS = 100, 50_000  # the least and most
_MOST_STEPS = 200
_DUST = 1e-7  # of the largest quantity. A delivery of next to nothing would still cost its fixed cost.
_STARTS = 0.5, 1.0, 2.0, 4.0  # standard deviations of safety stock


class MeanProfit:
    """Over one sample, with the quantities as one vector. It leaves out a constant, and remembers the best it saw."""

    def __init__(self, simulator: Simulator, sample: Iterable[Draws], ramps: Floats, clock: Clock) -> None:
        self._simulator, self._clock, self._sample = simulator, clock, list[DrawnDemand]()
        for draws in sample:
            clock.checkpoint()
            self._sample.append(simulator.demand(draws, simulator.sales_at(draws)))
        steepness = simulator.terms.steepness
        self._terms = simulator.terms._replace(steepness=np.divide(1, ramps, out=steepness.copy(), where=ramps > 0))
        self.best, self.highest = self.vector(simulator.as_planned), -np.inf

    def vector(self, quantities: Quantities) -> Floats:
        return np.concatenate([quantities.production, quantities.levels[self._simulator.dates]])

    def quantities(self, vector: Floats) -> Quantities:
        dates = self._simulator.dates
        levels = np.zeros(dates.shape)
        levels[dates] = vector[len(dates) :]
        return Quantities(vector[: len(dates)], levels)

    def with_slopes(self, vector: Floats) -> tuple[float, Floats]:
        self._clock.checkpoint()
        simulator, quantities, slopes = self._simulator, self.quantities(vector), self.quantities(0 * vector)
        scratch = simulator.log(1), np.empty((2, simulator.market.zones))
        total = sum(total_with_slopes(self._terms, quantities, demand, *scratch, slopes) for demand in self._sample)
        draws, unit_cost = sum(len(demand.orders) for demand in self._sample), simulator.market.factory.unit_cost
        profit = total / draws - unit_cost * quantities.production.sum()
        if profit > self.highest:
            self.best, self.highest = vector, profit
        return profit, self.vector(Quantities(slopes.production / draws - unit_cost, slopes.levels / draws))


def best_hedge(simulator: Simulator, seasons: Seasons, clock: Clock) -> tuple[Quantities, bool]:
    """The best that was found, and whether the search ended before the time did."""
    uncertainty, planned = seasons.uncertainty, simulator.as_planned
    variation = _variation(uncertainty)
    if not variation or not simulator.expected.demand.any():
        return planned, True
    periods, zones = planned.levels.shape
    count = int(np.clip(_SAMPLE_WORK // (periods * (zones + _ZONES_IN_OVERHEAD)), *_SAMPLE_DRAWS))
    ramps, finished = min(variation, 1.0) * simulator.plan.decisions.replenishment.T, False
    try:
        mean = MeanProfit(simulator, seasons.for_search((periods, zones), count), ramps, clock)
        bounds = QuantityBounds.of(simulator, seasons, clock.checkpoint)
    except Stopped:
        return planned, False
    with suppress(Stopped):
        for start in (planned, *(with_safety_stock(simulator, uncertainty, bounds, each) for each in _STARTS)):
            mean.with_slopes(mean.vector(start))
        _climb(mean, simulator, bounds, variation)
        finished = True
    without_dust = (own * (own > _DUST * own.max()) for own in mean.quantities(mean.best))
    return bounds.nearest(Quantities._make(without_dust)), finished


def _variation(uncertainty: Uncertainty) -> float:
    """Roughly, of a zone's demand."""
    return math.hypot(uncertainty.of_size, uncertainty.price_sensitivity / 4, uncertainty.deals / 4)


def _climb(mean: MeanProfit, simulator: Simulator, bounds: QuantityBounds, variation: float) -> None:
    """The profit curves less in a quantity whose demand varies more, so each is scaled by the root of that."""
    planned, periods, start, first = simulator.as_planned, simulator.market.periods, mean.best, mean.highest
    usual = float((simulator.expected.retail + simulator.expected.orders).sum() / periods) or 1.0
    sizes = mean.vector(Quantities(np.full(periods, usual / 3), planned.levels))
    scale, money = variation * np.sqrt(sizes * usual), variation * (simulator.plan.revenue / periods or 1.0)
    least, most = mean.vector(bounds.least), mean.vector(bounds.most)

    def loss(step: Floats) -> tuple[float, Floats]:
        profit, slopes = mean.with_slopes(np.clip(start + step * scale, least, most))
        return (first - profit) / money, -slopes * scale / money

    scaled = Bounds((least - start) / scale, (most - start) / scale)
    options: Any = {"maxfun": _MOST_STEPS, "maxcor": 20, "ftol": 1e-8, "gtol": 1e-7}
    minimize(loss, 0 * start, jac=True, method="L-BFGS-B", bounds=scaled, options=options)
