"""Scoring what the manufacturer does today, and what the plan adds to it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver_core.game.calendars import todays_deals
from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.supply import Picks, settle
from solver_core.game.tabulating import fixed_menu
from solver_core.infeasibility.diagnosis import diagnose
from solver_core.infeasibility.evident import evident_cause
from solver_core.methods.run import Run
from solver_core.report.events import own_events
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads
from solver_core.schema import Baseline
from solver_core.schema.plan import BaselineScore, Breakdown, Notice, Profit, RetailerResult, Uplift, relative_change
from solver_core.schema.review import Review
from solver_core.schema.wording import named

SHARE_OF_TIME = 0.25
SHARE_OF_GAP = 0.1  # the uplift is a small difference of two profits, so the baseline is solved more closely
NO_TIME_FOR_BASELINE = f"The time ran out before a supply plan was found for it. Raise {named('options.time_limit')}."
_ROUNDING = 2e-9  # of a trading margin: the retailer's own tie, so that the baseline keeps the floor that it sets


def profit_of(plan: Evaluation) -> Profit:
    manufacturer, retailer = plan.manufacturer_profit, plan.retailer_profit
    return Profit(manufacturer=manufacturer, retailer=retailer, supply_chain=manufacturer + retailer)


def breakdown_of(plan: Evaluation) -> Breakdown:
    manufacturer, retailer = (
        {name: amount + 0.0 for name, amount in lines.items()}  # adding 0 turns −0 into 0
        for lines in (plan.manufacturer_lines, plan.retailer_lines)
    )
    return Breakdown(manufacturer=manufacturer, retailer=retailer)


def retailer_results(market: Market, plan: Evaluation) -> list[RetailerResult]:
    floors, taken = market.floors.trading_margin, market.under(plan.decisions.deal).taken
    return [
        RetailerResult(
            id=account.id,
            profit=float(plan.totals.profit[r]) + 0.0,
            trading_margin=float(plan.totals.trading_margin[r]) + 0.0,
            min_trading_margin=float(floors[r]) if floors[r] > -np.inf else None,
            trade_spend=float(plan.trade_spend[r]) + 0.0,
            taken_after_season=float(taken[r, -1]),
            breakdown={name: float(line[r]) + 0.0 for name, line in plan.lines_by_retailer.items()},
        )
        for r, account in enumerate(market.accounts)
    ]


def baseline_menu(market: Market, baseline: Baseline, threads: Threads) -> Menu:
    """The retailers' answers to today's terms. Where it needs no direct prices, they are the highest allowed."""
    if baseline.direct_prices:
        direct_price = np.array(baseline.direct_prices)
        listed = market.prices[np.abs(direct_price[:, None] - market.prices).argmin(axis=1)]
        direct_price = np.where(np.isclose(direct_price, listed, rtol=1e-12, atol=0), listed, direct_price)
    else:
        direct_price = market.prices[market.price_paths.dearest()]
    deal = todays_deals(market.accounts, market.periods, baseline)
    return fixed_menu(market, direct_price, deal, np.array(baseline.lead_time_table(market.instance)), threads)


def with_nobody_worse_off(today: Menu) -> Market:
    """The market with a floor under each retailer's trading margin: what it has today, supplied in full."""
    floors = np.maximum(trading_margin_today(today), today.market.floors.trading_margin)
    return replace(today.market, floors=today.market.floors._replace(trading_margin=floors))


def trading_margin_today(today: Menu) -> Floats:
    """[retailer]: supplied in full."""
    margin = np.where(today.offered, today.totals(today.retailer_margin)[:, :, 0] + today.fee, np.inf)
    by_period = np.minimum.reduceat(margin, np.searchsorted(today.period, np.arange(today.market.periods)), axis=1)
    return np.asarray(by_period.sum(axis=1) - _ROUNDING * np.abs(by_period).sum(axis=1))


