"""Jobs, studies and portfolios as the rest of the program sees them."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal, Self, TypeVar

import sqlalchemy as sa

Status = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]
PENDING: tuple[Status, ...] = ("queued", "running")
StepKind = Literal["advance", "task", "wind_up"]  # the last is a task that a cancel does not stop


class NotFound(Exception):
    """It does not exist, or it is another tenant's."""


@dataclass(frozen=True)
class Cause:
    """Why a job has no plan."""

    code: str
    message: str
    remedy: str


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

    @classmethod
    def columns(cls, table: sa.Table) -> list[sa.Column[Any]]:
        return [table.c[field.name] for field in fields(cls) if field.name in table.c]

    @classmethod
    def of(cls, row: sa.RowMapping, **more: Any) -> Self:
        return cls(**row, **more)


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
    read_at: datetime
    has_workers: bool

    @property
    def has_plan(self) -> bool:
        return self.status in ("succeeded", "cancelled") and self.plan_profit is not None


@dataclass(frozen=True)
class JobRecord(SolveRecord):
    study_id: str | None
    parent_id: str | None
    callback_url: str | None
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


RecordT = TypeVar("RecordT", bound=Record)
