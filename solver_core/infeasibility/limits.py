"""The limits of a request that can leave it without a plan, and how far a given plan would need each to give way."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.events import spans_of
from solver_core.game.market import DIRECT, Market
from solver_core.game.production import least_capacity_for
from solver_core.game.words import amount, owner
from solver_core.schema import limits
from solver_core.schema.base import Location, path_of
from solver_core.schema.fields import Unit
from solver_core.schema.terms import CapacityRange
from solver_core.schema.wording import declaration_of, either, named

Value = float | bool | None
Need = Callable[[Evaluation], float]
RAISE, LOWER = 1, -1


@dataclass(frozen=True)
class Limit:
    """A field of the instance. One without a `need` is kept or dropped whole."""

    at: Location
    lifted: Value  # at which it holds nothing back
    now: float = 0.0
    need: Need | None = None
    direction: int = RAISE
    whose: str = ""

    def looser(self, value: float) -> float:
        """Rounded to a figure that a person would type, and never the tighter way."""
        step = 1.0 if isinstance(self.now, int) else 10.0 ** (math.floor(math.log10(abs(value - self.now))) - 1)
        rounded = self.direction * math.ceil(self.direction * value / step - 1e-9) * step
        return int(rounded) if isinstance(self.now, int) else float(f"{rounded:.12g}")

    def in_words(self, value: Value) -> str:
        path = path_of(self.at)
        name, declared = named(path, of=self.whose), declaration_of(path)
        if value is None or isinstance(value, bool):
            return f"drop {name}"
        figure = f"{value:,.12g}"
        if declared and declared.unit == Unit.FRACTION:
            figure = either(figure, f"{100 * value:.10g}%")
        by = f" by {amount(value - self.now)} a period," if self.at[:2] == ("factory", "capacity") else ""
        return f"{'raise' if self.direction == RAISE else 'lower'} {name}{by} to {figure}"


def means_of(market: Market) -> Iterator[list[Limit]]:
    """What a planner provides or tolerates. Each list gives way together."""
    rules, most = market.instance.rules, market.most_capacity
    if market.factory.capacity is not None:
        ample = ample_capacity(market)  # none is enough for an order in a shutdown, which must then be dropped too
        yield [Limit(capacity_field(market), ample, most, lambda p: min(least_capacity_for(market, p.shipped), ample))]
    if not market.periods_worked[0]:
        everyone = min(float(market.size.sum() + market.safety_stock.max()), limits.MAX_QUANTITY)
        yield [Limit(("factory", "opening_stock"), everyone, market.factory.opening_stock, partial(_opening, market))]
    if market.min_run > most * market.least_availability:
        yield [Limit(("factory", "min_run"), 0.0, market.min_run, partial(_smallest_capacity, market), LOWER)]
    if market.safety_stock.any():
        yield [Limit(("factory", "safety_stock"), None)]
    if not np.isnan(market.committed).all():
        yield [Limit(("factory", "committed"), None)]
    if rules.trade_budget is not None:
        yield [Limit(("rules", "trade_budget"), None, rules.trade_budget, lambda plan: -plan.totals.unspent)]
    yield [
        Limit(("zones", z, "store", "capacity"), None, held, partial(_most_held, market, z), whose=f"zone {zone.id}")
        for z, zone in enumerate(market.instance.zones)
        if (held := zone.store.capacity) is not None
    ]
    if (undercut := rules.direct_price.max_undercut) is not None:
        at = ("rules", "direct_price", "max_undercut")
        yield [Limit(at, None, undercut, lambda plan: plan.undercut.max(where=market.size > 0, initial=0.0))]
    yield _terms(
        market, "min_fill_rate", 0.0, LOWER, lambda r, plan: plan.decisions.fill_rate[market.zones_of[r]].min()
    )
    if rules.min_direct_fill_rate and market.has_channel[:, DIRECT].any():
        yield [Limit(("rules", "min_direct_fill_rate"), 0.0, rules.min_direct_fill_rate, _direct_fill_rate, LOWER)]
    yield _terms(market, "deals.max_periods", None, RAISE, lambda r, plan: (plan.decisions.deal[r] > 0).sum())
    yield _terms(market, "deals.min_gap", 0, LOWER, partial(_least_gap, market))
    yield _terms(market, "retailer_min_profit", None, LOWER, lambda r, plan: plan.totals.profit[r])
    yield _terms(market, "retailer_min_trading_margin", None, LOWER, lambda r, plan: plan.totals.trading_margin[r])
    if rules.min_units:
        yield [Limit(("rules", "min_units"), None, rules.min_units, lambda plan: plan.totals.units, LOWER)]
    yield _terms(market, "deals.max_changes_from_baseline", None, RAISE, partial(_changes, market))
    if rules.retailers_no_worse_off:
        yield [Limit(("rules", "retailers_no_worse_off"), False)]


def choices_of(market: Market) -> Iterator[list[Limit]]:
    """What a planner has decided about prices and deals, and would give up last."""
    rules, at = market.instance.rules.direct_price, ("rules", "direct_price")
    needs: dict[str, tuple[Need, int]] = {
        "max": (lambda plan: plan.decisions.direct_price.max(), RAISE),
        "min": (lambda plan: plan.decisions.direct_price.min(), LOWER),
        "max_change": (lambda plan: _price_steps(market, plan).max(initial=0.0), RAISE),
        "max_changes": (lambda plan: (_price_steps(market, plan) > 0).sum(), RAISE),
    }
    for name, (need, direction) in needs.items():
        if getattr(rules, name) is not None:
            yield [Limit((*at, name), None, getattr(rules, name), need, direction)]
    yield from ([Limit((*at, name), None)] for name in ("markdown_only", "pinned") if getattr(rules, name))
    yield _terms(market, "deals.pinned", None, RAISE, None)


def capacity_field(market: Market) -> Location:
    return (
        ("factory", "capacity", "max")
        if isinstance(market.factory.capacity, CapacityRange)
        else ("factory", "capacity")
    )


def ample_capacity(market: Market) -> float:
    """Enough to serve every customer."""
    customers, worked = market.size.sum(axis=0), market.periods_worked
    needed = customers.cumsum() + market.safety_stock
    for_everyone = (needed / worked.clip(1e-300))[worked > 0].max(initial=customers.max())
    for_a_run = max(market.min_run, np.nan_to_num(market.committed).max()) / market.least_availability
    return max(market.most_capacity, float(for_everyone), float(for_a_run))


def _terms(
    market: Market, path: str, lifted: Value, direction: int, need: Callable[[int, Evaluation], float] | None
) -> list[Limit]:
    """One for each contract that sets this term. Where retailers share it, it must give way for all of them."""
    name, *within = path.split(".")
    sharing: dict[Location, list[int]] = {}
    for r, account in enumerate(market.accounts):
        if getattr(account.deals if within else account.contract, path.rpartition(".")[2]) != lifted:
            sharing.setdefault((*account.term(name), *within), []).append(r)

    def limit(at: Location, retailers: list[int]) -> Limit:
        account, whose = market.accounts[retailers[0]], owner(market, retailers[0]) if at[0] == "retailers" else ""
        if need is None:
            return Limit(at, lifted, whose=whose)
        now, loosest = (
            getattr(account.deals if within else account.contract, str(at[-1])),
            max if direction > 0 else min,
        )
        return Limit(at, lifted, now, lambda plan: loosest(need(r, plan) for r in retailers), direction, whose)

    return [limit(at, retailers) for at, retailers in sharing.items()]


def _opening(market: Market, plan: Evaluation) -> float:
    """The stock that lasts until production is free to start."""
    needed = (plan.shipped - np.nan_to_num(market.committed)).cumsum() + market.safety_stock
    return float(needed[market.periods_worked == 0].max())


def _smallest_capacity(market: Market, plan: Evaluation) -> float:
    """Of the periods in which the plan chooses to produce."""
    chosen = (plan.decisions.production > 0) & np.isnan(market.committed)
    return float((market.availability * plan.decisions.capacity).min(where=chosen, initial=market.min_run))


def _most_held(market: Market, zone: int, plan: Evaluation) -> float:
    """With a delivery in every period."""
    return float(max(plan.retail_sales[zone].max(), market.store_opening_stock[zone]))


def _direct_fill_rate(plan: Evaluation) -> float:
    orders = plan.demand[DIRECT]
    return float((plan.sales[DIRECT][orders > 0] / orders[orders > 0]).min(initial=1.0))


def _changes(market: Market, r: int, plan: Evaluation) -> float:
    return int((plan.decisions.deal[r] != market.calendars.today[r]).sum())


def _least_gap(market: Market, retailer: int, plan: Evaluation) -> float:
    spans = list(spans_of(plan.decisions.deal[retailer], market.accounts[retailer].under_way))
    within = (
        0 for span in spans if not market.accounts[retailer].offers[span.deal - 1].may_run_for(len(span.periods), 1)
    )
    return min([limits.MAX_PERIODS, *within, *(late.first - early.stop for early, late in pairwise(spans))])


def _price_steps(market: Market, plan: Evaluation) -> np.ndarray:
    prices = plan.decisions.direct_price
    return np.abs(np.diff(prices, prepend=market.instance.rules.direct_price.current or prices[0]))