def with_stock_due(market: Market, review: Review, today: Menu, threads: Threads) -> Market:
    """The market in which earlier deliveries keep their cover. If the earlier plan's own prices no longer sell that
    much, the request was edited since, and is taken as it is.
    """
    due = {zone.zone: zone.stock_due for zone in review.zones if len(zone.stock_due or ()) == market.periods}
    if not due:
        return market
    least_sold = np.array([due.get(zone.id) or [0.0] * market.periods for zone in market.instance.zones])
    sold = evaluate(market, supplied_in_full(today), threads).retail_sales.cumsum(axis=1)
    if (sold < least_sold - market.store_tolerance[:, None]).any():
        return market
    return replace(market, least_sold=np.minimum(least_sold, sold))


def without_rules(today: Menu) -> Menu:
    """The planner's rules do not hold the baseline back: it is flagged where it breaks them."""
    market = today.market
    floors = market.floors._replace(unspent=-np.inf, units=-np.inf, trading_margin=np.full(market.retailers, -np.inf))
    return today.with_limits(floors=floors, max_undercut=np.inf, calendars=market.calendars.unlimited())


def supplied_in_full(today: Menu) -> Decisions:
    """Today's terms with a delivery in every period, whether or not the factory can supply that."""
    menu = without_rules(today)
    whole, always = Domain.whole(menu), np.ones(menu.market.size.shape, dtype=bool)
    return settle(Picks(menu, whole.best_options(np.zeros(whole.open.shape)), 0 * always, always, ~always))


def score_baseline(run: Run, today: Menu, find_plan: Callable[[Run], None]) -> tuple[BaselineScore, Evaluation | None]:
    """The baseline's score and its best supply plan, from which the run starts if it keeps the rules."""
    run.enter("baseline")
    menu, seconds = without_rules(today), SHARE_OF_TIME * run.options.time_limit
    side, whole = run.aside(menu, seconds, run.options.gap * SHARE_OF_GAP, keeps_rules=False), Domain.whole(menu)
    with side.clock.at_most(seconds):
        if evident_cause(whole):
            side.prove(-math.inf)
        else:
            find_plan(side)
    if side.best:
        run.offer(side.best.decisions)
        score = baseline_score(run, side.best.decisions, side.best)
        score.gap = side.gap if side.gap < math.inf else None
        return score, side.best
    score = baseline_score(run, supplied_in_full(today), None)
    if side.bound == -math.inf:
        score.status = "infeasible"
        score.say("reason", diagnose(side, find_plan).marked_cause)
    else:
        score.say("reason", NO_TIME_FOR_BASELINE)
    return score, None


def baseline_score(run: Run, as_run: Decisions, supplied: Evaluation | None) -> BaselineScore:
    """The rules that today's terms break, and what they earn if they have a supply plan."""
    broken = evaluate(run.market, as_run, run.threads).broken_rules
    flags = [Notice(code=code, message=text) for code, text in broken.items()]
    score = BaselineScore(status="unknown", keeps_rules=not flags, flags=flags)
    score.events = own_events(run.market, as_run, run.threads)
    if supplied:
        score.status, score.profit, score.breakdown = "feasible", profit_of(supplied), breakdown_of(supplied)
        score.retailers, score.units = retailer_results(run.market, supplied), float(supplied.sales.sum())
    return score


def uplift(plan: Evaluation, baseline: BaselineScore) -> Uplift | None:
    if baseline.profit is None or baseline.breakdown is None:
        return None
    before, after = baseline.breakdown, breakdown_of(plan)
    manufacturer = plan.manufacturer_profit - baseline.profit.manufacturer
    retailer = plan.retailer_profit - baseline.profit.retailer
    return Uplift(
        manufacturer=manufacturer,
        retailer=retailer,
        supply_chain=manufacturer + retailer,
        relative=relative_change(manufacturer, baseline.profit.manufacturer),
        breakdown=Breakdown(
            manufacturer={name: line - before.manufacturer[name] for name, line in after.manufacturer.items()},
            retailer={name: line - before.retailer[name] for name, line in after.retailer.items()},
        ),
    )
