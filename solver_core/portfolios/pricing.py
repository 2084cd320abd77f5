"""One product's own game, under the portfolio's dual prices or within its allocation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core import tuning
from solver_core.bound.tables import worst_profit
from solver_core.game.domain import Domain
from solver_core.game.evaluate import evaluate
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.spread import spread
from solver_core.game.tabulating import TooManyOptions
from solver_core.infeasibility.diagnosis import diagnose
from solver_core.infeasibility.evident import check_before_tabulating, evident_cause, least_shipped, least_spend
from solver_core.methods import auto, exact
from solver_core.methods.run import Run
from solver_core.methods.starter import coarse_menu, offer_starter
from solver_core.methods.warm_start import WarmStart, warm_start
from solver_core.milp.factory import Factories
from solver_core.portfolios.packing import column_of, retimed, unpacked
from solver_core.portfolios.subproblems import (
    Allocation,
    Column,
    ColumnsGenerated,
    DualPrices,
    GenerateColumns,
    Setting,
    Supply,
)
from solver_core.report.baseline import (
    baseline_menu,
    score_baseline,
    supplied_in_full,
    with_nobody_worse_off,
    with_stock_due,
    without_rules,
)
from solver_core.report.document import bound_to_report
from solver_core.runtime.clock import Stopped
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads
from solver_core.schema import Options, Request, Uncertainty
from solver_core.schema.outcome import Infeasible
from solver_core.schema.portfolio import Product
from solver_core.schema.takes import without_takes_on_others
from solver_core.solving.steps import with_remedy


@dataclass(frozen=True)
class TaskContext:
    options: Options  # with the subproblem's time limit
    uncertainty: Uncertainty | None
    pool: Threads
    threads: int | Callable[[], int]
    should_stop: Callable[[], bool] | None
    seconds_left: float  # of the whole search
    settings: dict[str | None, Setting]  # by SKU, in a range whose deals are tied


class Game:
    """A product's market, and a run in it whose clock covers the whole subproblem."""

    def __init__(self, product: Product, context: TaskContext) -> None:
        market, self._baseline, self._pool = (
            Market.of(product.instance, product.baseline),
            product.baseline,
            context.pool,
        )
        check_before_tabulating(market)
        self.setting = setting = context.settings.get(product.instance.sku)
        self._as_requested = market = market.beside(setting.taken_today) if setting else market
        if product.instance.rules.retailers_no_worse_off:
            market = with_nobody_worse_off(self.todays_menu)
        if product.baseline and product.review and any(zone.stock_due for zone in product.review.zones):
            market = with_stock_due(market, product.review, self.todays_menu, context.pool)
        self.run = self.todays_run = Run(market, context.options, context.pool, should_stop=context.should_stop)
        if setting and setting.deal is not None and setting.taken is not None:
            floors = market.floors if setting.floors is None else market.floors.at_least(setting.floors)
            market = replace(market.beside(setting.taken).settled(setting.deal), floors=floors)
            self.run = Run(market, context.options, context.pool, should_stop=context.should_stop)
        self.market, self.is_whole = market, True
        self._start, self.shares_resources = product.start, any(product.usage.values())

    def warm_start(self) -> WarmStart | None:
        """None too if its deals are not those of the range's calendar."""
        start = warm_start(self.market, self._start, self._pool)
        return (
            None if start and self.market.is_settled and (start.decisions.deal != self.market.calendar).any() else start
        )

    def spread_menu(self, left: Floats) -> Menu:
        """For any calendar of the range that leaves it customers within this range.

        What today's deals take must not count in it, least of all what they cost after the season.
        """
        self.run.market = self.market.under(0 * self.market.calendar).beside(np.zeros(self.market.taken.shape))
        try:
            menu = self.run.menu
            return spread(menu.spread.plain if menu.spread else menu, left)
        except TooManyOptions:
            self.is_whole, menu = False, coarse_menu(self.run)
            return spread(menu.spread.plain if menu.spread else menu, left)

    @cached_property
    def todays_menu(self) -> Menu:
        assert self._baseline
        return baseline_menu(self._as_requested, self._baseline, self._pool)

    def menu(self, today: bool) -> Menu:
        """Where not all prices fit in memory it has a few, and `is_whole` is false: nothing is then proven."""
        if today:
            return without_rules(self.todays_menu)
        try:
            return self.run.menu
        except TooManyOptions:
            self.is_whole = False
            return coarse_menu(self.run)

    def column(self, side: Run, today: bool) -> Column:
        assert side.best
        keeps_rules = not today or evaluate(self.market, side.best.decisions, self._pool).valid
        return column_of(side.market, side.best, keeps_rules)


