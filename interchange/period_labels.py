"""What periods' labels say of time: dates, or a week, month or quarter with its number and its year."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from interchange.tables.table import words_in
from interchange.values.dates import DayOrder, month_named, read_date
from interchange.values.scalars import Spelling, as_date

Unit = Literal["week", "month", "quarter", "day", "year"]

DAY = datetime.timedelta(days=1)
_UNITS: dict[Unit, str] = {
    "week": "week wk w kw cw woche semaine semana",
    "month": "month m monat mois mes",
    "quarter": "quarter q",
    "day": "day d",
    "year": "year fy jahr",
}


class Count(NamedTuple):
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


def unit_named(*texts: str) -> Unit | None:
    words = set().union(*map(words_in, texts))
    return next((unit for unit, names in _UNITS.items() if words & set(names.split())), None)


def names_last_days(heading: str) -> bool:
    return bool(words_in(heading) & {"end", "ending", "ended"})


def count_in(label: str, unit: Unit | None = None) -> Count | None:
    """`unit` holds where the label names none."""
    numbers = re.findall("[0-9]+", label.removesuffix(".0"))
    if (month := month_named(label)) and not numbers:
        return Count(month, "month")
    if month:
        with suppress(ValueError):
            return Count(month, "month", read_date(f"1 {label}").year)
        return None
    if len(numbers) == 1 and re.fullmatch("(19|20)[0-9]{4}", numbers[0]):
        numbers = [numbers[0][:4], numbers[0][4:]]
    *years, number = sorted(numbers, key=lambda digits: len(digits) != 4) or [""]
    if not 0 < len(number) < 10 or [len(year) for year in years] not in ([], [4]):
        return None
    return Count(int(number), unit_named(label) or unit, int(years[0]) if years else None)


def day_named(label: str, order: DayOrder | None) -> datetime.date:
    """A date, or a spreadsheet's number for one. Raises `BadValue`."""
    return as_date(int(label) if re.fullmatch("[0-9]{5}", label) else label, Spelling(day_order=order))


def readings_of(labels: Sequence[str], units: Iterable[Unit]) -> Iterator[list[datetime.date]]:
    """Each way to read all as days. A label that counts within a year without saying what may count these `units`."""
    readings: list[Callable[[str], datetime.date]] = [partial(day_named, order="day first")]
    if not any("." in label for label in labels):
        readings.append(partial(day_named, order="month first"))
    readings += [partial(_first_day, unit=unit) for unit in units]
    for reading in readings:
        with suppress(ValueError, OverflowError):
            days = [reading(label) for label in labels]
            if all(1900 < day.year < 3000 for day in days):
                yield days


def _first_day(label: str, unit: Unit) -> datetime.date:
    if not (count := count_in(label, unit)):
        raise ValueError(label)
    return count.first_day()
