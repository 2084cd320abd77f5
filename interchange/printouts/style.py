"""How a printed page looks. It is part of each document, which so needs no other file."""

import base64
import hashlib
from importlib.resources import files

STYLE = (files("interchange") / "printouts" / "print.css").read_text(encoding="utf-8")
# A content security policy allows this style, and no other inline one, by its digest.
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(STYLE.encode()).digest()).decode()}'"
