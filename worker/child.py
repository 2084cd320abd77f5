"""The solver process. It carries out one order after another, knows no database, and dies with its worker."""

import gc
import json
import queue
import traceback

import solver_core
from solver_core.portfolios import Outcome, advance, perform
from solver_core.runtime.children import ParentProcess, Send
from solver_core.schema import parse
from solver_core.studies import portfolio_digest
from worker import messages
from worker.messages import Ended
from worker.reporter import Reporter


def _digest_of(outcome: Outcome, request: bytes) -> bytes:
    plans = (solver_core.Plan.model_validate_json(plan) if plan else None for plan in outcome.plans)
    asked = parse(solver_core.PortfolioRequest, json.loads(request))
    return portfolio_digest(outcome.summary, plans, asked).model_dump_json().encode()


class Assignment:
    """An order, and what the worker has said about it since."""

    def __init__(self, order: messages.Order, send: Send) -> None:
        self._order, self._send = order, send
        self._reporter = Reporter(send) if isinstance(order, messages.Solve) else None
        self._stop_requested = False
        self.threads = 1 if isinstance(order, messages.Advance) else order.threads

    def request_stop(self) -> None:
        self._stop_requested = True
        if self._reporter:
            self._reporter.request_stop()

    def run(self) -> Ended:
        try:
            return Ended("stopped" if self._carry_out() else "planned")
        except solver_core.Infeasible as proof:
            return Ended("infeasible", proof.code, proof.marked_cause, proof.marked_remedy)
        except solver_core.NoPlanFound as reason:
            return Ended("stopped" if self._should_stop() else "no_plan", message=reason.marked)
        except MemoryError:
            return Ended("out_of_memory")
        except Exception as error:
            traceback.print_exc()
            return Ended("error", message=f"{type(error).__name__}: {error}"[:300])

    def _carry_out(self) -> bool:
        """Says whether it was cut short."""
        match self._order:
            case messages.Solve(request) if self._reporter:
                return self._solve(request, self._reporter)
            case messages.Perform(task, elapsed):
                body = perform(task, elapsed=elapsed, should_stop=self._should_stop, threads=lambda: self.threads)
                self._send(messages.Answer(body))
                return self._should_stop()
            case messages.BuildSeason():
                from worker.season_building import build_season  # most solver processes never read a file

                return build_season(self._order, self._send, self._should_stop, lambda: self.threads)
            case messages.Advance(request, state, answers, elapsed, slots, cancelled, gives_up, is_in_study):
                step = advance(
                    request, state, answers, elapsed=elapsed, slots=slots, cancelled=cancelled, gives_up=gives_up
                )
                if step.outcome and is_in_study:
                    self._send(messages.Answer(_digest_of(step.outcome, request)))
                self._send(step)
        return False

    def _solve(self, text: bytes, reporter: Reporter) -> bool:
        plan = None
        try:
            request = parse(solver_core.Request, json.loads(text))
            reporter.instance = request.instance
            solver_core.warm_up(request.options.method, on_compile=lambda: self._send(messages.Compiling()))
            self._send(messages.Ready())
            plan = solver_core.solve_request(
                request, reporter.on_progress, self._should_stop, threads=lambda: self.threads
            )
            return plan.quality.stop_reason == "cancelled"
        finally:
            reporter.close(plan)

    def _should_stop(self) -> bool:
        return self._reporter.should_stop if self._reporter else self._stop_requested


def main() -> None:
    parent = ParentProcess()
    assignments: queue.SimpleQueue[Assignment] = queue.SimpleQueue()
    latest: Assignment | None = None

    def hear(message: object) -> None:
        nonlocal latest
        if isinstance(message, messages.Order):
            assignments.put(latest := Assignment(message, parent.send))
        elif latest and isinstance(message, messages.UseThreads):
            latest.threads = message.threads
        elif latest and isinstance(message, messages.Stop):
            latest.request_stop()

    parent.listen(hear)
    gc.disable()  # loading makes much that lasts, and little garbage
    solver_core.warm_up("auto")
    gc.enable()
    parent.send(messages.Ready())
    while True:
        parent.send(assignments.get().run())


if __name__ == "__main__":
    main()
