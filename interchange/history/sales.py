"""A history's sales, and the checks that span its rows."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from interchange.history.controls import read_control
from interchange.history.labels import number_periods, number_zones
from interchange.limits import MAX_CONTROL_VALUES
from interchange.sales_tables.cells import EMPTY, channel_index, is_missing_label
from interchange.sales_tables.columns import Columns
from interchange.sales_tables.layout import Layout
from interchange.sales_tables.products import refuse_duplicate
from solver_core.estimation import History, Sale
from solver_core.estimation.history import Control
from solver_core.schema import CHANNELS, InvalidInput
from solver_core.schema.plan import Notice

Values = dict[str, list[Any]]  # by column name, then by position among the rows of data

_SHIPPED = (CHANNELS.index("direct"), CHANNELS.index("dropship"))
_SOLE_RETAILER = "retailer"
_MOST_SKIPPED = 0.25  # of the rows
_ROWS_NAMED = 5
_TOTAL = re.compile(r"total|gesamt|^(all|sum|overall|national)\b", re.IGNORECASE)
_MEAN_PRICES = Notice(
    code="price_from_revenue",
    message="No column holds the price, so it is taken as revenue / units. Periods without sales then have no price "
    "and are passed over, and errors in the units make customers look more sensitive to price than they are. "
    "Give the prices that were asked, if you have them.",
)
_GAPS = {
    "units": "Is empty: write 0 if nothing sold, or remove the row.",
    "price": "Is empty, 0 or not a finite number: give the price asked, even if nothing sold, or remove the row.",
    "market_size": "Is empty: give the potential customers, buyers or not.",
    "lead_time": "Is empty, though this channel has lead times in other rows: fill it in.",
}


def history_of(layout: Layout) -> History:
    columns = Columns(layout)
    values: Values = {name: columns.amounts(name) for name in ("price", "units", "market_size", "wholesale_price")}
    if from_revenue := "price" not in columns.at:
        takings = zip(columns.amounts("revenue"), values["units"], strict=True)
        values["price"] = [revenue / units if revenue and units else None for revenue, units in takings]
    values["channel"] = [0] * len(columns.rows)
    if "channel" in columns.at:
        values["channel"] = columns.read("channel", channel_index, missing=is_missing_label)
    values["lead_time"] = columns.amounts("lead_time", only=[channel in _SHIPPED for channel in values["channel"]])
    # A row with neither a price nor sales is a channel that was not on offer.
    offered = [price is not None or bool(units) for price, units in zip(values["price"], values["units"], strict=True)]
    values["period"], timeline = number_periods(columns, offered)
    retailers = columns.labels("retailer")
    values["zone"], zones = number_zones(
        columns, retailers, list(zip(values["period"], values["channel"], strict=True))
    )
    controls = _controls(columns, layout)
    columns.source.check()
    rows = _usable(columns, values, controls, [i for i, is_offered in enumerate(offered) if is_offered])
    _check_markets(columns, values, rows)
    if not timeline or not any(values["market_size"][i] for i in rows):
        raise InvalidInput.at("rows", "There are no rows with a price and customers: add some.")
    fields = [values[name] for name in ("zone", "period", "channel", "price", "units", "market_size")]
    lead_times, extra = values["lead_time"], list(controls.values())
    sales = [
        Sale._make([*(field[i] for field in fields), lead_times[i] or 0.0, tuple(control[i] for control in extra)])
        for i in rows
    ]
    wholesale = [values["wholesale_price"][i] or None for i in rows]
    has_retailers = any(retailers) or any(wholesale)
    return History(
        zones,
        list(controls),
        sales,
        timeline,
        notices=[*columns.source.charset_notices(zones), *_skipped(columns, rows), *[_MEAN_PRICES] * from_revenue],
        retailers=_retailers(len(zones), sales, [retailers[i] for i in rows]) if has_retailers else [],
        wholesale_prices=wholesale if any(wholesale) else [],
        named_as_totals=[zone for zone, name in enumerate(zones) if _TOTAL.search(name)],
        rows_skipped=len(columns.rows) - len(rows),
    )


def _controls(columns: Columns, layout: Layout) -> dict[Control, list[float | None]]:
    controls: dict[Control, list[float | None]] = {}
    for name in layout.controls:
        controls.update(read_control(columns, name, MAX_CONTROL_VALUES // max(len(columns.rows), 1) - len(controls)))
    return controls


def _usable(
    columns: Columns, values: Values, controls: dict[Control, list[float | None]], offered: list[int]
) -> list[int]:
    """The rows without a gap. A few with one are passed over, and many are refused."""
    prices, units, channels, lead_times = (values[name] for name in ("price", "units", "channel", "lead_time"))
    for i in (i for i in offered if prices[i] == 0):
        if units[i]:
            columns.refuse(i, "price", "Is 0: give the price that was asked, even if nothing sold, or remove the row.")
        prices[i] = None
    markets = list(zip(values["zone"], values["period"], strict=True))
    if "market_size" not in columns.at:
        values["market_size"] = [math.inf] * len(markets)
    sized = {market for market, size in zip(markets, values["market_size"], strict=True) if size is not None}
    timed = {channels[i] for i in offered if lead_times[i] is not None}
    needed = [(name, values[name]) for name in ("zone", "period", "channel", "price", "units")]
    gaps: dict[int, str] = {}
    for name, own in (*needed, *((control.column, own) for control, own in controls.items())):
        gaps = {i: name for i in offered if own[i] is None} | gaps
    gaps = {i: "lead_time" for i in offered if lead_times[i] is None and channels[i] in timed} | gaps
    gaps = {i: "market_size" for i in offered if markets[i] not in sized} | gaps
    if len(gaps) > _MOST_SKIPPED * len(offered):
        many = f" {len(gaps):,} of {len(offered):,} rows have a gap, which is too many to pass over."
        for i, name in sorted(gaps.items()):
            name = "revenue" if name == "price" and name not in columns.at else name
            columns.refuse(i, name, _GAPS.get(name, EMPTY) + many)
    columns.source.check()
    return [i for i in offered if i not in gaps]


def _skipped(columns: Columns, used: list[int]) -> Iterator[Notice]:
    if skipped := sorted(set(range(len(columns.rows))) - set(used)):
        named = ", ".join(map(columns.name_of, skipped[:_ROWS_NAMED])) + (", …" if skipped[_ROWS_NAMED:] else "")
        count = "1 row was" if len(skipped) == 1 else f"{len(skipped):,} rows were"
        message = f"{count} passed over for a blank or n/a ({named}). Where nothing sold, give the price and 0 units."
        yield Notice(code="rows_skipped", message=message)


def _check_markets(columns: Columns, values: Values, rows: list[int]) -> None:
    markets: dict[tuple[int, int], list[int]] = defaultdict(list)
    for i in rows:
        markets[values["zone"][i], values["period"][i]].append(i)
    sizes = zip(values["zone"], values["period"], values["market_size"], strict=True)
    any_size = {(zone, period): size for zone, period, size in sizes if size is not None}
    for market, own in markets.items():
        first_of_channel: dict[int, int] = {}
        for i in own:
            if (first := first_of_channel.setdefault(values["channel"][i], i)) != i:
                refuse_duplicate(columns, i, first)
                break
        else:
            _share_size(columns, values, own, any_size[market])
    columns.source.check()


def _share_size(columns: Columns, values: Values, rows: list[int], otherwise: float) -> None:
    """The rows of one zone and period. Its market size need stand on only one of them, and is copied to the rest."""
    sizes = values["market_size"]
    given = next((i for i in rows if sizes[i] is not None), rows[0])
    size, sold = otherwise if sizes[given] is None else sizes[given], sum(values["units"][i] for i in rows)
    for i in rows:
        if sizes[i] not in (None, size):
            message = f"Differs from {columns.name_of(given)}: a zone's channels share one market size in a period."
            return columns.refuse(i, "market_size", message)
        sizes[i] = size
    if sold > size * (1 + 1e-9):
        message = (
            f"The units of this zone and period ({sold:.10g} over all channels) are above its market size "
            f"({size:.10g}): count all potential customers, buyers or not, or correct the units."
        )
        columns.refuse(given, "market_size", message)
    return None


def _retailers(zones: int, sales: list[Sale], names: list[str | None]) -> list[str]:
    """Each zone's latest, on a row of a retailer's own channels if there is one."""
    latest: dict[int, tuple[bool, int, str]] = {}
    for sale, name in zip(sales, names, strict=True):
        if name:
            mention = (sale.channel not in _SHIPPED, sale.period, name)
            latest[sale.zone] = max(latest.get(sale.zone, mention), mention)
    return [latest[zone][2] if zone in latest else _SOLE_RETAILER for zone in range(zones)]
