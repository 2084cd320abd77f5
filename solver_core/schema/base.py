"""What all input types share: strict fields, and faults that name their path and their remedy."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from solver_core.schema import limits
from solver_core.schema.fields import BY_PERIOD, Declaration, Unit, describe_fields
from solver_core.schema.wording import Worded, either, versions, wording_of, write_as_fraction

Location = tuple[str | int, ...]
Complaint = tuple[Location, str]
ModelT = TypeVar("ModelT", bound=BaseModel)
EntryT = TypeVar("EntryT")

Channel = Literal["store", "online", "direct", "dropship"]
RETAIL: tuple[Channel, ...] = ("store", "online")  # supplied from the store
SHIPPED: tuple[Channel, ...] = ("direct", "dropship")  # from the warehouse
CHANNELS = RETAIL + SHIPPED

MAX_FAULTS = 100
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN_MESSAGES = {
    "missing": "This field is required: add it.",
    "finite_number": "NaN and infinity are not allowed: send a finite number.",
    "int_from_float": "Must be a whole number: round it up or down.",
    "model_type": "Input should be an object with named fields.",
    "dict_type": "Input should be an object: give each entry under its id.",
}


def _storable(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise ValueError("Control characters are not allowed: remove them.")
    return text


Text = Annotated[str, Field(min_length=1, max_length=limits.MAX_TEXT), AfterValidator(_storable)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=0, le=2**31 - 1)]
Price = Annotated[Number, Field(ge=limits.SMALLEST_POSITIVE, le=limits.MAX_MONEY), Unit.MONEY]
Cost = Annotated[Number, Field(ge=0, le=limits.MAX_MONEY), Unit.MONEY]
Earnings = Annotated[Number, Field(ge=-1e27, le=1e27), Unit.MONEY]
Quantity = Annotated[Number, Field(ge=0, le=limits.MAX_QUANTITY), Unit.UNITS]
LeadTime = Annotated[Number, Field(ge=limits.SMALLEST_POSITIVE, le=1e6)]
Share = Annotated[Number, Field(ge=0, le=1), Unit.FRACTION]
Series = Annotated[list[EntryT], Field(max_length=limits.MAX_PERIODS), BY_PERIOD]


def about(description: str, example: Any, label: str = "", **field: Any) -> Any:
    """A field with what the OpenAPI document says of it, and with the parts of its `Declaration` that are given."""
    declared = {name: field.pop(name) for name in ("choices", "cost_of") if name in field}
    info = Field(description=description, examples=None if example is None else [example], **field)
    if label or declared:
        info.metadata.append(Declaration(label, **declared))
    return info


def optional(description: str, example: Any = None, label: str = "", **field: Any) -> Any:
    """A field that is null unless it is given."""
    return about(description, example, label, default=None, **field)


def extension(description: str, example: Any, label: str = "", default: Any = None, **field: Any) -> Any:
    """A field beyond the paper's game. At its default it is not written, since released clients refuse unknown ones."""
    return about(description, example, label, default=default, exclude_if=lambda value: value == default, **field)


def absent_unless(condition: str, example: Any = None) -> Any:
    """A part that most documents lack, and that is then not written."""
    return optional(f"Absent unless {condition}.", example, exclude_if=lambda value: value is None)


def callback_of(subject: str) -> Any:
    description = f"Gets a signed event when the {subject} ends. The operator must have listed its host."
    return optional(description, "https://erp.example/hooks/omniprice", max_length=2_000)


def json_shape(value: Any) -> str:
    """The tag of the branch that a union takes, so that only that branch's faults are reported."""
    if isinstance(value, dict | BaseModel):
        return "<object>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


AmountT = TypeVar("AmountT", bound=float)
ByPeriod = Annotated[
    Annotated[AmountT, Tag("<number>")]
    | Annotated[list[AmountT], Field(min_length=1, max_length=limits.MAX_PERIODS), Tag("<list>")],
    Discriminator(
        json_shape,
        custom_error_type="by_period",
        custom_error_message="Give a number, or a list with one for each period.",
    ),
    BY_PERIOD,
]


def each_period(given: float | list[float], periods: int) -> list[float]:
    return given if isinstance(given, list) else [given] * periods


def repeated_ids(ids: Iterable[object], listed_as: str, each: str) -> Iterator[Complaint]:
    first_use: dict[str, int] = {}
    for i, name in enumerate(ids):
        if isinstance(name, str) and first_use.setdefault(name, i) != i:
            first = either(f"{listed_as}[{first_use[name]}].id", f"{each} {first_use[name] + 1}")
            yield (listed_as, i, "id"), f"Duplicate of {first}: give each {each} its own id."


