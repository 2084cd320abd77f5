"""What a range's calendars may be, and what they take. A job is a range of one product."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from solver_core.game.calendars import Calendars
from solver_core.game.takes import cost_after_season, link_table, range_left, shares_taken
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.runtime.stored import Array, Stored
from solver_core.schema import Instance
from solver_core.schema.takes import links


class Layout(Stored):
    """By series: a product at a retailer. All have as many deals as the one with the most."""

    first: Array  # [product + 1]: where its series begin
    retailer_ids: list[str]
    retailer: Array  # [series]: among those
    allowed: Array  # [series, period, deal]
    outside: Array  # [series, period]: the share that deals outside the request take
    margin_after_season: Array
    lengths: Array  # [series, deal, least or most]; 0 for a deal that is no offer
    supported: Array  # [series, deal]
    under_way: Array  # [series, the deal or its periods so far]
    min_gap: Array
    max_periods: Array
    max_changes: Array
    today: Array  # [series, period]
    links: Array  # of `takes.LINK`

    @classmethod
    def of(cls, instances: Sequence[Instance], calendars: Sequence[Calendars]) -> Self:
        by_product, periods = [instance.accounts() for instance in instances], instances[0].period_count
        accounts = [account for own in by_product for account in own]
        first, deals = np.cumsum([0, *map(len, by_product)]), 1 + max(len(account.offers) for account in accounts)
        ids = {name: number for number, name in enumerate(dict.fromkeys(account.id for account in accounts))}
        lengths = np.zeros((len(accounts), deals, 2), dtype=np.int64)
        for own, account in zip(lengths, accounts, strict=True):
            for deal, offer in enumerate(account.offers, 1):
                own[deal] = offer.lengths[0], offer.lengths[-1]
        return cls(
            first=first,
            retailer_ids=list(ids),
            retailer=np.array([ids[account.id] for account in accounts]),
            allowed=np.concatenate([padded(each.allowed, deals) for each in calendars]),
            outside=np.array([np.full(periods, account.contract.taken, dtype=float) for account in accounts]),
            margin_after_season=np.array([account.contract.margin_after_season for account in accounts]),
            lengths=lengths,
            supported=np.array([np.isin(np.arange(deals), account.supported) for account in accounts]),
            under_way=np.array([account.under_way for account in accounts], dtype=np.int64),
            min_gap=np.array([min(account.deals.min_gap, periods) for account in accounts]),
            max_periods=np.concatenate([each.max_periods for each in calendars]),
            max_changes=np.concatenate([each.max_changes for each in calendars]),
            today=np.concatenate([each.today for each in calendars]),
            links=link_table(links(instances), first),
        )

    @property
    def products(self) -> int:
        return len(self.first) - 1

    @property
    def periods(self) -> int:
        return int(self.allowed.shape[1])

    @property
    def product(self) -> Ints:
        """[series]."""
        return np.arange(self.products).repeat(np.diff(self.first))

    def of_product(self, product: int) -> slice:
        return slice(*self.first[product : product + 2])

    def alone(self, product: int) -> Self:
        """Without the other products, or deals that only they have."""
        own, first = self.of_product(product), self.first[product]
        links = self.links[slice(*np.searchsorted(self.links["series"], [own.start, own.stop]))]
        links = links[(links["target"] >= own.start) & (links["target"] < own.stop)]
        links["series"], links["target"] = links["series"] - first, links["target"] - first
        parts = {
            name: getattr(self, name)[own]
            for name in type(self).model_fields
            if name not in ("first", "retailer_ids", "links")
        }
        deals = 1 + int(np.count_nonzero(self.lengths[own, :, 0], axis=1).max())
        parts |= {name: parts[name][:, :deals] for name in ("lengths", "supported")}
        parts["allowed"] = parts["allowed"][..., :deals]
        return self.model_copy(update=parts | {"first": np.array([0, own.stop - first]), "links": links})

    def event_lengths(self, series: int) -> list[range]:
        """By offer."""
        return [range(least, most + 1) for least, most in self.lengths[series].tolist() if least]

    def has_support(self, deal: Ints) -> Flags:
        """[series, period]."""
        return np.take_along_axis(self.supported, deal, axis=1)

    def taken(self, deal: Ints) -> Floats:
        """[series, period + 1]: by these deals."""
        return shares_taken(self.links, deal)

    def left(self, deal: Ints) -> Floats:
        """[series, period]: the share of its customers that these deals leave. Below 0, they are not allowed."""
        return np.asarray(1 - self.outside - self.taken(deal)[:, :-1])

    def left_range(self) -> Floats:
        """[series, period, end]: the most and the least that any calendar leaves."""
        return range_left(self.links, self.allowed, self.outside).clip(0.0)

    def taken_by_others(self, deal: Ints) -> Floats:
        """[series, period + 1]: by the deals of other products."""
        product = self.product
        return shares_taken(self.links[product[self.links["series"]] != product[self.links["target"]]], deal)

    def taken_by_each_other(self, deal: Ints) -> list[dict[int, Floats]]:
        """For each product, the parts of `taken_by_others` by the product that takes them."""
        found: list[dict[int, Floats]] = [{} for _ in range(self.products)]
        product, starts = self.product, np.searchsorted(self.links["series"], self.first)
        for taker in range(self.products):
            taken = shares_taken(self.links[starts[taker] : starts[taker + 1]], deal)
            for loser in set(product[taken.any(axis=1)].tolist()) - {taker}:
                found[loser][taker] = taken[self.of_product(loser)].copy()
        return found

    def cost_after_season(self) -> Floats:
        return cost_after_season(self.links, self.margin_after_season, self.allowed.shape)


def padded(by_deal: np.ndarray, deals: int) -> np.ndarray:
    """With zeros along the last axis for the deals that a product lacks."""
    return np.pad(by_deal, [(0, 0)] * (by_deal.ndim - 1) + [(0, deals - by_deal.shape[-1])])
