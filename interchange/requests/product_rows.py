"""One product's rows on each sheet. A job has one product."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, product, zip_longest
from typing import Any

from interchange.requests import forms
from interchange.requests.entries import ALL, BASELINE, FREE, NONE, PINNED, VARYING, VARYING_KEYS, Entry, Part
from interchange.requests.forms import Form
from interchange.requests.name_lists import cells_for
from interchange.tables.table import label_key
from solver_core.schema import Baseline, Instance
from solver_core.schema.deals import Deals
from solver_core.schema.instance import Period

Values = dict[str | int, Any]  # a row by heading, or by the period's number, without its empty cells
Tables = dict[Form, list[Values]]
Rows = Iterable[Iterable[Any]]  # each in the order of its form's columns, and then the periods


def product_tables(instance: Instance, baseline: Baseline | None, data: Part) -> Tables:
    """`data` is the instance, dumped."""
    zones, retailers = data["zones"], data.get("retailers", [])
    fitted = [zone for zone in zones if zone["demand"]]
    own_lists = [own for own in retailers if isinstance(own["prices"], list)]
    rows: dict[Form, Rows] = {
        forms.LISTS: _lists(instance),
        forms.PERIODS: _periods(instance, baseline),
        forms.ZONES: ((zone["id"], *_values(forms.ZONES, zone)) for zone in zones),
        forms.DEMAND: chain(*(_channels(forms.DEMAND, zone, "demand") or [(zone["id"], NONE)] for zone in fitted)),
        forms.MARKET_SIZE: ((zone["id"], *zone["market_size"]) for zone in fitted),
        forms.FORECAST: chain(*(_channels(forms.FORECAST, zone, "forecast") for zone in zones)),
        forms.EVIDENCE: chain(*(_channels(forms.EVIDENCE, zone, "evidence") for zone in zones)),
        forms.BASELINE_LEAD_TIMES: _lead_times(baseline.lead_times if baseline else None),
        forms.RETAILERS: (_retailer(own, data) for own in retailers),
        forms.RETAILER_PRICES: ((own["id"], price) for own in own_lists for price in own["prices"]),
        forms.OFFERS: _offers(instance),
        forms.TAKES: _takes(instance),
        forms.DEAL_CALENDAR: _calendars(instance, baseline),
        forms.BY_PERIOD: _varying(data),
    }
    return {form: by_heading(form, each) for form, each in rows.items()}


def review_tables(review: Part) -> Tables:
    done = (_values(forms.PERIODS_DONE, period) for period in review["periods"])
    zones = ((*_values(forms.ZONES_SO_FAR, zone), *(zone["stock_due"] or ())) for zone in review["zones"])
    return {form: by_heading(form, rows) for form, rows in ((forms.PERIODS_DONE, done), (forms.ZONES_SO_FAR, zones))}


def by_heading(form: Form, rows: Rows) -> list[Values]:
    return [filled(zip(chain[str | int](form.columns, count(1)), row, strict=False)) for row in rows]


def filled(cells: Iterable[tuple[str | int, Any]]) -> Values:
    return {heading: value for heading, value in cells if value is not None}


def _values(form: Form, part: Part) -> list[Any]:
    return [entry.value_in(part) for entry in form.entries]


def _lists(instance: Instance) -> Rows:
    prices = instance.prices if isinstance(instance.prices, list) else []
    left_out = instance.evidence.zones_left_out if instance.evidence else None
    return zip_longest(prices, instance.lead_times or [], left_out or [])


def _periods(instance: Instance, baseline: Baseline | None) -> Rows:
    periods = instance.periods or [Period()] * instance.period_count
    pinned = [pin or FREE for pin in instance.rules.direct_price.pinned or []]
    today = baseline.direct_prices if baseline else None
    committed = [FREE if units is None else units for units in instance.factory.committed or []]
    for number, (period, *others) in enumerate(zip_longest(periods, pinned, today or [], committed), 1):
        yield number, period.label, period.start, period.end, *others


def _channels(form: Form, zone: Part, part: str) -> list[tuple[Any, ...]]:
    channels = zone.get(part, {}).items()
    return [(zone["id"], name, *_values(form, own), *own.get("units", ())) for name, own in channels if own]


def _lead_times(given: Any) -> Rows:
    """By the zone's id or by its number, for all periods or for each."""
    by_id = [(zone, None, times) for zone, times in given.items()] if isinstance(given, dict) else []
    by_number = [(None, number, times) for number, times in enumerate(given, 1)] if isinstance(given, list) else []
    for *zone, times in (*by_id, *by_number):
        yield (*zone, None, *times) if isinstance(times, list) else (*zone, times)


