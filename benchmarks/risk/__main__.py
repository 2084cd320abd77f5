"""Measures the hedge and planning again, and writes the figures into docs/performance-risk.md."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.pages import markdown_table, with_blocks
from benchmarks.risk.learning import learning_tables
from benchmarks.risk.seasons import Policy, evaluation_of, profits_of
from benchmarks.solver.families import Data, season
from benchmarks.solver.markets import market
from benchmarks.solver.shapes import random_shape
from solver_core import Progress, Request, Uncertainty, solve_request, warm_up
from solver_core.game.market import Market
from solver_core.risk.bounds import QuantityBounds, with_safety_stock
from solver_core.risk.draws import Seasons
from solver_core.risk.simulator import Simulator

ROOT = Path(__file__).parents[2]
USUAL = Uncertainty(season=0.15, zone=0.1, period=0.2)
_SERVICE_LEVELS = {"95%": 1.645, "80%": 0.842, "70%": 0.524}  # the chance of lasting until the next delivery
_POLICIES = {
    "Keep the plan, hedged": Policy(replans=False, hedges=True),
    "Plan again, demand as it was": Policy(replans=True, updates_demand=False),
    "Plan again": Policy(replans=True),
    "Plan again, hedged": Policy(replans=True, hedges=True),
}


def _request(instance: Data, baseline: Data | None = None, time_limit: float = 30) -> Request:
    options = {"gap": 0.005, "time_limit": time_limit}
    return Request.model_validate(
        {"instance": instance, "baseline": baseline, "uncertainty": USUAL, "options": options}
    )


def _example(name: str) -> Request:
    request = Request.model_validate_json((ROOT / "examples" / f"{name}.json").read_bytes())
    return _request(request.instance.model_dump(), request.baseline.model_dump() if request.baseline else None)


def _gains(request: Request) -> list[float]:
    """As shares of the plan's profit: what uncertainty costs it, and the hedge's lead over it and over the textbook."""
    plan = solve_request(request)
    assert plan.risk and plan.risk.hedged  # noqa: PT018
    simulator = Simulator(Market.of(request.instance), evaluation_of(request, plan), None)
    bounds, hedged = QuantityBounds.of(simulator, Seasons(USUAL, 0)), plan.risk.hedged.profit.mean
    policies = [with_safety_stock(simulator, USUAL, bounds, deviations) for deviations in _SERVICE_LEVELS.values()]
    batches = Seasons(USUAL, request.options.seed).for_figures(simulator.dates.shape)
    textbook = np.hstack([[each.profit for each in simulator.run(draws, policies)] for draws in batches])
    means, as_planned = textbook[:, : plan.risk.draws].mean(axis=1), plan.risk.as_planned.profit.mean
    amounts = plan.profit.manufacturer - as_planned, hedged - as_planned, hedged - means[0], hedged - means.max()
    return [amount / abs(plan.profit.manufacturer) for amount in amounts]


def _hedge(arguments: argparse.Namespace) -> dict[str, str]:
    named = {
        "The kettle": _example("kettle"),
        "20 × 13": _request(season(20, 13, 21, 0)),
        "100 × 26": _request(season(100, 26, 41, 0)),
        "24 × 13, 3 retailers": _request(market(24, 13, 21, 3, 0)),
    }
    rows = {name: _gains(request) for name, request in named.items()}
    shapes = np.array([_gains(_request(*random_shape(seed)[1:], time_limit=15)) for seed in range(arguments.shapes)])
    for name, statistic in (("median", np.median), ("least", np.min), ("most", np.max)):
        rows[f"{arguments.shapes} random shapes, {name}"] = statistic(shapes, axis=0).tolist()
    header = ["Instance", "Lost to uncertainty", "Hedge over the plan", "Over 95% service", "Over the best of three"]
    return {"hedge": markdown_table(header, ([name, *(f"{x:.1%}" for x in own)] for name, own in rows.items()))}


def _timed(instance: Data) -> list[str]:
    """With all four factors, and a baseline to hedge as well: the first plan's prices, a step higher."""
    first, points = solve_request(_request(instance).model_copy(update={"uncertainty": None})), list[Progress]()
    today = {
        "direct_prices": [period.direct_price + 1 for period in first.periods],
        "lead_times": max(instance["lead_times"]),
    }
    uncertainty = USUAL.model_copy(update={"price_sensitivity": 0.2})
    plan = solve_request(_request(instance, today, 120).model_copy(update={"uncertainty": uncertainty}), points.append)
    assert plan.risk and plan.risk.as_planned.uplift and plan.risk.draws == USUAL.draws  # noqa: PT018
    alone = next(each.point.seconds for each in points if each.point.phase == "risk")
    return [f"{alone:.1f}", f"{plan.quality.seconds - alone:.1f}"]


def _time(_: argparse.Namespace) -> dict[str, str]:
    instances = {
        "20 × 13": season(20, 13, 21, 0),
        "100 × 26": season(100, 26, 41, 0),
        "100 × 26, 5 retailers": market(100, 26, 41, 5, 0),
        "500 × 52": season(500, 52, 41, 0),
    }
    rows = ([name, *_timed(instance)] for name, instance in instances.items())
    return {"risk-time": markdown_table(["Instance", "Plan and baseline (s)", "Risk and hedges (s)"], rows)}


def _seasons(arguments: argparse.Namespace) -> dict[str, str]:
    def rows() -> Iterator[list[str]]:
        for name, request in {
            "The rain jacket": _example("rain-jacket"),
            "5 × 8": _request(season(5, 8, 21, 0), time_limit=10),
            "6 × 8, 3 retailers": _request(market(6, 8, 11, 3, 0), time_limit=10),
        }.items():
            request = request.model_copy(update={"uncertainty": USUAL.model_copy(update={"draws": 200})})
            kept, cells = profits_of(request, Policy(replans=False), arguments.seasons), []
            for policy in _POLICIES.values():
                gains = (profits_of(request, policy, arguments.seasons) - kept) / kept.mean()
                error = gains.std(ddof=1) / len(gains) ** 0.5
                cells.append(f"{gains.mean():+.1%} ± {error:.1%} ({(gains > 0).sum()})")
                print(name, policy, cells[-1], file=sys.stderr)
            yield [name, *cells]

    return {"seasons": markdown_table([f"Instance, {arguments.seasons} seasons", *_POLICIES], rows())}


def _learning(arguments: argparse.Namespace) -> dict[str, str]:
    return learning_tables(range(arguments.first_seed, arguments.first_seed + arguments.seasons))


PARTS = {"time": _time, "hedge": _hedge, "seasons": _seasons, "learning": _learning}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.risk", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part (default: all)")
    parser.add_argument("--shapes", type=int, default=30, help="random shapes to hedge (default: 30)")
    parser.add_argument("--seasons", type=int, default=24, help="seasons to simulate for each instance (default: 24)")
    parser.add_argument("--first-seed", type=int, default=100, help="of the seasons for learning (default: 100)")
    arguments, page = parser.parse_args(), ROOT / "docs" / "performance-risk.md"
    warm_up("auto")
    for part in [arguments.only] if arguments.only else PARTS:
        blocks = PARTS[part](arguments)
        page.write_text(with_blocks(page.read_text(encoding="utf-8"), blocks), encoding="utf-8")
        print(*blocks.values(), sep="\n\n")


if __name__ == "__main__":
    main()
