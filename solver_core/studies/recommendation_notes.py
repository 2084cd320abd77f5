"""What a recommended contract does not show by itself: a loss against today's, and a range that was too narrow."""

from collections.abc import Iterator, Sequence

from solver_core.schema.plan import Notice
from solver_core.studies.comparison import at_least, retailer_named, retailer_profits
from solver_core.studies.request import StudyRequest
from solver_core.studies.result import Row, StudyResult


def recommendation_notes(study: StudyRequest, result: StudyResult) -> Iterator[Notice]:
    if not result.current:
        yield Notice(
            code="current_not_compared",
            message="Today's contract is not among the rows, so nothing says who would gain or lose against it. "
            "Add its terms to those to try, or set include_current.",
        )
    if any(row.viable is None for row in result.rows):  # a row that is not settled could still win
        return
    for row in {row.index: row for _, row in result.recommended or () if row}.values():
        if losses := _losses(row, result.current):
            yield Notice(
                code="worse_than_current",
                message=f"Against today's contract, the recommendation ({row.name}) earns {losses}. "
                "Expect whoever loses to prefer today's terms.",
            )
        edges = [
            *_edge("wholesale price", row.wholesale_price, study.wholesale_prices or [], most=None),
            *_edge("dropship share", row.dropship_share, study.dropship_shares or [], most=1),
        ]
        if edges:
            yield Notice(
                code="edge_of_range",
                message=f"The recommendation ({row.name}) has {' and '.join(edges)} that was tried. "
                "A better contract may lie beyond: widen the range.",
            )


def _losses(row: Row, current: Row | None) -> str:
    if not (current and current.profit and row.profit):
        return ""
    before = retailer_profits(current)
    sides = [
        ("the manufacturer", row.profit.manufacturer, current.profit.manufacturer),
        *((retailer_named(name, row), profit, before[name]) for name, profit in retailer_profits(row).items()),
    ]
    return " and ".join(f"{side} {today - then:,.2f} less" for side, then, today in sides if not at_least(then, today))


def _edge(name: str, value: float | None, tried: Sequence[float], most: float | None) -> Iterator[str]:
    """A single value is no range, and nothing lies beyond 0 or the `most`."""
    if value is None or len(set(tried)) < 2:
        return
    if value >= max(tried) and value != most:
        yield f"the highest {name}"
    elif 0 < value <= min(tried):
        yield f"the lowest {name}"
