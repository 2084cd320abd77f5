"""Find the table among a file's sheets."""

from collections.abc import Sequence

from interchange.errors import TooLarge, quoted
from interchange.limits import MAX_ROWS
from interchange.sales.headings import KNOWN, FileKind
from interchange.sales.sources import Opened
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Table, heading_key
from interchange.values.scalars import is_blank
from solver_core.schema import InvalidInput


def table_in(file: Opened, kind: FileKind, named: Sequence[str]) -> Table:
    """On a sheet that is named for the kind of file, or else on the first with the most known or `named` headings."""
    known = set(map(heading_key, (*KNOWN, *named)))

    def merit(table: Table) -> tuple[bool, bool, int]:
        headings = known & set(map(heading_key, table.header.cells))
        return bool(table.rows), heading_key(table.sheet) == kind.name, len(headings)

    rows = {at: 0 if file.is_json else _header_row(grid, known) for at, grid in enumerate(file.grids)}
    found = ((file.grids[at], row) for at, row in rows.items() if row is not None)
    if not (tables := [Table(grid.rows[row], grid.rows[row + 1 :], grid.sheet) for grid, row in found]):
        raise InvalidInput.at("columns", "No header was found: add a row that names the columns.")
    best = max(tables, key=merit)
    rivals = [quoted(table.sheet) for table in tables if table.rows and merit(table) == merit(best)]
    if len(rivals) > 1 and "period" in kind.needs and merit(best)[2] > len(kind.needs):
        remedy = "put all rows on one, and remove the other"
        raise InvalidInput.at("rows", f"The sheets {rivals[0]} and {rivals[1]} both hold a {kind.name}: {remedy}.")
    if len(best.rows) > MAX_ROWS:
        raise TooLarge(f"The {kind.name} has more than the limit of {MAX_ROWS:,} rows: split it by zone or product.")
    return best


def _header_row(grid: Grid, known: set[str]) -> int | None:
    """The row with the most known headings, or else the first that is about as wide as the table."""
    top = grid.rows[:ROWS_ABOVE_HEADER]
    scores = [len(known & set(map(heading_key, row.cells))) for row in top]
    if max(scores, default=0) > 1:  # a single known word is a title, or data such as the channel 'store'
        return scores.index(max(scores))
    widths = [sum(not is_blank(cell) for cell in row.cells) for row in top]
    wide = [at for at, width in enumerate(widths) if (width > 1 or scores[at]) and 2 * width >= max(widths)]
    return next((at for at in wide[:3] if scores[at] and widths[at] == max(widths)), wide[0] if wide else None)