def _retailer(retailer: Part, instance: Part) -> list[Any]:
    def own_value(entry: Entry) -> Any:
        given = entry.value_in(retailer)
        is_limit = entry.name.startswith(("contract.deals.max_", "contract.deals.under_way."))
        has_no_limit = is_limit and retailer["contract"]["deals"] and given is None
        return NONE if has_no_limit and entry.value_in(instance) is not None else given

    return [retailer["id"], *map(own_value, forms.RETAILERS.entries)]


def _deals_by_owner(instance: Instance) -> list[tuple[str | None, Deals]]:
    """The shared ones first."""
    retailers = instance.retailers or []
    everyone = None if any(label_key(retailer.id) == ALL for retailer in retailers) else ALL
    own = [(retailer.id, retailer.contract.deals) for retailer in retailers if retailer.contract.deals]
    return [(everyone, instance.contract.deals or Deals()), *own]


def _offers(instance: Instance) -> Rows:
    for is_own, (owner, deals) in enumerate(_deals_by_owner(instance)):
        yield from ((owner, offer.id, *_values(forms.OFFERS, offer.model_dump())) for offer in deals.offers)
        if is_own and not deals.offers:
            yield owner, NONE


def _takes(instance: Instance) -> Rows:
    by_owner = _deals_by_owner(instance)
    shared = {label_key(offer.id) for offer in by_owner[0][1].offers if offer.takes}
    for is_own, (owner, deals) in enumerate(by_owner):
        for offer in deals.offers:
            for take in offer.takes or ():
                for names in product(cells_for(take.retailers), cells_for(take.skus)):
                    yield owner, offer.id, take.share, take.after, *names
            if is_own and not offer.takes and label_key(offer.id) in shared:
                yield owner, offer.id, NONE


def _calendars(instance: Instance, baseline: Baseline | None) -> Rows:
    shared = instance.contract.deals or Deals()
    for owner, deals in _deals_by_owner(instance):
        if deals.pinned or shared.pinned:  # a retailer's empty row keeps it from inheriting the pins
            free = None if any(label_key(offer.id) == FREE for offer in deals.offers) else FREE
            yield owner, PINNED, *(pin or free for pin in deals.pinned or [])
    if baseline and baseline.deals:
        yield from ((owner, BASELINE, *calendar) for owner, calendar in baseline.deals.items())


def _varying(instance: Part) -> Rows:
    for field, paths in VARYING.items():
        for names, series in chain(*(_lists_at(instance, path, {}) for path in paths)):
            yield field, *map(names.get, VARYING_KEYS), *series


def _lists_at(part: Any, path: Sequence[str], names: dict[str, str]) -> Iterator[tuple[dict[str, str], list[float]]]:
    """Each with the names of the zone, channel or retailer on the way to it."""
    if not path:
        if isinstance(part, list):
            yield names, part
    elif part and path[0].startswith("["):
        for name, below in part.items() if isinstance(part, dict) else ((each["id"], each) for each in part):
            yield from _lists_at(below, path[1:], names | {path[0].strip("[]"): name})
    elif part:
        yield from _lists_at(part.get(path[0]), path[1:], names)
