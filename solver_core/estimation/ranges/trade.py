"""A product's kinds of deal at each retailer, with what they sell and take, and the calendar that it ran."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby

import numpy as np

from solver_core.estimation.history import Control
from solver_core.estimation.panel import Floats, Mask
from solver_core.estimation.ranges.effects import Effects, Link
from solver_core.estimation.ranges.kinds import NO_KIND, Kinds
from solver_core.estimation.ranges.results import DealKind, PastTrade
from solver_core.estimation.shelves import Shelves
from solver_core.schema import limits
from solver_core.schema.deals import Take

_LEAST_SHARE = 0.002
_LEAST_TAIL = 0.015
_FEWEST_EVENTS = 4
_LEAST_FUNDING = 0.1  # of the shelf's cuts. With less, the file's wholesale price does not show the discounts


class Trades:
    """Products are positions in `skus`."""

    def __init__(
        self,
        skus: Sequence[str],
        shelves: Sequence[Shelves],
        kinds: Sequence[Kinds],
        effects: Effects,
        controls: Sequence[Control],
    ) -> None:
        self._skus, self._shelves, self._kinds, self._effects, self._controls = skus, shelves, kinds, effects, controls
        self._retailers = [list(dict.fromkeys(outlet.retailer for outlet in own.outlets)) for own in shelves]
        self._from: dict[int, list[Link]] = defaultdict(list)
        for link in chain.from_iterable(effects.links_to.values()):
            self._from[link.source].append(link)

    def of(self, p: int) -> dict[str, PastTrade]:
        """By retailer."""
        sales, shares = self._effects.sales(p), [(link, self._effects.share(link)) for link in self._from[p]]
        return {name: self._trade(p, name, sales, shares) for name in self._retailers[p]}

    def _trade(self, p: int, retailer: str, sales: Floats, shares: list[tuple[Link, Floats]]) -> PastTrade:
        shelves, kinds = self._shelves[p], self._kinds[p]
        rows, typical = shelves.rows_of(retailer), shelves.typical_row(retailer, kinds.deals)
        here = np.isin(np.arange(len(shelves.outlets)), rows)[:, None]
        discount = (shelves.wholesale - shelves.paid).clip(min=0)
        found: dict[int, DealKind] = {}
        for kind in np.unique(kinds.of[here & kinds.deals]).tolist():
            cells = here & (kinds.of == kind)
            cut = max(float(shelves.cut[cells].mean()), 0.0)
            shown = (discount / shelves.wholesale)[cells & ~np.isnan(discount)]
            found[kind] = DealKind(
                self._name(kinds.supports[kind], cut, [own.id for own in found.values()]),
                cut,
                float(shown.mean()) if len(shown) else None,
                bool(kinds.supports[kind].any()),
                self._lengths(p, kind, rows),
                float(sales[cells].mean()),
                self._takes(p, retailer, [(link, float(own[cells].mean())) for link, own in shares]),
            )
        bought = here & kinds.deals & ~np.isnan(discount)
        funded, cuts = discount[bought].sum(), (shelves.cut * shelves.price)[bought].sum()
        shows_discounts = shelves.has_list_price(typical) and funded > max(_LEAST_FUNDING * cuts, 0)
        first = int(shelves.known[typical].argmax())
        return PastTrade(
            list(found.values()),
            [None if kind == NO_KIND else found[kind].id for kind in kinds.of[typical, first:].tolist()],
            shelves.units[rows, first:].sum(axis=0).tolist(),
            shelves.price[typical, first:].round(4).tolist(),
            max(float(cuts / funded), 0.0) if shows_discounts else None,
        )

    def _lengths(self, p: int, kind: int, rows: list[int]) -> list[int]:
        """A retailer's few events may be two that happened to adjoin, so then all retailers' count."""
        by_row = [self._kinds[p].lengths(kind, row, known) for row, known in enumerate(self._shelves[p].known)]
        own = [length for row in rows for length in by_row[row]]
        return own if len(own) >= _FEWEST_EVENTS else [length for each in by_row for length in each]

    def _name(self, supports: Mask, cut: float, taken: list[str]) -> str:
        support = " and ".join(
            self._controls[i].value or self._controls[i].column for i in np.flatnonzero(supports).tolist()
        )
        depth = f"{cut:.0%} off" if round(100 * cut) else ""
        name = ", ".join(filter(None, (support[: limits.MAX_TEXT - 30], depth or "regular price")))
        return f"{name} ({len(taken) + 1})" if name in taken else name

    def _takes(self, p: int, retailer: str, shares: list[tuple[Link, float]]) -> list[Take]:
        takes, others = [], [name for name in self._retailers[p] if name != retailer]
        siblings: dict[tuple[int, float], list[str]] = defaultdict(list)
        for link, share in _gathered(shares):
            if link.whence == "own":
                takes.append(Take(share=share, after=link.after))
            elif link.whence == "retailers":
                takes.append(Take(share=share, after=link.after, retailers=others))
            elif retailer in self._retailers[link.target]:
                siblings[link.after, -share].append(self._skus[link.target])
        return takes + [Take(share=-share, after=after, skus=skus) for (after, share), skus in sorted(siblings.items())]


def _gathered(shares: list[tuple[Link, float]]) -> Iterator[tuple[Link, float]]:
    """The small shares of later periods join an earlier one. Their sum matters, and each take slows the search."""
    ordered = sorted(shares, key=lambda each: (each[0].whence, each[0].target, each[0].after))
    for _, same in groupby(ordered, key=lambda each: (each[0].whence, each[0].target)):
        kept = [*same]
        for at in range(len(kept) - 1, 0, -1):
            if kept[at][1] < _LEAST_TAIL:
                kept[at - 1 : at + 1] = [(kept[at - 1][0], kept[at - 1][1] + kept[at][1])]
        yield from ((link, round(share, 3)) for link, share in kept if share >= _LEAST_SHARE)
