"""What each product sees of a portfolio's tables: the sheets that it would have as a job."""

from collections.abc import Collection, Iterator, Mapping

from interchange.errors import TooLarge
from interchange.limits import MAX_PORTFOLIO_VALUES
from interchange.portfolio_checks import check_size
from interchange.requests import forms
from interchange.requests.cells import Faults, any_filled, unknown
from interchange.requests.entries import NONE, SKU
from interchange.requests.forms import Form, Subject
from interchange.requests.records import FormRow, Records, Roster
from interchange.requests.sharing import SharedTable
from interchange.requests.sheets import Sheets
from interchange.tables.table import label_key


class ProductSheets(Sheets):
    def __init__(self, product: int, shared: Mapping[Form, SharedTable], faults: Faults) -> None:
        super().__init__({}, faults)
        demand = shared[forms.DEMAND].seen_by(product, without=shared[forms.FORECAST].names_of(product))
        forecast = shared[forms.FORECAST].seen_by(product, without=shared[forms.DEMAND].names_of(product))
        forecast.rows = [row for row in forecast.rows if not _delists(row)]
        sizes = shared[forms.MARKET_SIZE].seen_by(product, _subjects(demand))
        sold_in = _subjects(demand, forecast, sizes)
        zones = shared[forms.ZONES].seen_by(
            product, sold_in | {("zone", name) for name in shared[forms.ZONES].names_of(product)}
        )
        named = zones.names("retailer")
        wanted = named | shared[forms.RETAILERS].names_of(product) if named else shared[forms.RETAILERS].names_of(None)
        retailers = shared[forms.RETAILERS].seen_by(product, {("retailer", name) for name in wanted})

        self.tables = {each.form: each for each in (demand, forecast, sizes, zones, retailers)}
        subjects = sold_in | _subjects(retailers)
        self.tables |= {form: shared[form].seen_by(product, subjects) for form in shared if form not in self.tables}
        self.period_count = next((len(row.periods()) for row in (*forecast.rows, *sizes.rows)), 0)

    def records(self, form: Form, names: Collection[str] = (), needed: bool = False, by_sku: bool = False) -> Records:
        return self.tables[form]


def records_by_sku(sheets: Sheets) -> dict[Form, Records]:
    """Of all products together."""
    demand = sheets.records(forms.DEMAND, by_sku=True)
    # A forecast with a row for each period has too few of a job's headings to be told by them.
    has_a_row_a_period = sheets.count_headings(forms.FORECAST, [SKU, "zone", "channel", "period", "units"]) >= 4
    forecast = sheets.records(forms.FORECAST, needed=not demand.rows or has_a_row_a_period, by_sku=True)
    names = demand.names("zone") | forecast.names("zone")
    zones = sheets.records(forms.ZONES, names, by_sku=True)
    retailers = sheets.records(forms.RETAILERS, named := zones.names("retailer"), needed=bool(named), by_sku=True)
    found = {each.form: each for each in (demand, forecast, zones, retailers)}
    return found | {
        form: sheets.records(form, names, by_sku=True) for form in forms.PRODUCT_TABLES if form not in found
    }


def product_sheets(records: Mapping[Form, Records], products: Roster, faults: Faults) -> list[ProductSheets]:
    """A small file can stand for very many values, so they are counted before any is copied."""
    periods = list(_period_names(records[forms.PERIODS]))
    shared = {form: SharedTable(each, products, periods) for form, each in records.items()}
    known = shared[forms.ZONES].subjects() | shared[forms.RETAILERS].subjects()
    for table in shared.values():
        table.index_by(known)
    found, zone_periods, values = [], 0, 0
    for product in range(len(products.entries)):
        found.append(sheets := ProductSheets(product, shared, faults))
        zone_periods += len(sheets.tables[forms.ZONES].rows) * sheets.period_count
        check_size(len(found), zone_periods)
        values += sum(_values_in(row) for table in sheets.tables.values() for row in table.rows)
        if values > MAX_PORTFOLIO_VALUES:
            raise TooLarge(
                "With the shared rows counted for each product, the workbook has more than the limit of "
                f"{MAX_PORTFOLIO_VALUES:,} values: split the portfolio."
            )
    _refuse_unused(
        shared[forms.ZONES], found, f"No product is sold here: give it rows on '{forms.FORECAST}' or '{forms.DEMAND}'"
    )
    _refuse_unused(shared[forms.RETAILERS], found, f"Has no zones: name it on '{forms.ZONES}'")
    _refuse_takes_of_no_offer(shared[forms.TAKES], found)
    return found


def _values_in(record: FormRow) -> int:
    cells = record.row.cells
    own = len(record.by_period) or max(len(cells) - cells.count(None), len(record.table.period_columns))
    return max(own, _values_in(record.over)) if record.over else own


def _delists(row: FormRow) -> bool:
    """A forecast with no channel and no figures. With figures, it stays to be refused."""
    return row.key[1] == NONE and not any_filled([row["price"], row.periods()])


def _subjects(*tables: Records) -> set[Subject]:
    return {(table.form.key_names[0], row.key[0]) for table in tables for row in table.rows}


def _refuse_unused(table: SharedTable, products: Collection[ProductSheets], remedy: str) -> None:
    used = {row.key for sheets in products for row in sheets.tables[table.form].rows}
    for row in table.rows[None]:
        if row.key not in used:
            table.records.refuse(row[table.form.key_names[0]], f"{remedy}, or remove it.")


def _refuse_takes_of_no_offer(takes: SharedTable, products: Collection[ProductSheets]) -> None:
    """A shared row passes by a product that lacks its offer, so no product's reader would."""
    offers = {row.key[1] for sheets in products for row in sheets.tables[forms.OFFERS].rows}
    for row in takes.rows[None]:
        if row.key[1] not in offers:
            message = f"{unknown('offer', row['offer'].text, offers)} Each offer needs a row on '{forms.OFFERS}'."
            takes.records.refuse(row["offer"], message)


def _period_names(periods: Records) -> Iterator[dict[str, int]]:
    """Each period's number by its label, and then by its first day."""
    numbers = [cell.text for cell in periods.column("period")]
    if "period" not in periods.columns:
        numbers = [str(number) for number in range(1, len(numbers) + 1)]
    for column in ("label", "start"):
        cells = zip(periods.column(column), numbers, strict=True)
        yield {label_key(cell.value): int(n) for cell, n in cells if cell.filled and n.isdecimal() and len(n) < 4}
