"""Products that share limits: a first plan, the search for today's supply plan, that for the plan, and writing it."""

import math
from typing import Literal

import numpy as np

from solver_core import tuning
from solver_core.portfolios.column_pool import ColumnPool
from solver_core.portfolios.hedging import SharedHedge
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.rounds import next_round
from solver_core.portfolios.search import PriceSearch, Selection
from solver_core.portfolios.steps import Outcome
from solver_core.portfolios.subproblems import (
    AnyReply,
    AnySubproblem,
    Appraise,
    Appraised,
    DualPrices,
    Failed,
    GenerateColumns,
    Message,
    OfferHedges,
    WriteOut,
    Written,
)
from solver_core.portfolios.summary import SearchFindings, outcome, total
from solver_core.portfolios.timing import Timing
from solver_core.report import baseline as baselines
from solver_core.report.document import bound_over, stop_reason
from solver_core.risk.assessment import seconds_to_run
from solver_core.schema.outcome import Infeasible, NoPlanFound
from solver_core.schema.plan import StopReason, relative_gap
from solver_core.schema.portfolio_plan import PortfolioBaseline
from solver_core.schema.wording import named


class Ending(Message):
    reason: StopReason
    dual_prices: list[DualPrices]
    values: list[float] | None
    hedge: SharedHedge | None = None
    written: dict[int, Written] = {}


