"""A file's first rows, and the guess at its columns, its controls and its products."""

from collections import Counter
from typing import get_args

from interchange.history.controls import kind_of
from interchange.limits import MAX_CONTROLS, MAX_NAMED_VALUES
from interchange.sales_tables.headings import role_of
from interchange.sales_tables.layout import Layout
from interchange.sales_tables.products import product_columns
from interchange.tables.table import text_of, words_in
from solver_core.estimation.preview import CandidateControl, HistoryPreview, Meaning, ProductColumn, ProductValue

_ROWS = 8
_CELL = 200  # characters
_MOST_PRODUCTS = 1_000
_OUTCOMES = {"units", "sales", "volume", "qty", "quantity", "revenue", "price", "cost", "spend"}


def preview_of(layout: Layout) -> HistoryPreview:
    table, products = layout.source.table, product_columns(layout)
    columns = range(len(table.header.cells))
    meanings, missing = get_args(Meaning), layout.missing(*products)
    return HistoryPreview(
        headings=[layout.heading(column) for column in columns],
        rows=[[text_of(table.rows[i].at(column))[:_CELL] for column in columns] for i in layout.rows[:_ROWS]],
        row_count=len(layout.rows),
        period_count=len(set(layout.texts(layout.at["period"])) - {""}) if "period" in layout.at else None,
        columns={meaning: layout.heading(layout.at[meaning]) for meaning in meanings if meaning in layout.at},
        missing=[meaning for meaning in meanings if meaning in missing],
        controls=list(candidate_controls(layout, products).values()),
        products=[ProductColumn(heading=layout.heading(column), values=_values(layout, column)) for column in products],
    )


def candidate_controls(layout: Layout, products: list[int]) -> dict[int, CandidateControl]:
    """By column. One that counts sales, such as 'Promo units', would explain them by themselves."""
    found: dict[int, CandidateControl] = {}
    for column in (column for column in layout.unused() if column not in products):
        heading, kind = layout.heading(column), kind_of(layout.sample(column))
        values = len(set(layout.texts(column)))
        if values > 1 and (kind != "names" or values <= MAX_NAMED_VALUES):
            role = role_of(heading)
            likely = kind != "number" if role == "promotion" else role == "calendar" and (kind == "flag" or values <= 2)
            likely &= not words_in(heading) & _OUTCOMES or values == 2
            room = sum(control.suggested for control in found.values()) < MAX_CONTROLS
            found[column] = CandidateControl(heading=heading, kind=kind, suggested=likely and room)
    return found


def _values(layout: Layout, column: int) -> list[ProductValue]:
    counts = Counter(filter(None, layout.texts(column)))
    return [ProductValue(value=value, rows=rows) for value, rows in counts.most_common(_MOST_PRODUCTS)]
