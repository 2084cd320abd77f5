"""From the relaxation to plans for the run."""

import math

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import Relaxation
from solver_core.game.supply import Picks
from solver_core.methods.auto.dive import dive
from solver_core.methods.auto.search import LocalSearch
from solver_core.methods.milp_search import offer_best_quantities
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Ints


def round_dual(run: Run, whole: Relaxation, dual: Dual, temperature: float) -> None:
    """Dive to one option for each retailer and period, and search from there."""
    allowance = max(tuning.DIVE_SHARE_OF_GAP * run.options.gap, tuning.LEAST_DIVE_ALLOWANCE) * abs(dual.bound)
    fixed = dive(dual, temperature, run.profit, allowance)
    if fixed.bound > run.profit:
        search_from(run, whole, fixed.soft.likeliest_options(), fixed.multipliers, keep_options=True)


def search_from(
    run: Run, whole: Relaxation, options: Ints, multipliers: Multipliers, keep_options: bool = False
) -> bool:
    """Offer the best plan that a local search finds from these options [retailer, period]. Returns whether it did.

    If there is none while the options are kept, the search is run again with them free.
    """
    if whole.domain.only(options).empty:  # their deals break a calendar's limits
        return False
    search, before = LocalSearch(whole, options, multipliers, run.random), run.profit
    try:
        search.run(keep_options)
    finally:  # also when the time is up
        plan = run.offer(search.decisions())
    if plan is None:
        return keep_options and search_from(run, whole, options, multipliers)
    near_the_best = plan.manufacturer_profit >= before - tuning.WORTH_POLISHING * (run.bound - before)
    if near_the_best and run.bound < math.inf and not run.proven:
        offer_best_quantities(run, Picks.of(whole.domain.menu, plan.decisions))
    return True


class Restarts:
    """Local searches, by turns from the best plan's options and from options drawn as the relaxation mixes them."""

    def __init__(self, run: Run, dual: Dual) -> None:
        self._run, self._dual, self._tries = run, dual, 0

    def improve(self) -> None:
        run, dual, working = self._run, self._dual, self._dual.soft.relaxation.domain
        self._tries += 1
        best = Picks.of(working.menu, run.best.decisions).options if run.best and self._tries % 2 else None
        if best is not None and np.isin(best, dual.multipliers.options).all():
            search_from(run, dual.relaxation, best, dual.multipliers, keep_options=self._tries % 4 == 1)
            return
        noise = run.random.gumbel(size=working.open.shape)
        drawn = working.best_options(np.log(dual.soft.probability.option + 1e-12) + noise)
        search_from(run, dual.relaxation, drawn, dual.multipliers)
