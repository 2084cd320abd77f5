"""Which periods of the history a season's baseline repeats."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from solver_core.estimation.ranges.results import PastTrade
from solver_core.estimation.results import PastCalendar
from solver_core.seasons.demand_forecast import DemandForecast, series_in

Calendar = list[str | None]  # an offer's id for each period

_MOST_MISSING = 0.25  # of the periods


class Repeated(NamedTuple):
    periods_ago: list[int]  # for each period of the season; 1 is the history's last
    is_year_before: bool

    @classmethod
    def of(cls, forecast: DemandForecast, past: PastTrade | PastCalendar) -> "Repeated":
        """The same periods a year before where the history has them, and else its latest."""
        season, year = range(len(forecast.periods)), forecast.periods_in_year
        if year and max(ago := [year - (forecast.periods_skipped + t) % year for t in season]) <= past.periods:
            trading = [t for t in season if any(series.units[t] for series in series_in(forecast.zones))]
            if sum(ago[t] in past.periods_missing for t in trading) <= _MOST_MISSING * len(trading):
                return cls(ago, True)
        latest = min(len(season), past.periods)
        return cls([latest - t % latest for t in season], False)

    @property
    def words(self) -> str:
        return "the same periods a year before" if self.is_year_before else "the history's latest periods"


class Event(NamedTuple):
    offer: str
    first: int
    length: int


def events_in(calendar: Sequence[str | None]) -> list[Event]:
    runs = ([*periods] for _, periods in groupby(range(len(calendar)), calendar.__getitem__))
    return [Event(offer, run[0], len(run)) for run in runs if (offer := calendar[run[0]])]


def has_gaps(events: Sequence[Event]) -> bool:
    return all(one.first + one.length < other.first for one, other in pairwise(events))
