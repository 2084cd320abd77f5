"""One sentence for two readers: a program, which knows paths and period numbers, and a planner, who knows labels.

A message is an ordinary string, in which `named`, `choice` and `either` mark the parts that differ:

    Notice(code="short", message=f"Raise {named('factory.capacity')} to {amount(needed)}.")

A `Worded` model takes it apart, into `message` and `wording`. Marked text is never stored or shown.
"""

import re
from functools import cache, lru_cache
from typing import Any, Self

from pydantic import BaseModel, Field, model_validator

from solver_core.schema.fields import Declaration, declarations, in_words

_MARK = "\uffff\x00\uffff"  # no name or label may hold either character, so a user's own text is never taken for it


def either(for_program: str, for_planner: str) -> str:
    """A part of a message that each reader gets in its own words."""
    return _MARK.join(("", versions(for_program)[0], versions(for_planner)[1], ""))


def versions(marked: str) -> tuple[str, str]:
    """The message as a program gets it, and as a planner does."""
    parts = list(enumerate(marked.split(_MARK)))  # in threes: shared, a program's, a planner's
    return "".join(text for i, text in parts if i % 3 != 2), "".join(text for i, text in parts if i % 3 != 1)


@lru_cache(1_024)  # the audit words every rule for every plan
def named(path: str, *, of: str = "", within: type[BaseModel] | None = None) -> str:
    """A field, by its path or the end of it. `of` says whose it is, where the path has an index for that."""
    found = declaration_of(path, within)
    label = found.label if found else in_words(path.rpartition(".")[2])
    return either(path, f"“{label}” of {of}" if of else f"“{label}”")


def choice(path: str, value: str, quote: str = '"') -> str:
    """One of the values that a field can take."""
    found = declaration_of(path)
    return either(f"{quote}{value}{quote}", f"“{found.choices.get(value, value) if found else value}”")


def method_named(method: str) -> str:
    return choice("options.method", method, quote="")


def write_as_fraction(advice: str, up_to: str) -> str:
    """A form takes a percentage where the API takes a fraction."""
    return either(advice, f"Is out of range: enter a percentage{up_to}%.")


@cache
def declaration_of(path: str, within: type[BaseModel] | None = None) -> Declaration | None:
    """Of the field of a request, or of `within`, that has this path, or else the first whose path ends like it."""
    from solver_core.schema.request import Request  # whose own checks name fields

    end = "." + re.sub(r"\[\d+\]", ".*", path).removesuffix(".*")
    fields = declarations(within or Request)
    return fields.get(end[1:]) or next((found for whole, found in fields.items() if f".{whole}".endswith(end)), None)


def wording_of(name: str, example: str, default: str | None = "") -> Any:
    description = (
        f"{name} for a planner: with the labels of fields and periods. Absent in what earlier releases stored."
    )
    return Field(default=default, description=description, examples=[example])


class Worded(BaseModel):
    """Its `wording` is filled in from its `message`, and a field such as `remedy_wording` from `remedy`."""

    @model_validator(mode="after")
    def _take_apart(self) -> Self:
        for name, wording in _worded_fields(type(self)).items():
            if getattr(self, name) and not getattr(self, wording):
                self.say(name, getattr(self, name))
        return self

    def say(self, name: str, marked: str) -> None:
        for field, text in zip((name, _worded_fields(type(self))[name]), versions(marked), strict=True):
            setattr(self, field, text)

    def marked(self, name: str = "message") -> str:
        """To quote it in another message."""
        text = getattr(self, name)
        return either(text, getattr(self, _worded_fields(type(self))[name]) or text) if text else ""


@cache
def _worded_fields(model: type[BaseModel]) -> dict[str, str]:
    names = (name for name in model.__pydantic_fields__ if name.endswith("wording"))
    return {name.rpartition("_")[0] or "message": name for name in names}
