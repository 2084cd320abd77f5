"""What the deals so far leave to the rest of the season: their takes, and the limits on its calendar."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from solver_core.accounting.costs import Floats, Ints
from solver_core.schema import Instance
from solver_core.schema.accounts import Account
from solver_core.schema.deals import NO_DEAL, Deals, UnderWay
from solver_core.schema.takes import links


def shares_taken_by(deal: Ints, instance: Instance) -> Floats:
    """[retailer, period of the deal, period + 1], from the deals [retailer, period]. The last is after the season."""
    periods = instance.period_count
    taken = np.zeros((len(deal), deal.shape[1], periods + 1))
    for link in links([instance]):
        when = np.flatnonzero(deal[link.retailer] == link.deal)
        taken[link.from_retailer, when, np.minimum(when + link.after, periods)] += link.share
    return taken


def still_taken(deal: Ints, instance: Instance, done: int) -> Floats:
    """[retailer, period left]: by the deals of the periods done, and by those outside the request."""
    outside = [np.full(instance.period_count, account.contract.taken) for account in instance.accounts()]
    return np.asarray(
        np.minimum(outside + shares_taken_by(deal[:, :done], instance).sum(axis=1)[:, :-1], 1.0)[:, done:]
    )


def cost_after_season(deal: Ints, instance: Instance) -> Floats:
    """[period]: of what that period's deals take after the season."""
    margins = np.array([account.contract.margin_after_season for account in instance.accounts()])
    return np.asarray(margins @ shares_taken_by(deal, instance)[..., -1])


def deals_left(account: Account, planned: Ints, as_run: Ints, done: int) -> Deals:
    """Both calendars are this retailer's, by period."""
    terms, (going, periods) = account.deals, account.under_way
    past = [going] * periods + as_run[:done].tolist()
    since = next((age for age, deal in enumerate(reversed(past)) if deal), terms.min_gap)
    pins = (terms.pinned or [None] * len(planned))[done:]
    most = None if terms.max_periods is None else max(terms.max_periods - int((as_run[:done] > 0).sum()), 0)
    rested = [NO_DEAL if since + t < terms.min_gap else pin for t, pin in enumerate(pins)]
    ended = _with(terms, max_periods=most, pinned=rested, under_way=None)
    choices = [_with(ended, pinned=pins, under_way=event)] if (event := _under_way(account, past)) else []
    if (planned == as_run).all():
        return [*choices, ended][0]
    # An event that was not planned may have no room to go on. It is then taken to have been cut short.
    for rest in [*choices, ended]:
        if (changes := _fewest_changes(account, rest, planned[done:])) is not None:
            limit = rest.max_changes_from_baseline
            return _with(rest, max_changes_from_baseline=None if limit is None else max(limit, changes))
    return ended


def _with(terms: Deals, **fields: Any) -> Deals:
    edited = terms.model_copy(update=fields)
    return edited if any(edited.pinned or ()) else edited.model_copy(update={"pinned": None})


def _under_way(account: Account, past: list[int]) -> UnderWay | None:
    """None unless what ran last may still go on."""
    deal, run = next(groupby(reversed(past)))
    if not deal:
        return None
    offer, periods = account.offers[deal - 1], len(list(run))
    may_go_on = offer.lengths[-1] > (periods if account.deals.min_gap else 1)
    return UnderWay(offer=offer.id, periods=periods) if may_go_on else None


def _fewest_changes(account: Account, rest: Deals, planned: Ints) -> int | None:
    """From the earlier plan, in a calendar that keeps these terms. None if there is no such calendar."""
    from solver_core.game.events import EventGraph  # which loads the solver

    numbers, names = np.arange(len(rest.offers) + 1), [NO_DEAL, *(offer.id for offer in rest.offers)]
    allowed = [[pin in (None, name) for name in names] for pin in rest.pinned or [None]]
    own = replace(account, contract=account.contract.model_copy(update={"deals": rest}))
    cost = np.where(allowed, numbers != planned[:, None], np.inf)
    fewest = EventGraph.of_account(own, len(planned)).fewest(cost, rest.max_periods)
    return int(fewest) if fewest < np.inf else None
