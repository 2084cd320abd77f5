"""The bound over one domain, as a function of the multipliers."""

import math
import threading
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from solver_core import tuning
from solver_core.bound.descent import Point
from solver_core.bound.factory import SUPPLY
from solver_core.bound.lagrangian import add_up, differentiate
from solver_core.bound.lots import FLOW, Lots
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.options import OptionChooser
from solver_core.bound.runs import RunChooser, RunTerms
from solver_core.bound.tables import Costs, Tables
from solver_core.bound.zones import MOMENTS, ZONE_TOTAL, Expectations, Marginals, Scratch, solve_zones
from solver_core.game.domain import Domain
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Flags, Floats, Ints, Records
from solver_core.runtime.threads import Threads


class OptionReducedCost(NamedTuple):
    """Eq. (option-reduced-cost), by [retailer, option]."""

    of_price: Floats  # the least with which its direct price can be had
    own: Floats  # beyond that

    @classmethod
    def of(cls, domain: Domain, by_retailer: Floats, shared: Floats | float = 0.0) -> Self:
        least = domain.at_each_price(np.minimum, by_retailer)[:, domain.price]
        own = np.subtract(by_retailer, least, out=np.full(least.shape, np.inf), where=by_retailer < np.inf)
        return cls(least.sum(axis=0, keepdims=True) + shared, own)


@dataclass(frozen=True)
class HardSolution:
    """At temperature 0. A decision's reduced cost is how far the value falls if its own subproblem must take it."""

    relaxation: "Relaxation"
    value: float
    reduced_cost: Marginals
    run_gain: Floats  # [period]: the value with a run then, less that without

    @property
    def bound(self) -> float:
        """−inf where it proves that the domain holds no plan."""
        return -np.inf if self.value <= self.relaxation.tables.worst_profit else self.value

    def option_reduced_cost(self, by_zone: Floats | None = None) -> OptionReducedCost:
        """In all the subproblems together, with the zones' own reduced costs or else these."""
        domain, in_options = self.relaxation.domain, self.reduced_cost.option
        of_price = domain.at_each_price(np.minimum, in_options)[:1, domain.price]
        own = domain.menu.market.by_retailer(self.reduced_cost.zone_option if by_zone is None else by_zone)
        own += np.subtract(in_options, of_price, out=np.full(own.shape, np.inf), where=in_options < np.inf)
        return OptionReducedCost.of(domain, own, of_price)


@dataclass(frozen=True)
class SoftSolution:
    relaxation: "Relaxation"
    value: float
    probability: Marginals
    flows: Records  # [zone, period] of FLOW
    runs: Floats  # [period]: the probability of one

    def likeliest_options(self) -> Ints:
        """[retailer, period]: as indices into the menu's options."""
        return self.relaxation.domain.best_options(np.log(self.probability.option + 1e-12))

    def probability_of(self, options: Ints) -> Floats:
        """Both are by [retailer, period]."""
        return np.take_along_axis(self.probability.option, np.searchsorted(self.relaxation.domain.options, options), 1)

    def support(self) -> Domain:
        """The decisions that have a real chance."""
        domain, probability, least = self.relaxation.domain, self.probability, tuning.LEAST_PROBABILITY
        likeliest = probability.lead.max(axis=2, keepdims=True)
        may, must = (domain.must_deliver | (probability.delivery > limit) for limit in (least, 1 - least))
        dated = replace(domain, may_deliver=may, must_deliver=must)
        may, must = (domain.must_make | (self.runs > limit) for limit in (least, 1 - least))
        dated = replace(dated, may_make=may, must_make=must)
        return dated.keeping(probability.option > least, probability.lead >= least / 4 * likeliest)


