"""The most profitable quantities that meet a share of the demand. A bonus on each sale rises until they do."""

import math
from collections.abc import Sequence

import numpy as np

from solver_core.game.simulation import Quantities
from solver_core.risk.hedge import HedgeSearch, Scored

MOST_BONUS = 100.0  # times what a unit brings. Demand that costs more than this to meet is taken to be out of reach.
ROUNDING = 1e-6  # of the demand
_NEXT_TO_NOTHING = 5e-4  # of the demand: where the level is out of reach, no money is spent on so little more
_MOST_CLIMBS = 7
_NEAR = 0.12  # of the demand that may be lost: between a climb this near and one on the other side, a mix will do
_GROWTH = 1.2, 12.0  # the least and most, of what a sale is worth, while the level is not reached


def towards(level: float, search: HedgeSearch, most_profitable: Scored) -> list[Scored]:
    """All that was tried, with the choice last."""
    unit, allowed = search.simulator.unit_revenue / 2, 1 - level
    tried, worth = [most_profitable], [unit]  # what a sale is worth, with its bonus

    def miss(found: Scored) -> float:
        """Demand is lost about in inverse proportion to that worth, so this is nearly linear in its logarithm."""
        return math.log(max(1 - found.fill_rate, 1e-9) / allowed)

    low, high = 0, None
    while miss(most_profitable) > 0 and len(tried) <= _MOST_CLIMBS and search.finished:
        if high is not None:
            if min(miss(tried[low]), -miss(tried[high])) < _NEAR:
                break
            share = np.clip(miss(tried[low]) / (miss(tried[low]) - miss(tried[high])), 0.1, 0.9)
            worth.append(worth[low] * (worth[high] / worth[low]) ** share)
        elif worth[low] < (most := unit + MOST_BONUS * search.simulator.unit_revenue):
            fall = (miss(tried[low - 1]) - miss(tried[low])) / math.log(worth[low] / worth[low - 1]) if low else 1.0
            growth = math.exp(min((miss(tried[low]) + _NEAR / 2) / max(fall, 0.1), 10))
            worth.append(min(worth[low] * np.clip(growth, *_GROWTH), most))
        else:
            break
        tried.append(search.best(tried[-1].quantities, bonus=worth[-1] - unit))
        low, high = (len(tried) - 1, high) if miss(tried[-1]) > 0 else (low, len(tried) - 1)
    if high is not None:
        share = (level - tried[low].fill_rate) / (tried[high].fill_rate - tried[low].fill_rate)
        tried.append(search.scored(mixed([tried[low].quantities, tried[high].quantities], [1 - share, share])))
    highest = max(each.fill_rate for each in tried)
    least = level - ROUNDING if highest >= level - ROUNDING else highest - _NEXT_TO_NOTHING
    tried.sort(key=lambda each: (each.fill_rate >= least, each.profit))
    return tried


def mixed(quantities: Sequence[Quantities], weights: Sequence[float]) -> Quantities:
    """Profit and sales are about concave in the quantities, so a mix does at least as well as its parts' mean."""
    parts = (np.array(own) for own in zip(*quantities, strict=True))
    return Quantities._make(np.tensordot(weights, own, 1).clip(own.min(axis=0), own.max(axis=0)) for own in parts)
