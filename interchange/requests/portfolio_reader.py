"""A portfolio's products and resources. Each product is gathered as a job is, from its own rows and the shared ones."""

import re
from typing import Any

from interchange.errors import quoted
from interchange.portfolio_checks import check_size
from interchange.requests.cells import Cell, Faults, Tree, placed, places_in, values_of
from interchange.requests.entries import (
    NONE,
    PORTFOLIO_ENTRIES,
    PRODUCT_ENTRIES,
    SHARED_ENTRIES,
    SKU,
    TODAYS_PRICE,
    USAGE,
)
from interchange.requests.forms import DEMAND, FORECAST, PRODUCTS, RANGE_TERMS, RESOURCES, RETAILERS, SETTINGS, ZONES
from interchange.requests.product_reader import add_tables, nested, read_settings
from interchange.requests.product_sheets import product_sheets, records_by_sku
from interchange.requests.records import FormRow, Records, Roster
from interchange.requests.sheets import Sheets
from interchange.tables.table import Grid, find_table, label_key, text_of
from solver_core.schema import Fault, InvalidInput

_USAGE_HEADING = re.compile(r"usage(?:\s*[.:]\s*|[\s_]+)(.+)", re.IGNORECASE | re.DOTALL)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_OF_A_PRODUCT = re.compile(r"products\[(\d+)\]\.?(.*)", re.DOTALL)
_NONE_IS_DEFAULT = {entry.name for entry in SHARED_ENTRIES if not entry.is_text and entry.path[0] == "instance"}


class PortfolioCells:
    def __init__(self, sheets: Sheets) -> None:
        self._faults = faults = sheets.faults
        sheets.require(PRODUCTS, ZONES)
        self._settings = read_settings(sheets.records(SETTINGS), [*PORTFOLIO_ENTRIES, *SHARED_ENTRIES])
        resources = _resources(sheets.records(RESOURCES))
        self._whole = nested(self._settings, PORTFOLIO_ENTRIES, faults) | {"resources": resources.entries}
        records = records_by_sku(sheets)
        if terms := _range_terms(sheets.records(RANGE_TERMS), records[RETAILERS]):
            self._whole["retailers"] = terms
        self._usage = _usage_columns(sheets.grids[PRODUCTS], resources, faults)
        skus = {sku for each in records.values() for sku in each.names(SKU)}
        self._products = Records(sheets.grids[PRODUCTS], PRODUCTS, faults, skus, located=self._usage)
        check_size(len(self._products.rows))
        for row in self._products.rows:
            row.own = True
        self._skus = self._products.column(SKU)
        self._require_skus()
        self._sheets = product_sheets(records, Roster("product", PRODUCTS, [{"id": sku} for sku in self._skus]), faults)

    def values(self) -> Any:
        return values_of(self._whole) | {"products": [values_of(self._product(i)) for i in range(len(self._skus))]}

    def add_faults(self, found: list[Fault]) -> None:
        """The schema's, each at its cell."""
        faults, places = self._faults, dict[int, dict[str, str]]()
        for fault in found:
            if within := _OF_A_PRODUCT.fullmatch(fault.path):
                if (i := int(within[1])) not in places:
                    places[i] = places_in(self._product(i))
                own = placed(fault.model_copy(update={"path": within[2]}), places[i])
                faults.product = i, self._skus[i].text
                if own.message == fault.message:  # no one cell holds it
                    own = Fault(path=own.path, message=f"{self._skus[i].place}: {fault.marked()}")
                faults.append(own)
                faults.product = None
            else:
                faults.append(placed(fault, places_in(self._whole)))

    def _require_skus(self) -> None:
        """No other sheet can be read without them."""
        before, first = len(self._faults.found), dict[str, Cell]()
        if not self._skus or SKU not in self._products.columns:
            self._products.refuse(self._products.absent(SKU), "Is empty: give each product a row, with its SKU.")
        for i, sku in enumerate(self._skus if SKU in self._products.columns else []):
            if not sku.filled or first.setdefault(sku.text, sku) is not sku:
                cause = f"Duplicate of row {first[sku.text].row}" if sku.filled else "Is empty"
                self._faults.add(f"products[{i}].instance.sku", sku, f"{cause}: give each product its own SKU.")
        if len(self._faults.found) > before:
            raise InvalidInput(self._faults.found)

    def _product(self, i: int) -> Tree:
        """All products' cells together would take much memory."""
        row, sheets, faults = self._products.rows[i], self._sheets[i], self._faults
        faults.product = i, self._skus[i].text
        settings = {entry.name: self._setting(row, entry.name) for entry in PRODUCT_ENTRIES}
        tree = nested(settings, PRODUCT_ENTRIES, faults)
        if not any(sheets.tables[form].rows for form in (ZONES, FORECAST, DEMAND)):
            message = f"Has no rows on '{FORECAST}' or '{DEMAND}': add some, or remove the product."
            faults.add("instance.zones", self._skus[i], message)
        add_tables(tree, sheets)
        _add_todays_price(tree["baseline"], row[TODAYS_PRICE], sheets.period_count)
        tree["usage"] = {heading.removeprefix(USAGE): row[heading] for heading in self._usage if row[heading].filled}
        faults.product = None
        return tree

    def _setting(self, row: FormRow, name: str) -> Cell:
        own, shared = row[name], self._settings.get(name) if name != "name" else None
        if shared and not own.filled and (shared.filled or own.missing):
            return shared
        return own.emptied() if name in _NONE_IS_DEFAULT and isinstance(own.value, str) and own.says(NONE) else own


def _resources(records: Records) -> Roster:
    resources = Roster.of(records)
    for resource, row in zip(resources.entries, records.rows, strict=True):
        resource["capacity"] = records.one_or_by_period(row, "capacity", "capacities")
    return resources


def _range_terms(records: Records, retailers: Records) -> list[Tree]:
    known = Roster("retailer", RETAILERS, [{"id": name} for name in retailers.column("retailer")])
    return [
        row.fields()
        | {"id": known.respelt(row["retailer"]), "max_deals": records.one_or_by_period(row, "max_deals", "limits")}
        for row in records.rows
    ]


def _usage_columns(grid: Grid, resources: Roster, faults: Faults) -> dict[str, int]:
    """A resource's column is found by its whole id, since two ids may differ in nothing but their punctuation."""
    table = find_table(grid, PRODUCTS.columns)
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header.cells if table else ()):
        if table and (found := _USAGE_HEADING.fullmatch(text_of(heading))):
            cell = Cell(heading, grid.sheet or PRODUCTS.name, table.header.number, column)
            known = map(resources.position, (found[1], _UNIT.sub("", label_key(found[1]))))
            if (i := next((each for each in known if each is not None), None)) is None:
                faults.add("resources", cell, resources.unknown(found[1]))
                raise InvalidInput(faults.found)  # it would be refused again as an unknown column
            if columns.setdefault(USAGE + resources.entries[i]["id"].text, column) != column:
                faults.add("resources", cell, "Duplicate of another column for this resource: remove one of the two.")
    for name in (entry["id"] for entry in resources.entries):
        if name.filled and USAGE + name.text not in columns:
            message = f"No product uses it: on '{PRODUCTS}', add a column {quoted(USAGE + name.text)}."
            faults.add("resources", name, message)
    return columns


def _add_todays_price(baseline: Tree, price: Cell, periods: int) -> None:
    """It holds in each period in which the product has none of its own."""
    if price.filled:
        given = baseline.get("direct_prices")
        by_period = given if isinstance(given, list) else [price] * periods
        baseline["direct_prices"] = [cell if cell.own and cell.filled else price for cell in by_period]
