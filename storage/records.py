"""Jobs, studies and portfolios as the rest of the program sees them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Self, TypeVar

from solver_core.schema.portfolio_plan import ProductError
from storage.packing import Document

Status = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]
PENDING: tuple[Status, ...] = ("queued", "running")
NO_PLAN_FOUND = "no_plan_found"  # the one cause of a failure that is no breakdown
REFUSED = "refused"  # nor is this one, of a season whose file or answers are at fault
# A wind-up is a task that a cancel does not stop. A season belongs to no portfolio.
StepKind = Literal["advance", "task", "wind_up", "season"]


class NotFound(Exception):
    """It does not exist, or it is another tenant's."""


@dataclass(frozen=True)
class Cause:
    """Why a job has no plan. Its texts may be marked for both readers."""

    code: str
    message: str
    remedy: str

    @classmethod
    def of(cls, error: ProductError) -> Self:
        return cls(error.code, error.marked(), error.marked("remedy"))

    def document(self) -> dict[str, str]:
        """As it is stored and answered."""
        return ProductError(code=self.code, message=self.message, remedy=self.remedy).model_dump()


@dataclass(frozen=True)
class Work:
    """What there is to solve."""

    request: Document
    time_limit: float
    name: str | None
    by_sku: Mapping[str, Document] | None = None  # of a portfolio: each product's request, in order


@dataclass(frozen=True)
class Record:
    number: int
    id: str
    status: Status
    reference: str | None
    name: str | None
    sku: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def pending(self) -> bool:
        return self.status in PENDING


@dataclass(frozen=True)
class SolveRecord(Record):
    """What is on its way to one plan."""

    phase: str | None
    best_profit: float | None
    upper_bound: float | None
    plan_profit: float | None
    heartbeat_at: datetime | None
    active_at: datetime | None
    error: dict[str, str] | None
    study_id: str | None
    parent_id: str | None
    callback_url: str | None
    read_at: datetime
    has_workers: bool

    @property
    def has_plan(self) -> bool:
        return self.status in ("succeeded", "cancelled") and self.plan_profit is not None


@dataclass(frozen=True)
class JobRecord(SolveRecord):
    attempt: int


@dataclass(frozen=True)
class PortfolioRecord(SolveRecord):
    """Its heartbeat and its activity are those of its running steps, and None while all wait."""

    product_count: int
    cancel_requested: bool
    elapsed: float
    round: int
    tasks: int
    open_tasks: int
    step_phase: str | None


@dataclass(frozen=True)
class ProductRecord:
    id: str
    status: Status | None
    error: dict[str, str] | None


@dataclass(frozen=True)
class StudyRecord(Record):
    kind: str
    counts: dict[Status, int]
    of_portfolios: bool


@dataclass(frozen=True)
class CellRecord:
    id: str  # of its job or its portfolio
    is_portfolio: bool
    status: Status
    error: dict[str, str] | None
    digest: bytes | None


RecordT = TypeVar("RecordT", bound=Record)
