"""The sheet of a replan that sets the season so far against its plans."""

from interchange.workbooks.book import (
    MONEY,
    NAVY,
    RULED,
    UNITS,
    WHOLE,
    Book,
    Formatted,
    Sheet,
    SheetColumn,
    text_column,
)
from interchange.workbooks.charts import BARS, CHART_ROWS, chart_of, place_charts
from solver_core.schema.review import Review, Takings

_PLANNED = "#B4C3D6"
_CHANGE = "+0.0%;-0.0%;0.0%"
_UNITS = ("Units, planned", "Units, actual", "Difference")
_AMOUNTS = {"profit": "Profit", "retailer_profit": "Retailers' profit", "trade_spend": "Trade spend"}


def add_review(book: Book, review: Review) -> None:
    amounts = [name for name in _AMOUNTS if getattr(review.planned, name) or getattr(review.actual, name)]
    headings = [f"{_AMOUNTS[name]}, {kind}" for name in amounts for kind in ("planned", "actual")]
    width = min(max([22, *(len(zone.zone) + 2 for zone in review.zones)]), 50)
    columns = [text_column("", width), *(SheetColumn("", 14, each) for each in (UNITS, UNITS, _CHANGE))]
    columns += [SheetColumn("", 18, MONEY)] * max(len(headings), 2)
    sheet = Sheet(book, "Review", "Plan against actual", review.message, columns, gridlines=False)
    chart_row = sheet.row
    sheet.row += CHART_ROWS if review.periods else 0

    def row(name: str, planned: Takings, actual: Takings) -> list[object]:
        money = (getattr(takings, amount) for amount in amounts for takings in (planned, actual))
        return [name, *_compared(planned.units, actual.units), *money]

    sheet.add_band("Period", *_UNITS, *headings)
    rows = range(sheet.row, sheet.row + len(review.periods))
    numbered = enumerate(review.periods, 1)
    sheet.add_rows((row(str(t.label or t.start or f"Period {n}"), t.planned, t.actual) for n, t in numbered), **RULED)
    sheet.add_rows([row("So far", review.planned, review.actual)], bold=True)
    sheet.row += 1
    if review.zones:
        sheet.add_band("Zone", *_UNITS, "Demand left, against the first plan's")
    for zone in review.zones:
        change = Formatted(zone.demand_factor - 1, _CHANGE)
        sheet.add_rows([(zone.zone, *_compared(zone.planned_units, zone.actual_units), change)], **RULED)
    shown = {"Units sold": 1} | ({"The manufacturer's profit": 4} if "profit" in amounts else {})
    has_loss = any(min(t.planned.profit, t.actual.profit) < 0 for t in review.periods)
    charts = (  # left to itself, the axis starts just under the lowest bar, and a small miss looks like a large one
        chart_of(sheet, title, BARS, rows, 0, {c: _PLANNED, c + 1: NAVY}, WHOLE, from_zero=c == 1 or not has_loss)
        for title, c in shown.items()
    )
    place_charts(sheet, chart_row, *(charts if rows else ()))


def _compared(planned: float, actual: float) -> tuple[float, float, float | None]:
    return planned, actual, round(actual / planned - 1, 9) if planned else None
