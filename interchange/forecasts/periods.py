"""The order of a forecast's periods, and which of its headings are periods at all."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from interchange.sales_tables.period_labels import first_days, numbers_in
from interchange.tables.table import label_key
from interchange.values.dates import month_named
from solver_core.seasons.periods import year_named

_QUARTERS = (4,)  # no year ends on an earlier number
_SUBTOTAL = re.compile("[qh]0( 0)?")


def in_order(labels: Sequence[str]) -> list[str]:
    """By time, where the labels show it. Weeks or months without a year may run on into the next."""
    if days := min(first_days(labels), key=lambda days: days != sorted(days), default=None):
        return [label for _, label in sorted(zip(days, labels, strict=True))]
    if len(set(map(_pattern, labels))) > 1:
        return list(labels)
    moments = [_moment(label) for label in labels]
    steps_back = sum(later < earlier for earlier, later in pairwise(moments))
    if steps_back == 1 and moments[-1] < moments[0] and len(moments[0]) == 1 and max(moments) >= _QUARTERS:
        return list(labels)
    return sorted(labels, key=_moment)


def year_among(labels: Sequence[str]) -> str | None:
    """The latest, if they are all years. A single label such as 'Last year', or none at all, is one too."""
    if labels and all(map(year_named, labels)):
        return max(labels, key=lambda label: year_named(label) or 0)
    is_plain = len(labels) == 1 and not any(map(str.isdigit, labels[0])) and not month_named(labels[0])
    return labels[0] if is_plain else None


def look_like_periods(labels: Sequence[str]) -> bool:
    are_weeks = all(re.match(r"(k?w|week) ?\d", label_key(label)) for label in labels)
    return are_weeks or all(map(month_named, labels)) or any(first_days(labels))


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
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]+\.?", "month", key) if month_named(label) else key)


def _moment(label: str) -> tuple[int, ...]:
    return (*numbers_in(label), *filter(None, [month_named(label)]))
