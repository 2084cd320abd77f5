"""The deals and shelf prices that were really run, and what the plan would have expected of them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import PlanAccounts, Rates
from solver_core.accounting.costs import Floats, Ints
from solver_core.replanning.actuals import Replan, support_key, supports_named
from solver_core.schema import CHANNELS
from solver_core.schema.accounts import Account
from solver_core.schema.review import Departure

if TYPE_CHECKING:  # the solver takes a moment to load, and a season without deals does without it
    from solver_core.game.evaluate import Decisions
    from solver_core.game.market import Market
    from solver_core.report.events import Takings

_SAME_PRICE = 0.02  # a mean price in a file is this near to the shelf's, at least
_PLAIN_LIFT = 0.25  # of the retailer's greatest. An offer with no more is taken for a mere price cut


class Response(NamedTuple):
    """To some deals, with everything supplied."""

    decisions: "Decisions"
    shelf_price: Floats  # [2, zone, period]: in the store, and online


class AsRun:
    def __init__(self, accounts: PlanAccounts, replan: Replan) -> None:
        self._accounts, self._costs, self._responses = accounts, accounts.costs, dict[bytes, Response]()
        self._planned_price = np.array([accounts.planned("store_price"), accounts.online_price[self._costs.retailer]])
        self._units, self._price, self._promoted = _retail_reports(accounts, replan)
        self.deal: Ints = accounts.deal.copy()  # [retailer, period]
        self.stated_spend: Floats = np.full(self.deal.shape, np.nan)
        for account in self._costs.accounts:
            if account.offers and replan.deals_from_file:
                self.deal[account.position, : replan.done] = self._deals_in_sales(account, replan)
            for own in (own for own in replan.deals_run if own.is_with(account)):
                self.deal[account.position, own.period - 1] = account.deal_numbers([own.deal])[0]
                self.stated_spend[account.position, own.period - 1] = np.nan if own.spend is None else own.spend
        self.shelf_price, is_other_deal = self._planned_price, (self.deal != accounts.deal)[self._costs.retailer]
        if is_other_deal.any():
            self.shelf_price = np.where(is_other_deal, self._response_to(self.deal).shelf_price, self.shelf_price)
        self._has_own_price = self._prices_of_their_own()
        at_own_price = self._has_own_price[self._costs.retailer] & (self._price > 0)
        self.shelf_price = np.where(at_own_price, self._price, self.shelf_price)
        self.differs: NDArray[np.bool_] = (self.deal != accounts.deal) | self._has_own_price

    def expected_sales(self, left: Floats) -> Floats:
        """[channel, zone, period]: with everything supplied to this share [retailer, period] of the customers."""
        customers = self._market.plain_size * left[self._costs.retailer]
        return np.asarray(self._shares(self.deal, self.shelf_price) * customers)

    def retail_shares(self, deal: Ints) -> Floats:
        """[zone, period]: of the customers, those who buy in the store or online."""
        return np.asarray(self._shares(deal, self._response_to(deal).shelf_price)[:2].sum(axis=0))

    def retail_share(self, deal: int) -> Floats:
        """[retailer]: the same over the whole plan, were this deal always run."""
        size = self._market.plain_size
        buyers, customers = (own.sum(axis=1) for own in (self.retail_shares(self._everywhere(deal)) * size, size))
        return np.asarray(self._costs.by_retailer(buyers) / np.maximum(self._costs.by_retailer(customers), 1e-300))

    def _shares(self, deal: Ints, shelf_price: Floats) -> Floats:
        from solver_core.game.demand import trade_at

        posted = self._response_to(deal).decisions.posted(self._market)
        trade = trade_at(self._market, posted._replace(store_price=shelf_price[0], online_price=shelf_price[1]))
        return np.array([trade.store_sales, trade.online_sales, trade.direct_demand, trade.dropship_demand])

    @property
    def rates(self) -> Rates:
        return self._accounts.rates_with(self.deal, *self.shelf_price) if self.differs.any() else self._accounts.rates

    def takings(self, deal: Ints) -> "Takings":
        from solver_core.report.events import Takings
        from solver_core.runtime.threads import Threads

        with closing(Threads(1)) as threads:
            return Takings.of(self._market, self._response_to(deal).decisions, threads)

    def differences(self, periods_before: int) -> Iterator[Departure]:
        planned_price, price = self._mean(self._planned_price), self._mean(self._price)
        for r, t in np.argwhere(self.differs).tolist():
            account, is_priced = self._costs.accounts[r], price[r, t] > 0
            names = [None, *(offer.id for offer in account.offers)]
            yield Departure(
                sku=self._accounts.instance.sku,
                retailer=account.id,
                period=periods_before + t + 1,
                planned_deal=names[self._accounts.deal[r, t]],
                deal=names[self.deal[r, t]],
                planned_price=round(planned_price[r, t], 4) if is_priced else None,
                price=round(price[r, t], 4) if is_priced else None,
            )

    def _mean(self, price: Floats) -> Floats:
        """[retailer, period]: over the units that were reported with a price, or 0."""
        weight = self._units * ~np.isnan(self._price)
        money, units = (self._costs.by_retailer(np.nansum(own, axis=0)) for own in (weight * price, weight))
        return np.asarray(np.divide(money, units, out=np.zeros(units.shape), where=units > 0))

    def _prices_of_their_own(self) -> NDArray[np.bool_]:
        """[retailer, period]. If most of a retailer's do not fit, they are of another kind, such as net prices."""
        reported, expected = self._mean(self._price), self._mean(self.shelf_price)
        is_off = np.abs(reported - expected) > _SAME_PRICE * expected
        return np.asarray(is_off & (2 * is_off.sum(axis=1) <= (reported > 0).sum(axis=1))[:, None])

    def _deals_in_sales(self, account: Account, replan: Replan) -> list[int]:
        """By period that is done."""
        planned = self._accounts.deal[account.position, : replan.done].tolist()
        price, planned_price = (
            self._mean(own)[account.position, : replan.done] for own in (self._price, self._planned_price)
        )
        apart = np.zeros((len(account.offers) + 1, replan.done))  # from each deal's price, as a share of that
        flags, support = self._promoted[:, account.zones], _support_reports(self._accounts, account, replan)
        if (np.abs(price - planned_price) > _SAME_PRICE * planned_price).any() or not np.isnan(flags).all() or support:
            shelves = [self._response_to(self._everywhere(k)).shelf_price for k in range(len(apart))]
            prices = np.array([self._mean(own)[account.position, : replan.done] for own in shelves])
            prices[planned, np.arange(replan.done)] = planned_price
            np.divide(np.abs(price - prices), prices, out=apart, where=prices > 0)
        # They are of another kind, such as net prices, if most fit no deal and the highest is not the regular one.
        is_off = apart.min(axis=0) > _SAME_PRICE
        are_shelf_prices = 2 * is_off.sum() < (price > 0).sum() or (
            is_off.any() and apart[0, price.argmax()] <= _SAME_PRICE
        )
        return [
            self._likeliest(account, planned[t], apart[:, t], are_shelf_prices, flags[..., t], support.get(t, {}))
            for t in range(replan.done)
        ]

    def _likeliest(
        self, account: Account, planned: int, apart: Floats, is_on_shelf: bool, flags: Floats, support: dict[str, bool]
    ) -> int:
        """The plan's deal, unless the support, the price or the mark of a promotion shows another, in that order."""
        deals = list(range(len(apart)))
        lifts = [0.0, *(self._first_lift(account, offer.id) for offer in account.offers)]
        names = [set[str](), *(supports_named(offer.id) for offer in account.offers)]
        is_marked = None if np.isnan(flags).all() else bool(np.nanmean(flags) > 0.5)
        if known := support.keys() & set().union(*names):
            unlike = [sum(support[name] != (name in own) for name in known) for own in names]
            deals = [k for k in deals if unlike[k] == min(unlike)]
            is_marked = is_marked and None  # the mark may be another column's, such as a coupon's
        at_that_price = [k for k in deals if apart[k] <= _SAME_PRICE]
        deals = at_that_price or deals
        if is_marked:
            deals = [k for k in deals if k] or deals
        elif is_marked is not None:  # a mere price cut may or may not be marked, and a fitted one has a small lift
            deals = [k for k in deals if lifts[k] <= _PLAIN_LIFT * max(lifts)] or deals
        if at_that_price:
            return planned if planned in deals else (max if is_marked else min)(deals, key=lambda k: abs(lifts[k]))
        if planned in deals and not is_on_shelf:
            return planned
        return min(deals, key=lambda k: apart[k] / (2 if k == planned else 1))  # the plan has the benefit of the doubt

    def _first_lift(self, account: Account, offer: str) -> float:
        """A price cut stays one, whatever lift it has been found to have."""
        review = self._accounts.plan.review
        learnt = (
            own.first_lift
            for own in (review.offers if review else ())
            if (own.retailer, own.offer) == (account.id, offer)
        )
        return next(learnt, next(own.lift for own in account.offers if own.id == offer))

    def _everywhere(self, deal: int) -> Ints:
        offered = [[deal if deal <= len(account.offers) else 0] for account in self._costs.accounts]
        return np.broadcast_to(offered, self.deal.shape).copy()

    @cached_property
    def _market(self) -> "Market":
        """With all its customers: a retailer's answer does not depend on what deals take."""
        from solver_core.game.market import Market

        market = Market.of(self._accounts.instance)
        return replace(market.with_size(market.plain_size), links=market.links[:0])

    def _response_to(self, deal: Ints) -> Response:
        from solver_core.game.supply import Picks, settle
        from solver_core.game.tabulating import fixed_menu
        from solver_core.runtime.threads import Threads

        if (key := deal.tobytes()) not in self._responses:
            accounts, market = self._accounts, self._market
            with closing(Threads(1)) as threads:
                menu = fixed_menu(market, accounts.direct_price, deal, accounts.planned("lead_time"), threads)
            options, always = menu.nearest_options(accounts.direct_price, deal, accounts.online_price), market.size >= 0
            decisions = settle(Picks(menu, options, 0 * always, always, ~always))
            posted = decisions.posted(market)
            self._responses[key] = Response(decisions, np.array([posted.store_price, posted.online_price]))
        return self._responses[key]


