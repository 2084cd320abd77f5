"""What all submissions share: who submits, idempotency, callbacks and the cap on the queue."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import structlog
from anyio import to_thread
from fastapi import Depends, Header

from service.addresses import BaseUrl
from service.conversions import incoming
from service.conversions.incoming import Heading, Parent, Payload
from service.gateway import Gateway, TheGateway
from service.problems import Refusal
from service.tenants import Tenant
from service.webhooks import objection_to
from solver_core.schema import Fault, InvalidInput
from storage import documents, submissions
from storage.records import JobRecord, PortfolioRecord, StudyRecord
from storage.submissions import KeyReused, QueueFull, Receipt, Submission, Work
from storage.tables import job_documents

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

    async def submit_job(self, body: Payload) -> Receipt[JobRecord]:
        heading, work = await self.gateway.offloader.run(body.likely_size, incoming.job, body, self._max_time_limit)
        return await self._store_job(heading, work)

    async def submit_replan(self, job: JobRecord, body: Payload, fields: dict[str, Any]) -> Receipt[JobRecord]:
        parent = await to_thread.run_sync(self._as_parent, job)
        size = body.likely_size + parent.request.least_size + parent.plan.least_size
        arguments = body, fields, parent, self._max_time_limit
        heading, work = await self.gateway.offloader.run(size, incoming.replan, *arguments)
        return await self._store_job(heading, work, parent.id)

    async def submit_study(self, body: Payload) -> Receipt[StudyRecord]:
        # However small its body, a study may have a thousand cells.
        heading, study = await self.gateway.offloader.run_apart(incoming.study, body, self._max_time_limit)
        database, submission = self.gateway.database, self._submission(heading)
        with self._refusals(new_jobs=len(study.cells)):
            receipt = await to_thread.run_sync(
                submissions.submit_study, database, submission, study.kind, study.request, study.cells, self._max_queued
            )
        log.info("study_accepted", study_id=receipt.record.id, cells=len(study.cells), replayed=receipt.replayed)
        self.gateway.announce(receipt.new_job_ids)
        return receipt

    async def submit_portfolio(self, body: Payload) -> Receipt[PortfolioRecord]:
        offloader = self.gateway.offloader
        heading, work, by_sku = await offloader.run(body.portfolio_size, incoming.portfolio, body, self._max_time_limit)
        arguments = self.gateway.database, self._submission(heading), work, by_sku, self._max_queued
        with self._refusals(new_jobs=1):
            receipt = await to_thread.run_sync(submissions.submit_portfolio, *arguments)
        log.info("portfolio_accepted", portfolio_id=receipt.record.id, products=len(by_sku), replayed=receipt.replayed)
        self.gateway.announce(receipt.new_job_ids)
        return receipt

    async def _store_job(self, heading: Heading, work: Work, parent_id: str | None = None) -> Receipt[JobRecord]:
        arguments = self.gateway.database, self._submission(heading), work, self._max_queued, parent_id
        with self._refusals(new_jobs=1):
            receipt = await to_thread.run_sync(submissions.submit_job, *arguments)
        log.info("job_accepted", job_id=receipt.record.id, replayed=receipt.replayed)
        self.gateway.announce(receipt.new_job_ids)
        return receipt

    def _as_parent(self, job: JobRecord) -> Parent:
        """A callback that the operator has since ruled out is left behind, or the job could never be planned again."""
        read = partial(documents.read, self.gateway.database, job_documents, job.id)
        is_allowed = job.callback_url and not objection_to(job.callback_url, self.tenant, self.gateway.settings)
        return Parent(job.id, read("request"), read("plan"), job.callback_url if is_allowed else None)

    @property
    def _max_time_limit(self) -> float | None:
        return self.gateway.settings.max_time_limit_seconds

    @property
    def _max_queued(self) -> int:
        return self.gateway.settings.max_queued_jobs

    def _submission(self, heading: Heading) -> Submission:
        check_callback(heading.callback_url, self.tenant, self.gateway)
        return Submission(
            tenant=self.tenant,
            reference=heading.reference,
            name=heading.name,
            sku=heading.sku,
            idempotency_key=self.idempotency_key,
            fingerprint=heading.fingerprint if self.idempotency_key else None,
            request_id=structlog.contextvars.get_contextvars().get("request_id"),
            callback_url=heading.callback_url,
            base_url=self.base_url if heading.callback_url else None,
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


def check_callback(url: str | None, tenant: str, gateway: Gateway) -> None:
    if url is not None and (objection := objection_to(url, tenant, gateway.settings)):
        raise InvalidInput.at("callback_url", objection)


async def _submitter(
    gateway: TheGateway,
    tenant: Tenant,
    base_url: BaseUrl,
    idempotency_key: Annotated[str, _KEY] = "",
) -> Submitter:
    return Submitter(gateway, tenant, base_url, idempotency_key or None)


TheSubmitter = Annotated[Submitter, Depends(_submitter)]
