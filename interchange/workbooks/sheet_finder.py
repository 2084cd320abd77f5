"""Which of a workbook's sheets are the request's. The others are the planner's own, and are not read."""

from collections.abc import Collection

from interchange.limits import MAX_REQUEST_VALUES
from interchange.tables.table import Grid, find_table, heading_key, label_key
from interchange.tables.workbook_reader import read_workbook
from interchange.workbooks import layout
from interchange.workbooks.cells import Faults, Records, nearest
from solver_core.schema import InvalidInput

_NEARLY = 0.85  # how alike a sheet's name or a heading must be to one of ours


class RequestSheets:
    def __init__(self, body: bytes, max_bytes: int) -> None:
        self.faults = Faults()
        self._grids = found = _by_our_names(read_workbook(body, max_bytes, MAX_REQUEST_VALUES, _resembles_ours))
        needed = [layout.SETTINGS, layout.LISTS, layout.ZONES]
        needed += [] if layout.FORECAST in found else [layout.DEMAND, layout.MARKET_SIZE]
        if missing := [name for name in needed if name not in found]:
            raise InvalidInput.at("", f"The workbook has no sheet named {', '.join(missing)}: start from the template.")

    def records(self, name: str, path: str, names: Collection[str] = (), *, needed: bool = False) -> Records:
        """A sheet that is not there has no rows. Faults in its layout are reported at `path`.

        Unless the rest of the request shows it to be `needed`, a sheet without our headings is the planner's own.
        """
        grid, form = self._grids.get(name), layout.FORMS[name]
        if grid is None or not (needed or _has_form(grid, form)):
            grid = Grid([], name)
        return Records(grid, form, path, self.faults, names)


def _resembles_ours(name: str) -> bool:
    return bool(nearest(name, layout.FORMS, _NEARLY))


def _by_our_names(grids: list[Grid]) -> dict[str, Grid]:
    sheets = {name: grid for grid in grids for name in layout.FORMS if heading_key(grid.sheet) == heading_key(name)}
    sheets |= {name: grid for grid in grids for name in layout.FORMS if label_key(grid.sheet) == label_key(name)}
    for grid in grids:
        if name := nearest(grid.sheet, layout.FORMS):
            sheets.setdefault(name, grid)
    return sheets


def _has_form(grid: Grid, form: layout.Form) -> bool:
    """A misspelt heading counts, so that it is refused, and the sheet is not passed over."""
    headings = [*form.headings, "1"] if form.by_period else form.headings
    table = find_table(grid, headings)
    found = {nearest(cell, headings, _NEARLY) for cell in table.header.cells} if table else set()
    return len(found - {None}) >= form.told_by
