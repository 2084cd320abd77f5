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
    relaxation, loss = hard.relaxation, hard.loss
    domain, lots = relaxation.domain, relaxation.lots
    option_loss = np.add(*hard.option_loss())
    with np.errstate(invalid="ignore"):
        lead_loss = loss.lead + (option_loss[domain.menu.market.retailer] - loss.zone_option)[:, :, None]
    # A plan's best path in the recursion may leave one of its deliveries unused, and then loses only its cost.
    unused = np.where(lots.cramped[:, None], np.inf, relaxation.costs.replenishment)
    delivery_loss = np.where(domain.may_deliver & ~domain.must_deliver, np.minimum(loss.delivery, unused), 0)
    skipping_loss = np.zeros(domain.may_deliver.shape)
    _skipping_losses(lots, loss.lot, domain.retail_range[0], skipping_loss)
    skipping_loss[domain.must_deliver | ~domain.may_deliver] = 0.0
    slack = hard.value - cutoff
    losses = (option_loss, lead_loss, delivery_loss, skipping_loss)
    least_discarded = min(float(each.min(where=each >= slack, initial=math.inf)) for each in losses)
    narrowed = replace(
        domain,
        may_deliver=domain.may_deliver & (delivery_loss < slack),
        must_deliver=domain.must_deliver | (skipping_loss >= slack),
    )
    return narrowed.keeping(option_loss < slack, lead_loss < slack), hard.value - least_discarded


@kernel
def _skipping_losses(by_zone: Lots, loss: Floats, least: Floats, skipping: Floats) -> None:
    """Sets `skipping` [zone, period] to the least that is lost by having no delivery then."""
    first, lots, cramped = by_zone
    for z in range(len(cramped)):
        if cramped[z]:  # some stretch must pass over the period
            for t in range(least.shape[1]):
                skipping[z, t] = np.inf
            for lot in range(first[z], first[z + 1]):
                for t in range(lots[lot].start + (lots[lot].kind < OPENING), lots[lot].stop):
                    skipping[z, t] = min(skipping[z, t], loss[lot])
            continue
        lot = first[z]
        while lot < first[z + 1]:  # each period that must sell is served by its best delivery, or by another
            t, best, source, second = lots[lot].stop - 1, np.inf, lots[lot].start, np.inf
            while lot < first[z + 1] and lots[lot].stop == t + 1:
                second = min(second, max(best, loss[lot]))
                if loss[lot] < best:
                    best, source = loss[lot], lots[lot].start
                lot += 1
            if least[z, t] > 0:
                skipping[z, source] = max(skipping[z, source], second)
