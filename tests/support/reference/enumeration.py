"""The optimum of a tiny instance, by trying everything."""

import math
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests.support.reference.books import Quantities
from tests.support.reference.response import Shelf, calendar_today
from tests.support.reference.rules import keeps_calendar, keeps_price_rules
from tests.support.reference.takes import taken_by
from tests.support.reference.whole import Range

_NO_UNITS = 1e-8
_STRICT = {"primal_feasibility_tolerance": 1e-10}  # the default overlooks the floor of a retailer who earns cents


def optimum_by_enumeration(instance, baseline=None):
    return optimum_of(Range.of_job(instance, baseline))


def optimum_of(whole):
    """Every price path, calendar, lead time and tied answer, each with its best supply. None if there is no plan."""
    unknowns, best = _unknowns(whole.seasons), -math.inf
    for trades in product(*map(possible_trades, whole.seasons, whole.products)):
        takes = (taken for own in taken_by(whole.seasons, trades) for taken in own)
        if whole.keeps_slots(trades) and all(taken.is_allowed for taken in takes):
            books = whole.books(trades, unknowns)
            limits = (whole.slack(books), *(own.slack for own in books))
            best = _best_supply(books, [row for slack in limits for rows in slack.values() for row in rows], {}, best)
    return None if best == -math.inf else best


def possible_trades(season, of_product):
    """Each has, by retailer and period, a shelf with its cells."""

    @cache
    def outcomes(r, period, deal, direct):
        return _outcomes(Shelf(season, season.sellers[r], period, deal, direct))

    def seasons_of(r, seller, path):
        today = calendar_today(season, seller, of_product.baseline)
        for calendar in product([None, *seller.offers], repeat=season.periods):
            if keeps_calendar(seller.contract.deals, calendar, today):
                yield from product(*(outcomes(r, t, deal, path[t]) for t, deal in enumerate(calendar)))

    for path in product(season.prices, repeat=season.periods):
        if keeps_price_rules(season.rules.direct_price, path):
            yield from product(*(seasons_of(*each, path) for each in enumerate(season.sellers)))


def _unknowns(seasons):
    """By product, its quantities as unit vectors."""
    counts = [1 + season.periods * (1 + 3 * len(season.zones)) for season in seasons]
    basis = np.eye(1 + sum(counts))
    unknowns = []
    for season, own in zip(seasons, np.split(basis[1:], np.cumsum(counts)[:-1]), strict=True):
        tables = own[1 + season.periods :].reshape(3, season.periods, len(season.zones), -1)
        unknowns.append(Quantities(basis[0], own[0], own[1 : 1 + season.periods], *tables))
    return unknowns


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
    """The greater of `best` and the optimum. `dates` has the fixed cost of each delivery and run that is settled.

    A linear program cannot say "no delivery, or its cost and cover", nor "not short, or empty", nor "no production,
    or a whole run with its set-up". Where its answer breaks one of these, both ways are tried.
    """
    rows, earned = np.array(slack), sum(own.manufacturer for own in books)
    solved = linprog(-earned[1:], -rows[:, 1:], rows[:, 0], bounds=(None, None), options=_STRICT)
    assert solved.status in (0, 2), solved.message  # solved, or infeasible
    if not solved.success or (profit := earned[0] - solved.fun - sum(dates.values())) <= best:
        return best
    point = np.array([1, *solved.x])
    for date, lot, limit, cost in _lots(books):
        if date not in dates and lot @ point > _NO_UNITS:
            best = _best_supply(books, [*slack, limit], dates | {date: cost}, best)
            return _best_supply(books, [*slack, -lot], dates | {date: 0.0}, best)
    for short, stock in ((own.amounts.short[t][z], own.stock[t, z]) for own in books for t, z in own.spare_cover):
        if min(short @ point, stock @ point) > 100 * _NO_UNITS:  # beyond the program's own tolerance
            return _best_supply(books, [*slack, -short], dates, _best_supply(books, [*slack, -stock], dates, best))
    return profit


def _lots(books):
    """Each run and delivery: a key, its units, what must not be negative if it has any, and its fixed cost."""
    for p, own in enumerate(books):
        factory = own.season.factory
        for t, over in own.over_min_run.items() if factory.min_run or factory.setup_cost else ():
            yield (p, t), own.amounts.made[t], over, factory.setup_cost
        for (t, z), spare in own.spare_cover.items():
            yield (p, t, z), own.amounts.delivered[t][z], spare, own.season.zones[z].store.replenishment_cost
