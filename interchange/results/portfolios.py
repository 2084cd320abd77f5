"""A portfolio's own tables: its products, the load on what they share, and each one's rows in the tables of all."""

from collections.abc import Sequence
from operator import itemgetter

from interchange.results import quantities
from interchange.results.planned import PlannedProduct, period_names
from interchange.results.table import Column, Medium, Table, differences, pluck
from solver_core.schema import PortfolioPlan

SPREAD = {"mean": "Average", "p10": "1 in 10 below", "p50": "Half below", "p90": "1 in 10 above"}
_FULL, _NEARLY_FULL = 1 - 1e-6, 0.99


def products(summary: PortfolioPlan) -> Table:
    results = summary.products
    profit, uplift = pluck(results, "profit.manufacturer"), pluck(results, "uplift.manufacturer")
    statuses = ["planned" if each.status == "succeeded" else each.status for each in results]
    is_compared, warnings = any(each.uplift for each in results), [len(each.warnings) or None for each in results]
    relative = Column("Uplift, relative", "share_change", pluck(results, "uplift.relative"), caption="In percent")
    columns = [
        Column("SKU", "text", pluck(results, "sku")),
        Column("Product", "text", pluck(results, "name"), ~Medium.PAGE),
        Column("Status", "text", statuses, Medium.FILES),
        Column("Profit", "money", profit),
        Column("Baseline", "money", differences(profit, uplift), Medium.FILES),
        Column("Uplift", "money_change", uplift).on_screen_if(is_compared),
        relative.only(~Medium.TERMINAL).on_screen_if(is_compared),
        Column("Retailers' profit", "money", pluck(results, "profit.retailer"), ~Medium.TERMINAL),
        Column("Retailers' uplift", "money_change", pluck(results, "uplift.retailer"), Medium.FILES),
        Column("Trade spend", "money", pluck(results, "trade_spend")).on_screen_if(summary.trade_spend),
        Column("Warnings", "count", warnings).on_screen_if(any(warnings) or None in profit),
    ]
    about = "The manufacturer's profit over the season."
    if summary.resources or summary.trade_budget is not None:
        about += " One product may give way so that the total gains."
    return Table("Products", columns, "Product by product", about, key_columns=2)


def resources(summary: PortfolioPlan) -> Table:
    def periods_at(share: float) -> list[int]:
        by_period = (zip(each.used, each.capacity, strict=True) for each in summary.resources)
        return [sum(0 < share * most <= taken for taken, most in pairs) for pairs in by_period]

    def best(values: Sequence[float | None]) -> float | None:
        return max((value for value in values if value is not None), default=None)

    used, capacity = ([*map(sum, pluck(summary.resources, field))] for field in ("used", "capacity"))
    worth = [best(each.replanned_value) for each in summary.resources]
    columns = [
        Column("Resources", "text", pluck(summary.resources, "id"), caption="Line"),
        Column("Used", "units", used),
        Column("Capacity", "units", capacity, Medium.SCREENS),
        Column("Load", "share", _loads(used, capacity)),
        Column("Full periods", "count", periods_at(_FULL), ~Medium.PAGE),
        Column("Nearly full", "count", periods_at(_NEARLY_FULL), Medium.PAGE, f"Periods at {_NEARLY_FULL:.0%} or more"),
        Column("Value", "money", worth, Medium.SCREENS, "One more unit earns up to"),
    ]
    return Table("Resources", columns)


def resources_by_period(summary: PortfolioPlan) -> Table:
    def listed(field: str) -> list[float]:
        return [value for values in pluck(summary.resources, field) for value in values]

    names = period_names(summary)
    columns = [
        Column("Resource", "text", [each.id for each in summary.resources for _ in names], ~Medium.SCREENS),
        Column("Period", "text", names * len(summary.resources)),
        Column("Capacity", "units", listed("capacity")),
        Column("Used", "units", listed("used")),
        Column("Load", "share", _loads(listed("used"), listed("capacity"))),
        Column("Value, as planned", "money", listed("value"), caption="One more, this plan"),
        Column("Value, planned again", "money", listed("replanned_value"), caption="One more, planned again"),
    ]
    about = (
        "In each resource's own unit. A value is the money that one more unit would earn: with the plan's prices, "
        "deals and delivery dates, or roughly if the portfolio were planned again."
    )
    return Table("Resources", columns, "The load on what is shared", about, key_columns=2)


def production(product: PlannedProduct) -> Table:
    made = {product.instance.name: pluck(product.plan.periods, "production")}
    about = "Units made in each period, without those built ahead of the season."
    return _across_periods("Production", about, "Product", product, made)


def deliveries(product: PlannedProduct) -> Table:
    by_zone = zip(product.instance.zones, product.accounts.volumes.delivered.tolist(), strict=True)
    delivered: dict[str | None, list[float]] = {zone.id: units for zone, units in by_zone if any(units)}
    return _across_periods("Deliveries", "Units delivered to each zone's store.", "Zone", product, delivered)


def deals(product: PlannedProduct) -> Table:
    calendar = quantities.deal_calendar(product)
    columns = [each for each in calendar.led_by(calendar["sku"]).columns if each.name != "currency"]
    about = "The periods with a deal. The discount is paid on each unit sold, and the fee once."
    return Table("Deals", columns, "Deals to run", about, key_columns=2).where(calendar["deal"].values)


def risk(product: PlannedProduct) -> Table:
    own = [product.plan.risk.as_planned] if product.plan.risk else []
    chances = (
        (chance, f"{zone}, {period}")
        for prospects in own
        for zone, by_period in prospects.stock_out_chance.items()
        for period, chance in zip(period_names(product.instance), by_period, strict=True)
        if chance
    )
    highest, where = max(chances, key=itemgetter(0), default=(None, None))
    columns = [
        Column("SKU", "text", [product.instance.sku]),
        Column("Product", "text", [product.instance.name]),
        *(Column(label, "money", pluck(own, f"profit.{field}")) for field, label in SPREAD.items()),
        Column("Average uplift", "money", pluck(own, "uplift.mean")),
        Column("Chance of a gain", "share", pluck(own, "uplift.chance_of_gain")),
        Column("Demand that is met", "share", pluck(own, "fill_rate")),
        Column("Highest chance of a stock-out", "share", [highest]),
        Column("Where", "text", [where]),
    ]
    about = "The manufacturer's profit over the simulated seasons. The products' ranges do not add up."
    return Table("Risk by product", columns, "Risk, product by product", about, key_columns=2).where(own)


def _across_periods(
    name: str, about: str, label: str, product: PlannedProduct, units: dict[str | None, list[float]]
) -> Table:
    columns = [
        Column("SKU", "text", [product.instance.sku] * len(units)),
        Column(label, "text", [*units]),
        Column("Total", "units", [*map(sum, units.values())]),
        *(
            Column(period, "units", [by_period[t] or None for by_period in units.values()])
            for t, period in enumerate(period_names(product.instance))
        ),
    ]
    return Table(name, columns, name, about, key_columns=2)


def _loads(used: Sequence[float], capacity: Sequence[float]) -> list[float | None]:
    return [taken / most if most else None for taken, most in zip(used, capacity, strict=True)]
