"""The quantities among which a hedge may choose, and the textbook's choice among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from solver_core.game.simulation import Quantities
from solver_core.risk.draws import Seasons
from solver_core.risk.simulator import Simulator
from solver_core.runtime.compiled import Floats
from solver_core.schema import Uncertainty

_PERCENTILE = 0.99  # of what a store would sell within its cover
_REACTIONS = 50  # equally likely ones, to prices and deals; the highest is their own 99th percentile
_ZONE_PERIODS_AT_ONCE = 200_000
_HALVINGS = 10
_LEAST_RUN = 0.01  # of the planned one


@dataclass(frozen=True)
class QuantityBounds:
    """The plan's own quantities are always within it."""

    least: Quantities
    most: Quantities

    @classmethod
    def of(cls, simulator: Simulator, seasons: Seasons, checkpoint: Callable[[], None] = lambda: None) -> Self:
        market, planned, factory = simulator.market, simulator.as_planned, simulator.market.factory
        is_level = factory.schedule == "level"
        capacity = simulator.plan.decisions.capacity if is_level or factory.prebuild_periods else market.most_capacity
        production, ordered = market.availability * capacity, ~np.isnan(market.committed)
        if factory.capacity is None:
            production = np.where(market.availability > 0, np.inf, 0.0)
        smallest = np.zeros(market.periods)
        if market.has_runs:  # each stays a run, however small its least size
            production = np.where(planned.production > 0, np.maximum(production, planned.production), 0.0)
            smallest = np.minimum(np.maximum(market.min_run, _LEAST_RUN * planned.production), planned.production)
        production = np.where(ordered, planned.production, production)
        levels = np.minimum(_most_sold_within_cover(simulator, seasons, checkpoint), market.store_capacity)
        least = Quantities(np.where(ordered | is_level, planned.production, smallest), np.zeros(levels.shape))
        return cls(least, Quantities(production, np.maximum(levels, planned.levels)))

    def nearest(self, quantities: Quantities) -> Quantities:
        return Quantities(*map(np.clip, quantities, self.least, self.most))


def with_safety_stock(
    simulator: Simulator,
    uncertainty: Uncertainty,
    bounds: QuantityBounds,
    deviations: float,
    planned: Quantities | None = None,
) -> Quantities:
    """The textbook's: each level is raised by so many standard deviations of the demand until the next delivery.

    The warehouse holds as many of its own orders' in reserve. What both take is made just in time, where there is room.
    """
    planned, dates = planned or simulator.as_planned, simulator.dates
    until_next = np.zeros((2, len(dates) + 1, dates.shape[1]))  # the sums of the demands, and of their squares
    for t in range(len(dates) - 1, -1, -1):
        goes_on = ~dates[t + 1] if t + 1 < len(dates) else False
        until_next[:, t] = simulator.expected.retail[0, t] ** [[1], [2]] + until_next[:, t + 1] * goes_on
    safety = deviations * np.sqrt(_variance(uncertainty, *until_next[:, :-1])) * dates
    levels = bounds.nearest(planned._replace(levels=planned.levels + safety)).levels
    latest = np.maximum.accumulate(np.arange(len(dates))[:, None] * dates, axis=0)
    in_stores = np.take_along_axis(levels - planned.levels, latest, axis=0).sum(axis=1)
    orders = simulator.expected.orders[0].sum(axis=1)
    reserve = np.maximum.accumulate(in_stores + deviations * np.sqrt(_variance(uncertainty, orders, orders**2)))
    wanted = planned.production.cumsum() + reserve
    production, made = np.zeros(len(dates)), 0.0
    for t in range(len(dates) - 2, -1, -1):  # what a period cannot make is made earlier
        wanted[t] = max(wanted[t], wanted[t + 1] - bounds.most.production[t + 1])
    for t in range(len(dates)):
        production[t] = min(max(wanted[t] - made, bounds.least.production[t]), bounds.most.production[t])
        made += production[t]
    return Quantities(production, levels)


def _variance(uncertainty: Uncertainty, total: Floats, squares: Floats) -> Floats:
    """Of one zone's demand over some periods, from the sum of its means in them, and the sum of their squares."""
    lasting = (1 + uncertainty.season**2) * (1 + uncertainty.zone**2)
    return (lasting - 1) * total**2 + lasting * uncertainty.period**2 * squares


def _most_sold_within_cover(simulator: Simulator, seasons: Seasons, checkpoint: Callable[[], None]) -> Floats:
    """[period, zone], on delivery dates. At each reaction, the sum is taken to be lognormal."""
    market, dates, uncertainty = simulator.market, simulator.dates, seasons.uncertainty
    count = _REACTIONS if uncertainty.price_sensitivity or uncertainty.deals else 1
    typical, step, sums = seasons.typical(count), max(_ZONE_PERIODS_AT_ONCE // dates.size, 1), []
    for first in range(0, count, step):
        checkpoint()
        by_zone = simulator.sales_at(typical.part(slice(first, first + step))).retail.transpose(0, 2, 1)
        sums += [[market.sum_over_cover(retail**power).T[dates] for power in (1, 2)] for retail in by_zone]
    total, squares = np.maximum(np.array(sums).transpose(1, 0, 2), [[[1e-100]], [[0.0]]])
    spread = np.sqrt(np.log1p(_variance(uncertainty, total, np.minimum(squares, total**2)) / total**2)) + 1e-12
    median = np.log(total) - spread**2 / 2
    each = median + spread * ndtri(_PERCENTILE)
    low, high = each.min(axis=0), each.max(axis=0)
    for _ in range(_HALVINGS if len(each) > 1 else 0):
        checkpoint()
        middle = (low + high) / 2
        is_under = ndtr((middle - median) / spread).mean(axis=0) < _PERCENTILE
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    most = np.zeros(dates.shape)
    most[dates] = np.exp(low)
    return most
