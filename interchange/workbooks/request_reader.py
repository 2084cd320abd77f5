"""A request from its workbook. The sheets are gathered into the shape of the JSON, and checked as it is."""

import re
from collections.abc import Mapping
from typing import Any

from interchange.tables.table import Grid
from interchange.values.dates import order_shared_by
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling
from interchange.values.tidying import parse_leniently, texts_in
from interchange.workbooks import layout
from interchange.workbooks.cells import Faults, Records, cells_in, places_in, values_of
from interchange.workbooks.deals_reader import add_deals
from interchange.workbooks.joining import Roster
from interchange.workbooks.retailers_reader import add_retailers, list_prices
from interchange.workbooks.review_sheets import add_review
from interchange.workbooks.settings_reader import read_settings
from interchange.workbooks.sheet_finder import RequestSheets
from interchange.workbooks.varying_reader import add_varying
from interchange.workbooks.zones_reader import add_zones, read_baseline_lead_times
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS, ModelT


def read_request(model: type[ModelT], grids: Mapping[str, Grid]) -> ModelT:
    sheets = RequestSheets(grids, faults := Faults())
    sheets.require(layout.SETTINGS, layout.LISTS, layout.ZONES)
    tree = read_settings(sheets.records(layout.SETTINGS, ""))
    add_tables(tree, sheets)
    add_review(tree["review"], sheets)
    data = values_of(tree)
    try:
        request = parse_leniently(model, data, spelling_of(data))
    except InvalidInput as error:
        explained = {fault.path for fault in faults.found}
        places = places_in(tree)
        faults.found += [placed(fault, places) for fault in error.faults if fault.path not in explained]
    if faults.found:
        raise InvalidInput(faults.found[:MAX_FAULTS])
    return request


def add_tables(tree: dict[str, Any], sheets: RequestSheets) -> None:
    """To the `tree` of one product's settings, all that the other sheets hold."""
    instance = tree["instance"]
    _add_lists(instance, sheets.records(layout.LISTS, "instance"))
    _add_periods(tree, sheets.records(layout.PERIODS, "instance.periods"))
    zones = add_zones(instance, sheets)
    retailers = add_retailers(instance, sheets, zones)
    add_deals(tree, sheets, retailers)
    add_varying(instance, sheets.records(layout.BY_PERIOD, "instance"), {"zone": zones, "retailer": retailers})
    _add_baseline_lead_times(tree, sheets, zones)


def _add_lists(instance: dict[str, Any], lists: Records) -> None:
    prices, lead_times, left_out = (
        [cell for cell in lists.column(name) if cell.filled] for name in layout.FORMS[layout.LISTS].headings
    )
    instance["evidence"]["zones_left_out"] = left_out or lists.absent("zones_left_out")
    instance["lead_times"] = lead_times or lists.absent("lead_times")
    if prices:
        list_prices(instance, prices, "instance", lists.faults)


def _add_periods(tree: dict[str, Any], periods: Records) -> None:
    periods.sort_by_number("period")
    described = [{name: periods.cell(row, name) for name in ("label", "start", "end")} for row in periods.rows]
    if any(cell.filled for period in described for cell in period.values()):
        tree["instance"]["periods"] = described
    pins, prices = periods.column("pinned_price"), periods.column("baseline_price")
    if any(pin.filled for pin in pins):
        pinned = [pin.emptied() if pin.says(layout.FREE) else pin for pin in pins]
        tree["instance"]["rules"]["direct_price"]["pinned"] = pinned
    tree["baseline"]["direct_prices"] = (
        prices if any(price.filled for price in prices) else periods.absent("baseline_price")
    )


def _add_baseline_lead_times(tree: dict[str, Any], sheets: RequestSheets, zones: Roster) -> None:
    baseline = tree["baseline"]
    for_all = baseline["lead_times"]
    by_zone = read_baseline_lead_times(sheets, zones)
    first = next(cells_in(by_zone), None)
    if first and not (for_all.filled and for_all.overrides(first[1])):
        if for_all.filled and not first[1].overrides(for_all):
            message = f"Is also given on the sheet '{layout.BASELINE_LEAD_TIMES}': empty one of the two."
            sheets.faults.add("baseline.lead_times", for_all, message)
        baseline["lead_times"] = by_zone
    elif for_all.says(layout.NONE):
        baseline["lead_times"] = for_all.emptied()
        if not any(values_of(baseline).values()):
            tree["baseline"] = {}  # with empty fields, it would count as no baseline


def spelling_of(data: Any) -> Spelling:
    """How numbers and dates that were typed as text are written in this workbook."""
    texts = set(texts_in(data))
    return Spelling.by(marks_shown_by(texts), order_shared_by(texts))


def placed(fault: Fault, places: dict[str, str]) -> Fault:
    path, message = fault.path, fault.message
    while path and path not in places:
        path = re.sub(r"(^|[.\[])[^.\[]*$", "", path)
    if message.lower().startswith(f"'{layout.VARIES}' is not a number"):
        message = f"Has no row on the sheet '{layout.BY_PERIOD}': add one, or write a number here."
    return Fault(path=fault.path, message=f"{places[path]}: {message}") if path else fault
