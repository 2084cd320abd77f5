"""`auto` for a single product, whether or not its calendar needs a search of its own."""

import math
from collections.abc import Callable
from contextlib import suppress

from solver_core import tuning
from solver_core.game.domain import Domain
from solver_core.game.tabulating import TooManyOptions
from solver_core.methods import auto
from solver_core.methods.calendars.cuts import cut
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import RangeLimits, Term
from solver_core.methods.calendars.search import CalendarSearch, gap_for_a_trial
from solver_core.methods.calendars.survey import Survey
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run
from solver_core.methods.starter import offer_starter
from solver_core.runtime.compiled import Ints


def solve(run: Run) -> None:
    if not run.menu.spread:
        return auto.solve(run)
    offer_starter(run, run.menu)
    domain = Domain.whole(run.menu)
    if domain.open_choices > tuning.TINY_CALENDAR:
        _search(run, with_plans=True)
    if run.best and not run.over and domain.open_choices > tuning.SMALL_CALENDAR:
        run.enter("calendar")
        _supply(run, run.best.decisions.deal, auto.solve)
    if not run.over and (domain.open_choices <= tuning.SMALL_CALENDAR or run.best is None):
        run.enter("branch_and_bound")
        search_domain(run, domain, gap=run.options.gap, cutoff=run.good_enough, on_bound=run.prove)
    return None


def prove_bound(run: Run) -> None:
    if run.menu.spread:
        _search(run, with_plans=False)
    else:
        auto.prove_bound(run)


def _search(run: Run, with_plans: bool) -> None:
    run.enter("bound")
    layout, clock = Layout.of([run.market.instance], [run.market.calendars]), run.clock
    search = CalendarSearch.begin(layout, [Survey.of(run.menu)], RangeLimits.none(layout), run.options.seed)
    search.steer(clock)
    while not run.over and search.state.bound > -math.inf and not search.is_stuck:
        with clock.hurry_after(tuning.SHARE_FOR_A_STAGE * clock.remaining):
            for candidate in (
                search.proposals(run.best.decisions.deal if run.best else None, clock, lambda: run.profit)
                if with_plans
                else ()
            ):
                run.enter("calendar")
                search.state.failures += not _supply(run, candidate.deal)
                if run.over:
                    break
        if run.over:
            break
        run.enter("bound")
        with clock.hurry_after(tuning.SHARE_FOR_A_STAGE * clock.remaining):
            search.take_cuts([found := cut(run, run.menu, *search.cut_requests())])
        search.steer(clock)
        search.prove(run.good_enough, clock)
        run.prove(search.state.bound)
        run.budget_multiplier = found.budget_multiplier + float(
            search.multipliers[search.rows["term"] == Term.OWN_BUDGET].sum()
        )
        search.end_round(run.profit)
        if not with_plans:
            break
    run.prove(search.state.bound)


def _supply(run: Run, deal: Ints, method: Callable[[Run], None] = auto.solve_briefly) -> bool:
    """Offer the run the best prices and quantities for these deals. Returns whether there are any."""
    gap, seconds = gap_for_a_trial(run.options.gap, run.gap), run.clock.remaining
    options = run.options.model_copy(update={"time_limit": tuning.SHARE_FOR_A_CALENDAR * seconds, "gap": gap})
    side = Run(run.menu.market.settled(deal), options, run.threads, should_stop=run.clock.stopped)
    side.start = run.best.decisions if run.best else None
    with side.clock.at_most(seconds), suppress(TooManyOptions):
        if not Domain.whole(side.menu).empty:
            method(side)
    return bool(run.offer(side.best.decisions if side.best else None))
