"""A product's finished plan."""

import math
from contextlib import suppress
from dataclasses import replace

from solver_core.game.evaluate import evaluate
from solver_core.game.tabulating import TooManyOptions
from solver_core.methods import auto
from solver_core.portfolios.errands import Choice, Solve, WriteOut, Written
from solver_core.portfolios.packing import decisions_of
from solver_core.portfolios.proposing import Game, Workplace, under_charges
from solver_core.report.baseline import baseline_score, without_rules
from solver_core.report.document import SearchReport, plan_document
from solver_core.report.explanation import capacity_value, trade_budget_value
from solver_core.report.tidy import tidied
from solver_core.runtime.clock import Stopped
from solver_core.schema import Plan, Request
from solver_core.schema.plan import BaselineScore
from solver_core.schema.portfolio import Product
from solver_core.schema.portfolio_plan import Gain, ProductResult
from solver_core.solving import steps


def solve_alone(errand: Solve, product: Product, place: Workplace) -> Written:
    plan = steps.run(
        Request(instance=product.instance, options=place.options, baseline=product.baseline),
        None,
        place.should_stop,
        place.threads,
    )
    return _written(errand.products, product, plan)


def write_out(errand: WriteOut, product: Product, place: Workplace) -> Written:
    """The proof is the portfolio's, so the product's own plan has no bound."""
    game = Game(product, place)
    market, run = game.market, game.run
    plan = tidied(market, evaluate(market, decisions_of(market, errand.plan), place.pool), place.pool)
    search = SearchReport(run.options, 0.0, math.inf, errand.stop_reason, _baseline(errand, game), None)
    # More of its own capacity or budget is worth only what is left after the charges on what it then takes.
    run.market = under_charges(market, errand.charges)
    search = replace(search, capacity_value=capacity_value(run, plan))
    with suppress(Stopped, TooManyOptions):
        search = replace(search, trade_budget_value=trade_budget_value(run, plan, auto.prove_bound))
    document = plan_document(market, plan, search)
    document.quality.seconds = run.clock.elapsed
    document.warnings = [notice for notice in document.warnings if notice.code != "gap_not_reached"]
    return _written(errand.products, product, document)


def _baseline(errand: WriteOut, game: Game) -> BaselineScore | None:
    if not isinstance(errand.today, Choice):
        return errand.today
    market = without_rules(game.todays_menu).market
    supplied = evaluate(market, decisions_of(market, errand.today), game.run.threads)
    if supplied.faults:
        raise AssertionError(f"The baseline's plan failed its audit: {supplied.faults}")
    return baseline_score(game.run, supplied.decisions, supplied)


def _written(products: list[int], product: Product, plan: Plan) -> Written:
    assert product.instance.sku
    return Written(
        products=products,
        result=ProductResult(
            sku=product.instance.sku,
            name=product.instance.name,
            status="succeeded",
            profit=plan.profit,
            uplift=plan.uplift and Gain.model_validate(plan.uplift, from_attributes=True),
            trade_spend=sum(retailer.trade_spend for retailer in plan.retailers),
            warnings=plan.warnings,
        ),
        plan=plan.model_dump_json(),
        production=[period.production for period in plan.periods],
        revenue=sum(line for line in plan.breakdown.manufacturer.values() if line > 0),
        upper_bound=plan.quality.upper_bound,
        stop_reason=plan.quality.stop_reason,
        retailer_regret=plan.quality.retailer_regret,
        baseline=plan.baseline,
    )
