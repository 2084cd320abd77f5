"""Read a forecast, and check what spans its rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from interchange.compression import decompress
from interchange.errors import TooLarge, quoted
from interchange.forecasts.cells import Cells
from interchange.forecasts.layout import HEADINGS, column_named, layout_of, table_in
from interchange.forecasts.periods import dated, in_order
from interchange.forecasts.stopgap import open_grids, pairs_in
from interchange.limits import MAX_BYTES, MAX_ROWS
from interchange.tables.table import Table, heading_key, label_key, text_of
from solver_core.game.words import listing
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.evidence import Seen
from solver_core.schema.instance import Channel, Period
from solver_core.schema.plan import Notice
from solver_core.seasons.outlook import SHIPPED, Outlook, Series, ZoneOutlook
from solver_core.seasons.periods import year_named

_SOLE_ZONE = "all"
_NO_PERIOD = ""


@dataclass(frozen=True)
class _Entry:
    row: int  # an index into the table's rows
    units: float | None
    price: float | None
    lead_time: float | None


_Entries = dict[str, dict[Channel, dict[str, _Entry]]]  # by zone, channel and period


def read_forecast(
    body: bytes,
    *,
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> Outlook:
    """Units by zone, channel and period, long or wide, or a year's totals. `columns` and `where` are as for history.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    mapping, wanted = pairs_in(columns, "columns"), pairs_in(where, "where")
    named = [*filter(None, mapping.values()), *wanted]
    opened = open_grids(decompress(body, content_encoding, max_bytes), content_type, max_bytes, [*HEADINGS, *named])
    table = _chosen([table for grid in opened.grids if (table := table_in(grid, named)) and table.rows])
    filters = {column_named(table, heading, "where"): value for heading, value in wanted.items()}
    cells = Cells(opened, layout_of(table, mapping, list(filters)), _rows_with(table, filters))
    entries, retailers = _entries(cells)
    labels = list(dict.fromkeys(label for zone in entries.values() for series in zone.values() for label in series))
    _check_size(len(entries), len(labels))
    labels = labels if cells.layout.across == "period" else in_order(labels)
    is_year = len(labels) == 1 and bool(year_named(labels[0]) or not any(map(str.isdigit, labels[0])))
    zones = [
        ZoneOutlook(name, channels, retailers.get(name))
        for name, zone in entries.items()
        if (channels := dict(_series(zone, labels, is_year)))
    ]
    if not zones:
        raise InvalidInput.at("rows", "The forecast has no units: give what customers would buy in each zone.")
    periods = [Period(label=labels[0] or None)] if is_year else dated(labels)
    return Outlook(
        zones, periods, is_year=is_year, notices=[*cells.notices(list(entries)), *_gaps(entries, zones, labels)]
    )


def _chosen(tables: Sequence[Table]) -> Table:
    """A sheet named Forecast, or else the first of those with the most known headings."""
    if not tables:
        raise InvalidInput.at("rows", "There is no table: send a row of headings, and under it a row for each zone.")
    known = set(map(heading_key, HEADINGS))
    table = max(
        tables,
        key=lambda each: (heading_key(each.sheet) == "forecast", len(known & set(map(heading_key, each.header.cells)))),
    )
    if len(table.rows) > MAX_ROWS:
        raise TooLarge(f"The forecast has more than the limit of {MAX_ROWS:,} rows: send one product at a time.")
    return table


def _rows_with(table: Table, filters: Mapping[int, str]) -> list[int]:
    rows = list(range(len(table.rows)))
    for column, value in filters.items():
        found = list(dict.fromkeys(quoted(text_of(table.rows[i].at(column))) for i in rows[:1_000]))
        if not (rows := [i for i in rows if label_key(table.rows[i].at(column)) == label_key(value)]):
            raise InvalidInput.at("where", f"No row has {quoted(value)} there: use {listing(found)}.")
    return rows


def _entries(cells: Cells) -> tuple[_Entries, dict[str, str]]:
    """With each zone's retailer."""
    entries: _Entries = {}
    retailers: dict[str, str] = {}
    for i, names in cells.data_rows():
        price, lead_time = cells.positive(i, "price"), None
        for column in cells.layout.units:
            own = names | cells.named_by_heading(column)
            zone, period = own.get("zone", _SOLE_ZONE), own.get("period", _NO_PERIOD)
            channel = next(name for name in CHANNELS if name == own.get("channel", "store"))
            if channel in SHIPPED:
                lead_time = cells.positive(i, "lead_time")
            entry = _Entry(i, cells.units(i, column), price, lead_time)
            first = entries.setdefault(zone, {}).setdefault(channel, {}).setdefault(period, entry)
            if first is not entry:
                cells.refuse_repeat(i, first.row, column)
                break
            if "retailer" in own and retailers.setdefault(zone, own["retailer"]) != own["retailer"]:
                cells.refuse(i, "retailer", f"Zone {quoted(zone)} has another retailer above: give each its own zone.")
                break
    cells.check()
    return entries, retailers


def _check_size(zones: int, periods: int) -> None:
    sizes = {
        "zones": (zones, limits.MAX_ZONES),
        "periods": (periods, limits.MAX_PERIODS),
        "zones × periods": (zones * periods, limits.MAX_ZONE_PERIODS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InvalidInput.at("rows", f"The forecast has {size:,} {what}, and the limit is {limit:,}: merge some.")


def _series(
    zone: dict[Channel, dict[str, _Entry]], labels: list[str], is_year: bool
) -> Iterator[tuple[Channel, Series]]:
    """A channel without any units is not there."""
    for channel, by_period in zone.items():
        entries = [by_period.get(label) for label in labels]
        units = [(entry.units or 0.0) if entry else 0.0 for entry in entries]
        if any(units):
            prices, lead_times = ([getattr(entry, name, None) for entry in entries] for name in ("price", "lead_time"))
            yield (
                channel,
                Series(units, _carried(prices), _carried(lead_times), Seen(usual_units=units[0]) if is_year else None),
            )


def _carried(values: list[float | None]) -> float | list[float] | None:
    """An empty cell has the value before it. One number stands for all, where they are the same."""
    if (last := next(filter(None, values), None)) is None:
        return None
    filled = [last := value or last for value in values]
    return filled if len(set(filled)) > 1 else last


def _gaps(entries: _Entries, zones: Sequence[ZoneOutlook], labels: Sequence[str]) -> Iterator[Notice]:
    gaps = [
        f"{zone.id} in {label}"
        for zone in zones
        for channel in zone.channels
        for label in labels
        if getattr(entries[zone.id][channel].get(label), "units", None) is None
    ]
    if gaps:
        yield Notice(code="units_missing", message=f"No units are given, so 0 is taken, for {listing(gaps)}.")
    kept = {zone.id for zone in zones}
    if empty := [name for name in entries if name not in kept]:
        yield Notice(code="no_customers", message=f"These zones have no units, and are left out: {listing(empty)}.")
