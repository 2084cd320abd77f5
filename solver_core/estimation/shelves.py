"""A product's retail sales by retailer and period, with its deals told apart from its regular prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from solver_core.estimation.history import History
from solver_core.estimation.panel import Floats, Indices, Mask, Panel, ratio
from solver_core.estimation.price_points import to_the_coin
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL

LEAST_CUT = 0.04  # of the regular price, for a deal without support
_LEAST_AGREEMENT = 0.4  # the share of their prices' variance that the zones of one calendar have in common
_STEADY = 0.6  # of the periods, in which a list price is what it was in the one before
_SETTLED = 3  # periods after which a lower wholesale price is no longer a deal's
_SMOOTHED = 5  # periods


class Outlet(NamedTuple):
    """Where one calendar of deals is run: a retailer, or one zone of a retailer whose zones each have their own."""

    retailer: str
    zone: str | None = None


@dataclass(frozen=True)
class Shelves:
    """Arrays are by [outlet, period], with periods counted as `Timeline.steps` are."""

    outlets: list[Outlet]
    outlet_of: Indices  # [zone of the history]: -1 for one without retail sales
    units: Floats
    reach: Floats  # the share of the outlet's usual sales whose zones have a row. 0 where nothing is known
    price: Floats  # the regular one
    log_cut: Floats  # the logarithm of the regular price over the one that was asked
    paid: Floats  # the wholesale price; NaN where it is not known
    controls: Floats  # [outlet, period, control]
    promotions: Mask  # [control]

    @classmethod
    def of(cls, history: History, panel: Panel, promotions: Mask) -> Self:
        market, channel = np.nonzero(panel.offered[:, : len(RETAIL)])
        zone, period, units = panel.zone[market], panel.period[market], panel.units[market, channel]
        shelf = np.unique(zone * len(RETAIL) + channel, return_inverse=True)[1]
        log_price, periods = np.log(panel.prices[market, channel]), history.timeline.steps[-1] + 1
        outlets, outlet_of = _outlets(history, zone, shelf, period, log_price)
        grid = _Grid(outlet_of[zone], period, shelf, units, (len(outlets), periods))
        asked, known = grid.index(log_price), grid.reach > 0
        regular = np.zeros(grid.shape)
        for row in range(len(outlets)):
            regular[row] = _regular(asked[row], known[row], longest_deal=max(history.timeline.year // 4, 4))
        controls = np.zeros((*grid.shape, len(promotions)))
        for i, values in enumerate(panel.controls[market, channel].T):
            controls[:, :, i] = grid.mean(values)
        return cls(
            outlets,
            outlet_of,
            grid.sum(units),
            grid.reach,
            np.exp(regular),
            np.where(known, regular - asked, 0.0),
            grid.index(panel.wholesale[market, channel]),
            controls,
            promotions,
        )

    @property
    def known(self) -> Mask:
        return self.reach > 0

    @property
    def cut(self) -> Floats:
        """The share of the regular price that was taken off."""
        return -np.expm1(-self.log_cut)

    @cached_property
    def promoted(self) -> Mask:
        """[outlet, period, control]: whether a promotion ran at half or more of its usual strength."""
        on = np.zeros(self.controls.shape, dtype=np.bool_)
        for i in np.flatnonzero(self.promotions):
            if (values := self.controls[:, :, i]).any():
                on[:, :, i] = values >= np.quantile(values[values > 0], 0.9) / 2
        return on

    @cached_property
    def wholesale(self) -> Floats:
        """The wholesale price without a deal. NaN for an outlet that has none."""
        listed = np.full(self.units.shape, np.nan)
        for row, paid in enumerate(self.paid):
            if len(plain := self._plain_purchases(row)):
                listed[row] = _held(plain, median_filter(paid[plain], _SMOOTHED, mode="nearest"), len(paid))
        return listed

    def rows_of(self, retailer: str) -> list[int]:
        return [row for row, outlet in enumerate(self.outlets) if outlet.retailer == retailer]

    def typical_row(self, retailer: str, deals: Mask) -> int:
        """Of a retailer's outlets, the one whose `deals` are as frequent as most outlets' are."""
        rows = self.rows_of(retailer)
        periods = self.known[rows].sum(axis=1)
        shares = deals[rows].sum(axis=1) / periods
        return rows[int(np.argmin(np.abs(shares - shares.mean()) + 1 - periods / periods.max()))]

    def has_list_price(self, row: int) -> bool:
        """Whether its wholesale prices stand still, as invoiced ones do. An average cost of stock never does."""
        paid = self.paid[row, self._plain_purchases(row)]
        return len(paid) > 1 and np.isclose(paid[1:], paid[:-1], rtol=1e-3).mean() >= _STEADY

    def wholesale_in_force(self, retailer: str) -> float | None:
        """What its largest outlet now pays without a deal. A rise counts at once."""
        rows = [row for row in self.rows_of(retailer) if len(self._plain_purchases(row))]
        if not rows:
            return None
        row = max(rows, key=lambda row: self.units[row].sum())
        paid = self.paid[row, self._plain_purchases(row)]
        if self.has_list_price(row):
            return float(f"{paid[-_SETTLED:].max():.6g}")
        return to_the_coin(float(np.median(paid[-_SMOOTHED:])))

    def _plain_purchases(self, row: int) -> Indices:
        """The periods with a wholesale price and, if there are such, without a deal."""
        periods = ~np.isnan(self.paid[row])
        for plain in (self.cut[row] < LEAST_CUT, ~self.promoted[row].any(axis=1)):
            periods = periods & plain if (periods & plain).any() else periods
        return np.flatnonzero(periods)


class _Grid:
    """From the rows of shelves, each a zone's channel, to [outlet, period]. A shelf counts by its usual sales."""

    def __init__(self, outlet: Indices, period: Indices, shelf: Indices, units: Floats, shape: tuple[int, int]) -> None:
        self.shape, self._shelf, self._cell = shape, shelf, outlet * shape[1] + period
        swing = np.ones(len(shelf))
        for _ in range(3):  # a shelf that was there only in busy periods is not a large one
            level = ratio(self._by_shelf(units), self._by_shelf(swing)) + 1e-9
            self._weights = level[shelf]
            swing = ratio(self.sum(units), self.sum(self._weights)).ravel()[self._cell]
        present = self.sum(self._weights)
        self.reach = ratio(present, present.max(axis=1, keepdims=True, initial=0.0))

    def sum(self, values: Floats) -> Floats:
        return np.bincount(self._cell, values, self.shape[0] * self.shape[1]).astype(np.float64).reshape(self.shape)

    def mean(self, values: Floats, otherwise: float = 0.0) -> Floats:
        weights = self._weights * ~np.isnan(values)
        return ratio(self.sum(weights * np.nan_to_num(values)), self.sum(weights), otherwise)

    def index(self, values: Floats) -> Floats:
        """A mean that does not move when a dear shelf lacks a row. NaN where there are no values."""
        known, own = ~np.isnan(values), np.zeros(len(values))
        for _ in range(2):
            apart = np.where(known, values - self.mean(values - own).ravel()[self._cell], 0.0)
            own = ratio(self._by_shelf(apart), self._by_shelf(known * 1.0))[self._shelf]
        return self.mean(values - own, np.nan)

    def _by_shelf(self, values: Floats) -> Floats:
        return np.bincount(self._shelf, values).astype(np.float64)


