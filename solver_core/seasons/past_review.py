"""Which of the history's deals paid, at the request's prices, costs and offers. Importing this loads NumPy.

An event's units are seen. What would have sold without it is told by the nearest periods without a deal, and what it
took is what its offer takes, from the units that those products really sold.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from solver_core.accounting.event_estimates import DIP, DOUBT_ABOUT_TAKES, ELSEWHERE, FIELDS, OWN, EventRow, reviewed
from solver_core.game.events import spans_of
from solver_core.game.takes import link_table, shares_taken
from solver_core.runtime.compiled import Floats
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL
from solver_core.schema.portfolio import Product
from solver_core.schema.takes import links
from solver_core.seasons.demand_forecast import DemandForecast, series_in, usual_price
from solver_core.seasons.results import HistoryReview

_PERIODS = 52  # that are reviewed, where the history does not tell how many a year has
_NEAREST = 8  # periods without a deal
_FEWEST = 3  # of those. With fewer, the periods with a deal count too, less their usual effect
_LEAST_LEFT = 0.1  # of the customers
_UNITS, _SPEND, _GAIN, _THEIRS = (FIELDS.index(name) for name in ("units", "spend", "gain", "retailer_gain"))


def review_history(
    products: Sequence[Product], forecasts: Mapping[str, DemandForecast], labels: Sequence[str], transport_cost: float
) -> HistoryReview | None:
    """Of the events that began in the last year. `labels` has one for each period since the history's first."""
    count = min(next(iter(forecasts.values())).periods_in_year or _PERIODS, len(labels))
    events, totals = reviewed(_Past(products, forecasts, len(labels), transport_cost).rows(len(labels) - count))
    return HistoryReview(periods=[*labels[-count:]], events=events, event_totals=totals) if events else None


class _Past:
    """A series is one product at one retailer. Tables are by [series, period]."""

    def __init__(
        self, products: Sequence[Product], forecasts: Mapping[str, DemandForecast], periods: int, transport_cost: float
    ) -> None:
        instances = [product.instance for product in products]
        self._series = [(own, account) for own in instances for account in own.accounts()]
        shape = (len(self._series), periods)
        self._deal, self._units, self._effect = np.zeros(shape, np.int64), np.zeros(shape), np.ones(shape)
        self._discount, self._fee, self._cut = np.zeros((3, *shape))
        self._ours, self._theirs = np.zeros((2, len(self._series)))  # margins on a unit, without a deal
        for s, (instance, account) in enumerate(self._series):
            forecast = forecasts[instance.sku or ""]
            zones = (zone for zone in forecast.zones if (zone.retailer or SOLE_RETAILER) == account.id)
            if not (past := forecast.trades.get(account.id)) or not (shelves := series_in(zones, RETAIL)):
                continue
            known, price = slice(periods - len(past.units), None), usual_price(shelves) / (1 + instance.vat)
            self._ours[s] = account.contract.wholesale_price - instance.factory.unit_cost - transport_cost
            self._theirs[s], self._units[s, known] = price - account.contract.wholesale_price, past.units
            kinds = {kind.id: kind for kind in past.kinds}
            for deal, offer in enumerate(account.offers, 1):
                ran = s, known.start + np.flatnonzero([own == offer.id for own in past.calendar])
                self._deal[ran], self._discount[ran], self._fee[ran] = deal, offer.discount, offer.fee
                self._effect[ran], self._cut[ran] = kinds[offer.id].sales, kinds[offer.id].cut * price
        self._links = link_table(links(instances), np.cumsum([0, *(len(own.accounts()) for own in instances)]))
        self._left = np.maximum(1 - shares_taken(self._links, self._deal)[:, :-1], _LEAST_LEFT)
        self._plain, self._noise = np.zeros(shape), np.zeros(len(self._series))
        for s in np.flatnonzero((self._units > 0).any(axis=1)).tolist():
            self._plain[s], self._noise[s] = self._plain_sales(s)

    def rows(self, first: int) -> Iterator[tuple[dict[str, Any], EventRow]]:
        for s, (instance, account) in enumerate(self._series):
            own_links = self._links[self._links["series"] == s]
            for span in (span for span in spans_of(self._deal[s]) if span.first >= first):
                names = {"sku": instance.sku, "retailer": account.id, "offer": account.offers[span.deal - 1].id}
                periods = {"first_period": span.first - first + 1, "last_period": span.stop - first}
                takes = own_links[own_links["deal"] == span.deal][["share", "target", "after"]].tolist()
                yield names | periods, self._row(s, range(span.first, span.stop), takes)

    def _plain_sales(self, s: int) -> tuple[Floats, float]:
        """By period, with no deal and nothing taken, and how far one period strays from that as a share."""
        level, sold = self._units[s] / (self._effect[s] * self._left[s]), self._units[s] > 0
        plain = np.flatnonzero(sold & (self._deal[s] == 0))
        plain = plain if len(plain) >= _FEWEST else np.flatnonzero(sold)
        distance = np.abs(np.arange(len(level))[:, None] - plain).astype(float)
        if len(plain) > 1:
            distance[distance == 0] = np.inf  # so that a period is no witness for itself
        nearest = plain[np.argsort(distance, axis=1, kind="stable")[:, : min(_NEAREST, max(len(plain) - 1, 1))]]
        usual = level[nearest].mean(axis=1)
        return usual, float(np.sqrt(np.mean((level[plain] / usual[plain] - 1) ** 2)))

    def _row(self, s: int, periods: range, takes: list[tuple[float, int, int]]) -> EventRow:
        left, taken = self._left[s, periods], np.zeros((2, len(FIELDS)))
        for share, target, after in takes:
            for t in (t + after for t in periods):
                if target == s and t in periods:
                    left[t - periods.start] += share
                else:
                    taken[int(target != s)] += share * self._loss(target, t, s)
        units, without = self._units[s, periods], self._plain[s, periods] * left
        each_unit = np.zeros(len(FIELDS))  # of those that would have sold anyway
        each_unit[[OWN, _GAIN, _THEIRS]] = -1, -self._ours[s], -self._theirs[s]
        figures = (without - units).sum() * each_unit + taken.sum(axis=0)
        figures[_UNITS], figures[_SPEND] = units.sum(), units @ self._discount[s, periods] + self._fee[s, periods].sum()
        figures[_GAIN] -= figures[_SPEND]
        figures[_THEIRS] += figures[_SPEND] - units @ self._cut[s, periods]
        sku = self._series[s][0].sku
        errors: dict[object, Floats] = {
            (s, periods.start): each_unit * self._noise[s] * float(np.linalg.norm(without)),
            (sku, DIP): DOUBT_ABOUT_TAKES * taken[0],
            (sku, ELSEWHERE): DOUBT_ABOUT_TAKES * taken[1],
        }
        return EventRow(None, figures, errors)

    def _loss(self, target: int, t: int, s: int) -> Floats:
        """As `FIELDS`, if an event of `s` took all the target's customers in a period, past or still to come."""
        units, discount, cut = self._plain[target, -1], 0.0, 0.0
        if t < self._units.shape[1]:
            units = self._units[target, t] / self._left[target, t]
            discount, cut = self._discount[target, t], self._cut[target, t]
        is_there, loss = self._series[target][1].id == self._series[s][1].id, np.zeros(len(FIELDS))
        loss[DIP if target == s else ELSEWHERE], loss[_GAIN] = units, -units * (self._ours[target] - discount)
        loss[_THEIRS] = -units * (self._theirs[target] + discount - cut) * is_there
        return loss
