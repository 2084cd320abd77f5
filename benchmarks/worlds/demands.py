"""True demands for one family. Each turns its deals into multiples of plain sales, by […, product, retailer, week]."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Demand = Callable[[Floats, Floats], Floats]  # from the share off the shelf price, and 1 where there is a feature


def before(values: Floats, weeks: int) -> Floats:
    return np.concatenate([np.zeros_like(values[..., :weeks]), values[..., :-weeks]], axis=-1)


@dataclass(frozen=True)
class Elasticities:
    """Constant ones, with lags and cross effects. Arrays are by product, and `cross` by [product, product on deal]."""

    own: Floats
    feature: Floats
    lags: Floats  # [product, weeks before]
    cross: Floats
    retailers: Floats  # to the mean price at the others
    feature_as_cut: float  # what a feature counts for in the cross effects, and half of it in the lags

    def __call__(self, cut: Floats, feature: Floats) -> Floats:
        price = np.log1p(-cut)
        seen = price - self.feature_as_cut * feature
        effect = self.feature[:, None, None] * feature - self.own[:, None, None] * price
        for weeks, lag in enumerate(self.lags.T, 1):
            effect += lag[:, None, None] * before((price + seen) / 2, weeks)
        effect += np.einsum("pq,...qrt->...prt", self.cross, seen)
        others = (seen.sum(axis=-2, keepdims=True) - seen) / max(cut.shape[-2] - 1, 1)
        return np.asarray(np.exp(effect + self.retailers[:, None, None] * others))


def elasticities(random: np.random.Generator, sizes: Floats, takes: float = 1.0) -> Demand:
    count = len(sizes)
    cross = (
        random.uniform(0, 2.4 / count, (count, count)) * (random.random((count, count)) < 0.85) * (1 - np.eye(count))
    )
    return Elasticities(
        random.uniform(2.2, 3.6, count),
        random.uniform(0.5, 1.1, count),
        takes * np.outer(random.uniform(0.2, 0.7, count), random.uniform(0.2, 0.55) ** np.arange(3)),
        takes * cross,
        takes * random.uniform(0, 0.3, count),
        random.uniform(0, 0.25),
    )


def without_takes(random: np.random.Generator, sizes: Floats) -> Demand:
    return elasticities(random, sizes, takes=0.0)


@dataclass(frozen=True)
class Shoppers:
    """They choose a shop, whether to buy, a product or a rival's, and how much. A full pantry keeps them away."""

    shares: Floats  # [product]: of the category, which rivals have the rest of
    sensitivity: Floats  # [product]
    feature: Floats  # [product]
    buying: float  # the chance of a purchase in a plain week
    attraction: float  # how that answers to what the shelf offers
    stocking_up: float  # more units in a purchase, for each share off the price
    restraint: float  # how it answers to a week's surplus at home
    keeping: float  # the share of a surplus that is left a week later
    roaming: float  # how the choice of shop answers

    def __call__(self, cut: Floats, feature: Floats) -> Floats:
        appeal = np.exp(self.sensitivity[:, None, None] * cut + self.feature[:, None, None] * feature)
        shares, rivals = self.shares[:, None, None], 1 - self.shares.sum()
        shelf = (shares * appeal).sum(axis=-3, keepdims=True) + rivals
        visits = shelf**self.roaming / (shelf**self.roaming).mean(axis=-2, keepdims=True)
        bought = appeal / shelf * (1 + self.stocking_up * cut)
        basket = (shares * bought).sum(axis=-3, keepdims=True) + rivals / shelf
        trips, surplus = np.zeros(shelf.shape), np.zeros(shelf.shape[:-1])
        for week in range(cut.shape[-1]):
            odds = shelf[..., week] ** self.attraction * np.exp(-self.restraint * surplus)
            trips[..., week] = odds / (1 - self.buying + self.buying * odds)
            surplus = self.keeping * surplus + trips[..., week] * basket[..., week] - 1
        sold: Floats = visits * trips * bought
        return sold


def shoppers(random: np.random.Generator, sizes: Floats) -> Demand:
    count = len(sizes)
    return Shoppers(
        random.uniform(0.25, 0.55) * sizes / sizes.sum(),
        random.uniform(2.8, 4.0) * random.uniform(0.85, 1.15, count),
        random.uniform(0.6, 1.1) * random.uniform(0.8, 1.2, count),
        random.uniform(0.15, 0.3),
        random.uniform(0.4, 0.8),
        random.uniform(0.5, 1.5),
        random.uniform(0.15, 0.45),
        random.uniform(0.4, 0.8),
        random.uniform(0, 0.15),
    )


DEMANDS = {"elasticities": elasticities, "shoppers": shoppers, "no takes": without_takes}
