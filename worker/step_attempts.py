"""Attempts at a portfolio's steps: one of its tasks, or the advance from one round to the next."""

import time

from pydantic_core import from_json, to_json

from solver_core.portfolios import Outcome, Step
from solver_core.schema import TracePoint
from storage import documents, rounds, salvage, workers
from storage.packing import Document, Stored
from storage.records import Cause
from storage.tables import job_documents
from worker import causes, messages
from worker.attempt import STOP_SECONDS, Attempt, Verdict
from worker.reporter import MAX_TRACE_POINTS

_HAND_IN_SECONDS = 10.0  # an answer may hold the only plans of many products


class _StepAttempt(Attempt):
    _zero: float | None = None  # of the portfolio's clock, on this machine's

    def _read_standing(self) -> rounds.Standing:
        standing = rounds.standing_of(self._database, self._claim)
        self._zero = time.monotonic() - standing.elapsed
        return standing

    def _elapsed(self) -> float:
        return 0.0 if self._zero is None else time.monotonic() - self._zero

    def _seconds_to_stop(self) -> float:
        return STOP_SECONDS if self._leave.is_set() else _HAND_IN_SECONDS


class TaskAttempt(_StepAttempt):
    _answer: Document | None = None

    def _order(self, threads: int) -> messages.Perform:
        self._read_standing()
        task = documents.read(self._database, job_documents, self._claim.job_id, "request").unpack()
        return messages.Perform(task, self._elapsed(), threads)

    def _keep(self, message: object) -> None:
        if isinstance(message, messages.Answer):
            self._answer = Document.pack("answer", message.body)

    def _overrun(self) -> Verdict:
        return Verdict("succeeded") if self._answer else Verdict("failed", causes.OVERRUN)

    def _finish(self, verdict: Verdict) -> list[str]:
        self._news.answer, self._news.elapsed = self._answer, self._elapsed()
        return super()._finish(verdict)


class AdvanceAttempt(_StepAttempt):
    _trace: Stored | None = None
    _step: Step | None = None
    _digest: Document | None = None
    _winding_up = False
    _failure: Cause | None = None  # of an earlier advance

    def _order(self, threads: int) -> messages.Advance:
        standing = self._read_standing()
        self._winding_up, self._failure = standing.cancel_requested, standing.failure
        stored = rounds.documents_of(self._database, self._claim)
        self._trace = stored.get("trace")
        slots = workers.live_slots(self._database)
        return messages.Advance(
            request=stored["request"].unpack(),
            state=stored["state"].unpack() if "state" in stored else None,
            answers=[answer.unpack() if answer else None for answer in rounds.answers_for(self._database, self._claim)],
            elapsed=self._elapsed(),
            slots=max(min(slots, self._settings.max_running_jobs or slots), 1),
            cancelled=self._winding_up,
            gives_up=self._failure is not None,
            is_in_study=standing.is_in_study,
        )

    def _keep(self, message: object) -> None:
        if isinstance(message, Step):
            self._step = message
        elif isinstance(message, messages.Answer):
            self._digest = Document.pack("digest", message.body)

    def _verdict_on(self, ended: messages.Ended) -> Verdict:
        if ended.how == "no_plan":
            cause = self._failure or causes.no_portfolio_plan(ended.message)
            return Verdict("cancelled") if self._winding_up else Verdict("failed", cause)
        return super()._verdict_on(ended)

    def _overrun(self) -> Verdict:
        return Verdict("failed", causes.HUNG)

    def _finish(self, verdict: Verdict) -> list[str]:
        if (step := self._step) is None:
            self._news.elapsed = self._elapsed()
            return super()._finish(verdict)
        point = step.point
        report = rounds.Report(point.phase, point.manufacturer_profit, point.upper_bound, self._trace_with(point))
        made = self._conclusion(step.outcome) if step.outcome else _round_of(step)
        self._news.elapsed = self._elapsed()
        if isinstance(made, rounds.NewRound):
            return rounds.begin_round(self._database, self._claim, self._news, report, made)
        rounds.conclude(self._database, self._claim, self._news, report, made)
        return []

    def _trace_with(self, point: TracePoint) -> Document:
        points = from_json(self._trace.unpack())["points"] if self._trace else []
        kept = points if len(points) < MAX_TRACE_POINTS else points[::2]
        return Document.pack("trace", to_json({"points": [*kept, point]}))

    def _conclusion(self, outcome: Outcome) -> rounds.Conclusion:
        summary = outcome.summary
        if self._failure:
            summary.warnings.insert(0, salvage.cut_short(self._failure))
        products = [
            rounds.ProductEnd(
                product.status,
                Cause.of(product.error) if product.error else None,
                Document.pack("plan", plan) if plan else None,
            )
            for product, plan in zip(summary.products, outcome.plans, strict=True)
        ]
        packed = Document.pack("summary", to_json(summary))
        return rounds.Conclusion(
            "cancelled" if self._winding_up else "succeeded",
            packed,
            summary.profit.manufacturer,
            products,
            self._digest,
        )


def _round_of(step: Step) -> rounds.NewRound:
    tasks = [rounds.NewTask(Document.pack("request", task.body), task.seconds, task.winds_up) for task in step.tasks]
    return rounds.NewRound(Document.pack("state", step.state), tasks)
