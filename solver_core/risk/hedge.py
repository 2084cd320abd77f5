"""The search for the production and the levels with the highest mean profit over a sample of draws."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from solver_core.game.simulation import DrawnDemand, Quantities, total_with_slopes
from solver_core.risk.bounds import QuantityBounds, with_safety_stock
from solver_core.risk.draws import Draws, Seasons
from solver_core.risk.simulator import Simulator
from solver_core.runtime.clock import Clock, Stopped
from solver_core.runtime.compiled import Floats
from solver_core.schema import Uncertainty

# Each is for a job, and then for a portfolio's product, of which there are many.
# Tried on random shapes: four times a job's sample and steps gain under 0.05% of the profit.
_SAMPLE_WORK = 1_500_000, 200_000  # draws × periods × zones
_MOST_STEPS = 200, 80
_ZONES_IN_OVERHEAD = 10
_SAMPLE_DRAWS = 100, 50_000  # the least and most
_FILL_RATE_WORK = 10_000_000
_DUST = 1e-7  # of the largest quantity. A delivery of next to nothing would still cost its fixed cost.
_LEAST_LOSS = 0.01  # of its cost, on a unit that is left over. Where that is free, any surplus would be as good.
_STARTS = 0.5, 1.0, 2.0, 4.0  # standard deviations of safety stock


class MeanProfit:
    """Over one sample, with the quantities as one vector. It leaves out a constant, and remembers the best it saw."""

    def __init__(self, simulator: Simulator, sample: Iterable[Draws], ramps: Floats, clock: Clock) -> None:
        self._simulator, self._plain_sample, self.demanded = simulator, list[DrawnDemand](), 0.0
        for draws in sample:
            clock.checkpoint()
            self._plain_sample.append(simulator.demand(draws, sales := simulator.sales_at(draws)))
            self.demanded += float((draws.size * sales.demand).sum())
        self._draws = sum(len(demand.orders) for demand in self._plain_sample)
        self.demanded /= self._draws
        steepness = simulator.terms.steepness
        self._plain = simulator.terms._replace(steepness=np.divide(1, ramps, out=steepness.copy(), where=ramps > 0))
        unit_cost = simulator.market.factory.unit_cost
        at_most = (1 - _LEAST_LOSS) * unit_cost + self._plain.warehouse_holding
        self._plain = self._plain._replace(salvage=min(self._plain.salvage, at_most))
        self.reprice()

    def reprice(self, production_price: Floats | float = 0.0, bonus: float = 0.0) -> None:
        """Start again, with a price on each unit that is made and a bonus on each that is sold."""
        self._terms = self._plain._replace(sale=self._plain.sale + bonus)
        self._sample = [own._replace(order_income=own.order_income + bonus * own.orders) for own in self._plain_sample]
        self._unit_cost = self._simulator.market.factory.unit_cost + production_price + np.zeros(len(self._terms.sale))
        self.best, self.highest = self.vector(self._simulator.as_planned), -np.inf

    def vector(self, quantities: Quantities) -> Floats:
        return np.concatenate([quantities.production, quantities.levels[self._simulator.dates]])

    def quantities(self, vector: Floats) -> Quantities:
        dates = self._simulator.dates
        levels = np.zeros(dates.shape)
        levels[dates] = vector[len(dates) :]
        return Quantities(vector[: len(dates)], levels)

    def with_slopes(self, vector: Floats) -> tuple[float, Floats]:
        simulator, quantities, slopes = self._simulator, self.quantities(vector), self.quantities(0 * vector)
        scratch = simulator.log(1), np.empty((2, simulator.market.zones))
        total = sum(total_with_slopes(self._terms, quantities, demand, *scratch, slopes) for demand in self._sample)
        draws, unit_cost = self._draws, self._unit_cost
        profit = float(total / draws - unit_cost @ quantities.production)
        if profit > self.highest:
            self.best, self.highest = vector, profit
        return profit, self.vector(Quantities(slopes.production / draws - unit_cost, slopes.levels / draws))

    def profit_at(self, quantities: Quantities, bonus: float = 0.0) -> float:
        self.reprice(bonus=bonus)
        return float(self.with_slopes(self.vector(quantities))[0])

    def fill_rate(self, quantities: Quantities) -> float:
        """What a bonus adds to the profit tells how much is sold."""
        bonus = self._simulator.unit_revenue
        sold = (self.profit_at(quantities, bonus) - self.profit_at(quantities)) / bonus
        return sold / self.demanded if self.demanded else 1.0


class Scored(NamedTuple):
    quantities: Quantities
    profit: float  # on average, less a constant
    fill_rate: float  # NaN unless a service level is asked for


class HedgeSearch:
    """One plan's. It raises `Stopped` only while it is made; a climb that is stopped gives the best so far."""

    def __init__(self, simulator: Simulator, seasons: Seasons, clock: Clock, origin: Floats | None = None) -> None:
        """`origin` is a production to start from in place of the plan's."""
        self.origin = simulator.as_planned if origin is None else simulator.as_planned._replace(production=origin)
        self.simulator, self._uncertainty, self._clock = simulator, seasons.uncertainty, clock
        self._variation, self.finished = variation(seasons.uncertainty), True
        (periods, zones), effort = simulator.dates.shape, int(seasons.product is not None)
        count = int(np.clip(_SAMPLE_WORK[effort] // (periods * (zones + _ZONES_IN_OVERHEAD)), *_SAMPLE_DRAWS))
        ramps, self._steps = min(self._variation, 1.0) * simulator.plan.decisions.replenishment.T, _MOST_STEPS[effort]
        # A product's sample is small, so however late it is, it gets at least a textbook safety stock.
        patient = Clock(math.inf) if effort else clock
        self._mean = MeanProfit(simulator, seasons.for_search((periods, zones), count), ramps, patient)
        self.bounds, self._check = QuantityBounds.of(simulator, seasons, patient.checkpoint), None
        if seasons.uncertainty.service_level:
            # The search fits its own sample, which so overstates the fill rate. At usual sizes these are the figures'.
            count = int(np.clip(_FILL_RATE_WORK // (periods * zones), _SAMPLE_DRAWS[0], Uncertainty().draws))
            fresh = replace(seasons, uncertainty=seasons.uncertainty.model_copy(update={"draws": count}))
            self._check = MeanProfit(simulator, fresh.for_figures((periods, zones)), 0 * ramps, clock)

    @property
    def demanded(self) -> float:
        """The units in an average season."""
        return self._mean.demanded

    def scored(self, quantities: Quantities) -> Scored:
        fill_rate = self._check.fill_rate(quantities) if self._check else math.nan
        return Scored(quantities, self._mean.profit_at(quantities), fill_rate)

    def best(self, start: Quantities | None = None, price: Floats | float = 0.0, bonus: float = 0.0) -> Scored:
        """With a `price` on production and a `bonus` on sales, which its score leaves out."""
        simulator, mean, finished = self.simulator, self._mean, False
        mean.reprice(price, bonus)
        mean.with_slopes(mean.vector(start or self.origin))
        for deviations in _STARTS if self._variation and (bonus or not start) else ():
            stocked = with_safety_stock(simulator, self._uncertainty, self.bounds, deviations, self.origin)
            mean.with_slopes(mean.vector(stocked))
        with suppress(Stopped):
            if self._variation and simulator.expected.demand.any():
                self._climb()
            finished = True
        self.finished &= finished
        without_dust = (own * (own > _DUST * own.max()) for own in mean.quantities(mean.best))
        return self.scored(self.bounds.nearest(Quantities._make(without_dust)))

    def _climb(self) -> None:
        """The profit curves less in a quantity whose demand varies more, so each is scaled by the root of that."""
        mean, simulator, bounds = self._mean, self.simulator, self.bounds
        planned, periods, start, first = simulator.as_planned, simulator.market.periods, mean.best, mean.highest
        usual = float((simulator.expected.retail + simulator.expected.orders).sum() / periods) or 1.0
        sizes = mean.vector(Quantities(np.full(periods, usual / 3), planned.levels))
        scale = self._variation * np.sqrt(sizes * usual)
        money = self._variation * (simulator.plan.revenue / periods or 1.0)
        least, most = mean.vector(bounds.least), mean.vector(bounds.most)

        def loss(step: Floats) -> tuple[float, Floats]:
            self._clock.checkpoint()
            profit, slopes = mean.with_slopes(np.clip(start + step * scale, least, most))
            return (first - profit) / money, -slopes * scale / money

        scaled = Bounds((least - start) / scale, (most - start) / scale)
        options: Any = {"maxfun": self._steps, "maxcor": 20, "ftol": 1e-8, "gtol": 1e-7}
        minimize(loss, 0 * start, jac=True, method="L-BFGS-B", bounds=scaled, options=options)


def variation(uncertainty: Uncertainty) -> float:
    """Roughly, of a zone's demand."""
    return math.hypot(uncertainty.of_size, uncertainty.price_sensitivity / 4, uncertainty.deals / 4)
