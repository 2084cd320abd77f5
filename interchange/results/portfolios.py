"""A portfolio's own tables: its products, the load on what they share, and each one's rows in the tables of all."""

from collections.abc import Sequence
from operator import itemgetter

from interchange.results import quantities
from interchange.results.planned import PlannedProduct, period_names
from interchange.results.table import Medium, ResultColumn, ResultTable, differences, pluck
from solver_core.schema import PortfolioPlan
from solver_core.schema.portfolio_plan import RangeTotals

SPREAD = {"mean": "Average", "p10": "1 in 10 below", "p50": "Half below", "p90": "1 in 10 above"}
_FULL, _NEARLY_FULL = 1 - 1e-6, 0.99


def products(summary: PortfolioPlan) -> ResultTable:
    results = summary.products
    profit, uplift = pluck(results, "profit.manufacturer"), pluck(results, "uplift.manufacturer")
    statuses = ["planned" if each.status == "succeeded" else each.status for each in results]
    is_compared, warnings = any(each.uplift for each in results), [len(each.warnings) or None for each in results]
    relative = ResultColumn("Uplift, relative", "share_change", pluck(results, "uplift.relative"), caption="In percent")
    columns = [
        ResultColumn("SKU", "text", pluck(results, "sku")),
        ResultColumn("Product", "text", pluck(results, "name"), ~Medium.PAGE),
        ResultColumn("Status", "text", statuses, Medium.FILES),
        ResultColumn("Profit", "money", profit),
        ResultColumn("Baseline", "money", differences(profit, uplift), Medium.FILES),
        ResultColumn("Uplift", "money_change", uplift).on_screen_if(is_compared),
        relative.only(~Medium.TERMINAL).on_screen_if(is_compared),
        ResultColumn("Retailers' profit", "money", pluck(results, "profit.retailer"), ~Medium.TERMINAL),
        ResultColumn("Retailers' uplift", "money_change", pluck(results, "uplift.retailer"), Medium.FILES),
        ResultColumn("Trade spend", "money", pluck(results, "trade_spend")).on_screen_if(summary.trade_spend),
        ResultColumn("Warnings", "count", warnings).on_screen_if(any(warnings) or None in profit),
    ]
    about = "The manufacturer's profit over the season."
    if summary.resources or summary.trade_budget is not None or summary.range:
        about += " One product may give way so that the total gains."
    return ResultTable("Products", columns, "Product by product", about, key_columns=2)


def resources(summary: PortfolioPlan) -> ResultTable:
    def periods_at(share: float) -> list[int]:
        by_period = (zip(each.used, each.capacity, strict=True) for each in summary.resources)
        return [sum(0 < share * most <= taken for taken, most in pairs) for pairs in by_period]

    def best(values: Sequence[float | None]) -> float | None:
        return max((value for value in values if value is not None), default=None)

    used, capacity = ([*map(sum, pluck(summary.resources, field))] for field in ("used", "capacity"))
    worth = [best(each.replanned_value) for each in summary.resources]
    columns = [
        ResultColumn("Resources", "text", pluck(summary.resources, "id"), caption="Line"),
        ResultColumn("Used", "units", used),
        ResultColumn("Capacity", "units", capacity, Medium.SCREENS),
        ResultColumn("Load", "share", _loads(used, capacity)),
        ResultColumn("Full periods", "count", periods_at(_FULL), ~Medium.PAGE),
        ResultColumn(
            "Nearly full", "count", periods_at(_NEARLY_FULL), Medium.PAGE, f"Periods at {_NEARLY_FULL:.0%} or more"
        ),
        ResultColumn("Value", "money", worth, Medium.SCREENS, "One more unit earns up to"),
    ]
    return ResultTable("Resources", columns)


def resources_by_period(summary: PortfolioPlan) -> ResultTable:
    def listed(field: str) -> list[float]:
        return [value for values in pluck(summary.resources, field) for value in values]

    names = period_names(summary)
    columns = [
        ResultColumn("Resource", "text", [each.id for each in summary.resources for _ in names], ~Medium.SCREENS),
        ResultColumn("Period", "text", names * len(summary.resources)),
        ResultColumn("Capacity", "units", listed("capacity")),
        ResultColumn("Used", "units", listed("used")),
        ResultColumn("Load", "share", _loads(listed("used"), listed("capacity"))),
        ResultColumn("Value, as planned", "money", listed("value"), caption="One more, this plan"),
        ResultColumn("Value, planned again", "money", listed("replanned_value"), caption="One more, planned again"),
    ]
    if any(each.used_if_hedged for each in summary.resources):
        columns.append(ResultColumn("Used if hedged", "units", listed("used_if_hedged"), ~Medium.PAGE))
    about = (
        "In each resource's own unit. A value is the money that one more unit would earn: with the plan's prices, "
        "deals and delivery dates, or roughly if the portfolio were planned again."
    )
    return ResultTable("Resources", columns, "The load on what is shared", about, key_columns=2)


