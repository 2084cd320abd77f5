"""Rows against each other: differences, and ties within the gaps."""

from collections.abc import Sequence

from solver_core.schema.plan import relative_change
from solver_core.studies.result import Difference, Row


def at_least(amount: float, other: float) -> bool:
    """`amount` ≥ `other`, but for rounding."""
    return amount >= other - 1e-9 * max(abs(amount), abs(other), 1.0)


def compare_with(reference: Row, rows: Sequence[Row]) -> None:
    """Fill in the changes of each row that has a plan."""
    before = _figures(reference)
    for row in rows:
        if row.profit and reference.profit:
            row.change = difference(row, reference)
            relative = {
                name: relative_change(step, old) if step is not None and (old := before[name]) else None
                for name, step in row.change
            }
            row.relative_change = Difference(**relative)


def difference(row: Row, reference: Row) -> Difference:
    """Both must have a plan."""
    before = _figures(reference)
    steps = {
        name: None if new is None or (old := before[name]) is None else new - old for name, new in _figures(row).items()
    }
    return Difference(**steps)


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
