"""The terms for a whole range: where totals break them, and each product's part of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver_core.game.market import Floors
from solver_core.game.words import amount, at_least, spans_named
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import RangeLimits, Term
from solver_core.methods.calendars.search import Candidate
from solver_core.portfolios.outline import Outline
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.schema import PortfolioRequest
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.wording import named

SPEND, MARGIN, UNITS = range(3)
_ROUNDING = 1e-7  # of a limit
_FIELDS = {
    Term.MAX_DEALS: "max_deals",
    Term.MAX_SUPPORTED: "max_supported",
    Term.RETAILER_BUDGET: "trade_budget",
    Term.NO_WORSE_OFF: "no_worse_off",
    Term.TRADE_BUDGET: "trade_budget",
    Term.MIN_UNITS: "min_units",
}


def limits_of(outline: Outline, layout: Layout, todays_margin: Floats) -> RangeLimits:
    """`todays_margin` is by series."""
    limits, shared = RangeLimits.none(layout), outline.shared
    limits.trade_budget, limits.min_units = shared.budget, outline.min_units or -np.inf
    limits.usage = np.array(shared.usage, dtype=float).reshape(layout.products, -1)
    limits.capacity = np.array(shared.capacity, dtype=float).reshape(-1, layout.periods)
    for terms in outline.terms:
        r = layout.retailer_ids.index(terms.id)
        if terms.trade_budget is not None:
            limits.retailer_budget[r] = terms.trade_budget
        if terms.max_deals is not None:
            limits.max_deals[r] = terms.max_deals
        if terms.max_supported is not None:
            limits.max_supported[r] = terms.max_supported
        today = todays_margin[layout.retailer == r].sum() if terms.no_worse_off else -np.inf
        limits.min_trading_margin[r] = max(
            today, -np.inf if terms.min_trading_margin is None else terms.min_trading_margin
        )
    return limits


class Standing(NamedTuple):
    """A calendar's total against one term."""

    term: Term
    retailer: int  # 0 for a term of the whole range
    total: float  # in the worst period, for the deals at once
    limit: float
    periods: list[int]  # for the deals at once: those in which they are at or over the limit

    @property
    def is_floor(self) -> bool:
        return self.term in (Term.NO_WORSE_OFF, Term.MIN_UNITS)

    @property
    def counts_deals(self) -> bool:
        """Then the calendar alone decides it."""
        return self.term in (Term.MAX_DEALS, Term.MAX_SUPPORTED)

    @property
    def slack(self) -> float:
        return (self.total - self.limit) * (1 if self.is_floor else -1)

    @property
    def is_broken(self) -> bool:
        return not self.slack >= -_ROUNDING * abs(self.limit)


def standings(layout: Layout, limits: RangeLimits, calendar: Candidate) -> Iterator[Standing]:
    """Against each term that is given."""
    totals, supported = by_retailer(layout, calendar.totals), by_retailer(layout, layout.has_support(calendar.deal))
    found = [
        Standing(Term.TRADE_BUDGET, 0, totals[:, SPEND].sum(), limits.trade_budget, []),
        Standing(Term.MIN_UNITS, 0, totals[:, UNITS].sum(), limits.min_units, []),
    ]
    for r, at_once in enumerate(by_retailer(layout, calendar.deal > 0)):
        over = at_once - limits.max_deals[r]
        periods = np.flatnonzero(over > 0 if over.max() > 0 else over == 0).tolist()
        found += [
            Standing(Term.RETAILER_BUDGET, r, totals[r, SPEND], limits.retailer_budget[r], []),
            Standing(Term.NO_WORSE_OFF, r, totals[r, MARGIN], limits.min_trading_margin[r], []),
            Standing(Term.MAX_DEALS, r, at_once[over.argmax()], limits.max_deals[r, over.argmax()], periods),
            Standing(Term.MAX_SUPPORTED, r, supported[r].sum(), limits.max_supported[r], []),
        ]
    return (each for each in found if np.isfinite(each.limit))


def by_retailer(layout: Layout, by_series: Floats | Ints | Flags) -> Floats:
    totals = np.zeros((len(layout.retailer_ids), by_series.shape[1]))
    np.add.at(totals, layout.retailer, by_series)
    return totals


