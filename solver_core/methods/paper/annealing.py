"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), restarted with ever slower cooling."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver_core.methods.paper.scoring import assign, score
from solver_core.methods.paper.space import SLICE_OF_WORK, Space
from solver_core.methods.paper.state import State
from solver_core.runtime.compiled import inner, kernel

WORSE_BY = 0.2  # at first, a move that loses this much of one period's profit…
ACCEPTED = 0.5  # …is accepted with this probability
FROZEN = 2e-4  # the last temperature, as a share of the profit in one zone and period
FIRST_SWEEPS, QUICK_SWEEPS, MOST_SWEEPS = 4, 64, 1024  # in one cooling
CHEAP_MOVES = 100_000  # a small problem may have more sweeps, up to this many moves
_DRAWS_PER_MOVE, _MOST_MOVES_DRAWN = 5, 16_384


def anneal(space: Space, rng: np.random.Generator, thorough: bool) -> Iterator[bool]:
    """Yields after each slice of work, and says whether it ended a cooling. Returns when coolings stop gaining."""
    # A variable is tried in proportion to its number of values, within reason.
    tickets = np.repeat(space.free, np.minimum(space.sizes[space.free] - 1, 8))
    if not len(tickets):
        return
    slowest, patience = (max(MOST_SWEEPS, CHEAP_MOVES // len(tickets)), 8) if thorough else (QUICK_SWEEPS, 1)
    sweeps, idle = FIRST_SWEEPS, 0
    while idle < patience:
        yield from _cool(space, rng, tickets, sweeps * len(tickets))
        gained = space.end_round()
        yield True
        idle = 0 if gained or sweeps < slowest else idle + 1
        sweeps = min(2 * sweeps, slowest)


def temperature_for(loss: float, probability: float) -> float:
    """The temperature at which a move that loses `loss` is accepted with `probability`."""
    return -loss / math.log(probability)


def _cool(space: Space, rng: np.random.Generator, tickets: NDArray[np.int64], moves: int) -> Iterator[bool]:
    zones, periods = space.state.cells.shape
    temperature = temperature_for(WORSE_BY * space.profit_scale / periods, ACCEPTED)
    cooling = (FROZEN * space.profit_scale / (zones * periods) / temperature) ** (1 / moves)
    while moves:
        draws = rng.random((min(moves, _MOST_MOVES_DRAWN), _DRAWS_PER_MOVE))
        moves -= len(draws)
        while len(draws):
            made = metropolis(space.state, tickets, draws, temperature, cooling, space.work + SLICE_OF_WORK)
            draws, temperature = draws[made:], temperature * cooling**made
            yield False


@kernel
def metropolis(
    state: State, tickets: NDArray[np.int64], draws: NDArray[np.float64], temperature: float, cooling: float, until: int
) -> int:
    """Try a move for each row of uniform draws, until the work done reaches `until`. Returns the number tried."""
    current = score(state)
    for move in range(len(draws)):
        if state.terms[0].work >= until:
            return move
        draw = draws[move]
        first = tickets[int(draw[0] * len(tickets))]
        second = _partner(state, tickets, first, draw[1])
        old_first, old_second = state.values[first], state.values[second]
        assign(state, second, _neighbour(state, second, draw[2]))
        if second != first:
            assign(state, first, _neighbour(state, first, draw[3]))
        trial = score(state)
        if trial >= current or draw[4] < math.exp((trial - current) / temperature):
            current = trial
        else:
            assign(state, first, old_first)
            assign(state, second, old_second)
        temperature *= cooling
    return len(draws)


@inner
def _partner(state: State, tickets: NDArray[np.int64], first: int, draw: float) -> int:
    """Most moves change one variable. Some change a second: the same one a period on, which shifts a date; or any."""
    if draw < 0.2:
        return int(tickets[int(draw / 0.2 * len(tickets))])
    if draw < 0.35 and state.variables[first].period < len(state.periods) - 1:
        return first + 1
    return first


@inner
def _neighbour(state: State, index: int, draw: float) -> int:
    """Another value: the next one up or down, or any."""
    variable = state.variables[index]
    step = 1 if draw < 0.25 else -1 if draw < 0.5 else 1 + int((2 * draw - 1) * (variable.count - 1))
    return int(variable.first + (state.values[index] - variable.first + step) % variable.count)
