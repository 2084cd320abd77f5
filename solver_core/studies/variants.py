"""What each cell of a study varies. Listing the variants is cheap: no instance is built."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from solver_core.schema import CHANNELS, Instance
from solver_core.schema.instance import Channel
from solver_core.studies.changes import Change, changed
from solver_core.studies.result import Varied
from solver_core.studies.turning import Turn

BASE_NAME = "base"
_LEAST_DIVISOR = 1e-9


@dataclass(frozen=True)
class Variant:
    varied: Varied
    changes: Sequence[Change] = ()
    turn: Turn | None = None

    def of(self, instance: Instance) -> Instance:
        return changed(self.turn.made_in(instance) if self.turn else instance, self.changes)


def named(name: str, changes: Sequence[Change] = ()) -> Variant:
    return Variant(Varied(name=name), changes)


def contracts(wholesale_prices: Sequence[float], dropship_shares: Sequence[float]) -> Iterator[Variant]:
    """The rows without dropship come first, so that partial results have their benchmark early."""
    shares: list[float | None] = [None, *dict.fromkeys(dropship_shares)]
    return (contract(price, share) for share, price in product(shares, dict.fromkeys(wholesale_prices)))


def contract(price: float, share: float | None) -> Variant:
    terms = "no dropship" if share is None else f"dropship share {100 * share:.10g}%"
    return Variant(
        Varied(name=f"wholesale price {price:.12g}, {terms}", wholesale_price=price, dropship_share=share),
        [
            Change(path="contract.wholesale_price", set=price),
            Change(path="contract.dropship", set=share is not None),
            Change(path="contract.dropship_share", set=share or 0.0),
        ],
    )


@dataclass(frozen=True)
class Shifts:
    """Section V-C of the paper, for the channels that the instance sells through."""

    attraction_step: float
    price_sensitivity_step: float
    lead_time_factors: Sequence[float]
    both_directions: bool
    current_prices: Mapping[Channel, float]

    def variants(self, instance: Instance) -> Iterator[Variant]:
        channels = [
            channel
            for channel in CHANNELS
            if any(getattr(zone.demand, channel) for zone in instance.zones)
            and (channel != "dropship" or instance.contract.dropship)
        ]
        for channel, step in product(channels, self._steps(self.attraction_step)):
            change = Change(path=f"zones.*.demand.{channel}.attraction", add=step)
            yield named(f"{channel} attraction {step:+g}", [change])
        for channel, step in product(channels, self._steps(self.price_sensitivity_step)):
            name = f"{channel} price sensitivity {100 * step:+g}%"
            if price := self.current_prices.get(channel):
                yield Variant(Varied(name=f"{name} at {price:.12g}"), turn=Turn(channel, step, price))
            else:
                yield named(name, [Change(path=f"zones.*.demand.{channel}.price_sensitivity", multiply=1 + step)])
        if shipped := [channel for channel in channels if channel in ("direct", "dropship")]:
            for factors in self._factors(len(shipped)):
                pairs = list(zip(shipped, factors, strict=True))
                yield named(
                    "lead-time sensitivity: " + ", ".join(f"{channel} ×{factor:g}" for channel, factor in pairs),
                    [Change(path=f"zones.*.demand.{n}.lead_time_sensitivity", multiply=factor) for n, factor in pairs],
                )

    def _steps(self, step: float) -> list[float]:
        return [step, -step] if self.both_directions and step else [step]

    def _factors(self, channels: int) -> list[tuple[float, ...]]:
        given = list(product(self.lead_time_factors, repeat=channels))
        inverse = [tuple(1 / factor for factor in factors) for factors in given if min(factors) > _LEAST_DIVISOR]
        return list(dict.fromkeys(given + inverse if self.both_directions else given))
