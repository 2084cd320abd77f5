"""What the benchmark runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

from benchmarks.solver.families import TERMS, Data, awkward, paper_like, season, with_term
from benchmarks.solver.markets import market
from benchmarks.solver.measure import Measurement
from benchmarks.solver.shapes import RandomShape, random_shape
from solver_core.schema.request import Method

SPRINT_SECONDS = 2


@dataclass
class Trial:
    """A family of instances, the gap to prove, and each method's time limit."""

    name: str
    instance: Callable[[int], Data]  # by seed
    gap: float
    limits: dict[Method, float]
    baseline: Callable[[int], Data | None] = lambda _: None  # by seed
    results: dict[Method, list[Measurement]] = field(default_factory=dict)  # by seed

    def sprint(self) -> "Trial":
        """The same instances, for `auto` and the paper's annealing with the least time that is promised."""
        return Trial(self.name, self.instance, 0.001, {"auto": SPRINT_SECONDS, "hierarchical_sa": SPRINT_SECONDS})


def _limits(auto: float, exact: float, search: float) -> dict[Method, float]:
    return {"auto": auto, "exact": exact, "hierarchical_sa": search, "hierarchical_rd": search}


def _termed(term: str, seed: int) -> Data:
    return with_term(season(20, 13, 21, seed), term)


SMALL = [
    Trial("paper's 1 × 3", partial(paper_like, 1, 3), 0.001, _limits(30, 30, 2) | {"kkt_sa": 2, "kkt_rd": 2}),
    Trial("paper's 3 × 5", partial(paper_like, 3, 5), 0.001, _limits(30, 30, 2)),
    Trial("3 × 6", partial(season, 3, 6, 21), 0.001, _limits(30, 30, 2)),
    Trial("5 × 8", partial(season, 5, 8, 21), 0.001, _limits(30, 30, 2)),
]
MEDIUM = Trial("20 × 13", partial(season, 20, 13, 21), 0.001, _limits(30, 30, 3))
LARGE = Trial("100 × 26", partial(season, 100, 26, 41), 0.001, _limits(30, 10, 5))
FINE = Trial("20 × 13, 201 prices", partial(season, 20, 13, 201), 0.002, {"auto": 30})
TENTH = Trial("50 × 52", partial(season, 50, 52, 41), 0.001, {"auto": 600})
LARGEST = Trial("500 × 52", partial(season, 500, 52, 41), 0.001, {"auto": 600})
SIZES = [*SMALL, MEDIUM, LARGE, FINE, TENTH, LARGEST]
WITH_TERMS = [Trial(term, partial(_termed, term), 0.005, {"auto": 30}) for term in TERMS]

_LUMPY: Data = {"delivery_cost": 10, "store_holding": 4.5, "store_holding_paid_by": "manufacturer"}
AWKWARD = [
    Trial(
        "100 × 26, small stores", partial(awkward, 100, 26, 21, delivery_cost=3, peak_markets=0.72), 0.005, {"auto": 30}
    ),
    Trial("20 × 104", partial(awkward, 20, 104, 41), 0.005, {"auto": 30}),
    Trial("3 × 52, dear deliveries", partial(awkward, 3, 52, 21, delivery_cost=3), 0.005, {"auto": 30}),
    Trial("10 × 180, cover of 14", partial(awkward, 10, 180, 21, max_cover_periods=14), 0.005, {"auto": 30}),
    Trial("paper's 30 × 13", partial(paper_like, 30, 13), 0.005, {"auto": 30}),
    Trial("8 × 13, very dear deliveries", partial(awkward, 8, 13, 21, **_LUMPY), 0.005, {"auto": 30}),
    Trial("20 × 400", partial(awkward, 20, 400, 41), 0.01, {"auto": 60}),
    Trial("2,000 × 55", partial(awkward, 2_000, 55, 41), 0.01, {"auto": 300}),
]
AWKWARD_SPRINTS = [trial.sprint() for trial in AWKWARD[:-1]]  # the largest takes longer than that to tabulate

# The limits are longer than the targets, so that a miss shows how far off it is.
MARKET = Trial("24 × 13, 3 retailers", partial(market, 24, 13, 21, 3), 0.005, {"auto": 30})
LARGE_MARKET = Trial("100 × 26, 5 retailers", partial(market, 100, 26, 41, 5), 0.005, {"auto": 120})
MARKETS = [MARKET, LARGE_MARKET]
GOOD_PLAN = 0.02  # of the final bound

shape = cache(random_shape)


def _shapes(name: str, first_seed: int, step: int = 2, runs: bool = False) -> Trial:
    def drawn(number: int) -> RandomShape:
        return shape(first_seed + step * number, runs=runs)

    return Trial(name, lambda number: drawn(number).instance, 0.005, {"auto": 30}, lambda n: drawn(n).baseline)


MARKET_SHAPES, PLAIN_SHAPES = SHAPES = _shapes("With retailers", 0), _shapes("The paper's game", 1)
RUN_SHAPES = _shapes("With production runs", 0, step=1, runs=True)
SHAPE_SPRINTS = PLAIN_SHAPES.sprint()  # the annealing solves only the paper's game
