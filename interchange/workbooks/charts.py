"""Charts of a sheet's own columns."""

from collections.abc import Mapping
from typing import Any

from interchange.workbooks.book import NAVY, RULE, Sheet

BLUE, ORANGE, GREEN = "#3E8FB0", "#E08E2B", "#8A9A5B"
COLOURS = (NAVY, BLUE, ORANGE, GREEN)
LINES, BARS, STACKED_BARS = {"type": "line"}, {"type": "column"}, {"type": "column", "subtype": "stacked"}
CHART_ROWS = 15  # that a chart covers, with some air
_HEIGHT, _GAP, _LEAST_WIDTH, _PIXELS_A_CHARACTER = 280, 10, 380, 7


def chart_of(
    sheet: Sheet,
    title: str,
    kind: Mapping[str, str],
    rows: range,
    axis: int,
    colours: Mapping[int, str],
    number_format: str = "General",
    from_zero: bool = False,
    **series: Any,
) -> Any:
    """Of these `rows` under their headings, with a series for each column that has a colour."""
    chart = sheet.book.workbook.add_chart(dict(kind))
    for column, colour in colours.items():
        chart.add_series(
            {
                "name": [sheet.name, rows[0] - 1, column],
                "categories": [sheet.name, rows[0], axis, rows[-1], axis],
                "values": [sheet.name, rows[0], column, rows[-1], column],
                "line" if kind == LINES else "fill": {"color": colour},
                **series,
            }
        )
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    grid = {"visible": True, "line": {"color": RULE}}
    chart.set_y_axis({"num_format": number_format, "major_gridlines": grid, "min": 0 if from_zero else None})
    return chart


def place_charts(sheet: Sheet, row: int, *charts: Any, across: int = 2) -> None:
    """Side by side, in a width that would take `across` of them."""
    width = max(int(_PIXELS_A_CHARACTER * sheet.width / across) - _GAP, _LEAST_WIDTH)
    for place, chart in enumerate(charts):
        chart.set_size({"width": width, "height": _HEIGHT})
        sheet.worksheet.insert_chart(row, 0, chart, {"x_offset": place * (width + _GAP)})
