"""A single product's offers, which keep shelf prices within the evidence, and the calendar that it ran."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from solver_core.estimation.results import DealRun, PastCalendar
from solver_core.game.words import amount, listing
from solver_core.schema import limits
from solver_core.schema.deals import NO_DEAL, Offer
from solver_core.schema.wording import either
from solver_core.seasons.answers import Answers
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.business import RetailerBusiness
from solver_core.seasons.demand_forecast import usual_price
from solver_core.seasons.past import Calendar, Repeated
from solver_core.seasons.prices import in_coins
from solver_core.seasons.zones import Fields, present

_CUTS = {"Small cut": 0.05, "Medium cut": 0.1, "Deep cut": 0.15}  # of the shelf price
_DEEP = ", deep"
_DEEPER = 1.5  # times a promotion's usual discount
_MOST_PROMOTIONS = (limits.MAX_OFFERS - len(_CUTS)) // 2
_USUAL_SHARE = 0.25  # of the periods


@dataclass(frozen=True)
class PastPromotion:
    """One that raised sales."""

    id: str
    control: str  # its name in the fit
    lift: float
    discount: float  # what it takes, at the retailer's pass-through, to lower the shelf price as far as it went
    discount_shown: float | None  # by the history's wholesale prices
    share: float  # of the periods


def past_promotions(trade: RetailerBusiness) -> list[PastPromotion]:
    """The commonest first."""
    fit, retailer = trade.forecast.fit, trade.fitted
    own = {offer.id: offer for offer in retailer.offers} if retailer else None
    knows_discounts = bool(retailer and retailer.contract.wholesale_price is not None)
    found = []
    for each in fit.promotions if fit else []:
        name = "deal" if each.id == NO_DEAL else each.id[: limits.MAX_TEXT]
        offer = Offer(id=name, lift=each.lift) if own is None else own.get(name)
        if offer and offer.lift > 0:
            shown = offer.discount if knows_discounts else None
            discount = max(shown or 0.0, trade.discount_for(each.price_cut))
            name = name[: limits.MAX_TEXT - len(_DEEP)]
            found.append(PastPromotion(name, each.id, offer.lift, discount, shown, each.share))
    return sorted(found, key=lambda each: -each.share)[:_MOST_PROMOTIONS]


def terms_for(trade: RetailerBusiness, answers: Answers) -> tuple[Fields, Calendar | None]:
    """Those of the contract that concern deals, and today's calendar."""
    periods, offers = trade.periods, _offers(trade, answers)
    most = min(usual_limit(trade) if answers.deal_periods is None else answers.deal_periods, periods)
    if not most or not offers:
        return {}, None
    today = _todays_deals(trade, offers)
    adjoin = any(one and other for one, other in pairwise(today))
    deals = {"offers": offers, "max_periods": most, "min_gap": int(2 * most - 1 <= periods and not adjoin)}
    return {"deals": deals}, today if any(today) else None


def usual_limit(trade: RetailerBusiness) -> int:
    """As many periods as the past's promotions had on average, and at least as many as today's calendar has."""
    usual = int(_USUAL_SHARE * trade.periods)
    if promotions := past_promotions(trade):
        together = round(((trade.fitted and trade.fitted.deal_share) or 1.0) * trade.periods)
        usual = min(sum(round(each.share * trade.periods) for each in promotions), together)
    today = _todays_deals(trade, _offers(trade, Answers())) if _past_calendar(trade) else []
    return max(usual, sum(map(bool, today)), 1)


