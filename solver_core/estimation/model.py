"""Every zone's demand from one panel. The fit and its test on unseen periods each make one."""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.estimation.identification import Estimate, estimate
from solver_core.estimation.logit import log_shares
from solver_core.estimation.panel import Floats, Indices, Mask, Panel, ratio
from solver_core.estimation.results import Pooling
from solver_core.estimation.sensitivities import RandomEffects
from solver_core.estimation.shape import Seasonality, fit_shape, own_trends
from solver_core.estimation.usual import recency, regular_features
from solver_core.schema.forecast import DEFAULT_SWITCHING

_ROUNDS = 3
_BOUNDLESS = 1e3  # a market this many times its peak, in which the logit is a Poisson regression
_ROOM = 1.25  # a market is at least this many times its peak
_FULLEST = 0.95  # of a market that is the model's own
_LEAST_SWITCHING = 0.001
_FEW_UNITS = 5.0  # recent sales move a level only if there are more than about this many


@dataclass(frozen=True)
class FitSettings:
    pool: Pooling
    forecasts: bool  # whether to follow time: the trend, the season and the latest level
    seeks_trend: bool
    cycles: tuple[int, ...]
    promotions: Mask  # [control]
    switching: float | None
    zones: int

    def promoted(self, panel: Panel) -> Mask:
        """[market, channel]"""
        promoted: Mask = np.asarray((panel.controls[:, :, self.promotions] != 0).any(axis=2))
        return promoted


@dataclass(frozen=True)
class Pool:
    """Zones that are fitted together."""

    markets: Indices
    panel: Panel  # as it was fitted: weighted, and with its own numbers for the zones
    estimate: Estimate


