"""What the readers of xlsx, ods and xls share."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from interchange.errors import TooLarge
from interchange.values.scalars import Percentage

LAST_ROW = 1_048_576
PASSWORD = "The workbook has a password: save it without one."


class SheetCells(NamedTuple):
    """An error is its text, so that it cannot pass for an empty cell. Rows and columns count from 0."""

    name: str
    rows: Iterable[Sequence[Any]]
    merged: Sequence[tuple[int, int, int, int]] = ()  # the first row and column, and the last
    hidden: Sequence[int] = ()  # rows


Sheets = Iterator[SheetCells]  # hidden ones last


class Budget:
    def __init__(self, cells: int) -> None:
        self.limit, self.left = cells, float(cells)

    def spend(self, cells: float) -> None:
        self.left -= cells
        if self.left < 0:
            raise TooLarge(f"The workbook has more than the limit of {self.limit:,} cells: remove what is not needed.")


@lru_cache(maxsize=256)
def is_percent_format(number_format: str) -> bool:
    return "%" in re.sub("[_*].", "", number_format)  # '_%' only leaves room for the sign


def in_percent(value: Any, number_format: str) -> Any:
    """The value of a cell, as its format shows it. A percent sign in quotes does not multiply by 100."""
    if type(value) not in (int, float) or not is_percent_format(number_format):
        return value
    return Percentage(value if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format) else value / 100)
