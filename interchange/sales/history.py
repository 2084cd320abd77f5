"""From the long table to a history, with the checks that span its rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median_low
from typing import NamedTuple

import numpy as np

from interchange.limits import MAX_SALES_ROWS
from interchange.sales.cells import EMPTY
from interchange.sales.coded import Coded, Mask, groups_of, repeats_in
from interchange.sales.controls import read_controls
from interchange.sales.file_calendar import FileCalendar, Length
from interchange.sales.guesses import guess_roles, guess_the_least, require
from interchange.sales.log import MOST_LISTED
from interchange.sales.periods import read_calendar
from interchange.sales.preview import lacks_zones, settle_guesses
from interchange.sales.products import require_one_product
from interchange.sales.ranges import Entries, by_product, read_range
from interchange.sales.roles import Roles
from interchange.sales.summing import sum_up, undo_running_totals
from interchange.sales.table import SOLE_ZONE, SalesTable
from solver_core.estimation import History
from solver_core.estimation.history import Control, RangeHistory, Timeline
from solver_core.estimation.reading import Reading
from solver_core.estimation.sales_array import SalesArray
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import SHIPPED
from solver_core.schema.instance import Period
from solver_core.seasons.answers import ALL, Answers

_MOST_SKIPPED = 0.25  # of the rows
_TOTAL = re.compile(r"total|gesamt|^(all|sum|overall|national)\b", re.IGNORECASE)
_CYCLES: dict[Length | None, tuple[int, ...]] = {  # the periods after which sales may repeat
    None: (12, 52),
    Length(days=1): (7, 364),
    **{Length(days=days): (364 // days,) for days in (7, 14, 28)},
    **{Length(months=months): (12 // months,) for months in (1, 2, 3, 6)},
}
_MEAN_PRICES = (
    "No column holds the price, so it is taken as revenue / units. Periods without sales then have no price "
    "and are passed over, and errors in the units make customers look more sensitive to price than they are. "
    "Give the prices that were asked, if you have them."
)
_GAPS = {
    "units": "Is empty: write 0 if nothing sold, or remove the row.",
    "price": "Is empty, 0 or not a finite number: give the price asked, even if nothing sold, or remove the row.",
    "market_size": "Is empty: give the potential customers, buyers or not.",
    "lead_time": "Is empty, though this channel has lead times in other rows: fill it in.",
}


class _Shared(NamedTuple):
    """What is the same for all of a file's products."""

    controls: dict[str, Control]  # by the name of their figures
    timeline: Timeline
    retailers: dict[str, str]  # by zone
    rows_skipped: int


def history_of(roles: Roles, *, guess: bool, offers_range: bool = False) -> History:
    table = _table_of(roles, guess)
    require_one_product(roles, offers_range=offers_range)
    settle_guesses(roles)
    # One product's is asked for where it cannot be read, so that is no reason to refuse the file.
    table.figures["unit_cost"] = table.numbers("unit_cost", only=np.zeros(len(table), bool))
    shared = _read(table)
    history = _history(Entries(table.labels, table.figures), shared)
    notices = [*table.log.reading.notices]
    return replace(history, sales=history.sales[:], notices=notices, rows_skipped=shared.rows_skipped)


def range_history_of(roles: Roles, wanted: Answers) -> RangeHistory:
    """The notices are the reading's, and no product repeats them."""
    table = _table_of(roles, guess=True)
    products = read_range(table, wanted)
    settle_guesses(roles, is_range=True)
    table.read_figures("unit_cost")
    shared, histories = _read(table), {}
    for sku, entries in by_product(table):
        if (entries.figures["market_size"] > 0).any():
            histories[sku] = _history(_since_launch(entries, table.log.reading), shared)
        if wanted.keep_sales != ALL:
            products[sku].last_sold = _last_sold_if_delisted(entries, shared.timeline, table.log.reading)
    return RangeHistory(
        histories,
        [sku for sku in histories if products[sku].planned and not products[sku].last_sold],
        {sku: family for sku in histories if (family := products[sku].family)},
        {sku: own.unit_cost for sku, own in histories.items() if own.unit_cost},
        {sku: name for sku in histories if (name := products[sku].description)},
    )


