"""A panel's rows as series in time, for the screening. A series is one channel in one zone."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from solver_core.estimation.panel import Floats, Indices, Mask, Panel

_WINDOW = 11  # periods


@dataclass(frozen=True)
class Cells:
    """By series, and then by period."""

    market: Indices
    channel: Indices
    series: Indices
    period: Indices
    price: Floats
    units: Floats  # in the smallest lots that sell, so that chance is as in a Poisson count
    size: Floats  # 1 in a history without market sizes
    terms: Floats  # [cell, term]: the lead times and the controls
    promoted: Mask

    @classmethod
    def of(cls, panel: Panel, promotions: Mask) -> Self:
        market, channel = np.nonzero(panel.offered)
        series = panel.zone[market] * len(panel.channels) + channel
        order = np.argsort(series, kind="stable")
        at = market, channel = market[order], channel[order]
        return cls(
            market,
            channel,
            series[order],
            panel.period[market],
            panel.prices[at],
            panel.units[at] / _lot(panel.units[panel.units > 0]),
            np.where(np.isfinite(panel.size), panel.size, 1.0)[market],
            panel.features[at][:, len(panel.channels) :],
            np.asarray((panel.controls[at][:, promotions] != 0).any(axis=1)),
        )

    def __len__(self) -> int:
        return len(self.series)

    def select(self, cells: Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[cells] for field in fields(self)))

    def each_series(self) -> list[slice]:
        _, starts, counts = np.unique(self.series, return_index=True, return_counts=True)
        return [slice(start, start + count) for start, count in zip(starts, counts, strict=True)]

    def running(self, values: Floats, quantile: float = 0.5) -> Floats:
        """That quantile of the values around each cell, within its series."""
        first, end = (np.searchsorted(self.series, self.series, side) for side in ("left", "right"))
        start = np.maximum(np.minimum(np.arange(len(self)) - _WINDOW // 2, end - _WINDOW), first) - first
        around = first[:, None] + (start[:, None] + np.arange(_WINDOW)) % (end - first)[:, None]
        return np.sort(values[around], axis=1)[:, round(quantile * (_WINDOW - 1))]


def quantiles(values: Floats, group: Indices, quantile: float = 0.5) -> tuple[Floats, Indices]:
    """For each value, that quantile of its group, and the group's size. Between two values it is the lower."""
    _, index, counts = np.unique(group, return_inverse=True, return_counts=True)
    places = np.cumsum(counts) - counts + (quantile * (counts - 1)).astype(np.intp)
    return values[np.lexsort((values, index))][places][index], counts[index]


def _lot(sold: Floats) -> float:
    if len(sold) and (sold == sold.round()).all() and sold.max() < 2**53:
        return float(np.gcd.reduce(sold.astype(np.int64)))
    return float(sold.min(initial=1.0))
