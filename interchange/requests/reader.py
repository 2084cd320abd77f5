"""A job or a portfolio from its workbook. The sheets are gathered into the shape of the JSON, and checked as it is."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, cast

from interchange.errors import TooLarge
from interchange.limits import MAX_PORTFOLIO_VALUES, MAX_REQUEST_VALUES
from interchange.portfolio_checks import NOT_A_JOB, NOT_A_PORTFOLIO
from interchange.requests.carried import with_carried
from interchange.requests.cells import Faults, placed, places_in, values_of
from interchange.requests.entries import JOB_ENTRIES, SKU
from interchange.requests.forms import EVERY_SHEET, JOB_SHEETS, LISTS, PRODUCT_TABLES, PRODUCTS, SETTINGS, ZONES
from interchange.requests.portfolio_reader import PortfolioCells
from interchange.requests.product_reader import add_review, add_tables, nested, read_settings
from interchange.requests.sheets import Grids, Sheets, find_sheets
from interchange.tables.table import Grid, find_table, heading_key
from interchange.values.dates import order_shared_by
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling
from interchange.values.tidying import parse_leniently, texts_in
from solver_core.schema import Fault, InvalidInput, PortfolioRequest, Request
from solver_core.schema.base import ModelT


def read_as(model: type[ModelT], body: bytes, max_bytes: int) -> ModelT:
    if model is PortfolioRequest:
        grids = find_sheets(body, max_bytes, MAX_PORTFOLIO_VALUES, EVERY_SHEET)
        if _names_one_product(grids):
            raise InvalidInput.at("products", NOT_A_PORTFOLIO)
        return cast(ModelT, _read_portfolio(grids))
    grids = find_sheets(body, max_bytes, MAX_REQUEST_VALUES, JOB_SHEETS)
    try:
        return _read_job(model, grids)
    except (InvalidInput, TooLarge):
        if not _names_one_product(grids):
            with suppress(TooLarge):
                if _is_portfolio(find_sheets(body, max_bytes, MAX_REQUEST_VALUES, EVERY_SHEET)):
                    raise InvalidInput.at("instance", NOT_A_JOB) from None
        raise


def read_either(body: bytes, max_bytes: int) -> Request | PortfolioRequest:
    grids = find_sheets(body, max_bytes, MAX_PORTFOLIO_VALUES, EVERY_SHEET)
    return _read_portfolio(grids) if _is_portfolio(grids) else _read_job(Request, grids)


def _read_job(model: type[ModelT], grids: Grids) -> ModelT:
    sheets = Sheets(grids, faults := Faults())
    sheets.require(SETTINGS, LISTS, ZONES)
    tree = nested(read_settings(sheets.records(SETTINGS), JOB_ENTRIES), JOB_ENTRIES, faults)
    add_tables(tree, sheets)
    add_review(tree["review"], sheets)

    def add_faults(found: list[Fault]) -> None:
        places = places_in(tree)
        for fault in found:
            faults.append(placed(fault, places))

    return _checked(model, with_carried(values_of(tree), sheets), faults, add_faults)


def _read_portfolio(grids: Grids) -> PortfolioRequest:
    cells = PortfolioCells(sheets := Sheets(grids, faults := Faults()))
    return _checked(PortfolioRequest, with_carried(cells.values(), sheets), faults, cells.add_faults)


def _checked(model: type[ModelT], data: Any, faults: Faults, add_faults: Callable[[list[Fault]], None]) -> ModelT:
    """Numbers and dates that were typed as text are read as the workbook's other texts show."""
    texts = set(texts_in(data))
    try:
        request = parse_leniently(model, data, Spelling.by(marks_shown_by(texts), order_shared_by(texts)))
    except InvalidInput as error:
        add_faults([fault for fault in error.faults if fault.path not in faults.explained])
    if faults.found:
        raise InvalidInput(faults.found)
    return request


def _is_portfolio(grids: Grids) -> bool:
    """A job's workbook may have a planner's own sheet of products, but that has none of our other columns."""
    if PRODUCTS not in grids or _names_one_product(grids):
        return False
    by_sku = any(_has_column(grids[form], form.portfolio_headings, SKU) for form in PRODUCT_TABLES if form in grids)
    settings = [entry.name for entry in JOB_ENTRIES if "." in entry.name]
    return by_sku or find_table(grids[PRODUCTS], settings) is not None


def _has_column(grid: Grid, headings: Collection[str], name: str) -> bool:
    return bool((table := find_table(grid, headings)) and table.columns_named(name))


def _names_one_product(grids: Grids) -> bool:
    """As the settings of a job do, even where the SKU is left empty."""
    table = find_table(grids.get(SETTINGS, Grid([])), SETTINGS.columns)
    if not table or not (columns := table.columns_named("setting")):
        return False
    return any(heading_key(row.at(columns[0])) == SKU for row in table.rows)
