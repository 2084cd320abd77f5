"""What a forecast's period labels say: their order, their dates, and which headings are periods at all."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

from interchange.tables.table import label_key
from interchange.values.dates import read_date
from solver_core.schema.instance import Period
from solver_core.seasons.periods import starting_on, year_named

_QUARTERS = (4,)  # no year ends on an earlier number
_SUBTOTAL = re.compile("[qh]0( 0)?")


def in_order(labels: Sequence[str]) -> list[str]:
    """By time, where the labels show it. Weeks or months without a year may run on into the next."""
    if days := _days(labels):
        return [label for _, label in sorted(zip(days, labels, strict=True))]
    if len(set(map(_pattern, labels))) > 1:
        return list(labels)
    moments = [_moment(label) for label in labels]
    steps_back = sum(later < earlier for earlier, later in pairwise(moments))
    if steps_back == 1 and moments[-1] < moments[0] and len(moments[0]) == 1 and max(moments) >= _QUARTERS:
        return list(labels)
    return sorted(labels, key=_moment)


def dated(labels: Sequence[str]) -> list[Period]:
    """With dates where the labels can mean only one regular calendar."""
    calendars = [periods for days in _readings(labels) if (periods := starting_on(days))]
    if len({periods[0].end for periods in calendars}) != 1:
        return [Period(label=label) for label in labels]
    return [period.model_copy(update={"label": label}) for period, label in zip(calendars[0], labels, strict=True)]


def year_among(labels: Sequence[str]) -> str | None:
    """The latest, if they are all years. A single label such as 'Last year', or none at all, is one too."""
    if labels and all(map(year_named, labels)):
        return max(labels, key=lambda label: year_named(label) or 0)
    is_plain = len(labels) == 1 and not any(map(str.isdigit, labels[0])) and not _month(labels[0])
    return labels[0] if is_plain else None


def look_like_periods(labels: Sequence[str]) -> bool:
    return (
        bool(_days(labels))
        or all(map(_month, labels))
        or all(re.match(r"(k?w|week) ?\d", label_key(x)) for x in labels)
    )


def strangers_among(headings: Sequence[str]) -> set[int]:
    """The positions of those that stand beside a run of periods, such as a cost, or that sum some of them."""
    patterns = [_pattern(heading) for heading in headings]
    usual, count = Counter(patterns).most_common(1)[0]
    if count < 2 or 2 * count < len(patterns):
        return set()
    run = [position for position, pattern in enumerate(patterns) if pattern == usual]
    return {
        position
        for position, pattern in enumerate(patterns)
        if pattern != usual and (not run[0] < position < run[-1] or _SUBTOTAL.fullmatch(pattern))
    }


def _pattern(label: str) -> str:
    key = label_key(label)
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]+\.?", "month", key) if _month(label) else key)


def _month(label: str) -> int | None:
    if len(words := re.findall(r"[^\W\d]+", label)) == 1 and len(words[0]) <= len("septiembre"):
        with suppress(ValueError):
            return read_date(f"1 {words[0]} 2000").month
    return None


def _moment(label: str) -> tuple[int, ...]:
    """The year first."""
    numbers = sorted(re.findall("[0-9]+", label), key=lambda digits: len(digits) != 4)
    return (*map(int, numbers), *filter(None, [_month(label)]))


def _days(labels: Sequence[str]) -> list[datetime.date] | None:
    """A reading that keeps the file's order comes first."""
    return min(_readings(labels), key=lambda days: days != sorted(days), default=None)


def _readings(labels: Sequence[str]) -> Iterator[list[datetime.date]]:
    """Each way to read all as first days."""
    readings: list[Callable[[str], datetime.date]] = [partial(read_date, order="day first"), _first_day]
    if not any("." in label for label in labels):
        readings.append(partial(read_date, order="month first"))
    for reading in readings:
        with suppress(ValueError, OverflowError):
            days = [reading(label) for label in labels]
            ends_months = all((day + datetime.timedelta(days=1)).day == 1 for day in days)
            if all(1900 < day.year < 9000 for day in days):
                yield [day.replace(day=1) for day in days] if ends_months else days


def _first_day(label: str) -> datetime.date:
    """Of 'March 2027', '2027-03', '2027-W09' or 'Q1 2027'."""
    if _month(label):
        return read_date(f"1 {label}")
    kind = "".join(filter(str.isalpha, label_key(label)))
    year, number = _moment(label)
    if kind in ("w", "kw", "cw", "wk", "week"):
        return datetime.date.fromisocalendar(year, number, 1)
    if kind not in ("", "m", "q"):
        raise ValueError(label)
    return datetime.date(year, 3 * number - 2 if kind == "q" else number, 1)
