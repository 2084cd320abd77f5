"""From the long table to a demand forecast."""

from collections import Counter
from dataclasses import replace
from statistics import median_low

import numpy as np

from interchange.sales.cells import EMPTY, has_digit
from interchange.sales.coded import Coded, Floats, groups_of
from interchange.sales.guesses import guess_roles
from interchange.sales.log import ReadingLog
from interchange.sales.periods import read_calendar
from interchange.sales.products import require_one_product
from interchange.sales.ranges import Entries, by_product, read_range
from interchange.sales.roles import Roles
from interchange.sales.summing import sum_up, undo_running_totals
from interchange.sales.table import SOLE_ZONE, SalesTable
from interchange.values.dates import month_named
from solver_core.game.words import listing
from solver_core.schema import InvalidInput, limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import SHIPPED
from solver_core.schema.evidence import Seen
from solver_core.schema.instance import Channel, Period
from solver_core.seasons.answers import Answers
from solver_core.seasons.demand_forecast import DemandForecast, Series, ZoneForecast
from solver_core.seasons.periods import year_named

_POSITIVE = ("price", "lead_time", "wholesale_price", "unit_cost")


def forecast_of(roles: Roles) -> DemandForecast:
    """Units by zone, channel and period, or a year's totals."""
    guess_roles(roles)
    table = SalesTable(roles)
    require_one_product(roles, offers_range=True)
    (forecast,) = _forecasts(table).values()
    forecast.notices = [*table.log.reading.notices]
    return forecast


def forecasts_of(roles: Roles, wanted: Answers) -> dict[str, DemandForecast]:
    """By SKU, for those that have units. The notices are the reading's, and no product repeats them."""
    guess_roles(roles)
    table = SalesTable(roles)
    products = read_range(table, wanted)
    table.leave_out(table.labels["product"].test(lambda sku: not products[sku].planned), "where")
    return _forecasts(table)


def _forecasts(table: SalesTable) -> dict[str, DemandForecast]:
    table.read_places()
    periods, is_year = _periods(table)
    table.read_sales()
    undo_running_totals(table, table.labels["period"].numbers())
    table.read_figures("wholesale_price", "unit_cost")
    table.read_figures("lead_time", only=table.labels["channel"].test(SHIPPED.__contains__))
    for role in ("retailer", "zone", "channel", "period"):
        table.refuse(table.lacks(role), role, EMPTY)
    for role in _POSITIVE:
        outside = (table.figures[role] < 1e-6) | (table.figures[role] > 1e11)
        table.refuse(outside, role, "Must be above 0 and at most 1e11: correct it, or leave it empty.")
    table.check()
    table.labels["zone"] = _zone_ids(table)
    _check_size(len(table.labels["zone"].values), len(periods))
    terms = {sku: _terms(entries, table.log) for sku, entries in by_product(table)}
    sum_up(table)
    table.refuse(
        table.figures["units"] < 0, "units", f"The units must be from 0 to {limits.MAX_QUANTITY:g}: correct them."
    )
    table.check()
    zones = {sku: _zones(entries, sku, periods, is_year, table.log) for sku, entries in by_product(table)}
    if not any(zones.values()):
        raise InvalidInput.at("rows", "The forecast has no units: give what customers would buy in each zone.")
    table.describe(periods)
    if rows := sorted(row for own in table.log.reading.left_out if own.code in ("total", "note") for row in own.rows):
        table.log.notice("rows_passed_over", f"Taken for totals or notes: {listing([f'row {row}' for row in rows])}.")
    return {
        sku: DemandForecast(own, periods, is_year=is_year, wholesale_prices=terms[sku][0], unit_cost=terms[sku][1])
        for sku, own in zones.items()
        if own
    }


def _periods(table: SalesTable) -> tuple[list[Period], bool]:
    """Of several years' totals, the latest. A single label such as 'Last year', or none at all, is a year too."""
    calendar, own = read_calendar(table)
    labels = [label for _, label in own]
    if len(labels) > 1 and all(map(year_named, labels)):
        table.log.notice("latest_year_used", f"Of the years' totals, those of {labels[-1]} are used.")
        table.leave_out(table.labels["period"].test(lambda at: at is not None and at < len(labels) - 1), "earlier")
        table.labels["period"], labels = table.labels["period"].map(lambda at: at and 0), labels[-1:]
    if len(labels) == 1 and (year_named(labels[0]) or not (has_digit(labels[0]) or month_named(labels[0]))):
        table.log.reading.calendar, table.log.reading.period_unit = "A year's totals.", "year"
        return [Period(label=labels[0] or None)], True
    is_dated = calendar.is_sure and len(own) > 1 and own[-1][0] - own[0][0] == len(own) - 1
    if calendar.start and not is_dated:
        table.log.reading.calendar = f"{replace(calendar, start=None)}."
    return [calendar.period(step, label) if is_dated else Period(label=label) for step, label in own], False


