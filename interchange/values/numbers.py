"""Numbers as systems and people write them: padded, grouped, with a decimal comma, a currency or a percent sign."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from interchange.errors import BadValue, quoted

DecimalMark = Literal[".", ","]

EITHER_MARK = "could be a thousands separator or a decimal mark"
_MAX_LENGTH = 64
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|BRL|MXN|ZAR|KRW|SGD|HKD|AED"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺₪₫฿₴₱]|{_CODES}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|元|円)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<inner_sign>[-+]?)(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?(?P<last_sign>-?)"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([.,' ])(?:[0-9]{2,3}\1)*[0-9]{3})")  # pairs are Indian lakhs
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SAME_MEANING = str.maketrans({"−": "-", "–": "-", "’": "'"})


def read_number(text: str, mark: DecimalMark | None, *, fraction: bool = False) -> Decimal:
    """`mark` settles '1,250' and '1.250', which are refused without it. Only a `fraction` may be in percent."""
    parts = _split(text)
    number = parts and _plain(parts["digits"], _own_mark(parts["digits"]) or mark or _refuse_if_ambiguous(parts))
    if not parts or not number:
        raise BadValue(f"{quoted(text)} is not a number: write one like 1250.5.")
    signs = parts["sign"] + parts["inner_sign"] + parts["last_sign"]
    if len(signs) > 1:
        raise BadValue(f"{quoted(text)} has more than one sign: write a number like -1250.5.")
    if parts["percent"] and not fraction:
        raise BadValue(f"{quoted(text)} is a percentage, and this is not a share or a rate: write the amount itself.")
    return Decimal(signs + number + (parts["exponent"] or "")).scaleb(-2 if parts["percent"] else 0)


def marks_shown_by(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks of those among these texts that are numbers, and can be read in only one way."""
    numbers = (parts["digits"] for text in texts if ("." in text or "," in text) and (parts := _split(text)))
    return {mark for digits in numbers if (mark := _own_mark(digits)) and _plain(digits, mark)}


def _split(text: str) -> re.Match[str] | None:
    if len(text := text.strip()) > _MAX_LENGTH:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SAME_MEANING)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    return _NUMBER.fullmatch(text.removeprefix("'"))


def _own_mark(digits: str) -> DecimalMark | None:
    marks = [letter for letter in digits if letter in ".,"]
    if not marks or _EITHER_WAY.fullmatch(digits):
        return None
    last_is_decimal = marks.count(marks[-1]) == 1
    return "." if (marks[-1] == ".") == last_is_decimal else ","


def _refuse_if_ambiguous(parts: re.Match[str]) -> DecimalMark:
    digits = parts["digits"]
    if _EITHER_WAY.fullmatch(digits) and not parts["exponent"]:
        whole, rest = digits[:-4], digits[-3:]
        raise BadValue(
            f"{quoted(parts.string)} is ambiguous: the {'comma' if ',' in digits else 'point'} {EITHER_MARK}. "
            f"Write {whole}{rest} or {whole}.{rest}0."
        )
    return "," if "," in digits else "."


def _plain(digits: str, mark: DecimalMark) -> str | None:
    whole, _, decimals = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[^0-9]", "", whole)
    return f"{whole}.{decimals}" if (whole + decimals).isdigit() else None
