"""The bound over all plans, with a plan rounded from it at each stage."""

import math

from solver_core import tuning
from solver_core.bound.cooling import Dual, cool, settle
from solver_core.bound.lot_cuts import LotCuts
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.pooling import balanced, first_guess, likely_holding_costs, pooled, unpooled
from solver_core.bound.relaxation import HardSolution, Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.supply import Picks
from solver_core.methods.auto.dive import dive
from solver_core.methods.auto.rounding import search_from
from solver_core.methods.milp_search import offer_best_quantities
from solver_core.methods.run import Run


def settle_root(run: Run, with_plans: bool) -> Dual | None:
    """None if there is nothing left to do: the gap is proven, or that there is no plan."""
    run.enter("bound")
    domain = Domain.whole(run.menu).within_store_capacity()
    if domain.empty:
        run.prove(-math.inf)
        return None
    whole = Relaxation(Tables(domain), domain, run.threads, run.clock)
    likeliest, *others = likely_holding_costs(whole)
    starts = [_start(run, whole, likeliest, with_plans)]
    if with_plans and run.best and not run.over:
        offer_best_quantities(run, Picks.of(run.menu, run.best.decisions))
    starts += [_start(run, whole, cost, with_plans=False) for cost in others if not run.over]
    multipliers, hard = min(starts, key=lambda start: start[1].value)
    if with_plans and run.start and not run.over:
        earlier = domain.among(Picks.of(run.menu, run.start).options)
        search_from(run, whole, domain.best_options(earlier.astype(float)), multipliers)
    dual, temperatures = None, _temperatures(run, whole)
    while temperatures and not run.over:
        precision = tuning.ROUGH if len(temperatures) > 1 else tuning.USUAL
        with run.clock.hurry_after(tuning.SHARE_FOR_A_STAGE * run.clock.remaining):
            dual = cool(whole, multipliers, temperatures[0], run.good_enough, precision, hard)
            temperatures = temperatures if run.clock.hurried and len(temperatures) == 1 else temperatures[1:]
        multipliers, hard = dual.multipliers, dual.hard
        _prove(run, multipliers, hard)
        if whole.runs and temperatures:
            whole = _for_likeliest_sales(whole, dual)
            hard = whole.hard(multipliers)
        if with_plans and not run.over:
            search_from(run, whole, dual.soft.likeliest_options(), multipliers)
    if dual and not run.over:
        with run.clock.hurry_after(tuning.SHARE_FOR_A_STAGE * run.clock.remaining):
            dual = _with_lot_cuts(run, dual)
    return None if run.over else dual


def tighten(run: Run, dual: Dual, temperature: float) -> Dual:
    dual = cool(dual.relaxation, dual.multipliers, temperature, run.good_enough, hard=dual.hard)
    _prove(run, dual.multipliers, dual.hard)
    return dual


def _for_likeliest_sales(whole: Relaxation, dual: Dual) -> Relaxation:
    """Eq. (run-stock) is tightest where the usual sales are the real ones."""
    usual = whole.tables.sales_with(dual.soft.likeliest_options())
    return whole.with_costs(whole.costs._replace(usual_sales=usual))


def _prove(run: Run, multipliers: Multipliers, hard: HardSolution) -> None:
    if hard.bound < run.bound or run.budget_multiplier is None:
        run.budget_multiplier = float(multipliers.floor[-1])
    run.prove(hard.bound)


def _start(run: Run, whole: Relaxation, holding_cost: float, with_plans: bool) -> tuple[Multipliers, HardSolution]:
    pool = pooled(whole, holding_cost)
    own, _ = settle(pool, first_guess(pool), tuning.HOT, precision=tuning.ROUGH)
    dual = cool(pool, own, tuning.WARM[0], -math.inf, tuning.ROUGH)
    multipliers = unpooled(dual.multipliers, pool, whole)
    if dual.bound == -math.inf and whole.hard(balanced(multipliers, whole.hard(multipliers))).bound > -math.inf:
        # Only the pooled market is known to have no plan. Its multipliers have run off, and would never come back.
        multipliers = unpooled(first_guess(pool), pool, whole)
    if with_plans and dual.bound > -math.inf:
        found = search_from(run, whole, dual.soft.likeliest_options(), multipliers)
        if not found or whole.tables.ties_periods:  # there, the search cannot mend a poor path of direct prices
            fixed = dive(dual, tuning.WARM[0], -math.inf, math.inf)
            search_from(run, whole, fixed.soft.likeliest_options(), unpooled(fixed.multipliers, pool, whole))
    multipliers = balanced(multipliers, whole.hard(multipliers))
    hard = whole.hard(multipliers)
    _prove(run, multipliers, hard)
    return multipliers, hard


def _temperatures(run: Run, whole: Relaxation) -> list[float]:
    """The farther the first multipliers are from settled, the hotter the start."""
    far = run.best is not None and run.bound - run.profit > tuning.FAR_FROM_SETTLED * whole.tables.season_profit_scale
    return [tuning.HOT / 2, *tuning.WARM] if far else [*tuning.WARM]


def _with_lot_cuts(run: Run, dual: Dual) -> Dual:
    """The best of this dual and those with cuts, for as long as another round is worth its cost."""
    cuts, best = LotCuts(dual), dual
    gap = dual.bound - run.profit if run.best else run.options.gap * abs(dual.bound)
    worth_while = tuning.CUTS_SHARE_OF_GAP * gap
    if cuts.promise(dual.soft) <= tuning.CUTS_PROMISE * worth_while:
        return dual
    multipliers, before = cuts.start, math.inf
    for _ in range(tuning.MOST_CUT_ROUNDS):
        dual = cool(cuts.relaxation(), multipliers, tuning.CUT_TEMPERATURE, run.good_enough)
        run.prove(dual.bound)
        best = min(best, dual, key=lambda found: found.bound)
        if run.over or run.clock.hurried or before - dual.bound < worth_while:
            break
        cuts.refit(dual.soft)
        multipliers, before = dual.multipliers, dual.bound
    return best
