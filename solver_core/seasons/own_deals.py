"""A range's offers, which are the kinds of deal that it has run, and the calendar that it ran."""

import math
import statistics
from collections.abc import Sequence

from solver_core.estimation.price_points import to_the_coin
from solver_core.estimation.ranges.results import DealKind, PastTrade
from solver_core.game.words import listing
from solver_core.schema.base import RETAIL, SHIPPED
from solver_core.seasons.answers import Answers
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.business import RetailerBusiness
from solver_core.seasons.demand_forecast import series_in
from solver_core.seasons.past import Calendar, Repeated, events_in, has_gaps
from solver_core.seasons.zones import Fields, present

_RARE = 10  # one event in so many may be shorter than an offer allows, and one longer
_YEARS = 2  # over which the busiest season is sought


def terms_for(
    trade: RetailerBusiness, past: PastTrade, answers: Answers, elasticity: float, unit_cost: float
) -> tuple[Fields, Calendar | None]:
    """Those of the contract that concern deals, and today's calendar, which they allow."""
    terms = {"margin_after_season": _margin_after_season(trade, unit_cost, answers)}
    if not past.kinds:
        return terms, None
    lengths = {kind.id: _usual_lengths(kind.lengths) for kind in past.kinds}
    repeated = Repeated.of(trade.forecast, past)
    today = _with_whole_events([past.calendar[-ago] for ago in repeated.periods_ago], lengths)
    for offer, _, length in (events := events_in(today)):
        lengths[offer] = min(lengths[offer][0], length), max(lengths[offer][1], length)
    most = max(usual_limit(trade, past), sum(map(bool, today)))
    deals = {
        "offers": [_offer(trade, kind, lengths[kind.id], answers, elasticity) for kind in past.kinds],
        "max_periods": most if answers.deal_periods is None else min(answers.deal_periods, trade.periods),
        "min_gap": int(has_gaps(events)),
    }
    return terms | {"deals": deals}, today


def usual_limit(trade: RetailerBusiness, past: PastTrade) -> int:
    """As many periods with a deal as a season has had of late, or as its busiest had with support.

    A plan may give all its deals support, so the busiest season's cuts would take it far beyond the history.
    """
    late = past.calendar[-_YEARS * max(trade.forecast.periods_in_year or 52, trade.periods) :]
    supported = {kind.id for kind in past.kinds if kind.has_support}
    busiest = max(sum(own in supported for own in late[first : first + trade.periods]) for first in range(len(late)))
    return max(math.ceil(sum(map(bool, late)) * trade.periods / len(late)), busiest, 1)


def describe(trades: Sequence[RetailerBusiness], assumptions: Assumptions) -> None:
    """In words that are the same for every product, so that a range says them once."""
    assumptions.assume(
        "business_goes_on",
        "The products are taken to sell on after the season. So leftover stock keeps its value, and a dip that falls "
        "after the season costs what it takes.",
    )
    dealing = [(trade, trade.past) for trade in trades if trade.past and trade.past.kinds]
    if not dealing:
        assumptions.assume("no_deals", "No deals are on offer, since the history has none.")
        return
    assumptions.assume(
        "deals_assumed",
        "The deals on offer are the kinds that each retailer has run, with their depth, support and length."
        + ("" if assumptions.is_given("deal_periods") else " No retailer gets more of them than it is used to."),
    )
    if assumed := [trade.name for trade, past in dealing if past.cut_per_discount is None]:
        assumptions.assume(
            "deal_funding_assumed",
            "The history does not show each deal's discount"
            + (f" at {listing(assumed)}" if len(assumed) < len(dealing) else "")
            + ", so you are taken to pay for the whole price cut. If the retailer pays for part of it, deals earn you "
            "more than the plan says, and dropping one gains less.",
        )
    for words in dict.fromkeys(Repeated.of(trade.forecast, past).words for trade, past in dealing):
        assumptions.assume(
            "todays_deals_assumed", f"The plan is compared with today's prices, and the deals of {words}."
        )


def _usual_lengths(lengths: Sequence[int]) -> tuple[int, int]:
    ordered, rare = sorted(lengths), len(lengths) // _RARE
    return ordered[rare], ordered[-1 - rare]


def _with_whole_events(calendar: Calendar, lengths: dict[str, tuple[int, int]]) -> Calendar:
    """An event that the season's start or end cuts short is completed if most of it is inside, and else dropped."""
    for is_start in (True, False):
        if calendar[0] and (short := events_in(calendar)[0]).length < (least := lengths[short.offer][0]):
            fits = least <= len(calendar) and not any(calendar[short.length : least + 1])
            is_kept = fits and 2 * short.length + is_start > least
            length = least if is_kept else short.length
            calendar = [short.offer if is_kept else None] * length + calendar[length:]
        calendar = calendar[::-1]
    return calendar


def _offer(
    trade: RetailerBusiness, kind: DealKind, lengths: tuple[int, int], answers: Answers, elasticity: float
) -> Fields:
    from solver_core.seasons.lifts import lift_for

    discount = (kind.discount or 0.0) * trade.wholesale_price
    if not (trade.past and trade.past.cut_per_discount is not None):
        discount = max(discount, trade.discount_for(kind.cut))
    discount = min(to_the_coin(discount, trade.net_price), trade.wholesale_price)
    deal_fee = (answers.deal_fee or 0.0) if kind.has_support else 0.0
    return present(
        id=kind.id,
        discount=discount,
        fee=trade.fee(deal_fee, discount, answers.forward_buy or 0.0, statistics.fmean(kind.lengths)) or None,
        lift=lift_for(trade, discount, kind.sales, elasticity),
        support=kind.has_support or None,
        length={"min": lengths[0], "max": lengths[1]} if lengths[1] > 1 else None,
        takes=[take.model_dump(exclude_defaults=True) for take in kind.takes] or None,
    )


def _margin_after_season(trade: RetailerBusiness, unit_cost: float, answers: Answers) -> float:
    margin = 0.0
    for channel in (*RETAIL, *SHIPPED):
        for series in series_in(trade.zones, [channel]):
            earned = trade.wholesale_price - (answers.transport_cost or 0.0) * (channel == "store")
            if channel in SHIPPED:
                earned = series.prices[-1] / (1 + trade.vat) - (answers.shipping_cost or 0.0)
            margin += (earned - unit_cost) * (series.units[-1] if series.units_after is None else series.units_after)
    return round(max(margin, 0.0), 2)