def allocated(layout: Layout, limits: RangeLimits, calendar: Candidate, is_rigid: Flags) -> list[Floats] | None:
    """By product, `Floors.flat` that keep the terms if all keep their own. None if the calendar cannot keep them.

    Each product that has other choices gets its expected totals, and a share of the slack by their size.
    The portfolio's own budget is left to its master program.
    """
    floors, sign = np.full(calendar.totals.shape, -np.inf), np.array([-1.0, 1.0, 1.0])
    for each in standings(layout, limits, calendar):
        own = (layout.retailer == each.retailer) | (each.term in (Term.TRADE_BUDGET, Term.MIN_UNITS))
        own &= ~is_rigid[layout.product] & (not each.counts_deals)
        if each.is_broken and not own.any():
            return None
        if own.any() and each.term != Term.TRADE_BUDGET:
            quantity = {Term.RETAILER_BUDGET: SPEND, Term.NO_WORSE_OFF: MARGIN, Term.MIN_UNITS: UNITS}[each.term]
            totals = calendar.totals[own, quantity]
            size = np.abs(totals) + 1e-300
            floors[own, quantity] = sign[quantity] * totals - each.slack * size / size.sum()
    floors[:, SPEND] = floors[:, SPEND].clip(max=0.0)  # no plan keeps a budget under 0, however slightly
    parts = (floors[layout.of_product(product)].T for product in range(layout.products))
    return [
        Floors(np.full(len(spend), -np.inf), margin, spend, units.sum(), -np.inf).flat for spend, margin, units in parts
    ]


def field_of(standing: Standing, outline: Outline, layout: Layout) -> str:
    """The term's field in the request, for a message."""
    name = _FIELDS[standing.term]
    if standing.term in (Term.TRADE_BUDGET, Term.MIN_UNITS):
        return named(name, within=PortfolioRequest)
    retailer = layout.retailer_ids[standing.retailer]
    position = [terms.id for terms in outline.terms].index(retailer)
    if standing.term == Term.NO_WORSE_OFF and not outline.terms[position].no_worse_off:
        name = "min_trading_margin"
    return named(f"retailers[{position}].{name}", of=retailer, within=PortfolioRequest)


def in_words(standing: Standing, outline: Outline, layout: Layout) -> str:
    """The total and its limit, as a clause."""
    who = "the retailer" if (name := layout.retailer_ids[standing.retailer]) == SOLE_RETAILER else f"retailer {name}"
    total, limit = amount(standing.total), amount(standing.limit)
    match standing.term:
        case Term.MAX_DEALS:
            when = spans_named(outline.periods, standing.periods)
            return f"the deals at once with {who} come to {total} in {when}, and its limit is {limit}"
        case Term.MAX_SUPPORTED:
            return f"the periods with support at {who} come to {total}, and its limit is {limit}"
        case Term.RETAILER_BUDGET:
            return f"the deals with {who} cost {total}, and its budget is {limit}"
        case Term.NO_WORSE_OFF:
            return f"{who} has a trading margin of {total}, and its floor is {limit}"
        case Term.MIN_UNITS:
            return f"{total} units are sold, and the floor is {limit}"
    return f"the deals cost {total}, and the budget is {limit}"


def remedy_for(standing: Standing, outline: Outline, layout: Layout, room: float) -> str:
    """What makes this total keep its term, as a clause. An amount gets this share of itself as `room`."""
    field = field_of(standing, outline, layout)
    match standing.term:
        case Term.NO_WORSE_OFF:
            return f"drop {field}"
        case Term.MIN_UNITS:
            return f"lower {field} to {amount(np.floor(standing.total * (1 - room)))}"
        case Term.MAX_DEALS:
            when = spans_named(outline.periods, standing.periods, most=layout.periods)
            return f"raise {field} to {amount(standing.total)} in {when}"
        case Term.MAX_SUPPORTED:
            return f"raise {field} to {amount(standing.total)}"
    return f"raise {field} to {amount(at_least(standing.total * (1 + room)))}"
