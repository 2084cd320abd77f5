"""A request to plan several products together."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import (
    ByPeriod,
    Complaint,
    Cost,
    Count,
    Earnings,
    Input,
    Number,
    Quantity,
    Text,
    about,
    callback_of,
    extension,
    optional,
    repeated_ids,
)
from solver_core.schema.instance import Instance, value_at
from solver_core.schema.request import Baseline, Options, baseline_conflicts, needs_a_baseline, uncertainty_conflicts
from solver_core.schema.review import Ledger, Review, replan_field
from solver_core.schema.risk import Uncertainty
from solver_core.schema.start import Start, start_field, start_from_field
from solver_core.schema.takes import links, take_faults
from solver_core.schema.terms import CapacityRange
from solver_core.schema.wording import method_named, named

Usage = Annotated[Number, Field(ge=0, le=1e9)]


class Resource(Input):
    """A production line, or anything else that products share."""

    id: Text = about("Its name.", "line-1")
    capacity: ByPeriod[Quantity] = about("In any one unit, such as hours. A number, or a list by period.", 900)


class RangeTerms(Input):
    """What is agreed with one retailer for all products together."""

    id: Text = about("The id that the products give this retailer.", "chain", "Retailer")
    trade_budget: Cost | None = optional("The most money for its discounts and deal fees.", 40_000)
    max_deals: ByPeriod[Count] | None = optional(
        "The most products on a deal there at once. A number, or a list by period.", 3, "Most deals at once"
    )
    max_supported: Count | None = extension(
        "The most periods with support there in the season, counted for each product.", 6, "Most periods with support"
    )
    no_worse_off: bool = about(
        "Its trading margin is at least what the baselines give it. One product may lose.", True, default=False
    )
    min_trading_margin: Earnings | None = extension(
        "The least that it must earn before closing-stock costs and shortage penalties, in money. "
        "Planning again sets it, in place of no_worse_off.",
        240_000,
        "Least trading margin",
    )

    @property
    def is_given(self) -> bool:
        figures = self.trade_budget, self.max_deals, self.max_supported, self.min_trading_margin
        return self.no_worse_off or any(figure is not None for figure in figures)


class Product(Input):
    """One product, with all that it would have as a job of its own."""

    instance: Instance
    baseline: Baseline | None = None
    usage: Annotated[dict[Text, Usage], Field(max_length=limits.MAX_RESOURCES)] = about(
        "By resource id, how much of it one unit takes in the period in which it is made.", {"line-1": 1.5}, default={}
    )
    start: Start | None = start_field()
    review: Review | None = replan_field()
    ledger: Ledger | None = replan_field()

    def conflicts(self) -> Iterator[Complaint]:
        factory = self.instance.factory
        if self.instance.sku is None:
            yield ("instance", "sku"), "This field is required in a portfolio: add it."
        is_range = isinstance(factory.capacity, CapacityRange) and factory.capacity.min < factory.capacity.max
        if is_range and factory.prebuild_periods and any(self.usage.values()):
            need = "a product that has usage and builds ahead needs a fixed capacity"
            remedy = f"give one number, or set {named('prebuild_periods')} to 0"
            yield ("instance", "factory", "capacity"), f"What is built ahead uses no resource, so {need}: {remedy}."
        yield from baseline_conflicts(self.baseline, self.instance)


def joins_deals(products: list[Product], terms: list[RangeTerms] | None, min_units: float | None) -> bool:
    """Whether terms for the range or takes between products join the products' deals."""
    between = (link.product != link.from_product for link in links([product.instance for product in products]))
    return bool(min_units) or any(each.is_given for each in terms or ()) or any(between)


