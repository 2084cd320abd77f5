"""A calendar's events, and the calendars that their lengths and the gap between them allow."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import add
from typing import NamedTuple, Self

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Ints, Records, record_type
from solver_core.schema.accounts import Account


class Span(NamedTuple):
    """One offer in consecutive periods: an event, or several that adjoin."""

    deal: int
    first: int
    stop: int

    @property
    def periods(self) -> range:
        return range(self.first, self.stop)


def spans_of(calendar: Ints, under_way: tuple[int, int] = (0, 0)) -> Iterator[Span]:
    """Of one retailer's deals by period. One that is under way begins before period 0."""
    going, stop = under_way[0], -under_way[1]
    for deal, periods in groupby([going] * -stop + calendar.tolist()):
        first, stop = stop, stop + len(list(periods))
        if deal:
            yield Span(deal, first, stop)


# From one state to the next by a period with this deal, in which the series' own earlier deals take `dip`.
TRANSITION = record_type("dip", "source target deal")


class EventGraph(NamedTuple):
    """One retailer's calendars are the walks from state 0, a transition a period, to a state that may end."""

    transitions: Records  # of TRANSITION
    may_end: Flags  # [state]

    @classmethod
    def of_account(cls, account: Account, periods: int) -> Self:
        return cls.of([offer.lengths for offer in account.offers], account.deals.min_gap, periods, account.under_way)

    @classmethod
    def of(
        cls,
        lengths: Sequence[range],
        gap: int,
        periods: int,
        under_way: tuple[int, int] = (0, 0),
        dips: Sequence[Sequence[float]] = (),
    ) -> Self:
        """`lengths` is by offer. `dips` is by [offer, periods later − 1]; each that is given multiplies the states."""
        gap, lags = min(gap, periods), len(dips[0]) if len(dips) else 0
        going, so_far = under_way
        # The deal, for how long it has run, and what is still to be taken. The periods before the season are negative.
        states = {(going, -so_far if going else gap, (0.0,) * lags): 0}
        waiting, transitions = deque(states), []
        while waiting:
            deal, age, due = state = waiting.popleft()
            ages = _ages_after(-age, lengths[deal - 1], gap) if age < 0 else [age]
            steps = (step for own in ages for step in _after(deal, own, lengths, gap, periods + so_far))
            for following, its_age in dict.fromkeys(steps):
                more = dips[following - 1] if following and lags else [0.0] * lags
                reached = following, its_age, tuple(map(add, (*due[1:], 0.0), more))
                if reached not in states:
                    states[reached] = len(states)
                    waiting.append(reached)
                transitions.append((due[0] if due else 0.0, states[state], states[reached], following))
        may_end = [not deal or age >= lengths[deal - 1][0] for deal, age, _ in states]
        return cls(np.array(transitions, dtype=TRANSITION), np.array(may_end))

    def fewest(self, cost: Floats, max_periods: int | None = None) -> float:
        """The least total of a cost by [period, deal] over all walks. It is inf if there is none."""
        source, target, deal = (self.transitions[name] for name in ("source", "target", "deal"))
        counted, most = (deal > 0) & (max_periods is not None), min(max_periods or 0, len(cost))
        so_far = np.full((len(self.may_end), most + 2), np.inf)  # by the deals run; the last is one too many
        so_far[0, 0] = 0.0
        for own in cost:
            so_far, before = np.full(so_far.shape, np.inf), so_far
            reached = target[:, None], np.arange(most + 1) + counted[:, None]
            np.minimum.at(so_far, reached, before[source, :-1] + own[deal, None])
        return float(so_far[self.may_end, :-1].min())


def _ages_after(periods: int, own: range, gap: int) -> list[int]:
    """Those that the last event may have, once an offer has run for so long. Without a gap, others went before it."""
    ages = range(1, min(periods, own[-1]) + 1)
    return [periods] if gap else [age for age in ages if -(-(periods - age) // own[-1]) * own[0] <= periods - age]


def _after(deal: int, age: int, lengths: Sequence[range], gap: int, periods: int) -> Iterator[tuple[int, int]]:
    """The deals that may come next, each with its age then. An age stops growing once it no longer matters."""
    own = lengths[deal - 1] if deal else range(gap + 1)
    if deal and own[-1] >= periods:
        yield deal, min(age + 1, own[0])
    elif deal and age < own[-1]:
        yield deal, age + 1
    if age < own[0]:
        return
    yield 0, min(1 if deal else age + 1, gap)
    if (0 if deal else age) >= gap:
        yield from ((offer, 1) for offer, its in enumerate(lengths, 1) if its[0] <= periods)
