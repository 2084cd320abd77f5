"""Synthetic brands of packaged goods, as request data: families of products whose deals take from each other."""

from dataclasses import dataclass

import numpy as np

from benchmarks.solver.families import Data

_RETAILERS = ("chain", "outlet", "specialist", "club", "discounter", "pharmacy")
_TODAYS_RHYTHM = 5  # periods from one leaflet to the next, at the least
_LEAFLET_FEE = 400


@dataclass(frozen=True)
class Brand:
    products: int
    family: int  # products that take from each other
    periods: int
    zones: int  # of each retailer
    behaviours: tuple[str, ...] = ("rule",) * 3  # by retailer
    dip: float = 0.12  # of the next period's customers, for each unit of a leaflet's lift
    rivalry: float = 2.8  # the most that a deal takes from its whole family, as a multiple of its dip
    deliveries: bool = False  # which have a cost
    capacity: float | None = None  # in plain periods' sales
    runs: bool = False  # need a capacity of 4 or more
    events: bool = False  # leaflets last 2 to 4 periods
    direct: bool = False
    vat: float = 0.0
    slots: float | None = None  # the share of the products that a retailer has on a deal at once
    budget: float | None = None  # for each retailer, in money for each unit of the whole forecast
    volume: float | None = None  # the floor, as a multiple of the forecast
    protected: int = 0  # retailers who are to be no worse off
    max_changes: int | None = None

    @property
    def retailers(self) -> tuple[str, ...]:
        return _RETAILERS[: len(self.behaviours)]

    @property
    def min_gap(self) -> int:
        return 3 if self.events else 1

    def request(self, seed: int) -> Data:
        random = np.random.default_rng([seed, 21])
        products = [self._product(number, random) for number in range(self.products)]
        zones = (zone for product in products for zone in product["instance"]["zones"])
        units = sum(sum(channel["units"]) for zone in zones for channel in zone["forecast"].values())
        terms = {
            "max_deals": self.slots and max(round(self.slots * self.products), 1),
            "trade_budget": self.budget and round(self.budget * units),
        }
        retailers = [{"id": name, "no_worse_off": r < self.protected} | terms for r, name in enumerate(self.retailers)]
        return {
            "products": products,
            "retailers": retailers if self.protected or any(terms.values()) else None,
            "min_units": self.volume and round(self.volume * units),
        }

    def _product(self, number: int, random: np.random.Generator) -> Data:
        price = round(int(random.integers(23, 44)) / 10 - 0.01, 2)
        wholesale_price = round(0.68 * price / (1 + self.vat), 2)
        unit_cost = round(wholesale_price * random.uniform(0.35, 0.5), 2)
        season = 1 + 0.28 * np.cos(2 * np.pi * (np.arange(self.periods) / 52 + random.random()))
        zones = [
            self._zone(f"{name}-{z + 1}", name, price, season, random)
            for name in self.retailers
            for z in range(self.zones)
        ]
        sales = np.array([zone["forecast"]["store"]["units"] for zone in zones])
        margins = (wholesale_price - unit_cost) * sales[:, -1].reshape(-1, self.zones).sum(axis=1)
        ladder = [round(price + 0.1 * step, 2) for step in range(-7, 5)]
        deals = {
            "offers": self._offers(number, price / (1 + self.vat), random),
            "max_periods": max(self.periods // 3, 2),
            "min_gap": self.min_gap,
            "max_changes_from_baseline": self.max_changes,
        }
        instance = {
            "sku": _sku(number),
            "prices": ladder if self.direct or set(self.behaviours) != {"rule"} else [price],
            "vat": self.vat,
            "customers": {"elasticity": -round(random.uniform(2.2, 3.5), 2), "switching": 0.15},
            "contract": {
                "wholesale_price": wholesale_price,
                "store_holding_paid_by": "manufacturer",
                "max_cover_periods": 3 if self.deliveries else 1,
                "deals": deals,
            },
            "retailers": [
                {
                    "id": name,
                    "pricing": {"behaviour": behaviour, "pass_through": 1.2},
                    "contract": {"margin_after_season": round(margin)},
                }
                for name, behaviour, margin in zip(self.retailers, self.behaviours, margins, strict=True)
            ],
            "factory": self._factory(unit_cost, sales.sum() / self.periods),
            "zones": zones,
        }
        baseline: Data = {"deals": {name: self._today(number + r) for r, name in enumerate(self.retailers)}}
        if self.direct:
            baseline |= {"direct_prices": [price] * self.periods, "lead_times": 2}
        return {"instance": instance, "baseline": baseline}

    def _zone(self, name: str, retailer: str, price: float, season: np.ndarray, random: np.random.Generator) -> Data:
        size = random.uniform(1, 3) * (250 if self.runs else 110)
        units = size * season * random.uniform(0.92, 1.08, self.periods)
        zone: Data = {"id": name, "retailer": retailer}
        zone["forecast"] = {"store": {"price": price, "units": units.round().tolist()}}
        if self.direct:
            zone["forecast"]["direct"] = {"price": price, "lead_time": 2, "units": (0.15 * units).round().tolist()}
            zone["delivery"] = {"base_cost": 0.6}
        if self.deliveries:
            cost = round(size * random.uniform(0.05, 0.27))
            zone["store"] = {"replenishment_cost": cost, "transport_cost": 0.03, "holding_cost": 0.02}
        return zone

    def _offers(self, number: int, net_price: float, random: np.random.Generator) -> list[Data]:
        first = number - number % self.family
        others = [other for other in range(first, min(first + self.family, self.products)) if other != number]
        most = self.rivalry / max(len(others), 4)
        rivals = {_sku(other): random.uniform(0, most) for other in others if random.random() < 0.8}
        lift, cut = round(random.uniform(0.6, 1.4), 2), round(net_price / 12, 2)

        def offer(name: str, discount: float, lift: float, pull: float) -> Data:
            """`pull` is how hard it draws customers from elsewhere."""
            dip = self.dip * pull
            takes = [
                {"share": round(dip, 3), "after": 1},
                {"share": round(0.4 * dip, 3), "after": 2},
                {"share": round(0.23 * dip, 3), "retailers": list(self.retailers)},
                *({"share": round(rivalry * dip, 3), "skus": [sku]} for sku, rivalry in rivals.items()),
            ]
            leaflet = {"fee": _LEAFLET_FEE, "lift": lift, "length": {"min": 2, "max": 4} if self.events else None}
            return {"id": name, "discount": discount, "takes": takes} | (leaflet if lift else {})

        return [
            offer("cut", cut, 0, 0.37),
            offer("leaflet", cut, lift, lift),
            offer("big leaflet", 2 * cut, round(lift + 0.2, 2), lift + 0.5),
        ]

    def _factory(self, unit_cost: float, sales: float) -> Data:
        """`sales` are those of a plain period."""
        factory: Data = {"unit_cost": unit_cost}
        if self.capacity:
            factory |= {
                "holding_cost": 0.01,
                "capacity": round(self.capacity * sales),
                "opening_stock": round(2.5 * sales),
            }
        if self.runs:
            factory |= {"holding_cost": 0.02, "opening_stock": round(1.5 * sales), "salvage_value": unit_cost}
            factory |= {"min_run": round(4 * sales), "setup_cost": round(sales / 10), "safety_stock": round(sales / 2)}
        return factory

    def _today(self, shift: int) -> list[str | None]:
        """Leaflets of one period, by turns. With events, it is a calendar that no plan may run."""
        return [None if (period + shift) % _TODAYS_RHYTHM else "leaflet" for period in range(self.periods)]


def _sku(number: int) -> str:
    return f"G{number + 1:03}"
