"""python -m benchmarks.paper"""

import argparse
import multiprocessing
import os
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.pages import with_blocks
from benchmarks.paper import claims, method_figures, study_figures, tables
from benchmarks.paper.experiments import ROOT, Experiments, run_all
from solver_core import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description="Repeat the paper's experiments.")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where to write paper.md and images/")
    parser.add_argument("--seeds", type=int, default=20, help="runs of each method in Table 1 (default: 20)")
    parser.add_argument("--workers", type=int, default=2, help="solves at once, each on one core (default: 2)")
    arguments = parser.parse_args()
    if arguments.seeds < 2 or arguments.workers < 1:
        parser.error("a deviation needs at least 2 seeds, and the solves at least 1 worker")

    warm_up()  # once here, so that the workers find the kernels in the cache
    started = time.monotonic()
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn"), warm_up) as pool:
        results = run_all(
            pool, arguments.seeds, lambda part: print(f"{time.monotonic() - started:4.0f} s  {part}", file=sys.stderr)
        )
    run = (
        f"The run below took {time.monotonic() - started:.0f} s, {results.contract_seconds:.0f} s of it for the "
        f"{len(results.contracts.rows)} cells of the contract study. It made {arguments.workers} solves at a time, "
        f"each on one thread, on {os.cpu_count()} {platform.machine()} cores with Python {platform.python_version()}."
    )
    publish(results, run, arguments.docs)


def publish(results: Experiments, run: str, docs: Path) -> None:
    """Draw the figures, and replace each block of paper.md that lies between <!-- name --> and <!-- end -->."""
    images = docs / "images"
    images.mkdir(parents=True, exist_ok=True)
    method_figures.draw(results, images)
    study_figures.draw(results, images)
    blocks = {
        "run": run,
        "gaps": tables.gaps_table(results),
        "table 1": tables.methods_table(results),
        "sizes": tables.sizes_table(results),
        "method claims": tables.claims_table(claims.about_methods(results)),
        "contract claims": tables.claims_table(claims.about_contracts(results.contracts)),
        "capacity claims": tables.claims_table(claims.about_capacity(results.under, results.over)),
        "sensitivity claims": tables.claims_table(claims.about_sensitivity(results.sensitivity)),
    }
    page = with_blocks((ROOT / "docs" / "paper.md").read_text(encoding="utf-8"), blocks)
    (docs / "paper.md").write_text(page, encoding="utf-8")
    print(*blocks.values(), f"Wrote {docs / 'paper.md'} and its figures.", sep="\n\n")


if __name__ == "__main__":
    main()
