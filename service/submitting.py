"""What `POST /jobs` and `POST /studies` share: who submits, idempotency, callbacks and the cap on the queue."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import structlog
from fastapi import Depends, Header

from service.addresses import BaseUrl
from service.gateway import Gateway, TheGateway
from service.problems import Refusal
from service.tenants import Tenant
from service.webhooks import objection_to
from solver_core.schema import Fault, InvalidInput, Request
from solver_core.studies import StudyRequest, expand
from storage import submissions
from storage.documents import Document
from storage.records import JobRecord, StudyRecord
from storage.submissions import KeyReused, QueueFull, Receipt, Submission, Work

log = structlog.get_logger()

_KEY_REUSED = "This Idempotency-Key was first sent with another body: use a new key for a new request."
_KEY = Header(
    alias="Idempotency-Key",
    max_length=255,
    description="Makes a retry safe: the same key and body give the first answer, and another body is refused.",
    examples=["PO-2027-0042-v1"],
)


@dataclass(frozen=True)
class Submitter:
    gateway: Gateway
    tenant: str
    base_url: str
    idempotency_key: str | None

    def submit_job(self, request: Request) -> Receipt[JobRecord]:
        submission, work = self._submission(request), _work(request, request.instance.name)
        with self._refusals(new_jobs=1):
            receipt = submissions.submit_job(self.gateway.database, submission, work, self._max_queued)
        log.info("job_accepted", job_id=receipt.record.id, replayed=receipt.replayed)
        self.gateway.announce(receipt.new_job_ids)
        return receipt

    def submit_study(self, study: StudyRequest) -> Receipt[StudyRecord]:
        submission, stored = self._submission(study), Document.pack("request", study.model_dump_json())
        cells = [_work(cell.request, cell.varied.name) for cell in expand(study)]
        with self._refusals(new_jobs=len(cells)):
            database = self.gateway.database
            receipt = submissions.submit_study(database, submission, study.kind, stored, cells, self._max_queued)
        log.info("study_accepted", study_id=receipt.record.id, cells=len(cells), replayed=receipt.replayed)
        self.gateway.announce(receipt.new_job_ids)
        return receipt

    @property
    def _max_queued(self) -> int:
        return self.gateway.settings.max_queued_jobs

    def _submission(self, request: Request | StudyRequest) -> Submission:
        check_callback(request, self.tenant, self.gateway)
        return Submission(
            tenant=self.tenant,
            reference=request.reference,
            name=request.instance.name,
            idempotency_key=self.idempotency_key,
            fingerprint=_fingerprint(request) if self.idempotency_key else None,
            request_id=structlog.contextvars.get_contextvars().get("request_id"),
            callback_url=request.callback_url,
            base_url=self.base_url if request.callback_url else None,
        )

    @contextmanager
    def _refusals(self, new_jobs: int) -> Iterator[None]:
        try:
            yield
        except KeyReused:
            fault = Fault(path="Idempotency-Key", message=_KEY_REUSED)
            raise Refusal(422, "idempotency_key_reused", _KEY_REUSED, errors=[fault]) from None
        except QueueFull:
            limit = f"A tenant may have {self._max_queued:,} jobs queued (OMNIPRICE_MAX_QUEUED_JOBS)"
            if new_jobs > self._max_queued:  # waiting would not help
                raise InvalidInput.at("", f"{limit}, and this study has {new_jobs:,}: split it.") from None
            detail = f"{limit}, and {new_jobs:,} more would pass that limit: wait, or cancel some."
            raise Refusal(429, "queue_full", detail, {"Retry-After": "10"}) from None


def check_callback(request: Request | StudyRequest, tenant: str, gateway: Gateway) -> None:
    if request.callback_url is not None and (objection := objection_to(request.callback_url, tenant, gateway.settings)):
        raise InvalidInput.at("callback_url", objection)


def _work(request: Request, name: str | None) -> Work:
    return Work(Document.pack("request", request.model_dump_json()), request.options.time_limit, name)


def _fingerprint(request: Request | StudyRequest) -> str:
    """Of the meaning, not the spelling. Without defaults, it stays the same when a release adds a field."""
    return hashlib.sha256(request.model_dump_json(exclude_defaults=True).encode()).hexdigest()


async def _submitter(
    gateway: TheGateway,
    tenant: Tenant,
    base_url: BaseUrl,
    idempotency_key: Annotated[str, _KEY] = "",
) -> Submitter:
    return Submitter(gateway, tenant, base_url, idempotency_key or None)


TheSubmitter = Annotated[Submitter, Depends(_submitter)]
