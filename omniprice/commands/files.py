"""Requests from files, and results to files."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import typer
from pydantic import BaseModel

import interchange
from omniprice.terminal.text import plain
from solver_core.schema import PortfolioRequest, Request, parse
from solver_core.studies import StudyRequest

RequestT = TypeVar("RequestT", Request, StudyRequest, PortfolioRequest)


def read_bytes(path: Path) -> bytes:
    """A file, or standard input for `-`. One byte past the limit is enough for the reader to refuse it."""
    if str(path) == "-":
        return sys.stdin.buffer.read(interchange.MAX_BYTES + 1)
    with path.open("rb") as file:
        return file.read(interchange.MAX_BYTES + 1)


def with_options(request: RequestT, **options: Any) -> RequestT:
    """The request with the options that the command line gave, checked as if the file had them."""
    if not (changed := given(options)):
        return request
    return parse(type(request), {**fields_of(request), "options": {**fields_of(request.options), **changed}})


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def fields_of(model: BaseModel) -> dict[str, Any]:
    return {name: getattr(model, name) for name in model.model_fields_set}


def json_of(model: BaseModel, *, exclude_unset: bool = False) -> bytes:
    return model.model_dump_json(indent=2, exclude_unset=exclude_unset).encode() + b"\n"


def format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def check_destination(path: Path | None, option: str, *formats: str) -> None:
    """Before the work is done, so that none is lost to a slip in the file's name."""
    if path and formats and format_of(path) not in formats:
        raise typer.BadParameter(f"The name must end in .{' or .'.join(formats)}.", param_hint=option)
    if path and not path.parent.is_dir():
        raise typer.BadParameter(f"There is no folder {path.parent}.", param_hint=option)


def save_request(path: Path, request: Request, quiet: bool) -> None:
    is_json = format_of(path) == "json"
    save(path, json_of(request, exclude_unset=True) if is_json else interchange.write_request(request).content, quiet)


def save(path: Path, content: bytes, quiet: bool) -> None:
    path.write_bytes(content)
    if not quiet:
        typer.echo(f"Wrote {path}", err=True)


def save_download(path: Path, download: interchange.Download, quiet: bool) -> None:
    save(path, download.content, quiet)
    for product in download.left_out:
        typer.echo(plain(f"{path} lacks {product.sku}. {product.reason}"), err=True)
