"""A zone's fitted demand as a request's forecast, and the customers that go with it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solver_core.estimation.model import DemandModel
from solver_core.estimation.panel import FIRST_CONTROL, LEAD_TIME, Floats, Indices, Mask, Panel
from solver_core.estimation.results import ZoneFit
from solver_core.estimation.shape import repeats_by
from solver_core.schema import CHANNELS, limits
from solver_core.schema.forecast import Customers, Forecast
from solver_core.schema.zone import ShippedDemand


def forecast_of(
    zone: int, past: Panel, model: DemandModel, periods: Indices, controls: Floats, size: float, trades: Mask
) -> Forecast:
    """At regular prices, in every channel that sold. `controls` is by [period, control].

    `trades` is by [period, channel].
    """
    offered = past.offered.any(axis=0) & model.sells[zone]
    ahead = replace(past.select(np.full(len(periods), -1)), offset=np.zeros(len(periods)))
    features = np.tile(model.regular[zone], (len(periods), 1, 1))
    features[:, :, FIRST_CONTROL:] = controls[:, None, :]
    sizes = sizes_ahead(past, periods, model.settings.cycles, size) if model.switching is None else ahead.size
    ahead = replace(ahead, period=periods, size=sizes, features=features, offered=offered & trades)
    units = model.demand(ahead).clip(max=limits.MAX_QUANTITY)
    channels: dict[str, dict[str, Any]] = {}
    for c in np.flatnonzero(offered):
        own = channels[CHANNELS[c]] = {"units": [float(f"{each:.6g}") for each in units[:, c]]}
        own["price"] = _within(-model.regular[zone, c, c], limits.MAX_MONEY)
        if CHANNELS[c] in LEAD_TIME:
            own["lead_time"] = _within(-model.regular[zone, c, LEAD_TIME[CHANNELS[c]]] or 1.0, 1e6)
    return Forecast.model_validate(channels)


def customers_of(fit: ZoneFit, shares: Floats, switching: float | None) -> Customers:
    """A forecast's channels share one price sensitivity, which is the mean of those fitted, weighted by revenue."""
    share = {channel: max(float(shares[CHANNELS.index(channel)]), 1e-30) for channel in fit.seen}
    revenue = {channel: share[channel] * fit.seen[channel].regular_price for channel in fit.seen}
    sensitivity = sum(revenue[channel] * own.price_sensitivity for channel, own in fit.demand.items())
    sensitivity /= sum(revenue[channel] for channel in fit.demand)
    switching = switching or float(np.clip(sum(share.values()), 1e-6, 1 - 1e-6))
    elasticity = sensitivity * sum(revenue.values()) / sum(share.values()) * (1 - switching)
    shipped = {channel: own for channel, own in fit.demand.items() if isinstance(own, ShippedDemand)}
    waiting = sum(share[channel] * own.lead_time_sensitivity for channel, own in shipped.items())
    return Customers(
        elasticity=-float(f"{np.clip(elasticity, 1e-6, 1_000):.6g}"),
        switching=float(f"{switching:.6g}"),
        loss_per_lead_time=min(-math.expm1(-waiting / sum(map(share.__getitem__, shipped))), 0.999)
        if shipped
        else None,
    )


def sizes_ahead(past: Panel, periods: Indices, cycles: tuple[int, ...], usual: float) -> Floats:
    """As a year before, if the history's market sizes repeat, and else the usual one."""
    margins = {cycle: repeats_by(past.period, np.log(past.size), cycle) for cycle in cycles}
    if not margins or margins[cycle := max(margins, key=margins.__getitem__)] <= 0:
        return np.full(len(periods), usual)
    latest = dict(zip(past.period % cycle, past.size, strict=True))
    return np.array([latest.get(period % cycle, usual) for period in periods])


def _within(value: float, most: float) -> float:
    return float(np.clip(value, limits.SMALLEST_POSITIVE, most))
