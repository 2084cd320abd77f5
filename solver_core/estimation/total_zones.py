"""Zones that are the total of others, as exports with subtotals have them."""

import numpy as np
from scipy.optimize import nnls

from solver_core.estimation.panel import Floats, Indices, Panel

_CANDIDATES = 20  # the largest zones
_MOST_PARTS = 150  # of a total that is not that of all the smaller zones
_MOST_PERIODS = 400
_LEAST_PERIODS = 4
_TOLERANCE = 0.01


def find_totals(panel: Panel, named_so: list[int]) -> dict[int, list[int]]:
    """Each such zone, and its parts. They are not known of one that only its name and its size give away."""
    index = np.unique(panel.period, return_inverse=True)[1]
    index -= max(index.max() + 1 - _MOST_PERIODS, 0)
    units, late = np.zeros((panel.zone.max() + 1, index.max() + 1)), index >= 0
    units[panel.zone[late], index[late]] = panel.units[late].sum(axis=1)
    volume = units.sum(axis=1)
    order = np.argsort(-volume, kind="stable")[: np.count_nonzero(volume)]
    found: dict[int, list[int]] = {}
    for place in reversed(range(min(_CANDIDATES, len(order) - 2))):
        zone = int(order[place])
        smaller = np.array([other for other in order[place + 1 :] if other not in found])
        if parts := _parts(units[zone], units, smaller):
            found[zone] = sorted(parts)
        elif zone in named_so and volume[zone] >= 0.5 * volume[smaller].sum():
            found[zone] = []
    return found


def _parts(total: Floats, units: Floats, smaller: Indices) -> list[int]:
    if len(total) < _LEAST_PERIODS:
        return []
    if not _adds_up(total, units[parts := smaller]):
        largest = smaller[:_MOST_PARTS]
        try:
            parts = largest[nnls(units[largest].T, total)[0] > 0.5]
        except RuntimeError:  # it did not converge
            return []
    return [int(part) for part in parts] if _adds_up(total, units[parts]) else []


def _adds_up(total: Floats, parts: Floats) -> bool:
    """Zones that all move in step add up by chance, so the sum must match far better than any one part does."""
    if len(parts) < 2:
        return False
    miss = np.abs(total - parts.sum(axis=0)).sum()
    alone = np.abs(total - parts * (total.sum() / parts.sum(axis=1))[:, None]).sum(axis=1).min()
    return bool(miss <= _TOLERANCE * total.sum() and miss + 1e-9 * total.sum() < 0.05 * alone)
