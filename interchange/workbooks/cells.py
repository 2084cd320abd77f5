"""A request's sheets as cells that remember where they stand, so that every fault can name its sheet and cell."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from interchange.errors import TooLarge, quoted
from interchange.tables.table import Grid, Row, Table, find_table, heading_key, is_total, label_key, place, text_of
from interchange.values.scalars import is_blank
from interchange.workbooks.layout import Entry, Form
from interchange.workbooks.margins import adds_up, is_footnote, is_total_row
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS, Location, path_of

_REMARKS = ("note", "comment", "remark", "meaning")
_FOOTER_ROWS = 20


class Cell(NamedTuple):
    value: Any
    sheet: str
    row: int | None = None
    column: int | None = None
    missing: str = ""  # the column or the setting that would hold it, where the sheet has no such cell
    own: bool = False  # in a portfolio, it is one product's and not all products'

    @property
    def filled(self) -> bool:
        return not is_blank(self.value)

    @property
    def text(self) -> str:
        return text_of(self.value)

    def says(self, word: str) -> bool:
        return label_key(self.value) == word

    def overrides(self, other: "Cell") -> bool:
        """Where both give the same thing in different ways. If neither overrides, that is a fault."""
        return self.own and not other.own

    def emptied(self) -> "Cell":
        return self._replace(value=None)

    @property
    def place(self) -> str:
        return f"{place(self.sheet)}, {self.missing}" if self.missing else place(self.sheet, self.row, self.column)


@dataclass
class Faults:
    found: list[Fault] = field(default_factory=list)

    def add(self, path: str, cell: Cell, message: str) -> None:
        self.append(Fault(path=path, message=f"{cell.place}: {message}"))

    def append(self, fault: Fault) -> None:
        self.found.append(fault)
        if len(self.found) >= MAX_FAULTS:
            raise InvalidInput(self.found)


class Records:
    """One sheet's rows by heading.

    Footnotes and totals are left out. A total is told by the form's key. `names` are real entries of that column,
    even if one is called Total.
    """

    def __init__(self, grid: Grid, form: Form, path: str, faults: Faults, names: Collection[str] = ()) -> None:
        headings, by_period = form.headings, form.by_period
        self.sheet, self.path, self.faults = grid.sheet or "", path, faults
        _check_size(grid, form)
        table = find_table(grid, [*headings, "1"] if by_period else headings)
        if not table and grid.rows:
            faults.add(path, Cell(None, self.sheet), f"Has no header: add a row with {', '.join(headings)}.")
        self._table = table or Table(Row(0, []), [])
        self.columns = {name: column for name in headings if (column := self._column(name)) is not None}
        self._periods = self._period_columns() if by_period else []
        self._read = {*self.columns.values(), *self._periods}
        self.rows = [row for row in self._table.rows if not all(is_blank(row.at(column)) for column in self._read)]
        self._drop_footer(self.columns.get(form.key), names)
        self._refuse_unknown_columns(headings)

    def cell(self, row: Row, name: str) -> Cell:
        if (column := self.columns.get(name)) is None:
            return self.absent(name)
        return Cell(row.at(column), self.sheet, row.number, column)

    def absent(self, name: str) -> Cell:
        """Stands for a column that is empty or is not there."""
        return Cell(None, self.sheet, missing=f"column '{name}'")

    def column(self, name: str) -> list[Cell]:
        return [self.cell(row, name) for row in self.rows]

    def names(self, name: str) -> set[str]:
        return {label_key(cell.value) for cell in self.column(name) if cell.filled}

    def fields(self, row: Row, entries: Sequence[Entry]) -> dict[str, Any]:
        """Nested as in a request."""
        tree: dict[str, Any] = {}
        for entry in entries:
            part = tree
            for name in entry.path[:-1]:
                part = part.setdefault(name, {})
            part[entry.path[-1]] = self.cell(row, entry.name)
        return tree

    def periods(self, row: Row) -> list[Cell]:
        return [Cell(row.at(column), self.sheet, row.number, column) for column in self._periods]

    def series(self, row: Row) -> list[Cell] | Cell:
        """The row's periods, where it must have some."""
        return self.periods(row) or Cell(None, self.sheet, missing="columns numbered 1, 2, 3 and so on")

    def one_or_by_period(self, row: Row, name: str, values: str) -> Cell | list[Cell]:
        """The cell in the column `name`, or else the row's periods."""
        for_all, by_period = self.cell(row, name), self.periods(row)
        if not any(cell.filled for cell in by_period):
            return for_all
        if for_all.filled:
            self.refuse(for_all, f"This row also has {values} by period: empty one or the other.")
        return by_period

    def sort_by_number(self, name: str) -> None:
        """Rows may have been sorted by another column. Without this one, they count in the order they stand in."""
        if name not in self.columns:
            return
        self.rows.sort(key=lambda row: self.cell(row, name).text.zfill(9))
        for expected, cell in enumerate(self.column(name), 1):
            if cell.text.lstrip("0") != str(expected):
                self.refuse(cell, f"Number {expected} is due here: number the rows 1, 2, 3 and so on.")
                break

    def other_columns(self) -> Iterator[tuple[Cell, list[Any]]]:
        """The heading and the values of each column that is not read, and does not call itself a note."""
        rows = self._table.rows
        for column in range(max((len(row.cells) for row in rows), default=0)):
            heading = self._heading(column)
            if column in self._read or heading_key(heading.value).startswith(_REMARKS):
                continue
            if not (self._periods and self._is_total_column(column)):
                yield heading, [value for row in rows if not is_blank(value := row.at(column))]

    def refuse(self, cell: Cell, message: str) -> None:
        self.faults.add(self.path, cell, message)

    def _heading(self, column: int) -> Cell:
        return Cell(self._table.header.at(column), self.sheet, self._table.header.number, column)

    def _column(self, name: str) -> int | None:
        columns = self._table.columns_named(name)
        if len(columns) > 1:
            self.refuse(self._heading(columns[1]), f"Duplicate of the column '{name}': remove one of the two.")
        return columns[0] if columns else None

    def _period_columns(self) -> list[int]:
        keys = [label_key(heading).removeprefix("period").strip() for heading in self._table.header.cells]
        numbered = sorted((int(key), i) for i, key in enumerate(keys) if key.isdecimal() and len(key) < 5)
        for expected, (number, column) in enumerate(numbered, 1):
            if number != expected:
                self.refuse(
                    self._heading(column), f"Period {expected} is due here: number the columns 1, 2, 3 and so on."
                )
                break
        return [column for _, column in numbered]

    def _drop_footer(self, key: int | None, names: Collection[str]) -> None:
        rows = self.rows
        for end in range(max(len(rows) - _FOOTER_ROWS, 0), len(rows)):
            if all(
                (is_footnote(row, rows[end - 1] if end else self._table.header) and label_key(row.at(key)) not in names)
                or (key is not None and is_total_row(row, rows[:end], key, self._read, names))
                for row in rows[end:]
            ):
                self.rows = rows[:end]
                return

    def _is_total_column(self, column: int) -> bool:
        return is_total(self._table.header.at(column)) or all(
            adds_up(row.at(column), [row.at(period) for period in self._periods]) for row in self.rows
        )

    def _refuse_unknown_columns(self, headings: Sequence[str]) -> None:
        """A misspelt limit must never be ignored. A column of words with a name of its own is somebody's notes."""
        for heading, values in self.other_columns():
            if (key := heading_key(heading.value)) in map(heading_key, headings):
                continue
            only_words = all(isinstance(value, str) and any(map(str.isalpha, value)) for value in values)
            if values and (not only_words or nearest(key, headings, cutoff=0.8)):
                message = unknown("column", heading.value or "", headings)
                self.refuse(heading, f"{message} To keep it as a note, begin its heading with 'Note'.")


