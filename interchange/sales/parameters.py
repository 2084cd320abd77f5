"""The parameters that are lists: `columns`, `where`, `channels`, `controls` and numbers of rows."""

import re
from collections.abc import Sequence

import numpy as np

from interchange.errors import quoted
from interchange.limits import MAX_CONTROLS
from interchange.sales.coded import Indices, Mask
from interchange.tables.table import heading_key, label_key
from solver_core.schema import InvalidInput

_NEXT_PAIR = re.compile(r"(?<!\\),(?=[^,:]{1,200}:)")  # any other comma belongs to a heading or a value
HEADINGS = "*"  # for a column: the labels that run across
_MOST_RANGES = 500  # so that they fit in a query
_EXAMPLES = {
    "columns": "zone:Store,units:Cartons",
    "where": "type:organic",
    "channels": "Amazon:online",
    "zones": "Nord:North",
}


def pairs_in(items: Sequence[str], parameter: str) -> list[tuple[str, str]]:
    """From items such as 'zone:Store,units:Cartons'."""
    pairs = []
    for part in (part for item in items for part in _NEXT_PAIR.split(item) if part.strip()):
        key, colon, value = map(str.strip, part.partition(":"))
        if not (key and colon):
            raise InvalidInput.at(parameter, f"{quoted(part)} is not a pair: write it like {_EXAMPLES[parameter]}.")
        pairs.append((key, value.replace("\\,", ",")))
    return list(dict.fromkeys(pairs))


def pair(key: str, value: str) -> str:
    """As `pairs_in` reads it."""
    return key + ":" + _NEXT_PAIR.sub(r"\\,", value)


def renamings(items: Sequence[str], parameter: str, labels: Sequence[str | None]) -> dict[str, str]:
    """By the key of one of the `labels`, which may have colons and commas of their own."""
    known, found = set(map(label_key, labels)) if items else set(), dict[str, str]()
    for item in items:
        cuts = ((item[: colon.start()], item[colon.end() :].strip()) for colon in re.finditer(":", item))
        whole = [(old, new) for old, new in cuts if label_key(old) in known and not _NEXT_PAIR.search(new)]
        found |= {label_key(old): new for old, new in whole[-1:] or pairs_in([item], parameter) if new}
    return found


def ranges_of(numbers: Indices) -> str:
    """As `among_rows` reads them."""
    rows = np.unique(numbers)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)[:_MOST_RANGES]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def control_names(items: Sequence[str], headings: Sequence[str]) -> list[str]:
    """An item is a list with commas, unless it is a heading as it stands."""
    known = set(map(label_key, headings))
    given = (name for item in items for name in ([item] if label_key(item) in known else item.split(",")))
    names = {heading_key(name) or name: name.strip() for name in given if name.strip()}
    if len(names) > MAX_CONTROLS:
        raise InvalidInput.at("controls", f"There are more than the limit of {MAX_CONTROLS} controls: name fewer.")
    return list(names.values())


def among_rows(numbers: Indices, items: Sequence[str], parameter: str) -> Mask:
    """Which of these rows are named by items such as '7,12-15'."""
    named = np.zeros(numbers.max(initial=0) + 1, bool)
    for part in (part.strip() for item in items for part in item.split(",") if part.strip()):
        if not (found := re.fullmatch("([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?", part)):
            raise InvalidInput.at(parameter, f"{quoted(part)} is not a row's number: write them like 7,12-15.")
        named[int(found[1]) : int(found[2] or found[1]) + 1] = True
    return named[numbers]
