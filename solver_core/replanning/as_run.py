"""The deals that were really run, and what the plan would have expected of them."""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import PlanAccounts, Rates
from solver_core.accounting.costs import Floats, Ints
from solver_core.game.words import listing
from solver_core.replanning.actuals import Replan
from solver_core.replanning.past_deals import shares_taken_by
from solver_core.schema import CHANNELS
from solver_core.schema.accounts import Account

_SAME_PRICE = 0.02  # a mean price in a file is this near to the shelf's, at least


class Response(NamedTuple):
    """To some deals, with everything supplied."""

    shelf_price: Floats  # [2, zone, period]: in the store, and online
    sales: Floats  # [channel, zone, period]


class AsRun:
    def __init__(self, accounts: PlanAccounts, replan: Replan) -> None:
        self._accounts, self._costs, self._responses = accounts, accounts.costs, dict[bytes, Response]()
        self._planned_price = np.array([accounts.planned("store_price"), accounts.online_price[self._costs.retailer]])
        self._units, self._price, self._promoted = _retail_reports(accounts, replan)
        self.deal: Ints = accounts.deal.copy()  # [retailer, period]
        for account in self._costs.accounts:
            for period in range(replan.done) if account.offers and replan.deals_from_file else ():
                self.deal[account.position, period] = self._deal_in_sales(account, period)
            for own in replan.deals_run:
                if own.is_with(account):
                    self.deal[account.position, own.period - 1] = account.deal_numbers([own.deal])[0]

    @cached_property
    def differs(self) -> NDArray[np.bool_]:
        """[zone, period]: whether its retailer's deal, or what deals took from it, was not as in the plan."""
        planned, instance = self._accounts.deal, self._accounts.instance
        taken, as_planned = (shares_taken_by(deal, instance).sum(axis=1)[:, :-1] for deal in (self.deal, planned))
        return np.asarray(((self.deal != planned) | (taken != as_planned))[self._costs.retailer])

    @property
    def expected_sales(self) -> Floats:
        """[channel, zone, period]."""
        planned = self._accounts.volumes.sales
        return np.where(self.differs, self._response_to(self.deal).sales, planned) if self.differs.any() else planned

    @property
    def rates(self) -> Rates:
        if not self.differs.any():
            return self._accounts.rates
        store, online = np.where(self.differs, self._response_to(self.deal).shelf_price, self._planned_price)
        return self._accounts.rates_with(self.deal, store, online)

    def in_words(self, period_names: list[str]) -> Iterator[str]:
        changes = []
        for r, period in np.argwhere(self.deal != self._accounts.deal).tolist():
            account = self._costs.accounts[r]
            names = ["no deal", *(f"'{offer.id}'" for offer in account.offers)]
            where = f" at {account.id}" if len(self._costs.accounts) > 1 else ""
            ran, planned = names[self.deal[r, period]], names[self._accounts.deal[r, period]]
            changes.append(f"{ran} in place of {planned}{where} in {period_names[period]}")
        if changes:
            yield f"The deals were not as planned: {listing(changes, most=3)[:1_000]}."

    def _deal_in_sales(self, account: Account, period: int) -> int:
        """The plan's, unless the prices or the promotion that were reported show another."""
        planned, cells = int(self._accounts.deal[account.position, period]), (slice(None), account.zones, period)
        deals, flags = list(range(len(account.offers) + 1)), self._promoted[cells]
        if not np.isnan(flags).all():
            # A mere price cut may or may not be marked as a promotion.
            unmarked = [0, *(k for k, offer in enumerate(account.offers, 1) if not offer.lift)]
            deals = deals[1:] if np.nanmean(flags) > 0.5 else unmarked
        weight = self._units[cells] * ~np.isnan(self._price[cells])

        def fits(price: Floats) -> bool:
            apart = np.nansum(weight * (self._price[cells] - price[cells]))
            return bool(abs(apart) <= _SAME_PRICE * (weight * price[cells]).sum())

        if planned in deals and fits(self._planned_price):
            return planned
        every_deal = range(len(account.offers) + 1)
        at_that_price = [k for k in every_deal if fits(self._response_to(self._everywhere(k)).shelf_price)]
        # A price that fits no deal is of another kind, such as a net one, and says nothing.
        deals = [k for k in deals if k in at_that_price] or at_that_price or deals
        return planned if planned in deals else deals[0]

    def _everywhere(self, deal: int) -> Ints:
        offered = [[deal if deal <= len(account.offers) else 0] for account in self._costs.accounts]
        return np.broadcast_to(offered, self.deal.shape).copy()

    def _response_to(self, deal: Ints) -> Response:
        """Only here is the solver loaded, which takes a moment."""
        from solver_core.game.demand import trade_at
        from solver_core.game.market import Market
        from solver_core.game.supply import Picks, settle
        from solver_core.game.tabulating import fixed_menu
        from solver_core.runtime.threads import Threads

        if (key := deal.tobytes()) not in self._responses:
            accounts, market = self._accounts, Market.of(self._accounts.instance).under(deal)
            with closing(Threads(1)) as threads:
                menu = fixed_menu(market, accounts.direct_price, deal, accounts.planned("lead_time"), threads)
            options, always = menu.nearest_options(accounts.direct_price, deal, accounts.online_price), market.size >= 0
            decisions = settle(Picks(menu, options, 0 * always, always, ~always))
            posted = decisions.posted(market)
            trade = trade_at(market, posted)
            shares = np.array([trade.store_sales, trade.online_sales, trade.direct_demand, trade.dropship_demand])
            self._responses[key] = Response(np.array([posted.store_price, posted.online_price]), shares * market.size)
        return self._responses[key]


def _retail_reports(accounts: PlanAccounts, replan: Replan) -> Floats:
    """The units, the price, and 1 or 0 for a promotion, each by [store or online, zone, period], or NaN."""
    reports = np.full((3, 2, *accounts.rates.shape), np.nan)
    reports[0], position = 0.0, {zone.id: z for z, zone in enumerate(accounts.instance.zones)}
    for sale in replan.sales:
        if sale.channel in CHANNELS[:2]:
            figures = [np.nan if figure is None else figure for figure in (sale.units, sale.price, sale.promoted)]
            reports[:, CHANNELS.index(sale.channel), position[sale.zone], sale.period - 1] = figures
    return reports
