"""The sheets of a request that have rows for each zone."""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.workbooks import layout
from interchange.workbooks.book import Column, text_column
from interchange.workbooks.entry_cells import Part, RequestTable, column, period_columns, values
from interchange.workbooks.layout import Entry
from solver_core.schema import Baseline

Labels = Sequence[str | None]  # of the periods

_ZONE_AND_CHANNEL = (text_column("zone"), text_column("channel", note="store, online, direct or dropship."))


def zones_table(zones: list[Part], entries: list[Entry]) -> RequestTable:
    columns = [text_column("zone", note="A name or code."), *map(column, entries)]
    explanation = "One row for each zone, which has one store. A cost that is left empty is taken as 0."
    rows = ((zone["id"], *values(zone, entries)) for zone in zones)
    return RequestTable(layout.ZONES, "Zones", explanation, columns, rows)


def demand_tables(zones: list[Part], labels: Labels) -> Iterator[RequestTable]:
    zones = [zone for zone in zones if zone["demand"]]
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.DEMAND_ENTRIES)]
    explanation = "One row for each channel that a zone has. Only direct and dropship have a lead time."
    rows = (
        row
        for zone in zones
        for row in _channel_rows(zone, "demand", layout.DEMAND_ENTRIES) or [(zone["id"], layout.NONE)]
    )
    yield RequestTable(layout.DEMAND, "Demand, as a fit to sales history gives it", explanation, columns, rows, 2)

    explanation = "Potential customers, buyers or not: one row for each zone, and one numbered column for each period."
    columns = [text_column("zone"), *period_columns(labels)]
    sizes = ((zone["id"], *zone["market_size"]) for zone in zones)
    yield RequestTable(layout.MARKET_SIZE, "Market size", explanation, columns, sizes)


def forecast_table(zones: list[Part], labels: Labels) -> RequestTable:
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.FORECAST_ENTRIES), *period_columns(labels)]
    explanation = (
        "The units that customers would buy in each period, without deals or stock-outs. "
        f"A zone that has rows here has none on {layout.DEMAND} or {layout.MARKET_SIZE}."
    )
    rows = (row for zone in zones for row in _channel_rows(zone, "forecast", layout.FORECAST_ENTRIES))
    return RequestTable(layout.FORECAST, "Forecast", explanation, columns, rows, 2)


def evidence_table(zones: list[Part]) -> RequestTable:
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.EVIDENCE_ENTRIES)]
    explanation = "Optional. The prices and the volume of each channel's past. The plan warns where it leaves them."
    rows = (row for zone in zones for row in _channel_rows(zone, "evidence", layout.EVIDENCE_ENTRIES))
    return RequestTable(layout.EVIDENCE, "What the demand rests on", explanation, columns, rows, 2)


def lead_times_table(baseline: Baseline | None, labels: Labels) -> RequestTable:
    given = baseline.lead_times if baseline else None
    by_zone = dict(enumerate(given, 1)) if isinstance(given, list) else given if isinstance(given, dict) else {}
    key = (
        Column("zone_number", 18, note=f"Its place on {layout.ZONES}.")
        if isinstance(given, list)
        else text_column("zone")
    )
    columns = [key, Column("all_periods"), *period_columns(labels)]
    explanation = "Optional, where they differ by zone: for each zone, one lead time for all periods, or one for each."
    rows = ((zone, None, *times) if isinstance(times, list) else (zone, times) for zone, times in by_zone.items())
    return RequestTable(layout.BASELINE_LEAD_TIMES, "Today's lead times", explanation, columns, rows)


def varying_table(instance: Part, labels: Labels) -> RequestTable:
    rows = [
        (field, *map(names.get, layout.VARYING_KEYS), *series)
        for field, path in layout.VARYING.items()
        for names, series in _lists_at(instance, path, {})
    ]
    columns = [
        text_column("field", 34, f"One of {', '.join(layout.VARYING)}."),
        text_column("zone", note="For a field of a zone."),
        text_column("channel", note=f"For a field of {layout.DEMAND} or {layout.FORECAST}."),
        text_column("retailer", note="For a field of a retailer."),
        *period_columns(labels),
    ]
    explanation = f"Each row takes the place of one number on another sheet, whose cell is empty or '{layout.VARIES}'."
    return RequestTable(layout.BY_PERIOD, "Values that vary by period", explanation, columns, rows, 4)


def _channel_rows(zone: Part, part: str, entries: Sequence[Entry]) -> list[tuple[Any, ...]]:
    channels = zone.get(part, {}).items()
    return [(zone["id"], name, *values(own, entries), *own.get("units", ())) for name, own in channels if own]


def _lists_at(part: Any, path: Sequence[str], names: dict[str, str]) -> Iterator[tuple[dict[str, str], list[float]]]:
    """Each with the names of the zone, channel or retailer on the way to it."""
    if not path:
        if isinstance(part, list):
            yield names, part
    elif part and path[0].startswith("["):
        for name, below in part.items() if isinstance(part, dict) else ((each["id"], each) for each in part):
            yield from _lists_at(below, path[1:], names | {path[0].strip("[]"): name})
    elif part:
        yield from _lists_at(part.get(path[0]), path[1:], names)