class DantzigWolfe(Message):
    kind: Literal["together"] = "together"
    search: PriceSearch
    first: PriceSearch | None = None  # of plans that took no search. It stands in until the search has one of its own.
    has_started: bool = True
    has_asked_today: bool = False
    today: Selection | None = None
    baseline: PortfolioBaseline | None = None
    ending: Ending | None = None

    @classmethod
    def of(cls, outline: Outline) -> "DantzigWolfe":
        today, gap = outline.baselines == len(outline.skus), outline.options.gap
        return cls(
            search=PriceSearch(
                today=today, gap=gap * baselines.SHARE_OF_GAP if today else gap, scores_baselines=not today
            ),
            first=PriceSearch(today=False, gap=gap, stage="starting"),
            has_started=False,
        )

    @property
    def phase(self) -> str:
        if not self.has_started:
            return "starting"
        return "writing" if self.ending else "baseline" if self.search.today else self.search.stage

    def standing(self) -> tuple[float | None, float | None, float | None]:
        """The manufacturer's profit in the best plan, the retailers', and the bound."""
        best, bound = self._leading.best, math.inf if self.search.today else self.search.bound
        if best is None:
            return None, None, bound if math.isfinite(bound) else None
        retailers = sum(column.retailer_profit for column in best.columns)
        return best.profit, retailers, bound_over(best.profit, best.revenue, 0.0, bound)

    @property
    def _leading(self) -> PriceSearch:
        has_a_plan = self.search.best and not self.search.today
        return self.first if self.first and not has_a_plan else self.search

    def try_again(self, products: list[int]) -> None:
        """Whatever is still needed of them is asked again anyway."""

    def advance(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        if self.ending:
            return self._collect(outline, replies, timing)
        if self.first and not self.has_started:
            if subproblems := self._start(self.first, outline, replies, timing):
                return subproblems
            replies = []
        if timing.gives_up:
            return self._end(outline, timing)
        if self.search.today:
            if subproblems := self._score_today(outline, replies, timing):
                return subproblems
            replies = []
        timing.keep_time_to_write(outline)
        return self._search(outline, replies, timing) or self._end(outline, timing)

    def _start(
        self, first: PriceSearch, outline: Outline, replies: list[AnyReply], timing: Timing
    ) -> list[AnySubproblem]:
        """One round without a search, so that there is a plan however soon the search ends."""
        if timing.is_first_step and not timing.cancelled:
            timing.deadline, products = math.inf, range(len(outline.skus))
            seconds = tuning.SECONDS_WITHOUT_SEARCH
            return [GenerateColumns(products=[p], seconds=seconds, today=False, without_search=True) for p in products]
        self.has_started = True
        if not timing.gives_up:
            column_pool = ColumnPool(first, outline, timing)
            column_pool.take_in(replies)
            column_pool.wind_up()
        if first.best is None:
            self.first = None
        return []

    def _search(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        column_pool, was_introducing = ColumnPool(self.search, outline, timing), self.search.stage == "introducing"
        column_pool.take_in(replies)
        if self.first and self.first.best and not self.search.today and column_pool.knows_all:
            column_pool.offer(self.first.best.columns)
            self.first = None if self.search.best else self.first
        today = self.today.columns if self.today and was_introducing and column_pool.knows_all else []
        if today and all(column.keeps_rules for column in today):
            column_pool.offer(today)
        subproblems = [] if timing.cancelled or timing.left <= 0 else next_round(column_pool)
        if not subproblems:
            column_pool.wind_up()
        timing.share_out(outline, subproblems, timing.left * tuning.SHARE_FOR_A_ROUND[self.search.stage])
        return subproblems

    def _baseline_until(self, outline: Outline) -> float:
        return baselines.SHARE_OF_TIME * outline.options.time_limit

    def _score_today(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem]:
        """Its first round has no deadline: without it there would be no uplift, which is what a planner asks for."""
        is_first, self.has_asked_today = not self.has_asked_today, True
        timing.deadline = max(
            self._baseline_until(outline), (timing.elapsed + tuning.LEAST_SUBPROBLEM_SECONDS) * is_first
        )
        try:
            if subproblems := self._search(outline.without_budget(), replies, timing):
                timing.deadline = math.inf if is_first else timing.deadline
                return subproblems
            self.today, self.baseline = self.search.best, PortfolioBaseline(status="unknown")
        except Infeasible as proof:
            self.baseline = PortfolioBaseline(status="infeasible", reason=proof.marked_cause)
        except NoPlanFound as failure:
            self.baseline = PortfolioBaseline(status="unknown", reason=failure.marked)
        if self.today and self.first and all(column.keeps_rules for column in self.today.columns):
            ColumnPool(self.first, outline, timing).offer(self.today.columns)
        if self.today:
            self.baseline.status, bound = "feasible", self.search.bound
            self.baseline.gap = relative_gap(self.today.profit, bound) if bound < math.inf else None
        else:
            self.baseline.say("reason", self.baseline.marked("reason") or baselines.NO_TIME_FOR_BASELINE)
        self.search = PriceSearch(today=False, gap=outline.options.gap, scores_baselines=self.today is None)
        return []

    def _give_up_baseline(self, outline: Outline) -> None:
        if self.search.today:  # the coordinator gave up before the search for the plan began
            self.baseline = PortfolioBaseline(status="unknown", reason=baselines.NO_TIME_FOR_BASELINE)
            self.search = PriceSearch(today=False, gap=outline.options.gap)

    def _end(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        self._give_up_baseline(outline)
        self.search, self.first = self._leading.model_copy(update={"bound": self.search.bound}), None
        search, best, products = self.search, self.search.best, range(len(outline.skus))
        if (known := len(search.records)) < len(products):
            raise NoPlanFound(
                f"The search ended after {timing.elapsed:.1f} s, when {known:,} of the {len(products):,} products "
                f"had a first plan. Raise {named('options.time_limit')}, or add workers."
            )
        if best is None or search.centre is None:
            raise NoPlanFound(
                f"The search ended after {timing.elapsed:.1f} s with neither plans that fit together nor a proof that "
                f"there are none. Raise {named('options.time_limit')} or the shared limits, or use fewer prices."
            )
        ran_out = timing.left <= tuning.NEARLY_OUT_OF_TIME * outline.options.time_limit
        otherwise: StopReason = "cancelled" if timing.cancelled else "time_limit" if ran_out else "converged"
        column_pool = ColumnPool(search, outline, timing)
        seconds = max(_left_in_all(outline, timing), tuning.SECONDS_FOR_VALUES)
        seconds = tuning.SECONDS_FOR_VALUES if timing.cancelled else seconds
        master = column_pool.master(best.columns)
        values = None if timing.gives_up else master.with_runs(np.array(best.production) > 0).values(seconds)
        self.ending = Ending(
            reason=stop_reason(best.profit, self.standing()[2], best.revenue, search.gap, otherwise),
            dual_prices=[column_pool.dual_prices(product, search.centre.prices) for product in products],
            values=None if values is None else values.tolist(),
            hedge=SharedHedge.of(outline, best, self.today),
        )
        subproblems = self._hedging(outline, timing) or self._writing(outline, timing)
        is_small = outline.zone_periods <= tuning.MOST_APPRAISED_ZONE_PERIODS
        may_vary = any(record.supply.may_vary for record in search.records.values()) and not master.in_runs.any()
        if outline.resource_ids and may_vary and is_small and not timing.cancelled:
            decisions = [column.decisions for column in best.columns]
            subproblems.append(
                Appraise(products=list(products), seconds=seconds, shared=outline.shared, decisions=decisions)
            )
        return subproblems

    def _hedging(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        best, hedge = self.search.best, self.ending and self.ending.hedge
        if not best or not hedge or hedge.is_over:
            return []
        left = _left_in_all(outline, timing) - seconds_to_run(outline.uncertainty, outline.zone_periods) / timing.slots
        seconds = tuning.SHARE_FOR_A_HEDGE_ROUND[hedge.rounds > 0] * left
        subproblems: list[AnySubproblem] = [
            OfferHedges(products=[p], plan=best.choice(p), today=self.today and self.today.choice(p), prices=prices)
            for p, prices in hedge.next_round(outline, has_time=left > 0 and not timing.cancelled).items()
        ]
        timing.deadline = timing.elapsed + left
        timing.share_out(outline, subproblems, seconds)
        return subproblems

    def _writing(self, outline: Outline, timing: Timing) -> list[AnySubproblem]:
        ending, best, timing.deadline = self.ending, self.search.best, math.inf
        assert ending and best  # noqa: PT018
        subproblems: list[AnySubproblem] = [
            WriteOut(
                products=[product],
                plan=best.choice(product),
                today=self.today.choice(product) if self.today else self.search.records[product].baseline,
                dual_prices=ending.dual_prices[product],
                stop_reason=ending.reason,
                hedges=ending.hedge.of_product(product) if ending.hedge else {},
            )
            for product in range(len(outline.skus))
            if product not in ending.written
        ]
        timing.share_out(outline, subproblems, 0.0 if timing.cancelled else _left_in_all(outline, timing))
        return subproblems

    def _collect(self, outline: Outline, replies: list[AnyReply], timing: Timing) -> list[AnySubproblem] | Outcome:
        ending = self.ending
        assert ending
        for reply in replies:
            match reply:
                case Written():
                    ending.written[reply.products[0]] = reply
                case Appraised():
                    ending.values = reply.value or ending.values
        if ending.hedge and not ending.hedge.is_over:
            if not timing.gives_up:
                ending.hedge.take_in(
                    outline, replies, max(_left_in_all(outline, timing) / 8, tuning.SECONDS_FOR_VALUES)
                )
            return self._hedging(outline, timing) or self._writing(outline, timing)
        for reply in replies:
            if isinstance(reply, Failed) and len(reply.products) == 1 and reply.products[0] not in ending.written:
                sku, error = outline.skus[reply.products[0]], reply.error
                raise NoPlanFound(
                    f"The plan of product {sku} could not be written. {error.marked()} {error.marked('remedy')}"
                )
        if subproblems := self._writing(outline, timing):
            return subproblems
        written = [ending.written[product] for product in range(len(outline.skus))]
        return outcome(outline, list(written), self._findings(outline, written), timing.elapsed)

    def _findings(self, outline: Outline, written: list[Written]) -> SearchFindings:
        ending, search, baseline = self.ending, self.search, self.baseline
        assert ending and search.centre  # noqa: PT018
        if baseline and self.today:
            baseline.profit = total(
                [each.baseline.profit for each in written if each.baseline and each.baseline.profit]
            )
            baseline.trade_spend = sum(column.spend for column in self.today.columns)
        prices = search.centre.prices if outline.options.method == "auto" and search.stage != "starting" else None
        revenue, reason = sum(each.revenue for each in written), ending.reason
        otherwise: StopReason = "converged" if reason in ("optimal", "gap_reached") else reason
        in_time = not ending.hedge or ending.hedge.finished
        return SearchFindings(search.bound, revenue, otherwise, baseline, ending.values, prices, hedged_in_time=in_time)


def _left_in_all(outline: Outline, timing: Timing) -> float:
    return outline.options.time_limit - timing.elapsed
