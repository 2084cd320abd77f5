"""Numbers and lists as they read in a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from solver_core.schema.base import path_of

if TYPE_CHECKING:  # a season is put into words without the numerical libraries
    from solver_core.game.market import Market


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1 or value == 0 else f"{value:.3g}"


def rounded_up(value: float) -> str:
    """For a remedy, which must not fall short through rounding."""
    step = 0.01 if value >= 1 or value <= 0 else 10.0 ** (math.floor(math.log10(value)) - 2)
    return amount(math.ceil(value / step - 1e-9) * step)


def listing(items: Sequence[str], most: int = 5) -> str:
    shown = [*items[: most - 1], f"{len(items) - most + 1} more"] if len(items) > most else list(items)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def period_name(market: Market, period: int) -> str:
    label = market.instance.periods[period].label if market.instance.periods else None
    return f"period {period + 1}" + (f" ({label})" if label else "")


def periods_named(periods: Iterable[int]) -> str:
    """Indices 0, 1, 2 and 5 read as "periods 1–3 and 6"."""
    spans: list[list[int]] = []
    for period in periods:
        if spans and spans[-1][1] == period:
            spans[-1][1] += 1
        else:
            spans.append([period + 1, period + 1])
    names = [str(first) if first == last else f"{first}–{last}" for first, last in spans]
    return ("period " if len(spans) == 1 and spans[0][0] == spans[0][1] else "periods ") + listing(names, most=8)


def retailer_named(market: Market, retailer: int) -> str:
    return f"retailer {market.accounts[retailer].id}" if market.retailers > 1 else "the retailer"


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the ids in it alone."""
    return text[:1].upper() + text[1:]


def term_named(market: Market, retailer: int, name: str) -> str:
    """The field of the request that sets this term of its contract."""
    return path_of(market.accounts[retailer].term(name))


def margin_floor_named(market: Market, retailer: int) -> str:
    """The field of the request that puts the floor under its trading margin."""
    if market.accounts[retailer].contract.retailer_min_trading_margin == market.floors.trading_margin[retailer]:
        return term_named(market, retailer, "retailer_min_trading_margin")
    return "rules.retailers_no_worse_off"


def zones_named(market: Market, zones: Iterable[int]) -> str:
    names = [market.instance.zones[zone].id for zone in zones]
    return ("zone " if len(names) == 1 else "zones ") + listing(names)