def under_dual_prices(market: Market, dual_prices: DualPrices) -> Market:
    return replace(market, production_dual_price=np.array(dual_prices.production), spend_dual_price=dual_prices.spend)


def with_dual_prices(menu: Menu, dual_prices: DualPrices) -> Menu:
    return replace(menu, market=under_dual_prices(menu.market, dual_prices))


def generate_columns(subproblem: GenerateColumns, product: Product, context: TaskContext) -> ColumnsGenerated:
    """Raises `Infeasible` if the product has no plan even alone."""
    try:
        return _generate(subproblem, product, context)
    except Infeasible as proof:
        if subproblem.today or subproblem.without_search or context.settings:  # the planner is not shown these
            raise
        raise with_remedy_alone(proof, product, context) from None


def with_remedy_alone(proof: Infeasible, product: Product, context: TaskContext) -> Infeasible:
    options = context.options.model_copy(update={"time_limit": context.seconds_left})
    request = Request(instance=without_takes_on_others(product.instance), baseline=product.baseline)
    run = Run(Market.of(request.instance, product.baseline), options, context.pool, should_stop=context.should_stop)
    return with_remedy(proof, request, run)


def _generate(subproblem: GenerateColumns, product: Product, context: TaskContext) -> ColumnsGenerated:
    game = Game(product, context)
    menu = game.menu(subproblem.today)
    if subproblem.without_search:
        return _first_columns(subproblem, product, game, menu)
    if subproblem.dual_prices is None and subproblem.allocation is None:
        return _introduce(subproblem, product, game, menu)
    menu = with_dual_prices(menu, subproblem.dual_prices) if subproblem.dual_prices else menu
    menu = _allocated(menu, subproblem.allocation) if subproblem.allocation else menu
    side = game.run.aside(menu, math.inf, tuning.FIRST_GAP, keeps_rules=not subproblem.today)
    if subproblem.start:
        side.offer(retimed(side.market, evaluate(game.market, unpacked(game.market, subproblem.start), context.pool)))
    scale = (
        abs(side.profit if side.best else subproblem.allowance / max(context.options.gap, 1e-4)) + subproblem.allowance
    )
    side.options = side.options.model_copy(update={"gap": min(subproblem.allowance / (scale or 1.0), 0.5)})
    _search(side)
    return ColumnsGenerated(
        products=subproblem.products,
        columns=[game.column(side, subproblem.today)] if side.best else [],
        value=side.profit,
        bound=_bound(game, side),
        is_proven=side.proven,
    )


def _first_columns(subproblem: GenerateColumns, product: Product, game: Game, menu: Menu) -> ColumnsGenerated:
    """The plans that take no search: the one to start from, today's, a plain one and two frugal ones."""
    market, run, start = game.market, game.run, game.warm_start()
    earlier = run.offer(start.decisions) if start else None
    plans = [earlier, run.offer(supplied_in_full(game.todays_menu)) if product.baseline else None]
    columns = [column_of(market, plan) for plan in plans if plan]
    tries = (menu, False), (with_dual_prices(menu, _frugal_prices(product, market)), False), (menu, True)
    for own, least in tries if not game.setting or game.setting.shares_limits else tries[:1]:
        side = run.aside(own, math.inf, tuning.FIRST_GAP)
        offer_starter(side, own, least)
        columns += [game.column(side, today=False)] if side.best else []
    return ColumnsGenerated(
        products=subproblem.products,
        columns=columns,
        value=0.0,
        bound=math.inf,
        supply=_supply(menu, game.is_whole) if columns else None,
        start=columns[0] if earlier else None,
    )


def _frugal_prices(product: Product, market: Market) -> DualPrices:
    dear = tuning.FRUGAL_DUAL_PRICE * float(np.median(market.prices)) if any(product.usage.values()) else 0.0
    return DualPrices(production=[dear] * market.periods, spend=tuning.FRUGAL_SPEND_DUAL_PRICE)


