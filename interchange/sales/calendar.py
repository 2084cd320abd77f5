"""Put a file's periods in order of time, and find their length and their dates."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from interchange.errors import quoted
from interchange.sales.file_calendar import LENGTHS, FileCalendar, Length
from interchange.sales.headings import says
from interchange.sales.log import ReadingLog, choice
from interchange.sales.period_labels import (
    DAY,
    PeriodLabel,
    PeriodNumber,
    Unit,
    are_last_days,
    days_in,
    days_without_year,
    is_fiscal,
    number_in,
    pattern_of,
    spelt_out,
    unit_named,
)
from interchange.tables.table import label_key
from interchange.values.dates import month_named
from solver_core.estimation.reading import ReadingOptions

_SPARSEST = 20  # periods for each one that has rows; beyond that, the labels do not count time
_LEAP_YEAR = 2000  # for days without a year
_FRIDAY = 4
_ORDERS = {"dmy": " (day, month, year)", "mdy": " (month, day, year)", "ymd": " (year, month, day)"}
_USUAL = (*LENGTHS.values(), Length(days=14), Length(days=28), Length(months=2), Length(months=6))


def calendar_of(
    labels: Sequence[PeriodLabel], heading: str, options: ReadingOptions, log: ReadingLog, shown: int | None = None
) -> FileCalendar:
    """Of the ways to read the labels, the one with the fewest gaps holds. If several do, the first is assumed.

    The labels are in the file's order, though only the first `shown` are sure to stand in it as they do in time.
    """
    if options.period_order == "file":
        found = [FileCalendar(_ranks(_first_uses(labels)), LENGTHS.get(options.period_unit))]
    else:
        found = _ways_to_read(labels, heading, options, shown)
    fewest = min((not each.length, max(each.steps)) for each in found)
    best, *rivals = (each for each in found if (not each.length, max(each.steps)) == fewest)
    if options.first_day and best.length:
        return replace(best, start=options.first_day, is_sure=True)
    first, year = labels[best.steps.index(0)]
    if rivals := [each for each in rivals if (each.steps, each.period(0)) != (best.steps, best.period(0))]:
        choices = [choice(str(each), assumed=each is best, **each.answer) for each in (best, *rivals)]
        log.ask("periods", "The periods' labels can be read in several ways. Which is right?", choices)
        log.notice("periods_in_doubt", f"The periods' labels can be read in several ways. This is assumed: {best}.")
        return replace(best, is_sure=False)
    if best.start and not best.is_sure:
        assert best.length
        others = [LENGTHS["month"].after(best.start, months) for months in (12, -12, 1, 3, -3, -6, -9)]
        starts = [best.start, *([best.start + days * DAY for days in (-1, -7, 7)] if best.length.days else others)]
        choices = [choice(str(day), assumed=day == best.start, first_day=str(day)) for day in starts]
        period = f"{best.unit} {quoted(first)} of {year}" if year and best.unit else quoted(first)
        log.ask("first_day", f"The year seems to be a fiscal one. On which day does {period} begin?", choices)
        log.notice("periods_in_doubt", f"The year seems to be a fiscal one, so the dates may be off: {best}.")
    elif _may_end_weeks(best) and not options.date_marks and not says(heading, "start* begin* commencing wc w_c"):
        choices = [choice("Its first", assumed=True, date_marks="start"), choice("Its last", date_marks="end")]
        log.ask("date_marks", f"Which day of its week is {quoted(first)}?", choices)
    return best


def _ways_to_read(
    labels: Sequence[PeriodLabel], heading: str, options: ReadingOptions, shown: int | None
) -> list[FileCalendar]:
    if found := _by_dates(labels, heading, options) or _by_days_alone(labels, heading, options):
        return found
    is_short = not any((own := number_in(label.text)) and own.year for label in labels)
    for texts in spelt_out([label.text for label in labels]) if is_short else ():
        longer = [label._replace(text=text) for label, text in zip(labels, texts, strict=True)]
        are_days = texts[0].endswith(".")
        ways = _by_days_alone(longer, heading, options) if are_days else _by_numbers(longer, heading, options, shown)
        found += [own for own in ways if own.length and max(own.steps) < 2 * len(labels)]
    return sorted(found, key=lambda own: max(own.steps))[:1] or [*_by_numbers(labels, heading, options, shown)]


def _may_end_weeks(calendar: FileCalendar) -> bool:
    is_dated = calendar.unit == "week" and "date_order" in calendar.answer and not calendar.are_last_days
    return bool(is_dated and calendar.start and calendar.start.weekday() >= _FRIDAY)


def _by_dates(labels: Sequence[PeriodLabel], heading: str, options: ReadingOptions) -> list[FileCalendar]:
    texts = [label.text for label in labels]
    unit, are_last = unit_named(heading) or options.period_unit, are_last_days(heading, texts[0], options)
    readings = dict(days_in(texts, options.date_order))
    found = {order: _of_days(days, bool(are_last), unit) for order, days in readings.items()}
    if any(calendar.length for order, calendar in found.items() if order != "ymd"):
        found.pop("ymd", None)  # the year comes first only where nothing else makes sense
    named = [
        replace(
            own,
            answer={"date_order": order},
            named_by=own.named_by + (_ORDERS[order] if readings.keys() - {order} else ""),
        )
        for order, own in found.items()
    ]
    return [own for own in named if unit and own.unit == unit] or sorted(named, key=lambda own: own.unit == "day")


def _by_days_alone(labels: Sequence[PeriodLabel], heading: str, options: ReadingOptions) -> list[FileCalendar]:
    """'04-Jan' and '11-Jan' are days, but 'Jan-27' and 'Feb-27' are months."""
    texts, unit = [label.text for label in labels], unit_named(heading)
    year = labels[0].year or (options.first_day and options.first_day.year)
    if not (days := days_without_year(texts, year or _LEAP_YEAR)):
        return []
    months = [number_in(text) for text in texts]
    are_months = len({day.day for day in days}) == 1 or all(b.month == a.month % 12 + 1 for a, b in pairwise(days))
    if are_months and all(month and (month.year or 0) > 2012 for month in months) and unit not in ("week", "day"):
        return []
    with suppress(ValueError):
        days = [day.replace(year=label.year or day.year) for day, label in zip(days, labels, strict=True)]
    calendar = _of_days(days, bool(are_last_days(heading, texts[0], options)), unit)
    return [calendar if year else replace(calendar, start=None, named_by="by day and month", uneven_days=())]


def _of_days(days: Sequence[datetime.date], are_last: bool, unit: Unit | None) -> FileCalendar:
    first, distinct = min(days), sorted(set(days))
    months = [12 * (day.year - first.year) + day.month - first.month for day in days]
    end_months = all((day + DAY).day == 1 for day in distinct)
    length = Length(months=_usual_gap(months) or (unit == "month"))
    if length in _USUAL and (end_months or len({day.day for day in distinct}) == 1):
        start = length.after(first.replace(day=1), 0)
        start = Length(months=1).after(start, 1 - length.months) if end_months else start
        return FileCalendar([month // length.months for month in months], length, start, "by their dates")
    offsets = [(day - first).days for day in days]
    closest = min(((later - earlier).days for earlier, later in pairwise(distinct)), default=0)
    usual = _usual_gap(offsets) or 7 * (unit == "week")
    for length in (Length(days=usual), Length(days=math.gcd(*offsets))):
        steps = [round(offset / (length.days or 1)) for offset in offsets]
        is_sound = len(set(steps)) == len(distinct) and max(steps) < _SPARSEST * len(distinct)
        if length in _USUAL and is_sound and (length.days == usual or length.days > 1 or closest <= 3):
            named_by = (
                "by their dates" if length.days == 1 else f"each named by its {'last' if are_last else 'first'} day"
            )
            start = max(days) - (max(steps) * length.days + (length.days - 1) * are_last) * DAY
            return FileCalendar(steps, length, start, named_by, are_last_days=are_last)
    return FileCalendar(_ranks(offsets), named_by="in the order of their dates", uneven_days=days)


def _by_numbers(
    labels: Sequence[PeriodLabel], heading: str, options: ReadingOptions, shown: int | None
) -> Iterator[FileCalendar]:
    unit = unit_named(heading) or options.period_unit
    numbers = [own._replace(year=own.year or label.year) for label in labels if (own := number_in(label.text))]
    kinds = {own.unit or pattern_of(label.text) for own, label in zip(numbers, labels, strict=False)}
    if len(numbers) < len(labels) or len(kinds) > 1:
        yield _by_pattern(labels, unit)
        return
    is_summed = (unit, options.period_unit) == ("month", "quarter")
    unit = numbers[0].unit or (unit if is_summed else options.period_unit or unit)
    if not all(each.year for each in numbers):
        yield _without_years([each.number for each in numbers], unit, shown)
        return
    fiscal = is_fiscal(f"{heading} {labels[0].text}")
    if first := _first_month_of_the_year(numbers[:shown], unit):  # a fiscal year is named for the one that it ends in
        numbers, fiscal = [own._replace(year=(own.year or 0) - (own.number >= first)) for own in numbers], True
    if not unit and max(own.number for own in numbers) == 13 and len({own.year for own in numbers}) > 1:
        counted = [13 * (own.year or 0) + own.number for own in numbers]
        yield FileCalendar([own - min(counted) for own in counted], Length(days=28), named_by="13 to a year")
        return
    is_plain = re.fullmatch(r"[0-9]+[-/. ][0-9]+", labels[0].text) and max(each.number for each in numbers) <= 12
    units: list[Unit] = [unit] if unit in ("week", "month", "quarter") else ["month"] if is_plain else ["month", "week"]
    dated = [calendar for each in units if (calendar := _with_years(numbers, each, fiscal))]
    yield from dated or [FileCalendar(_ranks([(each.year, each.number) for each in numbers]), named_by="by number")]


def _by_pattern(labels: Sequence[PeriodLabel], unit: Unit | None) -> FileCalendar:
    """Labels such as 'FY27 P01 W2' are sorted by their numbers. Any others keep the file's order."""
    numbers = [sorted(re.findall("[0-9]{1,9}", label.text), key=lambda digits: len(digits) != 4) for label in labels]
    is_worded = any(map(str.isalpha, labels[0].text)) and not month_named(labels[0].text)
    if len({pattern_of(label.text) for label in labels}) == 1 and numbers[0] and is_worded:
        keys = [(label.year or 0, *map(int, own)) for label, own in zip(labels, numbers, strict=True)]
        return FileCalendar(_ranks(keys), LENGTHS.get(unit), named_by="by number")
    keys = [(label.year or 0, use) for label, use in zip(labels, _first_uses(labels), strict=True)]
    return FileCalendar(_ranks(keys), LENGTHS.get(unit))


