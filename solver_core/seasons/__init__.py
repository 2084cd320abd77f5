"""A complete request from a forecast or from history, and the few numbers that neither can tell."""

from solver_core.seasons.answers import Answers
from solver_core.seasons.results import Question, Season

__all__ = ["Answers", "Question", "Season"]
