"""A plan's figures by zone and period, gathered into the rows of a table."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver_core.accounting import PlanAccounts

T = TypeVar("T")
Grid = NDArray[np.float64]  # [zone, period], with NaN where there is no value


class Rows:
    """A row for each combination of the keys, of which the last changes fastest. Without keys, there is one row."""

    def __init__(self, accounts: PlanAccounts, *keys: str) -> None:
        zone, period = np.indices((len(accounts.instance.zones), len(accounts.plan.periods))).reshape(2, -1)
        positions = {"zone": zone, "period": period, "retailer": accounts.costs.retailer[zone]}
        self._row_of = np.zeros_like(zone)
        for key in keys:
            self._row_of = self._row_of * (positions[key].max() + 1) + positions[key]
        first_cells = np.unique(self._row_of, return_index=True)[1]
        self.zones, self.periods, self.retailers = (each[first_cells].tolist() for each in positions.values())

    def of_period(self, values: Sequence[T]) -> list[T]:
        return [values[t] for t in self.periods]

    def of_retailer(self, values: Sequence[T]) -> list[T]:
        return [values[r] for r in self.retailers]

    def total(self, grid: ArrayLike) -> list[float]:
        totals: list[float] = np.bincount(self._row_of, np.ravel(grid)).tolist()
        return totals

    def extent(self, *grids: Grid) -> list[tuple[float, float] | None]:
        """The least and the greatest."""
        least, most = np.full((2, len(self.zones)), np.nan)
        for grid in grids:
            np.fmin.at(least, self._row_of, grid.ravel())
            np.fmax.at(most, self._row_of, grid.ravel())
        return [ends if ends[0] <= ends[1] else None for ends in zip(least.tolist(), most.tolist(), strict=True)]

    def mean(self, *weighted: tuple[Grid, Grid]) -> list[float | None]:
        """Of values with their weights. It is a plain mean where none has weight, and exact where all are equal."""
        values, weights = (np.concatenate([grid.ravel() for grid in grids]) for grids in zip(*weighted, strict=True))
        known = ~np.isnan(values)
        rows, values, weights = np.tile(self._row_of, len(weighted))[known], values[known], weights[known]
        weights = np.where(np.bincount(rows, weights)[rows] > 0, weights, 1.0)
        amounts, totals = (np.bincount(rows, each, len(self.zones)).tolist() for each in (values * weights, weights))
        extents = self.extent(*(grid for grid, _ in weighted))
        return [
            None if ends is None else ends[0] if ends[0] == ends[1] else amount / total
            for ends, amount, total in zip(extents, amounts, totals, strict=True)
        ]
