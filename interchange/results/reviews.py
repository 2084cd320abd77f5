"""The season so far as tables: its events and budgets, what was not as planned, and what the new plan changes."""

from collections.abc import Iterator, Sequence

from interchange.results.planned import period_names
from interchange.results.table import Medium, ResultColumn, ResultTable, Unit, pluck
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.plan import Changes
from solver_core.schema.review import BudgetReview, Departure, Estimate, EventReview, EventTotal, OfferReview, Review

_FIGURES: dict[str, tuple[str, Unit]] = {
    "units": ("Units", "units"),
    "extra_units": ("Extra units", "units"),
    "dip": ("Dip", "units"),
    "cannibalisation": ("Cannibalisation", "units"),
    "spend": ("Spend", "money"),
    "gain": ("Gain", "money_change"),
    "return_on_spend": ("Return on spend", "share_change"),
}
_SEEN = "units", "spend"
_IN_A_TERMINAL = "Units", "Units planned", "Gain", "Gain planned", "Gain low", "Gain high"
_ESTIMATES = (
    "Units and spend were seen. The rest are estimates against the same season without the event, and lie between "
    "low and high with a chance of 80%. The dip is later, on the same shelf. Cannibalisation is in other channels, "
    "retailers and products."
)
_GROUPS = {"retailer": "Retailer", "product": "Product", "offer": "Kind of deal", "all": "All"}


def review_tables(plan: Plan | PortfolioPlan) -> dict[str, ResultTable]:
    """By their names on the page. Those without rows are left out."""
    if not plan.review:
        return {}
    is_range = isinstance(plan, PortfolioPlan)
    changed = changes(plan.changes, period_names(plan), is_range) if plan.changes else None
    return ({"changes": changed} if changed else {}) | tables_so_far(plan.review, is_range)


def tables_so_far(review: Review, is_range: bool) -> dict[str, ResultTable]:
    done = [own.label or str(own.start or f"Period {number}") for number, own in enumerate(review.periods, 1)]
    tables = {
        "differences": differences(review.differences, done, is_range),
        "past_events": past_events(review.events, done, is_range),
        "event_totals": event_totals([own for own in review.event_totals if is_range or own.by != "product"]),
        "budgets": budgets(review.budgets),
        "lifts": lifts(review.offers, is_range),
    }
    return {name: table for name, table in tables.items() if table}


def past_events(events: Sequence[EventReview], periods: Sequence[str], is_range: bool) -> ResultTable:
    """`periods` are their names, from the first."""
    columns = [
        *_series(events, is_range),
        ResultColumn("Offer", "text", pluck(events, "offer")),
        _when([(own.first_period, own.last_period) for own in events], periods),
        ResultColumn("First period", "count", pluck(events, "first_period"), Medium.CHARTS),
        *_estimates(events),
    ]
    return ResultTable("Past events", columns, "What each event so far earned", _ESTIMATES, key_columns=4)


def event_totals(totals: Sequence[EventTotal]) -> ResultTable:
    columns = [
        ResultColumn("Name", "text", [own.name or "All events" for own in totals]),
        ResultColumn("By", "text", [_GROUPS[own.by] for own in totals], ~Medium.SCREENS),
        ResultColumn("Events", "count", pluck(totals, "events")),
        *_estimates(totals),
    ]
    return ResultTable("Past events summed", columns, "The events so far, summed", _ESTIMATES)


def budgets(rows: Sequence[BudgetReview]) -> ResultTable:
    columns = [
        ResultColumn("Budget", "text", [own.sku or own.retailer or "All deals" for own in rows]),
        ResultColumn("For the season", "money", [own.used + own.left for own in rows]),
        ResultColumn("Used", "money", pluck(rows, "used")),
        ResultColumn("Left", "money", pluck(rows, "left")),
    ]
    return ResultTable("Budgets", columns, "Trade budgets", "What is left is for the rest of the season.")


