"""The accounts of a plan as it was sent, kept without the solver so that a gateway has them at once."""

from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting.costs import CostTable, Floats, Ints
from solver_core.accounting.profit_and_loss import ProfitAndLoss, Volumes
from solver_core.accounting.rates import Rates
from solver_core.schema import CHANNELS, Instance, Plan
from solver_core.schema.deals import Offer
from solver_core.schema.instance import LEAST_RETAIL_SHARE

_ROUNDING = 1e-9  # of a price, or of the units wanted
_LEAST_STOCK_OUT = 1e-4  # of the units wanted, or of one unit: less is a solver's tolerance


class PlanAccounts:
    """A plan that the first release stored lists no retailers, and has no deals."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.costs = instance, plan, CostTable(instance)
        self._tables: dict[str, Floats] = {}

    def planned(self, path: str) -> Floats:
        """[zone, period], for a path in a zone's plan such as 'sales.store'. A price that does not exist is 0."""
        if path not in self._tables:
            read = attrgetter(path)
            rows = [[read(zone) or 0.0 for zone in period.zones] for period in self.plan.periods]
            self._tables[path] = np.array(rows, dtype=float).T
        return self._tables[path]

    @cached_property
    def deal(self) -> Ints:
        """[retailer, period]: 0 for none, or else the offer's number."""
        deal = np.zeros((len(self.costs.accounts), len(self.plan.periods)), dtype=np.int64)
        for r, account in enumerate(self.costs.accounts):
            if account.offers:
                deal[r] = account.deal_numbers(period.retailers[r].deal for period in self.plan.periods)
        return deal

    @cached_property
    def taken(self) -> Floats:
        """[retailer, period + 1]: the share of its customers that deals take, and then all that falls later."""
        taken = np.zeros((len(self.costs.accounts), len(self.plan.periods) + 1))
        for r, result in enumerate(self.plan.retailers):
            taken[r] = [*(period.retailers[r].taken for period in self.plan.periods), result.taken_after_season]
        return taken

    def offers_run(self, retailer: int) -> list[Offer | None]:
        """By period."""
        offers = [None, *self.costs.accounts[retailer].offers]
        return [offers[k] for k in self.deal[retailer]]

    @cached_property
    def online_price(self) -> Floats:
        """[retailer, period]; 0 without an online channel."""
        rows = [
            [each.online_price or 0.0 for each in period.retailers] or [period.online_price or 0.0]
            for period in self.plan.periods
        ]
        return np.array(rows, dtype=float).T

    @cached_property
    def direct_price(self) -> Floats:
        """[period]."""
        return np.array([period.direct_price for period in self.plan.periods])

    def rates_with(self, deal: Ints, store_price: Floats, online_price: Floats) -> Rates:
        """At other deals [retailer, period] and shelf prices [zone, period]."""
        own = self.direct_price, self.planned("lead_time")
        return Rates(self.costs, deal[self.costs.retailer], store_price, online_price, *own)

    @cached_property
    def rates(self) -> Rates:
        return self.rates_with(self.deal, self.planned("store_price"), self.online_price[self.costs.retailer])

    @cached_property
    def wanted(self) -> Floats:
        """[zone, period]: the demand in the channels that the retailer serves. It closes one that has no margin."""
        serves_all = np.array([not account.optimises for account in self.costs.accounts])[self.costs.retailer, None]
        wanted, sold = np.zeros((2, *self.rates.shape))
        no_margin = _ROUNDING * self.costs.of_contract("wholesale_price")
        for channel in CHANNELS[:2]:
            has_margin = self.rates.per_unit("retailer", channel) > no_margin
            sales = self.planned(f"sales.{channel}")
            wanted += self.planned(f"demand.{channel}") * (serves_all | has_margin | (sales > 0))
            sold += sales
        if ((sold == 0) & (wanted > 0)).any():
            size = np.array([zone.market_size for zone in self.instance.calibrated_zones()])
            size *= 1 - self.taken[self.costs.retailer, :-1]
            wanted *= (sold > 0) | (wanted >= LEAST_RETAIL_SHARE * size)
        return np.asarray(wanted)

    @cached_property
    def volumes(self) -> Volumes:
        store, online, direct, dropship = (self.planned(f"sales.{channel}") for channel in CHANNELS)
        short, delivered = self.wanted - store - online, self.planned("replenishment")
        return Volumes(
            *(store, online, direct, dropship),
            short=np.where(short > _ROUNDING * self.wanted, short, 0.0),
            delivered=delivered,
            deliveries=(delivered > 0).astype(float),
            store_stock=self.planned("store_stock"),
            production=np.array([period.production for period in self.plan.periods]),
            warehouse_stock=np.array([period.warehouse_stock for period in self.plan.periods]),
            capacity=self.plan.capacity,
            taken_after_season=self.taken[self.costs.retailer, -1:],
        )

    @property
    def stock_outs(self) -> NDArray[np.bool_]:
        """[zone, period]: where the shortage is large enough to speak of."""
        return np.asarray(self.volumes.short > _LEAST_STOCK_OUT * np.maximum(self.wanted, 1.0))

    @cached_property
    def money(self) -> ProfitAndLoss:
        return ProfitAndLoss(self.rates, self.volumes)
