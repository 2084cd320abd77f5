"""Improving the multipliers. Only a working set of decisions takes part, and the bound is then taken over all."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.bound.descent import minimize
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import AtTemperature, HardSolution, OptionReducedCost, Relaxation, SoftSolution
from solver_core.runtime.compiled import Flags, Floats
from solver_core.tuning import Precision


@dataclass(frozen=True)
class Dual:
    multipliers: Multipliers
    hard: HardSolution  # over the whole domain: its value is the bound
    soft: SoftSolution  # over the working set

    @property
    def bound(self) -> float:
        return self.hard.bound

    @property
    def relaxation(self) -> Relaxation:
        return self.hard.relaxation


class WorkingSet(NamedTuple):
    options: Flags  # [retailer, option]
    leads: Flags  # [zone, option, lead]
    lots: Flags  # [lot]

    def widened(self, other: "WorkingSet") -> "WorkingSet":
        return WorkingSet(self.options | other.options, self.leads | other.leads, self.lots | other.lots)


def settle(
    relaxation: Relaxation,
    multipliers: Multipliers,
    temperature: float,
    enough: float = -np.inf,
    precision: Precision = tuning.USUAL,
) -> tuple[Multipliers, SoftSolution]:
    """The multipliers that minimize this relaxation's soft value, or bring it down to `enough`."""
    smoothed = AtTemperature(relaxation, temperature, precision.damping)
    low_enough = max(enough, relaxation.tables.worst_profit)
    point = minimize(
        smoothed.point,
        relaxation.vector(multipliers),
        relaxation.bounded,
        precision.tolerance * _in_money(relaxation, temperature),
        lambda value: not value > low_enough or relaxation.clock.hurried,
    )
    soft = smoothed.solution(point.position)
    if not np.isfinite(point.value):
        return multipliers, soft
    return relaxation.updated(multipliers, point.position, soft.probability.option), soft


def cool(
    whole: Relaxation,
    multipliers: Multipliers,
    temperature: float,
    enough: float,
    precision: Precision = tuning.USUAL,
    hard: HardSolution | None = None,
) -> Dual:
    """Settle the multipliers at this temperature, and widen the working set for as long as what it leaves out matters.

    `hard` is the whole relaxation's solution at these multipliers, if the caller has it.
    """
    multipliers = multipliers.within(whole.domain)

    def over_all(start: Multipliers) -> Dual:
        settled, soft = settle(whole, start, temperature, enough, precision)
        return Dual(settled, whole.hard(settled), soft)

    if whole.work < tuning.WORK_WORTH_A_WORKING_SET:
        return over_all(multipliers)
    start, at_start = multipliers, hard or whole.hard(multipliers)
    near, best = near_best(at_start, temperature), None
    for _ in range(tuning.MOST_WORKING_SETS):
        working = whole.keeping(*near)
        if working.hard(multipliers).value == -np.inf:
            working = whole
        before, (multipliers, soft) = multipliers, settle(working, multipliers, temperature, enough, precision)
        if working is not whole and not soft.value > whole.tables.worst_profit:
            # The working set holds no plan, so its multipliers have run off, and would never come back.
            working, (multipliers, soft) = whole, settle(whole, before, temperature, enough, precision)
        hard = whole.hard(multipliers)
        found = Dual(multipliers, hard, soft)
        best = found if best is None or found.bound < best.bound else best
        if found.bound <= enough or whole.clock.hurried:
            break
        missed = hard.value - working.hard(multipliers).value
        if soft.value > enough and missed <= tuning.MAY_BE_MISSED * _in_money(whole, temperature):
            break
        near = near.widened(near_best(hard, temperature))
    else:
        if best and best.bound > at_start.bound + _in_money(whole, temperature):
            return over_all(start)  # the working sets led the multipliers astray, and a tree's nodes would inherit them
    assert best is not None
    return best


def near_best(hard: HardSolution, temperature: float) -> WorkingSet:
    """The options, lead times and lots whose reduced cost is within a few temperatures."""
    tables, lots, reduced_cost = hard.relaxation.tables, hard.relaxation.lots, hard.reduced_cost
    reach: Floats = tuning.WORKING_SET_REACH * min(temperature, tuning.WIDEST_WORKING_SET) * tables.profit_scale
    leads = reduced_cost.lead <= (reduced_cost.zone_option + reach[:, None])[:, :, None]
    lot_reach = np.where(
        tables.ships_early, np.inf, reach * np.where(tables.bounded_inventory, tuning.BOUNDED_INVENTORY_REACH, 1.0)
    )
    near_lots = (reduced_cost.lot <= np.repeat(lot_reach, np.diff(lots.first))) | lots.shortest
    return WorkingSet(_near_options(hard, reach), leads, near_lots)


def _near_options(hard: HardSolution, reach: Floats) -> Flags:
    """Those near the best in any one subproblem or in all together, and each retailer's best at the same prices."""
    domain, reduced_cost = hard.relaxation.domain, hard.reduced_cost
    share = hard.relaxation.tables.retailer_share[:, None]
    (of_price, own), alone = hard.option_reduced_cost(), OptionReducedCost.of(domain, reduced_cost.option * share)
    near = domain.menu.market.by_retailer(reduced_cost.zone_option <= reach[:, None] / 2, np.logical_or)
    near |= (alone.of_price + alone.own / share**2 <= reach.sum() / 2) | (of_price + own / share <= 2 * reach.sum())
    best = own == 0
    if domain.menu.market.has_deals:  # a working set must be able to keep the calendars and the budget
        without_deal = np.where(domain.deal == 0, own, np.inf)
        best |= (without_deal == domain.at_each_price(np.minimum, without_deal)[:, domain.price]) & (domain.deal == 0)
    return np.asarray(near | (best & domain.at_each_price(np.logical_or, near)[:, domain.price].any(axis=0)))


def _in_money(relaxation: Relaxation, temperature: float) -> float:
    """The temperatures of all zones and periods together."""
    return temperature * relaxation.tables.season_profit_scale
