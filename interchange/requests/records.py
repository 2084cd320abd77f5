"""A sheet's table as records, whose cells are found by heading, and which find each other by name."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from interchange.errors import TooLarge
from interchange.limits import MAX_PORTFOLIO_VALUES, MAX_REQUEST_ROWS, MAX_REQUEST_VALUES, MAX_ROWS
from interchange.requests.cells import Cell, Faults, Tree, any_filled, nearest, unknown
from interchange.requests.forms import Form, Key
from interchange.tables.table import Grid, Row, Table, find_table, heading_key, is_total, label_key, place
from interchange.values.scalars import is_blank
from interchange.workbooks.margins import adds_up, is_footnote, is_total_row

_REMARKS = ("note", "comment", "remark", "meaning")
_FOOTER_ROWS = 20


@dataclass(slots=True, eq=False)
class FormRow:
    """A row of a job's sheet. In a portfolio, it may be put together from several."""

    table: "Records"
    row: Row
    key: Key = ()
    own: bool = False  # one product's, and not all products'
    by_period: Sequence[Row] = ()  # where the sheet has a row for each period. `row` is then the first of them
    over: "FormRow | None" = None  # whose cells show through the empty ones

    def __getitem__(self, heading: str) -> Cell:
        if (column := self.table.columns.get(heading)) is None:
            return self.table.absent(heading)
        if self.over and is_blank(self.row.at(column)) and not is_blank(self.over.row.at(column)):
            return self.over[heading]
        return self._cell(self.row, column)

    def fields(self) -> Tree:
        """The form's entries, nested as in a request."""
        tree: Tree = {}
        for entry in self.table.form.entries:
            part = tree
            for name in entry.path[:-1]:
                part = part.setdefault(name, {})
            part[entry.path[-1]] = self._field(entry.name)
        return tree

    def periods(self) -> list[Cell]:
        """They are inherited all together or not at all."""
        if self.by_period:
            cells = self._in_each_period(self.table.form.amount)
        else:
            cells = [self._cell(self.row, column) for column in self.table.period_columns]
        return self.over.periods() if self.over and not any_filled(cells) else cells

    def series(self) -> list[Cell] | Cell:
        """Its periods, where it must have some."""
        return self.periods() or Cell(None, self.table.sheet, missing="columns numbered 1, 2, 3 and so on")

    def _field(self, name: str) -> Cell | list[Cell]:
        """With a row for each period, a price or a lead time can differ between them."""
        cells = self._in_each_period(name) if self.by_period and name in self.table.columns else []
        if not (filled := [cell for cell in cells if cell.filled]):
            return self[name]
        is_unshipped = name == "lead_time" and self.key[1] in ("store", "online")  # it is refused as one cell
        return filled[0] if is_unshipped or len({cell.value for cell in filled}) == 1 else cells

    def _in_each_period(self, heading: str) -> list[Cell]:
        return [self._cell(row, self.table.columns[heading]) for row in self.by_period]

    def _cell(self, row: Row, column: int) -> Cell:
        return Cell(row.at(column), self.table.sheet, row.number, column, "", self.own)


