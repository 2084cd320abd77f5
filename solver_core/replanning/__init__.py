"""Planning again in mid-season: from a request, its plan and what has been sold to a request for the rest."""

from solver_core.replanning.actuals import ActualSale, Replan
from solver_core.replanning.rest import next_request
from solver_core.replanning.season import review_of

__all__ = ["ActualSale", "Replan", "next_request", "review_of"]
