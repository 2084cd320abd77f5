"""All products' programs side by side, with rows for the limits that they share."""

import math
from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.game.domain import Domain
from solver_core.game.evaluate import evaluate
from solver_core.game.menu import Menu
from solver_core.methods.auto.pruning import pruned
from solver_core.methods.auto.root import settle_root, tighten
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.milp.program import ProgramBuilder
from solver_core.portfolios.limits import Limits, SharedRows
from solver_core.portfolios.packing import column_of, unpacked
from solver_core.portfolios.pricing import Game, TaskContext, with_dual_prices
from solver_core.portfolios.subproblems import Appraise, Appraised, Column, DualPrices, SolvedJointly, SolveJointly
from solver_core.report.tidy import picks_of
from solver_core.runtime.clock import Clock, Stopped
from solver_core.runtime.compiled import Floats
from solver_core.schema.portfolio import Product

SHARE_FOR_SEARCH = 0.95  # of the time; the rest is for the quantities of the plan that it finds


class Joint:
    def __init__(self, domains: list[Domain], limits: Limits, cuts: bool = False) -> None:
        self.models, builder = (
            [Model(domain, cuts, in_a_range=True) for domain in domains],
            ProgramBuilder(lambda: None),
        )
        self.money_unit = float(np.mean([model.money_unit for model in self.models]))
        self._variables = [builder.include(model.program, model.money_unit) for model in self.models]
        production = np.array([own[model.production[0]] for own, model in self.parts])
        spenders = np.concatenate([own[model.trade_spend.variable] for own, model in self.parts])
        spend = np.concatenate([model.trade_spend.amount for model in self.models])
        units = np.array([model.production[1] for model in self.models])
        self.rows = SharedRows(builder, limits, production, units, spenders, spend)
        self.add_rows(builder)
        self.program = builder.build(self.money_unit)

    def add_rows(self, builder: ProgramBuilder) -> None:
        """For what else the products share."""

    @property
    def parts(self) -> list[tuple[np.ndarray, Model]]:
        return list(zip(self._variables, self.models, strict=True))

    def split(self, values: Floats) -> list[tuple[Model, Floats]]:
        return [(model, values[own]) for own, model in self.parts]


def solve(subproblem: SolveJointly, products: list[Product], context: TaskContext) -> SolvedJointly:
    clock, limits = Clock(context.options.time_limit, context.should_stop), Limits.of(subproblem.shared)
    games = [Game(product, context) for product in products]
    domains = [Domain.whole(game.menu(subproblem.today)) for game in games]
    for i, (dual_prices, cutoff) in enumerate(zip(subproblem.dual_prices, subproblem.cutoffs, strict=True)):
        domains[i] = _promising(games[i], domains[i].menu, dual_prices, cutoff)
    is_whole, is_exact = all(game.is_whole for game in games), context.options.method == "exact"
    if any(domain.empty for domain in domains):
        return SolvedJointly(
            products=subproblem.products, columns=[], bound=subproblem.cutoff if is_whole else math.inf
        )
    if not is_exact and sum(domain.open_choices for domain in domains) > tuning.MOST_JOINT_CHOICES:
        raise Stopped
    joint = Joint(domains, limits, cuts=not is_exact)
    presolve = all(model.safe_to_presolve for model in joint.models)
    effort = Effort(SHARE_FOR_SEARCH * clock.remaining, subproblem.gap, seed=context.options.seed, presolve=presolve)
    found = solve_program(joint.program, replace(effort, cutoff=subproblem.cutoff / joint.money_unit), clock.stopped)
    values, bound = found.values, found.bound * joint.money_unit if is_whole else math.inf
    if bound == -math.inf:
        effort = replace(effort, seconds=min(clock.remaining, tuning.SECONDS_FOR_A_CAUSE), relative_gap=1e-3)
        values = solve_program(joint.rows.for_least_overuse(joint.program), effort, clock.stopped).values
    if values is None:
        return SolvedJointly(products=subproblem.products, columns=[], bound=bound)
    # HiGHS's tolerances can leave a solution slightly infeasible, and its quantities need not be the best.
    picks = [model.picks(own) for model, own in joint.split(values)]
    fixed = Joint([each.domain for each in picks], limits)
    polished = solve_program(fixed.program, Effort(tuning.SECONDS_FOR_A_CAUSE), lambda: False).values
    parts = joint.split(values) if polished is None else fixed.split(polished)
    return SolvedJointly(products=subproblem.products, columns=_columns(games, parts, subproblem.today), bound=bound)


def appraise(subproblem: Appraise, products: list[Product], context: TaskContext) -> Appraised:
    clock, domains = Clock(context.options.time_limit, context.should_stop), []
    for product, decisions in zip(products, subproblem.decisions, strict=True):
        clock.checkpoint()
        market = Game(product, context).market
        domains.append(picks_of(market, unpacked(market, decisions), context.pool).domain)
    joint = Joint(domains, Limits.of(subproblem.shared))
    value = joint.rows.values(joint.program, joint.money_unit, clock.remaining)
    return Appraised(products=subproblem.products, value=None if value is None else value.tolist())


def _promising(game: Game, menu: Menu, dual_prices: DualPrices, cutoff: float) -> Domain:
    """The choices with which the product can earn more than `cutoff` after these dual prices."""
    side = game.run.aside(with_dual_prices(menu, dual_prices), math.inf, gap=0.0)
    dual = settle_root(side, with_plans=False)
    if dual is None:
        return Domain.whole(menu)
    return replace(pruned(tighten(side, dual, tuning.COLD).hard, cutoff)[0], menu=menu)


def _columns(games: list[Game], parts: list[tuple[Model, Floats]], today: bool) -> list[Column]:
    columns = []
    for game, (model, values) in zip(games, parts, strict=True):
        market, decisions = model.domain.menu.market, model.decisions(values)
        plan = evaluate(market, decisions, game.run.threads)
        if plan.faults or (plan.broken_rules and not today):
            return []
        columns.append(
            column_of(market, plan, evaluate(game.market, decisions, game.run.threads).valid, model.picks(values).runs)
        )
    return columns
