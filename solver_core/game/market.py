"""An instance as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import CostTable, Rates
from solver_core.game.calendars import Calendars
from solver_core.game.economics import economics_of
from solver_core.game.price_paths import PricePaths
from solver_core.game.takes import link_table, shares_taken
from solver_core.runtime.compiled import Flags, Floats, Ints, Record, Records, inner, record_type, records
from solver_core.schema import Baseline, Instance
from solver_core.schema.accounts import Account
from solver_core.schema.takes import links
from solver_core.schema.terms import CapacityRange, Factory

STORE, ONLINE, DIRECT, DROPSHIP = range(4)
TIE = 1e-9  # gains this close, relatively, are the same to the retailer

# A store's costs and limits. Every kernel that plans deliveries gets this record whole.
STORE_TERMS = record_type(
    "replenishment_cost transport_cost manufacturer_holding_cost retailer_holding_cost opening_stock capacity"
    " tolerance min_fill_rate"
    " retail_income shortage_penalty",  # on a unit: what a sale brings without a deal, and what a shortage costs
    "cover retailer",
)


class Floors(NamedTuple):
    """Totals over the season, or the least that each may be. A budget is a floor under the negated spend."""

    profit: Floats  # [retailer]
    trading_margin: Floats  # [retailer]
    unspent_with: Floats  # [retailer]: −(trade spend). Only a product's part of a range's budget limits it.
    units: float  # sold
    unspent: float  # −(trade spend)

    @property
    def flat(self) -> Floats:
        """In the order of `floor_rows`."""
        return np.concatenate([self.profit, self.trading_margin, self.unspent_with, [self.units, self.unspent]])

    def at_least(self, flat: Floats) -> "Floors":
        both = np.maximum(self.flat, flat)
        return Floors(*both[:-2].reshape(3, -1), *both[-2:])


@inner
def floor_rows(retailer: int, rows: int) -> tuple[int, int, int, int, int]:
    """Where a retailer's profit and trading margin, the whole spend and its own, and the units are in `Floors.flat`."""
    return retailer, rows // 3 + retailer, rows - 1, 2 * (rows // 3) + retailer, rows - 2


