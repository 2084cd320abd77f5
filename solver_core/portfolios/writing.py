"""A product's finished plan, and its hedge."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver_core.game.evaluate import Evaluation, evaluate
from solver_core.game.tabulating import TooManyOptions
from solver_core.methods import auto
from solver_core.portfolios.packing import decisions_of, packed_sample
from solver_core.portfolios.pricing import Game, TaskContext, under_dual_prices
from solver_core.portfolios.subproblems import (
    Choice,
    Hedged,
    HedgesOffered,
    OfferHedges,
    Offers,
    SolveAlone,
    Stocking,
    WriteOut,
    Written,
)
from solver_core.report.baseline import baseline_score, without_rules
from solver_core.report.document import SearchReport, plan_document
from solver_core.report.explanation import capacity_value, trade_budget_value
from solver_core.report.tidy import tidied, with_lean_production
from solver_core.risk.assessment import (
    Case,
    Hedges,
    Samples,
    add_risk,
    in_turns,
    likely_seconds,
    simulators_of,
    tried_alone,
)
from solver_core.risk.draws import Seasons
from solver_core.risk.hedge import HedgeSearch, Scored
from solver_core.risk.simulator import Simulator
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
    plan, supplied = _as_written(subproblem.plan, game), _supplied_today(subproblem.today, game)
    score = baseline_score(game.todays_run, supplied.decisions, supplied) if supplied else subproblem.today
    assert not isinstance(score, Choice)
    search = SearchReport(
        run.options, 0.0, math.inf, subproblem.stop_reason, score, None, seeks_proof=False, events=subproblem.events
    )
    search = replace(search, review=product.review, earlier=product.baseline)
    if score and score.events is not None and subproblem.todays_events is not None:
        score.events = subproblem.todays_events
    # More of its own capacity or budget is worth only what is left after the dual prices on what it then takes.
    run.market = under_dual_prices(market, subproblem.dual_prices)
    for_risk = likely_seconds(context.uncertainty, market.size.size, products=1)
    with run.clock.at_most(run.clock.remaining - for_risk), suppress(TooManyOptions):
        search = replace(search, capacity_value=capacity_value(run, plan))
        search = replace(
            search,
            trade_budget_value=trade_budget_value(run, plan, auto.prove_bound) if not market.is_settled else None,
        )
    document = plan_document(market, plan, search)
    if context.uncertainty:
        # The portfolio says whether a shared hedge had the time that it needed.
        given = Hedges({case: own.quantities for case, own in subproblem.hedges.items()}, bool(subproblem.hedges))
        finds_its_own = not game.shares_resources and subproblem.stop_reason != "cancelled"
        simulators, seasons = _simulated(subproblem.products[0], product, game, context, plan, supplied)
        sample = add_risk(document, simulators, seasons, run.clock, None if finds_its_own else given)
    document.quality.seconds = run.clock.elapsed
    return _written(subproblem.products, product, document, sample)


def offer_hedges(subproblem: OfferHedges, product: Product, context: TaskContext) -> HedgesOffered:
    game = Game(product, context)
    plan, supplied = _as_written(subproblem.plan, game), _supplied_today(subproblem.today, game)
    simulators, seasons = _simulated(subproblem.products[0], product, game, context, plan, supplied)
    clock, offers, searches = game.run.clock, dict[Case, Offers](), dict[Case, HedgeSearch]()
    for subject, simulator in simulators.items():
        if not subproblem.prices or any(_is_of(subject, case) for case in subproblem.prices):
            # Offers are made just in time, since the coordinator can only make them earlier.
            latest = with_lean_production(simulator.market, simulator.plan, shares_resources=False).production
            searches[subject] = HedgeSearch(simulator, seasons, clock, latest)
    for subject, search in in_turns(searches, clock, clock.remaining):
        for case, own in subproblem.prices.items():
            if _is_of(subject, case):
                found = search.best(own.start.quantities, np.array(own.production), own.bonus)
                offers[case] = _offers(search, [search.scored(own.start.quantities), found])
        if not subproblem.prices:
            plain = [*map(search.scored, (search.simulator.as_planned, search.origin))]
            for case, tried in tried_alone(subject, search, seasons.uncertainty.service_level).items():
                offers[case] = _offers(search, [*plain, *tried])
    finished = all(search.finished for search in searches.values())
    return HedgesOffered(products=subproblem.products, offers=offers, finished=finished)


def _is_of(subject: Case, case: Case) -> bool:
    return (case == "today") == (subject == "today")


def _offers(search: HedgeSearch, hedges: list[Scored]) -> Offers:
    return Offers(
        hedges=[Stocking(**own.quantities._asdict(), profit=own.profit, fill_rate=own.fill_rate) for own in hedges],
        least=search.bounds.least.production,
        most=search.bounds.most.production,
        holding_cost=search.simulator.market.warehouse_holding_cost,
        demanded=search.demanded,
        revenue=search.demanded * search.simulator.unit_revenue,
    )


def _as_written(choice: Choice, game: Game) -> Evaluation:
    market, threads = game.market, game.run.threads
    return tidied(market, evaluate(market, decisions_of(market, choice), threads), threads, game.shares_resources)


def _supplied_today(today: Choice | BaselineScore | None, game: Game) -> Evaluation | None:
    if not isinstance(today, Choice):
        return None
    market = without_rules(game.todays_menu).market
    supplied = evaluate(market, decisions_of(market, today), game.run.threads)
    if supplied.faults:
        raise AssertionError(f"The baseline's plan failed its audit: {supplied.faults}")
    return supplied


def _simulated(
    place: int, product: Product, game: Game, context: TaskContext, plan: Evaluation, supplied: Evaluation | None
) -> tuple[dict[Case, Simulator], Seasons]:
    assert context.uncertainty
    taken_by, today_by = (game.setting.taken_by, game.setting.taken_today_by) if game.setting else ({}, {})
    today = steps.today_for_risk(game.todays_menu, supplied, game.shares_resources) if product.baseline else None
    today = today and today._replace(taken_by=today_by)
    seasons = Seasons(context.uncertainty, context.options.seed, place, (*taken_by | today_by,))
    return simulators_of(game.market, plan, today, taken_by), seasons


def _written(products: list[int], product: Product, plan: Plan, sample: Samples | None) -> Written:
    assert product.instance.sku
    hedged = None
    if sample and plan.risk and (own := plan.risk.hedged):
        hedged = Hedged(sample=packed_sample(sample.hedged), production=own.production, service_level=own.service_level)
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
        backtest=plan.backtest,
        changes=plan.changes,
        sample=packed_sample(sample.as_planned) if sample else None,
        hedged=hedged,
    )