class Fault(Worded):
    """One thing that is wrong with the input."""

    path: str = about("Where the fault is.", "instance.zones[0].market_size")
    message: str = about("What is wrong, and what to do about it.", "Has 2 periods, but zones[0] has 3.")
    wording: str = wording_of("message", "Has 2 periods, but zone north has 3.")


class InvalidInput(ValueError):
    """Input that cannot be used, with every fault found in it."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(list(faults))
        self.faults = list(faults)

    @classmethod
    def at(cls, path: str, message: str) -> Self:
        return cls([Fault(path=path, message=message)])

    def __str__(self) -> str:
        return "\n".join(f"{fault.path}: {fault.message}" if fault.path else fault.message for fault in self.faults)


class Input(BaseModel):
    """An immutable part of a request. Null stands for an optional field's default; an unknown field is a fault."""

    model_config: ClassVar[ConfigDict] = ConfigDict(extra="forbid", frozen=True, json_schema_extra=describe_fields)

    @classmethod
    def conflicts_in(cls, data: dict[str, Any]) -> Iterator[Complaint]:
        """Faults between fields that can be told from unchecked data, so that they are listed with the others."""
        return iter(())

    def conflicts(self) -> Iterator[Complaint]:
        """Faults between fields that are each valid."""
        return iter(())

    @model_validator(mode="wrap")
    @classmethod
    def _list_every_fault(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        fields = cls.__pydantic_fields__
        known = {
            name: value
            for name, value in data.items()
            if name in fields and (value is not None or fields[name].is_required())
        }
        unknown = [name for name in data if name not in fields][:MAX_FAULTS]
        complaints: list[Complaint] = [((_printable(name),), _suggest(name, fields)) for name in unknown]
        complaints += cls.conflicts_in(known)
        try:
            model = handler(known)
        except ValidationError as error:
            raise _as_error([*complaints, *_complaints_of(error)]) from None
        if complaints := complaints or list(islice(model.conflicts(), MAX_FAULTS)):
            raise _as_error(complaints)
        return model


def parse(model: type[ModelT], data: Any) -> ModelT:
    """`data` as a `model`, or `InvalidInput`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInput(_faults(_complaints_of(error))) from None


def refuse(complaints: Iterable[Complaint]) -> None:
    """Raises `InvalidInput` if there are any."""
    if faults := _faults(complaints):
        raise InvalidInput(faults)


def _faults(complaints: Iterable[Complaint]) -> list[Fault]:
    return [Fault(path=path_of(at), message=message) for at, message in islice(complaints, MAX_FAULTS)]


def path_of(location: Location) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in location if not _is_tag(step))
    return "".join(steps).removeprefix(".")


def _is_tag(step: str | int) -> bool:
    return step in ("<object>", "<list>", "<number>")


def _printable(name: object) -> str:
    return _UNSTORABLE.sub("?", str(name)[:60])


def _suggest(name: object, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(_printable(name).lower(), list(known), n=1, cutoff=0.5)
    if nearest:
        return f"Unknown field. Did you mean '{nearest[0]}'?"
    return f"Unknown field. Remove it, or use one of: {', '.join(known)}."


def _complaints_of(error: ValidationError) -> Iterator[Complaint]:
    for detail in error.errors(include_url=False, include_input=False)[:MAX_FAULTS]:
        context, kind = detail.get("ctx", {}), detail["type"]
        message = _PLAIN_MESSAGES.get(kind, detail["msg"].removeprefix("Value error, "))
        if kind == "invalid":
            message = either(message, context["wording"])
        elif kind == "too_short":
            message = "The list is empty: give at least one entry."
        elif kind == "too_long":
            message = f"The list has more than the limit of {context['max_length']:,} entries: shorten it."
        elif kind == "greater_than_equal" and context["ge"] == limits.SMALLEST_POSITIVE:
            message = f"Must be positive (at least {limits.SMALLEST_POSITIVE:g})."
        elif kind == "greater_than_equal" and context["ge"] == 0:
            message = "Must not be negative: use 0 or more."
        elif kind == "less_than_equal" and context["le"] == 1:
            message = write_as_fraction("Must be a fraction from 0 to 1: write 20% as 0.2.", ", up to 100")
        yield detail["loc"], message


def _as_error(complaints: Sequence[Complaint]) -> ValidationError:
    details = []
    for at, marked in complaints[:MAX_FAULTS]:
        message, wording = versions(marked)
        error = PydanticCustomError("invalid", "{message}", {"wording": wording, "message": message})
        details.append(InitErrorDetails(type=error, loc=at, input=None))
    return ValidationError.from_exception_data("input", details)
