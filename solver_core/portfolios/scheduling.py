"""Fitting the products' runs together on the resources that they share, once each has one plan."""

import numpy as np

from solver_core import tuning
from solver_core.game.lot_sizing import cheapest_lots, cheapest_runs
from solver_core.milp.factory import Factories
from solver_core.portfolios.master import Master, Mix
from solver_core.runtime.compiled import Flags, Floats

_ROUNDING = 1e-9


def scheduled(master: Master) -> Mix | None:
    """For a master with one column a product: the best production found that is whole runs, and fits."""
    if (smooth := master.mix()) is None or not master.in_runs.any():
        return smooth
    own = master.with_runs(master.own_runs).mix()
    if own and own.value >= smooth.value - _ROUNDING * np.abs(smooth.profit).sum():  # no run is in another's way
        return own
    fitted = master.with_runs(_Scheduler(master, smooth).runs()).mix()
    return max(filter(None, (own, fitted)), key=lambda mix: mix.value, default=None)


class _Scheduler:
    """One product after another makes its best plan in the room that the others leave.

    One that finds none takes the room anyway, and so pushes others out. Periods that stay overfull get dearer.
    """

    def __init__(self, master: Master, smooth: Mix) -> None:
        factories, limits, periods = master.factories, master.limits, master.limits.periods
        self._usage, self._room = limits.usage, limits.by_resource(limits.most)
        self._factories: Factories = factories._replace(
            most_production=np.minimum(factories.most_production, factories.availability * smooth.capacity[:, None])
        )
        shipped = np.array([pool[0].shipped for pool in master.pools])
        opening = factories.opening_stock + factories.prebuild_periods * smooth.capacity
        self._needed = shipped.cumsum(axis=1) + factories.safety_stock - opening[:, None]
        self._dust = 1e-9 * shipped.sum(axis=1)
        held = factories.holding_cost[:, None] * np.arange(periods, 0, -1)
        self._loss = factories.making_cost + held - factories.salvage_value[:, None]
        self._smooth, self._prices = smooth.production, limits.by_resource(smooth.prices)
        self._random = np.random.default_rng(0)
        # What it costs to make a unit of each resource's load a period early, with its share of a set-up.
        a_period = factories.holding_cost + factories.setup_cost / np.maximum(shipped.sum(axis=1), 1e-300)
        a_period = np.maximum(a_period, 1e-3 * factories.making_cost.mean(axis=1) + 1e-9)
        self._step = ((self._usage > 0).T @ a_period / np.maximum(self._usage.sum(axis=0), 1e-300))[:, None]

    def runs(self) -> Flags:
        """[product, period]: the cheapest that fit, or else the last, whose overload other sizes may yet remove."""
        made, prices, best, least = 0 * self._smooth, self._prices.copy(), None, np.inf
        fits, passes = 0, int(np.clip(tuning.PLANS_FOR_A_SCHEDULE // len(made), *tuning.PASSES_FOR_A_SCHEDULE))
        for _ in range(passes):
            self._pass(made, prices)
            over = self._usage.T @ made > self._room * (1 + 1e-8)
            if over.any():
                prices = prices + self._step * over * self._random.uniform(0.5, 1.5, over.shape)
                continue
            self._pass(made, 0 * prices)
            if (cost := (self._loss * made).sum() + self._factories.setup_cost @ (made > 0).sum(axis=1)) < least:
                best, least = made > 0, cost
            if (fits := fits + 1) == tuning.SCHEDULES_COMPARED:
                break
            # A few start again, in the room that they then share.
            made[self._random.random(len(made)) < tuning.SCHEDULED_ANEW] = 0.0
            prices = (prices + self._prices) / 2
        return made > 0 if best is None else best

    def _pass(self, made: Floats, prices: Floats) -> None:
        free = self._room - self._usage.T @ made
        for product in self._random.permutation(len(made)).tolist():
            usage, most = self._usage[product], self._factories.most_production[product]
            free += usage[:, None] * made[product]
            room = (free[usage > 0] / usage[usage > 0, None]).min(axis=0, initial=np.inf).clip(0.0)
            loss = self._loss[product] + usage @ prices
            if (own := self._best(product, np.minimum(most, room * (1 + 1e-9)), loss)) is None:
                crowded = 1 - np.minimum(room, most) / np.maximum(most, 1e-300)
                own = self._best(product, most, loss + tuning.CROWDING * crowded * float(usage @ self._step[:, 0]))
            made[product] = self._smooth[product] if own is None else own
            free -= usage[:, None] * made[product]

    def _best(self, product: int, most: Floats, loss: Floats) -> Floats | None:
        factories, dust = self._factories, self._dust[product]
        fixed, min_run = factories.least_production[product], factories.min_run[product]
        if factories.level[product]:
            return np.asarray(self._smooth[product])
        if (most < fixed).any():
            return None
        most, needed = most * (most >= min_run) * (fixed == 0), self._needed[product] - fixed.cumsum()
        if (most.cumsum() < needed - dust).any():
            return None
        runs = cheapest_runs(needed - dust, min_run, most, loss, factories.setup_cost[product])
        return np.asarray(fixed + cheapest_lots(needed, min_run * runs, most * runs, loss, dust))
