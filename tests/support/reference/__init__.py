"""The game in plain loops, sharing no code with the solver: the slow twin against which it is checked."""

from tests.support.reference.checking import assert_right_events, assert_valid, assert_valid_portfolio
from tests.support.reference.enumeration import optimum_by_enumeration, optimum_of, possible_trades
from tests.support.reference.response import Shelf
from tests.support.reference.rules import keeps_calendar, keeps_price_rules
from tests.support.reference.running import run_season
from tests.support.reference.season import Season
from tests.support.reference.whole import Range

__all__ = [
    "Range",
    "Season",
    "Shelf",
    "answers",
    "assert_right_events",
    "assert_valid",
    "assert_valid_portfolio",
    "best_cell",
    "keeps_calendar",
    "keeps_price_rules",
    "optimum_by_enumeration",
    "optimum_of",
    "possible_trades",
    "run_season",
]


def best_cell(instance, zone, online, direct, lead):
    """Of the only retailer, in the first period and without a deal."""
    return _only_shelf(instance, 0, direct).best_cell(instance.zones.index(zone), online, lead)


def answers(instance, period, direct, leads):
    """Of the only retailer, without a deal."""
    return _only_shelf(instance, period, direct).answers(leads)


def _only_shelf(instance, period, direct):
    season = Season(instance)
    (seller,) = season.sellers
    return Shelf(season, seller, period, None, direct)
