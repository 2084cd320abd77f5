"""The parts of the worker that need no server."""

import json
import os
import queue
import signal
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import solver_core
from solver_core.runtime import cores
from solver_core.schema import TracePoint, parse
from tests.service.helpers import case, quick
from tests.support.servers import is_gone, send_to_all, solvers_of, wait_until
from worker.dispatcher import share_of
from worker.messages import Checkpoint, Solve
from worker.reporter import MAX_TRACE_POINTS, Reporter, ThinnedTrace
from worker.solver_process import SolverProcess


def point(iteration, profit=None):
    figures = {"manufacturer_profit": profit, "retailer_profit": None, "upper_bound": None}
    return TracePoint(iteration=iteration, seconds=0, phase="search", **figures)


@pytest.mark.parametrize("length", [1, 1_000, 1_001, 7_777])
def test_a_trace_is_thinned_evenly_and_keeps_both_ends(length):
    trace = ThinnedTrace()
    for iteration in range(length):
        trace.add(point(iteration))
    kept = [point.iteration for point in trace.points()]
    assert min(length, MAX_TRACE_POINTS / 2) <= len(kept) <= MAX_TRACE_POINTS
    assert (kept[0], kept[-1]) == (0, length - 1)
    assert len({later - earlier for earlier, later in pairwise(kept[:-1])}) <= 1


def test_the_best_plan_is_sent_although_the_solver_goes_quiet_and_the_others_are_never_built():
    plan = solver_core.solve(parse(solver_core.Request, quick()).instance)
    sent, built = queue.SimpleQueue(), []
    reporter = Reporter(sent.put)
    for profit in range(100):
        reporter.on_progress(solver_core.Progress(point(profit, profit), lambda p=profit: built.append(p) or plan))
    while 99 not in built:
        message = sent.get(timeout=60)
    reporter.close(None)
    while not isinstance(message, Checkpoint):
        message = sent.get_nowait()
    assert message.profit == plan.profit.manufacturer
    assert len(built) <= 2


@pytest.mark.parametrize(("count", "shares"), [(8, [8]), (8, [3, 3, 2]), (2, [1, 1]), (2, [1, 1, 1])])
def test_running_jobs_divide_the_cores(count, shares):
    assert [share_of(count, len(shares), place) for place in range(len(shares))] == shares


@pytest.mark.parametrize(("quota", "expected"), [("max 100000", 16), ("400000 100000", 4), ("20000 100000", 1)])
def test_a_containers_quota_counts(monkeypatch, tmp_path, quota, expected):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(cores, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _pid: set(range(16)), raising=False)
    assert cores.available_cores() == expected


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
def test_a_solver_process_counts_and_kills_its_children_and_leaves_standard_input_alone():
    solver = SolverProcess()
    try:
        solver.send(Solve(json.dumps(case("season-20x13", method="exact", gap=0)).encode(), threads=1))
        (head,) = solvers_of(os.getpid())
        highs = wait_until(lambda: next((child for child in head.children() if child.cpu_times().user > 0.3), None))
        send_to_all([head, highs], signal.SIGSTOP)
        assert solver.usage()[1] == pytest.approx(head.memory_info().rss + highs.memory_info().rss, rel=0.03)
        # On Windows, NumPy would not load while a thread reads a pipe there.
        assert Path(f"/proc/{head.pid}/fd/0").readlink() == Path(os.devnull)
    finally:
        solver.kill()
    wait_until(lambda: is_gone(highs), seconds=20)
