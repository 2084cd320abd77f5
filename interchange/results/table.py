"""A table of results: its columns, each with a label, a unit and the places that show it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from itertools import chain, compress
from typing import Any, Literal

from interchange.tables.csv_writer import write_csv

Unit = Literal[
    "text",
    "date",
    "count",
    "time",
    "units",
    "money",
    "money_change",
    "price",  # from a list, so a screen shows every digit
    "mean_price",  # a mean, or what a rule gives, so a screen rounds it
    "price_range",  # the lowest and the highest
    "price_change",
    "share",
    "share_change",
]
_ADDITIVE: tuple[Unit, ...] = ("count", "units", "money", "money_change")


class Medium(Flag):
    CSV = auto()
    WORKBOOK = auto()
    TERMINAL = auto()
    PAGE = auto()
    CHARTS = auto()  # the page gets the column for its charts and comparisons
    FILES = CSV | WORKBOOK
    SCREENS = TERMINAL | PAGE
    ALL = FILES | SCREENS | CHARTS


@dataclass(frozen=True)
class ResultColumn:
    """In a file, its label and its place are a released layout. `caption` is a screen's word for it."""

    label: str
    unit: Unit
    values: Sequence[Any]
    media: Medium = Medium.ALL
    caption: str = ""

    @property
    def name(self) -> str:
        """What programs call it: its heading in a CSV file, and its key on the page."""
        return re.sub(r"\W+", "_", self.label.lower())

    def only(self, media: Medium) -> "ResultColumn":
        return replace(self, media=self.media & media)

    def in_files_if(self, condition: object) -> "ResultColumn":
        return self if condition else self.only(~Medium.FILES)

    def on_screen_if(self, condition: object) -> "ResultColumn":
        return self if condition else self.only(~Medium.SCREENS)


@dataclass(frozen=True)
class ResultTable:
    """`name`, `title` and `about` are its sheet's. The first `key_columns` name a row, and stay in view there."""

    name: str
    columns: Sequence[ResultColumn]
    title: str = ""
    about: str = ""
    key_columns: int = 1
    total_label: str | None = None  # if it has a row of totals

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> ResultColumn:
        return {column.name: column for column in reversed(self.columns)}[name]

    def shown_in(self, media: Medium) -> "ResultTable":
        return replace(self, columns=[column for column in self.columns if column.media & media])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.values for column in self.columns), strict=True)

    def total(self) -> list[Any]:
        """Empty for a table without one."""
        sums = (sum(filter(None, each.values)) if each.unit in _ADDITIVE else None for each in self.columns[1:])
        return [self.total_label, *sums] if self.total_label else []

    def where(self, kept: Sequence[object]) -> "ResultTable":
        return self.taking([*compress(range(len(self)), kept)])

    def sorted_by(self, keys: Sequence[Any]) -> "ResultTable":
        return self.taking(sorted(range(len(self)), key=keys.__getitem__))

    def taking(self, rows: Sequence[int]) -> "ResultTable":
        return replace(self, columns=[replace(each, values=[each.values[i] for i in rows]) for each in self.columns])

    def led_by(self, *columns: ResultColumn) -> "ResultTable":
        """With these columns first, in place of any of the same label."""
        labels = {column.label for column in columns}
        return replace(self, columns=[*columns, *(each for each in self.columns if each.label not in labels)])


def stacked(tables: Sequence[ResultTable]) -> ResultTable:
    """One table under another, such as each product's. They have the same columns."""
    alike = zip(*(table.columns for table in tables), strict=True)
    columns = [replace(same[0], values=[*chain.from_iterable(each.values for each in same)]) for same in alike]
    return replace(tables[0], columns=columns)


def csv_of(tables: Iterable[ResultTable]) -> bytes:
    """One table under another, holding one at a time. They have the same columns."""
    shown = (table.shown_in(Medium.CSV) for table in tables)
    first = next(shown)
    rows = chain.from_iterable(table.rows() for table in chain([first], shown))
    return write_csv([column.name for column in first.columns], rows)


def columns_of(units: Mapping[str, Unit], rows: Sequence[Sequence[Any]]) -> list[ResultColumn]:
    """From rows that have a value for each label in `units`."""
    return [ResultColumn(label, unit, [row[i] for row in rows]) for i, (label, unit) in enumerate(units.items())]


def pluck(items: Iterable[object], path: str) -> list[Any]:
    """A field of each, such as `profit.retailer`. It is None where a part of the path is."""
    values: list[Any] = list(items)
    for name in path.split("."):
        values = [None if value is None else getattr(value, name) for value in values]
    return values


def differences(new: Iterable[float | None], old: Iterable[float | None]) -> list[float | None]:
    return [None if a is None or b is None else a - b for a, b in zip(new, old, strict=True)]
