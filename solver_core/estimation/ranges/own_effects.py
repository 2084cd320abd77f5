"""A first fit of each product by itself. It tells how strong each deal was, and which promotions are support."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver_core.estimation.history import Control
from solver_core.estimation.panel import Floats, Mask, ratio
from solver_core.estimation.promotions import is_promotion
from solver_core.estimation.ranges.pooling import Block, Pooling, Prior
from solver_core.estimation.ranges.regression import Regression
from solver_core.estimation.shelves import LEAST_CUT, Outlet, Shelves

MOST_OUTLETS = 40  # more add time, and little to what all share
_SUPPORT = re.compile(r"feat|disp|flyer|leaflet|circular|advert|\bad\b|werbung|prospekt", re.IGNORECASE)
_LEAST_LIFT = 0.05


class Product:
    """Its largest outlets, and their regression on the first `seen` periods."""

    def __init__(self, shelves: Shelves, seen: int, cycles: tuple[int, ...]) -> None:
        self.shelves = shelves
        self.rows = np.sort(np.argsort(-shelves.units.sum(axis=1), kind="stable")[:MOST_OUTLETS])
        self.outlets = [shelves.outlets[row] for row in self.rows]
        self.seen = shelves.known & (np.arange(shelves.units.shape[1]) < seen)
        deals = (shelves.cut >= LEAST_CUT) | shelves.promoted.any(axis=2)
        reach = shelves.reach * self.seen
        self.regression = Regression(shelves.units[self.rows], reach[self.rows], deals[self.rows], cycles)
        self._row_of = {outlet: row for row, outlet in enumerate(shelves.outlets)}

    @cached_property
    def size(self) -> float:
        """Its units in a usual period, and one more."""
        return 1 + float(
            sum(np.median(units[known]) for units, known in zip(self.shelves.units, self.shelves.known, strict=True))
        )

    def at(self, outlets: Sequence[Outlet], values: Floats) -> Floats:
        """Its values by [outlet, …], at another product's outlets. 0 where it is not listed."""
        found = np.zeros((len(outlets), *values.shape[1:]))
        for i, outlet in enumerate(outlets):
            if (row := self._row_of.get(outlet, self._row_of.get(Outlet(outlet.retailer)))) is not None:
                found[i] = values[row]
            elif outlet.zone is None and (rows := self.shelves.rows_of(outlet.retailer)):
                found[i] = values[rows].mean(axis=0)
        return found

    def columns(self, promotions: Mask, others: Mask) -> tuple[Floats, list[str]]:
        """[outlet, period, column] for all its outlets, and each column's kind. The masks are by control."""
        shelves, known = self.shelves, self.shelves.known
        dearer = np.log(shelves.price)
        rest = shelves.controls[:, :, others]
        columns = [
            shelves.log_cut[:, :, None],
            (dearer.mean(axis=1, keepdims=True) - dearer)[:, :, None],
            ratio(shelves.controls[:, :, promotions], self._strengths[promotions]),
            ratio(rest - rest[known].mean(axis=0), rest[known].std(axis=0) * (np.ptp(rest[known], axis=0) > 1e-9)),
        ]
        kinds = [
            "cut",
            "regular price",
            *map(promotion_kind, np.flatnonzero(promotions).tolist()),
            *["other"] * others.sum(),
        ]
        return np.concatenate(columns, axis=2), kinds

    @cached_property
    def _strengths(self) -> Floats:
        """[control]: a promotion's usual value when it is on, so that products' coefficients can be compared."""
        on = self.shelves.promoted
        return ratio((self.shelves.controls * on).sum(axis=(0, 1)), on.sum(axis=(0, 1)) * 1.0, 1.0)


def promotion_kind(control: int) -> str:
    return f"promotion {control}"


def own_priors(controls: int) -> dict[str, Prior]:
    return {
        "cut": Prior(2.5, doubt=1.5),
        "regular price": Prior(1.5, doubt=1.5, scatter=0.5),
        "other": Prior(scatter=0.3),
        **{promotion_kind(i): Prior(0.2, doubt=0.7, scatter=0.05) for i in range(controls)},
    }


def settle(product: Product, columns: Floats, kinds: Sequence[str], priors: dict[str, Prior]) -> None:
    """`columns` are for its largest outlets."""
    widths = np.array([np.hypot(priors[kind].mean, priors[kind].doubt + priors[kind].scatter) for kind in kinds])
    product.regression.settle(columns, widths**-2)


def later(values: Floats, periods: int) -> Floats:
    """Values by [outlet, period, …], so many periods on."""
    moved = np.zeros_like(values)
    moved[:, periods:] = values[:, : max(values.shape[1] - periods, 0)]
    return moved


class OwnEffects:
    """Lists are by product, and the masks by control."""

    def __init__(self, products: Sequence[Product], controls: Sequence[Control]) -> None:
        self._products, self._controls = products, controls
        self.promotions = np.array([self._is_promotion(i) for i in range(len(controls))], dtype=np.bool_)
        priors, blocks, columns = own_priors(len(controls)), [], []
        for product in products:
            own, kinds = product.columns(self.promotions, ~self.promotions)
            before = later(np.dstack([product.shelves.log_cut, product.shelves.promoted.any(axis=2)]), 1)
            columns.append(np.concatenate([own, before], axis=2)[product.rows])
            settle(product, columns[-1], kinds := [*kinds, "other", "other"], priors)
            blocks.append(Block(product.regression.normal(columns[-1]), kinds))
        self._pooling = Pooling(blocks, priors)
        self.fitted = [own @ self._pooling.coefficients(p) for p, own in enumerate(columns)]

    @property
    def supports(self) -> Mask:
        """The promotions that sell more than their price cut does, or whose name says that they are paid for."""
        found = self.promotions.copy()
        for i in np.flatnonzero(found).tolist():
            lift, error = self._pooling.mean(promotion_kind(i))
            is_named = _SUPPORT.search(self._controls[i].value or self._controls[i].column)
            found[i] = lift > (-2 * error if is_named else max(2 * error, _LEAST_LIFT))
        return found

    def strength(self, p: int, supports: Mask) -> Floats:
        """[outlet, period, 2]: the logarithm of what the price cut, and the support, did to its sales."""
        columns, _ = self._products[p].columns(self.promotions, np.zeros_like(supports))
        effects = columns * self._pooling.coefficients(p)[: columns.shape[2]].clip(min=0)
        return np.dstack([effects[:, :, 0], effects[:, :, 2:] @ supports[self.promotions]]).clip(min=0)

    def _is_promotion(self, i: int) -> bool:
        cuts = np.concatenate([own.shelves.cut[own.shelves.promoted[:, :, i]] for own in self._products])
        return bool(len(cuts)) and is_promotion(self._controls[i], float(cuts.mean()))
