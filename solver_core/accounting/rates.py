"""The lines of each side's profit. Each is stated here once, as money on a unit of one or more volumes."""

from collections.abc import Iterable
from functools import reduce
from typing import Literal

import numpy as np

from solver_core.accounting.costs import CostTable, Floats, Ints

Side = Literal["manufacturer", "retailer"]
Amount = Floats | float
Line = dict[str, Amount]  # by the name of a field of `Volumes`. A cost is negative.

TRADE_SPEND = "trade_discounts", "deal_fees"
_PAYMENTS = *TRADE_SPEND, "shortage_penalties"


class Rates:
    """The lines at these deals and prices, which broadcast to [zone, period]. Without prices, only costs are left.

    The prices are those that customers see. The lines are without VAT.
    """

    def __init__(
        self,
        costs: CostTable,
        deal: Ints,
        store_price: Amount = 0.0,
        online_price: Amount = 0.0,
        direct_price: Amount = 0.0,
        lead_time: Amount = np.inf,
    ) -> None:
        self.costs, factory = costs, costs.instance.factory
        self.discount = costs.of_offers("discount")[costs.retailer[:, None], deal]
        self.fees = costs.of_offers("fee")[costs.retailer[:, None], deal] * _first_zones(costs)
        self.shape = self.discount.shape

        net_store, net_online, net_direct = (
            price / costs.instance.vat_factor for price in (store_price, online_price, direct_price)
        )
        wholesale, in_warehouse = costs.of_contract("wholesale_price"), factory.holding_cost or 0.0
        in_store = costs.of_zone("store.holding_cost")
        consigned = in_store * (costs.of_contract("store_holding_paid_by") == "manufacturer")
        shipping = costs.of_zone("delivery.base_cost") + costs.of_zone("delivery.expedite_cost") / lead_time
        direct_margin = net_direct - shipping - in_warehouse / 2 - factory.unit_cost
        dropship_fee = costs.of_contract("dropship_share") * np.maximum(direct_margin, 0.0)
        at_start, at_end = (np.arange(costs.instance.period_count) == t for t in (0, costs.instance.period_count - 1))
        opening_stock = factory.opening_stock + costs.of_zone("store.opening_stock").sum()
        built_ahead = factory.prebuild_periods * at_start

        manufacturer: dict[str, Line] = {
            "wholesale_revenue": _on_retail_sales(wholesale),
            "direct_revenue": {"direct": net_direct},
            "dropship_revenue": {"dropship": net_direct},
            "salvage": {"warehouse_stock": factory.salvage_value * at_end},
            "production": {"production": -factory.unit_cost, "capacity": -factory.unit_cost * built_ahead},
            "opening_stock": {"period": -factory.unit_cost * opening_stock * at_start},
            "home_delivery": _on_orders(-shipping),
            "dropship_fees": {"dropship": -dropship_fee},
            "store_deliveries": {"deliveries": -costs.of_zone("store.replenishment_cost")},
            "store_transport": {"delivered": -costs.of_zone("store.transport_cost")},
            "prebuild_holding": {"capacity": -in_warehouse * factory.prebuild_periods * built_ahead / 2},
            "warehouse_holding": {"warehouse_stock": -in_warehouse, **_on_orders(-in_warehouse / 2)},
            "store_holding": _store_holding(consigned),
        }
        if factory.setup_cost:
            manufacturer["setups"] = {"runs": -factory.setup_cost}
        if (after_season := costs.of_contract("margin_after_season")).any():
            manufacturer["taken_after_season"] = {"taken_after_season": -after_season * _first_zones(costs) * at_end}
        retailer: dict[str, Line] = {
            "store_revenue": {"store": net_store},
            "online_revenue": {"online": net_online},
            "dropship_fees": {"dropship": dropship_fee},
            "wholesale_cost": _on_retail_sales(-wholesale),
            "online_fulfilment": {"online": -costs.of_zone("store.online_fulfilment_cost")},
            "store_holding": _store_holding(in_store - consigned),
        }
        for name, line in self._payments().items():
            retailer[name], manufacturer[name] = line, {volume: -rate for volume, rate in line.items()}
        self.lines: dict[Side, dict[str, Line]] = {"manufacturer": manufacturer, "retailer": retailer}

    def _payments(self) -> dict[str, Line]:
        """From the manufacturer to the retailer. A line that no contract provides for is left out."""
        payments: dict[str, Line] = {}
        if any(account.offers for account in self.costs.accounts):
            payments |= {"trade_discounts": _on_retail_sales(self.discount), "deal_fees": {"period": self.fees}}
        if (penalty := self.costs.of_contract("shortage_penalty")).any():
            payments["shortage_penalties"] = {"short": penalty}
        return payments

    def per_unit(self, side: Side, volume: str) -> Floats:
        """[zone, period]: what one more unit of a zone's volume earns this side, over all its lines."""
        # The discount meets the wholesale price before any cost does, so that a margin of nothing rounds as it should.
        lines = sorted(self.lines[side].items(), key=lambda named: named[0] not in _PAYMENTS)
        return self.total(line[volume] for _, line in lines if volume in line)

    def cost_by_zone(self, side: Side, volume: str) -> Floats:
        """[zone]: the same as a cost, for a volume whose rate is the same all season."""
        return 0.0 - self.per_unit(side, volume)[:, 0]

    def over_season(self, volume: str) -> float:
        """What the manufacturer earns on one unit of a volume that is the same all season, such as the capacity."""
        return float(sum(np.sum(line.get(volume, 0.0)) for line in self.lines["manufacturer"].values()))

    def online_extra_cost(self) -> Floats:
        """[zone, period]: what a sale online costs the retailer beyond one in the store. For rates without prices."""
        return self.total(line.get("store", 0.0) - line.get("online", 0.0) for line in self.lines["retailer"].values())

    def total(self, terms: Iterable[Amount]) -> Floats:
        """Their sum, by [zone, period]."""
        return reduce(np.add, terms, np.zeros(self.shape))


def _on_retail_sales(rate: Amount) -> Line:
    return {"store": rate, "online": rate}


def _on_orders(rate: Amount) -> Line:
    return {"direct": rate, "dropship": rate}


def _store_holding(cost: Floats) -> Line:
    """On average, a unit sold was in its store for half of the period."""
    return {"store_stock": -cost, **_on_retail_sales(-cost / 2)}


def _first_zones(costs: CostTable) -> Floats:
    """[zone, 1]. A retailer's fee is booked in its first zone, so that its zones add up."""
    first = np.zeros((len(costs.retailer), 1))
    first[[account.zones[0] for account in costs.accounts]] = 1.0
    return first
