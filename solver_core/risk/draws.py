"""Seasons in which demand is not as forecast."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from solver_core.runtime.compiled import Floats
from solver_core.schema import Uncertainty

_ZONE_PERIODS_IN_A_BATCH = 200_000  # over all its draws
_LEAST_BATCH = 4
_LEAST_NOISE = 0.002
_LIFTS, _SHARES = 1, 2  # keys of their random streams
OWN = -1  # among the products whose deals take a product's customers, itself


class Draws(NamedTuple):
    size: Floats  # [draw, period, zone]: the factor on each market size
    sensitivity: Floats  # [draw]: the factor on every price sensitivity. One entry stands for all.
    lift: Floats = np.ones(1)  # likewise, on every lift
    shares: Mapping[int, Floats] = MappingProxyType({})  # by product and draw: on the shares that its deals take

    def part(self, part: slice) -> "Draws":
        size, sensitivity, lift = (each[part] if len(each) > 1 else each for each in self[:3])
        return Draws(size, sensitivity, lift, {product: own[part] for product, own in self.shares.items()})


@dataclass(frozen=True)
class Seasons:
    """The draws of one product. Those of a portfolio's products have the same factors on the season and on shares."""

    uncertainty: Uncertainty
    seed: int
    product: int | None = None  # its place in a portfolio
    takers: tuple[int, ...] = ()  # the other products whose deals take from it

    def for_figures(self, shape: tuple[int, ...]) -> Iterator[Draws]:
        """In batches. `shape` is the periods and the zones."""
        return self._batches(shape, self.uncertainty.draws, stream=0)

    def for_search(self, shape: tuple[int, ...], count: int) -> Iterator[Draws]:
        """A demand that is the same in every draw puts a kink in the mean profit, at which a search would stall."""
        cv = self.uncertainty
        smooth = cv if cv.of_size >= _LEAST_NOISE else cv.model_copy(update={"period": _LEAST_NOISE})
        return replace(self, uncertainty=smooth)._batches(shape, count, stream=1)

    def typical(self, count: int) -> Draws:
        """Equally likely factors on all but the sizes: the middles of `count` ranges, paired at random."""
        cv, random = self.uncertainty, np.random.default_rng(0)
        middles = ndtri((np.arange(count) + 0.5) / count)
        lift, *shares = (lognormal(cv.deals, random.permutation(middles)) for _ in range(2 + len(self.takers)))
        draws = Draws(np.ones((1, 1, 1)), lognormal(cv.price_sensitivity, middles))
        by_product = dict(zip((OWN, *self.takers), shares, strict=True))
        return draws._replace(lift=lift, shares=by_product) if cv.deals else draws

    def _on_deals(self, key: int, product: int, count: int, stream: int) -> Floats:
        """Each has a stream of its own, so a product that loses customers draws the same as the one that takes them."""
        place = (self.product or 0) if product == OWN else product
        random = np.random.default_rng([self.seed, stream, 1 + place, key])
        return lognormal(self.uncertainty.deals, _stratified(random, count))

    def _batches(self, shape: tuple[int, ...], count: int, stream: int) -> Iterator[Draws]:
        shared, own = (np.random.default_rng([self.seed, stream, key]) for key in (0, 1 + (self.product or 0)))
        cv, step = self.uncertainty, max(_ZONE_PERIODS_IN_A_BATCH // math.prod(shape), _LEAST_BATCH)
        season = lognormal(cv.season, _stratified(shared, count))
        sensitivity = lognormal(cv.price_sensitivity, _stratified(own, count))
        lasting = Draws(season[:, None, None], sensitivity if cv.price_sensitivity else np.ones(1))
        if cv.deals:
            shares = {product: self._on_deals(_SHARES, product, count, stream) for product in (OWN, *self.takers)}
            lasting = lasting._replace(lift=self._on_deals(_LIFTS, OWN, count, stream), shares=shares)
        for first in range(0, count, step):
            part, draws = lasting.part(slice(first, first + step)), min(step, count - first)
            zone = lognormal(cv.zone, _mirrored(own, draws, (1, shape[1])))
            yield part._replace(size=part.size * zone * lognormal(cv.period, _mirrored(own, draws, shape)))


def lognormal(variation: float, normal: Floats) -> Floats:
    """With mean 1 and this coefficient of variation."""
    variance = math.log1p(variation**2)
    return np.exp(math.sqrt(variance) * normal - variance / 2)


def _stratified(random: np.random.Generator, count: int) -> Floats:
    """Standard normals, one from each of `count` equally likely ranges. Means then vary far less with the seed."""
    return np.asarray(ndtri((random.permutation(count) + random.uniform(1e-9, 1 - 1e-9, count)) / count))


def _mirrored(random: np.random.Generator, count: int, shape: tuple[int, ...]) -> Floats:
    """Standard normals, in pairs of opposite sign, to the same end."""
    half = random.standard_normal(((count + 1) // 2, *shape))
    return np.concatenate([half, -half])[:count]
