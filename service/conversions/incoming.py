"""From a body to what is stored or answered."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel

import interchange
from interchange import Sent
from interchange.results import page
from interchange.sales.plan_periods import instances_of
from service.conversions.outgoing import StoredPlan, StoredPortfolio
from service.views import PortfolioValidation, Validation
from solver_core.estimation import FitOptions
from solver_core.estimation.reading import Reading, ReadingOptions
from solver_core.portfolios import whole_plan
from solver_core.schema import InvalidInput, Options, Plan, PortfolioPlan, PortfolioRequest, Request, parse
from solver_core.schema.base import refuse
from solver_core.schema.evidence import Source
from solver_core.schema.start import Start, with_start
from solver_core.studies import expand
from solver_core.studies.request import AnyStudy
from storage.packing import Document, Stored
from storage.records import Work

RequestT = TypeVar("RequestT", Request, PortfolioRequest, AnyStudy)

_COMPRESSION = 50  # of a request whose zones are alike


@dataclass(frozen=True)
class Payload:
    content: bytes
    content_type: str | None
    content_encoding: str | None
    max_bytes: int  # also after decompression

    @property
    def likely_size(self) -> int:
        is_compressed = self.content_encoding or self.content.startswith(b"\x1f\x8b")
        return len(self.content) * (_COMPRESSION if is_compressed else 1)

    @property
    def portfolio_size(self) -> int:
        """A workbook states once what many products share, so any size may come of it."""
        return self.likely_size if self.content.lstrip().startswith(b"{") else self.max_bytes * _COMPRESSION


@dataclass(frozen=True)
class Heading:
    """What the gateway itself needs to know of a request."""

    reference: str | None
    name: str | None
    sku: str | None
    callback_url: str | None
    fingerprint: str
    start_from: str | None


@dataclass(frozen=True)
class Parent:
    """The job or the portfolio whose plan is replaced."""

    id: str
    request: Stored
    plan: StoredPlan
    callback_url: str | None


@dataclass(frozen=True)
class EarlierPlans:
    """Those that a request's `start_from` names, by SKU."""

    plans: dict[str | None, Stored]
    of_a_job: bool = False

    @property
    def least_size(self) -> int:
        return sum(plan.least_size for plan in self.plans.values())

    def start_for(self, sku: str | None) -> Start | None:
        return Start.of(Plan.model_validate_json(self.plans[sku].unpack())) if sku in self.plans else None

    def put_into(self, request: RequestT) -> RequestT:
        """A job may start from another job whatever their SKUs."""
        if self.of_a_job and not isinstance(request, PortfolioRequest):
            return with_start(request, lambda _: self.start_for(next(iter(self.plans))))
        return with_start(request, self.start_for)


@dataclass(frozen=True)
class NewStudy:
    kind: str
    request: Document
    cells: list[Work]


def job(body: Payload, max_time_limit: float | None, earlier: EarlierPlans | None) -> tuple[Heading, Work]:
    heading, request = _read(Request, body, max_time_limit, earlier)
    return heading, _work(request, heading.name)


def replan(
    body: Payload, fields: dict[str, Any], parent: Parent, max_time_limit: float | None
) -> tuple[Heading, Work, Reading | None]:
    """`fields` are the query's. The job takes over what the operator's limits still allow of its parent's settings."""
    from solver_core.replanning import next_request  # it loads NumPy, which other conversions do without

    before: Any = _request_in(parent.request)
    asked, understood = interchange.read_actual_sales(body.content, before, fields, **_how_sent(body))
    inherited = {"callback_url": parent.callback_url, "options": _lowered(before.options, max_time_limit)}
    plan = _plan_in(parent.plan)
    request = _within(max_time_limit, next_request(before.model_copy(update=inherited), plan, asked))
    fingerprint = _fingerprint(asked.model_copy(update={"periods_done": asked.done}), parent.id)
    heading = _heading(request, fingerprint)
    return heading, _work(request, heading.name), understood


def review(body: Payload, fields: dict[str, Any], parent: Parent, for_the_page: bool) -> str:
    from solver_core.replanning import review_of

    before = _request_in(parent.request)
    asked = interchange.read_actual_sales(body.content, before, fields, **_how_sent(body))[0]
    found = review_of(before, _plan_in(parent.plan), asked)
    if not for_the_page:
        return found.model_dump_json()
    tables = page.season_tables(found, isinstance(before, PortfolioRequest))
    return f'{{"review":{found.model_dump_json(exclude={"events"})},"shown":{tables.model_dump_json()}}}'


def _request_in(stored: Stored) -> Request | PortfolioRequest:
    data = json.loads(stored.unpack())
    return parse(PortfolioRequest, data) if "products" in data else parse(Request, data)


def _plan_in(stored: StoredPlan) -> Plan | PortfolioPlan:
    if not isinstance(stored, StoredPortfolio):
        return Plan.model_validate_json(stored.unpack())
    pieces = whole_plan(stored.summary.unpack(), (plan.unpack() if plan else None for plan in stored.plans))
    return PortfolioPlan.model_validate_json(b"".join(pieces))


def study(body: Payload, max_time_limit: float | None, earlier: EarlierPlans | None) -> tuple[Heading, NewStudy]:
    asked = interchange.read_study(body.content, **_how_sent(body))
    heading, request = _accepted(asked, max_time_limit, earlier)
    cells = [_work(cell.request, cell.varied.name) for cell in expand(request)]
    return heading, NewStudy(request.kind, Document.pack("request", request.model_dump_json()), cells)


