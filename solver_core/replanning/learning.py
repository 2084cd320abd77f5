"""What the sales so far say of the demand that is left: each retailer's level, each offer's effect, each zone's part.

A Kalman filter follows the levels and the effects. It weighs several stories side by side: how noisy sales are, and
for each period whether it was ordinary, a one-off, or the start of a new level. docs/replanning.md has the model.
"""

import math
from typing import NamedTuple

import numpy as np

from solver_core.accounting import CostTable
from solver_core.accounting.costs import Floats, Ints
from solver_core.accounting.event_estimates import DOUBT_ABOUT_TAKES
from solver_core.replanning.books import RetailerBooks, ZoneBooks
from solver_core.schema import Uncertainty

USUAL_UNCERTAINTY = Uncertainty(season=0.15, zone=0.1, period=0.2)  # for a request that states none
_DOUBT_ABOUT_DEALS, _LEAST_DOUBT = 0.4, 0.05  # of the part of an event's units that is extra
_ALIKE_AT_RETAILERS = 0.6  # the correlation of one offer's errors
_EVENT_NOISE = 0.15  # of that part, from one period to the next
_COMMON_NOISE = 0.08  # by which all zones may stray together for one period, as with the weather
_DRIFT = 0.012  # of a level, in a period
_NOISE_SCALES, _CHANCE_OF_SCALE = np.array([0.25, 0.5, 1.0, 2.0]), np.array([0.1, 0.25, 0.45, 0.2])
# By story of a period: its chance, the shift of all levels, of each by itself, and the one-off surprise in all.
_STORIES = np.array(
    [
        [0.909, 0.0, 0.0, 0.0],
        [0.02, 0.3, 0.0, 0.0],
        [0.003, 1.0, 0.0, 0.0],
        [0.01, 0.0, 0.25, 0.0],
        [0.05, 0.0, 0.0, 0.4],
        [0.008, 0.0, 0.0, 1.5],
    ]
)
_MOST_KEPT, _LARGE_STATE = 6, 60  # stories for each noise scale; a larger state keeps fewer
_MEMORY = 0.93  # of a zone's part of its retailer, from one period to the next
_chance_above = np.vectorize(lambda deviations: math.erfc(deviations / math.sqrt(2)) / 2, otypes=[float])


