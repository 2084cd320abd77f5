"""How long a range takes from its export's bytes to its portfolio, and how that grows with the products.

python -m benchmarks.range_fit [--products 5 50] [--stores 100] [--weeks 156] [--cores 2]
"""

import argparse
import threading
import time
from contextlib import suppress

import psutil

from benchmarks.range_export import export
from interchange.limits import MAX_EXPORT_BYTES
from interchange.sales.orders import SeasonOrder, Upload
from solver_core.estimation import FitOptions
from solver_core.runtime.processes import Processes
from solver_core.seasons import Answers

_ORDER = SeasonOrder(
    source="history",
    answers=Answers(products=["all"], protect=["volume", "retailers"], deal_fee=600),
    options=FitOptions(),
    keep=False,
    file=Upload(max_bytes=MAX_EXPORT_BYTES),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[5, 50])
    parser.add_argument("--stores", type=int, default=100)
    parser.add_argument("--weeks", type=int, default=156)
    parser.add_argument("--cores", type=int, default=2)
    arguments = parser.parse_args()
    _ORDER.season(_ORDER.demand(export(2, 2, 60), lambda _: None, map))  # loads the libraries and the kernels
    print("| Products | Size (MB) | Reading (s) | Fitting (s) | Building (s) | All (s) | CPU (s) | Memory (GB) |")
    print("|---" * 8 + "|")
    for products in arguments.products:
        body = export(products, arguments.stores, arguments.weeks, retailers=4)
        figures = (len(body) / 1e6, *_measured(body, arguments.cores))
        print(f"| {products} | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |", flush=True)


def _measured(body: bytes, cores: int) -> list[float]:
    """CPU time and memory are those of this process and its helpers together."""
    memory, ended, reports = [0], threading.Event(), list[float]()
    watcher = threading.Thread(target=_watch_memory, args=(memory, ended))
    watcher.start()
    began, cpu = time.monotonic(), _cpu_seconds()
    with Processes(lambda: cores) as processes:
        demand = _ORDER.demand(body, lambda _: reports.append(time.monotonic()), processes.map)
    fitted = time.monotonic()
    assert _ORDER.season(demand).model_dump_json()
    built = time.monotonic()
    ended.set()
    watcher.join()
    stages = reports[0] - began, fitted - reports[0], built - fitted, built - began
    return [*stages, _cpu_seconds() - cpu, max(memory) / 1e9]


def _cpu_seconds() -> float:
    times = psutil.Process().cpu_times()
    return float(times.user + times.system + times.children_user + times.children_system)


def _watch_memory(memory: list[int], ended: threading.Event) -> None:
    own = psutil.Process()
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            memory.append(sum(process.memory_info().rss for process in (own, *own.children())))


if __name__ == "__main__":
    main()
