"""Deal offers that keep shelf prices within the evidence, and a calendar like the past's."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from solver_core.estimation.results import DemandFit, RetailerFit
from solver_core.game.words import amount, listing
from solver_core.schema import limits
from solver_core.schema.deals import NO_DEAL, Offer
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.demand_forecast import Series, usual_price
from solver_core.seasons.prices import in_coins
from solver_core.seasons.zones import Fields

_CUTS = {"Small cut": 0.05, "Medium cut": 0.1, "Deep cut": 0.15}  # of the shelf price
_DEEP = ", deep"
_DEEPER = 1.5  # times a promotion's usual discount
_LEAST_PASS_THROUGH = 0.5  # below it, the retailer must have paid for its cuts itself
_MOST_PROMOTIONS = (limits.MAX_OFFERS - len(_CUTS)) // 2
_USUAL_SHARE = 0.25  # of the periods


@dataclass(frozen=True)
class PastDeal:
    """A promotion that raised sales."""

    id: str
    lift: float
    discount: float  # what it takes, at the retailer's pass-through, to lower the shelf price as far as it went
    discount_shown: float | None  # by the history's wholesale prices
    share: float  # of the periods


@dataclass(frozen=True)
class RetailerBusiness:
    """One retailer's business."""

    shelves: Sequence[Series]
    wholesale_price: float
    vat: float
    pass_through: float
    promotions: Sequence[PastDeal]  # the commonest first
    deal_share: float  # of the past's periods, in some of which promotions ran together

    @property
    def periods(self) -> int:
        return len(self.shelves[0].units)

    @property
    def net_price(self) -> float:
        """What the retailer keeps of the usual shelf price."""
        return usual_price(self.shelves) / (1 + self.vat)

    @property
    def past_deals(self) -> list[str]:
        """Each as often as the past had it in so many periods."""
        ids = [each.id for each in self.promotions for _ in range(round(each.share * self.periods))]
        return ids[: round(self.deal_share * self.periods)]

    @property
    def rooms(self) -> list[float]:
        """How far each shelf price can fall within its evidence."""
        return [min(series.prices) - series.supported[0] for series in self.shelves]

    @property
    def room(self) -> float:
        """The least of those. A store with far less than most, such as a new one, must not forbid all deals."""
        rooms = self.rooms
        usual = statistics.median_high(rooms)
        return min(room for room in rooms if room >= min(usual / 2, usual))


def past_promotions(
    fit: DemandFit | None, retailer: RetailerFit | None, net_price: float, pass_through: float
) -> list[PastDeal]:
    own = {offer.id: offer for offer in retailer.offers} if retailer else None
    knows_discounts = bool(retailer and retailer.contract.wholesale_price is not None)
    found = []
    for each in fit.promotions if fit else []:
        cut, name = max(each.price_cut, 0) * net_price, "deal" if each.id == NO_DEAL else each.id[: limits.MAX_TEXT]
        offer = Offer(id=name, lift=each.lift) if own is None else own.get(name)
        if offer and offer.lift > 0:
            shown = offer.discount if knows_discounts else None
            discount = max(shown or 0.0, cut / max(pass_through, _LEAST_PASS_THROUGH))
            found.append(PastDeal(name[: limits.MAX_TEXT - len(_DEEP)], offer.lift, discount, shown, each.share))
    return sorted(found, key=lambda each: -each.share)[:_MOST_PROMOTIONS]


def ask_about_deals(trades: Sequence[RetailerBusiness], assumptions: Assumptions) -> None:
    if not trades:
        return
    if assumptions.offer("deal_periods", max(map(_usual_limit, trades))) and any(trade.promotions for trade in trades):
        assumptions.offer(
            "deal_fee", 0, "For the advertisement or the display, apart from the discount. No file shows it."
        )


def deals_for(trade: RetailerBusiness, assumptions: Assumptions) -> tuple[Fields | None, list[str | None] | None]:
    """The contract's deals, and today's calendar."""
    answers, periods = assumptions.answers, trade.periods
    most = min(_usual_limit(trade) if answers.deal_periods is None else answers.deal_periods, periods)
    if not most or not (offers := _offers(trade, answers.deal_fee or 0.0)):
        return None, None
    deals = {"offers": offers, "max_periods": most, "min_gap": int(2 * most - 1 <= periods)}
    if not (past := trade.past_deals[:most]):
        return deals, None
    count = len(past)
    if 2 * count <= periods:
        dealing = [(2 * number + 1) * periods // (2 * count) for number in range(count)]
    else:  # so many that they must reach both ends
        dealing = [number * (periods - 1) // max(count - 1, 1) for number in range(count)]
    calendar = dict(zip(dealing, past, strict=True))
    return deals, [calendar.get(period) for period in range(periods)]


def describe_deals(trade: RetailerBusiness, others: int, assumptions: Assumptions) -> None:
    deals, today = deals_for(trade, assumptions)
    if not deals:
        if assumptions.answers.deal_periods != 0:
            assumptions.assume(
                "no_deals", "No deals are on offer, since the stores have never been below their prices of today."
            )
        return
    least = trade.room
    thin = sum(room < least for room in trade.rooms)
    offers = listing([f"'{offer['id']}' ({amount(offer['discount'])})" for offer in deals["offers"]], most=12)
    assumptions.assume(
        "deals_assumed",
        f"These deals are on offer, with the money that each takes off the wholesale price: {offers}. A retailer has "
        f"one in at most {deals['max_periods']} of the {trade.periods} periods"
        + (", and never twice running" if deals["min_gap"] else "")
        + ". None takes a shelf price below what the evidence supports"
        + (f", except in the {thin} with the least of it." if thin else ".")
        + (" The other retailers' are made likewise." if others else ""),
    )
    for past in trade.promotions:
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
    if trade.promotions and not assumptions.is_given("deal_fee"):
        assumptions.assume(
            "deal_fee_assumed", "Promotions are taken to cost no fee, which flatters them. Give the fee."
        )
    counts = [f"'{name}' in {count}" for name, count in Counter(filter(None, today or [])).items()]
    assumptions.assume(
        "todays_deals_assumed",
        "The plan is compared with today's prices and with promotions as often as the history had them, evenly "
        f"spaced: {listing(counts)} of the periods."
        if today
        else "The plan is compared with today's prices, without any deal.",
    )


def _usual_limit(trade: RetailerBusiness) -> int:
    return max(len(trade.past_deals) if trade.promotions else int(_USUAL_SHARE * trade.periods), 1)


def _offers(trade: RetailerBusiness, fee: float) -> list[Fields]:
    """No promotion is offered for less than its usual discount, since nothing shows that its lift would stay."""
    price, off_the_shelf = usual_price(trade.shelves), trade.pass_through * (1 + trade.vat)
    deepest = max(min(trade.room / off_the_shelf if off_the_shelf else 0.0, trade.wholesale_price), 0.0)
    offers = []
    for past in trade.promotions:
        names = {in_coins(min(_DEEPER * past.discount, deepest), price): past.id + _DEEP}
        names[in_coins(min(past.discount, deepest), price)] = past.id
        offers += [
            {"id": names[off], "discount": off, "fee": fee, "lift": round(past.lift, 4)} for off in sorted(names)
        ]
    cuts = {in_coins(min(cut * trade.net_price, deepest), price): name for name, cut in reversed(_CUTS.items())}
    taken = {offer["id"] for offer in offers}
    return offers + [{"id": cuts[off], "discount": off} for off in sorted(cuts) if off and cuts[off] not in taken]
