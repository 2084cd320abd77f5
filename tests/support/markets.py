"""Synthetic requests with forecasts, retailers, deals and stock-outs: a plain one to build on, and random ones."""

import numpy as np

from tests.support.instances import parsed, random_data, solved
from tests.support.reference import assert_valid

SHIPPED = ("direct", "dropship")


def checked_plan(request, **options):
    """The plan for a request's data, once the plain reference has passed it."""
    instance, baseline = parsed(request)
    plan = solved(instance, baseline, **options)
    assert_valid(instance, plan, baseline)
    return plan


def shop(name="north", direct=None, **fields):
    """A zone that sells 100 a period in its store, and this many directly, all at 80."""
    forecast = {"store": {"units": [100] * 4, "price": 80}}
    if direct:
        forecast["direct"] = {"units": [direct] * 4, "price": 80, "lead_time": 2}
    return {"id": name, "forecast": forecast} | fields


def plain_market(contract=None, factory=None, baseline=None, **fields):
    """The smallest request, with these additions. Each unit that a store sells earns the manufacturer 20."""
    instance = {
        "prices": [70, 75, 80, 85, 90],
        "contract": {"wholesale_price": 50} | (contract or {}),
        "factory": {"unit_cost": 30} | (factory or {}),
        "customers": {"elasticity": -2.5},
        "zones": [shop()],
    }
    return {"instance": instance | fields, "baseline": baseline}


def random_instance(seed):
    """The instance of a `random_market`, without the rule that needs its baseline."""
    instance = random_market(seed)["instance"]
    return instance | {"rules": instance["rules"] | {"retailers_no_worse_off": False}}


def random_market(seed, zones=3, periods=4, prices=6, leads=3, fewest=(1, 1)):
    """A request's data: `random_data`, with any mix of what goes beyond the paper's game."""
    return MarketDraw(seed, random_data(seed, zones, periods, prices, leads, fewest)).request()


def with_vat(request, seed):
    """The request's data at a random rate. Its prices stay, so the higher rates leave many of them without a margin."""
    vat = float(np.random.default_rng([seed, 17]).choice([0.025, 0.07, 0.19, 0.19, 0.27, 0.6]))
    return request | {"instance": request["instance"] | {"vat": vat}}


