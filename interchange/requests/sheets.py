"""Which of a workbook's sheets are the request's. The others are the planner's own, and are not read."""

from collections.abc import Collection, Mapping

from interchange.requests.cells import Faults, nearest
from interchange.requests.forms import DEMAND, FORECAST, MARKET_SIZE, Form
from interchange.requests.records import Records
from interchange.tables.table import Grid, find_table, heading_key, label_key
from interchange.tables.workbook_reader import read_workbook
from solver_core.schema import InvalidInput

Grids = Mapping[Form, Grid]

_NEARLY = 0.85  # how alike a sheet's name or a heading must be to one of ours


class Sheets:
    def __init__(self, grids: Grids, faults: Faults) -> None:
        self.grids, self.faults = grids, faults

    def require(self, *forms: Form) -> None:
        """These, and the sheets of either a forecast or a demand."""
        needed = forms if FORECAST in self.grids else (*forms, DEMAND, MARKET_SIZE)
        if missing := [form.name for form in needed if form not in self.grids]:
            raise InvalidInput.at("", f"The workbook has no sheet named {', '.join(missing)}: start from the template.")

    def records(self, form: Form, names: Collection[str] = (), needed: bool = False, by_sku: bool = False) -> Records:
        """A sheet that is not there has no rows, nor has a planner's own, unless the rest shows it to be `needed`."""
        headings = [*form.columns, "1"] if form.period else form.columns
        is_ours = form in self.grids and (needed or self.count_headings(form, headings) >= form.told_by)
        return Records(self.grids[form] if is_ours else Grid([], form.name), form, self.faults, names, by_sku)

    def count_headings(self, form: Form, headings: Collection[str]) -> int:
        """A misspelt heading counts, so that it is refused, and the sheet is not passed over."""
        table = find_table(self.grids.get(form, Grid([])), headings)
        return len({nearest(cell, headings, _NEARLY) for cell in table.header.cells} - {None}) if table else 0


def find_sheets(body: bytes, max_bytes: int, max_values: int, forms: Collection[Form]) -> Grids:
    ours = {form.name: form for form in forms}
    grids = read_workbook(body, max_bytes, max_values, lambda name: bool(nearest(name, ours, _NEARLY)))
    sheets = {form: grid for grid in grids for form in forms if heading_key(grid.sheet) == heading_key(form.name)}
    sheets |= {form: grid for grid in grids for form in forms if label_key(grid.sheet) == label_key(form.name)}
    for grid in grids:
        if name := nearest(grid.sheet, ours):
            sheets.setdefault(ours[name], grid)
    return sheets
