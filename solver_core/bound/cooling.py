"""Improving the multipliers. Only the choices near the best take part; the bound is then taken over all."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.bound.descent import minimize
from solver_core.bound.relaxation import Multipliers, Relaxation, Smoothed, Solution
from solver_core.runtime.compiled import Flags, Floats

_NEAR = 8.0  # temperatures
_MOST_ROUNDS = 5
_LITTLE_WORK = 20_000  # below this, choosing what to leave out costs more than it saves


class Care(NamedTuple):
    precision: float  # of all the zones' and periods' temperatures together
    caution: float  # the variance of a store's stock that is assumed beyond what shows, in periods' sales squared


ROUGH, USUAL, FINE = Care(0.03, 0.1), Care(3e-3, 0.02), Care(1e-7, 1e-4)


@dataclass(frozen=True)
class Dual:
    multipliers: Multipliers
    hard: Solution  # at temperature 0, over the whole domain: its value is the bound
    soft: Solution  # over the choices near the best

    @property
    def bound(self) -> float:
        """−inf where it proves that the domain holds no plan."""
        return -np.inf if self.hard.value <= self.relaxation.tables.worst_profit else self.hard.value

    @property
    def relaxation(self) -> Relaxation:
        return self.hard.relaxation


def _settle(
    relaxation: Relaxation,
    multipliers: Multipliers,
    temperature: float,
    enough: float = -np.inf,
    care: Care = USUAL,
) -> tuple[Multipliers, Solution]:
    """The multipliers that minimize this relaxation's soft value."""
    smoothed = Smoothed(relaxation, temperature, care.caution)
    low_enough = max(enough, relaxation.tables.worst_profit)
    point = minimize(
        smoothed.point,
        relaxation.vector(multipliers),
        relaxation.bounded,
        care.precision * _heat(relaxation, temperature),
        lambda value: not value > low_enough or relaxation.run.hurried,
    )
    soft = smoothed.solution(point.position)
    if not np.isfinite(point.value):
        return multipliers, soft
    return relaxation.updated(multipliers, point.position, soft.option_standing), soft


def first_dual(whole: Relaxation, temperature: float) -> Dual:
    """From every price and lead time, but with a delivery in every period, which is quick and never infeasible."""
    everything = np.ones(len(whole.domain.options), dtype=bool)
    simple = whole if whole.work < _LITTLE_WORK else whole.keeping(everything, whole.domain.leads, whole.lots.shortest)
    multipliers, soft = _settle(simple, Multipliers.first_guess(whole.tables), temperature, care=ROUGH)
    return Dual(multipliers, whole.hard(multipliers), soft)


def cool(whole: Relaxation, start: Dual | Multipliers, temperature: float, enough: float, care: Care = USUAL) -> Dual:
    """Settle the multipliers at this temperature, taking in more choices for as long as those left out matter."""
    multipliers = (start.multipliers if isinstance(start, Dual) else start).within(whole.domain)
    if whole.work < _LITTLE_WORK:
        multipliers, soft = _settle(whole, multipliers, temperature, enough, care)
        return Dual(multipliers, whole.hard(multipliers), soft)
    known = isinstance(start, Dual) and start.relaxation is whole
    hard = start.hard if isinstance(start, Dual) and known else whole.hard(multipliers)
    near, found = near_best(hard, temperature), []
    for _ in range(_MOST_ROUNDS):
        working = whole.keeping(*near)
        if working.domain.empty or working.hard(multipliers).value == -np.inf:
            working = whole
        multipliers, soft = _settle(working, multipliers, temperature, enough, care)
        hard = whole.hard(multipliers)
        found.append(Dual(multipliers, hard, soft))
        if found[-1].bound <= enough or whole.run.hurried:
            break
        missed = hard.value - working.hard(multipliers).value
        if missed <= 0.05 * _heat(whole, temperature) and soft.value > max(enough, whole.tables.worst_profit):
            break
        options, leads, lots = near_best(hard, temperature)
        near = (near[0] | options, near[1] | leads, near[2] | lots)
    return min(found, key=lambda dual: dual.bound)


def near_best(hard: Solution, temperature: float) -> tuple[Flags, Flags, Flags]:
    """The options, lead times and lots whose loss is within a few temperatures."""
    tables, lots, zones = hard.relaxation.tables, hard.relaxation.lots, hard.zones
    reach: Floats = _NEAR * temperature * tables.stake
    options = (zones.option_standing <= reach[:, None] / 2).any(axis=0) | (hard.option_standing <= reach.sum() / 2)
    options |= zones.option_standing.sum(axis=0) + hard.option_standing <= 2 * reach.sum()
    leads = zones.lead_standing <= (zones.option_standing + reach[:, None])[:, :, None]
    lot_reach = np.where(tables.ships_early, np.inf, reach)
    return options, leads, (zones.lot_standing <= np.repeat(lot_reach, np.diff(lots.first))) | lots.shortest


def _heat(relaxation: Relaxation, temperature: float) -> float:
    return temperature * float(relaxation.tables.stake.sum()) * relaxation.domain.menu.market.periods
