"""Number the zones and the periods, however their names are spelt."""

import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from typing import Any

from interchange.history.timeline import timeline_of
from interchange.sales_tables.columns import Columns
from interchange.sales_tables.period_labels import count_in, numbers_in, readings_of
from interchange.tables.table import label_key, text_of
from solver_core.estimation.history import Timeline
from solver_core.schema import InvalidInput, limits

_SOLE_ZONE = "all"


def number_zones(
    columns: Columns, retailers: list[str | None], slots: list[tuple[Any, Any]]
) -> tuple[list[int | None], list[str]]:
    """Each row's zone, and the zones' ids: in order of first appearance, each in its commonest spelling.

    Where several retailers sell in one place in the same period and channel (a row's slot), each has its own zone.
    """
    labels: list[str | None] = columns.labels("zone") if "zone" in columns.at else [_SOLE_ZONE] * len(slots)
    rows = {
        (zone, slot, name)
        for zone, slot, name in zip(labels, slots, retailers, strict=True)
        if name and None not in slot
    }
    if len(rows) > len({row[:2] for row in rows}):
        pairs = zip(retailers, labels, strict=True)
        labels = [f"{name} {zone}"[: limits.MAX_TEXT] if name and zone else zone for name, zone in pairs]
    counts = Counter(filter(None, labels))
    spellings: dict[str, list[str]] = {}
    for label in counts:
        spellings.setdefault(label_key(label), []).append(label)
    if len(spellings) > limits.MAX_ZONES:
        raise InvalidInput.at("rows", f"There are more than the limit of {limits.MAX_ZONES:,} zones: split the file.")
    number: dict[str | None, int] = {label: i for i, alike in enumerate(spellings.values()) for label in alike}
    return [number.get(label) for label in labels], [max(alike, key=counts.__getitem__) for alike in spellings.values()]


def number_periods(columns: Columns, only: list[bool]) -> tuple[list[int | None], Timeline | None]:
    """Each row's period, in order of time where the labels show it, and else in order of first appearance."""
    labels = _with_years(columns.labels("period", only), columns)
    distinct = list(dict.fromkeys(filter(None, labels)))
    moments = _moments(distinct)
    rank = {moment: i for i, moment in enumerate(sorted(set(moments)))}
    number: dict[str | None, int] = {label: rank[moment] for label, moment in zip(distinct, moments, strict=True)}
    ordered = [label for _, label in sorted({number[label]: label for label in reversed(distinct)}.items())]
    timeline = timeline_of(ordered, columns.layout.heading(columns.at["period"])) if ordered else None
    return [number.get(label) for label in labels], timeline


def _with_years(labels: list[str | None], columns: Columns) -> list[str | None]:
    """Weeks or months that start again with each year of another column get that year."""
    rows = columns.source.table.rows
    for column in columns.layout.year_column():
        years = [text_of(rows[i].at(column)) for i in columns.rows]
        distinct = list(dict.fromkeys(filter(None, labels)))
        if any(re.search("[0-9]{3}|[0-9][^0-9]+[0-9]", label) for label in distinct):
            break
        moments = dict(zip(distinct, _moments(distinct), strict=True))
        timed = sorted({(year, moments[label]) for year, label in zip(years, labels, strict=True) if label and year})
        are_names = not any(map(str.isdigit, "".join(distinct))) and len(set(years)) > 1
        if are_names or any(later[1] <= earlier[1] for earlier, later in pairwise(timed)):
            return [f"{year} {label}" if label and year else None for year, label in zip(years, labels, strict=True)]
    return labels


def _moments(labels: list[str]) -> list[Any]:
    # Dates that could all be either way round are a month's first days, or very few: not worth refusing.
    if days := next(readings_of(labels, ()), None):
        return days
    counts = [count for label in labels if (count := count_in(label))]
    if len(counts) == len(labels) and all(count.year and count.unit == "month" for count in counts):
        return [(count.year, count.number) for count in counts]
    with suppress(ValueError):
        return [int(label.removesuffix(".0")) for label in labels]
    keys = [label_key(label) for label in labels]
    if len({re.sub("[0-9]+", "0", key) for key in keys}) == 1:  # one pattern, such as 2026-W09 or KW 9/2026
        return [numbers_in(key) for key in keys]
    first_use = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    return [first_use[key] for key in keys]
