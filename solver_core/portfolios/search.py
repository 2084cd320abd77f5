"""The state of the search for prices on the shared limits, and for plans that fit together."""

import math
from typing import Literal

import numpy as np

from solver_core.methods.run import good_enough
from solver_core.portfolios.errands import Charges, Choice, Message, Proposal, Supply
from solver_core.schema.plan import BaselineScore


class Answer(Message):
    """How a product fared under some charges. The bound holds under any that are no lower."""

    charges: Charges
    value: float
    bound: float

    def holds_under(self, charges: Charges) -> bool:
        own = self.charges
        return own.spend <= charges.spend and bool(np.less_equal(own.production, charges.production).all())


class Record(Message):
    """What is known of one product."""

    supply: Supply
    pool: list[Proposal]
    alone: Answer
    latest: Answer
    baseline: BaselineScore | None  # its own, where the portfolio has none
    seconds: float = 0.0  # the least that its next search is given

    def bound_under(self, charges: Charges) -> float:
        return min(answer.bound for answer in (self.alone, self.latest) if answer.holds_under(charges))

    def add(self, proposal: Proposal) -> None:
        """Of those that ship and spend the same, only the best is kept."""
        alike = [other for other in self.pool if (other.shipped, other.spend) == (proposal.shipped, proposal.spend)]
        if all(other.earnings < proposal.earnings for other in alike):
            self.pool = [*(other for other in self.pool if other not in alike), proposal]


class Selection(Message):
    """A proposal for each product, with production that keeps the shared limits."""

    proposals: list[Proposal]
    production: list[list[float]]
    capacity: list[float]
    profit: float

    @property
    def revenue(self) -> float:
        """Roughly."""
        return sum(abs(proposal.earnings) for proposal in self.proposals)

    def choice(self, product: int) -> Choice:
        decisions = self.proposals[product].decisions
        return Choice(decisions=decisions, production=self.production[product], capacity=self.capacity[product])


class Centre(Message):
    """The best prices so far."""

    prices: list[float]
    value: float  # Eq. (portfolio-bound), with a plan's value for a product that has no bound
    bounds: list[float]  # [product]


class Search(Message):
    today: bool  # whether the prices and deals are the baselines'
    gap: float
    scores_baselines: bool = False
    records: dict[int, Record] = {}
    stage: Literal["introducing", "pricing", "fitting", "jointly"] = "introducing"
    asked: list[float] = []  # the prices of the last round that had any
    centre: Centre | None = None
    bound: float = math.inf
    best: Selection | None = None
    reach: float = 1.0  # how far the next prices may be above the centre's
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
