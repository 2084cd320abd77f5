"""The files that are handed out for a portfolio.

`plans` has an entry for each product of the request, None for one without a plan. One is held at a time.
"""

from collections.abc import Iterable, Iterator

from interchange.deal_calendar import CALENDAR_HEADINGS, calendar_rows, retailer_named
from interchange.downloads import CSV, TEMPLATES, XLSX, Download, PlanFormat, filename, price_list_file
from interchange.plan_rows import PlanRows, csv_headings
from interchange.portfolios.planned import LeftOut, PlannedProducts
from interchange.price_lists import ErpNames, PriceListFormat, missing_for_a_price_list, unfit_prices
from interchange.tables.csv_writer import write_csv
from interchange.trade import has_trade_terms
from solver_core.schema import Instance, InvalidInput, Plan, PortfolioPlan, PortfolioRequest
from solver_core.schema.base import MAX_FAULTS


def write_portfolio_request(request: PortfolioRequest) -> Download:
    """The request as a workbook that `read_body` takes back unchanged."""
    from interchange.requests.writer import portfolio_workbook

    return Download(portfolio_workbook(request), XLSX, filename(_name(request), "request.xlsx"))


def write_portfolio_template() -> Download:
    """A small synthetic portfolio as a workbook, to overwrite. It has every sheet, and a guide to them."""
    from interchange.requests.writer import portfolio_workbook

    request = PortfolioRequest.model_validate_json((TEMPLATES / "portfolio.json").read_bytes())
    return Download(portfolio_workbook(request, whole=True), XLSX, "portfolio.xlsx")


def write_portfolio_plan(
    summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None], format: PlanFormat
) -> Download:
    """For people: a workbook, or CSV with a row for each product, period and zone."""
    products = PlannedProducts(summary, request, plans)
    if format == "csv":
        headings = csv_headings(any(has_trade_terms(product.instance) for product in request.products))
        rows = ([each.sku, *row] for each in products for row in PlanRows(each.plan, each.instance).by_zone(headings))
        content, media_type = write_csv(("sku", *headings), rows), CSV
    else:
        from interchange.portfolios.plan_writer import portfolio_plan_workbook

        content, media_type = portfolio_plan_workbook(products), XLSX
    return Download(content, media_type, filename(_name(request), f"plan.{format}"), tuple(products.left_out))


def write_portfolio_price_list(
    summary: PortfolioPlan,
    request: PortfolioRequest,
    plans: Iterable[Plan | None],
    format: PriceListFormat,
    names: ErpNames | None = None,
) -> Download:
    """All direct prices as CSV for an ERP. Raises `InvalidInput` without any, or without a currency or dates."""
    products = PlannedProducts(summary, request, plans)
    if faults := list(missing_for_a_price_list(products.dated(request.products[0].instance), "products[0].instance")):
        raise InvalidInput(faults[:MAX_FAULTS])
    content, ending = price_list_file(_priced(products), format, names)
    return Download(content, CSV, filename(_name(request), ending), tuple(products.left_out))


def write_portfolio_deal_calendar(
    summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None], retailer: str | None = None
) -> Download:
    """All products' deals and net prices, or those for one retailer. Raises `InvalidInput` for an unknown one."""
    products = PlannedProducts(summary, request, plans)
    if retailer is not None:
        retailer = retailer_named(retailer, *(product.instance for product in request.products))
    rows = (row for each in products for row in calendar_rows(each.plan, each.instance, retailer))
    content = write_csv(CALENDAR_HEADINGS, rows)
    return Download(content, CSV, filename(_name(request), "deal-calendar.csv", retailer), tuple(products.left_out))


def _priced(products: PlannedProducts) -> Iterator[tuple[Plan, Instance]]:
    for product in products:
        if fault := unfit_prices(product.plan, product.instance):
            products.left_out.append(LeftOut(product.sku, fault.message))
        else:
            yield product.plan, product.instance
    if len(products.left_out) == len(products.request.products):
        first = products.left_out[0]
        raise InvalidInput.at("products", f"No product has a direct price to load. {first.sku}: {first.reason}")


def _name(request: PortfolioRequest) -> str:
    return request.name or "portfolio"
