"""A product's finished plan."""

import math
from contextlib import suppress
from dataclasses import replace

from solver_core.game.evaluate import Evaluation, evaluate
from solver_core.game.tabulating import TooManyOptions
from solver_core.methods import auto
from solver_core.portfolios.packing import decisions_of, packed_sample
from solver_core.portfolios.pricing import Game, TaskContext, under_dual_prices
from solver_core.portfolios.subproblems import Choice, SolveAlone, WriteOut, Written
from solver_core.report.baseline import baseline_score, without_rules
from solver_core.report.document import SearchReport, plan_document
from solver_core.report.explanation import capacity_value, trade_budget_value
from solver_core.report.tidy import tidied
from solver_core.risk.assessment import add_risk, likely_seconds
from solver_core.risk.draws import Seasons
from solver_core.risk.figures import Sample
from solver_core.schema import Plan, Request
from solver_core.schema.plan import BaselineScore
from solver_core.schema.portfolio import Product
from solver_core.schema.portfolio_plan import Gain, ProductResult
from solver_core.schema.takes import without_takes_on_others
from solver_core.solving import steps


def solve_alone(subproblem: SolveAlone, product: Product, context: TaskContext) -> Written:
    request = Request(
        instance=without_takes_on_others(product.instance),
        options=context.options,
        baseline=product.baseline,
        uncertainty=context.uncertainty,
        start=product.start,
        review=product.review,
    )
    plan, sample = steps.run(request, None, context.should_stop, context.threads, subproblem.products[0])
    return _written(subproblem.products, product, plan, sample)


def write_out(subproblem: WriteOut, product: Product, context: TaskContext) -> Written:
    """The proof is the portfolio's, so the product's own plan has no bound."""
    game = Game(product, context)
    market, run, sample = game.market, game.run, None
    plan = tidied(market, evaluate(market, decisions_of(market, subproblem.plan), context.pool), context.pool)
    score, supplied = _baseline(subproblem, game)
    search = SearchReport(
        run.options, 0.0, math.inf, subproblem.stop_reason, score, None, seeks_proof=False, events=subproblem.events
    )
    search = replace(search, review=product.review, earlier=product.baseline)
    if score and score.events is not None and subproblem.todays_events is not None:
        score.events = subproblem.todays_events
    # More of its own capacity or budget is worth only what is left after the dual prices on what it then takes.
    run.market = under_dual_prices(market, subproblem.dual_prices)
    for_risk = likely_seconds(context.uncertainty, market.size.size, hedges=False)
    with run.clock.at_most(run.clock.remaining - for_risk), suppress(TooManyOptions):
        search = replace(search, capacity_value=capacity_value(run, plan))
        search = replace(
            search,
            trade_budget_value=trade_budget_value(run, plan, auto.prove_bound) if not market.is_settled else None,
        )
    document = plan_document(market, plan, search)
    if context.uncertainty:
        today = steps.today_for_risk(game.todays_menu, supplied) if product.baseline else None
        taken_by, today_by = (game.setting.taken_by, game.setting.taken_today_by) if game.setting else ({}, {})
        seasons = Seasons(context.uncertainty, context.options.seed, subproblem.products[0], (*taken_by | today_by,))
        today = today and today._replace(taken_by=today_by)
        sample = add_risk(document, market, plan, today, seasons, run.clock, taken_by)
    document.quality.seconds = run.clock.elapsed
    return _written(subproblem.products, product, document, sample)


def _baseline(subproblem: WriteOut, game: Game) -> tuple[BaselineScore | None, Evaluation | None]:
    if not isinstance(subproblem.today, Choice):
        return subproblem.today, None
    market = without_rules(game.todays_menu).market
    supplied = evaluate(market, decisions_of(market, subproblem.today), game.run.threads)
    if supplied.faults:
        raise AssertionError(f"The baseline's plan failed its audit: {supplied.faults}")
    return baseline_score(game.todays_run, supplied.decisions, supplied), supplied


def _written(products: list[int], product: Product, plan: Plan, sample: Sample | None) -> Written:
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
        events=plan.events,
        changes=plan.changes,
        sample=packed_sample(sample) if sample else None,
    )
