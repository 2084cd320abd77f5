"""Text that any database can hold and search."""

import re

import sqlalchemy as sa

# No caller's text has these control characters, so nothing that is stored can be mistaken for an escape.
_ESCAPE = re.compile("\x01([0-9a-f]+)\x02")


class AnyText(sa.TypeDecorator[str]):
    """In a database with an encoding such as LATIN1, a letter that the encoding lacks is stored as its code point."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        codec = getattr(dialect, "text_codec", "utf-8")
        if value is None or codec == "utf-8":
            return value
        return "".join(letter if letter.encode(codec, "ignore") else f"\x01{ord(letter):x}\x02" for letter in value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)


def searchable(*texts: str | None) -> str:
    """Without case. The databases' own `lower` knows only ASCII, unless PostgreSQL has a locale."""
    return "\n".join(text.casefold() for text in texts if text)


def search_words(query: str) -> list[str]:
    """As `searchable` has them. A query of nothing but separators is looked for as it is."""
    return re.findall(r"[^\s,;]+", searchable(query)) or [query]
