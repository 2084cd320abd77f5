"""One plan's prices, deals and delivery dates, run with any quantities against any draws."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting.rates import Side
from solver_core.game.demand import Posted, trade_at
from solver_core.game.evaluate import Evaluation
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Market
from solver_core.game.simulation import DrawnDemand, Quantities, RunLog, UnitMargins, run_draws
from solver_core.game.takes import shares_taken
from solver_core.risk.draws import OWN, Draws
from solver_core.runtime.compiled import Floats
from solver_core.schema import CHANNELS

ScalarT = TypeVar("ScalarT", bound=np.generic)
_A_STEP = 1e100  # as a ramp's steepness
_MOST_UTILITY = 50.0  # that a draw adds to a lift, or takes off: it then decides everything


class ExpectedSales(NamedTuple):
    """What the expected customers buy and pay, by [draw, period, zone]. One draw may stand for all."""

    demand: Floats  # in all channels
    retail: Floats  # what the retailer would sell from the store
    retail_margin: Floats  # the retailer's, on each unit of that
    orders: Floats
    order_income: Floats
    dropship_fees: Floats


class DrawResults(NamedTuple):
    """Each is by draw, except for the stock-outs."""

    profit: Floats
    retailer_profit: Floats
    trade_spend: Floats
    sold: Floats
    demanded: Floats
    stock_outs: Floats  # [period, zone]: in how many of the draws


class Simulator:
    """Its tables are by [period, zone], since a season is run period by period."""

    def __init__(
        self, market: Market, plan: Evaluation, today: Posted | None, taken_by: Mapping[int, Floats] | None = None
    ) -> None:
        """`taken_by` is what each other product's deals take, as `Market.taken_outside`, which includes it."""
        decisions, factory, market = plan.decisions, market.factory, market.under(plan.decisions.deal)
        self.market, self.plan, self._posted = market, plan, decisions.posted(market)
        self._today = None if today is None or all(map(np.array_equal, self._posted, today)) else today
        self._trade, self.dates = trade_at(market, self._posted), _by_period(decisions.replenishment > 0)
        self._taken_by = {OWN: shares_taken(market.links, decisions.deal), **(taken_by or {})}
        self._lift = market.costs.of_offers("lift")[market.retailer[:, None], self._posted.deal]
        self._rates = rates = decisions.rates(market)
        orders = plan.demand[DIRECT]
        self._accepted = np.divide(decisions.direct_sales, orders, out=np.ones(orders.shape), where=orders > 0)
        self._discount, self._fees = _by_period(rates.discount), float(rates.fees.sum())
        self._fixed_costs = -rates.over_season("period") - rates.over_season("capacity") * decisions.capacity
        self._fixed_costs += market.setup_cost * np.count_nonzero(decisions.production)  # a hedge keeps the runs
        self._fixed_costs += market.cost_after_season
        levels = _by_period(np.maximum(plan.store_stock, 0.0) + plan.retail_sales) * self.dates
        self.as_planned = Quantities(np.array(decisions.production, dtype=float), levels)
        self.terms = UnitMargins(
            sale=_by_period(rates.per_unit("manufacturer", "store") - rates.per_unit("manufacturer", "short")),
            delivery=market.replenishment_cost * self.dates,
            steepness=np.full(self.dates.shape, _A_STEP),
            least_lot=0.05 * market.store_tolerance / market.periods + 1e-90,
            transport=market.transport_cost,
            store_holding=market.manufacturer_holding_cost,
            store_opening_stock=market.store_opening_stock,
            opening_stock=float(factory.opening_stock + factory.prebuild_periods * decisions.capacity),
            warehouse_holding=market.warehouse_holding_cost,
            salvage=float(factory.salvage_value),
        )
        self.expected = self._sales_from(np.array(self._trade[:4])[..., None, :] * market.size[:, None])

    @property
    def unit_revenue(self) -> float:
        """What a unit sold brings the manufacturer in the plan, on average."""
        return float(self.plan.revenue / (self.plan.sales.sum() or 1.0)) or 1.0

    def sales_at(self, draws: Draws) -> ExpectedSales:
        """Before their factors on the sizes."""
        if not draws.shares and (self._today is None or (draws.sensitivity == 1).all()):
            return self.expected
        market, demand = self.market, self._demand_at(draws.sensitivity)
        if not draws.shares:
            return self._sales_from(demand * market.size[:, None])
        # In a logit, more utility in the store and online multiplies their odds against all else.
        odds = np.exp(np.clip(self._lift[:, None] * (draws.lift[:, None] - 1), -_MOST_UTILITY, _MOST_UTILITY))
        retail = np.minimum(demand[STORE] + demand[ONLINE], 1.0)
        demand = demand / (1 - retail + odds * retail)
        demand[[STORE, ONLINE]] *= odds
        left = np.maximum(1 - market.taken[:, None, :-1] - self._more_taken(draws)[..., :-1], 0.0)
        return self._sales_from(demand * left[market.retailer] * market.plain_size[:, None])

    def _more_taken(self, draws: Draws) -> Floats:
        """[retailer, draw, period + 1]: the share that deals take beyond what is planned."""
        more = np.zeros((self.market.retailers, len(draws.lift), self.market.periods + 1))
        for product, taken in self._taken_by.items() if draws.shares else ():
            more += taken[:, None] * (draws.shares[product][:, None] - 1)
        return more

    def _demand_at(self, sensitivity: Floats) -> Floats:
        """Customers who are twice as sensitive act as the usual ones would if prices had moved twice as far."""
        posted, today = self._posted, self._today
        if today is None or (sensitivity == 1).all():
            return np.array(self._trade[:4])[..., None, :]

        def felt(price: Floats, todays: Floats) -> Floats:
            return np.asarray(todays[..., None, :] + sensitivity[:, None] * (price - todays)[..., None, :])

        as_felt = posted._replace(
            deal=posted.deal[:, None],
            store_price=felt(posted.store_price, today.store_price),
            online_price=felt(posted.online_price, today.online_price),
            direct_price=felt(posted.direct_price, today.direct_price),
            lead_time=posted.lead_time[:, None],
        )
        return np.array(trade_at(self.market, as_felt)[:4])

    def _sales_from(self, demand: Floats) -> ExpectedSales:
        """`demand` is by [channel, zone, draw, period]. The retailer serves the channels that it does in the plan."""
        served = np.broadcast_arrays(self._trade.store_sales > 0, self._trade.online_sales > 0, self._accepted, 1.0)
        sales = demand * np.array(served)[:, :, None]

        def earned(side: Side, *channels: int) -> Floats:
            return np.asarray(sum(sales[c] * self._rates.per_unit(side, CHANNELS[c])[:, None] for c in channels))

        margin, retail = earned("retailer", STORE, ONLINE), sales[STORE] + sales[ONLINE]
        np.divide(margin, retail, out=margin, where=retail > 0)
        orders = sales[DIRECT] + sales[DROPSHIP], earned("manufacturer", DIRECT, DROPSHIP), earned("retailer", DROPSHIP)
        tables = demand.sum(axis=0), retail, margin, *orders
        return ExpectedSales(*(np.ascontiguousarray(table.transpose(1, 2, 0)) for table in tables))

    def demand(self, draws: Draws, sales: ExpectedSales) -> DrawnDemand:
        orders, income = _over_zones(draws, sales.orders), _over_zones(draws, sales.order_income)
        return DrawnDemand(draws.size * sales.retail, orders, income)

    def run(self, draws: Draws, policies: list[Quantities]) -> Iterator[DrawResults]:
        market, sales = self.market, self.sales_at(draws)
        demand, fees = self.demand(draws, sales), _over_zones(draws, sales.dropship_fees)
        demanded, count = _over_zones(draws, sales.demand).sum(axis=1), len(draws.size)
        fixed_costs = self._fixed_costs + demand.retail.sum(axis=1) @ market.shortage_penalty
        fixed_costs += market.margin_after_season @ self._more_taken(draws)[..., -1]
        log = self.log(count)
        for quantities in policies:
            run_draws(self.terms, quantities, demand, log, profit := np.empty(count))
            short, stock = np.maximum(-log.left, 0.0), np.maximum(log.left, 0.0)
            sold = demand.retail - short
            retailer_profit = (sold * sales.retail_margin).sum(axis=(1, 2)) + (log.filled * fees).sum(axis=1)
            retailer_profit += short.sum(axis=1) @ market.shortage_penalty
            retailer_profit -= stock.sum(axis=1) @ market.retailer_holding_cost
            yield DrawResults(
                profit=profit - fixed_costs - market.factory.unit_cost * quantities.production.sum(),
                retailer_profit=retailer_profit + self._fees,
                trade_spend=np.tensordot(sold, self._discount) + self._fees,
                sold=sold.sum(axis=(1, 2)) + (log.filled * demand.orders).sum(axis=1),
                demanded=demanded,
                stock_outs=(short > 2 * market.store_tolerance).sum(axis=0, dtype=float),
            )

    def log(self, draws: int) -> RunLog:
        return RunLog(*np.empty((2, draws, *self.dates.shape)), *np.empty((2, draws, self.market.periods)))


def _by_period(by_zone: NDArray[ScalarT]) -> NDArray[ScalarT]:
    return np.ascontiguousarray(by_zone.T)


def _over_zones(draws: Draws, rate: Floats) -> Floats:
    return np.ascontiguousarray(np.einsum("dtz,dtz->dt", draws.size, np.broadcast_to(rate, draws.size.shape)))
