"""A plan's books, period by period, at its own sales or at others.

They are kept from the plan as it was sent, without the solver, so that a gateway can make the next request at once.
"""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from solver_core.schema import CHANNELS, Instance, Plan
from solver_core.schema.deals import Offer
from solver_core.schema.instance import LEAST_RETAIL_SHARE

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Books:
    sales: Floats  # [channel, zone, period]
    store_stock: Floats  # [zone, period], at its end
    short: Floats  # [zone, period]: as the plan has it, since sales do not show a shortage
    warehouse_stock: Floats  # [period], likewise. It is negative where more was sold than there was.
    profit: Floats  # [period]: the manufacturer's, with a unit's cost counted when it is sold
    zone_margin: Floats  # [zone, period]: the retailer's trading margin, without the deals' fees
    fees: Floats  # [retailer, period], and so are the next two
    retailer_profit: Floats
    trade_spend: Floats

    @property
    def retail_sales(self) -> Floats:
        return np.asarray(self.sales[:2].sum(axis=0))


class Bookkeeper:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.accounts = instance, plan, instance.accounts()
        self.retailer = np.zeros(len(instance.zones), dtype=np.int64)  # [zone]
        for account in self.accounts:
            self.retailer[account.zones] = account.position
        self.sales = np.array([self.planned(f"sales.{channel}") for channel in CHANNELS])
        self.deals = [self._deals(account.position) for account in self.accounts]  # [retailer][period]

    def planned(self, field: str) -> Floats:
        """[zone, period]. A price that does not exist is 0."""
        read = attrgetter(field)
        return np.array([[read(zone) or 0.0 for zone in period.zones] for period in self.plan.periods]).T

    def books(self, sales: Floats) -> Books:
        """Production and deliveries went as planned, unless a store then sold more than it had, or overflowed."""
        factory, periods, extra = self.instance.factory, self.plan.periods, (sales - self.sales).cumsum(axis=2)
        retail, warehouse_holding = sales[:2].sum(axis=0), factory.holding_cost or 0.0
        left = self.planned("store_stock") - extra[:2].sum(axis=0)
        room = np.array(
            [[np.inf if zone.store.capacity is None else zone.store.capacity] for zone in self.instance.zones]
        )
        store_stock = np.clip(left, 0.0, room)
        sent_besides = store_stock - left
        warehouse = [period.warehouse_stock for period in periods] - (extra[2:].sum(axis=0) + sent_besides).sum(axis=0)

        discount, fees = (self._of_deals(field) for field in ("discount", "fee"))
        wholesale = self._of_contract("wholesale_price") - discount[self.retailer]
        holding = self._cost("store.holding_cost")
        consigned = holding * (self._of_contract("store_holding_paid_by") == "manufacturer")
        prices = np.array(
            [self.planned("store_price"), self._online_prices() - self._cost("store.online_fulfilment_cost")]
        )
        retail_margin = prices - wholesale - (holding - consigned) / 2
        shipping = self._cost("delivery.base_cost") + self._cost("delivery.expedite_cost") / self.planned("lead_time")
        direct_margin = [period.direct_price for period in periods] - shipping - warehouse_holding / 2
        dropship_fees = (
            self._of_contract("dropship_share") * np.maximum(direct_margin - factory.unit_cost, 0) * sales[3]
        )
        short = self._planned_shortage(retail_margin)
        penalties = self._of_contract("shortage_penalty") * short

        lots = self.planned("replenishment")
        delivering = self._cost("store.transport_cost") * (lots + np.diff(sent_besides, prepend=0.0))
        delivering += self._cost("store.replenishment_cost") * (lots > 0)
        income = wholesale * retail + direct_margin * sales[2:].sum(axis=0) - factory.unit_cost * sales.sum(axis=0)
        costs = dropship_fees + penalties + delivering + consigned * (store_stock + retail / 2)
        profit = (income - costs).sum(axis=0) - fees.sum(axis=0) - warehouse_holding * np.maximum(warehouse, 0.0)
        profit[0] -= warehouse_holding * factory.prebuild_periods**2 * self.plan.capacity / 2
        zone_margin = (retail_margin * sales[:2]).sum(axis=0) + dropship_fees
        return Books(
            sales=sales,
            store_stock=store_stock,
            short=short,
            warehouse_stock=warehouse,
            profit=profit,
            zone_margin=zone_margin,
            fees=fees,
            retailer_profit=self.by_retailer(zone_margin + penalties - (holding - consigned) * store_stock) + fees,
            trade_spend=discount * self.by_retailer(retail) + fees,
        )

    def by_retailer(self, by_zone: Floats) -> Floats:
        return np.array([by_zone[account.zones].sum(axis=0) for account in self.accounts])

    def _planned_shortage(self, retail_margin: Floats) -> Floats:
        serves_all = np.array([not account.optimises for account in self.accounts])[self.retailer, None]
        demand = np.array([self.planned(f"demand.{channel}") for channel in CHANNELS[:2]])
        wanted = (demand * ((retail_margin > 0) | serves_all)).sum(axis=0)
        size = np.array([zone.market_size for zone in self.instance.calibrated_zones()])
        return np.asarray(np.maximum(wanted * (wanted >= LEAST_RETAIL_SHARE * size) - self.sales[:2].sum(axis=0), 0))

    def _deals(self, retailer: int) -> list[Offer | None]:
        """A plan that the first release stored lists no retailers, and has no deals."""
        offers = {offer.id: offer for offer in self.accounts[retailer].offers}
        return [offers.get(period.retailers[retailer].deal or "") if offers else None for period in self.plan.periods]

    def _of_deals(self, field: str) -> Floats:
        return np.array([[getattr(deal, field) if deal else 0.0 for deal in own] for own in self.deals])

    def _online_prices(self) -> Floats:
        by_period = [
            [each.online_price or 0.0 for each in period.retailers] or [period.online_price or 0.0]
            for period in self.plan.periods
        ]
        return np.asarray(np.array(by_period).T[self.retailer])

    def _of_contract(self, field: str) -> Floats:
        return np.array([getattr(account.contract, field) for account in self.accounts])[self.retailer, None]

    def _cost(self, field: str) -> Floats:
        return np.array([[attrgetter(field)(zone) or 0.0] for zone in self.instance.zones])
