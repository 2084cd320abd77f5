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
from solver_core.schema import PortfolioRequest, Request, TracePoint, parse
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.portfolio import Product
from solver_core.schema.start import Start
from solver_core.schema.takes import without_takes_on_others
from solver_core.solving.steps import IS_A_TRIAL, any_plan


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
    clock, alone = Clock(context.options.time_limit, context.should_stop), dict[str, Start | None]()
    is_cancelled = context.should_stop or (lambda: False)

    def one_by_one(looser: PortfolioRequest) -> list[Start] | None:
        """A trial changes few of the products."""
        starts = []
        for product in looser.products:
            if (key := product.instance.model_dump_json()) not in alone:
                own = Request(
                    instance=without_takes_on_others(product.instance),
                    baseline=product.baseline,
                    options=looser.options,
                )
                alone[key] = any_plan(own, context.pool, is_cancelled)
            if not (start := alone[key]):
                return None
            starts.append(start)
        return starts

    def together(looser: PortfolioRequest) -> list[Start] | None:
        points, looser = list[TracePoint](), _without_needless_baselines(looser)

        def should_stop() -> bool:
            return is_cancelled() or bool(points and points[-1].manufacturer_profit is not None)

        with suppress(Infeasible, NoPlanFound):
            plans = [own.plan for own in solve_portfolio(looser, points.append, should_stop).products]
            return [Start.of(plan) for plan in plans if plan] if all(plans) else None
        return None

    before = IS_A_TRIAL.set(True)
    try:
        edits = relaxing.relaxation(request, together if request.has_shared_limits else one_by_one, context.pool, clock)
    finally:
        IS_A_TRIAL.reset(before)
    return Relaxation(products=subproblem.products, edits=edits)


def _without_needless_baselines(request: PortfolioRequest) -> PortfolioRequest:
    """Scoring them would take a trial's time. They stay if any rule rests on them."""
    instances = [product.instance for product in request.products]
    limits = (own.deals.max_changes_from_baseline for instance in instances for own in instance.accounts())
    floors = (
        *(own.no_worse_off for own in request.retailers or ()),
        *(own.rules.retailers_no_worse_off for own in instances),
    )
    if any(floors) or any(limit is not None for limit in limits):
        return request
    return request.model_copy(
        update={"products": [own.model_copy(update={"baseline": None}) for own in request.products]}
    )