def _since_launch(entries: Entries, reading: Reading) -> Entries:
    """Rows of 0 before a new product's first sale show no demand."""
    periods, sold = entries.labels["period"].numbers(), entries.figures["units"] > 0
    if not sold.any() or periods[sold].min() < _long_silence(reading):
        return entries
    return entries.take(periods >= periods[sold].min())


def _long_silence(reading: Reading) -> int:
    """In periods: four weeks, or two of a longer kind."""
    return {"day": 28, "week": 4}.get(reading.period_unit or "week", 2)


def _last_sold_if_delisted(entries: Entries, timeline: Timeline, reading: Reading) -> str | None:
    """So it is once the others have gone on selling for clearly longer than it ever paused, as it may out of season."""
    if not len(sold := np.unique(entries.labels["period"].numbers()[entries.figures["units"] > 0]).astype(int)):
        return None
    since = sum(period.units > 0 for period in reading.periods[sold[-1] + 1 :])
    least = _long_silence(reading)
    return timeline.labels[sold[-1]] if since >= max(least, 1.25 * np.diff(sold).max(initial=0)) else None


def _table_of(roles: Roles, guess: bool) -> SalesTable:
    roles.guesses_controls |= guess and not (roles.options.controls or roles.options.columns)
    roles.frame.log.keeps_controls = roles.guesses_controls
    (guess_roles if guess else guess_the_least)(roles)
    if missing := roles.missing():
        require(roles, ["zone", *missing] if lacks_zones(roles) else missing)
    table = SalesTable(roles)
    require(roles, ["zone"] if lacks_zones(roles) else [])
    return table


def _read(table: SalesTable) -> _Shared:
    """Leaves the table with one entry for each product, zone, channel and period."""
    roles = table.roles
    table.read_places()
    table.read_sales()
    controls = read_controls(table)
    table.read_figures("market_size", "wholesale_price")
    table.read_figures("lead_time", only=table.labels["channel"].test(SHIPPED.__contains__))
    # A row with neither a price nor sales is a channel that was not on offer.
    table.leave_out(table.lacks("price") & ~(np.abs(table.figures["units"]) > 0), "gap")
    calendar, periods = read_calendar(table)
    undo_running_totals(table, table.labels["period"].numbers())
    table.leave_out(_gaps(table, controls), "gap")
    skipped = _point_out_gaps(table)
    retailers = _name_zones(table)
    sum_up(table)
    _limit_returns(table)
    _share_market_sizes(table)
    if not (table.figures["market_size"] > 0).any():
        raise InvalidInput.at("rows", "There are no rows with a price and customers: add some.")
    if table.are_lines and "market_size" not in roles:
        periods = _add_periods_without_orders(table, calendar, periods)
    elif "price" not in roles:
        table.log.notice("price_from_revenue", _MEAN_PRICES)
    table.describe([calendar.period(step, label) for step, label in periods])
    return _Shared(controls, _timeline(calendar, periods, roles["period"].heading), retailers, skipped)


def _history(entries: Entries, shared: _Shared) -> History:
    zones, retailers = entries.labels["zone"].values, shared.retailers
    wholesale = [price or None for price in np.nan_to_num(entries.figures["wholesale_price"]).tolist()]
    return History(
        zones,
        list(shared.controls.values()),
        _sales(entries, list(shared.controls)),
        shared.timeline,
        retailers=[retailers.get(zone, SOLE_RETAILER) for zone in zones] if retailers or any(wholesale) else [],
        wholesale_prices=wholesale if any(wholesale) else [],
        named_as_totals=[zone for zone, name in enumerate(zones) if _TOTAL.search(name)],
        unit_cost=_latest_unit_cost(entries),
    )


def _latest_unit_cost(entries: Entries) -> float | None:
    costs, periods = entries.figures["unit_cost"], entries.labels["period"].numbers()
    known = (costs > 0) & (costs <= limits.MAX_MONEY)
    return median_low(costs[known & (periods == periods[known].max())].tolist()) if known.any() else None


def _point_out_gaps(table: SalesTable) -> int:
    if not (gaps := next((rows for rows in table.log.reading.left_out if rows.code == "gap"), None)):
        return 0
    noun = "row" if table.frame.table.sheet or table.frame.file.is_json else "line"
    named = ", ".join(f"{noun} {row}" for row in gaps.rows[:5]) + (", …" if gaps.rows[5:] else "")
    count = "1 row was" if gaps.count == 1 else f"{gaps.count:,} rows were"
    remedy = "Where nothing sold, give the price and 0 units."
    table.log.notice("rows_skipped", f"{count} passed over for a blank or n/a ({named}). {remedy}")
    return gaps.count


