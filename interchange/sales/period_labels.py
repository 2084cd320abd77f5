"""What one period's label says of time: a date, or a week, month or quarter with its number and its year."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Literal, NamedTuple

from interchange.sales.headings import says
from interchange.tables.table import label_key
from interchange.values.dates import DayOrder, month_named, order_shared_by, read_date
from interchange.values.scalars import Spelling, as_date
from solver_core.seasons.periods import year_named

Unit = Literal["week", "month", "quarter", "day", "year"]

DAY = datetime.timedelta(days=1)
_UNITS: dict[Unit, str] = {
    "week": "week wk w kw cw woche semaine semana",
    "month": "month m monat mois mes",
    "quarter": "quarter q",
    "day": "day d",
    "year": "year fy jahr",
}


class PeriodLabel(NamedTuple):
    text: str
    year: int | None = None  # from a column of its own


class PeriodNumber(NamedTuple):
    """A label such as '40', 'W40', 'March', '2027-W09', 'Q1 2027' or '202703'."""

    number: int
    unit: Unit | None = None
    year: int | None = None

    def first_day(self) -> datetime.date:
        """Raises `ValueError` if it has none."""
        if self.year and self.unit == "week":
            return datetime.date.fromisocalendar(self.year, self.number, 1)
        if self.year and self.unit in ("month", "quarter"):
            return datetime.date(self.year, 3 * self.number - 2 if self.unit == "quarter" else self.number, 1)
        raise ValueError(self)


def unit_named(text: str) -> Unit | None:
    return next((unit for unit, names in _UNITS.items() if says(text, names)), None)


def names_last_days(text: str) -> bool:
    return says(text, "end ending ended")


def is_fiscal(text: str) -> bool:
    """Its year may then begin on any day."""
    return says(text, "fy fiscal")


def number_in(label: str, unit: Unit | None = None) -> PeriodNumber | None:
    """`unit` holds where the label names none."""
    numbers = re.findall("[0-9]+", label.removesuffix(".0"))
    if (month := month_named(label)) and not numbers:
        return PeriodNumber(month, "month")
    if month:
        with suppress(ValueError):
            return PeriodNumber(month, "month", read_date(f"1 {label}").year)
        return None
    if len(numbers) == 1 and re.fullmatch("(19|20)[0-9]{4}", numbers[0]):
        numbers = [numbers[0][:4], numbers[0][4:]]
    *years, number = sorted(numbers, key=lambda digits: len(digits) != 4) or [""]
    if not 0 < len(number) < 10 or [len(year) for year in years] not in ([], [4]):
        return None
    return PeriodNumber(int(number), unit_named(label) or unit, int(years[0]) if years else None)


def days_in(labels: Sequence[str]) -> Iterator[list[datetime.date]]:
    """Each way to read all as dates, or as a spreadsheet's numbers for them."""
    usual: list[DayOrder] = ["day first"] if any("." in label for label in labels) else ["day first", "month first"]
    cells = [int(label) if re.fullmatch("[0-9]{5}", label) else label for label in labels]
    for order in [shown] if (shown := order_shared_by(labels)) else usual:
        with suppress(ValueError, OverflowError):
            days = [as_date(cell, Spelling(day_order=order)) for cell in cells]
            if all(1900 < day.year < 3000 for day in days):
                yield days


def is_period(label: str) -> bool:
    """By its looks alone, so a bare number is none unless it is a year or a date such as 20270104."""
    if label.isdecimal() and len(label) != 8:
        return bool(year_named(label))
    return any(days_in([label])) or bool((number := number_in(label)) and (number.unit or number.year))


def counts_up(labels: Sequence[str]) -> bool:
    """As 51, 52, 1, 2 do."""
    numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 9]
    return len(numbers) == len(labels) and all(b - a == 1 or b % 100 == 1 for a, b in pairwise(numbers))


def pattern_of(label: str) -> str:
    """The same for 'Jan 2027' and 'March 2028', or for 'W9' and 'W10'."""
    key = label_key(label)
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]+\.?", "month", key) if month_named(label) else key)
