"""RDSolver (Mihić, Ryan and Wood, 2018): randomized decomposition, and perturbation to leave its local optima."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver_core.methods.paper.scoring import assign, score
from solver_core.methods.paper.space import SLICE_OF_WORK, Space
from solver_core.methods.paper.state import State
from solver_core.runtime.compiled import inner, kernel

MOST_VARIABLES, MOST_COMBINATIONS = 3, 300  # of a subset; one variable alone may have more values


def decompose(space: Space, rng: np.random.Generator, thorough: bool) -> Iterator[bool]:
    """Yields after each slice of work, and says whether it ended a descent. Returns when perturbing stops gaining."""
    patience, idle = 250 if thorough else 8, 0
    while len(space.free):
        yield from _descend(space, rng)
        idle = 0 if space.end_round() else idle + 1
        yield True
        if idle == patience:
            return
        space.randomize(rng, rng.choice(space.free, perturbation_size(len(space.free), rng), replace=False))


def perturbation_size(variables: int, rng: np.random.Generator) -> int:
    """From 2 to all of the variables, and 40% of them on average where there are enough."""
    if variables <= 5:
        return min(variables, 2)
    mean = (0.4 * variables - 2) / (variables - 2)
    return 2 + round((variables - 2) * rng.beta(1.5 * mean, 1.5 * (1 - mean)))


def _descend(space: Space, rng: np.random.Generator) -> Iterator[bool]:
    """Optimize the subsets of one random partition after another, until a whole pass gains nothing."""
    while True:
        before, order, start = space.score(), _shuffled(space, rng), 0
        while start < len(order):
            start = optimize_subsets(space.state, order, start, space.work + SLICE_OF_WORK)
            yield False
        if space.score() <= before + 1e-9 * space.profit_scale:
            return


def _shuffled(space: Space, rng: np.random.Generator) -> NDArray[np.int64]:
    """A random order to cut into subsets. Two in three keep together a period's or a zone's variables."""
    order = rng.permutation(space.free)
    if grouping := (None, "period", "zone")[rng.integers(3)]:
        group = space.state.variables[grouping][order]
        order = order[np.argsort(rng.permutation(group.max() + 1)[group], kind="stable")]
    return order


@kernel
def optimize_subsets(state: State, order: NDArray[np.int64], start: int, until: int) -> int:
    """Optimize the subsets of `order` from `start`, until the work reaches `until`. Returns the rest's start."""
    while start < len(order) and state.terms[0].work < until:
        end, combinations = start + 1, state.variables[order[start]].count
        while end < min(start + MOST_VARIABLES, len(order)):
            if combinations * state.variables[order[end]].count > MOST_COMBINATIONS:
                break
            end, combinations = end + 1, combinations * state.variables[order[end]].count
        _enumerate(state, order[start:end], combinations, until + 10 * SLICE_OF_WORK)
        start = end
    return start


@inner
def _enumerate(state: State, subset: NDArray[np.int64], combinations: int, give_up: int) -> None:
    """Leave the subset at its best combination. Only near the size limits does `give_up` cut it short, to keep time."""
    chosen = 0
    for index in subset[::-1]:
        chosen = chosen * state.variables[index].count + state.values[index] - state.variables[index].first
    best = score(state)
    for combination in range(combinations):
        if state.terms[0].work >= give_up:
            break
        _assign_combination(state, subset, combination)
        trial = score(state)
        if trial > best + 1e-12 * abs(best):
            best, chosen = trial, combination
    _assign_combination(state, subset, chosen)


@inner
def _assign_combination(state: State, subset: NDArray[np.int64], combination: int) -> None:
    for index in subset:
        variable = state.variables[index]
        assign(state, index, variable.first + combination % variable.count)
        combination //= variable.count