def _add_periods_without_orders(
    table: SalesTable, calendar: FileCalendar, periods: list[tuple[int, str]]
) -> list[tuple[int, str]]:
    """A period without an order sold nothing, at the price that was last paid. A zone may have opened late, though."""
    first, labels = periods[0][0], dict(periods)
    steps = range(first, periods[-1][0] + 1)
    at = table.labels["period"].numbers(lambda position: periods[position][0] - first).astype(np.intp)
    series = table.groups("product", "zone", "channel")[0]
    if (series.max() + 1) * len(steps) > MAX_SALES_ROWS:
        raise InvalidInput.at("rows", "There are too many zones and periods: sum the orders by region, week or month.")
    grid = np.full((series.max() + 1, len(steps)), -1)
    grid[series, at] = np.arange(len(table))
    latest = np.maximum.accumulate(np.where(grid >= 0, np.arange(len(steps)), -1), axis=1)
    opened, usual_gaps = (grid >= 0).argmax(axis=1), len(steps) / (grid >= 0).sum(axis=1)
    latest = np.where((latest < 0) & (opened <= 3 * usual_gaps)[:, None], opened[:, None], latest)
    rows, columns = np.nonzero(latest >= 0)
    table.keep(grid[rows, latest[rows, columns]])
    table.labels["period"] = Coded(list(range(len(steps))), columns)
    if (is_added := grid[rows, columns] < 0).any():
        table.figures["units"][is_added] = 0
        message = f"In {is_added.sum():,} of the zones' {len(table):,} periods there is no order"
        table.log.notice("periods_without_orders", f"{message}, so 0 units are taken, at the price that was last paid.")
    return [(step, labels.get(step) or str(calendar.period(step).start)) for step in steps]


def _gaps(table: SalesTable, controls: dict[str, Control]) -> Mask:
    """A few rows with one are passed over, and many are refused."""
    figures, channels = table.figures, table.groups("product", "channel")[0]
    markets = table.groups("product", "zone", "period")[0]
    found = {role: table.lacks(role) for role in ("zone", "period", "channel", "price", "units")}
    found["price"] |= figures["price"] == 0
    for key, control in controls.items():
        found[control.column] = found.get(control.column, False) | table.lacks(key)
    found["lead_time"] = table.lacks("lead_time") & np.isin(channels, channels[~table.lacks("lead_time")])
    found["market_size"] = ~np.isin(markets, markets[~table.lacks("market_size")]) & ("market_size" in table.roles)
    gaps: Mask = np.any(list(found.values()), axis=0)
    if gaps.sum() > _MOST_SKIPPED * len(table):
        table.frame.ask_to_leave_out(gaps, f"{gaps.sum():,} of {len(table):,} rows lack a figure or a label.")
        many = f" {gaps.sum():,} of {len(table):,} rows have a gap, which is too many to pass over."
        for entry in np.flatnonzero(gaps)[:MOST_LISTED].tolist():
            name = next(name for name, own in found.items() if own[entry])
            table.refuse([entry], name, _GAPS.get(name, EMPTY) + many)
    table.check()
    return gaps


def _name_zones(table: SalesTable) -> dict[str, str]:
    """Where several retailers sell in one place at one time, each has its own zone. Gives each zone's retailer."""
    labels = table.labels
    retailers, zones = labels["retailer"], labels["zone"].map(lambda zone: zone or SOLE_ZONE)
    named = np.flatnonzero(retailers.test(bool))
    slots = [own.codes[named] for own in (zones, labels["period"], labels["channel"])]
    if repeats_in(*slots) > repeats_in(*slots, retailers.codes[named]):
        zones = Coded.joined(retailers, zones).map(lambda names: " ".join(filter(None, names))[: limits.MAX_TEXT])
    if len(zones.values) > limits.MAX_ZONES:
        raise InvalidInput.at("rows", f"There are more than the limit of {limits.MAX_ZONES:,} zones: split the file.")
    labels["zone"], labels["retailer"] = zones, Coded.constant(None, len(table))
    # The latest holds, on a row of a retailer's own channels if there is one.
    order = np.lexsort((labels["period"].numbers()[named], ~labels["channel"].test(SHIPPED.__contains__)[named]))
    latest = named[order][::-1]
    return {zones[entry]: retailers[entry] for entry in latest[groups_of(zones.codes[latest])[1]]}


