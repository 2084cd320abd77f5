"""A complete request from a forecast or from history, and the few numbers that neither can tell."""

from solver_core.seasons.answers import Answers
from solver_core.seasons.building import build_season, refit
from solver_core.seasons.demand_forecast import DemandForecast, forecast_from_fit
from solver_core.seasons.results import Question, Season
from solver_core.seasons.timing import horizon_for

Outlook, outlook_of = DemandForecast, forecast_from_fit  # the names under which they were released

__all__ = [
    "Answers",
    "DemandForecast",
    "Outlook",
    "Question",
    "Season",
    "build_season",
    "forecast_from_fit",
    "horizon_for",
    "outlook_of",
    "refit",
]
