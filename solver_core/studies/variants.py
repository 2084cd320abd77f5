"""What each cell of a study varies. Listing the variants is cheap: no instance is built."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from solver_core.schema import CHANNELS
from solver_core.schema.base import SHIPPED, Location
from solver_core.schema.instance import Channel
from solver_core.studies.changes import Change, changed
from solver_core.studies.negotiation import Negotiation
from solver_core.studies.result import Varied
from solver_core.studies.shifts import Shift, shifted
from solver_core.studies.subjects import Subject, in_each_product, instances_of

_LEAST_DIVISOR = 1e-9


@dataclass(frozen=True)
class Variant:
    varied: Varied
    of: Callable[[Any], Subject]
    source: Location = ()  # the field of the study that asks for it


BASE = Variant(Varied(name="base"), lambda subject: subject)


def scenario(index: int, name: str, changes: Sequence[Change]) -> Variant:
    return Variant(Varied(name=name), partial(changed, changes=changes), ("scenarios", index, "changes"))


def contracts(negotiation: Negotiation, levels: Sequence[float], shares: Sequence[float]) -> Iterator[Variant]:
    """The rows without dropship come first, so that partial results have their benchmark early."""
    pairs = product([None, *dict.fromkeys(shares)], dict.fromkeys(levels))
    return (contract(negotiation, level, share) for share, level in pairs)


def contract(negotiation: Negotiation, level: float, share: float | None) -> Variant:
    terms = "no dropship" if share is None else f"dropship share {100 * share:.10g}%"
    field, price = "wholesale_price", f"{level:.12g}"
    if negotiation.is_relative:
        field, price = "wholesale_change", f"{100 * level:+.10g}%" if level else "as today"
    name = f"wholesale price {price}" + (f", {terms}" if negotiation.about_dropship else "")
    varied = Varied(name=name, dropship_share=share, **{field: level})
    return Variant(varied, partial(in_each_product, partial(negotiation.signed, level, share)), (f"{field}s",))


@dataclass(frozen=True)
class Shifts:
    """Section V-C of the paper, for the channels that some product sells through."""

    attraction_step: float
    price_sensitivity_step: float
    lead_time_factors: Sequence[float]
    both_directions: bool
    current_prices: Mapping[Channel, float]

    def variants(self, subject: Subject) -> Iterator[Variant]:
        channels = [name for name in CHANNELS if any(each.sells_through(name) for each in instances_of(subject))]
        for channel, step in product(channels, self._steps(self.attraction_step)):
            yield _shift(f"{channel} attraction {step:+g}", "attraction_step", Shift(channel, "attraction", step))
        for channel, step in product(channels, self._steps(self.price_sensitivity_step)):
            price = self.current_prices.get(channel)
            name = f"{channel} price sensitivity {100 * step:+g}%" + (f" at {price:.12g}" if price else "")
            yield _shift(name, "price_sensitivity_step", Shift(channel, "price_sensitivity", 1 + step, price))
        if shipped := [channel for channel in channels if channel in SHIPPED]:
            for factors in self._factors(len(shipped)):
                pairs = list(zip(shipped, factors, strict=True))
                name = "lead-time sensitivity: " + ", ".join(f"{channel} ×{factor:g}" for channel, factor in pairs)
                shifts = (Shift(channel, "lead_time_sensitivity", factor) for channel, factor in pairs)
                yield _shift(name, "lead_time_factors", *shifts)

    def _steps(self, step: float) -> list[float]:
        return [step, -step] if self.both_directions and step else [step]

    def _factors(self, channels: int) -> list[tuple[float, ...]]:
        given = list(product(self.lead_time_factors, repeat=channels))
        inverse = [tuple(1 / factor for factor in factors) for factors in given if min(factors) > _LEAST_DIVISOR]
        return list(dict.fromkeys(given + inverse if self.both_directions else given))


def _shift(name: str, field: str, *shifts: Shift) -> Variant:
    return Variant(Varied(name=name), partial(in_each_product, partial(shifted, shifts=shifts)), (field,))
