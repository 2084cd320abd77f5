"""Fitted demand in a zone that gives a market size and its channels' utilities."""

import math
import statistics

from solver_core.schema import limits
from solver_core.schema.base import each_period
from solver_core.seasons.demand_forecast import ZoneForecast, usual_price
from solver_core.seasons.zones import Fields, evidence_of, present

_ALIKE = 2.0  # times the other, or that fraction of it
_LARGEST_SHARE = 0.9


def refits(new: ZoneForecast, old: Fields) -> bool:
    """Such a zone keeps its form, in which each channel has a price sensitivity of its own."""
    return old.get("demand") is not None and any(series.demand for series in new.channels.values())


def scale_of(new: ZoneForecast, old: Fields) -> float:
    """Of the request's market sizes. Near the history's they are a forecast; far from it, they count something else."""
    own = statistics.fmean(old["market_size"])
    if not (own and new.market_size) or (new.counts_customers and 1 / _ALIKE <= new.market_size / own <= _ALIKE):
        return 1.0
    return new.market_size / own


def refitted(new: ZoneForecast, old: Fields, keep: bool) -> Fields:
    """The zone's fields for its demand. With `keep`, the channels that the history lacks stay."""
    own, scale = {name: given for name, given in old["demand"].items() if given}, scale_of(new, old)
    fitted: Fields = {
        name: _with_its_season(series.demand.model_dump(), own.get(name, {}))
        for name, series in new.channels.items()
        if series.demand
    }
    kept = {name: given for name, given in own.items() if name not in fitted and (keep or name in new.channels)}
    if kept and scale != 1:
        price = usual_price(new.channels.values())
        appeal = _appeal(kept, price)
        share = min(appeal / (1 + _appeal(own, price)) / scale, _LARGEST_SHARE)  # of the new market, for the same units
        shift = math.log(share / (1 - share) * (1 + _appeal(fitted, price)) / appeal)
        kept = {name: _shifted(given, shift) for name, given in kept.items()}
    return present(
        market_size=[size if scale == 1 else float(f"{size * scale:.6g}") for size in old["market_size"]],
        demand=kept | fitted,
        evidence=evidence_of(new, list(fitted)),
    )


def _with_its_season(fitted: Fields, before: Fields) -> Fields:
    """An attraction by period keeps its ups and downs, around the fitted level."""
    if not isinstance(before.get("attraction"), list):
        return fitted
    return fitted | {"attraction": _shifted(before, fitted["attraction"] - _attraction(before))["attraction"]}


def _attraction(channel: Fields) -> float:
    return statistics.median(each_period(channel["attraction"], 1))


def _appeal(channels: Fields, price: float) -> float:
    """The sum of their logit weights."""
    utilities = (_attraction(channel) - channel["price_sensitivity"] * price for channel in channels.values())
    return sum(math.exp(min(max(utility, -100), 100)) for utility in utilities)


def _shifted(channel: Fields, shift: float) -> Fields:
    def moved(attraction: float) -> float:
        return min(max(attraction + shift, -limits.MAX_UTILITY), limits.MAX_UTILITY)

    given = channel["attraction"]
    return channel | {"attraction": [*map(moved, given)] if isinstance(given, list) else moved(given)}
