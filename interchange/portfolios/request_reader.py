"""A portfolio from its workbook. Each product is gathered as a job is, from its own rows and the shared ones."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from interchange.errors import quoted
from interchange.portfolios.layout import (
    PORTFOLIO_ENTRIES,
    PRODUCT_ENTRIES,
    PRODUCTS,
    PRODUCTS_FORM,
    RESOURCES,
    RESOURCES_FORM,
    SHARED_ENTRIES,
    SKU,
    TODAYS_PRICE,
    USAGE,
)
from interchange.portfolios.product_sheets import ProductSheets, long_records, product_sheets
from interchange.portfolios.size import check_size
from interchange.tables.table import Grid, Row, find_table, label_key, text_of
from interchange.values.tidying import parse_leniently
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Faults, Records, places_in, values_of
from interchange.workbooks.joining import Roster
from interchange.workbooks.request_reader import add_tables, placed, spelling_of
from interchange.workbooks.settings_reader import nested, setting_cells
from interchange.workbooks.sheet_finder import RequestSheets
from solver_core.schema import Fault, InvalidInput, PortfolioRequest

_USAGE_HEADING = re.compile(r"usage(?:\s*[.:]\s*|[\s_]+)(.+)", re.IGNORECASE | re.DOTALL)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_OF_A_PRODUCT = re.compile(r"products\[(\d+)\]\.?(.*)", re.DOTALL)
_ANOTHER_PRODUCT = re.compile(r"products\[(\d+)\](?!\.)")
_NOT_A_VALUE = [
    entry.name for entry in SHARED_ENTRIES if str not in entry.shape.scalars and entry.path[0] == "instance"
]


@dataclass
class _Faults(Faults):
    """While a `product` is read, they are its own. A shared cell's fault is listed for the first that meets it."""

    product: tuple[int, str] | None = None
    explained: set[str] = field(default_factory=set)
    _first_at: dict[str, tuple[int, str] | None] = field(default_factory=dict)

    def append(self, fault: Fault) -> None:
        path, message = fault.path, fault.message
        if self.product:
            position, sku = self.product
            path, message = f"products[{position}].{path}".removesuffix("."), f"{message} (SKU {quoted(sku)})"
        self.explained.add(path)
        is_first = self._first_at.setdefault(fault.message.partition(": ")[0], self.product) == self.product
        if (is_first or not self.product) and (own := Fault(path=path, message=message)) not in self.found:
            super().append(own)


class _Products(Records):
    """A resource's column is found by its whole id, since two ids may differ in nothing but their punctuation."""

    def __init__(self, grid: Grid, usage: Mapping[str, int], faults: Faults, skus: Collection[str]) -> None:
        self._usage = {USAGE + name: column for name, column in usage.items()}
        form = replace(PRODUCTS_FORM, headings=[*PRODUCTS_FORM.headings, *self._usage])
        super().__init__(grid, form, "products", faults, skus)

    def _column(self, name: str) -> int | None:
        return self._usage[name] if name in self._usage else super()._column(name)

    def cell(self, row: Row, name: str) -> Cell:
        return super().cell(row, name)._replace(own=True)


def read_portfolio(grids: Mapping[str, Grid]) -> PortfolioRequest:
    return _Reader(grids).request()


