"""What periods' labels say of time: dates, or a week, month or quarter with its number and its year."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from interchange.tables.table import words_in
from interchange.values.dates import DayOrder, month_named, order_shared_by, read_date
from interchange.values.scalars import Spelling, as_date
from solver_core.schema.instance import Period
from solver_core.seasons.periods import starting_on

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
    usual: list[DayOrder] = ["day first"] if any("." in label for label in labels) else ["day first", "month first"]
    orders = [shown] if (shown := order_shared_by(labels)) else usual
    readings: list[Callable[[str], datetime.date]] = [partial(day_named, order=order) for order in orders]
    readings += [partial(_first_day, unit=unit) for unit in units]
    for reading in readings:
        with suppress(ValueError, OverflowError):
            days = [reading(label) for label in labels]
            if all(1900 < day.year < 3000 for day in days):
                yield days


def first_days(labels: Sequence[str]) -> Iterator[list[datetime.date]]:
    """Each way to read all as the first days of periods, from nothing but the labels."""
    if all(map(_shows_its_days, labels)):
        for days in readings_of(labels, ["month"]):
            ends_months = all((day + DAY).day == 1 for day in days)
            yield [day.replace(day=1) for day in days] if ends_months else days


def dated(labels: Sequence[str]) -> list[Period]:
    """With dates where the labels can mean only one regular calendar."""
    calendars = [periods for days in first_days(labels) if (periods := starting_on(days))]
    if len({periods[0].end for periods in calendars}) != 1:
        return [Period(label=label) for label in labels]
    return [period.model_copy(update={"label": label}) for period, label in zip(calendars[0], labels, strict=True)]


def numbers_in(label: str) -> tuple[int, ...]:
    """The year first, so that labels of one pattern sort by time."""
    return tuple(map(int, sorted(re.findall("[0-9]+", label), key=lambda digits: len(digits) != 4)))


def is_fiscal(label: str) -> bool:
    """Its year may then begin on any day."""
    return bool(words_in(label) & {"fy", "fiscal"})


def _shows_its_days(label: str) -> bool:
    """'P03 2027' and '202703' need not be months, and 46482 may be a number of units."""
    if label.isdecimal():
        return len(label) == 8
    count = count_in(label)
    return not is_fiscal(label) and (not count or bool(count.unit) or not words_in(label))


def _first_day(label: str, unit: Unit) -> datetime.date:
    if not (count := count_in(label, unit)):
        raise ValueError(label)
    return count.first_day()
