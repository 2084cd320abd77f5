"""A sparse linear program, assembled in blocks of variables and rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from solver_core.milp.highs import Program
from solver_core.runtime.compiled import Ints


class ProgramBuilder:
    """Maximizes. Arguments broadcast, and variables and rows come back as arrays of their indices."""

    def __init__(self, checkpoint: Callable[[], None]) -> None:
        """`checkpoint` is called as the program grows, and may raise to stop the work."""
        self.constant, self._checkpoint = 0.0, checkpoint
        self._variable_count = self._row_count = 0
        self._variables: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._terms: list[list[np.ndarray]] = []
        self._earnings: list[list[np.ndarray]] = []

    def variables(
        self, shape: int | tuple[int, ...], low: ArrayLike = 0.0, high: ArrayLike = np.inf, integer: ArrayLike = False
    ) -> Ints:
        index = self._variable_count + np.arange(int(np.prod(shape))).reshape(shape)
        self._variable_count += index.size
        self._variables.append(_flat(index, low, high, integer)[1:])
        return index

    def rows(self, shape: int | tuple[int, ...], low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        index = self._row_count + np.arange(int(np.prod(shape))).reshape(shape)
        self._row_count += index.size
        self._rows.append(_flat(index, low, high)[1:])
        return index

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Terms that meet in one place are summed."""
        self._checkpoint()
        self._terms.append(_flat(rows, variables, coefficients))

    def earn(self, variables: ArrayLike, amounts: ArrayLike) -> None:
        self._earnings.append(_flat(variables, amounts))

    def include(self, program: Program, money_unit: float) -> Ints:
        """Add all of another program, whose objective is in multiples of `money_unit`. Returns its variables."""
        variables = self.variables(len(program.low), program.low, program.high, program.integer)
        rows = self.rows(len(program.row_low), program.row_low, program.row_high)
        self.add(rows[program.row_index], variables.repeat(np.diff(program.column_start)), program.coefficient)
        self.earn(variables, program.objective * money_unit)
        self.constant += program.constant * money_unit
        return variables

    def build(self, money_unit: float) -> Program:
        """The program with its objective in multiples of `money_unit`."""
        low, high, integer = _joined(self._variables)
        row_low, row_high = _joined(self._rows)
        rows, variables, coefficients = _joined(self._terms)
        earners, amounts = _joined(self._earnings)
        shape = (self._row_count, self._variable_count)
        self._checkpoint()
        matrix = coo_array((coefficients.astype(float), (rows, variables)), shape=shape).tocsc()
        matrix.eliminate_zeros()
        return Program(
            objective=np.bincount(earners, amounts, self._variable_count) / money_unit,
            constant=self.constant / money_unit,
            low=low.astype(float),
            high=high.astype(float),
            integer=integer.astype(bool) & (low < high),
            row_low=row_low.astype(float),
            row_high=row_high.astype(float),
            column_start=matrix.indptr.astype(np.int32),
            row_index=matrix.indices.astype(np.int32),
            coefficient=matrix.data,
        )


def _flat(*arrays: Any) -> list[np.ndarray]:
    """As `np.broadcast_arrays` and `ravel`, in a fraction of their time on small ones."""
    given = [np.asarray(array) for array in arrays]
    shape = np.broadcast(*given).shape
    return [(array if array.shape == shape else np.full(shape, array)).ravel() for array in given]


def _joined(blocks: list[list[np.ndarray]]) -> list[np.ndarray]:
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]
