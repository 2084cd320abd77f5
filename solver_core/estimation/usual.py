"""What has been usual of late: regular prices, lead times and market sizes."""

import numpy as np

from solver_core.estimation.panel import Floats, Indices, Mask, Panel
from solver_core.estimation.price_points import posted

_OF_LATE = 13  # periods
_LONGER = 52  # periods
_SETTLED = 3  # periods after which a rise counts as the new usual


def usual(values: Floats, plain: Mask | None = None) -> float:
    """One of these values, which are in order of time. Those that are not `plain` count only if none is."""
    late = (values[plain] if plain is not None and plain.any() else values)[-_OF_LATE:]
    middle = np.sort(late)[len(late) // 2]
    return float(max(middle, late[-1]) if (late[-_SETTLED:] == late[-1]).all() else middle)


def _regular_price(prices: Floats, plain: Mask) -> float:
    """Deals that no column marks may fill most of the late periods. The shelf still returns to its commonest price."""
    late = (prices[plain] if plain.any() else prices)[-_LONGER:]
    values, counts = np.unique(late, return_counts=True)
    commonest, price = float(values[counts.argmax()]), usual(late)
    latest = late[-(_OF_LATE // 2) :]
    has_settled = 2 * np.unique(latest, return_counts=True)[1].max() > len(latest)  # unlike a run of deals
    if 2 * counts.max() >= len(late) and commonest in (latest if has_settled else late[-_OF_LATE:]):
        price = max(price, commonest)
    return posted(price, late.tolist())


def regular_features(panel: Panel, promoted: Mask) -> Floats:
    """[zone, channel, coefficient]: the usual prices and lead times, with every control at its normal value."""
    regular = np.zeros((panel.zone.max() + 1, *panel.features.shape[1:]))
    terms = panel.features.shape[2] - panel.controls.shape[2]
    for zone, markets in panel.markets_by_zone().items():
        for channel in np.flatnonzero(panel.offered[markets].any(axis=0)):
            rows = markets[panel.offered[markets, channel]]
            for term in np.flatnonzero(panel.features[rows, channel, :terms].any(axis=0)):
                regular[zone, channel, term] = -usual(-panel.features[rows, channel, term], ~promoted[rows, channel])
            regular[zone, channel, channel] = -_regular_price(panel.prices[rows, channel], ~promoted[rows, channel])
    return regular


def half_life(periods: Indices, cycles: tuple[int, ...]) -> float:
    """Of a period's weight in the level: a quarter of the history, or half a year if that is sooner."""
    return float(max(min((np.ptp(periods) + 1) / 4, max(cycles, default=np.inf) / 2), 6))


def recency(panel: Panel, cycles: tuple[int, ...]) -> Floats:
    """[market]: weights that are 1 in each zone's latest period."""
    latest = np.zeros(panel.zone.max() + 1, dtype=np.intp)
    np.maximum.at(latest, panel.zone, panel.period)
    weights: Floats = 0.5 ** ((latest[panel.zone] - panel.period) / half_life(panel.period, cycles))
    return weights
