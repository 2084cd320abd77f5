"""Profit, trade spend and shortage, for the solver, the risk, the review and every table. It needs NumPy alone."""

from solver_core.accounting.costs import CostTable
from solver_core.accounting.profit_and_loss import ProfitAndLoss, Volumes
from solver_core.accounting.rates import Rates
from solver_core.accounting.stored_plan import PlanAccounts

__all__ = ["CostTable", "PlanAccounts", "ProfitAndLoss", "Rates", "Volumes"]
