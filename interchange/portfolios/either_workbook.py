"""A request's workbook, which may be a job's or a portfolio's."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import cast

from interchange.errors import TooLarge
from interchange.limits import MAX_PORTFOLIO_VALUES, MAX_REQUEST_VALUES
from interchange.portfolios.kinds import NOT_A_JOB, NOT_A_PORTFOLIO
from interchange.portfolios.layout import LAYERS, PRODUCTS, SHEETS, SKU, form_of
from interchange.portfolios.request_reader import read_portfolio
from interchange.tables.table import Grid, find_table, heading_key
from interchange.workbooks import layout
from interchange.workbooks.request_reader import read_request
from interchange.workbooks.sheet_finder import find_sheets
from solver_core.schema import InvalidInput, PortfolioRequest, Request
from solver_core.schema.base import ModelT


def read_as(model: type[ModelT], body: bytes, max_bytes: int) -> ModelT:
    if model is PortfolioRequest:
        grids = find_sheets(body, max_bytes, MAX_PORTFOLIO_VALUES, SHEETS)
        if _names_one_product(grids):
            raise InvalidInput.at("products", NOT_A_PORTFOLIO)
        return cast(ModelT, read_portfolio(grids))
    grids = find_sheets(body, max_bytes, MAX_REQUEST_VALUES, layout.FORMS)
    try:
        return read_request(model, grids)
    except (InvalidInput, TooLarge):
        with suppress(TooLarge):
            if not _names_one_product(grids) and _is_portfolio(
                find_sheets(body, max_bytes, MAX_REQUEST_VALUES, SHEETS)
            ):
                raise InvalidInput.at("instance", NOT_A_JOB) from None
        raise


def read_either(body: bytes, max_bytes: int) -> Request | PortfolioRequest:
    grids = find_sheets(body, max_bytes, MAX_PORTFOLIO_VALUES, SHEETS)
    return read_portfolio(grids) if _is_portfolio(grids) else read_request(Request, grids)


def _is_portfolio(grids: Mapping[str, Grid]) -> bool:
    """A job's workbook may have a planner's own sheet of products, but that has none of our other columns."""
    if PRODUCTS not in grids or _names_one_product(grids):
        return False
    by_sku = any(_has_column(grids[name], form_of(name).headings, SKU) for name in LAYERS if name in grids)
    settings = [entry.name for entry in layout.SETTING_ENTRIES if "." in entry.name]
    return by_sku or find_table(grids[PRODUCTS], settings) is not None


def _has_column(grid: Grid, headings: Collection[str], name: str) -> bool:
    return bool((table := find_table(grid, headings)) and table.columns_named(name))


def _names_one_product(grids: Mapping[str, Grid]) -> bool:
    """As the settings of a job do, even where the SKU is left empty."""
    table = find_table(grids.get(layout.SETTINGS, Grid([])), layout.FORMS[layout.SETTINGS].headings)
    if not table or not (columns := table.columns_named("setting")):
        return False
    return any(heading_key(row.at(columns[0])) == SKU for row in table.rows)
