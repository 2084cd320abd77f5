"""What the bound needs of a menu, laid out for its kernels."""

from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.bound.factory import FactoryTerms, certain_cost
from solver_core.bound.lagrangian import SharedTerms
from solver_core.bound.options import INCENTIVE_ROW, OPTION, OptionData
from solver_core.bound.zones import ZoneData
from solver_core.game.domain import Domain
from solver_core.game.market import TIE
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Flags, Floats, Ints, Records, record_type, records

PER_CUSTOMER = record_type(
    "income"  # the manufacturer's, from the sales that it must supply, before making and delivering them
    " retail_sales"
    " home_draw"  # the direct and dropship orders that must be filled
    " optional_orders direct_margin"  # those that may be refused, and what each earns
    " retailer_margin retail_margin"  # the second is the part that a shortage cuts
    " over_lower over_higher"  # the retailer's gain over the next lower and higher online price, less a constant
)
# `set_up` is what is saved by having no delivery then, so it is 0 where there must be one.
ZONE_PERIOD = record_type(
    "customers response_weight set_up transport_cost usual_home_draw home_credit least_fill least_sales most_sales"
    " usual_sales"
)


class Costs(NamedTuple):
    """Those of holding and delivering. Lot cuts move some of the first to the others."""

    warehouse_holding: Floats  # [period]
    replenishment: Floats  # [zone, period]
    transport: Floats  # [zone, period]
    usual_sales: Floats  # [zone, period]: those of Eq. (run-stock), or 0 without runs
    usual_home_draw: Floats | float = 0.0  # [zone, period]
    home_credit: Floats | float = 0.0  # [period]: for each unit by which a zone's home draw is under the usual


class Tables:
    def __init__(self, whole: Domain) -> None:
        self.menu = menu = whole.menu
        market, fill = menu.market, menu.market.min_direct_fill_rate
        can_fill_up = market.sum_over_cover(whole.retail_range[1]).max(axis=1) > market.store_capacity
        self.bounded_inventory: Flags = can_fill_up | (market.store_opening_stock > 0)
        # Where stock waits in the store for less than in the warehouse, any delivery may come to serve any period.
        self.ships_early: Flags = ~can_fill_up & (market.manufacturer_holding_cost <= market.warehouse_holding_cost)
        replenishment = np.broadcast_to(market.replenishment_cost[:, None], market.size.shape)
        transport = np.broadcast_to(market.transport_cost[:, None], market.size.shape)
        self.floor_dual_prices = np.zeros(len(market.floors.flat))  # what a range pays for each of these totals
        self.floor_dual_prices[-1] = market.spend_dual_price
        optional = (1 - fill) * menu.direct_demand
        income = menu.partner_income + fill * menu.direct_demand * menu.direct_margin
        making, charge = float(market.making_cost.mean()), market.spend_dual_price
        earnings = income + optional * np.maximum(menu.direct_margin - making, 0)
        earnings -= making * (menu.retail_sales + menu.home_draw)
        per_sale = market.transport_cost[:, None] + charge * market.discount[market.retailer][:, menu.deal]
        earnings -= per_sale[:, :, None] * menu.retail_sales
        # What a choice earns where supply is not scarce, before deliveries:
        self.lead_earnings: Floats = earnings  # [zone, pair, lead], per customer
        self.option_earnings: Floats = menu.totals(earnings.max(axis=2)) - (1 + charge) * menu.fee  # [retailer, option]
        self.option_retail_revenue = menu.totals(menu.retail_sales.mean(axis=2) * market.wholesale_price[:, None])
        usual_sales = np.zeros(market.size.shape)
        if market.has_runs and not whole.empty:
            with_a_deal = np.ptp(self.option_earnings) * (whole.deal > 0)
            usual_sales = self.sales_with(whole.best_options(self.option_earnings[:, whole.options] - with_a_deal))
        holding = np.full(market.periods, market.warehouse_holding_cost)
        self.costs = Costs(holding, replenishment, transport, usual_sales)
        self.profit_scale = _profit_scale(menu, earnings.max(axis=2))
        self.season_profit_scale = float(self.profit_scale.sum()) * market.periods  # of all zones and periods
        by_retailer = market.by_retailer(self.profit_scale)
        self.retailer_share: Floats = by_retailer / by_retailer.sum()
        self.share: Floats = self.profit_scale / by_retailer[market.retailer]  # [zone]: of its retailer's

        advantage = _advantages(menu)
        usual = np.take_along_axis(advantage, earnings.argmax(axis=2)[None, :, :, None], axis=3)
        self._incentive = _incentive_rows(menu, advantage, usual[..., 0], self.share)
        over_lower, over_higher = advantage - usual
        self.per_customer = records(
            PER_CUSTOMER,
            income.shape,
            income=income,
            retail_sales=menu.retail_sales,
            home_draw=menu.home_draw,
            optional_orders=optional,
            direct_margin=menu.direct_margin,
            retailer_margin=menu.retailer_margin,
            retail_margin=menu.retail_margin,
            over_lower=over_lower,
            over_higher=over_higher,
        )
        self._periods = records(
            ZONE_PERIOD, market.size.shape, customers=market.size, response_weight=market.response_weight
        )
        most_sales = whole.range_of(menu.retail_sales + menu.dropship_sales + menu.direct_demand)[1].sum(axis=0)
        self.factory = FactoryTerms.of(market, most_sales)
        self.ties_periods, self.worst_profit = menu.paths.ties_periods, worst_profit(menu)

    def sales_with(self, options: Ints) -> Floats:
        """[zone, period]: all that is wanted with these of the menu's options, at the lead times that earn most."""
        menu, market = self.menu, self.menu.market
        at = np.arange(market.zones)[:, None], menu.pair[options][market.retailer]
        wanted = menu.retail_sales[at] + menu.dropship_sales[at] + menu.direct_demand[at]
        lead = self.lead_earnings[at].argmax(axis=2, keepdims=True)
        return np.asarray(np.take_along_axis(wanted, lead, axis=2)[..., 0] * market.size)

    def for_domain(self, domain: Domain, costs: Costs) -> tuple[ZoneData, SharedTerms]:
        market, periods = self.menu.market, self._periods.copy()
        periods["set_up"], periods["transport_cost"] = costs.replenishment * ~domain.must_deliver, costs.transport
        periods["usual_home_draw"], periods["home_credit"] = costs.usual_home_draw, costs.home_credit
        periods["usual_sales"] = costs.usual_sales
        periods["least_sales"], periods["most_sales"] = domain.retail_range
        periods["least_fill"], discount = domain.least_fill, self.menu.discount.take(domain.options, axis=1)
        layout = (domain.first_option, domain.pair, discount, domain.leads)
        zones = ZoneData(self.per_customer, periods, market.stores, self.profit_scale, *layout)
        fee, incentive = self.menu.fee[:, domain.options], self._incentive.take(domain.options, axis=2)
        options = records(OPTION, fee.shape, fee=fee, is_open=domain.open, has_deal=domain.deal > 0)
        terms = SharedTerms(
            factory=self.factory.idle if market.has_runs else self.factory,
            options=OptionData(options, incentive, market.calendars.rows, domain.first_option, self.retailer_share),
            floors=market.floors.flat,
            constant=certain_cost(market) + float(costs.replenishment[domain.must_deliver].sum()),
        )
        return zones, terms