class _Reader:
    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self._faults = faults = _Faults()
        sheets = RequestSheets(grids, faults)
        sheets.require(PRODUCTS, layout.ZONES)
        self._settings = setting_cells(sheets.records(layout.SETTINGS, ""), [*PORTFOLIO_ENTRIES, *SHARED_ENTRIES])
        resources = _resources(sheets)
        self._whole = nested(self._settings, PORTFOLIO_ENTRIES, faults) | {"resources": resources.entries}
        records = long_records(sheets)
        self._usage = _usage_columns(grids[PRODUCTS], resources, faults)
        skus = {sku for each in records.values() for sku in each.names(SKU)}
        self._products = _Products(grids[PRODUCTS], self._usage, faults, skus)
        check_size(len(self._products.rows))
        self._skus = self._products.column(SKU)
        self._require_skus()
        roster = Roster("product", PRODUCTS, [{"id": sku} for sku in self._skus])
        self._sheets = product_sheets(records, roster, faults)

    def request(self) -> PortfolioRequest:
        products = [values_of(self._product(i)) for i in range(len(self._skus))]
        data = values_of(self._whole) | {"products": products}
        try:
            request = parse_leniently(PortfolioRequest, data, spelling_of(data))
        except InvalidInput as error:
            self._place(error.faults)
        if self._faults.found:
            raise InvalidInput(self._faults.found)
        return request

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

    def _product(self, i: int) -> dict[str, Any]:
        """As a tree of cells. All products' together would take much memory."""
        row, sheets, faults = self._products.rows[i], self._sheets[i], self._faults
        faults.product = i, self._skus[i].text
        tree = nested(
            {entry.name: self._setting(row, entry.name) for entry in PRODUCT_ENTRIES}, PRODUCT_ENTRIES, faults
        )
        if not any(sheets.lines[name] for name in (layout.ZONES, layout.FORECAST, layout.DEMAND)):
            message = f"Has no rows on '{layout.FORECAST}' or '{layout.DEMAND}': add some, or remove the product."
            faults.add("instance.zones", self._skus[i], message)
        add_tables(tree, sheets)
        _add_todays_price(tree["baseline"], self._products.cell(row, TODAYS_PRICE), sheets)
        tree["usage"] = {name: cell for name in self._usage if (cell := self._products.cell(row, USAGE + name)).filled}
        faults.product = None
        return tree

    def _setting(self, row: Row, name: str) -> Cell:
        own, shared = self._products.cell(row, name), self._settings.get(name) if name != "name" else None
        if shared and not own.filled and (shared.filled or own.missing):
            return shared
        return own.emptied() if name in _NOT_A_VALUE and isinstance(own.value, str) and own.says(layout.NONE) else own

    def _place(self, found: list[Fault]) -> None:
        faults = self._faults
        trees: dict[int, dict[str, str]] = {}
        for fault in [fault for fault in found if fault.path not in faults.explained]:
            message = _ANOTHER_PRODUCT.sub(lambda other: self._sku_at(int(other[1])) or other[0], fault.message)
            if within := _OF_A_PRODUCT.fullmatch(fault.path):
                if (i := int(within[1])) not in trees:
                    trees[i] = places_in(self._product(i))
                own = placed(Fault(path=within[2], message=message), trees[i])
                faults.product = i, self._skus[i].text
                if own.message == message:  # no one cell holds it
                    own = Fault(path=own.path, message=f"{self._skus[i].place}: {message}")
                faults.append(own)
                faults.product = None
            else:
                faults.append(placed(Fault(path=fault.path, message=message), places_in(self._whole)))

    def _sku_at(self, i: int) -> str | None:
        return quoted(self._skus[i].text) if i < len(self._skus) else None


def _resources(sheets: RequestSheets) -> Roster:
    records = Records(sheets.grid(RESOURCES, RESOURCES_FORM), RESOURCES_FORM, "resources", sheets.faults)
    entries = [
        {"id": records.cell(row, "resource"), "capacity": records.one_or_by_period(row, "capacity", "capacities")}
        for row in records.rows
    ]
    return Roster("resource", RESOURCES, entries)


def _usage_columns(grid: Grid, resources: Roster, faults: Faults) -> dict[str, int]:
    """By the resource's id."""
    table = find_table(grid, PRODUCTS_FORM.headings)
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header.cells if table else ()):
        if table and (found := _USAGE_HEADING.fullmatch(text_of(heading))):
            cell = Cell(heading, grid.sheet or PRODUCTS, table.header.number, column)
            known = (
                i
                for name in (found[1], _UNIT.sub("", label_key(found[1])))
                if (i := resources.position(name)) is not None
            )
            if (i := next(known, None)) is None:
                faults.add("resources", cell, resources.unknown(found[1]))
                raise InvalidInput(faults.found)  # it would be refused again as an unknown column
            if columns.setdefault(resources.entries[i]["id"].text, column) != column:
                faults.add("resources", cell, "Duplicate of another column for this resource: remove one of the two.")
    for name in (entry["id"] for entry in resources.entries):
        if name.filled and name.text not in columns:
            message = f"No product uses it: on '{PRODUCTS}', add a column {quoted(USAGE + name.text)}."
            faults.add("resources", name, message)
    return columns


def _add_todays_price(baseline: dict[str, Any], price: Cell, sheets: ProductSheets) -> None:
    """It holds in each period in which the product has none of its own."""
    if price.filled:
        given = baseline.get("direct_prices")
        by_period = given if isinstance(given, list) else [price] * sheets.period_count
        baseline["direct_prices"] = [cell if cell.own and cell.filled else price for cell in by_period]
