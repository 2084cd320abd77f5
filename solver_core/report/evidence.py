"""The plan held against what its demand rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import Market
from solver_core.game.words import listing, periods_named, retailer_named, term_named, zones_named
from solver_core.runtime.compiled import Flags, Floats
from solver_core.schema import CHANNELS
from solver_core.schema.evidence import Evidence
from solver_core.schema.forecast import FORECAST_REACH
from solver_core.schema.plan import PlanEvidence
from solver_core.schema.wording import named

_ROUNDING = 1e-3  # of a price, which a rule does not round
_UNLIKE_IN_ALL, _UNLIKE_IN_A_ZONE = 1.5, 3.0  # times the usual volume, or that fraction of it
_MORE_SUPPORT = 3  # periods
_NOTABLE_SHARE = 0.01  # of the units


@dataclass(frozen=True)
class Past:
    """By [channel, zone], and NaN where the request does not say."""

    lowest: Floats
    highest: Floats
    units: Floats

    @classmethod
    def of(cls, market: Market) -> Self:
        table = np.full((3, len(CHANNELS), market.zones), np.nan)
        for z, zone in enumerate(market.instance.zones):
            for c, name in enumerate(CHANNELS):
                if market.has_channel[z, c] and (seen := getattr(zone.evidence, name, None)):
                    table[:, c, z] = np.array([seen.lowest_price, seen.highest_price, seen.usual_units], dtype=float)
        return cls(*table)


def posted_prices(market: Market, plan: Evaluation) -> Floats:
    """By [channel, zone, period]."""
    decisions = plan.decisions
    retail = decisions.store_price, decisions.online_price[market.retailer]
    return np.stack(np.broadcast_arrays(*retail, decisions.direct_price, decisions.direct_price))


def forecasts(market: Market) -> tuple[Floats, Floats]:
    """The units and the prices, by [channel, zone, period]. Where none are forecast, the units are 0."""
    units, prices = np.zeros((len(CHANNELS), *market.size.shape)), np.ones((len(CHANNELS), *market.size.shape))
    for z, zone in enumerate(market.instance.zones):
        for c, name in enumerate(CHANNELS):
            if market.has_channel[z, c] and (channel := getattr(zone.forecast, name, None)):
                units[c, z], prices[c, z] = channel.units, channel.price
    return units, prices


def supported_prices(market: Market) -> tuple[Floats, Floats]:
    """The lowest and the highest by [channel, zone]: those seen, or else those near a forecast's, or else NaN."""
    past, (units, prices) = Past.of(market), forecasts(market)
    prices = np.where(units > 0, prices, np.nan)
    lowest = np.fmin.reduce(prices, axis=2) * (1 - FORECAST_REACH)
    highest = np.fmax.reduce(prices, axis=2) * (1 + FORECAST_REACH)
    return np.where(np.isnan(past.lowest), lowest, past.lowest), np.where(np.isnan(past.highest), highest, past.highest)


def channels_named(where: np.ndarray) -> str:
    """Those that have anything in a table by [channel, …]."""
    return listing([name for name, own in zip(CHANNELS, where, strict=True) if own.any()])


def places_named(market: Market, where: Flags) -> str:
    """The periods and the zones of a table by [channel, zone, period]."""
    periods, zones = np.flatnonzero(where.any(axis=(0, 1))), np.flatnonzero(where.any(axis=(0, 2)))
    return f"in {periods_named(market, periods)}, in {zones_named(market, zones)}"


