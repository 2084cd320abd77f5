"""The limits on totals over a range's calendars, as floors under sums of each series' quantities in each period."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Self

import numpy as np
from scipy.sparse import coo_array, csr_array

from solver_core.game.market import floor_rows
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.survey import Survey
from solver_core.runtime.compiled import Floats, Ints, record_type
from solver_core.runtime.stored import Array, Stored


class Quantity(IntEnum):
    DEALS, SUPPORTED, CHANGES, LEAST_UNITS, SPEND, MARGIN, UNITS = range(7)


class Term(IntEnum):
    """What a row stands for. A product's cut holds the first two by itself."""

    OWN, OWN_BUDGET, MAX_CHANGES, MAX_DEALS, MAX_SUPPORTED = range(5)
    TRADE_BUDGET, RETAILER_BUDGET, NO_WORSE_OFF, MIN_UNITS, RESOURCE = range(5, 10)


# `subject` is a retailer or a resource. A row is exact if the calendar alone decides its sum.
ROW = record_type("floor", "term subject period is_exact")


class RangeLimits(Stored):
    """A limit that is not given is infinite."""

    trade_budget: float
    min_units: float
    retailer_budget: Array  # [retailer], as are the next two
    min_trading_margin: Array
    max_supported: Array
    max_deals: Array  # [retailer, period]
    usage: Array  # [product, resource]
    capacity: Array  # [resource, period]

    @property
    def has_floors(self) -> bool:
        return bool(max(self.min_units, self.min_trading_margin.max()) > -np.inf)

    @property
    def has_amounts(self) -> bool:
        """Whether there is any budget or floor."""
        return self.has_floors or bool(min(self.trade_budget, self.retailer_budget.min()) < np.inf)

    @classmethod
    def none(cls, layout: Layout) -> Self:
        each = np.full(len(layout.retailer_ids), np.inf)
        return cls(
            trade_budget=np.inf,
            min_units=-np.inf,
            retailer_budget=each,
            min_trading_margin=-each,
            max_supported=each.copy(),
            max_deals=np.outer(each, np.ones(layout.periods)),
            usage=np.zeros((layout.products, 0)),
            capacity=np.zeros((0, layout.periods)),
        )


class Rows:
    def __init__(self, layout: Layout, surveys: Sequence[Survey], limits: RangeLimits) -> None:
        self._layout, self._is_rigid = layout, np.array([survey.is_rigid for survey in surveys])[layout.product]
        self._rows: list[tuple[float, int, int, int, bool]] = []
        self._terms: list[tuple[Ints, Floats]] = []
        self._add_own(surveys)
        self._add_shared(surveys, limits)
        self.rows = np.array(self._rows, dtype=ROW)
        columns, weights = (np.concatenate([[], *(terms[i] for terms in self._terms)]) for i in (0, 1))
        row = np.arange(len(self.rows)).repeat([len(own) for own, _ in self._terms])
        shape = len(self.rows), layout.today.size * len(Quantity)
        # Its columns are by [series, period, quantity].
        self.matrix: csr_array = coo_array((weights, (row, columns.astype(np.int64))), shape=shape).tocsr()

    def _add_own(self, surveys: Sequence[Survey]) -> None:
        layout, periods = self._layout, self._layout.periods
        for series in np.flatnonzero(layout.max_periods < periods)[:, None]:
            self._add(series, Quantity.DEALS, -1.0, -layout.max_periods[series[0]])
        for series in np.flatnonzero(layout.max_changes < periods)[:, None]:
            self._add(series, Quantity.CHANGES, -1.0, -layout.max_changes[series[0]], term=Term.MAX_CHANGES)
        for product, survey in enumerate(surveys):
            own = np.arange(*layout.first[product : product + 2])
            for r, series in enumerate(own[:, None]):
                profit, margin, budget, _, units = survey.floors[list(floor_rows(r, len(survey.floors)))]
                self._add(series, Quantity.MARGIN, 1.0, max(profit, margin))  # where it is exact, nothing is short
            self._add(own, Quantity.SPEND, -1.0, budget, term=Term.OWN_BUDGET)
            self._add(own, Quantity.UNITS, 1.0, units)
            supply, most = survey.in_stock + survey.most_made, survey.least_units.max(axis=2) * survey.left[..., 0]
            for period in np.flatnonzero(most.sum(axis=0).cumsum() > supply):
                self._add(own, Quantity.LEAST_UNITS, -1.0, -supply[period], np.arange(period + 1))

    def _add_shared(self, surveys: Sequence[Survey], limits: RangeLimits) -> None:
        layout, every = self._layout, np.arange(len(self._layout.retailer))
        self._add(every, Quantity.SPEND, -1.0, -limits.trade_budget, term=Term.TRADE_BUDGET)
        self._add(every, Quantity.UNITS, 1.0, limits.min_units, term=Term.MIN_UNITS)
        for r in range(len(layout.retailer_ids)):
            own = np.flatnonzero(layout.retailer == r)
            self._add(own, Quantity.SPEND, -1.0, -limits.retailer_budget[r], term=Term.RETAILER_BUDGET, subject=r)
            self._add(own, Quantity.MARGIN, 1.0, limits.min_trading_margin[r], term=Term.NO_WORSE_OFF, subject=r)
            self._add(own, Quantity.SUPPORTED, -1.0, -limits.max_supported[r], term=Term.MAX_SUPPORTED, subject=r)
            for period in np.flatnonzero(limits.max_deals[r] < len(own))[:, None]:
                self._add(own, Quantity.DEALS, -1.0, -limits.max_deals[r, period[0]], period, Term.MAX_DEALS, r)
        in_stock = np.array([survey.in_stock for survey in surveys])
        for resource, usage in enumerate(limits.usage.T):
            own, supply = np.flatnonzero(usage[layout.product]), limits.capacity[resource].cumsum() + usage @ in_stock
            for period in range(layout.periods) if len(own) else ():
                weight, so_far = -usage[layout.product[own], None], np.arange(period + 1)
                self._add(own, Quantity.UNITS, weight, -supply[period], so_far, Term.RESOURCE, resource)

    def _add(
        self,
        series: Ints,
        quantity: Quantity,
        weight: Floats | float,
        floor: float,
        periods: Ints | None = None,
        term: Term = Term.OWN,
        subject: int = 0,
    ) -> None:
        if floor == -np.inf:
            return
        periods = np.arange(self._layout.periods) if periods is None else periods
        columns = (series[:, None] * self._layout.periods + periods) * len(Quantity) + quantity
        is_exact = quantity < Quantity.SPEND or bool(self._is_rigid[series].all())
        # A plan may miss a floor by the audit's tolerance, and must still be under the bound.
        self._rows.append((floor - 1e-8 * abs(floor), term, subject, int(periods[-1]), is_exact))
        self._terms.append((columns.ravel(), np.broadcast_to(weight, columns.shape).ravel()))
