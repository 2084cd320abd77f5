"""The stored documents of a job, of a portfolio or of one of its products, as answers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from anyio import to_thread
from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from service.conversions import outgoing
from service.conversions.outgoing import StoredPlan, StoredPortfolio
from service.gateway import Gateway
from service.offloading import Arguments, T
from service.presenting import accepted, stored_json
from service.problems import Refusal
from service.views import JobError
from solver_core.portfolios import whole_plan
from solver_core.schema import PortfolioRequest, Request
from solver_core.schema.input_warnings import has_current_warnings
from storage import documents, lookups
from storage.packing import Kind, Stored
from storage.records import PortfolioRecord, ProductRecord, SolveRecord, Status
from storage.tables import job_documents, portfolio_documents, product_documents

_CHUNK_BYTES = 2**20


@dataclass(frozen=True)
class JobDocuments:
    gateway: Gateway
    record: SolveRecord
    view: Callable[[], BaseModel]  # the body of a 202
    here: str

    subject: ClassVar = "job"
    request_type: ClassVar[type[Request | PortfolioRequest]] = Request

    @property
    def is_in_study(self) -> bool:
        return self.record.study_id is not None

    def not_yet(self) -> Response | None:
        """The 202, while the plan is pending. Raises the 409 where there will be none."""
        if self.record.pending:
            return accepted(self.view(), self.here)
        if not self.record.has_plan:
            raise no_plan(self.subject, self.record.status, self.record.error)
        return None

    async def read(self, kind: Kind) -> Stored:
        return await to_thread.run_sync(self._read, kind)

    async def plan_as_json(self) -> Response:
        plan = await self.read("plan")
        if not has_current_warnings(next(plan.pieces())):
            request = await self.read("request")
            plan = await self.gateway.offloader.run(plan.least_size, outgoing.with_newer_warnings, plan, request)
        return await to_thread.run_sync(stored_json, plan)

    async def tables(self) -> Stored:
        plan, request = await self.read("plan"), await self.read("request")
        return await self.gateway.offloader.run(plan.least_size, outgoing.product_tables, plan, request)

    async def convert_plan(
        self, conversion: Callable[[StoredPlan, Stored, *Arguments], T], *arguments: *Arguments
    ) -> T:
        plan, request = await self._plan(), await self.read("request")
        return await self.gateway.offloader.run(plan.least_size, conversion, plan, request, *arguments)

    async def _plan(self) -> StoredPlan:
        return await self.read("plan")

    def _read(self, kind: Kind) -> Stored:
        return documents.read(self.gateway.database, job_documents, self.record.id, kind)


@dataclass(frozen=True)
class PortfolioDocuments(JobDocuments):
    record: PortfolioRecord

    subject = "portfolio"
    request_type = PortfolioRequest

    async def plan_as_json(self) -> Response:
        """Only a few products' plans are unpacked at a time."""
        stored = await self._plan()
        summary = await to_thread.run_sync(stored.summary.unpack)
        plans = (plan.unpack() if plan else None for plan in stored.plans)
        pieces = whole_plan(summary, plans)
        return StreamingResponse(_gathered(pieces), media_type="application/json")

    async def tables(self) -> Stored:
        summary = await self.read("summary")
        return await self.gateway.offloader.run(summary.least_size, outgoing.portfolio_tables, summary)

    async def _plan(self) -> StoredPortfolio:
        plans = await to_thread.run_sync(lookups.plans_of, self.gateway.database, self.record)
        return StoredPortfolio(await self.read("summary"), plans)

    def _read(self, kind: Kind) -> Stored:
        return documents.read(self.gateway.database, portfolio_documents, self.record.id, kind)


@dataclass(frozen=True)
class ProductDocuments(JobDocuments):
    """Its record is its portfolio's."""

    product: ProductRecord

    subject = "product"

    def not_yet(self) -> Response | None:
        if self.product.status and self.product.status != "succeeded":
            raise no_plan(self.subject, self.product.status, self.product.error)
        return super().not_yet()

    async def read(self, kind: Kind) -> Stored:
        stored = await super().read(kind)
        if kind != "request":
            return stored
        plan = await self.read("plan") if self.product.status == "succeeded" else None
        size = stored.least_size + (plan.least_size if plan else 0)
        return await self.gateway.offloader.run(size, outgoing.product_request, stored, plan)

    def _read(self, kind: Kind) -> Stored:
        return documents.read(self.gateway.database, product_documents, self.product.id, kind)


def no_plan(subject: str, status: Status, error: dict[str, str] | None) -> Refusal:
    """The 409 for what has ended without a plan."""
    cancelled = f"The {subject} was cancelled before it had a plan."
    cause = JobError(**error or {"code": "cancelled", "message": cancelled, "remedy": "Submit it again."})
    remedy = cause.marked("remedy")
    return Refusal(409, cause.code, f"{cause.marked()} {remedy}", job_status=status, remedy=remedy)


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Each chunk of a streamed answer costs a trip to a thread."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)
