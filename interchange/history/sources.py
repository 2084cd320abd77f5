"""Find the history's table in a CSV file, a workbook or JSON."""

import re
from dataclasses import dataclass, field
from typing import Any

from interchange.charsets import UnknownCharset, decode, guess_charset
from interchange.errors import TooLarge, Unreadable, quoted
from interchange.json_text import ObjectWithRepeats, load_json
from interchange.limits import MAX_COLUMNS, MAX_HISTORY_VALUES
from interchange.mangled_json import mangling_of
from interchange.signatures import is_workbook
from interchange.tables.csv_reader import find_separator, read_csv
from interchange.tables.table import Grid, Row, Table, find_table, heading_key, place
from interchange.values.numbers import DecimalMark
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS

REQUIRED = ("zone", "period", "channel", "price", "units", "market_size")
_NO_HEADER = f"No header was found: add a row with the column names {', '.join(REQUIRED)}."
# JSON by its start (a title such as [Export] is not one), or by a key under a comment, a code fence or quotes.
_JSON = re.compile(r"""\A\s*(\{|\[\s*[][{"0-9])|"zone\\*"\s*:""", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    table: Table
    is_json: bool = False
    usual_mark: DecimalMark | None = None  # how to read '1.250' in this format, if the file itself does not show it
    guessed_charset: str | None = None
    faults: list[Fault] = field(default_factory=list)

    def refuse(self, row: int, name: str, column: int | None, message: str) -> None:
        """Note a fault in the table's row of this index. `check` raises them."""
        where = "" if self.is_json else place(self.table.sheet, self.table.rows[row].number, column) + ": "
        self.faults.append(Fault(path=f"rows[{row}].{name}".rstrip("."), message=where + message))
        if len(self.faults) >= MAX_FAULTS:
            self.check()

    def check(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults)

    def name_of(self, row: int) -> str:
        if self.is_json:
            return f"rows[{row}]"
        return f"{'row' if self.table.sheet else 'line'} {self.table.rows[row].number}"


def open_source(body: bytes, content_type: str | None, max_bytes: int) -> Source:
    if is_workbook(body):
        return Source(_from_workbook(body, max_bytes))
    guessed = None
    try:
        text = decode(body, content_type)
    except UnknownCharset:
        if not (guessed := guess_charset(body)):
            raise
        text = body.decode(guessed)
    if not text.strip():
        raise Unreadable("The body is empty: send sales history as CSV, a workbook or JSON.")
    if _JSON.search(text, endpos=2_000):
        return Source(_from_json(load_json(text, MAX_HISTORY_VALUES)), True, ".", guessed)
    separator = find_separator(text, REQUIRED)
    table = _table_in([read_csv(text, separator, MAX_HISTORY_VALUES)])
    return Source(table, False, "." if separator == "," else None, guessed)


def _from_workbook(body: bytes, max_bytes: int) -> Table:
    from interchange.tables.workbook_reader import read_workbook

    return _table_in(read_workbook(body, max_bytes, MAX_HISTORY_VALUES))


def _table_in(grids: list[Grid]) -> Table:
    tables = [table for grid in grids if (table := find_table(grid, REQUIRED))]
    if not tables:
        raise InvalidInput.at("columns", _NO_HEADER)
    complete = [table for table in tables if table.rows and _columns_found(table) == len(REQUIRED)]
    if len(complete) > 1:
        sheets = " and ".join(quoted(table.sheet) for table in complete[:2])
        raise InvalidInput.at(
            "rows", f"The sheets {sheets} both hold history: put all rows on one, and remove the other."
        )
    return complete[0] if complete else max(tables, key=_columns_found)


def _columns_found(table: Table) -> int:
    return sum(bool(table.columns_named(name)) for name in REQUIRED)


def _from_json(data: Any) -> Table:
    records = _records(data)
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) > MAX_COLUMNS or len(names) * len(records) > MAX_HISTORY_VALUES:
        raise TooLarge(f"The rows have more than the limit of {MAX_COLUMNS} fields, or {MAX_HISTORY_VALUES:,} in all.")
    return Table(Row(0, names), [Row(i, [record.get(name) for name in names]) for i, record in enumerate(records)])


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
        raise InvalidInput.at("rows", f"Send a list of one or more objects, each with {', '.join(REQUIRED)}.")
    for i, record in enumerate(records):
        _refuse_repeats(record, f"rows[{i}]")
    return records


def _refuse_repeats(record: dict[str, Any], path: str) -> None:
    if isinstance(record, ObjectWithRepeats):
        raise InvalidInput.at(path, f"Duplicate key {quoted(record.repeated[0])}: send it once.")
