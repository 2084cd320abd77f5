"""A portfolio's plan in one screen: the total, the load on what is shared, and the products that matter most."""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table

from omniprice.terminal.plan import closeness, profits
from omniprice.terminal.risk import show_risk
from omniprice.terminal.text import count, figure, show, show_hidden, show_list, show_title, show_warnings, table
from solver_core.schema import PortfolioPlan
from solver_core.schema.portfolio_plan import ProductResult, ResourceLoad

_PRODUCTS_SHOWN = 20
_FULL = 1 - 1e-6


def show_portfolio(console: Console, plan: PortfolioPlan, name: str | None) -> None:
    show_title(console, name or "Portfolio", count(len(plan.products), "product"))
    show(console, profits(plan, plan.currency, "Retailers"), "", closeness(plan.quality))
    show_warnings(console, "Warnings", plan.warnings)
    if plan.risk:
        show_risk(console, plan.risk)
    if plan.baseline and plan.baseline.reason:
        show_list(console, "About the baseline", [plan.baseline.reason])
    show_list(console, "Without a plan", _failures(plan.products), "bold red")
    if plan.resources:
        headings = ["Resource", "Used", "Capacity", "Load", "Periods\nfull", "One more unit\nearns up to"]
        show(console, table(headings, map(_load, plan.resources)))
    if plan.trade_budget is not None:
        show(console, _budget(plan))
    if planned := [product for product in plan.products if product.profit]:
        show(console, _products(planned))
    show_hidden(console, len(planned) - _PRODUCTS_SHOWN, "product")


def _failures(products: Sequence[ProductResult]) -> Iterator[str]:
    failed = [product for product in products if product.status != "succeeded"]
    for product in failed[:_PRODUCTS_SHOWN]:
        cause = f" {product.error.message} {product.error.remedy}" if product.error else ""
        yield f"{product.sku}: {product.status}.{cause}"
    if (hidden := len(failed) - _PRODUCTS_SHOWN) > 0:
        yield f"And {count(hidden, 'more product')}."


def _load(resource: ResourceLoad) -> list[str]:
    used, capacity = sum(resource.used), sum(resource.capacity)
    full = sum(taken >= _FULL * most for taken, most in zip(resource.used, resource.capacity, strict=True))
    values = [value for value in (*resource.replanned_value, *resource.value) if value is not None]
    return [
        resource.id,
        figure(used, ",.1f"),
        figure(capacity, ",.1f"),
        figure(used / capacity if capacity else None, ".0%"),
        f"{full} of {len(resource.used)}",
        figure(max(values, default=None)),
    ]


def _budget(plan: PortfolioPlan) -> str:
    spent = f"Trade spend is {figure(plan.trade_spend)} of a budget of {figure(plan.trade_budget)}."
    value = plan.trade_budget_value
    return f"{spent} One more unit of it is worth about {figure(value, '+,.2f')}." if value else spent


def _products(planned: Sequence[ProductResult]) -> Table:
    """By uplift where there is one, and then by profit."""

    def rank(product: ProductResult) -> list[float]:
        return [-each.manufacturer if each else float("inf") for each in (product.uplift, product.profit)]

    rows = (
        [
            product.sku,
            product.name or "",
            figure(product.profit.manufacturer if product.profit else None),
            figure(product.uplift.manufacturer if product.uplift else None, "+,.2f"),
            figure(product.trade_spend),
            str(len(product.warnings) or ""),
        ]
        for product in sorted(planned, key=rank)[:_PRODUCTS_SHOWN]
    )
    return table(["SKU", "Name", "Profit", "Uplift", "Trade spend", "Warnings"], rows, text_columns=2)
