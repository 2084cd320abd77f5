"""The offers, and the pinned and the baseline's deal calendars.

In JSON a retailer's deals replace the instance's whole. In a workbook an empty cell always inherits, so a retailer who
has offers, limits or pins of its own is given the rest of the instance's here.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.tables.table import Row, label_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Records, unknown
from interchange.workbooks.joining import Roster
from interchange.workbooks.sheet_finder import RequestSheets
from solver_core.schema.accounts import SOLE_RETAILER

Owner = int | None  # a retailer's position, or None for the instance

_PATH = "instance.contract.deals"
_KINDS = (layout.PINNED, layout.BASELINE)


def add_deals(tree: dict[str, Any], sheets: RequestSheets, retailers: Roster) -> None:
    offers = _offers(sheets.records(layout.OFFERS, f"{_PATH}.offers"), retailers)
    calendars = _calendars(sheets.records(layout.DEAL_CALENDAR, _PATH), retailers)
    pins, today = calendars[layout.PINNED], calendars[layout.BASELINE]

    def calendar(rows: dict[Owner, list[Cell]], owner: Owner) -> list[Cell]:
        offered = Roster("offer", layout.OFFERS, offers.get(owner, offers.get(None, [])))
        return [_deal(cell, offered) for cell in rows.get(owner, rows.get(None, []))]

    def offers_and_pins(owner: Owner) -> dict[str, Any]:
        is_pinned = any(cell.filled for cell in pins.get(owner, pins.get(None, [])))
        parts = {"offers": offers.get(owner, offers.get(None)), "pinned": calendar(pins, owner) if is_pinned else None}
        return {name: part for name, part in parts.items() if part is not None}

    shared = tree["instance"]["contract"]["deals"]
    for i, retailer in enumerate(retailers.entries):
        own = retailer["contract"]["deals"]
        if i in offers or i in pins or any(cell.filled for cell in own.values()):
            own |= {name: _limit(cell, shared[name]) for name, cell in own.items()} | offers_and_pins(i)
    shared |= {name: _limit(cell, cell) for name, cell in shared.items()} | offers_and_pins(None)
    ids: dict[Owner, str] = {i: retailer["id"].text for i, retailer in enumerate(retailers.entries)}
    if today:
        named = (ids or {None: SOLE_RETAILER}).items()
        tree["baseline"]["deals"] = {name: calendar(today, i) for i, name in named if i in today or None in today}


def _limit(own: Cell, shared: Cell) -> Cell:
    cell = own if own.filled else shared
    return cell.emptied() if cell.says(layout.NONE) else cell


def _deal(cell: Cell, offered: Roster) -> Cell:
    """An offer's own id comes first, since one may be called Free."""
    if cell.text == layout.NONE or offered.position(cell.text) is None:
        return cell.emptied() if cell.says(layout.FREE) else _lowered(cell, layout.NONE)
    return offered.respelt(cell)


def _lowered(cell: Cell, word: str) -> Cell:
    return cell._replace(value=word) if cell.says(word) else cell


def _offers(records: Records, retailers: Roster) -> dict[Owner, list[dict[str, Any]]]:
    offers: dict[Owner, list[dict[str, Any]]] = {}
    for owner, row in _owners(records, records.rows, retailers):
        name, terms = records.cell(row, "offer"), records.fields(row, layout.OFFER_ENTRIES)
        own = offers.setdefault(owner, [])
        if not name.says(layout.NONE) or any(cell.filled for cell in terms.values()):
            own.append({"id": name, **terms})
    return offers


def _calendars(records: Records, retailers: Roster) -> dict[str, dict[Owner, list[Cell]]]:
    calendars: dict[str, dict[Owner, list[Cell]]] = {kind: {} for kind in _KINDS}
    for cell in records.column("calendar"):
        if label_key(cell.value) not in _KINDS:
            records.refuse(cell, f"{unknown('calendar', cell.text, _KINDS)} It is {' or '.join(_KINDS)}.")
    for kind, by_owner in calendars.items():
        rows = [row for row in records.rows if records.cell(row, "calendar").says(kind)]
        for owner, row in _owners(records, rows, retailers):
            label, periods = records.cell(row, "calendar"), records.periods(row)
            if not periods:
                records.refuse(label, "The sheet has no periods: add columns numbered 1, 2, 3 and so on.")
            elif (first := by_owner.setdefault(owner, periods)) is not periods:
                records.refuse(label, f"Duplicate of row {first[0].row}: give each retailer one {kind} calendar.")
    return calendars


def _owners(records: Records, rows: Sequence[Row], retailers: Roster) -> Iterator[tuple[Owner, Row]]:
    """An empty name stands for all retailers, but under another's it could also be a merged cell."""
    first_named = next((cell.row for cell in records.column("retailer") if _names_one(cell, retailers)), None)
    for row in rows:
        label = records.cell(row, "retailer")
        if not label.filled and first_named and first_named < row.number:
            records.refuse(label, f"The row names no retailer: write its name, or '{layout.ALL}'.")
        elif _names_one(label, retailers):
            yield retailers.position(label.text), row
        elif not label.filled or label.says(layout.ALL) or (label.says(SOLE_RETAILER) and not retailers.entries):
            yield None, row
        else:
            records.refuse(label, retailers.unknown(label.text))


def _names_one(label: Cell, retailers: Roster) -> bool:
    return label.filled and retailers.position(label.text) is not None
