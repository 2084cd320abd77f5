"""The steps of each zone's lot-sizing recursion.

A *roomy* store opens empty and cannot fill up. Its lots are (delivered at `start`, sold in period `stop` − 1).
Any other store is *cramped*. Its lots are the stretches from one delivery, at `start`, to the next, at `stop`.
"""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Flags, Floats, Ints, Record, Records, inner, kernel, record_type

LOT = record_type(start="i2", stop="i2", kind="i2")
# A lot's kind is what a cramped store has left at its end:
NOTHING = 0
ALL_COVER = 1  # as much as the cover allows
ALL_ROOM = 2  # as much as fits
OPENING = 3  # what remains of the opening stock; this lot has no delivery

# What a zone's solution moves in one period, as expectations.
FLOW = record_type(
    "delivered"
    " draw"  # all that it takes from the warehouse
    " sales_variance"
    " stock_deviation"  # about the standard deviation of the closing stock, from when deliveries come
)


# The recursions' values by date: of the periods before it, and of a delivery then. A roomy store's delivery has a `run`
# of periods, which has `reached` a date. A cramped one's has the value from there on, `after`, and the most that can
# have been sold before it.
DATE = record_type("before run after most_sold", "reached")


class Store(NamedTuple):
    """One zone's lot sizing, and the arrays for its results."""

    terms: Record  # of `Market.stores`
    periods: Records  # [period] of `tables.ZONE_PERIOD`
    unit_cost: Floats  # [period]: Eq. (unit-cost)
    lots: Records
    lot_marginal: Floats  # [lot]
    delivery_marginal: Floats  # [period]
    flows: Records  # [period] of FLOW


class Lots(NamedTuple):
    first: Ints  # [zone + 1]: where each zone's lots begin
    lots: Records  # [lot] of LOT
    cramped: Flags  # [zone]

    @classmethod
    def of(cls, domain: Domain, cramped: Flags) -> Self:
        """All that a plan in the domain could use. A roomy store's are ordered by stop, a cramped one's by start."""
        market = domain.menu.market
        first, lots = np.zeros(market.zones + 1, dtype=np.int64), np.empty(0, LOT)
        for _ in ("count", "list"):
            lots = np.empty(first[-1], LOT)
            _list_lots(
                market.stores, cramped, domain.may_deliver, domain.must_deliver, *domain.retail_range, first, lots
            )
        return cls(first, lots, cramped)

    @property
    def shortest(self) -> Flags:
        """Those of a delivery in every period, once the opening stock is gone. They need the least supply."""
        return np.asarray((self.lots["stop"] - self.lots["start"] <= 1) | (self.lots["kind"] == OPENING))

    def keeping(self, kept: Flags) -> Self:
        positions = np.flatnonzero(kept)
        return self._replace(first=np.searchsorted(positions, self.first), lots=self.lots.take(positions))


@kernel
def _list_lots(
    stores: Records,
    cramped: Flags,
    may_deliver: Flags,
    must_deliver: Flags,
    least: Floats,
    most: Floats,
    first: Ints,
    lots: Records,
) -> None:
    periods, count = least.shape[1], 0
    for z in range(len(stores)):
        store, cover = stores[z], stores[z].cover
        if not cramped[z]:
            for t in range(periods):
                for start in range(max(t - cover + 1, 0), t + 1):
                    if may_deliver[z, start]:
                        count = _put(lots, count, start, t + 1, NOTHING)
        for start in range(-1, periods if cramped[z] else -1):  # −1 stands for the opening stock
            if start >= 0 and not may_deliver[z, start]:
                continue
            room, least_sold, most_sold = store.capacity if start >= 0 else store.opening_stock, 0.0, 0.0
            for stop in range(start + 1, periods + 1):
                if stop > 0:
                    least_sold, most_sold = least_sold + least[z, stop - 1], most_sold + most[z, stop - 1]
                    if least_sold > room + store.tolerance or (0 <= start < stop - cover and least[z, stop - 1] > 0):
                        break
                if stop < periods and not may_deliver[z, stop]:
                    continue
                carry = 0.0  # the most that can be sold after `stop`, within the cover of this delivery or the first
                for t in range(stop, min((start if start >= 0 else stop) + cover, periods)):
                    carry += most[z, t]
                if start < 0:
                    if stop == periods or most_sold + carry >= room - store.tolerance:
                        count = _put(lots, count, 0, stop, OPENING)
                else:
                    count = _put(lots, count, start, stop, NOTHING)
                    if carry > 0 and least_sold + carry <= room:
                        count = _put(lots, count, start, stop, ALL_COVER)
                    if carry > 0 and most_sold + carry > room:
                        count = _put(lots, count, start, stop, ALL_ROOM)
                if stop < periods and must_deliver[z, stop]:
                    break
        first[z + 1] = count


@inner
def _put(lots: Records, count: int, start: int, stop: int, kind: int) -> int:
    if count < len(lots):
        lots[count].start, lots[count].stop, lots[count].kind = start, stop, kind
    return count + 1
