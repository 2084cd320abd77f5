"""Requests from files, and results to files and to standard output."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel
from rich.console import Console

import interchange
from interchange.charsets import decode
from omniprice.terminal.text import open_console, plain
from solver_core.schema import InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.schema.base import ModelT
from solver_core.schema.instance import Period
from solver_core.schema.portfolio import Product


def read_bytes(path: Path, limit: int = interchange.MAX_BYTES) -> bytes:
    """A file, or standard input for `-`. One byte past the limit is enough for the reader to refuse it."""
    if str(path) == "-":
        return sys.stdin.buffer.read(limit + 1)
    with path.open("rb") as file:
        return file.read(limit + 1)


def read_planned(request_path: Path, plan_path: Path) -> tuple[Request | PortfolioRequest, Plan | PortfolioPlan]:
    """A request and its plan. A plan may be larger than any request, so it is read whole."""
    request = interchange.read_job_or_portfolio(read_bytes(request_path))
    try:
        text = decode(plan_path.read_bytes(), None)
        plan = (
            Plan.model_validate_json(text) if isinstance(request, Request) else PortfolioPlan.model_validate_json(text)
        )
    except (ValueError, interchange.Unreadable):
        kind = "a plan" if isinstance(request, Request) else "a portfolio's plan"
        remedy = "give the file that -o plan.json wrote, unchanged"
        raise InvalidInput.at("--plan", f"Is not {kind} as JSON: {remedy}.") from None
    products: Sequence[Request | Product] = [request] if isinstance(request, Request) else request.products
    plans = [plan] if isinstance(plan, Plan) else [own.plan for own in plan.products]
    pairs = zip(products, plans, strict=False)
    differences = [what for product, own in pairs if own for what in islice(_differences(product, own), 1)]
    if isinstance(plan, PortfolioPlan) and [own.sku for own in plan.products] != [own.instance.sku for own in products]:
        differences = ["products"]
    if differences:
        remedy = "If replan made the plan, give the request that its --save-request wrote."
        raise InvalidInput.at("--plan", f"Is not this request's plan: their {differences[0]} differ. {remedy}")
    return request, plan


def _differences(request: Request | Product, plan: Plan) -> Iterator[str]:
    instance, accounts = request.instance, request.instance.accounts()
    periods = instance.periods or [Period()] * instance.period_count
    if [(each.label, each.start) for each in plan.periods] != [(each.label, each.start) for each in periods]:
        yield "periods"
    if any([each.zone for each in period.zones] != [zone.id for zone in instance.zones] for period in plan.periods):
        yield "zones"
    if (plan.review and plan.review.actual) != (request.review and request.review.actual):
        yield "sales so far"
    if plan.contract.wholesale_price != instance.contract.wholesale_price:
        yield "wholesale prices"
    offered = {(account.id, deal) for account in accounts for deal in (None, *(each.id for each in account.offers))}
    run = {(terms.retailer, terms.deal) for period in plan.periods for terms in period.retailers}
    if not run <= offered or len(plan.retailers or [None]) != len(accounts):
        yield "retailers or deals"


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def json_of(model: BaseModel, *, exclude_unset: bool = False) -> bytes:
    return model.model_dump_json(indent=2, exclude_unset=exclude_unset).encode() + b"\n"


def print_result(result: ModelT, show: Callable[[Console, ModelT], None], as_json: bool) -> None:
    if as_json:
        typer.echo(json_of(result), nl=False)
    else:
        show(open_console(), result)


def format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def destination(name: Path | str | None, option: str, *formats: str) -> Path | None:
    """Checked before the work is done, so that none is lost to a slip in the file's name."""
    if name is None:
        return None
    if format_of(path := Path(name)) not in formats:
        raise typer.BadParameter(f"The name must end in .{' or .'.join(formats)}.", param_hint=option)
    if not path.parent.is_dir():
        raise typer.BadParameter(f"There is no folder {path.parent}.", param_hint=option)
    return path


def save_request(path: Path, request: Request | PortfolioRequest, quiet: bool) -> None:
    if format_of(path) == "json":
        save(path, json_of(request, exclude_unset=True), quiet)
    elif isinstance(request, Request):
        save(path, interchange.write_request(request).content, quiet)
    else:
        save(path, interchange.write_portfolio_request(request).content, quiet)


def save(path: Path, content: bytes, quiet: bool) -> None:
    path.write_bytes(content)
    if not quiet:
        typer.echo(f"Wrote {path}", err=True)


def save_download(path: Path, download: interchange.Download, quiet: bool) -> None:
    save(path, download.content, quiet)
    if download.vat and not quiet:
        typer.echo(f"Its prices have VAT {download.vat}: --erp-name vat=included or vat=excluded chooses.", err=True)
    for product in download.left_out:
        typer.echo(plain(f"{path} lacks {product.sku}. {product.reason}"), err=True)