class Records:
    """One sheet's table, without its footnotes and totals.

    `names` are real entries of the form's column `total_in`, even if one is called Total. A table `by_sku` is all of a
    portfolio's products' together. `located` has further columns that the caller has found, by heading.
    """

    def __init__(
        self,
        grid: Grid,
        form: Form,
        faults: Faults,
        names: Collection[str] = (),
        by_sku: bool = False,
        located: Mapping[str, int] = {},
    ) -> None:
        headings = form.portfolio_headings if by_sku else [*form.columns, *located]
        self.form, self.sheet, self.faults = form, grid.sheet or "", faults
        self.path = "products" if by_sku else form.path
        _check_size(grid, *((MAX_ROWS, MAX_PORTFOLIO_VALUES) if by_sku else (MAX_REQUEST_ROWS, MAX_REQUEST_VALUES)))
        table = find_table(grid, [*headings, "1"] if form.period else headings)
        if not table and grid.rows:
            self.refuse(Cell(None, self.sheet), f"Has no header: add a row with {', '.join(headings)}.")
        self._table = table or Table(Row(0, []), [])
        sought = (name for name in headings if name not in located)
        self.columns = {name: column for name in sought if (column := self._column(name)) is not None} | dict(located)
        self.period_columns = self._period_columns() if form.period else []
        self._read = {*self.columns.values(), *self.period_columns}
        rows = [row for row in self._table.rows if not all(is_blank(row.at(column)) for column in self._read)]
        self.rows = [FormRow(self, row) for row in self._without_footer(rows, names)]
        self._refuse_unknown_columns(headings)

    def absent(self, name: str) -> Cell:
        """Stands for a column that is empty or is not there."""
        return Cell(None, self.sheet, missing=f"column '{name}'")

    def column(self, name: str) -> list[Cell]:
        return [row[name] for row in self.rows]

    def names(self, name: str) -> set[str]:
        return {label_key(cell.value) for cell in self.column(name) if cell.filled}

    def one_or_by_period(self, row: FormRow, name: str, values: str) -> Cell | list[Cell]:
        """The cell in the column `name`, or else the row's periods."""
        if not any_filled(by_period := row.periods()):
            return row[name]
        if row[name].filled:
            self.refuse(row[name], f"This row also has {values} by period: empty one or the other.")
        return by_period

    def sort_by_number(self, name: str) -> None:
        """Rows may have been sorted by another column. Without this one, they count in the order they stand in."""
        if name not in self.columns:
            return
        self.rows = sorted(self.rows, key=lambda row: row[name].text.zfill(9))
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
            if not (self.period_columns and self._is_total_column(column)):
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
                message = f"Period {expected} is due here: number the columns 1, 2, 3 and so on."
                self.refuse(self._heading(column), message)
                break
        return [column for _, column in numbered]

    def _without_footer(self, rows: list[Row], names: Collection[str]) -> list[Row]:
        key = self.columns.get(self.form.total_in)
        for end in range(max(len(rows) - _FOOTER_ROWS, 0), len(rows)):
            if all(
                (is_footnote(row, rows[end - 1] if end else self._table.header) and label_key(row.at(key)) not in names)
                or (key is not None and is_total_row(row, rows[:end], key, self._read, names))
                for row in rows[end:]
            ):
                return rows[:end]
        return rows

    def _is_total_column(self, column: int) -> bool:
        return is_total(self._table.header.at(column)) or all(
            adds_up(each.row.at(column), [each.row.at(period) for period in self.period_columns]) for each in self.rows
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


def _check_size(grid: Grid, max_rows: int, max_cells: int) -> None:
    width = max((len(row.cells) for row in grid.rows), default=0)
    if len(grid.rows) > max_rows or len(grid.rows) * width > max_cells:
        limit = f"{max_rows:,} rows or {max_cells:,} cells"
        raise TooLarge(f"{place(grid.sheet)} has more than the limit of {limit}: remove what is not needed.")


class Roster:
    """The `entries` that a `sheet` lists, each a tree of cells with an id. `kind` is also the column that names one."""

    def __init__(self, kind: str, sheet: Form, entries: Sequence[Tree]) -> None:
        self.kind, self.sheet, self.entries = kind, sheet, entries
        self._exactly = {entry["id"].text: i for i, entry in enumerate(entries)}
        self._loosely = {label_key(name): i for name, i in self._exactly.items()}

    @classmethod
    def of(cls, records: Records) -> "Roster":
        (kind,) = records.form.key_names
        return cls(kind, records.form, [{"id": row[kind], **row.fields()} for row in records.rows])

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

    def rows(self, records: Records) -> Iterator[tuple[int, FormRow]]:
        """An empty name means that of the row above, as it does under a merged cell."""
        name = ""
        for row in records.rows:
            name = row[self.kind].text or name
            if (i := self.position(name)) is not None:
                yield i, row
            elif not (row is records.rows[-1] and is_total(name)):
                records.refuse(row[self.kind], self.unknown(name))

    def one_row_each(self, records: Records) -> Iterator[tuple[int, FormRow]]:
        seen: dict[int, FormRow] = {}
        for i, row in self.rows(records):
            if seen.setdefault(i, row) is row:
                yield i, row
            elif not (label := row[self.kind]).filled:
                records.refuse(label, f"The row names no {self.kind}: fill that in, or remove the row.")
            else:
                records.refuse(label, f"Duplicate of row {seen[i].row.number}: give each {self.kind} once.")
