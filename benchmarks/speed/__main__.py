"""The working tree's CPU time as a multiple of a commit's, on the same synthetic requests.

python -m benchmarks.speed COMMIT [--rounds 5] [--only WORD]
"""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy import stats

from benchmarks.demand_history import as_csv, export
from benchmarks.pages import markdown_table
from benchmarks.portfolios import portfolio
from benchmarks.solver.families import Data, season
from benchmarks.solver.markets import market

ROOT = Path(__file__).parents[2]
_COMMITS = ROOT / ".venv" / "commits"  # kept, so that a commit's kernels are compiled once
_KERNELS = Path("solver_core", "__pycache__", "kernels")
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_TOLERATED = 1.05  # a smaller change is not named, however sure it is


@dataclass
class Workload:
    name: str
    task: str  # a function of `timer`
    bodies: Sequence[str]  # the first only loads what the task needs, and is not counted
    before: list[float] = field(default_factory=list)  # the commit's seconds, by round
    after: list[float] = field(default_factory=list)
    failure: str = ""  # why the commit cannot run it


class TaskFailed(Exception):
    pass


def workloads() -> list[Workload]:
    """Several seeds of each, since any change to the search makes one instance luckier and another less so."""

    def jobs(instances: Sequence[Data], gap: float) -> list[str]:
        options = {"gap": gap, "time_limit": 600}  # the gap ends each solve, however busy the machine is
        return [json.dumps({"instance": each, "options": options}) for each in (season(2, 3, 5, 0), *instances)]

    options = {"gap": 0.01, "time_limit": 600}
    portfolios = [portfolio(1, 0, zones=1, periods=3), *(portfolio(4, seed, zones=5, periods=8) for seed in range(2))]
    return [
        Workload("Small jobs, 5 × 8", "job", jobs([season(5, 8, 21, seed) for seed in range(4)], 0.001)),
        Workload("The paper's game, 100 × 26", "job", jobs([season(100, 26, 41, seed) for seed in range(3)], 0.001)),
        Workload("Retailers and deals, 24 × 13", "job", jobs([market(24, 13, 21, 3, seed) for seed in range(2)], 0.01)),
        Workload("Portfolios of 4", "portfolio", [json.dumps(each | {"options": options}) for each in portfolios]),
        Workload("A fit, 100 × 104", "fit", [as_csv(export(zones, 104, season=0.3)) for zones in (2, 100)]),
        Workload("Workbooks, 50 × 26", "workbooks", jobs([season(50, 26, 11, 0)], 0.05)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=5, help="more rounds narrow the intervals")
    parser.add_argument("--only", default="", metavar="WORD", help="the workloads with this in their name")
    arguments = parser.parse_args()
    chosen = [each for each in workloads() if arguments.only.lower() in each.name.lower()]
    if arguments.rounds < 2 or not chosen:
        parser.error("Give at least 2 rounds, and a word of a workload's name.")
    earlier = checked_out(arguments.commit)
    for number in range(arguments.rounds):
        print(f"Round {number + 1} of {arguments.rounds}", file=sys.stderr)
        # New processes each round, so that the intervals cover a process's luck with its memory.
        with timer_in(earlier) as before, timer_in(ROOT) as after, TemporaryDirectory() as folder:
            for workload in (each for each in chosen if not each.failure):
                run_round(workload, before, after, Path(folder, "body"), number)
    header = ["Workload", f"CPU s at {earlier.name[:7]}", "CPU s now", "Ratio", "95% interval", "Verdict"]
    print(markdown_table(header, map(row, chosen)))


def checked_out(commit: str) -> Path:
    """A folder with the commit's files. It runs on the working tree's libraries."""
    command = ["git", "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"]
    if not (name := subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()):
        raise SystemExit(f"There is no commit {commit!r}: name one from `git log`.")
    if not (folder := _COMMITS / name).exists():
        _COMMITS.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=_COMMITS) as scratch:
            archive, files = Path(scratch, "files.tar"), Path(scratch, "files")
            subprocess.run(["git", "archive", "--output", archive, name], cwd=ROOT, check=True)
            shutil.unpack_archive(archive, files)
            if (ROOT / _KERNELS).exists():  # each is named after its code, so only the unchanged ones are loaded
                shutil.copytree(ROOT / _KERNELS, files / _KERNELS)
            files.rename(folder)
    return folder


@contextmanager
def timer_in(tree: Path) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("timer.py"))]
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": str(tree)}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as timer:
        yield timer


def run_round(
    workload: Workload, before: subprocess.Popen[str], after: subprocess.Popen[str], file: Path, number: int
) -> None:
    """The versions take turns on each request, and at going first."""
    seconds: dict[subprocess.Popen[str], list[float]] = {before: [], after: []}
    for turn, body in enumerate(workload.bodies, number):
        file.write_text(body, encoding="utf-8")
        for timer in (before, after) if turn % 2 else (after, before):
            try:
                seconds[timer].append(seconds_of(timer, workload.task, file))
            except TaskFailed as error:
                if timer is after:
                    raise SystemExit(f"{workload.name} fails in the working tree. {error}") from None
                workload.failure = str(error)
                return
    workload.before.append(sum(seconds[before][1:]))
    workload.after.append(sum(seconds[after][1:]))


def seconds_of(timer: subprocess.Popen[str], task: str, file: Path) -> float:
    assert timer.stdin
    assert timer.stdout
    print(json.dumps([task, str(file)]), file=timer.stdin, flush=True)
    if not (line := timer.stdout.readline()):
        raise SystemExit("A version's process ended. Its error is above.")
    if "error" in (answer := json.loads(line)):
        raise TaskFailed(answer["error"])
    return float(answer["seconds"])


def ratio_and_interval(before: Sequence[float], after: Sequence[float]) -> tuple[float, float, float]:
    """The geometric mean of the rounds' ratios, and Student's 95% interval for it."""
    logarithms = [math.log(new / old) for old, new in zip(before, after, strict=True)]
    mean, error = statistics.fmean(logarithms), statistics.stdev(logarithms) / math.sqrt(len(logarithms))
    margin = float(stats.t.ppf(0.975, len(logarithms) - 1)) * error
    return math.exp(mean), math.exp(mean - margin), math.exp(mean + margin)


def verdict(ratio: float, low: float, high: float) -> str:
    if low > 1 and ratio > _TOLERATED:
        return "slower"
    if high < 1 and ratio < 1 / _TOLERATED:
        return "faster"
    return "no change shown"


def row(workload: Workload) -> list[str]:
    if workload.failure:
        return [workload.name, "", "", "", "", f"the commit cannot run it: {workload.failure.partition(':')[0]}"]
    ratio, low, high = ratio_and_interval(workload.before, workload.after)
    figures = (statistics.median(workload.before), statistics.median(workload.after), ratio)
    return [workload.name, *(f"{each:.2f}" for each in figures), f"{low:.2f} to {high:.2f}", verdict(ratio, low, high)]


if __name__ == "__main__":
    main()
