"""Seasons whose demand is not our model: does learning beat replanning without it, and keeping the plan?

The planner's forecast misses a lasting shift of level, and each offer's lift is misjudged. The world has its own
stores, warehouse and accounts, so it shares nothing with the solver.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.pages import markdown_table
from benchmarks.worlds.demands import DEMANDS, Floats
from solver_core import PortfolioPlan, PortfolioRequest, solve_portfolio
from solver_core.replanning import Replan, next_request
from solver_core.schema import parse

WEEKS, _AFTER, _REPLAN_EVERY = 20, 3, 2
_SKUS, _RETAILERS = ("A",), ("chain", "outlet")
_PRICE, _WHOLESALE, _COST, _HOLDING, _SALVAGE = 3.0, 2.0, 1.1, 0.015, 0.7
_ELASTICITY, _SWITCHING, _PASS_THROUGH = -2.5, 0.08, 2.0
_OFFERS = (None, "cut", "feature")
_CUT, _FEATURE, _FEE = np.array([0, 0.15, 0.2]), np.array([0.0, 0, 1]), np.array([0, 0, 0.5])  # of a week's units
_DISCOUNT = _CUT * _PRICE / _PASS_THROUGH
_STORE_BUFFER = 1.4  # a store is filled up to this multiple of what the plan expects it to sell
_MISJUDGED, _NOISE = 0.4, 0.12  # in logarithms: of an event's extra units, and of a week's sales


class Result(NamedTuple):
    profit: float
    is_covered: list[bool]  # for each event that the last review has: whether its range holds the true extra units


class Season:
    """Tables are by [product, retailer, week]."""

    def __init__(self, seed: int, shifts: bool, misjudges: bool) -> None:
        random, weeks = np.random.default_rng(seed), np.arange(WEEKS + _AFTER)
        sizes = random.uniform(600, 1400, (len(_SKUS), len(_RETAILERS)))
        self._demand = [*DEMANDS.values()][seed % len(DEMANDS)](random, sizes.sum(axis=1))
        self._forecast = sizes[..., None] * (1 + 0.15 * np.sin(weeks / 4 + random.uniform(0, 6)))
        jump = random.choice([-1, 1], len(_SKUS)) * random.uniform(0.15, 0.4, len(_SKUS))
        level = np.exp(shifts * jump[:, None] * (weeks >= random.integers(0, 12, (len(_SKUS), 1))))
        noise = random.lognormal(-(_NOISE**2) / 2, _NOISE, self._forecast.shape)
        self._plain = self._forecast * level[:, None] * noise
        self._error = np.exp(misjudges * random.normal(0, _MISJUDGED, (len(_SKUS), len(_OFFERS))))
        self._fee = np.round(sizes[..., None] * _FEE)
        self.request = parse(PortfolioRequest, self._request())
        self.plan = solve_portfolio(self.request)

    def _multiples(self, deal: Any) -> Floats:
        return self._demand(_CUT[deal], _FEATURE[deal])

    def _offer(self, p: int, r: int, k: int) -> dict[str, Any]:
        """From one such event alone in the world, with its extra units misjudged."""
        deal = np.zeros(self._forecast.shape, np.intp)
        deal[p, r, 1] = k
        effect = self._multiples(deal) - 1
        share = min(_SWITCHING * (1 + effect[p, r, 1] * self._error[p, k]), 0.9)
        odds = math.log(share / (1 - share) * (1 - _SWITCHING) / _SWITCHING)
        takes = [{"share": -effect[p, r, 1 + after], "after": after} for after in (1, 2)]
        takes += [{"share": -effect[q, r, 1], "skus": [sku]} for q, sku in enumerate(_SKUS) if q != p]
        takes += [{"share": -effect[p, 1 - r, 1], "retailers": [_RETAILERS[1 - r]]}]
        terms = {"id": _OFFERS[k], "discount": _DISCOUNT[k], "fee": self._fee[p, r, k]}
        lift = odds + _ELASTICITY / (1 - _SWITCHING) * _CUT[k]
        return terms | {"lift": lift, "takes": [take for take in takes if abs(take["share"]) > 0.01] or None}

    def _request(self) -> dict[str, Any]:
        def product(p: int) -> dict[str, Any]:
            usual = self._forecast[p].mean(axis=1)
            retailers = [
                {
                    "id": name,
                    "pricing": {"pass_through": _PASS_THROUGH},
                    "contract": {
                        "deals": {"offers": [self._offer(p, r, k) for k in (1, 2)], "min_gap": 2, "notice_periods": 2},
                        "margin_after_season": usual[r] * (_WHOLESALE - _COST),
                    },
                }
                for r, name in enumerate(_RETAILERS)
            ]
            zones = [
                {"id": name, "retailer": name, "forecast": {"store": {"units": own[:WEEKS].tolist(), "price": _PRICE}}}
                for name, own in zip(_RETAILERS, self._forecast[p], strict=True)
            ]
            factory = {"unit_cost": _COST, "holding_cost": _HOLDING, "salvage_value": _SALVAGE, "lead_periods": 2}
            factory |= {"opening_stock": 1.5 * usual.sum(), "safety_stock": usual.sum()}
            instance = {"sku": _SKUS[p], "prices": [_PRICE], "factory": factory, "retailers": retailers, "zones": zones}
            customers = {"elasticity": _ELASTICITY, "switching": _SWITCHING}
            contract = {"wholesale_price": _WHOLESALE, "max_cover_periods": 1}
            return {"instance": instance | {"customers": customers, "contract": contract}}

        return {"products": [*map(product, range(len(_SKUS)))], "options": {"gap": 0.01, "time_limit": 20}}

    def run(self, replans: bool, learns: bool) -> Result:
        """The planner sees only the sales and the stock."""
        request, plan, began, shape = self.request, self.plan, 0, self._forecast.shape
        deal, sold, stores = np.zeros(shape, np.intp), np.zeros(shape), np.zeros(shape[:2])
        warehouse = np.array([own.instance.factory.opening_stock for own in request.products])
        profit = -_COST * warehouse.sum()
        for week in range(WEEKS):
            if replans and week and week % _REPLAN_EVERY == 0:
                report = _report(sold[..., began:week], stores, warehouse) | {"update_demand": learns, "relax": True}
                request, began = next_request(request, plan, parse(Replan, report)), week
                plan = solve_portfolio(request)
            deal[..., week], expected, made = _orders(plan, week - began)
            wanted = np.maximum(_STORE_BUFFER * expected - stores, 0.0)
            sent = wanted * np.minimum((warehouse + made) / np.maximum(wanted.sum(axis=1), 1e-9), 1.0)[:, None]
            sold[..., week] = np.floor(np.minimum((self._plain * self._multiples(deal))[..., week], stores + sent))
            stores, warehouse = stores + sent - sold[..., week], np.maximum(warehouse + made - sent.sum(axis=1), 0.0)
            fees = np.take_along_axis(self._fee, deal[..., week, None], axis=2).sum()
            profit += ((_WHOLESALE - _DISCOUNT[deal[..., week]]) * sold[..., week]).sum() - fees
            profit -= _COST * made.sum() + _HOLDING * (warehouse.sum() + stores.sum())
        later = (self._plain * (self._multiples(deal) - 1))[..., WEEKS:].sum() * (_WHOLESALE - _COST)
        profit += later + _SALVAGE * (warehouse.sum() + stores.sum())
        return Result(float(profit), list(self._coverage(plan, deal, sold)))

    def _coverage(self, plan: PortfolioPlan, deal: Any, sold: Floats) -> Iterator[bool]:
        for event in plan.review.events if plan.review else ():
            if event.low and event.high:
                weeks, without = slice(event.first_period - 1, event.last_period), deal.copy()
                without[at := (_SKUS.index(str(event.sku)), _RETAILERS.index(event.retailer), weeks)] = 0
                extra = (sold - self._plain * self._multiples(without))[at].sum()
                yield bool(event.low.extra_units <= extra <= event.high.extra_units)


def _orders(plan: PortfolioPlan, period: int) -> tuple[Any, Floats, Floats]:
    """The deals and the demand that is expected, by [product, retailer], and the production by product."""
    periods = [product.plan.periods[period] for product in plan.products if product.plan]
    deals = [[_OFFERS.index(each.deal) for each in own.retailers] for own in periods]
    expected = [[zone.demand.store for zone in own.zones] for own in periods]
    return deals, np.array(expected), np.array([own.production for own in periods])


def _report(sold: Floats, stores: Floats, warehouse: Floats) -> dict[str, Any]:
    sales = [
        {"sku": _SKUS[p], "zone": _RETAILERS[r], "period": week + 1, "units": float(units)}
        for (p, r, week), units in np.ndenumerate(sold)
    ]
    stocks = [
        {"sku": sku, "warehouse_stock": held, "store_stock": dict(zip(_RETAILERS, own, strict=True))}
        for sku, held, own in zip(_SKUS, warehouse.tolist(), np.floor(stores).tolist(), strict=True)
    ]
    return {"sales": sales, "products": stocks}


def learning_tables(seeds: Sequence[int]) -> dict[str, str]:
    """Each gain is a share of the kept plan's mean profit, with its standard error and the seasons that gain."""
    rows, covered = [], list[bool]()
    for name, is_off, own in (
        ("A shift, and lifts misjudged", True, seeds),
        ("Only noise", False, seeds[: len(seeds) // 2]),
    ):
        profits = []
        for seed in own:
            season = Season(seed, shifts=is_off, misjudges=is_off)
            results = [season.run(*policy) for policy in ((False, False), (True, False), (True, True))]
            profits.append([result.profit for result in results])
            covered += results[-1].is_covered
            print(name, seed, *(f"{each:,.0f}" for each in profits[-1]), file=sys.stderr, flush=True)
        kept, replanned, learnt = np.array(profits).T / np.array(profits)[:, 0].mean()
        gains = (replanned - kept, learnt - kept, learnt - replanned)
        cells = (
            f"{each.mean():+.1%} ± {each.std(ddof=1) / len(own) ** 0.5:.1%} ({(each > 0).sum()})" for each in gains
        )
        rows.append([name, str(len(own)), *cells])
    header = [
        "The forecast's fault",
        "Seasons",
        "Plan again, over keeping",
        "With learning, over keeping",
        "With learning, over without",
    ]
    ranges = f"The review's 80% range held the true extra units of {np.mean(covered):.0%} of {len(covered):,} events."
    return {"learning": f"{markdown_table(header, rows)}\n\n{ranges}"}
