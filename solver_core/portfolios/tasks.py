"""Running one task: its subproblems in turn, each with only its own products in memory."""

import json
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress

from solver_core.portfolios import joint, pricing, range_program, range_tasks, relaxation, writing
from solver_core.portfolios.pricing import TaskContext
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    Appraise,
    Batch,
    Failed,
    GenerateColumns,
    MakeCut,
    MakeSurvey,
    OfferHedges,
    Relax,
    Replies,
    SolveAlone,
    SolveJointly,
    SolveRange,
    Tally,
    WriteOut,
)
from solver_core.runtime.clock import Stopped
from solver_core.runtime.threads import Threads, one_blas_thread
from solver_core.schema import parse
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.portfolio import Product
from solver_core.schema.portfolio_plan import ProductError
from solver_core.solving.warm_up import load_kernels


def answer(
    task: bytes, elapsed: float, should_stop: Callable[[], bool] | None, threads: int | Callable[[], int]
) -> bytes:
    load_kernels(False, lambda: None)
    batch, replies = Batch.model_validate_json(task), []
    deadline = time.monotonic() + batch.deadline - elapsed
    with closing(Threads(threads)) as pool, one_blas_thread():
        for subproblem in batch.subproblems:
            began, stops = time.monotonic(), None if subproblem.winds_up else should_stop
            if began >= deadline or (stops and stops()):
                continue
            options = batch.options.model_copy(update={"time_limit": min(subproblem.seconds, deadline - began)})
            products = [parse(Product, json.loads(batch.products[index])) for index in subproblem.products]
            with suppress(Stopped, NoPlanFound):
                given = zip(subproblem.products, products, strict=True)
                settings = {own.instance.sku: batch.settings[index] for index, own in given if batch.settings}
                context = TaskContext(options, batch.uncertainty, pool, threads, stops, deadline - began, settings)
                reply = _reply(subproblem, products, context)
                reply.seconds = time.monotonic() - began
                replies.append(reply)
    return Replies(replies=replies).model_dump_json().encode()


def _reply(subproblem: AnySubproblem, products: list[Product], context: TaskContext) -> AnyReply:
    try:
        match subproblem:
            case SolveAlone():
                return writing.solve_alone(subproblem, products[0], context)
            case GenerateColumns():
                return pricing.generate_columns(subproblem, products[0], context)
            case SolveJointly():
                return joint.solve(subproblem, products, context)
            case Appraise():
                return joint.appraise(subproblem, products, context)
            case MakeSurvey():
                return range_tasks.survey(subproblem, products[0], context)
            case MakeCut():
                return range_tasks.make_cut(subproblem, products[0], context)
            case SolveRange():
                return range_program.solve(subproblem, products, context)
            case Tally():
                return range_tasks.tally(subproblem, products[0], context)
            case OfferHedges():
                return writing.offer_hedges(subproblem, products[0], context)
            case Relax():
                return relaxation.relax(subproblem, products, context)
            case WriteOut():
                return writing.write_out(subproblem, products[0], context)
    except Infeasible as proof:
        error = ProductError(code=proof.code, message=proof.marked_cause, remedy=proof.marked_remedy)
        return Failed(products=subproblem.products, status="infeasible", error=error)
    except (Stopped, NoPlanFound, MemoryError):  # after the last, the process is not fit to go on
        raise
    except Exception as fault:  # one product's must not cost the others their plans
        traceback.print_exc()
        message = f"The solver failed with {type(fault).__name__}: {fault}"[:300]
        error = ProductError(code="solver_error", message=message, remedy="Report it, with this product's request.")
        return Failed(products=subproblem.products, status="failed", error=error)
