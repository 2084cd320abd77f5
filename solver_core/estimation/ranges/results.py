"""What the fit of a range answers."""

from dataclasses import dataclass, field

from pydantic import BaseModel, Field

from solver_core.estimation.results import DemandFit
from solver_core.schema.base import about
from solver_core.schema.deals import Take
from solver_core.schema.evidence import Backtest
from solver_core.schema.risk import Uncertainty

AFTER_SEASON = 2  # periods that are forecast beyond the horizon


@dataclass(frozen=True)
class DealKind:
    """A kind of deal that one retailer has run for one product."""

    id: str
    cut: float  # the share of the regular shelf price
    discount: float | None  # the share of the wholesale price. None where the file has none
    has_support: bool
    lengths: list[int]  # of its events
    sales: float  # times a plain period's, before any take
    takes: list[Take]


@dataclass(frozen=True)
class PastTrade:
    """One product at one retailer. Lists run from its first sale to the history's last period."""

    kinds: list[DealKind]
    calendar: list[str | None]
    units: list[float]
    prices: list[float]  # the regular ones
    cut_per_discount: float | None  # money off the shelf price, VAT included. None if the file shows no discounts

    @property
    def periods(self) -> int:
        return len(self.calendar)

    @property
    def periods_missing(self) -> set[int]:
        """Counted back from the last, which is 1."""
        return {ago for ago, units in enumerate(reversed(self.units), 1) if not units}


@dataclass(frozen=True)
class ProductFit:
    fit: DemandFit
    corrections: dict[str, float] = field(default_factory=dict)  # by zone: from the fit's forecast to plain sales
    season: list[float] = field(default_factory=list)  # by period: the range's factor on those zones' forecasts
    backtest: Backtest | None = None
    trades: dict[str, PastTrade] = field(default_factory=dict)  # by retailer
    elasticity: float | None = None  # of its deals, with what the other products tell


@dataclass(frozen=True)
class RangeFit:
    """It can be pickled, and depends on no answer but those given to `fit_range`."""

    products: dict[str, ProductFit]  # by SKU: those of the planned that still sell
    left_out: dict[str, str | None] = field(default_factory=dict)  # the others, with the period of their last sale
    families: list[list[str]] = field(default_factory=list)  # of two or more products that take from each other
    uncertainty: Uncertainty | None = None  # for the portfolio
    periods_in_year: int | None = None


class Beside(BaseModel):
    """A figure of the baseline, and the history's for as many periods."""

    baseline: float = about("As the plan will score it.", 248_000)
    history: float = about("In the periods that the baseline repeats.", 241_300)


class BaselineCheck(BaseModel):
    """The baseline beside what was really run, at the retailers."""

    basis: str = about("For people: which periods of the history these are.", "the same periods a year before")
    units: Beside
    spend: Beside = Field(description="Discounts and fees, in money.")
    deal_periods: Beside = Field(description="Counted for each product and retailer.")
    note: str | None = about(
        "For people: where their units differ most, if by over 15% in all.",
        "The baseline sells 20% less…",
        default=None,
    )


class RangeFindings(BaseModel):
    """What the history says about a range's deals. The offers in the request have each take."""

    families: list[list[str]] = about("The SKUs that take from each other.", [["G001", "G002"]])
    backtest: Backtest | None = Field(description="Over all products. Null for a history of under five periods.")
    baseline: BaselineCheck | None = Field(description="Null while there is no request, or without retailers.")
