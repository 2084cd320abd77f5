"""What a plan is likely to earn when demand is not as forecast, and how its season has gone so far."""

import heapq
from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.text import Text

from omniprice.terminal.text import count, figure, plain, show, show_list, table
from solver_core.game.words import listing
from solver_core.schema.review import PeriodReview, Review
from solver_core.schema.risk import Histogram, Prospects, Risk

_BLOCKS, _ASCII_BLOCKS = " ▁▂▃▄▅▆▇█", " ...:::##"  # by the eighths of a line that they fill
_CHART_LINES = 4
_STORES_NAMED = 3
_PERIODS_SHOWN = 8


def show_risk(console: Console, risk: Risk, period_names: Sequence[str] = ()) -> None:
    planned = risk.as_planned
    title = f"If demand is not as forecast ({count(risk.draws, 'simulated season')})"
    hedge = [risk.hedged.message] if risk.hedged else []
    show_list(console, title, [planned.message, *_stock_outs(planned, period_names), *hedge])
    subject = "uplift" if planned.uplift_histogram else "profit"
    histogram = planned.uplift_histogram or planned.profit_histogram
    if len(histogram.shares) > 1:
        show(console, f"Seasons by the manufacturer's {subject}, as planned", style="dim")
        for line in _chart(histogram, console.width, _ASCII_BLOCKS if console.options.ascii_only else _BLOCKS):
            console.print(line, no_wrap=True)


def show_review(console: Console, review: Review) -> None:
    def row(period: PeriodReview) -> list[str]:
        planned, actual = period.planned, period.actual
        amounts = (planned.units, actual.units, planned.profit, actual.profit)
        return [period.label or str(period.start), *(figure(amount, ",.0f") for amount in amounts)]

    headings = ["Period", "Units\nplanned", "Units\nsold", "Profit\nplanned", "Profit\nearned"]
    show(console, Text("The season so far", "bold"), plain(review.message))
    show(console, table(headings, map(row, review.periods[-_PERIODS_SHOWN:])))


def _stock_outs(prospects: Prospects, period_names: Sequence[str]) -> Iterator[str]:
    """Each store's worst period, for the stores that fare worst."""
    worst = [(max(chances), zone, chances) for zone, chances in prospects.stock_out_chance.items()]
    places = [
        f"zone {zone} ({period_names[chances.index(chance)]}, in {chance:.0%} of the seasons)"
        for chance, zone, chances in heapq.nlargest(_STORES_NAMED, worst, key=lambda each: each[0])
        if chance >= 0.01
    ]
    if places:
        yield f"Stores are most likely to run out in {listing(places)}."


def _chart(histogram: Histogram, most_columns: int, blocks: str) -> Iterator[Text]:
    """Upright bars, with losses in red, over an axis that names its ends and 0."""
    edges, shares = histogram.edges, histogram.shares
    width = 2 if 2 * len(shares) < most_columns else 1
    eighths = [max(round(8 * _CHART_LINES * share / max(shares)), share > 0) for share in shares]
    for line in reversed(range(_CHART_LINES)):
        bars = (blocks[min(max(height - 8 * line, 0), 8)] * width for height in eighths)
        yield Text.assemble(*((bar, "red" if edge < 0 else "") for bar, edge in zip(bars, edges, strict=False)))
    low, high = (figure(edge, ",.12g") for edge in (edges[0], edges[-1]))
    axis = low + high.rjust(max(width * len(shares) - len(low), len(high) + 1))
    if 0 in edges[1:-1]:
        zero = width * edges.index(0)
        if zero <= len(low):  # 0 matters more than an end that it would run into
            axis = " " * len(low) + axis[len(low) :]
        elif zero >= len(axis) - len(high) - 1:
            axis = low.ljust(len(axis))
        axis = f"{axis[:zero]}0{axis[zero + 1 :]}"
    yield Text(axis, "dim")
