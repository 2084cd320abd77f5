"""The first round of a replan whose limits may give way. Its trials are portfolios that end at their first plan."""

import json
from contextlib import suppress
from typing import Literal

from solver_core import relaxing, solve_portfolio
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.pricing import TaskContext
from solver_core.portfolios.subproblems import AnyReply, AnySubproblem, Message, Relax, Relaxation
from solver_core.portfolios.timing import Timing
from solver_core.runtime.clock import Clock
from solver_core.schema import PortfolioRequest, TracePoint, parse
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.portfolio import Product
from solver_core.schema.start import Start


class Relaxing(Message):
    kind: Literal["relaxing"] = "relaxing"
    shared: str  # the request without its products, as JSON

    @property
    def phase(self) -> str:
        return "starting"

    def standing(self) -> tuple[float | None, float | None, float | None]:
        return None, None, None

    def try_again(self, products: list[int]) -> None:
        """If its task is lost for good, the request is solved as it is."""

    def advance(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        products, seconds = list(range(len(outline.skus))), relaxing.SHARE_OF_TIME * timing.left
        return [Relax(products=products, seconds=seconds, shared=self.shared)]


def relax(subproblem: Relax, products: list[Product], context: TaskContext) -> Relaxation:
    request = parse(PortfolioRequest, json.loads(subproblem.shared) | {"products": products})
    clock = Clock(context.options.time_limit, context.should_stop)

    def plan_for(looser: PortfolioRequest) -> list[Start] | None:
        points = list[TracePoint]()

        def should_stop() -> bool:
            is_cancelled = clock.stopped() and clock.cancelled
            return is_cancelled or bool(points and points[-1].manufacturer_profit is not None)

        with suppress(Infeasible, NoPlanFound):
            plans = [product.plan for product in solve_portfolio(looser, points.append, should_stop).products]
            return [Start.of(plan) for plan in plans if plan] if all(plans) else None
        return None

    return Relaxation(products=subproblem.products, edits=relaxing.relaxation(request, plan_for, context.pool, clock))
