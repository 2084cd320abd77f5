"""A scenario's changes to an instance: `zones.*.market_size`, multiplied by 0.8."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Self

from pydantic import BaseModel, JsonValue, ModelWrapValidatorHandler, model_validator

from solver_core.schema import Instance, InvalidInput, parse
from solver_core.schema.base import Complaint, Input, ModelT, Number, Text, about, optional
from solver_core.schema.wording import named
from solver_core.studies.paths import Absent, BadPath, Step, Walk, steps_of


class Change(Input):
    """One edit to the instance. Give exactly one of multiply, add, set and unset."""

    path: Text = about(
        "The field, from the instance down. * stands for every entry. "
        "A zone, a retailer or an offer goes by its id or its index from 0.",
        "zones.*.market_size",
    )
    multiply: Number | None = optional("A factor for the number, or for each in a list or a range.", 0.8)
    add: Number | None = optional("An amount to add, in the field's unit.", -5)
    set: JsonValue = optional("The new value. One number fills a whole market_size or units.", 600)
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


def changed(instance: Instance, changes: Sequence[Change]) -> Instance:
    """The instance after each change in turn. The parts that no change reaches are shared, not checked again."""
    edited: Any = instance
    for index, change in enumerate(changes):
        walk = Walk(edited, instance.period_count, partial(_new_value, change), scales=change.multiply is not None)
        try:
            edited = walk.edited(steps_of(change.path))
        except BadPath as error:
            raise BadChange(str(error), index) from None
    return checked(Instance, edited, "instance.")


def checked(model: type[ModelT], edited: Any, prefix: str = "") -> ModelT:
    try:
        return parse(model, edited)
    except InvalidInput as error:
        first = error.faults[0]
        raise BadChange(f"Would leave {named(prefix + first.path)} invalid. {first.marked()}") from None


def tidied(number: float) -> float:
    """79.99 + 10 is a price of 89.99, not 89.99000000000001."""
    return float(f"{number:.14g}")


def _new_value(change: Change, old: Any, name: Step) -> Any:
    if change.multiply is not None or change.add is not None:
        return _shifted(old, change, name)
    new = change.set
    if name in ("market_size", "units") and isinstance(old, list) and isinstance(new, int | float):
        return [new] * len(old)
    return new


def _shifted(old: Any, change: Change, name: Step) -> Any:
    if isinstance(old, int | float) and not isinstance(old, bool) and abs(old) < 1e300:
        return tidied(old + (change.add or 0.0) if change.multiply is None else old * change.multiply)
    if isinstance(old, list):
        return [entry if entry is None else _shifted(entry, change, name) for entry in old]
    if name in ("capacity", "prices") and isinstance(old, BaseModel | dict):
        kept = "step" if change.multiply is None else None
        return {key: end if key == kept else _shifted(end, change, key) for key, end in dict(old).items()}
    if old is None:
        raise Absent(f"'{name}' is not set, so there is nothing to multiply or add to: use set.")
    raise BadPath(f"'{name}' is not a number, so it cannot be multiplied or added to: name a number, or use set.")
