"""The caller's own jobs, studies and portfolios. A route gets no id except through here."""

import re
from typing import Annotated

from fastapi import Depends, Path
from starlette.convertors import PathConvertor, register_url_convertor

from service.gateway import TheGateway
from service.problems import Refusal
from service.tenants import Tenant
from solver_core.schema.base import Text
from storage import lookups
from storage.records import JobRecord, NotFound, PortfolioRecord, ProductRecord, StudyRecord

ID = Path(description="As the answer to the submission gave it.", examples=["0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10"])
_SKU = Path(description="The product's, percent-encoded.", examples=["RJ-200"])


class _AnyText(PathConvertor):
    regex = "(?s:.+)"  # a SKU may hold slashes and line breaks


register_url_convertor("any_text", _AnyText())
PRODUCT_PATH = "/portfolios/{id}/products/{sku:any_text}"


def _own_job(gateway: TheGateway, tenant: Tenant, id: Annotated[str, ID]) -> JobRecord:
    return lookups.find_job(gateway.database, tenant, checked_id(id))


def _own_season(gateway: TheGateway, tenant: Tenant, id: Annotated[str, ID]) -> JobRecord:
    return lookups.find_season(gateway.database, tenant, checked_id(id))


def _own_study(gateway: TheGateway, tenant: Tenant, id: Annotated[str, ID]) -> StudyRecord:
    return lookups.find_study(gateway.database, tenant, checked_id(id))


def _own_portfolio(gateway: TheGateway, tenant: Tenant, id: Annotated[str, ID]) -> PortfolioRecord:
    return lookups.find_portfolio(gateway.database, tenant, checked_id(id))


OwnPortfolio = Annotated[PortfolioRecord, Depends(_own_portfolio)]


def _own_product(gateway: TheGateway, portfolio: OwnPortfolio, sku: Annotated[Text, _SKU]) -> ProductRecord:
    if product := lookups.find_product(gateway.database, portfolio, sku):
        return product
    raise Refusal(404, "not_found", "This portfolio has no product with this SKU. Its request lists those that it has.")


def refuse_a_cell(subject: str, record: JobRecord | PortfolioRecord) -> None:
    """It cannot be deleted by itself."""
    if record.study_id:
        detail = f"This {subject} is a row of study {record.study_id}."
        raise Refusal(409, "part_of_study", detail, remedy=f"Delete the study, which deletes all its {subject}s.")


def checked_id(id: str) -> str:
    if not re.fullmatch(r"[0-9a-fA-F-]{36}", id):
        raise NotFound
    return id.lower()


OwnJob = Annotated[JobRecord, Depends(_own_job)]
OwnSeason = Annotated[JobRecord, Depends(_own_season)]
OwnStudy = Annotated[StudyRecord, Depends(_own_study)]
OwnProduct = Annotated[ProductRecord, Depends(_own_product)]
