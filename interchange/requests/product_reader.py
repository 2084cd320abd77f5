"""One product's sheets, gathered into a tree of cells. A job has one product."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from interchange.requests import forms
from interchange.requests.cells import Cell, Faults, Tree, any_filled, cells_in, unknown, values_of
from interchange.requests.deals_reader import add_deals
from interchange.requests.entries import FREE, NONE, VARIES, VARYING, VARYING_KEYS, Entry
from interchange.requests.records import FormRow, Records, Roster
from interchange.requests.sheets import Sheets
from interchange.tables.table import heading_key, label_key
from solver_core.schema import CHANNELS

_VARYING_FIELDS = {heading_key(name): name for name in VARYING}


def read_settings(records: Records, entries: Sequence[Entry]) -> dict[str, Cell]:
    """By name, with one for each entry."""
    names = {heading_key(entry.name): entry.name for entry in entries}
    given: dict[str, Cell] = {}
    for label, value in zip(records.column("setting"), records.column("value"), strict=True):
        name = names.get(heading_key(label.value).removeprefix("instance"))
        if name is None:
            if value.filled:  # a row without a value is a heading
                records.refuse(label, unknown("setting", label.value or "", names.values()))
        elif name not in given or not given[name].filled:
            given[name] = value
        elif value.filled:
            records.refuse(label, f"Duplicate of row {given[name].row}: give {name} once.")
    return {name: Cell(None, records.sheet, missing=f"setting '{name}'") for name in names.values()} | given


def nested(settings: Mapping[str, Cell], entries: Sequence[Entry], faults: Faults) -> Tree:
    tree: Tree = {}
    for entry in entries:
        _put(tree, entry.path, settings[entry.name], faults)
    return tree


def _put(tree: Tree, path: tuple[str, ...], cell: Cell, faults: Faults) -> None:
    for depth, name in enumerate(path[:-1], 1):
        if isinstance(whole := tree.get(name), Cell):  # a number or a range, such as the capacity
            if whole.filled and not (cell.filled and cell.overrides(whole)):
                if cell.filled and not whole.overrides(cell):
                    message = f"Row {whole.row} gives {name} as one number: empty either that or this range."
                    faults.add(".".join(path[:depth]), cell, message)
                return
            if not cell.filled:
                return
            del tree[name]
        tree = tree.setdefault(name, {})
    tree[path[-1]] = cell


def add_tables(tree: Tree, sheets: Sheets) -> None:
    """To the `tree` of a product's settings, all that the other sheets hold."""
    instance = tree["instance"]
    _add_lists(instance, sheets.records(forms.LISTS))
    _add_periods(tree, sheets.records(forms.PERIODS))
    zones = _add_zones(instance, sheets)
    retailers = _add_retailers(instance, sheets, zones)
    add_deals(tree, sheets, retailers)
    varying = sheets.records(forms.BY_PERIOD)
    for row in varying.rows:
        if fault := _vary(instance, row, {"zone": zones, "retailer": retailers}):
            varying.refuse(*fault)
    _add_baseline_lead_times(tree, sheets.records(forms.BASELINE_LEAD_TIMES, zones.names), zones)


def add_review(review: Tree, sheets: Sheets) -> None:
    """To a job's settings. Without any of the review's, it is no replan, and the sheets are not read."""
    if any_filled(review):
        review["periods"] = [row.fields() for row in sheets.records(forms.PERIODS_DONE).rows]
        review["zones"] = [
            row.fields() | ({"stock_due": row.periods()} if any_filled(row.periods()) else {})
            for row in sheets.records(forms.ZONES_SO_FAR).rows
        ]


def _add_lists(instance: Tree, lists: Records) -> None:
    def listed(name: str) -> list[Cell]:
        cells = [cell for cell in lists.column(name) if cell.filled]
        return [cell for cell in cells if cell.own] or cells

    instance["evidence"]["zones_left_out"] = listed("zones_left_out") or lists.absent("zones_left_out")
    instance["lead_times"] = listed("lead_times") or lists.absent("lead_times")
    if prices := listed("prices"):
        _list_prices(instance, prices, "instance", lists.faults)


