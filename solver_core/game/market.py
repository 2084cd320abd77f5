"""An instance as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.game.price_paths import PricePaths
from solver_core.runtime.compiled import Floats, Record, Records, inner, record_type, records
from solver_core.schema import CHANNELS, Instance
from solver_core.schema.terms import CapacityRange, Contract, Factory

STORE, ONLINE, DIRECT, DROPSHIP = range(4)
LEAST_RETAIL_SHARE = 1e-6  # store and online sales under this share of the market count as none
TIE = 1e-9  # gains this close, relatively, are the same to the retailer


# What decides a zone's demand, and each side's margins. A channel that the zone lacks has an attraction of −inf.
ECONOMICS = record_type(
    "retail_cost"  # what a unit sold from the store costs the retailer
    " retail_income"  # and what it brings the manufacturer
    " online_fulfilment_cost base_cost expedite_cost"
    " order_holding_cost"  # in the warehouse, of a unit that is shipped to a customer's home
    " unit_cost dropship_share",
    attraction=("f8", (len(CHANNELS),)),
    price_sensitivity=("f8", (len(CHANNELS),)),
    lead_time_sensitivity=("f8", (len(CHANNELS),)),
)
# A store's costs and limits. Every kernel that plans deliveries gets this record whole.
STORE_TERMS = record_type(
    "replenishment_cost transport_cost manufacturer_holding_cost retailer_holding_cost opening_stock capacity"
    " tolerance",
    "cover",
)


@dataclass(frozen=True, eq=False)
class Market:
    """The limits are fields of their own, so that a variant with other limits can share the retailer's tables."""

    instance: Instance
    economics: Records  # [zone] of ECONOMICS
    prices: Floats  # [price], rising
    lead_times: Floats  # [lead], rising
    size: Floats  # [zone, period]
    replenishment_cost: Floats  # [zone], and so are the next four
    transport_cost: Floats
    store_holding_cost: Floats
    store_opening_stock: Floats
    store_capacity: Floats  # inf for no limit
    least_capacity: float
    most_capacity: float
    least_fill: float
    retailer_floor: float | None

    @classmethod
    def of(cls, instance: Instance) -> Self:
        stores, capacity = [zone.store for zone in instance.zones], instance.factory.capacity
        return cls(
            instance=instance,
            economics=_economics(instance),
            prices=_floats(instance.price_list),
            lead_times=_floats(sorted(set(instance.lead_times))),
            size=np.array([zone.market_size for zone in instance.zones], dtype=float),
            replenishment_cost=_floats(store.replenishment_cost for store in stores),
            transport_cost=_floats(store.transport_cost for store in stores),
            store_holding_cost=_floats(store.holding_cost for store in stores),
            store_opening_stock=_floats(store.opening_stock for store in stores),
            store_capacity=_floats(np.inf if store.capacity is None else store.capacity for store in stores),
            least_capacity=capacity.min if isinstance(capacity, CapacityRange) else capacity,
            most_capacity=capacity.max if isinstance(capacity, CapacityRange) else capacity,
            least_fill=instance.rules.min_direct_fill_rate,
            retailer_floor=instance.contract.retailer_min_profit,
        )

    @property
    def zones(self) -> int:
        return int(self.size.shape[0])

    @property
    def periods(self) -> int:
        return int(self.size.shape[1])

    @property
    def online_prices(self) -> Floats:
        """Those to consider. Without an online channel, one stands for all."""
        return self.prices if self.has_channel[:, ONLINE].any() else self.prices[-1:]

    @property
    def contract(self) -> Contract:
        return self.instance.contract

    @property
    def factory(self) -> Factory:
        return self.instance.factory

    @cached_property
    def price_paths(self) -> PricePaths:
        return PricePaths.of(self.instance.rules.direct_price, self.prices, self.periods)

    @property
    def consigned(self) -> bool:
        return _consigned(self.contract)

    @property
    def manufacturer_holding_cost(self) -> Floats:
        """[zone]: the manufacturer's part of the cost of holding a unit in the store."""
        return self.store_holding_cost * self.consigned

    @property
    def retailer_holding_cost(self) -> Floats:
        return self.store_holding_cost * (not self.consigned)

    @property
    def cover(self) -> int:
        """A delivery is sold within this many periods, its own included."""
        return min(self.contract.max_cover_periods or self.periods, self.periods)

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
            cover=self.cover,
        )

    @property
    def prebuild_cost(self) -> float:
        """What making and holding the stock built ahead costs, per unit of capacity."""
        ahead = self.factory.prebuild_periods
        return ahead * self.factory.unit_cost + self.factory.holding_cost * ahead**2 / 2

    @property
    def opening_stock_cost(self) -> float:
        return self.factory.unit_cost * (self.factory.opening_stock + float(self.store_opening_stock.sum()))

    @property
    def has_channel(self) -> np.ndarray:
        """[zone, channel]."""
        return np.asarray(np.isfinite(self.economics["attraction"]))

    @property
    def response_weight(self) -> Floats:
        """[zone, period]: the customers for whom the retailer sets the online price.

        Where no zone with an online channel has any, each of those zones counts as one customer.
        """
        online = self.has_channel[:, ONLINE]
        return np.where(self.size[online].any(axis=0), self.size, online[:, None].astype(float))

    @property
    def store_tolerance(self) -> Floats:
        """[zone]: quantities that differ by less than this are equal."""
        return np.asarray(2e-8 * self.size.sum(axis=1) + 1e-13 * self.store_opening_stock)

    @property
    def warehouse_tolerance(self) -> float:
        return 2e-8 * float(self.size.sum()) + 1e-13 * self.factory.opening_stock

    @property
    def money_tolerance(self) -> float:
        """The rounding in a bound, which matters only where next to nothing is earned."""
        return 1e-11 * (1 + float(self.size.sum())) * (float(np.median(self.prices)) + self.factory.unit_cost)

    def sum_over_cover(self, by_period: Floats) -> Floats:
        """For each period of the last axis, the sum over it and the rest of its cover."""
        total = np.concatenate([np.zeros((*by_period.shape[:-1], 1)), by_period.cumsum(axis=-1)], axis=-1)
        return np.asarray(total[..., np.minimum(np.arange(self.periods) + self.cover, self.periods)] - total[..., :-1])

    def most_stock(self, sales: Floats) -> Floats:
        """[zone, period]: what a store with these sales may hold right after a delivery."""
        return np.minimum(self.store_capacity[:, None], self.sum_over_cover(sales))


