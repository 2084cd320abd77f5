"""What each product sees of a portfolio's long tables: the sheets that it would have as a job."""

from collections.abc import Collection, Iterator, Mapping

from interchange.errors import TooLarge
from interchange.limits import MAX_PORTFOLIO_VALUES
from interchange.portfolios.layout import LAYERS, SKU, Subject, form_of
from interchange.portfolios.long_tables import Line, LongTable, ProductRecords
from interchange.portfolios.size import check_size
from interchange.tables.table import label_key
from interchange.workbooks import layout
from interchange.workbooks.cells import Faults, Records
from interchange.workbooks.joining import Roster
from interchange.workbooks.sheet_finder import RequestSheets


class ProductSheets(RequestSheets):
    def __init__(self, tables: Mapping[str, LongTable], lines: Mapping[str, list[Line]], faults: Faults) -> None:
        super().__init__({}, faults)
        self._tables, self.lines = tables, lines

    def records(self, name: str, path: str, names: Collection[str] = (), *, needed: bool = False) -> Records:
        records = ProductRecords(self._tables[name], self.lines[name])
        records.path, records.faults = path, self.faults
        return records

    @property
    def period_count(self) -> int:
        for name in (layout.FORECAST, layout.MARKET_SIZE):
            if lines := self.lines[name][:1]:
                return len(ProductRecords(self._tables[name], lines).periods(lines[0].row))
        return 0


def long_records(sheets: RequestSheets) -> dict[str, Records]:
    """Of all products together."""
    found: dict[str, Records] = {}

    def add(name: str, names: Collection[str] = (), needed: bool = False) -> Records:
        grid = sheets.grid(name, layout.FORMS[name], needed)
        found[name] = Records(grid, form_of(name), "products", sheets.faults, names)
        return found[name]

    demand = add(layout.DEMAND)
    zones = demand.names("zone") | add(layout.FORECAST, needed=not demand.rows or _is_by_sku(sheets)).names("zone")
    retailers = add(layout.ZONES, zones).names("retailer")
    add(layout.RETAILERS, retailers, needed=bool(retailers))
    return found | {name: add(name, zones) for name in LAYERS if name not in found}


def product_sheets(records: Mapping[str, Records], products: Roster, faults: Faults) -> list[ProductSheets]:
    """A small file can stand for very many values, so they are counted before any is copied."""
    periods = list(_period_names(records[layout.PERIODS]))
    tables = {name: LongTable(each, LAYERS[name], products, periods) for name, each in records.items()}
    known = tables[layout.ZONES].subjects() | tables[layout.RETAILERS].subjects()
    for table in tables.values():
        table.index_by(known)
    found, zone_periods, values = [], 0, 0
    for product in range(len(products.entries)):
        found.append(sheets := ProductSheets(tables, _lines_of(product, tables), faults))
        zone_periods += len(sheets.lines[layout.ZONES]) * sheets.period_count
        check_size(len(found), zone_periods)
        values += sum(line.size for lines in sheets.lines.values() for line in lines)
        if values > MAX_PORTFOLIO_VALUES:
            raise TooLarge(
                "With the shared rows counted for each product, the workbook has more than the limit of "
                f"{MAX_PORTFOLIO_VALUES:,} values: split the portfolio."
            )
    _refuse_unused(tables, found)
    return found


def _lines_of(product: int, tables: Mapping[str, LongTable]) -> dict[str, list[Line]]:
    demand, forecast, sizes = (tables[name] for name in (layout.DEMAND, layout.FORECAST, layout.MARKET_SIZE))
    lines = {layout.DEMAND: demand.seen_by(product, without=forecast.own_names(product))}
    forecasts = forecast.seen_by(product, without=demand.own_names(product))
    lines[layout.FORECAST] = [line for line in forecasts if not _delists(line, forecast)]
    fitted = _zones({line.key[0] for line in lines[layout.DEMAND]})
    lines[layout.MARKET_SIZE] = sizes.seen_by(product, fitted)

    zones = _zones({line.key[0] for each in lines.values() for line in each})
    lines[layout.ZONES] = tables[layout.ZONES].seen_by(product, zones | _zones(tables[layout.ZONES].own_names(product)))
    retailers = tables[layout.RETAILERS]
    named = ProductRecords(tables[layout.ZONES], lines[layout.ZONES]).names("retailer")
    wanted = named | retailers.own_names(product) if named else {line.key[0] for line in retailers.lines[None]}
    lines[layout.RETAILERS] = retailers.seen_by(product, {("retailer", name) for name in wanted})

    subjects = zones | {("retailer", line.key[0]) for line in lines[layout.RETAILERS]}
    return lines | {name: table.seen_by(product, subjects) for name, table in tables.items() if name not in lines}


def _delists(line: Line, forecast: LongTable) -> bool:
    """A row with no channel and no figures. With figures, it stays to be refused."""
    if line.key[1] != layout.NONE:
        return False
    records = ProductRecords(forecast, [line])
    return not any(cell.filled for cell in (records.cell(line.row, "price"), *records.periods(line.row)))


def _zones(names: Collection[str]) -> set[Subject]:
    return {("zone", name) for name in names}


def _refuse_unused(tables: Mapping[str, LongTable], products: Collection[ProductSheets]) -> None:
    for name, column, remedy in (
        (layout.ZONES, "zone", f"No product is sold here: give it rows on '{layout.FORECAST}' or '{layout.DEMAND}'"),
        (layout.RETAILERS, "retailer", f"Has no zones: name it on '{layout.ZONES}'"),
    ):
        used, records = {line.key for sheets in products for line in sheets.lines[name]}, tables[name].records
        for line in tables[name].lines[None]:
            if line.key not in used:
                records.refuse(records.cell(line.row, column), f"{remedy}, or remove it.")


def _period_names(periods: Records) -> Iterator[dict[str, int]]:
    """Each period's number by its label, and then by its first day."""
    numbers = [cell.text for cell in periods.column("period")]
    if "period" not in periods.columns:
        numbers = [str(number) for number in range(1, len(numbers) + 1)]
    for column in ("label", "start"):
        cells = zip(periods.column(column), numbers, strict=True)
        yield {label_key(cell.value): int(n) for cell, n in cells if cell.filled and n.isdecimal() and len(n) < 4}


def _is_by_sku(sheets: RequestSheets) -> bool:
    """A forecast with a row for each period has too few of a job's headings to be told by them."""
    form = layout.Form([SKU, "zone", "channel", "period", "units"], told_by=4)
    return bool(sheets.grid(layout.FORECAST, form).rows)
