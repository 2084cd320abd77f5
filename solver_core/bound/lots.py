"""The steps of each zone's lot-sizing recursion.

A *roomy* store opens empty and cannot fill up. Its lots are (delivered at `start`, sold in period `stop` − 1).
Any other store is *cramped*. Its lots are the stretches from one delivery, at `start`, to the next, at `stop`.
"""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Flags, Floats, Ints, lean_kernel

# What a cramped store's lot leaves for the next stretch:
NOTHING = 0
ALL_COVER = 1  # as much as the cover allows
ALL_ROOM = 2  # as much as fits
OPENING = 3  # what remains of the opening stock; this lot has no delivery


class Lots(NamedTuple):
    first: Ints  # [zone + 1]: where each zone's lots begin
    start: np.ndarray  # [lot], and so are the next two
    stop: np.ndarray
    kind: np.ndarray
    cramped: Flags  # [zone]

    @classmethod
    def of(cls, domain: Domain, cramped: Flags) -> Self:
        """All that a plan in the domain could use. A roomy store's are ordered by stop, a cramped one's by start."""
        market, (least, most) = domain.menu.market, domain.retail_range
        stores = (cramped, market.store_opening_stock, market.store_capacity, market.store_tolerance, market.cover)
        first, lots = np.zeros(market.zones + 1, dtype=np.int64), np.empty((3, 0), dtype=np.int16)
        for _ in ("count", "list"):
            lots = np.empty((3, first[-1]), dtype=np.int16)
            _list_lots(stores, domain.may_deliver, domain.must_deliver, least, most, first, lots)
        return cls(first, lots[0], lots[1], lots[2], cramped)

    @property
    def shortest(self) -> Flags:
        """Those of a delivery in every period, once the opening stock is gone. They need the least supply."""
        return np.asarray((self.stop - self.start <= 1) | (self.kind == OPENING))

    def keeping(self, kept: Flags) -> Self:
        first = np.concatenate([[0], kept.cumsum()])[self.first]
        return self._replace(first=first, start=self.start[kept], stop=self.stop[kept], kind=self.kind[kept])


@lean_kernel
def _list_lots(
    stores: tuple[Flags, Floats, Floats, Floats, int],
    may_deliver: Flags,
    must_deliver: Flags,
    least: Floats,
    most: Floats,
    first: Ints,
    lots: np.ndarray,
) -> None:
    cramped, opening, capacity, tolerance, cover = stores
    periods, count = least.shape[1], 0
    for z in range(len(cramped)):
        if not cramped[z]:
            for t in range(periods):
                for start in range(max(t - cover + 1, 0), t + 1):
                    if may_deliver[z, start]:
                        count = _put(lots, count, start, t + 1, NOTHING)
        for start in range(-1, periods if cramped[z] else -1):  # −1 stands for the opening stock
            if start >= 0 and not may_deliver[z, start]:
                continue
            room, fewest, plenty = capacity[z] if start >= 0 else opening[z], 0.0, 0.0
            for stop in range(start + 1, periods + 1):
                if stop > 0:
                    fewest, plenty = fewest + least[z, stop - 1], plenty + most[z, stop - 1]
                    if fewest > room + tolerance[z] or (0 <= start < stop - cover and least[z, stop - 1] > 0):
                        break
                if stop < periods and not may_deliver[z, stop]:
                    continue
                if start >= 0:
                    count = _put(lots, count, start, stop, NOTHING)
                elif stop == periods or plenty + most[z, stop : stop + cover].sum() >= room - tolerance[z]:
                    count = _put(lots, count, 0, stop, OPENING)  # the first delivery's cover must sell what is left
                carry = most[z, stop : start + cover].sum() if start >= 0 else 0.0
                if carry > 0 and fewest + carry <= room:
                    count = _put(lots, count, start, stop, ALL_COVER)
                if carry > 0 and plenty + carry > room:
                    count = _put(lots, count, start, stop, ALL_ROOM)
                if stop < periods and must_deliver[z, stop]:
                    break
        first[z + 1] = count


@lean_kernel
def _put(lots: np.ndarray, count: int, start: int, stop: int, kind: int) -> int:
    if count < lots.shape[1]:
        lots[0, count], lots[1, count], lots[2, count] = start, stop, kind
    return count + 1
