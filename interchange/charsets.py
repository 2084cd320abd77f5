"""Bytes to text, by what the bytes mark or the sender declares."""

import codecs
import json
import re

from interchange.errors import Unreadable, quoted
from interchange.signatures import refuse_other_files
from solver_core.schema.wording import either

_CHARSET = re.compile(r"""charset\s*=\s*["']?([^\s;"']+)""", re.IGNORECASE)
_NOT_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")  # Python's own codecs
_CODE_PAGES = [f"cp{number}" for number in (1250, 1251, 1252, 1253, 1254, 932, 949, 950)] + ["gb18030", "mac_roman"]
# Accents in a run, or signs in a word, are what other code pages look like when they are read as Western.
_NOT_WESTERN = re.compile("[^\\x00-\\x7f\xa0]{3}|[^\\x00-\\x7f\xa0À-ÿŒœ€£¥°ºª©®™‘’‚“”„–—…]|£[^\\s0-9]")


class UnknownCharset(Unreadable):
    """The text is not UTF-8, and nothing says what it is."""


def decode(body: bytes, content_type: str | None) -> str:
    """The text. A byte-order mark or the zero bytes of UTF-16 win over the declared charset; the default is UTF-8."""
    refuse_other_files(body)
    marked = json.detect_encoding(body)
    declared = _declared_charset(content_type) if marked == "utf-8" else None
    charset = declared or marked
    try:
        return body.decode(charset).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        message = either(
            f"Line {line} is not valid {charset.upper()} (byte 0x{error.object[error.start]:02X}): save the text as "
            "UTF-8, or declare its encoding in the Content-Type, as in '; charset=windows-1252'.",
            f"Line {line} has characters that cannot be read. If the file is a table, save it as an Excel workbook.",
        )
        raise (UnknownCharset if charset == "utf-8" else Unreadable)(message) from None


def guess_charset(body: bytes) -> str | None:
    """The code page of text that is not UTF-8. None if there is no telling, or if it is UTF-8 with stray bytes."""
    from charset_normalizer import from_bytes

    words = set(re.findall(rb"[^,;\t\r\n]+", body[: 4 * 2**20]))
    foreign = sorted(word for word in words if not word.isascii())
    if foreign and 4 * sum(_decodes(word, "utf-8") for word in foreign) >= len(foreign):
        return None
    sample = b"\n".join(foreign)
    if _decodes(body, "cp1252") and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    guesses = (match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES))
    return next((charset for charset in guesses if _decodes(body, charset)), None)


def _decodes(data: bytes, charset: str) -> bool:
    try:
        data.decode(charset)
    except UnicodeDecodeError:
        return False
    return True


def _declared_charset(content_type: str | None) -> str | None:
    if not (found := _CHARSET.search(content_type or "")):
        return None
    try:
        name = codecs.lookup(found[1]).name
        if name in _NOT_CHARSETS:
            raise LookupError(name)
        "a".encode(name)  # refuses codecs that are not for text
    except (LookupError, ValueError):
        raise Unreadable(f"The charset {quoted(found[1])} is not known: send UTF-8.") from None
    # As in browsers: what is labelled Latin-1 is Windows-1252, whose euro sign would otherwise be a control character.
    return {"iso8859-1": "cp1252", "ascii": "utf-8"}.get(name, name)
