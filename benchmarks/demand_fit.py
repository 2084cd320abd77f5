"""How long a demand fit takes, from the file's bytes to the answer, and how that grows with the zones.

python -m benchmarks.demand_fit [--zones 100] [--weeks 150]
"""

import argparse
import io
import json
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import xlsxwriter

from benchmarks.demand_history import as_csv, export, simulate
from interchange import read_history
from solver_core import Instance, Request
from solver_core.estimation import fit_demand

_EXAMPLE = Path(__file__).parents[1] / "examples" / "rain-jacket.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zones", type=int, default=100)
    parser.add_argument("--weeks", type=int, default=150)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| Zones × weeks | Format | Size (MB) | Reading (s) | Fitting (s) | Both (s) |\n|---|---|---|---|---|---|")
    for zones in (max(arguments.zones // 10, 1), arguments.zones):
        rows = simulate(_instance(zones), arguments.weeks)
        files = {"CSV": as_csv(rows).encode(), "JSON": json.dumps(rows).encode(), "xlsx": _as_xlsx(rows)}
        for name, body in files.items():
            _report(f"{zones} × {arguments.weeks}", name, body, ["promotion"], None, arguments.repeats)
    for zones in (arguments.zones, 5 * arguments.zones):
        body = as_csv(export(zones, arguments.weeks, season=0.3)).encode()
        _report(f"{zones} × {arguments.weeks}", "CSV export", body, [], 13, arguments.repeats)


def _report(size: str, name: str, body: bytes, controls: list[str], horizon: int | None, repeats: int) -> None:
    read = partial(read_history, body, controls=controls, guess=True)
    reading, fitting = _seconds(read, repeats), _seconds(partial(fit_demand, read(), horizon=horizon), repeats)
    figures = " | ".join(f"{figure:.2f}" for figure in (len(body) / 1e6, reading, fitting, reading + fitting))
    print(f"| {size} | {name} | {figures} |", flush=True)


def _instance(zones: int) -> Instance:
    instance = Request.model_validate_json(_EXAMPLE.read_bytes()).instance
    copies = [instance.zones[i % len(instance.zones)].model_copy(update={"id": f"zone {i}"}) for i in range(zones)]
    return instance.model_copy(update={"zones": copies})


def _as_xlsx(rows: list[dict[str, Any]]) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for number, values in enumerate([list(rows[0]), *(list(row.values()) for row in rows)]):
            sheet.write_row(number, 0, values)
    return out.getvalue()


def _seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


if __name__ == "__main__":
    main()
