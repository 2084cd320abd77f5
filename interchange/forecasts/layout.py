"""Which column of a forecast holds what, whether its periods run down or across."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from interchange.errors import quoted
from interchange.forecasts.periods import look_like_periods, strangers_among
from interchange.sales_tables.headings import Vocabulary
from interchange.sales_tables.parameters import headings_of
from interchange.tables.table import ROWS_ABOVE_HEADER, Grid, Table, heading_key, is_total, place, text_of
from interchange.values.scalars import is_blank
from solver_core.schema import CHANNELS, InvalidInput

NAMES = {
    "zone": ("zone", "zone id", "region", "store", "market", "area", "territory", "country", "location", "city"),
    "channel": ("channel", "sales channel"),
    "period": ("period", "week", "date", "month", "quarter", "week start", "year"),
    "units": ("units", "forecast", "units sold", "quantity", "qty", "volume", "demand", "sales", "forecast units"),
    "price": ("price", "unit price", "shelf price", "retail price", "regular price", "today's price"),
    "lead_time": ("lead time", "lead time days"),
    "retailer": ("retailer", "account", "chain"),
    "wholesale_price": ("wholesale price", "trade price"),
    "unit_cost": ("unit cost", "cost of goods", "cogs"),
}
HEADINGS = [name for names in NAMES.values() for name in names]
FORECAST = Vocabulary("forecast", ("zone", "period", "units"), dict(NAMES), {}, {})
_NOT_UNITS = ("note", "comment", "remark", "marketsize", "sku", "product", "item", "article", "average")
_SAMPLE = 200  # rows


@dataclass
class Layout:
    table: Table
    at: dict[str, int]  # by meaning. The units are not among them
    units: list[int]
    across: str | None  # what the headings of the units name: zones, channels or periods
    passed_over: list[str] = field(default_factory=list)  # headings over numbers

    def heading(self, column: int) -> str:
        return text_of(self.table.header.at(column))


def table_in(grid: Grid, named: Sequence[str]) -> Table | None:
    """Under the row with the most known headings, or else under the first that is as wide as the rest."""
    wanted = {heading_key(heading) for heading in (*HEADINGS, *named)}
    top = [
        (position, len(wanted & set(map(heading_key, row.cells))), width)
        for position, row in enumerate(grid.rows[:ROWS_ABOVE_HEADER])
        if (width := sum(not is_blank(cell) for cell in row.cells))
    ]
    widest = max((width for *_, width in top), default=0)
    if not (wide := [row for row in top if row[2] >= min(2, widest) and 2 * row[2] >= widest]):
        return None
    # A single known word further down is data, such as the channel 'store'.
    position = max(wide, key=lambda row: row[1] if row[1] > 1 else 0)[0]
    if position == wide[0][0]:
        position = next((row[0] for row in wide[:3] if row[1] and row[2] == widest and not wide[0][1]), position)
    return Table(grid.rows[position], grid.rows[position + 1 :], grid.sheet)


def column_named(table: Table, heading: str, parameter: str) -> int:
    if len(found := table.columns_named(heading)) != 1:
        cause = "Several columns are" if found else "No column is"
        raise InvalidInput.at(parameter, f"{cause} named {quoted(heading)}. {headings_of(table)}")
    return found[0]


def layout_of(table: Table, mapping: Mapping[str, str], filters: Sequence[int]) -> Layout:
    """`mapping` has headings by meaning; an empty one says that there is no such column."""
    at = _named_columns(table, mapping, filters)
    if (units := at.pop("units", None)) is not None:
        _take_first_column(table, at, {units, *filters})
        return Layout(table, at, [units], None)
    _take_first_column(table, at, set(filters))
    header, taken = table.header, {*at.values(), *filters}
    numbers = [c for c in range(len(header.cells)) if c not in taken and _holds_units(table, c)]
    numbers = [c for c in numbers if not is_total(header.at(c))] or numbers[:1]
    headings = [text_of(header.at(column)) for column in numbers]
    if numbers and "channel" not in at and all(heading_key(heading) in CHANNELS for heading in headings):
        return Layout(table, at, numbers, "channel")
    if len(numbers) == 1 and (at.keys() >= {"zone", "period"} or not any(map(str.isdigit, headings[0]))):
        return Layout(table, at, numbers, None)
    if not numbers or at.keys() >= {"zone", "period"}:
        raise InvalidInput.at(
            "columns",
            f"{_where(table)}No column holds the units: name one 'units', or give each period a column. "
            + headings_of(table),
        )
    if "period" in at:
        return Layout(table, at, numbers, "zone")
    strangers = strangers_among(headings)
    _check_labels(table, [heading for position, heading in enumerate(headings) if position not in strangers])
    periods = [column for position, column in enumerate(numbers) if position not in strangers]
    return Layout(table, at, periods, "period", [headings[position] for position in sorted(strangers)])


def _named_columns(table: Table, mapping: Mapping[str, str], filters: Sequence[int]) -> dict[str, int]:
    if unknown := [meaning for meaning in mapping if meaning not in NAMES]:
        raise InvalidInput.at("columns", f"A forecast has no {quoted(unknown[0])}: use {', '.join(NAMES)}.")
    at = {meaning: column_named(table, heading, "columns") for meaning, heading in mapping.items() if heading}
    beside_channels = any(table.columns_named(name) for name in CHANNELS[1:])
    for meaning, names in NAMES.items():
        for name in names if meaning not in mapping else ():
            found = [column for column in table.columns_named(name) if column not in (*at.values(), *filters)]
            if len(found) > 1:
                message = f"{len(found)} columns could be {quoted(meaning)}: give that name to one, and to no other."
                raise InvalidInput.at("columns", _where(table) + message)
            if found and not (name == "store" and beside_channels):
                at[meaning] = found[0]
                break
    return at


def _take_first_column(table: Table, at: dict[str, int], taken: set[int]) -> None:
    """Without a heading that says so, it has the zones, or the periods if it looks like them."""
    rows = table.rows[:_SAMPLE]
    first = next((c for c in range(len(table.header.cells)) if any(not is_blank(row.at(c)) for row in rows)), None)
    if first is None or first in taken or first in at.values():
        return
    labels = [text for row in rows if (text := text_of(row.at(first))) and not is_total(text)]
    if "period" not in at and labels and look_like_periods(labels):
        at["period"] = first
    elif "zone" not in at and not (_holds_units(table, first) and look_like_periods([text_of(table.header.at(first))])):
        at["zone"] = first


def _holds_units(table: Table, column: int) -> bool:
    """Or should: a period that is left empty counts, and a column of words does not."""
    if is_blank(heading := table.header.at(column)) or heading_key(heading).startswith(_NOT_UNITS):
        return False
    texts = [text for row in table.rows[:_SAMPLE] if (text := text_of(row.at(column)))]
    if any(text[0].isdigit() for text in texts):
        return True
    return any(map(str.isdigit, text_of(heading))) or look_like_periods([text_of(heading)])


def _check_labels(table: Table, labels: Sequence[str]) -> None:
    """Numbers that do not count up are a first row of units."""
    try:
        numbers = [float(label.replace(",", ".")) for label in labels]
    except ValueError:
        return
    if not all(
        later - earlier == 1 or later % 100 == 1 for earlier, later in pairwise(numbers)
    ) and not look_like_periods(labels):
        raise InvalidInput.at(
            "columns",
            f"{_where(table)}This row seems to hold units: add a row above it with 'zone' and the periods' labels.",
        )


def _where(table: Table) -> str:
    return f"{place(table.sheet, table.header.number)}: " if table.header.number else ""
