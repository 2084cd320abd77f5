"""A zone's best choice of option and lead time in one period, at a given cost of a unit from its store."""

import math
from typing import NamedTuple

import numpy as np

from solver_core.runtime.compiled import (
    NEGLIGIBLE,
    Floats,
    Ints,
    Record,
    Records,
    inner,
    record_type,
    soft_max,
    vectorized,
)

NO_STOCK = 1e150  # the cost of a unit where none can be had: only choices without retail sales remain

# V(t, cost) of Eq. (period), with the expected retail sales there; and the same for a store that is as short as it may
# be. The sums run along a row of periods at one cost.
PERIOD_VALUE = record_type(
    "cost value sales marginal short_value short_sales short_marginal value_sum sales_sum", "period"
)
Worth = tuple[float, float, float]  # a period value, with the mean and the variance of the retail sales
IMPOSSIBLE = (-np.inf, 0.0, 0.0)


class Choices(NamedTuple):
    """One zone's, by period. Each has a twin in which the store is short, `short` places further on."""

    first: Ints  # [period + 1]: where each period's choices begin
    value: Floats  # [choice]: Eq. (choice)
    sales: Floats  # [choice]: from the store
    short: int  # 0 where the store may never be short
    short_from: Floats  # [period]: up to this unit cost, no twin counts beside its choice
    temperature: float


@inner
def marginal_of(reduced_cost: float, temperature: float) -> float:
    """Eq. (marginal), from how much less the solutions with some decision are worth than all solutions.

    It is the decision's probability, or at temperature 0 the reduced cost itself. NaN, from −inf less −inf,
    means that the decision is impossible.
    """
    if temperature:
        return math.exp(-reduced_cost / temperature) if reduced_cost < NEGLIGIBLE * temperature else 0.0
    return reduced_cost if reduced_cost == reduced_cost else np.inf


@inner
def either(one: float, other: float, temperature: float) -> float:
    """The marginal of two alternatives together."""
    return one + other if temperature else min(one, other)


@vectorized
def _weight(reduced_cost: float) -> float:
    """exp(−reduced_cost), to five digits where it matters. Unlike the library's, it suits vector instructions."""
    x = (reduced_cost if reduced_cost < NEGLIGIBLE else NEGLIGIBLE) / 64
    root = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x / 24)))
    for _ in range(6):
        root *= root
    return root


@vectorized
def period_value(choices: Choices, period: int, offset: int, cost: float) -> Worth:
    """Eq. (period), over the choices or their twins. At temperature 0 the sales are left at 0."""
    value, sales = choices.value, choices.sales
    # Unsigned, so that there are no wrap-around checks.
    first, stop = np.uint64(choices.first[period] + offset), np.uint64(choices.first[period + 1] + offset)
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
def period_value_and_sales(choices: Choices, period: int, offset: int, cost: float) -> Worth:
    """`period_value`, with the best choice's sales at temperature 0."""
    if choices.temperature or cost == NO_STOCK:
        return period_value(choices, period, offset, cost)
    best, sales = -np.inf, 0.0
    for i in range(np.uint64(choices.first[period] + offset), np.uint64(choices.first[period + 1] + offset)):
        if choices.value[i] - cost * choices.sales[i] > best:
            best, sales = choices.value[i] - cost * choices.sales[i], choices.sales[i]
    return best, sales, 0.0


@inner
def value_when_short(choices: Choices, period: int, cost: float) -> Worth:
    if cost <= choices.short_from[period]:
        return IMPOSSIBLE
    return period_value_and_sales(choices, period, choices.short, cost)


@inner
def short_or_not(full: Worth, short: Worth, temperature: float) -> Worth:
    """Of a period that the store ends empty."""
    if short[0] == -np.inf:
        return full
    value, apart = soft_max(full[0], short[0], temperature), short[1] - full[1]
    chance = marginal_of(value - short[0], temperature) if temperature else 1.0 * (short[0] > full[0])
    return value, full[1] + chance * apart, full[2] + chance * (short[2] - full[2] + (1 - chance) * apart * apart)


@inner
def ending_empty(entry: Record, temperature: float) -> Worth:
    return short_or_not((entry.value, entry.sales, 0.0), (entry.short_value, entry.short_sales, 0.0), temperature)


@inner
def note(entry: Record, choices: Choices, period: int, cost: float, worth: Worth) -> None:
    """Fill in a PERIOD_VALUE that no solution uses yet."""
    entry.period, entry.cost, entry.value, entry.sales = period, cost, worth[0], worth[1]
    entry.short_value, entry.short_sales, _ = value_when_short(choices, period, cost)
    entry.marginal = entry.short_marginal = 0.0 if choices.temperature else np.inf


@inner
def use_ending_empty(entry: Record, marginal: float, temperature: float) -> None:
    """Share a marginal between being short and not."""
    if entry.short_value > -np.inf:
        value = soft_max(entry.value, entry.short_value, temperature)
        full, short = marginal_of(value - entry.value, temperature), marginal_of(value - entry.short_value, temperature)
        marginal, short = (marginal * full, marginal * short) if temperature else (marginal + full, marginal + short)
        entry.short_marginal = either(entry.short_marginal, short, temperature)
    entry.marginal = either(entry.marginal, marginal, temperature)


@vectorized
def choice_marginals(period_values: Records, choices: Choices, marginal: Floats) -> None:
    """The last step of Eq. (marginal): from the marginals of the period values to those of the choices.

    A choice's marginal includes its twin's.
    """
    value, sales, temperature, count = choices.value, choices.sales, choices.temperature, choices.first[-1]
    for i in range(count):
        marginal[i] = marginal[i + choices.short] = 0.0 if temperature else np.inf
    for twin in range(2 if choices.short else 1):
        offset = twin * choices.short
        for index in range(len(period_values)):
            entry = period_values[index]
            own, top = (entry.short_marginal, entry.short_value) if twin else (entry.marginal, entry.value)
            first, cost = np.uint64(choices.first[entry.period] + offset), entry.cost
            stop = np.uint64(choices.first[entry.period + 1] + offset)
            if not temperature and own < np.inf:
                for choice in range(first, stop):
                    reduced_cost = own + top - value[choice] + cost * sales[choice]
                    marginal[choice] = reduced_cost if reduced_cost < marginal[choice] else marginal[choice]
            elif temperature and own > 1e-9:
                for choice in range(first, stop):
                    marginal[choice] += own * _weight((top - value[choice] + cost * sales[choice]) / temperature)
    for i in range(count if choices.short else 0):
        marginal[i] = either(marginal[i], marginal[i + choices.short], temperature)
