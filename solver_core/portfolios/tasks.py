"""Running one task: its errands in turn, each with only its own products in memory."""

import json
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress

from solver_core.portfolios import joint, proposing, writing
from solver_core.portfolios.errands import (
    AnyErrand,
    AnyReply,
    Appraise,
    Batch,
    Failed,
    Propose,
    Replies,
    Solve,
    SolveJointly,
    WriteOut,
)
from solver_core.portfolios.proposing import Workplace
from solver_core.runtime.clock import Stopped
from solver_core.runtime.threads import Threads, one_blas_thread
from solver_core.schema import parse
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.portfolio import Product
from solver_core.schema.portfolio_plan import ProductError
from solver_core.solving.rehearsal import load_kernels


def answer(
    task: bytes, elapsed: float, should_stop: Callable[[], bool] | None, threads: int | Callable[[], int]
) -> bytes:
    load_kernels(False, lambda: None)
    batch, replies = Batch.model_validate_json(task), []
    deadline = time.monotonic() + batch.deadline - elapsed
    with closing(Threads(threads)) as pool, one_blas_thread():
        for errand in batch.errands:
            began, stops = time.monotonic(), None if isinstance(errand, WriteOut) else should_stop
            if began >= deadline or (stops and stops()):
                continue
            options = batch.options.model_copy(update={"time_limit": min(errand.seconds, deadline - began)})
            products = [parse(Product, json.loads(batch.products[index])) for index in errand.products]
            with suppress(Stopped, NoPlanFound):
                reply = _reply(errand, products, Workplace(options, batch.uncertainty, pool, threads, stops))
                reply.seconds = time.monotonic() - began
                replies.append(reply)
    return Replies(replies=replies).model_dump_json().encode()


def _reply(errand: AnyErrand, products: list[Product], place: Workplace) -> AnyReply:
    try:
        match errand:
            case Solve():
                return writing.solve_alone(errand, products[0], place)
            case Propose():
                return proposing.propose(errand, products[0], place)
            case SolveJointly():
                return joint.solve(errand, products, place)
            case Appraise():
                return joint.appraise(errand, products, place)
            case WriteOut():
                return writing.write_out(errand, products[0], place)
    except Infeasible as proof:
        error = ProductError(code=proof.code, message=proof.cause, remedy=proof.remedy)
        return Failed(products=errand.products, status="infeasible", error=error)
    except (Stopped, NoPlanFound, MemoryError):  # after the last, the process is not fit to go on
        raise
    except Exception as fault:  # one product's must not cost the others their plans
        traceback.print_exc()
        message = f"The solver failed with {type(fault).__name__}: {fault}"[:300]
        error = ProductError(code="solver_error", message=message, remedy="Report it, with this product's request.")
        return Failed(products=errand.products, status="failed", error=error)
