"""From the relaxation to plans for the run."""


import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import Relaxation
from solver_core.game.menu import fixed_menu
from solver_core.game.supply import Picks
from solver_core.methods.auto.dive import dive
from solver_core.methods.auto.zone_search import ZoneSearch
from solver_core.methods.milp_search import offer_best_quantities
from solver_core.methods.run import Run
from solver_core.runtime.clock import Stopped
from solver_core.runtime.compiled import Ints


def round_dual(run: Run, dual: Dual, temperature: float) -> None:
    """Dive to one option for each period, and search the zones under them."""
    allowance = max(tuning.DIVE_SHARE_OF_GAP * run.options.gap, tuning.LEAST_DIVE_ALLOWANCE) * abs(dual.bound)
    fixed = dive(dual, temperature, run.profit, allowance)
    if fixed.bound > run.profit:
        plan_under(run, dual.relaxation, fixed.relaxation.domain.options, fixed.multipliers)


def plan_under(run: Run, whole: Relaxation, options: Ints, multipliers: Multipliers) -> None:
    """Offer the best plan that is found under these options [period], or under the retailer's answers instead."""
    for _ in range(tuning.ANSWERS_TRIED):
        domain = whole.domain.only(options)
        if domain.empty:
            return
        search, market = ZoneSearch(whole.over(domain), _covering(multipliers, options), run.random), run.market
        try:
            search.run(tuning.SOFTEST_PENALTY / (market.zones * market.periods**2))
        except Stopped:
            run.offer(search.decisions())
            raise
        before = run.profit
        if plan := run.offer(search.decisions()):
            if not run.proven and plan.manufacturer_profit > before - (run.bound - before) / 4:
                offer_best_quantities(run, Picks.of(domain.menu, plan.decisions))
            return
        answers = _answers(run, search.picks)
        if (answers == options).all():
            return
        options = answers


def _covering(multipliers: Multipliers, options: Ints) -> Multipliers:
    """For just these options. With one a period agreement does not matter, and a new option's consent starts at 0."""
    place = np.minimum(np.searchsorted(multipliers.options, options), len(multipliers.options) - 1)
    consent = multipliers.consent[:, place] * (multipliers.options[place] == options)
    return multipliers._replace(
        options=options, consent=consent, agreement=np.zeros((len(multipliers.agreement), len(options)))
    )


def _answers(run: Run, picks: Picks) -> Ints:
    """[period]: the options with the picks' direct prices, and the retailer's answer to their lead times."""
    menu = picks.menu
    direct_price = menu.direct_price[picks.pair]
    answers = fixed_menu(run.market, direct_price, picks.per_customer(menu.lead_time), run.threads)
    nearest = answers.nearest_options(direct_price, menu.online_price[picks.pair])
    return menu.nearest_options(direct_price, answers.online_price[answers.pair[nearest]])
