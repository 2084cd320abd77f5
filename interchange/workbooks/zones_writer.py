"""The sheets of a request that have rows for each zone."""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.workbooks import layout
from interchange.workbooks.book import Book, Column, Sheet, text_column
from interchange.workbooks.entry_cells import Part, column, period_columns, values
from interchange.workbooks.layout import Entry
from solver_core.schema import Baseline

Labels = Sequence[str | None]  # of the periods

_ZONE_AND_CHANNEL = (text_column("zone"), text_column("channel", note="store, online, direct or dropship."))


def add_zones(book: Book, zones: list[Part], entries: list[Entry]) -> None:
    columns = [text_column("zone", note="A name or code."), *map(column, entries)]
    explanation = "One row for each zone, which has one store. A cost that is left empty is taken as 0."
    sheet = Sheet(book, layout.ZONES, "Zones", explanation, columns)
    sheet.add_header()
    sheet.add_rows((zone["id"], *values(zone, entries)) for zone in zones)


def add_demand(book: Book, zones: list[Part], labels: Labels) -> None:
    zones = [zone for zone in zones if zone["demand"]]
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.DEMAND_ENTRIES)]
    explanation = "One row for each channel that a zone has. Only direct and dropship have a lead time."
    sheet = Sheet(book, layout.DEMAND, "Demand, as a fit to sales history gives it", explanation, columns)
    sheet.add_header(frozen_columns=2)
    for zone in zones:
        rows = [(zone["id"], name, *values(own, layout.DEMAND_ENTRIES)) for name, own in zone["demand"].items() if own]
        sheet.add_rows(rows or [(zone["id"], layout.NONE)])

    explanation = "Potential customers, buyers or not: one row for each zone, and one numbered column for each period."
    sheet = Sheet(book, layout.MARKET_SIZE, "Market size", explanation, [text_column("zone"), *period_columns(labels)])
    sheet.add_header()
    sheet.add_rows((zone["id"], *zone["market_size"]) for zone in zones)


def add_forecast(book: Book, zones: list[Part], labels: Labels) -> None:
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.FORECAST_ENTRIES), *period_columns(labels)]
    explanation = (
        "The units that customers would buy in each period, without deals or stock-outs. "
        f"A zone that has rows here has none on {layout.DEMAND} or {layout.MARKET_SIZE}."
    )
    sheet = Sheet(book, layout.FORECAST, "Forecast", explanation, columns)
    sheet.add_header(frozen_columns=2)
    sheet.add_rows(
        (zone["id"], name, *values(own, layout.FORECAST_ENTRIES), *own["units"])
        for zone in zones
        for name, own in zone.get("forecast", {}).items()
        if own
    )


def add_evidence(book: Book, zones: list[Part]) -> None:
    columns = [*_ZONE_AND_CHANNEL, *map(column, layout.EVIDENCE_ENTRIES)]
    explanation = "Optional. The prices and the volume of each channel's past. The plan warns where it leaves them."
    sheet = Sheet(book, layout.EVIDENCE, "What the demand rests on", explanation, columns)
    sheet.add_header(frozen_columns=2)
    sheet.add_rows(
        (zone["id"], name, *values(own, layout.EVIDENCE_ENTRIES))
        for zone in zones
        for name, own in zone.get("evidence", {}).items()
        if own
    )


def add_baseline_lead_times(book: Book, baseline: Baseline | None, labels: Labels) -> None:
    given = baseline.lead_times if baseline else None
    by_zone = dict(enumerate(given, 1)) if isinstance(given, list) else given if isinstance(given, dict) else {}
    key = (
        Column("zone_number", 18, note=f"Its place on {layout.ZONES}.")
        if isinstance(given, list)
        else text_column("zone")
    )
    columns = [key, Column("all_periods"), *period_columns(labels)]
    explanation = "Optional, where they differ by zone: for each zone, one lead time for all periods, or one for each."
    sheet = Sheet(book, layout.BASELINE_LEAD_TIMES, "Today's lead times", explanation, columns)
    sheet.add_header()
    sheet.add_rows(
        (zone, None, *times) if isinstance(times, list) else (zone, times) for zone, times in by_zone.items()
    )


def add_varying(book: Book, instance: Part, labels: Labels, even_if_empty: bool) -> None:
    rows = [
        (field, *map(names.get, layout.VARYING_KEYS), *series)
        for field, path in layout.VARYING.items()
        for names, series in _lists_at(instance, path, {})
    ]
    if not rows and not even_if_empty:
        return
    columns = [
        text_column("field", 34, f"One of {', '.join(layout.VARYING)}."),
        text_column("zone", note="For a field of a zone."),
        text_column("channel", note=f"For a field of {layout.DEMAND} or {layout.FORECAST}."),
        text_column("retailer", note="For a field of a retailer."),
        *period_columns(labels),
    ]
    explanation = f"Each row takes the place of one number on another sheet, whose cell is empty or '{layout.VARIES}'."
    sheet = Sheet(book, layout.BY_PERIOD, "Values that vary by period", explanation, columns)
    sheet.add_header(frozen_columns=4)
    sheet.add_rows(rows)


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
