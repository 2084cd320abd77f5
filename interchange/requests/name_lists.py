"""Several names in one cell, as the retailers and the products that a deal takes from."""

import re
from collections.abc import Iterator, Sequence

from interchange.requests.cells import Cell
from interchange.requests.entries import NONE
from interchange.tables.table import label_key

_NAME = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?=[,;\n]|$)|([^,;\n]+)')
_LONGEST_CELL = 32_767  # a spreadsheet cuts off the rest


def names_in(cell: Cell) -> list[Cell] | Cell:
    """Commas, semicolons and line breaks part them, except within quotation marks. An empty cell stays as it is."""
    if not cell.filled:
        return cell
    names = (within.replace('""', '"') or bare.strip() for within, bare in _NAME.findall(cell.text))
    return [] if cell.says(NONE) else [cell._replace(value=name) for name in names if name]


def cells_for(names: Sequence[str] | None) -> Iterator[str | None]:
    """One, unless they are too many for it."""
    text = ""
    for name in names or ():
        needs_marks = re.search(r'[",;\n]', name) or label_key(name) == NONE
        written = '"{}"'.format(name.replace('"', '""')) if needs_marks else name
        if len(text) + len(written) + 2 > _LONGEST_CELL:
            yield text
            text = ""
        text += f", {written}" if text else written
    yield None if names is None else text or NONE
