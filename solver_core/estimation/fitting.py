"""Fit each pool of zones, and report zone by zone only what the data supports."""

import math
from dataclasses import replace

import numpy as np

from solver_core.estimation.findings import Findings
from solver_core.estimation.history import History
from solver_core.estimation.identification import estimate
from solver_core.estimation.panel import FIRST_CONTROL, LEAD_TIME, PRICE, Floats, Indices, Panel
from solver_core.estimation.results import ControlEffect, DemandFit, FitQuality, Pooling, ZoneFit
from solver_core.estimation.uncertainty import holdout_misses, standard_errors
from solver_core.schema import CHANNELS, limits
from solver_core.schema.instance import Channel
from solver_core.schema.zone import RetailDemand, ShippedDemand

_THIN_PERIODS = 8  # markets behind a price sensitivity
_THIN_ERROR = 0.25  # its standard error, as a fraction of it


def fit(history: History, pool: Pooling) -> DemandFit:
    panel = Panel.of(history)
    zones = np.unique(panel.zone)
    findings = Findings(could_pool=pool == "none" and len(zones) > 1)
    for zone in np.setdiff1d(np.arange(len(history.zones)), zones):
        findings.add("no_customers", "", history.zones[zone])
    fits = []
    for members in zones[:, None] if pool == "none" else [zones]:
        pooled = _Pool(panel.select(np.isin(panel.zone, members)), pool == "all", history, findings)
        fits += [pooled.report(zone) for zone in members]
    return DemandFit(zones=fits, warnings=[*history.notices, *findings.notices()])


class _Pool:
    """Zones that are fitted together."""

    def __init__(self, panel: Panel, as_one_zone: bool, history: History, findings: Findings) -> None:
        self.history, self.findings = history, findings
        self.zone_of_market = panel.zone
        numbered = np.zeros_like(panel.zone) if as_one_zone else np.unique(panel.zone, return_inverse=True)[1]
        self.panel = replace(panel, zone=numbered)
        self.estimate = estimate(self.panel)
        self.logit = self.estimate.logit
        self.errors = standard_errors(self.logit, self.panel)
        self.log_likelihood = self.logit.log_likelihood(self.panel)
        self.misses = np.abs(self.logit.demand(self.panel) - panel.units).sum(axis=1)
        self.holdout_misses = holdout_misses(self.panel)

    def report(self, zone: int) -> ZoneFit:
        name, markets = self.history.zones[zone], np.flatnonzero(self.zone_of_market == zone)
        row = self.panel.zone[markets[0]]
        demand, errors = {}, {}
        for c, channel in enumerate(CHANNELS):
            offered = self.panel.offered[markets, c]
            if not offered.any():
                continue
            if not offered.all():
                self.findings.add("missing_rows", channel, name)
            if obstacle := self._obstacle(row, channel):
                self.findings.add(obstacle, channel, name)
                continue
            demand[channel], errors[channel] = self._channel(row, channel)
            for problem in filter(None, (self._price_problem(channel), self._lead_time_problem(channel))):
                self.findings.add(problem, channel, name)
        return ZoneFit(
            id=name, demand=demand, standard_errors=errors, controls=self._controls(name), fit=self._quality(markets)
        )

    def _obstacle(self, row: int, channel: Channel) -> str | None:
        """Why the channel cannot go into a request."""
        c = CHANNELS.index(channel)
        if not self.logit.sells[row, c]:
            return "never_sold"
        if self.estimate.constant[PRICE[channel]]:
            return "price_never_varied"
        values = [self.logit.attractions[row, c], *self.logit.coefficients[_coefficients(channel)]]
        if self.estimate.drifting[row, c] or not np.abs(values).max() <= limits.MAX_UTILITY:
            return "no_estimate"
        effect = self.logit.coefficients[PRICE[channel]] * np.abs(self.panel.features[:, c, PRICE[channel]]).max()
        return "wrong_sign" if effect < 1e-9 else None

    def _channel(self, row: int, channel: Channel) -> tuple[RetailDemand, dict[str, float | None]]:
        c, model = CHANNELS.index(channel), ShippedDemand if channel in LEAD_TIME else RetailDemand
        values = [self.logit.attractions[row, c], *self.logit.coefficients[_coefficients(channel)]]
        errors = [self.errors.attractions[row, c], *self.errors.coefficients[_coefficients(channel)]]
        return (
            model.model_validate(dict(zip(model.model_fields, map(float, values), strict=True))),
            dict(zip(model.model_fields, map(_finite, errors), strict=True)),
        )

    def _price_problem(self, channel: Channel) -> str | None:
        price = PRICE[channel]
        precise = self.errors.coefficients[price] <= _THIN_ERROR * self.logit.coefficients[price]
        return (
            None if precise and self.panel.offered[:, CHANNELS.index(channel)].sum() >= _THIN_PERIODS else "thin_data"
        )

    def _lead_time_problem(self, channel: Channel) -> str | None:
        if channel not in LEAD_TIME or self.logit.free[lead_time := LEAD_TIME[channel]]:
            return None
        if self.estimate.clamped[lead_time]:
            return "lead_time_wrong_sign"
        return "lead_time_never_varied" if self.estimate.constant[lead_time] else "lead_time_confounded"

    def _controls(self, zone: str) -> dict[str, ControlEffect]:
        effects = {}
        for i, name in enumerate(self.history.controls, FIRST_CONTROL):
            if self.estimate.drifting_controls[i - FIRST_CONTROL]:
                self.findings.add("control_no_estimate", name, zone)
            elif self.logit.free[i]:
                error = _finite(self.errors.coefficients[i])
                effects[name] = ControlEffect(coefficient=self.logit.coefficients[i], standard_error=error)
            else:
                code = "control_never_varied" if self.estimate.constant[i] else "control_confounded"
                self.findings.add(code, name, zone)
        return effects

    def _quality(self, markets: Indices) -> FitQuality:
        held_out = markets[~np.isnan(self.holdout_misses[markets])]
        return FitQuality(
            periods=len(markets),
            units=self.panel.units[markets].sum(),
            log_likelihood=self.log_likelihood[markets].sum(),
            dispersion=_finite(self.errors.dispersion),
            error=_share_missed(self.misses[markets], self.panel.units[markets]),
            holdout_periods=len(held_out),
            holdout_error=_share_missed(self.holdout_misses[held_out], self.panel.units[held_out]),
        )


def _coefficients(channel: Channel) -> list[int]:
    return [places[channel] for places in (PRICE, LEAD_TIME) if channel in places]


def _share_missed(misses: Floats, units: Floats) -> float | None:
    return _finite(misses.sum() / units.sum()) if units.any() else None


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
