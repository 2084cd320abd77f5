"""From the long table to a history, with the checks that span its rows."""

import re
from collections.abc import Callable

import numpy as np

from interchange.sales.calendar import LENGTHS, FileCalendar, Length
from interchange.sales.cells import EMPTY
from interchange.sales.coded import Coded, Mask, groups_of, repeats_in
from interchange.sales.controls import read_controls
from interchange.sales.table import SOLE_ZONE, SalesTable
from solver_core.estimation import History, Sale
from solver_core.estimation.history import Control, Timeline
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import SHIPPED
from solver_core.schema.instance import Period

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


def history_of(table: SalesTable) -> History:
    table.read_places()
    table.read_figures("units", "price", "market_size", "wholesale_price")
    table.read_figures("lead_time", only=table.labels["channel"].test(SHIPPED.__contains__))
    controls = read_controls(table)
    # A row with neither a price nor sales is a channel that was not on offer.
    table.leave_out(table.lacks("price") & ~(table.figures["units"] > 0), "gap")
    calendar, periods = table.read_calendar()
    table.frame.check()
    table.leave_out(_gaps(table, controls), "gap")
    if skipped := sorted(table.reading.rows.get("gap", ())):
        count = "1 row was" if len(skipped) == 1 else f"{len(skipped):,} rows were"
        noun = "line" if not (table.frame.table.sheet or table.frame.file.is_json) else "row"
        named = ", ".join(f"{noun} {row}" for row in skipped[:5]) + (", …" if skipped[5:] else "")
        message = f"{count} passed over for a blank or n/a ({named}). Where nothing sold, give the price and 0 units."
        table.frame.notice("rows_skipped", message)
    retailers = _name_zones(table)
    table.refuse_duplicates()
    _share_market_sizes(table)
    if not (table.figures["market_size"] > 0).any():
        raise InvalidInput.at("rows", "There are no rows with a price and customers: add some.")
    if "price" not in table.roles:
        table.frame.notice("price_from_revenue", _MEAN_PRICES)
    zones = table.labels["zone"].values
    wholesale = [price or None for price in np.nan_to_num(table.figures["wholesale_price"]).tolist()]
    return History(
        zones,
        list(controls.values()),
        _sales(table, list(controls)),
        _timeline(calendar, periods, table.roles["period"].heading),
        notices=table.reading.notices,
        retailers=[retailers.get(zone, SOLE_RETAILER) for zone in zones] if retailers or any(wholesale) else [],
        wholesale_prices=wholesale if any(wholesale) else [],
        named_as_totals=[zone for zone, name in enumerate(zones) if _TOTAL.search(name)],
        rows_skipped=len(skipped),
    )


def _gaps(table: SalesTable, controls: dict[str, Control]) -> Mask:
    """A few rows with one are passed over, and many are refused."""
    figures, channels = table.figures, table.labels["channel"].codes
    markets = groups_of(table.labels["zone"].codes, table.labels["period"].codes)[0]
    found = {role: table.lacks(role) for role in ("zone", "period", "channel", "price", "units")}
    found["price"] |= figures["price"] == 0
    is_free = (figures["price"] == 0) & (figures["units"] > 0)
    table.refuse(is_free, "price", "Is 0: give the price that was asked, even if nothing sold, or remove the row.")
    for key, control in controls.items():
        found[control.column] = found.get(control.column, False) | table.lacks(key)
    found["lead_time"] = table.lacks("lead_time") & np.isin(channels, channels[~table.lacks("lead_time")])
    found["market_size"] = ~np.isin(markets, markets[~table.lacks("market_size")]) & ("market_size" in table.roles)
    gaps: Mask = np.any(list(found.values()), axis=0)
    if gaps.sum() > _MOST_SKIPPED * len(table):
        many = f" {gaps.sum():,} of {len(table):,} rows have a gap, which is too many to pass over."
        for entry in np.flatnonzero(gaps).tolist():
            name = next(name for name, own in found.items() if own[entry])
            table.refuse([entry], name, _GAPS.get(name, EMPTY) + many)
    table.frame.check()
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
    labels["zone"], labels["retailer"] = zones, Coded.of([None] * len(table))
    # The latest holds, on a row of a retailer's own channels if there is one.
    order = np.lexsort((labels["period"].numbers()[named], ~labels["channel"].test(SHIPPED.__contains__)[named]))
    latest = named[order][::-1]
    return {zones[entry]: retailers[entry] for entry in latest[groups_of(zones.codes[latest])[1]]}


