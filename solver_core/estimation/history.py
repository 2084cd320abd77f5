"""Sales history, as `interchange.read_history` delivers it after checking it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from solver_core.schema.instance import Period
from solver_core.schema.plan import Notice

Role = Literal["promotion", "calendar"]


class Sale(NamedTuple):
    """What one channel sold in one zone and period. A channel without one was not on offer then."""

    zone: int  # an index into History.zones
    period: int  # in order of time
    channel: int  # an index into CHANNELS
    price: float
    units: float  # negative where more was returned than sold
    market_size: float  # shared by the zone's channels, and at least their units; infinite in a history without any
    lead_time: float  # 0 where there is none
    controls: tuple[float, ...]  # in the order of History.controls


class Control(NamedTuple):
    """A column of numbers, or one of a column's named values, as 1 where it stands and 0 elsewhere."""

    column: str
    role: Role | None = None  # what its name suggests
    value: str | None = None
    normal: str | None = None  # the named value with which the others are compared

    @property
    def name(self) -> str:
        return self.column if self.value is None else f"{self.column}={self.value}"


@dataclass(frozen=True)
class Timeline:
    """The history's periods, in order of time."""

    labels: list[str]
    steps: list[int]  # periods since the first, counting those that have no rows
    cycles: tuple[int, ...]  # the numbers of periods after which sales may repeat, such as 52
    following: Callable[[int], list[Period]]  # so many periods after the last

    @property
    def knows_year(self) -> bool:
        """Periods that are only numbered may be weeks or months."""
        return bool(self.cycles) and not {12, 52} <= set(self.cycles)

    @property
    def year(self) -> int:
        """In periods. Weeks, unless the history shows otherwise."""
        return max(self.cycles) if self.knows_year else 52


@dataclass(frozen=True)
class History:
    zones: list[str]
    controls: list[Control]
    sales: Sequence[Sale]
    timeline: Timeline = field(compare=False)
    notices: list[Notice] = field(default_factory=list)  # from reading the file
    retailers: list[str] = field(default_factory=list)  # each zone's, if the file has retailers or wholesale prices
    wholesale_prices: list[float | None] = field(default_factory=list)  # for each sale, if the file has them
    named_as_totals: list[int] = field(default_factory=list)  # zones with names such as 'Total US'
    rows_skipped: int = 0
    unit_cost: float | None = None  # the latest in the file

    @property
    def has_sizes(self) -> bool:
        return self.sales[0].market_size < float("inf")


@dataclass(frozen=True)
class RangeHistory:
    """The products of one export. They share their timeline and controls, and a name means one zone or retailer."""

    products: Mapping[str, History]  # by SKU; each may be made only when it is asked for
    planned: list[str]  # the others only help to explain these products' sales
    families: dict[str, str] = field(default_factory=dict)  # by SKU, if a column names them
    unit_costs: dict[str, float] = field(default_factory=dict)  # by SKU: the latest in the file
    names: dict[str, str] = field(default_factory=dict)  # by SKU
