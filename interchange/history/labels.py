"""Number the zones and the periods, however their names are spelt."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter, ValidationError

from interchange.errors import BadValue, quoted
from interchange.history.cells import is_missing_label
from interchange.history.columns import Columns
from interchange.history.timeline import timeline_of
from interchange.tables.table import label_key, text_of
from interchange.values.dates import order_shared_by, read_date
from interchange.values.scalars import as_text
from solver_core.estimation.history import Timeline
from solver_core.schema import InvalidInput, limits
from solver_core.schema.base import Text

_ID: TypeAdapter[str] = TypeAdapter(Text)
_SOLE_ZONE = "all"


def labels_in(columns: Columns, name: str, only: list[bool] | None = None) -> list[str | None]:
    return columns.read(name, _label, only, missing=is_missing_label)


def number_zones(
    columns: Columns, retailers: list[str | None], slots: list[tuple[Any, Any]]
) -> tuple[list[int | None], list[str]]:
    """Each row's zone, and the zones' ids: in order of first appearance, each in its commonest spelling.

    Where several retailers sell in one place in the same period and channel (a row's slot), each has its own zone.
    """
    labels: list[str | None] = labels_in(columns, "zone") if "zone" in columns.at else [_SOLE_ZONE] * len(slots)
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
    labels = _with_years(labels_in(columns, "period", only), columns)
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
    day_order = order_shared_by(labels) or "day first"
    readings: list[Callable[[str], Any]] = [
        lambda label: read_date(label, day_order),
        lambda label: read_date(f"1 {label}"),  # 'March 2026'
        _whole_number,
    ]
    for reading in readings:
        with suppress(ValueError):
            return [reading(label) for label in labels]
    keys = [label_key(label) for label in labels]
    if len({re.sub("[0-9]+", "0", key) for key in keys}) == 1:  # one pattern, such as 2026-W09 or KW 9/2026
        return [_year_first(key) for key in keys]
    first_use = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    return [first_use[key] for key in keys]


def _year_first(label: str) -> tuple[int, ...]:
    return tuple(map(int, sorted(re.findall("[0-9]+", label), key=lambda digits: len(digits) != 4)))


def _whole_number(label: str) -> int:
    return int(label.removesuffix(".0"))


def _label(cell: Any) -> str:
    try:
        return _ID.validate_python(as_text(cell.strip() if isinstance(cell, str) else cell))
    except ValidationError:
        raise BadValue(
            f"{quoted(cell)} is not a name: use up to {limits.MAX_TEXT} characters, without control characters."
        ) from None
