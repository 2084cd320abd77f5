"""The columns that tell several products apart, where one product's rows are due."""

from collections import Counter

from interchange.errors import quoted
from interchange.sales_tables.cells import is_number
from interchange.sales_tables.columns import Columns
from interchange.sales_tables.headings import names_products, role_of
from interchange.sales_tables.layout import Layout
from solver_core.schema import InvalidInput

_MOST_PRODUCT_COLUMNS = 3
_CANDIDATES = 12  # columns that are tried
_NAMED = 5  # products in a message


def product_columns(layout: Layout) -> list[int]:
    """Those that tell apart the rows of one zone, period and channel."""
    if "period" not in layout.at or not (repeats := layout.repeats()):
        return []
    named = [column for column in layout.unused() if names_products(layout.heading(column))]
    others = layout.unused() if "zone" in (*layout.at, *layout.decided) else []  # or they may be the zones
    worded = [column for column in others if not any(map(is_number, layout.sample(column)))]
    worded = [column for column in worded if not role_of(layout.heading(column)) and 20 * repeats > len(layout.rows)]
    candidates = list(dict.fromkeys([*sorted(named, key=lambda column: column not in worded), *worded]))[:_CANDIDATES]
    chosen: list[int] = []
    while repeats and candidates and len(chosen) < _MOST_PRODUCT_COLUMNS:
        left = {column: layout.repeats(*chosen, column) for column in candidates}
        if left[best := min(candidates, key=left.__getitem__)] > 0.9 * repeats:
            break
        chosen.append(best)
        repeats = left[best]
    return chosen


def refuse_duplicate(columns: Columns, position: int, first: int) -> None:
    layout = columns.layout
    if not columns.source.faults and (products := product_columns(layout)):
        found = [value for value, _ in Counter(filter(None, layout.texts(products[0]))).most_common(_NAMED)]
        heading = layout.heading(products[0])
        message = f"The column {quoted(heading)} tells several products apart, such as {', '.join(map(quoted, found))}"
        raise InvalidInput.at("where", f"{message}. Pick one, as in where={quoted(f'{heading}:{found[0]}')[1:-1]}")
    message = f"Duplicate of {columns.name_of(first)}: give one row for each zone, period and channel."
    columns.refuse(position, "channel" if "channel" in columns.at else "period", message)
