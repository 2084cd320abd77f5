"""The paper's four methods: either search, on two levels in turn (Fig. 2) or on the single level of Proposition 1."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from solver_core.methods.paper import plans
from solver_core.methods.paper import state as layout
from solver_core.methods.paper.annealing import anneal, metropolis
from solver_core.methods.paper.building import blank_state
from solver_core.methods.paper.decomposition import decompose, optimize_subsets
from solver_core.methods.paper.first_order import response_table
from solver_core.methods.paper.space import SLICE_OF_WORK, Space, Values
from solver_core.methods.run import Run

Engine = Callable[[Space, np.random.Generator, bool], Iterator[bool]]
Steps = Iterator[None]  # yields after each slice of work, so that the caller can look at the clock

_QUIET_ALTERNATIONS = 3  # Fig. 2's n: it has converged after this many without a better plan
_WORK_A_SECOND = 200_000_000  # roughly. Budgets are in work, not seconds, so that a seed always takes the same path.
_SHARE_FOR_A_TURN, _SHARE_FOR_ALTERNATING = 0.04, 0.15  # of the time limit; the second only if anticipation follows
_SHARE_FOR_SEARCH = 0.85  # of the time left. If it has not converged by then, the supply plan gets its turn.


def solve(run: Run) -> None:
    """Offer the run its plans. Returns on converging, on reaching the gap, or on giving up without a plan."""
    search = _Search(run)
    steps, converged = search.steps(), False
    with run.clock.at_most(_SHARE_FOR_SEARCH * run.clock.remaining):
        search.follow(steps)
        converged = True
    phase = run.phase
    plans.improve_supply(run)
    while not converged and run.best and not run.proven:
        run.enter(phase)
        search.follow(steps)
        steps = search.steps()


def warm_up(run: Run) -> None:
    """Call each kernel once, for the least work."""
    blank = blank_state(run.menu)
    space = Space(blank, layout.LEADER_ANTICIPATING, plans.starting_point(run, blank, run.random))
    metropolis(space.state, space.free, np.zeros((1, 1)), 1.0, 1.0, 0)
    optimize_subsets(space.state, space.free, 0, 0)


class _Search:
    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, np.random.default_rng(run.options.seed)
        self._single_level = run.options.method.startswith("kkt")
        self._engine: Engine = anneal if run.options.method.endswith("sa") else decompose
        first_order = response_table(run.market, run.clock.checkpoint) if self._single_level else None
        self._blank = blank_state(run.menu, first_order)
        self._leader: Space | None = None

    def follow(self, steps: Steps) -> None:
        run = self._run
        for _ in steps:
            if run.proven:
                return
            if run.clock.stopped():
                self._offer_best()
                run.clock.checkpoint()

    def steps(self) -> Steps:
        run, start = self._run, plans.starting_point(self._run, self._blank, self._rng)
        if self._single_level:
            run.enter("single_level")
            yield from self._lead(layout.LEADER_FIRST_ORDER, start)
        else:
            run.enter("alternation")
            yield from self._alternate(start)
            if run.options.anticipate:
                run.enter("anticipation")
                yield from self._lead(layout.LEADER_ANTICIPATING, self._resumed())
                return
        if not run.best:  # what was feasible at the assumed retail prices is not at the real ones
            run.enter("repair")
            for _ in self._lead(layout.LEADER_ANTICIPATING, self._resumed()):
                if run.best:
                    return
                yield

    def _alternate(self, values: Values) -> Steps:
        """Each side in turn solves its problem with the other's decisions held fixed."""
        run, quiet = self._run, 0
        all_work = _WORK_A_SECOND * run.options.time_limit
        budget = _SHARE_FOR_ALTERNATING * all_work if run.options.anticipate else math.inf
        plans.offer(run, self._blank, values)
        while quiet < _QUIET_ALTERNATIONS and budget > 0:
            before = run.profit
            for level in (layout.RETAILER, layout.LEADER_AT_FIXED_PRICES):
                space = Space(self._blank, level, values)
                if level != layout.RETAILER:
                    self._leader = space
                for _ in self._engine(space, self._rng, False):
                    yield
                    if space.work > _SHARE_FOR_A_TURN * all_work:
                        break
                values, budget = space.best, budget - space.work
            self._offer_best()
            quiet = 0 if run.profit > before else quiet + 1
            yield

    def _lead(self, level: int, values: Values) -> Steps:
        """Search the manufacturer's decisions, with the retailer's answer to each move."""
        self._leader = space = Space(self._blank, level, values)
        offered, due = -math.inf, 0
        between_offers = max(SLICE_OF_WORK, 5_000 * space.state.cells.size)
        for round_ended in self._engine(space, self._rng, True):
            if space.best_score > offered and (round_ended or space.work >= due):
                self._offer_best()
                offered, due = space.best_score, space.work + between_offers
            yield
        self._offer_best()

    def _offer_best(self) -> None:
        if self._leader:
            plans.offer(self._run, self._blank, self._leader.best)

    def _resumed(self) -> Values:
        """The leader's last decisions. If the retailer is indifferent, a high online price is the better guess."""
        assert self._leader
        return np.where(
            self._blank.variables["kind"] == layout.ONLINE_PRICE, len(self._blank.prices) - 1, self._leader.best
        )
