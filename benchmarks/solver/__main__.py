"""Runs every trial, and writes the figures into docs/performance.md."""

import argparse
import platform
import sys
from pathlib import Path

from benchmarks.pages import with_blocks
from benchmarks.solver import report
from benchmarks.solver.measure import Solver, first_plan_seconds
from benchmarks.solver.trials import (
    AWKWARD,
    AWKWARD_SPRINTS,
    MARKETS,
    RUN_SHAPES,
    SHAPE_SPRINTS,
    SHAPES,
    SIZES,
    WITH_TERMS,
    Trial,
)
from solver_core import Options
from solver_core.runtime.cores import available_cores

DOCS = Path(__file__).parents[2] / "docs"


def run(trial: Trial, solver: Solver, seeds: int) -> None:
    for seed in range(seeds):
        instance = trial.instance(seed)
        for method, limit in trial.limits.items():
            options = Options(method=method, time_limit=limit, gap=trial.gap, seed=seed)
            found = solver.measure({"instance": instance, "options": options, "baseline": trial.baseline(seed)})
            trial.results.setdefault(method, []).append(found)
            print(
                f"{trial.name}, seed {seed}, {method}: {found.profit:,.0f}, {found.gap:.3%} in {found.seconds:.2f} s",
                file=sys.stderr,
            )
        latest = [runs[-1] for runs in trial.results.values()]
        best = max(found.profit for found in latest)
        if min(found.bound for found in latest) < best - 1e-6 * abs(best):
            raise AssertionError("One method's bound is below another's plan.")


def _sizes(arguments: argparse.Namespace) -> dict[str, str]:
    for group in (WITH_TERMS, *([trial] for trial in SIZES)):
        _run_all(group, arguments.seeds)
    (arguments.docs / "images").mkdir(parents=True, exist_ok=True)
    report.draw_gaps(arguments.docs / "images" / "gap-against-time.png")
    return {"targets": report.targets_table(), "methods": report.methods_table()}


def _awkward(arguments: argparse.Namespace) -> dict[str, str]:
    for group in (AWKWARD_SPRINTS, *([trial] for trial in AWKWARD)):
        _run_all(group, arguments.seeds)
    return {"awkward": report.awkward_table()}


def _markets(arguments: argparse.Namespace) -> dict[str, str]:
    for trial in MARKETS:
        _run_all([trial], arguments.seeds)
    return {"markets": report.markets_table()}


def _shapes(arguments: argparse.Namespace) -> dict[str, str]:
    _run_all([*SHAPES, RUN_SHAPES, SHAPE_SPRINTS], (arguments.shapes + 1) // 2)
    return {"shapes": report.shapes_table(), "worst-shapes": report.worst_shapes_table()}


def _first_plan(_: argparse.Namespace) -> dict[str, str]:
    cold, warm = first_plan_seconds()
    return {"first-plan": f"The example's plan takes {cold:.0f} s the first time, and {warm:.1f} s after that."}


def _run_all(trials: list[Trial], seeds: int) -> None:
    with Solver() as solver:  # a fresh process, so that one size's memory does not count for the next
        for trial in trials:
            run(trial, solver, seeds)


PARTS = {"first-plan": _first_plan, "shapes": _shapes, "markets": _markets, "awkward": _awkward, "sizes": _sizes}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part (default: all)")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each family (default: 3)")
    parser.add_argument("--shapes", type=int, default=100, help="random shapes, half with retailers (default: 100)")
    parser.add_argument("--docs", type=Path, default=DOCS, help="where to write performance.md and images/")
    arguments, page = parser.parse_args(), (DOCS / "performance.md").read_text(encoding="utf-8")
    arguments.docs.mkdir(parents=True, exist_ok=True)
    machine = f"{available_cores()} {platform.machine()} cores with Python {platform.python_version()}"
    for part in [arguments.only] if arguments.only else PARTS:
        blocks = PARTS[part](arguments)
        page = with_blocks(page, blocks | {"run": f"Measured on {machine}, with {arguments.seeds} seeds a family."})
        (arguments.docs / "performance.md").write_text(page, encoding="utf-8")
        print(*blocks.values(), sep="\n\n")


if __name__ == "__main__":
    main()
