"""Warnings about events, and about what deals take after the season."""

from collections.abc import Iterator

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.events import spans_of
from solver_core.game.market import Market
from solver_core.game.words import listing, margin_floor_named, periods_named, retailer_named, term_named
from solver_core.schema.wording import named

_NEAR = 0.01  # of a floor: deals come whole, so one that binds is rarely met exactly


def near_floor(total: float, floor: float) -> bool:
    return bool(floor > -np.inf and total - floor <= _NEAR * abs(floor))


def floor_and_later_dips(floors: list[str]) -> str:
    return (
        f"The plan is held by {listing(floors)}, which counts the season only, and some of what its deals take falls "
        "after the season. Over both, it may be under that floor. Pin the last periods to no deal to rule that out."
    )


def take_notices(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    later = market.taken[:, -1] > 0
    for r in np.flatnonzero(later & (market.margin_after_season == 0))[:1].tolist():
        yield (
            "free_takes_after_season",
            f"Deals near the end take customers from {retailer_named(market, r)} after the season, and the plan pays "
            "nothing for that. Unless the product ends with the season, set "
            f"{term_named(market, r, 'margin_after_season')}.",
        )
    floors = [named("rules.min_units")] * near_floor(plan.totals.units, market.floors.units)
    for r in np.flatnonzero(later).tolist():
        floors += [margin_floor_named(market, r)] * near_floor(
            plan.totals.trading_margin[r], market.floors.trading_margin[r]
        )
        floors += [term_named(market, r, "retailer_min_profit")] * near_floor(
            plan.totals.profit[r], market.floors.profit[r]
        )
    if floors and later.any():
        yield "floor_met_by_later_dips", floor_and_later_dips(list(dict.fromkeys(floors)))
    for r, account in enumerate(market.accounts):
        runs = ((span, account.offers[span.deal - 1]) for span in spans_of(plan.decisions.deal[r]))
        for span, offer in [each for each in runs if each[1].length and len(each[0].periods) > each[1].lengths[-1]][:1]:
            yield (
                "events_adjoin",
                f"In {periods_named(market, span.periods)}, events of offer {offer.id} with "
                f"{retailer_named(market, r)} follow each other, and outlast its {named('offers.*.length')}. To keep "
                f"them apart, raise {term_named(market, r, 'deals.min_gap')}.",
            )
