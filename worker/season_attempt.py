"""An attempt at building a season from its file."""

from storage import documents
from storage.packing import Document
from storage.records import REFUSED, Cause
from storage.tables import job_documents
from worker import causes, messages
from worker.attempt import Attempt, Verdict


class SeasonAttempt(Attempt):
    _built: messages.SeasonBuilt | None = None

    def _order(self, threads: int) -> messages.BuildSeason:
        order, file = (
            documents.read(self._database, job_documents, self._claim.job_id, kind) for kind in ("request", "file")
        )
        return messages.BuildSeason(order.unpack(), file, threads)

    def _keep(self, message: object) -> None:
        match message:
            case messages.SeasonSoFar(phase, share):
                self._news.phase, self._news.trace = phase, Document.pack("trace", f"{share:.3f}")
            case messages.SeasonBuilt():
                self._built = message

    def _verdict_on(self, ended: messages.Ended) -> Verdict:
        if ended.how == "planned" and self._built and self._built.refusal:
            return Verdict("failed", Cause(REFUSED, self._built.refusal, "Its result lists each fault."))
        return super()._verdict_on(ended)

    def _overrun(self) -> Verdict:
        return Verdict("failed", causes.FIT_OVERRUN)

    def _finish(self, verdict: Verdict) -> list[str]:
        if self._built:
            self._news.answer, self._news.state = self._built.answer, self._built.demand
        return super()._finish(verdict)
