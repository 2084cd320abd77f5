"""How a route reads its query, and what it refuses there."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, get_origin

from fastapi import Query, Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Header, Path
from fastapi.routing import APIRoute
from pydantic import BaseModel, BeforeValidator, model_validator

from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import InvalidInput

_ALIKE = 0.8  # as 'refrence' is to 'reference'

AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
FORMAT = Query(description="The format of the answer.", examples=["xlsx"])
JsonOrWorkbook = Annotated[Literal["json", "xlsx"], FORMAT, AnyCase]


class Parameters(BaseModel):
    """A route's query. A parameter that is left blank counts as not given."""

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, query: dict[str, object]) -> dict[str, object]:
        return {name: value for name, value in query.items() if value not in ("", [""])}


class TableQuery(Parameters, ReadingOptions, extra="ignore"):
    """How to read a file of sales."""

    def options(self) -> ReadingOptions:
        return ReadingOptions.model_validate(self.model_dump(include=set(ReadingOptions.model_fields)))


async def check_query(request: Request) -> None:
    """Refuses a misspelt or repeated parameter. Others pass, since proxies and middleware add their own."""
    if not (query := request.query_params):
        return
    known = _parameters_of(request.scope["route"])
    for name in query:
        if name in known:
            if len(set(query.getlist(name))) > 1 and get_origin(known[name]) is not list:
                raise InvalidInput.at(name, "Is given more than once, with different values: give one.")
        elif nearest := get_close_matches(name.lower(), known, n=1, cutoff=_ALIKE):
            raise InvalidInput.at(name, f"Unknown parameter. Did you mean '{nearest[0]}'?")


def _parameters_of(route: APIRoute) -> dict[str, Any]:
    """The type of each query parameter, by its name."""
    fields = (field for field in get_flat_params(route.dependant) if not isinstance(field.field_info, Header | Path))
    return {field.alias: field.field_info.annotation for field in fields}
