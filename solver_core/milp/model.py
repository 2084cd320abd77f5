"""The whole program for a domain, and how its solution reads as decisions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Market, floor_rows
from solver_core.game.production import RunDemand
from solver_core.game.supply import Picks, settle
from solver_core.milp.factory import Factories, add_factories, add_run_cuts
from solver_core.milp.highs import Program
from solver_core.milp.pricing import add_pricing
from solver_core.milp.program import ProgramBuilder
from solver_core.milp.stores import add_lot_sizing_cuts, add_stores
from solver_core.runtime.compiled import Floats, Ints

_SMALLEST_SHARE = 1e-4  # of the warehouse's flows, that its unit may be
_THIN = 1e-4  # of a zone's unit


def _unwanted_supply(market: Market) -> float:
    """About how much passes through the warehouse even if nothing is sold."""
    factory = market.factory
    anyway = factory.opening_stock + float(market.min_run + market.safety_stock.max() + np.nansum(market.committed))
    if factory.salvage_value - market.warehouse_holding_cost > factory.unit_cost:
        return anyway + market.most_capacity
    return anyway + market.least_capacity * (factory.prebuild_periods + (factory.schedule == "level"))


class Model:
    """Quantities and money are scaled to be near 1: HiGHS's tolerances are absolute."""

    def __init__(
        self,
        domain: Domain,
        cuts: bool = False,
        checkpoint: Callable[[], None] = lambda: None,
        usual_sales: Floats | None = None,
    ) -> None:
        """`usual_sales` [zone, period] are those of a good plan, if there is one. They only make the program tight."""
        self.domain, self._market = domain, domain.menu.market
        menu, market, builder = domain.menu, self._market, ProgramBuilder(checkpoint)
        busiest = sum(domain.range_of(table)[1] for table in (menu.retail_sales + menu.home_draw, menu.direct_demand))
        zone_unit = np.maximum(np.max(busiest, axis=1), 1e-6 * market.size.max(axis=1))
        self._unit = max(float(zone_unit.sum()), _SMALLEST_SHARE * _unwanted_supply(market)) or 1.0
        zone_unit = np.where(zone_unit > 0, zone_unit, self._unit)
        # By what is really earned: a listed price at which nothing sells can be any size.
        per_unit = max(float(market.making_cost.max()), market.factory.salvage_value)
        in_one_period = max(float(domain.range_of(menu.turnover)[1].max(axis=1).sum()), per_unit * self._unit)
        self.money_unit = (in_one_period or self._unit) / market.zones / 100

        least, most = domain.retail_range
        # At a near tie, HiGHS's presolve can discard the best plan and report a false bound. One is a store whose
        # choices sell all but the same, and another is a limit that the baseline only just keeps.
        near_tie = ((least < most) & (most - least < _THIN * zone_unit[:, None])).any()
        near_limit = market.floors.trading_margin.max() > -np.inf or market.least_sold.any()
        self.safe_to_presolve = not (near_tie or near_limit)

        self._choices = add_pricing(builder, domain)
        self._stores = add_stores(builder, self._choices, zone_unit[:, None])
        if cuts:
            add_lot_sizing_cuts(builder, domain, self._stores)
        most_shipped = np.sum(busiest, axis=0)[::-1].cumsum()[::-1]  # a store takes only what it will sell
        factories = Factories.of(market, most_shipped).running(domain.may_make, domain.must_make)
        self._warehouse = add_factories(builder, factories, np.array([self._unit]))
        builder.add(self._warehouse.balance, self._stores.replenishment, self._stores.unit / self._unit)
        self._add_sales(builder, self._warehouse.balance[0])
        if domain.undecided_runs.any():
            self._add_run_cuts(builder, usual_sales)
        builder.earn(self.trade_spend[0], -market.spend_dual_price * self.trade_spend[1])
        self._add_floors(builder)
        self._builder = builder
        self.program = builder.build(self.money_unit)

    def _add_sales(self, builder: ProgramBuilder, balance: Ints) -> None:
        choices, menu, fill = self._choices, self.domain.menu, self._market.min_direct_fill_rate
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

        short, market = self._stores.shortages, self._market
        income = market.stores["retail_income"][choices.zone] - self._discount + market.shortage_penalty[choices.zone]
        builder.earn(short.variable, -short.share * (income * choices.total(menu.retail_sales))[short.choice])

    def _add_run_cuts(self, builder: ProgramBuilder, usual: Floats | None) -> None:
        choices, short, domain, market = self._choices, self._stores.shortages, self.domain, self._market
        menu, fill = domain.menu, market.min_direct_fill_rate
        in_full = menu.retail_sales + menu.dropship_sales + menu.direct_demand
        least, most = domain.range_of(in_full)
        usual = least if usual is None else np.clip(usual, least, most)
        demand = RunDemand.of(market, usual.sum(axis=0), domain.retail_range[0].sum(axis=0))
        cuts = add_run_cuts(builder, market, self._warehouse, self._unit, demand)
        builder.add(cuts.stock, self._stores.stock[:, :-1], self._stores.unit / self._unit)
        wanted, rows = choices.total(in_full), cuts.usual[choices.period]
        share = np.minimum(usual[choices.zone, choices.period], wanted) / np.maximum(wanted, 1e-300) / self._unit
        optional, retail = (1 - fill) * choices.total(menu.direct_demand), choices.total(menu.retail_sales)
        builder.add(rows, choices.variable, share * (wanted - optional))
        builder.add(rows[self._rationed], self._filled, (share * optional)[self._rationed])
        builder.add(rows[short.choice], short.variable, -short.share * (share * retail)[short.choice])

    @cached_property
    def _discount(self) -> Floats:
        """[choice]."""
        return np.asarray(self._market.discount[self._choices.retailer, self.domain.deal[self._choices.option]])

    def _add_floors(self, builder: ProgramBuilder) -> None:
        """The rows under each retailer's profit and its trading margin, and the trade budget's."""
        market, menu, choices, short = self._market, self.domain.menu, self._choices, self._stores.shortages
        floors = market.floors.flat / self.money_unit
        if not (given := floors > -np.inf).any():
            return
        rows = np.zeros(len(floors), dtype=np.int64)
        rows[given] = builder.rows(int(given.sum()), low=np.minimum(floors[given], 1e18))
        # Each of these is by retailer.
        profit, margin, budget = np.array([floor_rows(r, len(floors)) for r in range(market.retailers)]).T

        def add(floor: Ints, variables: Ints, amounts: Floats) -> None:
            builder.add(rows[floor[given[floor]]], variables[given[floor]], amounts[given[floor]] / self.money_unit)

        units, fees = choices.total(menu.retail_sales), menu.fee[:, self.domain.options]
        in_full, at_stake = choices.total(menu.retailer_margin), choices.total(menu.retail_margin)
        for floor, lost in ((profit, at_stake - market.shortage_penalty[choices.zone] * units), (margin, at_stake)):
            add(floor[choices.retailer], choices.variable, in_full)
            add(floor[choices.retailer[short.choice]], short.variable, -short.share * lost[short.choice])
            add(floor[:, None].repeat(fees.shape[1], axis=1), choices.option_variable, fees)
        spenders, spend = self.trade_spend
        add(np.full(len(spend), budget[0]), spenders, -spend)
        holding = np.broadcast_to(market.retailer_holding_cost[:, None] * self._stores.unit, market.size.shape)
        add(profit[market.retailer, None].repeat(market.periods, axis=1), self._stores.stock, -holding)

    @property
    def production(self) -> tuple[Ints, float]:
        """Its variables [period], and the units that each counts in."""
        return self._warehouse.production[0], self._unit

    @cached_property
    def trade_spend(self) -> tuple[Ints, Floats]:
        """Variables, some more than once, and the money that a unit of each spends."""
        choices, short, menu = self._choices, self._stores.shortages, self.domain.menu
        discounts = self._discount * choices.total(menu.retail_sales)
        variables = np.r_[choices.variable, short.variable, choices.option_variable.ravel()]
        spend = np.r_[discounts, -short.share * discounts[short.choice], menu.fee[:, self.domain.options].ravel()]
        return variables[spend != 0], spend[spend != 0]

    def for_least_capacity(self, least_profit: float | None = None) -> Program:
        """The program that seeks the least capacity instead, among the plans that earn at least this."""
        if least_profit is not None:
            row = self._builder.rows(1, low=least_profit / self.money_unit - self.program.constant)
            self._builder.add(row, np.arange(len(self.program.objective)), self.program.objective)
        objective = np.zeros_like(self.program.objective)
        objective[self._warehouse.capacity] = -1.0
        return replace(self._builder.build(self.money_unit), objective=objective, constant=0.0)

    def picks(self, values: Floats) -> Picks:
        choices, stores = self._choices, self._stores
        taken = values[choices.variable] > 0.5
        leads = np.zeros(self._market.size.shape, dtype=np.int64)
        leads[choices.zone[taken], choices.period[taken]] = choices.lead[taken]
        options = self.domain.options[np.nonzero(values[choices.option_variable] > 0.5)[1]]
        deliveries, runs_out = values[stores.delivers] > 0.5, values[stores.runs_out] > 0.5
        runs = next(iter(values[self._warehouse.runs] > 0.5), None)
        return Picks(self.domain.menu, options.reshape(self._market.retailers, -1), leads, deliveries, runs_out, runs)

    def decisions(self, values: Floats) -> Decisions:
        choices, short = self._choices, self._stores.shortages
        filled, missing = np.zeros((2, *self._market.size.shape))
        lost = short.share * values[short.variable]
        np.add.at(missing, (choices.zone[short.choice], choices.period[short.choice]), lost)
        np.add.at(filled, (choices.zone[self._rationed], choices.period[self._rationed]), values[self._filled])
        return settle(
            self.picks(values),
            wanted_replenishment=values[self._stores.replenishment] * self._stores.unit,
            optional_fill=filled,
            capacity=float(values[self._warehouse.capacity[0]]) * self._unit,
            wanted_fill_rate=1 - missing,
        )
