"""What kind of thing one cell holds."""

import re
from typing import Any

from pydantic import TypeAdapter, ValidationError

from interchange.errors import BadValue, quoted
from interchange.values.numbers import EITHER_MARK
from interchange.values.scalars import Spelling, as_boolean, as_number, as_text, is_blank
from solver_core.schema import limits
from solver_core.schema.base import Text
from solver_core.schema.wording import either

EMPTY = "Is empty: fill it in, or remove the row."
_ID: TypeAdapter[str] = TypeAdapter(Text)
_DASHES = ("-", "--", "–", "—")  # how an accounting format shows 0
_NO_LABEL = ("n/a", "#n/a", "n.a.", "null", "\\n", "#nv")  # 'NA' may be North America
_NO_VALUE = (*_NO_LABEL, *_DASHES, "na", "<na>", "nan", "k.a.", ".", "?")
_PIECES = re.compile(r"(?i)(?<=[0-9]) ?(pcs?|pce|pieces?|units?|ea|st|stk|stück|uds?|pz)\.?\s*$")
_NUMBER = re.compile(
    r"(?![0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2})"  # a date
    r"\(?-?(?:[A-Z]{3} ?|[A-Z]{1,2}\$ ?|[^\w\s]{1,2} ?|Rs\.? ?)?[0-9][0-9.,'’\s]*(?:[eE][-+]?[0-9]+)?"
    r"(?:[A-Z]{3}|[^\w\s]|kr\.?|zł|Kč|Ft|元|円)?"
)


def is_missing(cell: Any) -> bool:
    """Empty, or a word for a value that is not known."""
    return is_blank(cell) or cell != cell or (isinstance(cell, str) and cell.strip().casefold() in _NO_VALUE)


def is_missing_label(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().casefold() in _NO_LABEL)


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() in _DASHES


def is_number(cell: Any) -> bool:
    """By its looks: reading it may still fail."""
    if isinstance(cell, str):
        return len(cell) < 64 and bool(_NUMBER.fullmatch(_PIECES.sub("", cell).strip()))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def has_digit(cell: Any) -> bool:
    return any(map(str.isdigit, str(cell)))


def yes_or_no(cell: Any) -> bool | None:
    try:
        return as_boolean(cell)
    except BadValue:
        return None


def as_label(cell: Any) -> str | None:
    if is_missing_label(cell):
        return None
    try:
        return _ID.validate_python(as_text(cell.strip() if isinstance(cell, str) else cell))
    except ValidationError:
        raise BadValue(
            f"{quoted(cell)} is not a name: use up to {limits.MAX_TEXT} characters, without control characters."
        ) from None


def as_figure(cell: Any, role: str, spelling: Spelling) -> float | None:
    """Only units and revenue can be negative: they are returns."""
    if role == "units" and is_dash(cell):
        return 0.0
    if is_missing(cell) or (role == "price" and cell == "#DIV/0!"):  # revenue over no units
        return None
    if role == "units" and isinstance(cell, str):
        cell = _PIECES.sub("", cell)
    try:
        number = as_number(cell, spelling, fraction=role in ("control", "discount"))
    except BadValue as error:
        hint = either(" Or give the parameter 'decimal_mark'.", "") if EITHER_MARK in str(error) else ""
        raise BadValue(f"{error}{hint}") from None
    if not abs(number) <= limits.MAX_QUANTITY:
        raise BadValue(f"Must be a finite number of at most {limits.MAX_QUANTITY:g}: correct it, or remove the row.")
    if number < 0 and role not in ("units", "revenue", "control", "discount"):
        raise BadValue(f"{quoted(cell)} is negative: use 0 or more.")
    return float(number) if abs(number) > 1e-30 else 0.0
