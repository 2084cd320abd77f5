"""The state of the search for prices on the shared limits, and for plans that fit together."""

import math
from typing import Literal

import numpy as np

from solver_core.methods.run import good_enough
from solver_core.portfolios.subproblems import Choice, Column, DualPrices, Message, Supply
from solver_core.schema.plan import BaselineScore


class PricingResult(Message):
    """How a product fared under some dual prices. The bound holds under any that are no lower."""

    dual_prices: DualPrices
    value: float
    bound: float

    def holds_under(self, dual_prices: DualPrices) -> bool:
        own = self.dual_prices
        return own.spend <= dual_prices.spend and bool(np.less_equal(own.production, dual_prices.production).all())


class ProductState(Message):
    """What is known of one product."""

    supply: Supply
    pool: list[Column]
    alone: PricingResult
    latest: PricingResult
    baseline: BaselineScore | None  # its own, where the portfolio has none
    start: Column | None = None  # the plan that it was to start from
    seconds: float = 0.0  # the least that its next search is given

    def bound_under(self, dual_prices: DualPrices) -> float:
        return min(answer.bound for answer in (self.alone, self.latest) if answer.holds_under(dual_prices))

    def add(self, column: Column) -> None:
        """Of those that ship and spend the same, only the best is kept."""
        alike = [other for other in self.pool if (other.shipped, other.spend) == (column.shipped, column.spend)]
        if all(other.earnings < column.earnings for other in alike):
            self.pool = [*(other for other in self.pool if other not in alike), column]


class Selection(Message):
    """A column for each product, with production that keeps the shared limits."""

    columns: list[Column]
    production: list[list[float]]
    capacity: list[float]
    profit: float

    @property
    def revenue(self) -> float:
        """Roughly."""
        return sum(abs(column.earnings) for column in self.columns)

    def choice(self, product: int) -> Choice:
        decisions = self.columns[product].decisions
        return Choice(decisions=decisions, production=self.production[product], capacity=self.capacity[product])


class StabilityCentre(Message):
    """The best prices so far."""

    prices: list[float]
    value: float  # Eq. (portfolio-bound), with a plan's value for a product that has no bound
    bounds: list[float]  # [product]


class PriceSearch(Message):
    today: bool  # whether the prices and deals are the baselines'
    gap: float
    scores_baselines: bool = False
    records: dict[int, ProductState] = {}
    stage: Literal["starting", "introducing", "pricing", "fitting", "jointly"] = "introducing"
    asked: list[float] = []  # the prices of the last round that had any
    centre: StabilityCentre | None = None
    bound: float = math.inf
    best: Selection | None = None
    reach: float = 1.0  # how far the next prices may be above the stability centre's
    fittings: int = 0
    open_gap: float = math.inf  # when it last fell
    idle_rounds: int = 0  # since then
    gap_when_joint: float | None = None  # when all were last solved jointly

    @property
    def good_enough(self) -> float:
        return good_enough(self.best.profit, self.best.revenue, self.gap) if self.best else -math.inf

    @property
    def proven(self) -> bool:
        return self.best is not None and self.bound <= self.good_enough
