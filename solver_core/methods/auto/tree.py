"""Branch and bound on the Lagrangian bound, best node first. HiGHS finishes the nodes that have few choices left."""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual, cool
from solver_core.bound.multipliers import Multipliers
from solver_core.methods.auto.branching import Branching, Split, price_split
from solver_core.methods.auto.pruning import pruned
from solver_core.methods.auto.rounding import round_dual, search_from
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run


@dataclass(frozen=True)
class _Node:
    bound: float
    split: Split
    first: bool
    multipliers: Multipliers

    @property
    def bytes(self) -> int:
        """Roughly, with the domain that its split holds."""
        return 2 * (self.multipliers.linking.nbytes + self.multipliers.no_returns.nbytes) + 3_000


class Tree:
    def __init__(self, run: Run, root: Dual) -> None:
        self._whole, self._run = root.relaxation, run
        self._branching, self._order = Branching(), itertools.count()
        self._nodes: list[tuple[float, int, _Node]] = []
        self._deep: list[_Node] = []  # visited before any other, last first
        self._closed = -math.inf  # bounds the plans in no open node
        self._tried: set[int] = set()
        self._visited = 0
        self._bytes = 0
        profit_scale = self._whole.tables.season_profit_scale
        self._temperature = float(
            np.clip(0.5 * self._run.options.gap * abs(root.bound) / profit_scale, *tuning.TREE_TEMPERATURES)
        )
        self._expand(root, root.bound)

    @property
    def open(self) -> bool:
        return bool(self._nodes or self._deep)

    def grow(self) -> None:
        """Visit a turn's worth of nodes."""
        for _ in range(max(2, tuning.TURN // self._run.market.size.size)):
            if self._run.proven or not self.open or self._bytes > 2 * tuning.MOST_TREE_BYTES:
                return
            node = self._deep.pop() if self._deep else heapq.heappop(self._nodes)[2]
            self._bytes -= node.bytes
            self._visit(node)

    def _visit(self, node: _Node) -> None:
        cutoff, self._visited = self._run.good_enough, self._visited + 1
        if node.bound <= cutoff:
            return self._close(node.bound)
        domain = node.split.side(node.first)
        if domain.empty:
            return self._close(-math.inf)
        dual = cool(self._whole.over(domain), node.multipliers, self._temperature, cutoff)
        self._branching.learn(node.split, node.first, node.bound - max(dual.bound, cutoff))
        return self._expand(dual, min(node.bound, dual.bound))

    def _expand(self, dual: Dual, bound: float, polished: bool = False) -> None:
        run = self._run
        if bound <= run.good_enough:
            return self._close(bound)
        domain, discarded = pruned(dual.hard, run.good_enough)
        self._closed = max(self._closed, min(discarded, bound))
        few = min(tuning.FEW_CHOICES + self._visited, tuning.MOST_CHOICES_FOR_MILP)
        small = domain.empty or domain.open_choices <= few
        split = None if small else self._branching.choose(domain, dual.soft)
        if not small and not polished:
            settled = split is None or split.worth < tuning.SETTLED * (bound - run.good_enough)
            self._look_for_plans(dual, settled)
            if settled and bound > run.good_enough:
                # No mixing explains the gap, so the descent may have stopped in a long, nearly level valley.
                dual = cool(self._whole.over(domain), dual.multipliers, self._temperature, run.good_enough, tuning.FINE)
                return self._expand(dual, min(bound, dual.bound), polished=True)
            if bound <= run.good_enough:
                return self._close(bound)
        if polished and split and split.worth < tuning.SETTLED**2 * (bound - run.good_enough) < math.inf:
            split = price_split(domain, dual.soft) or split
        if split is None:
            rest = search_domain(run, domain, gap=run.options.gap / 2, cutoff=run.good_enough)
            return self._close(min(bound, rest))
        likelier, multipliers = split.probability >= 0.5, dual.multipliers.within(domain)
        other, next_up = (_Node(bound, split, first, multipliers) for first in (not likelier, likelier))
        for node in (other, next_up):
            self._bytes += node.bytes
            if self._bytes > tuning.MOST_TREE_BYTES or (node is next_up and self._worth_plunging(bound)):
                self._deep.append(node)
            else:
                heapq.heappush(self._nodes, (-bound, -next(self._order), node))
        return self._close(-math.inf)

    def _worth_plunging(self, bound: float) -> bool:
        """Go on down while this branch is in the better half between the best plan and the best bound."""
        return not self._nodes or bound >= (self._run.profit - self._nodes[0][0]) / 2

    def _close(self, bound: float) -> None:
        self._closed = max(self._closed, bound)
        best_open = [node.bound for node in self._deep] + [-node[0] for node in self._nodes[:1]]
        self._run.prove(max([self._closed, *best_open]))

    def _look_for_plans(self, dual: Dual, settled: bool) -> None:
        """Among the choices that the relaxation mixes: if that gains it little, and ever more rarely otherwise."""
        run, likeliest = self._run, dual.soft.likeliest_options()
        decided = dual.soft.probability_of(likeliest).min() > tuning.DECIDED_OPTION
        if decided and (key := hash(likeliest.tobytes())) not in self._tried:
            self._tried.add(key)
            search_from(run, self._whole, likeliest, dual.multipliers, keep_options=True)
        due = self._visited.bit_count() == 1 and self._visited >= 8
        if not due and not settled:
            return
        mixed = dual.soft.support()
        if mixed.open_choices > tuning.MOST_CHOICES_FOR_MILP / 2 and settled:
            mixed = mixed.only(likeliest)
        parts = mixed.options, mixed.open, mixed.may_deliver, mixed.must_deliver, mixed.may_make, mixed.must_make
        key = hash(tuple(part.tobytes() for part in parts))
        if mixed.open_choices <= tuning.MOST_CHOICES_FOR_MILP and key not in self._tried:
            self._tried.add(key)
            search_domain(run, mixed, gap=run.options.gap / 10, nodes=tuning.NODES_FOR_SUPPORT, cutoff=run.profit)
        elif due:
            round_dual(run, self._whole, dual, self._temperature)
