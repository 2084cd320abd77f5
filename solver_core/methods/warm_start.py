"""Starting from an earlier plan, so that the new one is no worse where that still keeps the rules."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.supply import Picks, settle
from solver_core.game.tabulating import fixed_menu
from solver_core.methods.run import Run
from solver_core.runtime.clock import Stopped
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads
from solver_core.schema.start import Start


class WarmStart(NamedTuple):
    menu: Menu  # of its prices, deals and lead times alone
    decisions: Decisions  # not yet audited

    def supplied_anew(self, run: Run, find_plan: Callable[[Run], None]) -> Evaluation | None:
        """Its prices and deals with the best supply for the new request, if they keep its rules."""
        if evaluate(run.market, self.decisions, run.threads).broken_rules or Domain.whole(self.menu).empty:
            return None
        gap = tuning.SHARE_OF_GAP_FOR_A_START * run.options.gap
        side = run.aside(self.menu, tuning.SHARE_FOR_A_START * run.clock.remaining, gap)
        side.offer(self.decisions)
        with suppress(Stopped):
            find_plan(side)
        return side.best


def warm_start(market: Market, start: Start | None, threads: Threads) -> WarmStart | None:
    """The nearest that the market allows. A zone that the start lacks gets a delivery in every period."""
    if start is None or len(start.direct_prices) != market.periods:
        return None
    deal, online_price = (
        np.zeros((market.retailers, market.periods), np.int64),
        np.zeros(market.calendars.allowed.shape[:2]),
    )
    for r, account in enumerate(market.accounts):
        if own := start.retailers.get(account.id):
            deal[r], online_price[r] = account.deal_numbers(own.deals), own.online_prices

    def by_zone(field: str, otherwise: float) -> Floats:
        given = (getattr(start.zones.get(zone.id), field, None) for zone in market.instance.zones)
        return np.array([entries or [otherwise] * market.periods for entries in given], dtype=float)

    direct_price = _nearest(np.array(start.direct_prices), market.prices)
    lead_time = _nearest(by_zone("lead_times", market.lead_times[-1]), market.lead_times)
    menu, lots = fixed_menu(market, direct_price, deal, lead_time, threads), by_zone("deliveries", np.nan)
    options, may_run_out = menu.nearest_options(direct_price, deal, online_price), (market.min_fill_rate < 1)[:, None]
    picks = Picks(menu, options, np.zeros(lots.shape, np.int64), lots != 0, np.broadcast_to(may_run_out, lots.shape))
    fill_rate = _share(by_zone("retail_sales", np.inf), picks.total(menu.retail_sales))
    orders = picks.total(menu.direct_demand)
    obligatory = market.min_direct_fill_rate * orders
    optional_fill = _share(by_zone("direct_sales", np.inf) - obligatory, orders - obligatory)
    return WarmStart(menu, settle(picks, np.nan_to_num(lots), optional_fill, start.capacity, fill_rate))


def _nearest(values: Floats, listed: Floats) -> Floats:
    return np.asarray(listed[np.searchsorted((listed[1:] + listed[:-1]) / 2, values)])


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.ones(whole.shape), where=(whole > 0) & (part < whole)))
