"""Turn data as middleware and spreadsheets deliver it into what the strict schema takes, guided by its types."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from interchange.errors import BadValue, quoted
from interchange.json_text import ObjectWithRepeats
from interchange.mangled_json import mangling_of
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import Spelling, as_scalar, is_blank
from interchange.values.shapes import Shape, fields_of, shape_at, shape_of
from solver_core.schema import Fault, Instance, InvalidInput, PortfolioRequest, limits, parse
from solver_core.schema.base import MAX_FAULTS, Location, ModelT, path_of
from solver_core.schema.zone import Zone
from solver_core.studies.changes import Change
from solver_core.studies.paths import BadPath, steps_in_portfolio

_ANYTHING = Shape(anything=True)


def parse_leniently(model: type[ModelT], data: Any, spelling: Spelling) -> ModelT:
    """`data` as a `model`, or `InvalidInput` with the ambiguous values and the schema's faults together."""
    tidier = _Tidier(spelling, issubclass(model, PortfolioRequest))
    tidy = tidier.tidy(data, shape_of(model), ())
    try:
        parsed = parse(model, tidy)
    except InvalidInput as error:
        explained = {fault.path for fault in tidier.faults}
        others = [fault for fault in error.faults if fault.path not in explained]
        raise InvalidInput([*tidier.faults, *others][:MAX_FAULTS]) from None
    if tidier.faults:
        raise InvalidInput(tidier.faults)
    return parsed


def spelling_of_json(data: Any) -> Spelling:
    """There, "135.000" has a decimal point, unless the sender writes decimal commas elsewhere."""
    has_decimal_commas = "," in marks_shown_by(text for text in texts_in(data) if "," in text)
    return Spelling(point=None if has_decimal_commas else ".")


def texts_in(data: Any) -> Iterator[str]:
    """Every string value, at any depth."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for value in data.values() if isinstance(data, dict) else data:
            if type(value) is not float:
                yield from texts_in(value)


class _Tidier:
    def __init__(self, spelling: Spelling, is_portfolio: bool) -> None:
        self.spelling, self._is_portfolio = spelling, is_portfolio
        self.faults: list[Fault] = []

    def tidy(self, value: Any, shape: Shape, at: Location) -> Any:
        if isinstance(value, ObjectWithRepeats):
            for key in value.repeated:
                self._refuse((*at, _key(key)), "Duplicate key: it is unclear which value is meant. Send it once.")
        if shape.anything:
            return self._unchanged(value, at)
        if not shape.required and _is_unfilled(value, shape):
            return None
        if is_blank(value):
            if not shape.nullable:
                self._refuse(at, "Is empty, and a value is required: fill it in.")
            return None
        if (shape.models or shape.items or shape.values) and (mangling := mangling_of(value)):
            self._refuse(at, mangling)
            return None
        if isinstance(value, list):
            items = shape.items
            if items and float in items.scalars and set(map(type, value)) == {float}:  # most of a large request
                return value
            return [self.tidy(item, items, (*at, i)) for i, item in enumerate(value)] if items else value
        if isinstance(value, dict) and (shape.models or shape.values):
            return self._object(value, shape, at)
        if shape.items and not (shape.scalars or shape.choices):  # a one-item list, collapsed to its item
            return [self.tidy(dict(value) if isinstance(value, dict) else value, shape.items, (*at, 0))]
        try:
            scalar = value if isinstance(value, dict) else as_scalar(value, shape, self.spelling)
        except BadValue as error:
            self._refuse(at, str(error))
            return value
        return scalar.isoformat() if type(scalar) is datetime.date else scalar  # a scenario's `set` holds only JSON

    def _object(self, value: dict[str, Any], shape: Shape, at: Location) -> dict[str, Any]:
        if entry := shape.values:
            if not entry.items or entry.items.nullable:  # a resource that is not used, a calendar with nothing in it
                value = {key: item for key, item in value.items() if not is_blank(item) and item != []}
            return {key.strip(): self.tidy(item, entry, (*at, _key(key))) for key, item in value.items()}
        fields = fields_of(shape.models[0])
        if shape.models == [Change]:
            fields = {**fields, "set": _shape_to_set(value.get("path"), self._is_portfolio)}
        elif shape.models == [Zone] and _is_unfilled(value.get("forecast"), fields["forecast"]):
            # These are then required, and a demand without channels is that of a zone that sells nothing.
            fields = fields | {name: replace(fields[name], required=True) for name in ("demand", "market_size")}
        return {key: self.tidy(item, fields[key], (*at, key)) if key in fields else None for key, item in value.items()}

    def _unchanged(self, value: Any, at: Location) -> Any:
        if isinstance(value, dict):
            return {key: self.tidy(item, _ANYTHING, (*at, _key(key))) for key, item in value.items()}
        if isinstance(value, list):
            return [self.tidy(item, _ANYTHING, (*at, i)) for i, item in enumerate(value)]
        return float(value) if isinstance(value, float) else value

    def _refuse(self, at: Location, message: str) -> None:
        self.faults.append(Fault(path=path_of(at), message=message))
        if len(self.faults) >= MAX_FAULTS:
            raise InvalidInput(self.faults)


def _is_unfilled(value: Any, shape: Shape) -> bool:
    """A mapping tool writes out the optional parts that it has no data for, with every field empty."""
    if isinstance(value, list):
        return not value and (shape.needs_items or bool(shape.values and not shape.items))
    if not isinstance(value, dict) or isinstance(value, ObjectWithRepeats):  # a duplicate key may hide a value
        return is_blank(value)
    models = shape.models or (shape.items.models if shape.items else [])
    fields = fields_of(models[0]) if models else {}
    return bool(value) and all(key in fields and _is_unfilled(item, fields[key]) for key, item in value.items())


def _key(key: str) -> str:
    return quoted(key)[1:-1]


def _shape_to_set(path: Any, is_portfolio: bool) -> Shape:
    """A scenario's new value has the type of the field that its path names."""
    if not isinstance(path, str) or len(path) > limits.MAX_TEXT:
        return _ANYTHING
    if not (shape := _shape_in_portfolio(path) if is_portfolio else shape_at(Instance, path)):
        return _ANYTHING
    fills_a_list = path.strip().endswith(("market_size", "units"))
    return replace(shape, nullable=True, scalars={float} if fills_a_list else shape.scalars)


def _shape_in_portfolio(path: str) -> Shape | None:
    try:
        return shape_at(PortfolioRequest, ".".join(str(step).replace(".", "") for step in steps_in_portfolio(path)))
    except BadPath:
        return None
