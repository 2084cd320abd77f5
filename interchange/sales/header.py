"""Find the table among a file's sheets: its header, which may take two rows, and the rows under it."""

from collections.abc import Sequence
from itertools import accumulate, zip_longest

from interchange.errors import TooLarge, quoted
from interchange.limits import MAX_SALES_ROWS
from interchange.sales.cells import is_number
from interchange.sales.headings import FIGURES, channel_named, names_a_total, role_suggested
from interchange.sales.kinds import FileKind
from interchange.sales.log import ReadingLog, choice
from interchange.sales.period_labels import counts_up, is_date, is_period
from interchange.sales.sources import Opened
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Row, Table, heading_key, label_key, text_of
from interchange.values.dates import without_year_words
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import InvalidInput
from solver_core.schema.wording import either
from solver_core.seasons.periods import year_named


def table_in(file: Opened, kind: FileKind, named: Sequence[str], options: ReadingOptions, log: ReadingLog) -> Table:
    """`named` are headings that the table is known to have."""
    if file.is_json:
        table = Table(file.grids[0].rows[0], file.grids[0].rows[1:])
    else:
        finder, grids = _HeaderFinder(kind, named, options.header_row), _grids_named(file, options.sheet)
        table = finder.best(list(filter(None, map(finder.table_on, grids))), log)
    if len(table.rows) > MAX_SALES_ROWS:
        raise TooLarge(
            f"The {kind.name} has more than the limit of {MAX_SALES_ROWS:,} rows: split it by zone or product."
        )
    return table


def _grids_named(file: Opened, sheet: str | None) -> list[Grid]:
    if sheet is None or not file.grids or file.grids[0].sheet is None:
        return file.grids
    if not (grids := [grid for grid in file.grids if label_key(grid.sheet) == label_key(sheet)]):
        sheets = ", ".join(quoted(grid.sheet) for grid in file.grids[:20])
        raise InvalidInput.at("sheet", f"There is no sheet {quoted(sheet)}: use one of {sheets}.")
    return grids


