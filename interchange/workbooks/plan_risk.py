"""The sheets on what a plan is likely to earn, and on where its stores run out."""

from collections.abc import Sequence
from itertools import pairwise

from interchange.workbooks.book import CHANCE, RULED, WHOLE, Book, Column, Formatted, Sheet, text_column
from interchange.workbooks.charts import BARS, BLUE, CHART_ROWS, ORANGE, chart_of, place_charts
from interchange.workbooks.plan_columns import money_in
from interchange.workbooks.table_sheet import add_table
from solver_core.schema.risk import Advantage, Hedge, Histogram, Prospects, Risk

SPREAD_HEADINGS = ("Average", "1 in 10 below", "Half below", "1 in 10 above")


def add_risk_in_words(sheet: Sheet, risk: Risk) -> None:
    sheet.add_band("When demand is not as forecast")
    sheet.add_paragraph(risk.as_planned.message)
    if risk.hedged:
        sheet.add_paragraph(f"{risk.hedged.message} The hedged quantities are on the sheet Hedge.")


def add_risk(book: Book, risk: Risk, currency: str | None) -> None:
    explanation = (
        f"{money_in(currency)}These are estimates from {risk.draws:,} simulated seasons, and no part of the proof."
    )
    columns = [text_column("", 36), *[Column("", 18, WHOLE)] * 5]
    sheet = Sheet(book, "Risk", "What the plan is likely to earn", explanation, columns, portrait=True, gridlines=False)
    chart_row = sheet.row
    sheet.row += CHART_ROWS
    for title, prospects in _cases(risk).items():
        _add_prospects(sheet, title, prospects)
    own = risk.as_planned
    if own.uplift_histogram and len(own.uplift_histogram.shares) > 1:  # one bar is an uplift that never varies
        _add_histogram(sheet, "uplift over the baseline", own.uplift_histogram, chart_row)
    else:
        _add_histogram(sheet, "profit", own.profit_histogram, chart_row)


def add_stock_outs(book: Book, risk: Risk, periods: Sequence[str]) -> None:
    """Only the zones in which it ever happens."""
    cases = _cases(risk)
    rows = [
        (zone, title, *prospects.stock_out_chance[zone])
        for zone in risk.as_planned.stock_out_chance
        if any(any(each.stock_out_chance[zone]) for each in cases.values())
        for title, prospects in cases.items()
    ]
    if not rows:
        return
    columns = [text_column("Zone"), text_column("Quantities"), *(Column(each, 0, "0%") for each in periods)]
    explanation = "The share of the simulated seasons in which a store runs out in a period."
    sheet = add_table(book, "Stock-outs", "Where stores run out", explanation, columns, rows, frozen_columns=2)
    shades = {"min_type": "num", "min_value": 0, "min_color": "#FFFFFF", "max_type": "num", "max_value": 1}
    rule = {"type": "2_color_scale", "max_color": ORANGE, **shades}
    sheet.worksheet.conditional_format(sheet.row - len(rows), 2, sheet.row - 1, len(columns) - 1, rule)


def _cases(risk: Risk) -> dict[str, Prospects]:
    return {"As planned": risk.as_planned} | ({"Hedged": risk.hedged} if risk.hedged else {})


def _add_prospects(sheet: Sheet, title: str, prospects: Prospects) -> None:
    is_hedge = isinstance(prospects, Hedge)
    spreads = {
        "The manufacturer's profit": prospects.profit,
        f"Uplift over the {'hedged ' * is_hedge}baseline": prospects.uplift,
        "Gain over the plan as it stands": prospects.gain if isinstance(prospects, Hedge) else None,
        "The retailers' profit": prospects.retailer_profit,
        "Trade spend": prospects.trade_spend if prospects.trade_spend.mean else None,
    }
    sheet.add_band(title, *SPREAD_HEADINGS, "Chance of a gain" * bool(prospects.uplift or is_hedge))
    for name, spread in spreads.items():
        if spread:
            chance = Formatted(spread.chance_of_gain, CHANCE) if isinstance(spread, Advantage) else None
            sheet.add_rows([(name, spread.mean, spread.p10, spread.p50, spread.p90, chance)])
    sheet.add_rows([("Demand that is met", Formatted(prospects.fill_rate, CHANCE))])
    sheet.row += 1


def _add_histogram(sheet: Sheet, subject: str, histogram: Histogram, chart_row: int) -> None:
    """Its chart stands at the top of the sheet, and its figures at the foot."""
    bars = list(zip(pairwise(histogram.edges), histogram.shares, strict=True))
    money = WHOLE if all(edge.is_integer() for edge in histogram.edges) else "#,##0.00#"
    sheet.add_band("The chart's figures", "From", "To", "Seasons")
    rows = range(sheet.row, sheet.row + len(bars))
    sheet.add_rows(
        ((None, *(Formatted(edge, money) for edge in ends), Formatted(share, CHANCE)) for ends, share in bars), **RULED
    )
    points = [{"fill": {"color": ORANGE if low < 0 else BLUE}} for (low, _), _ in bars]
    title = f"The manufacturer's {subject}: the share of the seasons"
    chart = chart_of(sheet, title, BARS, rows, 1, {3: BLUE}, "0%", gap=10, points=points)
    chart.set_x_axis({"name": "Each bar's lower end", "name_font": {"bold": False}, "num_format": money})
    chart.set_legend({"none": True})
    place_charts(sheet, chart_row, chart, across=1)
