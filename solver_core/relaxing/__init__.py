"""Where the rest of a season has no plan, its limits give way: in their order, and only as far as they must."""

from solver_core.relaxing.search import SHARE_OF_TIME, Edits, PlanFor, edited_request, relaxation
from solver_core.relaxing.supply import start_of

__all__ = ["SHARE_OF_TIME", "Edits", "PlanFor", "edited_request", "relaxation", "start_of"]
