"""The optimum of a tiny instance, by trying everything."""

import math
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests.support.reference.books import Books, Quantities
from tests.support.reference.response import Shelf, margins_today
from tests.support.reference.rules import keeps_calendar, keeps_price_rules
from tests.support.reference.season import Season

_NO_UNITS = 1e-8
_STRICT = {"primal_feasibility_tolerance": 1e-10}  # the default overlooks the floor of a retailer who earns cents


def optimum_by_enumeration(instance, baseline=None):
    """Every price path, calendar, lead time and tied answer, each with its best supply. None if there is no plan."""
    season, best = Season(instance), -math.inf
    periods, zones, today = season.periods, len(season.zones), margins_today(season, instance, baseline)
    one, capacity, *basis = np.eye(2 + periods * (1 + 3 * zones))
    unknowns = Quantities(one, capacity, basis[:periods], *np.reshape(basis[periods:], (3, periods, zones, -1)))

    @cache
    def outcomes(r, period, deal, direct):
        return _outcomes(Shelf(season, season.sellers[r], period, deal, direct))

    def seasons_of(r, path):
        for calendar in product([None, *season.sellers[r].offers], repeat=periods):
            if keeps_calendar(season.sellers[r].contract.deals, calendar):
                yield from product(*(outcomes(r, t, calendar[t], path[t]) for t in range(periods)))

    for path in product(season.prices, repeat=periods):
        if keeps_price_rules(season.rules.direct_price, path):
            for trade in product(*(seasons_of(r, path) for r in range(len(season.sellers)))):
                books = Books(season, trade, today, unknowns)
                best = _best_supply(books, [row for rows in books.slack.values() for row in rows], {}, best)
    return None if best == -math.inf else best


def _outcomes(shelf):
    """Each (shelf, cells) that some lead times lead to. Those that the books cannot tell apart count once."""
    found = {}
    for leads in product(shelf.season.lead_times, repeat=len(shelf.sizes)):
        for _, cells in shelf.answers(leads)[1]:
            if not shelf.is_undercut(cells):
                met = (cell for cell, size in zip(cells, shelf.sizes, strict=True) if size)
                key = tuple((*c.sales.values(), c.markup, c.margin * any(c.sales.values())) for c in met)
                found[key] = shelf, cells
    return list(found.values())


def _best_supply(books, slack, dates, best):
    """The greater of `best` and the optimum. `dates` says, by (period, zone), whether there is a delivery.

    A linear program cannot say "no delivery, or its cost and cover", nor "not short, or empty", nor "no production,
    or a whole run with its set-up". Where its answer breaks one of these, both ways are tried. A run's zone is None.
    """
    rows, amounts = np.array(slack), books.amounts
    solved = linprog(-books.manufacturer[1:], -rows[:, 1:], rows[:, 0], bounds=(None, None), options=_STRICT)
    assert solved.status in (0, 2), solved.message  # solved, or infeasible
    factory, stores = books.season.factory, [zone.store for zone in books.season.zones]
    fixed = sum(factory.setup_cost if z is None else stores[z].replenishment_cost for (_, z), on in dates.items() if on)
    if not solved.success or (profit := books.manufacturer[0] - solved.fun - fixed) <= best:
        return best
    point = np.array([1, *solved.x])
    for t, over in books.over_min_run.items():
        if (factory.min_run or factory.setup_cost) and (t, None) not in dates and amounts.made[t] @ point > _NO_UNITS:
            best = _best_supply(books, [*slack, over], dates | {(t, None): True}, best)
            return _best_supply(books, [*slack, -amounts.made[t]], dates | {(t, None): False}, best)
    for (t, z), spare in books.spare_cover.items():
        lot, short, stock = amounts.delivered[t][z], amounts.short[t][z], books.stock[t, z]
        if (t, z) not in dates and lot @ point > _NO_UNITS:
            best = _best_supply(books, [*slack, spare], dates | {(t, z): True}, best)
            return _best_supply(books, [*slack, -lot], dates | {(t, z): False}, best)
        if min(short @ point, stock @ point) > 100 * _NO_UNITS:  # beyond the program's own tolerance
            return _best_supply(books, [*slack, -short], dates, _best_supply(books, [*slack, -stock], dates, best))
    return profit
