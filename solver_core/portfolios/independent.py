"""Products that share nothing: each is planned as a job would be, and none takes another with it."""

import math
from typing import Literal

from solver_core import tuning
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.steps import Outcome
from solver_core.portfolios.subproblems import AnyReply, AnySubproblem, Failed, Message, SolveAlone, Written
from solver_core.portfolios.summary import SearchFindings, outcome, total
from solver_core.portfolios.timing import Timing
from solver_core.report.baseline import SHARE_OF_TIME
from solver_core.risk.assessment import likely_seconds
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.plan import StopReason, relative_gap
from solver_core.schema.portfolio_plan import PortfolioBaseline, ProductError, ProductResult
from solver_core.schema.wording import named

_NO_TIME = ProductError(
    code="no_plan",
    message="The search ended with neither a plan for it nor a proof that there is none.",
    remedy=f"Raise {named('options.time_limit')}, or plan it as a job of its own.",
)


class Independent(Message):
    kind: Literal["independent"] = "independent"
    results: dict[int, Written | Failed] = {}
    tried_for: dict[int, float] = {}  # seconds
    hurried: set[int] = set()  # their short first round may have cut the baseline or the risk short

    @property
    def phase(self) -> str:
        return "products"

    def standing(self) -> tuple[float | None, float | None, float | None]:
        return None, None, None

    def advance(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        """The first round is short, so that all soon have a plan. What is not proven starts again with more time."""
        for reply in replies:
            assert isinstance(reply, Written | Failed)
            earlier, time_limit = self.results.get(reply.products[0]), self.tried_for.get(reply.products[0], 0.0)
            if earlier or reply.seconds < SHARE_OF_TIME * time_limit:
                self.hurried.discard(reply.products[0])
            if not isinstance(earlier, Written) or _profit(reply) >= _profit(earlier) or _is_proven(reply):
                self.results[reply.products[0]] = reply
        subproblems: list[AnySubproblem] = [
            SolveAlone(products=[p]) for p in range(len(outline.skus)) if self._is_open(p)
        ]
        timing.share_out(outline, subproblems, timing.left * tuning.SHARE_FOR_A_ROUND[self.phase])
        for each in subproblems if timing.is_first_step else ():
            if (short := _first_seconds(outline, each.products[0])) < each.seconds / 3:
                each.seconds = short
                self.hurried.add(each.products[0])
        subproblems = [each for each in subproblems if each.seconds > 1.5 * self.tried_for.get(each.products[0], 0.0)]
        if subproblems and timing.left > 0 and not timing.cancelled:
            self.tried_for |= {subproblem.products[0]: subproblem.seconds for subproblem in subproblems}
            return subproblems
        return self._outcome(outline, timing)

    def try_again(self, products: list[int]) -> None:
        for product in products:
            self.tried_for.pop(product, None)

    def _is_open(self, product: int) -> bool:
        result = self.results.get(product)
        if isinstance(result, Written):
            return result.stop_reason == "time_limit" or product in self.hurried
        return result is None

    def _outcome(self, outline: Outline, timing: Timing) -> Outcome:
        products = [self._result(outline, product, timing.cancelled) for product in range(len(outline.skus))]
        written = [each for each in products if isinstance(each, Written)]
        if not written:
            raise _no_plan([each for each in products if isinstance(each, ProductResult)])
        bounds, reasons = [each.upper_bound for each in written], {each.stop_reason for each in written}
        reason: StopReason = (
            "cancelled" if timing.cancelled else "time_limit" if "time_limit" in reasons else "converged"
        )
        bound = None if None in bounds else math.fsum(bound or 0.0 for bound in bounds)
        baseline = _baseline(written) if outline.baselines == len(products) else None
        nothing = [0.0] * (len(outline.resource_ids) * outline.shared.periods + 1)
        findings = SearchFindings(bound, sum(each.revenue for each in written), reason, baseline, nothing, nothing)
        return outcome(outline, products, findings, timing.elapsed)

    def _result(self, outline: Outline, product: int, cancelled: bool) -> Written | ProductResult:
        found, sku, name = self.results.get(product), outline.skus[product], outline.name_of(product)
        if isinstance(found, Written):
            return found
        if found:
            return ProductResult(sku=sku, name=name, status=found.status, error=found.error)
        if cancelled:
            return ProductResult(sku=sku, name=name, status="cancelled")
        return ProductResult(sku=sku, name=name, status="failed", error=_NO_TIME)


def _first_seconds(outline: Outline, product: int) -> float:
    least, times = tuning.FIRST_SECONDS
    for_risk = likely_seconds(outline.uncertainty, outline.zones[product] * outline.shared.periods, products=1)
    return max(least, times * (outline.likely_seconds(product) + for_risk))


def _is_proven(reply: Written | Failed) -> bool:
    return isinstance(reply, Written) and reply.stop_reason in ("optimal", "gap_reached")


def _profit(reply: Written | Failed) -> float:
    return reply.result.profit.manufacturer if isinstance(reply, Written) and reply.result.profit else -math.inf


def _no_plan(results: list[ProductResult]) -> Exception:
    first = next((result for result in results if result.status != "infeasible"), results[0])
    error = first.error or _NO_TIME
    cause = f"No product has a plan. Product {first.sku}: {error.marked()}"
    if first.status == "infeasible":
        return Infeasible(error.code, cause, error.marked("remedy"))
    return NoPlanFound(f"{cause} {error.marked('remedy')}")


def _baseline(written: list[Written]) -> PortfolioBaseline:
    scores = {each.result.sku: each.baseline for each in written if each.baseline}
    for status in ("infeasible", "unknown"):
        for sku, score in scores.items():
            if score.status == status:
                return PortfolioBaseline(status=score.status, reason=f"Product {sku}: {score.marked('reason')}")
    profits = [score.profit for score in scores.values() if score.profit]
    gaps, profit = [score.gap for score in scores.values()], total(profits)
    short = sum(abs(own.manufacturer) * (gap or 0.0) for own, gap in zip(profits, gaps, strict=True))
    return PortfolioBaseline(
        status="feasible",
        profit=profit,
        trade_spend=sum(retailer.trade_spend for score in scores.values() for retailer in score.retailers),
        gap=None if None in gaps else relative_gap(profit.manufacturer, profit.manufacturer + short),
    )
