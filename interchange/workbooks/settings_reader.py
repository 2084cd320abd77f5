"""The sheet of settings: one named value a row."""

from collections.abc import Mapping, Sequence
from typing import Any

from interchange.tables.table import heading_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Faults, Records, unknown


def read_settings(records: Records) -> dict[str, Any]:
    """A cell for every setting, nested as in a request."""
    return nested(setting_cells(records, layout.SETTING_ENTRIES), layout.SETTING_ENTRIES, records.faults)


def nested(cells: Mapping[str, Cell], entries: Sequence[layout.Entry], faults: Faults) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for entry in entries:
        _put(tree, entry.path, cells[entry.name], faults)
    return tree


def setting_cells(records: Records, entries: Sequence[layout.Entry]) -> dict[str, Cell]:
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


def _put(tree: dict[str, Any], path: tuple[str, ...], cell: Cell, faults: Faults) -> None:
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