class Relaxation:
    """Its value bounds the domain's plans only if it has all of the domain's lots."""

    def __init__(
        self,
        tables: Tables,
        domain: Domain,
        threads: Threads,
        clock: Clock,
        costs: Costs | None = None,
        lots: Lots | None = None,
    ) -> None:
        self.tables, self.domain, self.threads, self.clock = tables, domain, threads, clock
        self.costs, self.lots = costs or tables.costs, lots or Lots.of(domain, tables.bounded_inventory)
        self.zones, self.terms = tables.for_domain(domain, self.costs)
        in_runs = domain.menu.market.has_runs
        self.runs = RunTerms.of(domain, tables.factory, self.costs.usual_sales.sum(axis=0)) if in_runs else None
        shapes = Multipliers.shapes(domain)
        ends = [0, *accumulate(map(math.prod, shapes))]
        self._blocks = [(slice(*span), shape) for span, shape in zip(pairwise(ends), shapes, strict=True)]
        self.size, self.bounded = ends[-1], ends[-2]  # the leading entries of a vector are never negative
        choices = int(domain.leads.sum())
        per_lot = (20 + choices / domain.may_deliver.size) * (1 + 3 * tables.bounded_inventory.mean())
        self.work = 4 * choices + len(self.lots.lots) * per_lot  # about the inner-loop steps of one solve

    def over(self, domain: Domain) -> "Relaxation":
        return Relaxation(self.tables, domain, self.threads, self.clock, self.costs)

    def keeping(self, options: Flags, leads: Flags, lots: Flags) -> "Relaxation":
        """Itself, where that would leave nothing."""
        if (domain := self.domain.keeping(options, leads)).empty:
            return self
        return Relaxation(self.tables, domain, self.threads, self.clock, self.costs, self.lots.keeping(lots))

    def with_costs(self, costs: Costs) -> "Relaxation":
        return Relaxation(self.tables, self.domain, self.threads, self.clock, costs, self.lots)

    def vector(self, multipliers: Multipliers) -> Floats:
        own = multipliers.within(self.domain)
        own = own._replace(incentive=own.incentive * self.terms.options.incentive["can_bind"])
        return np.concatenate([block.ravel() for block in own[1:]])

    def multipliers(self, vector: Floats) -> Multipliers:
        """Views of a vector."""
        return Multipliers(self.domain.options, *[vector[span].reshape(shape) for span, shape in self._blocks])

    def updated(self, old: Multipliers, vector: Floats, probability: Floats) -> Multipliers:
        """Only differences within a period matter to linking, so other options move with the likely ones here."""
        domain, new, own = self.domain, self.multipliers(vector), np.searchsorted(old.options, self.domain.options)
        if len(own) == len(old.options) and np.array_equal(domain.open, domain.menu.offered[:, domain.options]):
            return new
        retailer, moved = domain.menu.market.retailer, new.linking - old.linking[:, own]
        drift = domain.in_each_period(np.add, moved * probability[retailer])
        linking, incentive = old.linking + drift[:, domain.menu.period[old.options]], old.incentive.copy()
        linking[:, own] = np.where(domain.open[retailer], new.linking, linking[:, own])
        incentive[..., own] = new.incentive
        return new._replace(options=old.options, incentive=incentive, linking=linking)

    def hard(self, multipliers: Multipliers) -> HardSolution:
        solver = AtTemperature(self, 0.0)
        return HardSolution(self, solver.solve(self.vector(multipliers)), solver.marginals, solver.run_marginal)


