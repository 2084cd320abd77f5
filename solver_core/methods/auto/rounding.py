"""From the relaxation to plans for the run."""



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


def round_dual(run: Run, dual: Dual, temperature: float) -> None:
    """Dive to one option for each period, and search the zones under them."""
    allowance = max(tuning.DIVE_SHARE_OF_GAP * run.options.gap, tuning.LEAST_DIVE_ALLOWANCE) * abs(dual.bound)
    fixed = dive(dual, temperature, run.profit, allowance)
    if fixed.bound > run.profit:
        plan_under(run, dual.relaxation, fixed.relaxation.domain.options, fixed.multipliers)


def plan_under(run: Run, whole: Relaxation, options: Ints, multipliers: Multipliers) -> None:
    """Offer the best plan that is found under these options [period], or under the retailer's answers instead."""
    search, before = LocalSearch(whole, options, multipliers, run.random), run.profit
    try:
        search.run()
    finally:
        plan = run.offer(search.decisions())
    if plan and not run.proven and plan.manufacturer_profit > before - (run.bound - before) / 4:
        offer_best_quantities(run, Picks.of(whole.domain.menu, plan.decisions))
