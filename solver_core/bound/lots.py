"""The steps of each zone's lot-sizing recursion.

An *uncapacitated* store opens empty and cannot fill up. Its lots are (delivered at `start`, sold in period `stop` − 1).
Any other store has *bounded inventory*. Its lots are replenishment cycles: from a delivery, at `start`, up to the
next or an empty store.
"""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Flags, Floats, Ints, Record, Records, inner, kernel, record_type

LOT = record_type(start="i2", stop="i2", kind="i2")
# A lot's kind is what a bounded-inventory store has left at its end:
NOTHING = 0
ALL_COVER = 1  # as much as the cover allows
ALL_ROOM = 2  # as much as fits
# The other kinds have no delivery:
OPENING = 3  # what remains of the opening stock
SOLD_OUT = 4  # none of the opening stock
EMPTY = 5  # one period in a store that is empty already

# What a zone's solution moves in one period, as expectations.
FLOW = record_type(
    "delivered"
    " draw"  # all that it takes from the warehouse
    " sold usual"  # in all channels, and the part of that which counts as usual in Eq. (run-stock)
    " sales_variance"
    " short stock"  # the probability of a shortage, and the closing stock
    " stock_deviation"  # about the standard deviation of the closing stock, from when deliveries come
)


# The recursions' values by date: of the periods before it where the store is then `empty`, and from there on.
# Bounded inventory adds the values `before` and `after` a delivery then, and the most that can be sold before it.
DATE = record_type("empty after_empty before after most_sold")


class StoreLots(NamedTuple):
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
    bounded_inventory: Flags  # [zone]

    @classmethod
    def of(cls, domain: Domain, bounded_inventory: Flags) -> Self:
        """All that a plan in the domain could use. They are ordered by stop, or with bounded inventory by start."""
        market = domain.menu.market
        first, lots = np.zeros(market.zones + 1, dtype=np.int64), np.empty(0, LOT)
        dates = (domain.may_deliver, domain.must_deliver, domain.must_run_out)
        sales = (domain.retail_range[0], *domain.wanted_range)
        for _ in ("count", "list"):
            lots = np.empty(first[-1], LOT)
            _list_lots(market.stores, bounded_inventory, *dates, *sales, first, lots)
        return cls(first, lots, bounded_inventory)

    @property
    def shortest(self) -> Flags:
        """Those of a delivery in every period, once the opening stock is gone. They need the least supply."""
        return np.asarray((self.lots["stop"] - self.lots["start"] <= 1) | (self.lots["kind"] >= OPENING))

    def keeping(self, kept: Flags) -> Self:
        positions = np.flatnonzero(kept)
        return self._replace(first=np.searchsorted(positions, self.first), lots=self.lots.take(positions))


@inner
def ends_empty(kind: int) -> bool:
    return kind == NOTHING or kind >= SOLD_OUT


@kernel
def _list_lots(
    stores: Records,
    bounded_inventory: Flags,
    may_deliver: Flags,
    must_deliver: Flags,
    must_run_out: Flags,
    least: Floats,
    least_in_full: Floats,
    most: Floats,
    first: Ints,
    lots: Records,
) -> None:
    """The sales are by [zone, period]: the least of a store that may be short, of one that is not, and the most."""
    periods, count = least.shape[1], 0
    for z in range(len(stores)):
        store, cover = stores[z], stores[z].cover
        if not bounded_inventory[z]:
            earliest = 0
            for t in range(periods):
                earliest = t if t and must_run_out[z, t - 1] else max(earliest, t - cover + 1)
                for start in range(earliest, t + 1):
                    if may_deliver[z, start]:
                        count = _put(lots, count, start, t + 1, NOTHING)
        for start in range(-1, periods if bounded_inventory[z] else -1):  # −1 stands for the opening stock
            if start < 0 and not store.opening_stock:
                count = _put(lots, count, 0, 0, SOLD_OUT)
                continue
            if start >= 0 and not least[z, start] and not must_deliver[z, start]:
                count = _put(lots, count, start, start + 1, EMPTY)
            if start >= 0 and not may_deliver[z, start]:
                continue
            room, least_sold, most_sold = store.capacity if start >= 0 else store.opening_stock, 0.0, 0.0
            for stop in range(start + 1, (periods if start < 0 else min(start + cover, periods)) + 1):
                if stop > 0:
                    if least_sold + least[z, stop - 1] > room + store.tolerance:
                        break
                    least_sold, most_sold = least_sold + least_in_full[z, stop - 1], most_sold + most[z, stop - 1]
                refilled = stop == periods or may_deliver[z, stop]
                if refilled or not least[z, stop]:
                    if start >= 0:
                        count = _put(lots, count, start, stop, NOTHING)
                    elif store.min_fill_rate < 1 and most_sold >= room - store.tolerance:
                        count = _put(lots, count, 0, stop, SOLD_OUT)
                runs_out = stop > 0 and must_run_out[z, stop - 1]
                if refilled and not runs_out and least_sold <= room + store.tolerance:
                    carry = 0.0  # the most sold after `stop`, within the cover of this delivery or the first
                    for t in range(stop, min((start if start >= 0 else stop) + cover, periods)):
                        carry += most[z, t]
                    if start < 0 and (stop == periods or most_sold + carry >= room - store.tolerance):
                        count = _put(lots, count, 0, stop, OPENING)
                    if start >= 0 and carry > 0 and least_sold + carry <= room:
                        count = _put(lots, count, start, stop, ALL_COVER)
                    if start >= 0 and carry > 0 and most_sold + carry > room:
                        count = _put(lots, count, start, stop, ALL_ROOM)
                if runs_out or (stop < periods and must_deliver[z, stop]):
                    break
        first[z + 1] = count


@inner
def _put(lots: Records, count: int, start: int, stop: int, kind: int) -> int:
    if count < len(lots):
        lots[count].start, lots[count].stop, lots[count].kind = start, stop, kind
    return count + 1
