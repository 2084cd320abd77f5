"""Seasons in which demand is not as forecast."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from solver_core.runtime.compiled import Floats
from solver_core.schema import Uncertainty

_ZONE_PERIODS_IN_A_BATCH = 200_000  # over all its draws
_LEAST_BATCH = 4


class Draws(NamedTuple):
    size: Floats  # [draw, period, zone]: the factor on each market size
    sensitivity: Floats  # [draw]: the factor on every price sensitivity. One entry stands for all.


@dataclass(frozen=True)
class Seasons:
    """The draws of one product. Those of a portfolio's products have the same season's factors."""

    uncertainty: Uncertainty
    seed: int
    product: int | None = None  # its place in a portfolio

    def for_figures(self, shape: tuple[int, ...]) -> Iterator[Draws]:
        """In batches. `shape` is the periods and the zones."""
        return self._batches(shape, self.uncertainty.draws, stream=0)

    def for_search(self, shape: tuple[int, ...], count: int) -> Iterator[Draws]:
        return self._batches(shape, count, stream=1)

    def _batches(self, shape: tuple[int, ...], count: int, stream: int) -> Iterator[Draws]:
        shared, own = (np.random.default_rng([self.seed, stream, key]) for key in (0, 1 + (self.product or 0)))
        cv, step = self.uncertainty, max(_ZONE_PERIODS_IN_A_BATCH // math.prod(shape), _LEAST_BATCH)
        season = lognormal(cv.season, _stratified(shared, count))
        sensitivity = lognormal(cv.price_sensitivity, _stratified(own, count))
        for first in range(0, count, step):
            part, draws = slice(first, first + step), min(step, count - first)
            zone = lognormal(cv.zone, _mirrored(own, draws, (1, shape[1])))
            size = season[part, None, None] * zone * lognormal(cv.period, _mirrored(own, draws, shape))
            yield Draws(size, sensitivity[part] if cv.price_sensitivity else np.ones(1))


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
