"""A column as its distinct values and a code for each row, so that each value is parsed once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interchange.json_text import SpeltNumber

Indices = NDArray[np.intp]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Coded:
    values: list[Any]
    codes: Indices

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Coded":
        """The values are in order of first appearance."""
        keys = cells if set(map(type, cells)) <= {str, type(None)} else list(map(_key, cells))
        values = dict(zip(keys, cells, strict=True))
        index = {key: code for code, key in enumerate(values)}
        return cls(list(values.values()), np.fromiter(map(index.__getitem__, keys), np.intp, len(keys)))

    @classmethod
    def constant(cls, value: Any, count: int) -> "Coded":
        return cls([value], np.zeros(count, np.intp))

    @classmethod
    def joined(cls, *columns: "Coded") -> "Coded":
        """Each row's values, as a tuple."""
        codes, firsts = groups_of(*(column.codes for column in columns))
        return cls([tuple(column[row] for column in columns) for row in firsts], codes)

    def __getitem__(self, row: int | np.intp) -> Any:
        return self.values[self.codes[row]]

    @property
    def counts(self) -> Indices:
        return np.bincount(self.codes, minlength=len(self.values))

    def take(self, rows: Indices | Mask) -> "Coded":
        """Without the values that these rows lack."""
        codes = self.codes[rows]
        present = np.bincount(codes, minlength=len(self.values)) > 0
        return Coded([self.values[code] for code in np.flatnonzero(present)], (np.cumsum(present) - 1)[codes])

    def map(self, meaning: Callable[[Any], Any]) -> "Coded":
        """Values with the same meaning become one."""
        meanings = Coded.of([meaning(value) for value in self.values])
        return Coded(meanings.values, meanings.codes[self.codes])

    def merged(self) -> "Coded":
        """With each value once."""
        return self.map(lambda value: value)

    def test(self, holds: Callable[[Any], object]) -> Mask:
        return np.array([bool(holds(value)) for value in self.values], bool)[self.codes]

    def numbers(self, meaning: Callable[[Any], float | None] = lambda value: value) -> Floats:
        """None becomes NaN."""
        return np.array([meaning(value) for value in self.values], float)[self.codes]


def groups_of(*columns: Indices) -> tuple[Indices, Indices]:
    """Each row's group among those that agree in all columns, and each group's first row, in the rows' order."""
    key = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        size = int(column.max(initial=0)) + 1
        if int(key.max(initial=0)) * size > 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * size + column
    _, firsts, groups = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[groups], firsts[order]


def repeats_in(*columns: Indices) -> int:
    """The rows that agree with an earlier one in all columns."""
    return len(columns[0]) - len(groups_of(*columns)[1])


def _key(cell: Any) -> tuple[type, Any]:
    """True is not 1 here, nor is 10% 0.1, nor the SKU 10.20 the SKU 10.2."""
    if isinstance(cell, SpeltNumber):
        return SpeltNumber, cell.text
    return type(cell), repr(cell) if isinstance(cell, dict | list) else cell
