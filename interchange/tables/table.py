"""A grid of cells, the table that stands somewhere in it, and how to tell a person where a cell is."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from interchange.errors import BadValue
from interchange.values.scalars import as_text, is_blank

ROWS_ABOVE_HEADER = 50
_REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")  # as in 'Price (EUR)'
_WORD = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöü])|[^\W\d_][^\W\d_A-Z]*")
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt)\b")


class Row(NamedTuple):
    number: int  # as the person's editor shows it
    cells: Sequence[Any]

    def at(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else None


@dataclass(frozen=True)
class Grid:
    """The rows of a sheet or a CSV file that are not empty."""

    rows: list[Row]
    sheet: str | None = None
    hidden: Sequence[int] = ()  # the numbers of rows


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]
    sheet: str | None = None
    hidden: Sequence[int] = ()  # the numbers of rows

    def columns_named(self, name: str) -> list[int]:
        headings = [(i, heading) for i, heading in enumerate(self.header.cells) if not is_blank(heading)]
        exact = [i for i, heading in headings if label_key(heading) == label_key(name)]
        return exact or [i for i, heading in headings if heading_key(heading) == heading_key(name)]


def find_table(grid: Grid, headings: Collection[str]) -> Table | None:
    """The table under the row that has the most of these headings. Titles and notes above it are passed over."""
    wanted = {heading_key(heading) for heading in headings}
    scores = [len(wanted & set(map(heading_key, row.cells))) for row in grid.rows[:ROWS_ABOVE_HEADER]]
    if not any(scores):
        return None
    top = scores.index(max(scores))
    return Table(grid.rows[top], grid.rows[top + 1 :], grid.sheet)


def heading_key(heading: Any) -> str:
    """The same for 'market_size', 'Market size' and 'MarketSize (people)'."""
    return "".join(filter(str.isalnum, _REMARK.sub("", label_key(heading)[:200])))


def label_key(label: Any) -> str:
    """The same for spellings of a name that look alike to a person."""
    return " ".join(unicodedata.normalize("NFKC", text_of(label)).casefold().split()).removesuffix(".")


def words_in(heading: Any) -> set[str]:
    """The same for 'AveragePrice', 'average_price' and 'AVERAGE PRICE'."""
    return {word.casefold() for word in _WORD.findall(text_of(heading)[:200])}


def text_of(cell: Any) -> str:
    try:
        return "" if cell is None else str(as_text(cell)).strip()
    except BadValue:
        return str(cell)


def is_total(label: Any) -> bool:
    return bool(_TOTAL.match(label_key(label)))


def place(sheet: str | None, row: int | None = None, column: int | None = None) -> str:
    if sheet is None:
        return f"Line {row}" if column is None else f"Line {row}, column {column_letters(column)}"
    if row is None:
        return f"Sheet '{sheet}'"
    return f"Sheet '{sheet}', " + (f"row {row}" if column is None else f"cell {column_letters(column)}{row}")


def column_letters(column: int) -> str:
    more, letter = divmod(column, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + letter)
