"""Submitting, finding, cancelling and deleting portfolios."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response

from service import examples, stopping
from service.addresses import BaseUrl
from service.bodies import XLSX, Body, documented_body
from service.conversions import incoming
from service.finding import OwnPortfolio, refuse_a_cell
from service.gateway import TheGateway
from service.listing import Listing
from service.openapi import documented_200, documented_submission
from service.presenting import accepted, attachment, json_bytes, portfolio_view
from service.problems import documented
from service.queries import AnyCase, JsonOrWorkbook
from service.submitting import TheSubmitter, check_callback
from service.tenants import Tenant
from service.views import Portfolio, PortfolioPage, PortfolioValidation
from solver_core.schema.base import Text, about, optional
from storage import cancelling, lookups

router = APIRouter(tags=["portfolios"])

_REQUEST = documented_body({"$ref": "#/components/schemas/PortfolioRequest"}, XLSX, examples=examples.PORTFOLIOS)
_VALID = documented_200("The request is valid.", XLSX) | documented(413, 422)


class PortfolioListing(Listing):
    sku: Text | None = optional("Only those that hold a product with exactly this SKU.", "RJ-200")
    search: Text | None = optional(
        "Only those with each of these words in their name or reference, in any case.", "spring"
    )
    study_id: Annotated[Text, AnyCase] | None = optional("Only this study's.", "7d9e2b64-31c8-4f7a-b0d2-c5a81e6f4093")
    parent_id: Annotated[Text, AnyCase] | None = optional(
        "Only this one's replans.", "5c2e8a17-9b40-4d6f-8e31-a7f0c4d92b58"
    )
    standalone: bool = about("Leave out the portfolios of studies.", True, default=False)


@router.post(
    "/portfolios",
    **documented_submission(Portfolio, "It is stored, and will end exactly once."),
    openapi_extra=_REQUEST,
)
async def submit_portfolio(gateway: TheGateway, submitter: TheSubmitter, body: Body) -> Response:
    """Queue a range of products, as JSON or as a workbook. Poll `Location` until it stops answering 202."""
    receipt = await submitter.submit_portfolio(body)
    portfolio = portfolio_view(receipt.record, submitter.base_url, gateway.settings)
    return accepted(portfolio, portfolio.links.plan, receipt.replayed)


@router.post("/portfolios/validate", response_model=PortfolioValidation, responses=_VALID, openapi_extra=_REQUEST)
async def validate_portfolio(
    gateway: TheGateway, tenant: Tenant, body: Body, format: JsonOrWorkbook = "json"
) -> Response:
    """Check a portfolio without queueing it, and get it back in canonical form or as a workbook."""
    arguments = body, gateway.settings.max_time_limit_seconds, format
    heading, answer = await gateway.offloader.run(body.portfolio_size, incoming.portfolio_validation, *arguments)
    check_callback(heading.callback_url, tenant, gateway)
    return json_bytes(answer) if isinstance(answer, str) else attachment(answer)


@router.get("/portfolios", responses=documented(422))
def list_portfolios(
    gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, query: Annotated[PortfolioListing, Query()]
) -> PortfolioPage:
    """The caller's portfolios, newest first."""
    found = lookups.list_portfolios(
        gateway.database, query.for_tenant(tenant), query.study_id, query.standalone, query.parent_id
    )
    items = [portfolio_view(portfolio, base_url, gateway.settings) for portfolio in found[: query.limit]]
    return PortfolioPage(items=items, next=query.next_page(f"{base_url}/portfolios", found))


@router.get("/portfolios/{id}", responses=documented(404))
async def get_portfolio(gateway: TheGateway, base_url: BaseUrl, portfolio: OwnPortfolio) -> Portfolio:
    """The portfolio's status and progress."""
    return portfolio_view(portfolio, base_url, gateway.settings)


@router.post("/portfolios/{id}/cancel", responses=documented(404))
async def cancel_portfolio(
    gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, portfolio: OwnPortfolio
) -> Portfolio:
    """Stop the search, and write out the best plan. If that takes over five seconds, the answer is still pending."""
    look_again = partial(lookups.find_portfolio, gateway.database, tenant, portfolio.id)
    return portfolio_view(await stopping.wind_up(gateway, portfolio, look_again), base_url, gateway.settings)


@router.delete("/portfolios/{id}", status_code=204, responses=documented(404, 409))
def delete_portfolio(gateway: TheGateway, portfolio: OwnPortfolio) -> None:
    """Remove the portfolio with its request, its trace and its products' plans. If it is running, it stops."""
    refuse_a_cell("portfolio", portfolio)
    cancelling.delete(gateway.database, portfolio.id)
