"""Why this plan: the limits that bind, and what more capacity or trade budget would be worth."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.events import spans_of
from solver_core.game.market import DIRECT, Market
from solver_core.game.price_paths import rounding_slack
from solver_core.game.tabulating import TooManyOptions
from solver_core.game.words import amount, capitalized, margin_floor_named, periods_named, retailer_named, zones_named
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.report.takes import near_floor
from solver_core.report.tidy import picks_of
from solver_core.runtime.clock import Stopped
from solver_core.runtime.compiled import Flags
from solver_core.schema.base import path_of
from solver_core.schema.plan import BindingLimit
from solver_core.schema.wording import versions

_NUDGE = 1e-5  # of the busiest period's demand
_NEAR_FLOOR = 1e-3  # prices are discrete, so a floor that binds is rarely met exactly
_NEAR_BUDGET = 0.02  # deals are coarser still
_SECONDS_FOR_A_MULTIPLIER = 2.0
_MORE_BUDGET = 2e-3  # of revenue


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


def trade_budget_value(run: Run, plan: Evaluation, prove_bound: Callable[[Run], None]) -> float | None:
    """The budget's multiplier in the bound. A method that has none gets a moment to find it.

    Where no deal is run by choice, any multiplier that is high enough will do, so it is sought at a larger budget.
    """
    market, multiplier = run.market, run.budget_multiplier
    if market.floors.unspent == -np.inf:
        return None
    by_choice = ((plan.decisions.deal > 0) & market.calendars.allowed[:, :, 0]).any() and plan.trade_spend.any()
    if multiplier is None or (multiplier > 0 and not by_choice):
        multiplier, more = None, 0.0 if by_choice else _MORE_BUDGET * plan.revenue
        with suppress(Stopped, TooManyOptions):
            run.clock.checkpoint()
            menu = run.menu.with_limits(floors=market.floors._replace(unspent=market.floors.unspent - more))
            side = run.aside(menu, _SECONDS_FOR_A_MULTIPLIER, run.options.gap)
            with side.clock.at_most(_SECONDS_FOR_A_MULTIPLIER):
                prove_bound(side)
            multiplier = side.budget_multiplier
    return None if multiplier is None else round(multiplier, 2)


def binding_limits(market: Market, plan: Evaluation, budget_value: float | None) -> list[BindingLimit]:
    limits = []
    for path, where, what in (
        *_supply_limits(market, plan),
        *_price_limits(market, plan),
        *_trade_limits(market, plan, budget_value),
    ):
        if not where.any():
            continue
        periods = np.flatnonzero(where.any(axis=0) if where.ndim == 2 else where).tolist() if where.ndim else []
        zones = np.flatnonzero(where.any(axis=1)).tolist() if where.ndim == 2 else []
        place = f" in {periods_named(market, periods)}" if periods else ""
        place += f", in {zones_named(market, zones)}" if zones else ""
        numbers, ids = [period + 1 for period in periods], [market.instance.zones[zone].id for zone in zones]
        limits.append(BindingLimit(path=f"instance.{path}", message=f"{what}{place}.", periods=numbers, zones=ids))
    return limits


def _supply_limits(market: Market, plan: Evaluation) -> Iterator[tuple[str, Flags, str]]:
    """Each limit's path, where it binds (everywhere, by period, or by zone and period), and what that means."""
    decisions, tolerance, retail = plan.decisions, market.store_tolerance[:, None], plan.retail_sales
    at_capacity = decisions.production >= market.availability * decisions.capacity
    yield "factory.availability", market.availability == 0, "The factory is shut"
    at_capacity &= (market.availability > 0) & (market.factory.capacity is not None)
    if market.least_capacity < market.most_capacity and market.factory.capacity is not None:
        for end, capacity in (("min", market.least_capacity), ("max", market.most_capacity)):
            yield f"factory.capacity.{end}", np.array(decisions.capacity == capacity), f"Capacity is at its {end}imum"
    if market.factory.schedule == "flexible":
        yield "factory.capacity", at_capacity, "Production is at capacity"
    made, ordered = decisions.production, ~np.isnan(market.committed)
    yield "factory.committed", ordered, "Production is already ordered"
    shortest = (made > 0) & (made <= market.min_run + market.warehouse_tolerance) & ~ordered
    yield "factory.min_run", shortest & (market.min_run > 0), "The run is as small as it may be"
    at_safety = (market.safety_stock > 0) & (plan.warehouse_stock <= market.safety_stock + market.warehouse_tolerance)
    yield "factory.safety_stock", at_safety, "The warehouse is down to its safety stock"
    ran_out = at_capacity & (plan.warehouse_stock <= market.warehouse_tolerance)
    yield "factory.capacity", ran_out, "The warehouse is empty despite full production"
    for r in np.flatnonzero(market.floors.profit > -np.inf).tolist():
        floor, profit = market.floors.profit[r], plan.totals.profit[r]
        near = _NEAR_FLOOR * max(abs(floor), profit - plan.lines_by_retailer["store_holding"][r])
        held = f"{capitalized(retailer_named(market, r))} is held at its floor of {amount(floor)}"
        yield path_of(market.accounts[r].term("retailer_min_profit")), np.array(profit - floor <= near), held
    full = plan.store_stock + retail >= market.store_capacity[:, None] - tolerance
    yield "zones.*.store.capacity", full, "The store is full"
    covered = (decisions.replenishment > 0) & (plan.store_stock + retail >= market.sum_over_cover(retail) - tolerance)
    covered &= np.arange(market.periods) + market.cover[:, None] < market.periods
    yield from _by_term(market, "max_cover_periods", covered, "A delivery is as large as the cover allows")
    shortest = (plan.short > tolerance) & (decisions.fill_rate <= market.min_fill_rate[:, None] + 1e-7)
    yield from _by_term(market, "min_fill_rate", shortest, "The store is as short as it may be")
    orders, filled = plan.demand[DIRECT], plan.sales[DIRECT]
    least = (filled <= market.min_direct_fill_rate * orders + tolerance) & (filled < orders - tolerance)
    yield "rules.min_direct_fill_rate", least, "Direct orders are filled at the least rate allowed"


