"""What each event so far sold, took, cost and earned: as it was planned, and as it turned out.

What would have sold without an event is never seen. So each actual figure is the model's, moved by three errors: in
the plain demand of the event's periods, in its dip, and in what it took elsewhere. The sales tell of each.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.accounting.event_estimates import DIP, DOUBT_ABOUT_TAKES, ELSEWHERE, OWN, EventRow, reviewed
from solver_core.game.takes import link_table, shares_taken
from solver_core.replanning.learning import PlainDemand, ratio_of
from solver_core.replanning.so_far import SoFar
from solver_core.report.events import MARGIN, PROFIT, RETAIL_UNITS, UNITS, Effect, Takings, effects_of
from solver_core.schema.review import EventReview, EventTotal
from solver_core.schema.takes import Link

_UNFORESEEN_DIP = 0.1  # of the next period's customers, as a standard deviation, where the offer has no dip
Cells = dict[tuple[int, int], Floats]


def reviewed_events(season: list[SoFar], links: Sequence[Link]) -> tuple[list[EventReview], list[EventTotal]]:
    names = [(own.instance.sku, account) for own in season for account in own.costs.accounts]

    def named(series: int, first: int, stop: int, deal: int) -> dict[str, Any]:
        sku, account = names[series]
        periods = {"first_period": first + 1, "last_period": stop}
        return {"sku": sku, "retailer": account.id, "offer": account.offers[deal - 1].id, **periods}

    return reviewed((named(*key), row) for key, row in sorted(_Events(season, links).rows().items()))


class _Events:
    """A series is one product at one retailer. Tables are by [series, period], from the season's start."""

    def __init__(self, season: list[SoFar], links: Sequence[Link]) -> None:
        self._season, self._done = season, season[0].before + season[0].done
        self._series = [(own, account.position) for own in season for account in own.costs.accounts]
        self._links = link_table(links, np.cumsum([0, *(len(own.costs.accounts) for own in season)]))
        self._sold, self._retail = (
            np.concatenate([own.costs.by_retailer(own.zones.sold[:channels].sum(axis=0)) for own in season])
            for channels in (4, 2)
        )
        self._left, self._deal = self._table("left"), self._table("deal")
        self._with, self._without = (
            np.moveaxis(self._table(name), 0, 2) for name in ("takings", "takings_without_deal")
        )
        self._plain = cache(self._plain_demand)

    def _table(self, name: str) -> Floats:
        return np.concatenate([getattr(own.season, name) for own in self._season], axis=-2)

    def rows(self) -> dict[tuple[int, int, int, int], EventRow]:
        """An event that ran longer or shorter than planned is one row, with the periods that it ran for."""
        planned = {_key(own): _summed(own, own.cells, own.units.sum(), own.spend) for own in self._effects("planned_")}
        by_start, rows = defaultdict(list), {}
        for key in planned:
            by_start[key[0], key[3]].append(key)
        for effect in self._effects(""):
            series, first, stop, deal = key = _key(effect)
            alike = [own for own in by_start[series, deal] if own in planned and own[1] < stop and first < own[2]]
            as_planned = np.sum([planned.pop(own) for own in alike], axis=0) if alike else None
            rows[key] = EventRow(as_planned, *self._as_it_turned_out(effect))
        return rows | {key: EventRow(figures, None, {}) for key, figures in planned.items()}

    def _effects(self, prefix: str) -> Iterator[Effect]:
        deal = self._table(f"{prefix}deal").astype(np.int64)
        deal[:, self._done :] = 0
        accounts = [own.costs.accounts[r] for own, r in self._series]
        whole_range = Takings(
            sku=None,
            retailers=[account.id for account in accounts],
            offers=[],
            deal=deal,
            outside=1 - self._table(f"{prefix}left") - shares_taken(self._links, deal)[:, :-1],
            discount=self._table(f"{prefix}discount"),
            fee=self._table(f"{prefix}fee"),
            margin_after_season=np.array([account.contract.margin_after_season for account in accounts]),
            as_planned=np.moveaxis(self._table(f"{prefix}takings"), 0, 2),
            without_deal=self._without,
        )
        return effects_of([whole_range], self._links)

    def _plain_demand(self, series: int) -> PlainDemand:
        """As a multiple of the forecast that was then in force. Later periods, and the time after, are as the last."""
        so_far, r = self._series[series]
        (level, covariance, noise), then = so_far.belief.plain_demand(r), so_far.season.level[r]
        level = ratio_of(np.pad(level, (0, len(then) - len(level)), mode="edge"), then, 1.0)
        scale = ratio_of(np.ones(self._done), then[: self._done], 1.0)
        return PlainDemand(np.append(level, level[-1]), covariance * np.outer(scale, scale), noise * scale**2)

    def _as_it_turned_out(self, effect: Effect) -> tuple[Floats, dict[object, Floats]]:
        series, during, plain = effect.series, slice(effect.span.first, effect.span.stop), self._plain(effect.series)
        cells = {(s, t): own * self._plain(s).level[t] for (s, t), own in effect.cells.items()}
        so_far, r = self._series[series]
        sold, books = self._retail[series, during], so_far.zones
        by_zone = (
            (books.sold[:2] * books.profit[:2]).sum(axis=0),
            (books.sold[:2] * books.retailer_profit[:2]).sum(axis=0),
        )
        booked = [ratio_of(so_far.costs.by_retailer(own)[r, during], sold, np.nan) for own in by_zone]
        modelled = ratio_of(self._with[series, during].T, self._with[series, during, RETAIL_UNITS])
        per_unit = np.vstack([np.ones((2, len(sold))), np.where(np.isnan(booked), modelled[2:], booked)]).T
        counterfactual = np.zeros((len(sold), 4))  # by period: what falls as the plain demand rises by 1
        for i, t in enumerate(effect.span.periods):
            cells[series, t] = cells[series, t] + (sold[i] - effect.units[i] * plain.level[t]) * per_unit[i]
            counterfactual[i] = effect.cells[series, t] - effect.units[i] * per_unit[i]
        spend = float(so_far.season.discount[r, during] @ sold) + effect.fees
        total = counterfactual.sum(axis=0)
        errors: dict[object, Floats] = {
            ("level", series): _moved(total, OWN) * np.sqrt(max(plain.covariance[during, during].mean(), 0.0))
        }
        for t, own in zip(effect.span.periods, counterfactual, strict=True):
            errors["period", series, t] = _moved(own, OWN) * np.sqrt(plain.noise[t])
        figures = _summed(effect, cells, sold.sum(), spend)
        for place, shape, doubt in self._takes(effect, cells):
            error, spread = self._learnt(shape, doubt)
            figures += error * (moved := _moved(sum(shape.values(), np.zeros(4)), place))
            errors[place, series, effect.span.first] = spread * moved
        return figures, errors

    def _takes(self, effect: Effect, cells: Cells) -> Iterator[tuple[int, Cells, float]]:
        """The dip and the rest: each with its place in the figures, its cells, and the doubt about their size."""
        series, after = effect.series, effect.span.stop
        dip = {cell: own for cell, own in cells.items() if cell[0] == series and not effect.is_own(cell)}
        if dip:
            yield DIP, dip, DOUBT_ABOUT_TAKES
        elif after < self._done:
            customers = self._left[series, after] * self._plain(series).level[after]
            yield DIP, {(series, after): -self._with[series, after] * customers}, _UNFORESEEN_DIP
        yield ELSEWHERE, {cell: own for cell, own in cells.items() if cell[0] != series}, DOUBT_ABOUT_TAKES

    def _learnt(self, shape: Cells, doubt: float) -> tuple[float, float]:
        """By what multiple of themselves these cells were larger than in the model, and the doubt that is left."""
        precision, evidence = 1 / doubt**2, 0.0
        for (series, t), own in shape.items():
            if t < self._done and not self._deal[series, t]:
                plain, usual = self._plain(series), self._with[series, t, UNITS] * self._left[series, t]
                if (variance := usual**2 * (plain.noise[t] + plain.covariance[t, t])) > 0:
                    precision += own[UNITS] ** 2 / variance
                    evidence += own[UNITS] * (self._sold[series, t] - usual * plain.level[t]) / variance
        return evidence / precision, precision**-0.5


def _key(effect: Effect) -> tuple[int, int, int, int]:
    return effect.series, effect.span.first, effect.span.stop, effect.span.deal


def _moved(change: Floats, place: int) -> Floats:
    """As `FIELDS`, from a change of takings in that place."""
    figures = np.array([0.0, 0.0, 0.0, 0.0, 0.0, change[PROFIT], change[MARGIN]])
    if place != OWN:
        figures[place] = -change[UNITS]
    else:
        figures[OWN], figures[ELSEWHERE] = change[RETAIL_UNITS], change[RETAIL_UNITS] - change[UNITS]
    return figures


def _summed(effect: Effect, cells: Cells, units: float, spend: float) -> Floats:
    figures = np.array([units, 0.0, 0.0, 0.0, spend, -effect.fees, effect.fees])
    for cell, change in cells.items():
        figures += _moved(change, OWN if effect.is_own(cell) else DIP if cell[0] == effect.series else ELSEWHERE)
    return figures