class AtTemperature:
    """A relaxation at one temperature. Its arrays are used again at each point, since a small one takes many."""

    def __init__(self, relaxation: Relaxation, temperature: float, damping: float = 0.0) -> None:
        self._relaxation, self._temperature, self._damping = relaxation, temperature, damping
        domain, tables = relaxation.domain, relaxation.tables
        (zones, options, _), periods = domain.leads.shape, domain.may_deliver.shape[1]
        self._shared_temperature = temperature * float(tables.profit_scale.sum())
        self._position, self._gradient, self._curvature = np.empty((3, relaxation.size))
        self._multipliers = relaxation.multipliers(self._position)
        self._derivatives = relaxation.multipliers(self._gradient), relaxation.multipliers(self._curvature)
        self._unit_value, self._supply = np.empty(periods), np.empty(periods, SUPPLY)
        self._chooser = OptionChooser(domain, relaxation.terms.options, tables.ties_periods, self._shared_temperature)
        self._runs = RunChooser(relaxation.runs, self._shared_temperature) if relaxation.runs else None
        self.run_marginal = np.zeros(periods)
        self.marginals = Marginals(
            lead=np.empty(domain.leads.shape),
            zone_option=np.empty((zones, options)),
            lot=np.empty(len(relaxation.lots.lots)),
            delivery=np.empty((zones, periods)),
            option=np.empty(domain.open.shape),
        )
        self._expected = Expectations(
            totals=np.empty(zones, ZONE_TOTAL),
            flows=np.empty((zones, periods), FLOW),
            advantage=np.empty((zones, options if temperature else 0, 2), MOMENTS),
        )
        self._scratch: dict[int, Scratch] = {}  # by thread
        self._solved: Floats | None = None
        self._value = np.nan

    def solve(self, vector: Floats) -> float:
        relaxation, zones, market = self._relaxation, self._relaxation.zones, self._relaxation.domain.menu.market
        self._solved, self._position[:] = vector, vector
        on_floors = self._multipliers.floor.copy()
        self._multipliers.floor[:] += relaxation.tables.floor_dual_prices  # to the subproblems, the two are alike
        net = self._multipliers.scarcity - relaxation.costs.warehouse_holding
        net[-1] += market.factory.salvage_value
        net[::-1].cumsum(out=self._unit_value[::-1])  # Eq. (unit-value)
        relaxation.threads.split(self._solve_zones, len(zones.stores), relaxation.work, relaxation.clock.checkpoint)
        options_value = self._chooser.choose(self._multipliers, zones.stores, self.marginals.option)
        self._multipliers.floor[:] = on_floors
        at = (self._multipliers, self._unit_value, self._expected, options_value, self._shared_temperature)
        self._value = add_up(relaxation.terms, zones, *at, self._supply)
        if self._runs:
            self._value += self._runs.choose(self._multipliers, self._unit_value)
            self.run_marginal = self._runs.marginal
        return self._value

    def point(self, vector: Floats) -> Point:
        relaxation, value, cumulative = self._relaxation, self.solve(vector), np.empty(len(self._supply))
        solution = (self.marginals, self._expected, self._supply)
        temperatures = (self._temperature, self._shared_temperature, self._damping)
        differentiate(relaxation.terms, relaxation.zones, *solution, *temperatures, *self._derivatives, cumulative)
        slope, own = self._supply["capacity_slope"], self._curvature[: len(cumulative)]
        if self._runs:
            least = tuning.RUN_DAMPING * self._damping * relaxation.terms.factory.busy_period**2 / 4
            at = self._expected.flows, cumulative, self._gradient, least / self._shared_temperature
            block, own = self._runs.differentiate(*at), np.append(own, np.zeros(2 * len(own)))
            self._curvature[len(slope) : len(block)] = block.diagonal()[len(slope) :] + 1e-300
        else:
            block = np.minimum.outer(cumulative, cumulative) + slope[:, None] * slope
        block.ravel()[:: len(block) + 1] += own + 1e-11 * block.diagonal()
        return Point(vector, value, self._gradient.copy(), self._curvature.copy(), block)

    def solution(self, vector: Floats) -> SoftSolution:
        """Holds until the next call."""
        if vector is not self._solved:
            self.solve(vector)
        return SoftSolution(self._relaxation, self._value, self.marginals, self._expected.flows, self.run_marginal)

    def _solve_zones(self, first: int, stop: int) -> None:
        zones, lots, thread = self._relaxation.zones, self._relaxation.lots, threading.get_ident()
        if thread not in self._scratch:
            self._scratch[thread] = Scratch.of(zones, lots)
        at = (self._multipliers, self._unit_value, self._temperature)
        solve_zones(zones, lots, *at, self.marginals, self._expected, self._scratch[thread], first, stop)