def _limit_returns(table: SalesTable) -> None:
    """The fit sets aside a few periods with more returns than sales."""
    if (negative := table.figures["units"] < 0).sum() > _MOST_SKIPPED * len(table):
        table.refuse(negative, "units", "The period's units are negative, as in many others: give the units that sold.")
        table.check()


def _share_market_sizes(table: SalesTable) -> None:
    """The market size of a zone and period need stand on only one of its rows."""
    sizes = table.figures["market_size"]
    if "market_size" not in table.roles:
        sizes[:] = np.inf
        return
    markets, givers = table.groups("product", "zone", "period")
    known = np.flatnonzero(~np.isnan(sizes))[::-1]
    givers[markets[known]] = known
    shared, sold = sizes[givers][markets], np.bincount(markets, table.figures["units"])[markets]
    rule = "a zone's channels share one market size in a period"
    differs = ~np.isnan(sizes) & (sizes != shared)
    table.refuse(differs, "market_size", lambda at: f"Differs from {table.frame.name_of(givers[markets[at]])}: {rule}.")
    for entry in givers[(sold > shared * (1 + 1e-9))[givers]].tolist():
        message = (
            f"The units of this zone and period ({sold[entry]:.10g} over all channels) are above its market size "
            f"({shared[entry]:.10g}): count all potential customers, buyers or not, or correct the units."
        )
        table.refuse([entry], "market_size", message)
    table.check()
    table.figures["market_size"] = shared
    table.leave_out(np.isnan(shared), "gap")


def _sales(entries: Entries, controls: list[str]) -> SalesArray:
    labels, figures = entries
    channels = labels["channel"].numbers(lambda name: CHANNELS.index(name or "store"))
    columns = [labels["zone"].codes, labels["period"].numbers(), channels]
    columns += [*(figures[name] for name in ("price", "units", "market_size")), np.nan_to_num(figures["lead_time"])]
    return SalesArray(np.column_stack([*columns, *(figures[key] for key in controls)]))


def _timeline(calendar: FileCalendar, periods: list[tuple[int, str]], heading: str) -> Timeline:
    steps, labels = [step - periods[0][0] for step, _ in periods], [label for _, label in periods]
    following = partial(_following, calendar, periods[-1][0], labels, steps, heading)  # so that it can be pickled
    return Timeline(labels, steps, _CYCLES.get(calendar.length, ()), following)


def _following(
    calendar: FileCalendar, last: int, labels: list[str], steps: list[int], heading: str, count: int
) -> list[Period]:
    name, later = _namer(calendar, labels, steps, heading), (calendar.period(last + 1 + step) for step in range(count))
    return [own.model_copy(update={"label": name(own, step)}) for step, own in enumerate(later, 1)]


def _namer(calendar: FileCalendar, labels: list[str], steps: list[int], heading: str) -> Callable[[Period, int], str]:
    """What to call the period that is so many steps after the last, in the manner of the file's labels."""
    if calendar.start and calendar.length:
        names_weeks = (
            calendar.unit == "week" and len(re.findall("[0-9]+", labels[-1])) == 2 and "w" in labels[-1].casefold()
        )
        pattern = "%Y-%m" if calendar.length.months else "%G-W%V" if names_weeks and calendar.is_sure else "%Y-%m-%d"
        return lambda period, _: f"{period.end if calendar.are_last_days else period.start:{pattern}}"
    found = [match for label in labels if (match := re.fullmatch(r"([^0-9]*)([0-9]{1,9})(?:\.0)?", label))]
    if len(found) < len(labels):
        return lambda _, step: f"Period {len(labels) + step}"
    last = int(found[-1][2])
    gap = max((last - int(found[0][2])) // (steps[-1] or 1), 1)
    is_word = heading.isalpha() and len(heading) < 20 and calendar.unit != "year"
    prefix = found[-1][1] or (f"{heading.title()} " if is_word else "")
    return lambda _, step: f"{prefix}{last + gap * step}"[-limits.MAX_TEXT :]