def _retail_reports(accounts: PlanAccounts, replan: Replan) -> Floats:
    """The units, the price, and 1 or 0 for a promotion, each by [store or online, zone, period], or NaN."""
    reports = np.full((3, 2, *accounts.rates.shape), np.nan)
    reports[0], position = 0.0, {zone.id: z for z, zone in enumerate(accounts.instance.zones)}
    for sale in replan.sales if replan.deals_from_file else ():
        if sale.channel in CHANNELS[:2]:
            figures = [np.nan if figure is None else figure for figure in (sale.units, sale.price, sale.promoted)]
            reports[:, CHANNELS.index(sale.channel), position[sale.zone], sale.period - 1] = figures
    return reports


def _support_reports(accounts: PlanAccounts, account: Account, replan: Replan) -> dict[int, dict[str, bool]]:
    """By period and name: whether most of the retailer's sales that say so had it."""
    zones = {accounts.instance.zones[z].id for z in account.zones}
    votes: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for sale in replan.sales:
        if sale.support and sale.zone in zones and sale.channel in CHANNELS[:2]:
            for name, is_on in sale.support.items():
                votes[sale.period - 1][support_key(name)] += 1 if is_on else -1
    return {period: {name: vote > 0 for name, vote in own.items()} for period, own in votes.items()}
