"""Report, zone by zone, only what the data supports."""

import math
from dataclasses import replace

import numpy as np

from solver_core.estimation.findings import Findings
from solver_core.estimation.history import History
from solver_core.estimation.holdout import Holdout
from solver_core.estimation.model import DemandModel, Pool
from solver_core.estimation.panel import FIRST_CONTROL, LEAD_TIME, PRICE, Floats, Indices, Panel, ratio
from solver_core.estimation.results import ChannelPast, ControlEffect, FitQuality, ZoneFit
from solver_core.estimation.standard_errors import dispersion, standard_errors
from solver_core.estimation.usual import usual
from solver_core.schema import CHANNELS, limits
from solver_core.schema.instance import Channel
from solver_core.schema.zone import RetailDemand, ShippedDemand

_THIN_PERIODS = 8  # markets behind a price sensitivity
_THIN_ERROR = 0.25  # its standard error, as a fraction of it
_MOSTLY = 0.75


class PoolReport:
    """Markets are counted within the pool."""

    def __init__(
        self, pool: Pool, panel: Panel, model: DemandModel, holdout: Holdout, history: History, findings: Findings
    ) -> None:
        self.history, self.findings, self.model, self.pool = history, findings, model, pool
        self.panel = panel.select(pool.markets)
        self.estimate, self.logit = pool.estimate, pool.estimate.logit
        self.errors = standard_errors(self.logit, pool.panel)
        unweighted = replace(pool.panel, size=model.placed(self.panel).size, units=self.panel.units)
        self.dispersion = dispersion(self.logit, unweighted)
        self.log_likelihood = self.logit.log_likelihood(unweighted)
        self.misses = np.abs(self.logit.demand(unweighted) - self.panel.units).sum(axis=1)
        self.held_out, self.holdout_misses = holdout.later[pool.markets], holdout.misses[pool.markets]
        self._longest = np.abs(pool.panel.prices).max(axis=0)
        self._rows = self.panel.offered.sum(axis=0)

    def zones(self) -> dict[int, ZoneFit]:
        return {zone: self._zone(zone, markets) for zone, markets in self.panel.markets_by_zone().items()}

    @property
    def sensitivity_errors(self) -> Floats:
        """[channel]: the standard error of what the zones share, as a fraction of it. NaN where there is none."""
        channels = len(self.panel.channels)
        return ratio(self.errors.coefficients[:channels], self.logit.coefficients[:channels], np.nan)

    def _zone(self, zone: int, markets: Indices) -> ZoneFit:
        name, row = self.history.zones[zone], self.pool.panel.zone[markets[0]]
        demand, errors, seen = {}, {}, {}
        for c, channel in enumerate(self.panel.channels):
            offered = self.panel.offered[markets, c]
            if not offered.any():
                continue
            seen[channel] = self._seen(zone, c, markets[offered])
            if obstacle := self._obstacle(zone, row, channel):
                self.findings.add(obstacle, channel, name)
                continue
            demand[channel], errors[channel] = self._channel(zone, row, channel)
            for problem in filter(None, (self._price_problem(zone, channel), self._lead_time_problem(channel))):
                self.findings.add(problem, channel, name)
        return ZoneFit(
            id=name,
            demand=demand,
            standard_errors=errors,
            controls=self._controls(name),
            fit=self._quality(markets),
            market_size=usual(self.panel.size[markets]) if self.history.has_sizes else self.model.own_size(zone),
            seen=seen,
            retailer=self.history.retailers[zone] if self.history.retailers else None,
        )

    def _seen(self, zone: int, c: int, markets: Indices) -> ChannelPast:
        regular = -self.model.regular[zone, c, c]
        prices = np.append(-self.panel.features[markets, c, c], regular)
        return ChannelPast(
            min_price=prices.min(),
            max_price=prices.max(),
            regular_price=regular,
            units_per_period=self.panel.units[markets, c].mean(),
        )

    def _values(self, zone: int, channel: Channel) -> list[float]:
        attraction = self.model.attractions[zone, CHANNELS.index(channel)]
        return [float(value) for value in (attraction, *self.model.coefficients[zone, _coefficients(channel)])]

    def _obstacle(self, zone: int, row: int, channel: Channel) -> str | None:
        """Why the channel cannot go into a request."""
        c = CHANNELS.index(channel)
        if not self.logit.sells[row, c]:
            return "never_sold"
        if self.estimate.constant[PRICE[channel]]:
            return "price_never_varied"
        if self.estimate.drifting[row, c] or not np.abs(self._values(zone, channel)).max() <= limits.MAX_UTILITY:
            return "no_estimate"
        return "wrong_sign" if self.logit.coefficients[PRICE[channel]] * self._longest[c] < 1e-9 else None

    def _channel(self, zone: int, row: int, channel: Channel) -> tuple[RetailDemand, dict[str, float | None]]:
        c, kind = CHANNELS.index(channel), ShippedDemand if channel in LEAD_TIME else RetailDemand
        values = self._values(zone, channel)
        errors = [self.errors.attractions[row, c], *self.errors.coefficients[_coefficients(channel)]]
        own = values[1] * math.sqrt(self.model.random_effects.variance[zone, c])
        errors[0] = math.hypot(errors[0], own * self.model.regular[zone, c, c])
        errors[1] = math.hypot(errors[1] * self.model.price_scale[zone, c], own)
        return (
            kind.model_validate(dict(zip(kind.model_fields, values, strict=True))),
            dict(zip(kind.model_fields, map(finite, errors), strict=True)),
        )

    def _price_problem(self, zone: int, channel: Channel) -> str | None:
        c = PRICE[channel]
        precise = self.errors.coefficients[c] <= _THIN_ERROR * self.logit.coefficients[c]
        if not precise or self._rows[c] < _THIN_PERIODS:
            return "thin_data"
        return "zone_pooled" if self.model.random_effects.borrowed[zone, c] > _MOSTLY else None

    def _lead_time_problem(self, channel: Channel) -> str | None:
        if channel not in LEAD_TIME or self.logit.free[lead_time := LEAD_TIME[channel]]:
            return None
        if self.estimate.clamped[lead_time]:
            return "lead_time_wrong_sign"
        return "lead_time_never_varied" if self.estimate.constant[lead_time] else "lead_time_confounded"

    def _controls(self, zone: str) -> dict[str, ControlEffect]:
        effects = {}
        for i, control in enumerate(self.history.controls, FIRST_CONTROL):
            if self.estimate.drifting_controls[i - FIRST_CONTROL]:
                self.findings.add("control_no_estimate", control.name, zone)
            elif self.logit.free[i]:
                error = finite(self.errors.coefficients[i])
                effects[control.name] = ControlEffect(coefficient=self.logit.coefficients[i], standard_error=error)
            else:
                code = "control_never_varied" if self.estimate.constant[i] else "control_confounded"
                self.findings.add(code, control.name, zone)
        return effects

    def _quality(self, markets: Indices) -> FitQuality:
        held_out = markets[self.held_out[markets]]
        return FitQuality(
            periods=len(markets),
            units=self.panel.units[markets].sum(),
            log_likelihood=self.log_likelihood[markets].sum(),
            dispersion=finite(self.dispersion),
            error=share_missed(self.misses[markets], self.panel.units[markets]),
            holdout_periods=len(held_out),
            holdout_error=share_missed(self.holdout_misses[held_out], self.panel.units[held_out]),
        )


def _coefficients(channel: Channel) -> list[int]:
    return [places[channel] for places in (PRICE, LEAD_TIME) if channel in places]


def share_missed(misses: Floats, units: Floats) -> float | None:
    return finite(misses.sum() / units.sum()) if units.any() else None


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
