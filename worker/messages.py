"""What a worker and its solver process say to each other."""

from dataclasses import dataclass
from typing import Literal

from storage.packing import Document, Stored


@dataclass(frozen=True)
class Solve:
    request: bytes
    threads: int


@dataclass(frozen=True)
class Perform:
    """One of a portfolio's tasks. It is met with an `Answer`."""

    task: bytes
    elapsed: float
    threads: int


@dataclass(frozen=True)
class Advance:
    """The arguments of `solver_core.portfolios.advance`. It is met with that function's `Step`."""

    request: bytes
    state: bytes | None
    answers: list[bytes | None]
    elapsed: float
    slots: int
    cancelled: bool
    gives_up: bool
    is_in_study: bool = False  # a step with the outcome then comes after an `Answer`, with its digest


@dataclass(frozen=True)
class BuildSeason:
    """It is met with `SeasonSoFar`, and at last with `SeasonBuilt`."""

    order: bytes
    file: Stored
    threads: int


Order = Solve | Perform | Advance | BuildSeason


@dataclass(frozen=True)
class UseThreads:
    threads: int


class Stop:
    """Hand in the best plan now."""


class Compiling:
    """A job's method needs kernels that are not compiled yet. Its time does not count until `Ready`."""


class Ready:
    """The kernels are loaded."""


@dataclass(frozen=True)
class Checkpoint:
    """An audited plan and its digest, as JSON."""

    plan: bytes
    digest: bytes
    profit: float
    upper_bound: float | None
    gap: float | None


@dataclass(frozen=True)
class TraceSoFar:
    """The whole trace so far, as JSON, and its last point."""

    points: bytes
    phase: str
    best_profit: float | None
    upper_bound: float | None


@dataclass(frozen=True)
class Answer:
    body: bytes


@dataclass(frozen=True)
class SeasonSoFar:
    phase: str
    share: float


@dataclass(frozen=True)
class SeasonBuilt:
    answer: Document  # the season, or else the refusal
    demand: Document | None
    refusal: str = ""  # its first fault


@dataclass(frozen=True)
class Ended:
    """The last word on an order. What was found, if anything, came before."""

    how: Literal["planned", "stopped", "infeasible", "no_plan", "out_of_memory", "error"]
    code: str = ""
    message: str = ""
    remedy: str = ""
