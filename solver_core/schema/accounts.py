"""Each retailer with its zones and all that it inherits, and the checks that need both."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from solver_core.schema.base import Complaint, Location
from solver_core.schema.deals import Deals, Offer
from solver_core.schema.retailer import Behaviour, Retailer
from solver_core.schema.terms import Contract, PriceRange, price_list
from solver_core.schema.wording import named
from solver_core.schema.zone import Zone

SOLE_RETAILER = "retailer"
_NO_DEALS = Deals()
RegularPrice = float | list[float] | None


@dataclass(frozen=True)
class Account:
    position: int  # among the request's retailers
    given: Retailer
    zones: list[int]  # positions among the instance's
    contract: Contract
    behaviour: Behaviour
    prices: PriceRange | list[float]

    @property
    def id(self) -> str:
        return self.given.id

    @property
    def optimises(self) -> bool:
        return self.behaviour != "rule"

    @property
    def price_list(self) -> list[float]:
        return price_list(self.prices)

    @property
    def deals(self) -> Deals:
        return self.contract.deals or _NO_DEALS

    @property
    def offers(self) -> list[Offer]:
        return self.deals.offers

    @property
    def supported(self) -> list[int]:
        """The deals that have support."""
        return [number for number, offer in enumerate(self.offers, 1) if offer.support]

    def deal_numbers(self, ids: Iterable[str | None]) -> list[int]:
        """Its offers count from 1. Anything else is 0, for no deal."""
        numbers: dict[str | None, int] = {offer.id: number for number, offer in enumerate(self.offers, 1)}
        return [numbers.get(id, 0) for id in ids]

    @property
    def under_way(self) -> tuple[int, int]:
        """The deal that has been running up to the first period, or 0, and for how many periods."""
        going = self.deals.under_way
        return (self.deal_numbers([going.offer])[0], going.periods) if going else (0, 0)

    def term(self, name: str) -> Location:
        """Where in the instance a field of its contract comes from."""
        own = getattr(self.given.contract, name) is not None
        return ("retailers", self.position, "contract", name) if own else ("contract", name)

    def regular_store_price(self, zone: Zone) -> RegularPrice:
        forecast = zone.forecast.store if zone.forecast else None
        return zone.store.regular_price or self.given.pricing.regular_price or (forecast.price if forecast else None)

    def regular_online_price(self, zones: Sequence[Zone]) -> RegularPrice:
        """`zones` are all of the instance's."""
        forecasts = (forecast.online for z in self.zones if (forecast := zones[z].forecast))
        return self.given.pricing.regular_price or next((online.price for online in forecasts if online), None)


def accounts_of(
    retailers: Sequence[Retailer] | None, zones: Sequence[Zone], contract: Contract, prices: PriceRange | list[float]
) -> list[Account]:
    retailers, accounts = retailers or [Retailer(id=SOLE_RETAILER)], []
    unnamed = retailers[0].id if len(retailers) == 1 else None
    for position, retailer in enumerate(retailers):
        own = [z for z, zone in enumerate(zones) if (zone.retailer or unnamed) == retailer.id]
        terms = contract.model_copy(update={name: value for name, value in retailer.contract if value is not None})
        usual: Behaviour = "rule" if all(zones[z].forecast for z in own) else "optimal"
        behaviour = retailer.pricing.behaviour or usual
        accounts.append(Account(position, retailer, own, terms, behaviour, retailer.prices or prices))
    return accounts


def account_faults(
    retailers: Sequence[Retailer] | None, zones: Sequence[Zone], accounts: Sequence[Account]
) -> Iterator[Complaint]:
    placed, ids = {z for account in accounts for z in account.zones}, ", ".join(account.id for account in accounts)
    for z, zone in enumerate(zones):
        if z not in placed:
            cause = "Is not a retailer's id" if zone.retailer else "Is required where there are several retailers"
            yield ("zones", z, "retailer"), f"{cause}: use one of {ids}{'' if retailers else ', or add retailers'}."
    for account in accounts:
        if not account.zones and len(placed) == len(zones):
            yield ("retailers", account.position), "Has no zones: name it in a zone's retailer, or remove it."
        yield from _discounts_too_deep(account)
        if not account.optimises:
            yield from _missing_regular_prices(account, zones)


def _discounts_too_deep(account: Account) -> Iterator[Complaint]:
    for k, offer in enumerate(account.offers):
        if offer.discount > account.contract.wholesale_price:
            cause = f"Is above the wholesale price of {account.contract.wholesale_price:.12g} that '{account.id}' pays"
            remedy = "give the money off each unit, not a percentage or a total"
            yield (*account.term("deals"), "offers", k, "discount"), f"{cause}: {remedy}."


def _missing_regular_prices(account: Account, zones: Sequence[Zone]) -> Iterator[Complaint]:
    """Only a listed retailer can lack one, since the sole one follows a rule only where forecasts give its prices."""
    at = ("retailers", account.position, "pricing", "regular_price")
    if any(zones[z].has("online") for z in account.zones) and not account.regular_online_price(zones):
        yield at, "A retailer who follows a rule needs a regular price for its online channel: add it."
    for z in account.zones:
        if zones[z].has("store") and not account.regular_store_price(zones[z]):
            cause = f"A retailer who follows a rule needs a regular price for the store in zone {zones[z].id}"
            remedy = f"add it here, or in {named(f'zones[{z}].store.regular_price', of=f'zone {zones[z].id}')}"
            yield at, f"{cause}: {remedy}."
            return
