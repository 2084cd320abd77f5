"""The order of `auto`'s steps. Effort is counted in steps, so that a seed decides the plan unless time is short."""

import math

from solver_core.bound.cooling import Dual, cool, first_dual
from solver_core.bound.relaxation import Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.methods.auto.decomposition import Decomposition
from solver_core.methods.auto.dive import dive
from solver_core.methods.auto.tree import Tree
from solver_core.methods.run import Run
from solver_core.methods.starter import offer_starter

_FIRST_TEMPERATURE = 2e-2  # of a zone's typical profit in one period
_WARM = (3e-3, 1e-3)
_COLD = 3e-4
_SHARE_FOR_BOUND = 0.4  # of the time, so that a good plan is found even if the bound is not yet settled


def solve(run: Run) -> None:
    offer_starter(run, run.menu)
    whole, dual = _bound(run)
    if run.bound == -math.inf or run.proven:
        return
    run.enter("rounding")
    dive(dual, _WARM[-1])
    if run.proven:
        return
    run.enter("bound")
    dual = _tighten(whole, dual, _COLD)
    _freeze(whole, dual)
    tree, decomposition = Tree(whole, dual), Decomposition(dual)
    while not run.proven and tree.open:
        run.checkpoint()
        run.enter("branching")
        tree.grow()
        if not run.proven and tree.open:
            run.enter("decomposition")
            decomposition.improve()


def prove_bound(run: Run) -> None:
    """The bound alone, for the methods that have none of their own."""
    _bound(run)


def _bound(run: Run) -> tuple[Relaxation, Dual]:
    run.enter("bound")
    domain = Domain.whole(run.menu)
    whole = Relaxation(run, Tables(domain), domain)
    with run.hurry_after(_SHARE_FOR_BOUND * run.remaining):
        dual = first_dual(whole, _FIRST_TEMPERATURE)
        run.prove(dual.bound)
        for temperature in _WARM:
            if not run.hurried and not run.proven and run.bound > -math.inf:
                dual = _tighten(whole, dual, temperature)
    return whole, dual


def _freeze(whole: Relaxation, dual: Dual) -> None:
    """Go on cooling for as long as that halves the gap. The tree starts warmer, where its doubts still show."""
    run, temperature, gap = whole.run, _COLD, math.inf
    while not run.proven and run.bound - run.profit < gap / 2:
        temperature, gap = temperature / 10, run.bound - run.profit
        dual = _tighten(whole, dual, temperature)


def _tighten(whole: Relaxation, dual: Dual, temperature: float) -> Dual:
    dual = cool(whole, dual, temperature, whole.run.good_enough)
    whole.run.prove(dual.bound)
    return dual
