"""Studies: one request that stands for many solves, and the comparison of their plans. Loads no numerical library."""

from solver_core.studies.cells import Cell, expand, solve_cell
from solver_core.studies.plan_digest import digest, portfolio_digest
from solver_core.studies.request import PortfolioStudyRequest, StudyRequest
from solver_core.studies.result import Digest, Outcome, Row, StudyResult
from solver_core.studies.summary import summarise

__all__ = [
    "Cell",
    "Digest",
    "Outcome",
    "PortfolioStudyRequest",
    "Row",
    "StudyRequest",
    "StudyResult",
    "digest",
    "expand",
    "portfolio_digest",
    "solve_cell",
    "summarise",
]
