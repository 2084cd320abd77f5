"""The options that replace part of a request."""

from collections.abc import Mapping
from typing import Any, TypeVar

import typer
from pydantic import BaseModel

from omniprice.commands.options import numbers_by_name
from solver_core.schema import Options, Uncertainty, parse

RequestT = TypeVar("RequestT", bound=BaseModel)


def overridden(request: RequestT, given: Mapping[str, Any]) -> RequestT:
    """The request with the command's search options and uncertainty, checked as if the file had them."""
    own, changes = _fields_of(request), dict[str, Any]()
    if search := {name: given[name] for name in Options.model_fields if given.get(name) is not None}:
        changes["options"] = _fields_of(own.get("options")) | search
    if (listed := given.get("uncertainty")) is not None:
        changes["uncertainty"] = None if listed == "none" else _fields_of(own.get("uncertainty")) | _figures(listed)
    return parse(type(request), own | changes) if changes else request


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
