"""A zone's best choice in one period, as a function of what a unit from its store costs.

Each choice of option and lead time is a line: its value, less its retail sales times that cost. A *cell* is a period
at one such cost, and is worth the soft maximum of the period's lines.
"""

import math
from typing import NamedTuple

import numpy as np

from solver_core.runtime.compiled import NEGLIGIBLE, Floats, Ints, kernel, lean_kernel, vector_kernel

IDLE = 1e150  # the cost of a unit where none can be had: only choices without retail sales remain


class Lines(NamedTuple):
    first: Ints  # [period + 1]: where each period's lines begin
    value: Floats  # [line]
    sales: Floats  # [line]
    temperature: float


class Cells(NamedTuple):
    period: Ints  # [cell], and so are the rest
    cost: Floats
    value: Floats
    sales: Floats  # expected
    standing: Floats  # its probability; or, at temperature 0, what the best plan through it loses


@kernel
def new_cells(count: int, temperature: float) -> Cells:
    standing = np.full(count, 0.0 if temperature else np.inf)
    return Cells(np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count), standing)


@vector_kernel
def _weight(loss: float) -> float:
    """e^−loss, to five digits where it matters. Unlike the library's exp, it can be done for many lines at once."""
    x = (loss if loss < NEGLIGIBLE else NEGLIGIBLE) / 64
    root = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x / 24)))
    for _ in range(6):
        root *= root
    return root


@vector_kernel
def at_cost(lines: Lines, period: int, cost: float) -> tuple[float, float, float]:
    """The period's value, and the mean and variance of its retail sales."""
    value, sales = lines.value, lines.sales
    first, stop = np.uint64(lines.first[period]), np.uint64(lines.first[period + 1])  # unsigned: no wrap-around checks
    best = -1e300
    for i in range(first, stop):
        own = value[i] - cost * sales[i]
        best = own if own > best else best
    if best < -IDLE * 1e-60:
        return -np.inf, 0.0, 0.0
    if not lines.temperature:
        return best, 0.0, 0.0
    total = mean = square = 0.0
    for i in range(first, stop):
        weight = _weight((best - value[i] + cost * sales[i]) / lines.temperature)
        total, mean, square = total + weight, mean + weight * sales[i], square + weight * sales[i] * sales[i]
    return best + lines.temperature * math.log(total), mean / total, square / total - (mean / total) ** 2


@lean_kernel
def with_sales(lines: Lines, period: int, cost: float) -> tuple[float, float, float]:
    """`at_cost`, with the sales at temperature 0 too."""
    if lines.temperature:
        return at_cost(lines, period, cost)
    best, sales = -np.inf, 0.0
    for i in range(lines.first[period], lines.first[period + 1]):
        if lines.value[i] - cost * lines.sales[i] > best:
            best, sales = lines.value[i] - cost * lines.sales[i], lines.sales[i]
    return best if cost != IDLE or not sales else -np.inf, sales, 0.0


@lean_kernel
def fill_cell(cells: Cells, cell: int, period: int, cost: float, worth: tuple[float, float, float]) -> None:
    cells.period[cell], cells.cost[cell], cells.value[cell], cells.sales[cell] = period, cost, worth[0], worth[1]


@lean_kernel
def standing_of(loss: float, temperature: float) -> float:
    """From what the plans through something lose against all plans. NaN, from −inf less −inf, means impossible."""
    if temperature:
        return math.exp(-loss / temperature) if loss < NEGLIGIBLE * temperature else 0.0
    return loss if loss == loss else np.inf


@lean_kernel
def either(one: float, other: float, temperature: float) -> float:
    """The standing of two alternatives together."""
    return one + other if temperature else min(one, other)


@vector_kernel
def share_out(cells: Cells, count: int, lines: Lines, standing: Floats) -> None:
    """The standing of each line, from that of the first `count` cells."""
    value, sales, temperature = lines.value, lines.sales, lines.temperature
    for i in range(lines.first[-1]):
        standing[i] = 0.0 if temperature else np.inf
    for cell in range(count):
        own, cost, top = cells.standing[cell], cells.cost[cell], cells.value[cell]
        first, stop = np.uint64(lines.first[cells.period[cell]]), np.uint64(lines.first[cells.period[cell] + 1])
        if not temperature and own < np.inf:
            for line in range(first, stop):
                loss = own + top - value[line] + cost * sales[line]
                standing[line] = loss if loss < standing[line] else standing[line]
        elif temperature and own > 1e-9:
            for line in range(first, stop):
                standing[line] += own * _weight((top - value[line] + cost * sales[line]) / temperature)
