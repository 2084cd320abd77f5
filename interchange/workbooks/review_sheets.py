"""The two sheets of a replan's request that hold the season so far. Its totals are among the settings."""

from collections.abc import Iterator
from typing import Any

from interchange.workbooks import layout
from interchange.workbooks.book import date_column
from interchange.workbooks.cells import cells_in
from interchange.workbooks.entry_cells import Part, RequestTable, column, period_columns, values
from interchange.workbooks.sheet_finder import RequestSheets

_WRITTEN = "The replan wrote this, and the next replan builds on it. Leave it as it is."


def review_tables(review: Part, periods_left: int) -> Iterator[RequestTable]:
    entries = layout.PERIOD_DONE_ENTRIES
    columns = [date_column(each.name) if each.name in ("start", "end") else column(each) for each in entries]
    rows = [values(period, entries) for period in review["periods"]]
    yield RequestTable(layout.PERIODS_DONE, "The periods that are done", _WRITTEN, columns, rows)

    entries = layout.ZONE_SO_FAR_ENTRIES
    columns = [*map(column, entries), *period_columns(["Stock due"] * periods_left)]
    rows = [[*values(zone, entries), *(zone["stock_due"] or ())] for zone in review["zones"]]
    yield RequestTable(layout.ZONES_SO_FAR, "The zones so far", _WRITTEN, columns, rows)


def add_review(review: dict[str, Any], sheets: RequestSheets) -> None:
    """To its settings. Without any of those, the request is no replan's, and the sheets are not read."""
    if not any(cell.filled for _, cell in cells_in(review)):
        return
    periods = sheets.records(layout.PERIODS_DONE, "review.periods")
    review["periods"] = [periods.fields(row, layout.PERIOD_DONE_ENTRIES) for row in periods.rows]
    zones = sheets.records(layout.ZONES_SO_FAR, "review.zones")
    review["zones"] = [zones.fields(row, layout.ZONE_SO_FAR_ENTRIES) for row in zones.rows]
    for zone, row in zip(review["zones"], zones.rows, strict=True):
        if any(cell.filled for cell in zones.periods(row)):
            zone["stock_due"] = zones.periods(row)
