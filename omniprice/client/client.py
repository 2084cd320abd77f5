"""The client's calls."""

import datetime
import itertools
import math
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar
from urllib.parse import quote, unquote

import httpx

from omniprice.client.answers import Accepted, Job, Page, Portfolio, SeasonJob, Study, TracePoints, read
from omniprice.client.bodies import Document, Table, body_of, replan_body
from omniprice.client.errors import OmnipriceError, WaitTimeout
from omniprice.client.transport import Transport, back_off, retry_after
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview, Pooling
from solver_core.estimation.reading import Reading, ReadingOptions
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request, TracePoint
from solver_core.schema.evidence import Source
from solver_core.schema.review import Review
from solver_core.seasons import Answers, Season
from solver_core.studies import StudyResult

SubmissionT = TypeVar("SubmissionT", bound=Accepted)
_COLLECTIONS: dict[type[Accepted], str] = {Job: "jobs", Study: "studies", Portfolio: "portfolios", SeasonJob: "seasons"}
_REPLAN_FIELDS = (  # those that only its JSON can hold, and those that go with a file too
    ("store_stock", "products", "deals_run", "earlier_sales", "changes", "options"),
    ("periods_done", "warehouse_stock", "update_demand", "deals_from_file", "relax", "max_deal_changes", "reference"),
)
Pairs = Mapping[str, str] | Sequence[str]  # such as {"zone": "Store"} or ["zone:Store"]


