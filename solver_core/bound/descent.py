"""Limited-memory BFGS for a smooth convex function whose leading variables must not be negative.

SciPy's L-BFGS-B cannot take the curvature at each point, which here spans many orders of magnitude and moves with it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.runtime.compiled import Flags, Floats, inner, kernel, lean_kernel, vectorized

_MEMORY = tuning.REMEMBERED_STEPS
_MOST_BACKTRACKS = 12


class Point(NamedTuple):
    """The estimated Hessian has the form of Eq. (curvature): a diagonal, and two more terms among the first few variables.

    Those are cumulative[min(i, j)] and rank_one[i] × rank_one[j].
    """

    position: Floats
    value: float
    gradient: Floats
    diagonal: Floats
    cumulative: Floats
    rank_one: Floats


def minimize(
    at: Callable[[Floats], Point], start: Floats, bounded: int, tolerance: float, enough: Callable[[float], bool]
) -> Point:
    """Stops once a step promises less than `tolerance`, or `enough` says so of the value."""
    point = at(start)
    moves, changes = np.empty((_MEMORY, len(start))), np.empty((_MEMORY, len(start)))
    remembered, reach, idle = 0, 1.0, 0
    for _ in range(tuning.MOST_DESCENT_STEPS):
        if enough(point.value):
            break
        direction, promise = _direction(point, bounded, moves, changes, remembered)
        idle = idle + 1 if promise < tolerance else 0
        if idle > 1 or not promise > 0:
            break
        found, length = _line_search(at, point, direction, bounded, reach)
        if found is None:
            if not remembered:
                break
            remembered, reach = 0, 1.0
            continue
        slot = remembered % _MEMORY
        flattening = _remember(
            point.position, point.gradient, found.position, found.gradient, moves[slot], changes[slot]
        )
        if flattening > 0.02:
            remembered, reach = remembered + 1, 1.0
        elif length < reach:  # a wall just ahead, which the remembered curvature did not foresee
            remembered, reach = 0, 1.0
        else:  # nearly linear here
            remembered, reach = 0, 4 * length
        point = found
    return point


def _line_search(
    at: Callable[[Floats], Point], point: Point, direction: Floats, bounded: int, length: float
) -> tuple[Point | None, float]:
    for _ in range(_MOST_BACKTRACKS):
        position, expected = _step(point.position, point.gradient, direction, length, bounded)
        if expected >= 0:  # cut off at the bounds, the step leads uphill
            length /= 4
            continue
        trial = at(position)
        if -np.inf < trial.value <= point.value + 1e-4 * expected:  # NaN and −inf can only be overflow
            return trial, length
        shrink = -expected / (2 * (trial.value - point.value - expected))
        length *= min(shrink, 0.5) if shrink > 0.1 else 0.1
    return None, length


@kernel
def _step(position: Floats, gradient: Floats, direction: Floats, length: float, bounded: int) -> tuple[Floats, float]:
    moved, expected = np.empty(len(position)), 0.0
    for i in range(len(position)):
        moved[i] = position[i] + length * direction[i]
        if i < bounded and moved[i] < 0:
            moved[i] = 0.0
        expected += gradient[i] * (moved[i] - position[i])
    return moved, expected


@lean_kernel
def _remember(old: Floats, old_gradient: Floats, new: Floats, gradient: Floats, move: Floats, change: Floats) -> float:
    """Returns the share of the slope that the move used up."""
    slope = used = 0.0
    for i in range(len(old)):
        move[i] = new[i] - old[i]
        change[i] = gradient[i] - old_gradient[i] if move[i] else 0.0
        slope, used = slope - move[i] * old_gradient[i], used + move[i] * change[i]
    return used / slope


@kernel
def _direction(point: Point, bounded: int, moves: Floats, changes: Floats, remembered: int) -> tuple[Floats, float]:
    """The two-loop recursion over the variables that are not held at zero, and the decrease that it promises."""
    position, gradient, size, count = point.position, point.gradient, len(point.position), min(remembered, _MEMORY)
    free, direction, scaled = np.empty(size, np.bool_), np.empty(size), np.empty(size)
    for i in range(size):
        free[i] = i >= bounded or gradient[i] < 0 or position[i] * point.diagonal[i] > 0.1 * gradient[i]
        direction[i] = -gradient[i] * free[i]
    tilt, gain = np.empty(len(point.rank_one)), np.empty(len(point.rank_one))
    for i in range(len(tilt)):
        tilt[i] = point.rank_one[i]
    _divide_leading(tilt, point, free, gain)
    weights, bends = np.empty(count), np.empty(count)
    for k in range(count):
        slot = (remembered - 1 - k) % _MEMORY
        bends[k] = _dot(moves[slot], changes[slot])
        weights[k] = _dot(moves[slot], direction) / bends[k]
        _add(direction, -weights[k], changes[slot])
    _divide(direction, point, free, tilt, gain)
    if count:
        latest = changes[(remembered - 1) % _MEMORY]
        for i in range(size):
            scaled[i] = latest[i]
        _divide(scaled, point, free, tilt, gain)
        norm = _dot(scaled, latest)
        if norm > 0:
            _add(direction, min(bends[0] / norm, 100.0) - 1, direction)
    for k in range(count - 1, -1, -1):
        slot = (remembered - 1 - k) % _MEMORY
        _add(direction, weights[k] - _dot(changes[slot], direction) / bends[k], moves[slot])
    for i in range(bounded):
        if not free[i] or (position[i] == 0 and direction[i] < 0):
            direction[i] = -position[i]
    return direction, -_dot(gradient, direction)


@inner
def _divide(vector: Floats, point: Point, free: Flags, tilt: Floats, gain: Floats) -> None:
    """By the estimated Hessian, with Sherman and Morrison's formula. `tilt` is `rank_one` after `_divide_leading`."""
    _divide_leading(vector, point, free, gain)
    times = -_dot(point.rank_one, vector) / (1 + _dot(point.rank_one, tilt))
    for i in range(len(tilt)):
        vector[i] += times * tilt[i]
    for i in range(len(tilt), len(vector)):
        vector[i] = vector[i] / point.diagonal[i] if free[i] else 0.0


@inner
def _divide_leading(vector: Floats, point: Point, free: Flags, gain: Floats) -> None:
    """By the diagonal plus `cumulative`. That is a random walk's covariance, so elimination is one pass each way."""
    mean = variance = reached = 0.0
    for i in range(len(gain)):
        if free[i]:
            variance, reached = variance + max(point.cumulative[i] - reached, 0.0), point.cumulative[i]
            total = variance + point.diagonal[i]
            gain[i], vector[i] = variance / total, (vector[i] - mean) / total
            mean, variance = mean + variance * vector[i], variance * (1 - gain[i])
        else:
            gain[i] = vector[i] = 0.0
    later = 0.0
    for i in range(len(gain) - 1, -1, -1):
        vector[i] -= gain[i] * later
        later += vector[i]


@vectorized
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@inner
def _add(vector: Floats, times: float, other: Floats) -> None:
    for i in range(len(vector)):
        vector[i] += times * other[i]
