"""The one place where bytes become a request."""

from typing import Any

from interchange.charsets import decode
from interchange.compression import decompress
from interchange.json_text import load_json
from interchange.limits import MAX_BYTES, MAX_PORTFOLIO_VALUES, MAX_REQUEST_VALUES
from interchange.portfolio_checks import NOT_A_JOB, NOT_A_PORTFOLIO, check_size_of, is_job, is_plan, is_portfolio
from interchange.signatures import is_workbook
from interchange.values.tidying import parse_leniently, spelling_of_json
from solver_core.schema import InvalidInput, PortfolioRequest, Request
from solver_core.schema.base import ModelT
from solver_core.studies.request import AnyStudy, PortfolioStudyRequest, StudyRequest


def read_body(
    model: type[ModelT],
    body: bytes,
    *,
    content_type: str | None = None,
    content_encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> ModelT:
    """JSON as middleware sends it, or a request workbook, as a `model`.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    body = decompress(body, content_encoding, max_bytes)
    if is_workbook(body):
        from interchange.requests.reader import read_as

        return read_as(model, body, max_bytes)
    most = MAX_PORTFOLIO_VALUES if model is PortfolioRequest else MAX_REQUEST_VALUES
    return _from_json(model, load_json(decode(body, content_type), most))


def read_job_or_portfolio(
    body: bytes, *, content_type: str | None = None, content_encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> Request | PortfolioRequest:
    """As `read_body`, for a file that may be either."""
    body = decompress(body, content_encoding, max_bytes)
    if is_workbook(body):
        from interchange.requests.reader import read_either

        return read_either(body, max_bytes)
    data = load_json(decode(body, content_type), MAX_PORTFOLIO_VALUES)
    return _from_json(PortfolioRequest, data) if is_portfolio(data) else _from_json(Request, data)


def read_study(
    body: bytes, *, content_type: str | None = None, content_encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> AnyStudy:
    """As `read_body`, for a study of one product or of a portfolio."""
    body = decompress(body, content_encoding, max_bytes)
    if is_workbook(body):
        return read_body(StudyRequest, body, max_bytes=max_bytes)
    text = decode(body, content_type)
    data = load_json(text, MAX_PORTFOLIO_VALUES if '"products"' in text else MAX_REQUEST_VALUES)
    return _from_json(PortfolioStudyRequest, data) if is_portfolio(data) else _from_json(StudyRequest, data)


def _from_json(model: type[ModelT], data: Any) -> ModelT:
    if is_plan(data):
        raise InvalidInput.at("", "This is a plan that was made here. To plan it again, send its request instead.")
    if issubclass(model, PortfolioRequest):
        if is_job(data):
            raise InvalidInput.at("products", NOT_A_PORTFOLIO)
        check_size_of(data)
    elif is_portfolio(data):
        raise InvalidInput.at("instance", NOT_A_JOB)
    return parse_leniently(model, data, spelling_of_json(data))
