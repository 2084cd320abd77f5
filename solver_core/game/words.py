"""Numbers and lists as they read in a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from solver_core.schema.base import path_of
from solver_core.schema.wording import either, named

if TYPE_CHECKING:  # a season is put into words without the numerical libraries
    from solver_core.game.market import Market
    from solver_core.schema.instance import Period


def amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1 or value == 0 else f"{value:.3g}"


def at_least(value: float) -> float:
    """For a remedy, which must not fall short through rounding."""
    step = 0.01 if value >= 1 or value <= 0 else 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / step - 1e-9) * step:.15g}")


def rounded_up(value: float) -> str:
    return amount(at_least(value))


def listing(items: Sequence[str], most: int = 5) -> str:
    shown = [*items[: most - 1], f"{len(items) - most + 1} more"] if len(items) > most else list(items)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def period_name(market: Market, period: int) -> str:
    """For a program it has both the number and the label."""
    label, name = market.instance.period_label(period), periods_named(market, [period])
    return either(f"{name} ({label})", name) if label else name


def periods_named(market: Market, periods: Iterable[int]) -> str:
    return spans_named(market.instance.periods or [], periods)


def spans_named(calendar: Sequence[Period], periods: Iterable[int], most: int = 8) -> str:
    """Indices 0, 1, 2 and 5 read as "periods 1–3 and 6", and for a planner as "W39 to W41 and W44"."""
    spans: list[list[int]] = []
    for period in periods:
        if spans and spans[-1][1] == period:
            spans[-1][1] += 1
        else:
            spans.append([period + 1, period + 1])
    ends = [sorted(set(span)) for span in spans]
    word = "period" if sum(map(len, ends)) == 1 else "periods"
    numbered = f"{word} {listing(['–'.join(map(str, span)) for span in ends], most=most)}"
    labels = {end: calendar[end - 1].label for span in ends for end in span if calendar}
    if not any(labels.values()):
        return numbered
    labelled = listing([" to ".join(labels[end] or f"period {end}" for end in span) for span in ends], most=most)
    # A label without a letter, such as a week's number, needs the word before it to read as a period.
    has_letters = any(letter.isalpha() for label in labels.values() for letter in label or "")
    return either(numbered, labelled if has_letters else f"{word} {labelled}")


def retailer_named(market: Market, retailer: int) -> str:
    return f"retailer {market.accounts[retailer].id}" if market.retailers > 1 else "the retailer"


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the ids in it alone."""
    return text[:1].upper() + text[1:]


def term_named(market: Market, retailer: int, path: str) -> str:
    """The field of the request that sets this term of its contract, such as deals.min_gap."""
    name, *within = path.split(".")
    at = market.accounts[retailer].term(name)
    return named(path_of((*at, *within)), of=owner(market, retailer) if at[0] == "retailers" else "")


def owner(market: Market, retailer: int) -> str:
    """Whose field it is, where that needs saying."""
    return market.accounts[retailer].id if market.retailers > 1 else ""


def margin_floor_named(market: Market, retailer: int) -> str:
    """The field of the request that puts the floor under its trading margin."""
    if market.accounts[retailer].contract.retailer_min_trading_margin == market.floors.trading_margin[retailer]:
        return term_named(market, retailer, "retailer_min_trading_margin")
    return named("rules.retailers_no_worse_off")


def zones_named(market: Market, zones: Iterable[int]) -> str:
    names = [market.instance.zones[zone].id for zone in zones]
    return ("zone " if len(names) == 1 else "zones ") + listing(names)
