"""What each kind of deal sells, and what it takes from later periods, other retailers and other products."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product as combinations
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from solver_core.estimation.panel import Floats, Mask, ratio
from solver_core.estimation.ranges.families import families_in_sales, grouped
from solver_core.estimation.ranges.kinds import Kinds
from solver_core.estimation.ranges.own_effects import MOST_OUTLETS, OwnEffects, Product, later, own_priors, settle
from solver_core.estimation.ranges.pooling import Block, Pooling, Prior
from solver_core.estimation.ranges.regression import Normal
from solver_core.estimation.shelves import Outlet

Whence = Literal["dip", "retailers", "products"]

_DIPS = ((1,), (2,), (3, 4), (5, 6, 7, 8))  # periods after a deal that share a coefficient
_MOST_TAKEN = 0.9
_STRONGEST = 3.0  # the logarithm of a deal's sales over a plain period's
_TAKES = {
    **{f"dip {lags[0]}": Prior(doubt=0.15, least_z=z) for lags, z in zip(_DIPS, (1.0, 1.0, 1.5, 2.0), strict=True)},
    "retailers": Prior(doubt=0.05, least_z=1.5),
    "family": Prior(doubt=0.2, least_z=1.0),
    "group": Prior(doubt=0.1, least_z=1.5),  # of products that are not known to be of one family
    "range": Prior(doubt=0.02, least_z=2.5),  # of all outside the group
    "rivals": Prior(doubt=0.02, least_z=2.0),
}


class Form(NamedTuple):
    """How a take grows with a deal. Constant elasticities have it follow the price, and a logit the extra units."""

    support: float = 0.5  # what the support's effect counts, beside the price cut's
    extra_units: float = 0.0  # what the units beyond the logarithm count
    size: float = 0.0  # the power of the dealing product's size

    def mix(self, typical: Floats) -> Floats:
        """Of a deal's three measures. A `typical` deal is as strong in every form."""
        mix: Floats = np.array([1.0, self.support, self.extra_units])
        return mix * float(ratio(typical[:2].sum(), typical @ mix))


_FORMS = [Form(*each) for each in combinations((0.5, 0.0, 1.0), (0.0, 0.7), (0.0, 1.0))]


@dataclass(frozen=True)
class Link:
    """While `source` has a deal of some strength, `target` loses 1 − exp(−coefficient · strength) of its customers."""

    source: int
    target: int
    whence: Whence
    coefficient: float
    after: int = 0


@dataclass(frozen=True)
class _Term:
    """A take's column, as a deal's three measures by [outlet, period, measure]."""

    kind: str
    whence: Whence
    source: int | None = None
    lags: tuple[int, ...] = (0,)


