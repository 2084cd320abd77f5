"""Synthetic jobs and portfolios with takes, events and terms for the whole range: stored ones, and random ones."""

import itertools
import json
import math
import os

import numpy as np

from solver_core import Infeasible, PortfolioRequest, Request
from tests.support.instances import CASES, any_plan, parsed, random_data
from tests.support.markets import MarketDraw, checked_plan, plain_market, shop, with_vat
from tests.support.portfolios import checked_portfolio
from tests.support.runs import add_runs

RANGE_CASES = json.loads((CASES / "range" / "expected.json").read_text())
FIRST_SEED = int(os.environ.get("OMNIPRICE_TEST_FIRST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("OMNIPRICE_TEST_SEEDS", 6)))


def range_case(name):
    return json.loads((CASES / "range" / f"{name}.json").read_text())


def leaflet(**fields):
    """In a `plain_market` it doubles a period's sales to 200, and so gains 2,000 before its fee and its takes."""
    return {"id": "leaflet", "lift": math.log(3)} | fields


def dealing(offer, sku="A", today=None, contract=None, rules=None, **deals):
    """A `plain_market` with one price and this offer. `today` is the baseline's calendar, such as "x..x"."""
    baseline = today and {"deals": {"retailer": [offer["id"] if mark == "x" else None for mark in today]}}
    contract = {"deals": {"offers": [offer]} | deals} | (contract or {})
    return plain_market(contract, None, baseline, sku=sku, prices=[80], rules=rules or {})


def two_at_two_retailers():
    """Each sells 100 of each a period. Those of A earn 20 and those of B 10, and the chain has one slot."""
    products = []
    for sku, other, wholesale_price in (("A", "B", 50), ("B", "A", 40)):
        offer = leaflet(fee=100, takes=[{"share": 0.1, "skus": [other]}])
        product = dealing(offer, sku, contract={"wholesale_price": wholesale_price})
        retailers = [{"id": "chain"}, {"id": "outlet"}]
        zones = [shop("north", retailer="chain"), shop("south", retailer="outlet")]
        products.append(
            {"instance": product["instance"] | {"retailers": retailers, "zones": zones}, "usage": {"line": 1}}
        )
    shared = {"resources": [{"id": "line", "capacity": 900}], "retailers": [{"id": "chain", "max_deals": 1}]}
    return {"name": "Two products", **shared, "products": products}


def request_of(data):
    return (PortfolioRequest if "products" in data else Request).model_validate(data)


def checked_or_none(data, trace=None, **options):
    """The plan, once the plain reference has passed it. None where there is proven to be none."""
    note = [].append if trace is None else trace.append
    try:
        if "products" in data:
            plan = checked_portfolio(data, note, **options)
        else:
            plan = checked_plan(data, on_progress=lambda progress: note(progress.point), **options)
    except Infeasible:
        return None
    if errors := [result for result in getattr(plan, "products", ()) if not result.plan]:
        assert {result.status for result in errors} == {"infeasible"}, errors  # they share nothing with the others
        return None
    return plan


def random_job_with_takes(seed, zones=3, periods=5, prices=4, leads=2):
    """The sizes are the largest to draw."""
    draw = _RangeDraw(seed, (1, 1), zones, periods, prices, leads)
    return draw.products[0]


def random_range(seed, products=3, zones=3, periods=4, prices=3, leads=2):
    """The sizes are the largest to draw."""
    return _RangeDraw(seed, (2, products), zones, periods, prices, leads).portfolio()


class _DealingMarket(MarketDraw):
    """Nearly always with deals, most of which pay until they take something, and more often with a baseline."""

    def request(self):
        self.data["contract"]["wholesale_price"] = self.one_of(45, 50, 55, 65)
        self.data["factory"]["unit_cost"] = self.one_of(0, 20, 32)
        self.data["contract"]["deals"] = self.deals()
        request = super().request()
        return request | {"baseline": request["baseline"] or (self.baseline() if self.sometimes(0.8) else None)}

    def deals(self):
        deals = super().deals()
        deals["max_periods"] = self.one_of(deals["max_periods"], None, 3)
        if self.sometimes(0.6):  # with lengths and slots, pins soon leave no plan
            deals.pop("pinned", None)
        for offer in deals["offers"]:
            offer["lift"] = self.one_of(offer["lift"], 0.8, 1.5)
        return deals


class _RangeDraw:
    """Each product has a plan before any of this is added, and the limits are set near what those plans take."""

    def __init__(self, seed, counts, zones, periods, prices, leads):
        self.random = np.random.default_rng([seed, 13, counts[0]])
        self.periods = int(self.random.integers(min(2, periods), periods + 1))
        drawn = self._with_a_plan(seed, zones, prices, leads)
        self.products, self.plans = zip(
            *itertools.islice(drawn, self.one_of(*range(counts[0], counts[1] + 1))), strict=True
        )
        self.skus = [f"P{number}" for number in range(len(self.products))]
        self.retailers = sorted({retailer.id for plan in self.plans for retailer in plan.retailers})
        self.shares = self.one_of((0.05, 0.1, 0.2), (0.1, 0.3, -0.1, -0.3), (0.25, 0.5, 0.6, 1, -0.4))
        for product, plan, sku in zip(self.products, self.plans, self.skus, strict=True):
            product["instance"]["sku"] = sku
            self.add_to_product(product, plan)

    def sometimes(self, chance):
        return bool(self.random.random() < chance)

    def one_of(self, *values):
        return values[self.random.integers(len(values))]

    def some_of(self, names):
        return [name for name in names if self.sometimes(0.6)] or [self.one_of(*names)]

    def by_period(self, *values):
        return [self.one_of(*values) for _ in range(self.periods)] if self.sometimes(0.5) else self.one_of(*values)

    def _with_a_plan(self, seed, zones, prices, leads):
        for own_seed in itertools.count(1_000 * seed + 500):
            data = random_data(own_seed, zones, self.periods, prices, leads, (1, self.periods))
            request = _DealingMarket(own_seed, data).request()
            if isinstance(data["factory"].get("capacity"), dict):  # a portfolio cannot share what is built ahead
                data["factory"]["prebuild_periods"] = 0
            if self.sometimes(0.2):
                add_runs(data, own_seed)
            request = with_vat(request, own_seed) if self.sometimes(0.15) else request
            if plan := any_plan(*parsed(request)):
                yield request, plan

    def add_to_product(self, product, plan):
        instance = product["instance"]
        usual_margin = round(abs(plan.profit.manufacturer) / self.periods / len(plan.retailers))
        for contract in (instance["contract"], *(each["contract"] for each in instance.get("retailers", ()))):
            if self.sometimes(0.2):
                contract["taken"] = self.by_period(0, 0.1, 0.3, 0.5, -0.2)
            if self.sometimes(0.4):
                contract["margin_after_season"] = usual_margin * self.one_of(0, 1, 1, 2, -0.5)
            if deals := contract.get("deals"):
                self.add_to_deals(deals, product["baseline"])
        if self.sometimes(0.15):
            instance["rules"]["min_units"] = round(_units(plan) * self.random.uniform(0.7, 1.05))

    def add_to_deals(self, deals, baseline):
        for offer in deals["offers"]:
            if self.sometimes(0.85):
                offer["takes"] = [self.take() for _ in range(self.one_of(1, 2, 2, 3, 4))]
            if self.sometimes(0.4):
                least = self.one_of(1, 1, 2, 2, 2, 3, 7)
                offer["length"] = {"min": least, "max": self.one_of(None, least + 1, least + 2, 9)}
        if baseline and self.sometimes(0.2):
            deals["max_changes_from_baseline"] = self.one_of(0, 1, 1, 2, 2, 2, 3)

    def take(self):
        """A dip, switching, cannibalisation, or any mix of the three. With a negative share it is a halo."""
        take = {"share": self.one_of(*self.shares)}
        dip, switching, cannibalisation = self.one_of(*np.eye(3), self.random.random(3) < 0.6)
        if dip:
            take["after"] = self.one_of(1, 1, 1, 2, 3, 8)
        if switching:
            take["retailers"] = self.some_of(self.retailers)
        if cannibalisation:
            take["skus"] = self.some_of(self.skus)
        return take

    def portfolio(self):
        request = {"products": list(self.products), "retailers": [*map(self.terms_with, self.some_of(self.retailers))]}
        if self.sometimes(0.3):
            request["min_units"] = round(sum(map(_units, self.plans)) * self.random.uniform(0.7, 1.03))
        if self.sometimes(0.2):
            spend = sum(retailer.trade_spend for plan in self.plans for retailer in plan.retailers)
            request["trade_budget"] = round(spend * self.random.uniform(0, 1.1))
        if self.sometimes(0.25):
            load = np.sum([[period.production for period in plan.periods] for plan in self.plans], axis=0)
            request["resources"] = [{"id": "line", "capacity": round(load.max() * self.random.uniform(0.75, 1.1), 1)}]
            request["products"] = [product | {"usage": {"line": 1}} for product in self.products]
        if self.sometimes(0.4):
            self.limit_support(request)
        return request

    def limit_support(self, request):
        for instance in (product["instance"] for product in self.products):
            for holder in (instance, *instance.get("retailers", ())):
                for offer in (holder["contract"].get("deals") or {}).get("offers", ()):
                    offer["support"] = self.sometimes(0.7)
        for terms in request["retailers"]:
            terms["max_supported"] = self.one_of(0, 1, 1, 2, 3)

    def terms_with(self, retailer):
        pairs = zip(self.products, self.plans, strict=True)
        own = [(product, each) for product, plan in pairs for each in plan.retailers if each.id == retailer]
        terms = {"id": retailer}
        if self.sometimes(0.4):
            terms["trade_budget"] = round(sum(each.trade_spend for _, each in own) * self.random.uniform(0, 1.1))
        if self.sometimes(0.4):
            terms["max_deals"] = self.by_period(0, 1, 1, 1, 2)
        if all(product["baseline"] for product, _ in own) and self.sometimes(0.3):
            terms["no_worse_off"] = True
        return terms


def _units(plan):
    return sum(sum(dict(zone.sales).values()) for period in plan.periods for zone in period.zones)
