"""Tables whose first column holds two things: zones over their periods, or a row of prices among the zones."""

from dataclasses import replace

import numpy as np

from interchange.sales.frame import Frame
from interchange.sales.headings import ROLES, names_a_total
from interchange.sales.period_labels import is_period
from interchange.tables.table import heading_key

_MOST_LABELS = 5_000


def split_outline(frame: Frame) -> None:
    """A compact pivot table has each zone on a row of its own, with its subtotal, and the periods under it."""
    first = frame.columns[0]
    if frame.across or len(first.cells.values) > _MOST_LABELS or is_period(first.texts[0]):
        return
    is_line = first.texts.test(is_period)
    is_head = ~is_line & first.texts.test(lambda text: text and not names_a_total(text)) & np.roll(is_line, -1)
    is_headed = is_head[0] and is_head.sum() > 1 and is_line.sum() >= 2 * is_head.sum()
    if is_headed and len(first.texts.take(is_line).values) < is_line.sum():
        above = np.maximum.accumulate(np.where(is_head, np.arange(len(frame)), 0))
        frame.across[0] = "period"
        frame.columns[0] = replace(first, heading="period", letter=None)
        frame.columns.append(replace(first, heading="zone", cells=first.cells.take(above), letter=None))
        frame.leave_out(is_head, "total")


def lift_price_row(frame: Frame) -> None:
    """Where the periods run across, one row named 'Price' among the zones holds for them all."""
    columns = {column.heading: column for column in frame.columns if not column.letter}
    if columns.keys() != {"period", "units"} or not frame.columns[0].letter:
        return
    names = {name.replace("_", "").strip("*") for name in ROLES["price"].likely.split()}
    is_price, periods = frame.columns[0].texts.test(lambda text: heading_key(text) in names), columns["period"].cells
    if is_price.sum() == len(periods.values) < len(frame):
        source = np.flatnonzero(is_price)[periods.codes]
        frame.columns.append(replace(columns["units"].take(source), heading="price"))
        frame.keep(~is_price)
