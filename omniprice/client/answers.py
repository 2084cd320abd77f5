"""The server's answers as types. What a newer server adds to them is passed over."""

import datetime
import typing
from typing import Any

import httpx
from pydantic import BaseModel, ValidationError

from omniprice.client.errors import Unreachable
from solver_core.estimation.reading import Reading
from solver_core.schema import TracePoint
from solver_core.schema.base import ModelT


class Accepted(BaseModel):
    """What jobs, studies and portfolios share."""

    id: str
    status: str
    reference: str | None = None
    name: str | None = None
    sku: str | None = None
    created_at: datetime.datetime | None = None
    started_at: datetime.datetime | None = None
    finished_at: datetime.datetime | None = None

    @property
    def pending(self) -> bool:
        return self.status in ("queued", "running")


class SolveProgress(BaseModel):
    phase: str | None = None
    best_profit: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    last_heartbeat: datetime.datetime | None = None
    stalled: bool = False


class Failure(BaseModel):
    code: str
    message: str
    remedy: str | None = None


class Job(Accepted):
    """A job as it was when it was read."""

    study_id: str | None = None
    parent_id: str | None = None
    reading: Reading | None = None  # of the file of sales, in the answer to a replan
    attempt: int = 0
    progress: SolveProgress = SolveProgress()
    error: Failure | None = None


class Study(Accepted):
    """A study as it was when it was read. `counts` has the number of its cells in each status, and their total."""

    kind: str
    counts: dict[str, int] = {}


class RoundProgress(SolveProgress):
    round: int = 0
    tasks: int = 0
    tasks_done: int = 0
    seconds: float = 0.0


class Portfolio(Accepted):
    """A portfolio as it was when it was read."""

    product_count: int
    study_id: str | None = None
    parent_id: str | None = None
    progress: RoundProgress = RoundProgress()
    error: Failure | None = None


class SeasonProgress(BaseModel):
    phase: str | None = None
    share: float = 0.0
    stalled: bool = False


class SeasonJob(Accepted):
    """A season that a worker builds, as it was when it was read."""

    progress: SeasonProgress = SeasonProgress()
    error: Failure | None = None


class TracePoints(BaseModel):
    points: list[TracePoint]


class Page(BaseModel):
    items: list[dict[str, Any]]
    next: str | None = None


def read(model: type[ModelT], response: httpx.Response) -> ModelT:
    try:
        data = response.json()
        try:
            return model.model_validate(data)
        except ValidationError:
            # Answers quote parts of the request, such as the contract, whose types refuse unknown fields.
            return model.model_validate(_known_part(model, data))
    except ValueError as error:
        raise Unreachable(
            f"The answer from {response.url.path} is not a {model.__name__}: check that the URL is an omniprice "
            "server's, and that this client is up to date."
        ) from error


def _known_part(annotation: Any, data: Any) -> Any:
    """`data` without the fields that no model in `annotation` has."""
    if isinstance(data, list):
        return [_known_part(annotation, item) for item in data]
    if not isinstance(data, dict):
        return data
    if typing.get_origin(annotation) is dict:
        return {key: _known_part(typing.get_args(annotation)[1], value) for key, value in data.items()}
    if fields := _fields_in(annotation):
        return {name: _known_part(fields[name], value) for name, value in data.items() if name in fields}
    return data


def _fields_in(annotation: Any) -> dict[str, Any]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {name: field.annotation for name, field in annotation.model_fields.items()}
    return {name: inner for part in typing.get_args(annotation) for name, inner in _fields_in(part).items()}
