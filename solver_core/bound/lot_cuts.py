"""Eq. (lot-cut): a large delivery must have waited in the warehouse while it was being made.

Without this, a store may take a small chance of a huge delivery in every period, and the warehouse is always empty
on average. That costs the bound about 1% where a few zones share a long season.
"""

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import Relaxation, SoftSolution
from solver_core.runtime.compiled import Floats


class LotCuts:
    """The cuts' multipliers take over from the scarcities of a settled dual. Their weights are fitted in rounds."""

    def __init__(self, dual: Dual) -> None:
        self._whole, flows = dual.relaxation, dual.soft.flows
        self._rate = np.minimum(dual.multipliers.scarcity, tuning.MOST_CUT_RATE * self._whole.costs.warehouse_holding)
        self.start: Multipliers = dual.multipliers._replace(scarcity=dual.multipliers.scarcity - self._rate)
        self._usual_home_draw = tuning.USUAL_HOME_DRAW * (flows["draw"] - flows["delivered"])
        factory = self._whole.tables.factory
        arriving = factory.most_capacity * factory.usable + factory.inflow
        spare = np.maximum(arriving - self._usual_home_draw.sum(axis=0), 0.0)
        # By [period, lag]: what can be made for the stores in the last `lag` periods, and the rate before those.
        periods = np.arange(len(spare))
        earlier = periods[:, None] - periods - 1
        self._made = np.where(earlier >= 0, spare.cumsum()[:, None] - spare.cumsum()[earlier], spare.sum())
        rate = np.where(earlier >= 0, self._rate[earlier], 0.0)
        # By [period, lookback]: the sums over the lags up to it.
        self._unit_charges, self._rebates = (
            np.pad(x.cumsum(axis=1), ((0, 0), (1, 0))) for x in (rate, rate * self._made)
        )
        self._set_up = self._whole.costs.replenishment
        self._rebate = tuning.FIRST_REBATE * self._set_up

    def promise(self, soft: SoftSolution) -> float:
        """What the cuts would charge this solution, which is more than they can take off the bound."""
        lookback = self._lookback(self._rebate_for(soft))
        unit_charge, rebate = (self._at(lookback, table) for table in (self._unit_charges, self._rebates))
        return float(np.maximum(unit_charge * soft.flows["delivered"] - rebate * soft.probability.delivery, 0.0).sum())

    def refit(self, soft: SoftSolution) -> None:
        """Move each delivery's weights towards those that cut off most of its expected lot."""
        probability = soft.probability.delivery
        step = tuning.REBATE_STEP * probability / (probability + tuning.NEARLY_SURE)
        self._rebate = self._rebate + step * (self._rebate_for(soft) - self._rebate)

    def relaxation(self) -> Relaxation:
        lookback, costs = self._lookback(self._rebate), self._whole.costs
        periods = np.arange(lookback.shape[1])
        reaches = np.where(periods[:, None] - np.ceil(lookback.max(axis=0))[:, None] <= periods, periods[:, None], 0)
        last_cut = reaches.max(axis=0)  # [period]: the last delivery date in its cut
        home_credit = ((periods[:, None] > periods) & (periods[:, None] <= last_cut)) @ self._rate
        return self._whole.with_costs(
            costs._replace(
                warehouse_holding=costs.warehouse_holding - self._rate,
                replenishment=costs.replenishment - self._at(lookback, self._rebates),
                transport=costs.transport + self._at(lookback, self._unit_charges),
                usual_home_draw=self._usual_home_draw,
                home_credit=home_credit,
            )
        )

    def _rebate_for(self, soft: SoftSolution) -> Floats:
        lot = soft.flows["delivered"] / np.maximum(soft.probability.delivery, 1e-300)
        halfway = (np.pad(self._made, ((0, 0), (1, 0))) + np.pad(self._made, ((0, 0), (0, 1)), "edge")) / 2
        return np.minimum(_interpolated(lot, halfway, self._rebates), tuning.MOST_REBATE * self._set_up)

    def _lookback(self, rebate: Floats) -> Floats:
        """[zone, period]: how many cuts a delivery is in, the earliest with a fractional weight."""
        lookback = _interpolated(rebate, self._rebates, np.indices(self._rebates.shape)[1])
        return np.minimum(lookback, np.arange(rebate.shape[1])) * (rebate > 0)

    @staticmethod
    def _at(lookback: Floats, table: Floats) -> Floats:
        return _interpolated(lookback, np.indices(table.shape)[1], table)


def _interpolated(at: Floats, along: np.ndarray, values: np.ndarray) -> Floats:
    """[zone, period], with each period's own row of `along` and `values`."""
    return np.stack([np.interp(*row) for row in zip(at.T, along, values, strict=True)], axis=1)
