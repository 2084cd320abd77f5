"""Limited-memory BFGS for a smooth convex function whose leading variables must not be negative.

SciPy's L-BFGS-B cannot take the curvature at each point, which here spans many orders of magnitude and moves with it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from solver_core import tuning
from solver_core.runtime.compiled import Floats, Ints

_MOST_BACKTRACKS = 20
_FITTED_BACKTRACKS = 6  # a step that is still too long after so many is so by orders of magnitude
_MOST_ACTIVE_SETS = 12


class Point(NamedTuple):
    """The estimated Hessian is diagonal, except for a dense block among the first few variables."""

    position: Floats
    value: float
    gradient: Floats
    diagonal: Floats
    block: Floats


@np.errstate(over="ignore", invalid="ignore")  # the line search rejects a step that overflows
def minimize(
    at: Callable[[Floats], Point], start: Floats, bounded: int, tolerance: float, enough: Callable[[float], bool]
) -> Point:
    """Stops once a step promises less than `tolerance`, or `enough` says so of the value."""
    point, memory, reach, idle = at(start), _Memory(len(start)), 1.0, 0
    for _ in range(tuning.MOST_DESCENT_STEPS):
        if enough(point.value):
            break
        direction = memory.direction(point, bounded)
        promise = -float(point.gradient @ direction)
        idle = idle + 1 if promise < tolerance else 0
        if idle > 1 or (not promise > 0 and not memory.count):
            break
        found, length = _line_search(at, point, direction, bounded, reach) if promise > 0 else (None, 0.0)
        if found is None:
            if not memory.count:
                break
            memory.forget()
            reach = 1.0
            continue
        if memory.remember(point, found):
            reach = 1.0
        else:  # either a wall just ahead, which the remembered curvature did not foresee, or nearly linear here
            memory.forget()
            reach = 1.0 if length < reach else 4 * length
        point = found
    return point


def _line_search(
    at: Callable[[Floats], Point], point: Point, direction: Floats, bounded: int, length: float
) -> tuple[Point | None, float]:
    for tried in range(_MOST_BACKTRACKS):
        position = point.position + length * direction
        np.maximum(position[:bounded], 0.0, out=position[:bounded])
        expected = float(point.gradient @ (position - point.position))
        if expected >= 0:  # cut off at the bounds, the step leads uphill
            length /= 4
            continue
        trial = at(position)
        if -np.inf < trial.value <= point.value + 1e-4 * expected:  # NaN and −inf can only be overflow
            return trial, length
        shrink = -expected / (2 * (trial.value - point.value - expected))
        length *= min(shrink, 0.5) if shrink > 0.1 and tried < _FITTED_BACKTRACKS else 0.1
    return None, length


class _Memory:
    """The latest moves and their changes of gradient, which correct the estimated Hessian's inverse.

    The correction is in the compact form of Byrd, Nocedal and Schnabel (1994): basisᵀ · middle · basis.
    An empty slot is a move of 0, which corrects nothing.
    """

    def __init__(self, size: int) -> None:
        slots = tuning.REMEMBERED_STEPS
        self._basis, self._changes = np.zeros((2 * slots, size)), np.zeros((slots, size))
        self._moves, self._scaled_changes = self._basis[:slots], self._basis[slots:]
        self._bends, self._middle = np.eye(slots), np.zeros((2 * slots, 2 * slots))  # move i · change j, j no older
        self.count = 0

    def forget(self) -> None:
        self._moves[: self.count] = self._changes[: self.count] = 0.0
        self._bends, self.count = np.eye(len(self._bends)), 0

    def remember(self, old: Point, new: Point) -> bool:
        """Returns whether the move used up enough of the slope to say anything about the curvature."""
        slot, leading = self.count % len(self._bends), len(old.block)
        move = np.subtract(new.position, old.position, out=self._moves[slot])
        change = np.subtract(new.gradient, old.gradient, out=self._changes[slot])
        change[leading:] *= move[leading:] != 0
        self._bends[slot] = 0.0
        self._bends[:, slot] = self._moves @ change
        self.count += 1
        return bool(self._bends[slot, slot] > -tuning.LEAST_FLATTENING * (move @ old.gradient))

    def direction(self, point: Point, bounded: int) -> Floats:
        """To the quadratic model's minimum. Variables that press against their bound are held there.

        The others in the block move together, so their bounds are kept exactly: a step cut off there is useless.
        """
        position, gradient, basis = point.position, point.gradient, self._basis
        held = np.zeros(len(position), dtype=bool)
        held[:bounded] = position[:bounded] * point.diagonal[:bounded] <= 0.1 * gradient[:bounded]
        held[: len(point.block)] &= position[: len(point.block)] == 0
        free = np.flatnonzero(~held[: len(point.block)])
        inverse, block = ~held / point.diagonal, _inverse(point.block.take(free, 0).take(free, 1))
        scale = self._correct(inverse, free, block) if self.count else 1.0
        direction, near, block = -scale * inverse * gradient, basis[:, free], scale * block
        direction[free], weights = block @ -gradient[free], self._middle @ -(basis @ gradient)
        if ((reached := position[free] + direction[free] + weights @ near) < 0).any():
            middle_near = self._middle @ near
            push = _bound_multipliers(block + near.T @ middle_near, reached)
            direction[free] += block @ push
            weights += middle_near @ push
        direction += weights @ basis
        np.negative(position, out=direction, where=held)
        np.maximum(direction[:bounded], 0.0, out=direction[:bounded], where=position[:bounded] == 0)
        return direction

    def _correct(self, inverse: Floats, free: Ints, block: Floats) -> float:
        """Set the correction to this estimate of the inverse. Returns the factor that fits it to the latest move."""
        slots, changes, scaled = len(self._bends), self._changes, self._scaled_changes
        np.multiply(changes, inverse, out=scaled)
        scaled[:, free] = changes[:, free] @ block
        gram, latest, solve = scaled @ changes.T, (self.count - 1) % slots, _inverse(self._bends)
        scale = min(self._bends[latest, latest] / max(gram[latest, latest], 1e-200), tuning.MOST_SCALE)
        gram *= scale
        gram.ravel()[:: slots + 1] += self._bends.diagonal()
        self._middle[:slots, :slots], self._middle[slots:, :slots] = solve.T @ gram @ solve, -scale * solve
        self._middle[:slots, slots:] = self._middle[slots:, :slots].T
        return float(scale)


def _inverse(matrix: Floats) -> Floats:
    """LAPACK is called directly, since a small relaxation takes thousands of steps."""
    return np.asarray(lapack.dgetri(*lapack.dgetrf(matrix)[:2], lwork=64 * len(matrix))[0]) if len(matrix) else matrix


def _bound_multipliers(inverse: Floats, reached: Floats) -> Floats:
    """The push ≥ 0 after which reached + inverse · push ≥ 0, by primal-dual active sets."""
    push, active = np.zeros(len(reached)), reached < 0
    for _ in range(_MOST_ACTIVE_SETS):
        push[:] = 0.0
        if active.any():
            push[active] = lapack.dgesv(inverse[active][:, active], -reached[active])[2]
        following = np.where(active, push > 0, reached + inverse @ push < 0)
        if (following == active).all():
            break
        active = following
    return push
