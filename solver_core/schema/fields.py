"""What each field of a request is declared to be. Messages, studies, the page and the OpenAPI document read it here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache
from types import NoneType
from typing import Any, get_args, get_origin

from pydantic import BaseModel

BY_PERIOD = "by period"  # annotates a list with an entry for each period


class Unit(StrEnum):
    """Annotates a number's type."""

    MONEY = "money"
    UNITS = "units"
    FRACTION = "fraction"  # which people write as a percentage
    PERIODS = "periods"


@dataclass(frozen=True)
class Declaration:
    """`about` takes the first three. The others follow from the field's type."""

    label: str = ""  # by default its name in words. {} stands for the label of what holds it
    choices: Mapping[str, str] = field(default_factory=dict)  # the label of each value
    cost_of: Sequence[str] = ()  # for a cost that is taken as 0 if it is left out: the channels in which it arises
    unit: Unit | None = None
    by_period: bool = False
    is_number: bool = False  # a single one will do
    has_blanks: bool = False  # it is a list whose entries may be null
    default: float | None = None


@cache
def declarations(model: type[BaseModel]) -> dict[str, Declaration]:
    """By path, such as zones.*.store.capacity, where * stands for each entry."""
    return dict(_fields(model, "", ""))


def describe_fields(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """Adds the declarations to a model's JSON schema."""
    for name, properties in schema["properties"].items():
        own = declarations(model)[name]
        notes = {"x-label": own.label, "x-unit": own.unit, "x-by-period": own.by_period}
        properties |= {key: note for key, note in notes.items() if note}


def in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _fields(model: type[BaseModel], above: str, holder: str) -> Iterator[tuple[str, Declaration]]:
    for name, info in model.__pydantic_fields__.items():
        given = next((note for note in info.metadata if isinstance(note, Declaration)), Declaration())
        label = given.label.format(holder).strip() or in_words(name)
        default = info.default if isinstance(info.default, float) else None
        yield from _field(above + name, replace(given, label=label, default=default), [info.annotation, *info.metadata])


def _field(path: str, given: Declaration, annotations: Sequence[Any]) -> Iterator[tuple[str, Declaration]]:
    parts = list(_flattened(annotations))
    entries = [get_args(part)[-1] for part in parts if get_origin(part) in (list, dict)]
    inner = list(_flattened(entries))
    unit = next((part for part in (*parts, *inner) if isinstance(part, Unit)), None)
    is_number = float in parts or int in parts
    by_period, has_blanks = BY_PERIOD in parts, NoneType in inner
    yield path, replace(given, unit=unit, by_period=by_period, is_number=is_number, has_blanks=has_blanks)
    if BY_PERIOD in inner:
        yield from _field(f"{path}.*", given, entries)
    for above, kinds in ((f"{path}.", parts), (f"{path}.*.", inner)):
        for kind in kinds:
            if not get_origin(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from _fields(kind, above, given.label)


def _flattened(annotations: Sequence[Any]) -> Iterator[Any]:
    """The branches of unions, and what annotates them. Lists and objects stay whole."""
    for annotation in annotations:
        if get_origin(annotation) in (None, list, dict):
            yield annotation
        else:
            yield from _flattened(get_args(annotation))
