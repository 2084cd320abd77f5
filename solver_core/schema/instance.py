"""The market to plan, and the checks that span its parts."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from solver_core.schema import limits
from solver_core.schema.accounts import Account, account_faults, accounts_of
from solver_core.schema.base import CHANNELS as CHANNELS
from solver_core.schema.base import Channel as Channel
from solver_core.schema.base import (
    Complaint,
    Input,
    LeadTime,
    Location,
    Series,
    Share,
    Text,
    about,
    extension,
    optional,
    path_of,
    repeated_ids,
)
from solver_core.schema.evidence import Evidence
from solver_core.schema.fields import declarations
from solver_core.schema.forecast import Customers
from solver_core.schema.retailer import Retailer
from solver_core.schema.terms import Contract, Factory, Prices, Rules, price_list, same_price
from solver_core.schema.wording import named
from solver_core.schema.zone import Zone

LEAST_RETAIL_SHARE = 1e-6  # store and online sales under this share of the market count as none
_WITHIN_THE_PAPER = "evidence", "vat"  # the one is no part of any game, and the other only rescales prices
_PRICES: TypeAdapter[Any] = TypeAdapter(Prices)


class Period(Input):
    """What a period is called, and its dates. Price lists need the dates."""

    label: Text | None = optional("A name for people.", "W01")
    start: datetime.date | None = optional("The first day.", "2027-01-04", "First day")
    end: datetime.date | None = optional("The last day, included.", "2027-01-10", "Last day")

    def conflicts(self) -> Iterator[Complaint]:
        if self.start and self.end and self.end < self.start:
            yield ("end",), f"Is before the period's start ({self.start}): correct one of the two."


class Instance(Input):
    """One product's season."""

    name: Text | None = optional("A name for people.", "Spring rain jacket")
    sku: Text | None = optional("The product's code in the ERP. Price lists need it.", "RJ-200", "SKU")
    currency: Text | None = optional("The ISO 4217 code of all money. Price lists need it.", "EUR")
    periods: Series[Period] | None = optional(
        "One entry for each period.", [{"label": "W01", "start": "2027-01-04", "end": "2027-01-10"}]
    )
    prices: Prices = about(
        "The prices that any channel may charge, in money.", {"min": 59.99, "max": 99.99, "step": 2}, "Price list"
    )
    vat: Share = extension(
        "The rate of VAT. Every price that a customer sees includes it. Wholesale prices, discounts, fees, costs and "
        "profits are without it.",
        0.19,
        "VAT",
        default=0.0,
    )
    lead_times: list[LeadTime] | None = optional(
        "The lead times that may be promised, in any one unit, such as days. By default the forecasts', or else 1.",
        [1, 2, 5],
        "Lead times on offer",
        min_length=1,
        max_length=limits.MAX_LEAD_TIMES,
    )
    contract: Contract
    factory: Factory
    zones: list[Zone] = Field(description="The markets.", min_length=1, max_length=limits.MAX_ZONES)
    rules: Rules = Rules()
    customers: Customers | None = extension(
        "How customers react, in the zones that give a forecast.", {"elasticity": -2.5}
    )
    retailers: Annotated[list[Retailer], Field(min_length=1, max_length=limits.MAX_RETAILERS)] | None = extension(
        "Without them there is one, with the id 'retailer'.", [{"id": "chain", "pricing": {"behaviour": "uniform"}}]
    )
    evidence: Evidence | None = extension(
        "What the demand rests on. The plan repeats it beside its proof.", {"periods": 121, "forecast_error": 0.38}
    )

    @property
    def period_count(self) -> int:
        return self.zones[0].period_count

    @property
    def price_list(self) -> list[float]:
        return price_list(self.prices)

    @property
    def vat_factor(self) -> float:
        """What a customer pays for each unit of money that the seller keeps."""
        return 1 + self.vat

    @property
    def lead_time_list(self) -> list[float]:
        """The distinct ones, in rising order."""
        forecast = (each for zone in self.zones if zone.forecast for each in zone.forecast.lead_times)
        return sorted(set(self.lead_times or forecast)) or [1.0]

    @property
    def ships_to_homes(self) -> bool:
        return self.sells_through("direct") or self.sells_through("dropship")

    @property
    def has_deals(self) -> bool:
        return any(account.offers for account in self.accounts())

    @property
    def allows_stock_outs(self) -> bool:
        return any(account.contract.min_fill_rate < 1 for account in self.accounts())

    @property
    def has_trade_terms(self) -> bool:
        """Without listed retailers, deals or stock-outs, none of them is worth a column."""
        return bool(self.retailers) or self.has_deals or self.allows_stock_outs

    def sells_through(self, channel: Channel) -> bool:
        """Whether any zone has it. Dropship counts only where the zone's retailer takes such orders."""
        takers = (account for account in self.accounts() if channel != "dropship" or account.contract.dropship)
        return any(self.zones[z].has(channel) for account in takers for z in account.zones)

    def period_label(self, period: int) -> str | None:
        return self.periods[period].label if self.periods else None

    @property
    def has_evidence(self) -> bool:
        return bool(self.evidence) or any(zone.evidence for zone in self.zones)

    def accounts(self) -> list[Account]:
        """Each retailer, with all that it inherits."""
        return accounts_of(self.retailers, self.zones, self.contract, self.prices)

    def calibrated_zones(self) -> list[Zone]:
        """The zones, each with the market size and the demand that its forecast stands for."""
        return [zone.calibrated(self.customers) for zone in self.zones]

    def extensions_used(self) -> Iterator[Location]:
        """The fields that take the instance beyond the paper's game."""
        parts: dict[Location, BaseModel] = {(): self, ("contract",): self.contract, ("factory",): self.factory}
        parts |= {("rules",): self.rules, ("rules", "direct_price"): self.rules.direct_price}
        parts |= {at: part for i, zone in enumerate(self.zones) for at, part in _parts(("zones", i), zone)}
        for at, part in parts.items():
            for name, field in type(part).__pydantic_fields__.items():
                value = getattr(part, name)
                varies = name == "attraction" and isinstance(value, list)
                if name not in _WITHIN_THE_PAPER and (not field.exclude_if(value) if field.exclude_if else varies):
                    yield (*at, name)

    @classmethod
    def conflicts_in(cls, data: dict[str, Any]) -> Iterator[Complaint]:
        zones = _list_at(data, "zones")[: limits.MAX_ZONES]
        retailers = _list_at(data, "retailers")[: limits.MAX_RETAILERS]
        yield from repeated_ids((value_at(zone, "id") for zone in zones), "zones", "zone")
        yield from repeated_ids((value_at(each, "id") for each in retailers), "retailers", "retailer")
        pinned = _list_at(data, "rules", "direct_price", "pinned")[: limits.MAX_PERIODS]
        yield from _pins_off_the_list(pinned, data.get("prices"))
        yield from _unequal_lengths(lists_by_period(data))

    def conflicts(self) -> Iterator[Complaint]:
        periods = self.periods or []
        for i in range(1, len(periods)):
            start, previous_end = periods[i].start, periods[i - 1].end or periods[i - 1].start
            if start and previous_end and start <= previous_end:
                yield ("periods", i, "start"), f"Must be after {previous_end}: list periods in order, without overlap."
        if any(zone.forecast and zone.customers_with(self.customers).elasticity is None for zone in self.zones):
            question = "by what percentage would the units change if every price rose 1%, such as -2.5?"
            yield ("customers", "elasticity"), f"A forecast needs it: {question}"
        yield from account_faults(self.retailers, self.zones, self.accounts())
        yield from self._too_large()

    def _too_large(self) -> Iterator[Complaint]:
        zones, prices, leads = len(self.zones), len(self.price_list), len(self.lead_time_list)
        if leads > limits.MAX_LEAD_TIMES:
            yield ("lead_times",), f"The forecasts have more than {limits.MAX_LEAD_TIMES}: list those to choose from."
        accounts, cells = self.accounts(), zones * self.period_count
        deals = 1 + max(len(account.offers) for account in accounts)
        answers = sum(len(account.zones) * len(account.price_list) for account in accounts if account.optimises)
        each, rest = prices * leads * deals, "lead times × (offers + 1)" if deals > 1 else "lead times"
        for field, product, size, limit in (
            ("zones", "zones × periods", cells, limits.MAX_ZONE_PERIODS),
            ("prices", f"zones × periods × prices × {rest}", cells * each, limits.MAX_DECISIONS),
            ("prices", f"zones × prices² × {rest}", answers * each, limits.MAX_RESPONSES),
        ):
            if size > limit:
                yield (field,), f"{product} is {size:,}, and the limit is {limit:,}: use fewer of one of them."
                return


