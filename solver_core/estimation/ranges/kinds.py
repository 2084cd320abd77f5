"""The kinds of deal that a product has run: each is one support, at about one depth."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from solver_core.estimation.panel import Floats, Indices, Mask
from solver_core.estimation.shelves import LEAST_CUT, Shelves

NO_KIND = -1
_MOST_KINDS = 6
_FEWEST_PERIODS = 2  # of a kind that differs from another only in depth


@dataclass(frozen=True)
class Kinds:
    of: Indices  # [outlet, period]
    supports: Mask  # [kind, control]

    @property
    def deals(self) -> Mask:
        return self.of > NO_KIND

    def lengths(self, kind: int, row: int, known: Mask) -> list[int]:
        """Of its events at one outlet. Those that touch a period without rows count only if all do."""
        whole, cut_off, start = list[int](), list[int](), 0
        padded = np.concatenate([[False], known, [False]])
        for own, periods in groupby(self.of[row].tolist()):
            length = len(list(periods))
            if own == kind:
                (whole if padded[start] and padded[start + length + 1] else cut_off).append(length)
            start += length
        return whole or cut_off


def find_kinds(shelves: Shelves, supports: Mask) -> Kinds:
    """`supports` is by control."""
    on, cut = shelves.promoted & supports, shelves.cut
    deals = shelves.known & (on.any(axis=2) | (cut >= LEAST_CUT))
    patterns = [tuple(own) for own in on[deals].tolist()]
    commonest = np.array([own for own, _ in Counter(patterns).most_common(_MOST_KINDS)], dtype=np.bool_)
    commonest = commonest.reshape(len(commonest), len(supports))
    of = np.full(deals.shape, NO_KIND)
    if not patterns:
        return Kinds(of, commonest)
    nearest = (on[deals][:, None] != commonest).sum(axis=2).argmin(axis=1)
    depths = cut[deals]
    groups = [np.flatnonzero(nearest == each) for each in range(len(commonest))]
    groups = [own[np.argsort(depths[own], kind="stable")] for own in groups]
    while len(groups) < _MOST_KINDS:
        (gain, at), widest = max((_best_split(depths[own]), i) for i, own in enumerate(groups))
        if not gain:
            break
        groups[widest : widest + 1] = np.split(groups[widest], [at])
    groups.sort(key=lambda own: (commonest[nearest[own[0]]].sum(), nearest[own[0]], depths[own[0]]))
    labels = np.zeros(len(depths), dtype=np.intp)
    for kind, own in enumerate(groups):
        labels[own] = kind
    of[deals] = labels
    return Kinds(of, commonest[[nearest[own[0]] for own in groups]])


def _best_split(depths: Floats) -> tuple[float, int]:
    """The squares that it explains, and where these rising depths are split. 0 if they are one kind."""
    below = np.arange(_FEWEST_PERIODS, len(depths) - _FEWEST_PERIODS + 1)
    sums = np.cumsum(depths)
    apart = (sums[-1] - sums[below - 1]) / (len(depths) - below) - sums[below - 1] / below
    gains = below * (len(depths) - below) / len(depths) * apart**2 * (apart >= LEAST_CUT)
    return (float(gains.max()), int(below[gains.argmax()])) if len(below) else (0.0, 0)
