"""The bound over a range's calendars, Eq. (calendar-bound), smoothed and minimized as a product's is."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core import tuning
from solver_core.bound.descent import Point, minimize
from solver_core.methods.calendars.factors import Chains, Groups, Nodes
from solver_core.methods.calendars.layout import Layout
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Flags, Floats, Ints

_FROZEN = 1e-9  # a temperature at which the soft value, which is always a bound, is the hard one
_LEAST_VARIANCE = 1e-8  # or a row that only pinned deals decide would get a multiplier that overflows
ROUNDING = 1e-12  # of the size of the terms that cancel in the bound


class Linear(NamedTuple):
    """An amount by [series, period, deal, …] that is linear in the share of its customers that the series is left."""

    fixed: Floats
    slope: Floats

    def priced(self, prices: Floats) -> "Linear":
        """Of quantities, at flat prices by [series, period, quantity]."""
        return Linear(*((part @ prices.reshape(*part.shape[:2], -1, 1))[..., 0] for part in self))


class Problem(NamedTuple):
    """The most value such that `matrix` times the quantities is at least `floors`."""

    value: Linear
    quantities: Linear
    matrix: csr_array
    floors: Floats
    # A row's sum may also rise by `give` for each unit by which its multiplier is over `centre`.
    centre: Floats
    give: Floats


class Solution(NamedTuple):
    value: float
    chance: Floats  # [series, period, deal], as is the next
    left: Floats  # the expected share that is left, times the chance
    slack: Floats  # [row]

    def expected(self, amounts: Linear) -> Floats:
        """From [series, period, deal, quantity] to [series, period, 1, quantity]."""
        return np.asarray(self.chance[:, :, None] @ amounts.fixed + self.left[:, :, None] @ amounts.slope)


class CalendarDual:
    """Its variables are the rows' multipliers, and then a message from each group to each of its members."""

    def __init__(self, layout: Layout, allowed: Flags, scale: Floats) -> None:
        """`scale` is each series' profit in a typical period."""
        self._chains, in_chains = Chains.of(layout)
        self._groups = groups = Groups.of(layout, layout.links[~in_chains], scale)
        self._allowed, self._scale, self._left = allowed, scale, 1 - layout.outside[:, :, None]
        self._node_scale = scale.repeat(layout.periods)
        sizes = np.diff(groups.first)
        in_all = np.bincount(np.arange(len(sizes)).repeat(sizes), self._node_scale[groups.node], len(sizes))
        self._group_scale: Floats = np.asarray(in_all / sizes)
        self._member_scale = self._group_scale.repeat(sizes)
        members = np.arange(len(groups.node))
        self._to_nodes = csr_array((np.ones(len(members)), (groups.node, members)), (layout.today.size, len(members)))
        self.message_count = len(members) * allowed.shape[2]

    def settle(
        self, problem: Problem, start: Floats, temperature: float, tolerance: float, enough: float, clock: Clock
    ) -> Floats:
        """The variables that minimize the soft value, or bring it down to `enough`."""
        tolerance, squares = tolerance * temperature * self._node_scale.sum(), problem.matrix.power(2)
        deals, rows = self._allowed.shape[2], len(problem.floors)
        at_most = problem.quantities.fixed + problem.quantities.slope * self._left[..., None]

        def at(vector: Floats) -> Point:
            clock.checkpoint()
            found, in_groups = self._solve(problem, vector, temperature)
            in_chains = found.chance.reshape(-1, deals)[self._groups.node]
            spread = (found.chance + tuning.LEAST_PROBABILITY * self._allowed)[..., None]
            mean = (spread * at_most).sum(axis=2, keepdims=True) / spread.sum(axis=2, keepdims=True)
            variance = (spread * ((at_most - mean) ** 2 + (0.03 * problem.quantities.slope) ** 2)).sum(axis=2)
            variance += _LEAST_VARIANCE * mean[:, :, 0] ** 2
            of_rows = squares @ (variance / (temperature * self._scale[:, None, None])).ravel() + problem.give + 1e-100
            of_messages = (in_groups + in_chains + tuning.LEAST_PROBABILITY) / (
                temperature * self._member_scale[:, None]
            )
            gradient = np.append(found.slack, in_groups - in_chains)
            return Point(vector, found.value, gradient, np.append(of_rows, of_messages), np.zeros((0, 0)))

        if not len(start):
            return start
        return minimize(at, start, rows, tolerance, lambda value: not value > enough or clock.hurried).position

    def solution(self, problem: Problem, vector: Floats, temperature: float) -> Solution:
        return self._solve(problem, vector, temperature)[0]

    def from_groups(self, problem: Problem, vector: Floats, temperature: float) -> tuple[Floats, Floats]:
        """By [series, period, deal]: what the groups add to its chain, and the share that they are likely to take."""
        nodes, messages = self._nodes(problem, vector)
        chance = np.empty(messages.shape)
        self._groups.solve(nodes, messages, temperature * self._group_scale, chance)
        weight = (self._to_nodes @ chance) / np.maximum(self._to_nodes.sum(axis=1), 1)[:, None]
        prior = tuning.EVEN_WEIGHT
        taken = (nodes.lost + prior * nodes.lost.sum(axis=1, keepdims=True)) / (weight + prior)
        added: Floats = np.asarray(self._to_nodes @ -messages)
        return added.reshape(self._allowed.shape), taken.reshape(self._allowed.shape)

    def bound(self, problem: Problem, vector: Floats) -> float:
        """No row may give."""
        rows, value = len(problem.floors), self.solution(problem, vector, _FROZEN).value
        size = np.abs(vector[:rows] * problem.floors).sum() + np.abs(vector[rows:]).sum() + self._node_scale.sum()
        return float(value + ROUNDING * size)

    def likeliest(self, chance: Floats, random: np.random.Generator) -> Ints:
        """[series, period]: deals that keep the pins, the lengths and the gaps."""
        score = np.where(self._allowed, np.log(chance + 1e-9) + 0.01 * random.random(chance.shape), -np.inf)
        nodes = Nodes(score.reshape(-1, chance.shape[2]), *np.zeros((3, chance[..., 0].size, chance.shape[2])))
        self._chains.solve(nodes, np.full(len(chance), _FROZEN))
        return np.asarray(nodes.chance.argmax(axis=1).reshape(chance.shape[:2]))

    def _nodes(self, problem: Problem, vector: Floats) -> tuple[Nodes, Floats]:
        """And the messages, by [member, deal]."""
        messages = vector[len(problem.floors) :].reshape(-1, self._allowed.shape[2])
        paid = problem.quantities.priced(vector[: len(problem.floors)] @ problem.matrix)
        slope = problem.value.slope + paid.slope
        value = np.where(self._allowed, problem.value.fixed + paid.fixed + slope * self._left, -np.inf)
        value = value.reshape(-1, messages.shape[1]) - self._to_nodes @ messages
        return Nodes(value, slope.reshape(value.shape), *np.zeros((2, *value.shape))), messages

    def _solve(self, problem: Problem, vector: Floats, temperature: float) -> tuple[Solution, Floats]:
        shape, quantities, multipliers = self._allowed.shape, problem.quantities, vector[: len(problem.floors)]
        nodes, messages = self._nodes(problem, vector)
        in_groups = np.empty(messages.shape)
        total = self._chains.solve(nodes, temperature * self._scale)
        total += self._groups.solve(nodes, messages, temperature * self._group_scale, in_groups)
        chance, moved = nodes.chance.reshape(shape), multipliers - problem.centre
        left = chance * self._left - nodes.lost.reshape(shape)
        total += float(moved @ (problem.give * moved) / 2 - multipliers @ problem.floors)
        found = Solution(total, chance, left, slack=problem.give * moved - problem.floors)
        found.slack[:] += problem.matrix @ found.expected(quantities).ravel()
        return found, in_groups