def _profit_scale(menu: Menu, earnings: Floats) -> Floats:
    """[zone]: its profit in a typical period, from its `earnings` by [zone, pair]. It is never 0."""
    market = menu.market
    at_best_pair = earnings[:, (market.size.sum(axis=1) @ earnings).argmax()]
    per_customer = np.maximum(np.abs(at_best_pair), tuning.LEAST_MARGIN * menu.turnover.mean(axis=(1, 2)))
    scale = per_customer * market.size.mean(axis=1) + tuning.LEAST_MARGIN * market.replenishment_cost
    return np.asarray(np.maximum(scale, 1e-6 * scale.max() or 1.0))


def _advantages(menu: Menu) -> Floats:
    """[side, zone, pair, lead]: what the retailer gains over the next lower, and the next higher, online price.

    Leaving out the rows of farther prices keeps the bound valid, and they rarely bind where these hold.
    """
    gain, pair = menu.retailer_gain, np.arange(len(menu.direct))
    neighbours = np.clip([pair - 1, pair + 1], menu.rivals[0], menu.rivals[1] - 1)
    return np.stack([gain - (1 - TIE) * gain[:, rival] for rival in neighbours])


def _incentive_rows(menu: Menu, advantage: Floats, usual: Floats, share: Floats) -> Records:
    """[side, retailer, option]. The advantages at the usual lead times nearly cancel, so their sum is kept apart."""
    weight = menu.market.response_weight

    def totals(by_side: Floats, customers: Floats) -> Floats:
        return menu.totals(by_side.transpose(1, 2, 0), customers).transpose(2, 0, 1)

    constant = totals(usual, weight)
    spread = totals(np.ptp(advantage, axis=3) ** 2 / share[:, None], weight**2) + constant**2
    can_bind = (totals(advantage.min(axis=3), weight) < 0) & menu.offered
    return records(INCENTIVE_ROW, constant.shape, constant=constant, spread=spread, can_bind=can_bind)


def worst_profit(menu: Menu) -> float:
    """Every plan earns more than this, so a bound below it proves that there is none."""
    market, factory = menu.market, menu.market.factory
    periods, customers = market.periods, market.size.sum(axis=1)
    made = market.most_capacity * market.periods_worked[-1] + factory.opening_stock + np.nansum(market.committed)
    holding = market.warehouse_holding_cost * (periods + factory.prebuild_periods)
    at_factory = made * (market.making_cost.max() + holding) + periods * factory.setup_cost
    in_store = market.manufacturer_holding_cost + market.retailer_holding_cost
    per_unit = market.transport_cost + in_store * (periods + 1) + factory.unit_cost
    in_stores = (customers + market.store_opening_stock) @ per_unit + periods * market.replenishment_cost.sum()
    on_orders = customers @ np.maximum(-menu.direct_margin, 0).max(axis=(1, 2))
    fees, discounts = periods * market.fee.max(axis=1).sum(), customers @ market.discount.max(axis=1)[market.retailer]
    to_retailers = customers @ market.shortage_penalty + fees + market.spend_dual_price * (fees + discounts)
    after_season = np.abs(market.margin_after_season * market.taken[:, -1]).sum()
    return -1.01 * float(at_factory + in_stores + on_orders + to_retailers + after_season) - 1e-9