def _list_prices(owner: Tree, prices: list[Cell], path: str, faults: Faults) -> None:
    """Puts a list in the place of the range of the instance or a retailer."""
    ends = [cell for cell in owner["prices"].values() if cell.filled]
    if any(end.overrides(prices[0]) for end in ends):
        return
    if end := next((end for end in ends if not prices[0].overrides(end)), None):
        message = f"Prices are also given as a range on the sheet '{end.sheet}': empty one of the two."
        faults.add(f"{path}.prices", prices[0], message)
    owner["prices"] = prices


def _add_periods(tree: Tree, periods: Records) -> None:
    periods.sort_by_number("period")
    if any_filled(described := [{name: row[name] for name in ("label", "start", "end")} for row in periods.rows]):
        tree["instance"]["periods"] = described
    instance, prices = tree["instance"], periods.column("baseline_price")
    for part, name, column in (
        (instance["rules"]["direct_price"], "pinned", "pinned_price"),
        (instance["factory"], "committed", "committed"),
    ):
        if any_filled(cells := periods.column(column)):
            part[name] = [cell.emptied() if cell.says(FREE) else cell for cell in cells]
    tree["baseline"]["direct_prices"] = prices if any_filled(prices) else periods.absent("baseline_price")


def _add_zones(instance: Tree, sheets: Sheets) -> Roster:
    demand = sheets.records(forms.DEMAND)
    forecast = sheets.records(forms.FORECAST, needed=not demand.rows)
    names = demand.names("zone") | forecast.names("zone")
    zones = Roster.of(records := sheets.records(forms.ZONES, names))
    instance["zones"] = zones.entries or records.absent("zone")
    for zone, channel, _, cells in _channels(zones, demand):
        zone.setdefault("demand", {}).update({channel: cells} if channel else {})
    for zone, channel, row, cells in _channels(zones, forecast):
        if channel:
            zone.setdefault("forecast", {})[channel] = {**cells, "units": row.series()}
    for zone, channel, _, cells in _channels(zones, sheets.records(forms.EVIDENCE)):
        if channel:
            zone.setdefault("evidence", {})[channel] = cells
    for i, row in zones.one_row_each(sheets.records(forms.MARKET_SIZE, names)):
        zones.entries[i]["market_size"] = row.series()
    for i, zone in enumerate(zones.entries):
        for part, sheet in (("demand", forms.DEMAND), ("market_size", forms.MARKET_SIZE)):
            if part not in zone and "forecast" not in zone:
                other = "" if zone.keys() & {"demand", "market_size"} else f", or give it rows on '{forms.FORECAST}'"
                message = f"Has no row on the sheet '{sheet}': add one{other}."
                sheets.faults.add(f"instance.zones[{i}].{part}", zone["id"], message)
    return zones


def _channels(zones: Roster, records: Records) -> Iterator[tuple[Tree, str | None, FormRow, Tree]]:
    """Each row's zone, channel and fields. The channel is None where the row says that the zone has none."""
    seen: dict[tuple[int, str], FormRow] = {}
    for i, row in zones.rows(records):
        label, cells = row["channel"], row.fields()
        channel = heading_key(label.value)
        if channel not in CHANNELS:
            if channel != NONE or any_filled([cells, row.periods()]):
                records.refuse(label, unknown("channel", label.text, CHANNELS))
            yield zones.entries[i], None, row, {}
        elif seen.setdefault((i, channel), row) is not row:
            records.refuse(label, f"Duplicate of row {seen[i, channel].row.number}: give each channel once.")
        else:
            for name in [name for name in cells if name.startswith("lead_time") and channel in ("store", "online")]:
                if (lead_time := cells.pop(name)).text not in ("", "0"):
                    records.refuse(lead_time, f"The {channel} channel has no lead time: leave this empty.")
            yield zones.entries[i], channel, row, cells


