"""Between the search's variables and the run's plans."""

from dataclasses import replace

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions
from solver_core.game.menu import Menu
from solver_core.game.supply import Picks, settle
from solver_core.methods.milp_search import search_domain
from solver_core.methods.paper import state as layout
from solver_core.methods.paper.space import Space, Values
from solver_core.methods.paper.state import State
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Floats, Ints

_SUPPLY_GAP, _SUPPLY_NODES = 1e-5, 50


def starting_point(run: Run, blank: State, rng: np.random.Generator) -> Ints:
    """Step 1 of Fig. 2: random prices and lead times for both sides, unless the run has a baseline's plan."""
    kind = blank.variables["kind"]
    first, size = blank.variables["first"], blank.variables["count"]
    values: Ints = first + rng.integers(size)
    values[kind == layout.DELIVERY] = layout.JUST_IN_TIME
    values[kind == layout.HEADROOM] = layout.FULL_SERVICE
    if run.best:
        values[kind == layout.DIRECT_PRICE], leads = _positions(run, run.best.decisions)
        values[kind == layout.LEAD_TIME] = leads.ravel()
        values[kind == layout.DELIVERY] = run.best.decisions.replenishment.ravel() > 0
    return np.clip(values, first, first + size - 1)


def offer(run: Run, blank: State, values: Values) -> None:
    """Offer the manufacturer's choices with the retailer's exact response, whatever response they were made for."""
    space = Space(blank, layout.LEADER_ANTICIPATING, values)
    if space.violation:  # deliveries that were dated for other sales may now be too early
        space.load(np.where(blank.variables["kind"] == layout.DELIVERY, layout.JUST_IN_TIME, values))
    if not space.violation and space.best_score > run.profit:
        run.offer(decisions_of(space.state, run.menu))


def decisions_of(state: State, menu: Menu) -> Decisions:
    """The plan that an anticipating state was last scored as."""
    cells, periods, totals = state.cells, state.periods, state.totals[0]
    lots = state.lots[: totals["lots_left"]]
    sold = lots[lots["sold_in"] >= 0]
    filled = np.bincount(sold["sold_in"], sold["units"], len(periods))
    fill = np.divide(filled, periods["optional"], out=np.zeros(len(periods)), where=filled > 0)
    picks = Picks(menu, periods["option"][None], cells["lead"], cells["shipped"] > 0, np.zeros(cells.shape, bool))
    return settle(picks, cells["shipped"], fill, float(totals["capacity"]))


def improve_supply(run: Run) -> None:
    """The best supply plan for the best plan's prices: the search never splits a period's sales between deliveries."""
    if run.best and not run.proven:
        run.enter("supply")
        menu = run.menu
        direct, leads = _positions(run, run.best.decisions)
        whole = Domain.whole(menu)
        options = np.flatnonzero(whole.direct == direct[whole.period])
        taken = leads[:, menu.period[options], None] == np.arange(len(run.market.lead_times))
        domain = replace(
            whole, options=options, open=whole.open.take(options, axis=1), leads=np.ascontiguousarray(taken)
        )
        search_domain(run, domain, gap=_SUPPLY_GAP, nodes=_SUPPLY_NODES)


def _positions(run: Run, decisions: Decisions) -> tuple[Ints, Ints]:
    """Where the direct prices [period] and the lead times [zone, period] are on their lists."""

    def nearest(listed: Floats, values: Floats) -> Ints:
        return np.searchsorted((listed[1:] + listed[:-1]) / 2, values)

    return nearest(run.market.prices, decisions.direct_price), nearest(run.market.lead_times, decisions.lead_time)
