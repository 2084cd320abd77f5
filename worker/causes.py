"""Why a job failed, in words for whoever submitted it."""

from solver_core.schema.wording import named
from storage.records import NO_PLAN_FOUND, Cause

_LESS_MEMORY = "Give the worker more memory or a lower concurrency, or use fewer zones, periods or prices."
_REPORT = f"Try another {named('options.method')}, and report the request with the worker's log."
_SIGKILL = 9

OUT_OF_MEMORY = Cause("out_of_memory", "The solver ran out of memory.", _LESS_MEMORY)
OVERRUN = Cause(
    "time_limit_overrun",
    "The solver overran its time limit and was stopped, with neither a plan nor a proof that there is none.",
    f"Raise {named('options.time_limit')}, or try another {named('options.method')}.",
)
HUNG = Cause(OVERRUN.code, "The solver hung, and was stopped.", _REPORT)
FIT_OVERRUN = Cause(OVERRUN.code, "The fit took too long, and was stopped.", "Plan fewer products at a time.")
NOT_STARTED = Cause("solver_not_started", "The solver did not finish loading.", "Check the worker's log.")
NO_PLAN = Cause(
    NO_PLAN_FOUND,
    "The search ran out of time, or of moves to try, with neither a plan nor a proof that there is none.",
    f"Raise {named('options.time_limit')}, try another {named('options.method')}, or loosen the rules.",
)


def no_portfolio_plan(reason: str) -> Cause:
    """The solver's reason has its own remedy."""
    return Cause(NO_PLAN_FOUND, reason, "Then submit the portfolio again.")


def solver_error(message: str) -> Cause:
    return Cause("solver_error", f"The solver met an error ({message}).", _REPORT)


def crash(exit_code: int) -> Cause:
    if exit_code == -_SIGKILL:
        message = "The solver process was killed (signal 9), which usually means that memory ran out."
        return Cause("solver_crashed", message, _LESS_MEMORY)
    how = f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}"
    return Cause("solver_crashed", f"The solver process crashed ({how}).", _REPORT)
