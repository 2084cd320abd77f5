"""Find the table in a CSV file, a workbook or JSON."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from interchange.charsets import UnknownCharset, decode, guess_charset
from interchange.compression import decompress
from interchange.errors import TooLarge, Unreadable, quoted
from interchange.json_text import ObjectWithRepeats, load_json
from interchange.limits import MAX_BYTES, MAX_COLUMNS, MAX_HISTORY_VALUES, MAX_ROWS
from interchange.mangled_json import mangling_of
from interchange.sales_tables.headings import Vocabulary
from interchange.signatures import is_workbook
from interchange.tables.csv_reader import find_separator, read_csv
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Row, Table, heading_key, place
from interchange.values.numbers import DecimalMark
from interchange.values.scalars import Spelling, is_blank
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS
from solver_core.schema.plan import Notice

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


@dataclass(frozen=True)
class Source:
    file: Opened
    table: Table
    decimal_mark: DecimalMark | None = None  # as the sender states it
    faults: list[Fault] = field(default_factory=list)

    def refuse(self, row: int, name: str, column: int | None, message: str) -> None:
        """Note a fault in the table's row of this index. `check` raises them."""
        where = "" if self.file.is_json else place(self.table.sheet, self.table.rows[row].number, column) + ": "
        self.faults.append(Fault(path=f"rows[{row}].{name}".rstrip("."), message=where + message))
        if len(self.faults) >= MAX_FAULTS:
            self.check()

    def check(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults)

    def name_of(self, row: int) -> str:
        if self.file.is_json:
            return f"rows[{row}]"
        return f"{'row' if self.table.sheet else 'line'} {self.table.rows[row].number}"

    def check_width(self, row: int) -> None:
        if not self.table.sheet and not all(map(is_blank, self.table.rows[row].cells[len(self.table.header.cells) :])):
            message = "Has more values than the header has names: put quotes around values that hold the separator."
            self.refuse(row, "", None, message)

    def spelling(self, shown: set[DecimalMark]) -> Spelling:
        """For numbers beside others that have `shown` these decimal marks."""
        if self.decimal_mark:
            return Spelling.by({self.decimal_mark})
        if not shown:
            return Spelling(point=self.file.usual_mark)
        return Spelling(point=".") if self.file.is_json and shown == {"."} else Spelling.by(shown)

    def charset_notices(self, zones: Iterable[str]) -> Iterator[Notice]:
        if (charset := self.file.guessed_charset) and (zone := next((z for z in zones if not z.isascii()), None)):
            message = (
                f"The file is not UTF-8 and does not declare its encoding, so it was read as {charset}. "
                f"If {quoted(zone)} is not how that zone is spelt, save the file as UTF-8."
            )
            yield Notice(code="encoding_guessed", message=message)


def open_source(
    body: bytes, vocabulary: Vocabulary, named: Sequence[str], decimal_mark: DecimalMark | None, sent: Sent
) -> Source:
    """`named` are headings that the table is known to have."""
    file = open_grids(body, vocabulary, named, sent)
    rows = file.grids[0].rows if file.is_json else []
    table = Table(rows[0], rows[1:]) if rows else _table_in(file.grids, vocabulary, named)
    if len(table.rows) > MAX_ROWS:
        raise TooLarge(f"The {vocabulary.subject} has more than the limit of {MAX_ROWS:,} rows: split it by zone.")
    return Source(file, table, decimal_mark)


