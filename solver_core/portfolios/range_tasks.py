"""What a product is asked while the range's calendar is still open, and once it is chosen."""

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.infeasibility.evident import evident_cause
from solver_core.methods.calendars.cuts import cut
from solver_core.methods.calendars.survey import Survey
from solver_core.methods.warm_start import warm_start
from solver_core.portfolios.packing import decisions_of
from solver_core.portfolios.pricing import Game, TaskContext, with_remedy_alone
from solver_core.portfolios.subproblems import CutMade, MakeCut, MakeSurvey, Surveyed, Tallied, Tally
from solver_core.report.baseline import supplied_in_full, trading_margin_today
from solver_core.report.events import Takings
from solver_core.runtime.compiled import Floats
from solver_core.schema.outcome import Infeasible
from solver_core.schema.portfolio import Product


def survey(subproblem: MakeSurvey, product: Product, context: TaskContext) -> Surveyed:
    try:
        game = Game(product, context)
        menu, threads = game.spread_menu(subproblem.left), context.pool
        if cause := evident_cause(Domain.whole(menu)):
            raise cause
    except Infeasible as proof:
        raise with_remedy_alone(proof, product, context) from None
    found = Surveyed(products=subproblem.products, survey=Survey.of(menu))
    found.survey.is_whole = game.is_whole
    if product.baseline:
        today = game.todays_menu
        found.today = totals_of(today.market, evaluate(today.market, supplied_in_full(today), threads))
        found.todays_margin = trading_margin_today(today)
    if start := warm_start(market := game.market.beside(subproblem.taken_at_start), product.start, threads):
        found.start = totals_of(market, evaluate(market, start.decisions, threads))
    return found


def make_cut(subproblem: MakeCut, product: Product, context: TaskContext) -> CutMade:
    game = Game(product, context)
    with game.run.clock.hurry_after(context.options.time_limit):
        game.run.clock.deadline += context.seconds_left  # a rough cut is far better than none
        return CutMade(
            products=subproblem.products, cut=cut(game.run, game.spread_menu(subproblem.left), subproblem.request)
        )


def tally(subproblem: Tally, product: Product, context: TaskContext) -> Tallied:
    game = Game(product, context)
    plan = evaluate(game.market, decisions_of(game.market, subproblem.plan), context.pool)
    today = supplied_in_full(game.todays_menu) if product.baseline else None
    return Tallied(
        products=subproblem.products,
        totals=totals_of(game.market, plan),
        takings=Takings.of(game.market, plan.decisions, context.pool),
        todays_takings=Takings.of(game.market, today, context.pool) if today else None,
    )


def totals_of(market: Market, plan: Evaluation) -> Floats:
    """As `Candidate.totals`."""
    units = market.by_retailer(plan.sales.sum(axis=(0, 2)))
    return np.column_stack([plan.trade_spend, plan.totals.trading_margin, units])