class Belief:
    """Its factors are multiples of what the season's first plan expected."""

    def __init__(
        self, costs: CostTable, zones: ZoneBooks, retailers: RetailerBooks, stated: Uncertainty | None
    ) -> None:
        self._costs, self._zones, self._deal = costs, zones, retailers.deal.astype(np.int64)
        self._cv = cv = stated if stated and stated.of_size else USUAL_UNCERTAINTY
        self._expected = costs.by_retailer(zones.expected)
        self._in_store = ratio_of(costs.by_retailer(zones.expected_in_store), self._expected)
        part = ratio_of(zones.expected, self._expected[costs.retailer])
        # [retailer, period], as variances of sales over what is expected: many zones even out their own noise.
        self._noise = max(cv.period, 0.02) ** 2 * costs.by_retailer(part**2 * (1 + zones.sold_out))
        self._extra = np.abs(1 - ratio_of(retailers.takings_without_deal[0], retailers.takings[0], 1.0)).clip(max=1.0)
        self._of_takes = (DOUBT_ABOUT_TAKES * ratio_of(1 - retailers.left, retailers.left)) ** 2
        self._demand = zones.sold.sum(axis=0) + zones.missed
        whole = ratio_of(zones.expected.sum(axis=1), self._expected.sum(axis=1)[costs.retailer])
        self._of_level = cv.season**2 + np.diag(cv.zone**2 * np.where((own := costs.by_retailer(whole**2)) > 0, own, 1))
        self._run = sorted({(r, int(self._deal[r, t])) for r, t in np.argwhere(self._deal).tolist()})
        mean, self._scale = self._filtered((stated.deals if stated else 0.0) or _DOUBT_ABOUT_DEALS)
        self._level, self._effect = np.split(mean, [len(costs.accounts)])

    @property
    def demand_factor(self) -> Floats:
        """[zone]: its retailer's level, and as much of its own part as the evidence bears."""
        zones, retailer = self._zones, self._costs.retailer
        alike = zones.expected * ratio_of(self._costs.by_retailer(self._demand), self._expected)[retailer]
        age = np.arange(alike.shape[1])[::-1]
        weight = alike / (1 + (self._scale * self._cv.period) ** 2 * alike) * zones.is_reported * _MEMORY**age
        surprise = (weight * (ratio_of(self._demand, alike, 1.0) - 1)).sum(axis=1)
        own = 1 + self._cv.zone**2 * surprise / (1 + self._cv.zone**2 * weight.sum(axis=1))
        size = zones.expected.sum(axis=1)
        mean = ratio_of(self._costs.by_retailer(own * size), self._costs.by_retailer(size), 1.0)
        return np.asarray(np.maximum((self._level / mean)[retailer] * own, 1e-9))

    @property
    def seen(self) -> tuple[Floats, Floats]:
        """[zone]: its demand so far as a factor, and 1 / the variance of that."""
        expected = self._zones.expected * self._zones.is_reported
        weight = expected / (1 + self._cv.period**2 * expected)
        total = weight.sum(axis=1)
        return ratio_of((weight * ratio_of(self._demand, expected)).sum(axis=1), total, 1.0), total

    def units_factors(self) -> dict[tuple[int, int], float]:
        """By retailer and deal, the factor on an event's units. Where it was not run, its namesakes tell."""
        factors = {key: 1 + float(effect) for key, effect in zip(self._run, self._effect, strict=True)}
        for account in self._costs.accounts:
            for deal, offer in enumerate(account.offers, 1):
                if len(alike := self._effect[[self._name_of(*key) == offer.id for key in self._run]]):
                    bears = _ALIKE_AT_RETAILERS * len(alike) / (1 + _ALIKE_AT_RETAILERS * (len(alike) - 1))
                    factors.setdefault((account.position, deal), 1 + bears * float(alike.mean()))
        return {key: max(factor, 0.05) for key, factor in factors.items()}

    def plain_demand(self, r: int) -> "PlainDemand":
        """A retailer's demand in each period had there been no deal, from its plain periods before and after."""
        expected, periods = self._expected[r], np.arange(self._deal.shape[1])
        noise = self._scale**2 * (self._noise[r] + _COMMON_NOISE**2)
        ratio = ratio_of(self._costs.by_retailer(self._demand)[r], expected, 1.0)
        walk = _DRIFT**2 + _STORIES[:, 0] @ (_STORIES[:, 1:3] ** 2).sum(axis=1).clip(max=0.1)
        prior = self._of_level[r, r] + walk * np.minimum.outer(periods, periods)
        (plain,) = np.nonzero((self._deal[r] == 0) & (expected > 0))
        of_ratio = np.diag((noise + self._of_takes[r])[plain] + 1 / expected[plain])
        gain = np.linalg.solve(prior[np.ix_(plain, plain)] + of_ratio, prior[plain]).T
        level = np.maximum(1 + gain @ (ratio[plain] - 1), 1e-6)
        return PlainDemand(level, prior - gain @ prior[plain], noise * level**2 + ratio_of(level, expected))

    def _name_of(self, r: int, deal: int) -> str:
        return self._costs.accounts[r].offers[deal - 1].id

    def _filtered(self, doubt: float) -> tuple[Floats, float]:
        """The mean of the levels and then of the effects, and of the noise's scale."""
        count, size = len(self._costs.accounts), len(self._costs.accounts) + len(self._run)
        spread = np.array([max(doubt * self._extra[r, self._deal[r] == k].mean(), _LEAST_DOUBT) for r, k in self._run])
        names = np.array([self._name_of(*key) for key in self._run])
        alike = np.maximum(_ALIKE_AT_RETAILERS * (names[:, None] == names), np.eye(len(names)))
        prior = np.zeros((size, size))
        prior[:count, :count], prior[count:, count:] = self._of_level, alike * np.outer(spread, spread)
        first = np.broadcast_to(np.arange(size) < count, (len(_NOISE_SCALES), 1, size)).astype(float)
        stories = _Stories(np.log(_CHANCE_OF_SCALE)[:, None], first, np.tile(prior, (len(_NOISE_SCALES), 1, 1, 1)))
        place = {key: count + i for i, key in enumerate(self._run)}
        for t in np.flatnonzero(self._zones.is_reported.any(axis=0) & self._expected.any(axis=0)).tolist():
            (seen,) = np.nonzero(self._expected[:, t] > 0)
            effect = np.array([place.get((r, int(self._deal[r, t])), r) for r in seen.tolist()])
            stories = self._after(stories.branched(count), t, seen, effect)
        return stories.mean.clip([1e-9] * count + [-1] * len(self._run)), float(
            stories.chance.sum(axis=1) @ _NOISE_SCALES
        )

    def _after(self, stories: "_Stories", t: int, seen: Ints, effect: Ints) -> "_Stories":
        """`effect` is where in the state each of the retailers `seen` has its deal's."""
        log_chance, state, covariance = stories
        reach, rows = self._in_store[seen, t] * (effect != seen), np.arange(len(seen))
        level, boost = state[..., seen].clip(1e-3), (1 + reach * state[..., effect]).clip(0.05)
        slope, predicted = np.zeros((*level.shape, state.shape[-1])), level * boost
        slope[..., rows, effect] = level * reach
        slope[..., rows, seen] = boost
        self._fill_in_sell_outs(t, seen, np.tensordot(stories.chance, predicted, 2))
        surprise = self._costs.by_retailer(self._demand[:, t])[seen] / self._expected[seen, t] - predicted
        scale, of_deals = _NOISE_SCALES[:, None, None] ** 2, (_EVENT_NOISE * self._extra) ** 2 + self._of_takes
        own = predicted**2 * (scale * self._noise[seen, t] + of_deals[seen, t]) + predicted / self._expected[seen, t]
        one_off = np.tile(_STORIES[:, 3], state.shape[1] // len(_STORIES))[:, None] ** 2
        common = (scale * _COMMON_NOISE**2 + one_off) * predicted
        shared = slope @ covariance
        total = shared @ slope.swapaxes(-1, -2) + common[..., None] * predicted[..., None, :]
        total[..., rows, rows] += own + 1e-9
        solved = np.linalg.solve(total, np.concatenate([surprise[..., None], shared], axis=-1))
        log_chance = log_chance - ((surprise * solved[..., 0]).sum(axis=-1) + np.linalg.slogdet(total)[1]) / 2
        kept = np.argsort(-log_chance, axis=1)[:, : _MOST_KEPT if state.shape[-1] <= _LARGE_STATE else 2]
        at = np.arange(len(kept))[:, None], kept
        change = shared[at].swapaxes(-1, -2) @ solved[at]
        return _Stories(log_chance[at] - log_chance.max(), state[at] + change[..., 0], covariance[at] - change[..., 1:])

    def _fill_in_sell_outs(self, t: int, seen: Ints, predicted: Floats) -> None:
        """Without this, stores that are stocked to the forecast could only ever show it to be too high."""
        zones, factor = self._zones, np.ones(len(self._costs.accounts))
        if (out := zones.sold_out[:, t] > 0).any():
            factor[seen] = predicted
            mean = zones.expected_in_store[out, t] * factor[self._costs.retailer[out]]
            variation = math.hypot(self._cv.period, self._cv.zone, _COMMON_NOISE)
            self._demand[out, t] += _mean_excess(mean, zones.sold[:2, out, t].sum(axis=0), variation)


class PlainDemand(NamedTuple):
    """By period, as a factor."""

    level: Floats
    covariance: Floats  # of the level's errors
    noise: Floats  # the variance of one period around it


class _Stories(NamedTuple):
    """Each by [noise scale, story]."""

    log_chance: Floats
    state: Floats
    covariance: Floats

    @property
    def chance(self) -> Floats:
        chance = np.exp(self.log_chance - self.log_chance.max())
        return np.asarray(chance / chance.sum())

    @property
    def mean(self) -> Floats:
        return np.tensordot(self.chance, self.state, 2)

    def branched(self, levels: int) -> "_Stories":
        """Each goes on with every story of the next period. A level moves in proportion to itself."""
        log_chance, state, covariance = (np.repeat(own, len(_STORIES), axis=1) for own in self)
        chance, of_all, of_each, _ = np.tile(_STORIES.T, self.state.shape[1])
        level = state[..., :levels].clip(0.1)
        moves = (_DRIFT**2 + of_all**2)[:, None, None] + (_DRIFT**2 / 2 + of_each**2)[:, None, None] * np.eye(levels)
        covariance[..., :levels, :levels] += moves * level[..., None] * level[..., None, :]
        return _Stories(log_chance + np.log(chance), state, covariance)


def ratio_of(part: Floats, whole: Floats, otherwise: float = 0.0) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.full(np.shape(part), otherwise), where=whole > 1e-12))


def _mean_excess(mean: Floats, least: Floats, variation: float) -> Floats:
    """By how much a lognormal with this mean is expected to exceed `least`, given that it does."""
    spread = math.sqrt(math.log1p(variation**2)) or 1e-9
    deviations = np.log(np.maximum(least, 1e-100) / np.maximum(mean, 1e-100)) / spread + spread / 2
    deviations = np.minimum(deviations, 20.0)  # beyond this, the chances underflow
    return np.asarray(mean * _chance_above(deviations - spread) / _chance_above(deviations) - least).clip(0.0)