class PortfolioRequest(Input):
    """A range of products, and the limits that they share."""

    name: Text | None = optional("A name for people.", "Spring range")
    reference: Text | None = optional("The caller's own key, searchable.", "PO-2027-0042")
    callback_url: str | None = callback_of("portfolio")
    options: Options = Field(default=Options(), description="For the whole portfolio. The method is auto or exact.")
    resources: list[Resource] = Field(default=[], description="What they share.", max_length=limits.MAX_RESOURCES)
    trade_budget: Cost | None = optional("The most money for all products' discounts and deal fees.", 50_000)
    retailers: Annotated[list[RangeTerms], Field(max_length=limits.MAX_RETAILERS)] | None = extension(
        "Terms with retailers over all products.", [{"id": "chain", "max_deals": 3}], "Terms with retailers"
    )
    min_units: Quantity | None = extension(
        "The least units sold, over all products, channels and periods.", 250_000, "Least units to sell"
    )
    uncertainty: Uncertainty | None = optional(
        "With it, the portfolio and each product gain their risk and a hedge. All products share the season's factor.",
        {"season": 0.15, "zone": 0.1, "period": 0.2},
    )
    start_from: Text | None = start_from_field()
    review: Review | None = replan_field()
    products: list[Product] = Field(
        description="All with the same periods and currency.", min_length=1, max_length=limits.MAX_PRODUCTS
    )

    @property
    def period_count(self) -> int:
        return self.products[0].instance.period_count

    @property
    def has_shared_limits(self) -> bool:
        has_usage = any(any(product.usage.values()) for product in self.products)
        return self.trade_budget is not None or has_usage or joins_deals(self.products, self.retailers, self.min_units)

    @classmethod
    def conflicts_in(cls, data: dict[str, Any]) -> Iterator[Complaint]:
        if isinstance(resources := data.get("resources"), list):
            yield from repeated_ids((value_at(each, "id") for each in resources), "resources", "resource")
        if isinstance(retailers := data.get("retailers"), list):
            yield from repeated_ids((value_at(each, "id") for each in retailers), "retailers", "retailer")

    def conflicts(self) -> Iterator[Complaint]:
        if self.options.method not in ("auto", "exact"):
            method, auto, exact = map(method_named, (self.options.method, "auto", "exact"))
            yield ("options", "method"), f"{method} plans one product: set it to {auto}, or to {exact}."
        for group, field in (("resources", "capacity"), ("retailers", "max_deals")):
            for i, entries in enumerate(getattr(each, field) for each in getattr(self, group) or ()):
                if isinstance(entries, list) and len(entries) != self.period_count:
                    cause = f"Has {len(entries)} entries, but the products have {self.period_count} periods"
                    yield (group, i, field), f"{cause}: give one number, or one for each period."
        places = [("products", i, "instance") for i in range(len(self.products))]
        if faults := list(take_faults([product.instance for product in self.products], places)):
            yield from faults
            return
        yield from self._unknown_resources()
        yield from self._terms_without_products()
        yield from self._unlike_products()
        yield from uncertainty_conflicts(self.uncertainty, all(product.baseline for product in self.products))
        yield from self._too_large()

    def _unknown_resources(self) -> Iterator[Complaint]:
        known = [resource.id for resource in self.resources]
        remedy = f"use one of {', '.join(known[:10])}, or add it" if known else "add it"
        for i, product in enumerate(self.products):
            for name in product.usage:
                if name not in known:
                    yield ("products", i, "usage", name), f"Is not a resource's id: {remedy} to resources."

    def _terms_without_products(self) -> Iterator[Complaint]:
        listed = [{account.id for account in each.instance.accounts()} for each in self.products if self.retailers]
        for i, terms in enumerate(self.retailers or ()):
            own = [p for p, ids in enumerate(listed) if terms.id in ids]
            if not own:
                known = ", ".join(sorted(set().union(*listed))[:10])
                yield ("retailers", i, "id"), f"No product has this retailer: use one of {known}, or remove its terms."
            for p in [p for p in own if terms.no_worse_off and not self.products[p].baseline][:1]:
                rule = named(f"retailers[{i}].no_worse_off", of=terms.id, within=PortfolioRequest)
                yield ("products", p, "baseline"), needs_a_baseline(rule)

    def _unlike_products(self) -> Iterator[Complaint]:
        """A currency or a date that is left out agrees with any."""
        skus: dict[str | None, int] = {}
        first_given: dict[object, tuple[str | None, object]] = {}
        for i, instance in enumerate(product.instance for product in self.products):
            at = ("products", i, "instance")
            if skus.setdefault(instance.sku, i) != i:
                yield (*at, "sku"), f"An earlier product has the SKU '{instance.sku}' too: give each its own."
            if instance.period_count != self.period_count:
                cause = f"Has {instance.period_count} periods, but the first product has {self.period_count}"
                yield (*at, "zones"), f"{cause}: give all products the same periods."
                continue
            shared: dict[tuple[str | int, ...], object] = {("currency",): instance.currency}
            for t, period in enumerate(instance.periods or []):
                shared |= {("periods", t, "start"): period.start, ("periods", t, "end"): period.end}
            for field, value in shared.items():
                if value is not None and (given := first_given.setdefault(field, (instance.sku, value)))[1] != value:
                    yield (*at, *field), f"Is {value}, but product '{given[0]}' has {given[1]}: make them the same."
                    break

    def _too_large(self) -> Iterator[Complaint]:
        if self.uncertainty and self.uncertainty.draws > (most := limits.MAX_PORTFOLIO_DRAWS // len(self.products)):
            yield ("uncertainty", "draws"), f"With this many products the limit is {most:,}: lower it."
        cells = self.period_count * sum(len(product.instance.zones) for product in self.products)
        if cells > (most_cells := limits.MAX_PORTFOLIO_ZONE_PERIODS):
            cause = f"The products' zones × periods come to {cells:,}, and the limit is {most_cells:,}"
            yield ("products",), f"{cause}: split the portfolio, or use fewer zones."
        elif self.options.method == "exact" and self.has_shared_limits and cells > limits.MAX_EXACT_ZONE_PERIODS:
            cause = f"With shared limits, exact takes up to {limits.MAX_EXACT_ZONE_PERIODS:,} zones × periods in all"
            yield ("options", "method"), f"{cause}, and this portfolio has {cells:,}: use {method_named('auto')}."
