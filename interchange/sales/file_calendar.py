"""A file's periods in time: their length, their dates, and the longer periods that they can be summed to."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from interchange.sales.period_labels import DAY, Unit
from solver_core.schema.instance import Period

_PARTS = {("day", "week"), ("day", "month"), ("day", "quarter"), ("month", "quarter")}


class Length(NamedTuple):
    days: int = 0
    months: int = 0

    def after(self, start: datetime.date, steps: int) -> datetime.date:
        if self.days:
            return start + self.days * steps * DAY
        year, month = divmod(12 * start.year + start.month - 1 + self.months * steps, 12)
        return datetime.date(year, month + 1, 1)


LENGTHS: dict[Unit | None, Length] = {
    "day": Length(days=1),
    "week": Length(days=7),
    "month": Length(months=1),
    "quarter": Length(months=3),
    "year": Length(months=12),
}


@dataclass(frozen=True)
class FileCalendar:
    """One way to understand the labels."""

    steps: list[int]  # for each label, the periods since the first. Labels of one period have the same
    length: Length | None = None
    start: datetime.date | None = None  # of the first period
    named_by: str = "in the file's order"
    answer: dict[str, str] = field(default_factory=dict)  # the parameters that choose this way
    is_sure: bool = True  # of the dates
    are_last_days: bool = False  # the labels
    uneven_days: Sequence[datetime.date] = ()  # for each label, where they keep to no length

    def by_day(self) -> "FileCalendar":
        first = min(self.uneven_days)
        return FileCalendar([(day - first).days for day in self.uneven_days], LENGTHS["day"], first, "by their dates")

    @property
    def unit(self) -> Unit | None:
        return next((unit for unit, length in LENGTHS.items() if length == self.length), None)

    def period(self, step: int, label: str | None = None) -> Period:
        if not (self.start and self.length):
            return Period(label=label)
        start, following = (self.length.after(self.start, steps) for steps in (step, step + 1))
        return Period(label=label, start=start, end=following - DAY)

    def __str__(self) -> str:
        days, months = self.length or Length()
        length = f"Periods of {days} days" if days else f"Periods of {months} months" if months else "Periods"
        dates = f"from {self.start}" if self.start else "without dates"
        return f"{f'{self.unit.title()}s' if self.unit else length} {dates}, {self.named_by}"


def summed_to(calendar: FileCalendar, unit: Unit) -> tuple[FileCalendar, set[int]] | None:
    """Days as weeks or months, or months as quarters. With the steps at either end that are covered only in part."""
    length = LENGTHS[unit]
    if not calendar.start or (calendar.unit, unit) not in _PARTS:
        return None
    assert calendar.length
    days = [calendar.length.after(calendar.start, step) for step in calendar.steps]
    if length.days:
        start = calendar.start - calendar.start.weekday() * DAY
        steps = [(day - start).days // 7 for day in days]
    else:
        start = Length(months=1).after(calendar.start, -((calendar.start.month - 1) % length.months))
        steps = [(12 * (day.year - start.year) + day.month - start.month) // length.months for day in days]
    open_on = {day.weekday() for day in days} if calendar.unit == "day" else set(range(7))
    before = [start + count * DAY for count in range((calendar.start - start).days)]
    end = calendar.length.after(max(days), 1)
    after = [end + count * DAY for count in range((length.after(start, max(steps) + 1) - end).days)]
    parts = {step for step, lacks in ((0, before), (max(steps), after)) if any(d.weekday() in open_on for d in lacks)}
    return FileCalendar(steps, length, start, f"summed from {calendar.unit}s", is_sure=calendar.is_sure), parts
