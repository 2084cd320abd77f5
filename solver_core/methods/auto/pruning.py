"""Discarding the choices that the bound shows to be no part of any plan worth finding."""

import math
from dataclasses import replace

import numpy as np

from solver_core.bound.lots import OPENING, Lots
from solver_core.bound.relaxation import HardSolution
from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Floats, kernel


def pruned(hard: HardSolution, cutoff: float) -> tuple[Domain, float]:
    """The domain without the choices whose plans earn at most `cutoff`, and a bound on the plans discarded."""
    relaxation, reduced_cost = hard.relaxation, hard.reduced_cost
    domain, lots = relaxation.domain, relaxation.lots
    option_reduced_cost = np.add(*hard.option_reduced_cost())
    with np.errstate(invalid="ignore"):
        elsewhere = option_reduced_cost[domain.menu.market.retailer] - reduced_cost.zone_option
        lead_reduced_cost = reduced_cost.lead + elsewhere[:, :, None]
    # A plan's best path in the recursion may leave one of its deliveries unused, and then loses only its cost.
    unused = np.where(lots.bounded_inventory[:, None], np.inf, relaxation.costs.replenishment)
    delivery_reduced_cost = np.where(domain.undecided_deliveries, np.minimum(reduced_cost.delivery, unused), 0)
    skipping_reduced_cost = np.zeros(domain.may_deliver.shape)
    _skipping_reduced_costs(lots, reduced_cost.lot, domain.retail_range[0], skipping_reduced_cost)
    skipping_reduced_cost[~domain.undecided_deliveries] = 0.0
    slack, run_gain = hard.value - cutoff, np.where(domain.undecided_runs, hard.run_gain, 0.0)
    reduced_costs = (
        option_reduced_cost,
        lead_reduced_cost,
        delivery_reduced_cost,
        skipping_reduced_cost,
        abs(run_gain),
    )
    least_discarded = min(float(each.min(where=each >= slack, initial=math.inf)) for each in reduced_costs)
    narrowed = replace(
        domain,
        may_deliver=domain.may_deliver & (delivery_reduced_cost < slack),
        must_deliver=domain.must_deliver | (skipping_reduced_cost >= slack),
        may_make=domain.may_make & (-run_gain < slack),
        must_make=domain.must_make | (run_gain >= slack),
    )
    return narrowed.keeping(option_reduced_cost < slack, lead_reduced_cost < slack), hard.value - least_discarded


@kernel
def _skipping_reduced_costs(by_zone: Lots, reduced_cost: Floats, least: Floats, skipping: Floats) -> None:
    """Sets `skipping` [zone, period] to the least that is lost by having no delivery then."""
    first, lots, bounded_inventory = by_zone
    for z in range(len(bounded_inventory)):
        if bounded_inventory[z]:  # some cycle must pass over the period
            for t in range(least.shape[1]):
                skipping[z, t] = np.inf
            for lot in range(first[z], first[z + 1]):
                for t in range(lots[lot].start + (lots[lot].kind < OPENING), lots[lot].stop):
                    skipping[z, t] = min(skipping[z, t], reduced_cost[lot])
            continue
        lot = first[z]
        while lot < first[z + 1]:  # each period that must sell is served by its best delivery, or by another
            t, best, source, second = lots[lot].stop - 1, np.inf, lots[lot].start, np.inf
            while lot < first[z + 1] and lots[lot].stop == t + 1:
                second = min(second, max(best, reduced_cost[lot]))
                if reduced_cost[lot] < best:
                    best, source = reduced_cost[lot], lots[lot].start
                lot += 1
            if least[z, t] > 0:
                skipping[z, source] = max(skipping[z, source], second)