def _check_size(grid: Grid, form: Form) -> None:
    width = max((len(row.cells) for row in grid.rows), default=0)
    if len(grid.rows) > form.max_rows or len(grid.rows) * width > form.max_cells:
        limit = f"{form.max_rows:,} rows or {form.max_cells:,} cells"
        raise TooLarge(f"{place(grid.sheet)} has more than the limit of {limit}: remove what is not needed.")


def nearest(name: Any, known: Collection[str], cutoff: float = 0.5) -> str | None:
    by_key = {heading_key(each): each for each in known}
    return next((by_key[key] for key in difflib.get_close_matches(heading_key(name), by_key, 1, cutoff)), None)


def unknown(kind: str, name: Any, known: Collection[str]) -> str:
    if is_blank(name):
        return f"The {kind} has no name: fill it in."
    guess = nearest(name, known)
    return f"Unknown {kind} {quoted(name)}. " + (f"Did you mean {quoted(guess)}?" if guess else "Correct or remove it.")


def values_of(tree: Any) -> Any:
    """A tree of cells as plain data."""
    if isinstance(tree, Cell):
        return tree.value
    if isinstance(tree, dict):
        return {key: values_of(branch) for key, branch in tree.items()}
    return [values_of(branch) for branch in tree]


def places_in(tree: Any) -> dict[str, str]:
    """By path. A list or a group of fields stands where it begins."""
    places: dict[str, str] = {}
    for location, cell in cells_in(tree):
        places[path_of(location)] = cell.place
        for depth in range(len(location) - 1, 1, -1):
            if (path := path_of(location[:depth])) in places:
                break
            places[path] = place(cell.sheet, cell.row)
    return places


def cells_in(tree: Any, at: Location = ()) -> Iterator[tuple[Location, Cell]]:
    if isinstance(tree, Cell):
        yield at, tree
    else:
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from cells_in(branch, (*at, key))
