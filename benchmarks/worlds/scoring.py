"""What a calendar of a request's offers earns under some demand, and a local search for the best one."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from benchmarks.worlds.demands import Demand, Floats
from benchmarks.worlds.world import AFTER, SEASON, World
from solver_core.schema import Instance, limits
from solver_core.schema.deals import Deals

Calendars = NDArray[np.intp]  # […, product, retailer, week of the season]: 0 for no deal, and else the offer's number

_BEFORE = 12  # weeks of the history that still bear on the season
_KICKS = 2


class Offers:
    """Those of some instances, one for each of the world's products, as the world's retailers would run them."""

    def __init__(self, world: World, instances: Sequence[Instance]) -> None:
        self.world = world
        accounts = [{account.id: account for account in instance.accounts()} for instance in instances]
        self.deals = [[own[name].contract.deals or Deals() for name in world.retailers] for own in accounts]
        self._terms = np.zeros((len(instances), len(world.retailers), limits.MAX_OFFERS + 1, 4))
        for (p, r), _ in np.ndenumerate(self._terms[:, :, 0, 0]):
            for number, offer in enumerate(self.deals[p][r].offers, 1):
                cut = offer.discount / world.funding[r] / world.price[p]
                self._terms[p, r, number] = cut, offer.id.startswith("Feature"), offer.discount, offer.fee

    def numbered(self, calendars: Sequence[Mapping[str, Sequence[str | None]]]) -> Calendars:
        """From each product's offer ids by retailer."""
        found = np.zeros((len(calendars), len(self.world.retailers), SEASON), dtype=np.intp)
        for p, by_retailer in enumerate(calendars):
            for r, name in enumerate(self.world.retailers):
                ids = [None, *(offer.id for offer in self.deals[p][r].offers)]
                found[p, r] = [ids.index(deal) for deal in by_retailer.get(name, [None] * SEASON)]
        return found

    def delivered(self, calendars: Calendars) -> float:
        """In the world, over the season and the weeks after it."""
        world = self.world
        return sum(
            float(self.profit(calendars[own.members], own.members, own.demand, world.plain)) for own in world.families
        )

    def profit(self, calendars: Calendars, members: slice, demand: Demand, plain: Floats) -> Floats:
        """The calendars are of these `members`, and `plain` is as the world's."""
        world, (products, retailers) = self.world, np.ogrid[: calendars.shape[-3], : calendars.shape[-2]]
        terms = np.zeros((4, *calendars.shape[:-1], _BEFORE + SEASON + AFTER))
        terms[..., _BEFORE:-AFTER] = np.moveaxis(
            self._terms[members][products[..., None], retailers[..., None], calendars], -1, 0
        )
        cut, feature, discount, fee = terms
        cut[..., :_BEFORE], feature[..., :_BEFORE] = (
            world.cut[members, :, -_BEFORE:],
            world.feature[members, :, -_BEFORE:],
        )
        units = demand(cut, feature) * plain[members, :, world.weeks - _BEFORE :]
        margin = (world.wholesale - world.unit_cost)[members, None, None] - discount
        earned: Floats = (units * margin - fee)[..., _BEFORE:].sum(axis=(-3, -2, -1))
        return earned

    def best(self, starts: Sequence[Calendars], demands: Sequence[Demand], plain: Floats) -> Calendars:
        """By local search within the request's rules, from each start and from kicks. `demands` are by family."""
        found, random = starts[0].copy(), np.random.default_rng(0)
        for family, demand in zip(self.world.families, demands, strict=True):
            members = family.members
            tried = [self._climb(start[members].copy(), members, demand, plain) for start in starts]
            for _ in range(_KICKS):
                kept = max(tried, key=lambda each: each[0])[1]
                tried.append(self._climb(kept * (random.random((*kept.shape[:2], 1)) < 0.5), members, demand, plain))
            found[members] = max(tried, key=lambda each: each[0])[1]
        return found

    def _climb(self, calendars: Calendars, members: slice, demand: Demand, plain: Floats) -> tuple[float, Calendars]:
        best, has_moved = float(self.profit(calendars, members, demand, plain)), True
        while has_moved:
            has_moved = False
            for p, r in np.ndindex(calendars.shape[:2]):
                rows = list(_neighbours(calendars[p, r].tolist(), self.deals[members][p][r]))
                batch = np.repeat(calendars[None], len(rows), axis=0)
                batch[:, p, r] = rows
                if (profits := self.profit(batch, members, demand, plain)).max() > best + 1e-6:
                    best, calendars, has_moved = float(profits.max()), batch[profits.argmax()], True
        return best, calendars


def _neighbours(calendar: list[int], deals: Deals) -> Iterator[list[int]]:
    """With at most one event taken out, and at most one put in."""
    runs = [[*weeks] for offer, weeks in groupby(range(SEASON), calendar.__getitem__) if offer]
    for run in [[], *runs]:
        yield (rest := [0 if week in run else offer for week, offer in enumerate(calendar)])
        room = (SEASON if deals.max_periods is None else deals.max_periods) - sum(map(bool, rest))
        for number, offer in enumerate(deals.offers, 1):
            for length in (length for length in offer.lengths if length <= room):
                for first in range(SEASON - length + 1):
                    if not any(rest[max(first - deals.min_gap, 0) : first + length + deals.min_gap]):
                        yield [*rest[:first], *[number] * length, *rest[first + length :]]
