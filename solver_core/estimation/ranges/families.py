"""Which products take from each other, and the groups within which that is estimated."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from solver_core.estimation.panel import Floats, ratio
from solver_core.estimation.ranges.own_effects import MOST_OUTLETS, Product
from solver_core.estimation.shelves import Outlet

LARGEST_FAMILY = 20
_GROUP = 8  # products, unless a family has more
_LEAST_Z = 3.0


def families_by_name(skus: Sequence[str], names: Mapping[str, str]) -> list[list[int]]:
    members = defaultdict(list)
    for product, sku in enumerate(skus):
        members[names.get(sku) or (sku,)].append(product)
    return list(members.values())


def families_in_sales(
    products: Sequence[Product], fitted: Sequence[Floats], strengths: Sequence[Floats]
) -> list[list[int]]:
    """From what each product's own deals leave unexplained, and the `strengths` of all deals by [outlet, period].

    One product of two matrices holds every pair's evidence. For 500 products, it costs less than one product's fit.
    """
    units: dict[Outlet, float] = defaultdict(float)
    for product in products:
        for outlet, sold in zip(product.shelves.outlets, product.shelves.units.sum(axis=1), strict=True):
            units[outlet] += sold
    outlets, rows = sorted(units, key=lambda outlet: -units[outlet])[:MOST_OUTLETS], []
    for product, own, strength in zip(products, fitted, strengths, strict=True):
        surprises = np.zeros((*strength.shape, 2))
        surprises[product.rows] = np.dstack(product.regression.surprises(own))
        rows.append(product.at(outlets, np.dstack([surprises, strength - strength.mean(axis=1, keepdims=True)])))
    scores, weights, deals = np.moveaxis(np.reshape(rows, (len(rows), -1, 3)), 2, 0)
    return _joined(-scores @ deals.T, weights @ deals.T**2)


def _joined(scores: Floats, weights: Floats) -> list[list[int]]:
    """Joins the two families whose deals most clearly cost each other sales, for as long as any do.

    `scores` and `weights` are by [product, product with a deal]: its take is about their ratio, with a variance of 1
    over the weight. A take must also be half of those already inside, so that families do not swallow the range.
    """
    score, weight, members = scores + scores.T, weights + weights.T, range(len(scores))
    np.fill_diagonal(score, 0.0)
    np.fill_diagonal(weight, 0.0)
    families, sizes = [[product] for product in members], np.ones(len(members))
    least = max(_LEAST_Z, np.sqrt(4 * np.log(len(members))))  # as far as chance goes among so many pairs

    def clarity(one: int) -> Floats:
        inside = ratio(np.diag(score), np.diag(weight))
        fits = (sizes + sizes[one] <= LARGEST_FAMILY) & (sizes * sizes[one] > 0) & (np.arange(len(sizes)) != one)
        fits &= 2 * ratio(score[one], weight[one]) >= np.maximum(inside, inside[one])
        return np.where(fits, ratio(score[one], np.sqrt(weight[one])), 0.0)

    z = np.stack([clarity(one) for one in range(len(members))])
    while z.max() >= least:
        one, other = sorted(map(int, np.unravel_index(z.argmax(), z.shape)))
        for table in (score, weight):
            table[one] += table[other]
            table[:, one] += table[:, other]
        families[one] += families[other]
        families[other], sizes[one], sizes[other] = [], sizes[one] + sizes[other], 0
        for changed in (one, other):
            z[changed] = z[:, changed] = clarity(changed)
    return [sorted(own) for own in families if own]


def grouped(families: Sequence[Sequence[int]]) -> list[list[int]]:
    """Whole families, in groups that do not grow with the range. A small range is one group."""
    groups: list[list[int]] = []
    for family in sorted(families, key=len, reverse=True):
        room = next((own for own in groups if len(own) + len(family) <= _GROUP), None)
        if room is None:
            groups.append([*family])
        else:
            room += family
    if len(groups) > 1 and len(groups[-1]) == 1:  # alone, it would have nobody to take from
        groups[-2] += groups.pop()
    return groups
