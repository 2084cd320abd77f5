"""The whole program for a domain, and how its solution reads as decisions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Market, floor_rows
from solver_core.game.production import RunDemand
from solver_core.game.supply import Picks, settle
from solver_core.milp.deals import add_deals, add_takes
from solver_core.milp.factory import Factories, add_factories, add_run_cuts
from solver_core.milp.highs import Program
from solver_core.milp.pricing import add_pricing
from solver_core.milp.program import ProgramBuilder
from solver_core.milp.stores import add_lot_sizing_cuts, add_stores
from solver_core.runtime.compiled import Floats, Ints

_SMALLEST_SHARE = 1e-4  # of the warehouse's flows, that its unit may be
_TAKEN = 0.4  # a choice that is taken has at least a half at one of its ends
_THIN = 1e-4  # of a zone's unit


def _unwanted_supply(market: Market) -> float:
    """About how much passes through the warehouse even if nothing is sold."""
    factory = market.factory
    anyway = factory.opening_stock + float(market.min_run + market.safety_stock.max() + np.nansum(market.committed))
    if factory.salvage_value - market.warehouse_holding_cost > factory.unit_cost:
        return anyway + market.most_capacity
    return anyway + market.least_capacity * (factory.prebuild_periods + (factory.schedule == "level"))


class Terms(NamedTuple):
    """A total over the season: so much for a unit of each variable, some of which appear more than once."""

    retailer: Ints
    variable: Ints
    amount: Floats


class Model:
    """Quantities and money are scaled to be near 1: HiGHS's tolerances are absolute."""

    def __init__(
        self,
        domain: Domain,
        cuts: bool = False,
        checkpoint: Callable[[], None] = lambda: None,
        usual_sales: Floats | None = None,
        in_a_range: bool = False,
    ) -> None:
        """`usual_sales` [zone, period] are those of a good plan, if there is one. They only make the program tight.

        `in_a_range` leaves the rows for what deals take to the caller.
        """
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
        near_limit = max(market.floors.trading_margin.max(), market.floors.units) > -np.inf or market.least_sold.any()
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
        builder.earn(self.trade_spend.variable, -market.spend_dual_price * self.trade_spend.amount)
        self._add_floors(builder)
        if menu.spread:
            self.deals = add_deals(builder, domain, self._choices.option_variable)
            if not in_a_range:
                add_takes(builder, self.deals, market.links, market.taken_outside[:, :-1], market.margin_after_season)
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
        """The rows under each retailer's profit and its trading margin, the budgets', and that under the units."""
        market, menu, choices, short = self._market, self.domain.menu, self._choices, self._stores.shortages
        floors = market.floors._replace(units=market.floors.units * self.money_unit / self._unit).flat / self.money_unit
        if not (given := floors > -np.inf).any():
            return
        rows = np.zeros(len(floors), dtype=np.int64)
        rows[given] = builder.rows(int(given.sum()), low=np.minimum(floors[given], 1e18))
        # Each of these is by retailer.
        profit, margin, budget, own_budget, least_units = np.array(
            [floor_rows(r, len(floors)) for r in range(market.retailers)]
        ).T

        def add(floor: Ints, variables: Ints, amounts: Floats) -> None:
            builder.add(rows[floor[given[floor]]], variables[given[floor]], amounts[given[floor]] / self.money_unit)

        earned, penalties = (
            self.trading_margin,
            market.shortage_penalty[choices.zone] * choices.total(menu.retail_sales),
        )
        for floor in (profit, margin):
            add(floor[earned.retailer], earned.variable, earned.amount)
        add(profit[choices.retailer[short.choice]], short.variable, short.share * penalties[short.choice])
        spend, sold = self.trade_spend, self.units_sold
        add(budget[spend.retailer], spend.variable, -spend.amount)
        add(own_budget[spend.retailer], spend.variable, -spend.amount)
        add(least_units[sold.retailer], sold.variable, sold.amount * self.money_unit / self._unit)
        holding = np.broadcast_to(market.retailer_holding_cost[:, None] * self._stores.unit, market.size.shape)
        add(profit[market.retailer, None].repeat(market.periods, axis=1), self._stores.stock, -holding)

    @property
    def production(self) -> tuple[Ints, float]:
        """Its variables [period], and the units that each counts in."""
        return self._warehouse.production[0], self._unit

    @cached_property
    def trade_spend(self) -> Terms:
        discounts = self._discount * self._choices.total(self.domain.menu.retail_sales)
        return self._terms(discounts, discounts, with_fees=True)

    @property
    def trading_margin(self) -> Terms:
        total, menu = self._choices.total, self.domain.menu
        return self._terms(total(menu.retailer_margin), total(menu.retail_margin), with_fees=True)

    @property
    def units_sold(self) -> Terms:
        choices, menu, fill = self._choices, self.domain.menu, self._market.min_direct_fill_rate
        retail, optional = choices.total(menu.retail_sales), (1 - fill) * choices.total(menu.direct_demand)
        sure = self._terms(retail + choices.total(menu.home_draw), retail, with_fees=False)
        retailer, variable = np.r_[sure.retailer, choices.retailer[self._rationed]], np.r_[sure.variable, self._filled]
        return Terms(retailer, variable, np.r_[sure.amount, optional[self._rationed]])

    def _terms(self, in_full: Floats, at_stake: Floats, with_fees: bool) -> Terms:
        """Both are by choice. A shortage loses its share of what is `at_stake`."""
        choices, short, fees = self._choices, self._stores.shortages, self.domain.menu.fee[:, self.domain.options]
        retailer = np.r_[choices.retailer, choices.retailer[short.choice], np.indices(fees.shape)[0].ravel()]
        variable = np.r_[choices.variable, short.variable, choices.option_variable.ravel()]
        amount = np.r_[in_full, -short.share * at_stake[short.choice], with_fees * fees.ravel()]
        return Terms(retailer[amount != 0], variable[amount != 0], amount[amount != 0])

    def for_least_capacity(self, least_profit: float | None = None) -> Program:
        """The program that seeks the least capacity instead, among the plans that earn at least this."""
        if least_profit is not None:
            row = self._builder.rows(1, low=least_profit / self.money_unit - self.program.constant)
            self._builder.add(row, np.arange(len(self.program.objective)), self.program.objective)
        objective = np.zeros_like(self.program.objective)
        objective[self._warehouse.capacity] = -1.0
        return replace(self._builder.build(self.money_unit), objective=objective, constant=0.0)

    def picks(self, values: Floats, taken_by_others: Floats | None = None) -> Picks:
        """Of a spread menu, they are in the plain one, with the customers that the deals leave."""
        choices, stores, domain, menu = self._choices, self._stores, self.domain, self.domain.menu
        taken = values[choices.variable] > _TAKEN
        leads = np.zeros(self._market.size.shape, dtype=np.int64)
        leads[choices.zone[taken], choices.period[taken]] = choices.lead[taken]
        options = np.zeros((self._market.retailers, self._market.periods), dtype=np.int64)
        retailer, option = np.nonzero(values[choices.option_variable] > _TAKEN)
        options[retailer, domain.period[option]] = domain.options[option]
        if menu.spread:
            market = self._market.under(menu.deal[menu.pair[options]])
            market = market if taken_by_others is None else market.beside(taken_by_others)
            options, menu = menu.spread.source[options], replace(menu.spread.plain, market=market)
        deliveries, runs_out = values[stores.delivers] > 0.5, values[stores.runs_out] > 0.5
        runs = next(iter(values[self._warehouse.runs] > 0.5), None)
        return Picks(menu, options, leads, deliveries, runs_out, runs)

    def decisions(self, values: Floats, taken_by_others: Floats | None = None) -> Decisions:
        choices, short, rationed = self._choices, self._stores.shortages, self._rationed
        customers = np.ones(len(choices.variable))
        if spread := self.domain.menu.spread:
            customers = spread.left[choices.retailer, choices.period, spread.end[self.domain.options[choices.option]]]

        def total(choice: Ints | slice, share: Floats) -> Floats:
            summed = np.zeros(self._market.size.shape)
            np.add.at(summed, (choices.zone[choice], choices.period[choice]), share * customers[choice])
            return summed

        in_all = np.maximum(total(slice(None), values[choices.variable]), 1e-9) if spread else 1.0
        return settle(
            self.picks(values, taken_by_others),
            wanted_replenishment=values[self._stores.replenishment] * self._stores.unit,
            optional_fill=total(rationed, values[self._filled]) / in_all,
            capacity=float(values[self._warehouse.capacity[0]]) * self._unit,
            wanted_fill_rate=1 - total(short.choice, short.share * values[short.variable]) / in_all,
        )
