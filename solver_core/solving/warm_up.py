"""Finds every kernel that a method calls, by running its steps as plain Python on a tiny synthetic market.

Run as a module, this file helps another process to compile them.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from solver_core import tuning
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import AtTemperature, Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.market import Market
from solver_core.methods import paper
from solver_core.methods.auto.pruning import pruned
from solver_core.methods.auto.search import LocalSearch
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import RangeLimits
from solver_core.methods.calendars.search import CalendarSearch
from solver_core.methods.calendars.survey import Survey
from solver_core.methods.run import Run
from solver_core.risk.draws import Seasons
from solver_core.risk.hedge import MeanProfit
from solver_core.risk.simulator import Simulator
from solver_core.runtime import kernels
from solver_core.runtime.threads import Threads
from solver_core.schema import Instance, Options, Uncertainty

_RETAIL = {"attraction": 5.0, "price_sensitivity": 0.08}
_SHIPPED = {**_RETAIL, "lead_time_sensitivity": 0.2}
_INSTANCE = {
    "prices": [70, 80],
    "lead_times": [1],
    "contract": {"wholesale_price": 55, "dropship_share": 0.2},
    "factory": {"unit_cost": 32, "holding_cost": 0.15, "capacity": 100, "setup_cost": 20},
    "zones": [
        {
            "id": "only",
            "market_size": [40, 70],
            "store": {"replenishment_cost": 90, "transport_cost": 1, "holding_cost": 0.4, "online_fulfilment_cost": 3},
            "delivery": {"base_cost": 4, "expedite_cost": 6},
            "demand": {"store": _RETAIL, "online": _RETAIL, "direct": _SHIPPED, "dropship": _SHIPPED},
        }
    ],
}
_LARGEST = ("solve_zones", "_move_zones", "_move_periods")
_loaded: set[bool] = set()


def load_kernels(with_paper_methods: bool, on_compile: Callable[[], None]) -> None:
    if not _loaded & {True, with_paper_methods}:
        with _without_garbage_collection():
            kernels.load(_trace_calls(with_paper_methods), ["-m", __name__, str(with_paper_methods)], on_compile)
        _loaded.add(with_paper_methods)


def _trace_calls(with_paper_methods: bool) -> kernels.Calls:
    with kernels.interpreted() as calls, closing(Threads(1)) as threads:
        run = Run(Market.of(Instance.model_validate(_INSTANCE)), Options(time_limit=3_600), threads)
        domain = Domain.whole(run.menu)
        whole, multipliers = Relaxation(Tables(domain), domain, threads, run.clock), Multipliers.zero(domain)
        soft = AtTemperature(whole, tuning.HOT)
        options = soft.solution(soft.point(whole.vector(multipliers)).position).likeliest_options()
        search = LocalSearch(whole, options, multipliers, run.random)
        search.run(keep_options=False)
        run.offer(search.decisions())
        pruned(whole.hard(multipliers), run.profit)
        _trace_risk(run)
        _trace_calendars(threads)
        if with_paper_methods:
            paper.warm_up(run)
    # The largest go first, so that the processes which share them finish together.
    return dict(sorted(calls.items(), key=lambda call: call[0].function.__name__ not in _LARGEST))


def _trace_calendars(threads: Threads) -> None:
    deals = {"offers": [{"id": "cut", "discount": 4, "takes": [{"share": 0.1, "after": 1}]}], "max_periods": 1}
    instance = Instance.model_validate(_INSTANCE | {"contract": {"wholesale_price": 55, "deals": deals}})
    run = Run(Market.of(instance), Options(time_limit=3_600), threads)
    layout = Layout.of([instance], [run.market.calendars])
    search = CalendarSearch.begin(layout, [Survey.of(run.menu)], RangeLimits.none(layout), seed=0)
    with run.clock.hurry_after(-1.0):
        search.steer(run.clock)
        next(search.proposals(None, run.clock), None)


def _trace_risk(run: Run) -> None:
    assert run.best
    simulator = Simulator(run.market, run.best, None)
    (draws,) = Seasons(Uncertainty(draws=1), seed=0).for_figures(simulator.dates.shape)
    next(simulator.run(draws, [simulator.as_planned]))
    mean = MeanProfit(simulator, [draws], 0 * simulator.as_planned.levels, run.clock)
    mean.with_slopes(mean.best)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """It would take a tenth of the time of compiling."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


if __name__ == "__main__":
    with _without_garbage_collection():
        kernels.compile_unclaimed(_trace_calls(sys.argv[1] == "True"))
