"""The sheets that have a row for each zone, joined by the zone's name."""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.tables.table import Row, heading_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Records, unknown
from interchange.workbooks.joining import Roster
from interchange.workbooks.sheet_finder import RequestSheets
from solver_core.schema import CHANNELS

_PATH = "instance.zones"


def add_zones(instance: dict[str, Any], sheets: RequestSheets) -> Roster:
    demand = sheets.records(layout.DEMAND, _PATH)
    forecast = sheets.records(layout.FORECAST, _PATH, needed=not demand.rows)
    names = demand.names("zone") | forecast.names("zone")
    records = sheets.records(layout.ZONES, _PATH, names)
    entries = [{"id": records.cell(row, "zone"), **records.fields(row, layout.ZONE_ENTRIES)} for row in records.rows]
    instance["zones"], zones = entries or records.absent("zone"), Roster("zone", layout.ZONES, entries)
    for i, channel, _, cells in _channels(zones, demand, layout.DEMAND_ENTRIES):
        entries[i].setdefault("demand", {}).update({channel: cells} if channel else {})
    for i, channel, row, cells in _channels(zones, forecast, layout.FORECAST_ENTRIES):
        if channel:
            entries[i].setdefault("forecast", {})[channel] = {**cells, "units": forecast.series(row)}
    for i, channel, _, cells in _channels(zones, sheets.records(layout.EVIDENCE, _PATH), layout.EVIDENCE_ENTRIES):
        if channel:
            entries[i].setdefault("evidence", {})[channel] = cells
    sizes = sheets.records(layout.MARKET_SIZE, _PATH, names)
    for i, row in zones.one_row_each(sizes):
        entries[i]["market_size"] = sizes.series(row)
    for i, zone in enumerate(entries):
        for part, sheet in (("demand", layout.DEMAND), ("market_size", layout.MARKET_SIZE)):
            if part not in zone and "forecast" not in zone:
                other = "" if zone.keys() & {"demand", "market_size"} else f", or give it rows on '{layout.FORECAST}'"
                message = f"Has no row on the sheet '{sheet}': add one{other}."
                sheets.faults.add(f"{_PATH}[{i}].{part}", zone["id"], message)
    return zones


def read_baseline_lead_times(sheets: RequestSheets, zones: Roster) -> dict[str, Any] | list[Any]:
    records = sheets.records(layout.BASELINE_LEAD_TIMES, "baseline.lead_times", zones.names)
    if "zone" not in records.columns:
        records.sort_by_number("zone_number")
        return [_lead_times(records, row) for row in records.rows]
    if not zones.entries:
        return {}
    return {zones.entries[i]["id"].text: _lead_times(records, row) for i, row in zones.one_row_each(records)}


def _channels(
    zones: Roster, records: Records, entries: Sequence[layout.Entry]
) -> Iterator[tuple[int, str | None, Row, dict[str, Cell]]]:
    """Each row's zone, channel and fields. The channel is None where the row says that the zone has none."""
    seen: dict[tuple[int, str], Row] = {}
    for i, row in zones.rows(records):
        label, cells = records.cell(row, "channel"), records.fields(row, entries)
        channel = heading_key(label.value)
        if channel not in CHANNELS:
            if channel != layout.NONE or any(cell.filled for cell in (*cells.values(), *records.periods(row))):
                records.refuse(label, unknown("channel", label.text, CHANNELS))
            yield i, None, row, {}
        elif seen.setdefault((i, channel), row) is not row:
            records.refuse(label, f"Duplicate of row {seen[i, channel].number}: give each channel once.")
        else:
            for name in [name for name in cells if name.startswith("lead_time") and channel in ("store", "online")]:
                if (lead_time := cells.pop(name)).text not in ("", "0"):
                    records.refuse(lead_time, f"The {channel} channel has no lead time: leave this empty.")
            yield i, channel, row, cells


def _lead_times(records: Records, row: Row) -> Cell | list[Cell]:
    return records.one_or_by_period(row, "all_periods", "lead times")
