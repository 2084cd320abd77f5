"""A study as ordinary requests."""

from collections.abc import Callable
from dataclasses import dataclass

from solver_core import Infeasible, NoPlanFound, solve_portfolio, solve_request
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.schema.wording import versions
from solver_core.studies.plan_digest import digest, portfolio_digest
from solver_core.studies.request import Study
from solver_core.studies.result import Outcome, Varied


@dataclass(frozen=True)
class Cell:
    """One solve of a study. `index` is its row in the result."""

    index: int
    varied: Varied
    request: Request | PortfolioRequest


def expand(study: Study) -> list[Cell]:
    """The cells, always in the same order. The study's reference and callback stay with the study."""
    return [Cell(index, variant.varied, study.request_for(variant)) for index, variant in enumerate(study.variants())]


def solve_cell(cell: Cell, should_stop: Callable[[], bool] | None = None, threads: int | None = None) -> Outcome:
    """Solve one cell in this process, for a study without a server."""
    plan: Plan | PortfolioPlan
    try:
        if isinstance(request := cell.request, PortfolioRequest):
            plan = solve_portfolio(request, should_stop=should_stop or (lambda: False))
            figures = portfolio_digest(plan, (product.plan for product in plan.products), request)
        else:
            plan = solve_request(request, should_stop=should_stop, threads=threads)
            figures = digest(plan, request.instance)
    except Infeasible as proof:
        return Outcome("infeasible", None, None, *versions(proof.marked))
    except NoPlanFound as error:
        return Outcome("cancelled" if should_stop and should_stop() else "failed", None, None, *versions(error.marked))
    stopped = plan.quality.stop_reason == "cancelled"
    return Outcome(status="cancelled" if stopped else "succeeded", digest=figures)
