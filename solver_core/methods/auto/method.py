"""The order of `auto`'s steps. Effort is counted in steps, so that a seed decides the plan unless time is short."""

import math

from solver_core import tuning
from solver_core.bound.cooling import Dual, cool, settle
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.pooling import balanced, first_guess, likely_holding_costs, pooled, unpooled
from solver_core.bound.relaxation import HardSolution, Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.methods.auto.decomposition import Decomposition
from solver_core.methods.auto.dive import dive
from solver_core.methods.auto.rounding import plan_under, round_dual
from solver_core.methods.auto.tree import Tree
from solver_core.methods.run import Run
from solver_core.methods.starter import offer_starter


def solve(run: Run) -> None:
    offer_starter(run, run.menu)
    dual = _bound(run, with_plans=True)
    if dual is None or run.bound == -math.inf or run.proven:
        return
    run.enter("rounding")
    round_dual(run, dual, tuning.WARM[-1])
    if run.proven:
        return
    run.enter("bound")
    dual = _tighten(run, dual, tuning.COLD)
    _freeze(run, dual)
    tree, decomposition = Tree(run, dual), Decomposition(run, dual)
    while not run.proven and tree.open:
        run.clock.checkpoint()
        run.enter("branching")
        tree.grow()
        if not run.proven and tree.open:
            run.enter("decomposition")
            decomposition.improve()


def prove_bound(run: Run) -> None:
    """The bound alone, for the methods that have none of their own."""
    _bound(run, with_plans=False)


def _bound(run: Run, with_plans: bool) -> Dual | None:
    run.enter("bound")
    domain = Domain.whole(run.menu).within_store_capacity()
    if domain.empty:
        return run.prove(-math.inf)
    whole, starts = Relaxation(Tables(domain), domain, run.threads, run.clock), []
    for holding_cost in likely_holding_costs(whole):
        if not run.proven:
            starts.append(_start(run, whole, holding_cost, with_plans))
    if run.proven or run.bound == -math.inf:
        return None
    multipliers, hard = min(starts, key=lambda start: start[1].value)
    with run.clock.hurry_after(tuning.SHARE_FOR_BOUND * run.clock.remaining):
        dual = _tighten(run, Dual(multipliers, hard, None), tuning.WARM[0])
        for temperature in tuning.WARM[1:]:
            if not run.clock.hurried and not run.proven and run.bound > -math.inf:
                dual = _tighten(run, dual, temperature)
    return dual


def _start(run: Run, whole: Relaxation, holding_cost: float, with_plans: bool) -> tuple[Multipliers, HardSolution]:
    pool = pooled(whole, holding_cost)
    own, _ = settle(pool, first_guess(pool), tuning.HOT, precision=tuning.ROUGH)
    dual = cool(pool, own, tuning.WARM[0], -math.inf)
    if with_plans and dual.bound > -math.inf:
        plan_under(run, whole, dual.soft.likeliest_options(), unpooled(dual.multipliers, pool, whole))
        fixed = dive(dual, tuning.WARM[0], -math.inf, math.inf)
        plan_under(run, whole, fixed.soft.likeliest_options(), unpooled(fixed.multipliers, pool, whole))
    multipliers = unpooled(dual.multipliers, pool, whole)
    multipliers = balanced(multipliers, whole.hard(multipliers))
    hard = whole.hard(multipliers)
    run.prove(hard.value if hard.value > whole.tables.worst_profit else -math.inf)
    return multipliers, hard


def _freeze(run: Run, dual: Dual) -> None:
    """Go on cooling for as long as that halves the gap. The tree starts warmer, where what is fractional still shows."""
    temperature, gap = tuning.COLD, math.inf
    while not run.proven and run.bound - run.profit < gap / 2:
        temperature, gap = temperature / 10, run.bound - run.profit
        dual = _tighten(run, dual, temperature)


def _tighten(run: Run, dual: Dual, temperature: float) -> Dual:
    dual = cool(dual.relaxation, dual.multipliers, temperature, run.good_enough, hard=dual.hard)
    run.prove(dual.bound)
    if not run.proven:
        plan_under(run, dual.relaxation, dual.soft.likeliest_options(), dual.multipliers)
    return dual
