"""What passes between a portfolio's coordinator and whoever runs its tasks. It loads no numerical library."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from solver_core.schema import PortfolioPlan, TracePoint


@dataclass(frozen=True)
class Task:
    """Work for `perform`, which needs nothing else. Doing it twice does no harm."""

    body: bytes
    seconds: float  # the most that it should take
    winds_up: bool  # it writes out the best plan, so it must run to its end even after a cancel


@dataclass(frozen=True)
class Outcome:
    """The products' plans are kept as JSON: together they can be too large to parse."""

    summary: PortfolioPlan  # with no product's `plan`
    plans: list[bytes | None]  # by product


@dataclass(frozen=True)
class Step:
    """It has either tasks or the outcome."""

    state: bytes
    point: TracePoint
    tasks: Sequence[Task] = ()
    outcome: Outcome | None = None


def whole_plan(summary: bytes, plans: Iterable[bytes | None]) -> Iterator[bytes]:
    """The JSON of an outcome's summary, in pieces, with each product's plan in its place."""
    *before_each, rest = summary.split(b'"plan":null')  # in a string, its quotes would be escaped
    for text, plan in zip(before_each, plans, strict=True):
        yield from (text, b'"plan":', plan or b"null")
    yield rest
