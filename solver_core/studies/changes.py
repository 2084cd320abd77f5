"""A scenario's changes to an instance or a portfolio: `zones.*.market_size`, multiplied by 0.8."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Self, TypeVar

from pydantic import BaseModel, JsonValue, ModelWrapValidatorHandler, model_validator

from solver_core.schema import Instance, InvalidInput, PortfolioRequest, parse
from solver_core.schema.base import Complaint, Input, ModelT, Number, Text, about, optional
from solver_core.schema.portfolio import RangeTerms
from solver_core.schema.wording import named
from solver_core.studies.paths import Absent, BadPath, Step, Walk, steps_in_portfolio, steps_of
from solver_core.studies.subjects import Subject, retailer_ids

SubjectT = TypeVar("SubjectT", Instance, PortfolioRequest)


class Change(Input):
    """One edit to the instance or the portfolio. Give exactly one of multiply, add, set and unset."""

    path: Text = about(
        "The field, from the instance or the portfolio down. * stands for every entry. "
        "A zone, a retailer, an offer or a resource goes by its id, a product by its SKU, or each by its index from 0.",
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


def changed(subject: SubjectT, changes: Sequence[Change]) -> SubjectT:
    """After each change in turn. The parts that no change reaches are shared, not checked again."""
    if isinstance(subject, Instance):
        return checked(Instance, _edited(subject, changes, steps_of, "instance"), "instance.")
    has_terms = any(change.path.strip().startswith("retailers") for change in changes)
    portfolio = _with_every_retailer(subject) if has_terms else subject
    return checked(PortfolioRequest, _edited(portfolio, changes, steps_in_portfolio, "portfolio"))


def _with_every_retailer(portfolio: PortfolioRequest) -> PortfolioRequest:
    """So that a change can give terms to one that has none yet."""
    listed = {terms.id: terms for terms in portfolio.retailers or ()}
    others = [RangeTerms(id=name) for name in retailer_ids(portfolio) if name not in listed]
    return portfolio.model_copy(update={"retailers": [*listed.values(), *others]})


def _edited(subject: Subject, changes: Sequence[Change], steps: Callable[[str], list[Step]], name: str) -> Any:
    edited: Any = subject
    for index, change in enumerate(changes):
        walk = Walk(subject.period_count, partial(_new_value, change), scales=change.multiply is not None)
        try:
            edited = walk.edited(edited, steps(change.path), name)
        except BadPath as error:
            raise BadChange(str(error), index) from None
    return edited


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
