"""From one option for each period to a plan, by the method of multipliers on Eq. (augmented).

The zones take turns to improve their own lead times and deliveries. At first each sees only the relaxation's prices.
The penalty on the rows that tie them together then grows, until their plans fit.
"""

import math

import numpy as np

from solver_core import tuning
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import Relaxation
from solver_core.game.evaluate import Decisions
from solver_core.game.supply import Picks, factory_profit, least_capacity_for, settle
from solver_core.methods.auto.production import best_supply
from solver_core.methods.auto.zone_moves import CHOICE, ROW, STEP, ZONE_RESULT, Rows, sweep
from solver_core.runtime.compiled import Floats, Records, records

_TIE = 1e-7  # of a zone's profit in one period
_NEVER_BINDS = 1e150
_STATES_BETWEEN_CHECKS = 5_000_000


class ZoneSearch:
    def __init__(self, fixed: Relaxation, multipliers: Multipliers, random: np.random.Generator) -> None:
        """`fixed` is a relaxation with one option for each period."""
        self._fixed, self._market, self._random = fixed, fixed.domain.menu.market, random
        market, own, periods = self._market, multipliers.within(fixed.domain), self._market.periods
        self._choices = _choices(fixed)
        self._plans = records(STEP, market.size.shape, choice=self._first_choices(own))
        self._results = np.zeros(market.zones, ZONE_RESULT)

        stock_cost = np.full(periods, float(market.factory.holding_cost))
        scarcity = own.scarcity + stock_cost - fixed.costs.warehouse_holding
        stock_cost[-1] -= market.factory.salvage_value
        consent, floor = fixed.terms.consent, market.retailer_floor
        self._all_rows = rows = records(
            ROW,
            3 * periods + 1,
            multiplier=np.r_[scarcity, (own.consent * consent["can_bind"]).ravel(), own.floor],
            slack=np.r_[
                np.zeros(periods),
                np.where(consent["can_bind"], consent["constant"], _NEVER_BINDS).ravel(),
                _NEVER_BINDS if floor is None else -floor,
            ],
        )
        self._rows = Rows(*np.split(rows, [periods, 2 * periods, 3 * periods]), stock_cost)  # type: ignore[call-arg]
        self._unit_stiffness = float(fixed.tables.profit_scale.mean()) / self._typical_moves() ** 2
        self._supply, self._counted = np.zeros(periods), False
        self._best: tuple[Records, float] | None = None
        self.profit = -math.inf

    def run(self, softest: float) -> None:
        """Stiffen the penalty from `softest` until the plans fit and no zone gains by a move."""
        if not self._counted:
            self._sweep(1e-6 * softest, step=False)
        stiffness = softest
        while stiffness < tuning.STIFFEST_PENALTY:
            moves, fits = self._sweep(stiffness), self._keep_if_best()
            if fits and not moves and stiffness > tuning.STIFF_PENALTY:
                return
            stiffness *= tuning.PENALTY_GROWTH ** (1 if moves else 2)

    def decisions(self) -> Decisions | None:
        """The best plan so far that fits."""
        if self._best is None:
            return None
        plans, capacity = self._best
        filled = plans["choice"] // self._fixed.domain.leads.shape[2]
        return settle(self._picks(plans), np.diff(plans["delivered"], prepend=0.0), filled, capacity)

    @property
    def picks(self) -> Picks:
        """Where the search stands, which need not fit."""
        return self._picks(self._plans)

    def _picks(self, plans: Records) -> Picks:
        domain, delivers = self._fixed.domain, np.diff(plans["delivered"], prepend=0.0) > 0
        return Picks(domain.menu, domain.options, plans["choice"] % domain.leads.shape[2], delivers)

    def _first_choices(self, multipliers: Multipliers) -> np.ndarray:
        """The relaxation's lead times. Where they tie, a store is full, and the one that sells least there fits."""
        fixed, leads = self._fixed, self._fixed.domain.leads
        loss = fixed.hard(multipliers).loss.lead
        best = leads & (loss <= loss.min(axis=2, keepdims=True) + _TIE * fixed.tables.profit_scale[:, None, None])
        return np.asarray(np.where(best, self._choices["retail_sales"][:, :, : leads.shape[2]], np.inf).argmin(axis=2))

    def _typical_moves(self) -> Floats:
        """[row]: about how far one zone's decisions in one period can move it."""
        choices, periods = self._choices, self._market.periods
        draw = float((choices["retail_sales"] + choices["home_draw"]).max(axis=2).mean())
        over = [
            tuning.LEAD_TIMES_TO_A_PERIOD * np.ptp(choices[side], axis=2).mean(axis=0)
            for side in ("over_lower", "over_higher")
        ]
        margin = np.abs(choices["retailer_margin"]).mean() + draw * self._market.retailer_holding_cost.mean()
        moves = np.r_[np.full(periods, draw), *over, margin]
        return np.where(moves > 1e-100, moves, 1.0)

    def _sweep(self, stiffness: float, step: bool = True) -> int:
        """Every zone replies, then the factory; and then the multipliers take a step. Returns the number of moves."""
        fixed, market, rows, warehouse = self._fixed, self._market, self._all_rows, self._rows.warehouse
        rows["stiffness"] = stiffness * self._unit_stiffness
        rows["threshold"] = rows["multiplier"] / rows["stiffness"]
        order, moves = self._random.permutation(market.zones), 0
        at_once = max(1, _STATES_BETWEEN_CHECKS // market.periods**2)
        for first in range(0, market.zones, at_once):
            fixed.clock.checkpoint()
            zones = (
                market.stores,
                fixed.tables.profit_scale,
                self._choices,
                self._rows,
                order[first : first + at_once],
            )
            moves += sweep(*zones, self._plans, self._results, self._counted)
        self._counted, self._drawn = True, self._plans["drawn"].sum(axis=0)
        wanted = self._drawn + (warehouse["threshold"] if step else 0.0)
        firmness = warehouse["stiffness"][0] if step else tuning.STIFFEST_PENALTY * self._unit_stiffness[0]
        self._supply, self._capacity = best_supply(fixed.tables.factory, self._rows.stock_cost, wanted, firmness)
        warehouse["slack"] = self._supply - self._drawn
        if step:
            rows["multiplier"] = np.maximum(rows["multiplier"] - rows["stiffness"] * rows["slack"], 0.0)
        return moves

    def _keep_if_best(self) -> bool:
        """Returns whether the plans fit together."""
        market, shipped = self._market, np.diff(self._drawn, prepend=0.0)
        needed = max(least_capacity_for(market, shipped), market.least_capacity)
        if needed > market.most_capacity * (1 + 1e-12) or self._all_rows["slack"][market.periods :].min() < 0:
            return False
        for capacity in {needed, max(needed, self._capacity)}:
            profit = self._results["value"].sum() + factory_profit(market, shipped, capacity)
            if profit > self.profit:
                self.profit, self._best = profit, (self._plans.copy(), capacity)
        return True


def _choices(fixed: Relaxation) -> Records:
    """[zone, period, choice]: each lead time with the optional orders refused; then, if there are any, filled."""
    each, periods = fixed.zones.per_customer[:, fixed.domain.pair], fixed.zones.periods[:, :, None]
    size, weight = periods["size"], periods["response_weight"]
    refused = records(
        CHOICE,
        each.shape,
        value=np.where(fixed.domain.leads, size * each["income"], -np.inf),
        **{name: size * each[name] for name in ("retail_sales", "home_draw", "retailer_margin")},
        **{name: weight * each[name] for name in ("over_lower", "over_higher")},
    )
    if not each["optional_orders"].any():
        return refused
    choices, orders = np.tile(refused, 2), size * each["optional_orders"]
    filled = choices[:, :, each.shape[2] :]
    filled["value"] += orders * each["direct_margin"]
    filled["home_draw"] += orders
    return choices