def open_grids(body: bytes, vocabulary: Vocabulary, named: Sequence[str], sent: Sent) -> Opened:
    max_bytes = sent.get("max_bytes", MAX_BYTES)
    body = decompress(body, sent.get("content_encoding"), max_bytes)
    if is_workbook(body):
        from interchange.tables.workbook_reader import read_workbook

        return Opened(read_workbook(body, max_bytes, MAX_HISTORY_VALUES))
    guessed = None
    try:
        text = decode(body, sent.get("content_type"))
    except UnknownCharset:
        if not (guessed := guess_charset(body)):
            raise
        text = body.decode(guessed)
    if not text.strip():
        raise Unreadable("The body is empty: send the table as CSV, a workbook or JSON.")
    if looks_like_json(text):
        table = _from_json(load_json(text, MAX_HISTORY_VALUES), vocabulary)
        return Opened([Grid([table.header, *table.rows])], True, ".", guessed)
    separator = _separator(text, [*vocabulary.known, *named])
    return Opened([read_csv(text, separator, MAX_HISTORY_VALUES)], False, "." if separator == "," else None, guessed)


def looks_like_json(text: str) -> bool:
    return bool(_JSON.search(text, endpos=2_000))


def _separator(text: str, headings: Sequence[str]) -> str:
    """Where the headings are all strange, it is the mark that most lines have."""
    revealing, lines = find_separator(text, headings), text[:_START].splitlines()[:ROWS_ABOVE_HEADER]
    known = set(map(heading_key, headings))
    if any(len(known & set(map(heading_key, line.split(revealing)))) > 1 for line in lines):
        return revealing
    return max("\t;|,", key=lambda mark: (sum(mark in line for line in lines), mark == revealing != ","))


def _table_in(grids: list[Grid], vocabulary: Vocabulary, named: Sequence[str]) -> Table:
    known = set(map(heading_key, (*vocabulary.known, *named)))
    own = set(map(heading_key, (*vocabulary.certain, *named)))

    def score(row: Row) -> tuple[int, int]:
        keys = set(map(heading_key, row.cells))
        return len(own & keys), len(known & keys)

    tables = []
    for grid in grids:
        top = grid.rows[:ROWS_ABOVE_HEADER]
        widths = [sum(not is_blank(cell) for cell in row.cells) for row in top]
        # A single known word is a title, or data such as the channel 'store'.
        headed = [i for i, row in enumerate(top) if score(row)[1] > 1]
        wide = [i for i, width in enumerate(widths) if width > 1 and 2 * width > max(widths)]
        if headed or wide:
            first = max(headed, key=lambda i: sum(score(top[i]))) if headed else wide[0]
            tables.append(Table(top[first], grid.rows[first + 1 :], grid.sheet))
    if not tables:
        required = ", ".join(vocabulary.required)
        raise InvalidInput.at("columns", f"No header was found: add a row with the column names {required}.")
    best = max(tables, key=lambda table: (bool(table.rows), score(table.header)))
    rivals = [table for table in tables if table.rows and score(table.header)[0] == score(best.header)[0]]
    if len(rivals) > 1 and score(best.header)[0] >= len(vocabulary.required):
        sheets = " and ".join(quoted(table.sheet) for table in rivals[:2])
        raise InvalidInput.at(
            "rows", f"The sheets {sheets} both hold a {vocabulary.subject}: put all rows on one, and remove the other."
        )
    return best


def _from_json(data: Any, vocabulary: Vocabulary) -> Table:
    records = _records(data, vocabulary)
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) > MAX_COLUMNS or len(names) * len(records) > MAX_HISTORY_VALUES:
        raise TooLarge(f"The rows have more than the limit of {MAX_COLUMNS} fields, or {MAX_HISTORY_VALUES:,} in all.")
    return Table(Row(0, names), [Row(i, [record.get(name) for name in names]) for i, record in enumerate(records)])


def _records(data: Any, vocabulary: Vocabulary) -> list[dict[str, Any]]:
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
        required = ", ".join(vocabulary.required)
        raise InvalidInput.at("rows", f"Send a list of one or more objects, each with {required}.")
    for i, record in enumerate(records):
        _refuse_repeats(record, f"rows[{i}]")
    return records


def _refuse_repeats(record: dict[str, Any], path: str) -> None:
    if isinstance(record, ObjectWithRepeats):
        raise InvalidInput.at(path, f"Duplicate key {quoted(record.repeated[0])}: send it once.")
