"""Files to start from."""

from fastapi import APIRouter, Response

import interchange
from service.bodies import XLSX
from service.openapi import documented_200
from service.presenting import attachment

router = APIRouter(tags=["files"], default_response_class=Response)


@router.get("/templates/request.xlsx", responses=documented_200("A workbook.", XLSX))
def get_request_template() -> Response:
    """A small synthetic request, to overwrite and post to `/jobs`."""
    return attachment(interchange.write_template())


@router.get("/templates/portfolio.xlsx", responses=documented_200("A workbook.", XLSX))
def get_portfolio_template() -> Response:
    """A small synthetic portfolio, to overwrite and post to `/portfolios`."""
    return attachment(interchange.write_portfolio_template())


@router.get("/templates/history.csv", responses=documented_200("A CSV file.", "text/csv"))
def get_history_template() -> Response:
    """Synthetic sales history for that request's zones, to overwrite and post to `/demand-fits`."""
    return attachment(interchange.write_history_template())
