"""Text that stands where an object or a list is due, because the sender's serializer turned that into text."""

import re
from typing import Any

_ENCODED_TWICE = re.compile(r"""\s*(\{\s*\\*"|\[\s*[\[{"\\0-9]|"[\[{])""")
# What PowerShell's ConvertTo-Json writes for whatever lies below its depth.
_CUT_OFF = re.compile(r"@\{|System\.(Collections\.|Object\[\])")


def mangling_of(value: Any) -> str | None:
    """The cause and the remedy, if the value shows them."""
    if isinstance(value, str) and _ENCODED_TWICE.match(value):
        return "The JSON was encoded twice, so it is one string here: send it as it is, without converting it again."
    if isinstance(value, str) and _CUT_OFF.match(value):
        return "PowerShell's ConvertTo-Json cut the data off here, at its depth limit: give it -Depth 10."
    if isinstance(value, dict) and {"value", "PSPath"} <= value.keys():
        return "The JSON was encoded twice, by ConvertTo-Json after Get-Content: send the file as it is, with -InFile."
    return None