def _by_term(market: Market, term: str, where: Flags, what: str) -> Iterator[tuple[str, Flags, str]]:
    """A limit by zone and period, once for each field of the request that sets it."""
    paths = np.array([path_of(account.term(term)) for account in market.accounts])
    for path in dict.fromkeys(paths.tolist()):
        yield path, where & (paths == path)[market.retailer, None], what


def _trade_limits(market: Market, plan: Evaluation, budget_value: float | None) -> Iterator[tuple[str, Flags, str]]:
    deal, budget = plan.decisions.deal, -market.floors.unspent
    for r, account in enumerate(market.accounts):
        who, deals, terms = retailer_named(market, r), path_of(account.term("deals")), account.deals
        if terms.offers:
            used_up = terms.max_periods is not None and np.count_nonzero(deal[r]) >= terms.max_periods
            yield f"{deals}.max_periods", np.array(used_up), f"All the deals allowed with {who} are used"
            spans, closest = list(spans_of(deal[r])), np.zeros(market.periods, dtype=bool)
            for early, late in pairwise(spans):
                closest[late.first] = late.first - early.stop == terms.min_gap > 0
            yield f"{deals}.min_gap", closest, f"A deal with {who} follows the last as soon as it may"
            waits = np.zeros(market.periods, dtype=bool)
            for span in spans:
                waits[max(span.first - terms.min_gap, 0) : span.stop + terms.min_gap] = True
            is_full = bool(waits.all()) and not (closest.any() or used_up)
            yield f"{deals}.min_gap", is_full & (deal[r] == 0), f"The gap leaves no room for another deal with {who}"
            yield (
                f"{deals}.pinned",
                np.array([pin is not None for pin in terms.pinned or []]),
                f"The calendar of {who} is pinned",
            )
            for k, offer in enumerate(terms.offers):
                longest = np.zeros(market.periods, dtype=bool)
                for span in (span for span in spans if span.deal == k + 1 and offer.length and len(offer.lengths) > 1):
                    longest[span.first] = len(span.periods) == offer.lengths[-1]
                yield f"{deals}.offers[{k}].length", longest, f"An event with {who} that is as long as it may be begins"
            changes = int((deal[r] != market.calendars.today[r]).sum())
            all_used = np.array(changes == terms.max_changes_from_baseline)
            yield (
                f"{deals}.max_changes_from_baseline",
                all_used,
                f"All the changes allowed to today's deals with {who} are used",
            )
        if (least := market.floors.trading_margin[r]) > -np.inf:
            held = near_floor(plan.totals.trading_margin[r], least)
            what = f"{capitalized(who)} is held at its least trading margin of {amount(least)}"
            yield versions(margin_floor_named(market, r))[0], np.array(held), what
    if (least := market.floors.units) > -np.inf:
        yield (
            "rules.min_units",
            np.array(near_floor(plan.totals.units, least)),
            f"Sales are held at their floor of {amount(least)} units",
        )
    if budget < np.inf and market.has_deals:
        # Deals come whole, so a budget that holds some back may be far from spent.
        binds = bool(budget_value) or plan.trade_spend.sum() > (1 - _NEAR_BUDGET) * budget
        what = f"The trade budget limits the deals: {amount(plan.trade_spend.sum())} of {amount(budget)} is spent"
        yield "rules.trade_budget", np.array(binds), what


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
    if rules.max_undercut is not None:
        deepest = plan.undercut.max(axis=0, where=market.size > 0, initial=-np.inf)
        next_too_low = deepest + price - lower > rules.max_undercut + slack
        yield f"{path}.max_undercut", next_too_low, "The direct price is as far below the retailer's as allowed"
    if rules.pinned:
        yield f"{path}.pinned", np.array([pin is not None for pin in rules.pinned]), "The direct price is pinned"
