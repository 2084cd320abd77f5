"""The offers with their takes, and the pinned and the baseline's deal calendars.

In JSON a retailer's deals replace the instance's whole. In a workbook an empty cell always inherits, so a retailer who
has offers, takes, limits or pins of its own is given the rest of the instance's here.
"""

from collections.abc import Iterator, Sequence

from interchange.requests.cells import Cell, Tree, any_filled, unknown
from interchange.requests.entries import ALL, BASELINE, FREE, NONE, PINNED
from interchange.requests.forms import DEAL_CALENDAR, OFFERS, TAKES
from interchange.requests.name_lists import names_in
from interchange.requests.records import FormRow, Records, Roster
from interchange.requests.sheets import Sheets
from interchange.tables.table import label_key
from solver_core.schema.accounts import SOLE_RETAILER

Owner = int | None  # a retailer's position, or None for the instance

_KINDS = (PINNED, BASELINE)


def add_deals(tree: Tree, sheets: Sheets, retailers: Roster) -> None:
    offers = _offers(sheets.records(OFFERS), retailers)
    offers |= _with_takes(offers, sheets.records(TAKES), retailers)
    calendars = _calendars(sheets.records(DEAL_CALENDAR), retailers)
    pins, today = calendars[PINNED], calendars[BASELINE]

    def calendar(rows: dict[Owner, list[Cell]], owner: Owner) -> list[Cell]:
        offered = Roster("offer", OFFERS, offers.get(owner, offers.get(None, [])))
        return [_deal(cell, offered) for cell in rows.get(owner, rows.get(None, []))]

    def offers_and_pins(owner: Owner) -> Tree:
        is_pinned = any_filled(pins.get(owner, pins.get(None, [])))
        parts = {"offers": offers.get(owner, offers.get(None)), "pinned": calendar(pins, owner) if is_pinned else None}
        return {name: part for name, part in parts.items() if part is not None}

    shared = tree["instance"]["contract"]["deals"]
    for i, retailer in enumerate(retailers.entries):
        own = retailer["contract"]["deals"]
        if i in offers or i in pins or any_filled(own):
            own |= _limits(own, shared) | offers_and_pins(i)
    shared |= _limits(shared, shared) | offers_and_pins(None)
    ids: dict[Owner, str] = {i: retailer["id"].text for i, retailer in enumerate(retailers.entries)}
    if today:
        named = (ids or {None: SOLE_RETAILER}).items()
        tree["baseline"]["deals"] = {name: calendar(today, i) for i, name in named if i in today or None in today}


def _limits(own: Tree, shared: Tree) -> Tree:
    return {
        name: _limits(each, shared[name]) if isinstance(each, dict) else _limit(each, shared[name])
        for name, each in own.items()
    }


def _limit(own: Cell, shared: Cell) -> Cell:
    cell = own if own.filled else shared
    return cell.emptied() if cell.says(NONE) else cell


def _deal(cell: Cell, offered: Roster) -> Cell:
    """An offer's own id comes first, since one may be called Free."""
    if cell.text != NONE and offered.position(cell.text) is not None:
        return offered.respelt(cell)
    if cell.says(NONE):
        return cell._replace(value=NONE)
    return cell.emptied() if cell.says(FREE) else cell


def _offers(records: Records, retailers: Roster) -> dict[Owner, list[Tree]]:
    offers: dict[Owner, list[Tree]] = {}
    for owner, row in _owners(records, records.rows, retailers):
        name, terms = row["offer"], row.fields()
        own = offers.setdefault(owner, [])
        if not name.says(NONE) or any_filled(terms):
            own.append({"id": name, **terms})
    return offers


def _with_takes(offers: dict[Owner, list[Tree]], records: Records, retailers: Roster) -> dict[Owner, list[Tree]]:
    """In a portfolio, a shared row passes by a product that lacks its offer."""
    rows: dict[Owner, list[FormRow]] = {}
    for owner, row in _owners(records, records.rows, retailers):
        if row["share"].filled or not row["offer"].says(NONE):
            rows.setdefault(owner, []).append(row)
    rosters = {owner: Roster("offer", OFFERS, offers.get(owner, offers.get(None, []))) for owner in (*offers, *rows)}
    placed: set[FormRow] = set()

    def of_each_offer(owner: Owner, roster: Roster) -> dict[int, list[Tree]]:
        takes: dict[int, list[Tree]] = {}
        for row in rows.get(owner, ()):
            if (k := roster.position(row["offer"].text)) is not None:
                placed.add(row)
                takes.setdefault(k, []).extend([] if row["share"].says(NONE) else [_take(row, retailers)])
        return takes

    with_takes: dict[Owner, list[Tree]] = {}
    for owner, roster in rosters.items():
        if takes := of_each_offer(None, roster) | of_each_offer(owner, roster):
            with_takes[owner] = [
                offer | {"takes": takes[k]} if takes.get(k) else offer for k, offer in enumerate(roster.entries)
            ]
    for owner, own in rows.items():
        for row in own:
            if row not in placed and (row.own or not records.faults.product):
                records.refuse(row["offer"], rosters[owner].unknown(row["offer"].text))
    return with_takes


def _take(row: FormRow, retailers: Roster) -> Tree:
    shops = names_in(row["from_retailers"])
    respelt = [*map(retailers.respelt, shops)] if isinstance(shops, list) else shops
    return row.fields() | {"retailers": respelt, "skus": names_in(row["from_skus"])}


def _calendars(records: Records, retailers: Roster) -> dict[str, dict[Owner, list[Cell]]]:
    calendars: dict[str, dict[Owner, list[Cell]]] = {kind: {} for kind in _KINDS}
    for cell in records.column("calendar"):
        if label_key(cell.value) not in _KINDS:
            records.refuse(cell, f"{unknown('calendar', cell.text, _KINDS)} It is {' or '.join(_KINDS)}.")
    for kind, by_owner in calendars.items():
        rows = [row for row in records.rows if row["calendar"].says(kind)]
        for owner, row in _owners(records, rows, retailers):
            label, periods = row["calendar"], row.periods()
            if not periods:
                records.refuse(label, "The sheet has no periods: add columns numbered 1, 2, 3 and so on.")
            elif (first := by_owner.setdefault(owner, periods)) is not periods:
                records.refuse(label, f"Duplicate of row {first[0].row}: give each retailer one {kind} calendar.")
    return calendars


def _owners(records: Records, rows: Sequence[FormRow], retailers: Roster) -> Iterator[tuple[Owner, FormRow]]:
    """An empty name stands for all retailers, but under another's it could also be a merged cell."""
    first_named = next((cell.row for cell in records.column("retailer") if _names_one(cell, retailers)), None)
    for row in rows:
        label = row["retailer"]
        if not label.filled and first_named and first_named < row.row.number:
            records.refuse(label, f"The row names no retailer: write its name, or '{ALL}'.")
        elif _names_one(label, retailers):
            yield retailers.position(label.text), row
        elif not label.filled or label.says(ALL) or (label.says(SOLE_RETAILER) and not retailers.entries):
            yield None, row
        else:
            records.refuse(label, retailers.unknown(label.text))


def _names_one(label: Cell, retailers: Roster) -> bool:
    return label.filled and retailers.position(label.text) is not None
