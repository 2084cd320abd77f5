"""What kind of thing one cell of a history holds."""

import re
from typing import Any

from interchange.errors import BadValue
from interchange.values.scalars import as_boolean, is_blank

_NO_LABEL = ("n/a", "#n/a", "n.a.", "null", "\\n", "#nv")  # 'NA' may be North America
_NO_VALUE = (*_NO_LABEL, "na", "<na>", "nan", "#div/0!", "k.a.", "-", "--", "–", "—", ".", "?")
_NUMBER = re.compile(
    r"(?:[A-Z]{3} ?|[^\w\s]{1,2} ?)?[0-9][0-9.,'’\s]*(?:[eE][-+]?[0-9]+)?(?:[A-Z]{3}|[^\w\s]|kr\.?|zł)?"
)


def is_missing(cell: Any) -> bool:
    """Empty, or a word for a value that is not known."""
    return is_blank(cell) or cell != cell or (isinstance(cell, str) and cell.strip().casefold() in _NO_VALUE)


def is_missing_label(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().casefold() in _NO_LABEL)


def is_number(cell: Any) -> bool:
    """By its looks: reading it may still fail."""
    if isinstance(cell, str):
        return len(cell) < 64 and bool(_NUMBER.fullmatch(cell.strip()))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def yes_or_no(cell: Any) -> bool | None:
    try:
        return as_boolean(cell)
    except BadValue:
        return None
