"""Periods of the calendar."""

import calendar
import datetime
import re
from collections.abc import Sequence
from itertools import pairwise

from solver_core.schema.instance import Period
from solver_core.seasons.answers import PeriodLength

DAYS: dict[PeriodLength, float] = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4}
YEAR = 365.25
_MONTHS = {"month": 1, "quarter": 3}
_LABELS = {"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m", "quarter": "%Y-%m"}


def from_day(start: datetime.date, length: PeriodLength, count: int) -> list[Period]:
    starts = [_later(start, length, steps) for steps in range(count + 1)]
    return [
        Period(label=first.strftime(_LABELS[length]), start=first, end=following - datetime.timedelta(days=1))
        for first, following in pairwise(starts)
    ]


def numbered(length: PeriodLength, count: int) -> list[Period]:
    return [Period(label=f"{length.title()} {number}") for number in range(1, count + 1)]


def days_in(periods: Sequence[Period]) -> float | None:
    """The mean length, if the dates tell it."""
    lengths = [(period.end - period.start).days + 1 for period in periods if period.start and period.end]
    return sum(lengths) / len(lengths) if lengths else None


def holds(period: Period, day: datetime.date) -> bool:
    return bool(period.start and period.end and period.start <= day <= period.end)


def year_named(label: str) -> int | None:
    digits = label.upper().removeprefix("FY").strip()
    return int(digits) if re.fullmatch("[0-9]{4}", digits) and 1990 <= int(digits) <= 2100 else None


def _later(day: datetime.date, length: PeriodLength, steps: int) -> datetime.date:
    if length not in _MONTHS:
        return day + datetime.timedelta(days=DAYS[length] * steps)
    year, month = divmod(day.year * 12 + day.month - 1 + steps * _MONTHS[length], 12)
    return datetime.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
