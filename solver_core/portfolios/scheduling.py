"""Fitting the products' runs together on the resources that they share."""

from dataclasses import dataclass, replace

import numpy as np

from solver_core import tuning
from solver_core.game.lot_sizing import cheapest_lots, cheapest_runs
from solver_core.portfolios.master import Master, Mix
from solver_core.portfolios.search import Selection
from solver_core.portfolios.subproblems import Column
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats, Ints

_ROUNDING = 1e-9


def scheduled(master: Master) -> Mix | None:
    """For a master with one column a product: the best production found that is whole runs, and fits."""
    if (smooth := master.mix()) is None or not master.in_runs.any():
        return smooth
    own = master.with_runs(master.own_runs).mix()
    if own and own.value >= smooth.value - _ROUNDING * np.abs(smooth.profit).sum():  # no run is in another's way
        return own
    passes = int(np.clip(tuning.PLANS_FOR_A_SCHEDULE // len(master.pools), *tuning.PASSES_FOR_A_SCHEDULE))
    scheduler = _Scheduler(master, master.pools, smooth, seed=0)
    # If none fits, other sizes of the last one's runs may yet do.
    fitted = master.with_runs(scheduler.search(0 * smooth.production, passes, Clock(np.inf)).made > 0).mix()
    return max(filter(None, (own, fitted)), key=lambda mix: mix.value, default=None)


def swapped(master: Master, mix: Mix, best: Selection, seconds: float) -> list[Column] | None:
    """The best plan, after products have tried their other likely columns in the room that the rest leave."""
    pools = [
        [taken, *(pool[i] for i in np.argsort(costs, kind="stable")[: tuning.COLUMNS_FOR_A_SWAP]), *pool[-2:]]
        for taken, pool, costs in zip(best.columns, mix.pools, mix.reduced_costs, strict=True)
    ]
    pools = [list({id(column): column for column in pool}.values()) for pool in pools]
    if not (passes := tuning.PLANS_FOR_SWAPS // sum(map(len, pools))):
        return None
    start = replace(mix, production=np.array(best.production), capacity=np.array(best.capacity))
    scheduler = _Scheduler(master, pools, start, seed=sum(map(len, mix.pools)), fits=True)
    found = scheduler.search(start.production, passes, Clock(seconds))
    return [
        pool[i].model_copy(update={"runs": (made > 0).tolist() if in_runs else []})
        for pool, i, made, in_runs in zip(pools, found.column, found.made, master.in_runs, strict=True)
    ]


@dataclass
class _Schedule:
    column: Ints  # [product]
    made: Floats  # [product, period]

    def copy(self) -> "_Schedule":
        return _Schedule(self.column.copy(), self.made.copy())


class _Scheduler:
    """One product after another takes its best column and runs in the room that the others leave.

    One that finds none takes the room anyway, and so pushes others out. Periods that stay overfull get dearer.
    """

    def __init__(self, master: Master, pools: list[list[Column]], mix: Mix, seed: int, fits: bool = False) -> None:
        """`fits` says that the mix is a plan already, of each pool's first column."""
        factories, limits = master.factories, master.limits
        self._usage, self._room, self._budget = limits.usage, limits.by_resource(limits.most), limits.most[-1]
        most = np.minimum(factories.most_production, factories.availability * mix.capacity[:, None])
        self._factories, self._fits = factories._replace(most_production=most), fits
        self._usual, self._prices = mix.production, limits.by_resource(mix.prices)
        self._random = np.random.default_rng(seed)
        held = factories.holding_cost[:, None] * np.arange(limits.periods, 0, -1) - factories.salvage_value[:, None]
        self._loss = factories.making_cost + held  # on a unit that is made and never shipped
        reserve = (
            factories.safety_stock - (factories.opening_stock + factories.prebuild_periods * mix.capacity)[:, None]
        )
        shipped = [np.array([column.shipped for column in pool]) for pool in pools]
        # Each of these is by product and column.
        self._needed = [own.cumsum(axis=1) + kept for own, kept in zip(shipped, reserve, strict=True)]
        self._spend = [np.array([column.spend for column in pool]) for pool in pools]
        self._earnings = [
            own @ saved + [column.earnings for column in pool]
            for pool, own, saved in zip(pools, shipped, held, strict=True)
        ]
        volume = np.array([own[0].sum() for own in shipped])
        self._dust, self._tie = _ROUNDING * volume, _ROUNDING * sum(abs(own[0]) for own in self._earnings)
        self._known: dict[tuple[int, int, bytes, bytes], Floats | None] = {}
        # [resource, 1]: what it costs to take a unit of it a period early, with its share of a set-up.
        a_period = factories.holding_cost + factories.setup_cost / np.maximum(volume, 1e-100)
        a_period = np.maximum(a_period, 1e-3 * factories.making_cost.mean(axis=1) + 1e-9)
        self._step = ((self._usage > 0).T @ a_period / np.maximum(self._usage.sum(axis=0), 1e-100))[:, None]

    def search(self, made: Floats, passes: int, clock: Clock) -> _Schedule:
        """The best that fits, or else the last. After each that fits, a few products of the best start again."""
        now, prices, random = _Schedule(np.zeros(len(made), dtype=np.int64), made.copy()), self._prices, self._random
        best, most = (now.copy(), self._profit(now)) if self._fits else (None, -np.inf)
        failures = tries = last_gain = 0
        for number in range(passes):
            if best and number - last_gain > tuning.IDLE_PASSES_A_PRODUCT * len(made):
                break
            self._pass(now, prices, np.lexsort((random.random(len(made)), now.made.any(axis=1))))
            over = self._usage.T @ now.made > self._room * (1 + 10 * _ROUNDING)
            if not over.any():
                self._pass(now, 0 * prices, random.permutation(len(made)))
                if (profit := self._profit(now)) > most:
                    best, most, last_gain = now.copy(), profit, number if profit > most + self._tie else last_gain
            elif (failures := failures + 1) <= tuning.PUSHES_FOR_A_SCHEDULE or best is None:
                prices = prices + self._step * over * random.uniform(0.5, 1.5, over.shape)
                continue
            if clock.stopped() or (not self._fits and (tries := tries + 1) == tuning.SCHEDULES_COMPARED):
                break
            now, prices, failures = (best or now).copy(), self._prices * random.uniform(0, 1.5), 0
            now.made[random.permutation(len(made))[: random.integers(2, tuning.SCHEDULED_ANEW + 1)]] = 0.0
        return best or now

    def _profit(self, schedule: _Schedule) -> float:
        earned = sum(own[column] for own, column in zip(self._earnings, schedule.column, strict=True))
        runs = (schedule.made > 0).sum(axis=1)
        return float(earned - (self._loss * schedule.made).sum() - self._factories.setup_cost @ runs)

    def _pass(self, schedule: _Schedule, prices: Floats, order: Ints) -> None:
        made, taken, factories = schedule.made, schedule.column, self._factories
        free = self._room - self._usage.T @ made
        unspent = max(self._budget - sum(own[column] for own, column in zip(self._spend, taken, strict=True)), 0.0)
        for product in order.tolist():
            usage, most, spend = self._usage[product], factories.most_production[product], self._spend[product]
            free, unspent = free + usage[:, None] * made[product], unspent + spend[taken[product]]
            room = (free[usage > 0] / usage[usage > 0, None]).min(axis=0, initial=np.inf).clip(0.0)
            loss, within, most_earned = self._loss[product] + usage @ prices, np.minimum(most, room), -np.inf
            for column in np.flatnonzero(spend <= unspent).tolist():
                if (own := self._lots(product, column, within, loss)) is not None:
                    cost = loss @ own + factories.setup_cost[product] * np.count_nonzero(own)
                    if (earned := self._earnings[product][column] - cost) > most_earned:
                        taken[product], made[product], most_earned = column, own, earned
            if most_earned == -np.inf:
                crowded = tuning.CROWDING * (1 - within / np.maximum(most, 1e-100)) * float(usage @ self._step[:, 0])
                own = self._lots(product, taken[product], most, loss + crowded)
                made[product] = self._usual[product] if own is None else own
            free, unspent = free - usage[:, None] * made[product], max(unspent - spend[taken[product]], 0.0)

    def _lots(self, product: int, column: int, most: Floats, loss: Floats) -> Floats | None:
        """A product often meets the same room again."""
        if (key := (product, column, most.tobytes(), loss.tobytes())) not in self._known:
            self._known[key] = self._best_lots(product, column, most, loss)
        return self._known[key]

    def _best_lots(self, product: int, column: int, most: Floats, loss: Floats) -> Floats | None:
        factories, dust, most = self._factories, self._dust[product], most * (1 + _ROUNDING)
        fixed = self._usual[product] if factories.level[product] else factories.least_production[product]
        min_run, needed = factories.min_run[product], self._needed[product][column] - fixed.cumsum()
        if (most < fixed).any():
            return None
        most = most * (most >= min_run) * (fixed == 0)
        if (most.cumsum() < needed - dust).any():
            return None
        runs = cheapest_runs(needed - dust, min_run, most, loss, factories.setup_cost[product])
        return np.asarray(fixed + cheapest_lots(needed, min_run * runs, most * runs, loss, dust))
