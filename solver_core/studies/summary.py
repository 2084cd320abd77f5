"""A study's result, from as many of its cells as have ended."""

from collections.abc import Iterator, Mapping, Sequence

from solver_core.schema.input_warnings import is_next_to_nothing, likely_cause
from solver_core.schema.plan import NOTHING_SELLS, Notice
from solver_core.schema.wording import method_named, named
from solver_core.studies.comparison import compare_with, difference, mark_ties
from solver_core.studies.contract import benchmark_of, contract_notes, mark_viable, recommend
from solver_core.studies.protection import protection_costs, settle_unreachable
from solver_core.studies.recommendation_notes import recommendation_notes
from solver_core.studies.request import Study
from solver_core.studies.result import PRODUCTS_WITHOUT_A_PLAN, Outcome, Row, StudyResult, Varied
from solver_core.studies.shifts import turning_notes


def summarise(study: Study, outcomes: Mapping[int, Outcome]) -> StudyResult:
    """`outcomes` is by cell index. A cell that has none is still queued."""
    rows = [
        _row(index, variant.varied, outcomes.get(index, Outcome("queued")))
        for index, variant in enumerate(study.variants())
    ]
    if study.kind == "protection":
        settle_unreachable(rows)
    mark_ties(rows)
    complete = all(row.status not in ("queued", "running") for row in rows)
    result = StudyResult(kind=study.kind, complete=complete, notes=list(_coverage_notes(rows, study)), rows=rows)
    if study.kind == "contract":
        _choose_contract(study, result)
    else:
        _compare_with_base(result)
    if study.kind == "protection":
        result.costs = [*protection_costs(rows)]
    result.notes += turning_notes(study.turning_prices, rows[0])
    return result


def _row(index: int, varied: Varied, outcome: Outcome) -> Row:
    figures = dict(outcome.digest or {})
    ending = {name: value for name, value in vars(outcome).items() if name != "digest"}
    return Row(index=index, **ending, **dict(varied), **figures)


def _choose_contract(study: Study, result: StudyResult) -> None:
    rows, negotiation = result.rows, study.negotiation
    result.benchmark = benchmark = benchmark_of(rows)
    if benchmark:
        compare_with(benchmark, rows)
    current = next((row for row in rows if row.terms == negotiation.today), None)
    result.current = current
    for row in rows:
        if row.profit and current and current.profit:
            row.change_from_current = difference(row, current)
    # The benchmark takes it that the manufacturer can name any wholesale price. A rule would accept any, so its
    # retailer's answer to a worse contract is to keep today's.
    fallback = current if negotiation.has_a_rule and current and current.profit else benchmark
    mark_viable(rows, fallback, negotiation.parties)
    result.recommended = recommend(rows)
    result.notes += [*contract_notes(rows, fallback, negotiation), *recommendation_notes(study, result)]
    best = result.recommended.manufacturer
    result.notes += _tie_notes(
        rows, {"The benchmark": benchmark, "The recommendation": None if best is benchmark else best}
    )


def _compare_with_base(result: StudyResult) -> None:
    base = result.rows[0]
    compare_with(base, result.rows)
    if base.status == "infeasible":
        message = "The base case is infeasible, so there is nothing to measure changes against: see its row's error."
        result.notes.append(Notice(code="base_infeasible", message=message))
    result.notes += _tie_notes(result.rows, {"The base case": base})


def _coverage_notes(rows: Sequence[Row], study: Study) -> Iterator[Notice]:
    sold = [row.units for row in rows if row.units is not None]
    if sold and is_next_to_nothing(max(sold), first := study.instances[0]):
        message = f"Next to nothing sells in any row, so the comparison means nothing. {likely_cause(first)}"
        yield Notice(code=NOTHING_SELLS, message=message)
    if lacking := [row.index for row in rows if row.lacks_products]:
        finding = f"Some products have no plan in these rows, whose figures leave them out: {_names(rows, lacking)}."
        yield Notice(code=PRODUCTS_WITHOUT_A_PLAN, message=f"{finding} Each row's portfolio says why.")
    if unsettled := sum(row.profit is None and row.status != "infeasible" for row in rows):
        finding = f"{unsettled} of {len(rows)} rows have neither a plan nor a proof that there is none"
        yield Notice(code="partial", message=f"{finding}, so the comparison leaves them out.")
    wanted = max(study.options.gap, 1e-5)
    if loose := sum(row.profit is not None and (row.gap is None or row.gap > wanted) for row in rows):
        finding = f"{loose} of {len(rows)} rows are not proven within {named('options.gap')}"
        remedy = f"Use the {method_named('auto')} method, with a longer {named('options.time_limit')}."
        message = f"{finding}, so they may earn the manufacturer more than they show. {remedy}"
        yield Notice(code="gap_not_reached", message=message)


def _tie_notes(rows: Sequence[Row], notable: Mapping[str, Row | None]) -> Iterator[Notice]:
    """The ties that bear on the decision by name, and otherwise only that there are some."""
    tied = sum(bool(row.tied_with) for row in rows)
    if not tied:
        return
    names = "".join(
        f" {role} ({row.name}) is tied with: {_names(rows, row.tied_with)}."
        for role, row in notable.items()
        if row and row.tied_with
    )
    finding = f"{tied} rows are tied with another: the manufacturer's profits differ by no more than their gaps."
    yield Notice(code="tied", message=f"{finding}{names} A lower {named('options.gap')} may tell them apart.")


def _names(rows: Sequence[Row], indexes: Sequence[int], shown: int = 3) -> str:
    more = f"; and {len(indexes) - shown} more" if len(indexes) > shown else ""
    return "; ".join(rows[index].name for index in indexes[:shown]) + more
