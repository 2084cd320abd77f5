"""Discarding the choices that the bound shows to be no part of any plan worth finding."""

import math
from dataclasses import replace

import numpy as np

from solver_core.bound.lots import OPENING
from solver_core.bound.relaxation import Solution
from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Floats, Ints, kernel


def pruned(hard: Solution, cutoff: float) -> tuple[Domain, float]:
    """The domain without the choices whose plans earn at most `cutoff`, and a bound on the plans discarded."""
    relaxation, zones = hard.relaxation, hard.zones
    domain, lots, market = relaxation.domain, relaxation.lots, relaxation.domain.menu.market
    option_loss = hard.option_standing + zones.option_standing.sum(axis=0)
    with np.errstate(invalid="ignore"):
        lead_loss = zones.lead_standing + (option_loss - zones.option_standing)[:, :, None]
    # A plan's best path in the recursion may leave one of its deliveries unused, and then loses only its cost.
    unused = np.where(lots.cramped, np.inf, market.replenishment_cost)[:, None]
    delivery_loss = np.where(domain.may_deliver & ~domain.must_deliver, np.minimum(zones.delivery_standing, unused), 0)
    skipping_loss = _skipping_losses(
        lots.first, lots.start, lots.stop, lots.kind, lots.cramped, zones.lot_standing, domain.retail_range[0]
    )
    skipping_loss[domain.must_deliver | ~domain.may_deliver] = 0.0
    slack = hard.value - cutoff
    losses = (option_loss, lead_loss, delivery_loss, skipping_loss)
    least_discarded = min(float(loss.min(where=loss >= slack, initial=math.inf)) for loss in losses)
    narrowed = replace(
        domain,
        may_deliver=domain.may_deliver & (delivery_loss < slack),
        must_deliver=domain.must_deliver | (skipping_loss >= slack),
    )
    return narrowed.keeping(option_loss < slack, lead_loss < slack), hard.value - least_discarded


@kernel
def _skipping_losses(
    first: Ints, start: np.ndarray, stop: np.ndarray, kind: np.ndarray, cramped: np.ndarray, loss: Floats, least: Floats
) -> Floats:
    """[zone, period]: at least this is lost by having no delivery then."""
    skipping = np.zeros(least.shape)
    for z in range(len(cramped)):
        if cramped[z]:  # some stretch must pass over the period
            for t in range(least.shape[1]):
                skipping[z, t] = np.inf
            for lot in range(first[z], first[z + 1]):
                for t in range(start[lot] + (kind[lot] != OPENING), stop[lot]):
                    skipping[z, t] = min(skipping[z, t], loss[lot])
            continue
        lot = first[z]
        while lot < first[z + 1]:  # each period that must sell is served by its best delivery, or by another
            t, best, source, second = stop[lot] - 1, np.inf, start[lot], np.inf
            while lot < first[z + 1] and stop[lot] == t + 1:
                second = min(second, max(best, loss[lot]))
                if loss[lot] < best:
                    best, source = loss[lot], start[lot]
                lot += 1
            if least[z, t] > 0:
                skipping[z, source] = max(skipping[z, source], second)
    return skipping
