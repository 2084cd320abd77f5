"""One world: a plan from its export alone, and what that plan, and the yardsticks' plans, earn in it."""

from dataclasses import dataclass

from benchmarks.worlds.regression import regress
from benchmarks.worlds.scoring import Calendars, Offers
from benchmarks.worlds.world import Shape, World
from interchange import read_season
from solver_core import Plan, PortfolioPlan, PortfolioRequest, Request, solve_portfolio, solve_request
from solver_core.estimation import FitOptions
from solver_core.seasons import Answers


@dataclass(frozen=True)
class Trial:
    """Uplifts are shares of what the plan says that the baseline earns."""

    seed: int
    shape: Shape
    gap: float  # of the plan
    promised: float
    likely: list[tuple[float, float]]  # the risk's p10 and p90, as planned and hedged
    delivered: float
    possible: float  # by a search with the true demand
    by_regression: float
    one_by_one: float | None  # each product planned as a job from its own sales. Only in a world without takes


def run_trial(seed: int, shape: Shape, seconds: float, gap: float | None = None) -> Trial:
    world = World(shape, seed)
    export = world.export()
    request = read_season(export, "history", Answers(products=["all"], deal_fee=world.fee)).request
    assert isinstance(request, PortfolioRequest)
    options = request.options.model_copy(update={"time_limit": seconds, "gap": gap or request.options.gap})
    plan = solve_portfolio(request.model_copy(update={"options": options}))
    if not (plan.uplift and plan.risk and plan.risk.hedged and all(own.plan for own in plan.products)):
        raise SystemExit(f"The time ran out in world {seed}: give more seconds.")
    offers = Offers(world, [product.instance for product in request.products])
    today, ours = calendars_of(offers, request, plan)
    base, as_today = plan.profit.manufacturer - plan.uplift.manufacturer, offers.delivered(today)

    def uplift(calendars: Calendars) -> float:
        return (offers.delivered(calendars) - as_today) / base

    yardstick = offers.best([today], *regress(world, export))
    return Trial(
        seed,
        shape,
        plan.quality.gap or 0.0,
        plan.uplift.manufacturer / base,
        [
            (own.uplift.p10 / base, own.uplift.p90 / base)
            for own in (plan.risk.as_planned, plan.risk.hedged)
            if own.uplift
        ],
        uplift(ours),
        uplift(offers.best([today, ours, yardstick], [family.demand for family in world.families], world.plain)),
        uplift(yardstick),
        (_one_by_one(world, export) - as_today) / base if shape.demand == "no takes" else None,
    )


def calendars_of(offers: Offers, request: PortfolioRequest, plan: PortfolioPlan) -> tuple[Calendars, Calendars]:
    """The baseline's and the plan's."""
    today = [(product.baseline and product.baseline.deals) or {} for product in request.products]
    return offers.numbered(today), offers.numbered([_calendar(own.plan) for own in plan.products if own.plan])


def _calendar(plan: Plan) -> dict[str, list[str | None]]:
    return {own.id: [period.retailers[r].deal for period in plan.periods] for r, own in enumerate(plan.retailers)}


def _one_by_one(world: World, export: bytes) -> float:
    instances, calendars = [], []
    for sku, cost in zip(world.skus, world.unit_cost.tolist(), strict=True):
        answers = Answers(unit_cost=cost, deal_fee=world.fee)
        request = read_season(export, "history", answers, FitOptions(where=[f"SKU:{sku}"])).request
        assert isinstance(request, Request)
        instances.append(request.instance)
        calendars.append(_calendar(solve_request(request.model_copy(update={"uncertainty": None}))))
    offers = Offers(world, instances)
    return offers.delivered(offers.numbered(calendars))
