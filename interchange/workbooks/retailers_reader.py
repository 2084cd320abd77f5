"""The retailers, their own terms and their own price lists."""

from typing import Any

from interchange.tables.table import label_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Faults
from interchange.workbooks.joining import Roster
from interchange.workbooks.sheet_finder import RequestSheets

_PATH = "instance.retailers"


def add_retailers(instance: dict[str, Any], sheets: RequestSheets, zones: Roster) -> Roster:
    names = {label_key(zone["retailer"].value) for zone in zones.entries if zone["retailer"].filled}
    records = sheets.records(layout.RETAILERS, _PATH, names, needed=bool(names))
    entries = [
        {"id": records.cell(row, "retailer"), **records.fields(row, layout.RETAILER_ENTRIES)} for row in records.rows
    ]
    instance["retailers"] = entries or records.absent("retailer")
    retailers = Roster("retailer", layout.RETAILERS, entries)
    for zone in zones.entries:
        zone["retailer"] = retailers.respelt(zone["retailer"])
    prices, listed = sheets.records(layout.RETAILER_PRICES, _PATH), dict[int, list[Cell]]()
    for i, row in retailers.rows(prices):
        listed.setdefault(i, []).append(prices.cell(row, "price"))
    for i, cells in listed.items():
        list_prices(entries[i], cells, f"{_PATH}[{i}]", sheets.faults)
    return retailers


def list_prices(owner: dict[str, Any], prices: list[Cell], path: str, faults: Faults) -> None:
    """Puts a list in the place of the range of the instance or a retailer."""
    ends = [cell for cell in owner["prices"].values() if cell.filled]
    if any(end.overrides(prices[0]) for end in ends):
        return
    if end := next((end for end in ends if not prices[0].overrides(end)), None):
        message = f"Prices are also given as a range on the sheet '{end.sheet}': empty one of the two."
        faults.add(f"{path}.prices", prices[0], message)
    owner["prices"] = prices
