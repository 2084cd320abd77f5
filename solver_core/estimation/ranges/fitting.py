"""One range's fit, from the history to the answer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from solver_core.estimation.fitting import Screened
from solver_core.estimation.history import History, RangeHistory
from solver_core.estimation.holdout import HELD_OUT_ONE_IN
from solver_core.estimation.options import FitOptions
from solver_core.estimation.ranges.effects import Effects
from solver_core.estimation.ranges.families import families_by_name
from solver_core.estimation.ranges.kinds import find_kinds
from solver_core.estimation.ranges.levels import Factors, Task, fit_product
from solver_core.estimation.ranges.own_effects import OwnEffects, Product
from solver_core.estimation.ranges.results import AFTER_SEASON, ProductFit, RangeFit
from solver_core.estimation.ranges.season import shared_season
from solver_core.estimation.ranges.trade import Trades
from solver_core.estimation.ranges.uncertainty import range_uncertainty
from solver_core.estimation.ranges.work import Mapper, Progress
from solver_core.estimation.shelves import Shelves
from solver_core.schema import limits

T = TypeVar("T")

_SCREENED, _POOLED = 0.3, 0.4  # of the work


def fit_products(history: RangeHistory, options: FitOptions, progress: Progress, map_: Mapper) -> RangeFit:
    shelves, screened, left_out = _screen_all(history, options, progress, map_)
    if not screened:
        return RangeFit({}, left_out)
    any_one = next(iter(screened.values())).history
    deals = _Deals(shelves, set(screened), history.families, any_one) if shelves else None
    progress(_POOLED)
    skus = list(screened)
    tasks = (
        deals.task(sku, screened.pop(sku)) if deals and sku in shelves else _task_alone(screened.pop(sku))
        for sku in skus
    )
    fitted = _counted(map_(fit_product, tasks), len(skus), progress, _POOLED, 1.0)
    fits = {
        sku: deals.completed(sku, own) if deals and sku in shelves else own
        for sku, own in zip(skus, fitted, strict=True)
    }
    return RangeFit(
        fits,
        left_out,
        deals.families if deals else [],
        uncertainty=range_uncertainty(list(fits.values()), deals.doubts if deals else []),
        periods_in_year=any_one.timeline.year if any_one.timeline.knows_year else None,
    )


def _screen_all(
    history: RangeHistory, options: FitOptions, progress: Progress, map_: Mapper
) -> tuple[dict[str, Shelves], dict[str, Screened], dict[str, str | None]]:
    """By SKU: all products' shelves, the planned products that still sell, and when the other planned ones last did."""
    shelves, screened, left_out, logs = {}, {}, {}, []
    skus, planned = list(history.products), set(history.planned)
    results = map_(partial(_screen, options=options), (history.products[sku] for sku in skus))
    for sku, own in zip(skus, _counted(results, len(skus), progress, 0.0, _SCREENED), strict=True):
        logs.append(own.log)
        if own.shelves.units.any():
            shelves[sku] = own.shelves
        if sku in planned and not _still_sells(own):
            left_out[sku] = _last_sold(own)
        elif sku in planned:
            screened[sku] = own
    logs[0].check_names(*logs[1:])
    return shelves, screened, left_out


def _screen(history: History, options: FitOptions) -> Screened:
    """A few periods after the season are forecast too, since a dip may fall on them."""
    most = min(limits.MAX_ZONE_PERIODS // len(history.zones), limits.MAX_PERIODS)
    horizon = options.horizon and max(min(options.horizon + AFTER_SEASON, most), options.horizon)
    return Screened(history, options.model_copy(update={"horizon": horizon}))


def _still_sells(screened: Screened) -> bool:
    market, channel = np.nonzero(screened.panel.units > 0)
    return not screened.closed.issuperset(zip(screened.panel.zone[market].tolist(), channel.tolist(), strict=True))


def _last_sold(screened: Screened) -> str | None:
    timeline, periods = screened.history.timeline, screened.panel.period[screened.panel.units.any(axis=1)]
    return timeline.labels[timeline.steps.index(periods.max())] if len(periods) else None


def _counted(results: Iterable[T], count: int, progress: Progress, start: float, end: float) -> Iterator[T]:
    for done, result in enumerate(results, 1):
        progress(start + (end - start) * done / count)
        yield result


def _task_alone(screened: Screened) -> Task:
    """For a product that no retailer sells."""
    none = np.ones(screened.shelves.units.shape)
    factors = Factors(none, none, none, none, np.ones(screened.shelves.units.shape[1]))
    return Task(screened, none < 0, factors, factors)


def _factors(products: Sequence[Product], effects: Effects, any_one: History) -> dict[int, Factors]:
    """For the planned products. Where the history has market sizes, those carry the season."""
    parts = {
        p: (effects.sales(p), effects.left(p), effects.unplanned(p), effects.repricing(p)) for p in effects.links_to
    }
    dealing = [np.prod(own, axis=0) for own in parts.values()]
    seasons = shared_season([products[p] for p in parts], dealing, any_one.timeline, limits.MAX_PERIODS)
    return {p: Factors(*parts[p], own ** (not any_one.has_sizes)) for p, own in zip(parts, seasons, strict=True)}


class _Deals:
    """The range's deals, fitted to all periods and, for the backtest, to all but the latest."""

    def __init__(
        self, shelves: dict[str, Shelves], planned_skus: set[str], families: dict[str, str], any_one: History
    ) -> None:
        skus, timeline, controls = list(shelves), any_one.timeline, any_one.controls
        self._position = {sku: p for p, sku in enumerate(skus)}
        planned = [sku in planned_skus for sku in skus]
        named = families_by_name(skus, families) if families else None
        held_out = len(timeline.steps) // HELD_OUT_ONE_IN

        def first_fit(seen: int) -> tuple[Sequence[Product], OwnEffects]:
            products = [Product(own, seen, timeline.cycles) for own in shelves.values()]
            return products, OwnEffects(products, controls)

        products, own = first_fit(timeline.steps[-1] + 1)
        self._kinds = [find_kinds(each, own.supports) for each in shelves.values()]
        alike = own.supports, self._kinds, planned, named, max(timeline.year // 6, 2)
        self._whole = Effects(products, own, *alike)
        self._factors = self._earlier = _factors(products, self._whole, any_one)
        if held_out:
            products, own = first_fit(timeline.steps[-held_out])
            self._earlier = _factors(products, Effects(products, own, *alike), any_one)
        self._trades = Trades(skus, list(shelves.values()), self._kinds, self._whole, controls)
        members = ([skus[p] for p in family if planned[p]] for family in self._whole.families)
        self.families = [family for family in members if len(family) > 1]
        self.doubts = [self._whole.doubt(p) for p in range(len(skus)) if planned[p]]

    def task(self, sku: str, screened: Screened) -> Task:
        p = self._position[sku]
        return Task(screened, self._kinds[p].deals, self._factors[p], self._earlier[p])

    def completed(self, sku: str, fit: ProductFit) -> ProductFit:
        p = self._position[sku]
        return replace(fit, trades=self._trades.of(p), elasticity=self._whole.elasticity(p))