def portfolio(body: Payload, max_time_limit: float | None, earlier: EarlierPlans | None) -> tuple[Heading, Work]:
    heading, request = _read(PortfolioRequest, body, max_time_limit, earlier)
    return heading, _work(request, heading.name)


def portfolio_validation(
    body: Payload, max_time_limit: float | None, format: str
) -> tuple[Heading, str | interchange.Download]:
    heading, request = _read(PortfolioRequest, body, max_time_limit)
    if format == "xlsx":
        return heading, interchange.write_portfolio_request(request)
    return heading, PortfolioValidation(valid=True, request=request).model_dump_json()


def validation(body: Payload, max_time_limit: float | None, format: str) -> tuple[Heading, str | interchange.Download]:
    heading, request = _read(Request, body, max_time_limit)
    if format == "xlsx":
        return heading, interchange.write_request(request)
    return heading, Validation(valid=True, request=request).model_dump_json()


def demand_fit(body: Payload, options: FitOptions) -> str:
    return interchange.fit_history(body.content, options, **_how_sent(body)).model_dump_json()


def history_preview(body: Payload, options: FitOptions) -> str:
    return interchange.preview_history(body.content, options, **_how_sent(body)).model_dump_json()


def reading(body: Payload, source: Source | Stored, options: ReadingOptions, periods_done: int | None) -> str:
    """`source` is the request, for its actual sales."""
    own = source if isinstance(source, str) else _request_in(source)
    return interchange.preview_reading(
        body.content, own, options, periods_done=periods_done, **_how_sent(body)
    ).model_dump_json()


def file_reading(body: Payload, source: Source, options: ReadingOptions, products: list[str], brands: list[str]) -> str:
    sent = _how_sent(body)
    reading = interchange.preview_reading(body.content, source, options, products=products, brands=brands, **sent)
    return reading.model_dump_json()


def request_preview(body: Payload, max_time_limit: float | None) -> str:
    request = interchange.read_job_or_portfolio(body.content, **_how_sent(body))
    return request.model_copy(update={"options": _lowered(request.options, max_time_limit)}).model_dump_json()


def replan_preview(body: Payload, request: Stored, fields: dict[str, Any]) -> str:
    before = _request_in(request)
    asked = interchange.read_replan(body.content, before, **fields, **_how_sent(body))
    refuse(
        asked.conflicts_with(*instances_of(before), earlier_periods=len(before.review.periods) if before.review else 0)
    )
    return asked.model_copy(update={"periods_done": asked.done}).model_dump_json(exclude_none=True)


def _how_sent(body: Payload) -> Sent:
    return Sent(content_type=body.content_type, content_encoding=body.content_encoding, max_bytes=body.max_bytes)


def _read(
    model: type[RequestT], body: Payload, max_time_limit: float | None, earlier: EarlierPlans | None = None
) -> tuple[Heading, RequestT]:
    return _accepted(interchange.read_body(model, body.content, **_how_sent(body)), max_time_limit, earlier)


def _accepted(
    request: RequestT, max_time_limit: float | None, earlier: EarlierPlans | None
) -> tuple[Heading, RequestT]:
    heading, request = _heading(request, _fingerprint(request)), _within(max_time_limit, request)
    return heading, earlier.put_into(request) if earlier else request


def _fingerprint(body: BaseModel, parent_id: str = "") -> str:
    """Of the meaning, not the spelling. Without defaults, it stays the same when a release adds a field."""
    return hashlib.sha256((parent_id + body.model_dump_json(exclude_defaults=True)).encode()).hexdigest()


def _heading(request: Request | AnyStudy | PortfolioRequest, fingerprint: str) -> Heading:
    if isinstance(request, PortfolioRequest):
        name, sku = request.name, None
    else:
        name, sku = request.instance.name, request.instance.sku
    return Heading(request.reference, name, sku, request.callback_url, fingerprint, request.start_from)


def _within(most: float | None, request: RequestT) -> RequestT:
    """A time limit past the operator's is refused. If it is only the default, it is lowered."""
    if most is None or request.options.time_limit <= most:
        return request
    if "time_limit" in request.options.model_fields_set:
        message = f"This server allows {most:g} s: ask for less, or have OMNIPRICE_MAX_TIME_LIMIT_SECONDS raised."
        raise InvalidInput.at("options.time_limit", message)
    return request.model_copy(update={"options": _lowered(request.options, most)})


def _lowered(options: Options, most: float | None) -> Options:
    return options.model_copy(update={"time_limit": min(options.time_limit, most or options.time_limit)})


def _work(request: Request | PortfolioRequest, name: str | None) -> Work:
    by_sku = _by_sku(request) if isinstance(request, PortfolioRequest) else None
    return Work(Document.pack("request", request.model_dump_json()), request.options.time_limit, name, by_sku)


def _by_sku(request: PortfolioRequest) -> dict[str, Document]:
    """Each product's request as a job of its own."""
    by_sku = {}
    for product in request.products:
        alone = Request.model_construct(
            options=request.options,
            instance=product.instance,
            baseline=product.baseline,
            uncertainty=request.uncertainty,
            start=product.start,
            review=product.review,
            ledger=product.ledger,
        )
        by_sku[str(product.instance.sku)] = Document.pack("request", alone.model_dump_json())
    return by_sku