def _parts(at: Location, part: BaseModel) -> Iterator[tuple[Location, BaseModel]]:
    yield at, part
    for name, value in part:
        if isinstance(value, BaseModel):
            yield from _parts((*at, name), value)


def lists_by_period(data: dict[str, Any]) -> Iterator[tuple[Location, list[Any]]]:
    """Of unchecked data. The first zone's come first."""
    for name, most, model in (("zones", limits.MAX_ZONES, Zone), ("retailers", limits.MAX_RETAILERS, Retailer)):
        for i, entry in enumerate(_list_at(data, name)[:most]):
            for field in _by_period(model):
                yield (name, i, *field), _list_at(entry, *field)
    for field in _by_period(Instance):
        yield field, _list_at(data, *field)


@cache
def _by_period(model: type[BaseModel]) -> list[tuple[str, ...]]:
    """Those that must be lists come first, since they say how many periods there are."""
    fields = sorted(declarations(model).items(), key=lambda entry: entry[1].is_number)
    return [tuple(path.split(".")) for path, field in fields if field.by_period and "*" not in path]


def _unequal_lengths(lists: Iterator[tuple[Location, list[Any]]]) -> Iterator[Complaint]:
    given = ((location, len(entries)) for location, entries in lists if entries)
    first, periods = next(given, ((), 0))
    for location, count in given:
        if count != periods:
            other = named(path_of(first), of="the first zone" if first[:2] == ("zones", 0) else "")
            yield location, f"Has {count} entries, but {other} has {periods}: give one for each period."


def value_at(data: Any, *names: str) -> Any:
    """In unchecked data. None where there is none."""
    for name in names:
        data = data.get(name) if isinstance(data, dict) else getattr(data, name, None)
    return data


def _list_at(data: Any, *names: str) -> list[Any]:
    found = value_at(data, *names)
    return list(found) if isinstance(found, list | tuple) else []


def _pins_off_the_list(pinned: list[Any], prices: Any) -> Iterator[Complaint]:
    pins = [(i, pin) for i, pin in enumerate(pinned) if isinstance(pin, int | float) and 0 < pin <= limits.MAX_MONEY]
    if not pins:
        return
    with suppress(ValidationError):  # a bad price list is reported at its own path
        offered = price_list(_PRICES.validate_python(prices))
        for i, pin in pins:
            nearest = min(offered, key=lambda price: abs(price - pin))
            if not same_price(nearest, pin):
                message = f"{pin} is not on the price list: pin a listed price (the nearest is {nearest}), or add it."
                yield ("rules", "direct_price", "pinned", i), message