class Client:
    """An omniprice server. A call that fails for a passing reason is tried again for up to `retry_for` seconds."""

    def __init__(self, url: str, api_key: str | None = None, *, retry_for: float = 30) -> None:
        self._transport = Transport(url, api_key, retry_for)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def solve(
        self, request: Document, *, timeout: float | None = None, on_progress: Callable[[Job], None] | None = None
    ) -> Plan:
        """Submit a request and wait for its plan."""
        return self.wait(self.submit(request), timeout=timeout, on_progress=on_progress)

    def submit(self, request: Document, *, idempotency_key: str | None = None) -> Job:
        """Queue a job. Give a key of your own to be safe across restarts of your program, too."""
        return self._create(Job, request, idempotency_key)

    def wait(
        self, job: Job | str, *, timeout: float | None = None, on_progress: Callable[[Job], None] | None = None
    ) -> Plan:
        """The plan, once there is one. Raises `Infeasible`, `NoPlan` or `WaitTimeout`."""
        return read(Plan, self._await(Job, job, "plan", timeout, on_progress))

    def replan(
        self,
        job: Job | str,
        sales: Table | None = None,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Job], None] | None = None,
        **more: Any,
    ) -> Plan:
        """Plan the rest of a job's season again, and wait for that plan. It takes what `submit_replan` does."""
        return self.wait(self.submit_replan(job, sales, **more), timeout=timeout, on_progress=on_progress)

    def submit_replan(
        self,
        job: Job | str,
        sales: Table | None = None,
        *,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Job:
        """Queue a job for the periods that are left. `sales` is a file, its rows, or a replan's whole JSON.

        `fields` are a replan's, such as `relax=True`, or corrections to a file's reading, such as `where`.
        """
        return read(Job, self._report(_path(Job, job, "replans"), sales, fields, _once(idempotency_key)))

    def review(self, job: Job | Portfolio | str, sales: Table | None = None, **fields: Any) -> Review:
        """The review that a replan would have, also once all periods are done. An id is a job's."""
        path = _path(Portfolio if isinstance(job, Portfolio) else Job, job, "reviews")
        return read(Review, self._report(path, sales, fields, {}))

    def cancel(self, job: Job | str) -> Job:
        """Stop a job. `wait` then gives its best plan so far."""
        return read(Job, self._transport.send("POST", _path(Job, job, "cancel")))

    def get_job(self, job: Job | str) -> Job:
        return read(Job, self._transport.send("GET", _path(Job, job)))

    def get_request(self, job: Job | str) -> Request:
        """What the job plans. For a replan, that is the request that the server made."""
        return read(Request, self._transport.send("GET", _path(Job, job, "request")))

    def list_jobs(
        self,
        *,
        status: str | None = None,
        reference: str | None = None,
        sku: str | None = None,
        search: str | None = None,
        finished_after: datetime.date | str | None = None,
        parent_id: Job | str | None = None,
    ) -> Iterator[Job]:
        """Newest first. Pages are fetched as they are needed. A time without a zone is in UTC."""
        filters = {"status": status, "reference": reference, "sku": sku, "search": search}
        return self._list(Job, **filters, finished_after=finished_after, parent_id=parent_id and _id_of(parent_id))

    def delete(self, job: Job | str) -> None:
        self._transport.send("DELETE", _path(Job, job))

    def trace(self, job: Job | str) -> list[TracePoint]:
        return read(TracePoints, self._transport.send("GET", _path(Job, job, "trace"))).points

    def plan_file(self, job: Job | str, format: str = "xlsx") -> bytes:
        """The plan as `xlsx` or `csv`, once there is one."""
        return self._await(Job, job, "plan", params={"format": format}).content

    def hedge(self, job: Job | str, format: str = "csv") -> bytes:
        """The hedged production and stock levels as `csv` or `xlsx`. The request must have `uncertainty`."""
        return self._await(Job, job, "hedge", params={"format": format}).content

    def price_list(self, job: Job | str, format: str = "csv", **erp_names: str) -> bytes:
        """The plan's direct prices as `csv`, `odoo`, `odoo_pricelist`, `dynamics` or `sap`, once there is one."""
        return self._await(Job, job, "price-list", params={"format": format, **erp_names}).content

    def deal_calendar(self, job: Job | str, retailer: str | None = None) -> bytes:
        """Each retailer's deals and net prices by period, or one retailer's, as CSV, once there is a plan."""
        return self._await(Job, job, "deal-calendar", params=_given(retailer=retailer)).content

    def retailer_sheet(self, job: Job | str, retailer: str | None = None, format: str = "xlsx") -> bytes:
        """What to send to one retailer, as `xlsx` or as `html` to print, once there is a plan."""
        return self._await(Job, job, "retailer-sheet", params=_given(retailer=retailer, format=format)).content

    def events(self, job: Job | str) -> bytes:
        """What each event of the plan and of its baseline sells and earns, as CSV, once there is a plan."""
        return self._await(Job, job, "events").content

    def validate(self, request: Document) -> None:
        """Raises `InvalidRequest` if `submit` would. Nothing is queued."""
        self._post("validate", request)

    def solve_portfolio(
        self, request: Document, *, timeout: float | None = None, on_progress: Callable[[Portfolio], None] | None = None
    ) -> PortfolioPlan:
        """Submit a portfolio and wait for its plan."""
        return self.wait_portfolio(self.submit_portfolio(request), timeout=timeout, on_progress=on_progress)

    def submit_portfolio(self, request: Document, *, idempotency_key: str | None = None) -> Portfolio:
        return self._create(Portfolio, request, idempotency_key)

    def wait_portfolio(
        self,
        portfolio: Portfolio | str,
        *,
        summary: bool = False,
        timeout: float | None = None,
        on_progress: Callable[[Portfolio], None] | None = None,
    ) -> PortfolioPlan:
        """The plan, once there is one. A `summary` leaves out the products' own plans, which are most of its size."""
        route = "summary" if summary else "plan"
        return read(PortfolioPlan, self._await(Portfolio, portfolio, route, timeout, on_progress))

    def product_plan(self, portfolio: Portfolio | str, sku: str) -> Plan:
        """One product's plan, once there is one. Raises `Infeasible` or `NoPlan` with the product's own cause."""
        return read(Plan, self._await(Portfolio, portfolio, _route_of(sku, "plan")))

    def portfolio_file(self, portfolio: Portfolio | str, format: str = "xlsx", *, sku: str | None = None) -> bytes:
        """The plan of all products, or of one, as `xlsx` or `csv`."""
        return self._portfolio_file(portfolio, sku, "plan", {"format": format})

    def portfolio_price_list(
        self, portfolio: Portfolio | str, format: str = "csv", *, sku: str | None = None, **erp_names: str
    ) -> bytes:
        """One price list for all products, or one product's. It warns of products that the file lacks."""
        return self._portfolio_file(portfolio, sku, "price-list", {"format": format, **erp_names})

    def portfolio_deal_calendar(
        self, portfolio: Portfolio | str, retailer: str | None = None, *, sku: str | None = None
    ) -> bytes:
        return self._portfolio_file(portfolio, sku, "deal-calendar", _given(retailer=retailer))

    def portfolio_retailer_sheet(
        self, portfolio: Portfolio | str, retailer: str | None = None, format: str = "xlsx", *, sku: str | None = None
    ) -> bytes:
        return self._portfolio_file(portfolio, sku, "retailer-sheet", _given(retailer=retailer, format=format))

    def portfolio_events(self, portfolio: Portfolio | str, *, sku: str | None = None) -> bytes:
        return self._portfolio_file(portfolio, sku, "events", {})

    def portfolio_hedge(self, portfolio: Portfolio | str, format: str = "csv", *, sku: str | None = None) -> bytes:
        return self._portfolio_file(portfolio, sku, "hedge", {"format": format})

    def portfolio_trace(self, portfolio: Portfolio | str) -> list[TracePoint]:
        return read(TracePoints, self._transport.send("GET", _path(Portfolio, portfolio, "trace"))).points

    def replan_portfolio(
        self,
        portfolio: Portfolio | str,
        sales: Table | None = None,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Portfolio], None] | None = None,
        **more: Any,
    ) -> PortfolioPlan:
        """As `replan`. Each sale names its product, and `products` has the stocks that were counted."""
        rest = self.submit_portfolio_replan(portfolio, sales, **more)
        return self.wait_portfolio(rest, timeout=timeout, on_progress=on_progress)

    def submit_portfolio_replan(
        self,
        portfolio: Portfolio | str,
        sales: Table | None = None,
        *,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Portfolio:
        return read(
            Portfolio, self._report(_path(Portfolio, portfolio, "replans"), sales, fields, _once(idempotency_key))
        )

    def get_portfolio_request(self, portfolio: Portfolio | str) -> PortfolioRequest:
        return read(PortfolioRequest, self._transport.send("GET", _path(Portfolio, portfolio, "request")))

    def cancel_portfolio(self, portfolio: Portfolio | str) -> Portfolio:
        """Stop a portfolio, which may stay pending while it writes out its best plan. `wait_portfolio` gives that."""
        return read(Portfolio, self._transport.send("POST", _path(Portfolio, portfolio, "cancel")))

    def get_portfolio(self, portfolio: Portfolio | str) -> Portfolio:
        return read(Portfolio, self._transport.send("GET", _path(Portfolio, portfolio)))

    def list_portfolios(
        self,
        *,
        status: str | None = None,
        reference: str | None = None,
        sku: str | None = None,
        search: str | None = None,
        finished_after: datetime.date | str | None = None,
        parent_id: Portfolio | str | None = None,
    ) -> Iterator[Portfolio]:
        """A `sku` finds those that hold this product."""
        filters = {"status": status, "reference": reference, "sku": sku, "search": search}
        return self._list(
            Portfolio, **filters, finished_after=finished_after, parent_id=parent_id and _id_of(parent_id)
        )

    def delete_portfolio(self, portfolio: Portfolio | str) -> None:
        self._transport.send("DELETE", _path(Portfolio, portfolio))

    def validate_portfolio(self, request: Document) -> None:
        self._post("portfolios/validate", request)

    def build_season(
        self,
        file: Table | SeasonJob,
        source: Source,
        *,
        into: Document | None = None,
        keep: bool = False,
        costs: Table | None = None,
        timeout: float | None = None,
        on_progress: Callable[[SeasonJob], None] | None = None,
        **answers: Any,
    ) -> Season:
        """A request from a "forecast" or from "history": a file, or its rows. Without one, see the season's `needs`.

        `answers` are the route's other parameters, such as `unit_cost=17` or `where={"type": "organic"}`.
        With `products="all"` the request is a portfolio, and `costs` may list its products' costs. A range's history
        is fitted on a worker. In place of a file, what `submit_season` gave has it built again without a new fit.
        """
        is_long = source == "history" and bool(answers.get("products"))
        response = self._post_season(file, source, into, keep, costs, answers, _on_a_worker(None) if is_long else {})
        if response.status_code != 202:
            return read(Season, response)
        queued = read(SeasonJob, response)
        try:
            return self.wait_season(queued, timeout=timeout, on_progress=on_progress)
        finally:
            with suppress(OmnipriceError):
                self.delete_season(queued)

    def submit_season(
        self,
        file: Table,
        source: Source,
        *,
        into: Document | None = None,
        keep: bool = False,
        costs: Table | None = None,
        idempotency_key: str | None = None,
        **answers: Any,
    ) -> SeasonJob:
        """Queue what `build_season` does. The server keeps the file and its fit until `delete_season`."""
        return read(
            SeasonJob, self._post_season(file, source, into, keep, costs, answers, _on_a_worker(idempotency_key))
        )

    def wait_season(
        self,
        season: SeasonJob | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[SeasonJob], None] | None = None,
    ) -> Season:
        return read(Season, self._await(SeasonJob, season, "result", timeout, on_progress))

    def cancel_season(self, season: SeasonJob | str) -> SeasonJob:
        return read(SeasonJob, self._transport.send("POST", _path(SeasonJob, season, "cancel")))

    def delete_season(self, season: SeasonJob | str) -> None:
        self._transport.send("DELETE", _path(SeasonJob, season))

    def study(
        self, request: Document, *, timeout: float | None = None, on_progress: Callable[[Study], None] | None = None
    ) -> StudyResult:
        """Submit a study and wait for its result."""
        return self.wait_study(self.submit_study(request), timeout=timeout, on_progress=on_progress)

    def submit_study(self, request: Document, *, idempotency_key: str | None = None) -> Study:
        return self._create(Study, request, idempotency_key)

    def wait_study(
        self, study: Study | str, *, timeout: float | None = None, on_progress: Callable[[Study], None] | None = None
    ) -> StudyResult:
        return read(StudyResult, self._await(Study, study, "result", timeout, on_progress))

    def study_file(self, study: Study | str) -> bytes:
        """The study's result as a workbook, once it has ended."""
        return self._await(Study, study, "result", params={"format": "xlsx"}).content

    def cancel_study(self, study: Study | str) -> Study:
        """Stop a study. `wait_study` then gives the rows so far."""
        return read(Study, self._transport.send("POST", _path(Study, study, "cancel")))

    def get_study(self, study: Study | str) -> Study:
        return read(Study, self._transport.send("GET", _path(Study, study)))

    def list_studies(
        self,
        *,
        status: str | None = None,
        reference: str | None = None,
        sku: str | None = None,
        search: str | None = None,
        finished_after: datetime.date | str | None = None,
    ) -> Iterator[Study]:
        return self._list(
            Study, status=status, reference=reference, sku=sku, search=search, finished_after=finished_after
        )

    def delete_study(self, study: Study | str) -> None:
        self._transport.send("DELETE", _path(Study, study))

    def fit_demand(
        self,
        history: Table,
        *,
        controls: Sequence[str] = (),
        pool: Pooling | None = None,
        columns: Pairs = (),
        where: Pairs = (),
        switching: float | None = None,
        horizon: int | None = None,
        keep_sales: str | None = None,
        vat: float | None = None,
        **corrections: Any,
    ) -> DemandFit:
        """Each zone's demand from sales history: a file, or its rows. `columns` is like `{"zone": "Store"}`."""
        params = _corrections(controls=controls, columns=columns, where=where, **corrections)
        params |= _given(pool=pool, switching=switching, horizon=horizon, keep_sales=keep_sales, vat=vat)
        return read(DemandFit, self._post("demand-fits", history, params=params))

    def preview_history(
        self, history: Table, *, columns: Pairs = (), where: Pairs = (), **corrections: Any
    ) -> HistoryPreview:
        """A file's first rows, and a guess at its columns, controls and products."""
        params = _corrections(columns=columns, where=where, **corrections)
        return read(HistoryPreview, self._post("demand-fits/preview", history, params=params))

    def read_file(
        self,
        file: Table,
        source: Source,
        *,
        products: Sequence[str] = (),
        brands: Sequence[str] = (),
        **corrections: Any,
    ) -> Reading:
        """How a "forecast" or "history" is understood. `corrections` are like `skip_rows="7"`, or a choice's."""
        params = {"source": source} | _listed(products=products, brands=brands) | _corrections(**corrections)
        return read(Reading, self._post("readings", file, params=params))

    def read_sales(
        self, job: Job | Portfolio | str, sales: Table, *, periods_done: int | None = None, **corrections: Any
    ) -> Reading:
        """How a file of this job's or this portfolio's actual sales is understood. An id is a job's."""
        params = _corrections(**corrections) | _given(periods_done=periods_done)
        return read(
            Reading,
            self._post(_path(Portfolio if isinstance(job, Portfolio) else Job, job, "readings"), sales, params=params),
        )

    def _post(self, path: str, document: Any, headers: dict[str, str] | None = None, **more: Any) -> httpx.Response:
        content, media_type = body_of(document)
        headers = {"Content-Type": media_type, **(headers or {})}
        return self._transport.send("POST", path, content=content, headers=headers, **more)

    def _portfolio_file(self, portfolio: Portfolio | str, sku: str | None, route: str, params: dict[str, str]) -> bytes:
        response = self._await(Portfolio, portfolio, _route_of(sku, route), params=params)
        if count := response.headers.get("X-Left-Out-Count"):
            skus = [unquote(each) for each in response.headers.get("X-Left-Out", "").split(",")]
            warnings.warn(f"The file lacks {count} of the products, among them {skus}.", stacklevel=3)
        return response.content

    def _post_season(
        self,
        file: Table | SeasonJob,
        source: Source,
        into: Document | None,
        keep: bool,
        costs: Table | None,
        answers: Mapping[str, Any],
        headers: dict[str, str],
    ) -> httpx.Response:
        params: dict[str, Any] = {"source": source, "keep": keep}
        for name, value in answers.items():
            if name not in (*Answers.model_fields, *FitOptions.model_fields) or name == "horizon":
                raise TypeError(f"build_season() got an unexpected keyword argument '{name}'")
            if value is not None:
                params |= _listed(**{name: value}) if isinstance(value, Mapping) else {name: value}
        path, own = (_path(SeasonJob, file, "answers"), None) if isinstance(file, SeasonJob) else ("seasons", file)
        parts = {name: (name, *body_of(part)) for name, part in _given(file=own, request=into, costs=costs).items()}
        return self._transport.send("POST", path, params=params, files=parts, headers=headers)

    def _report(
        self, path: str, sales: Table | None, fields: dict[str, Any], headers: dict[str, str]
    ) -> httpx.Response:
        in_body, in_query = (_given(**{name: fields.pop(name, None) for name in own}) for own in _REPLAN_FIELDS)
        return self._post(path, replan_body(sales, in_body), headers, params=_corrections(**fields) | in_query)

    def _create(self, kind: type[SubmissionT], request: Document, key: str | None) -> SubmissionT:
        return read(kind, self._post(_COLLECTIONS[kind], request, _once(key)))

    def _await(
        self,
        kind: type[SubmissionT],
        which: SubmissionT | str,
        route: str,
        timeout: float | None = None,
        on_progress: Callable[[SubmissionT], None] | None = None,
        params: dict[str, str] | None = None,
    ) -> httpx.Response:
        """Asks until the answer is not 202, whose body is what is pending."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        for attempt in itertools.count():
            response = self._transport.send("GET", _path(kind, which, route), deadline=deadline, params=params)
            if response.status_code != 202:
                break
            if on_progress:
                on_progress(read(kind, response))
            if (left := deadline - time.monotonic()) <= 0:
                raise WaitTimeout(_id_of(which))
            time.sleep(min(retry_after(response) or back_off(attempt), left))
        return response

    def _list(self, kind: type[SubmissionT], **filters: object) -> Iterator[SubmissionT]:
        params = httpx.QueryParams({name: str(value) for name, value in _given(**filters).items()})
        while True:
            page = read(Page, self._transport.send("GET", _COLLECTIONS[kind], params=params))
            yield from map(kind.model_validate, page.items)
            if not page.next:
                return
            params = httpx.URL(page.next).params  # only the query: the key goes to no address but the caller's


def _id_of(which: Accepted | str) -> str:
    return which.id if isinstance(which, Accepted) else str(which)


def _route_of(sku: str | None, route: str) -> str:
    """Dots are encoded too, or a SKU of only dots would be taken for a step in the path."""
    return route if sku is None else f"products/{quote(sku, safe='').replace('.', '%2E')}/{route}"


def _path(kind: type[Accepted], which: Accepted | str, *route: str) -> str:
    if not (name := _id_of(which)).strip("."):
        raise ValueError(f"Give a {kind.__name__.lower()} or its id.")
    return "/".join((_COLLECTIONS[kind], quote(name, safe=""), *route))


def _once(key: str | None) -> dict[str, str]:
    """The header with which a retry makes no second job."""
    return {"Idempotency-Key": key or str(uuid.uuid4())}


def _on_a_worker(key: str | None) -> dict[str, str]:
    return _once(key) | {"Prefer": "respond-async"}


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _corrections(**given: Any) -> dict[str, Any]:
    for name in given.keys() - ReadingOptions.model_fields.keys():
        raise TypeError(f"'{name}' is no correction to a file's reading: use {', '.join(ReadingOptions.model_fields)}")
    return _listed(**given) | {name: own for name, own in given.items() if own is False}


def _listed(**given: Pairs) -> dict[str, Any]:
    """As a query's parameters, without those that are empty."""
    return {
        name: [f"{key}:{value}" for key, value in items.items()] if isinstance(items, Mapping) else items
        for name, items in given.items()
        if items
    }
