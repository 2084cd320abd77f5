"""A complete request from a forecast or from history, and the few numbers that neither can tell."""

from solver_core.seasons.answers import Answers
from solver_core.seasons.building import build_season, refit
from solver_core.seasons.outlook import Outlook, outlook_of
from solver_core.seasons.results import Question, Season
from solver_core.seasons.timing import horizon_for

__all__ = ["Answers", "Outlook", "Question", "Season", "build_season", "horizon_for", "outlook_of", "refit"]
