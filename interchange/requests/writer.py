"""A job or a portfolio as a workbook that explains itself, and that `read_body` takes back unchanged.

It has only the sheets, settings and columns that the request has a use for, unless it is to be `whole`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from interchange.requests import forms, guide
from interchange.requests.carried import carried_rows
from interchange.requests.entries import (
    ALL,
    JOB_ENTRIES,
    NONE,
    PORTFOLIO_ENTRIES,
    PRODUCT_ENTRIES,
    SHARED_ENTRIES,
    SKU,
    TODAYS_PRICE,
    USAGE,
    Entry,
    Part,
)
from interchange.requests.factoring import Factoring, usual
from interchange.requests.forms import Form
from interchange.requests.product_rows import Tables, Values, by_heading, filled, product_tables, review_tables
from interchange.tables.table import label_key
from interchange.workbooks.book import TEXT, Book, Formatted, Sheet, SheetColumn, text_column
from solver_core.schema import Instance, PortfolioRequest, Request
from solver_core.schema.portfolio import Product

_SECTIONS = {
    "": "Request",
    "options": "How to solve",
    "instance": "Product",
    "prices": "Price list, as a range",
    "contract": "Contract with the retailer",
    "deals": "Limits on deals",
    "factory": "Factory and warehouse",
    "rules": "Guard rails",
    "customers": "Customers, for a forecast",
    "evidence": "What the demand rests on",
    "baseline": "Today's practice",
    "uncertainty": "Uncertain demand",
    "review": "The season so far",
}
_ALWAYS_WRITTEN = (forms.LISTS, forms.PERIODS, forms.ZONES)
_ALWAYS_ON_PRODUCTS = (
    *(SKU, "name", "prices.min", "prices.max", "prices.step"),
    *("contract.wholesale_price", "factory.unit_cost", "factory.capacity"),
)
_ONLY_IF_FILLED = (  # settings and columns
    *("contract.taken", "contract.margin_after_season", "contract.deals.max_changes_from_baseline"),
    *("rules.min_units", "min_units", "length.", "contract.deals.under_way.", "contract.deals.notice_periods"),
)
_OWNER = text_column(SKU, note="A product, or 'all'. A product's own row overrides.")


def request_workbook(request: Request, *, whole: bool = False) -> bytes:
    book, data, instance, baseline = Book(), _dumped(request), request.instance, request.baseline
    unused = () if whole else _unused_fields([instance])
    settings = _in_use(((entry, entry.value_in(data)) for entry in JOB_ENTRIES), ("review.", *unused))
    # What is seldom changed comes last.
    settings.sort(key=lambda each: (_section(each[0]) == "review", _section(each[0]) in ("", "options")))
    explanation = (
        "Change the values here and on the other sheets. An optional value that is left empty takes its default. "
        f"For a forecast, retailers or deals, see {guide.where(whole)}."
    )
    _add_settings(book, "Season plan request", explanation, settings)
    tables = product_tables(instance, baseline, data["instance"])
    tables |= review_tables(data["review"]) | {forms.CARRIED: carried_rows(request)} if request.review else {}
    even_if_empty = [*_ALWAYS_WRITTEN, forms.BASELINE_LEAD_TIMES, forms.PERIODS_DONE, forms.ZONES_SO_FAR]
    if _has_deals(instance) or (baseline and baseline.deals):
        even_if_empty += [forms.OFFERS, forms.DEAL_CALENDAR]
    for form, rows in tables.items():
        if rows or whole or form in even_if_empty:
            columns = _columns(form, [rows])
            if not whole:
                columns = _filled_or_of_use(columns, rows, unused if form is forms.ZONES else _ONLY_IF_FILLED)
            _add_table(book, form, columns, rows, instance)
    if whole:
        guide.add_guide(book, guide.FOR_A_JOB)
    return book.to_bytes()


def portfolio_workbook(request: PortfolioRequest, *, whole: bool = False) -> bytes:
    """What the products share is stated once."""
    book, instances = Book(), [product.instance for product in request.products]
    own_settings, tables = zip(*map(_flattened, request.products), strict=True)
    shareable = [entry for entry in SHARED_ENTRIES if entry.name not in _ALWAYS_ON_PRODUCTS]
    shared = {entry.name: usual([own.get(entry.name) for own in own_settings]) for entry in shareable}
    data = request.model_dump(exclude={"products"})
    settings = [(entry, entry.value_in(data)) for entry in sorted(PORTFOLIO_ENTRIES, key=lambda each: len(each.path))]
    settings += [(each, shared[each.name]) for each in shareable]
    settings = _in_use(settings, () if whole else _unused_fields(instances))
    explanation = (
        "First the portfolio's own settings. From 'Product' on, each holds for every product by itself, unless a "
        f"column of that name on {forms.PRODUCTS} gives it another. See {guide.where(whole)}."
    )
    _add_settings(book, "Portfolio request", explanation, settings)
    _add_products(book, request, own_settings, shared, whole)
    factoring, skus = Factoring(tables), [own[SKU] for own in own_settings]
    everyone = None if ALL in map(label_key, skus) else ALL
    for form in forms.PRODUCT_TABLES:
        rows = [row | {SKU: everyone if i is None else skus[i]} for i, row in factoring.rows(form)]
        if rows or whole or form in _ALWAYS_WRITTEN:
            columns = _columns(form, [own[form] for own in tables])
            if not whole and form in (forms.ZONES, forms.RETAILERS):
                used = set[str | int]().union(form.key_names, *rows)
                columns = [each for each in columns if each.heading in used]
            elif not whole:
                columns = _filled_or_of_use(columns, rows, _ONLY_IF_FILLED)
            _add_table(book, form, [_OWNER, *columns], rows, instances[0])
    if request.retailers or whole:
        _add_range_terms(book, request)
    if carried := carried_rows(request):
        _add_table(book, forms.CARRIED, [*forms.CARRIED.columns.values()], carried, instances[0])
    if whole:
        guide.add_guide(book, guide.FOR_A_PORTFOLIO)
    return book.to_bytes()


def _dumped(request: Request | Product) -> Part:
    data = request.model_dump()
    if request.baseline and not any(data["baseline"].values()):
        data["baseline"]["lead_times"] = NONE
    return data


def _flattened(product: Product) -> tuple[Values, Tables]:
    """Its settings and its tables, as a job has them, but for a direct price that is the same in every period."""
    data, baseline = _dumped(product), product.baseline
    settings = filled((entry.name, entry.value_in(data)) for entry in PRODUCT_ENTRIES)
    settings |= {USAGE + name: usage for name, usage in product.usage.items()}
    if baseline and baseline.direct_prices and len(set(baseline.direct_prices)) == 1:
        settings[TODAYS_PRICE] = baseline.direct_prices[0]
        baseline = baseline.model_copy(update={"direct_prices": None})
    return settings, product_tables(product.instance, baseline, data["instance"])


def _unused_fields(instances: Sequence[Instance]) -> tuple[str, ...]:
    """How the names of the settings and columns begin that none has a use for, unless they hold a value."""
    unused = ["evidence.", "contract.retailer_min_trading_margin", *_ONLY_IF_FILLED]
    if not any(zone.forecast for instance in instances for zone in instance.zones):
        unused += ["customers."]
    if not any(map(_has_deals, instances)):
        unused += ["contract.deals.", "rules.trade_budget"]
    if not any(instance.retailers for instance in instances):
        unused += ["retailer", "store.regular_price"]
    return tuple(unused)


def _has_deals(instance: Instance) -> bool:
    return any(account.contract.deals for account in instance.accounts()) or bool(instance.contract.deals)


def _in_use(settings: Iterable[tuple[Entry, Any]], unused: tuple[str, ...]) -> list[tuple[Entry, Any]]:
    return [(entry, value) for entry, value in settings if value is not None or not entry.name.startswith(unused)]


def _filled_or_of_use(columns: list[SheetColumn], rows: Sequence[Values], unused: tuple[str, ...]) -> list[SheetColumn]:
    used = set[str | int]().union(*rows)
    return [each for each in columns if each.heading in used or not str(each.heading).startswith(unused)]


def _columns(form: Form, products: Iterable[list[Values]]) -> list[SheetColumn]:
    """Two are there only for a product that fills them, and a zone's number then takes the place of its id."""
    headings: list[str] = []
    for rows in products:
        lacking = {name for name in ("zones_left_out", "zone_number") if not any(name in row for row in rows)}
        if "zone_number" not in lacking:
            lacking.add("zone")
        headings[1:1] = [name for name in form.columns if name not in lacking and name not in headings]
    return [form.columns[name] for name in headings]