def _zone_ids(table: SalesTable) -> Coded:
    """A region that several retailers serve is a zone for each."""
    places = Coded.joined(table.labels["retailer"], table.labels["zone"])
    served = Counter(zone for _, zone in places.values)
    ids = [
        f"{retailer}: {zone}" if zone and served[zone] > 1 else zone or retailer or SOLE_ZONE
        for retailer, zone in places.values
    ]
    if len(set(ids)) < len(ids):
        raise InvalidInput.at("rows", "Several retailers have a zone of the same name: give each zone its own.")
    return Coded(ids, places.codes)


def _check_size(zones: int, periods: int) -> None:
    sizes = {
        "zones": (zones, limits.MAX_ZONES),
        "periods": (periods, limits.MAX_PERIODS),
        "zones × periods": (zones * periods, limits.MAX_ZONE_PERIODS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InvalidInput.at("rows", f"The forecast has {size:,} {what}, and the limit is {limit:,}: merge some.")


def _terms(entries: Entries, log: ReadingLog) -> tuple[dict[str, float], float | None]:
    """Each retailer's wholesale price, and the unit cost."""

    def middle(name: str, figures: Floats) -> float | None:
        known = figures[~np.isnan(figures)].tolist()
        message = f"{name} differs from row to row, and a season has one. The middle one is used."
        if len(set(known)) > 1:
            log.notice("terms_differ", message)
        return median_low(known) if known else None

    retailers, wholesale = entries.labels["retailer"], entries.figures["wholesale_price"]
    prices = {
        retailer or SOLE_RETAILER: price
        for code, retailer in enumerate(retailers.values)
        if (price := middle("A retailer's wholesale price", wholesale[retailers.codes == code]))
    }
    return prices, middle("The unit cost", entries.figures["unit_cost"])


def _zones(
    entries: Entries, sku: str | None, periods: list[Period], is_year: bool, log: ReadingLog
) -> list[ZoneForecast]:
    """A channel without any units is not there, nor is such a zone."""
    labels, of_it = entries.labels, f" of {sku}" if sku else ""
    series, firsts = groups_of(labels["zone"].codes, labels["channel"].codes)
    grids = np.full((3, len(firsts), len(periods)), np.nan)
    grids[:, series, labels["period"].numbers().astype(np.intp)] = [
        entries.figures[name] for name in ("units", "price", "lead_time")
    ]
    zones: dict[str, ZoneForecast] = {}
    gaps: list[str] = []
    for first, units, prices, lead_times in zip(firsts, *grids, strict=True):
        name = labels["zone"][first]
        zone = zones.setdefault(name, ZoneForecast(name, {}, labels["retailer"][first]))
        if any(sold := np.nan_to_num(units).tolist()):
            seen = Seen(usual_units=sold[0]) if is_year else None
            channel: Channel = labels["channel"][first] or "store"
            zone.channels[channel] = Series(sold, _carried(prices), _carried(lead_times), seen)
            gaps += [f"{name} in {periods[t].label}" for t in np.flatnonzero(np.isnan(units))]
    kept = [zone for zone in zones.values() if zone.channels]
    if gaps:
        log.notice("units_missing", f"No units{of_it} are given, so 0 is taken, for {listing([*dict.fromkeys(gaps)])}.")
    if kept and (empty := [name for name, zone in zones.items() if not zone.channels]):
        log.notice("no_customers", f"These zones have no units{of_it}, and are left out: {listing(empty)}.")
    return kept


def _carried(figures: Floats) -> float | list[float] | None:
    """An empty cell has the value before it. One number stands for all, where they are the same."""
    values: list[float] = np.nan_to_num(figures).tolist()
    if (last := next(filter(None, values), None)) is None:
        return None
    filled = [last := value or last for value in values]
    return filled if len(set(filled)) > 1 else last
