"""The two ways in which bytes can fail before any field is looked at, and the one in which a value can."""

from solver_core.schema.wording import versions


class BadBytes(ValueError):
    def __init__(self, marked: str = "") -> None:
        super().__init__(versions(marked)[0])
        self.marked = marked  # for a program and for a planner


class TooLarge(BadBytes):
    """The input is past a limit on size or nesting, which the message names."""


class Unreadable(BadBytes):
    """The bytes are not in a format, compression or encoding that can be read."""


class BadValue(ValueError):
    """One value is ambiguous or malformed. Whoever catches this knows where it stands."""


def quoted(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value)[:41])
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"
