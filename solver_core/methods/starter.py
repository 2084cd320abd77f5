"""Plans that take no search, so that a run which is stopped early still has one."""

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.menu import Menu, fixed_menu, full_menu
from solver_core.game.supply import Picks, least_capacity_for, settle
from solver_core.methods.run import Run

_MANY_RESPONSES = 8e6
_FEW_PRICES = 10
_SCARCITIES = (0.0, 0.1, 0.25, 0.45, 0.7, 1.3)  # what a unit is worth above its cost, as a share of a middling price


def coarse_menu(run: Run) -> Menu:
    """The menu of a few direct prices. Its plans are valid, but a bound on it says nothing of the others."""
    market, paths, prices = run.market, run.market.price_paths, np.arange(len(run.market.prices))
    dearest = paths.best(np.broadcast_to(market.prices, paths.allowed.shape))
    assert dearest is not None  # the price rules have been checked
    few = (prices % max(len(prices) // _FEW_PRICES, 1) == 0) | (prices == dearest[:, None])
    return full_menu(market, paths._replace(allowed=paths.allowed & few), run.threads, run.clock.checkpoint)


def offer_early_starter(run: Run) -> None:
    """Where the whole menu takes seconds to tabulate, start from a coarse one."""
    market, prices = run.market, len(run.market.prices)
    if market.zones * prices**2 * len(market.lead_times) > _MANY_RESPONSES and prices > 4 * _FEW_PRICES:
        offer_starter(run, coarse_menu(run))


def offer_starter(run: Run, menu: Menu) -> None:
    """One lead time everywhere and a delivery in every period, at the best prices for ever scarcer supply."""
    market = run.market
    domain, periods = Domain.whole(menu), np.arange(market.periods)
    income = menu.partner_income + menu.direct_margin * menu.direct_demand * market.least_fill
    income, draw, retailer = (
        np.einsum("zt,zpl->tpl", market.size, table, optimize=True)[menu.period, menu.pair]
        for table in (income, menu.least_draw, menu.retailer_margin)
    )
    unit_values = market.factory.unit_cost + np.median(market.prices) * np.array(_SCARCITIES)
    for score in (*(income - value * draw for value in unit_values), -draw, retailer):
        run.clock.checkpoint()
        options = domain.best_options(score.max(axis=1))
        assert options is not None  # the menu holds only prices that are on some path
        pair, lead = menu.pair[options], score[options].argmax(axis=1)
        shipped = draw[options, lead] - market.store_opening_stock.sum() * (periods == 0)
        if least_capacity_for(market, shipped) > 1.02 * market.most_capacity:
            continue
        answers = fixed_menu(market, menu.direct_price[pair], menu.lead_time[:, pair, lead], run.threads)
        always = np.ones(market.size.shape, dtype=bool)
        nearest = answers.nearest_options(menu.direct_price[pair], menu.online_price[pair])
        picks = Picks(answers, nearest, np.zeros_like(always, np.int64), always)
        if run.offer(settle(picks)):
            return
