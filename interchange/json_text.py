"""JSON text to values, within limits, keeping what a plain parser would silently lose."""

import json
from collections import Counter
from itertools import accumulate
from typing import Any, Self

from interchange.errors import TooLarge, Unreadable
from interchange.limits import MAX_DEPTH
from interchange.signatures import EMPTY_FILE

_STRUCTURE = b'"[]{},'
_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in _STRUCTURE)
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_MARKS_PER_VALUE = 7  # at most: a quoted key, a quoted value or two brackets, and a comma


class ObjectWithRepeats(dict[str, Any]):
    """An object in which the keys `repeated` stand more than once."""

    repeated: list[str]


class SpeltNumber(float):
    """A number whose trailing zeros matter if it turns out to be an id, such as the SKU 10.20."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number


def load_json(text: str, max_values: int) -> Any:
    text = text.rstrip("\0\x1a")  # padding and end-of-file marks from older systems
    if not text.strip():
        raise Unreadable(f"{EMPTY_FILE}: send JSON, or a workbook.")
    _check_structure(text, max_values)
    try:
        return json.loads(text, object_pairs_hook=_object, parse_float=_float, strict=False)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        raise Unreadable(f"This is not valid JSON: {cause}.{_hint(text, error.pos)}") from None
    except ValueError:
        raise Unreadable("A number in the JSON has thousands of digits: shorten it.") from None


def _check_structure(text: str, max_values: int) -> None:
    unescaped = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, _NOT_STRUCTURE)
    too_many = TooLarge(f"The JSON has more than the limit of {max_values:,} values: send less.")
    if len(marks) > _MARKS_PER_VALUE * max_values:
        raise too_many
    outside_strings = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
    steps = outside_strings.translate(_DEPTH_STEPS, b",")
    if any(depth > MAX_DEPTH for depth in accumulate(memoryview(steps).cast("b"))):
        raise TooLarge(f"The JSON's nesting is deeper than the limit of {MAX_DEPTH} levels: flatten it.")
    if outside_strings.count(b",") + steps.count(1) > max_values:
        raise too_many


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    marked = ObjectWithRepeats(fields)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _float(text: str) -> float:
    return SpeltNumber(text) if text[-1] == "0" and text[-2:] != ".0" else float(text)


def _hint(text: str, position: int) -> str:
    before, here = text[:position].rstrip()[-1:], text[position : position + 1]
    if here in ("]", "}") and before == ",":
        return " Remove the comma before it."
    if here in ("/", "#"):
        return " JSON has no comments: remove it."
    if here == "`":
        return " Remove the code fence around it."
    if here in ("'", "“", "”", "„"):
        return ' Use straight double quotes (").'
    if here.isdigit() and before == "0":
        return " Put a value with leading zeros in double quotes."
    return ""
