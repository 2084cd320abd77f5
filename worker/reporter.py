"""In the solver process: passes on the trace and the best plan, at a cost that stays small beside the solve."""

import threading
import time
import traceback
from collections.abc import Callable

from pydantic_core import to_json

from solver_core import Instance, Plan, Progress
from solver_core.schema import TracePoint
from solver_core.studies import digest
from worker.messages import Checkpoint, TraceSoFar

MAX_TRACE_POINTS = 1_000
_REPORT_SECONDS = 0.25
_REST_PER_CHECKPOINT = 20  # times as long as the last checkpoint took to build


class ThinnedTrace:
    """Evenly spaced points from the first on, and always the latest."""

    def __init__(self) -> None:
        self._kept: list[TracePoint] = []
        self._latest: TracePoint | None = None
        self._seen, self._stride = 0, 1

    def add(self, point: TracePoint) -> None:
        if self._latest and (self._seen - 1) % self._stride == 0:
            self._kept.append(self._latest)
        if len(self._kept) >= MAX_TRACE_POINTS:
            self._kept, self._stride = self._kept[::2], self._stride * 2
        self._latest = point
        self._seen += 1

    def points(self) -> list[TracePoint]:
        return [*self._kept, self._latest] if self._latest else []


class Reporter:
    """Works on its own thread, so that a solver which goes quiet still has its best plan stored."""

    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send
        self._trace = ThinnedTrace()
        self._lock = threading.Lock()
        self._latest: Progress | None = None
        self._traced: Progress | None = None
        self._best: Progress | None = None
        self._checkpointed: Progress | None = None
        self._checkpoint_due = 0.0
        self._woken = threading.Event()
        self._stop_requested = self._closing = False
        self.should_stop = False
        self.instance: Instance | None = None  # once the request is read
        self._thread = threading.Thread(target=self._report, daemon=True)
        self._thread.start()

    def on_progress(self, progress: Progress) -> None:
        with self._lock:
            self._trace.add(progress.point)
            self._latest = progress
            if progress.best_plan:
                self._best = progress

    def request_stop(self) -> None:
        self._stop_requested = True
        self._woken.set()

    def close(self, plan: Plan | None) -> None:
        self._closing = True
        self._woken.set()
        self._thread.join()
        self._send_trace()
        if plan:
            self._send(_checkpoint_of(plan, self.instance))

    def _report(self) -> None:
        while True:
            self._woken.wait(_REPORT_SECONDS)
            self._woken.clear()
            if self._closing:
                return
            # The solver hears of a stop only after the best plan is safe: it may be killed before it has wound up.
            stopping = self._stop_requested and not self.should_stop
            if stopping or time.monotonic() >= self._checkpoint_due:
                self._send_checkpoint()
            self.should_stop |= stopping
            self._send_trace()

    def _send_trace(self) -> None:
        with self._lock:
            latest, points = self._latest, self._trace.points()
        if latest and latest is not self._traced:
            self._traced, last = latest, latest.point
            self._send(TraceSoFar(to_json({"points": points}), last.phase, last.manufacturer_profit, last.upper_bound))

    def _send_checkpoint(self) -> None:
        best, stored = self._best, self._checkpointed
        if best is None or best.best_plan is None or (stored and _figures(stored) == _figures(best)):
            return
        self._checkpointed, began = best, time.monotonic()
        try:
            plan = best.best_plan()
            # A checkpoint is served only if the job is cut short.
            quality = plan.quality.model_copy(update={"stop_reason": "cancelled"})
            self._send(_checkpoint_of(plan.model_copy(update={"quality": quality}), self.instance))
        except Exception:
            traceback.print_exc()  # the solve goes on, and its final plan is audited on its own
        self._checkpoint_due = time.monotonic() + _REST_PER_CHECKPOINT * (time.monotonic() - began)


def _figures(progress: Progress) -> tuple[float | None, float | None]:
    return progress.point.manufacturer_profit, progress.point.upper_bound


def _checkpoint_of(plan: Plan, instance: Instance | None) -> Checkpoint:
    quality, figures = plan.quality, digest(plan, instance)
    return Checkpoint(to_json(plan), to_json(figures), plan.profit.manufacturer, quality.upper_bound, quality.gap)