@inner
def may_stock(store: Record, periods: int, units: float) -> bool:
    """`Market.most_stock` for kernels: whether one delivery may leave the store with this many periods' sales."""
    return bool(periods <= store.cover and units <= store.capacity + store.tolerance / 2)


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=float)


def _economics(instance: Instance) -> Records:
    zones, contract = instance.zones, instance.contract
    utility = np.zeros((3, len(zones), len(CHANNELS)))
    utility[0], utility[1] = -np.inf, 1.0
    for z, zone in enumerate(zones):
        for c, name in enumerate(CHANNELS):
            channel = getattr(zone.demand, name)
            if channel and (name != "dropship" or contract.dropship):
                waiting = getattr(channel, "lead_time_sensitivity", 0.0)
                utility[:, z, c] = channel.attraction, channel.price_sensitivity, waiting
    # On average, a unit that is sold has been in its store for half of that period.
    holding, consigned = _floats(zone.store.holding_cost / 2 for zone in zones), _consigned(contract)
    return records(
        ECONOMICS,
        len(zones),
        attraction=utility[0],
        price_sensitivity=utility[1],
        lead_time_sensitivity=utility[2],
        retail_cost=contract.wholesale_price + holding * (not consigned),
        retail_income=contract.wholesale_price - holding * consigned,
        online_fulfilment_cost=_floats(zone.store.online_fulfilment_cost for zone in zones),
        base_cost=_floats(zone.delivery.base_cost for zone in zones),
        expedite_cost=_floats(zone.delivery.expedite_cost for zone in zones),
        order_holding_cost=instance.factory.holding_cost / 2,
        unit_cost=instance.factory.unit_cost,
        dropship_share=contract.dropship_share,
    )


def _consigned(contract: Contract) -> bool:
    return contract.store_holding_paid_by == "manufacturer"
