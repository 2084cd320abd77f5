"""What a type annotation lets stand at one place in a request, with its unions flattened."""

import datetime
import re
import types
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from solver_core.schema.fields import Unit, declarations

_SUBSCRIPT = re.compile(r'\["[^"]*"\]|\[[0-9*]+\]')


@dataclass
class Shape:
    models: list[type[BaseModel]] = field(default_factory=list)
    items: "Shape | None" = None  # of a list
    values: "Shape | None" = None  # of an object with free keys
    scalars: set[type] = field(default_factory=set)
    choices: dict[str, str] = field(default_factory=dict)  # by their lower-case spelling
    nullable: bool = False
    required: bool = True
    fraction: bool = False  # a share or a ratio, so that a percent sign makes sense
    needs_items: bool = False  # an empty list is no value of it
    anything: bool = False


def shape_of(annotation: Any) -> Shape:
    shape = Shape()
    _add(shape, annotation)
    return shape


@cache
def fields_of(model: type[BaseModel]) -> dict[str, Shape]:
    shapes = {}
    for name, info in model.model_fields.items():
        shapes[info.alias or name] = shape = shape_of(info.annotation)
        shape.required = info.is_required()
        _add_bounds(shape, info)
        if declarations(model)[name].unit == Unit.FRACTION:
            shape.fraction = (shape.items or shape).fraction = True
    return shapes


def shape_at(model: type[BaseModel], path: str) -> Shape | None:
    """Of the field that a scenario's path, such as zones.*.store.capacity, names. None if it names none."""
    shape = shape_of(model)
    for step in _SUBSCRIPT.sub(".*", path.strip().removeprefix("instance.")).split("."):
        fields = fields_of(shape.models[0]) if shape.models else {}
        every = list(fields.values())[-1] if fields and step == "*" else None  # the last channel has every field
        if not (below := fields.get(step) or shape.items or every):
            return None
        shape = below
    return shape


def _add(shape: Shape, annotation: Any) -> None:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        for note in arguments[1:]:
            _add_bounds(shape, note)
        _add(shape, arguments[0])
    elif origin in (Union, types.UnionType):
        for branch in arguments:
            _add(shape, branch)
    elif origin is Literal:
        shape.choices |= {choice.lower(): choice for choice in arguments if isinstance(choice, str)}
    elif origin is list:
        shape.items = shape_of(arguments[0])
    elif origin is dict:
        shape.values = shape_of(arguments[1])
    elif annotation is types.NoneType:
        shape.nullable = True
    elif annotation in (bool, int, float, str, datetime.date):
        shape.scalars.add(annotation)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        shape.models.append(annotation)
    else:
        shape.anything = True


def _add_bounds(shape: Shape, note: object) -> None:
    notes = note.metadata if isinstance(note, FieldInfo) else [note]
    shape.fraction |= any(getattr(each, "le", None) == 1 for each in notes)
    shape.needs_items |= any(getattr(each, "min_length", 0) for each in notes)