class _HeaderFinder:
    def __init__(self, kind: FileKind, named: Sequence[str], row: int | None) -> None:
        self._kind, self._named, self._row = kind, set(map(heading_key, named)), row

    def best(self, tables: Sequence[Table], log: ReadingLog) -> Table:
        """A sheet that is named for the kind of file, or else the first of those with the most known headings."""
        if not tables:
            raise InvalidInput.at("columns", "No header was found: add a row that names the columns.")

        def merit(table: Table) -> tuple[bool, bool, int]:
            return bool(table.rows), heading_key(table.sheet) == self._kind.name, self._known(_texts(table.header))

        best, filled = max(tables, key=merit), [table for table in tables if table.rows]
        rivals = [quoted(table.sheet) for table in filled if merit(table) == merit(best)]
        is_tied = len(rivals) > 1 and "period" in self._kind.needs and merit(best)[2] >= len(self._kind.needs)
        if len(filled) > 1:
            names = [(str(table.sheet), table is best and not is_tied) for table in filled]
            log.ask(
                "sheet", "Which sheet has the table?", [choice(name, assumed=own, sheet=name) for name, own in names]
            )
        if is_tied:
            remedy = either("put all rows on one, or name one with 'sheet'", "put all rows on one, or pick one")
            raise InvalidInput.at(
                "rows", f"The sheets {rivals[0]} and {rivals[1]} both hold a {self._kind.name}: {remedy}."
            )
        return best

    def table_on(self, grid: Grid) -> Table | None:
        top = [_texts(row) for row in grid.rows[:ROWS_ABOVE_HEADER]]
        if self._row == 0 or (self._row is None and _lacks_header(top)):
            return Table(Row(0, [None] * max(map(len, top), default=0)), grid.rows, grid.sheet, grid.hidden)
        given = (at for at, row in enumerate(grid.rows[: len(top)]) if row.number == self._row)
        if (at := next(given, None) if self._row else self._header_row(top)) is None:
            return None
        if not self._row and at + 1 < len(top) and self._is_lower_tier(top[at + 1], top[at]):
            at += 1
        header = grid.rows[at]
        if at and grid.rows[at - 1].number == header.number - 1 and self._is_upper_tier(top[at - 1], top[at]):
            header = Row(header.number, self._joined(top[at - 1], top[at]))
        return Table(header, grid.rows[at + 1 :], grid.sheet, grid.hidden)

    def _header_row(self, top: list[list[str]]) -> int | None:
        """The row with the most known headings, or else the first that is about as wide as the table."""
        widths = [sum(map(bool, row)) for row in top]
        widest = max(widths, default=0)
        known = list(map(self._known, top))
        if max(known, default=0) > 1:  # a single known word is a title, or data such as the channel 'store'
            return known.index(max(known))
        wide = [i for i, width in enumerate(widths) if width >= min(2, widest) and 2 * width >= widest]
        if not wide or (widest < 2 and not known[wide[0]]):
            return None
        at = wide[0]
        while at + 1 in wide and widths[at + 1] > widths[at] and not _has_figures(top[at + 1]):
            at += 1
        return at

    def _known(self, row: list[str]) -> int:
        """Headings that name a role, and a run of periods as one more. Names among figures are data."""
        periods = [text for text in row if is_period(text)]
        words = [text for text in row if text and text not in periods and not is_number(text) and len(text) < 40]
        roles = {text if heading_key(text) in self._named else role_suggested(text, self._kind) for text in words}
        count = len(roles - {None}) + (len(periods) > 1)
        return min(count, 1) if _has_figures(row) else count

    def _is_lower_tier(self, row: list[str], above: list[str]) -> bool:
        row = [own if own != over else "" for own, over in zip_longest(row, above, fillvalue="")]  # merged downwards
        filled = [text for text in row[1:] if text and not names_a_total(text)]
        has_gaps = "" in above[1:] or len(above) < len(row) or len(set(above)) < len(above)
        return not (row[0] and above[0]) and len(filled) > 1 and has_gaps and all(map(self._is_tier, filled))

    def _is_upper_tier(self, row: list[str], below: list[str]) -> bool:
        """Years over months, periods over measures, or anything over headings that repeat."""
        over = [text for text in row[1:] if text and not names_a_total(text)]
        filled = list(filter(None, below))
        is_needed = (
            len(set(filled)) < len(filled)
            or (row[0] and not below[0])
            or (any(map(_names_a_year, over)) and sum(map(is_period, filled)) > 1)
        )
        return bool(over and is_needed) and sum(map(self._is_tier, filled)) > 1

    def _is_tier(self, text: str) -> bool:
        return is_period(text) or bool(channel_named(text)) or role_suggested(text, self._kind) in FIGURES

    def _joined(self, upper: list[str], lower: list[str]) -> list[str]:
        """An upper heading holds for the columns to its right too, as a merged cell does."""
        width = max(len(upper), len(lower))
        upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
        spread = accumulate(upper, _own_or_left)
        headings = []
        for own, over, under in zip(upper, spread, lower, strict=True):
            says_more = _names_a_year(over) or not (
                is_period(over) and is_period(under)
            )  # as 'Q1' does not, over 'Jan'
            is_part = (self._is_tier(under) or under.isdecimal()) and says_more and own != under
            headings.append(f"{over} {under}".strip() if is_part else under or own)
        return headings


def _lacks_header(top: list[list[str]]) -> bool:
    """Its first row has a date and figures, as the next has."""
    kinds = [[is_date(text) or (is_number(text) and "number") for text in row] for row in top[:2]]
    return len(kinds) == 2 and kinds[0] == kinds[1] and {True, "number"} <= set(kinds[0])


def _names_a_year(text: str) -> bool:
    return bool(year_named(without_year_words(text)))


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _texts(row: Row) -> list[str]:
    return [text_of(cell)[:200] for cell in row.cells]


def _has_figures(row: list[str]) -> bool:
    """Numbers that count up are periods."""
    numbers = [text for text in row if is_number(text) and not is_period(text)]
    return bool(numbers) and not (len(numbers) > 1 and counts_up(numbers))
