"""The season that a range's products share. Together they show it from one year, and a new product inherits it."""

from collections.abc import Sequence

import numpy as np

from solver_core.estimation.history import Timeline
from solver_core.estimation.panel import Floats, ratio
from solver_core.estimation.ranges.own_effects import MOST_OUTLETS, Product
from solver_core.estimation.ranges.regression import Regression

_LOADING_DOUBT = 0.5  # how far a product's swing may differ from the range's, as a multiple of it


def shared_season(products: Sequence[Product], dealing: Sequence[Floats], timeline: Timeline, ahead: int) -> Floats:
    """[product, period, also ahead]: a factor on sales. `dealing` is what deals did, by [outlet, period]."""
    plain, reach = np.zeros((2, len(products), timeline.steps[-1] + 1))
    for p, (product, factors) in enumerate(zip(products, dealing, strict=True)):
        units, seen = product.shelves.units / factors * product.seen, product.shelves.reach * product.seen
        levels = ratio(units.sum(axis=1), seen.sum(axis=1))
        plain[p], reach[p] = units.sum(axis=0), ratio(levels @ seen, levels.sum())
    periods, spanned = plain.shape[1] + ahead, np.flatnonzero(reach.any(axis=0))
    if not (timeline.knows_year and len(spanned) and np.ptp(spanned) + 1 >= timeline.year):
        return np.ones((len(products), periods))
    largest = np.argsort(-plain.sum(axis=1), kind="stable")[:MOST_OUTLETS]
    regression = Regression(plain[largest], reach[largest], reach[largest] < 0, timeline.cycles)
    regression.settle(np.zeros((*plain[largest].shape, 0)), np.zeros(0))
    season = regression.season(periods)
    season -= season[: timeline.year].mean()
    return np.exp(
        np.outer([_loading(*own, season[: plain.shape[1]]) for own in zip(plain, reach, strict=True)], season)
    )


def _loading(plain: Floats, reach: Floats, season: Floats) -> float:
    """How far one product follows the season, beside its own trend. It is 1 as far as its history does not tell."""
    known = np.flatnonzero(reach)
    columns = np.column_stack([np.ones(len(known)), known])
    both = np.column_stack([np.log((plain[known] + 0.5) / reach[known]), season[known]])
    sales, swing = (both - columns @ np.linalg.lstsq(columns, both)[0]).T
    # Neighbouring periods stray together, so about four count as one.
    prior = 4 * np.sum((sales - swing) ** 2) / max(len(known) - 2, 1) / _LOADING_DOUBT**2 + 1e-6
    return float((sales @ swing + prior) / (swing @ swing + prior))
