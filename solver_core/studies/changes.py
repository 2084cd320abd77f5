"""A scenario's changes to an instance: `zones.*.market_size`, multiplied by 0.8."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import Any, Self

from pydantic import BaseModel, JsonValue, ModelWrapValidatorHandler, model_validator

from solver_core.schema import Instance, InvalidInput, parse
from solver_core.schema.base import Complaint, Input, Number, Text, about

_STEP = re.compile(r'\["(?P<quoted>[^"]*)"\]|\[(?P<index>\d{1,9})\]|\[(?P<every>\*)\]|(?:^|\.)(?P<name>[^.\[\]]+)')
_EVERY = "*"
Step = str | int


class Change(Input):
    """One edit to the instance. Give exactly one of multiply, add, set and unset."""

    path: Text = about(
        "The field, from the instance down. * stands for every entry; a zone goes by its id or its index from 0.",
        "zones.*.market_size",
    )
    multiply: Number | None = about("A factor for the number, or for each in a list or a range.", 0.8, default=None)
    add: Number | None = about("An amount to add, in the field's unit.", -5, default=None)
    set: JsonValue = about("The new value. One number fills a whole market_size.", 600, default=None)
    unset: bool = about(
        "Return an optional field to its default. A lone `set: null` says the same.", True, default=False
    )

    @model_validator(mode="wrap")
    @classmethod
    def _lone_null_unsets(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Elsewhere null means "not given", so it would not survive being stored."""
        lone = isinstance(data, dict) and data.keys() == {"path", "set"} and data["set"] is None
        return handler({**data, "unset": True} if lone else data)

    def conflicts(self) -> Iterator[Complaint]:
        if sum((self.multiply is not None, self.add is not None, self.set is not None, self.unset)) != 1:
            yield (), "Give exactly one of multiply, add, set and unset."


class BadChange(ValueError):
    """Changes that cannot be made, or that leave the instance invalid. `index` is the one at fault, if one is."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


class _Absent(BadChange):
    """The path leads to nothing. Below a *, that entry is passed over."""


def changed(instance: Instance, changes: Sequence[Change]) -> Instance:
    """The instance after each change in turn. The parts that no change reaches are shared, not checked again."""
    edited: Any = instance
    for index, change in enumerate(changes):
        try:
            edited = _edit(edited, _steps(change.path), change, "instance")
        except BadChange as error:
            raise BadChange(str(error), index) from None
    return checked(edited)


def checked(edited: Any) -> Instance:
    try:
        return parse(Instance, edited)
    except InvalidInput as error:
        first = error.faults[0]
        raise BadChange(f"Would leave instance.{first.path} invalid. {first.message}") from None


def _steps(path: str) -> list[Step]:
    path = path.strip().removeprefix("instance.")
    found = list(_STEP.finditer(path))
    if not found or "".join(match[0] for match in found) != path:
        raise BadChange(
            "Is not a path: write it like factory.capacity, zones.*.market_size or zones[0].market_size[2]."
        )
    return [int(match["index"]) if match["index"] else match[match.lastgroup or 0] for match in found]


def _edit(node: Any, steps: Sequence[Step], change: Change, name: Step) -> Any:
    """A copy of `node`, which is called `name`, with the change made at `steps` below it."""
    if not steps:
        return _new_value(node, change, name)
    if not isinstance(node, BaseModel | dict | list):
        state = "is not set" if node is None else "is a single value"
        raise _Absent(f"'{name}' {state}, so it has no '{steps[0]}': end the path at '{name}'.")
    copy: Any = list(node) if isinstance(node, list) else dict(node)
    keys = _keys(copy, steps[0], name)
    absent = []
    for key in keys:
        try:
            copy[key] = _edit(copy[key], steps[1:], change, key)
        except _Absent as error:
            absent.append(error)
    if absent and len(absent) == len(keys):
        raise absent[0]
    return copy


def _keys(node: dict[str, Any] | list[Any], step: Step, name: Step) -> Sequence[Step]:
    if step == _EVERY:
        return list(node) if isinstance(node, dict) else range(len(node))
    if isinstance(node, dict):
        if step not in node:
            raise _Absent(f"There is no field '{step}' here. {_hint(step, list(node))}")
        return [step]
    ids = [_id_of(entry) for entry in node] if name == "zones" else []
    if step in ids:
        return [ids.index(str(step))]
    if str(step).isdecimal() and int(step) < len(node):
        return [int(step)]
    hint = f" {_hint(step, ids)}" if ids else ""
    raise _Absent(f"'{name}' has no entry '{step}': its indexes run from 0 to {len(node) - 1}.{hint}")


def _id_of(zone: Any) -> str:
    return str(zone.get("id") if isinstance(zone, dict) else getattr(zone, "id", None))


def _hint(step: Step, known: list[str]) -> str:
    nearest = difflib.get_close_matches(str(step), known, n=1, cutoff=0.5)
    if nearest and "." in nearest[0]:
        return f'Did you mean ["{nearest[0]}"]? A name with a dot goes in brackets and quotes.'
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use * or a name, such as: {', '.join(known[:10])}."


def _new_value(old: Any, change: Change, name: Step) -> Any:
    if change.multiply is not None or change.add is not None:
        return _shifted(old, change, name)
    new = change.set
    if name == "market_size" and isinstance(old, list) and isinstance(new, int | float):
        return [new] * len(old)
    return new


def _shifted(old: Any, change: Change, name: Step) -> Any:
    if isinstance(old, int | float) and not isinstance(old, bool) and abs(old) < 1e300:
        new = old + (change.add or 0.0) if change.multiply is None else old * change.multiply
        return float(f"{new:.14g}")  # 79.99 + 10 is a price of 89.99, not 89.99000000000001
    if isinstance(old, list):
        return [entry if entry is None else _shifted(entry, change, name) for entry in old]
    if name in ("capacity", "prices") and isinstance(old, BaseModel | dict):
        kept = "step" if change.multiply is None else None
        return {key: end if key == kept else _shifted(end, change, key) for key, end in dict(old).items()}
    if old is None:
        raise _Absent(f"'{name}' is not set, so there is nothing to multiply or add to: use set.")
    raise BadChange(f"'{name}' is not a number, so it cannot be multiplied or added to: name a number, or use set.")
