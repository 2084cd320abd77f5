"""A table of actual sales, summed by the plan's zones, periods and channels."""

import datetime
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from interchange.actuals.periods import EARLIER, Periods, When
from interchange.actuals.zones import Zones
from interchange.errors import BadValue, quoted
from interchange.sales_tables.cells import EMPTY, channel_index, is_missing_label
from interchange.sales_tables.columns import Columns
from interchange.sales_tables.headings import HISTORY, Vocabulary, names_products
from interchange.sales_tables.layout import Layout
from interchange.sales_tables.products import refuse_duplicate
from interchange.tables.table import label_key, text_of
from solver_core.schema import CHANNELS, Instance, InvalidInput, Request
from solver_core.seasons.periods import year_named

_AS_IN_HISTORY = ("units", "period", "channel", "zone", "retailer")
_NOT_CLOSING_STOCK = (
    "opening start beginning received delivered ordered warehouse dc value eur usd gbp out days weeks cover safety "
    "code number no"
)
SALES = Vocabulary(
    subject="file of sales",
    required=("zone", "period", "units"),
    certain={name: HISTORY.certain[name] for name in _AS_IN_HISTORY} | {"stock": ("closing_stock", "store_stock")},
    likely={"stock": "closing on_hand soh stock inventory endbestand bestand voorraad"}
    | {name: HISTORY.likely[name] for name in _AS_IN_HISTORY}
    | {"units": f"{HISTORY.likely['units']} actual actuals"},
    unlike=HISTORY.unlike
    | {"units": f"{HISTORY.unlike['units']} plan planned forecast budget target ly"}
    | {"stock": _NOT_CLOSING_STOCK},
)

_Sold = dict[tuple[str, int, str], list[int]]  # the rows of each zone, period and channel


def replan_fields(layout: Layout, request: Request, done: int | None) -> dict[str, Any]:
    """The sales of the periods that are done, how many those are unless `done` says it, and the stores' stock."""
    _settle(layout, request.instance)
    columns = Columns(layout)
    whens = _whens(columns)
    periods = Periods(request, list(dict.fromkeys(whens)), layout.heading(layout.at["period"]), done)
    numbers = _numbers(columns, whens, periods)
    wanted = [EARLIER < number <= (done or number) for number in numbers]
    units = columns.amounts("units", wanted, signed=True)
    sold = _group(columns, request.instance, whens, numbers, units)
    reached = {
        when for when, is_read, each in zip(whens, wanted, units, strict=True) if each is not None or not is_read
    }
    done = _periods_done(periods, reached, sold, units, done)
    sales = []
    for (zone, number, channel), rows in sold.items():
        if number <= done:
            if (total := sum(units[i] or 0.0 for i in rows)) < 0:
                columns.refuse(rows[0], "units", "The returns outweigh this period's sales: leave them out.")
            sales.append({"zone": zone, "period": number, "channel": channel, "units": total})
    stock = _closing_stock(columns, sold, done, lambda i: periods.moment(whens[i]))
    columns.source.check()
    return {"periods_done": done, "sales": sales, "store_stock": stock}


def _settle(layout: Layout, instance: Instance) -> None:
    """Nobody confirms the guess at the columns here, so two that are equally likely are refused."""
    layout.guess()
    if "stock" in layout.guessed and {text_of(cell) for cell in layout.sample(layout.at["stock"])} <= {"0", "1"}:
        del layout.at["stock"]  # a flag, such as 'In stock'
    for meaning in sorted({"units", "stock"}.intersection(layout.guessed, layout.at)):
        heading = layout.heading(layout.at[meaning])
        for rival in map(layout.heading, layout.likely_columns(meaning)):
            if SALES.likeness(rival, meaning) == SALES.likeness(heading, meaning):
                message = f"Both {quoted(heading)} and {quoted(rival)} could hold the {meaning}: say which, as in"
                raise InvalidInput.at("columns", f"{message} columns={quoted(f'{meaning}:{heading}')[1:-1]}")
    for column in layout.unused() if instance.sku else ():
        heading = layout.heading(column)
        if names_products(heading) and label_key(instance.sku) in map(label_key, set(layout.texts(column))):
            layout.keep(heading, instance.sku or "")
    if len(instance.zones) == 1:
        layout.decided.add("zone")
    layout.check(also_missing=["zone"] * ("zone" not in layout.at and len(instance.zones) > 1))


