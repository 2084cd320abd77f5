"""What one retailer is told of a plan. Nothing here may depend on the manufacturer's costs, or name another retailer.

So it lacks the plan's name, its warnings, and the retailer's share of dropship orders, which is a share of the
manufacturer's margin. It lacks shelf prices too: those are the retailer's to set.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import Any

from interchange.results.columns import net_price
from interchange.results.planned import Planned, PlannedProduct, period_names, retailer_named
from interchange.results.table import ResultColumn, ResultTable, Unit, columns_of, differences, pluck
from solver_core.schema.accounts import SOLE_RETAILER, Account
from solver_core.schema.deals import Offer
from solver_core.schema.instance import Period
from solver_core.schema.plan import RetailerResult

NO_OFFER = "–"
_DROPSHIP = "dropship_fees"
_OF_A_DEAL: dict[str, Unit] = {
    "Offer": "text",
    "When": "text",
    "First day": "date",
    "Last day": "date",
    "Wholesale price": "price",
    "Discount": "price",
    "Net price": "price",
    "Fee": "price",
    "Expected units": "units",
}


@dataclass(frozen=True)
class Listing:
    """One product at the retailer. The lists are by period."""

    sku: str | None
    name: str | None
    account: Account
    offers: list[Offer | None]
    units: list[int]
    margin: float
    todays_margin: float | None
    takes_dropship: bool

    @property
    def net_prices(self) -> list[float]:
        return [net_price(self.account, offer) for offer in self.offers]

    @property
    def support(self) -> float:
        run = zip(self.offers, self.units, strict=True)
        return sum(offer.fee + offer.discount * units for offer, units in run if offer)


class RetailerSheet:
    """Raises `InvalidInput` for an unknown retailer. Where there is only one, it need not be named."""

    def __init__(self, planned: Planned, retailer: str | None) -> None:
        self.retailer = retailer_named(retailer, *planned.instances)
        self.listings = [
            # A job's name is its plan's, and may say anything.
            _listing(product, account, None if product is planned else product.instance.name)
            for product in planned
            for account in product.retailers
            if account.id == self.retailer
        ]
        listed = {each.sku for each in planned.instances if self.retailer in pluck(each.accounts(), "id")}
        self.unplanned = [each.sku for each in planned.left_out if each.sku in listed]
        instance = planned.instance
        self.currency, self.periods = instance.currency, instance.periods or [Period()] * instance.period_count
        self.names = _as_days(self.periods) or period_names(instance)
        self.is_replan = getattr(planned.plan, "review", None) is not None

    @property
    def title(self) -> str:
        return "Season plan" if self.retailer == SOLE_RETAILER else f"Season plan for {self.retailer}"

    @property
    def about(self) -> str:
        first, last = self.periods[0].start, self.periods[-1].end
        span = f"From {first} to {last}" if first and last else self._span(0, len(self.names) - 1)
        rest = ": the rest of the season" if self.is_replan else ""
        money = f"in {self.currency}, " if self.currency else ""
        return f"{span}{rest}. Money is {money}without VAT."

    @property
    def verdict(self) -> str:
        units, deals = sum(sum(each.units) for each in self.listings), len(self.deals())
        outlook = f"With {deals or 'no'} {'deal' if deals == 1 else 'deals'}, we expect you to sell {units:,} units"
        if self.gain is None:
            return f"{outlook}."
        before = "the earlier plan" if self.is_replan else "today's prices and deals"
        amount = f"{abs(self.gain):,.0f} {self.currency or ''}".strip()
        change = f"{amount} {'more' if self.gain > 0 else 'less'} than" if round(self.gain) else "the same as"
        return f"{outlook}, and to earn {change} with {before}."

    @property
    def gain(self) -> float | None:
        """Unless a product has nothing to be compared with."""
        gains = [each for each in self._gains() if each is not None]
        return sum(gains) if gains and len(gains) == len(self.listings) else None

    @property
    def notes(self) -> list[str]:
        notes = {
            "Units are what we expect you to sell in your stores and online. Units and margins are estimates, and "
            "depend on the shelf prices that you choose.": True,
            "A discount is paid on each unit that you sell during its deal.": any(self.deals().rows()),
            "Your margin is after the wholesale price, discounts, fees and your costs of selling.": True,
            "It leaves out your share of dropship orders.": any(each.takes_dropship for each in self.listings),
            f"These products have no plan yet, and are left out: {', '.join(self.unplanned)}.": bool(self.unplanned),
        }
        return [note for note, applies in notes.items() if applies]

    def totals(self) -> ResultTable:
        columns = [
            ResultColumn("Expected units", "units", [sum(each.units) for each in self.listings]),
            ResultColumn("Discounts and fees", "money", pluck(self.listings, "support")),
            ResultColumn("Your margin", "money", pluck(self.listings, "margin")),
        ]
        if self.gain is not None:
            before = "Earlier plan" if self.is_replan else "Today"
            columns.append(ResultColumn(before, "money", pluck(self.listings, "todays_margin")))
            columns.append(ResultColumn("Your gain", "money_change", self._gains()))
        keys = self._keys(self.listings)
        total = "All products" if self.listings[1:] else None
        return ResultTable("Summary", [*keys, *columns], self.title, self.about, len(keys), total)

    def deals(self) -> ResultTable:
        found = []
        for own in self.listings:
            for offer, run in groupby(range(len(self.names)), own.offers.__getitem__):
                if offer:
                    first, last = (periods := [*run])[0], periods[-1]
                    when = self._span(first, last), self.periods[first].start, self.periods[last].end
                    prices = own.account.contract.wholesale_price, offer.discount, net_price(own.account, offer)
                    units = sum(own.units[first : last + 1])
                    found.append((first, own, (offer.id, *when, *prices, round(offer.fee * len(periods), 9), units)))
        found.sort(key=lambda each: each[0])
        columns = columns_of(_OF_A_DEAL, [row for *_, row in found])
        keys = self._keys([own for _, own, _ in found])
        dated = [column for column in columns if column.unit != "date" or any(column.values)]
        return ResultTable(
            "Deals", [*keys, *dated], "Deals, in order of time", "The fee is for the whole deal.", len(keys)
        )

    def by_period(self) -> list[ResultTable]:
        def table(name: str, about: str, unit: Unit, values: Callable[[Listing], Sequence[Any]]) -> ResultTable:
            keys, rows = self._keys(self.listings), [*map(values, self.listings)]
            columns = [ResultColumn(period, unit, [row[t] for row in rows]) for t, period in enumerate(self.names)]
            total = "All products" if unit == "units" and rows[1:] else None
            return ResultTable(name, [*keys, *columns], name, about, len(keys), total)

        def offers(own: Listing) -> list[str]:
            return [offer.id if offer else NO_OFFER for offer in own.offers]

        return [
            table("Calendar", "The offer that runs in each period.", "text", offers),
            table("Net prices", "The wholesale price, less the discount.", "price", lambda own: own.net_prices),
            table("Expected units", "In your stores and online.", "units", lambda own: own.units),
        ]

    def _gains(self) -> list[float | None]:
        return differences(pluck(self.listings, "margin"), pluck(self.listings, "todays_margin"))

    def _keys(self, listings: Sequence[Listing]) -> list[ResultColumn]:
        skus = [ResultColumn("SKU", "text", pluck(listings, "sku"))] if any(pluck(self.listings, "sku")) else []
        names = [ResultColumn("Product", "text", [each.name or NO_OFFER for each in listings])]
        return skus + names if any(pluck(self.listings, "name")) or not skus else skus

    def _span(self, first: int, last: int) -> str:
        return " to ".join(dict.fromkeys((self.names[first], self.names[last])))


def _listing(product: PlannedProduct, account: Account, name: str | None) -> Listing:
    plan, accounts, zones = product.plan, product.accounts, account.zones
    dropship = float(accounts.money.retailers[_DROPSHIP][zones].sum())
    todays = plan.baseline.retailers if plan.baseline else []
    sold = accounts.volumes.retail_sales[zones].sum(axis=0).tolist()
    return Listing(
        sku=product.instance.sku,
        name=name if name != product.instance.sku else None,
        account=account,
        offers=product.offers_run[account.position],
        units=_in_whole_numbers(sold),
        margin=round(float(accounts.money.trading_margin[zones].sum()) - dropship, 2),
        todays_margin=_without_dropship(todays[account.position]) if todays else None,
        takes_dropship=account.contract.dropship and any(product.instance.zones[z].has("dropship") for z in zones),
    )


def _as_days(periods: Sequence[Period]) -> list[str] | None:
    """Such as "28 Jun", for periods that are named by their first days, within one year."""
    days = [f"{day.day} {day:%b}" for each in periods if (day := each.start) and each.label in (None, day.isoformat())]
    return days if len(set(days)) == len(periods) else None


def _without_dropship(result: RetailerResult) -> float:
    return round(result.trading_margin - result.breakdown.get(_DROPSHIP, 0.0), 2)


def _in_whole_numbers(units: Sequence[float]) -> list[int]:
    """The running total is rounded, so that a slow seller's units add up too."""
    return [after - before for before, after in pairwise(map(round, accumulate(units, initial=0.0)))]
