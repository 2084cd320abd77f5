"""What the bound needs of a menu, laid out for its kernels."""

import numpy as np

from solver_core.bound.centre import CentreData
from solver_core.bound.zones import ZoneData
from solver_core.game.domain import Domain
from solver_core.game.market import TIE, Market
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Flags, Floats

_LEAST_MARGIN = 0.05  # of revenue: what counts as at stake in a zone that earns little or nothing


class Tables:
    def __init__(self, whole: Domain) -> None:
        self.menu = menu = whole.menu
        market, fill = menu.market, menu.market.least_fill
        can_fill_up = market.sum_over_cover(whole.retail_range[1]).max(axis=1) > market.store_capacity
        self.cramped: Flags = can_fill_up | (market.store_opening_stock > 0)
        # Where stock waits in the store for less than in the warehouse, any delivery may come to serve any period.
        self.ships_early: Flags = ~can_fill_up & (market.manufacturer_holding_cost <= market.factory.holding_cost)
        home_draw, optional = menu.least_draw - menu.retail_sales, (1 - fill) * menu.direct_demand
        income = menu.partner_income + fill * menu.direct_demand * menu.direct_margin
        earnings = income + optional * np.maximum(menu.direct_margin - market.factory.unit_cost, 0)
        earnings -= market.factory.unit_cost * menu.least_draw
        earnings -= market.transport_cost[:, None, None] * menu.retail_sales
        # What a choice earns where supply is not scarce, before deliveries:
        self.lead_earnings: Floats = earnings  # [zone, pair, lead], per customer
        self.earnings: Floats = earnings.max(axis=2)  # [zone, pair], per customer
        self.option_earnings: Floats = (market.size.T @ self.earnings)[menu.period, menu.pair]
        retail = (market.size.T @ menu.retail_sales.mean(axis=2))[menu.period, menu.pair]
        self.option_retail_revenue: Floats = retail * market.contract.wholesale_price

        best_pair = (np.arange(market.zones), (market.size.sum(axis=1) @ self.earnings).argmax())
        revenue = menu.turnover.mean(axis=(1, 2))
        per_customer = np.maximum(np.abs(self.earnings[best_pair]), _LEAST_MARGIN * revenue)
        stake = per_customer * market.size.mean(axis=1) + _LEAST_MARGIN * market.replenishment_cost
        self.stake: Floats = np.maximum(stake, 1e-6 * stake.max() or 1.0)  # [zone]: a typical period's profit
        self.share = self.stake / self.stake.sum()

        advantage = _advantages(menu)
        usual = np.take_along_axis(advantage, earnings.argmax(axis=2)[None, :, :, None], axis=3)
        self._weight = market.response_weight
        by_option = (slice(None), menu.period, menu.pair)
        self._usual_advantage = (self._weight.T @ usual[..., 0])[by_option]
        self._can_object = (self._weight.T @ advantage.min(axis=3))[by_option] < 0
        spread = np.ptp(advantage, axis=3) ** 2 / self.share[:, None]
        self._advantage_spread = (self._weight.T**2 @ spread)[by_option] + self._usual_advantage**2
        most_sales = whole.range_of(menu.retail_sales + menu.dropship_sales + menu.direct_demand)[1].sum(axis=0)
        self._busy_period = 2 * float(most_sales.max()) or 1.0
        self._least_capacity, self._most_capacity, self._most_production = _useful_capacity(market, most_sales.sum())
        columns = (income, home_draw, optional, menu.direct_margin, menu.retail_sales, menu.retailer_margin)
        self.table = np.stack([*columns, *(advantage - usual)], axis=-1)
        self._ties_periods, self._prebuild_cost = menu.paths.ties_periods, market.prebuild_cost
        self.worst_profit = _worst_profit(menu)

    def for_domain(self, domain: Domain) -> tuple[ZoneData, CentreData]:
        market, factory = self.menu.market, self.menu.market.factory
        zones = ZoneData(
            self.table,
            market.size,
            self._weight,
            market.replenishment_cost[:, None] * ~domain.must_deliver,
            *domain.retail_range,
            market.transport_cost,
            market.manufacturer_holding_cost,
            market.retailer_holding_cost,
            market.store_opening_stock,
            market.store_capacity,
            self.stake,
            market.cover,
            domain.first_option,
            domain.pair,
            domain.leads,
        )
        centre = CentreData(
            paths=self.menu.paths,
            ties_periods=self._ties_periods and len(domain.options) > market.periods,
            direct=domain.direct,
            usual_advantage=self._usual_advantage.take(domain.options, axis=1),
            advantage_spread=self._advantage_spread.take(domain.options, axis=1),
            can_object=self._can_object.take(domain.options, axis=1),
            cramped=self.cramped,
            unit_cost=float(factory.unit_cost),
            holding_cost=float(factory.holding_cost),
            salvage_value=float(factory.salvage_value),
            prebuild_periods=float(factory.prebuild_periods),
            prebuild_cost=float(self._prebuild_cost),
            opening_stock=float(factory.opening_stock),
            least_capacity=self._least_capacity,
            most_capacity=self._most_capacity,
            most_production=self._most_production,
            busy_period=self._busy_period,
            level=factory.schedule == "level",
            retailer_floor=-np.inf if market.retailer_floor is None else float(market.retailer_floor),
            sunk=market.opening_stock_cost + float(market.replenishment_cost @ domain.must_deliver.sum(axis=1)),
        )
        return zones, centre


def _advantages(menu: Menu) -> Floats:
    """[2, zone, pair, lead]: what the retailer gains over the next lower, and the next higher, online price.

    Leaving out the rows of farther prices keeps the bound valid, and they rarely bind where these hold.
    """
    gain, pair = menu.retailer_gain, np.arange(len(menu.direct))
    neighbours = np.clip([pair - 1, pair + 1], menu.rivals[0], menu.rivals[1] - 1)
    return np.stack([gain - (1 - TIE) * gain[:, rival] for rival in neighbours])


def _useful_capacity(market: Market, most_sales: float) -> tuple[float, float, float]:
    """The least and most capacity, and the most production, among which a best plan can be found."""
    factory, least, most = market.factory, float(market.least_capacity), float(market.most_capacity)
    if factory.salvage_value - factory.holding_cost <= factory.unit_cost:  # nothing is worth making but to sell
        most = min(most, max(least, float(most_sales)))
        if factory.schedule == "flexible":
            return least if factory.prebuild_periods else most, most, min(most, float(most_sales))
    return least, most, most


def _worst_profit(menu: Menu) -> float:
    """Every plan earns more than this, so a bound below it proves that there is none."""
    market, factory = menu.market, menu.market.factory
    periods, customers = market.periods, market.size.sum(axis=1)
    made = market.most_capacity * (periods + factory.prebuild_periods) + factory.opening_stock
    at_factory = made * (factory.unit_cost + factory.holding_cost * (periods + factory.prebuild_periods))
    per_unit = market.transport_cost + market.store_holding_cost * (periods + 1) + factory.unit_cost
    in_stores = (customers + market.store_opening_stock) @ per_unit + periods * market.replenishment_cost.sum()
    on_orders = customers @ np.maximum(-menu.direct_margin, 0).max(axis=(1, 2))
    return -1.01 * float(at_factory + in_stores + on_orders) - 1e-9
