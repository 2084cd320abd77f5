"""A control's column: numbers, a flag, or named values such as months."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal

from interchange.errors import quoted
from interchange.limits import MAX_NAMED_VALUES
from interchange.sales_tables.cells import is_missing, is_number, yes_or_no
from interchange.sales_tables.columns import Columns
from interchange.sales_tables.headings import role_of
from interchange.tables.table import heading_key, label_key, text_of
from interchange.values.scalars import is_blank
from solver_core.estimation.history import Control
from solver_core.schema import InvalidInput, limits

Kind = Literal["flag", "number", "names"]

_NONE = "none"
_NOTHING = ("", _NONE, "no", "0", "-", "no promo", "no promotion", "regular", "normal")
_COUNTED_NAMES = ("month", "quarter", "weekday", "monat")  # December is not twelve Januaries


def kind_of(cells: Iterable[Any]) -> Kind:
    """A stray word among numbers, or among yes and no, is a slip and not a name."""
    counts = Counter(cell for cell in cells if not isinstance(cell, dict | list) and not is_missing(cell))
    numbers = {cell for cell in counts if is_number(cell)}
    answers = {yes_or_no(cell) for cell in counts} - {None}
    words = [c for c in counts if c not in numbers and yes_or_no(c) is None and not str(c).startswith("=")]
    mostly_words = 2 * sum(counts[word] for word in words) > counts.total()
    is_coded = len(words) > bool(numbers) and len(answers) < 2 and all(yes_or_no(cell) is False for cell in numbers)
    if mostly_words or is_coded:
        return "names"
    return "flag" if all(map(_is_share, numbers)) else "number"


def read_control(columns: Columns, name: str, room: int) -> list[tuple[Control, list[float | None]]]:
    """One control, or one for each named value but the normal one, of which there is `room` for so many."""
    cells = columns.cells(name)
    counts_names = heading_key(name) in _COUNTED_NAMES and "market_size" not in columns.at
    if not counts_names and kind_of(cells) != "names":
        return [(Control(name, role_of(name)), columns.control(name))]
    spellings: dict[str, str] = {}

    def named(cell: Any) -> str:
        key = label_key(cell)
        return _NONE if key in _NOTHING else spellings.setdefault(key, text_of(cell)[: limits.MAX_TEXT])

    read = columns.read(name, named)
    values = [_NONE if is_blank(cell) or cell == "-" else value for cell, value in zip(cells, read, strict=True)]
    counts = Counter(filter(None, values))
    if len(counts) > (most := min(MAX_NAMED_VALUES, room + 1)):
        message = f"{quoted(name)} has {len(counts):,} named values, and the limit here is {most}: group them."
        raise InvalidInput.at("controls", message)
    normal = _NONE if _NONE in counts else max(counts, key=counts.__getitem__, default=_NONE)
    return [
        (Control(name, role_of(name), other, normal), [float(value == other) if value else None for value in values])
        for other in counts
        if other != normal
    ]


def _is_share(cell: Any) -> bool:
    try:
        return 0 <= float(str(cell).replace(",", ".")) <= 1
    except ValueError:
        return False
