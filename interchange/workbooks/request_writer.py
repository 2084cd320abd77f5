"""A request as a workbook that explains itself, and that `read_body` takes back unchanged."""

from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from typing import Any

from interchange.workbooks import layout
from interchange.workbooks.book import TEXT, Book, Column, Formatted, Sheet, date_column, text_column
from interchange.workbooks.entry_cells import Part, RequestTable, meaning, offer_choices, value
from interchange.workbooks.guide import add_guide
from interchange.workbooks.layout import Entry
from interchange.workbooks.retailers_writer import deal_tables, retailer_tables
from interchange.workbooks.review_sheets import review_tables
from interchange.workbooks.zones_writer import (
    demand_tables,
    evidence_table,
    forecast_table,
    lead_times_table,
    varying_table,
    zones_table,
)
from solver_core.schema import Baseline, Instance, Request
from solver_core.schema.instance import Period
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
_FORECAST_FIELDS = ("customers.",)
_DEAL_FIELDS = ("contract.deals.", "rules.trade_budget")
_RARE_FIELDS = ("evidence.", "contract.retailer_min_trading_margin")
_REVIEW_FIELDS = ("review.",)
_RETAILER_FIELDS = ("retailer", "store.regular_price")


def request_workbook(request: Request, *, whole: bool = False) -> bytes:
    """With only the sheets, settings and columns that the request has a use for, unless it is to be `whole`."""
    book, data = Book(), dumped(request)
    unused = _REVIEW_FIELDS + (() if whole else unused_fields(request.instance))
    settings = [(entry, value(data, entry)) for entry in _shown(layout.SETTING_ENTRIES, [data], unused)]
    explanation = (
        "Change the values here and on the other sheets. An optional value that is left empty takes its default. "
        f"For a forecast, retailers or deals, see {'the' if whole else 'the template’s'} sheet '{layout.GUIDE}'."
    )
    add_settings(book, "Season plan request", explanation, sorted(settings, key=lambda each: _place(each[0])))
    for table in request_tables(request.instance, request.baseline, data["instance"], whole):
        table.add_to(book)
    if request.review:
        for table in review_tables(data["review"], request.instance.period_count):
            table.add_to(book)
    if whole:
        add_guide(book)
    return book.to_bytes()


def dumped(request: Request | Product) -> Part:
    data = request.model_dump()
    if request.baseline and not any(data["baseline"].values()):
        data["baseline"]["lead_times"] = layout.NONE
    return data


def unused_fields(instance: Instance) -> tuple[str, ...]:
    """How the names of the settings and columns begin that it has no use for, unless they hold a value."""
    unused = _FORECAST_FIELDS * (not any(zone.forecast for zone in instance.zones)) + _RARE_FIELDS
    return unused + _DEAL_FIELDS * (not _has_deals(instance)) + _RETAILER_FIELDS * (not instance.retailers)


def request_tables(instance: Instance, baseline: Baseline | None, data: Part, whole: bool) -> Iterator[RequestTable]:
    """Every sheet but the settings. `data` is the instance, dumped."""
    periods = instance.periods or [Period()] * instance.period_count
    labels, zones = [period.label for period in periods], data["zones"]
    yield _lists(instance)
    yield _periods(instance, baseline, periods)
    yield zones_table(zones, _shown(layout.ZONE_ENTRIES, zones, () if whole else unused_fields(instance)))
    if whole or any(zone.demand for zone in instance.zones):
        yield from demand_tables(zones, labels)
    if whole or any(zone.forecast for zone in instance.zones):
        yield forecast_table(zones, labels)
    if whole or any(zone.evidence for zone in instance.zones):
        yield evidence_table(zones)
    yield lead_times_table(baseline, labels)
    if whole or instance.retailers:
        yield from retailer_tables(data, whole)
    if whole or _has_deals(instance) or (baseline and baseline.deals):
        yield from deal_tables(instance, baseline, labels)
    if (varying := varying_table(data, labels)).rows or whole:
        yield varying


def _has_deals(instance: Instance) -> bool:
    return any(account.contract.deals for account in instance.accounts()) or bool(instance.contract.deals)


def _shown(entries: list[Entry], parts: list[Part], unused: tuple[str, ...]) -> list[Entry]:
    return [
        entry
        for entry in entries
        if not entry.name.startswith(unused) or any(value(part, entry) is not None for part in parts)
    ]


def add_settings(book: Book, title: str, explanation: str, settings: Sequence[tuple[Entry, Any]]) -> None:
    columns = [text_column("setting", 36), Column("value", 34, is_text=True), text_column("meaning", 104)]
    sheet = Sheet(book, layout.SETTINGS, title, explanation, columns)
    sheet.add_header()
    for section, group in groupby(settings, lambda each: _section(each[0])):
        sheet.add_band(_SECTIONS.get(section, section))
        for entry, given in group:
            offer_choices(sheet, entry, 1)
            sheet.add_rows(
                [(entry.name, Formatted(given, TEXT) if str in entry.shape.scalars else given, meaning(entry))]
            )


def _lists(instance: Instance) -> RequestTable:
    lead_times = "The lead times that may be promised, in any one unit, such as days. By default the forecasts', or 1."
    columns = [
        Column("prices", 34, note=f"The prices that any channel may charge, unless {layout.SETTINGS} gives a range."),
        Column("lead_times", 34, note=lead_times),
    ]
    lists: list[Sequence[object]] = [
        instance.prices if isinstance(instance.prices, list) else [],
        instance.lead_times or [],
    ]
    if instance.evidence and instance.evidence.zones_left_out:
        columns.append(text_column("zones_left_out", 34, "The history's zones that the season lacks."))
        lists.append(instance.evidence.zones_left_out)
    explanation = "Separate lists, one value a row."
    return RequestTable(layout.LISTS, "What the plan chooses from", explanation, columns, zip_longest(*lists), 0)


def _periods(instance: Instance, baseline: Baseline | None, periods: list[Period]) -> RequestTable:
    columns = [
        Column("period", 10, note="From 1."),
        text_column("label", note="Optional."),
        date_column("start", "The first day."),
        date_column("end", "The last day, included."),
        Column("pinned_price", 22, note=f"A listed price to fix the direct price at; empty or '{layout.FREE}' if not."),
        Column("baseline_price", 22, note="Today's direct price, to compare the plan with."),
    ]
    explanation = "One row for each period. All but the number is optional; price lists need the dates."
    pinned = [pin or layout.FREE for pin in instance.rules.direct_price.pinned or []]
    today = baseline.direct_prices if baseline else None
    numbered = enumerate(zip_longest(periods, pinned, today or []), 1)
    rows = ((number, period.label, period.start, period.end, *prices) for number, (period, *prices) in numbered)
    return RequestTable(layout.PERIODS, "Periods", explanation, columns, rows)


def _section(entry: Entry) -> str:
    """The innermost part above it that has a title."""
    return next((name for name in reversed(entry.path[:-1]) if name in _SECTIONS), "")


def _place(entry: Entry) -> tuple[bool, bool]:
    """What a planner seldom changes comes last."""
    return _section(entry) == "review", _section(entry) in ("", "options")
