"""The yardstick: a plain regression of each product's sales, with the signs constrained. It is told the families."""

import numpy as np
from scipy.optimize import lsq_linear

from benchmarks.worlds.demands import Demand, Floats, before
from benchmarks.worlds.world import YEAR, World


def regress(world: World, export: bytes) -> tuple[list[Demand], Floats]:
    """Each family's demand, and plain sales as `World.plain` has them."""
    shape, weeks = world.shape, world.weeks
    units = np.array([float(line.split(b",")[5]) for line in export.splitlines()[1:]])
    sold = np.log(units.reshape(shape.products, shape.retailers, shape.stores, weeks).sum(axis=2) + 0.5)
    time = np.arange(world.plain.shape[2])
    waves = [wave(2 * np.pi * count * time / YEAR) for wave in (np.sin, np.cos) for count in (1, 2)]
    shared = np.column_stack([*waves, time.clip(max=weeks) / weeks * (shape.years > 1)])
    calendar = np.dstack(
        [np.repeat(np.eye(shape.retailers)[:, None], len(time), 1), np.tile(shared, (shape.retailers, 1, 1))]
    )
    demands, plain = [], np.zeros(world.plain.shape)
    for family in world.families:
        deals, fitted = _columns(world.cut[family.members], world.feature[family.members]), []
        for own, p in zip(deals, range(shape.products)[family.members], strict=True):
            columns = np.dstack([own, calendar[:, :weeks]]).reshape(sold[p].size, -1)
            lowest = np.repeat([0, -np.inf], [own.shape[2], calendar.shape[2]])
            found = lsq_linear(columns, sold[p].ravel(), (lowest, np.inf))
            fitted.append(found.x[: own.shape[2]])
            plain[p] = np.exp(calendar @ found.x[own.shape[2] :] + found.fun.var() / 2)
        demands.append(_demand(np.array(fitted)))
    return demands, plain


def _columns(cut: Floats, feature: Floats) -> Floats:
    """[…, product, retailer, week, column]: the price and the feature, two weeks before, and at each sibling."""
    price, count = np.log1p(-cut), cut.shape[-3]
    others = [np.roll(each, step, axis=-3) for step in range(1, count) for each in (price, -feature)]
    return np.stack(
        [-price, feature, *(before(each, lag) for lag in (1, 2) for each in (price, -feature)), *others], -1
    )


def _demand(coefficients: Floats) -> Demand:
    return lambda cut, feature: np.exp(np.einsum("...prtk,pk->...prt", _columns(cut, feature), coefficients))
