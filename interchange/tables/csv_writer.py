"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_HARMLESS = re.compile(r"[-+@][-+\w .,/#]*")  # a formula that can call nothing, and reach no other file


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]], *, has_keys: bool = False) -> bytes:
    """If it `has_keys`, a program will look its text up, so only text that could do harm is changed."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows([_cell(value, has_keys) for value in row] for row in rows)
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read accents


def _cell(value: object, is_key: bool) -> object:
    if isinstance(value, float):
        text = repr(value)  # exact, and never with an exponent
        return f"{Decimal(text):f}" if "e" in text else text.removesuffix(".0")
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return value if is_key and _HARMLESS.fullmatch(value) else f"'{value}"
    return value
