"""What each kind of deal sells, and what it takes from later periods, other retailers and other products."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean

import numpy as np

from solver_core.estimation.panel import Floats, Mask, ratio
from solver_core.estimation.ranges.families import families_in_sales, grouped
from solver_core.estimation.ranges.kinds import Kinds
from solver_core.estimation.ranges.own_effects import OwnEffects, Product, later, own_priors, settle
from solver_core.estimation.ranges.pooling import Block, Pooling, Prior
from solver_core.estimation.ranges.regression import Normal
from solver_core.estimation.ranges.takes import NOW, TAKES, Form, Term, Whence, measures_of
from solver_core.estimation.shelves import Outlet

_MOST_TAKEN = 0.9
_MOST_ERROR = 1.2  # of the mean elasticity. With more, it is mostly the prior's
_NOT_OF_DEALS = ("regular price", "other")

Forms = dict[bool, Form]  # for the later takes, and for those at once


@dataclass(frozen=True)
class Link:
    """A deal of `source` takes 1 − exp(−its measures · weights) of the customers of `target`, so many periods after."""

    source: int
    target: int
    whence: Whence
    after: int
    weights: Floats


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
        longest_lag: int,
    ) -> None:
        self._products, self._kinds, self._planned = products, kinds, planned
        self._scatters = [product.regression.deal_scatter for product in products]
        self._controls = supports, ~own.promotions
        self._measures = [measures_of(own.strength(p, supports), kinds[p].deals) for p in range(len(products))]
        dealing = np.concatenate([each[own.deals] for each, own in zip(self._measures, kinds, strict=True)])
        self._typical = dealing.sum(axis=0) / max(len(dealing), 1)
        self.families = named or families_in_sales(
            products, own.fitted, [each @ (1, 0.5, 0) for each in self._measures]
        )
        self._family = {p: family for family in self.families for p in family}
        self._group = {p: group for group in grouped(self.families) for p in group}
        self._total, self._usual_weights = cache(self._total_at), cache(partial(Form.weights, typical=self._typical))
        self._terms = [list(self._terms_of(p, longest_lag)) for p in range(len(products))]
        self._forms: Forms = {True: Form(), False: Form()}
        self._pooling = self._fit()
        self.links_to = {p: self._links_to(p) for p in range(len(products)) if planned[p]}
        self._taken = {p: self._taken_from(p) for p in self.links_to}

    def sales(self, p: int) -> Floats:
        """What its own deal made of a plain period's sales. All deals of one kind at one outlet count alike."""
        columns, names = self._own_columns(p)
        each = np.exp(columns @ (self._pooling.coefficients(p)[: len(names)] * ~np.isin(names, _NOT_OF_DEALS)))
        of, sales = self._kinds[p].of, np.ones(each.shape)
        for kind in range(len(self._kinds[p].supports)):
            sales += (of == kind) * (ratio((each * (of == kind)).sum(axis=1), (of == kind).sum(axis=1)) - 1)[:, None]
        return sales

    def left(self, p: int) -> Floats:
        """The share of its customers that the deals of the planned products left it."""
        return 1 - self._taken[p][1]

    def unplanned(self, p: int) -> Floats:
        """What else moved its sales, of which a plan knows only the mean: rivals' deals, and where the wear fell."""
        shelves = self._products[p].shelves
        rivals, wear = np.zeros((2, *shelves.known.shape))
        for term, weights in self._takes(p):
            if term.kind == "rivals" or (term.source is not None and not self._planned[term.source]):
                rivals += self._columns(p, term, shelves.outlets) @ weights.ravel()
            elif term.kind == "wear":
                wear += later(self._measures[p] @ weights[0], 1) * (self._kinds[p].deals - self._chained(p))
        return ratio(np.exp(-rivals - wear), np.exp(-rivals)[shelves.known].mean())

    def repricing(self, p: int) -> Floats:
        """What its regular price made of its sales, against today's. That is often far less than a cut does."""
        price, at = self._products[p].shelves.price, self._own_columns(p)[1].index("regular price")
        return np.asarray((price[:, -1:] / price) ** max(self._pooling.coefficients(p)[at], 0.0))

    def share(self, link: Link) -> Floats:
        """What the source's deal in each of its outlets and periods takes."""
        return self._taken[link.target][0] * -np.expm1(-self._measures[link.source] @ link.weights)

    def elasticity(self, p: int) -> float | None:
        """Of its deals. None unless the range's sales show that a price cut sells more."""
        own, error = float(self._pooling.coefficients(p)[0]), self._pooling.mean("cut")[1]
        return -own if error < _MOST_ERROR and own > 2 * error else None

    def doubt(self, p: int) -> tuple[float, float]:
        """The standard errors of its usual deal's effect and of all its takes, each as a fraction of that effect."""
        (columns, names), deals = self._own_columns(p), self._kinds[p].deals
        own = columns[deals].sum(axis=0) * ~np.isin(names, _NOT_OF_DEALS)
        takes = [
            self._weights(term, self._forms).sum(axis=0) @ self._typical * deals.sum() * (term.source is not None)
            for term in self._terms[p]
        ]
        covariance, effect = self._pooling.covariance(p), own @ self._pooling.coefficients(p)[: len(own)]
        first, second = (
            float(ratio(np.sqrt(max(each @ covariance @ each, 0.0)), effect))
            for each in (np.concatenate([own, np.zeros(len(takes))]), np.concatenate([0 * own, takes]))
        )
        return first, second

    def _terms_of(self, p: int, longest_lag: int) -> Iterator[Term]:
        def terms(kinds: Sequence[str], whence: Whence, source: int | None) -> Iterator[Term]:
            size = 1.0
            if source is not None:
                peers = self._family[p] if source in self._family[p] else self._group[p]
                size = self._products[source].size / fmean(self._products[q].size for q in peers)
            for kind in kinds:
                if lags := tuple(own for own in TAKES[kind][0] if own[-1] <= longest_lag):
                    yield Term(kind, whence, source, lags, size)

        yield from terms(("dip", "late dip", "wear"), "own", p)
        if len({outlet.retailer for outlet in self._products[p].outlets}) > 1:
            yield from terms(("retailers", "retailers later"), "retailers", p)
        for q in self._group[p]:
            kind = "family" if q in self._family[p] else "group"
            yield from terms((kind, f"{kind} later") if q != p else (), "products", q)
        if len(self._group[p]) < len(self._products):
            yield from terms(("range", "rivals"), "products", None)

    def _columns(self, p: int, term: Term, outlets: Sequence[Outlet]) -> Floats:
        """[outlet, period, each stretch's measures]"""
        if term.source is not None:
            now = self._reaching(term.source, self._measures[term.source], term.whence, outlets)
            columns = np.concatenate([np.sum([later(now, lag) for lag in own], axis=0) for own in term.lags], axis=2)
            return (
                columns * self._products[p].at(outlets, self._kinds[p].deals[:, :, None].astype(np.float64))
                if term.kind == "wear"
                else columns
            )
        planned = term.kind == "range"
        inside = [q for q in self._group[p] if self._planned[q] == planned]
        whole = np.stack([self._total(outlet, planned) for outlet in outlets])
        return whole - sum(self._products[q].at(outlets, self._measures[q]) for q in inside)

    def _reaching(self, p: int, values: Floats, whence: Whence, outlets: Sequence[Outlet]) -> Floats:
        """The sum of a product's values that reach each of these outlets."""
        source = self._products[p]
        if whence != "retailers":
            return source.at(outlets, values)
        names = list(dict.fromkeys(outlet.retailer for outlet in source.shelves.outlets))
        by_retailer = source.at([Outlet(name) for name in names], values)
        others: Floats = by_retailer.sum(axis=0) - by_retailer[[names.index(outlet.retailer) for outlet in outlets]]
        return others

    def _total_at(self, outlet: Outlet, planned: bool) -> Floats:
        parts = zip(self._products, self._measures, self._planned, strict=True)
        found = (product.at([outlet], measures)[0] for product, measures, own in parts if own == planned)
        return sum(found, np.zeros(self._measures[0].shape[1:]))

    def _own_columns(self, p: int) -> tuple[Floats, list[str]]:
        product, kinds = self._products[p], self._kinds[p]
        columns, names = product.columns(*self._controls)
        # Where single deals stray far from what their depth and support explain, so may a whole kind.
        of_kind = (kinds.of[:, :, None] == np.arange(len(kinds.supports))) * self._scatters[p]
        retailers = [outlet.retailer for outlet in product.shelves.outlets]
        at_retailer = np.array(retailers)[:, None, None] == list(dict.fromkeys(own.retailer for own in product.outlets))
        by_retailer = at_retailer * self._measures[p][:, :, :2].sum(axis=2, keepdims=True)
        # A plan favours the strongest deals, which a straight line would flatter where shoppers run out.
        cut, support = self._measures[p][:, :, 0], self._measures[p][:, :, 1]
        names += ["kind"] * of_kind.shape[2] + ["retailer"] * by_retailer.shape[2] + ["depth", "depth with support"]
        return np.dstack([columns, of_kind, by_retailer, cut**2, cut * support]), names

    def _weights(self, term: Term, forms: Forms) -> Floats:
        form = forms[term.lags != NOW]
        return np.asarray(self._usual_weights(form, term.lags) * term.size**form.size)

    def _mixing(self, p: int, own: int, forms: Forms) -> Floats:
        """From its own columns and those of its takes, to one column for each coefficient."""
        takes = [-self._weights(term, forms).ravel() for term in self._terms[p]]
        places = np.concatenate([np.arange(own), *(np.full(len(each), own + i) for i, each in enumerate(takes))])
        return np.asarray(np.eye(own + len(takes))[places] * np.concatenate([np.ones(own), *takes])[:, None])

    def _fit(self) -> Pooling:
        priors = own_priors(len(self._controls[0])) | {kind: prior for kind, (_, prior) in TAKES.items()}
        priors |= {"kind": Prior(scatter=0.5), "retailer": Prior(scatter=0.03)}
        priors |= dict.fromkeys(("depth", "depth with support"), Prior(doubt=0.15, scatter=0.02))
        normals: list[tuple[Normal, list[str], int]] = []
        for p, product in enumerate(self._products):
            own, names = self._own_columns(p)
            takes = [self._columns(p, term, product.outlets) for term in self._terms[p]]
            columns = np.concatenate([own[product.rows], *takes], axis=2)
            names += [term.kind for term in self._terms[p]]
            settle(product, columns @ self._mixing(p, own.shape[2], self._forms), names, priors)
            normals.append((product.regression.normal(columns), names, own.shape[2]))

        def blocks(forms: Forms) -> list[Block]:
            return [
                Block(each.mixed(self._mixing(p, own, forms)), names) for p, (each, names, own) in enumerate(normals)
            ]

        first = Pooling(blocks(self._forms), priors)

        def evidence(is_later: bool, form: Form) -> float:
            return first.evidence(blocks(self._forms | {is_later: form}))

        for is_later in (False, True):
            self._forms[is_later] = Form.likeliest(partial(evidence, is_later))
        return Pooling(blocks(self._forms), priors)

    def _takes(self, p: int) -> list[tuple[Term, Floats]]:
        """With each one's weights times its coefficient. No deal is taken to add customers elsewhere."""
        found = self._pooling.coefficients(p)[-len(self._terms[p]) :].clip(min=0)
        return [(term, own * self._weights(term, self._forms)) for term, own in zip(self._terms[p], found, strict=True)]

    def _links_to(self, p: int) -> list[Link]:
        """What the rest of the range takes is put down to the group, so that takes do not grow with its square."""
        found: dict[tuple[int, Whence, int], Floats] = defaultdict(lambda: np.zeros(len(self._typical)))
        peers = [q for q in self._group[p] if self._planned[q] and q != p]
        for term, weights in self._takes(p):
            if term.kind == "range":
                for q in peers:
                    found[q, "products", 0] += weights[0] * (sum(self._planned) - len(peers) - 1) / len(peers)
            elif term.source is not None and self._planned[term.source]:
                for lags, own in zip(term.lags, weights, strict=True):
                    for lag in lags:
                        found[term.source, term.whence, lag] += own * (self._chained(p) if term.kind == "wear" else 1)
        return [Link(q, p, whence, lag, own) for (q, whence, lag), own in found.items() if own.any()]

    def _chained(self, p: int) -> float:
        """Of the units that follow a deal, the share that sell in another. A plan's dip has so much of the wear."""
        units = self.sales(p) * later(self._measures[p].sum(axis=2), 1) * self._products[p].seen
        return float(ratio((units * self._kinds[p].deals).sum(), units.sum()))

    def _taken_from(self, p: int) -> tuple[float, Floats]:
        """A factor on the shares, and their sum with it.

        A plan adds shares up, and the regression multiplies what they leave. So scaled, both take as many units.
        """
        shelves = self._products[p].shelves
        sums = np.zeros((*shelves.known.shape, 2))
        for link in self.links_to[p]:
            strength = self._measures[link.source] @ link.weights
            both = np.dstack([-np.expm1(-strength), strength])
            sums += later(self._reaching(link.source, both, link.whence, shelves.outlets), link.after)
        added, weights = sums[:, :, 0], self.sales(p) * shelves.known
        scale = float(ratio((weights * -np.expm1(-sums[:, :, 1])).sum(), (weights * added).sum(), 1.0))
        scale = min(scale, _MOST_TAKEN / max(added.max(), _MOST_TAKEN))
        return scale, scale * added
