"""A table's cells by column, each remembering where it stands in the file, and what is noted while they are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import is_missing, is_number
from interchange.sales.coded import Coded, Indices, Mask
from interchange.sales.headings import names_a_total
from interchange.sales.sources import Opened
from interchange.tables.table import Table, place, text_of
from solver_core.estimation.reading import Reading
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS
from solver_core.schema.plan import Notice

_SAMPLE = 500  # cells
NAMED = 20  # headings or values in a message


@dataclass(frozen=True)
class CellColumn:
    """An entry is a row of the file, or a row and a period if the periods ran across."""

    heading: str
    cells: Coded
    places: Indices  # for each entry, the file's column

    @cached_property
    def texts(self) -> Coded:
        return self.cells.map(text_of)

    @cached_property
    def sample(self) -> list[Any]:
        """Cells that are filled, from all over the column."""
        cells = (self.cells.values[code] for code in self.cells.codes[:: len(self.places) // _SAMPLE + 1])
        return [cell for cell in cells if not is_missing(cell) and not names_a_total(text_of(cell))]

    @property
    def holds_numbers(self) -> bool:
        return 2 * sum(map(is_number, self.sample)) > len(self.sample) or not len(self.places)


class Frame:
    def __init__(self, file: Opened, table: Table) -> None:
        self.file, self.table, self.reading, self.faults = file, table, Reading(), list[Fault]()
        self.rows: Indices = np.arange(len(table.rows))  # for each entry, an index into the table's
        self.columns = [
            CellColumn(text_of(heading), Coded.of(cells), np.full(len(cells), at))
            for at, (heading, *cells) in enumerate(zip_longest(table.header.cells, *(row.cells for row in table.rows)))
        ]
        self.headings = list(map(text_of, table.header.cells))
        self.described = f"The headings are {', '.join(map(quoted, filter(None, self.headings[:NAMED])))}."

    def __len__(self) -> int:
        return len(self.rows)

    def named(self, name: str, parameter: str) -> int | None:
        if len(found := self.table.columns_named(name)) == 1:
            return found[0]
        missing = f"The column {quoted(name)} is missing: check its name. {self.described}"
        several = f"{len(found)} columns could be {quoted(name)}: give that name to only one."
        self.refuse_header(parameter, several if found else missing)
        return None

    def keep(self, entries: Indices | Mask) -> None:
        self.rows = self.rows[entries]
        self.columns = [CellColumn(own.heading, own.cells.take(entries), own.places[entries]) for own in self.columns]

    def leave_out(self, entries: Mask, reason: str) -> None:
        if entries.any():
            self.note(entries, reason)
            self.keep(~entries)

    def note(self, entries: Mask, reason: str) -> None:
        self.reading.rows.setdefault(reason, []).extend(
            self.table.rows[i].number for i in np.unique(self.rows[entries])
        )

    def notice(self, code: str, message: str) -> None:
        if (notice := Notice(code=code, message=message)) not in self.reading.notices:
            self.reading.notices.append(notice)

    def read(self, at: int, role: str, meaning: Callable[[Any], Any], only: Mask | bool = True) -> Coded:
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
        for entry in np.flatnonzero(np.isin(cells.codes, list(faults)) & only).tolist():
            self.refuse([entry], role, at, faults[cells.codes[entry]])
        return Coded(meanings, cells.codes)

    def refuse(self, entries: Mask | Sequence[int], role: str, at: int | None, why: str) -> None:
        """Note a fault in these entries' cells of the column `at`. `check` raises them."""
        for entry in np.flatnonzero(entries) if isinstance(entries, np.ndarray) else entries:
            row, column = self.rows[entry], None if at is None else int(self.columns[at].places[entry])
            self._add(f"rows[{row}].{role}".rstrip("."), self.table.rows[row].number, column, why)

    def refuse_header(self, parameter: str, message: str) -> None:
        self._add(parameter, self.table.header.number, None, message)

    def check(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults)

    def name_of(self, entry: int) -> str:
        if self.file.is_json:
            return f"rows[{self.rows[entry]}]"
        return f"{'row' if self.table.sheet else 'line'} {self.table.rows[self.rows[entry]].number}"

    def _add(self, path: str, row: int, column: int | None, message: str) -> None:
        where = "" if self.file.is_json else place(self.table.sheet, row, column) + ": "
        self.faults += [fault] if (fault := Fault(path=path, message=where + message)) not in self.faults else []
        if len(self.faults) >= MAX_FAULTS:
            self.check()
