"""One step of a portfolio: from the stored state and the last round's answers to the next round's tasks."""

import json
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, ValidationError

from solver_core.portfolios.dantzig_wolfe import DantzigWolfe
from solver_core.portfolios.independent import Independent
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.range_search import RangeSearch
from solver_core.portfolios.relaxation import Relaxing
from solver_core.portfolios.steps import Outcome, Step, Task
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    Batch,
    Failed,
    Message,
    Relaxation,
    Replies,
    Setting,
    SolveAlone,
    WriteOut,
)
from solver_core.portfolios.timing import Timing, batches
from solver_core.relaxing import Edits, edited_request
from solver_core.runtime.threads import one_blas_thread
from solver_core.schema import TracePoint
from solver_core.schema.portfolio_plan import ProductError

_LOST = ProductError(
    code="solver_crashed",
    message="The process that solved it ended without an answer, each time that it was tried.",
    remedy="Check the workers' logs and memory.",
)


class CoordinatorState(Message):
    work: Annotated[Independent | DantzigWolfe | RangeSearch | Relaxing, Field(discriminator="kind")]
    steps: int = 0
    edits: Edits = []  # of the request, where its limits gave way
    asked: list[list[list[int]]] = []  # by task and subproblem, its products
    seconds: dict[int, float] = {}  # by product, what its last subproblem took
    suspects: set[int] = set()  # they were in a task that was lost, so each now gets a task of its own


def next_step(
    request: bytes,
    stored: bytes | None,
    answers: Sequence[bytes | None],
    elapsed: float,
    slots: int,
    cancelled: bool,
    gives_up: bool,
) -> Step:
    timing = Timing(elapsed, 0.0, max(slots, 1), cancelled or gives_up, gives_up)
    state: CoordinatorState | None
    try:
        state = CoordinatorState.model_validate_json(stored or b"")
        replies = _replies(state, answers, cancelled)
    except ValidationError:  # the start, or an upgrade in mid-search
        state, replies = None, []
    timing.is_first_step = state is None or isinstance(state.work, Relaxing)
    outline, state = _resumed(request, state, replies, timing)
    timing.deadline, replies, phase = (
        outline.options.time_limit,
        [] if timing.is_first_step else replies,
        state.work.phase,
    )
    with one_blas_thread():
        result = state.work.advance(outline, replies, timing)
    profit, retailer_profit, bound = state.work.standing()
    if isinstance(result, Outcome):
        total, bound = result.summary.profit, result.summary.quality.upper_bound
        profit, retailer_profit = total.manufacturer, total.retailer
    point = TracePoint(
        iteration=state.steps,
        seconds=timing.elapsed,
        phase=phase if isinstance(result, Outcome) else state.work.phase,
        manufacturer_profit=profit,
        retailer_profit=retailer_profit,
        upper_bound=bound,
    )
    if isinstance(result, Outcome):
        return Step(b"", point, outcome=result)
    grouped = _grouped(state, outline, result, timing.slots)
    state.steps, state.asked = state.steps + 1, [[subproblem.products for subproblem in batch] for batch in grouped]
    settings = state.work.settings(outline) if isinstance(state.work, RangeSearch) else {}
    return Step(state.model_dump_json().encode(), point, [_task(outline, batch, settings, timing) for batch in grouped])


def _resumed(
    request: bytes, state: CoordinatorState | None, replies: list[AnyReply], timing: Timing
) -> tuple[Outline, CoordinatorState]:
    """A replan whose limits may give way begins with a round for that, and is then solved with its edits."""
    edits = next((reply.edits for reply in replies if isinstance(reply, Relaxation)), state.edits if state else [])
    outline = Outline.of(json.dumps(edited_request(json.loads(request), edits)).encode() if edits else request)
    if state is None and (outline.given_review or {}).get("relax") and not timing.cancelled:
        return outline, CoordinatorState(work=Relaxing(shared=json.dumps(json.loads(request) | {"products": None})))
    if state is None or isinstance(state.work, Relaxing):
        state = CoordinatorState(work=_work_for(outline), steps=state.steps if state else 0, edits=edits)
    return outline, state


def _work_for(outline: Outline) -> Independent | DantzigWolfe | RangeSearch:
    if outline.ties_calendars:
        return RangeSearch.of(outline)
    return DantzigWolfe.of(outline) if outline.has_shared_limits else Independent()


def _replies(state: CoordinatorState, answers: Sequence[bytes | None], cancelled: bool) -> list[AnyReply]:
    replies: list[AnyReply] = []
    for subproblems, answer in zip(state.asked, answers, strict=True):
        if answer is not None:
            replies += Replies.model_validate_json(answer).replies
        elif cancelled and state.work.phase not in ("starting", "writing"):
            continue  # dropped, not lost
        elif len(subproblems) > 1:
            state.suspects.update(products := [product for subproblem in subproblems for product in subproblem])
            state.work.try_again(products)
        else:
            replies.append(Failed(products=subproblems[0], status="failed", error=_LOST))
    if state.work.phase != "starting":
        state.seconds |= {reply.products[0]: reply.seconds for reply in replies if len(reply.products) == 1}
    return replies


def _grouped(
    state: CoordinatorState, outline: Outline, subproblems: list[AnySubproblem], slots: int
) -> list[list[AnySubproblem]]:
    def likely_seconds(subproblem: AnySubproblem) -> float:
        guess = outline.likely_seconds(subproblem.products[0])
        return guess / 4 if subproblem.winds_up else state.seconds.get(subproblem.products[0], guess)

    def goes_alone(subproblem: AnySubproblem) -> bool:
        return len(subproblem.products) > 1 or subproblem.products[0] in state.suspects

    others = [subproblem for subproblem in subproblems if not goes_alone(subproblem)]
    return [[subproblem] for subproblem in subproblems if goes_alone(subproblem)] + batches(
        others, [*map(likely_seconds, others)], slots
    )


def _needed(product: dict[str, Any], subproblem: AnySubproblem) -> dict[str, Any]:
    """A replan's past is slow to check, and only a product's written plan repeats its review."""
    if not (review := product.get("review")):
        return product
    is_written = isinstance(subproblem, WriteOut | SolveAlone)
    slim = {"periods": [], "differences": [], "offers": [], "zones": [z for z in review["zones"] if z.get("stock_due")]}
    return product | {"ledger": None, "review": review if is_written else review | slim}


def _task(outline: Outline, subproblems: list[AnySubproblem], settings: dict[int, Setting], timing: Timing) -> Task:
    products = {
        product: json.dumps(_needed(outline.products[product], subproblem))
        for subproblem in subproblems
        for product in subproblem.products
    }
    batch = Batch(
        options=outline.options,
        uncertainty=outline.uncertainty,
        deadline=timing.deadline,
        subproblems=subproblems,
        products=products,
        settings={product: settings[product] for product in products if settings},
    )
    seconds = min(sum(subproblem.seconds for subproblem in subproblems), max(timing.left, 0.0))
    return Task(batch.model_dump_json().encode(), seconds, winds_up=subproblems[0].winds_up)
