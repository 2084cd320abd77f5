"""The audit's check of the planner's rules. A baseline may break these, and is then flagged."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solver_core.game.events import spans_of
from solver_core.game.market import Floors, Market
from solver_core.game.price_paths import rounding_slack
from solver_core.game.words import amount, capitalized, margin_floor_named, periods_named, retailer_named
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.schema.deals import NO_DEAL
from solver_core.schema.wording import named

Breach = tuple[str, str]  # a code, and a sentence


def price_breaches(market: Market, direct_price: Floats, lead_time: Floats) -> Iterator[Breach]:
    """How the manufacturer's prices [period] and lead times [zone, period] depart from the lists and the rules."""
    rules, slack = market.instance.rules.direct_price, rounding_slack(direct_price)
    steps = np.diff(direct_price, prepend=direct_price[0] if rules.current is None else rules.current)
    changes = (np.abs(steps) > slack).cumsum()
    pinned = np.array([np.nan if pin is None else pin for pin in rules.pinned or [None]])

    def limit(value: float | None) -> float:
        return np.inf if value is None else value

    off_the_list = np.abs(direct_price[:, None] - market.prices).min(axis=1) > slack
    rises_when_barred = (steps > slack) & rules.markdown_only
    too_steep = np.abs(steps) > limit(rules.max_change) + slack
    for code, where, how in (
        ("off_price_list", off_the_list, "is not on the price list"),
        ("below_min", direct_price < (rules.min or 0.0) - slack, f"is below {named('rules.direct_price.min')}"),
        ("above_max", direct_price > limit(rules.max) + slack, f"is above {named('rules.direct_price.max')}"),
        ("price_rises", rises_when_barred, f"rises against {named('rules.direct_price.markdown_only')}"),
        ("step_too_large", too_steep, f"breaks {named('rules.direct_price.max_change')}"),
        ("too_many_changes", changes > limit(rules.max_changes), f"breaks {named('rules.direct_price.max_changes')}"),
        ("pin_moved", np.abs(direct_price - pinned) > slack, f"differs from {named('rules.direct_price.pinned')}"),
    ):
        if where.any():
            yield code, f"In {periods_named(market, [int(where.argmax())])}, the direct price {how}."
    if not np.isin(lead_time, market.lead_times).all():
        yield "off_lead_times", "A lead time is not among those offered."


def undercut_breaches(market: Market, undercut: Floats) -> Iterator[Breach]:
    """`undercut` is by [zone, period]."""
    deepest = undercut.max(axis=0, where=market.size > 0, initial=-np.inf)
    for period in np.flatnonzero(deepest > market.max_undercut)[:1]:
        finding = f"In {periods_named(market, [int(period)])}, the direct price is {amount(deepest[period])} below"
        yield "undercuts_retailer", f"{finding} a retailer's, which breaks {named('rules.direct_price.max_undercut')}."


def total_breaches(market: Market, totals: Floors) -> Iterator[Breach]:
    floors, spend = market.floors, -totals.unspent
    if not np.all(
        np.append(spend, -totals.unspent_with) <= -np.append(floors.unspent, floors.unspent_with) * (1 + 1e-8)
    ):
        yield "over_trade_budget", f"The trade spend of {amount(spend)} is over {named('rules.trade_budget')}."
    if not totals.units >= floors.units * (1 - 1e-8):
        yield "too_few_units", f"The {amount(totals.units)} units sold are under {named('rules.min_units')}."


def margin_breaches(market: Market, trading_margin: Floats, high_enough: Flags) -> Iterator[Breach]:
    for r in np.flatnonzero(~high_enough).tolist()[:1]:
        has = f"{capitalized(retailer_named(market, r))} has a trading margin of {amount(trading_margin[r])}"
        asks = f"{margin_floor_named(market, r)} asks for {amount(market.floors.trading_margin[r])}"
        yield "retailer_worse_off", f"{has}, and {asks}, which counts on its being supplied in full."


def calendar_breaches(market: Market, deal: Ints) -> Iterator[Breach]:
    """`deal` is by [retailer, period]."""
    for r, account in enumerate(market.accounts):
        dates, names = np.flatnonzero(deal[r]), [NO_DEAL, *(offer.id for offer in account.offers)]
        who = retailer_named(market, r)
        spans, terms = list(spans_of(deal[r], account.under_way)), account.deals
        if terms.max_periods is not None and len(dates) > terms.max_periods:
            finding = f"{capitalized(who)} has {len(dates)} periods with a deal"
            yield "too_many_deals", f"{finding}, which breaks {named('deals.max_periods')}."
        if deal[r].max() >= len(names):
            yield "deal_not_offered", f"A deal with {who} is not among its offers."
            continue
        too_close = [late.first for early, late in pairwise(spans) if late.first - early.stop < terms.min_gap]
        for span in spans:
            offer = account.offers[span.deal - 1]
            if offer.may_run_for(len(span.periods), terms.min_gap):
                continue
            if offer.length:
                when = periods_named(market, range(max(span.first, 0), max(span.stop, 1)))
                finding = f"In {when}, the event with {who} breaks"
                yield "event_length", f"{finding} {named('offers.*.length', of=f'offer {offer.id}')}."
            else:
                too_close.append(max(span.first + 1, 0))
        for late in sorted(too_close)[:1]:
            when = periods_named(market, [late])
            yield "deals_too_close", f"In {when}, the deal with {who} breaks {named('deals.min_gap')}."
        if (changes := int((deal[r] != market.calendars.today[r]).sum())) > market.calendars.max_changes[r]:
            finding = f"The deal with {who} differs from today's in {changes} periods"
            yield "too_many_deal_changes", f"{finding}, which breaks {named('deals.max_changes_from_baseline')}."
        for period, pin in enumerate(account.deals.pinned or []):
            if pin not in (None, names[deal[r, period]]):
                when = periods_named(market, [period])
                yield "deal_pin_moved", f"In {when}, the deal with {who} differs from {named('deals.pinned')}."
                break
