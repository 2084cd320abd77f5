"""A range's whole program: its products' side by side, with what deals take and the terms for the range."""

import math
from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.game.domain import Domain
from solver_core.game.evaluate import evaluate
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import RangeLimits
from solver_core.methods.calendars.search import Candidate
from solver_core.milp.deals import DealVariables, add_takes
from solver_core.milp.highs import Effort, Program
from solver_core.milp.isolation import solve_program
from solver_core.milp.program import ProgramBuilder
from solver_core.portfolios.joint import SHARE_FOR_SEARCH, Joint
from solver_core.portfolios.limits import Limits
from solver_core.portfolios.packing import column_of
from solver_core.portfolios.pricing import Game, TaskContext
from solver_core.portfolios.range_tasks import totals_of
from solver_core.portfolios.subproblems import RangeSolved, SolveRange
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Floats, Ints
from solver_core.schema.portfolio import Product


class _RangeProgram(Joint):
    """Of spread menus, or of plain ones whose deals are fixed."""

    def __init__(self, domains: list[Domain], shared: Limits, layout: Layout, limits: RangeLimits, cuts: bool) -> None:
        self._layout, self._limits, self._overuse = layout, limits, list[Ints]()
        super().__init__(domains, shared, cuts)

    def add_rows(self, builder: ProgramBuilder) -> None:
        layout, limits = self._layout, self._limits
        everyone = np.zeros(len(layout.retailer), dtype=np.int64)
        self._add_totals(builder, "trade_spend", -1.0, -limits.retailer_budget, layout.retailer)
        self._add_totals(builder, "trading_margin", 1.0, limits.min_trading_margin, layout.retailer)
        self._add_totals(builder, "units_sold", 1.0, np.array([limits.min_units]), everyone)
        if not self.models[0].domain.menu.spread:
            return
        parts = [DealVariables(own[model.deals.runs], own[model.deals.left]) for own, model in self.parts]
        self.deals = DealVariables.joined(builder, parts)
        add_takes(builder, self.deals, layout.links, layout.outside, layout.margin_after_season)
        slots = self._floors(builder, -limits.max_deals)
        builder.add(slots[layout.retailer, :, None], self.deals.runs[:, :, 1:], -1.0)
        series, deal = layout.supported.nonzero()
        room = self._floors(builder, -limits.max_supported)
        builder.add(room[layout.retailer[series], None], self.deals.runs[series, :, deal], -1.0)

    def _add_totals(self, builder: ProgramBuilder, name: str, sign: float, floors: Floats, row_of: Ints) -> None:
        """`row_of` is by series."""
        terms = [getattr(model, name) for model in self.models]
        unit = max(float(np.abs(own.amount).max(initial=0.0)) for own in terms) or 1.0
        rows = self._floors(builder, floors / unit)
        for first, (variables, _), own in zip(self._layout.first, self.parts, terms, strict=False):
            builder.add(rows[row_of[first + own.retailer]], variables[own.variable], sign * own.amount / unit)

    def _floors(self, builder: ProgramBuilder, low: Floats) -> Ints:
        rows = builder.rows(low.shape, low=low)
        self._overuse.append(builder.variables(low.size, high=0.0))
        builder.add(rows.ravel(), self._overuse[-1])
        return rows

    def for_least_overuse(self) -> Program:
        program = self.rows.for_least_overuse(self.program)
        program.objective[np.concatenate(self._overuse)], program.high[np.concatenate(self._overuse)] = -1.0, np.inf
        program.objective[self._overuse[1]] *= tuning.WEIGHT_OF_A_PROMISE
        return program


def solve(subproblem: SolveRange, products: list[Product], context: TaskContext) -> RangeSolved:
    """Where there is no plan, the reply has the one that breaks the shared limits least, if there is even that."""
    clock, shared, layout = (
        Clock(context.options.time_limit, context.should_stop),
        Limits.of(subproblem.shared),
        subproblem.layout,
    )
    games, left = [Game(product, context) for product in products], layout.left_range()
    domains = [Domain.whole(game.spread_menu(left[layout.of_product(p)])) for p, game in enumerate(games)]
    whole = _RangeProgram(domains, shared, layout, subproblem.limits, cuts=context.options.method != "exact")
    presolve = all(model.safe_to_presolve for model in whole.models) and not subproblem.limits.has_floors
    effort = Effort(SHARE_FOR_SEARCH * clock.remaining, subproblem.gap, seed=context.options.seed, presolve=presolve)
    found = solve_program(whole.program, replace(effort, cutoff=subproblem.cutoff / whole.money_unit), clock.stopped)
    bound = found.bound * whole.money_unit if all(game.is_whole for game in games) else math.inf
    reply, values = RangeSolved(products=subproblem.products, bound=bound), found.values
    if bound == -math.inf:
        effort = replace(effort, seconds=tuning.SECONDS_FOR_A_CAUSE, relative_gap=1e-3)
        values = solve_program(whole.for_least_overuse(), effort, lambda: False).values
    if values is None:
        return reply
    deal = values[whole.deals.runs].argmax(axis=2)
    taken, parts = layout.taken_by_others(deal), whole.split(values)
    others = [taken[layout.of_product(product)] for product in range(layout.products)]
    picks = [model.picks(own, its) for (model, own), its in zip(parts, others, strict=True)]
    # HiGHS's tolerances can leave a solution slightly infeasible, and its quantities need not be the best.
    fixed = _RangeProgram([each.domain for each in picks], shared, layout, subproblem.limits, cuts=False)
    program = fixed.program if bound > -math.inf else fixed.for_least_overuse()
    if (polished := solve_program(program, Effort(tuning.SECONDS_FOR_A_CAUSE), lambda: False).values) is None:
        decisions = [model.decisions(own, its) for (model, own), its in zip(parts, others, strict=True)]
    else:
        decisions = [model.decisions(own) for model, own in fixed.split(polished)]
    plans = [
        (each.menu.market, evaluate(each.menu.market, own, context.pool))
        for each, own in zip(picks, decisions, strict=True)
    ]
    if polished is not None:
        reply.overuse = shared.by_resource(
            polished[fixed.rows.overuse] * fixed.rows.unit * (polished[fixed.rows.overuse] > 1e-9)
        )
    if all(plan.valid for _, plan in plans):
        reply.calendar = Candidate(deal=deal, totals=np.concatenate([totals_of(*each) for each in plans]))
        reply.columns = [column_of(*plan, runs=each.runs) for plan, each in zip(plans, picks, strict=True)]
    return reply