def describe(trades: Sequence[RetailerBusiness], assumptions: Assumptions) -> None:
    trade = trades[0]
    terms, today = terms_for(trade, assumptions.answers)
    if not (deals := terms.get("deals")):
        if assumptions.answers.deal_periods != 0:
            assumptions.assume(
                "no_deals", "No deals are on offer, since the stores have never been below their prices of today."
            )
        return
    least = _room(trade)
    thin = sum(room < least for room in _rooms(trade))
    offers = listing([f"'{offer['id']}' ({amount(offer['discount'])})" for offer in deals["offers"]], most=12)
    assumptions.assume(
        "deals_assumed",
        f"These deals are on offer, with the money that each takes off the wholesale price: {offers}. A retailer has "
        f"one in at most {deals['max_periods']} of the {trade.periods} periods"
        + (", and never twice running" if deals["min_gap"] else "")
        + ". None takes a shelf price below what the evidence supports"
        + (f", except in the {thin} with the least of it." if thin else ".")
        + (" The other retailers' are made likewise." if trades[1:] else ""),
    )
    if trade.forecast.fit:
        remedy = either("give products=all", "plan the file as a range")
        assumptions.assume(
            "no_takes",
            "These deals are taken to leave no dip, which flatters them. For offers that are the brand's own past "
            f"deals, with the dips that followed them, {remedy}. That works for one product too.",
        )
    for past in past_promotions(trade):
        if past.discount > _DEEPER * (past.discount_shown or 0.0):
            shown = past.discount_shown
            source = (
                "has no wholesale prices" if shown is None else f"shows only {amount(shown)} off the wholesale price"
            )
            assumptions.assume(
                "deal_funding_assumed",
                f"You are taken to pay for the whole of the usual price cut in '{past.id}'. The history {source}. If "
                "the retailer pays for part of it, you earn more in those periods than the plan says.",
            )
    message = "The plan is compared with today's prices, without any deal."
    if today and (calendar := _past_calendar(trade)):
        counts = [f"'{name}' in {count}" for name, count in Counter(filter(None, today)).items()]
        message = (
            f"The plan is compared with today's prices, and the deals of "
            f"{Repeated.of(trade.forecast, calendar).words}: {listing(counts)} of the periods."
        )
    assumptions.assume("todays_deals_assumed", message)


def _rooms(trade: RetailerBusiness) -> list[float]:
    """How far each shelf price can fall within its evidence."""
    return [min(series.prices) - series.supported[0] for series in trade.shelves]


def _room(trade: RetailerBusiness) -> float:
    """The least of those. A store with far less than most, such as a new one, must not forbid all deals."""
    rooms = _rooms(trade)
    usual = statistics.median_high(rooms)
    return min(room for room in rooms if room >= min(usual / 2, usual))


def _offers(trade: RetailerBusiness, answers: Answers) -> list[Fields]:
    """No promotion is offered for less than its usual discount, since nothing shows that its lift would stay."""
    price, off_the_shelf = usual_price(trade.shelves), trade.pass_through * (1 + trade.vat)
    deepest = max(min(_room(trade) / off_the_shelf if off_the_shelf else 0.0, trade.wholesale_price), 0.0)
    fee, ahead, offers = answers.deal_fee or 0.0, answers.forward_buy or 0.0, []
    for past in past_promotions(trade):
        names = {in_coins(min(_DEEPER * past.discount, deepest), price): past.id + _DEEP}
        names[in_coins(min(past.discount, deepest), price)] = past.id
        offers += [
            {"id": names[off], "discount": off, "fee": trade.fee(fee, off, ahead), "lift": round(past.lift, 4)}
            for off in sorted(names)
        ]
    cuts = {in_coins(min(cut * trade.net_price, deepest), price): name for name, cut in reversed(_CUTS.items())}
    taken = {offer["id"] for offer in offers}
    return offers + [
        present(id=cuts[off], discount=off, fee=trade.fee(0.0, off, ahead) or None)
        for off in sorted(cuts)
        if off and cuts[off] not in taken
    ]


def _past_calendar(trade: RetailerBusiness) -> PastCalendar | None:
    fit = None if trade.forecast.is_year else trade.forecast.fit
    return next((own for own in fit.calendars if own.retailer == trade.name), None) if fit else None


def _todays_deals(trade: RetailerBusiness, offers: Sequence[Fields]) -> Calendar:
    if not (calendar := _past_calendar(trade)):
        return [None] * trade.periods
    run, promotions = {deal.periods_ago: deal for deal in calendar.deals}, past_promotions(trade)
    ago = Repeated.of(trade.forecast, calendar).periods_ago
    return [_nearest(trade, run[each], promotions, offers) if each in run else None for each in ago]


def _nearest(
    trade: RetailerBusiness, deal: DealRun, promotions: Sequence[PastPromotion], offers: Sequence[Fields]
) -> str | None:
    """The offer that is most like a past deal: its strongest promotion, or else a plain cut, at the nearest depth."""
    discounts: dict[str | None, float] = {None: 0.0} | {
        own["id"]: own["discount"] for own in offers if "lift" not in own
    }
    if ran := [each for each in promotions if each.control in deal.promotions]:
        name = max(ran, key=lambda each: each.lift).id
        discounts = {own["id"]: own["discount"] for own in offers if own["id"] in (name, name + _DEEP)}
    return min(discounts, key=lambda name: abs(discounts[name] - trade.discount_for(deal.price_cut)))
