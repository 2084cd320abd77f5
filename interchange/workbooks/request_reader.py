"""A request from its workbook. The sheets are gathered into the shape of the JSON, and checked as it is."""

import re
from typing import Any

from interchange.limits import MAX_REQUEST_VALUES
from interchange.tables.table import Grid, heading_key, label_key
from interchange.tables.workbook_reader import read_workbook
from interchange.values.dates import order_shared_by
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling
from interchange.values.tidying import parse_leniently, texts_in
from interchange.workbooks import layout
from interchange.workbooks.cells import Faults, Records, nearest, places_in, values_of
from interchange.workbooks.settings_reader import read_settings
from interchange.workbooks.zones_reader import read_baseline_lead_times, read_zones
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS, ModelT

_OPTIONAL_SHEETS = (layout.PERIODS, layout.BASELINE_LEAD_TIMES)
_NEARLY = 0.85  # how alike a sheet's name must be to one of ours


def read_request(model: type[ModelT], body: bytes, max_bytes: int) -> ModelT:
    faults = Faults()
    tree = _gather(_sheets(body, max_bytes), faults)
    data = values_of(tree)
    try:
        request = parse_leniently(model, data, _spelling(data))
    except InvalidInput as error:
        explained = {fault.path for fault in faults.found}
        places = places_in(tree)
        faults.found += [_placed(fault, places) for fault in error.faults if fault.path not in explained]
    if faults.found:
        raise InvalidInput(faults.found[:MAX_FAULTS])
    return request


def _sheets(body: bytes, max_bytes: int) -> dict[str, Grid]:
    """By our name for each. Other sheets are the planner's own, and are not read."""
    grids = read_workbook(body, max_bytes, MAX_REQUEST_VALUES, lambda name: bool(nearest(name, layout.SHEETS, _NEARLY)))
    sheets = {name: grid for grid in grids for name in layout.SHEETS if heading_key(grid.sheet) == heading_key(name)}
    sheets |= {name: grid for grid in grids for name in layout.SHEETS if label_key(grid.sheet) == label_key(name)}
    for grid in grids:
        sheets.setdefault(nearest(grid.sheet, layout.SHEETS) or "", grid)
    if missing := [name for name in layout.SHEETS if name not in sheets and name not in _OPTIONAL_SHEETS]:
        raise InvalidInput.at("", f"The workbook has no sheet named {', '.join(missing)}: start from the template.")
    return {name: sheets.get(name, Grid([], name)) for name in layout.SHEETS}


def _gather(sheets: dict[str, Grid], faults: Faults) -> dict[str, Any]:
    tree = read_settings(sheets[layout.SETTINGS], faults)
    instance, baseline = tree["instance"], tree["baseline"]
    _add_lists(instance, Records(sheets[layout.LISTS], ["prices", "lead_times"], "instance", faults))
    headings = ["period", "label", "start", "end", "pinned_price", "baseline_price"]
    _add_periods(tree, Records(sheets[layout.PERIODS], headings, "instance.periods", faults))
    instance["zones"] = read_zones(sheets, faults)
    if by_zone := read_baseline_lead_times(sheets[layout.BASELINE_LEAD_TIMES], instance["zones"], faults):
        if baseline["lead_times"].filled:
            message = f"Is also given on the sheet '{layout.BASELINE_LEAD_TIMES}': empty one of the two."
            faults.add("baseline.lead_times", baseline["lead_times"], message)
        baseline["lead_times"] = by_zone
    return tree


def _add_lists(instance: dict[str, Any], lists: Records) -> None:
    prices, lead_times = ([cell for cell in lists.column(name) if cell.filled] for name in ("prices", "lead_times"))
    instance["lead_times"] = lead_times or lists.absent("lead_times")
    if prices:
        if any(cell.filled for cell in instance["prices"].values()):
            message = f"Prices are also given as a range on the sheet '{layout.SETTINGS}': empty one of the two."
            lists.faults.add("instance.prices", prices[0], message)
        instance["prices"] = prices


def _add_periods(tree: dict[str, Any], periods: Records) -> None:
    periods.sort_by_number("period")
    described = [{name: periods.cell(row, name) for name in ("label", "start", "end")} for row in periods.rows]
    if any(cell.filled for period in described for cell in period.values()):
        tree["instance"]["periods"] = described
    pins, prices = periods.column("pinned_price"), periods.column("baseline_price")
    if any(pin.filled for pin in pins):
        pinned = [pin._replace(value=None) if label_key(pin.value) == layout.FREE else pin for pin in pins]
        tree["instance"]["rules"]["direct_price"]["pinned"] = pinned
    tree["baseline"]["direct_prices"] = (
        prices if any(price.filled for price in prices) else periods.absent("baseline_price")
    )


def _spelling(data: Any) -> Spelling:
    """How numbers and dates that were typed as text are written in this workbook."""
    texts = set(texts_in(data))
    marks = marks_shown_by(texts)
    mark = marks.pop() if len(marks) == 1 else None
    return Spelling(point=mark, comma=mark, day_order=order_shared_by(texts))


def _placed(fault: Fault, places: dict[str, str]) -> Fault:
    path = fault.path
    while path and path not in places:
        path = re.sub(r"(^|[.\[])[^.\[]*$", "", path)
    return Fault(path=fault.path, message=f"{places[path]}: {fault.message}") if path else fault
