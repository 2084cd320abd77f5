"""Deal offers that keep shelf prices within the evidence, and a calendar like the past's."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver_core.estimation.results import DemandFit, RetailerFit
from solver_core.game.words import amount, listing
from solver_core.schema import limits
from solver_core.schema.deals import NO_DEAL, Offer
from solver_core.seasons.interview import Interview
from solver_core.seasons.outlook import Series, usual_price
from solver_core.seasons.prices import in_coins
from solver_core.seasons.zones import Fields

_CUTS = {"Small cut": 0.05, "Medium cut": 0.1, "Deep cut": 0.15}  # of the shelf price
_DEPTHS = {"": 1.0, ", light": 0.5, ", deep": 1.5}  # of a promotion's usual discount
_MOST_PROMOTIONS = (limits.MAX_OFFERS - len(_CUTS)) // len(_DEPTHS)
_USUAL_SHARE = 0.25  # of the periods


@dataclass(frozen=True)
class Trade:
    """One retailer's business."""

    shelves: Sequence[Series]
    wholesale_price: float
    pass_through: float
    promotions: Sequence[Offer]  # of the past, the commonest first
    deal_share: float  # of the past's periods

    @property
    def periods(self) -> int:
        return len(self.shelves[0].units)

    @property
    def past_deals(self) -> int:
        """As many as the past had in so many periods."""
        return round(self.deal_share * self.periods) if self.promotions else 0


def past_promotions(fit: DemandFit | None, retailer: RetailerFit | None, price: float) -> tuple[list[Offer], float]:
    """Those that raised sales, and the share of periods with one. Without wholesale prices, you paid for the cut."""
    raising = sorted((each for each in (fit.promotions if fit else []) if each.lift > 0), key=lambda each: -each.share)
    if retailer and retailer.contract.wholesale_price is not None:
        shares = {each.id: each.share for each in raising}
        return sorted(retailer.offers, key=lambda offer: -shares.get(offer.id, 0)), retailer.deal_share or 0.0
    offers = [Offer(id=_name(each.id), discount=max(each.price_cut, 0) * price, lift=each.lift) for each in raising]
    return offers, (retailer and retailer.deal_share) or min(sum(each.share for each in raising), 1.0)


def ask_about_deals(trades: Sequence[Trade], interview: Interview) -> None:
    if not trades:
        return
    if interview.offer("deal_periods", max(map(_usual_limit, trades))) and any(trade.promotions for trade in trades):
        interview.offer(
            "deal_fee", 0, "For the advertisement or the display, apart from the discount. No file shows it."
        )


def deals_for(trade: Trade, interview: Interview) -> tuple[Fields | None, list[str | None] | None]:
    """The contract's deals, and today's calendar."""
    answers, periods = interview.answers, trade.periods
    most = min(_usual_limit(trade) if answers.deal_periods is None else answers.deal_periods, periods)
    if not most or not (offers := _offers(trade, answers.deal_fee or 0.0)):
        return None, None
    deals = {"offers": offers, "max_periods": most, "min_gap": int(2 * most - 1 <= periods)}
    if not (count := min(trade.past_deals, most)):
        return deals, None
    dealing = {(2 * number + 1) * periods // (2 * count) if 2 * count <= periods else -1 for number in range(count)}
    if -1 in dealing:  # so many that they must reach both ends
        dealing = {number * (periods - 1) // max(count - 1, 1) for number in range(count)}
    return deals, [offers[0]["id"] if period in dealing else None for period in range(periods)]


def describe_deals(trade: Trade, others: int, interview: Interview) -> None:
    deals, today = deals_for(trade, interview)
    if not deals:
        if interview.answers.deal_periods != 0:
            interview.assume(
                "no_deals", "No deals are on offer, since some store has never been below its price of today."
            )
        return
    offers = listing([f"'{offer['id']}' ({amount(offer['discount'])})" for offer in deals["offers"]], most=12)
    interview.assume(
        "deals_assumed",
        f"These deals are on offer, with the money that each takes off the wholesale price: {offers}. A retailer has "
        f"one in at most {deals['max_periods']} of the {trade.periods} periods"
        + ", and never twice running" * deals["min_gap"]
        + ". None takes a shelf price below what the evidence supports."
        + " The other retailers' are made likewise." * bool(others),
    )
    if trade.promotions and not interview.is_given("deal_fee"):
        interview.assume("deal_fee_assumed", "Promotions are taken to cost no fee, which flatters them. Give the fee.")
    interview.assume(
        "todays_deals_assumed",
        f"The plan is compared with today's prices and '{deals['offers'][0]['id']}' in "
        f"{sum(map(bool, today))} evenly spaced periods, which is as often as the history had promotions."
        if today
        else "The plan is compared with today's prices, without any deal.",
    )


def _usual_limit(trade: Trade) -> int:
    return max(trade.past_deals if trade.promotions else int(_USUAL_SHARE * trade.periods), 1)


def _offers(trade: Trade, fee: float) -> list[Fields]:
    """The first is the past's commonest, if it had any."""
    price = usual_price(trade.shelves)
    room = min(min(series.prices) - series.supported[0] for series in trade.shelves)
    deepest = max(min(room / trade.pass_through if trade.pass_through else 0.0, trade.wholesale_price), 0.0)
    offers: dict[tuple[float, float], Fields] = {}
    for past in trade.promotions[:_MOST_PROMOTIONS]:
        for ending, depth in _DEPTHS.items():
            discount = in_coins(min(past.discount * depth, deepest), price)
            offer = {"id": _name(past.id) + ending, "discount": discount, "fee": fee, "lift": round(past.lift, 4)}
            offers.setdefault((discount, past.lift), offer)
    for name, cut in _CUTS.items():
        if discount := in_coins(min(cut * price, deepest), price):
            offers.setdefault((discount, 0.0), {"id": name, "discount": discount})
    return list(offers.values())


def _name(control: str) -> str:
    return "promotion" if control == NO_DEAL else control[: limits.MAX_TEXT - 10]