def _add_products(
    book: Book, request: PortfolioRequest, settings: Sequence[Values], shared: Mapping[str, Any], whole: bool
) -> None:
    """And the resources that they use."""
    form, first = forms.PRODUCTS, request.products[0].instance
    rows = [{name: value for name, value in own.items() if value != shared.get(str(name))} for own in settings]
    always, used = (*_ALWAYS_ON_PRODUCTS, TODAYS_PRICE), set[str | int]().union(*rows)
    columns = [form.columns[name] for name in always]
    for resource in request.resources:
        width = min(max(len(resource.id) + 9, 20), 60)
        columns.append(SheetColumn(USAGE + resource.id, width, note="How much of it one unit takes."))
    columns += [column for name, column in form.columns.items() if name in used and name not in always]
    _add_table(book, form, columns, rows, first)
    if request.resources or whole:
        capacities = (
            (each.id, None, *each.capacity) if isinstance(each.capacity, list) else (each.id, each.capacity)
            for each in request.resources
        )
        form = forms.RESOURCES
        _add_table(book, form, list(form.columns.values()), by_heading(form, capacities), first)


def _add_range_terms(book: Book, request: PortfolioRequest) -> None:
    form, rows = forms.RANGE_TERMS, []
    for terms in request.retailers or ():
        by_period = terms.max_deals if isinstance(terms.max_deals, list) else []
        rows.append((terms.id, *(entry.value_in(dict(terms)) for entry in form.entries), *by_period))
    _add_table(book, form, list(form.columns.values()), by_heading(form, rows), request.products[0].instance)