def beyond_evidence(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    if not market.instance.has_evidence:
        return
    past = Past.of(market)
    yield from _unseen_prices(market, plan, past)
    yield from _unseen_volume(market, plan, past)
    yield from _unseen_channels(market, plan)
    yield from _unseen_support(market, plan)
    if left_out := _stated(market).zones_left_out:
        zones = f"{'zone' if len(left_out) == 1 else 'zones'} {listing(left_out)}"
        finding = f"The history also has {zones}, which this season leaves out."
        yield "zones_left_out", f"{finding} Their sales are in neither the profit nor the production."


def plan_evidence(market: Market, plan: Evaluation) -> PlanEvidence | None:
    if not market.instance.has_evidence:
        return None
    stated, usual = _stated(market), Past.of(market).units
    known = ~np.isnan(usual)
    if stated.forecast_error is not None:
        error = f"{stated.forecast_error:.0%}" if stated.forecast_error >= 0.01 else "under 1%"
        trust = f"On periods that it had not seen, its forecast was off by {error} of the units."
    elif stated.source == "forecast":
        trust = "It takes your forecast and your elasticity as exact, and neither was tested against sales."
    else:
        trust = "Its forecast was not tested on periods that it had not seen."
    return PlanEvidence(
        source=stated.source,
        periods=stated.periods,
        forecast_error=stated.forecast_error,
        zones_left_out=stated.zones_left_out or [],
        usual_units=float(usual[known].sum()) if known.any() else None,
        planned_units=float(plan.sales.mean(axis=2)[known].sum()) if known.any() else None,
        message=f"The proof is about the model only. {trust}",
    )


def _stated(market: Market) -> Evidence:
    return market.instance.evidence or Evidence()


def _unseen_support(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    if not _stated(market).backtest:
        return
    for r, account in enumerate(market.accounts):
        calendars = plan.decisions.deal[r], market.calendars.today[r]
        planned, today = (int(np.isin(own, account.supported).sum()) for own in calendars)
        if planned >= max(2 * today, today + _MORE_SUPPORT):
            yield (
                "support_unlike_today",
                f"The plan has support, such as a leaflet, in {planned} periods at {retailer_named(market, r)}, and "
                f"today's calendar in {today}. The history cannot tell whether it works as well so often, or whether "
                "the retailer has the room. To stay nearer to today, set "
                f"{term_named(market, r, 'deals.max_changes_from_baseline')}.",
            )
            return


def _unseen_prices(market: Market, plan: Evaluation, past: Past) -> Iterator[tuple[str, str]]:
    posted = posted_prices(market, plan)
    sides = {
        "above the highest": posted / past.highest[:, :, None] - 1,
        "below the lowest": 1 - posted / past.lowest[:, :, None],
    }
    for side, beyond in sides.items():
        if (outside := (beyond > _ROUNDING) & (market.size > 0)).any():
            zones, channels = outside.any(axis=(0, 2)).sum(), channels_named(outside)
            yield (
                "prices_outside_evidence",
                f"In {zones} of {market.zones} zones, the {channels} price is {side} that was ever seen there, "
                f"by up to {beyond[outside].max():.1%}: {places_named(market, outside)}. "
                f"Nothing shows how customers respond to such prices. Narrow {named('instance.prices')} or the deals' "
                "discounts, or test those prices first.",
            )


def _unseen_volume(market: Market, plan: Evaluation, past: Past) -> Iterator[tuple[str, str]]:
    usual = np.nansum(past.units, axis=0)
    planned = np.where(np.isnan(past.units), 0.0, plan.sales.mean(axis=2)).sum(axis=0)
    if _differ(planned.sum(), usual.sum(), _UNLIKE_IN_ALL):
        where, zones = "", np.arange(market.zones)
    elif len(zones := np.flatnonzero(_differ(planned, usual, _UNLIKE_IN_A_ZONE))):
        where = f" in {zones_named(market, zones)}"
    else:
        return
    size = "the forecast" if market.instance.zones[zones[0]].forecast else f"the {named('market_size')}"
    yield (
        "volume_unlike_past",
        f"The plan sells {_units(planned[zones].sum())} units in a mean period{where}, against "
        f"{_units(usual[zones].sum())} in the past. Unless the time of year or the deals, then or now, explain that, "
        f"check {size}, and that the periods are as long as the history's.",
    )


def _units(count: float) -> str:
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"


def _differ(planned: Floats, usual: Floats, factor: float) -> Floats:
    return np.maximum(np.maximum(planned - factor * usual, usual - factor * planned), 0.0)


def _unseen_channels(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    """A forecast is somebody's own estimate. A channel's utility without a past is more likely a leftover."""
    zones = market.instance.zones
    if not any(zone.evidence for zone in zones):
        return
    unseen = np.array([[not (z.forecast or getattr(z.evidence, name, None)) for z in zones] for name in CHANNELS])
    units = plan.sales.sum(axis=2) * unseen
    if units.sum() > _NOTABLE_SHARE * plan.sales.sum():
        sales = f"the {channels_named(units)} sales in {zones_named(market, np.flatnonzero(units.any(axis=0)))}"
        finding = f"{units.sum() / plan.sales.sum():.0%} of the plan's units rest on no history: {sales}."
        yield "demand_without_evidence", f"{finding} Check that demand, or remove it."
