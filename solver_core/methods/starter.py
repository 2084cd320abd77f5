"""Plans that take no search, so that a run which is stopped early still has one."""

from dataclasses import replace

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.menu import Menu
from solver_core.game.production import least_capacity_for
from solver_core.game.spread import spread_if_tied
from solver_core.game.supply import Picks, settle
from solver_core.game.tabulating import fixed_menu, full_menu
from solver_core.methods.run import Run

_MANY_RESPONSES = 8e6
_FEW_PRICES = 10
_SCARCITIES = (0.0, 0.1, 0.25, 0.45, 0.7, 1.3)  # what a unit is worth above its cost, as a share of a middling price


def coarse_menu(run: Run, count: int = _FEW_PRICES) -> Menu:
    """The menu of a few direct prices. Its plans are valid, but a bound on it says nothing of the others."""
    market, paths, prices = run.market, run.market.price_paths, np.arange(len(run.market.prices))
    few = (prices % max(len(prices) // count, 1) == 0) | (prices == paths.dearest()[:, None])
    paths = paths._replace(allowed=paths.allowed & few)
    return spread_if_tied(full_menu(market, paths, run.threads, run.clock.checkpoint))


def offer_early_starter(run: Run) -> None:
    """Where the whole menu takes seconds to tabulate, start from a coarse one."""
    market, prices = run.market, len(run.market.prices)
    answers = sum(len(own.zones) * (len(own.price_list) if own.optimises else 1) for own in market.accounts)
    cases = prices * len(market.lead_times) * market.economics[0].size
    if answers * cases > _MANY_RESPONSES and prices > 4 * _FEW_PRICES:
        offer_starter(run, coarse_menu(run, min(_FEW_PRICES, prices // _FEW_PRICES)))


def offer_starter(run: Run, menu: Menu, least: bool = False) -> None:
    """One lead time everywhere and a delivery in every period, at the best prices for ever scarcer supply.

    With `least`, it ships as little as it can.
    """
    market, domain = run.market, Domain.whole(menu)
    if domain.empty:
        return
    direct_income = menu.direct_margin * menu.direct_demand * market.min_direct_fill_rate
    income, in_full, least_draw, retailer = (
        menu.totals(table)[:, domain.options]
        for table in (
            menu.partner_income + direct_income,
            menu.retail_sales + menu.home_draw,
            menu.least_draw,
            menu.retailer_margin,
        )
    )
    # Deals are left to the search, unless they are pinned, and so is any lead time at which a zone is undercut.
    undercut = (menu.undercut > market.max_undercut)[:, domain.pair] & (market.size > 0)[:, domain.period, None]
    unwanted = (domain.deal > 0)[:, None] | market.by_retailer(undercut, np.logical_or)
    unit_values = market.making_cost.mean() + np.median(market.prices) * np.array(_SCARCITIES)
    tries = [*((income - value * in_full, 1.0) for value in unit_values), (-in_full, 1.0), (retailer, 1.0)]
    if market.min_fill_rate.min() < 1:
        tries.append((-least_draw, 0.0))
    for score, fill_rate in [(-least_draw, 0.0)] if least else tries:
        run.clock.checkpoint()
        score = score - unwanted * np.ptp(score) * market.size.size
        options = domain.best_options(score.max(axis=2))
        place = np.arange(market.retailers)[:, None], np.searchsorted(domain.options, options)
        lead = score[place].argmax(axis=2)
        shipped = (in_full if fill_rate else least_draw)[*place, lead].sum(axis=0)
        shipped[0] -= market.store_opening_stock.sum()
        if least_capacity_for(market, shipped) > 1.02 * market.most_capacity:
            continue
        always = np.ones(market.size.shape, dtype=bool)
        rough = settle(Picks(menu, options, lead[market.retailer], always, domain.may_run_out))
        answers = fixed_menu(market, rough.direct_price, rough.deal, rough.lead_time, run.threads)
        picks = replace(Picks.of(answers, rough), deliveries=always, runs_out=domain.may_run_out)
        if run.offer(settle(picks, wanted_fill_rate=fill_rate)):
            return
