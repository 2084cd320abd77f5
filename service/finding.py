"""The caller's own jobs, studies and portfolios, one by one and in pages. A route gets no id except through here."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Path
from pydantic import BeforeValidator
from starlette.convertors import PathConvertor, register_url_convertor

from service.gateway import TheGateway
from service.problems import Refusal
from service.queries import Parameters
from service.tenants import Tenant
from solver_core.schema.base import Text, about
from storage import lookups
from storage.records import JobRecord, NotFound, PortfolioRecord, ProductRecord, Record, Status, StudyRecord

_ID = Path(description="As the answer to the submission gave it.", examples=["0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10"])
_SKU = Path(description="The product's, percent-encoded.", examples=["RJ-200"])


class _AnyText(PathConvertor):
    regex = "(?s:.+)"  # a SKU may hold slashes and line breaks


register_url_convertor("any_text", _AnyText())
PRODUCT_PATH = "/portfolios/{id}/products/{sku:any_text}"

AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def _read_moment(text: str) -> datetime:
    """pydantic would read a bare number as seconds since 1970."""
    # In a query, the + of an offset stands for a space.
    with_plus = re.sub(r"(:\d\d(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$", r"\1+\2", text)
    try:
        moment = datetime.fromisoformat(with_plus)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("Give a date or a time in ISO 8601, such as 2027-01-04 or 2027-01-04T08:00:00Z.") from None


class Listing(Parameters):
    """The query of a list."""

    status: Annotated[Status | None, AnyCase] = about("Only those with this status.", "succeeded", default=None)
    reference: Text | None = about("Only those with exactly this reference.", "PO-2027-0042", default=None)
    sku: Text | None = about("Only those with exactly this SKU.", "RJ-200", default=None)
    search: Text | None = about(
        "Only those with this in their name, SKU or reference, in any case.", "jacket", default=None
    )
    finished_after: Annotated[datetime, BeforeValidator(_read_moment)] | None = about(
        "Only those that ended later than this. Without an offset, it is in UTC.", "2027-01-04T08:00:00Z", default=None
    )
    limit: int = about("The most items on a page.", 20, default=50, ge=1, le=1_000)
    cursor: int | None = about("Where the page begins. Take it from `next`.", 812, default=None, ge=0, le=2**53)

    def for_tenant(self, tenant: str) -> lookups.Search:
        """Asks for one more than the page holds, which tells whether there is a next one."""
        return lookups.Search(
            tenant, self.limit + 1, self.cursor, self.status, self.reference, self.sku, self.finished_after, self.search
        )

    def next_page(self, url: str, found: Sequence[Record]) -> str | None:
        if len(found) <= self.limit:
            return None
        query = self.model_dump(mode="json", exclude_defaults=True) | {"cursor": found[self.limit - 1].number}
        return f"{url}?{urlencode(query)}"


def _own_job(gateway: TheGateway, tenant: Tenant, id: Annotated[str, _ID]) -> JobRecord:
    return lookups.find_job(gateway.database, tenant, _checked(id))


def _own_study(gateway: TheGateway, tenant: Tenant, id: Annotated[str, _ID]) -> StudyRecord:
    return lookups.find_study(gateway.database, tenant, _checked(id))


def _own_portfolio(gateway: TheGateway, tenant: Tenant, id: Annotated[str, _ID]) -> PortfolioRecord:
    return lookups.find_portfolio(gateway.database, tenant, _checked(id))


OwnPortfolio = Annotated[PortfolioRecord, Depends(_own_portfolio)]


def _own_product(gateway: TheGateway, portfolio: OwnPortfolio, sku: Annotated[Text, _SKU]) -> ProductRecord:
    if product := lookups.find_product(gateway.database, portfolio, sku):
        return product
    raise Refusal(404, "not_found", "This portfolio has no product with this SKU. Its request lists those that it has.")


def _checked(id: str) -> str:
    if not re.fullmatch(r"[0-9a-fA-F-]{36}", id):
        raise NotFound
    return id.lower()


OwnJob = Annotated[JobRecord, Depends(_own_job)]
OwnStudy = Annotated[StudyRecord, Depends(_own_study)]
OwnProduct = Annotated[ProductRecord, Depends(_own_product)]
