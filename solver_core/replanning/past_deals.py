"""What the deals so far leave to the rest of the season: their takes, and the limits on its calendar."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from solver_core.accounting.costs import Floats, Ints
from solver_core.schema import Instance
from solver_core.schema.accounts import Account
from solver_core.schema.deals import NO_DEAL, Deals, UnderWay
from solver_core.schema.takes import Link, links


class RangeTakes:
    """Each argument and answer is a list by product, and the deals are by [retailer, period]."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self._instances, self._periods, self.links = instances, instances[0].period_count, list(links(instances))

    def left_by(self, deals: Sequence[Ints]) -> list[Floats]:
        """[retailer, period]: the share of the customers that these deals leave, and those outside the request."""
        left = [
            1.0 - np.array([np.full(self._periods, account.contract.taken) for account in instance.accounts()])
            for instance in self._instances
        ]
        for link, when in self._runs(deals):
            left[link.from_product][link.from_retailer, when[when + link.after < self._periods] + link.after] -= (
                link.share
            )
        return [np.maximum(own, 0.0) for own in left]

    def cost_after_season(self, deals: Sequence[Ints]) -> Floats:
        """[product, period]: of what that period's deals take from the product after the season."""
        margins = [[account.contract.margin_after_season for account in own.accounts()] for own in self._instances]
        cost = np.zeros((len(margins), self._periods))
        for link, when in self._runs(deals):
            margin = margins[link.from_product][link.from_retailer]
            cost[link.from_product, when[when + link.after >= self._periods]] += link.share * margin
        return cost

    def _runs(self, deals: Sequence[Ints]) -> Iterator[tuple[Link, Ints]]:
        """The links whose deal is run, each with the periods."""
        periods: dict[tuple[int, ...], Ints] = {}
        for link in self.links:
            if (key := link[:3]) not in periods:
                periods[key] = np.flatnonzero(deals[link.product][link.retailer] == link.deal)
            if len(periods[key]):
                yield link, periods[key]


def deals_left(account: Account, planned: Ints, as_run: Ints, done: int, most_changes: int | None) -> Deals:
    """Both calendars are this retailer's, by period. `most_changes` replaces its own limit."""
    terms, (going, periods) = account.deals, account.under_way
    terms = terms if most_changes is None else _with(terms, max_changes_from_baseline=most_changes)
    past = [going] * periods + as_run[:done].tolist()
    since = next((age for age, deal in enumerate(reversed(past)) if deal), terms.min_gap)
    pins = (terms.pinned or [None] * len(planned))[done:]
    most = None if terms.max_periods is None else max(terms.max_periods - int((as_run[:done] > 0).sum()), 0)
    rested = [NO_DEAL if since + t < terms.min_gap else pin for t, pin in enumerate(pins)]
    ended = _with(terms, max_periods=most, pinned=rested, under_way=None)
    choices = [_with(ended, pinned=pins, under_way=event)] if (event := _under_way(account, past)) else []
    signed = planned[done:]
    if (planned == as_run).all():
        return _with_notice([*choices, ended][0], signed, range(terms.notice_periods))
    # An event that was not planned may have no room to go on. It is then taken to have been cut short.
    for rest in [*choices, ended, _with(ended, max_periods=None)]:
        if (changes := _fewest_changes(account, rest, signed)) is not None:
            return _after_a_surprise(account, rest, signed, changes)
    return ended


def _after_a_surprise(account: Account, rest: Deals, signed: Ints, changes: int) -> Deals:
    """A deal within the notice stays unless those that were run rule it out."""
    if rest.max_periods is None and account.deals.max_periods is not None:  # they used up what the pins need
        rest = _with(rest, max_periods=_fewest(account, rest, np.ones((len(signed), 1)) * _numbers(rest).clip(max=1)))
        changes = _fewest_changes(account, rest, signed) or 0
    for period in range(min(rest.notice_periods, len(signed))):
        if (fewest := _fewest_changes(account, pinned := _with_notice(rest, signed, [period]), signed)) is not None:
            rest, changes = pinned, fewest
    limit = rest.max_changes_from_baseline
    return _with(rest, max_changes_from_baseline=None if limit is None else max(limit, changes))


def _with_notice(terms: Deals, signed: Ints, periods: Container[int]) -> Deals:
    names, pins = [NO_DEAL, *(offer.id for offer in terms.offers)], terms.pinned or [None] * len(signed)
    return _with(terms, pinned=[pin or (names[signed[t]] if t in periods else None) for t, pin in enumerate(pins)])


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


def _numbers(terms: Deals) -> Ints:
    return np.arange(len(terms.offers) + 1)


def _fewest_changes(account: Account, rest: Deals, signed: Ints) -> int | None:
    return _fewest(account, rest, 1.0 * (_numbers(rest) != signed[:, None]))


def _fewest(account: Account, rest: Deals, count: Floats) -> int | None:
    """The least of a count by [period, deal], in a calendar that keeps these terms. None if there is no such one."""
    from solver_core.game.events import EventGraph  # which loads the solver

    names = [NO_DEAL, *(offer.id for offer in rest.offers)]
    allowed = [[pin in (None, name) for name in names] for pin in rest.pinned or [None]]
    own = replace(account, contract=account.contract.model_copy(update={"deals": rest}))
    fewest = EventGraph.of_account(own, len(count)).fewest(np.where(allowed, count, np.inf), rest.max_periods)
    return int(fewest) if fewest < np.inf else None