def _outlets(
    history: History, zone: Indices, shelf: Indices, period: Indices, log_price: Floats
) -> tuple[list[Outlet], Indices]:
    retailers = np.array(history.retailers or [SOLE_RETAILER] * len(history.zones), dtype=object)
    outlets: list[Outlet] = []
    outlet_of = np.full(len(history.zones), -1)
    selling = np.unique(zone)
    for name in dict.fromkeys(retailers[selling]):
        zones = selling[retailers[selling] == name]
        own = np.isin(zone, zones)
        if len(zones) == 1 or _move_together(shelf[own], period[own], log_price[own]):
            outlet_of[zones] = len(outlets)
            outlets.append(Outlet(name))
        else:
            outlet_of[zones] = len(outlets) + np.arange(len(zones))
            outlets += [Outlet(name, history.zones[each]) for each in zones]
    return outlets, outlet_of


def _move_together(shelf: Indices, period: Indices, log_price: Floats) -> bool:
    def apart(values: Floats, group: Indices) -> tuple[Floats, int]:
        count = np.bincount(group)
        return values - (np.bincount(group, values) / count.clip(min=1))[group], len(group) - int(
            np.count_nonzero(count)
        )

    moves, _ = apart(log_price, shelf)
    own, freedom = apart(moves, period)
    return bool(own @ own / max(freedom, 1) <= max((1 - _LEAST_AGREEMENT) * moves.var(), (LEAST_CUT / 2) ** 2))


def _regular(log_price: Floats, known: Mask, longest_deal: int) -> Floats:
    """Closing fills each trough up to the prices on both sides, and keeps a change that lasts."""
    periods = np.flatnonzero(known)
    asked = log_price[periods]
    plain = asked > grey_closing(asked, (longest_deal | 1,), mode="mirror") + np.log1p(-LEAST_CUT)
    return _held(periods[plain], median_filter(asked[plain], _SMOOTHED, mode="nearest"), len(known))


def _held(periods: Indices, values: Floats, count: int) -> Floats:
    """[period]: each value stands until the next."""
    return np.asarray(values[(np.searchsorted(periods, np.arange(count), side="right") - 1).clip(min=0)])
