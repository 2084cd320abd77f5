"""Whose terms a contract study varies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from solver_core.schema import Instance, limits
from solver_core.schema.accounts import Account, RegularPrice
from solver_core.schema.base import each_period
from solver_core.schema.terms import Contract
from solver_core.studies.changes import checked, tidied

Terms = tuple[float, float | None]  # the wholesale price, and the dropship share or None without dropship


@dataclass(frozen=True)
class Negotiation:
    parties: Sequence[str]  # the retailers' ids
    others: Sequence[str]
    today: Terms | None  # of every party. None if there is no party
    about_dropship: bool  # or about the wholesale price alone
    has_a_rule: bool  # some party prices by one

    @classmethod
    def of(cls, instance: Instance, retailer: str | None, about_dropship: bool) -> Self:
        """Unless one is named, all take part. If their terms differ, only those who have the instance's do."""
        terms = {account.id: _terms_of(account.contract, about_dropship) for account in instance.accounts()}
        parties = [name for name in terms if retailer in (None, name)]
        if len({terms[name] for name in parties}) > 1:
            parties = [name for name in parties if terms[name] == _terms_of(instance.contract, about_dropship)]
        others = [name for name in terms if name not in parties]
        has_a_rule = any(account.id in parties and not account.optimises for account in instance.accounts())
        return cls(parties, others, terms[parties[0]] if parties else None, about_dropship, has_a_rule)

    def signed(self, price: float, share: float | None, instance: Instance) -> Instance:
        for account in instance.accounts():
            if account.id in self.parties and not account.optimises:
                instance = _passed_on(price - account.contract.wholesale_price, account, instance)
        terms = {"wholesale_price": price}
        if self.about_dropship:
            terms |= {"dropship": share is not None, "dropship_share": share or 0.0}

        def with_terms(holder: Any) -> dict[str, Any]:
            return dict(holder) | {"contract": dict(holder.contract) | terms}

        edited = dict(instance) if self.others else with_terms(instance)
        if instance.retailers:
            edited["retailers"] = [with_terms(each) if each.id in self.parties else each for each in instance.retailers]
        return checked(Instance, edited, "instance.")


def _passed_on(rise: float, account: Account, instance: Instance) -> Instance:
    """A rule moves its regular prices with the wholesale price, by the share of a discount that it passes on."""
    step = account.given.pricing.pass_through * rise * instance.vat_factor
    if not step:
        return instance

    def moved(regular: RegularPrice) -> RegularPrice:
        prices = [max(tidied(price + step), limits.SMALLEST_POSITIVE) for price in each_period(regular or 0.0, 1)]
        return regular and (prices if isinstance(regular, list) else prices[0])

    zones, retailers = list(instance.zones), list(instance.retailers or [account.given])
    for z in account.zones:
        store = zones[z].store.model_copy(update={"regular_price": moved(account.regular_store_price(zones[z]))})
        zones[z] = zones[z].model_copy(update={"store": store})
    if not (online := moved(account.regular_online_price(instance.zones))):
        return instance.model_copy(update={"zones": zones})
    pricing = account.given.pricing.model_copy(update={"regular_price": online})
    retailers[account.position] = account.given.model_copy(update={"pricing": pricing})
    return instance.model_copy(update={"zones": zones, "retailers": retailers})


def _terms_of(contract: Contract, about_dropship: bool) -> Terms:
    return contract.wholesale_price, contract.dropship_share if contract.dropship and about_dropship else None
