"""From the relaxation's mixture of options to a single choice: fix the surest, let the rest adjust, and repeat."""

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual, cool
from solver_core.game.domain import Domain
from solver_core.methods.auto.branching import option_splits


def dive(dual: Dual, temperature: float, cutoff: float, allowance: float) -> Dual:
    """It ends early once the bound is down to `cutoff`.

    Where a step costs more than `allowance`, the most fractional decision alone is tried both ways instead.
    """

    def within(domain: Domain) -> Dual:
        return cool(dual.relaxation.over(domain), dual.multipliers, temperature, cutoff)

    second_tries = tuning.SECOND_TRIES
    while dual.bound > cutoff and (domain := _with_surest_fixed(dual)):
        after = within(domain)
        costly = second_tries > 0 and dual.bound - after.bound > allowance and not dual.relaxation.clock.hurried
        if costly and (split := next(option_splits(dual.relaxation.domain, dual.soft), None)):
            second_tries -= 1
            sides = [within(side) for first in (True, False) if not (side := split.side(first)).empty]
            after = max([after, *sides], key=lambda found: found.bound)
        dual = after
    return dual


def _with_surest_fixed(dual: Dual) -> Domain | None:
    """Fixes the options that are decided, and the surer half of the others."""
    domain, working = dual.relaxation.domain, dual.soft.relaxation.domain
    is_open = domain.in_each_period(np.add, domain.open.astype(int)) > 1
    if not is_open.any():
        return None
    best = dual.soft.likeliest_options()
    otherwise = 1 - dual.soft.probability_of(best)
    fixed = (otherwise < tuning.NEARLY_SURE) | dual.relaxation.clock.hurried
    unsure = np.flatnonzero(is_open & ~fixed)
    fixed.flat[unsure[np.argsort(otherwise.flat[unsure], kind="stable")[: (len(unsure) + 1) // 2]]] = True
    narrowed = domain.keeping(domain.among(best) | (domain.also_in(working) & ~fixed[:, domain.period]))
    return None if narrowed.empty else narrowed
