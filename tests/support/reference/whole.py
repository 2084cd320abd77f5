"""Products that are planned together, and the limits that they share. A job is a range of one."""

from collections import defaultdict
from functools import cached_property
from types import SimpleNamespace

from tests.support.reference.books import Books
from tests.support.reference.response import trade_today
from tests.support.reference.season import Season
from tests.support.reference.takes import taken_by

_NO_TERMS = SimpleNamespace(resources=[], retailers=None, trade_budget=None, min_units=None)


class Range:
    """`trades` has, by product, retailer and period, a shelf with its cells."""

    def __init__(self, products, terms=_NO_TERMS):
        """`terms` is a portfolio's request."""
        self.products, self.terms = products, terms
        self.seasons = [Season(product.instance) for product in products]

    @classmethod
    def of(cls, request):
        """A job's or a portfolio's."""
        return (
            cls(request.products, request)
            if hasattr(request, "products")
            else cls.of_job(request.instance, request.baseline)
        )

    @classmethod
    def of_job(cls, instance, baseline):
        return cls([SimpleNamespace(instance=instance, baseline=baseline, usage={})])

    @cached_property
    def trades_today(self):
        return [trade_today(*each) for each in zip(self.seasons, self.products, strict=True)]

    @cached_property
    def margins_today(self):
        """Trading margins by product and retailer, supplied in full."""
        taken = taken_by(self.seasons, self.trades_today)
        return [[*map(trading_margin, *each)] for each in zip(self.trades_today, taken, strict=True)]

    def books(self, trades, amounts):
        """By product, as `amounts` are."""
        books = []
        for p, (season, taken) in enumerate(zip(self.seasons, taken_by(self.seasons, trades), strict=True)):
            today = self.margins_today[p] if season.rules.retailers_no_worse_off else [None] * len(season.sellers)
            books.append(Books(season, trades[p], today, amounts[p], taken))
        return books

    def slack(self, books):
        """By shared limit: each must not be negative."""
        slack, terms, one = defaultdict(list), self.terms, books[0].amounts.one
        for resource in terms.resources:
            for t, capacity in enumerate(self.seasons[0].spread(resource.capacity)):
                pairs = zip(self.products, books, strict=True)
                used = sum(product.usage.get(resource.id, 0) * own.amounts.made[t] for product, own in pairs)
                slack["resource"].append(capacity * one - used)
        if terms.trade_budget is not None:
            spent = sum(account.trade_spend for own in books for account in own.accounts)
            slack["trade budget"].append(terms.trade_budget * one - spent)
        if terms.min_units is not None:
            slack["least units"].append(sum(own.units for own in books) - terms.min_units * one)
        for retailer in terms.retailers or ():
            accounts = [books[p].accounts[r] for p, r in self.places(retailer.id)]
            if retailer.trade_budget is not None:
                slack["trade budget"].append(retailer.trade_budget * one - sum(each.trade_spend for each in accounts))
            if (least := retailer.min_trading_margin) is not None:
                slack["no worse off"].append(sum(each.trading_margin for each in accounts) - least * one)
            if retailer.no_worse_off:
                today = sum(self.margins_today[p][r] for p, r in self.places(retailer.id))
                margin = sum(each.trading_margin for each in accounts)
                slack["no worse off"].append(margin - (today - 1e-8 * abs(today)) * one)
        return slack

    def keeps_slots(self, trades):
        for retailer in self.terms.retailers or ():
            shelves = [shelf for p, r in self.places(retailer.id) for shelf, _ in trades[p][r]]
            supported = sum(shelf.seller.offers[shelf.deal].support for shelf in shelves if shelf.deal)
            if retailer.max_supported is not None and supported > retailer.max_supported:
                return False
            for t, most in enumerate(self.seasons[0].spread(retailer.max_deals)):
                if most is not None and sum(bool(trades[p][r][t][0].deal) for p, r in self.places(retailer.id)) > most:
                    return False
        return True

    def places(self, retailer):
        """Each product that has this retailer, with the retailer's position in it."""
        sellers = ((p, r, seller) for p, own in enumerate(self.seasons) for r, seller in enumerate(own.sellers))
        return [(p, r) for p, r, seller in sellers if seller.id == retailer]


def trading_margin(trade, taken):
    """Of one product at one retailer, supplied in full."""
    margin = 0.0
    for shelf, cells in trade:
        for cell, size in zip(cells, shelf.sizes, strict=True):
            margin += size * taken.left(shelf.period) * (cell.markup + cell.fee * cell.sales["dropship"])
        margin += shelf.fee
    return margin
