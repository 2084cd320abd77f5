"""The multipliers of Eq. (lagrangian)."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Floats, Ints


class Multipliers(NamedTuple):
    """One set serves every domain within its options. A gradient has the same form. Only `linking` may be < 0."""

    options: Ints  # [option]: indices into the menu's
    scarcity: Floats  # [period]: on the warehouse's closing stock not being negative
    run_stock: Floats  # [period], on the two rows of Eq. (run-stock). Both are empty unless production comes in runs.
    sourcing: Floats
    floor: Floats  # on each of `Floors.flat`
    calendar: Floats  # on each row of the deal calendars
    incentive: Floats  # [side, retailer, option]: on its preferring the option to the next lower and higher price
    no_returns: Floats  # [zone, period]: on a delivery not being negative, while opening stock may remain
    linking: Floats  # [zone, option]: on the zone's taking the same option as its retailer

    @staticmethod
    def shapes(domain: Domain) -> tuple[tuple[int, ...], ...]:
        market, (retailers, options) = domain.menu.market, domain.open.shape
        floors, calendar = market.floors.flat.shape, market.calendars.rows.shape
        by_period = (market.periods,), *[(market.periods * market.has_runs,)] * 2
        return *by_period, floors, calendar, (2, retailers, options), market.size.shape, (market.zones, options)

    @classmethod
    def zero(cls, domain: Domain) -> Self:
        return cls(domain.options, *map(np.zeros, cls.shapes(domain)))

    def within(self, domain: Domain) -> Self:
        if len(domain.options) == len(self.options):
            return self
        kept = np.searchsorted(self.options, domain.options)
        return self._replace(options=domain.options, incentive=self.incentive[..., kept], linking=self.linking[:, kept])
