"""The history's columns: which is which, which rows are data, and what each cell means."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from interchange.errors import BadValue, quoted
from interchange.history.sources import REQUIRED, Source
from interchange.tables.table import Row, heading_key, is_total, place
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling, as_boolean, as_number, is_blank
from solver_core.schema import CHANNELS, Fault, InvalidInput, limits

T = TypeVar("T")

_ALSO_CALLED = {
    "zone": ("zone_id", "region"),
    "period": ("week", "date", "month"),
    "price": ("unit_price",),
    "units": ("units_sold", "quantity", "qty"),
    "lead_time": ("lead_time_days",),
}
_LABELS = ("zone", "period", "channel")
_AMOUNTS = ("price", "units", "market_size")


class Columns:
    def __init__(self, source: Source, controls: Sequence[str]) -> None:
        self.source = source
        self.at = _locate(source, controls)
        self.rows = [i for i, row in enumerate(source.table.rows) if self._is_data(i, row)]
        numeric = [name for name in self.at if name not in _LABELS]
        self._marks = {name: marks_shown_by(self.texts(name)) for name in numeric}

    def cells(self, name: str) -> list[Any]:
        rows, column = self.source.table.rows, self.at.get(name)
        return [rows[i].at(column) for i in self.rows]

    def texts(self, name: str) -> set[str]:
        return {cell for cell in self.cells(name) if isinstance(cell, str)}

    def refuse(self, position: int, name: str, message: str) -> None:
        self.source.refuse(self.rows[position], name, self.at.get(name), message)

    def name_of(self, position: int) -> str:
        return self.source.name_of(self.rows[position])

    def read(self, name: str, meaning: Callable[[Any], T], only: list[bool] | None = None) -> list[T | None]:
        """The meaning of each cell; None where it is empty, is refused, or is not among the `only` rows to read."""
        remembered = lru_cache(maxsize=None, typed=True)(meaning)
        values: list[T | None] = [None] * len(self.rows)
        for position, cell in enumerate(self.cells(name)):
            try:
                if isinstance(cell, dict | list):
                    raise BadValue("Is a list or an object: give one value.")
                if not is_blank(cell) and (only is None or only[position]):
                    values[position] = remembered(cell)
            except BadValue as error:
                self.refuse(position, name, str(error))
        return values

    def amounts(self, name: str, only: list[bool] | None = None) -> list[float | None]:
        spelling = self._spelling(name)

        def amount(cell: Any) -> float:
            if (number := _finite(as_number(cell, spelling))) < 0:
                raise BadValue(f"{quoted(cell)} is negative: use 0 or more. Leave returns out of the units.")
            return number

        return self.read(name, amount, only)

    def control(self, name: str) -> list[float | None]:
        spelling = self._spelling(name)

        def number_or_flag(cell: Any) -> float:
            if isinstance(cell, bool) or (isinstance(cell, str) and cell.strip().isalpha()):
                return float(as_boolean(cell))
            return _finite(as_number(cell, spelling, fraction=True))

        values = self.read(name, number_or_flag)
        is_flag = set(values) <= {None, 0.0, 1.0}  # people leave a flag empty for no
        return [value or 0.0 for value in values] if is_flag else values

    def _spelling(self, name: str) -> Spelling:
        """By the column's own numbers where they show a decimal mark, and else by the whole file's."""
        marks = self._marks.get(name) or set().union(*self._marks.values())
        if not marks:
            return Spelling(point=self.source.usual_mark)
        mark = next(iter(marks)) if len(marks) == 1 else None
        return Spelling(point=mark, comma=None if self.source.is_json and mark == "." else mark)

    def _is_data(self, index: int, row: Row) -> bool:
        """Not a row of units, a repeated header, a total or a footnote."""
        if not all(map(is_blank, row.cells[self._width :])) and not self.source.table.sheet:
            message = "Has more values than the header has names: put quotes around values that hold the separator."
            self.source.refuse(index, "", None, message)
        channel = row.at(self.at["channel"])
        if self.source.is_json or (isinstance(channel, str) and _is_channel(channel)):
            return True
        if any(map(is_total, row.cells)) or all(is_blank(row.at(self.at[name])) for name in _LABELS):
            return False
        return any(letter.isdigit() for name in _AMOUNTS for letter in str(row.at(self.at[name]))) and not _is_note(row)

    @property
    def _width(self) -> int:
        return len(self.source.table.header.cells)


def channel_index(cell: Any) -> int:
    if (key := heading_key(cell)) not in CHANNELS:
        raise BadValue(f"{quoted(cell)} is not a channel: use {', '.join(CHANNELS)}.")
    return CHANNELS.index(key)


@lru_cache(maxsize=64)
def _is_channel(text: str) -> bool:
    return heading_key(text) in CHANNELS


def _is_note(row: Row) -> bool:
    return sum(not is_blank(cell) for cell in row.cells) == 1


def _finite(number: float) -> float:
    if not abs(number) <= limits.MAX_QUANTITY:
        raise BadValue(f"Must be a finite number of at most {limits.MAX_QUANTITY:g}: correct it, or remove the row.")
    return float(number) if abs(number) > 1e-30 else 0.0


def _locate(source: Source, controls: Iterable[str]) -> dict[str, int]:
    table, faults = source.table, []
    found: dict[str, int] = {}
    where = "" if source.is_json else place(table.sheet, table.header.number) + ": "
    present = ", ".join(quoted(heading) for heading in table.header.cells[:20] if not is_blank(heading))
    for name in (*controls, *REQUIRED, "lead_time"):
        matches = table.columns_named(name) or [
            column
            for other in _ALSO_CALLED.get(name, ())
            for column in table.columns_named(other)
            if column not in found.values()
        ]
        if len(matches) == 1:
            found[name] = matches[0]
        elif matches:
            message = f"{len(matches)} columns could be {quoted(name)}: give that name to one, and to no other."
            faults.append(Fault(path="columns", message=where + message))
        elif name != "lead_time":
            message = f"The column {quoted(name)} is missing: add it. The columns are {present}."
            faults.append(Fault(path="columns" if name in REQUIRED else "controls", message=where + message))
    if faults:
        raise InvalidInput(faults)
    return found
