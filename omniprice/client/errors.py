"""What the client raises."""

from typing import Any

from solver_core.estimation.reading import Reading
from solver_core.schema import Fault, InvalidInput


class OmnipriceError(Exception):
    """The base of all the client's errors."""


class Unreachable(OmnipriceError):
    """No omniprice server answered, however often it was tried."""


class WaitTimeout(OmnipriceError, TimeoutError):
    """The caller's timeout passed. The job, study or portfolio with this `id` goes on, and can be waited for again."""

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self.id = id

    def __str__(self) -> str:
        return f"{self.id} has not ended yet: wait for it again, or cancel it."


class ApiError(OmnipriceError):
    """The server refused. `problem` is its RFC 9457 document, and `status` its HTTP status."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(status, problem)
        self.status, self.problem = status, problem

    def __str__(self) -> str:
        return str(self.problem.get("detail") or self.problem.get("title") or f"The server answered {self.status}.")


class InvalidRequest(ApiError):
    """What was sent cannot be used. `faults` has the path and the remedy for each bad field."""

    @property
    def faults(self) -> list[Fault]:
        return [Fault.model_validate(fault) for fault in self.problem.get("errors") or []]

    @property
    def reading(self) -> Reading | None:
        """Of a file of sales, with the questions whose answers would get further."""
        return Reading.model_validate(self.problem["reading"]) if self.problem.get("reading") else None

    def __str__(self) -> str:
        return str(InvalidInput(self.faults)) or super().__str__()


class NoPlan(ApiError):
    """The job ended without a plan: it failed, was cancelled before its first one, or is `Infeasible`."""


class Infeasible(NoPlan):
    """Proven: no plan satisfies the instance. The message has the cause and a remedy."""


def error_for(status: int, problem: dict[str, Any]) -> ApiError:
    if status == 409 and "job_status" in problem:
        return (Infeasible if problem["job_status"] == "infeasible" else NoPlan)(status, problem)
    return (InvalidRequest if status in (413, 422) else ApiError)(status, problem)
