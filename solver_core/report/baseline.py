"""Scoring what the manufacturer does today, and what the plan adds to it."""

import math
from collections.abc import Callable

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Evaluation, broken_rules
from solver_core.game.menu import fixed_menu
from solver_core.infeasibility.diagnosis import diagnose
from solver_core.infeasibility.evident import evident_cause
from solver_core.methods.run import Run
from solver_core.schema import Baseline
from solver_core.schema.plan import BaselineScore, Breakdown, Notice, Profit, Uplift, relative_change

_SHARE_OF_TIME = 0.25
_SHARE_OF_GAP = 0.1  # the uplift is a small difference of two profits, so the baseline is solved more closely


def profit_of(plan: Evaluation) -> Profit:
    manufacturer, retailer = plan.manufacturer_profit, plan.retailer_profit
    return Profit(manufacturer=manufacturer, retailer=retailer, supply_chain=manufacturer + retailer)


def breakdown_of(plan: Evaluation) -> Breakdown:
    manufacturer, retailer = (
        {name: amount + 0.0 for name, amount in lines.items()}  # adding 0 turns −0 into 0
        for lines in (plan.manufacturer_lines, plan.retailer_lines)
    )
    return Breakdown(manufacturer=manufacturer, retailer=retailer)


def score_baseline(run: Run, baseline: Baseline, find_plan: Callable[[Run], None]) -> BaselineScore:
    """Find the best supply plan for the baseline, and start the run from it if it keeps the rules."""
    run.enter("baseline")
    market = run.market
    direct_price = np.array(baseline.direct_prices)
    listed = market.prices[np.abs(direct_price[:, None] - market.prices).argmin(axis=1)]
    direct_price = np.where(np.isclose(direct_price, listed, rtol=1e-12, atol=0), listed, direct_price)
    lead_time = np.array(baseline.lead_time_table(market.instance))
    flags = [Notice(code=code, message=text) for code, text in broken_rules(market, direct_price, lead_time).items()]
    score = BaselineScore(status="unknown", keeps_rules=not flags, flags=flags)

    menu, seconds = fixed_menu(market, direct_price, lead_time, run.threads), _SHARE_OF_TIME * run.options.time_limit
    side = run.aside(menu, seconds, run.options.gap * _SHARE_OF_GAP, keeps_rules=False)
    with side.clock.at_most(seconds):
        if evident_cause(Domain.whole(menu)):
            side.prove(-math.inf)
        else:
            find_plan(side)
    if side.best:
        run.offer(side.best.decisions)
        score.status, score.profit, score.breakdown = "feasible", profit_of(side.best), breakdown_of(side.best)
        score.gap = side.gap if side.gap < math.inf else None
    elif side.bound == -math.inf:
        score.status, score.reason = "infeasible", diagnose(side, find_plan).cause
    else:
        score.reason = "The time ran out before a supply plan was found for it. Raise options.time_limit."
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
