"""What a job, a portfolio and each of its products hold: a plan, its tables and files, and a request."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

import interchange
from interchange.downloads import SheetFormat
from interchange.results.page import ShownTables
from service.addresses import BaseUrl, ThisUrl
from service.bodies import BINARY, XLSX
from service.conversions import outgoing
from service.finding import PRODUCT_PATH, OwnJob, OwnPortfolio, OwnProduct
from service.gateway import TheGateway
from service.handing_out import JobDocuments, PortfolioDocuments, ProductDocuments
from service.openapi import documented_200
from service.presenting import attachment, documented_202, job_view, json_bytes, portfolio_view, stored_json
from service.problems import documented
from service.queries import FORMAT, AnyCase, JsonOrWorkbook
from service.views import Job, Portfolio
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest, Request, TracePoint, limits
from solver_core.schema.base import about
from storage.records import NotFound
from worker.reporter import MAX_TRACE_POINTS

router = APIRouter()

_RETAILER = Query(description="Only the retailer with this id.", examples=["chain"], max_length=limits.MAX_TEXT)
_WHOSE = Query(description="Its id. Required if there are several.", examples=["chain"], max_length=limits.MAX_TEXT)
_TEXT = {"schema": {"type": "string"}}
_LEFT_OUT_HEADERS = {
    "X-Left-Out-Count": {"description": "How many products the file lacks, if any.", "schema": {"type": "integer"}},
    "X-Left-Out": {"description": "Their first SKUs, percent-encoded, with commas.", "schema": {"type": "string"}},
}
_VAT_HEADER = {"X-VAT": {"description": "included or excluded, where the request has VAT.", **_TEXT}}


class Trace(BaseModel):
    """How the profit and the bound converged: in a job's latest attempt, or in a portfolio's rounds."""

    points: list[TracePoint] = Field(description=f"In order, thinned to at most {MAX_TRACE_POINTS:,}.")


class PriceListQuery(interchange.ErpNames):
    format: Annotated[interchange.PriceListFormat, AnyCase] = about("The ERP to import into.", "odoo", default="csv")
    file: Annotated[interchange.PlanFormat, AnyCase] = about(
        "A workbook keeps every key as text.", "xlsx", default="csv"
    )


async def _of_job(gateway: TheGateway, base_url: BaseUrl, here: ThisUrl, job: OwnJob) -> JobDocuments:
    return JobDocuments(gateway, job, partial(job_view, job, base_url, gateway.settings), here)


async def _of_portfolio(
    gateway: TheGateway, base_url: BaseUrl, here: ThisUrl, portfolio: OwnPortfolio
) -> PortfolioDocuments:
    return PortfolioDocuments(gateway, portfolio, partial(portfolio_view, portfolio, base_url, gateway.settings), here)


_OfPortfolio = Annotated[PortfolioDocuments, Depends(_of_portfolio)]


async def _of_product(whole: _OfPortfolio, product: OwnProduct) -> ProductDocuments:
    return ProductDocuments(whole.gateway, whole.record, whole.view, whole.here, product)


def _like_a_plan(view: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    return documented_202(view, f"The {view.__name__.lower()} is still pending.") | documented(404, 409, 422)


def _add_routes(subject: Literal["job", "portfolio", "product"], path: str, find: Callable[..., object]) -> None:
    is_job, is_whole = subject == "job", subject == "portfolio"
    get = partial(router.get, tags=["jobs" if is_job else "portfolios"])
    name = "get" if is_job else f"get_{subject}"
    like_a_plan = _like_a_plan(Job if is_job else Portfolio)
    csv = {"content": {"text/csv": _TEXT}} | ({"headers": _LEFT_OUT_HEADERS} if is_whole else {})

    @get(
        f"{path}/plan",
        name=f"{name}_plan",
        response_model=PortfolioPlan if is_whole else Plan,
        responses=documented_200("The plan.", XLSX, "text/csv") | like_a_plan,
    )
    async def plan(
        held: Annotated[JobDocuments, Depends(find)],
        format: Annotated[Literal["json", "xlsx", "csv"], FORMAT, AnyCase] = "json",
    ) -> Response:
        """The plan of what has succeeded, or the best that was found before a cancel."""
        if wait := held.not_yet():
            return wait
        if format == "json":
            return await held.plan_as_json()
        file = await held.convert_plan(outgoing.plan_file, format, held.is_in_study)
        return await to_thread.run_sync(attachment, *file)

    @get(f"{path}/tables", name=f"{name}_tables", response_model=ShownTables, responses=like_a_plan)
    async def tables(held: Annotated[JobDocuments, Depends(find)]) -> Response:
        """The plan added up as the web page shows it. Each column has its label and its unit."""
        return held.not_yet() or await to_thread.run_sync(stored_json, await held.tables())

    @get(
        f"{path}/price-list",
        name=f"{name}_price_list",
        response_class=Response,
        responses={
            200: {
                "description": "A file to import.",
                "headers": _VAT_HEADER | (_LEFT_OUT_HEADERS if is_whole else {}),
                "content": {"text/csv": _TEXT, XLSX: BINARY},
            },
            **like_a_plan,
        },
    )
    async def price_list(
        held: Annotated[JobDocuments, Depends(find)], query: Annotated[PriceListQuery, Query()]
    ) -> Response:
        """The manufacturer's prices with their validity dates. The request must have a SKU, a currency and dates."""
        names = interchange.ErpNames.model_validate(query.model_dump(exclude={"format", "file"}, exclude_unset=True))
        if wait := held.not_yet():
            return wait
        return attachment(await held.convert_plan(outgoing.price_list, query.format, names, query.file))

    @get(
        f"{path}/deal-calendar",
        name=f"{name}_deal_calendar",
        response_class=Response,
        responses={200: {"description": "A row for each retailer and period.", **csv}, **like_a_plan},
    )
    async def deal_calendar(
        held: Annotated[JobDocuments, Depends(find)], retailer: Annotated[str | None, _RETAILER] = None
    ) -> Response:
        """Each retailer's deals with their dates, net wholesale prices, expected sales and trade spend."""
        return held.not_yet() or attachment(await held.convert_plan(outgoing.deal_calendar, retailer))

    @get(
        f"{path}/retailer-sheet",
        name=f"{name}_retailer_sheet",
        response_class=Response,
        responses=documented_200("A file to send.", XLSX, "text/html") | like_a_plan,
    )
    async def retailer_sheet(
        held: Annotated[JobDocuments, Depends(find)],
        retailer: Annotated[str | None, _WHOSE] = None,
        format: Annotated[SheetFormat, FORMAT, AnyCase] = "xlsx",
    ) -> Response:
        """One retailer's calendar, net prices, units and gain, with nothing of the costs or of another retailer."""
        return held.not_yet() or attachment(await held.convert_plan(outgoing.retailer_sheet, retailer, format))

    @get(
        f"{path}/events",
        name=f"{name}_events",
        response_class=Response,
        responses={200: {"description": "A row for each event.", "content": csv["content"]}, **like_a_plan},
    )
    async def events(held: Annotated[JobDocuments, Depends(find)]) -> Response:
        """What each event of the plan and of its baseline sells, takes, costs and earns. It is not for a retailer."""
        return held.not_yet() or attachment(await held.convert_plan(outgoing.events))

    @get(
        f"{path}/hedge",
        name=f"{name}_hedge",
        response_class=Response,
        responses=documented_200("A file.", "text/csv", XLSX) | like_a_plan,
    )
    async def hedge(
        held: Annotated[JobDocuments, Depends(find)], format: Annotated[Literal["csv", "xlsx"], FORMAT, AnyCase] = "csv"
    ) -> Response:
        """The hedged production and store levels. The request must have `uncertainty`."""
        return held.not_yet() or attachment(await held.convert_plan(outgoing.hedge, format))

    @get(
        f"{path}/request",
        name=f"get_{subject}_request",
        response_model=PortfolioRequest if is_whole else Request,
        responses=documented_200("The request.", XLSX) | documented(404, 422),
    )
    async def request(held: Annotated[JobDocuments, Depends(find)], format: JsonOrWorkbook = "json") -> Response:
        """What was submitted, in canonical form. Either format can be submitted again: a product's as a job."""
        stored = await held.read("request")
        if format == "json":
            return await to_thread.run_sync(stored_json, stored)
        offloader = held.gateway.offloader
        return attachment(await offloader.run(stored.least_size, outgoing.request_workbook, stored, held.request_type))

    if subject == "product":
        return

    @get(f"{path}/trace", name=f"{name}_trace", response_model=Trace, responses=documented(404))
    async def trace(held: Annotated[JobDocuments, Depends(find)]) -> Response:
        """The best profit and the bound over time. It grows while the solver runs."""
        try:
            return await to_thread.run_sync(stored_json, await held.read("trace"))
        except NotFound:
            return json_bytes(Trace(points=[]).model_dump_json())


_add_routes("job", "/jobs/{id}", _of_job)
_add_routes("portfolio", "/portfolios/{id}", _of_portfolio)
_add_routes("product", PRODUCT_PATH, _of_product)


@router.get(
    "/portfolios/{id}/summary", tags=["portfolios"], response_model=PortfolioPlan, responses=_like_a_plan(Portfolio)
)
async def get_portfolio_summary(held: _OfPortfolio) -> Response:
    """The plan with every product's `plan` null: the totals, the resources, and a row for each product."""
    return held.not_yet() or await to_thread.run_sync(stored_json, await held.read("summary"))
