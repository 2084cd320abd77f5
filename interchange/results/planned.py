"""What is handed out: a range of products with their plans. A job is a range of one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from interchange.errors import quoted
from interchange.tables.table import label_key
from solver_core.schema import Baseline, Instance, InvalidInput, Plan, PortfolioPlan, PortfolioRequest, limits
from solver_core.schema.accounts import Account
from solver_core.schema.deals import Offer
from solver_core.schema.input_warnings import with_current_warnings
from solver_core.schema.instance import Period
from solver_core.schema.portfolio_plan import ProductResult
from solver_core.schema.review import as_relaxed

if TYPE_CHECKING:
    from solver_core.accounting import PlanAccounts

_NO_PLAN = {"infeasible": "No plan is possible.", "cancelled": "It was cancelled before it had a plan."}
_IN_A_STUDY = (
    "This is one plan of a study. “Today” and the baseline have this plan's contract, costs and demand, with today's "
    "direct prices and deals. The study's own result compares it with today's contract or the base case."
)


@dataclass(frozen=True)
class LeftOut:
    """A product that a file lacks."""

    sku: str
    reason: str


def _caveat(plan: Plan | PortfolioPlan, is_in_study: bool) -> str | None:
    """On its baseline, beside which a retailer who loses by a study's terms would seem to gain."""
    return _IN_A_STUDY if is_in_study and plan.baseline else None


class PlannedProduct:
    def __init__(
        self, plan: Plan, instance: Instance, baseline: Baseline | None = None, is_in_study: bool = False
    ) -> None:
        instance = as_relaxed(instance, plan.review)
        self.plan, self.instance, self.baseline = with_current_warnings(plan, instance), instance, baseline
        self.subject, self.instances = instance.sku, [instance]
        self.left_out: list[LeftOut] = []
        self.caveat = _caveat(plan, is_in_study)

    def __iter__(self) -> Iterator["PlannedProduct"]:
        yield self

    @property
    def retailers(self) -> list[Account]:
        return self.accounts.costs.accounts

    @cached_property
    def offers_run(self) -> list[list[Offer | None]]:
        """By retailer and period."""
        return [self.accounts.offers_run(retailer.position) for retailer in self.retailers]

    @cached_property
    def accounts(self) -> "PlanAccounts":
        from solver_core.accounting import PlanAccounts  # it loads NumPy

        return PlanAccounts(self.instance, self.plan)


class PlannedPortfolio:
    """Holds one product's plan at a time: together they can be too large. `plans` has None for a product without one.

    `plan` is the summary. `instance` is the first product's, which gives the periods and the currency of all.
    """

    def __init__(
        self, summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None], is_in_study: bool = False
    ) -> None:
        self.plan, self.request, self._plans = summary, request, plans
        self.subject, self.instances = request.name or "portfolio", [each.instance for each in request.products]
        self.instance = self._dated(self.instances[0])
        self.left_out: list[LeftOut] = []
        self.caveat = _caveat(summary, is_in_study)

    def __iter__(self) -> Iterator[PlannedProduct]:
        """The products that have a plan. The others are then in `left_out`."""
        self.left_out = []
        for result, product, plan in zip(self.plan.products, self.request.products, self._plans, strict=True):
            instance = self._dated(product.instance)
            if plan is None:
                self.left_out.append(LeftOut(result.sku, _why_no_plan(result)))
                continue
            plan = with_current_warnings(plan, product.instance)
            days = zip(plan.periods, instance.periods or [], strict=True)
            periods = [period.model_copy(update=dict(dates)) for period, dates in days]
            yield PlannedProduct(plan.model_copy(update={"periods": periods}), instance, product.baseline)

    def _dated(self, instance: Instance) -> Instance:
        """Where a product gives no currency, label or date of its own, it has the portfolio's."""
        undated = [Period()] * instance.period_count
        periods = [
            shared.model_copy(update={name: value for name, value in own if value is not None})
            for shared, own in zip(self.plan.periods or undated, instance.periods or undated, strict=True)
        ]
        return instance.model_copy(update={"currency": instance.currency or self.plan.currency, "periods": periods})


Planned = PlannedProduct | PlannedPortfolio


def retailer_named(name: str | None, *instances: Instance) -> str:
    """Its id. A sole retailer needs no name. Letter case matters only where two ids differ in nothing else."""
    ids = list(dict.fromkeys(retailer.id for instance in instances for retailer in instance.accounts()))
    found = [name] if name in ids else [each for each in ids if name is None or label_key(each) == label_key(name)]
    if len(found) != 1:
        cause = "Is required, since there are several" if name is None else f"{quoted(name)} is not a retailer's id"
        raise InvalidInput.at("retailer", f"{cause}: use one of {', '.join(ids[: limits.MAX_RETAILERS])}.")
    return found[0]


def period_names(season: Instance | Plan | PortfolioPlan) -> list[str]:
    periods = season.periods or ([Period()] * season.period_count if isinstance(season, Instance) else [])
    labels = [period.label for period in periods]
    return [label or f"Period {number}" for number, label in enumerate(labels, 1)]


def money_in(currency: str | None) -> str:
    """A sentence to put before others."""
    return f"Money is in {currency}. " if currency else ""


def vat_note(planned: Planned) -> str:
    """A sentence, unless no product has VAT."""
    if not (rates := {instance.vat for instance in planned.instances}) - {0}:
        return ""
    rate = f" of {100 * rates.pop():.6g}%" if len(rates) == 1 else ""
    return f"The prices that customers see include VAT{rate}. All other money is without it."


def _why_no_plan(result: ProductResult) -> str:
    cause = [result.error.wording, result.error.remedy_wording] if result.error else []
    return " ".join([_NO_PLAN.get(result.status, "It has no plan."), *cause])
