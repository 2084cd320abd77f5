"""What the readers of xlsx, ods and xls share."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from interchange.errors import TooLarge
from interchange.values.scalars import Percentage

LAST_ROW = 1_048_576
PASSWORD = "The workbook has a password: save it without one."
Sheets = Iterator[tuple[str, Iterable[Sequence[Any]]]]
"""Each sheet's name and rows, hidden sheets last. An error is its text, so that it cannot pass for an empty cell."""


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


def in_percent(value: Any) -> Any:
    """The value of a cell that has a percent format."""
    return Percentage(value) if type(value) in (int, float) else value