def _add_retailers(instance: Tree, sheets: Sheets, zones: Roster) -> Roster:
    names = {label_key(zone["retailer"].value) for zone in zones.entries if zone["retailer"].filled}
    retailers = Roster.of(records := sheets.records(forms.RETAILERS, names, needed=bool(names)))
    instance["retailers"] = retailers.entries or records.absent("retailer")
    for zone in zones.entries:
        zone["retailer"] = retailers.respelt(zone["retailer"])
    listed: dict[int, list[Cell]] = {}
    for i, row in retailers.rows(sheets.records(forms.RETAILER_PRICES)):
        listed.setdefault(i, []).append(row["price"])
    for i, prices in listed.items():
        _list_prices(retailers.entries[i], prices, f"instance.retailers[{i}]", sheets.faults)
    return retailers


def _vary(instance: Tree, row: FormRow, rosters: dict[str, Roster]) -> tuple[Cell, str] | None:
    """Puts a row of By period in the place of one number, or returns the cell at fault and why."""
    label = row["field"]
    if not (field := _VARYING_FIELDS.get(heading_key(label.value))):
        return label, f"{unknown('field', label.text, VARYING)} Use {', '.join(VARYING)}."
    *above, name = VARYING[field][-1 if row["retailer"].text else 0]
    for key in VARYING_KEYS:
        if row[key].text and f"[{key}]" not in above:
            return row[key], f"{field} is not given by {key}: leave this empty."
        if not row[key].text and f"[{key}]" in above:
            return row[key], f"{field} is given by {key}: fill this in."
    part: Any = instance
    for step in above:
        if roster := rosters.get(key := step.strip("[]")):
            if (i := roster.position(row[key].text)) is None:
                return row[key], roster.unknown(row[key].text)
            part = roster.entries[i]
        else:
            part = part.get(heading_key(row[key].text) if key in VARYING_KEYS else step, {})
    if isinstance(single := part.get(name), list):
        return label, f"Duplicate of row {single[0].row}: give each value once."
    if not isinstance(single, Cell):
        sheet = forms.DEMAND if "demand" in above else forms.FORECAST
        return row["channel"], f"The sheet '{sheet}' has no {field} for this zone and channel: correct one."
    if not single.filled or single.says(VARIES) or label.overrides(single):
        part[name] = row.series()
    elif not single.overrides(label):
        return label, f"Is also given as one number ({single.place}): empty one of the two."
    return None


def _add_baseline_lead_times(tree: Tree, records: Records, zones: Roster) -> None:
    baseline = tree["baseline"]
    for_all, by_zone = baseline["lead_times"], _lead_times_by_zone(records, zones)
    first = next((cell for _, cell in cells_in(by_zone)), None)
    if first and not (for_all.filled and for_all.overrides(first)):
        if for_all.filled and not first.overrides(for_all):
            records.refuse(for_all, f"Is also given on the sheet '{forms.BASELINE_LEAD_TIMES}': empty one of the two.")
        baseline["lead_times"] = by_zone
    elif for_all.says(NONE):
        baseline["lead_times"] = for_all.emptied()
        if not any(values_of(baseline).values()):
            tree["baseline"] = {}  # with empty fields, it would count as no baseline


def _lead_times_by_zone(records: Records, zones: Roster) -> Tree | list[Any]:
    if "zone" not in records.columns:
        records.sort_by_number("zone_number")
        return [records.one_or_by_period(row, "all_periods", "lead times") for row in records.rows]
    rows = zones.one_row_each(records) if zones.entries else ()
    return {zones.entries[i]["id"].text: records.one_or_by_period(row, "all_periods", "lead times") for i, row in rows}
