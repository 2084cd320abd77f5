"""The solves behind each table and figure."""

import json
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from solver_core import Instance, Options, Plan, solve
from solver_core.schema import TracePoint, parse
from solver_core.schema.request import Method
from solver_core.studies import StudyRequest, StudyResult, expand, solve_cell, summarise

ROOT = Path(__file__).parents[2]
WHOLESALE_PRICES = list(range(131, 140))
SHARES = [percent / 100 for percent in range(10, 51, 5)]
UNDER, OVER = 40, 55  # the capacities of Section V-B
CELL_SECONDS = 8  # the time limit of a study's cell
SIZES = [(1, 3), (2, 4), (3, 5), (6, 5), (6, 10)]  # zones, periods
TIMED: tuple[Method, ...] = ("hierarchical_sa", "hierarchical_rd", "auto")
TABLE_1: list[tuple[Method, bool]] = [  # method, anticipate
    ("kkt_sa", True),
    ("kkt_rd", True),
    ("hierarchical_sa", False),
    ("hierarchical_rd", False),
    ("hierarchical_sa", True),
    ("hierarchical_rd", True),
]
_SEARCH_PHASES = ("alternation", "single_level")


@dataclass(frozen=True)
class MethodRun:
    plan: Plan
    trace: list[TracePoint]  # of the paper's methods, from the start of the search: they have no bound in the paper

    @property
    def seconds(self) -> float:
        return self.trace[-1].seconds - self.trace[0].seconds


def case(name: str) -> dict[str, Any]:
    instance: dict[str, Any] = json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())["instance"]
    return instance


def run_trial(instance: dict[str, Any], options: Options) -> MethodRun:
    trace: list[TracePoint] = []
    plan = solve(parse(Instance, instance), options, lambda progress: trace.append(progress.point), threads=1)
    start = next((i for i, point in enumerate(trace) if point.phase in _SEARCH_PHASES), 0)
    return MethodRun(plan, trace[start:])


def proven_optimum() -> Plan:
    return solve(parse(Instance, case("paper-1x3")), Options(method="exact", gap=0))


def compare_methods(pool: Executor, seeds: int) -> dict[tuple[Method, bool], list[MethodRun]]:
    """Table 1 and Fig. 3."""
    instance = case("paper-1x3")
    pending = {
        (method, anticipate): pool.map(
            partial(run_trial, instance),
            [Options(method=method, anticipate=anticipate, seed=seed, gap=0) for seed in range(seeds)],
        )
        for method, anticipate in TABLE_1
    }
    return {column: list(trials) for column, trials in pending.items()}


def resized(zones: int, periods: int) -> dict[str, Any]:
    """The 3 × 5 instance with its zones and periods repeated. Each repeat of a zone starts a period later."""
    instance = case("paper-3x5")
    repeated = []
    for z in range(zones):
        zone = instance["zones"][z % 3]
        sizes = [zone["market_size"][(t + z // 3) % 5] for t in range(periods)]
        repeated.append(zone | {"id": f"zone-{z + 1}", "market_size": sizes})
    factory = instance["factory"] | {"capacity": {"min": 0, "max": 100 * zones}, "prebuild_periods": min(periods, 5)}
    return instance | {"zones": repeated, "factory": factory}


def time_methods(pool: Executor, seeds: int) -> dict[tuple[int, int], dict[Method, list[MethodRun]]]:
    """Fig. 4. The paper's methods run until they converge, and `auto` until it has proven its default gap."""

    def options(method: Method) -> list[Options]:
        gap = Options().gap if method == "auto" else 0
        return [Options(method=method, seed=seed, gap=gap, time_limit=25) for seed in range(seeds)]

    pending = {
        size: {method: pool.map(partial(run_trial, resized(*size)), options(method)) for method in TIMED}
        for size in reversed(SIZES)
    }
    return {size: {method: list(trials) for method, trials in pending[size].items()} for size in SIZES}


def contract_study(pool: Executor, capacity: int | None = None) -> StudyResult:
    """Fig. 6; or, at a fixed capacity and with fewer shares, Fig. 7."""
    instance = case("paper-3x5")
    if capacity is not None:
        instance["factory"]["capacity"] = capacity
    shares = SHARES if capacity is None else SHARES[:5:2]
    grid = {"wholesale_prices": WHOLESALE_PRICES, "dropship_shares": shares}
    return _study(pool, kind="contract", instance=instance, options={"time_limit": CELL_SECONDS}, **grid)


def sensitivity_study(pool: Executor) -> StudyResult:
    """Figs. 8 to 10. They are about the retailer and lead times too, which a loose gap leaves unsettled."""
    options = {"gap": 1e-5, "time_limit": CELL_SECONDS}
    return _study(pool, kind="sensitivity", instance=case("paper-3x5"), options=options)


def _study(pool: Executor, **fields: Any) -> StudyResult:
    study = parse(StudyRequest, fields)
    return summarise(study, dict(enumerate(pool.map(partial(solve_cell, threads=1), expand(study)))))


@dataclass(frozen=True)
class Experiments:
    optimum: Plan  # of the 1 × 3 instance
    methods: dict[tuple[Method, bool], list[MethodRun]]
    timings: dict[tuple[int, int], dict[Method, list[MethodRun]]]
    contracts: StudyResult
    contract_seconds: float
    under: StudyResult
    over: StudyResult
    sensitivity: StudyResult


def run_all(pool: Executor, seeds: int, announce: Callable[[str], None]) -> Experiments:
    announce("Table 1 and Fig. 3")
    methods = compare_methods(pool, seeds)
    announce("Fig. 4")
    timings = time_methods(pool, min(seeds, 3))
    announce("Fig. 6")
    started = time.monotonic()
    contracts = contract_study(pool)
    contract_seconds = time.monotonic() - started
    announce("Fig. 7")
    under, over = contract_study(pool, UNDER), contract_study(pool, OVER)
    announce("Figs. 8 to 10")
    sensitivity = sensitivity_study(pool)
    optimum = pool.submit(proven_optimum).result()
    return Experiments(optimum, methods, timings, contracts, contract_seconds, under, over, sensitivity)
