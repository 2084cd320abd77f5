"""A season's money: its volumes at their rates."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.accounting.rates import TRADE_SPEND, Line, Rates

_MAKING = "production", "opening_stock", "salvage"
_OUTSIDE_TRADING = "short", "store_stock"


class Volumes(NamedTuple):
    """All that money is paid on."""

    store: Floats  # [zone, period]: units sold, and so are the next three
    online: Floats
    direct: Floats
    dropship: Floats
    short: Floats  # [zone, period]: units that the retailer wanted to sell, and lacked
    delivered: Floats  # [zone, period]: units
    deliveries: Floats  # [zone, period]: 1 where there is one
    store_stock: Floats  # [zone, period], at its end
    production: Floats  # [period]
    warehouse_stock: Floats  # [period], at its end
    capacity: float
    taken_after_season: Floats | float = 0.0  # [zone, 1]: the shares of its retailer's customers, added up
    period: float = 1.0  # for an amount that no volume changes

    @property
    def sales(self) -> Floats:
        """[channel, zone, period]."""
        return np.array([self.store, self.online, self.direct, self.dropship])

    @property
    def retail_sales(self) -> Floats:
        return self.store + self.online

    @property
    def runs(self) -> Floats:
        """[period]: 1 where there is production."""
        return (self.production > 0).astype(float)


@dataclass(frozen=True, eq=False)
class ProfitAndLoss:
    rates: Rates
    volumes: Volumes

    @cached_property
    def manufacturer(self) -> dict[str, Floats]:
        """Each line by [period]."""
        return {
            name: reduce(np.add, (term.sum(axis=0) if np.ndim(term) > 1 else term for term in self._terms(line)))
            for name, line in self.rates.lines["manufacturer"].items()
        }

    @cached_property
    def retailers(self) -> dict[str, Floats]:
        """Each line by [zone, period]."""
        return {name: self.rates.total(self._terms(line)) for name, line in self.rates.lines["retailer"].items()}

    @property
    def profit_on_sales(self) -> Floats:
        """[period]: the manufacturer's, with a unit's cost counted when it is sold, so that periods add up."""
        lines = [amounts for name, amounts in self.manufacturer.items() if name not in _MAKING]
        unit_cost = self.rates.costs.instance.factory.unit_cost
        return np.asarray(np.sum(lines, axis=0) - unit_cost * self.volumes.sales.sum(axis=(0, 1)))

    @cached_property
    def retailer_profit(self) -> Floats:
        """[zone, period], and so are the next two."""
        return self.rates.total(self.retailers.values())

    @cached_property
    def trading_margin(self) -> Floats:
        """The retailer's profit before the cost of closing stock, and before shortage penalties."""
        outside = [self.rates.per_unit("retailer", name) * getattr(self.volumes, name) for name in _OUTSIDE_TRADING]
        return self.retailer_profit - self.rates.total(outside)

    @cached_property
    def trade_spend(self) -> Floats:
        return self.rates.total(self.retailers[name] for name in TRADE_SPEND if name in self.retailers)

    def _terms(self, line: Line) -> list[Floats]:
        return [rate * getattr(self.volumes, volume) for volume, rate in line.items()]
