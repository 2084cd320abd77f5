"""`exact`: the whole single-level program, left to HiGHS."""

from solver_core.game.domain import Domain
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run


def solve(run: Run) -> None:
    run.enter("branch_and_bound")
    search_domain(run, Domain.whole(run.menu), gap=run.options.gap, plain=True, on_bound=run.prove)
