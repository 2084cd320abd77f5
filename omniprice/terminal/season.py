"""A season that was built: what it has, and what was assumed."""

from collections.abc import Sequence

from rich.console import Console

from interchange.results.reviews import event_totals
from omniprice.terminal.reading import show_reading
from omniprice.terminal.tables import show_table
from omniprice.terminal.text import count, figure, plain, price, show, show_list, show_title, show_warnings, table
from solver_core.estimation import RangeFindings
from solver_core.game.words import listing
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.seasons import Question, Season
from solver_core.seasons.results import RangeProduct

_SOURCES = {"history": "history", "forecast": "a forecast"}
_TESTED = {"deal": "Deal periods", "after_deal": "Periods after a deal", "plain": "Plain periods"}
_MOST_PRODUCTS = 20
_SUMS, _MOST_SUMS = ("all", "retailer", "product", "offer"), 30


def show_season(console: Console, season: Season) -> None:
    if season.reading:
        show_reading(console, season.reading)
    periods = season.periods
    span = f"{count(len(periods), 'period')} ({' to '.join(dict.fromkeys((periods[0], periods[-1])))})"
    show_title(
        console, f"Season from {_SOURCES[season.source]}", count(len(season.zones), "zone"), span, *season.channels
    )
    summary = season.fit.summary if season.fit and season.source == "history" else None
    if summary and summary.holdout_error is not None:
        error = figure(summary.holdout_error, ".0%")
        console.print(f"On {count(summary.holdout_periods, 'period')} that the fit did not see, it was off by {error}.")
    if season.products:
        _show_products(console, season.products)
    if season.findings:
        _show_findings(console, season.findings)
    if season.review:
        show(console, f"Which deals of the last {count(len(season.review.periods), 'period')} paid", style="bold")
        totals = [own for own in season.review.event_totals if (own.by, own.name) != ("retailer", SOLE_RETAILER)]
        totals.sort(key=lambda own: (_SUMS.index(own.by), -own.actual.gain if own.actual else 0))
        show_table(console, event_totals(totals[:_MOST_SUMS]))
        console.print("Use --json for every event and sum.", style="dim")
    shown = [each for each in season.questions if each.status == "from_file" and each.value is not None]
    show_list(console, "From the file", (f"{each.label}: {each.value} ({option_of(each)})" for each in shown))
    show_list(console, "Assumed", (notice.message for notice in season.assumptions))
    if season.request and (others := [option_of(each) for each in season.questions if each.status == "assumed"]):
        console.print(f"To change that, give {', '.join(others)}.", style="dim")
    show_warnings(console, "Warnings", season.warnings)


def _show_products(console: Console, products: Sequence[RangeProduct]) -> None:
    planned = [own for own in products if not own.left_out]
    rows = (
        (
            own.sku,
            price(own.price),
            figure(own.wholesale_price),
            own.wholesale_price_source or "",
            figure(own.unit_cost),
            own.unit_cost_source or "",
            figure(own.elasticity, ".1f"),
        )
        for own in planned[:_MOST_PRODUCTS]
    )
    show(console, table(["Product", "Price", "Wholesale", "from", "Unit cost", "from", "Elasticity"], rows))
    if more := planned[_MOST_PRODUCTS:]:
        console.print(f"and {count(len(more), 'more product')}. Use --json for all of them.", style="dim")
    show_list(console, "What deals take", (f"{own.sku}: {own.takes}" for own in planned[:_MOST_PRODUCTS] if own.takes))


def _show_findings(console: Console, findings: RangeFindings) -> None:
    show_list(console, "The closest substitutes", (listing(family, 8) for family in findings.families))
    tested = [(_TESTED[name], own) for name, own in findings.backtest or () if own]
    if tested:
        rows = [(label, figure(own.forecast, ",.0f"), figure(own.actual, ",.0f")) for label, own in tested]
        show(console, table(["Not seen by the fit", "Forecast units", "Actual units"], rows))
    if check := findings.baseline:
        pairs = {"Units": check.units, "Trade spend": check.spend, "Periods with a deal": check.deal_periods}
        rows = [(label, figure(own.baseline, ",.0f"), figure(own.history, ",.0f")) for label, own in pairs.items()]
        show(console, table(["", "Baseline", "History"], rows))
        console.print(plain(f"The baseline repeats {check.basis}."), style="dim")


def option_of(question: Question) -> str:
    return "--" + question.name.replace("_", "-")
