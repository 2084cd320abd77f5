"""Runs every trial, and writes the figures into docs/performance.md."""

import argparse
import platform
import sys
import time
from pathlib import Path

from benchmarks.pages import with_blocks
from benchmarks.solver import report
from benchmarks.solver.measure import Solver
from benchmarks.solver.trials import SIZES, WITH_TERMS, Trial
from solver_core import Options
from solver_core.runtime.cores import available_cores

DOCS = Path(__file__).parents[2] / "docs"


def run(trial: Trial, solver: Solver, seeds: int) -> None:
    for seed in range(seeds):
        instance = trial.instance(seed)
        for method, limit in trial.limits.items():
            found = solver.measure(instance, Options(method=method, time_limit=limit, gap=trial.gap, seed=seed))
            trial.results.setdefault(method, []).append(found)
            print(f"{trial.name}, seed {seed}, {method}: {found.gap:.3%} in {found.seconds:.2f} s", file=sys.stderr)
        latest = [runs[-1] for runs in trial.results.values()]
        best = max(found.profit for found in latest)
        if min(found.bound for found in latest) < best - 1e-6 * abs(best):
            raise AssertionError("One method's bound is below another's plan.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="instances of each family (default: 3)")
    parser.add_argument("--docs", type=Path, default=DOCS, help="where to write performance.md and images/")
    arguments, began = parser.parse_args(), time.monotonic()
    for group in (WITH_TERMS, *([trial] for trial in SIZES)):
        with Solver() as solver:  # a fresh process, so that one size's memory does not count for the next
            for trial in group:
                run(trial, solver, arguments.seeds)
    blocks = {
        "run": f"This run took {(time.monotonic() - began) / 60:.0f} minutes on {available_cores()} "
        f"{platform.machine()} cores with Python {platform.python_version()}, with {arguments.seeds} seeds a family.",
        "targets": report.targets_table(),
        "methods": report.methods_table(),
        "terms": report.terms_table(),
    }
    (arguments.docs / "images").mkdir(parents=True, exist_ok=True)
    report.draw_gaps(arguments.docs / "images" / "gap-against-time.png")
    page = with_blocks((DOCS / "performance.md").read_text(encoding="utf-8"), blocks)
    (arguments.docs / "performance.md").write_text(page, encoding="utf-8")
    print(*blocks.values(), sep="\n\n")


if __name__ == "__main__":
    main()
