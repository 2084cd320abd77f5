"""One value, from JSON or from a cell, as the type that its field wants."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Any, Self

from interchange.errors import BadValue, quoted
from interchange.json_text import SpeltNumber
from interchange.values.dates import DayOrder, read_date
from interchange.values.numbers import DecimalMark, read_number
from interchange.values.shapes import Shape

_TRUE = ("true", "1", "yes", "y", "t", "x", "on", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "waar")
_FALSE = ("false", "0", "no", "n", "f", "off", "falsch", "nein", "faux", "non", "falso", "onwaar")
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_NO_DATE = ("00000000", "0000-00-00")  # how SAP and MySQL leave a date empty


@dataclass(frozen=True)
class Spelling:
    """What a document as a whole shows about values that could be read in two ways."""

    point: DecimalMark | None = None  # the decimal mark by which to read '1.250'
    comma: DecimalMark | None = None  # and '1,250'
    day_order: DayOrder | None = None

    @classmethod
    def by(cls, marks: set[DecimalMark], day_order: DayOrder | None = None) -> Self:
        """Where its other numbers show these decimal marks. Both show as little as none."""
        mark = next(iter(marks)) if len(marks) == 1 else None
        return cls(mark, mark, day_order)


class Percentage(float):
    """A number that its cell shows in percent: 0.1, where a person sees 10%."""


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def as_scalar(value: Any, shape: Shape, spelling: Spelling) -> Any:
    """Raises `BadValue`. A value of the wrong type is left for the schema to refuse."""
    if type(value) is float and float in shape.scalars:  # most of a large request
        return value
    if isinstance(value, str):
        value = value.strip()
        if shape.choices and (choice := shape.choices.get(re.sub("[- ]", "_", value.lower()))):
            return choice
    if str in shape.scalars:
        return as_text(value)
    if float in shape.scalars or int in shape.scalars:
        return as_number(value, spelling, fraction=shape.fraction)
    if bool in shape.scalars:
        return as_boolean(value)
    if datetime.date in shape.scalars:
        return None if value in _NO_DATE and shape.nullable else as_date(value, spelling)
    return value


def as_text(value: Any) -> Any:
    """Ids and labels that arrive as numbers, or that a spreadsheet took for dates."""
    if isinstance(value, float) and value.is_integer():
        if abs(value) > 2**53:
            raise BadValue(f"{value:g} has lost digits by being stored as a number: write it as text.")
        return str(int(value))
    if isinstance(value, SpeltNumber):
        return value.text
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and value == value
    return str(value) if is_number or isinstance(value, datetime.date) else value


def as_number(value: Any, spelling: Spelling, *, fraction: bool = False) -> int | float:
    if isinstance(value, str):
        value = value.strip()
        if (spelling.point == "." and _PLAIN.fullmatch(value)) or _NOT_FINITE.fullmatch(value):
            return float(value)
        if value.startswith("="):
            raise BadValue(
                f"The formula {quoted(value)} has no saved result: open and save the file, or type a number."
            )
        number = read_number(value, spelling.comma if "," in value else spelling.point, fraction=fraction)
        value = int(number) if number == number.to_integral_value() else float(number)
    if isinstance(value, Percentage) and value and not fraction:
        raise BadValue(
            "Is shown as a percentage, and this is not a share or a rate: format the cell as a number, and write the "
            "amount itself."
        )
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise BadValue("Is a date or a time, where a number is needed: format the cell as a number, and type it again.")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise BadValue(f"{quoted(value)} is not a number: write one like 1250.5.")
    if isinstance(value, int):
        return value if value.bit_length() < 1000 else math.inf
    return float(value)


def as_date(value: Any, spelling: Spelling) -> datetime.date:
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    if isinstance(value, int | float) and 36_526 <= value < 73_051:  # a spreadsheet's day number, from 2000 to 2099
        return datetime.date(1899, 12, 30) + datetime.timedelta(days=int(value))
    return read_date(str(as_text(value)), spelling.day_order)


def as_boolean(value: Any) -> bool:
    word = str(as_text(value)).strip().lower()
    if word not in _TRUE + _FALSE:
        raise BadValue(f"{quoted(value)} is neither true nor false: write one of the two.")
    return word in _TRUE
