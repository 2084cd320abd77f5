"""A product's periods so far as tables. They are kept in the request's `ledger`, from one replan to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from solver_core.accounting.costs import Floats
from solver_core.schema import CHANNELS


@dataclass(frozen=True)
class _Tables:
    """Each is by [member, period], or has an axis of four before those."""

    _OF_FOUR: ClassVar[tuple[str, ...]]

    @classmethod
    def read(cls, stored: Mapping[str, Mapping[str, list[float]]], ids: Sequence[str], periods: int) -> Self:
        """What the ledger lacks is 0."""

        def line(name: str) -> Floats:
            rows = [stored.get(id, {}).get(name) or [0.0] * periods for id in ids]
            return np.array(rows, dtype=float).clip(-1e30, 1e30)

        def table(name: str) -> Floats:
            return np.array([line(f"{name}.{i}") for i in range(len(CHANNELS))]) if name in cls._OF_FOUR else line(name)

        return cls(**{field.name: table(field.name) for field in fields(cls)})

    def written(self, ids: Sequence[str]) -> dict[str, dict[str, list[float]]]:
        lines: dict[str, Floats] = {}
        for name, table in self._tables.items():
            lines |= {f"{name}.{i}": own for i, own in enumerate(table)} if name in self._OF_FOUR else {name: table}
        return {
            id: {name: [float(f"{x:.10g}") for x in own[i].tolist()] for name, own in lines.items() if own[i].any()}
            for i, id in enumerate(ids)
        }

    def first(self, periods: int) -> Self:
        return replace(self, **{name: table[..., :periods] for name, table in self._tables.items()})

    def followed_by(self, later: Self) -> Self:
        pairs = ((name, [table, getattr(later, name)]) for name, table in self._tables.items())
        return replace(self, **{name: np.concatenate(pair, axis=-1, dtype=float) for name, pair in pairs})

    @property
    def _tables(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class ZoneBooks(_Tables):
    """Expected units are those of the season's first forecast and lifts, at the deals and prices that were run."""

    _OF_FOUR = "sold", "assumed", "profit", "retailer_profit"  # by channel

    sold: Floats
    assumed: Floats  # of those, the units that no report gave
    profit: Floats  # the manufacturer's on one more unit, as is the next for the retailer
    retailer_profit: Floats
    expected: Floats  # in all channels
    expected_in_store: Floats  # the part that comes from the store's stock
    missed: Floats  # what the plan left the store short of, where nothing else was reported
    sold_out: Floats  # 1 where the store's demand was at least what it sold
    is_booked: Floats  # 0 in the periods of a replan that kept no ledger
    is_reported: Floats  # 1 in a period for which any of the product's sales were given
    store_counted: Floats  # 1 where the stock was counted at the period's end, as is the next
    warehouse_counted: Floats


@dataclass(frozen=True)
class RetailerBooks(_Tables):
    """The takings are as in `Takings.as_planned`, at the forecast that was then in force."""

    _OF_FOUR = "planned_takings", "takings", "takings_without_deal"

    planned_deal: Floats
    deal: Floats
    planned_takings: Floats
    takings: Floats
    takings_without_deal: Floats
    planned_left: Floats  # the share of the customers that all deals left, as is the next
    left: Floats
    planned_discount: Floats
    discount: Floats
    planned_fee: Floats
    fee: Floats  # with whatever was paid beyond the offer's terms
    level: Floats  # the forecast then in force, as a multiple of the first