def differences(rows: Sequence[Departure], periods: Sequence[str], is_range: bool) -> ResultTable:
    is_priced = any(own.price for own in rows)
    columns = [
        *_series(rows, is_range),
        _when([(own.period, own.period) for own in rows], periods),
        ResultColumn("Deal planned", "text", [own.planned_deal or "No deal" for own in rows]),
        ResultColumn("Deal run", "text", [own.deal or "No deal" for own in rows]),
        ResultColumn("Price planned", "mean_price", pluck(rows, "planned_price")).on_screen_if(is_priced),
        ResultColumn("Price paid", "mean_price", pluck(rows, "price")).on_screen_if(is_priced),
    ]
    about = "The spend, and what sales were expected, follow what was really run."
    return ResultTable("Not as planned", columns, "Deals and prices that were not as planned", about, key_columns=3)


def lifts(rows: Sequence[OfferReview], is_range: bool) -> ResultTable:
    columns = [
        *_series(rows, is_range),
        ResultColumn("Offer", "text", pluck(rows, "offer")),
        ResultColumn("First lift", "mean_price", pluck(rows, "first_lift")),
        ResultColumn("Lift now", "mean_price", pluck(rows, "lift")),
        ResultColumn("Units of an event", "share_change", [own.units_factor - 1 for own in rows]),
    ]
    about = "What is expected of each offer after the events so far."
    return ResultTable("Lifts", columns, "What the events taught", about, key_columns=3)


def changes(changed: Changes, periods: Sequence[str], is_range: bool) -> ResultTable:
    """The deals come first, and then the direct prices."""
    deals, prices = changed.deals, changed.direct_prices
    spans = [*((own.first_period, own.last_period) for own in deals), *((own.period, own.period) for own in prices)]
    retailers = [*pluck(deals, "retailer"), *["Direct price"] * len(prices)]

    def in_words(name: str) -> list[str]:
        return [*map(_offers_in_words, pluck(deals, name)), *(f"{price:,.2f}" for price in pluck(prices, name))]

    columns = [
        ResultColumn("SKU", "text", pluck([*deals, *prices], "sku")).on_screen_if(is_range),
        ResultColumn("Retailer", "text", retailers, caption="Where").on_screen_if({*retailers} != {SOLE_RETAILER}),
        _when(spans, periods),
        ResultColumn("First period", "count", [first for first, _ in spans], Medium.CHARTS),
        ResultColumn("Earlier plan", "text", in_words("earlier")),
        ResultColumn("This plan", "text", in_words("now")),
        *(
            ResultColumn(label, "money_change", [*pluck(deals, name), *[None] * len(prices)]).on_screen_if(deals)
            for name, label in (("spend", "More spend"), ("gain", "Gain"))
        ),
    ]
    about = (
        "A gain is that of the new events less that of the earlier ones, at the demand that is now expected. "
        "The uplift is what all changes gain together, with stock and production."
    )
    return ResultTable("Changes", columns, "What this plan changes", about, key_columns=3)


def _offers_in_words(by_period: list[str | None]) -> str:
    names = [own or "no deal" for own in by_period]
    return names[0] if len({*names}) == 1 else ", ".join(names)


def _series(rows: Sequence[object], is_range: bool) -> Iterator[ResultColumn]:
    retailers = pluck(rows, "retailer")
    yield ResultColumn("SKU", "text", pluck(rows, "sku")).on_screen_if(is_range)
    yield ResultColumn("Retailer", "text", retailers).on_screen_if({*retailers} != {SOLE_RETAILER})


def _when(spans: Sequence[tuple[int, int]], periods: Sequence[str]) -> ResultColumn:
    names = dict(enumerate(periods, 1))
    return ResultColumn(
        "When", "text", [" to ".join(dict.fromkeys(names.get(t, str(t)) for t in own)) for own in spans]
    )


def _estimates(rows: Sequence[Estimate]) -> Iterator[ResultColumn]:
    """The page puts a figure's columns into one cell."""
    has_plans = any(own.planned for own in rows)
    for name, (label, unit) in _FIGURES.items():
        for kind in ("actual", *["planned"] * has_plans, *(() if name in _SEEN else ("low", "high"))):
            heading = label if kind == "actual" else f"{label} {kind}"
            media = Medium.FILES | (Medium.PAGE if kind == "actual" else Medium.CHARTS)
            media |= Medium.TERMINAL if heading in _IN_A_TERMINAL else media
            yield ResultColumn(heading, unit, pluck(rows, f"{kind}.{name}"), media)
