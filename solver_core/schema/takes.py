"""Whom each deal takes customers from, among the products and retailers of a request."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import isclose
from typing import TYPE_CHECKING, NamedTuple

from solver_core.schema import limits
from solver_core.schema.accounts import Account
from solver_core.schema.base import Complaint, Location, each_period
from solver_core.schema.deals import Take

if TYPE_CHECKING:
    from solver_core.schema.instance import Instance
    from solver_core.schema.plan import Plan


class Link(NamedTuple):
    """A take from one product at one retailer. Products and retailers are positions, and the first offer is deal 1."""

    product: int
    retailer: int
    deal: int
    from_product: int
    from_retailer: int
    after: int
    share: float


def links(instances: Sequence["Instance"]) -> Iterator[Link]:
    """A take passes over what these instances lack, and over the deal itself."""
    accounts = [instance.accounts() for instance in instances]
    products = {instance.sku: p for p, instance in enumerate(instances)}
    retailers = [{account.id: account.position for account in own} for own in accounts]
    for p, account, deal, _, take in _takes(accounts):
        skus = [instances[p].sku] if take.skus is None else dict.fromkeys(take.skus)
        for q in (products[sku] for sku in skus if sku in products and take.share):
            for name in [account.id] if take.retailers is None else dict.fromkeys(take.retailers):
                if name in retailers[q] and (q, name, take.after) != (p, account.id, 0):
                    yield Link(p, account.position, deal, q, retailers[q][name], take.after, take.share)


def take_faults(instances: Sequence["Instance"], places: Sequence[Location]) -> Iterator[Complaint]:
    """`places` are where the instances stand in the request."""
    accounts = [instance.accounts() for instance in instances]
    known: dict[str, set[str | None]] = {
        "skus": {each.sku for each in instances},
        "retailers": {each.id for own in accounts for each in own},
    }
    faults: dict[Location, str] = {}  # retailers may share their offers
    count = 0
    for p, account, deal, number, take in _takes(accounts):
        at = (*places[p], *account.term("deals"), "offers", deal - 1, "takes", number)
        count += len(take.skus or [None]) * len(take.retailers or [None])
        if count > limits.MAX_LINKS:
            cause = (
                f"The takes name over {limits.MAX_LINKS:,} products and retailers, counted for each retailer's offer"
            )
            yield at, f"{cause}: leave out the smallest shares, or make the families smaller."
            return
        for field, what in (("skus", "a product's SKU"), ("retailers", "a retailer's id")):
            for i, name in enumerate(getattr(take, field) or ()):
                if name not in known[field]:
                    faults[*at, field, i] = f"'{name}' is not {what} in this request: correct it, or leave it out."
    yield from faults.items()


def without_takes_on_others(instance: "Instance") -> "Instance":
    """A portfolio's product as it can stand alone."""
    own: dict[str, set[str | None]] = {
        "skus": {instance.sku},
        "retailers": {account.id for account in instance.accounts()},
    }
    contracts = [instance.contract, *(retailer.contract for retailer in instance.retailers or ())]
    if not any(offer.takes for each in contracts if each.deals for offer in each.deals.offers):
        return instance
    data = instance.model_dump()
    for contract in (data["contract"], *(retailer["contract"] for retailer in data.get("retailers", ()))):
        for offer in (contract.get("deals") or {}).get("offers", ()):
            for take in offer.get("takes", ()):
                take |= {field: [name for name in take[field] if name in own[field]] for field in own if take[field]}
            offer["takes"] = [
                take for take in offer.get("takes", ()) if [] not in (take["skus"], take["retailers"])
            ] or None
    return instance.model_validate(data)


def with_others_takes(instance: "Instance", plan: "Plan") -> "Instance":
    """A portfolio's product, with what the other products' deals take from it in its plan as `contract.taken`."""
    accounts, periods = instance.accounts(), instance.period_count
    outside = [[period.retailers[account.position].taken for period in plan.periods] for account in accounts]
    for link in links([instance]):
        offer = accounts[link.retailer].offers[link.deal - 1]
        for t, period in enumerate(plan.periods[: max(periods - link.after, 0)]):
            if period.retailers[link.retailer].deal == offer.id:
                outside[link.from_retailer][t + link.after] -= link.share
    data = instance.model_dump()
    for account, shares, holder in zip(accounts, outside, data.get("retailers") or [data], strict=True):
        if not all(map(partial(isclose, abs_tol=1e-11), shares, each_period(account.contract.taken, periods))):
            holder["contract"]["taken"] = [min(round(share, 12), 1.0) + 0.0 for share in shares]
    return instance.model_validate(data)


def _takes(accounts: Sequence[Sequence[Account]]) -> Iterator[tuple[int, Account, int, int, Take]]:
    for p, own in enumerate(accounts):
        for account in own:
            for deal, offer in enumerate(account.offers, 1):
                for number, take in enumerate(offer.takes or ()):
                    yield p, account, deal, number, take
