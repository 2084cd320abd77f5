"""A zone's best choice of option and lead time in one period, at a given cost of a unit from its store."""

import math
from typing import NamedTuple

import numpy as np

from solver_core.runtime.compiled import NEGLIGIBLE, Floats, Ints, Record, Records, inner, record_type, vectorized

NO_STOCK = 1e150  # the cost of a unit where none can be had: only choices without retail sales remain

# V(t, cost) of Eq. (period), with the expected retail sales there. The sums run along a row of periods at one cost.
PERIOD_VALUE = record_type("cost value sales marginal value_sum sales_sum", "period")


class Choices(NamedTuple):
    """One zone's, by period."""

    first: Ints  # [period + 1]: where each period's choices begin
    value: Floats  # [choice]: Eq. (choice)
    sales: Floats  # [choice]: from the store
    temperature: float


@inner
def marginal_of(loss: float, temperature: float) -> float:
    """Eq. (marginal), from how much less the solutions with some decision are worth than all solutions.

    It is the decision's probability, or at temperature 0 the loss itself. A loss of NaN, from −inf less −inf,
    means that the decision is impossible.
    """
    if temperature:
        return math.exp(-loss / temperature) if loss < NEGLIGIBLE * temperature else 0.0
    return loss if loss == loss else np.inf


@inner
def either(one: float, other: float, temperature: float) -> float:
    """The marginal of two alternatives together."""
    return one + other if temperature else min(one, other)


@vectorized
def _weight(loss: float) -> float:
    """e^−loss, to five digits where it matters. Unlike the library's exp, it can be done for many choices at once."""
    x = (loss if loss < NEGLIGIBLE else NEGLIGIBLE) / 64
    root = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x / 24)))
    for _ in range(6):
        root *= root
    return root


@vectorized
def period_value(choices: Choices, period: int, cost: float) -> tuple[float, float, float]:
    """Eq. (period), and the mean and variance of the retail sales. At temperature 0 both are left at 0."""
    value, sales = choices.value, choices.sales
    first, stop = np.uint64(choices.first[period]), np.uint64(choices.first[period + 1])  # no wrap-around checks
    best = -1e300
    for i in range(first, stop):
        own = value[i] - cost * sales[i]
        best = own if own > best else best
    if best < -NO_STOCK * 1e-60:
        return -np.inf, 0.0, 0.0
    if not choices.temperature:
        return best, 0.0, 0.0
    total = mean = square = 0.0
    for i in range(first, stop):
        weight = _weight((best - value[i] + cost * sales[i]) / choices.temperature)
        total, mean, square = total + weight, mean + weight * sales[i], square + weight * sales[i] * sales[i]
    return best + choices.temperature * math.log(total), mean / total, square / total - (mean / total) ** 2


@inner
def period_value_and_sales(choices: Choices, period: int, cost: float) -> tuple[float, float, float]:
    """`period_value`, with the best choice's sales at temperature 0."""
    if choices.temperature or cost == NO_STOCK:
        return period_value(choices, period, cost)
    best, sales = -np.inf, 0.0
    for i in range(np.uint64(choices.first[period]), np.uint64(choices.first[period + 1])):
        if choices.value[i] - cost * choices.sales[i] > best:
            best, sales = choices.value[i] - cost * choices.sales[i], choices.sales[i]
    return best, sales, 0.0


@inner
def note(entry: Record, period: int, cost: float, worth: tuple[float, float, float], temperature: float) -> None:
    """Fill in a PERIOD_VALUE that no solution uses yet."""
    entry.period, entry.cost, entry.value, entry.sales = period, cost, worth[0], worth[1]
    entry.marginal = 0.0 if temperature else np.inf


@vectorized
def choice_marginals(period_values: Records, choices: Choices, marginal: Floats) -> None:
    """The last step of Eq. (marginal): from the marginals of the period values to those of the choices."""
    value, sales, temperature = choices.value, choices.sales, choices.temperature
    for i in range(choices.first[-1]):
        marginal[i] = 0.0 if temperature else np.inf
    for index in range(len(period_values)):
        entry = period_values[index]
        own, cost, top = entry.marginal, entry.cost, entry.value
        first, stop = np.uint64(choices.first[entry.period]), np.uint64(choices.first[entry.period + 1])
        if not temperature and own < np.inf:
            for choice in range(first, stop):
                loss = own + top - value[choice] + cost * sales[choice]
                marginal[choice] = loss if loss < marginal[choice] else marginal[choice]
        elif temperature and own > 1e-9:
            for choice in range(first, stop):
                marginal[choice] += own * _weight((top - value[choice] + cost * sales[choice]) / temperature)
