"""A table's columns: which rows are data, and what each cell means."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from interchange.errors import BadValue, quoted
from interchange.sales_tables.cells import as_label, is_missing, is_missing_label, names_a_total
from interchange.sales_tables.layout import AMOUNTS, Layout
from interchange.tables.table import Row, heading_key
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling, as_boolean, as_number, is_blank
from solver_core.schema import CHANNELS, limits

T = TypeVar("T")

_LABELS = ("zone", "period", "channel")


class Columns:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.source = layout, layout.source
        self.at: dict[str, int] = layout.at | layout.controls
        self._labels = [self.at[name] for name in _LABELS if name in self.at]
        self._amounts = [self.at[name] for name in ("price", "revenue", "units", "market_size") if name in self.at]
        self.rows = [i for i in layout.rows if self._is_data(i, self.source.table.rows[i])]
        numeric = [name for name in self.at if name in AMOUNTS or name in layout.controls]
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

    def read(
        self,
        name: str,
        meaning: Callable[[Any], T],
        only: list[bool] | None = None,
        missing: Callable[[Any], bool] = is_missing,
    ) -> list[T | None]:
        """The meaning of each cell; None where it is `missing`, is refused, or is not among the `only` rows to read."""
        remembered = lru_cache(maxsize=None, typed=True)(lambda cell: None if missing(cell) else meaning(cell))
        values: list[T | None] = [None] * len(self.rows)
        for position, cell in enumerate(self.cells(name) if name in self.at else ()):
            try:
                if isinstance(cell, dict | list):
                    raise BadValue("Is a list or an object: give one value.")
                if only is None or only[position]:
                    values[position] = remembered(cell)
            except BadValue as error:
                self.refuse(position, name, str(error))
        return values

    def labels(self, name: str, only: list[bool] | None = None) -> list[str | None]:
        return self.read(name, as_label, only, missing=is_missing_label)

    def amounts(self, name: str, only: list[bool] | None = None, *, signed: bool = False) -> list[float | None]:
        spelling, remedy = self._spelling(name), " Leave returns out of the units." * (name == "units")

        def amount(cell: Any) -> float:
            if (number := _finite(as_number(cell, spelling))) < 0 and not signed:
                raise BadValue(f"{quoted(cell)} is negative: use 0 or more.{remedy}")
            return number

        return self.read(name, amount, only)

    def control(self, name: str) -> list[float | None]:
        spelling = self._spelling(name)

        def number_or_flag(cell: Any) -> float:
            if isinstance(cell, bool) or (isinstance(cell, str) and cell.strip().isalpha()):
                return float(as_boolean(cell))
            return _finite(as_number(cell, spelling, fraction=True))

        values = self.read(name, number_or_flag)
        if not set(values) <= {None, 0.0, 1.0}:
            return values
        # People leave a flag empty for no.
        return [0.0 if is_blank(cell) or cell == "-" else v for cell, v in zip(self.cells(name), values, strict=True)]

    def _spelling(self, name: str) -> Spelling:
        """By the column's own numbers where they show a decimal mark, and else by the whole file's."""
        return self.source.spelling(self._marks.get(name) or set().union(*self._marks.values()))

    def _is_data(self, index: int, row: Row) -> bool:
        """Not a row of units, a repeated header, a total or a footnote."""
        self.source.check_width(index)
        channel = row.at(self.at.get("channel"))
        if self.source.file.is_json or (isinstance(channel, str) and _is_channel(channel)):
            return True
        labels = [row.at(column) for column in self._labels]
        period = row.at(self.at["period"])
        if "channel" not in self.at and _has_digit(period) and not names_a_total(period):
            # A zone named 'Total' is kept, for the fit to point out.
            return len(row.cells) > max(self._amounts) and not _is_note(row)
        if any(map(names_a_total, (row.at(0), *labels))) or all(map(is_blank, labels)):
            return False
        return any(_has_digit(row.at(column)) for column in self._amounts) and not _is_note(row)


@lru_cache(maxsize=64)
def _is_channel(text: str) -> bool:
    return heading_key(text) in CHANNELS


def _has_digit(cell: Any) -> bool:
    return any(map(str.isdigit, str(cell)))


def _is_note(row: Row) -> bool:
    return sum(not is_blank(cell) for cell in row.cells) == 1


def _finite(number: float) -> float:
    if not abs(number) <= limits.MAX_QUANTITY:
        raise BadValue(f"Must be a finite number of at most {limits.MAX_QUANTITY:g}: correct it, or remove the row.")
    return float(number) if abs(number) > 1e-30 else 0.0
