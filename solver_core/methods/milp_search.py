"""Searching a domain with HiGHS, on behalf of a run."""

import math
from collections.abc import Callable

from solver_core.game.domain import Domain
from solver_core.game.supply import Picks
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort, Finding
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.runtime.compiled import Floats


def search_domain(
    run: Run,
    domain: Domain,
    *,
    gap: float = 0.0,
    nodes: int = Effort.nodes,
    cutoff: float = -math.inf,
    plain: bool = False,
    on_bound: Callable[[float], None] = lambda _: None,
) -> float:
    """Offer the run each plan that branch and bound finds, until the gap, the node limit or the run's own end.

    Plans that earn no more than `cutoff` are not looked for. A `plain` search is HiGHS's default one.
    Returns a bound on the plans in the domain.
    """
    if domain.empty:
        return -math.inf
    usual_sales = (run.best.sales.sum(axis=0) + run.best.short) if run.best else None
    model = Model(domain, cuts=not plain, checkpoint=run.clock.checkpoint, usual_sales=usual_sales)
    last_tried: Floats | None = None

    def take(finding: Finding) -> None:
        nonlocal last_tried
        if finding.values is not None:
            last_tried = finding.values
            run.offer(model.decisions(finding.values))
        on_bound(finding.bound * model.money_unit)

    effort = Effort(
        run.clock.remaining,
        gap,
        nodes=nodes,
        cutoff=cutoff / model.money_unit,
        seed=run.options.seed,
        light=not plain,
        presolve=model.safe_to_presolve or nodes < Effort.nodes,  # a search with a node limit is only for plans
    )
    run.clock.checkpoint()
    final = solve_program(model.program, effort, lambda: run.clock.stopped() or run.proven, take)
    take(final)
    run.failure = final.failure or run.failure
    if last_tried is not None and model.program.integer.any() and not run.clock.stopped():
        # HiGHS's tolerances can leave a solution slightly infeasible, and its quantities need not be the best.
        offer_best_quantities(run, model.picks(last_tried))
    return final.bound * model.money_unit


def offer_best_quantities(run: Run, picks: Picks) -> None:
    """With the picks fixed, what is left is a linear program."""
    model = Model(picks.domain)
    values = solve_program(model.program, Effort(run.clock.remaining), run.clock.stopped).values
    if values is not None:
        run.offer(model.decisions(values))
