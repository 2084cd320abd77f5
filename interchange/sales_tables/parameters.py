"""The parameters that say how to read a table: `columns`, `where` and `controls`."""

import re
from collections import Counter
from collections.abc import Sequence

from interchange.errors import quoted
from interchange.limits import MAX_CONTROLS
from interchange.tables.table import Table, heading_key, label_key, text_of
from solver_core.schema import InvalidInput

_NEXT_PAIR = re.compile(r",(?=[^,:]{1,200}:)")  # any other comma belongs to a heading or a value
_NAMED = 20  # headings or values in a message
_EXAMPLES = {"columns": "zone:Store,units:Cartons", "where": "type:organic"}


def pairs_in(items: Sequence[str], parameter: str) -> dict[str, str]:
    """From items such as 'zone:Store,units:Cartons'."""
    pairs: dict[str, str] = {}
    for pair in (pair for item in items for pair in _NEXT_PAIR.split(item) if pair.strip()):
        key, colon, value = (part.strip() for part in pair.partition(":"))
        if not (key and colon):
            raise InvalidInput.at(parameter, f"{quoted(pair)} is not a pair: write it like {_EXAMPLES[parameter]}.")
        if pairs.setdefault(key, value) != value:
            raise InvalidInput.at(parameter, f"{quoted(key)} is given twice: give it once.")
    return pairs


def control_names(items: Sequence[str], table: Table) -> list[str]:
    """An item is a list with commas, unless it is a heading as it stands."""
    headings = set(map(label_key, table.header.cells))
    given = (name for item in items for name in ([item] if label_key(item) in headings else item.split(",")))
    names = {heading_key(name): name.strip() for name in given if name.strip()}
    if len(names) > MAX_CONTROLS:
        raise InvalidInput.at("controls", f"There are more than the limit of {MAX_CONTROLS} controls: name fewer.")
    return list(names.values())


def rows_with(table: Table, rows: Sequence[int], column: int, value: str) -> list[int]:
    """Those of the `rows` that `where` keeps."""
    texts = [cell.strip() if type(cell := table.rows[i].at(column)) is str else text_of(cell) for i in rows]
    counts = Counter(texts)
    if not (wanted := {text for text in counts if label_key(text) == label_key(value)}):
        heading, found = text_of(table.header.at(column)), (quoted(text) for text, _ in counts.most_common(_NAMED))
        message = f"No row has {quoted(value)} under {quoted(heading)}: use one of {', '.join(found)}."
        raise InvalidInput.at("where", message)
    return [i for i, text in zip(rows, texts, strict=True) if text in wanted]


def headings_of(table: Table) -> str:
    """For a message about a column that was not found."""
    return f"The headings are {', '.join(map(quoted, filter(None, map(text_of, table.header.cells[:_NAMED]))))}."
