"""A table's cells by column. Each remembers where it stands in the file, however the table is reshaped."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import as_figure, is_missing, is_number
from interchange.sales.coded import Coded, Floats, Indices, Mask
from interchange.sales.log import ReadingLog, choice
from interchange.sales.parameters import ranges_of
from interchange.sales.period_labels import is_period
from interchange.sales.sources import Opened
from interchange.tables.table import Row, Table, column_letters, label_key, place, text_of
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling, is_blank
from solver_core.estimation.reading import ColumnReading
from solver_core.schema.base import MAX_FAULTS

_FEW = 0.1  # of the rows
_SAMPLE = 500  # cells
_SHOWN = 8  # cells of a column in the reading
_NAMED = 20  # headings in a message


@dataclass(frozen=True)
class CellColumn:
    """An entry is a row of the file, or a row and a period if the periods ran across."""

    heading: str
    cells: Coded
    rows: Indices  # for each entry, an index into the table's rows
    columns: Indices  # and the file's column
    letter: str | None = None  # None if it is put together from several of the file's

    def take(self, entries: Indices | Mask) -> "CellColumn":
        return CellColumn(
            self.heading, self.cells.take(entries), self.rows[entries], self.columns[entries], self.letter
        )

    @cached_property
    def texts(self) -> Coded:
        return self.cells.map(text_of)

    @cached_property
    def sample(self) -> list[Any]:
        """Cells that are filled, from all over the column."""
        cells = (self.cells.values[code] for code in self.cells.codes[:: len(self.rows) // _SAMPLE + 1])
        return [cell for cell in cells if not is_missing(cell)]

    def mostly(self, holds: Callable[[Any], object]) -> bool:
        return 2 * sum(bool(holds(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def holds_numbers(self) -> bool:
        return self.mostly(is_number) or not len(self.rows)

    @cached_property
    def holds_figures(self) -> bool:
        """Numbers that are no codes, since they are not whole or hardly repeat."""
        are_whole = all(text_of(cell).isdecimal() for cell in self.sample)
        return self.holds_numbers and (not are_whole or 4 * len(self.cells.values) > len(self.rows) > 0)

    @cached_property
    def rough_figures(self) -> Floats:
        """0 where they cannot be read. They are refused later, if the row stays."""
        marks = marks_shown_by(cell for cell in self.cells.values if isinstance(cell, str))
        spelling = Spelling.by(marks) if marks else Spelling(point=",", comma=".")

        def number(cell: Any) -> float:
            try:
                return as_figure(cell, "units", spelling) or 0.0
            except BadValue:
                return 0.0

        return self.cells.numbers(number)

    def described(self, role: str | None = None, *, guessed: bool = False) -> ColumnReading:
        cells = [text_of(self.cells[entry])[:200] for entry in range(min(len(self.rows), _SHOWN))]
        return ColumnReading(letter=self.letter, heading=self.heading, role=role, guessed=guessed, cells=cells)

    @property
    def name(self) -> str:
        """What a parameter calls it."""
        return self.heading if self.heading and not set(self.heading) & set(",:") else self.letter or self.heading


class Frame:
    def __init__(self, file: Opened, table: Table, log: ReadingLog) -> None:
        self.file, self.table, self.log = file, table, log
        self.rows: Indices = np.arange(len(table.rows))  # for each entry
        self.numbers = np.array([row.number for row in table.rows], np.intp)  # for each of the table's rows
        self.columns: list[CellColumn] = []
        self.across: dict[int, str] = {}  # for each of the file's columns that was unpivoted, what its heading names
        rows = [row.cells for row in table.rows]
        for at in range(max(map(len, (table.header.cells, *rows)))):
            cells = Coded.of([row[at] if at < len(row) else None for row in rows])
            heading, place_of = text_of(table.header.at(at)), np.broadcast_to(at, len(rows))
            self.columns.append(CellColumn(heading, cells, self.rows, place_of, column_letters(at)))
        self.headings = [column.heading for column in self.columns]  # the file's own
        self.filled = sum((~column.cells.test(is_blank) for column in self.columns), np.zeros_like(self.rows))

    def __len__(self) -> int:
        return len(self.rows)

    def describe(self) -> None:
        """Into the reading, as the file has it."""
        reading, headings = self.log.reading, [label_key(each) for each in self.headings if not is_period(each)]
        reading.sheet, reading.row_count = self.table.sheet, len(self)
        reading.header_row = None if self.file.is_json else self.table.header.number
        reading.headings_key = hashlib.sha256(repr(headings).encode()).hexdigest()[:16]
        reading.columns = [column.described() for column in self.columns]

    def find(self, name: str) -> list[int]:
        """By heading, or else by letter."""
        header = Table(Row(0, [column.heading for column in self.columns]), [])
        exact = [at for at, column in enumerate(self.columns) if label_key(column.heading) == label_key(name)]
        lettered = [at for at, column in enumerate(self.columns) if column.letter == name]
        return exact or lettered or header.columns_named(name)

    def named(self, name: str, parameter: str) -> int | None:
        if len(found := self.find(name)) == 1:
            return found[0]
        if found:
            letters = " or ".join(str(self.columns[at].letter) for at in found[:_NAMED])
            self.refuse_header(parameter, f"{len(found)} columns could be {quoted(name)}: name one as {letters}.")
        else:
            self.refuse_header(parameter, f"The column {quoted(name)} is missing: check its name. {self.described}")
        return None

    @property
    def described(self) -> str:
        headings = ", ".join(map(quoted, filter(None, self.headings[:_NAMED])))
        return f"The headings are {headings}." if headings else "The table has no headings."

    def keep(self, entries: Indices | Mask) -> None:
        self.rows, self.columns = self.rows[entries], [column.take(entries) for column in self.columns]

    def leave_out(self, entries: Mask, reason: str) -> None:
        if entries.any():
            self.note(entries, reason)
            self.keep(~entries)

    def note(self, entries: Mask, reason: str) -> None:
        rows = np.zeros(len(self.numbers), bool)
        for column in self.columns:
            rows[column.rows[entries]] = True
        self.log.note_rows(reason, self.numbers[rows].tolist())

    def read(self, at: int, role: str, meaning: Callable[[Any], Any], only: Mask | None = None) -> Coded:
        """The meaning of each cell. Where it has none, that is None, and a fault if it is among the `only` entries."""
        cells, faults = self.columns[at].cells, dict[int, str]()
        meanings: list[Any] = [None] * len(cells.values)
        for code, cell in enumerate(cells.values):
            try:
                if isinstance(cell, dict | list):
                    raise BadValue("Is a list or an object: give one value.")
                meanings[code] = meaning(cell)
            except BadValue as error:
                faults[code] = str(error)
        if faults:
            bad = np.isin(cells.codes, list(faults)) & (True if only is None else only)
            if 0 < len(np.unique(self.rows[bad])) <= max(_FEW * len(self.numbers), 2) and role != "channel":
                self.ask_to_leave_out(bad, f"Some cells under {quoted(self.columns[at].heading)} cannot be read.")
            self.refuse(bad, role, at, lambda entry: faults[int(cells.codes[entry])])
        return Coded(meanings, cells.codes)

    def refuse(self, entries: Mask | Sequence[int], role: str, at: int | None, why: str | Callable[[int], str]) -> None:
        """Note a fault in these entries' cells of the column `at`. The log's `check` raises them."""
        listed = np.flatnonzero(entries) if isinstance(entries, np.ndarray) else entries
        for entry in map(int, listed[:MAX_FAULTS]):
            row = self.rows[entry] if at is None else self.columns[at].rows[entry]
            column = None if at is None else int(self.columns[at].columns[entry])
            where = "" if self.file.is_json else place(self.table.sheet, self.numbers[row], column) + ": "
            self.log.refuse(f"rows[{row}].{role}".rstrip("."), where + (why if isinstance(why, str) else why(entry)))

    def ask_to_leave_out(self, entries: Mask, cause: str) -> None:
        choices = [choice("Leave out", skip_rows=ranges_of(self.numbers[self.rows[entries]]))]
        self.log.ask("rows", f"{cause} Leave out {self.names_of(entries)}?", choices)

    def refuse_header(self, parameter: str, message: str) -> None:
        where = place(self.table.sheet, self.table.header.number) + ": " if self.table.header.number else ""
        self.log.refuse(parameter, where + message)

    def name_of(self, entry: int) -> str:
        if self.file.is_json:
            return f"rows[{self.rows[entry]}]"
        return f"{'row' if self.table.sheet else 'line'} {self.numbers[self.rows[entry]]}"

    def names_of(self, entries: Mask, most: int = 5) -> str:
        names = list(dict.fromkeys(map(self.name_of, np.flatnonzero(entries)[:1000])))
        return ", ".join([*names[:most], "…"] if names[most:] else names)


def printable(parameter: str) -> str:
    """A parameter's value to stand in a message as a remedy."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", parameter[:500])
