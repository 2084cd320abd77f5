"""What passes between the manufacturer and each retailer in each period: the deal, its cost, and the units short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from solver_core.schema import Instance, Plan
from solver_core.schema.accounts import Account
from solver_core.schema.deals import NO_DEAL, Offer
from solver_core.schema.plan import PeriodPlan, ZonePlan

_NO_OFFER = Offer.model_construct(id=NO_DEAL)


@dataclass(frozen=True)
class Trade:
    """With one retailer, in one period."""

    account: Account
    period: PeriodPlan
    offer: Offer
    online_price: float | None

    @property
    def deal(self) -> str | None:
        return None if self.offer is _NO_OFFER else self.offer.id

    @property
    def zones(self) -> list[ZonePlan]:
        return [self.period.zones[position] for position in self.account.zones]

    @property
    def net_wholesale_price(self) -> float:
        """In decimals, so that 32.10 less 2.20 is 29.90 to the last digit."""
        return float(Decimal(repr(self.account.contract.wholesale_price)) - Decimal(repr(self.offer.discount)))

    @property
    def sales(self) -> float:
        return _tidy(sum(map(_retail_sales, self.zones)))

    @property
    def trade_spend(self) -> float:
        return _tidy(self.offer.discount * self.sales + self.offer.fee)

    @property
    def shortage(self) -> float:
        return _tidy(sum(map(shortage_in, self.zones)))

    def with_deal(self, deal: str | None) -> "Trade":
        """For its terms. The sales are still the plan's."""
        return replace(self, offer=_offer_of(self.account, deal))

    def trade_spend_in(self, position: int) -> float:
        """In one of its zones. The first has the fee, so that the zones add up."""
        fee = self.offer.fee if position == self.account.zones[0] else 0.0
        return _tidy(self.offer.discount * _retail_sales(self.period.zones[position]) + fee)


def has_deals(instance: Instance) -> bool:
    return any(account.offers for account in instance.accounts())


def allows_stock_outs(instance: Instance) -> bool:
    return any(account.contract.min_fill_rate < 1 for account in instance.accounts())


def has_trade_terms(instance: Instance) -> bool:
    """Without listed retailers, deals or stock-outs, nothing here is worth a column."""
    return bool(instance.retailers) or has_deals(instance) or allows_stock_outs(instance)


def trades_by_period(plan: Plan, instance: Instance) -> list[list[Trade]]:
    accounts = instance.accounts()
    return [list(_trades_in(period, accounts)) for period in plan.periods]


def trades_by_retailer(plan: Plan, instance: Instance) -> list[Sequence[Trade]]:
    return list(zip(*trades_by_period(plan, instance), strict=True))


def shortage_in(zone: ZonePlan) -> float:
    """The units of store and online demand that a stock-out loses."""
    return _tidy(max(zone.demand.store + zone.demand.online - _retail_sales(zone), 0.0))


def _trades_in(period: PeriodPlan, accounts: Sequence[Account]) -> Iterator[Trade]:
    if not period.retailers:  # stored by a release that knew one retailer and no deals
        yield Trade(accounts[0], period, _NO_OFFER, period.online_price)
        return
    for account, own in zip(accounts, period.retailers, strict=True):
        yield Trade(account, period, _offer_of(account, own.deal), own.online_price)


def _offer_of(account: Account, deal: str | None) -> Offer:
    return next((offer for offer in account.offers if offer.id == deal), _NO_OFFER)


def _retail_sales(zone: ZonePlan) -> float:
    return zone.sales.store + zone.sales.online


def _tidy(amount: float) -> float:
    """Without the dust of binary arithmetic."""
    return round(amount, 9)