def range_terms(whole: RangeTotals) -> ResultTable:
    """Each retailer's totals beside its terms. A screen leaves out a term that none has."""

    def column(label: str, field: str, caption: str = "") -> ResultColumn:
        amounts = pluck(whole.retailers, field)
        return ResultColumn(label, "money", amounts, caption=caption).on_screen_if(set(amounts) != {None})

    def span(counts: list[int] | None) -> str | None:
        return " to ".join(map(str, sorted({min(counts), max(counts)}))) if counts else None

    allowed = [*map(span, pluck(whole.retailers, "max_deals"))]
    supported, room = pluck(whole.retailers, "supported"), pluck(whole.retailers, "max_supported")
    is_limited = set(room) != {None}
    columns = [
        ResultColumn("Retailer", "text", pluck(whole.retailers, "id")),
        column("Trade spend", "trade_spend"),
        column("Trade budget", "trade_budget", "Budget"),
        column("Budget value", "trade_budget_value", "One more of budget earns"),
        column("Trading margin", "trading_margin"),
        column("Least trading margin", "min_trading_margin", "Its floor"),
        column("Floor cost", "min_trading_margin_cost", "One more of floor costs"),
        ResultColumn("Most deals at once", "count", [*map(max, pluck(whole.retailers, "deals"))]),
        ResultColumn("Deals allowed", "text", allowed).on_screen_if(any(allowed)),
        ResultColumn("Periods with support", "count", supported).on_screen_if(any(supported) or is_limited),
        ResultColumn("Support allowed", "count", room).on_screen_if(is_limited),
    ]
    about = (
        "Over all products. A budget's value and a floor's cost are about what the manufacturer would earn or lose by "
        "each further unit of money in it, if the portfolio were planned again."
    )
    return ResultTable("Range terms", columns, "Each retailer against its terms", about)


def production(product: PlannedProduct) -> ResultTable:
    made = {product.instance.name: pluck(product.plan.periods, "production")}
    about = "Units made in each period, without those built ahead of the season."
    return _across_periods("Production", about, "Product", product, made)


def deliveries(product: PlannedProduct) -> ResultTable:
    by_zone = zip(product.instance.zones, product.accounts.volumes.delivered.tolist(), strict=True)
    delivered: dict[str | None, list[float]] = {zone.id: units for zone, units in by_zone if any(units)}
    return _across_periods("Deliveries", "Units delivered to each zone's store.", "Zone", product, delivered)


def deals(product: PlannedProduct) -> ResultTable:
    calendar = quantities.deal_calendar(product)
    columns = [each for each in calendar.led_by(calendar["sku"]).columns if each.name != "currency"]
    about = "The periods with a deal. The discount is paid on each unit sold, and the fee once."
    return ResultTable("Deals", columns, "Deals to run", about, key_columns=2).where(calendar["deal"].values)


def risk(product: PlannedProduct) -> ResultTable:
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
        ResultColumn("SKU", "text", [product.instance.sku]),
        ResultColumn("Product", "text", [product.instance.name]),
        *(ResultColumn(label, "money", pluck(own, f"profit.{field}")) for field, label in SPREAD.items()),
        ResultColumn("Average uplift", "money", pluck(own, "uplift.mean")),
        ResultColumn("Chance of a gain", "share", pluck(own, "uplift.chance_of_gain")),
        ResultColumn("Demand that is met", "share", pluck(own, "fill_rate")),
        ResultColumn("Highest chance of a stock-out", "share", [highest]),
        ResultColumn("Where", "text", [where]),
    ]
    if hedged := product.plan.risk and product.plan.risk.hedged:
        columns.append(ResultColumn("The hedge adds", "money", [hedged.gain.mean]))
        columns.append(ResultColumn("Met if hedged", "share", [hedged.fill_rate]))
        if hedged.service_level:
            columns.append(ResultColumn("Cost of the service level", "money", [hedged.service_level.cost]))
    about = "The manufacturer's profit over the simulated seasons. The products' ranges do not add up."
    return ResultTable("Risk by product", columns, "Risk, product by product", about, key_columns=2).where(own)


def _across_periods(
    name: str, about: str, label: str, product: PlannedProduct, units: dict[str | None, list[float]]
) -> ResultTable:
    columns = [
        ResultColumn("SKU", "text", [product.instance.sku] * len(units)),
        ResultColumn(label, "text", [*units]),
        ResultColumn("Total", "units", [*map(sum, units.values())]),
        *(
            ResultColumn(period, "units", [by_period[t] or None for by_period in units.values()])
            for t, period in enumerate(period_names(product.instance))
        ),
    ]
    return ResultTable(name, columns, name, about, key_columns=2)


def _loads(used: Sequence[float], capacity: Sequence[float]) -> list[float | None]:
    return [taken / most if most else None for taken, most in zip(used, capacity, strict=True)]
