"""Tell a file's format by its first bytes, since senders often label it wrongly."""

import re
from collections.abc import Collection

from interchange.errors import Unreadable
from solver_core.schema.wording import either

EMPTY_FILE = either("The body is empty", "The file is empty")
ZIP = b"PK\x03\x04"  # xlsx and ods
OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # xls, and xlsx with a password
_OTHERS = {
    "a PDF": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|....ftyp(hei|avif|mif)|BM....\x00{4}",
    "a text document": rb"\{\\rtf",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table|\?xml)",
    "a database's own file": rb"PAR1[\x00-\x1f]|SQLite format",
    "an archive": rb"7z\xbc\xaf|Rar!\x1a",
}
_OTHER_ZIPS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a presentation"}
_REMEDY = "and it cannot be read as a table. Save the table itself as an Excel workbook or as CSV."


def refuse_other_files(body: bytes) -> None:
    """Those that are neither text nor a workbook."""
    for kind, start in _OTHERS.items():
        if re.match(start, body[:200], re.DOTALL):
            raise Unreadable(f"This is {kind}, {_REMEDY}")


def refuse_other_zips(parts: Collection[str]) -> None:
    for kind in (kind for part, kind in _OTHER_ZIPS.items() if part in parts):
        raise Unreadable(f"This is {kind}, {_REMEDY}")
    if "[Content_Types].xml" not in parts and "mimetype" not in parts:
        raise Unreadable("This is a ZIP archive, and no workbook: unpack it, and send the table that it holds.")


def is_workbook(body: bytes) -> bool:
    return body.startswith((ZIP, OLD_OFFICE))
