"""A request as a workbook that explains itself, and that `read_body` takes back unchanged."""

from collections.abc import Sequence
from itertools import groupby, zip_longest

from interchange.workbooks import layout
from interchange.workbooks.book import TEXT, Book, Column, Formatted, Sheet, date_column, text_column
from interchange.workbooks.entry_cells import Part, meaning, offer_choices, value
from interchange.workbooks.guide import add_guide
from interchange.workbooks.layout import Entry
from interchange.workbooks.retailers_writer import add_deals, add_retailers
from interchange.workbooks.zones_writer import (
    add_baseline_lead_times,
    add_demand,
    add_evidence,
    add_forecast,
    add_varying,
    add_zones,
)
from solver_core.schema import Instance, Request
from solver_core.schema.instance import Period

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
}
_FORECAST_FIELDS = ("customers.",)
_DEAL_FIELDS = ("contract.deals.", "rules.trade_budget")
_EVIDENCE_FIELDS = ("evidence.",)
_RETAILER_FIELDS = ("retailer", "store.regular_price")


def request_workbook(request: Request, *, whole: bool = False) -> bytes:
    """With only the sheets, settings and columns that the request has a use for, unless it is to be `whole`."""
    book, instance, data = Book(), request.instance, request.model_dump()
    periods = instance.periods or [Period()] * instance.period_count
    labels, zones = [period.label for period in periods], data["instance"]["zones"]
    has_forecast = whole or any(zone.forecast for zone in instance.zones)
    has_retailers = whole or bool(instance.retailers)
    has_deals = whole or any(account.contract.deals for account in instance.accounts()) or bool(instance.contract.deals)
    unused = _FORECAST_FIELDS * (not has_forecast) + _DEAL_FIELDS * (not has_deals)
    unused += _RETAILER_FIELDS * (not has_retailers) + _EVIDENCE_FIELDS * (not whole)

    def shown(entries: list[Entry], parts: list[Part]) -> list[Entry]:
        return [
            entry
            for entry in entries
            if not entry.name.startswith(unused) or any(value(part, entry) is not None for part in parts)
        ]

    if request.baseline and not any(data["baseline"].values()):
        data["baseline"]["lead_times"] = layout.NONE
    _settings(book, data, shown(layout.SETTING_ENTRIES, [data]), whole)
    _lists(book, instance)
    _periods(book, request, periods)
    add_zones(book, zones, shown(layout.ZONE_ENTRIES, zones))
    if whole or any(zone.demand for zone in instance.zones):
        add_demand(book, zones, labels)
    if has_forecast:
        add_forecast(book, zones, labels)
    if whole or any(zone.evidence for zone in instance.zones):
        add_evidence(book, zones)
    add_baseline_lead_times(book, request.baseline, labels)
    if has_retailers:
        add_retailers(book, data["instance"], whole)
    if has_deals or (request.baseline and request.baseline.deals):
        add_deals(book, request, labels)
    add_varying(book, data["instance"], labels, whole)
    if whole:
        add_guide(book)
    return book.to_bytes()


def _settings(book: Book, request: Part, entries: list[Entry], has_guide: bool) -> None:
    columns = [text_column("setting", 36), Column("value", 34, is_text=True), text_column("meaning", 104)]
    explanation = (
        "Change the values here and on the other sheets. An optional value that is left empty takes its default. "
        f"For a forecast, retailers or deals, see {'the' if has_guide else 'the template’s'} sheet '{layout.GUIDE}'."
    )
    sheet = Sheet(book, layout.SETTINGS, "Season plan request", explanation, columns)
    sheet.add_header()
    for section, group in groupby(sorted(entries, key=_is_technical), _section):
        sheet.add_band(_SECTIONS.get(section, section))
        for entry in group:
            offer_choices(sheet, entry, 1)
            given = value(request, entry)
            sheet.add_rows(
                [(entry.name, Formatted(given, TEXT) if str in entry.shape.scalars else given, meaning(entry))]
            )


def _lists(book: Book, instance: Instance) -> None:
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
    sheet = Sheet(book, layout.LISTS, "What the plan chooses from", "Separate lists, one value a row.", columns)
    sheet.add_header(frozen_columns=0)
    sheet.add_rows(zip_longest(*lists))


def _periods(book: Book, request: Request, periods: list[Period]) -> None:
    columns = [
        Column("period", 10, note="From 1."),
        text_column("label", note="Optional."),
        date_column("start", "The first day."),
        date_column("end", "The last day, included."),
        Column("pinned_price", 22, note=f"A listed price to fix the direct price at; empty or '{layout.FREE}' if not."),
        Column("baseline_price", 22, note="Today's direct price, to compare the plan with."),
    ]
    explanation = "One row for each period. All but the number is optional; price lists need the dates."
    sheet = Sheet(book, layout.PERIODS, "Periods", explanation, columns)
    sheet.add_header()
    pinned = [pin or layout.FREE for pin in request.instance.rules.direct_price.pinned or []]
    baseline = request.baseline.direct_prices if request.baseline else None
    rows = enumerate(zip_longest(periods, pinned, baseline or []), 1)
    sheet.add_rows((number, period.label, period.start, period.end, *prices) for number, (period, *prices) in rows)


def _section(entry: Entry) -> str:
    """The innermost part above it that has a title."""
    return next((name for name in reversed(entry.path[:-1]) if name in _SECTIONS), "")


def _is_technical(entry: Entry) -> bool:
    return _section(entry) in ("", "options")