@dataclass(frozen=True, eq=False)
class Market:
    """The limits are fields of their own, so that a variant with other limits can share the retailers' tables."""

    instance: Instance
    costs: CostTable
    economics: Records  # [zone, profile, deal] of ECONOMICS
    profile: Ints  # [period]
    prices: Floats  # [price]: the direct ones, rising
    lead_times: Floats  # [lead], rising
    size: Floats  # [zone, period]: the customers that are left after `taken`
    plain_size: Floats  # without any deal
    links: Records  # of `takes.LINK`: what this product's deals take from itself
    calendar: Ints  # [retailer, period]: the deals whose takes are counted in `taken`
    taken_outside: Floats  # [retailer, period + 1], by deals that are not this product's. The last is after the season.
    retailer: Ints  # [zone], and so are the next nine
    replenishment_cost: Floats
    transport_cost: Floats
    manufacturer_holding_cost: Floats  # its part of the cost of holding a unit in the store
    retailer_holding_cost: Floats
    shortage_penalty: Floats
    store_opening_stock: Floats
    store_capacity: Floats  # inf for no limit
    cover: Ints  # a delivery is sold within this many periods, its own included
    min_fill_rate: Floats
    least_sold: Floats  # [zone, period]: from the store, by the period's end. Only the rest of a season has any.
    warehouse_holding_cost: float
    availability: Floats  # [period], as are the next two
    safety_stock: Floats
    committed: Floats  # NaN where production is free
    min_run: float
    setup_cost: float
    least_capacity: float
    most_capacity: float  # where there is no limit, one that serves every customer at once
    min_direct_fill_rate: float
    max_undercut: float  # inf for no limit
    calendars: Calendars
    floors: Floors  # −inf for none. The trading margins' may be raised later, to the baseline's.
    # What a portfolio charges for the limits that its products share. It lowers the manufacturer's profit, and unlike
    # a cost it changes nothing for the retailers.
    production_dual_price: Floats  # [period]: on a unit made in the season
    spend_dual_price: float = 0.0  # on a unit of trade spend
    is_settled: bool = False  # its calendar is chosen, and `taken` holds all that the range then takes

    @classmethod
    def of(cls, instance: Instance, baseline: Baseline | None = None) -> Self:
        """Without any of its own deals' takes, until it is put `under` a calendar."""
        zones, costs, periods = instance.calibrated_zones(), CostTable(instance), instance.period_count
        accounts, retailer, rates = costs.accounts, costs.retailer, Rates(costs, deal=np.array([0]))
        factory, rules, contracts = instance.factory, instance.rules, [account.contract for account in accounts]
        economics, profile = economics_of(costs, zones)
        plain_size = np.array([zone.market_size for zone in zones], dtype=float)
        taken = np.array([[*np.full(periods, terms.taken), 0.0] for terms in contracts])
        size = _left(plain_size, taken[retailer])
        availability, capacity = np.full(periods, factory.availability, dtype=float), factory.capacity
        safety_stock = np.full(periods, factory.safety_stock, dtype=float)
        committed = np.array(factory.committed or [None] * periods, dtype=float)
        if capacity is None:
            largest_run = max(size.sum() + safety_stock.max(), factory.min_run, np.nan_to_num(committed).max())
            ample = float(largest_run / availability.min(where=availability > 0, initial=1.0))
            capacity = CapacityRange.model_construct(min=0.0, max=ample)
        return cls(
            instance=instance,
            costs=costs,
            economics=economics,
            profile=profile,
            prices=np.array(instance.price_list, dtype=float),
            lead_times=np.array(instance.lead_time_list, dtype=float),
            size=size,
            plain_size=plain_size,
            links=link_table(links([instance])),
            calendar=np.zeros((len(accounts), periods), dtype=np.int64),
            taken_outside=taken,
            retailer=retailer,
            replenishment_cost=rates.cost_by_zone("manufacturer", "deliveries"),
            transport_cost=rates.cost_by_zone("manufacturer", "delivered"),
            manufacturer_holding_cost=rates.cost_by_zone("manufacturer", "store_stock"),
            retailer_holding_cost=rates.cost_by_zone("retailer", "store_stock"),
            shortage_penalty=rates.cost_by_zone("manufacturer", "short"),
            store_opening_stock=costs.of_zone("store.opening_stock").ravel(),
            store_capacity=np.array([_or(zone.store.capacity, np.inf) for zone in zones]),
            cover=np.array([min(terms.max_cover_periods or periods, periods) for terms in contracts])[retailer],
            min_fill_rate=np.array([terms.min_fill_rate for terms in contracts], dtype=float)[retailer],
            least_sold=np.zeros(size.shape),
            warehouse_holding_cost=_or(factory.holding_cost, 0.0),
            availability=availability,
            safety_stock=safety_stock,
            committed=committed,
            min_run=float(factory.min_run),
            setup_cost=float(factory.setup_cost),
            least_capacity=capacity.min if isinstance(capacity, CapacityRange) else capacity,
            most_capacity=capacity.max if isinstance(capacity, CapacityRange) else capacity,
            min_direct_fill_rate=rules.min_direct_fill_rate,
            max_undercut=_or(rules.direct_price.max_undercut, np.inf),
            calendars=Calendars.of(accounts, periods, baseline),
            floors=Floors(
                np.array([_or(terms.retailer_min_profit, -np.inf) for terms in contracts]),
                np.array([_or(terms.retailer_min_trading_margin, -np.inf) for terms in contracts]),
                np.full(len(accounts), -np.inf),
                rules.min_units or -np.inf,
                -_or(rules.trade_budget, np.inf),
            ),
            production_dual_price=np.zeros(periods),
        )

    def under(self, deal: Ints) -> Self:
        """With the customers that these deals [retailer, period] leave."""
        if self.is_settled or not len(self.links) or np.array_equal(deal, self.calendar):
            return self
        return replace(self, calendar=deal)._resized()

    def settled(self, deal: Ints) -> Self:
        """With no other deals to choose from, which leaves an ordinary market."""
        return replace(self.under(deal), calendar=deal, calendars=self.calendars.only(deal), is_settled=True)

    def beside(self, taken: Floats) -> Self:
        """In a range whose other products take this much, by [retailer, period + 1], in place of what they took."""
        given = [[*np.full(self.periods, account.contract.taken), 0.0] for account in self.accounts]
        return replace(self, taken_outside=given + taken)._resized()

    def _resized(self) -> Self:
        return self.with_size(_left(self.plain_size, self.taken[self.retailer]))

    def with_size(self, size: Floats) -> Self:
        """A capacity that stands for no limit grows with the market."""
        more = max(size.sum() - self.size.sum(), 0.0) / self.least_availability * (self.factory.capacity is None)
        return replace(self, size=size, most_capacity=self.most_capacity + float(more))

    @cached_property
    def taken(self) -> Floats:
        """As `taken_outside`, by all deals."""
        return self.taken_outside + shares_taken(self.links, self.calendar)

    @property
    def ties_deals(self) -> bool:
        """Whether its calendars need the search in `methods.calendars`."""
        calendars = self.calendars
        return not self.is_settled and bool(len(self.links) or calendars.has_events or calendars.limits_changes.any())

    @property
    def accounts(self) -> list[Account]:
        """[retailer]."""
        return self.costs.accounts

    @property
    def zones(self) -> int:
        return int(self.size.shape[0])

    @property
    def periods(self) -> int:
        return int(self.size.shape[1])

    @property
    def retailers(self) -> int:
        return len(self.accounts)

    @cached_property
    def zones_of(self) -> list[Ints | slice]:
        """[retailer]: an index for its zones. A sole retailer's copies nothing."""
        if self.retailers == 1:
            return [slice(None)]
        return [np.flatnonzero(self.retailer == r) for r in range(self.retailers)]

    def by_retailer(self, by_zone: NDArray[Any] | np.bool_, combine: np.ufunc = np.add) -> NDArray[Any]:
        """From [zone, …] to [retailer, …]."""
        return np.array([combine.reduce(np.asarray(by_zone)[own], axis=0) for own in self.zones_of])

    @cached_property
    def retail_prices(self) -> list[Floats]:
        """[retailer]: its own price list, rising."""
        return [np.array(account.price_list, dtype=float) for account in self.accounts]

    @cached_property
    def shares_a_price(self) -> Flags:
        """[zone]: whether its customers see the one price that its retailer sets for all its zones."""
        uniform = np.array([account.behaviour == "uniform" for account in self.accounts])[self.retailer]
        return np.asarray(self.has_channel[:, ONLINE] | (uniform & self.has_channel[:, STORE]))

    def online_prices(self, retailer: int) -> Floats:
        """Those that it considers. A uniform price counts as the online one. If no customer sees it, one will do."""
        prices = self.retail_prices[retailer]
        return prices if self.shares_a_price[self.zones_of[retailer]].any() else prices[-1:]

    @property
    def factory(self) -> Factory:
        return self.instance.factory

    @cached_property
    def price_paths(self) -> PricePaths:
        """Where no customer sees the direct price and no retailer follows it, one path will do."""
        paths = PricePaths.of(self.instance.rules.direct_price, self.prices, self.periods)
        if self.has_channel[:, DIRECT:].any() or self.economics["follows_direct"].any():
            return paths
        return paths._replace(allowed=paths.dearest()[:, None] == np.arange(len(self.prices)))

    @cached_property
    def discount(self) -> Floats:
        """[retailer, deal], as is the fee."""
        return self.costs.of_offers("discount")

    @cached_property
    def fee(self) -> Floats:
        return self.costs.of_offers("fee")

    @property
    def has_deals(self) -> bool:
        return bool(self.economics.shape[2] > 1)

    @cached_property
    def wholesale_price(self) -> Floats:
        """[zone], without a deal."""
        return np.array([self.accounts[r].contract.wholesale_price for r in self.retailer], dtype=float)

    @cached_property
    def stores(self) -> Records:
        """[zone] of STORE_TERMS."""
        return records(
            STORE_TERMS,
            self.zones,
            replenishment_cost=self.replenishment_cost,
            transport_cost=self.transport_cost,
            manufacturer_holding_cost=self.manufacturer_holding_cost,
            retailer_holding_cost=self.retailer_holding_cost,
            opening_stock=self.store_opening_stock,
            capacity=self.store_capacity,
            tolerance=self.store_tolerance,
            min_fill_rate=self.min_fill_rate,
            retail_income=self.economics["retail_income"][:, 0, 0],
            shortage_penalty=self.shortage_penalty,
            cover=self.cover,
            retailer=self.retailer,
        )

    @property
    def making_cost(self) -> Floats:
        """[period]: of a unit, with its dual price."""
        return self.factory.unit_cost + self.production_dual_price

    @property
    def prebuild_cost(self) -> float:
        """What making and holding the stock built ahead costs, per unit of capacity."""
        ahead = self.factory.prebuild_periods
        return ahead * self.factory.unit_cost + self.warehouse_holding_cost * ahead**2 / 2

    @property
    def periods_worked(self) -> Floats:
        """[period]: the most that a unit of capacity can have made by its end, beside what is committed."""
        return np.asarray(self.factory.prebuild_periods + (self.availability * np.isnan(self.committed)).cumsum())

    @property
    def least_availability(self) -> float:
        """In a period that is worked, and at most 1."""
        return float(self.availability.min(where=self.availability > 0, initial=1.0))

    @property
    def has_runs(self) -> bool:
        """Whether each period's production is a yes-or-no decision."""
        return bool(self.min_run or self.setup_cost)

    @cached_property
    def capacity_for_committed(self) -> float:
        """The least that can make it: inf if some falls in a shutdown."""
        ordered = self.committed > 0
        with np.errstate(divide="ignore"):
            return float((self.committed[ordered] / self.availability[ordered]).max(initial=0.0))

    def production_range(self, capacity: float) -> tuple[Floats, Floats]:
        """The least and the most by period. A period that is too short for a whole run makes nothing."""
        most, free = self.availability * capacity, np.isnan(self.committed)
        most = np.where(free, most * (most >= self.min_run * (1 - 1e-9)), self.committed)
        return most * (~free | (self.factory.schedule == "level")), most

    @property
    def margin_after_season(self) -> Floats:
        """[retailer]."""
        return np.array([account.contract.margin_after_season for account in self.accounts])

    @property
    def cost_after_season(self) -> float:
        """Of what deals take then."""
        return float(self.margin_after_season @ self.taken[:, -1])

    @cached_property
    def fixed_cost(self) -> float:
        """Of the opening stock, and of what the calendar takes after the season."""
        opening_stock = self.factory.opening_stock + float(self.store_opening_stock.sum())
        return self.factory.unit_cost * opening_stock + self.cost_after_season

    @cached_property
    def has_channel(self) -> Flags:
        """[zone, channel]."""
        return np.asarray(np.isfinite(self.economics["attraction"][:, 0, 0]))

    @cached_property
    def response_weight(self) -> Floats:
        """[zone, period]: the customers for whom its retailer sets the online price.

        Takes do not change its answer, even where they leave none of the zones that see that price any customers.
        Where those never had any, each of them counts as one customer.
        """
        shares = self.shares_a_price[:, None]
        are_left, were_any = (self.by_retailer(own * shares)[self.retailer] > 0 for own in (self.size, self.plain_size))
        return np.where(are_left, self.size, np.where(were_any, self.plain_size, 1.0) * shares)

    @cached_property
    def store_tolerance(self) -> Floats:
        """[zone]: quantities that differ by less than this are equal."""
        return np.asarray(2e-8 * self.size.sum(axis=1) + 1e-13 * self.store_opening_stock)

    @cached_property
    def warehouse_tolerance(self) -> float:
        unsold = self.factory.opening_stock + self.min_run + self.safety_stock.max() + np.nansum(self.committed)
        return 2e-8 * float(self.size.sum()) + 1e-13 * float(unsold)

    @property
    def money_tolerance(self) -> float:
        """The rounding in a bound, which matters only where next to nothing is earned."""
        return 1e-11 * (1 + float(self.size.sum())) * float(np.median(self.prices) + self.making_cost.max())

    def sum_over_cover(self, by_period: Floats) -> Floats:
        """For each [zone, period], the sum over it and the rest of its cover."""
        total = np.concatenate([np.zeros((self.zones, 1)), by_period.cumsum(axis=1)], axis=1)
        ends = np.minimum(np.arange(self.periods) + self.cover[:, None], self.periods)
        return np.asarray(total[np.arange(self.zones)[:, None], ends] - total[:, :-1])

    def most_stock(self, sales: Floats) -> Floats:
        """[zone, period]: what a store with these sales may hold right after a delivery."""
        return np.minimum(self.store_capacity[:, None], self.sum_over_cover(sales))


@inner
def may_stock(store: Record, periods: int, units: float) -> bool:
    """`Market.most_stock` for kernels: whether one delivery may leave the store with this many periods' sales."""
    return bool(periods <= store.cover and units <= store.capacity + store.tolerance / 2)


def _left(size: Floats, taken: Floats) -> Floats:
    return np.asarray(size * np.maximum(1 - taken[:, :-1], 0.0))


def _or(given: float | None, otherwise: float) -> float:
    return float(otherwise if given is None else given)
