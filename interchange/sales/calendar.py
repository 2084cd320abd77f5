"""Put a file's periods in order of time, and find their length and their dates."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from interchange.sales import period_labels as labelled
from interchange.sales.period_labels import DAY, PeriodLabel, Unit
from interchange.tables.table import label_key
from solver_core.schema.instance import Period

_SPARSEST = 20  # periods for each one that has rows; beyond that, the labels do not count time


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
_CYCLES = {"week": (52, 53), "month": (12,), "quarter": (4,), None: (12, 13, 52, 53)}
_USUAL = (*LENGTHS.values(), Length(days=14), Length(days=28), Length(months=2), Length(months=6))


class FileCalendar(NamedTuple):
    """One way to understand the labels."""

    steps: list[int]  # for each label, the periods since the first. Labels of one period have the same
    length: Length | None = None
    start: datetime.date | None = None  # of the first period
    are_last_days: bool = False  # the labels
    is_sure: bool = True  # of the dates

    def period(self, step: int, label: str | None = None) -> Period:
        if not (self.start and self.length):
            return Period(label=label)
        start, following = (self.length.after(self.start, steps) for steps in (step, step + 1))
        return Period(label=label, start=start, end=following - DAY)


def calendar_of(labels: Sequence[PeriodLabel], heading: str) -> FileCalendar:
    """Of the ways to read the labels, the one with the fewest gaps holds."""
    texts, unit = [label.text for label in labels], labelled.unit_named(heading)
    found = [_of_days(days, labelled.names_last_days(heading)) for days in labelled.days_in(texts)]
    found = found or [*_by_numbers(labels, unit)]
    found.sort(key=lambda each: (not each.length, max(each.steps), each.length == LENGTHS["day"]))
    is_rivalled = any(each != found[0] and each.length and max(each.steps) == max(found[0].steps) for each in found)
    return found[0]._replace(is_sure=not is_rivalled and not labelled.is_fiscal(texts[0]))


def _of_days(days: Sequence[datetime.date], are_last: bool = False) -> FileCalendar:
    first, distinct = min(days), set(days)
    months = [12 * (day.year - first.year) + day.month - first.month for day in days]
    end_months, length = all((day + DAY).day == 1 for day in days), Length(months=_usual_gap(months))
    if length in _USUAL and (end_months or len({day.day for day in days}) == 1):
        start = LENGTHS["month"].after(first, 1 - length.months if end_months else 0)
        return FileCalendar([month // length.months for month in months], length, start)
    offsets = [(day - first).days for day in days]
    if (length := Length(days=_usual_gap(offsets))) in _USUAL:
        steps = [round(offset / length.days) for offset in offsets]
        if len(set(steps)) == len(distinct) and max(steps) < _SPARSEST * len(distinct):
            start = length.after(max(days), -max(steps)) - (length.days - 1 if are_last else 0) * DAY
            return FileCalendar(steps, length, start, are_last)
    return FileCalendar(_ranks(offsets))


def _by_numbers(labels: Sequence[PeriodLabel], unit: Unit | None) -> Iterator[FileCalendar]:
    numbers = [own._replace(year=own.year or each.year) for each in labels if (own := labelled.number_in(each.text))]
    if (
        len(numbers) < len(labels)
        or len({own.unit or labelled.pattern_of(each.text) for own, each in zip(numbers, labels, strict=True)}) > 1
    ):
        uses: dict[str, int] = {}
        keys = [(label.year or 0, uses.setdefault(label_key(label.text), len(uses))) for label in labels]
        yield FileCalendar(_ranks(keys), LENGTHS.get(unit))
        return
    unit = numbers[0].unit or unit
    if not all(own.year for own in numbers):
        yield _without_years([own.number for own in numbers], unit)
        return
    is_month = re.fullmatch("[0-9]+[-/. ][0-9]+", labels[0].text) and max(own.number for own in numbers) <= 12
    units: list[Unit] = [unit] if unit else ["month"] if is_month else ["month", "week"]
    for each in units:
        with suppress(ValueError, OverflowError):
            days = [own._replace(unit=each).first_day() for own in numbers]
            if all(1900 < day.year < 3000 for day in days):
                yield _of_days(days)
    yield FileCalendar(_ranks([(own.year, own.number) for own in numbers]))


def _without_years(numbers: list[int], unit: Unit | None) -> FileCalendar:
    """Weeks or months may run on into the next year, as W51, W52, W01 do."""
    lowest, highest, first = min(numbers), max(numbers), numbers[0]
    cycle = next((cycle for cycle in _CYCLES.get(unit, ()) if cycle >= highest), 0)
    offsets = [(number - first) % (cycle or 1) for number in numbers]
    if (
        not cycle
        or offsets != sorted(offsets)
        or offsets[-1] > highest - lowest
        or (not unit and len(numbers) == cycle)
    ):
        offsets = [number - lowest for number in numbers]
    gap = math.gcd(*offsets) or 1
    if max(offsets) >= _SPARSEST * gap * len(numbers):
        return FileCalendar(_ranks(offsets))
    return FileCalendar([offset // gap for offset in offsets], LENGTHS.get(unit) if gap == 1 else None)


def _ranks(keys: Sequence[Any]) -> list[int]:
    rank = {key: at for at, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


def _usual_gap(moments: Sequence[int]) -> int:
    gaps = Counter(later - earlier for earlier, later in pairwise(sorted(set(moments))))
    return max(sorted(gaps), key=gaps.__getitem__, default=0)
