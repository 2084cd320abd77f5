"""Undo a body's compression without ever holding more than the limit."""

import zlib

from interchange.errors import TooLarge, Unreadable, quoted
from solver_core.schema.wording import either

_GZIP_MAGIC = b"\x1f\x8b"
_MAX_MEMBERS = 64


def decompress(body: bytes, content_encoding: str | None, max_bytes: int) -> bytes:
    """The plain bytes. Gzip is recognised even where it is not declared."""
    _check_size(len(body), max_bytes)
    coding = (content_encoding or "").strip().lower()
    if coding in ("gzip", "x-gzip") or body.startswith(_GZIP_MAGIC):
        return _inflate(body, "gzip", 16 + zlib.MAX_WBITS, max_bytes)
    if coding == "deflate":
        has_header = int.from_bytes(body[:2]) % 31 == 0 and body[:1] != b"" and body[0] & 0x0F == zlib.DEFLATED
        return _inflate(body, "deflate", zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS, max_bytes)
    if coding in ("", "identity", "utf-8", "utf8"):  # some middleware puts the charset in this header
        return body
    raise Unreadable(f"The content encoding {quoted(coding)} is not supported: use gzip, deflate or none.")


def _inflate(body: bytes, coding: str, window: int, max_bytes: int) -> bytes:
    plain = bytearray()
    for _ in range(_MAX_MEMBERS):
        member = zlib.decompressobj(window)
        try:
            plain += member.decompress(body, max_bytes + 1 - len(plain))
        except zlib.error as error:
            raise Unreadable(
                f"The {either('body', 'file')} is not valid {coding} ({error}): compress it again, or not at all."
            ) from None
        _check_size(len(plain), max_bytes)
        if not member.eof:
            raise Unreadable(f"The {coding} {either('body', 'file')} ends too early: send all of it.")
        if not (body := member.unused_data.lstrip(b"\0")):
            return bytes(plain)
    raise TooLarge(f"The {coding} body has more than the limit of {_MAX_MEMBERS} members: compress it in one piece.")


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise TooLarge(
            f"The {either('body', 'file')}, uncompressed, is larger than the limit of {max_bytes:,} bytes: send less."
        )
