"""Rows against each other: differences, and ties within the gaps."""

from collections.abc import Callable, Mapping, Sequence
from operator import sub

from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.plan import relative_change
from solver_core.studies.result import Difference, Row


def at_least(amount: float, other: float) -> bool:
    """`amount` ≥ `other`, but for rounding."""
    return amount >= other - 1e-9 * max(abs(amount), abs(other), 1.0)


def retailer_profits(row: Row) -> dict[str, float]:
    """By id. A row that the first release stored has only the total, which is its sole retailer's."""
    if row.profit and not row.retailers:
        return {SOLE_RETAILER: row.profit.retailer}
    return {retailer.id: retailer.profit for retailer in row.retailers}


def retailer_named(name: str, row: Row) -> str:
    return f"the retailer {name}" if len(row.retailers) > 1 else "the retailer"


def compare_with(reference: Row, rows: Sequence[Row]) -> None:
    """Fill in the changes of each row that has a plan."""
    for row in rows:
        if row.profit and reference.profit:
            row.change = difference(row, reference)
            row.relative_change = difference(row, reference, lambda new, old: relative_change(new - old, old))


def difference(row: Row, reference: Row, measure: Callable[[float, float], float | None] = sub) -> Difference:
    """Both must have a plan."""

    def steps(after: Mapping[str, float | None], before: Mapping[str, float | None]) -> dict[str, float | None]:
        return {
            name: None if new is None or (old := before.get(name)) is None else measure(new, old)
            for name, new in after.items()
        }

    retailers = steps(retailer_profits(row), retailer_profits(reference))
    return Difference(**steps(_figures(row), _figures(reference)), retailers=retailers)


def mark_ties(rows: Sequence[Row]) -> None:
    """Fill in `tied_with`. A row without a bound ties only within the other's gap."""
    solved = [(row, row.profit.manufacturer, row.absolute_gap or 0.0) for row in rows if row.profit]
    solved.sort(key=lambda entry: entry[1] - entry[2])
    for position, (row, profit, gap) in enumerate(solved):
        for other, other_profit, other_gap in solved[position + 1 :]:
            if not at_least(profit + gap, other_profit - other_gap):
                break
            row.tied_with.append(other.index)
            other.tied_with.append(row.index)
    for row in rows:
        row.tied_with.sort()


def _figures(row: Row) -> dict[str, float | None]:
    return {**dict(row.profit or {}), "production": row.production, "mean_lead_time": row.mean_lead_time}
