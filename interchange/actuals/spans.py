"""The days that a plan's periods cover, and those that a row of sales stands for."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from interchange.forecasts.periods import dated
from interchange.period_labels import DAY, Count, Unit, names_last_days, unit_named
from solver_core.schema.instance import Period
from solver_core.seasons.periods import DAYS, from_day

_LIKE = 0.8  # the shorter of two spans over the longer, from which they are of one kind: February and March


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
        periods = dated([period.label or "" for period in periods])
    starts = [period.start for period in periods if period.start and period.start.year < 9000]
    if len(starts) < max(len(periods), 2):
        return []
    following = [*starts[1:], starts[-1] + (starts[-1] - starts[-2])]
    return [Span(start, own.end or then - DAY) for own, start, then in zip(periods, starts, following, strict=True)]


def span_of(count: Count) -> Span | None:
    """Of a week, month or quarter with its year."""
    with suppress(ValueError, OverflowError):
        if count.unit and count.unit != "year":
            return _one(count.unit, count.first_day())
    return None


def spans_from(days: Collection[datetime.date], heading: str, periods: Sequence[Span]) -> dict[datetime.date, Span]:
    """A date may stand for its day, its week or its month. The gaps between the dates tell which."""
    ordered = sorted(days)
    gaps = {(later - earlier).days for earlier, later in pairwise(ordered)}
    holders = [next((period for period in periods if period.holds(day)), None) for day in ordered]
    held = [period for period in holders if period]
    unit = unit_named(heading)
    if (gaps or unit == "month") and any(all((day + shift * DAY).day == 1 for day in days) for shift in (0, 1)):
        months = {day: _one("month", day.replace(day=1)) for day in days}
        if min(gaps, default=0) < 2 * DAYS["month"]:
            return months
    one_a_period = len(set(held)) == len(held) and all(gap >= _LIKE * held[0].length for gap in gaps if held)
    if one_a_period and (gaps or unit in (None, *(period.unit for period in held))):
        return {day: period or Span(day, day) for day, period in zip(ordered, holders, strict=True)}
    if not any(gap % 7 for gap in gaps) and (gaps or unit == "week"):
        are_last = names_last_days(heading) or all((day - periods[0].start).days % 7 == 6 for day in days)
        return {day: _one("week", day - 6 * are_last * DAY) for day in days}
    return {day: Span(day, day) for day in days}


def days_missing(period: Span, covered: Collection[Span]) -> list[datetime.date]:
    """Those before the file's first day and after its last, unless the stores seem to be closed on them."""
    whole = Span(min(span.start for span in covered), max(span.end for span in covered))
    open_on = {day.weekday() for span in covered for day in span.days()}
    if whole.length < 7:  # too short to show any day off but Sunday
        open_on |= set(range(6))
    return [day for day in period.days() if not whole.holds(day) and day.weekday() in open_on]


def _one(unit: Unit, start: datetime.date) -> Span:
    assert unit != "year"
    return Span(start, from_day(start, unit, 1)[0].end or start)