class Effects:
    """Products are positions, and arrays are by [outlet, period] of the product in question."""

    def __init__(
        self,
        products: Sequence[Product],
        own: OwnEffects,
        supports: Mask,
        kinds: Sequence[Kinds],
        planned: Sequence[bool],
        named: list[list[int]] | None,
        year: int,
    ) -> None:
        self._products, self._kinds, self._planned = products, kinds, planned
        self._scatters = [product.regression.deal_scatter for product in products]
        self._controls = supports, ~own.promotions
        self._measures = [_measures(own.strength(p, supports), kinds[p].deals) for p in range(len(products))]
        dealing = np.concatenate([each[own.deals] for each, own in zip(self._measures, kinds, strict=True)])
        self._typical = dealing.sum(axis=0) / max(len(dealing), 1)
        self._forms: dict[Whence, Form] = {"dip": Form(), "retailers": Form(), "products": Form()}
        self.families = named or self._find_families(own)
        self._family = {p: number for number, family in enumerate(self.families) for p in family}
        self._group = {p: group for group in grouped(self.families) for p in group}
        self._dips = [lags for lags in _DIPS if lags[-1] <= max(year // 6, 2)]
        self._total = cache(self._total_at)
        self._terms = [list(self._terms_of(p)) for p in range(len(products))]
        self._fit()
        self.links = [link for p in range(len(products)) if planned[p] for link in self._links_to(p)]
        self._into: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            self._into[link.target].append(link)
        self._scales = {p: self._scale(p) for p in range(len(products)) if planned[p]}

    def sales(self, p: int) -> Floats:
        """What its own deal made of a plain period's sales. All deals of one kind at one outlet count alike."""
        columns, kinds = self._own_columns(p)
        dealing = np.array([kind not in ("regular price", "other") for kind in kinds])
        each = np.exp(columns @ (self._pooling.coefficients(p)[: len(kinds)] * dealing))
        of, sales = self._kinds[p].of, np.ones(each.shape)
        for kind in range(len(self._kinds[p].supports)):
            sales += (of == kind) * (ratio((each * (of == kind)).sum(axis=1), (of == kind).sum(axis=1)) - 1)[:, None]
        return sales

    def left(self, p: int) -> Floats:
        """The share of its customers that the deals of the planned products left it."""
        return (1 - self._scales[p] * sum(self._shares_into(p), np.zeros(self._kinds[p].of.shape))).clip(min=0.05)

    def rivals(self, p: int) -> Floats:
        """What the deals of products that are not planned did to its sales, beyond their usual."""
        outlets, effect = self._products[p].shelves.outlets, np.zeros(self._kinds[p].of.shape)
        for term, coefficient in self._coefficients(p):
            if term.kind == "rivals" or (term.source is not None and not self._planned[term.source]):
                effect -= coefficient * self._column(p, term, outlets) @ self._mix(p, term, self._forms)
        factor = np.exp(effect)
        return ratio(factor, factor[self._products[p].shelves.known].mean())

    def share(self, link: Link) -> Floats:
        """What the source's deal in each of its outlets and periods takes."""
        return self._scales[link.target] * -np.expm1(-link.coefficient * self._strength(link))

    def elasticity(self, p: int) -> float:
        return -float(self._pooling.coefficients(p)[0])

    def doubt(self, p: int) -> tuple[float, float]:
        """The standard errors of its usual deal's effect and of all its takes, each as a fraction of the figure."""
        (columns, kinds), deals = self._own_columns(p), self._kinds[p].deals
        dealing = np.array([kind not in ("regular price", "other") for kind in kinds])
        own = columns[deals].sum(axis=0) * dealing
        takes = [len(term.lags) * (term.whence != "retailers" and term.source is not None) for term in self._terms[p]]
        coefficients, covariance = self._pooling.coefficients(p), self._pooling.covariance(p)
        first, second = (
            float(ratio(np.sqrt(max(each @ covariance @ each, 0.0)), each @ coefficients))
            for each in (np.concatenate([own, np.zeros(len(takes))]), np.concatenate([0 * own, takes]))
        )
        return first, second

    def _find_families(self, own: OwnEffects) -> list[list[int]]:
        """One product of two matrices holds every pair's evidence. It costs far less than a single product's fit."""
        units: dict[Outlet, float] = defaultdict(float)
        for product in self._products:
            for outlet, sold in zip(product.shelves.outlets, product.shelves.units.sum(axis=1), strict=True):
                units[outlet] += sold
        outlets = sorted(units, key=lambda outlet: -units[outlet])[:MOST_OUTLETS]
        rows = []
        for product, fitted, measures in zip(self._products, own.fitted, self._measures, strict=True):
            surprises = np.zeros((*measures.shape[:2], 2))
            surprises[product.rows] = np.dstack(product.regression.surprises(fitted))
            strength = product.at(outlets, measures @ Form().mix(self._typical))
            rows.append(np.dstack([product.at(outlets, surprises), strength - strength.mean(axis=1, keepdims=True)]))
        scores, weights, strengths = np.moveaxis(np.reshape(rows, (len(rows), -1, 3)), 2, 0)
        return families_in_sales(-scores @ strengths.T, weights @ strengths.T**2, range(len(rows)))

    def _terms_of(self, p: int) -> Iterator[_Term]:
        yield from (_Term(f"dip {lags[0]}", "dip", p, lags) for lags in self._dips)
        if len({outlet.retailer for outlet in self._products[p].outlets}) > 1:
            yield _Term("retailers", "retailers", p)
        for other in self._group[p]:
            if other != p:
                yield _Term("family" if self._family[other] == self._family[p] else "group", "products", other)
        if len(self._group[p]) < len(self._products):
            yield from (_Term(kind, "products") for kind in ("range", "rivals"))

    def _column(self, p: int, term: _Term, outlets: Sequence[Outlet]) -> Floats:
        if term.source is not None:
            source = self._products[term.source]
            return sum(
                (self._reaching(source, self._measures[term.source], term.whence, lag, outlets) for lag in term.lags),
                np.zeros(1),
            )
        planned = term.kind == "range"
        inside = (
            self._products[q].at(outlets, self._measures[q]) for q in self._group[p] if self._planned[q] == planned
        )
        return np.stack([self._total(outlet, planned) for outlet in outlets]) - sum(inside)

    @staticmethod
    def _reaching(source: Product, values: Floats, whence: Whence, after: int, outlets: Sequence[Outlet]) -> Floats:
        """The sum of the source's values that reach each of these outlets, in each period."""
        if whence != "retailers":
            return later(source.at(outlets, values), after)
        names = list(dict.fromkeys(outlet.retailer for outlet in source.shelves.outlets))
        by_retailer = source.at([Outlet(name) for name in names], values)
        others: Floats = by_retailer.sum(axis=0) - by_retailer[[names.index(outlet.retailer) for outlet in outlets]]
        return others

    def _total_at(self, outlet: Outlet, planned: bool) -> Floats:
        parts = zip(self._products, self._measures, self._planned, strict=True)
        found = (product.at([outlet], measures)[0] for product, measures, own in parts if own == planned)
        return sum(found, np.zeros(self._measures[0].shape[1:]))

    def _mix(self, p: int, term: _Term | Link, forms: dict[Whence, Form]) -> Floats:
        form = forms[term.whence]
        if term.source is None or term.whence != "products":
            return form.mix(self._typical)
        usual = fmean(self._products[q].size + 1 for q in self._group[p])
        return form.mix(self._typical) * math.pow((self._products[term.source].size + 1) / usual, form.size)

    def _own_columns(self, p: int) -> tuple[Floats, list[str]]:
        product, kinds = self._products[p], self._kinds[p]
        columns, names = product.columns(*self._controls)
        # Where single deals stray far from what their depth and support explain, so may a whole kind.
        of_kind = (kinds.of[:, :, None] == np.arange(len(kinds.supports))) * self._scatters[p]
        retailers = [outlet.retailer for outlet in product.shelves.outlets]
        at_retailer = np.array(retailers)[:, None, None] == list(dict.fromkeys(own.retailer for own in product.outlets))
        by_retailer = at_retailer * self._measures[p][:, :, :2].sum(axis=2, keepdims=True)
        names += ["kind"] * of_kind.shape[2] + ["retailer"] * by_retailer.shape[2]
        return np.concatenate([columns, of_kind, by_retailer], axis=2), names

    def _mixing(self, p: int, own: int, forms: dict[Whence, Form]) -> Floats:
        """From its own columns and each take's three measures, to one column for each coefficient."""
        terms = self._terms[p]
        weights = np.zeros((own + 3 * len(terms), own + len(terms)))
        weights[:own, :own] = np.eye(own)
        for i, term in enumerate(terms):
            weights[own + 3 * i : own + 3 * i + 3, own + i] = -self._mix(p, term, forms)
        return weights

    def _fit(self) -> None:
        priors = own_priors(len(self._controls[0])) | _TAKES
        priors |= {"kind": Prior(scatter=0.5), "retailer": Prior(scatter=0.03)}
        normals: list[tuple[Normal, list[str], int]] = []
        for p, product in enumerate(self._products):
            own, kinds = self._own_columns(p)
            takes = [self._column(p, term, product.outlets) for term in self._terms[p]]
            columns = np.concatenate([own[product.rows], *takes], axis=2)
            kinds += [term.kind for term in self._terms[p]]
            settle(product, columns @ self._mixing(p, own.shape[2], self._forms), kinds, priors)
            normals.append((product.regression.normal(columns), kinds, own.shape[2]))

        def blocks(forms: dict[Whence, Form]) -> list[Block]:
            return [
                Block(each.mixed(self._mixing(p, own, forms)), kinds) for p, (each, kinds, own) in enumerate(normals)
            ]

        first = Pooling(blocks(self._forms), priors)
        for whence in ("products", "dip"):
            forms = [form for form in _FORMS if whence == "products" or not form.size]
            # Each step from the first form must earn its place.
            steps = {form: sum(one != other for one, other in zip(form, Form(), strict=True)) for form in forms}
            self._forms[whence] = max(
                forms, key=lambda form: first.evidence(blocks(self._forms | {whence: form})) - steps[form]
            )
        self._forms["retailers"] = self._forms["products"]
        self._pooling = Pooling(blocks(self._forms), priors)

    def _coefficients(self, p: int) -> list[tuple[_Term, float]]:
        """No deal is taken to add customers elsewhere."""
        found = self._pooling.coefficients(p)[-len(self._terms[p]) :].clip(min=0)
        return list(zip(self._terms[p], found.tolist(), strict=True))

    def _links_to(self, p: int) -> Iterator[Link]:
        """What the rest of the range takes is put down to the group, so that takes do not grow with its square."""
        coefficients = self._coefficients(p)
        inside = sum(self._planned[q] for q in self._group[p])
        beyond = sum(own for term, own in coefficients if term.kind == "range") * (sum(self._planned) - inside)
        for term, coefficient in coefficients:
            if term.source is not None and self._planned[term.source]:
                whole = coefficient + (beyond / (inside - 1) if term.whence == "products" else 0.0)
                yield from (Link(term.source, p, term.whence, whole, lag) for lag in term.lags if whole)

    def _strength(self, link: Link) -> Floats:
        return self._measures[link.source] @ self._mix(link.target, link, self._forms)

    def _shares_into(self, p: int) -> Iterator[Floats]:
        for link in self._into[p]:
            shares = -np.expm1(-link.coefficient * self._strength(link))
            yield self._reaching(
                self._products[link.source], shares, link.whence, link.after, self._products[p].shelves.outlets
            )

    def _scale(self, p: int) -> float:
        """A plan adds shares up, and the regression multiplies what they leave. So scaled, both take as many units."""
        outlets, known = self._products[p].shelves.outlets, self._products[p].shelves.known
        added, exponent = sum(self._shares_into(p), np.zeros(known.shape)), np.zeros(known.shape)
        for link in self._into[p]:
            strength = link.coefficient * self._strength(link)
            exponent += self._reaching(self._products[link.source], strength, link.whence, link.after, outlets)
        weights = self.sales(p) * known
        scale = float(ratio((weights * -np.expm1(-exponent)).sum(), (weights * added).sum(), 1.0))
        return min(scale, _MOST_TAKEN / max(added.max(), _MOST_TAKEN))


def _measures(strength: Floats, deals: Mask) -> Floats:
    """[outlet, period, measure]: the effects of a deal's price cut and of its support, and its units beyond those."""
    whole = strength.sum(axis=2).clip(max=_STRONGEST)
    return np.dstack([strength, np.expm1(whole) - whole]) * deals[:, :, None]
