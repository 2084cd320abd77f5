"""Which of a workbook's sheets are the request's. The others are the planner's own, and are not read."""

from collections.abc import Collection, Mapping

from interchange.tables.table import Grid, find_table, heading_key, label_key
from interchange.tables.workbook_reader import read_workbook
from interchange.workbooks import layout
from interchange.workbooks.cells import Faults, Records, nearest
from solver_core.schema import InvalidInput

_NEARLY = 0.85  # how alike a sheet's name or a heading must be to one of ours


class RequestSheets:
    def __init__(self, grids: Mapping[str, Grid], faults: Faults) -> None:
        self.grids, self.faults = grids, faults

    def require(self, *names: str) -> None:
        """These, and the sheets of either a forecast or a demand."""
        needed = [*names, *([] if layout.FORECAST in self.grids else [layout.DEMAND, layout.MARKET_SIZE])]
        if missing := [name for name in needed if name not in self.grids]:
            raise InvalidInput.at("", f"The workbook has no sheet named {', '.join(missing)}: start from the template.")

    def records(self, name: str, path: str, names: Collection[str] = (), *, needed: bool = False) -> Records:
        """A sheet that is not there has no rows. Faults in its layout are reported at `path`."""
        form = layout.FORMS[name]
        return Records(self.grid(name, form, needed), form, path, self.faults, names)

    def grid(self, name: str, form: layout.Form, needed: bool = False) -> Grid:
        """Unless the rest of the request shows it to be `needed`, a sheet without our headings is the planner's own."""
        grid = self.grids.get(name)
        return grid if grid and (needed or _has_form(grid, form)) else Grid([], name)


def find_sheets(body: bytes, max_bytes: int, max_values: int, ours: Collection[str]) -> dict[str, Grid]:
    """By our names for them."""
    grids = read_workbook(body, max_bytes, max_values, lambda name: bool(nearest(name, ours, _NEARLY)))
    sheets = {name: grid for grid in grids for name in ours if heading_key(grid.sheet) == heading_key(name)}
    sheets |= {name: grid for grid in grids for name in ours if label_key(grid.sheet) == label_key(name)}
    for grid in grids:
        if name := nearest(grid.sheet, ours):
            sheets.setdefault(name, grid)
    return sheets


def _has_form(grid: Grid, form: layout.Form) -> bool:
    """A misspelt heading counts, so that it is refused, and the sheet is not passed over."""
    headings = [*form.headings, "1"] if form.by_period else form.headings
    table = find_table(grid, headings)
    found = {nearest(cell, headings, _NEARLY) for cell in table.header.cells} if table else set()
    return len(found - {None}) >= form.told_by
