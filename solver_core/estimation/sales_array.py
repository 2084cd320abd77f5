"""A history's sales as one array, for exports whose rows are too many to hold as tuples."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from solver_core.estimation.history import Sale

_CONTROLS = Sale._fields.index("controls")


class SalesArray(Sequence[Sale]):
    def __init__(self, rows: NDArray[np.float64]) -> None:
        self.rows = rows  # [sale, field], with a column for each control

    @classmethod
    def of(cls, sales: Sequence[Sale]) -> "SalesArray":
        return sales if isinstance(sales, cls) else cls(np.array([(*sale[:-1], *sale.controls) for sale in sales]))

    @property
    def has_several_channels(self) -> bool:
        return bool(np.ptp(self.rows[:, Sale._fields.index("channel")]))

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, at: int) -> Sale: ...

    @overload
    def __getitem__(self, at: slice) -> list[Sale]: ...

    def __getitem__(self, at: int | slice) -> Sale | list[Sale]:
        return [*map(_sale, self.rows[at].tolist())] if isinstance(at, slice) else _sale(self.rows[at].tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == list(other)


def _sale(row: list[float]) -> Sale:
    zone, period, channel, price, units, size, lead_time = row[:_CONTROLS]
    return Sale(int(zone), int(period), int(channel), price, units, size, lead_time, tuple(row[_CONTROLS:]))
