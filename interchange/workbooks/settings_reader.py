"""The sheet of settings: one named value a row."""

from typing import Any

from interchange.tables.table import heading_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Records, unknown


def read_settings(records: Records) -> dict[str, Any]:
    """A cell for every setting, nested as in a request."""
    given = _given(records)
    tree: dict[str, Any] = {}
    for entry in layout.SETTING_ENTRIES:
        absent = Cell(None, records.sheet, missing=f"setting '{entry.name}'")
        _put(tree, entry.path, given.get(entry.name, absent), records)
    return tree


def _given(records: Records) -> dict[str, Cell]:
    names = {heading_key(entry.name): entry.name for entry in layout.SETTING_ENTRIES}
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
    return given


def _put(tree: dict[str, Any], path: tuple[str, ...], cell: Cell, records: Records) -> None:
    for depth, name in enumerate(path[:-1], 1):
        if isinstance(whole := tree.get(name), Cell):  # a number or a range, such as the capacity
            if whole.filled:
                if cell.filled:
                    message = f"Row {whole.row} gives {name} as one number: empty either that or this range."
                    records.faults.add(".".join(path[:depth]), cell, message)
                return
            if not cell.filled:
                return
            del tree[name]
        tree = tree.setdefault(name, {})
    tree[path[-1]] = cell
