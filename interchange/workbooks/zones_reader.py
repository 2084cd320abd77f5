"""The sheets that have a row for each zone, joined by the zone's name."""

from collections.abc import Iterator
from typing import Any

from interchange.tables.table import Grid, Row, heading_key, is_total, label_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Faults, Records, unknown
from solver_core.schema import CHANNELS

Zones = list[dict[str, Any]]

_PATH = "instance.zones"


def read_zones(sheets: dict[str, Grid], faults: Faults) -> Zones | Cell:
    headings = ["zone", "channel", *(entry.name for entry in layout.DEMAND_ENTRIES)]
    demand = Records(sheets[layout.DEMAND], headings, _PATH, faults)
    names = {label_key(cell.value) for cell in demand.column("zone") if cell.filled}
    headings = ["zone", *(entry.name for entry in layout.ZONE_ENTRIES)]
    records = Records(sheets[layout.ZONES], headings, _PATH, faults, names=names)
    zones = [_zone(records, row) for row in records.rows]
    _add_demand(zones, demand)
    sizes = Records(sheets[layout.MARKET_SIZE], ["zone"], _PATH, faults, by_period=True, names=names)
    for i, row in _one_row_each(zones, sizes):
        zones[i]["market_size"] = sizes.periods(row) or Cell(None, sizes.sheet, row.number)
    for i, zone in enumerate(zones):
        for part, sheet in (("demand", layout.DEMAND), ("market_size", layout.MARKET_SIZE)):
            if part not in zone:
                faults.add(f"{_PATH}[{i}].{part}", zone["id"], f"Has no row on the sheet '{sheet}': add one.")
    return zones or records.absent("zone")


def read_baseline_lead_times(grid: Grid, zones: Zones | Cell, faults: Faults) -> dict[str, Any] | list[Any]:
    names = () if isinstance(zones, Cell) else {label_key(zone["id"].value) for zone in zones}
    headings = ["zone", "zone_number", "all_periods"]
    records = Records(grid, headings, "baseline.lead_times", faults, by_period=True, names=names)
    if "zone" not in records.columns:
        records.sort_by_number("zone_number")
        return [_lead_times(records, row) for row in records.rows]
    if isinstance(zones, Cell):
        return {}
    return {zones[i]["id"].text: _lead_times(records, row) for i, row in _one_row_each(zones, records)}


def _zone(records: Records, row: Row) -> dict[str, Any]:
    zone: dict[str, Any] = {"id": records.cell(row, "zone")}
    for entry in layout.ZONE_ENTRIES:
        part, name = entry.path
        zone.setdefault(part, {})[name] = records.cell(row, entry.name)
    return zone


def _add_demand(zones: Zones, records: Records) -> None:
    for i, row in _rows_by_zone(zones, records):
        label, demand = records.cell(row, "channel"), zones[i].setdefault("demand", {})
        cells = {entry.name: records.cell(row, entry.name) for entry in layout.DEMAND_ENTRIES}
        channel = heading_key(label.value)
        if channel == layout.NO_CHANNEL and not any(cell.filled for cell in cells.values()):
            continue
        if channel not in CHANNELS:
            records.refuse(label, unknown("channel", label.text, CHANNELS))
        elif channel in demand:
            records.refuse(label, f"Duplicate of row {demand[channel]['attraction'].row}: give each channel once.")
        else:
            demand[channel] = cells
            lead_time = cells.pop("lead_time_sensitivity") if channel in ("store", "online") else None
            if lead_time and lead_time.text not in ("", "0"):
                records.refuse(lead_time, f"The {channel} channel has no lead time: leave this empty.")


def _lead_times(records: Records, row: Row) -> Cell | list[Cell]:
    for_all, by_period = records.cell(row, "all_periods"), records.periods(row)
    if not any(cell.filled for cell in by_period):
        return for_all
    if for_all.filled:
        records.refuse(for_all, "This row also has lead times by period: empty one or the other.")
    return by_period


def _one_row_each(zones: Zones, records: Records) -> Iterator[tuple[int, Row]]:
    seen: dict[int, Row] = {}
    for i, row in _rows_by_zone(zones, records):
        if seen.setdefault(i, row) is row:
            yield i, row
        elif not records.cell(row, "zone").filled:
            records.refuse(records.cell(row, "zone"), "The row names no zone: fill that in, or remove the row.")
        else:
            records.refuse(records.cell(row, "zone"), f"Duplicate of row {seen[i].number}: give each zone once.")


def _rows_by_zone(zones: Zones, records: Records) -> Iterator[tuple[int, Row]]:
    """An empty name means the zone of the row above, as it does under a merged cell."""
    exactly = {zone["id"].text: i for i, zone in enumerate(zones)}
    loosely = {label_key(name): i for name, i in exactly.items()}
    name = ""
    for row in records.rows:
        label = records.cell(row, "zone")
        name = label.text or name
        if (i := exactly.get(name, loosely.get(label_key(name)))) is not None:
            yield i, row
        elif not (row is records.rows[-1] and is_total(name)):
            records.refuse(label, f"{unknown('zone', name, exactly)} Each zone needs a row on '{layout.ZONES}'.")
