"""The grids of cells in a CSV file, a workbook or JSON."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from interchange.charsets import UnknownCharset, decode, guess_charset
from interchange.compression import decompress
from interchange.errors import TooLarge, Unreadable, quoted
from interchange.json_text import ObjectWithRepeats, load_json
from interchange.limits import MAX_BYTES, MAX_COLUMNS, MAX_CSV_VALUES, MAX_HISTORY_CELLS, MAX_HISTORY_VALUES
from interchange.mangled_json import mangling_of
from interchange.signatures import EMPTY_FILE, is_workbook
from interchange.tables.csv_reader import find_separator, read_csv
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Row, heading_key
from interchange.values.numbers import DecimalMark
from solver_core.schema import InvalidInput

A_PLAN = "This is a plan that was downloaded from here. Send what was sold, or what you expect to sell, instead."
_START = 65_536  # characters
# JSON by its start (a title such as [Export] is not one), or by a key under a comment, a code fence or quotes.
_JSON = re.compile(r"""\A\s*(\{|\[\s*[][{"0-9])|"(zone|periods_done)\\*"\s*:""", re.IGNORECASE)


class Sent(TypedDict, total=False):
    """How the bytes arrived."""

    content_type: str | None
    content_encoding: str | None
    max_bytes: int


@dataclass(frozen=True)
class Opened:
    """A file's sheets, before a table is found on them."""

    grids: list[Grid]
    is_json: bool = False
    usual_mark: DecimalMark | None = None  # how to read '1.250' in this format, if the file itself does not show it
    guessed_charset: str | None = None


def open_grids(body: bytes, headings: Sequence[str], sent: Sent) -> Opened:
    """`headings` are some that the table may have."""
    max_bytes = sent.get("max_bytes", MAX_BYTES)
    body = decompress(body, sent.get("content_encoding"), max_bytes)
    if is_workbook(body):
        from interchange.tables.workbook_reader import read_workbook

        return Opened(read_workbook(body, max_bytes, MAX_HISTORY_CELLS))
    guessed = None
    try:
        text = decode(body, sent.get("content_type"))
    except UnknownCharset:
        if not (guessed := guess_charset(body)):
            raise
        text = body.decode(guessed)
    if not text.strip():
        raise Unreadable(f"{EMPTY_FILE}: send the table as CSV, a workbook or JSON.")
    if looks_like_json(text):
        if isinstance(data := load_json(text, MAX_HISTORY_VALUES), dict) and data.keys() >= {"profit", "quality"}:
            raise InvalidInput.at("rows", A_PLAN)
        return Opened([_from_json(data)], True, ".", guessed)
    separator = _separator(text, headings)
    return Opened([read_csv(text, separator, MAX_CSV_VALUES)], False, "." if separator == "," else None, guessed)


def looks_like_json(text: str) -> bool:
    return bool(_JSON.search(text, endpos=2_000))


def _separator(text: str, headings: Sequence[str]) -> str:
    """Where the headings are all strange, it is the mark that most lines have."""
    revealing, lines = find_separator(text, headings), text[:_START].splitlines()[:ROWS_ABOVE_HEADER]
    known = set(map(heading_key, headings))
    if any(len(known & set(map(heading_key, line.split(revealing)))) > 1 for line in lines):
        return revealing
    return max("\t;|,", key=lambda mark: (sum(mark in line for line in lines), mark == revealing != ","))


def _from_json(data: Any) -> Grid:
    records = _records(data)
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) > MAX_COLUMNS or len(names) * len(records) > MAX_HISTORY_VALUES:
        raise TooLarge(f"The rows have more than the limit of {MAX_COLUMNS} fields, or {MAX_HISTORY_VALUES:,} in all.")
    return Grid([Row(0, names), *(Row(i, list(map(record.get, names))) for i, record in enumerate(records, 1))])


def _records(data: Any) -> list[dict[str, Any]]:
    """A list of rows, bare or in an envelope such as {"rows": [...]} or OData's {"d": {"results": [...]}}."""
    while isinstance(data, dict) and "zone" not in map(heading_key, data):
        _refuse_repeats(data, "")
        if "controls" in data or "pool" in data:
            raise InvalidInput.at("controls", "Controls and pooling go in the query (?controls=a,b), not in the body.")
        inner = [value for value in data.values() if isinstance(value, dict | list) or mangling_of(value)]
        inner = [value for value in inner if isinstance(value, list)] or inner
        data = inner[0] if len(inner) == 1 else None
    records = [data] if isinstance(data, dict) else data
    if mangling := mangling_of(records[0] if isinstance(records, list) and records else records):
        raise InvalidInput.at("rows", mangling)
    if not isinstance(records, list) or not records or not all(isinstance(record, dict) for record in records):
        raise InvalidInput.at("rows", "Send a list of one or more objects, each with a row's zone, period and figures.")
    for i, record in enumerate(records):
        _refuse_repeats(record, f"rows[{i}]")
    return records


def _refuse_repeats(record: dict[str, Any], path: str) -> None:
    if isinstance(record, ObjectWithRepeats):
        raise InvalidInput.at(path, f"Duplicate key {quoted(record.repeated[0])}: send it once.")
