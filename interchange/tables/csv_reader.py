"""Delimited text as spreadsheets and databases export it."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import suppress

from interchange.errors import TooLarge, Unreadable
from interchange.limits import MAX_COLUMNS, MAX_SALES_ROWS
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Row, heading_key

_SEPARATORS = ",;\t|"
_SAMPLE = 65_536  # characters in which the header must stand


def find_separator(text: str, headings: Collection[str]) -> str:
    """The separator that reveals the most of these headings. Unlike sniffing, decimal commas cannot fool this."""
    wanted = {heading_key(heading) for heading in headings}

    def revealed(separator: str) -> int:
        most = 0
        with suppress(Unreadable, TooLarge):
            for row, _ in zip(_rows(text[:_SAMPLE], separator), range(ROWS_ABOVE_HEADER), strict=False):
                most = max(most, len(wanted & set(map(heading_key, row.cells))))
        return most

    return max(_SEPARATORS, key=revealed)


def read_csv(text: str, separator: str, max_values: int) -> Grid:
    if text.count(separator) + max(text.count("\n"), text.count("\r")) + (text[-1:] not in "\r\n") > max_values:
        raise TooLarge(f"The file has more than the limit of {max_values:,} values: remove columns or rows.")
    if max(text.count("\n"), text.count("\r")) > 2 * MAX_SALES_ROWS:
        raise TooLarge(f"The file has more than the limit of {MAX_SALES_ROWS:,} rows: split it by zone.")
    return Grid(list(_rows(text, separator)))


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text.replace("\0", "").rstrip("\x1a"), newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    first_line, shared = 1, dict[str, str]().setdefault  # an export repeats its names, dates and prices
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise TooLarge(f"Line {first_line} has more than the limit of {MAX_COLUMNS} columns: remove some.")
            if "".join(cells).strip():
                yield Row(first_line, tuple(map(shared, cells, cells)))
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise Unreadable(
            f"Line {first_line} is not valid CSV ({error}): look for a quote that is not closed."
        ) from None
