"""The options that replace part of a request."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import typer
from pydantic import BaseModel

from interchange import Unreadable
from interchange.charsets import decode
from omniprice.commands.options import numbers_by_name
from solver_core.schema import InvalidInput, Options, Plan, PortfolioPlan, Uncertainty, parse
from solver_core.schema.base import Input
from solver_core.schema.start import Start, with_start

RequestT = TypeVar("RequestT", bound=Input)


def overridden(request: RequestT, given: Mapping[str, Any]) -> RequestT:
    """The request with the command's search options, uncertainty and start, checked as if the file had them."""
    own, changes = _fields_of(request), dict[str, Any]()
    if search := {name: given[name] for name in Options.model_fields if given.get(name) is not None}:
        changes["options"] = _fields_of(own.get("options")) | search
    if (listed := given.get("uncertainty")) is not None:
        changes["uncertainty"] = None if listed == "none" else _fields_of(own.get("uncertainty")) | _figures(listed)
    if (source := given.get("start_from")) and not Path(source).is_file():
        changes["start_from"] = source
    request = parse(type(request), own | changes) if changes else request
    return request if not source or "start_from" in changes else _started_from(request, Path(source))


def _started_from(request: RequestT, file: Path) -> RequestT:
    try:
        data = json.loads(decode(file.read_bytes(), None))
        plan = PortfolioPlan.model_validate(data) if "products" in data else Plan.model_validate(data)
    except (ValueError, TypeError, Unreadable):
        raise InvalidInput.at("--start-from", "Is not a plan as JSON: give the file that -o plan.json wrote.") from None
    if isinstance(plan, Plan):
        return with_start(request, lambda _: Start.of(plan))
    plans: dict[str | None, Plan] = {product.sku: product.plan for product in plan.products if product.plan}
    return with_start(request, lambda sku: Start.of(plans[sku]) if sku in plans else None)


def _figures(listed: str) -> dict[str, float]:
    figures = numbers_by_name(listed)
    if not figures or not figures.keys() <= Uncertainty.model_fields.keys():
        message = (
            f"Write none, or NAME=NUMBER as in season=0.15,zone=0.1, for any of {', '.join(Uncertainty.model_fields)}."
        )
        raise typer.BadParameter(message, param_hint="--uncertainty")
    return {name: int(value) if value.is_integer() else value for name, value in figures.items()}


def _fields_of(model: BaseModel | None) -> dict[str, Any]:
    return {name: getattr(model, name) for name in model.model_fields_set} if model else {}
