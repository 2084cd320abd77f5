"""A portfolio's products with their plans, one at a time: together the plans can be too large to hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from solver_core.schema import Baseline, Instance, Plan, PortfolioPlan, PortfolioRequest
from solver_core.schema.input_warnings import with_current_warnings
from solver_core.schema.instance import Period
from solver_core.schema.portfolio_plan import ProductResult

_NO_PLAN = {"infeasible": "No plan is possible.", "cancelled": "It was cancelled before it had a plan."}


@dataclass(frozen=True)
class LeftOut:
    """A product that a file lacks."""

    sku: str
    reason: str


@dataclass(frozen=True)
class Planned:
    """Where the product gives no currency, label or date of its own, it has the portfolio's."""

    sku: str
    instance: Instance
    baseline: Baseline | None
    plan: Plan


class PlannedProducts:
    """Can be walked once. Those that it passes over are then in `left_out`."""

    def __init__(self, summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None]) -> None:
        self.summary, self.request, self._plans = summary, request, plans
        self.left_out: list[LeftOut] = []

    def __iter__(self) -> Iterator[Planned]:
        for result, product, plan in zip(self.summary.products, self.request.products, self._plans, strict=True):
            instance = self.dated(product.instance)
            if plan is None:
                self.left_out.append(LeftOut(result.sku, why_no_plan(result)))
                continue
            plan = with_current_warnings(plan, product.instance)
            days = zip(plan.periods, instance.periods or [], strict=True)
            periods = [period.model_copy(update=dict(dates)) for period, dates in days]
            yield Planned(result.sku, instance, product.baseline, plan.model_copy(update={"periods": periods}))

    def dated(self, instance: Instance) -> Instance:
        undated = [Period()] * instance.period_count
        periods = [
            shared.model_copy(update={name: value for name, value in own if value is not None})
            for shared, own in zip(self.summary.periods or undated, instance.periods or undated, strict=True)
        ]
        return instance.model_copy(update={"currency": instance.currency or self.summary.currency, "periods": periods})


def why_no_plan(result: ProductResult) -> str:
    cause = [result.error.wording, result.error.remedy_wording] if result.error else []
    return " ".join([_NO_PLAN.get(result.status, "It has no plan."), *cause])
