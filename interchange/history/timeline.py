"""What the periods' labels say about time: the gaps, the length of a year, and the periods that follow."""

import datetime
import math
import re
from collections import Counter
from functools import partial
from itertools import pairwise

from interchange.sales_tables.period_labels import DAY, Unit, names_last_days, readings_of, unit_named
from solver_core.estimation.history import Timeline
from solver_core.schema import limits
from solver_core.schema.instance import Period

_CYCLES_OF_DAYS = {1: (7, 364), 7: (52,), 14: (26,), 28: (13,)}
_CYCLES_OF_MONTHS = {1: (12,), 2: (6,), 3: (4,), 6: (2,), 12: ()}
_CYCLES_BY_UNIT: dict[Unit | None, tuple[int, ...]] = {
    "week": (52,),
    "month": (12,),
    "quarter": (4,),
    "day": (7, 364),
    "year": (),
}
_UNNAMED_CYCLES = (12, 52)
_SPARSEST = 20  # periods for each one that has rows; beyond that, the labels do not count time


def timeline_of(labels: list[str], heading: str) -> Timeline:
    """`labels` are in order of time. Where they can be read in several ways, the one with the fewest gaps holds."""
    unit, ends = unit_named(heading, labels[0]), names_last_days(heading)
    cycles = _CYCLES_BY_UNIT.get(unit, _UNNAMED_CYCLES)
    readings = list(readings_of(labels, [unit] if unit else ["month", "week"]))
    dated = [_by_months(labels, days) for days in readings] + [_by_days(labels, days, ends) for days in readings]
    candidates = [each for each in (*dated, _by_number(labels, heading, cycles)) if each and _is_sound(each.steps)]
    plain = Timeline(labels, list(range(len(labels))), cycles, partial(_numbered, "Period {}", len(labels), 1))
    return min(candidates, key=lambda each: each.steps[-1], default=plain)


def _is_sound(steps: list[int]) -> bool:
    return all(later > earlier for earlier, later in pairwise(steps)) and steps[-1] < _SPARSEST * len(steps)


def _by_months(labels: list[str], days: list[datetime.date]) -> Timeline | None:
    months = [12 * day.year + day.month - 1 for day in days]
    length = _usual_gap(months)
    if length not in _CYCLES_OF_MONTHS or len({0 if (day + DAY).day == 1 else day.day for day in days}) > 1:
        return None
    last = months[-1] - (length - 1 if (days[-1] + DAY).day == 1 else 0)  # a quarter may be named by its last day

    def following(count: int) -> list[Period]:
        later = (divmod(last + length * step, 12) for step in range(1, count + 2))
        starts = [datetime.date(year, month + 1, 1) for year, month in later]
        return [Period(label=f"{start:%Y-%m}", start=start, end=end - DAY) for start, end in pairwise(starts)]

    return Timeline(labels, [(month - months[0]) // length for month in months], _CYCLES_OF_MONTHS[length], following)


def _by_days(labels: list[str], days: list[datetime.date], are_last_days: bool) -> Timeline | None:
    length = _usual_gap([day.toordinal() for day in days])
    if length not in _CYCLES_OF_DAYS:
        return None
    names_weeks = length == 7 and len(re.findall("[0-9]+", labels[-1])) == 2 and "w" in labels[-1].casefold()

    def following(count: int) -> list[Period]:
        named = [days[-1] + length * step * DAY for step in range(1, count + 1)]
        starts = [day - (length - 1) * are_last_days * DAY for day in named]
        return [
            Period(label=f"{day:%G-W%V}" if names_weeks else str(day), start=start, end=start + (length - 1) * DAY)
            for day, start in zip(named, starts, strict=True)
        ]

    return Timeline(labels, [round((day - days[0]).days / length) for day in days], _CYCLES_OF_DAYS[length], following)


def _by_number(labels: list[str], heading: str, cycles: tuple[int, ...]) -> Timeline | None:
    """Of labels such as '40' or 'W40'."""
    found = [match for label in labels if (match := re.fullmatch(r"([^0-9{}]*)([0-9]{1,9})(?:\.0)?", label))]
    if len(found) < len(labels):
        return None
    numbers = [int(match[2]) for match in found]
    gap = math.gcd(*(number - numbers[0] for number in numbers)) or 1
    is_word = heading.isalpha() and len(heading) < 20 and cycles
    pattern = (found[-1][1] or (f"{heading.title()} " if is_word else "")) + "{}"
    steps = [(number - numbers[0]) // gap for number in numbers]
    return Timeline(
        labels, steps, cycles if gap == 1 else _UNNAMED_CYCLES, partial(_numbered, pattern, numbers[-1], gap)
    )


def _numbered(pattern: str, last: int, gap: int, count: int) -> list[Period]:
    return [Period(label=pattern.format(last + gap * step)[-limits.MAX_TEXT :]) for step in range(1, count + 1)]


def _usual_gap(moments: list[int]) -> int:
    gaps = Counter(later - earlier for earlier, later in pairwise(moments))
    return max(sorted(gaps), key=gaps.__getitem__, default=0)
