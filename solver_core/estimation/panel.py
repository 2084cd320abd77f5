"""History as arrays. A market is one zone in one period: its customers choose among the channels on offer."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from solver_core.estimation.history import History
from solver_core.estimation.sales_array import SalesArray
from solver_core.schema.instance import CHANNELS, Channel

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Where each coefficient stands among the features. The controls follow.
PRICE: dict[Channel, int] = {channel: i for i, channel in enumerate(CHANNELS)}
LEAD_TIME: dict[Channel, int] = {"direct": 4, "dropship": 5}
FIRST_CONTROL = 6


@dataclass(frozen=True)
class Panel:
    """The channels are those of CHANNELS, up to the last that has rows."""

    zone: Indices  # [market]
    period: Indices  # [market], counted as Timeline.steps are
    size: Floats  # [market]
    offered: Mask  # [market, channel]
    units: Floats  # [market, channel]
    features: Floats  # [market, channel, coefficient]; prices and lead times are negated, as sensitivities are
    offset: Floats  # [market]: utility that all channels have besides
    wholesale: Floats  # [market, channel]; NaN where it is not known

    @classmethod
    def of(cls, history: History) -> Self:
        """The markets that have customers, by zone and then by period."""
        rows = SalesArray.of(history.sales).rows
        has_customers = rows[:, 5] > 0
        rows = rows[has_customers]
        zone, rank, channel = rows[:, :3].astype(np.intp).T
        price, units, size, lead_time = rows[:, 3:7].T
        _, first, market = np.unique(zone * (rank.max() + 1) + rank, return_index=True, return_inverse=True)
        shape = (len(first), channel.max() + 1)
        offered, sold, wholesale = np.zeros(shape, dtype=np.bool_), np.zeros(shape), np.full(shape, np.nan)
        offered[market, channel], sold[market, channel] = True, units
        if history.wholesale_prices:
            wholesale[market, channel] = np.array(history.wholesale_prices, dtype=np.float64)[has_customers]
        features = np.zeros((*shape, FIRST_CONTROL + len(history.controls)))
        features[market, channel, channel] = -price
        features[market, channel, FIRST_CONTROL:] = rows[:, 7:]
        for name, coefficient in LEAD_TIME.items():
            shipped = channel == CHANNELS.index(name)
            features[market[shipped], channel[shipped], coefficient] = -lead_time[shipped]
        period = np.array(history.timeline.steps)[rank[first]]
        return cls(zone[first], period, size[first], offered, sold, features, np.zeros(len(first)), wholesale)

    def select(self, markets: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, field.name)[markets] for field in fields(self)))

    def renumbered(self) -> Self:
        """With its zones counted from 0, without gaps."""
        return replace(self, zone=np.unique(self.zone, return_inverse=True)[1])

    def weighted(self, weights: Floats) -> Self:
        """In which each [market] counts this many times."""
        return replace(self, size=self.size * weights, units=self.units * weights[:, None])

    def with_prices(self, prices: Floats) -> Self:
        features, channels = self.features.copy(), np.arange(prices.shape[1])
        features[:, channels, channels] = -prices
        return replace(self, features=features)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return CHANNELS[: self.offered.shape[1]]

    @property
    def prices(self) -> Floats:
        """[market, channel]"""
        return -np.diagonal(self.features, axis1=1, axis2=2)

    @property
    def controls(self) -> Floats:
        """[market, channel, control]"""
        return self.features[:, :, FIRST_CONTROL:]

    @property
    def no_purchase(self) -> Floats:
        """[market]: customers who bought nothing. Negative at a peak for which a given switching leaves no room."""
        sold: Floats = self.units.sum(axis=1)
        return self.size - sold

    def by_zone(self, values: NDArray[Any]) -> Floats:
        """Sums over the first axis, from [market] to [zone]."""
        return totals(values, self.zone)

    def markets_by_zone(self) -> dict[int, Indices]:
        zones, starts = np.unique(self.zone, return_index=True)
        return dict(zip(zones.tolist(), np.split(np.arange(len(self.zone)), starts[1:]), strict=True))


def totals(values: NDArray[Any], group: Indices) -> Floats:
    count, width = group.max() + 1, values[0].size
    cells = (group[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, values.ravel(), count * width).astype(np.float64).reshape(count, *values.shape[1:])


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    shape = np.broadcast_shapes(np.shape(above), np.shape(below))
    quotient: Floats = np.divide(above, below, out=np.full(shape, otherwise), where=below > 1e-200)
    return quotient