def _add_table(book: Book, form: Form, columns: list[SheetColumn], rows: Sequence[Values], season: Instance) -> None:
    headings = [column.heading for column in columns]
    frozen = sum(heading in (SKU, *form.key_names) for heading in headings) or min(len(form.entries), 1)
    if period := form.period:
        labels = [each.label for each in season.periods] if season.periods else [None] * season.period_count
        columns += [replace(period, heading=i, note=period.note or label or "") for i, label in enumerate(labels, 1)]
    sheet = Sheet(book, form.name, form.title or form.name, form.explanation, columns)
    sheet.add_header(frozen)
    for entry in form.entries:
        if form.rows_with_choices and entry.name in headings:
            _offer_choices(sheet, entry, headings.index(entry.name), form.rows_with_choices)
    sheet.add_rows([row.get(column.heading) for column in columns] for row in rows)


def _add_settings(book: Book, title: str, explanation: str, settings: Sequence[tuple[Entry, Any]]) -> None:
    columns = [*forms.SETTINGS.columns.values(), text_column("meaning", 104)]
    sheet = Sheet(book, forms.SETTINGS.name, title, explanation, columns)
    sheet.add_header()
    for section, group in groupby(settings, lambda each: _section(each[0])):
        sheet.add_band(_SECTIONS[section])
        for entry, value in group:
            _offer_choices(sheet, entry, 1)
            sheet.add_rows([(entry.name, Formatted(value, TEXT) if entry.is_text else value, entry.meaning)])


def _section(entry: Entry) -> str:
    """The innermost part above it that has a title."""
    return next((name for name in reversed(entry.path[:-1]) if name in _SECTIONS), "")


def _offer_choices(sheet: Sheet, entry: Entry, column: int, rows: int = 1) -> None:
    """A drop-down list in the next rows, if the field has few values."""
    if choices := ["yes", "no"] if bool in entry.shape.scalars else list(entry.shape.choices.values()):
        rule = {"validate": "list", "source": choices}
        sheet.worksheet.data_validation(sheet.row, column, sheet.row + rows - 1, column, rule)
