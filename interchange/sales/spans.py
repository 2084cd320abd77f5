"""The days that a plan's periods cover, and those that a row of sales stands for."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from interchange.sales.calendar import calendar_of
from interchange.sales.log import ReadingLog
from interchange.sales.period_labels import DAY, PeriodLabel, PeriodNumber, Unit
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema.instance import Period
from solver_core.seasons.periods import DAYS, from_day

_LIKE = 0.8  # the shorter of two spans over the longer, from which they are of one kind: February and March
_WEEKEND = 2 * DAY


class Span(NamedTuple):
    start: datetime.date
    end: datetime.date  # included

    @property
    def length(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def middle(self) -> datetime.date:
        return self.start + self.length // 2 * DAY

    @property
    def unit(self) -> Unit | None:
        return next((unit for unit, days in DAYS.items() if abs(self.length / days - 1) < 0.1), None)

    def holds(self, day: datetime.date) -> bool:
        return self.start <= day <= self.end

    def is_like(self, other: "Span") -> bool:
        return min(self.length, other.length) >= _LIKE * max(self.length, other.length)

    def days(self) -> Iterator[datetime.date]:
        return (self.start + step * DAY for step in range(self.length))


def spans_of(periods: Sequence[Period]) -> list[Span]:
    """From their dates, or else from labels that are dates. Empty if one has neither."""
    if not all(period.start for period in periods) and all(period.label for period in periods):
        labels, options = [PeriodLabel(each.label or "") for each in periods], ReadingOptions()
        calendar = calendar_of(labels, "", options, ReadingLog(options))
        if calendar.is_sure and calendar.steps == list(range(len(periods))):
            periods = list(map(calendar.period, calendar.steps))
    starts = [period.start for period in periods if period.start and period.start.year < 9000]
    if len(starts) < max(len(periods), 2):
        return []
    following = [*starts[1:], starts[-1] + (starts[-1] - starts[-2])]
    return [Span(start, own.end or then - DAY) for own, start, then in zip(periods, starts, following, strict=True)]


def span_of(count: PeriodNumber) -> Span | None:
    """Of a week, month or quarter with its year."""
    with suppress(ValueError, OverflowError):
        if count.unit and count.unit != "year":
            return _one(count.unit, count.first_day())
    return None


def spans_from(
    days: Collection[datetime.date], unit: Unit | None, are_last: bool | None, periods: Sequence[Span]
) -> dict[datetime.date, Span]:
    """A date may stand for its day, its week or its month. The gaps between the dates tell which."""
    ordered = sorted(days)
    gaps = {(later - earlier).days for earlier, later in pairwise(ordered)}
    holders = [next((period for period in periods if period.holds(day)), None) for day in ordered]
    held = [period for period in holders if period]
    are_first_or_last = any(all((day + shift * DAY).day == 1 for day in days) for shift in (0, 1))
    if are_first_or_last and (gaps or unit == "month") and min(gaps, default=0) < 2 * DAYS["month"]:
        return {day: _one("month", day.replace(day=1)) for day in days}
    if not held or _one_a_period(ordered, held, unit):
        return {day: period or Span(day, day) for day, period in zip(ordered, holders, strict=True)}
    if not any(gap % 7 for gap in gaps) and (gaps or unit == "week"):
        if are_last is None:
            are_last = all((day - periods[0].start).days % 7 == 6 for day in days)
        return {day: _one("week", day - 6 * are_last * DAY) for day in days}
    return {day: Span(day, day) for day in days}


def days_missing(period: Span, covered: Collection[Span]) -> list[datetime.date]:
    """Those before the file's first day and after its last, unless the stores seem to be closed on them."""
    whole = Span(min(span.start for span in covered), max(span.end for span in covered))
    open_on = {day.weekday() for span in covered for day in span.days()}
    if whole.length < 7:  # too short to show any day off but Sunday
        open_on |= set(range(6))
    return [day for day in period.days() if not whole.holds(day) and day.weekday() in open_on]


def _one_a_period(days: Sequence[datetime.date], held: Sequence[Span], unit: Unit | None) -> bool:
    """`held` has the period of each day that is in one. A lone date is its period's if it begins or ends that."""
    if len(days) > 1:
        gap = min(later - earlier for earlier, later in pairwise(days))
        return len(set(held)) == len(held) and gap.days >= _LIKE * held[0].length
    return unit == held[0].unit if unit else days[0] == held[0].start or held[0].end - days[0] <= _WEEKEND


def _one(unit: Unit, start: datetime.date) -> Span:
    assert unit != "year"
    return Span(start, from_day(start, unit, 1)[0].end or start)