class MarketDraw:
    """Changes `data` in place. About one request in five is infeasible."""

    def __init__(self, seed, data):
        self.random, self.data = np.random.default_rng([seed, 1]), data
        self.zones, self.prices, self.lead_times = data["zones"], data["prices"], data["lead_times"]
        self.sizes = {zone["id"]: np.array(zone["market_size"]) for zone in self.zones}
        self.periods, self.customers = len(self.zones[0]["market_size"]), float(sum(self.sizes.values()).sum())

    def request(self):
        self.vary_demand()
        self.data["contract"] |= self.new_terms()
        self.add_retailers()
        self.vary_supply()
        self.leave_out_defaults()
        rules = self.data["rules"]
        if any(contract.get("deals") for contract in self.contracts().values()) and self.sometimes(0.55):
            rules["trade_budget"] = round(self.customers * self.one_of(0, 0.1, 0.25, 0.5, 1))
        if self.sometimes(0.3):
            rules["direct_price"]["max_undercut"] = self.one_of(0, 3, 8, 15)
        rules["retailers_no_worse_off"] = self.sometimes(0.25)
        compared = rules["retailers_no_worse_off"] or self.sometimes(0.1)
        return {"instance": self.data, "baseline": self.baseline() if compared else None}

    def sometimes(self, chance):
        return bool(self.random.random() < chance)

    def one_of(self, *values):
        return values[self.random.integers(len(values))]

    def between(self, low, high):
        return round(float(self.random.uniform(low, high)), 2)

    def by_period(self, draw):
        return [draw() for _ in range(self.periods)] if self.sometimes(0.4) else draw()

    def shelf_price(self):
        """Not always a listed one."""
        return self.by_period(lambda: round(self.one_of(*self.prices) - self.one_of(0, 0, 2.5), 2))

    def vary_demand(self):
        forecasts, seasons = self.one_of(0, 0, 0.5, 1), self.one_of(0, 0.7)
        for zone in self.zones:
            if zone["demand"] and self.sometimes(forecasts):
                self.give_forecast(zone)
            for channel in zone.get("demand", {}).values():
                if self.sometimes(seasons):
                    usual = channel["attraction"]
                    moves = (self.between(-1, 1) if self.sometimes(0.95) else -usual for _ in range(self.periods))
                    channel["attraction"] = [round(usual + move, 3) for move in moves]

    def give_forecast(self, zone):
        size, zone["forecast"] = np.array(zone.pop("market_size")), {}
        for name in zone.pop("demand"):
            shares = self.between(0.03, 0.18) * self.random.uniform(0.7, 1.3, self.periods)
            units = (size * shares * (self.random.random(self.periods) > 0.1)).round()
            zone["forecast"][name] = {"units": units.tolist(), "price": self.shelf_price()}
            if name in SHIPPED:
                zone["forecast"][name]["lead_time"] = self.by_period(lambda: self.one_of(*self.lead_times))
        self.data.setdefault("customers", self.reactions() | {"elasticity": self.between(-4, -1.2)})
        if self.sometimes(0.3):
            zone["customers"] = self.reactions()

    def reactions(self):
        return {
            "elasticity": self.one_of(None, -0.8, -6),
            "switching": self.one_of(None, 0.4, 0.7),
            "loss_per_lead_time": self.one_of(None, 0, 0.05, 0.25),
        }

    def new_terms(self):
        terms = {"deals": self.deals()} if self.sometimes(0.6) else {}
        if self.sometimes(0.45):
            terms |= {"min_fill_rate": self.one_of(0, 0, 0.5, 0.5, 0.9, 1), "shortage_penalty": self.one_of(0, 3, 15)}
        return terms

    def deals(self):
        offers = [
            {
                "id": name,
                "discount": self.one_of(0, 2, 4, 4, 9),
                "fee": round(self.customers / self.periods * self.one_of(0, 0, 0.1, 0.4)),
                "lift": self.one_of(0, 0.4, 0.8, 0.8, 1.3, -0.5),
            }
            for name in ("cut", "feature")[: self.one_of(0, 1, 1, 1, 1, 2, 2, 2)]
        ]
        deals = {"offers": offers, "max_periods": self.one_of(None, None, None, 0, 1, 1, 2)}
        deals["min_gap"] = self.one_of(0, 0, 1, 2)
        if self.sometimes(0.2):
            deals["pinned"] = [self.one_of(None, "none") for _ in range(self.periods)]
            for _ in range(self.one_of(0, 1, 1, 2) if offers else 0):
                deals["pinned"][self.random.integers(self.periods)] = self.one_of(*offers)["id"]
        return deals

    def add_retailers(self):
        count = min(self.one_of(0, 1, 2, 2, 3, 3), len(self.zones))
        ids = ["chain", "outlet", "club"][:count]
        if not ids:
            return
        owners = self.random.permutation([*ids, *self.random.choice(ids, len(self.zones) - count)]).tolist()
        for zone, owner in zip(self.zones, owners, strict=True):
            if count > 1 or self.sometimes(0.5):
                zone["retailer"] = owner
        if floor := self.data["contract"]["retailer_min_profit"]:  # it was drawn for all the zones together
            self.data["contract"]["retailer_min_profit"] = round(floor / count**2)
        self.data["retailers"] = [
            self.retailer(name, [zone for zone in self.zones if zone.get("retailer", name) == name]) for name in ids
        ]

    def retailer(self, name, zones):
        customers = sum(float(self.sizes[zone["id"]].sum()) for zone in zones)
        terms = {
            "wholesale_price": self.one_of(40, 50, 60),
            "dropship_share": self.one_of(0, 0.3, 1),
            "dropship": self.sometimes(0.5),
            "store_holding_paid_by": self.one_of("retailer", "manufacturer"),
            "retailer_min_profit": round(customers * self.between(-1, 4)),
            "max_cover_periods": self.one_of(1, 2, 4),
        } | self.new_terms()
        retailer = {"id": name, "contract": {term: value for term, value in terms.items() if self.sometimes(0.3)}}
        if self.sometimes(0.25):
            count = self.random.integers(1, len(self.prices) + 1)
            retailer["prices"] = (self.random.choice(np.arange(60, 100), count, replace=False) + 0.5).tolist()
        return retailer | {"pricing": self.pricing(zones)}

    def pricing(self, zones):
        """A retailer who optimises gets a rule's fields too, and must ignore them."""
        pricing = {"behaviour": self.one_of(None, "optimal", "uniform", "uniform", "rule", "rule")}
        pricing |= {"pass_through": self.one_of(None, 0, 0.5, 1.5), "min_margin": self.one_of(None, 0, 0.1, 0.25)}
        if pricing["min_margin"] is not None:
            pricing["follows_direct"] = self.one_of(0, 0.5, 1)
        if not all("forecast" in zone for zone in zones) or self.sometimes(0.3):
            pricing["regular_price"] = self.shelf_price()
        for zone in zones:
            if self.sometimes(0.25):
                zone["store"]["regular_price"] = self.shelf_price()
        return pricing

    def contracts(self):
        """By retailer id."""
        retailers = self.data.get("retailers", [{"id": "retailer", "contract": {}}])
        return {retailer["id"]: self.data["contract"] | retailer["contract"] for retailer in retailers}

    def vary_supply(self):
        """Scarce where stores may run out, so that they do. Elsewhere ample, or too few draws would have a plan."""
        factory, usual = self.data["factory"], self.customers / self.periods
        rates = {name: contract.get("min_fill_rate", 1) for name, contract in self.contracts().items()}
        if max(rates.values()) < 1 and self.sometimes(0.7):
            factory["capacity"] = round(usual * (self.between(0.1, 0.35) + 0.4 * max(rates.values())) + 1, 1)
            self.data["rules"]["min_direct_fill_rate"] = self.one_of(0, 0, 0.6, 1)
        elif not isinstance(factory["capacity"], dict):
            factory["capacity"] = max(factory["capacity"], round(usual * self.one_of(0.7, 1, 1.3)))
        for zone in self.zones:
            rate, store, size = rates[zone.get("retailer", next(iter(rates)))], zone["store"], self.sizes[zone["id"]]
            if rate < 1 and self.sometimes(0.35):
                store["capacity"] = round(size.max() * (self.between(0.1, 0.4) + 0.5 * rate))
                store["opening_stock"] = round(store["capacity"] * self.one_of(0, 0.4, 1))
            elif rate < 1 and self.sometimes(0.3):
                store["opening_stock"] = min(round(size[0] * self.between(0.1, 0.6)), store["capacity"] or 10**9)
            elif store["capacity"] and self.sometimes(0.6):
                store["capacity"] *= 2
        if self.sometimes(0.35):
            factory["availability"] = self.one_of(0.8, *[[self.one_of(0, 0.5, 1, 1, 1.2) for _ in size]] * 4)
            if np.min(factory["availability"]) == 0 and self.sometimes(0.8):
                factory["prebuild_periods"] = self.one_of(1, 2.5)

    def leave_out_defaults(self):
        factory = self.data["factory"]
        if self.sometimes(0.12):
            del factory["capacity"]
            factory |= {"schedule": "flexible", "prebuild_periods": 0}
            factory["salvage_value"] = min(factory["salvage_value"], factory["unit_cost"])
        if self.sometimes(0.12):
            del self.data["lead_times"]
        if self.sometimes(0.2):
            for part in (factory, *(zone[name] for zone in self.zones for name in ("store", "delivery"))):
                for name in [name for name in part if name.endswith("_cost") and name != "unit_cost"]:
                    if self.sometimes(0.5):
                        del part[name]

    def baseline(self):
        """Its deals need not keep the calendar's limits."""
        price = self.by_period(lambda: self.one_of(*self.prices, 80.5))
        calendars = {
            name: [self.one_of(*offers)["id"] if self.sometimes(0.25) else None for _ in range(self.periods)]
            for name, contract in self.contracts().items()
            if (offers := contract.get("deals", {}).get("offers"))
        }
        return {
            "direct_prices": price if isinstance(price, list) else [price] * self.periods,
            "lead_times": {zone["id"]: self.by_period(lambda: self.one_of(*self.lead_times)) for zone in self.zones},
            "deals": calendars or None,
        }
