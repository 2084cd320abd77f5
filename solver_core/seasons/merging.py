"""A demand forecast in a request that already has its terms."""

from collections.abc import Sequence

from solver_core.game.words import listing
from solver_core.schema import CHANNELS, Instance, InvalidInput, Request
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.demand_forecast import DemandForecast, ZoneForecast, series_in, usual_price
from solver_core.seasons.starting import todays_shipping
from solver_core.seasons.utilities import refits, refitted, scale_of
from solver_core.seasons.zones import Fields, forecast_of, present, settle_customers

_ALIKE = 2.0  # times the other, or that fraction of it
_DEMAND_FIELDS = ("market_size", "demand", "forecast", "evidence")


def shares_zones(forecast: DemandForecast, instance: Instance) -> bool:
    return not {_key(zone.id) for zone in forecast.zones}.isdisjoint(_key(zone.id) for zone in instance.zones)


def carry_over_prices(forecast: DemandForecast, instance: Instance) -> None:
    """A forecast without prices has those of the request's forecast, zone by zone."""
    before = {_key(zone.id): zone.forecast for zone in instance.zones}
    for zone in forecast.zones:
        for name, series in zone.channels.items():
            if not series.price and (old := getattr(before.get(_key(zone.id)), name, None)):
                series.price = old.price
                series.lead_time = series.lead_time or getattr(old, "lead_time", None)


def is_same_product(forecast: DemandForecast, instance: Instance) -> bool:
    """Whether the request's prices could be those of the demand forecast's product."""
    price, shelves = usual_price(series_in(forecast.zones)), series_in(forecast.zones, RETAIL)
    listed = [price for account in instance.accounts() for price in account.price_list] + instance.price_list
    has_margin = not shelves or any(
        each.contract.wholesale_price < usual_price(shelves) for each in instance.accounts()
    )
    return not price or (has_margin and min(listed) / _ALIKE <= price <= max(listed) * _ALIKE)


def merged_request(forecast: DemandForecast, request: Request, keep: bool, assumptions: Assumptions) -> Fields | None:
    """With `keep`, the request's zones and channels stay. Otherwise the demand forecast's take their place."""
    fields = request.model_dump(exclude_unset=True)
    instance, before = fields["instance"], {_key(zone["id"]): zone for zone in fields["instance"]["zones"]}
    pairs = [(zone, before.get(_key(zone.id), {"id": zone.id})) for zone in forecast.zones]
    if keep:
        is_history = forecast.evidence.source == "history"
        pairs = [(new, old) for new, old in pairs if _key(new.id) in before and (refits(new, old) or not is_history)]
        if not pairs:
            raise InvalidInput.at(
                "instance.zones",
                "Each gives a forecast, or has no usable history, so keeping them would change nothing: "
                "build a season with the history's own zones instead.",
            )
    if as_forecasts := [new for new, old in pairs if not refits(new, old)]:
        instance["customers"] = settle_customers(forecast, as_forecasts, assumptions, request.instance.customers)
    if not assumptions.is_complete:
        return None
    _note_channels(pairs, keep, assumptions)
    _note_market_sizes([old["id"] for new, old in pairs if refits(new, old) and scale_of(new, old) != 1], assumptions)
    after = {_key(new.id): _zone(new, old, keep) for new, old in pairs}
    others = [zone for key, zone in before.items() if key not in after]
    instance["zones"] = list((before | after).values() if keep else after.values())
    left_out = [
        *(forecast.evidence.zones_left_out or []),
        *(z.id for z in forecast.zones if _key(z.id) not in before and keep),
    ]
    instance["evidence"] = forecast.evidence.model_dump(exclude_none=True) | present(zones_left_out=left_out or None)
    _note_zones(others, [new.id for new, _ in pairs if _key(new.id) not in before], keep, assumptions)
    if keep:
        _note_closed(forecast, before, assumptions)
    _place_with_retailers(instance, forecast, assumptions)
    if fields.get("baseline"):
        _mend_baseline(fields["baseline"], request, instance, as_forecasts, assumptions)
    return fields


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _channels(zone: Fields) -> Fields:
    return {name: given for name, given in (zone.get("forecast") or zone.get("demand") or {}).items() if given}


def _zone(new: ZoneForecast, old: Fields, keep: bool) -> Fields:
    rest = {name: value for name, value in old.items() if name not in _DEMAND_FIELDS}
    if refits(new, old):
        return rest | refitted(new, old, keep)
    fields = forecast_of(new)
    others = {name: given for name, given in (old.get("forecast") or {}).items() if keep}
    return rest | fields | {"forecast": others | fields["forecast"]}


