"""The order of the search's moves, the penalty's growth, and the best plan so far."""

import math

import numpy as np
from scipy.optimize import isotonic_regression

from solver_core import tuning
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import Relaxation
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Floors
from solver_core.game.production import best_production, factory_profit, least_capacity_for
from solver_core.game.supply import Picks, settle
from solver_core.methods.auto.search.period_moves import Moves, move_periods
from solver_core.methods.auto.search.production import best_supply, with_runs
from solver_core.methods.auto.search.state import NEVER_BINDS, ROW, STEP, ZONE_RESULT, SearchState
from solver_core.methods.auto.search.zone_moves import move_zones
from solver_core.runtime.compiled import Flags, Floats, Ints, Records, records

_TIE = 1e-7  # of a zone's profit in one period
_ROUNDING = 1e-12  # of the season's profit, in a floor's slack
_STATES_BETWEEN_CHECKS = 5_000_000


class LocalSearch:
    def __init__(self, whole: Relaxation, options: Ints, multipliers: Multipliers, random: np.random.Generator) -> None:
        """It starts from `options` [retailer, period], which are the menu's, and stays within the `whole`'s."""
        self._whole, self._market, self._random = whole, whole.domain.menu.market, random
        market, domain, incentive = self._market, whole.domain, whole.terms.options.incentive
        periods = market.periods
        stock_cost = np.full(periods, market.warehouse_holding_cost)
        scarcity = multipliers.scarcity + stock_cost - whole.costs.warehouse_holding
        if market.has_runs:
            scarcity = _with_run_charges(scarcity, multipliers)
        stock_cost[-1] -= market.factory.salvage_value
        incentive_multipliers = np.zeros(incentive.shape)
        _, own, given = np.intersect1d(domain.options, multipliers.options, assume_unique=True, return_indices=True)
        incentive_multipliers[..., own] = multipliers.incentive[..., given]
        everything = np.r_[scarcity, (incentive_multipliers * incentive["can_bind"]).ravel(), multipliers.floor]
        self._rows = records(ROW, len(everything), multiplier=everything)
        self._rows["dual_price"][-1] = market.spend_dual_price
        self._incentive_constants = np.where(incentive["can_bind"], incentive["constant"], NEVER_BINDS)
        self._state = SearchState(
            data=whole.zones,
            option=np.searchsorted(domain.options, options),
            plans=records(
                STEP,
                market.size.shape,
                lead=_best_leads(whole.over(domain.only(options)), multipliers),
                lasts_until=1 + np.arange(periods),
            ),
            results=np.zeros(market.zones, ZONE_RESULT),
            warehouse=self._rows[:periods],
            incentive=self._rows[periods : periods + incentive.size].reshape(incentive.shape),
            floors=self._rows[periods + incentive.size :],
            stock_cost=stock_cost,
        )
        # Where rules tie the periods together, a move keeps the direct price.
        self._moves = Moves.of(whole, 0 if whole.tables.ties_periods else tuning.NEIGHBOURING_PRICES)
        self._unit_stiffness = float(whole.tables.profit_scale.mean()) / self._typical_moves() ** 2
        self._supply, self._capacity = np.zeros(periods), 0.0
        self._factory = whole.tables.factory
        self._runs: Flags | None = None
        self._share_for_runs = random.uniform(*tuning.SALES_FOR_RUNS) if market.has_runs else 1.0
        self._best: tuple[Ints, Records, float, Flags | None] | None = None
        self.profit = -math.inf

    def run(self, keep_options: bool) -> None:
        """Stiffen the penalty until the decisions fit and no move gains."""
        stiffness = tuning.SOFTEST_PENALTY / (self._market.zones * self._market.periods**2)
        may_reprice = not keep_options and len(self._whole.domain.options) > self._market.periods
        reprice_from = max(tuning.REPRICING_PENALTY / self._market.zones**2, stiffness) if may_reprice else math.inf
        self._stiffen(stiffness)
        self._count()
        self._run_factory(new_runs=True)
        clock, sweeps, rest, repriced = self._whole.clock, 0, 0, 0
        began, ends = clock.elapsed, clock.elapsed + tuning.SHARE_FOR_SEARCH * clock.remaining
        while stiffness < tuning.STIFFEST_PENALTY:
            self._stiffen(stiffness)
            moves, sweeps = 0, sweeps + 1
            if stiffness > reprice_from and sweeps > repriced + rest:
                moves, repriced = self._reprice(), sweeps
                rest = 0 if moves else min(rest + 1, tuning.REPRICING_REST)
            moves += self._sweep(new_runs=stiffness < tuning.RUNS_CHOSEN_ANEW / self._market.zones)
            if self._keep_if_best() and not moves and stiffness > tuning.STIFF_PENALTY:
                return
            # Where time is short, the penalty grows fast enough for a plan to come of it.
            sweeps_left = max((ends - clock.elapsed) * sweeps / max(clock.elapsed - began, 1e-9), 3.0)
            in_time = max(tuning.PENALTY_THAT_FITS / stiffness, 100.0) ** (1 / sweeps_left)
            steps = 1 if moves else 2 if stiffness < tuning.STIFF_PENALTY else 4
            stiffness *= max(tuning.PENALTY_GROWTH**steps, in_time)

    def decisions(self) -> Decisions | None:
        """The best plan so far that fits."""
        if self._best is None:
            return None
        (option, plans, capacity, runs), domain = self._best, self._whole.domain
        replenishment = np.diff(plans["delivered"], prepend=0.0)
        supply = replenishment > 0, plans["fill_rate"] < 1, runs
        picks = Picks(domain.menu, domain.options[option], plans["lead"], *supply)
        return settle(picks, replenishment, plans["filled"], capacity, plans["fill_rate"])

    def _typical_moves(self) -> Floats:
        """[row]: about how far one zone's decisions in one period can move it."""
        market, domain = self._market, self._whole.domain
        pair, zones = domain.pair[self._state.option[market.retailer]], np.bincount(market.retailer)
        each = self._state.data.per_customer[np.arange(market.zones)[:, None], pair]
        drawn = each["retail_sales"] + each["home_draw"] + each["optional_orders"]
        draw = float((market.size * drawn.max(axis=2)).mean())
        margin = (market.size * np.abs(each["retailer_margin"]).max(axis=2)).mean(axis=1)
        margin = market.by_retailer(margin + draw * market.retailer_holding_cost) / zones
        by_leads = np.sqrt(self._whole.terms.options.incentive["spread"]) / zones[:, None]
        spend = (draw * market.discount + market.fee / zones[:, None]).max(axis=1).mean()
        floors = Floors(margin, margin, np.full(market.retailers, spend), draw, spend).flat
        moves = np.r_[np.full(market.periods, draw), tuning.INCENTIVE_MOVE * by_leads.ravel(), floors]
        return np.where(moves > 1e-100, moves, 1.0)

    def _stiffen(self, stiffness: float) -> None:
        self._rows["stiffness"] = stiffness * self._unit_stiffness
        self._rows["threshold"] = self._rows["multiplier"] / self._rows["stiffness"]

    def _reprice(self) -> int:
        order = self._random.permutation(self._market.periods)
        if moves := move_periods(self._state, self._moves, order):
            self._count()
        return moves

    def _sweep(self, new_runs: bool) -> int:
        """The zones move, then the factory; and the multipliers take a step. Returns the number of moves."""
        rows, moves = self._rows, self._visit(self._random.permutation(self._market.zones), improve=True)
        self._run_factory(new_runs)
        rows["multiplier"] = np.maximum(rows["multiplier"] - rows["stiffness"] * rows["slack"], 0.0)
        return moves

    @property
    def _taken(self) -> tuple[Ints, Ints]:
        return np.arange(self._market.retailers)[:, None], self._state.option

    def _count(self) -> None:
        """Work out the rows' slack afresh. An option that is not taken has none, so its multipliers stay."""
        state, floors, taken = self._state, self._whole.terms.floors, (slice(None), *self._taken)
        state.warehouse["slack"], state.incentive["slack"] = self._supply, 0.0
        state.incentive["slack"][taken] = self._incentive_constants[taken]
        self._fees = self._whole.terms.options.options["fee"][self._taken].sum(axis=1)
        by_fees = Floors(self._fees, self._fees, -self._fees, 0.0, -self._fees.sum())
        state.floors["slack"] = np.minimum(by_fees.flat - floors, NEVER_BINDS)
        self._visit(np.arange(self._market.zones), improve=False)

    def _visit(self, order: Ints, improve: bool) -> int:
        at_once, moves = max(1, _STATES_BETWEEN_CHECKS // self._market.periods**2), 0
        for first in range(0, len(order), at_once):
            self._whole.clock.checkpoint()
            moves += move_zones(self._state, order[first : first + at_once], improve)
        return moves

    def _run_factory(self, new_runs: bool) -> None:
        state, rows = self._state, self._state.warehouse
        self._drawn: Floats = state.plans["drawn"].sum(axis=0)
        if new_runs and self._market.has_runs:
            self._choose_runs()
        wanted = self._drawn + rows["threshold"]
        self._supply, self._capacity = best_supply(self._factory, state.stock_cost, wanted, rows["stiffness"][0])
        rows["slack"] = self._supply - self._drawn

    def _choose_runs(self) -> None:
        """For about what the zones draw now, or as much of it as can be made."""
        market, factory = self._market, self._whole.tables.factory
        capacity = max(self._capacity, factory.least_capacity) if self._runs is not None else factory.most_capacity
        most = market.production_range(capacity)[1].cumsum() - market.safety_stock
        most += factory.opening_stock + factory.prebuild_periods * capacity
        shipped = np.diff(np.minimum(self._share_for_runs * self._drawn, most), prepend=0.0)
        runs = best_production(market, shipped, capacity) > 0
        self._runs, self._factory = runs, with_runs(factory, market.min_run, runs)

    def _keep_if_best(self) -> bool:
        """Returns whether the decisions fit together."""
        market, state, shipped = self._market, self._state, np.diff(self._drawn, prepend=0.0)
        needed = max(least_capacity_for(market, shipped), market.least_capacity)
        under_a_floor = state.floors["slack"].min() < -_ROUNDING * self._whole.tables.season_profit_scale
        if needed > market.most_capacity * (1 + 1e-12) or state.incentive["slack"].min() < 0 or under_a_floor:
            return False
        before_the_factory = state.results["value"].sum() - (1 + market.spend_dual_price) * self._fees.sum()
        is_free = market.has_runs and not market.factory.prebuild_periods
        for capacity in [market.most_capacity] if is_free else sorted({needed, max(needed, self._capacity)}):
            production = best_production(market, shipped, capacity, self._runs)
            profit = before_the_factory + factory_profit(market, shipped, capacity, production)
            if profit > self.profit:
                runs = production > 0 if market.has_runs else None
                self.profit, self._best = profit, (state.option.copy(), state.plans.copy(), capacity, runs)
        return self._runs is None or self._fits_runs()

    def _fits_runs(self) -> bool:
        """Or is not worth fitting to them any further."""
        rows, market = self._state.warehouse, self._market
        missing = np.maximum(-rows["slack"] - market.warehouse_tolerance, 0.0)
        return not missing.any() or rows["stiffness"][0] > tuning.PENALTY_FOR_RUNS * self._unit_stiffness[0]


def _with_run_charges(scarcity: Floats, multipliers: Multipliers) -> Floats:
    """The scarcities at which a unit costs a zone about what it does in the bound, with Eq. (run-stock)."""
    in_echelon = multipliers.run_stock.sum() - multipliers.run_stock.cumsum()
    charge = scarcity[::-1].cumsum()[::-1] + in_echelon + multipliers.sourcing
    return np.asarray(-np.diff(isotonic_regression(charge, increasing=False).x, append=0.0))


def _best_leads(fixed: Relaxation, multipliers: Multipliers) -> Ints:
    """[zone, period]: the relaxation's. Where they tie, a store is full, and the one that sells least there fits."""
    domain, reduced_cost = fixed.domain, fixed.hard(multipliers).reduced_cost.lead
    best = domain.leads & (
        reduced_cost <= reduced_cost.min(axis=2, keepdims=True) + _TIE * fixed.tables.profit_scale[:, None, None]
    )
    leads = np.where(best, domain.menu.retail_sales[:, domain.pair], np.inf).argmin(axis=2)
    return np.asarray(leads[domain.open[domain.menu.market.retailer]].reshape(domain.may_deliver.shape))