class DemandModel:
    """A logit for each zone. Arrays are by zone, as the history numbers them."""

    def __init__(self, panel: Panel, settings: FitSettings) -> None:
        self.settings = settings
        by_channel = (settings.zones, len(panel.channels))
        self.sells, self.attractions = np.zeros(by_channel, dtype=np.bool_), np.zeros(by_channel)
        self.coefficients = np.zeros((settings.zones, panel.features.shape[2]))
        self.regular = self._padded(regular_features(panel, settings.promoted(panel)))
        self.shape, self.random_effects = Seasonality(), RandomEffects.none(by_channel)
        self.switching: float | None = None
        self._sizes = np.zeros(settings.zones)  # where the history has none
        self._weights = np.ones(len(panel.zone))
        self._unit_scale = np.ones(by_channel)
        if settings.pool == "partial":  # zones at different price levels are more alike in elasticity
            self._unit_scale = self._padded(ratio(panel.by_zone(panel.offered), panel.by_zone(panel.prices), 1.0))
        if not np.isfinite(panel.size[0]):
            self._sizes = _BOUNDLESS * self._peaks(panel)
        if settings.forecasts or settings.pool == "partial":
            self._refine(panel)
        else:
            self._fit(panel, settings.pool)

    @property
    def price_scale(self) -> Floats:
        """[zone, channel]: its price sensitivity, as a multiple of its pool's coefficient."""
        return self._unit_scale * np.exp(self.random_effects.own)

    def placed(self, panel: Panel) -> Panel:
        """With the trend and the season: in the market sizes if those are the model's own, or else in the utility."""
        shape = self.shape.at(panel.period)
        if np.isfinite(panel.size).all():
            return replace(panel, offset=panel.offset + shape)
        return replace(panel, size=self._sizes[panel.zone] * np.exp(shape))

    def shares(self, placed: Panel) -> Floats:
        """[market, channel]"""
        own = self.attractions[placed.zone] + np.einsum("mck,mk->mc", placed.features, self.coefficients[placed.zone])
        return np.exp(log_shares(own + placed.offset[:, None], placed.offered & self.sells[placed.zone])[0])

    def demand(self, panel: Panel) -> Floats:
        """[market, channel]"""
        placed = self.placed(panel)
        return placed.size[:, None] * self.shares(placed)

    def regular_shares(self) -> Floats:
        """[zone, channel]: at regular prices, in an average season."""
        utilities = self.attractions + np.einsum("zck,zk->zc", self.regular, self.coefficients)
        return np.exp(log_shares(utilities, self.sells & self.regular.any(axis=2))[0])

    def without_trend(self) -> Self:
        model = copy(self)
        model.shape = replace(self.shape, trend=0.0)
        return model

    def own_size(self, zone: int) -> float:
        return float(self._sizes[zone])

    def _refine(self, panel: Panel) -> None:
        """The weights, the seasonality, the sizes and the random effects each depend on the fit, so they take turns."""
        if self.settings.forecasts:
            self._fit(panel, "sensitivities")
            self._weights = _steadying(panel.units.sum(axis=1), self.demand(panel).sum(axis=1))
            self.shape = fit_shape(self._prepared(panel), self.settings.cycles, self.settings.seeks_trend)
        for finished in range(_ROUNDS + 1):
            self._fit(panel, self.settings.pool)
            if self.settings.forecasts:
                fitted = self.demand(panel)
                self._follow_level(panel, fitted)
            if finished == _ROUNDS:
                break
            if self.settings.pool == "partial":
                self._lean(np.unique(panel.zone))
            if self.settings.forecasts:
                self._weights = _steadying(panel.units.sum(axis=1), fitted.sum(axis=1))
            if not np.isfinite(panel.size[0]):
                self._resize(panel)

    def _prepared(self, panel: Panel) -> Panel:
        placed = self.placed(panel)
        if self.switching:  # one that was given may leave no room for a peak, which no finite utility then explains
            within = ratio(_FULLEST * placed.size, placed.units.sum(axis=1), 1.0).clip(max=1.0)
            placed = replace(placed, units=placed.units * within[:, None])
        return placed.with_prices(panel.prices * self.price_scale[panel.zone]).weighted(self._weights)

    def _fit(self, panel: Panel, pool: Pooling) -> None:
        prepared = self._prepared(panel)
        self.pools = []
        for markets in panel.markets_by_zone().values() if pool == "none" else [np.arange(len(panel.zone))]:
            own = prepared.select(markets)
            zones = np.arange(self.settings.zones) if pool == "all" else np.unique(own.zone)
            own = replace(own, zone=np.zeros_like(own.zone)) if pool == "all" else own.renumbered()
            self.pools.append(Pool(markets, own, found := estimate(own)))
            self.sells[zones], self.attractions[zones] = found.logit.sells, found.logit.attractions
            self.coefficients[zones] = found.logit.coefficients
        self.coefficients[:, : len(panel.channels)] *= self.price_scale

    def _lean(self, zones: Indices) -> None:
        (pool,) = self.pools
        before = self.random_effects
        after = replace(before, own=before.own[zones]).improved(pool.estimate.logit, pool.panel)
        before.own[zones], before.variance[zones], before.borrowed[zones] = after.own, after.variance, after.borrowed

    def _follow_level(self, panel: Panel, fitted: Floats) -> None:
        """Moves each attraction to where recent sales put it."""
        if self.settings.pool == "all":
            return
        if self.shape.trend:
            own = own_trends(panel.weighted(self._weights), self._weights * fitted.sum(axis=1))
            fitted = fitted * np.exp(own)[:, None]
        weights = (self._weights * recency(panel, self.settings.cycles))[:, None]
        sold, expected, customers = (
            self._padded(panel.by_zone(weights * units))
            for units in (panel.units, fitted, self.placed(panel).size[:, None] * panel.offered)
        )
        more = np.log((sold + _FEW_UNITS) / (expected + _FEW_UNITS))
        self.attractions += more / (1 - ratio(expected, customers).clip(max=0.5))

    def _resize(self, panel: Panel) -> None:
        """Market sizes of which regular sales are the share `switching`, as they are in a request's forecast."""
        peaks = self._peaks(panel)
        regular = np.maximum(self._sizes * self.regular_shares().sum(axis=1), 1e-3 * peaks)
        room = ratio(regular, _ROOM * peaks, np.inf)[self.sells.any(axis=1)].min(initial=DEFAULT_SWITCHING)
        self.switching = self.settings.switching or max(math.floor(room * 1_000) / 1_000, _LEAST_SWITCHING)
        mean = self._padded(ratio(panel.by_zone(panel.units.sum(axis=1)), panel.by_zone(np.ones(len(panel.zone)))))
        self._sizes = np.maximum(regular / self.switching, 1.05 * mean)  # or no attraction could match the mean

    def _peaks(self, panel: Panel) -> Floats:
        """[zone]: its most units in a period, apart from the trend and the season. 1 if it never sold."""
        peaks = np.zeros(self.settings.zones)
        np.maximum.at(peaks, panel.zone, panel.units.sum(axis=1) / np.exp(self.shape.at(panel.period)))
        return np.where(peaks > 0, peaks, 1.0)

    def _padded(self, by_zone: Floats) -> Floats:
        """With zeros for the last zones, if the panel lacks them."""
        return np.concatenate([by_zone, np.zeros((self.settings.zones - len(by_zone), *by_zone.shape[1:]))])


def _steadying(sold: Floats, fitted: Floats) -> Floats:
    """[market]: negative binomial weights. Real sales stray in proportion to their size, so a peak tells less."""
    weights = np.ones(len(sold))
    for _ in range(3):
        excess = weights**2 @ ((sold - fitted) ** 2 - fitted) / np.maximum(weights**2 @ fitted**2, 1e-200)
        weights = 1 / (1 + np.clip(excess, 0, 10) * fitted)
    return weights
