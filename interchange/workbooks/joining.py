"""Rows find the zone, the retailer or the offer that they belong to by its name."""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.tables.table import Row, is_total, label_key
from interchange.workbooks.cells import Cell, Records, unknown


class Roster:
    """The `entries` that a `sheet` lists, each a tree of cells with an id. `kind` is also the column that names one."""

    def __init__(self, kind: str, sheet: str, entries: Sequence[dict[str, Any]]) -> None:
        self.kind, self.sheet, self.entries = kind, sheet, entries
        self._exactly = {entry["id"].text: i for i, entry in enumerate(entries)}
        self._loosely = {label_key(name): i for name, i in self._exactly.items()}

    @property
    def names(self) -> set[str]:
        return set(self._loosely)

    def position(self, name: str) -> int | None:
        return self._exactly.get(name, self._loosely.get(label_key(name)))

    def respelt(self, cell: Cell) -> Cell:
        """With the name as its own sheet spells it. An unknown one is left for the schema to refuse."""
        i = self.position(cell.text) if cell.filled else None
        return cell if i is None else cell._replace(value=self.entries[i]["id"].text)

    def unknown(self, name: str) -> str:
        return f"{unknown(self.kind, name, self._exactly)} Each {self.kind} needs a row on '{self.sheet}'."

    def rows(self, records: Records) -> Iterator[tuple[int, Row]]:
        """An empty name means that of the row above, as it does under a merged cell."""
        name = ""
        for row in records.rows:
            label = records.cell(row, self.kind)
            name = label.text or name
            if (i := self.position(name)) is not None:
                yield i, row
            elif not (row is records.rows[-1] and is_total(name)):
                records.refuse(label, self.unknown(name))

    def one_row_each(self, records: Records) -> Iterator[tuple[int, Row]]:
        seen: dict[int, Row] = {}
        for i, row in self.rows(records):
            label = records.cell(row, self.kind)
            if seen.setdefault(i, row) is row:
                yield i, row
            elif not label.filled:
                records.refuse(label, f"The row names no {self.kind}: fill that in, or remove the row.")
            else:
                records.refuse(label, f"Duplicate of row {seen[i].number}: give each {self.kind} once.")