def _place_with_retailers(instance: Fields, forecast: DemandForecast, assumptions: Assumptions) -> None:
    """A new zone goes to the retailer that the file names, if the request has it, and else to the first."""
    if not (retailers := instance.get("retailers")) or len(retailers) == 1:
        return
    ids = {_key(each["id"]): each["id"] for each in retailers}
    named = {zone.id: zone.retailer for zone in forecast.zones}
    strays = []
    for zone in (zone for zone in instance["zones"] if not zone.get("retailer")):
        if (key := _key(named[zone["id"]] or "")) not in ids:
            strays.append(zone["id"])
        zone["retailer"] = ids.get(key, retailers[0]["id"])
    if strays:
        assumptions.assume("retailer_assumed", f"Given to the retailer '{retailers[0]['id']}': {listing(strays)}.")
    served = {zone["retailer"] for zone in instance["zones"]}
    instance["retailers"] = [each for each in retailers if each["id"] in served]
    if idle := [each["id"] for each in retailers if each["id"] not in served]:
        assumptions.assume(
            "retailers_removed", f"These retailers have no zone left, and were removed: {listing(idle)}."
        )


def _mend_baseline(
    baseline: Fields, request: Request, instance: Fields, as_forecasts: Sequence[ZoneForecast], assumptions: Assumptions
) -> None:
    """What it gives by zone or by retailer follows the zones and the retailers."""
    assert request.baseline
    ids, old_ids = [zone["id"] for zone in instance["zones"]], [zone.id for zone in request.instance.zones]
    if isinstance(baseline.get("lead_times"), list | dict) and ids != old_ids:
        known = dict(zip(old_ids, request.baseline.lead_time_table(request.instance), strict=True))
        baseline["lead_times"] = {name: known.get(name, known[old_ids[0]]) for name in ids}
    if baseline.get("deals"):
        retailers = [each["id"] for each in instance.get("retailers") or [{"id": SOLE_RETAILER}]]
        baseline["deals"] = {name: calendar for name, calendar in baseline["deals"].items() if name in retailers}
    if not (baseline.get("direct_prices") and baseline.get("lead_times")):
        today = todays_shipping(as_forecasts, assumptions)
        if isinstance(by_zone := today.get("lead_times"), dict):
            today["lead_times"] = next(iter(by_zone.values())) if set(by_zone) != set(ids) else by_zone
        baseline |= {name: given for name, given in today.items() if not baseline.get(name)}


def _note_channels(pairs: Sequence[tuple[ZoneForecast, Fields]], keep: bool, assumptions: Assumptions) -> None:
    stay, gone = set[str](), set[str]()
    for new, old in pairs:
        for name in _channels(old):
            series = next((series for channel, series in new.channels.items() if channel == name), None)
            if series is None:
                (stay if keep and (refits(new, old) or old.get("forecast")) else gone).add(name)
            elif refits(new, old) and not series.demand:
                stay.add(name)
    if gone:
        names = listing([name for name in CHANNELS if name in gone])
        assumptions.assume("channels_removed", f"The request's {names} demand was removed where the file has none.")
    if stay:
        names = listing([name for name in CHANNELS if name in stay])
        assumptions.assume(
            "channels_kept",
            f"The request's own {names} demand stays where the file cannot tell it. It rests on no history: "
            "check it, or remove it.",
        )


def _note_market_sizes(zones: Sequence[str], assumptions: Assumptions) -> None:
    if zones:
        assumptions.assume(
            "market_sizes_rescaled",
            f"The market sizes were brought to the history's level, with their highs and lows, in {listing(zones)}. "
            "The fitted demand is a share of that.",
        )


def _note_closed(forecast: DemandForecast, kept: dict[str, Fields], assumptions: Assumptions) -> None:
    closed = [
        f"{channel} in {zone.id}"
        for zone in (forecast.fit.zones if forecast.fit else [])
        for channel, past in zone.seen.items()
        if past.closed and channel in _channels(kept.get(_key(zone.id), {}))
    ]
    if closed:
        assumptions.assume(
            "closed_zones_kept",
            f"The request's zones were to be kept, so it still plans sales for {listing(closed)}, where the history "
            "has none of late. Remove what has closed.",
        )


def _note_zones(others: Sequence[Fields], added: Sequence[str], keep: bool, assumptions: Assumptions) -> None:
    if added:
        assumptions.assume("zones_added", f"New from the file, with no costs of their own yet: {listing(added)}.")
    if others and not keep:
        assumptions.assume("zones_removed", f"Not in the file, so removed: {listing([zone['id'] for zone in others])}.")
    for reason, has_forecast in (("No usable history", False), ("Planned from a forecast", True)) if keep else ():
        if names := [zone["id"] for zone in others if bool(zone.get("forecast")) == has_forecast]:
            assumptions.assume("zones_kept", f"{reason}, so unchanged: {listing(names)}.")