def _introduce(subproblem: GenerateColumns, product: Product, game: Game, menu: Menu) -> ColumnsGenerated:
    """Its best plan alone, and a frugal one, so that the coordinator can fit the products together from the start."""
    market, run = menu.market, game.run
    baseline = (
        score_baseline(game.todays_run, game.todays_menu, auto.solve)[0]
        if subproblem.scores_baseline and product.baseline
        else None
    )
    is_trial = market.is_settled and game.setting
    gap = game.setting.gap if game.setting and not game.setting.shares_limits else tuning.FIRST_GAP
    alone = run.aside(menu, math.inf, gap, keeps_rules=not subproblem.today)
    alone.offer(game.todays_run.best.decisions if game.todays_run.best else None)
    if subproblem.today:  # so that it has a plan however short the time is
        alone.offer(supplied_in_full(game.todays_menu))
    start = None if subproblem.today else game.warm_start()
    # A replan's start has its baseline's prices and deals, whose best supply is sought anyway.
    earlier = start and (run.offer(start.decisions) if product.review else start.supplied_anew(run, auto.solve))
    if earlier:
        alone.offer(earlier.decisions)
    _search(alone, exact.solve if run.options.method == "exact" else auto.solve_briefly if game.setting else auto.solve)
    if alone.best is None:
        if alone.bound == -math.inf and game.is_whole:
            if is_trial:
                raise Infeasible("limits_conflict", "It has no plan with these deals.", "Another calendar is tried.")
            raise diagnose(alone, auto.solve)
        raise Stopped
    columns, is_shared = [game.column(alone, subproblem.today)], not game.setting or game.setting.shares_limits
    if run.options.method == "auto" and is_shared and (any(product.usage.values()) or alone.best.trade_spend.any()):
        dear = with_dual_prices(menu, _frugal_prices(product, market))
        frugal = run.aside(dear, math.inf, tuning.FRUGAL_GAP, keeps_rules=not subproblem.today)
        _search(frugal)
        least = run.aside(menu, math.inf, tuning.FRUGAL_GAP, keeps_rules=not subproblem.today)
        with suppress(Stopped):
            offer_starter(least, menu, least=True)
        columns += [game.column(side, subproblem.today) for side in (frugal, least) if side.best]
    return ColumnsGenerated(
        products=subproblem.products,
        columns=columns,
        value=alone.profit,
        bound=_bound(game, alone),
        supply=_supply(menu, game.is_whole),
        baseline=baseline,
        start=column_of(market, earlier) if earlier else None,
    )


def _search(run: Run, method: Callable[[Run], None] = auto.solve) -> None:
    with suppress(Stopped):
        if evident_cause(Domain.whole(run.menu)):
            run.prove(-math.inf)
        else:
            method(run)


def _bound(game: Game, side: Run) -> float:
    bound = bound_to_report(side.market, side.bound, side.best)
    return bound if bound is not None and game.is_whole else math.inf


def _allocated(menu: Menu, allocation: Allocation) -> Menu:
    market, most = menu.market, np.array(allocation.production)
    menu = menu.with_limits(floors=market.floors._replace(unspent=max(market.floors.unspent, -allocation.spend)))
    capacity, working = market.most_capacity, market.availability > 0
    if np.isinf(most).all() or not capacity:
        return menu
    if market.factory.schedule == "level":
        fitting = (most[working] / market.availability[working]).min(initial=capacity)
        return menu.with_limits(most_capacity=max(float(fitting), market.least_capacity))
    return menu.with_limits(least_capacity=capacity, availability=np.minimum(market.availability, most / capacity))


def _supply(menu: Menu, is_whole: bool) -> Supply:
    market, whole = menu.market, Domain.whole(menu)
    by_the_end = np.maximum.accumulate(np.maximum(least_shipped(whole), 0.0)) * is_whole
    rationed = market.min_direct_fill_rate < 1 or market.min_fill_rate.min() < 1
    return Supply(
        factory={name: terms[0].tolist() for name, terms in Factories.of(market)._asdict().items()},
        has_deals=market.has_deals,
        may_vary=bool(rationed or (market.manufacturer_holding_cost < market.warehouse_holding_cost).any()),
        least_shipped=np.diff(by_the_end, prepend=0.0).tolist(),
        least_spend=least_spend(whole) * is_whole,
        worst_profit=worst_profit(menu),
    )
