"""The whole program for a domain, and how its solution reads as decisions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Market
from solver_core.game.supply import Picks, settle
from solver_core.milp.highs import Program
from solver_core.milp.pricing import add_pricing
from solver_core.milp.program import ProgramBuilder
from solver_core.milp.stores import add_lot_sizing_cuts, add_stores
from solver_core.runtime.compiled import Flags, Floats, Ints

_SMALLEST_SHARE = 1e-4  # of the warehouse's flows, that its unit may be
_THIN = 1e-4  # of a zone's unit


def _unwanted_supply(market: Market) -> float:
    """About how much passes through the warehouse even if nothing is sold."""
    factory = market.factory
    if factory.salvage_value - factory.holding_cost > factory.unit_cost:
        return factory.opening_stock + market.most_capacity
    return factory.opening_stock + market.least_capacity * (factory.prebuild_periods + (factory.schedule == "level"))


class Model:
    """Quantities and money are scaled to be near 1: HiGHS's tolerances are absolute."""

    def __init__(self, domain: Domain, cuts: bool = False, checkpoint: Callable[[], None] = lambda: None) -> None:
        self.domain, self._market = domain, domain.menu.market
        menu, market, builder = domain.menu, self._market, ProgramBuilder(checkpoint)
        busiest = sum(domain.range_of(table)[1] for table in (menu.least_draw, menu.direct_demand))
        zone_unit = np.maximum(np.max(busiest, axis=1), 1e-6 * market.size.max(axis=1))
        self._unit = max(float(zone_unit.sum()), _SMALLEST_SHARE * _unwanted_supply(market)) or 1.0
        zone_unit = np.where(zone_unit > 0, zone_unit, self._unit)
        # By what is really earned: a listed price at which nothing sells can be any size.
        per_unit = max(market.factory.unit_cost, market.factory.salvage_value)
        in_one_period = max(float(domain.range_of(menu.turnover)[1].max(axis=1).sum()), per_unit * self._unit)
        self.money_unit = (in_one_period or self._unit) / market.zones / 100

        least, most = domain.retail_range
        # Where a store's choices sell all but the same, HiGHS's presolve can discard the best and report a false bound.
        self.safe_to_presolve = not ((least < most) & (most - least < _THIN * zone_unit[:, None])).any()

        self._choices = add_pricing(builder, domain)
        self._stores = add_stores(builder, self._choices, zone_unit[:, None])
        if cuts:
            add_lot_sizing_cuts(builder, domain, self._stores)
        self._add_sales(builder, self._add_factory(builder))
        self._add_retailer_floor(builder)
        self._builder = builder
        self.program = builder.build(self.money_unit)

    def _add_factory(self, builder: ProgramBuilder) -> Ints:
        """Returns the warehouse's balance rows, to which what leaves it is added."""
        market, factory, unit = self._market, self._market.factory, self._unit
        low, high = market.least_capacity, market.most_capacity
        self._capacity = builder.variables(1, low / unit, high / unit)
        self._production = builder.variables(market.periods, high=high / unit)
        stock = builder.variables(market.periods)
        schedule = builder.rows(market.periods, 0.0 if factory.schedule == "level" else -np.inf, 0.0)
        builder.add(schedule, self._production)
        builder.add(schedule, self._capacity, -1.0)
        opening = factory.opening_stock / unit * (np.arange(market.periods) == 0)
        balance = builder.rows(market.periods, opening, opening)
        builder.add(balance, stock)
        builder.add(balance[1:], stock[:-1], -1.0)
        builder.add(balance, self._production, -1.0)
        builder.add(balance[0], self._capacity, -factory.prebuild_periods)
        builder.add(balance, self._stores.replenishment, self._stores.unit / unit)
        builder.earn(self._capacity, -market.prebuild_cost * unit)
        builder.earn(self._production, -factory.unit_cost * unit)
        builder.earn(stock, -factory.holding_cost * unit)
        builder.earn(stock[-1], factory.salvage_value * unit)
        builder.constant -= market.opening_stock_cost
        return balance

    def _add_sales(self, builder: ProgramBuilder, balance: Ints) -> None:
        choices, menu, fill = self._choices, self.domain.menu, self._market.least_fill
        orders, margin = choices.total(menu.direct_demand), choices.per_customer(menu.direct_margin)
        builder.earn(choices.variable, choices.total(menu.partner_income) + fill * orders * margin)
        shipped = choices.total(menu.dropship_sales) + fill * orders
        builder.add(balance[choices.period], choices.variable, shipped / self._unit)

        self._rationed = np.flatnonzero((1 - fill) * orders > 0)
        optional = (1 - fill) * orders[self._rationed]
        self._filled = builder.variables(len(optional), high=1.0)
        only_if_taken = builder.rows(len(optional), high=0.0)
        builder.add(only_if_taken, self._filled)
        builder.add(only_if_taken, choices.variable[self._rationed], -1.0)
        builder.earn(self._filled, optional * margin[self._rationed])
        builder.add(balance[choices.period[self._rationed]], self._filled, optional / self._unit)

    def _add_retailer_floor(self, builder: ProgramBuilder) -> None:
        floor, market, stores = self._market.retailer_floor, self._market, self._stores
        if floor is not None:
            row = builder.rows(1, low=min(floor / self.money_unit, 1e18))
            builder.add(
                row, self._choices.variable, self._choices.total(self.domain.menu.retailer_margin) / self.money_unit
            )
            builder.add(row, stores.stock, -market.retailer_holding_cost[:, None] * stores.unit / self.money_unit)

    def for_least_capacity(self, least_profit: float | None = None) -> Program:
        """The program that seeks the least capacity instead, among the plans that earn at least this."""
        if least_profit is not None:
            row = self._builder.rows(1, low=least_profit / self.money_unit - self.program.constant)
            self._builder.add(row, np.arange(len(self.program.objective)), self.program.objective)
        objective = np.zeros_like(self.program.objective)
        objective[self._capacity] = -1.0
        return replace(self._builder.build(self.money_unit), objective=objective, constant=0.0)

    def picks(self, values: Floats) -> Picks:
        choices, stores = self._choices, self._stores
        taken = values[choices.variable] > 0.5
        leads = np.zeros(self._market.size.shape, dtype=np.int64)
        leads[choices.zone[taken], choices.period[taken]] = choices.lead[taken]
        deliveries: Flags = values[stores.delivers] > 0.5
        return Picks(self.domain.menu, self.domain.options[values[choices.option_variable] > 0.5], leads, deliveries)

    def decisions(self, values: Floats) -> Decisions:
        choices, filled = self._choices, np.zeros(self._market.size.shape)
        np.add.at(filled, (choices.zone[self._rationed], choices.period[self._rationed]), values[self._filled])
        return settle(
            self.picks(values),
            wanted_replenishment=values[self._stores.replenishment] * self._stores.unit,
            optional_fill=filled,
            capacity=float(values[self._capacity[0]]) * self._unit,
        )
