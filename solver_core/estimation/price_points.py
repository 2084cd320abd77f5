"""Prices that a shop would post."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

_NEAR = 0.03  # averages of one posted price lie this close together
_REACH = 0.015  # how far an average is moved to reach a price point
_POINTS = (100, 50, 10)  # coins between prices such as 4.99, 4.49 and 4.29
_MANY = 4


def coin(price: float) -> float:
    """The smallest amount that matters beside this price."""
    return 1.0 if price >= 500 else 0.01 if price >= 0.5 else 10.0 ** (math.floor(math.log10(price)) - 2)


def to_the_coin(money: float, price: float | None = None) -> float:
    """Beside this price, or else itself."""
    return _rounded(money, coin(price or money))


def posted(price: float, seen: Sequence[float] = ()) -> float:
    """The price itself, unless it is an average, such as revenue over units. Then the one that was likely posted.

    `seen` are the prices of the same shelf, in order of time: a posted price stands for a while.
    """
    unit = coin(price)
    near = [each for each in seen if abs(each - price) <= _NEAR * price]
    counts = Counter(_rounded(each, unit) for each in near)
    commonest, count = counts.most_common(1)[0] if counts else (price, 0)
    stands_out = 2 * count > len(near) > 2
    fine = min(unit, 0.01) / (10 if near.count(price) > 1 else 1)  # fuel is priced in tenths of a cent
    is_restless = len(counts) >= _MANY and 2 * sum(one != other for one, other in pairwise(near)) > len(near)
    if math.isclose(_rounded(price, fine), price, rel_tol=1e-9) and not is_restless:
        return _rounded(price, fine)
    if stands_out:
        return commonest
    points = (_rounded(_rounded(price + unit, step * unit) - unit, unit) for step in _POINTS)
    return next((point for point in points if abs(point - price) <= _REACH * price), _rounded(price, unit))


def _rounded(money: float, unit: float) -> float:
    return float(f"{round(money / unit) * unit:.12g}")
