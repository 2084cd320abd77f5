"""The sheets on what a plan is likely to earn, and on where its stores run out."""

from collections.abc import Sequence
from itertools import pairwise

from interchange.results.planned import money_in
from interchange.results.portfolios import SPREAD
from interchange.results.table import ResultColumn, ResultTable
from interchange.workbooks.book import CHANCE, RULED, WHOLE, Book, Formatted, Sheet, SheetColumn, text_column
from interchange.workbooks.charts import BARS, BLUE, CHART_ROWS, ORANGE, chart_of, place_charts
from interchange.workbooks.table_sheet import add_table
from solver_core.schema.risk import Advantage, Hedge, Histogram, Prospects, Risk


def add_risk(book: Book, risk: Risk, currency: str | None) -> None:
    about = f"{money_in(currency)}These are estimates from {risk.draws:,} simulated seasons, and no part of the proof."
    columns = [text_column("", 36), *[SheetColumn("", 18, WHOLE)] * 5]
    sheet = Sheet(book, "Risk", "What the plan is likely to earn", about, columns, portrait=True, gridlines=False)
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
    zones, titles, *by_period = zip(*rows, strict=True)
    columns = [ResultColumn("Zone", "text", zones), ResultColumn("Quantities", "text", titles)]
    columns += [ResultColumn(name, "share", chances) for name, chances in zip(periods, by_period, strict=True)]
    about = "The share of the simulated seasons in which a store runs out in a period."
    sheet = add_table(book, ResultTable("Stock-outs", columns, "Where stores run out", about, 2), {"share": "0%"})
    shades = {"min_type": "num", "min_value": 0, "min_color": "#FFFFFF", "max_type": "num", "max_value": 1}
    rule = {"type": "2_color_scale", "max_color": ORANGE, **shades}
    sheet.worksheet.conditional_format(sheet.row - len(rows), 2, sheet.row - 1, len(columns) - 1, rule)


def _cases(risk: Risk) -> dict[str, Prospects]:
    return {"As planned": risk.as_planned} | ({"Hedged": risk.hedged} if risk.hedged else {})


def _add_prospects(sheet: Sheet, title: str, prospects: Prospects) -> None:
    is_hedge = isinstance(prospects, Hedge)
    spreads = {
        "The manufacturer's profit": prospects.profit,
        "Uplift over the hedged baseline" if is_hedge else "Uplift over the baseline": prospects.uplift,
        "Gain over the plan as it stands": prospects.gain if isinstance(prospects, Hedge) else None,
        "The retailers' profit": prospects.retailer_profit,
        "Trade spend": prospects.trade_spend if prospects.trade_spend.mean else None,
    }
    sheet.add_band(title, *SPREAD.values(), "Chance of a gain" if prospects.uplift or is_hedge else "")
    for name, spread in spreads.items():
        if spread:
            chance = Formatted(spread.chance_of_gain, CHANCE) if isinstance(spread, Advantage) else None
            sheet.add_rows([(name, *(getattr(spread, field) for field in SPREAD), chance)])
    sheet.add_rows([("Demand that is met", Formatted(prospects.fill_rate, CHANCE))])
    if level := prospects.service_level if isinstance(prospects, Hedge) else None:
        sheet.add_rows(
            [
                ("Service level asked for", Formatted(level.target, CHANCE)),
                ("What it costs, on average", level.cost),
                ("Demand that is met without it", Formatted(level.fill_rate_without, CHANCE)),
            ]
        )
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
