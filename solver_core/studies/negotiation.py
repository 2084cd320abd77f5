"""Whose terms a contract study varies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from solver_core.schema import Instance, limits
from solver_core.schema.accounts import Account, RegularPrice
from solver_core.schema.base import each_period
from solver_core.schema.terms import Contract
from solver_core.studies.changes import checked, tidied

# The wholesale price, or its change as a fraction; and the dropship share, or None without dropship.
Terms = tuple[float, float | None]


@dataclass(frozen=True)
class Negotiation:
    parties: Sequence[str]  # the retailers' ids
    others: Sequence[str]
    today: Terms | None  # of every party, in every product. None if there is no party, or if they differ
    about_dropship: bool  # or about the wholesale price alone
    is_relative: bool  # its terms move each wholesale price by a fraction, where they would otherwise name one
    has_a_rule: bool  # some party prices by one

    @classmethod
    def of(cls, instances: Sequence[Instance], retailer: str | None, about_dropship: bool, is_relative: bool) -> Self:
        """Unless one is named, all take part. If their terms differ, only those who have the instance's do."""

        def terms_of(contract: Contract) -> Terms:
            share = contract.dropship_share if contract.dropship and about_dropship else None
            return 0.0 if is_relative else contract.wholesale_price, share

        accounts, left_out = list[Account](), set[str]()
        for instance in instances:
            accounts += (own := instance.accounts())
            terms = {account.id: terms_of(account.contract) for account in own if retailer in (None, account.id)}
            usual = set(terms.values()) if len(set(terms.values())) == 1 else {terms_of(instance.contract)}
            left_out |= {account.id for account in own if terms.get(account.id) not in usual}
        ids = dict.fromkeys(account.id for account in accounts)
        parties, others = ([name for name in ids if (name in left_out) == side] for side in (False, True))
        signing = [account for account in accounts if account.id not in left_out]
        todays = {terms_of(account.contract) for account in signing}
        has_a_rule = any(not account.optimises for account in signing)
        return cls(parties, others, todays.pop() if len(todays) == 1 else None, about_dropship, is_relative, has_a_rule)

    def signed(self, level: float, share: float | None, instance: Instance) -> Instance:
        def price(contract: Contract) -> float:
            return tidied(contract.wholesale_price * (1 + level)) if self.is_relative else level

        def with_terms(holder: Any, today: Contract) -> dict[str, Any]:
            dropship = {"dropship": share is not None, "dropship_share": share or 0.0} if self.about_dropship else {}
            return dict(holder) | {"contract": dict(holder.contract) | {"wholesale_price": price(today)} | dropship}

        accounts = instance.accounts()
        signing = {account.id: account.contract for account in accounts if account.id in self.parties}
        for account in accounts:
            if account.id in signing and not account.optimises:
                instance = _passed_on(price(account.contract) - account.contract.wholesale_price, account, instance)
        edited = with_terms(instance, instance.contract) if len(signing) == len(accounts) else dict(instance)
        if listed := instance.retailers:
            edited["retailers"] = [
                with_terms(each, signing[each.id]) if each.id in signing else each for each in listed
            ]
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
