"""A calendar's events, and the calendars that their lengths and the gap between them allow."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import add
from typing import NamedTuple, Self

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Ints, Records, record_type


class Span(NamedTuple):
    """One offer in consecutive periods: an event, or several that adjoin."""

    deal: int
    first: int
    stop: int

    @property
    def periods(self) -> range:
        return range(self.first, self.stop)


def spans_of(calendar: Ints) -> Iterator[Span]:
    """Of one retailer's deals by period."""
    stop = 0
    for deal, periods in groupby(calendar.tolist()):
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
    def of(cls, lengths: Sequence[range], gap: int, periods: int, dips: Sequence[Sequence[float]] = ()) -> Self:
        """`lengths` is by offer. `dips` is by [offer, periods later − 1]; each that is given multiplies the states."""
        gap, lags = min(gap, periods), len(dips[0]) if len(dips) else 0
        states = {(0, gap, (0.0,) * lags): 0}  # the deal, for how long it has run, and what is still to be taken
        waiting, transitions = deque(states), []
        while waiting:
            deal, age, due = state = waiting.popleft()
            for following, its_age in _after(deal, age, lengths, gap, periods):
                more = dips[following - 1] if following and lags else [0.0] * lags
                reached = following, its_age, tuple(map(add, (*due[1:], 0.0), more))
                if reached not in states:
                    states[reached] = len(states)
                    waiting.append(reached)
                transitions.append((due[0] if due else 0.0, states[state], states[reached], following))
        may_end = [not deal or age >= lengths[deal - 1][0] for deal, age, _ in states]
        return cls(np.array(transitions, dtype=TRANSITION), np.array(may_end))

    def fewest(self, cost: Floats) -> float:
        """The least total of a cost by [period, deal] over all walks. It is inf if there is none."""
        source, target, deal = (self.transitions[name] for name in ("source", "target", "deal"))
        so_far = np.where(np.arange(len(self.may_end)) == 0, 0.0, np.inf)
        for own in cost:
            so_far, before = np.full(len(so_far), np.inf), so_far
            np.minimum.at(so_far, target, before[source] + own[deal])
        return float(so_far[self.may_end].min())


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