def _share_market_sizes(table: SalesTable) -> None:
    """The market size of a zone and period need stand on only one of its rows."""
    sizes = table.figures["market_size"]
    if "market_size" not in table.roles:
        sizes[:] = np.inf
        return
    markets, givers = groups_of(table.labels["zone"].codes, table.labels["period"].codes)
    known = np.flatnonzero(~np.isnan(sizes))[::-1]
    givers[markets[known]] = known
    shared, sold = sizes[givers][markets], np.bincount(markets, table.figures["units"])[markets]
    for entry in np.flatnonzero(~np.isnan(sizes) & (sizes != shared)).tolist():
        giver = table.frame.name_of(givers[markets[entry]])
        table.refuse(
            [entry], "market_size", f"Differs from {giver}: a zone's channels share one market size in a period."
        )
    for entry in givers[(sold > shared * (1 + 1e-9))[givers]]:
        message = (
            f"The units of this zone and period ({sold[entry]:.10g} over all channels) are above its market size "
            f"({shared[entry]:.10g}): count all potential customers, buyers or not, or correct the units."
        )
        table.refuse([entry], "market_size", message)
    table.frame.check()
    table.figures["market_size"] = shared
    table.leave_out(np.isnan(shared), "gap")


def _sales(table: SalesTable, controls: list[str]) -> list[Sale]:
    labels, figures = table.labels, table.figures
    channels = labels["channel"].numbers(lambda name: CHANNELS.index(name or "store"))
    columns = [own.astype(int).tolist() for own in (labels["zone"].codes, labels["period"].numbers(), channels)]
    columns += [figures[name].tolist() for name in ("price", "units", "market_size")]
    columns.append(np.nan_to_num(figures["lead_time"]).tolist())
    others = zip(*(figures[key].tolist() for key in controls), strict=True) if controls else [()] * len(table)
    return list(map(Sale._make, zip(*columns, others, strict=True)))


def _timeline(calendar: FileCalendar, periods: list[tuple[int, str]], heading: str) -> Timeline:
    steps, labels = [step - periods[0][0] for step, _ in periods], [label for _, label in periods]
    name = _namer(calendar, labels, steps, heading)

    def following(count: int) -> list[Period]:
        later = (calendar.period(periods[-1][0] + step) for step in range(1, count + 1))
        return [own.model_copy(update={"label": name(own, step)}) for step, own in enumerate(later, 1)]

    return Timeline(labels, steps, _CYCLES.get(calendar.length, ()), following)


def _namer(calendar: FileCalendar, labels: list[str], steps: list[int], heading: str) -> Callable[[Period, int], str]:
    """What to call the period that is so many steps after the last, in the manner of the file's labels."""
    if calendar.start and calendar.length:
        names_weeks = (
            calendar.length.days == 7 and len(re.findall("[0-9]+", labels[-1])) == 2 and "w" in labels[-1].lower()
        )
        pattern = "%Y-%m" if calendar.length.months else "%G-W%V" if names_weeks else "%Y-%m-%d"
        return lambda period, _: f"{period.end if calendar.are_last_days else period.start:{pattern}}"
    found = [match for label in labels if (match := re.fullmatch(r"([^0-9]*)([0-9]{1,9})(?:\.0)?", label))]
    if len(found) < len(labels):
        return lambda _, step: f"Period {len(labels) + step}"
    last = int(found[-1][2])
    gap = max((last - int(found[0][2])) // (steps[-1] or 1), 1)
    is_word = heading.isalpha() and len(heading) < 20 and calendar.length != LENGTHS["year"]
    prefix = found[-1][1] or (f"{heading.title()} " if is_word else "")
    return lambda _, step: f"{prefix}{last + gap * step}"[-limits.MAX_TEXT :]