def _first_month_of_the_year(numbers: Sequence[PeriodNumber], unit: Unit | None) -> int | None:
    """Where January follows December within one year, that year is a fiscal one."""
    steps = list(pairwise(numbers))
    runs_on = all(b.number == a.number % 12 + 1 for a, b in steps)
    if unit != "month" or not runs_on or not any(a.year == b.year and b.number == 1 for a, b in steps):
        return None
    return next((b.number for a, b in steps if a.year != b.year), numbers[0].number)


def _with_years(numbers: Sequence[PeriodNumber], unit: Unit, fiscal: bool) -> FileCalendar | None:
    named_by, answer = f"by year and {unit}", {"period_unit": str(unit)}
    with suppress(ValueError, OverflowError):
        days = [each._replace(unit=unit).first_day() for each in numbers]
        start, length = min(days), LENGTHS[unit]
        months = [12 * (day.year - start.year) + day.month - start.month for day in days]
        steps = [(day - start).days // 7 for day in days] if length.days else [m // length.months for m in months]
        if not (fiscal and unit == "week") and 1900 < start.year < 3000:
            return FileCalendar(steps, length, start, named_by, answer, not fiscal)
    years = sorted({each.year or 0 for each in numbers})
    if unit != "week" or max(each.number for each in numbers) > 54 or not 1900 < years[0] <= years[-1] < 3000:
        return None
    # The weeks are not ISO's. Each year has as many as it shows, and the latest is taken to begin with ISO's.
    weeks = [max([52, *(each.number for each in numbers if each.year == year)]) for year in range(years[0], years[-1])]
    before = [0, *accumulate(weeks)]
    counted = [before[(each.year or 0) - years[0]] + each.number for each in numbers]
    start = datetime.date.fromisocalendar(years[-1], 1, 1) + 7 * (min(counted) - before[-1] - 1) * DAY
    return FileCalendar([each - min(counted) for each in counted], LENGTHS[unit], start, named_by, answer, False)


def _without_years(numbers: list[int], unit: Unit | None, shown: int | None) -> FileCalendar:
    """Weeks or months may run on into the next year, as W51, W52, W01 do."""
    own, ordered = list(dict.fromkeys(numbers[:shown] or numbers)), sorted(set(numbers))
    cycles = {"week": (52, 53), "month": (12,), "quarter": (4,), None: (12, 13, 52, 53)}.get(unit, ())
    first, cycle = ordered[0], next((cycle for cycle in cycles if cycle >= ordered[-1]), 0)
    if cycle and own != ordered and (unit or own != sorted(own)):
        gaps = {later: later - earlier for earlier, later in pairwise([ordered[-1] - cycle, *ordered])}
        is_rotated = own == sorted(own, key=lambda number: (number - own[0]) % cycle)
        widest = max(gaps, key=gaps.__getitem__)
        first = own[0] if is_rotated and gaps[own[0]] >= gaps[first] else widest
    offsets = [number - first + (cycle if number < first else 0) for number in numbers]
    gap = math.gcd(*offsets) or 1
    steps = [offset // gap for offset in offsets]
    if max(steps) >= _SPARSEST * len(ordered):
        return FileCalendar(_ranks(steps), named_by="by number")
    return FileCalendar(steps, LENGTHS.get(unit) if gap == 1 else None, named_by="by number")


def _first_uses(labels: Sequence[PeriodLabel]) -> list[int]:
    uses: dict[str, int] = {}
    return [uses.setdefault(label_key(label.text), len(uses)) for label in labels]


def _ranks(keys: Sequence[Any]) -> list[int]:
    rank = {key: at for at, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


def _usual_gap(moments: Sequence[int]) -> int:
    gaps = Counter(later - earlier for earlier, later in pairwise(sorted(set(moments))))
    return max(sorted(gaps), key=gaps.__getitem__, default=0)
