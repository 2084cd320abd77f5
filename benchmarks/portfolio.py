"""Portfolios through the service: the time to a proven 0.5%, how it grows with the products, and with the workers.

python -m benchmarks.portfolio
"""

import argparse
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.pages import markdown_table, with_blocks
from benchmarks.portfolios import portfolio, random_shapes
from benchmarks.solver.families import Data
from solver_core import Infeasible, PortfolioRequest, solve_portfolio
from tests.support.servers import ROOT, Gateway, Postgres, Redis, Worker, migrated, wait_until

GAP = 0.005
TIME_LIMIT = 3_600  # long enough that the gap decides
_PAGE = "performance-portfolios.md"
_MORE = 10
_SHAPES = 8


@dataclass(frozen=True)
class PortfolioRun:
    seconds: float  # from sending the request until the plan is stored
    gap: float
    rounds: int
    peak_bytes: int  # of the gateway and all its processes together

    def figures(self) -> list[str]:
        return [f"{self.seconds:.0f} s", f"{self.gap:.2%}", str(self.rounds)]


def solve(gateway: Gateway, request: Data) -> PortfolioRun:
    began, peak = time.monotonic(), 0
    with gateway.client() as client:
        answer = client.post("/portfolios", json=request, timeout=600)
        seen = answer.raise_for_status().json()
        while not seen["finished_at"]:
            time.sleep(0.25)
            peak = max(peak, _memory_of(gateway))
            seen = client.get(seen["links"]["self"]).raise_for_status().json()
        seconds = time.monotonic() - began
        if seen["error"]:
            raise SystemExit(f"The portfolio has no plan. {seen['error']['message']}")
        quality = client.get(seen["links"]["summary"]).raise_for_status().json()["quality"]
    return PortfolioRun(seconds, quality["gap"], seen["progress"]["round"], peak)


def _memory_of(gateway: Gateway) -> int:
    head, total = psutil.Process(gateway.process.pid), 0
    for process in (head, *head.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def _request(products: int, seed: int) -> Data:
    return portfolio(products, seed) | {"options": {"gap": GAP, "time_limit": TIME_LIMIT}}


def _warm_up(gateway: Gateway, slots: int) -> None:
    """A study starts a solver process in each slot. Loading them is outside a time limit, and so not measured."""
    instance = portfolio(1, 0, zones=1, periods=2)["products"][0]["instance"]
    study = {"kind": "contract", "instance": instance, "wholesale_prices": [*range(50, 50 + slots)]}
    with gateway.client() as client:
        answer = client.post("/studies", json=study | {"dropship_shares": [0.1]}).raise_for_status()
        wait_until(lambda: client.get(answer.headers["location"]).status_code != 202, seconds=600)


def _embedded(products: int, seed: int) -> PortfolioRun:
    with Gateway(concurrency=2) as gateway:
        _warm_up(gateway, 2)
        return solve(gateway, _request(products, seed))


def _on_workers(count: int, request: Data) -> PortfolioRun:
    """Each has a core to itself. PostgreSQL, Redis and the gateway share those cores."""
    cores = psutil.Process().cpu_affinity()
    with ExitStack() as servers:
        postgres, redis = servers.enter_context(Postgres(durable=True)), servers.enter_context(Redis())
        settings = {"database_url": migrated(postgres.new_database()), "broker_url": redis.url, "concurrency": 1}
        gateway = servers.enter_context(Gateway(**settings))
        try:
            for core in cores[:count]:
                psutil.Process().cpu_affinity([core])  # a worker inherits it, and so counts one core
                servers.enter_context(Worker(**settings))
        finally:
            psutil.Process().cpu_affinity(cores)
        _warm_up(gateway, count)
        return solve(gateway, request)


def _target(arguments: argparse.Namespace) -> dict[str, str]:
    runs = {seed: _embedded(arguments.products, seed) for seed in range(arguments.seeds)}
    rows = ([f"{arguments.products:,}", str(seed), *run.figures(), _gigabytes(run)] for seed, run in runs.items())
    return {"portfolio-target": markdown_table(["Products", "Seed", "Time", "Gap", "Rounds", "Peak memory"], rows)}


def _growth(arguments: argparse.Namespace) -> dict[str, str]:
    runs = {size: _embedded(size, 0) for size in (arguments.products, _MORE * arguments.products)}
    first = runs[arguments.products].seconds
    rows = ([f"{size:,}", *run.figures(), _gigabytes(run), f"{run.seconds / first:.1f}×"] for size, run in runs.items())
    header = ["Products", "Time", "Gap", "Rounds", "Peak memory", "Time against the first"]
    return {"portfolio-growth": markdown_table(header, rows)}


def _workers(arguments: argparse.Namespace) -> dict[str, str]:
    runs = {count: _on_workers(count, _request(arguments.products, 0)) for count in (1, 2)}
    rows = ([str(count), *run.figures(), f"{runs[1].seconds / run.seconds:.2f}×"] for count, run in runs.items())
    return {"portfolio-workers": markdown_table(["One-core workers", "Time", "Gap", "Rounds", "Speed"], rows)}


def _shapes(_: argparse.Namespace) -> dict[str, str]:
    rows = []
    for seed in range(_SHAPES):
        request = PortfolioRequest.model_validate(random_shapes(seed) | {"options": {"gap": GAP, "time_limit": 40}})
        size = [str(each) for each in (seed, len(request.products), len(request.resources), request.period_count)]
        try:
            quality = solve_portfolio(request).quality
            rows.append([*size, "none" if quality.gap is None else f"{quality.gap:.2%}", f"{quality.seconds:.0f} s"])
        except Infeasible:
            rows.append([*size, "proven infeasible", ""])
    return {"portfolio-shapes": markdown_table(["Seed", "Products", "Lines", "Periods", "Gap", "Time"], rows)}


def _gigabytes(run: PortfolioRun) -> str:
    return f"{run.peak_bytes / 1e9:.1f} GB"


PARTS = {"target": _target, "growth": _growth, "workers": _workers, "shapes": _shapes}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.portfolio", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part (default: all)")
    parser.add_argument("--products", type=int, default=200, help=f"growth also takes {_MORE} times as many (200)")
    parser.add_argument("--seeds", type=int, default=3, help="portfolios for the target (default: 3)")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help=f"where to write {_PAGE}")
    arguments, page = parser.parse_args(), (ROOT / "docs" / _PAGE).read_text(encoding="utf-8")
    arguments.docs.mkdir(parents=True, exist_ok=True)
    for part in [arguments.only] if arguments.only else PARTS:
        blocks = PARTS[part](arguments)
        page = with_blocks(page, blocks)
        (arguments.docs / _PAGE).write_text(page, encoding="utf-8")
        print(*blocks.values(), sep="\n\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
