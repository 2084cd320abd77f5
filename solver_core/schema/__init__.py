"""The request and the plan as types. Importing them loads no numerical library."""

from solver_core.schema.base import Fault, InvalidInput, parse
from solver_core.schema.instance import CHANNELS, Instance
from solver_core.schema.plan import Plan, TracePoint
from solver_core.schema.portfolio import PortfolioRequest
from solver_core.schema.portfolio_plan import PortfolioPlan
from solver_core.schema.request import Baseline, Options, Request
from solver_core.schema.risk import Uncertainty

__all__ = [
    "CHANNELS",
    "Baseline",
    "Fault",
    "Instance",
    "InvalidInput",
    "Options",
    "Plan",
    "PortfolioPlan",
    "PortfolioRequest",
    "Request",
    "TracePoint",
    "Uncertainty",
    "parse",
]
