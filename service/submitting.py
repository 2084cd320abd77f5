"""What all submissions share: who submits, idempotency, callbacks and the cap on the queue."""

from collections.abc import Callable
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
from storage.records import JobRecord, PortfolioRecord, RecordT, StudyRecord
from storage.submissions import KeyReused, QueueFull, Receipt, Submission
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
        return await self._store("job", heading, partial(submissions.submit_job, work=work))

    async def submit_replan(self, job: JobRecord, body: Payload, fields: dict[str, Any]) -> Receipt[JobRecord]:
        parent = await to_thread.run_sync(self._as_parent, job)
        size = body.likely_size + parent.request.least_size + parent.plan.least_size
        arguments = body, fields, parent, self._max_time_limit
        heading, work = await self.gateway.offloader.run(size, incoming.replan, *arguments)
        return await self._store("job", heading, partial(submissions.submit_job, work=work, parent_id=job.id))

    async def submit_study(self, body: Payload) -> Receipt[StudyRecord]:
        # However small its body, a study may have a thousand cells.
        heading, study = await self.gateway.offloader.run_apart(incoming.study, body, self._max_time_limit)
        submit = partial(submissions.submit_study, kind=study.kind, request=study.request, cells=study.cells)
        return await self._store("study", heading, submit, cells=len(study.cells))

    async def submit_portfolio(self, body: Payload) -> Receipt[PortfolioRecord]:
        offloader = self.gateway.offloader
        heading, work, by_sku = await offloader.run(body.portfolio_size, incoming.portfolio, body, self._max_time_limit)
        submit = partial(submissions.submit_portfolio, work=work, by_sku=by_sku)
        return await self._store("portfolio", heading, submit, products=len(by_sku))

    async def _store(
        self, subject: str, heading: Heading, submit: Callable[..., Receipt[RecordT]], **logged: int
    ) -> Receipt[RecordT]:
        database, most = self.gateway.database, self.gateway.settings.max_queued_jobs
        try:
            receipt = await to_thread.run_sync(partial(submit, database, self._submission(heading), max_queued=most))
        except KeyReused:
            fault = Fault(path="Idempotency-Key", message=_KEY_REUSED)
            raise Refusal(422, "idempotency_key_reused", _KEY_REUSED, errors=[fault]) from None
        except QueueFull as full:
            limit = f"A tenant may have {most:,} jobs queued (OMNIPRICE_MAX_QUEUED_JOBS)"
            if full.new_jobs > most:  # waiting would not help
                raise InvalidInput.at("", f"{limit}, and this study has {full.new_jobs:,}: split it.") from None
            detail = f"{limit}, and {full.new_jobs:,} more would pass that limit: wait, or cancel some."
            raise Refusal(429, "queue_full", detail, {"Retry-After": "10"}) from None
        log.info(f"{subject}_accepted", **{f"{subject}_id": receipt.record.id}, **logged, replayed=receipt.replayed)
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
