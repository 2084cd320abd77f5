"""The factory's subproblem where it produces in runs, Eq. (runs), with the rows of Eq. (run-stock) that make it tight.

Without them a factory could make a small part of a run in every period, and never hold a run's stock.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from solver_core import tuning
from solver_core.bound.factory import FactoryTerms
from solver_core.bound.multipliers import Multipliers
from solver_core.game.domain import Domain
from solver_core.game.production import RunDemand
from solver_core.runtime.compiled import Flags, Floats, Records


class RunTerms(NamedTuple):
    factory: FactoryTerms
    demand: RunDemand
    capacity: Floats  # [end]: of its range, or the only one
    least: Floats  # [period]: a run's size
    span: Floats  # [end, period]: how much larger it may be
    setup_cost: float
    may: Flags  # [period], as is the next
    must: Flags
    in_stores: float  # the opening stock

    @classmethod
    def of(cls, domain: Domain, factory: FactoryTerms, usual_sales: Floats) -> Self:
        market, free = domain.menu.market, np.isnan(domain.menu.market.committed)
        demand = RunDemand.of(market, usual_sales, domain.retail_range[0].sum(axis=0))
        for_a_run = market.min_run / market.availability.min(where=domain.must_make & free, initial=np.inf)
        low = min(max(factory.least_capacity, for_a_run * (1 - 1e-9)), factory.most_capacity)
        capacity, least = np.unique([low, factory.most_capacity]), market.min_run * (1 - 1e-9) * free
        span, opening = np.maximum(capacity[:, None] * factory.usable - least, 0.0), market.store_opening_stock.sum()
        may, must = domain.may_make, domain.must_make
        return cls(factory, demand, capacity, least, span, market.setup_cost, may, must, float(opening))


class RunChooser:
    """At one temperature. The multipliers' first three blocks are its own: scarcity, run stock and sourcing."""

    def __init__(self, terms: RunTerms, temperature: float) -> None:
        self._terms, self._temperature, periods = terms, temperature, len(terms.least)
        self._before = before = np.tri(periods, k=-1)  # [period, earlier period]
        self._after_source = np.tri(periods, periods + 1).T
        self._given = np.append(terms.factory.opening_stock + terms.in_stores, terms.factory.inflow)
        # By [source, multiplier]: how a unit that it makes moves each row. And by period, how a unit sold does.
        by_run = np.hstack([np.tri(periods).T, before.T, 0 * before])
        self._by_unit, self._by_sale = np.vstack([np.repeat([1.0, 1.0, 0.0], periods), by_run]), by_run
        self._by_sale[:, 2 * periods :] = np.eye(periods) / 2  # about half of a change in sales is below the usual
        # [source, period]: what the opening stock, and then each period's run, may be kept for.
        self._may_serve = np.tri(periods, periods + 1, 1).T * terms.demand.usual
        self._sure = np.r_[True, terms.demand.arrives]
        self._lot = np.minimum(terms.span, terms.factory.busy_period + terms.least)
        self.marginal = np.zeros(periods)  # of a run: its probability, or at temperature 0 what it gains over none

    def choose(self, multipliers: Multipliers, unit_value: Floats) -> float:
        """Its value, without what the stock that costs nothing is worth in the warehouse. It allows for rounding."""
        terms, factory, temperature = self._terms, self._terms.factory, self._temperature
        held_for = np.append(0.0, multipliers.run_stock.cumsum())
        in_echelon = held_for[-1] - held_for
        self._serving = (multipliers.sourcing - held_for[1:] + held_for[:, None]) * self._may_serve
        by_source = (_soft_max(self._serving, temperature) * (self._may_serve > 0)).sum(axis=1)
        margin = unit_value + in_echelon[1:] - factory.unit_cost
        self._growing = margin * self._lot
        by_size = _soft_max(self._growing, temperature) * terms.span / np.maximum(self._lot, 1e-300)
        gain = by_source[1:] * ~self._sure[1:] + margin * terms.least + by_size - terms.setup_cost
        best = np.where(terms.must, gain, _soft_max(gain, temperature) * terms.may)
        built_ahead = factory.prebuild_periods * (unit_value[0] + in_echelon[0]) - factory.prebuild_cost
        by_end = best.sum(axis=1) + terms.capacity * built_ahead
        value = float(by_end[0] + _soft_max(by_end[1:] - by_end[0], temperature).sum())
        if temperature:
            self._end, self._chance = np.exp((by_end - value) / temperature), expit(gain / temperature) * terms.may
            self._chance[:, terms.must] = 1.0
            self.marginal = self._end @ self._chance
        else:
            without = by_end[:, None] - best
            self.marginal = (without + gain).max(axis=0) - without.max(axis=0)
        given = self._given * in_echelon
        parts = np.concatenate([[value], by_source[self._sure], given, -multipliers.sourcing * terms.demand.extra])
        cancelling = (np.abs(unit_value) + held_for[-1] + multipliers.sourcing) @ (terms.least + factory.busy_period)
        return float(parts.sum() + 1e-13 * (np.abs(parts).sum() + cancelling * len(margin)))

    def differentiate(self, flows: Records, cumulative: Floats, gradient: Floats, stiffness: float) -> Floats:
        """Adds to the scarcities' gradient, and sets that of the other two blocks. Returns the curvature among all.

        `cumulative` is the zones' part of Eq. (curvature), and `stiffness` the least for a busy period's sales.
        """
        terms, factory, temperature = self._terms, self._terms.factory, self._temperature
        periods, before, by_unit = len(cumulative), self._before, self._by_unit
        serves, grows = expit(self._serving / temperature), expit(self._growing / temperature)
        served, size = serves * self._may_serve, terms.least + terms.span * grows
        # By [source, multiplier]: how a source moves each row for what it serves.
        kept = served[:, ::-1].cumsum(axis=1)[:, ::-1] * self._after_source
        by_serving = np.hstack([np.zeros(kept.shape), -kept, served])
        by_run = by_serving[1:] * ~self._sure[1:, None] + size[:, :, None] * by_unit[1:]
        by_end = np.einsum("et,etm->em", self._chance, by_run)
        by_end += factory.prebuild_periods * terms.capacity[:, None] * by_unit[0]
        left = factory.opening_stock + terms.in_stores + before @ (factory.inflow - flows["sold"].sum(axis=0))
        gradient[periods : 3 * periods] = np.append(left, -flows["usual"].sum(axis=0) - terms.demand.extra)
        gradient[: 3 * periods] += self._end @ by_end + by_serving[self._sure].sum(axis=0)

        unsure, chance = tuning.LEAST_RUN_VARIANCE, self._end[:, None] * self._chance
        of_runs = self._end[:, None] * (self._chance * (1 - self._chance) + unsure * (terms.may & ~terms.must))
        of_sizes = (chance * terms.span * self._lot * grows * (1 - grows)).sum(axis=0)
        of_sales = np.maximum(cumulative - np.append(0.0, cumulative[:-1]), 0.0)
        directions = np.concatenate([*by_run, by_unit[1:], self._by_sale, by_end[-1:] - by_end[0]])
        weights = np.concatenate([of_runs.ravel(), of_sizes, of_sales * temperature, self._end[:1] * self._end[-1]])
        block = directions.T @ (weights[:, None] / temperature * directions)
        in_use = np.where(self._sure, 1.0, np.append(1.0, self.marginal))[:, None]
        _add_serving(block, in_use * self._may_serve**2 * serves * (1 - serves) / temperature, before.T)
        block.ravel()[:: len(block) + 1] += np.concatenate(
            [np.zeros(periods), np.full(periods, stiffness), of_sales / 4 + stiffness]
        )
        return np.asarray(block)


def _soft_max(values: Floats, temperature: float) -> Floats:
    """Eq. (soft-max) of each and 0."""
    return temperature * np.logaddexp(values / temperature, 0.0) if temperature else np.maximum(values, 0.0)


def _add_serving(block: Floats, variance: Floats, above: Floats) -> None:
    """The curvature from whether a source serves a period, whose `variance` is by [source, period].

    `above` is 1 above the diagonal.
    """
    periods = variance.shape[1]
    stock, sourcing = slice(periods, 2 * periods), slice(2 * periods, None)
    in_stock = variance.cumsum(axis=0)[:-1] * (1 - above.T)  # [k, period]: of the sources before k
    together = in_stock[:, ::-1].cumsum(axis=1)[:, ::-1] * (1 - above.T)
    block[stock, stock] += together + (together * above).T
    block[stock, sourcing] -= in_stock
    block[sourcing, stock] -= in_stock.T
    block[sourcing, sourcing] += np.diag(variance.sum(axis=0))
