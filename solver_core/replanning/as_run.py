"""The deals and shelf prices that were really run, and what the plan would have expected of them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import PlanAccounts, Rates
from solver_core.accounting.costs import Floats, Ints
from solver_core.replanning.actuals import Replan
from solver_core.schema import CHANNELS
from solver_core.schema.accounts import Account
from solver_core.schema.review import Departure

if TYPE_CHECKING:  # the solver takes a moment to load, and a season without deals does without it
    from solver_core.game.evaluate import Decisions
    from solver_core.game.market import Market
    from solver_core.report.events import Takings

_SAME_PRICE = 0.02  # a mean price in a file is this near to the shelf's, at least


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
            for period in range(replan.done) if account.offers and replan.deals_from_file else ():
                self.deal[account.position, period] = self._deal_in_sales(account, period)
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

    def _deal_in_sales(self, account: Account, period: int) -> int:
        """The plan's, unless the prices or the promotion that were reported show another."""
        planned, cells = int(self._accounts.deal[account.position, period]), (slice(None), account.zones, period)
        deals, flags = list(range(len(account.offers) + 1)), self._promoted[cells]
        if not np.isnan(flags).all():
            # A mere price cut may or may not be marked as a promotion.
            unmarked = [0, *(k for k, offer in enumerate(account.offers, 1) if not self._first_lift(account, offer.id))]
            deals = deals[1:] if np.nanmean(flags) > 0.5 else unmarked
        weight = self._units[cells] * ~np.isnan(self._price[cells])

        def fits(price: Floats) -> bool:
            apart = np.nansum(weight * (self._price[cells] - price[cells]))
            return bool(abs(apart) <= _SAME_PRICE * (weight * price[cells]).sum())

        if planned in deals and fits(self._planned_price):
            return planned
        every_deal = range(len(account.offers) + 1)
        at_that_price = [k for k in every_deal if fits(self._response_to(self._everywhere(k)).shelf_price)]
        deals = [k for k in deals if k in at_that_price] or at_that_price or deals
        return planned if planned in deals else deals[0]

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
