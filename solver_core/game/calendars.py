"""The deal calendars that the contracts allow."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Ints, Records, record_type
from solver_core.schema import Baseline
from solver_core.schema.accounts import Account
from solver_core.schema.deals import NO_DEAL

# A retailer has at most so many deals in the periods from `first` up to `stop`.
CALENDAR_ROW = record_type(integers="retailer first stop most")


class Calendars(NamedTuple):
    allowed: Flags  # [retailer, period, deal]: offered, and not against a pin
    max_periods: Ints  # [retailer]
    min_gap: Ints  # [retailer]: between any two periods with a deal, so 0 where an event can last longer
    rows: Records  # of CALENDAR_ROW: the last two as linear rows, where they can bind
    # The limits above leave out the rest, which only `methods.calendars` searches within.
    has_events: bool  # some offer may last more than a period
    today: Ints  # [retailer, period]: the baseline's deals
    max_changes: Ints  # [retailer]: periods that may differ from those

    @classmethod
    def of(cls, accounts: Sequence[Account], periods: int, baseline: Baseline | None) -> Self:
        deals = np.arange(1 + max(len(account.offers) for account in accounts))
        allowed, rows = np.empty((len(accounts), periods, len(deals)), dtype=bool), []
        most, gaps, changes = np.empty((3, len(accounts)), dtype=np.int64)
        today, longer = todays_deals(accounts, periods, baseline), []
        for r, account in enumerate(accounts):
            terms, names = account.deals, [NO_DEAL, *(offer.id for offer in account.offers)]
            allowed[r] = deals < len(names)
            for period, pin in enumerate(terms.pinned or []):
                if pin is not None:
                    allowed[r, period] = deals == names.index(pin)
            most[r] = periods if terms.max_periods is None else min(terms.max_periods, periods)
            changes[r] = periods if terms.max_changes_from_baseline is None else terms.max_changes_from_baseline
            longer.append(terms.has_events)
            gaps[r] = gap = 0 if longer[r] else min(terms.min_gap, periods - 1)
            if account.offers and gap:
                rows += [(r, first, first + gap + 1, 1) for first in range(periods - gap)]
            if account.offers and most[r] * (gap + 1) < periods:
                rows.append((r, 0, periods, int(most[r])))
        return cls(allowed, most, gaps, np.array(rows, dtype=CALENDAR_ROW), any(longer), today, changes)

    @property
    def limits_changes(self) -> Flags:
        """[retailer]."""
        return np.asarray(self.max_changes < self.allowed.shape[1])

    def only(self, deal: Ints) -> Self:
        """With these deals [retailer, period] pinned."""
        return self.unlimited()._replace(allowed=deal[:, :, None] == np.arange(self.allowed.shape[2]))

    def unlimited(self) -> Self:
        periods = np.full_like(self.max_periods, self.allowed.shape[1])
        return self._replace(max_periods=periods, min_gap=0 * periods, rows=self.rows[:0])

    def room(self, certain: Flags) -> Flags:
        """[retailer, period]: where a deal keeps the limits, beside those that are `certain` in other periods."""
        so_far = np.pad(certain.cumsum(axis=1), ((0, 0), (1, 0)))
        periods, gap = np.arange(certain.shape[1]), self.min_gap[:, None]
        first, stop = np.maximum(periods - gap, 0), np.minimum(periods + gap + 1, len(periods))
        near = np.take_along_axis(so_far, stop, 1) - np.take_along_axis(so_far, first, 1)
        return np.asarray((near == certain) & (so_far[:, -1:] - certain < self.max_periods[:, None]))

    def hold(self, dealing: Flags) -> bool:
        """Whether deals in these periods, by [retailer, period], keep the limits."""
        return not len(self.rows) or bool(self.room(dealing)[dealing].all())

    def best(self, with_deal: Floats, without: Floats) -> Flags:
        """[retailer, period]: the periods with a deal that give the highest total score.

        Where no calendar has a finite score, the result breaks the limits.
        """
        dealing = with_deal > without
        for r in np.flatnonzero((dealing & ~self.room(dealing)).any(axis=1)):
            found = _best_calendar(with_deal[r], without[r], int(self.max_periods[r]), int(self.min_gap[r]))
            dealing[r] = dealing[r] if found is None else found
        return dealing


def todays_deals(accounts: Sequence[Account], periods: int, baseline: Baseline | None) -> Ints:
    """[retailer, period]. Without a baseline there are none."""
    given = (baseline.deals if baseline else None) or {}
    return np.array([account.deal_numbers(given.get(account.id) or [None] * periods) for account in accounts])


def _best_calendar(with_deal: Floats, without: Floats, most: int, gap: int) -> Flags | None:
    """A recursion over the period and the deals that are left. A deal takes the gap after it along."""
    periods = len(without)
    ahead, takes = np.zeros((periods + gap + 1, most + 1)), np.zeros((periods, most + 1), dtype=bool)
    for t in range(periods - 1, -1, -1):
        taking = with_deal[t] + without[t + 1 : t + gap + 1].sum() + ahead[t + gap + 1, :-1]
        ahead[t] = without[t] + ahead[t + 1]
        takes[t, 1:] = taking > ahead[t, 1:]
        ahead[t, 1:] = np.maximum(ahead[t, 1:], taking)
    if ahead[0, most] == -np.inf:
        return None
    dealing, t = np.zeros(periods, dtype=bool), 0
    while t < periods:
        dealing[t] = takes[t, most]
        t, most = (t + gap + 1, most - 1) if dealing[t] else (t + 1, most)
    return dealing
