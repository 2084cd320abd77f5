"""What each event of a plan and of its baseline sells, takes, costs and earns."""

from interchange.results.planned import period_names
from interchange.results.table import Medium, ResultColumn, ResultTable, pluck
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.accounts import SOLE_RETAILER

PLAN, BASELINE = "plan", "baseline"


def events(plan: Plan | PortfolioPlan) -> ResultTable:
    """The plan's come first. Each is measured with all others in place, so their figures have no total."""
    planned, todays = plan.events or [], (plan.baseline.events if plan.baseline else None) or []
    rows, names = [*planned, *todays], period_names(plan)
    ends = [(event.first_period - 1, event.last_period - 1) for event in rows]
    spans = [" to ".join(dict.fromkeys((names[first], names[last]))) for first, last in ends]
    calendars = [PLAN] * len(planned) + [BASELINE] * len(todays)
    retailers = pluck(rows, "retailer")
    has_several = set(retailers) != {SOLE_RETAILER} if isinstance(plan, PortfolioPlan) else plan.retailers[1:]
    columns = [
        ResultColumn("Calendar", "text", calendars, Medium.FILES | Medium.CHARTS),
        ResultColumn("SKU", "text", pluck(rows, "sku")).on_screen_if(isinstance(plan, PortfolioPlan)),
        ResultColumn("Retailer", "text", retailers).on_screen_if(has_several),
        ResultColumn("Offer", "text", pluck(rows, "offer")),
        ResultColumn("Periods", "text", spans, ~Medium.CSV, "When"),
        ResultColumn("First period", "count", pluck(rows, "first_period"), Medium.FILES | Medium.CHARTS),
        ResultColumn("Last period", "count", pluck(rows, "last_period"), Medium.FILES),
        ResultColumn("Start", "date", [plan.periods[first].start for first, _ in ends], Medium.FILES),
        ResultColumn("End", "date", [plan.periods[last].end for _, last in ends], Medium.FILES),
        ResultColumn("Units", "units", pluck(rows, "units"), caption="Units sold"),
        ResultColumn("Extra units", "units", pluck(rows, "extra_units"), caption="Of those, extra"),
        ResultColumn("Units taken", "units", pluck(rows, "units_taken"), caption="Lost elsewhere"),
        ResultColumn("Spend", "money", pluck(rows, "spend")),
        ResultColumn("Gain", "money_change", pluck(rows, "gain"), caption="Your gain"),
        ResultColumn("Retailer gain", "money_change", pluck(rows, "retailer_gain"), caption="Retailer's gain"),
    ]
    about = (
        "Each event against the same calendar without it, so the gains do not add up to the uplift. The "
        "manufacturer's gain is after the spend and all that the event takes, and before stock, transport and set-ups."
    )
    return ResultTable("Events", columns, "What each event earns", about, key_columns=5)
