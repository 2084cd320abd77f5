"""An attempt at a job, whose trace and best plan are stored as they come."""

from dataclasses import replace

from storage import documents
from storage.attempts import StoredPlan
from storage.packing import Document
from storage.tables import job_documents
from worker import causes, messages
from worker.attempt import Attempt, Verdict


class JobAttempt(Attempt):
    _checkpoint: messages.Checkpoint | None = None

    def _order(self, threads: int) -> messages.Solve:
        request = documents.read(self._database, job_documents, self._claim.job_id, "request")
        return messages.Solve(request.unpack(), threads)

    def _keep(self, message: object) -> None:
        match message:
            case messages.TraceSoFar(points, phase, best_profit, upper_bound):
                self._news.trace, self._news.phase = Document.pack("trace", points), phase
                self._news.best_profit, self._news.upper_bound = best_profit, upper_bound
            case messages.Checkpoint():
                self._checkpoint = message
                packed = [Document.pack("plan", message.plan)]
                if self._claim.study_id:
                    packed.append(Document.pack("digest", message.digest))
                self._news.plan = StoredPlan(packed, message.profit, message.gap)

    def _overrun(self) -> Verdict:
        if self._checkpoint is None:
            return Verdict("failed", causes.OVERRUN)
        # Parsing a large plan would stall the process for seconds, and it may be a gateway.
        plan = self._checkpoint.plan.replace(b'"stop_reason":"cancelled"', b'"stop_reason":"time_limit"', 1)
        self._keep(replace(self._checkpoint, plan=plan))
        return Verdict("succeeded")

    def _finish(self, verdict: Verdict) -> list[str]:
        if verdict.status == "succeeded" and self._checkpoint:
            if self._news.plan is None:  # a heartbeat had it, and may have kept an earlier attempt's instead
                self._keep(self._checkpoint)
            self._news.upper_bound = self._checkpoint.upper_bound
        return super()._finish(verdict)
