"""How a domain is split in two: on a decision that is fractional in the relaxation, weighed by what that is worth."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver_core import tuning
from solver_core.bound.relaxation import SoftSolution
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.runtime.compiled import Flags, Floats


@dataclass(frozen=True)
class Split:
    decision: tuple[Hashable, ...]  # its kind, and where it is
    probability: float  # of the first side
    guess: float  # at the bound's fall on either side, per unit of probability that the side gives up
    side: Callable[[bool], Domain]  # True for the first

    @property
    def worth(self) -> float:
        """Roughly what the relaxation gains by mixing the sides."""
        return self.probability * (1 - self.probability) * self.guess


class Branching:
    """Learns how far the bound falls on each side of each decision."""

    def __init__(self) -> None:
        self._falls: dict[tuple[Hashable, bool], list[float]] = defaultdict(lambda: [0.0, 0.0])

    def choose(self, domain: Domain, soft: SoftSolution) -> Split | None:
        splits = [*option_splits(domain, soft), *_delivery_splits(domain, soft), *_lead_splits(domain, soft)]
        splits += [*_shortage_splits(domain, soft), *_run_splits(domain, soft)]
        return max(splits, key=self._promise, default=None) or _narrowing_split(domain, soft)

    def learn(self, split: Split, first: bool, fall: float) -> None:
        given_up = 1 - split.probability if first else split.probability
        ratio = min(max(fall, 0.0), 10 * split.guess) / (split.guess * given_up)
        for key in (split.decision, split.decision[0]):
            self._falls[key, first][0] += ratio
            self._falls[key, first][1] += 1

    def _promise(self, split: Split) -> float:
        promise = split.probability * (1 - split.probability) * split.guess**2
        for first in (True, False):
            total, count = self._falls[split.decision[0], first]
            own_total, own_count = self._falls[split.decision, first]
            promise *= (own_total + 0.5 * (total + 1) / (count + 1)) / (own_count + 0.5)
        return promise


def _is_fractional(probability: Floats) -> Flags:
    return np.abs(probability - 0.5) < 0.5 - tuning.LEAST_FRACTION


def _most_fractional(probability: np.ndarray, weight: np.ndarray | float) -> Iterator[tuple[int, ...]]:
    fractional = np.flatnonzero(_is_fractional(probability))
    variance = (probability * (1 - probability) * weight).ravel()[fractional]
    for flat in fractional[np.argsort(-variance, kind="stable")[: tuning.BRANCHING_CANDIDATES]]:
        yield tuple(map(int, np.unravel_index(flat, probability.shape)))


def _side(domain: Domain, retailer: int, period: int, first_side: Flags, first: bool) -> Domain:
    options = np.ones(domain.open.shape, dtype=bool)
    options[retailer] = (domain.period != period) | (first_side == first)
    return domain.keeping(options)


def _narrowing_split(domain: Domain, soft: SoftSolution) -> Split | None:
    """Where nothing is fractional, fixing an option still helps: it narrows the sales of a bounded inventory."""
    count = domain.in_each_period(np.add, domain.open.astype(int))
    retailer, period = map(int, np.unravel_index(count.argmax(), count.shape))
    likeliest = domain.open[retailer] & (domain.options == soft.likeliest_options()[retailer, period])
    if count.max() == 1 or not likeliest.any():
        return None
    guess = 0.01 * float(soft.relaxation.tables.profit_scale.sum())
    return Split(("narrowing", retailer, period), 0.9, guess, partial(_side, domain, retailer, period, likeliest))


def price_split(domain: Domain, soft: SoftSolution) -> Split | None:
    """The likeliest direct price or another, in the period with the most. It shows what a rare price was good for."""
    count = np.bincount(domain.period[domain.first_at_price[:-1]])
    period, menu = int(count.argmax()), domain.menu
    likeliest = domain.direct == menu.direct[menu.pair[soft.likeliest_options()[0, period]]]
    if count[period] == 1 or not likeliest[domain.period == period].any():
        return None
    guess = 0.01 * float(soft.relaxation.tables.profit_scale.sum())
    return Split(("price", period), 0.9, guess, partial(_side, domain, 0, period, likeliest))


def _best_cuts(probability: Floats, trait: Floats, worth: Floats) -> tuple[Floats, Floats, Floats]:
    """Along the last axis, the cut in a trait that explains most of the variance in worth.

    Returns the trait at the cut, the probability of being at or below it, and the difference between the sides' means.
    """
    order = np.argsort(trait, axis=-1, kind="stable")
    probability, trait, worth = (np.take_along_axis(table, order, -1) for table in (probability, trait, worth))
    below = np.clip(probability.cumsum(axis=-1), 1e-12, 1 - 1e-12)
    shortfall = np.abs((probability * ((probability * worth).sum(axis=-1, keepdims=True) - worth)).cumsum(axis=-1))
    can_cut = (np.diff(trait, axis=-1, append=trait[..., -1:]) > 0) & _is_fractional(below)
    apart = can_cut * shortfall / (below * (1 - below))
    cut = (apart * shortfall).argmax(axis=-1, keepdims=True)
    at, probability, apart = (np.take_along_axis(table, cut, -1)[..., 0] for table in (trait, below, apart))
    return at, probability * (apart > 0), apart


def _traits(tables: Tables) -> tuple[Floats, Floats]:
    """By [trait, retailer, option]: what options can be told apart by, and the worth that goes with each."""
    menu, earnings = tables.menu, tuning.SHARE_OF_SPREAD * tables.option_earnings
    retail = tuning.SHARE_OF_RETAIL * tables.option_retail_revenue
    traits: list[tuple[np.ndarray, Floats]] = [(earnings, earnings), (retail, retail)]
    if menu.market.has_deals:
        traits.append((menu.deal[menu.pair], tuning.DEAL_WEIGHT * earnings))
    if menu.market.retailers > 1:
        traits.append((menu.direct_price[menu.pair], earnings / tables.retailer_share[:, None]))
    trait, worth = np.array([np.broadcast_arrays(*pair) for pair in traits]).swapaxes(0, 1)
    return trait, worth


def option_splits(domain: Domain, soft: SoftSolution) -> Iterator[Split]:
    """By the deal, the direct price, what the options earn, or their sales from stores, which decide the lots.

    The relaxation is indifferent among what it mixes, so earnings differ only by what the limits used up are worth.
    Options that are alike in both are mixed by the smoothing alone, and nothing is gained by splitting them.
    """
    near, (trait, worth) = soft.relaxation.domain, _traits(soft.relaxation.tables)
    place = (..., near.period, np.arange(len(near.options)) - near.first_option[near.period])
    by_period = np.zeros((3, *trait.shape[:2], len(near.first_option) - 1, place[2].max() + 1))
    parts = soft.probability.option, trait[..., near.options], worth[..., near.options]
    for table, own in zip(by_period, parts, strict=True):
        table[place] = own
    at, probability, apart = _best_cuts(*by_period)
    for cut in _most_fractional(probability, apart**2):
        kind, retailer, period = cut
        side = partial(_side, domain, retailer, period, trait[kind, retailer, domain.options] <= at[cut])
        yield Split((f"option by trait {kind}", retailer, period), probability[cut], apart[cut], side)


def _decided(domain: Domain, may_and_must: tuple[str, str], cell: tuple[int, ...], first: bool) -> Domain:
    """With these two of its tables set alike in one cell."""
    tables = {name: getattr(domain, name).copy() for name in may_and_must}
    for table in tables.values():
        table[cell] = first
    return replace(domain, **tables)


def _delivery_splits(domain: Domain, soft: SoftSolution) -> Iterator[Split]:
    cost = domain.menu.market.replenishment_cost
    probability = soft.probability.delivery * domain.undecided_deliveries * (cost > 0)[:, None]
    for cell in _most_fractional(probability, cost[:, None]):
        side = partial(_decided, domain, ("may_deliver", "must_deliver"), cell)
        yield Split(("delivery", *cell), probability[cell], float(cost[cell[0]]) / 2, side)


def _run_splits(domain: Domain, soft: SoftSolution) -> Iterator[Split]:
    if not domain.undecided_runs.any():
        return
    market, probability = domain.menu.market, soft.runs * domain.undecided_runs
    guess = market.setup_cost / 2 + market.warehouse_holding_cost * market.min_run
    guess += 0.01 * float(soft.relaxation.tables.profit_scale.sum())
    for cell in _most_fractional(probability, 1.0):
        yield Split(
            ("run", *cell), probability[cell], guess, partial(_decided, domain, ("may_make", "must_make"), cell)
        )


def _shortage_splits(domain: Domain, soft: SoftSolution) -> Iterator[Split]:
    """A store ends the period empty or is not short in it, where the relaxation has it both short and stocked."""
    undecided = domain.may_run_out & ~domain.must_run_out
    if not undecided.any():
        return
    market, (least, most) = domain.menu.market, domain.retail_range
    probability = soft.flows["short"] * (undecided & (soft.flows["stock"] > tuning.LEAST_FRACTION * most))
    guess = tuning.SHARE_OF_RETAIL * (most - least) * (market.wholesale_price + market.shortage_penalty)[:, None]
    for cell in _most_fractional(probability * (guess > 0), guess**2):
        side = partial(_decided, domain, ("may_run_out", "must_run_out"), cell)
        yield Split(("shortage", *cell), probability[cell], guess[cell], side)


def _lead_splits(domain: Domain, soft: SoftSolution) -> Iterator[Split]:
    """At or below a lead time, or above it."""
    near, probabilities = soft.relaxation.domain, soft.probability.lead
    per_customer = soft.relaxation.tables.lead_earnings[:, near.pair]
    total = probabilities.sum(axis=2, keepdims=True) + 1e-300
    usual = (probabilities * per_customer).sum(axis=2, keepdims=True) / total
    below, shortfall = (
        np.add.reduceat(table, near.first_option[:-1], axis=1).cumsum(axis=2)
        for table in (probabilities, probabilities * (usual - per_customer))
    )
    last = np.abs(shortfall).argmax(axis=2)
    probability, shortfall = (
        np.take_along_axis(table, last[:, :, None], axis=2)[:, :, 0] for table in (below, shortfall)
    )
    variance = np.maximum(probability * (1 - probability), tuning.LEAST_FRACTION)
    apart = domain.menu.market.size * np.abs(shortfall) / variance
    guess = tuning.SHARE_OF_SPREAD * apart + 1e-5 * soft.relaxation.tables.profit_scale[:, None]

    def side(zone: int, period: int, first: bool) -> Domain:
        leads: Flags = np.ones(domain.leads.shape, dtype=bool)
        leads[zone, domain.period == period] = (np.arange(leads.shape[2]) <= last[zone, period]) == first
        return domain.keeping(domain.open, leads)

    for zone, period in _most_fractional(probability, guess**2):
        yield Split(("lead", zone, period), probability[zone, period], guess[zone, period], partial(side, zone, period))
