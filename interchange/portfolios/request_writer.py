"""A portfolio as a workbook in which what its products share is stated once, and which is read back unchanged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from interchange.portfolios.factoring import Factoring, Owned, Record, usual
from interchange.portfolios.guide import STEPS
from interchange.portfolios.layout import (
    LAYERS,
    PORTFOLIO_ENTRIES,
    PRODUCT_ENTRIES,
    PRODUCTS,
    RESOURCES,
    SHARED_ENTRIES,
    SKU,
    TODAYS_PRICE,
    USAGE,
)
from interchange.tables.table import label_key
from interchange.workbooks import layout
from interchange.workbooks.book import Book, Column, text_column
from interchange.workbooks.entry_cells import RequestTable, column, period_columns, value
from interchange.workbooks.guide import add_guide
from interchange.workbooks.request_writer import add_settings, dumped, request_tables, unused_fields
from solver_core.schema import PortfolioRequest, limits
from solver_core.schema.portfolio import Product

_ALWAYS_ON_PRODUCTS = (
    *(SKU, "name", "prices.min", "prices.max", "prices.step"),
    *("contract.wholesale_price", "factory.unit_cost", "factory.capacity"),
)
_ALWAYS_WRITTEN = (layout.LISTS, layout.PERIODS, layout.ZONES)


def portfolio_workbook(request: PortfolioRequest, *, whole: bool = False) -> bytes:
    """With only the sheets, settings and columns that the request has a use for, unless it is to be `whole`."""
    forms: dict[str, RequestTable] = {}
    settings, tables = zip(*(_flattened(product, forms) for product in request.products), strict=True)
    shared = {
        entry.name: usual([own.get(entry.name) for own in settings])
        for entry in SHARED_ENTRIES
        if entry.name not in _ALWAYS_ON_PRODUCTS
    }
    book, skus = Book(), [own[SKU] for own in settings]
    _add_settings(book, request, shared, whole)
    _products(request, settings, shared).add_to(book)
    if request.resources or whole:
        _resources(request).add_to(book)
    factoring = Factoring(tables)
    for name, form in forms.items():
        if (rows := list(factoring.rows(name))) or whole or name in _ALWAYS_WRITTEN:
            _long_table(form, rows, skus, whole).add_to(book)
    if whole:
        add_guide(book, STEPS)
    return book.to_bytes()


def _flattened(product: Product, forms: dict[str, RequestTable]) -> tuple[Record, dict[str, list[Record]]]:
    """Its settings and its tables, as a job has them. `forms` gains the sheets and the columns that it lacks."""
    data, baseline = dumped(product), product.baseline
    settings = _record((entry.name, value(data, entry)) for entry in PRODUCT_ENTRIES)
    settings |= {USAGE + name: usage for name, usage in product.usage.items()}
    if baseline and baseline.direct_prices and len(set(baseline.direct_prices)) == 1:
        settings[TODAYS_PRICE] = baseline.direct_prices[0]
        baseline = baseline.model_copy(update={"direct_prices": None})
    tables = {}
    for table in request_tables(product.instance, baseline, data["instance"], whole=True):
        headings, form = [each.heading for each in table.columns], forms.setdefault(table.name, table)
        tables[table.name] = [_record(zip(headings, row, strict=False)) for row in table.rows]
        known = {each.heading for each in form.columns}
        if new := [each for each in table.columns if each.heading not in known]:
            forms[table.name] = replace(form, columns=[form.columns[0], *new, *form.columns[1:]])
    return settings, tables


def _record(cells: Iterable[tuple[str | int, Any]]) -> Record:
    return {heading: given for heading, given in cells if given is not None}


def _add_settings(book: Book, request: PortfolioRequest, shared: Mapping[str, Any], whole: bool) -> None:
    own = request.model_dump(exclude={"products"})
    unused = () if whole else tuple(set.intersection(*(set(unused_fields(each.instance)) for each in request.products)))
    settings = [(entry, value(own, entry)) for entry in sorted(PORTFOLIO_ENTRIES, key=lambda entry: len(entry.path))]
    settings += [
        (entry, shared[entry.name])
        for entry in SHARED_ENTRIES
        if entry.name in shared and (shared[entry.name] is not None or not entry.name.startswith(unused))
    ]
    explanation = (
        f"First the portfolio's own settings. From 'Product' on, each holds for every product by itself, unless a "
        f"column of that name on {PRODUCTS} gives it another. See {'the' if whole else 'the template’s'} sheet "
        f"'{layout.GUIDE}'."
    )
    add_settings(book, "Portfolio request", explanation, settings)


def _products(request: PortfolioRequest, settings: Sequence[Record], shared: Mapping[str, Any]) -> RequestTable:
    records = [{name: given for name, given in own.items() if given != shared.get(str(name))} for own in settings]
    by_name, used = {entry.name: entry for entry in PRODUCT_ENTRIES}, set[str | int]().union(*records)
    columns = [column(by_name[name], "Its code in the ERP." if name == SKU else None) for name in _ALWAYS_ON_PRODUCTS]
    columns += [Column(TODAYS_PRICE, 20, note=f"Optional. Today's direct price. Or give it on {layout.PERIODS}.")]
    columns += [
        Column(USAGE + each.id, min(max(len(each.id) + 9, 20), 60), note="How much of it one unit takes.")
        for each in request.resources
    ]
    columns += [column(entry) for entry in PRODUCT_ENTRIES if entry.name in used - {*_ALWAYS_ON_PRODUCTS}]
    explanation = (
        f"One row for each product. Any of the products' settings on {layout.SETTINGS} can be a column here. "
        "Where its cell is empty, that setting holds."
    )
    rows = ([own.get(each.heading) for each in columns] for own in records)
    return RequestTable(PRODUCTS, "Products", explanation, columns, rows, 1, PRODUCT_ENTRIES, limits.MAX_PRODUCTS)


def _resources(request: PortfolioRequest) -> RequestTable:
    periods = request.products[0].instance.periods
    labels = [period.label for period in periods] if periods else [None] * request.period_count
    columns = [text_column("resource", note="A name or code."), Column("capacity", note="In every period.")]
    explanation = (
        "What the products share, such as a line, in any one unit: one capacity for all periods, or one for each. "
        f"On {PRODUCTS}, each resource has a column '{USAGE}' and its name."
    )
    rows = (
        (each.id, None, *each.capacity) if isinstance(each.capacity, list) else (each.id, each.capacity)
        for each in request.resources
    )
    return RequestTable(RESOURCES, "Resources", explanation, [*columns, *period_columns(labels)], rows)


def _long_table(form: RequestTable, rows: Sequence[Owned], skus: Sequence[str], whole: bool) -> RequestTable:
    everyone = None if layout.ALL in map(label_key, skus) else layout.ALL
    used = set[str | int]().union(LAYERS[form.name].key, *(row for _, row in rows))
    keeps_all = whole or form.name not in (layout.ZONES, layout.RETAILERS)
    columns = [each for each in form.columns if keeps_all or each.heading in used]
    owner = text_column(SKU, note=f"A product, or '{layout.ALL}'. A product's own row overrides.")
    cells = ([everyone if i is None else skus[i], *(row.get(each.heading) for each in columns)] for i, row in rows)
    return replace(form, columns=[owner, *columns], rows=cells, frozen_columns=form.frozen_columns + 1)