def _whens(columns: Columns) -> list[When]:
    rows, year = columns.source.table.rows, next(iter(columns.layout.year_column()), None)
    return [
        When(label or "", None if year is None else year_named(text_of(rows[i].at(year))))
        for i, label in zip(columns.rows, columns.labels("period"), strict=True)
    ]


def _numbers(columns: Columns, whens: list[When], periods: Periods) -> list[int]:
    """Each row's period in the plan. A label that names none is refused in its first row."""
    numbers: dict[When, int] = {}
    for i, when in enumerate(whens):
        if when not in numbers:
            try:
                numbers[when] = periods.number_of(when)
            except BadValue as error:
                numbers[when] = EARLIER
                columns.refuse(i, "period", str(error) if when.label else EMPTY)
    columns.source.check()
    if not any(EARLIER < number <= periods.count for number in numbers.values()):
        labels = [quoted(when.label) for when in numbers]
        found = f"Its rows run from {labels[0]} to {labels[-1]}" if labels else "It has no rows"
        raise InvalidInput.at("rows", f"The file has no sales in the plan's periods. {found}. {periods.described}")
    return [numbers[when] for when in whens]


def _group(
    columns: Columns, instance: Instance, whens: list[When], numbers: list[int], units: list[float | None]
) -> _Sold:
    """A row without units went as planned, and so counts for nothing."""
    given = [each is not None for each in units]
    names, retailers = columns.labels("zone", given), columns.labels("retailer", given)
    channels = columns.read("channel", channel_index, given, missing=is_missing_label)
    columns.source.check()
    zones, first_given = Zones(instance), dict[object, int]()
    sold: _Sold = defaultdict(list)
    for i in (i for i, is_given in enumerate(given) if is_given):
        if not (zone := zones.named(names[i], retailers[i]) if "zone" in columns.at else instance.zones[0]):
            if units[i] and (fault := zones.fault_in(names[i])):
                columns.refuse(i, "zone", fault)
            continue
        own = [channel for channel in CHANNELS if zone.has(channel)]
        index = channels[i]
        channel = CHANNELS[index] if index is not None else own[0] if len(own) == 1 else "store"
        if index is None and "channel" in columns.at and len(own) > 1:
            columns.refuse(i, "channel", f"Is empty: write {' or '.join(own)}.")
        elif channel not in own and units[i]:
            message = f"Zone {quoted(zone.id)} has no {channel} channel in the plan: give the row one that it has."
            columns.refuse(i, "channel", message)
        elif (first := first_given.setdefault((zone.id, whens[i], channel, retailers[i]), i)) != i:
            refuse_duplicate(columns, i, first)
        elif channel in own:
            sold[zone.id, numbers[i], channel].append(i)
    columns.source.check()
    return sold


def _periods_done(
    periods: Periods, reached: set[When], sold: _Sold, units: list[float | None], given: int | None
) -> int:
    """Up to the last period with sales, or the one before it if the file ends in the middle of it."""
    if not (numbers := sorted({number for _, number, _ in sold})):
        raise InvalidInput.at("rows", "The file has no units in the periods that are done: add them.")
    last = min(numbers[-1], periods.count)
    if not given and len(numbers) > 1 and periods.days_missing(last, reached):
        last -= 1
    for number in {numbers[0], last}:
        if number <= last and (days := periods.days_missing(number, reached)):
            missing = f"{days[0]} to {days[-1]}" if days[1:] else days[0]
            raise InvalidInput.at(
                "rows",
                f"The file covers only a part of {periods.name(number)}, and lacks {missing}: export the whole period. "
                "If nothing was sold then, add rows with 0 units.",
            )
    if not given and not any(units[i] for (_, number, _), rows in sold.items() if number == last for i in rows):
        message = f"Nothing was sold in {periods.name(last)}, the file's last period: say how many periods are over."
        raise InvalidInput.at("periods_done", message)
    return given or last


def _closing_stock(
    columns: Columns, sold: _Sold, done: int, moment: Callable[[int], datetime.date]
) -> dict[str, float]:
    """From each store's last row in the last period that is done."""
    last_rows = [
        (zone, max(rows, key=moment))
        for channel in ("online", "store")
        for (zone, number, own), rows in sold.items()
        if (number, own) == (done, channel)
    ]
    wanted = {i for _, i in last_rows}
    stock = columns.amounts("stock", [i in wanted for i in range(len(columns.rows))])
    return {zone: units for zone, i in last_rows if (units := stock[i]) is not None}
