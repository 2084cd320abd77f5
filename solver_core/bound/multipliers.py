"""The multipliers of Eq. (lagrangian)."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Floats, Ints


class Multipliers(NamedTuple):
    """One set serves every domain within its options. A gradient has the same form. Only `agreement` may be < 0."""

    options: Ints  # [option]: indices into the menu's
    scarcity: Floats  # [period]: on the warehouse's closing stock not being negative
    floor: Floats  # [1]: on the retailer's floor
    consent: Floats  # [side, option]: on the retailer's preferring the option to the next lower and higher online price
    no_returns: Floats  # [zone, period]: on a delivery not being negative, while opening stock may remain
    agreement: Floats  # [zone, option]: on the zone's taking the same option as the period

    @staticmethod
    def shapes(domain: Domain) -> tuple[tuple[int, ...], ...]:
        zones, periods, options = *domain.may_deliver.shape, len(domain.options)
        return (periods,), (1,), (2, options), (zones, periods), (zones, options)

    @classmethod
    def zero(cls, domain: Domain) -> Self:
        return cls(domain.options, *map(np.zeros, cls.shapes(domain)))

    def within(self, domain: Domain) -> Self:
        if len(domain.options) == len(self.options):
            return self
        kept = np.searchsorted(self.options, domain.options)
        return self._replace(options=domain.options, consent=self.consent[:, kept], agreement=self.agreement[:, kept])
