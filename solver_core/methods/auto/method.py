"""The order of `auto`'s steps. Effort is counted in steps, so that a seed decides the plan unless time is short."""

import math
from collections.abc import Callable

from solver_core import tuning
from solver_core.bound.cooling import Dual
from solver_core.methods.auto.decomposition import Decomposition
from solver_core.methods.auto.root import settle_root, tighten
from solver_core.methods.auto.rounding import Restarts, round_dual
from solver_core.methods.auto.tree import Tree
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run
from solver_core.methods.starter import offer_starter

_ANY_GAP = 1e6


def search_root(run: Run) -> Dual | None:
    """The steps before any branching. None if there is nothing left to do."""
    offer_starter(run, run.menu)
    dual = settle_root(run, with_plans=True)
    if dual is None:
        return None
    run.enter("rounding")
    with run.clock.hurry_after(tuning.SHARE_FOR_A_STAGE * run.clock.remaining):
        round_dual(run, dual.relaxation, dual, tuning.WARM[-1])
    if run.best is None:
        _ask_for_any_plan(run, dual)
    return None if run.over else dual


def solve(run: Run) -> None:
    if dual := search_root(run):
        _branch(run, dual)


def _branch(run: Run, dual: Dual) -> None:
    run.enter("bound")
    dual = tighten(run, dual, tuning.COLD)
    _freeze(run, dual)
    tree = Tree(run, dual)
    improvers = [
        _Improver(run, "rounding", Restarts(run, dual).improve),
        _Improver(run, "decomposition", Decomposition(run, dual).improve),
    ]
    while not run.proven and tree.open:
        run.clock.checkpoint()
        run.enter("branching")
        tree.grow()
        for improver in improvers:
            if not run.proven and tree.open:
                improver.take_turn()


def solve_briefly(run: Run) -> None:
    """Without branching, unless there is no plan by then."""
    if (dual := search_root(run)) and not run.best:
        _branch(run, dual)


def prove_bound(run: Run) -> None:
    """The bound alone, for the methods that have none of their own."""
    settle_root(run, with_plans=False)


def _ask_for_any_plan(run: Run, dual: Dual) -> None:
    """Without a plan the tree can discard next to nothing. On a small program, HiGHS is quicker to find one or none."""
    domain = dual.relaxation.domain
    if domain.open_choices <= tuning.MOST_CHOICES_WITHOUT_A_PLAN:
        with run.clock.at_most(tuning.SHARE_FOR_A_STAGE * run.clock.remaining):
            search_domain(run, domain, gap=_ANY_GAP, on_bound=run.prove)


def _freeze(run: Run, dual: Dual) -> None:
    """Go on cooling for as long as that halves the gap. The tree starts warmer, where fractions still show."""
    temperature, gap = tuning.COLD, math.inf
    while not run.proven and run.bound - run.profit < gap / 2:
        temperature, gap = temperature / 10, run.bound - run.profit
        dual = tighten(run, dual, temperature)


class _Improver:
    """A search for better plans. It gets more tries in a turn while they pay, and fewer while they do not."""

    def __init__(self, run: Run, phase: str, improve: Callable[[], None]) -> None:
        self._run, self._phase, self._improve = run, phase, improve
        self._tries_a_turn, self._due = 1.0, 0.0

    def take_turn(self) -> None:
        run = self._run
        self._due += self._tries_a_turn
        while self._due >= 1 and not run.proven:
            run.enter(self._phase)
            self._due, before = self._due - 1, run.profit
            self._improve()
            paid = run.profit > before and run.profit - before >= tuning.GAIN_THAT_PAYS * (run.bound - before)
            tries = self._tries_a_turn * (tuning.MORE_TRIES if paid else tuning.FEWER_TRIES)
            self._tries_a_turn = min(max(tries, tuning.TRIES_A_TURN[0]), tuning.TRIES_A_TURN[1])
