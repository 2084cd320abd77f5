"""Which contract to sign: the benchmark, the viable rows and the recommendation."""

from collections.abc import Iterable, Iterator, Sequence

from solver_core.schema.plan import Notice
from solver_core.schema.wording import named
from solver_core.studies.comparison import at_least, retailer_named, retailer_profits
from solver_core.studies.negotiation import Negotiation
from solver_core.studies.request import Study
from solver_core.studies.result import Recommended, Row


def benchmark_of(rows: Sequence[Row]) -> Row | None:
    return _best((row for row in rows if row.dropship_share is None and not row.lacks_products), "manufacturer")


def mark_viable(rows: Sequence[Row], fallback: Row | None, parties: Sequence[str]) -> None:
    """Each party signs for itself, so one's gain does not make up for another's loss."""
    least, otherwise = (fallback.profit, retailer_profits(fallback)) if fallback else (None, {})
    for row in rows:
        if row.profit and not row.lacks_products:
            earned = retailer_profits(row)
            row.viable = all(at_least(earned[name], max(otherwise.get(name, 0.0), 0.0)) for name in parties) and (
                least is None or at_least(row.profit.manufacturer, least.manufacturer)
            )
        elif row.status == "infeasible" or row.lacks_products:
            row.viable = False


def recommend(rows: Sequence[Row]) -> Recommended:
    viable = [row for row in rows if row.viable]
    return Recommended(manufacturer=_best(viable, "manufacturer"), supply_chain=_best(viable, "supply_chain"))


def contract_notes(rows: Sequence[Row], fallback: Row | None, negotiation: Negotiation) -> Iterator[Notice]:
    """A verdict on all the contracts of a kind waits until each of them is settled."""
    if negotiation.others:
        yield Notice(
            code="some_retailers_only",
            message=f"Only the terms of {', '.join(negotiation.parties)} are varied, and those of "
            f"{', '.join(negotiation.others)} stay as they are. To study another's contract, set "
            f"{named('retailer', within=Study)}.",
        )
    is_today = fallback is not None and fallback.terms == negotiation.today
    against = "today's contract" if negotiation.has_a_rule and is_today else "the benchmark"
    if against != "the benchmark":
        yield Notice(
            code="viable_against_today",
            message="A retailer who follows a rule passes a change in the wholesale price on, as it does a discount. "
            "A contract is viable if it leaves no party worse off than today's does.",
        )
    elif all(row.status == "infeasible" for row in rows if row.dropship_share is None):
        yield Notice(
            code="no_benchmark",
            message="No row without dropship is feasible, so there is no benchmark: "
            "a row is viable if the retailer does not lose money.",
        )
    if fallback and not fallback.viable and not fallback.lacks_products:
        earned = retailer_profits(fallback)
        loser = min(negotiation.parties, key=earned.__getitem__)
        yield Notice(
            code="benchmark_not_viable",
            message=f"At {against} ({fallback.name}) {retailer_named(loser, fallback)} loses "
            f"{-earned[loser]:,.2f}, so it may not sign it. "
            f"Set {named('contract.retailer_min_profit')}, or consign the stock, for a benchmark that it would.",
        )
    if negotiation.about_dropship and all(row.viable is False for row in rows if row.dropship_share is not None):
        yield Notice(
            code="no_viable_dropship",
            message="No dropship contract is viable: each one is infeasible, leaves the retailer with a loss, "
            f"or earns one side less than {against}. Try other wholesale prices or shares.",
        )


def _best(rows: Iterable[Row], side: str) -> Row | None:
    """Of rows that are exactly as good, the one that leaves the most to share."""
    ranked = [((getattr(row.profit, side), row.profit.supply_chain), row) for row in rows if row.profit]
    return max(ranked, key=lambda entry: entry[0])[1] if ranked else None
