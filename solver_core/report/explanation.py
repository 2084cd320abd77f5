"""Why this plan: the limits that bind, and what more capacity would be worth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import DIRECT, Market
from solver_core.game.price_paths import rounding_slack
from solver_core.game.words import amount, periods_named, zones_named
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.report.tidy import picks_of
from solver_core.runtime.compiled import Flags
from solver_core.schema.plan import BindingLimit

_NUDGE = 1e-5  # of the busiest period's demand
_NEAR_FLOOR = 1e-3  # prices are discrete, so a floor that binds is rarely met exactly


def capacity_value(run: Run, plan: Evaluation) -> float | None:
    """The slope of the best profit as capacity grows, from two linear programs.

    A dual value would not do: where capacity is exactly used up it is not unique, and may be the slope from below.
    """
    picks, capacity = picks_of(run.market, plan.decisions, run.threads), plan.decisions.capacity
    nudge = max(_NUDGE * float(plan.demand.sum(axis=(0, 1)).max()), 1e-7 * capacity) or _NUDGE
    profits = []
    for fixed in (capacity, capacity + nudge):
        if run.clock.stopped():
            return None
        model = Model(replace(picks, menu=picks.menu.with_limits(least_capacity=fixed, most_capacity=fixed)).domain)
        bound = solve_program(model.program, Effort(run.clock.remaining), run.clock.stopped).bound
        profits.append(bound * model.money_unit)
    if not np.isfinite(profits).all():
        return None
    gain = profits[1] - profits[0]
    return float(f"{gain / nudge:.6g}") if abs(gain) > 1e-13 * (plan.revenue + abs(profits[0])) else 0.0


def binding_limits(market: Market, plan: Evaluation) -> list[BindingLimit]:
    limits = []
    for path, where, what in (*_supply_limits(market, plan), *_price_limits(market, plan)):
        if not where.any():
            continue
        periods = np.flatnonzero(where.any(axis=0) if where.ndim == 2 else where).tolist() if where.ndim else []
        zones = np.flatnonzero(where.any(axis=1)).tolist() if where.ndim == 2 else []
        place = f" in {periods_named(periods)}" if periods else ""
        place += f", in {zones_named(market, zones)}" if zones else ""
        limits.append(
            BindingLimit(
                path=f"instance.{path}",
                message=f"{what}{place}.",
                periods=[period + 1 for period in periods],
                zones=[market.instance.zones[zone].id for zone in zones],
            )
        )
    return limits


def _supply_limits(market: Market, plan: Evaluation) -> Iterator[tuple[str, Flags, str]]:
    """Each limit's path, where it binds (everywhere, by period, or by zone and period), and what that means."""
    decisions, tolerance, retail = plan.decisions, market.store_tolerance[:, None], plan.retail_sales
    at_capacity = decisions.production >= decisions.capacity
    if market.least_capacity < market.most_capacity:
        for end, capacity in (("min", market.least_capacity), ("max", market.most_capacity)):
            yield f"factory.capacity.{end}", np.array(decisions.capacity == capacity), f"Capacity is at its {end}imum"
    if market.factory.schedule == "flexible":
        yield "factory.capacity", at_capacity, "Production is at capacity"
    ran_out = at_capacity & (plan.warehouse_stock <= market.warehouse_tolerance)
    yield "factory.capacity", ran_out, "The warehouse is empty despite full production"
    if market.retailer_floor is not None:
        slack = plan.retailer_profit - market.retailer_floor
        near = _NEAR_FLOOR * max(
            abs(market.retailer_floor), plan.retailer_profit - plan.retailer_lines["store_holding"]
        )
        floor = f"The retailer is held at its floor of {amount(market.retailer_floor)}"
        yield "contract.retailer_min_profit", np.array(slack <= near), floor
    full = plan.store_stock + retail >= market.store_capacity[:, None] - tolerance
    yield "zones.*.store.capacity", full, "The store is full"
    covered = (decisions.replenishment > 0) & (plan.store_stock + retail >= market.sum_over_cover(retail) - tolerance)
    before_the_end = np.arange(market.periods) + market.cover < market.periods
    yield "contract.max_cover_periods", covered & before_the_end, "A delivery is as large as the cover allows"
    orders, filled = plan.demand[DIRECT], plan.sales[DIRECT]
    least = (filled <= market.least_fill * orders + tolerance) & (filled < orders - tolerance)
    yield "rules.min_direct_fill_rate", least, "Direct orders are filled at the least rate allowed"


def _price_limits(market: Market, plan: Evaluation) -> Iterator[tuple[str, Flags, str]]:
    """A rule binds where it forbids the next price on the list."""
    rules, prices, price = market.instance.rules.direct_price, market.prices, plan.decisions.direct_price
    slack, index = rounding_slack(price), np.searchsorted(prices, price)
    padded = np.concatenate([[np.nan], prices, [np.nan]])
    lower, higher = padded[index], padded[index + 2]
    previous = np.concatenate([[np.nan if rules.current is None else rules.current], price[:-1]])
    path = "rules.direct_price"
    if rules.min is not None:
        yield f"{path}.min", lower < rules.min - slack, "The direct price is the lowest allowed"
    if rules.max is not None:
        yield f"{path}.max", higher > rules.max + slack, "The direct price is the highest allowed"
    if rules.markdown_only:
        yield f"{path}.markdown_only", higher > previous + slack, "The direct price may not be any higher"
    if rules.max_change is not None:
        longer_step = np.where(price > previous, higher - previous, previous - lower)
        longest = (np.abs(price - previous) > slack) & (longer_step > rules.max_change + slack)
        yield f"{path}.max_change", longest, "The direct price moves as far as allowed"
    if rules.max_changes is not None:
        used_up = (np.abs(price - previous) > slack).sum() >= rules.max_changes
        yield f"{path}.max_changes", np.array(used_up), "All the price changes allowed are used"
    if rules.pinned:
        yield f"{path}.pinned", np.array([pin is not None for pin in rules.pinned]), "The direct price is pinned"
