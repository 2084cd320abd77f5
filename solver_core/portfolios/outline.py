"""What the coordinator needs of a request. It is read without checking every product again, which takes seconds."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from solver_core import tuning
from solver_core.game.calendars import Calendars
from solver_core.methods.calendars.layout import Layout
from solver_core.portfolios.subproblems import Shared
from solver_core.runtime.compiled import Ints
from solver_core.schema import Instance, Options, Uncertainty
from solver_core.schema.base import each_period
from solver_core.schema.instance import Period
from solver_core.schema.portfolio import Product, RangeTerms, joins_deals
from solver_core.schema.review import Review
from solver_core.schema.start import refuse_an_id


@dataclass(frozen=True)
class Outline:
    options: Options
    uncertainty: Uncertainty | None
    products: list[dict[str, Any]]
    resource_ids: list[str]
    shared: Shared
    skus: list[str]
    zones: list[int]  # [product]: how many
    terms: list[RangeTerms]
    min_units: float | None
    given_review: dict[str, Any] | None

    @classmethod
    def of(cls, request: bytes) -> Self:
        data = json.loads(request)
        refuse_an_id(data.get("start_from"))
        products, resources, budget = data["products"], data.get("resources") or [], data.get("trade_budget")
        periods = Instance.model_validate(products[0]["instance"]).period_count
        shared = Shared(
            usage=[[(product.get("usage") or {}).get(each["id"], 0) for each in resources] for product in products],
            capacity=[each_period(each["capacity"], periods) for each in resources],
            budget=math.inf if budget is None else budget,
            periods=periods,
        )
        return cls(
            options=Options.model_validate(data.get("options") or {}),
            uncertainty=Uncertainty.model_validate(given) if (given := data.get("uncertainty")) is not None else None,
            products=products,
            resource_ids=[each["id"] for each in resources],
            shared=shared,
            skus=[product["instance"]["sku"] for product in products],
            zones=[len(product["instance"]["zones"]) for product in products],
            terms=[RangeTerms.model_validate(each) for each in data.get("retailers") or []],
            min_units=data.get("min_units"),
            given_review=data.get("review"),
        )

    @property
    def ties_calendars(self) -> bool:
        """Whether the products' calendars must be searched together. It reads them all, unless none can be tied."""
        if joins_deals([], self.terms, self.min_units):
            return True
        text = json.dumps(self.products)
        if not any(f'"{name}"' in text for name in ("takes", "length", "max_changes_from_baseline")):
            return False
        layout = self.layout
        has_events = (layout.lengths > 1).any() or layout.under_way.any()
        own = len(layout.links) or has_events or (layout.max_changes < layout.periods).any()
        return bool(own and self.has_shared_limits) or joins_deals(self._parsed, None, None)

    @cached_property
    def _parsed(self) -> list[Product]:
        return [Product.model_validate(product) for product in self.products]

    @cached_property
    def layout(self) -> Layout:
        calendars = [Calendars.of(own.instance.accounts(), self.shared.periods, own.baseline) for own in self._parsed]
        return Layout.of([product.instance for product in self._parsed], calendars)

    @property
    def start(self) -> Ints | None:
        """[series, period]: the deals to start from. A product that has none keeps today's."""
        starts = [
            own.start if own.start and len(own.start.direct_prices) == self.shared.periods else None
            for own in self._parsed
        ]
        deal = self.layout.today.copy()
        for first, product, start in zip(self.layout.first, self._parsed, starts, strict=False):
            for account in product.instance.accounts() if start else ():
                own = start and start.retailers.get(account.id)
                deal[first + account.position] = account.deal_numbers(own.deals) if own else 0
        return deal if any(starts) else None

    def without_budget(self) -> Self:
        """A budget does not hold the baseline back: it is flagged where it spends more."""
        return replace(self, shared=self.shared.model_copy(update={"budget": math.inf}))

    def likely_seconds(self, product: int) -> float:
        """A first guess at the time of one of its subproblems."""
        return tuning.SECONDS_A_ZONE_PERIOD * (self.zones[product] + tuning.ZONES_IN_OVERHEAD) * self.shared.periods

    @property
    def has_shared_limits(self) -> bool:
        return self.shared.budget < math.inf or any(map(any, self.shared.usage))

    @property
    def zone_periods(self) -> int:
        return sum(self.zones) * self.shared.periods

    @property
    def baselines(self) -> int:
        return sum(product.get("baseline") is not None for product in self.products)

    @cached_property
    def review(self) -> Review | None:
        return Review.model_validate(self.given_review) if self.given_review else None

    @property
    def currency(self) -> str | None:
        return next((code for product in self.products if (code := product["instance"].get("currency"))), None)

    @property
    def periods(self) -> list[Period]:
        """Each label and date is that of the first product to give it."""
        periods: list[dict[str, Any]] = [{} for _ in range(self.shared.periods)]
        for product in reversed(self.products):
            for known, given in zip(periods, product["instance"].get("periods") or [], strict=False):
                known |= {name: value for name, value in given.items() if value is not None}
        return [Period.model_validate(period) for period in periods]

    def name_of(self, product: int) -> str | None:
        name: str | None = self.products[product]["instance"].get("name")
        return name
