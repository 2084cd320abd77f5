"""What a recommended contract does not show by itself: a loss against today's, and why it is at a range's end."""

from collections.abc import Iterator, Sequence

from solver_core.schema.plan import Notice
from solver_core.schema.wording import choice, named
from solver_core.studies.comparison import at_least, retailer_named, retailer_profits
from solver_core.studies.request import Study
from solver_core.studies.result import Row, StudyResult


def recommendation_notes(study: Study, result: StudyResult) -> Iterator[Notice]:
    if not result.current:
        finding = "Today's contract is not among the rows, so nothing says who would gain or lose against it."
        remedy = f"Add its terms to those to try, or set {named('include_current', within=Study)}."
        if not study.negotiation.today:
            remedy = f"The products' terms differ: move each one's own with {named('wholesale_changes', within=Study)}."
        yield Notice(code="current_not_compared", message=f"{finding} {remedy}")
    if study.dropship_shares and not study.has_dropship_channel:
        finding = "No zone has a dropship channel, so each price was planned again for every share, to the same effect."
        remedy = f"Leave out {named('dropship_shares', within=Study)}."
        yield Notice(code="shares_have_no_effect", message=f"{finding} {remedy}")
    if any(row.viable is None for row in result.rows):  # a row that is not settled could still win
        return
    recommended = {row.index: row for _, row in result.recommended or () if row}
    for row in recommended.values():
        if losses := _losses(row, result.current):
            finding = f"Against today's contract, the recommendation ({row.name}) earns {losses}."
            yield Notice(code="worse_than_current", message=f"{finding} Expect whoever loses to prefer today's terms.")
        edges = [
            *_edge("wholesale price", row.terms[0], study.wholesale_levels, (-1 if study.wholesale_changes else 0,)),
            *_edge("dropship share", row.dropship_share, study.dropship_shares or [], (0, 1)),
        ]
        if edges:
            is_explained = len(edges) == 1 and _absorbed_rise(study, row)  # a wider range would only move it further
            advice = "" if is_explained else " A better contract may lie beyond: widen the range."
            message = f"The recommendation ({row.name}) has {' and '.join(edges)} that was tried.{advice}"
            yield Notice(code="edge_of_range", message=message)
    if cause := next(filter(None, (_absorbed_rise(study, row) for row in recommended.values())), None):
        yield Notice(code="retailer_absorbs_rise", message=cause)


def _absorbed_rise(study: Study, row: Row) -> str:
    """Why the highest wholesale price wins, where that is because a party's rule does not pass all of it on."""
    tried, parties = study.wholesale_levels, study.negotiation.parties
    if (level := row.terms[0]) is None or not min(tried) < max(tried) <= level:
        return ""
    accounts = (own for each in study.instances for own in each.accounts() if own.id in parties and not own.optimises)
    absorbers = list(dict.fromkeys(account.id for account in accounts if account.given.pricing.pass_through < 1))
    if not absorbers:
        return ""
    who = retailer_named(absorbers[0], row) if len(absorbers) == 1 else f"each of {', '.join(absorbers)}"
    return (
        f"The highest wholesale price wins where {who} follows a rule that passes on only part of a rise, and "
        f"absorbs the rest. A real retailer may pass it all on. To study that, set {named('pricing.pass_through')} to "
        f"1, or let it choose its prices: set {named('pricing.behaviour')} to {choice('pricing.behaviour', 'uniform')}."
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


def _edge(name: str, value: float | None, tried: Sequence[float], ends: Sequence[float]) -> Iterator[str]:
    """A single value is no range, and nothing lies beyond its `ends`."""
    if value is None or len(set(tried)) < 2 or value in ends:
        return
    if value >= max(tried):
        yield f"the highest {name}"
    elif value <= min(tried):
        yield f"the lowest {name}"
