"""Price lists that stay within the evidence."""

import math
import statistics
from collections.abc import Sequence

from solver_core.estimation.price_points import coin, posted
from solver_core.seasons.demand_forecast import Series, usual_price
from solver_core.seasons.zones import Fields

_STEPS = 30  # at the most
_FEWEST_STEPS = 3
_ENDINGS = {9: 10, 5: 5, 0: 5}  # by a price's last digit, the coins in the least step that suits it
_ROUNDING = 1e-9


def shared_range(series: Sequence[Series]) -> tuple[float, float]:
    """The prices that the evidence of every one supports. The first is above the second where there are none."""
    lowest, highest = zip(*(each.supported for each in series), strict=True)
    return max(lowest), min(highest)


def usual_range(series: Sequence[Series]) -> tuple[float, float]:
    """Those that the evidence of a middling one supports."""
    lowest, highest = zip(*(each.supported for each in series), strict=True)
    return statistics.median_low(lowest), statistics.median_high(highest)


def price_list(
    series: Sequence[Series], today: Sequence[float] = (), span: tuple[float, float] | None = None
) -> Fields | list[float]:
    """Round steps from the usual price, so that all keep its ending. Today's prices are always on it."""
    (lowest, highest), usual = span or shared_range(series), posted(usual_price(series))
    if not lowest <= usual <= highest:
        return sorted({usual, *today})
    step = _round_step(highest - lowest, usual)
    steps = range(math.ceil((lowest - usual) / step - _ROUNDING), math.floor((highest - usual) / step + _ROUNDING) + 1)
    ladder = [float(f"{usual + count * step:.12g}") for count in steps]
    if len(ladder) > 1 and set(today) <= set(ladder):
        return {"min": ladder[0], "max": ladder[-1], "step": step}
    return sorted({*ladder, *today})


def ends_of(prices: Fields | list[float]) -> tuple[float, float]:
    return (prices["min"], prices["max"]) if isinstance(prices, dict) else (prices[0], prices[-1])


def in_coins(money: float, price: float) -> float:
    """Rounded down to the smallest amount that matters beside this price."""
    return float(f"{math.floor(money / coin(price) + _ROUNDING) * coin(price):.12g}")


def _round_step(span: float, price: float) -> float:
    """4.99 goes on to 4.89 and 2.50 to 2.45, unless that leaves too few prices."""
    coins = _ENDINGS.get(round(price / coin(price)) % 10, 1)
    least = max(span / _STEPS, coin(price) * (coins if span >= _FEWEST_STEPS * coins * coin(price) - _ROUNDING else 1))
    unit = 10.0 ** math.floor(math.log10(least))
    return float(f"{next(unit * times for times in (1, 2, 5, 10) if unit * times >= least * (1 - _ROUNDING)):.1g}")
