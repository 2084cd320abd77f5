"""The rows that are no data: notes, repeated headers and totals."""

from dataclasses import replace

import numpy as np

from interchange.sales.cells import has_digit
from interchange.sales.coded import Mask
from interchange.sales.headings import names_a_total
from interchange.sales.roles import Roles
from interchange.values.scalars import is_blank

_LABELS = ("retailer", "zone", "channel", "period")


def keep_data(roles: Roles) -> None:
    """Leaves the rest out of the frame, and fills in the labels that a pivot table leaves out."""
    frame, width = roles.frame, len(roles.frame.headings)
    if frame.file.is_json or not len(frame):
        return
    if not frame.table.sheet and any(beyond := [any(map(str.strip, row.cells[width:])) for row in frame.table.rows]):
        message = "Has more values than the header has names: put quotes around values that hold the separator."
        frame.refuse(np.array(beyond)[frame.rows], "", None, message)
    labels = sorted({at for role, at in roles.at.items() if role in _LABELS and role != roles.across})
    frame.leave_out(_totals(roles, labels), "total")
    frame.leave_out(_notes(roles), "note")
    for at in labels[:-1]:
        blank = (column := frame.columns[at]).texts.test(is_blank)
        if not roles.kind.is_fitted or 4 * blank.sum() > len(frame) > 50:  # a history's few blanks are gaps
            above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(frame))))
            frame.columns[at] = replace(column, cells=column.cells.take(above))


def _totals(roles: Roles, labels: list[int]) -> Mask:
    """By name, or by having no label at all. A history's zone named 'Total' is kept, for the fit to point out."""
    columns = roles.frame.columns
    found: Mask = np.any([columns[at].texts.test(names_a_total) for at in {0, *labels}], axis=0)
    if roles.kind.is_fitted:
        found &= ~roles["period"].texts.test(lambda text: has_digit(text) and not names_a_total(text))
    if labels and (unlabelled := np.all([columns[at].texts.test(is_blank) for at in labels], axis=0)).any():
        units = roles["units"].texts.numbers(lambda text: float(text) if text.replace(".", "", 1).isdecimal() else 0)
        adds_up = np.isclose(units[unlabelled & ~found].sum(), units[~unlabelled & ~found].sum(), rtol=1e-3)
        found |= unlabelled & (len(labels) > 1 or "period" in roles.kind.needs or adds_up)
    return found


def _notes(roles: Roles) -> Mask:
    """Repeated headers, and rows without figures that have one cell, stop short of the units or name no period."""
    frame, rows = roles.frame, roles.frame.table.rows
    figures = [roles[role] for role in ("units", "price", "revenue", "market_size") if role in roles]
    has_figure = np.bincount(frame.rows, np.any([own.texts.test(has_digit) for own in figures], axis=0)) > 0
    found: Mask = np.all([own.texts.test(own.heading.__eq__) for own in frame.columns[: len(frame.headings)]], axis=0)
    is_timed = roles["period"].texts.test(has_digit) if "period" in roles and not roles.across else np.ones(len(frame))
    for entry in np.flatnonzero(~has_figure[frame.rows]):
        cells = rows[frame.rows[entry]].cells
        is_short = not roles.across and len(cells) <= max(own.places[entry] for own in figures)
        found[entry] |= is_short or sum(not is_blank(cell) for cell in cells) == 1 or is_timed[entry] < is_timed.mean()
    return found
