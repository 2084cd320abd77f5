"""A request's fields as the columns and cells of its workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from interchange.workbooks import layout
from interchange.workbooks.book import TEXT, Book, Column, Sheet
from interchange.workbooks.layout import Entry

Part = dict[str, Any]  # of a request, as it is dumped: without the later fields that are at their defaults

_OR_VARIES = f"Or give it on {layout.BY_PERIOD}."
_MEANINGS = {  # where the schema's own words speak of JSON
    "factory.capacity": "Units per period; empty for no limit. Or give the range below for the plan to choose from.",
    "factory.capacity.min": "Optional. The least capacity that the plan may choose, in units per period.",
    "factory.capacity.max": "Optional. The most capacity that the plan may choose, in units per period.",
    "factory.availability": f"The multiple of the capacity that can be used; by default 1. {_OR_VARIES}",
    "contract.min_fill_rate": "The least share of its demand that a store must sell. Below 1, stores may run out.",
    "prices.min": f"The lowest price, in money. Or leave these three empty, and list the prices on {layout.LISTS}.",
    "baseline.lead_times": f"Today's lead time, or '{layout.NONE}' if nothing is shipped home. "
    f"Or fill in {layout.BASELINE_LEAD_TIMES}.",
    "uncertainty.season": "The standard deviation of the whole season's demand, as a fraction: 0.15. Likewise below.",
    "store.capacity": "The most units that the store holds; empty for no limit.",
    "store.regular_price": "Its price without a deal, if the retailer prices by a rule.",
    "retailer": f"Its name on {layout.RETAILERS}, where there are several.",
    "attraction": "Utility at a price of zero, against 0 for not buying.",
    "price": "The price at which they would buy these units, in money.",
    "lead_time": "The lead time at which they would. Only for direct and dropship.",
    "pricing.behaviour": "optimal, uniform (its best single price) or rule. With forecasts, by default rule.",
    "pricing.regular_price": "Its price without a deal, under a rule. By default the forecast's.",
}


@dataclass(frozen=True)
class RequestTable:
    """One sheet, before it is written."""

    name: str
    title: str
    explanation: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Any]]
    frozen_columns: int = 1
    choices: Sequence[Entry] = ()  # the columns that may get a drop-down list
    rows_with_choices: int = 0

    def add_to(self, book: Book) -> None:
        sheet = Sheet(book, self.name, self.title, self.explanation, self.columns)
        sheet.add_header(self.frozen_columns)
        positions = {each.heading: i for i, each in enumerate(self.columns)}
        for entry in self.choices:
            if entry.name in positions:
                offer_choices(sheet, entry, positions[entry.name], self.rows_with_choices)
        sheet.add_rows(self.rows)


def meaning(entry: Entry) -> str:
    return ("" if entry.shape.required else "Optional. ") + _MEANINGS.get(entry.name, entry.description)


def column(entry: Entry, note: str | None = None) -> Column:
    is_text = str in entry.shape.scalars
    width = max(len(entry.name) + 3, 20)
    return Column(entry.name, width, TEXT if is_text else "General", note or meaning(entry), is_text)


def period_columns(labels: Sequence[str | None], *, is_text: bool = False) -> list[Column]:
    number_format = TEXT if is_text else "General"
    return [Column(number, 11, number_format, label or "", is_text) for number, label in enumerate(labels, 1)]


def value(part: Part, entry: Entry) -> Any:
    """None where the request took another branch, such as a capacity range for a capacity."""
    found: Any = part
    for name in entry.path:
        found = found.get(name) if isinstance(found, dict) else None
    if isinstance(found, list) and entry.name in layout.VARYING:
        return layout.VARIES
    return None if isinstance(found, list | dict) else found


def values(part: Part, entries: Sequence[Entry]) -> list[Any]:
    return [value(part, entry) for entry in entries]


def offer_choices(sheet: Sheet, entry: Entry, column: int, rows: int = 1) -> None:
    """A drop-down list in the next rows, if the field has few values."""
    if choices := ["yes", "no"] if bool in entry.shape.scalars else list(entry.shape.choices.values()):
        rule = {"validate": "list", "source": choices}
        sheet.worksheet.data_validation(sheet.row, column, sheet.row + rows - 1, column, rule)
