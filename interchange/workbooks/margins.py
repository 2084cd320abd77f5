"""What people write around a table, which is not its data: totals and footnotes."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from interchange.tables.table import Row, is_total, label_key
from interchange.values.scalars import is_blank

_SUMMING = re.compile(r"=\s*(SUM|SUBTOTAL|AVERAGE)\(", re.IGNORECASE)  # a formula that has no saved result
_REMARK = re.compile(r"^[*†]|: |(\s+\S+){3}")
# A formula, an error, or a number with at most a currency or a unit beside it.
_MEANT_AS_A_VALUE = re.compile(r"=.*|#\S+|\D{0,4}\d[\d.,' ]*\S*")


def is_footnote(row: Row, above: Row) -> bool:
    """Words alone in their row, set apart from the table or written as a remark."""
    first, *others = (cell for cell in row.cells if not is_blank(cell))
    if others or not isinstance(first, str) or _MEANT_AS_A_VALUE.fullmatch(text := first.strip()[:200]):
        return False
    return row.number > above.number + 1 or bool(_REMARK.search(text))


def is_total_row(row: Row, above: Sequence[Row], key: int, columns: Collection[int], names: Collection[str]) -> bool:
    """Unnamed or named as a total, with figures that add up. `names` are real, whatever they look like."""
    label = row.at(key)
    if not is_blank(label) and (not is_total(label) or label_key(label) in names):
        return False
    filled = [column for column in columns if column != key and not is_blank(row.at(column))]
    return all(adds_up(row.at(column), [other.at(column) for other in above]) for column in filled)


def adds_up(total: Any, cells: Sequence[Any]) -> bool:
    """Whether it is their sum or their mean."""
    if isinstance(total, str):
        return bool(_SUMMING.match(total))
    numbers = [cell for cell in cells if isinstance(cell, int | float)]
    if not numbers or not isinstance(total, int | float):
        return False
    return math.isclose(total, sum(numbers)) or math.isclose(total, sum(numbers) / len(numbers))
