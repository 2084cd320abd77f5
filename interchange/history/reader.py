"""Read sales history, and check what spans its rows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from interchange.compression import decompress
from interchange.errors import TooLarge, quoted
from interchange.history.columns import Columns, channel_index
from interchange.history.labels import number_periods, number_zones
from interchange.history.sources import REQUIRED, Source, open_source
from interchange.limits import MAX_BYTES, MAX_CONTROLS, MAX_ROWS
from interchange.tables.table import heading_key
from solver_core.estimation import History, Sale
from solver_core.schema import CHANNELS, InvalidInput
from solver_core.schema.plan import Notice

Values = dict[str, list[Any]]  # by column name, then by position among the rows of data

_SHIPPED = (CHANNELS.index("direct"), CHANNELS.index("dropship"))
_EMPTY = "Is empty: fill it in, or remove the row."


def read_history(
    body: bytes,
    *,
    controls: Sequence[str] = (),
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> History:
    """Sales history from CSV, a workbook or JSON, with the columns that `controls` names.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    controls = _control_names(controls)
    source = open_source(decompress(body, content_encoding, max_bytes), content_type, max_bytes)
    if len(source.table.rows) > MAX_ROWS:
        raise TooLarge(f"The history has more than the limit of {MAX_ROWS:,} rows: split it by zone.")
    columns = Columns(source, controls)
    zone_of_row, zones = number_zones(columns)
    values: Values = {
        "zone": zone_of_row,
        "period": number_periods(columns),
        "channel": columns.read("channel", channel_index),
        **{name: columns.amounts(name) for name in ("price", "units", "market_size")},
    }
    values["lead_time"] = columns.amounts("lead_time", only=[channel in _SHIPPED for channel in values["channel"]])
    values |= {name: columns.control(name) for name in controls}
    source.check()
    sales = _sales(columns, values, controls)
    return History(zones, controls, sales, _charset_notice(source, zones))


def _control_names(given: Sequence[str]) -> list[str]:
    names = {heading_key(name): name.strip() for name in given if name.strip()}
    if len(names) > MAX_CONTROLS:
        raise InvalidInput.at("controls", f"There are more than the limit of {MAX_CONTROLS} controls: name fewer.")
    for own in (*REQUIRED, "lead_time"):
        if heading_key(own) in names:
            raise InvalidInput.at("controls", f"{quoted(own)} is part of the history itself: name only other columns.")
    return list(names.values())


def _sales(columns: Columns, values: Values, controls: list[str]) -> list[Sale]:
    # A row with neither a price nor sales is a channel that was not on offer.
    offered = [i for i, price in enumerate(values["price"]) if price is not None or values["units"][i]]
    _check_filled(columns, values, offered, controls)
    markets: dict[tuple[int, int], list[int]] = defaultdict(list)
    for i in offered:
        markets[values["zone"][i], values["period"][i]].append(i)
    for rows in markets.values():
        _check_market(columns, values, rows)
    columns.source.check()
    if not any(values["market_size"][i] for i in offered):
        raise InvalidInput.at("rows", "There are no rows with a price and customers: add some.")
    fields = [values[name] for name in ("zone", "period", "channel", "price", "units", "market_size")]
    lead_times, extra = values["lead_time"], [values[name] for name in controls]
    return [
        Sale._make([*(field[i] for field in fields), lead_times[i] or 0.0, tuple(control[i] for control in extra)])
        for i in offered
    ]


def _check_filled(columns: Columns, values: Values, rows: list[int], controls: list[str]) -> None:
    channel, lead_time = values["channel"], values["lead_time"]
    with_lead_times = {channel[i] for i in rows if lead_time[i] is not None}
    for name in ("zone", "period", "channel", "price", "units", *controls):
        for i in (i for i in rows if values[name][i] is None):
            columns.refuse(
                i, name, "Is empty: write 0 if nothing sold, or remove the row." if name == "units" else _EMPTY
            )
    for i in rows:
        if values["price"][i] == 0:
            columns.refuse(i, "price", "Is 0: give the price that was asked, even if nothing sold, or remove the row.")
        if lead_time[i] is None and channel[i] in with_lead_times:
            columns.refuse(i, "lead_time", "Is empty, though this channel has lead times in other rows: fill it in.")
    columns.source.check()


def _check_market(columns: Columns, values: Values, rows: list[int]) -> None:
    """The rows of one zone and period. Its market size need stand on only one of them, and is copied to the rest."""
    sizes, first_of_channel = values["market_size"], dict[int, int]()
    for i in rows:
        if (first := first_of_channel.setdefault(values["channel"][i], i)) != i:
            message = f"Duplicate of {columns.name_of(first)}: give one row for each zone, period and channel."
            return columns.refuse(i, "channel", message)
    given = [i for i in rows if sizes[i] is not None]
    if not given:
        return columns.refuse(rows[0], "market_size", "Is empty: give the potential customers, buyers or not.")
    size, sold = sizes[given[0]], sum(values["units"][i] for i in rows)
    for i in rows:
        if sizes[i] not in (None, size):
            message = f"Differs from {columns.name_of(given[0])}: a zone's channels share one market size in a period."
            return columns.refuse(i, "market_size", message)
        sizes[i] = size
    if sold > size * (1 + 1e-9):
        message = (
            f"The units of this zone and period ({sold:.10g} over all channels) are above its market size "
            f"({size:.10g}): count all potential customers, buyers or not, or correct the units."
        )
        columns.refuse(given[0], "market_size", message)
    return None


def _charset_notice(source: Source, zones: list[str]) -> list[Notice]:
    affected = [zone for zone in zones if not zone.isascii()]
    if not (source.guessed_charset and affected):
        return []
    message = (
        f"The file is not UTF-8 and does not declare its encoding, so it was read as {source.guessed_charset}. "
        f"If {quoted(affected[0])} is not how that zone is spelt, save the file as UTF-8."
    )
    return [Notice(code="encoding_guessed", message=message)]
