"""What all submissions share: who submits, idempotency, callbacks and the cap on the queue."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVarTuple

import sqlalchemy as sa
import structlog
from anyio import to_thread
from fastapi import Depends, Header

from interchange.sales.orders import SeasonOrder
from service.addresses import BaseUrl
from service.conversions import incoming, seasons
from service.conversions.incoming import Heading, Parent, Payload
from service.conversions.outgoing import StoredPortfolio
from service.finding import ID, checked_id
from service.gateway import Gateway, TheGateway
from service.problems import Refusal
from service.starting import earlier_plans, stored_request
from service.tenants import Tenant
from service.webhooks import objection_to
from solver_core.estimation.reading import Reading
from solver_core.schema import Fault, InvalidInput
from storage import documents, lookups, submissions
from storage.database import Database
from storage.packing import Stored
from storage.records import JobRecord, NotFound, PortfolioRecord, RecordT, SolveRecord, StudyRecord
from storage.submissions import KeyReused, QueueFull, Receipt, Submission
from storage.tables import job_documents, jobs, portfolio_documents, portfolios, studies

log = structlog.get_logger()
PartsT = TypeVarTuple("PartsT")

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
        heading, work = await self._converted(incoming.job, body, body.likely_size, jobs)
        return await self._store("job", heading, partial(submissions.submit_job, work=work))

    async def submit_replan(
        self, earlier: SolveRecord, body: Payload, fields: dict[str, Any]
    ) -> tuple[Receipt[Any], Reading | None]:
        """A job's replan is a job, and a portfolio's a portfolio."""
        parent = await to_thread.run_sync(self._as_parent, earlier)
        size = body.likely_size + parent.request.least_size + parent.plan.least_size
        arguments = body, fields, parent, self._max_time_limit
        heading, work, reading = await self.gateway.offloader.run(size, incoming.replan, *arguments)
        submit: Callable[..., Receipt[Any]] = submissions.submit_portfolio if work.by_sku else submissions.submit_job
        subject = "portfolio" if work.by_sku else "job"
        return await self._store(subject, heading, partial(submit, work=work, parent_id=earlier.id)), reading

    async def review(self, earlier: SolveRecord, body: Payload, fields: dict[str, Any], for_the_page: bool) -> str:
        parent = await to_thread.run_sync(self._as_parent, earlier)
        size = body.likely_size + parent.request.least_size + parent.plan.least_size
        return await self.gateway.offloader.run(size, incoming.review, body, fields, parent, for_the_page)

    async def submit_study(self, body: Payload) -> Receipt[StudyRecord]:
        # However small its body, a study may have a thousand cells.
        heading, study = await self._converted(incoming.study, body, sys.maxsize, studies)
        submit = partial(submissions.submit_study, kind=study.kind, request=study.request, cells=study.cells)
        return await self._store("study", heading, submit, cells=len(study.cells))

    async def submit_portfolio(self, body: Payload) -> Receipt[PortfolioRecord]:
        heading, work = await self._converted(incoming.portfolio, body, body.portfolio_size, portfolios)
        submit = partial(submissions.submit_portfolio, work=work)
        return await self._store("portfolio", heading, submit, products=len(work.by_sku or {}))

    async def submit_season(self, order: SeasonOrder, file: bytes | Stored) -> Receipt[JobRecord]:
        heading, its_documents = await to_thread.run_sync(seasons.queued, order, file)  # zlib lets go of the GIL
        return await self._store("season", heading, partial(submissions.submit_season, its_documents=its_documents))

    def first_submitted(self, table: sa.Table) -> str | None:
        """The id of what this key first made. A repeat gets that, even if what it names has been deleted since."""
        return lookups.first_with_key(self.gateway.database, table, self.tenant, self.idempotency_key)

    async def _converted(
        self, convert: Callable[..., tuple[Heading, *PartsT]], body: Payload, size: int, table: sa.Table
    ) -> tuple[Heading, *PartsT]:
        """Only the body tells which plan it starts from, so it is then read again with that plan."""
        converted = await self.gateway.offloader.run(size, convert, body, self._max_time_limit, None)
        start_from = converted[0].start_from
        if start_from is None or await to_thread.run_sync(self.first_submitted, table) is not None:
            return converted
        earlier = await to_thread.run_sync(earlier_plans, self.gateway.database, self.tenant, start_from)
        return await self.gateway.offloader.run(size + earlier.least_size, convert, body, self._max_time_limit, earlier)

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

    def _as_parent(self, record: SolveRecord) -> Parent:
        """A callback that the operator has since ruled out is left behind, or it could never be planned again."""
        database, url = self.gateway.database, record.callback_url
        url = url if url and not objection_to(url, self.tenant, self.gateway.settings) else None
        request = stored_request(database, record)
        if not isinstance(record, PortfolioRecord):
            return Parent(record.id, request, documents.read(database, job_documents, record.id, "plan"), url)
        summary = documents.read(database, portfolio_documents, record.id, "summary")
        return Parent(record.id, request, StoredPortfolio(summary, lookups.plans_of(database, record)), url)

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


def _parent(
    submitter: Submitter, id: str, table: sa.Table, lookup: Callable[[Database, str, str], SolveRecord]
) -> SolveRecord | Receipt[Any]:
    """What is to be planned again. If it has been deleted since this key planned it again, the first answer."""
    find = partial(lookup, submitter.gateway.database, submitter.tenant)
    try:
        return find(checked_id(id))
    except NotFound:
        first_id = submitter.first_submitted(table)
        if first_id is None or (first := find(first_id)).parent_id != checked_id(id):
            raise
        return Receipt(first, [])


def _parent_job(submitter: TheSubmitter, id: Annotated[str, ID]) -> SolveRecord | Receipt[Any]:
    return _parent(submitter, id, jobs, lookups.find_job)


def _parent_portfolio(submitter: TheSubmitter, id: Annotated[str, ID]) -> SolveRecord | Receipt[Any]:
    return _parent(submitter, id, portfolios, lookups.find_portfolio)


JobOrFirstAnswer = Annotated[SolveRecord | Receipt[Any], Depends(_parent_job)]
PortfolioOrFirstAnswer = Annotated[SolveRecord | Receipt[Any], Depends(_parent_portfolio)]
