"""The Python client of an omniprice server. Importing it loads neither the solver nor the service."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from omniprice.client.answers import Job, Portfolio, SeasonJob, Study
    from omniprice.client.client import Client
    from omniprice.client.errors import (
        ApiError,
        Infeasible,
        InvalidRequest,
        NoPlan,
        OmnipriceError,
        Unreachable,
        WaitTimeout,
    )
    from solver_core.schema import Plan, PortfolioPlan

__all__ = [
    "ApiError",
    "Client",
    "Infeasible",
    "InvalidRequest",
    "Job",
    "NoPlan",
    "OmnipriceError",
    "Plan",
    "Portfolio",
    "PortfolioPlan",
    "SeasonJob",
    "Study",
    "Unreachable",
    "WaitTimeout",
]


def __getattr__(name: str) -> Any:
    """The client loads on first use: the command line is in this package too, and `--help` should not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'omniprice' has no attribute '{name}'")
    from omniprice.client import client, errors

    return getattr(errors if hasattr(errors, name) else client, name)


def __dir__() -> list[str]:
    return __all__
