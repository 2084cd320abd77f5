"""What a demand fit answers."""

from typing import Literal

from pydantic import BaseModel, Field

from solver_core.estimation.reading import Reading
from solver_core.schema.base import about
from solver_core.schema.deals import Offer
from solver_core.schema.forecast import Customers, Forecast
from solver_core.schema.instance import Channel, Period
from solver_core.schema.plan import Notice
from solver_core.schema.retailer import Behaviour
from solver_core.schema.risk import Uncertainty
from solver_core.schema.zone import RetailDemand, ShippedDemand

Pooling = Literal["none", "partial", "sensitivities", "all"]
Reason = Literal[
    "wild_units",
    "wild_price",
    "wild_market_size",
    "wild_wholesale_price",
    "returns",
    "not_yet_open",
    "closed",
    "no_trade",
    "closed_weekday",
    "closed_each_year",
]


class ControlEffect(BaseModel):
    """How a control, such as a promotion, moves the utility of the channel that has it."""

    coefficient: float = about("Utility per unit of the control.", 0.35)
    standard_error: float | None = about("In the same unit. Null where the data is too thin for one.", 0.02)


class FitQuality(BaseModel):
    """How well the fitted demand matches one zone's history."""

    periods: int = about("Periods with customers.", 104)
    units: float = about("Units sold in all.", 21480)
    log_likelihood: float = about("Of the customers' choices.", -48211.7)
    dispersion: float | None = about("The variance of sales as a multiple of what chance alone would give.", 1.8)
    error: float | None = about("Sum of |fitted − sold| units, as a fraction of the units sold.", 0.11)
    holdout_periods: int = about("The latest fifth of the periods, which a second fit did not see.", 20)
    holdout_error: float | None = about("That fit's error on them, as a fraction. Null without enough periods.", 0.12)


class ChannelPast(BaseModel):
    """What one channel's history covers, in one zone."""

    min_price: float = about("The lowest price in it, in money.", 59.99)
    max_price: float = about("The highest.", 89.99)
    regular_price: float = about("The usual price of late, without promotions.", 79.99)
    units_per_period: float = about("The mean over the periods that were fitted, promotions included.", 206.5)
    closed: bool = about("Whether it has stopped selling. Its forecast is then 0.", False, default=False)
    periods_without_trade: list[int] = about("Those of the forecast, counted from 1.", [6, 7], default=[])


class ZoneFit(BaseModel):
    """One zone's demand."""

    id: str = about("As in the history.", "north")
    demand: dict[Channel, RetailDemand | ShippedDemand] = about(
        "Pastes into a zone of a request, with controls at their normal values. "
        "A channel that the data cannot tell is left out.",
        {"store": {"attraction": 6.1, "price_sensitivity": 0.078}},
    )
    standard_errors: dict[Channel, dict[str, float | None]] = about(
        "For each figure in demand, in its unit, robust to overdispersion. Null where it was not estimated.",
        {"store": {"attraction": 0.11, "price_sensitivity": 0.0013}},
    )
    controls: dict[str, ControlEffect] = Field(description="By name, for each control that could be estimated.")
    fit: FitQuality
    market_size: float | None = about(
        "The potential customers in a period, to which demand is relative: the usual number of late.", 380, default=None
    )
    seen: dict[Channel, ChannelPast] = Field(default={}, description="For each channel that has rows.")
    retailer: str | None = about("Its retailer's id, if the fit lists retailers.", "chain", default=None)
    forecast: Forecast | None = Field(
        default=None, description="With a horizon. At regular prices, with promotions off. Pastes into a zone."
    )
    customers: Customers | None = Field(default=None, description="Goes with the forecast, and pastes likewise.")


class FittedContract(BaseModel):
    """Pastes into a retailer of a request."""

    wholesale_price: float | None = about("The one in force, without a deal, in money.", 52, default=None)


class FittedPricing(BaseModel):
    """Pastes into a retailer of a request."""

    behaviour: Behaviour | None = about("The one that tested best.", "rule", default=None)
    pass_through: float | None = about("For a retailer who follows a rule.", 1.1, default=None)


class RetailerFit(BaseModel):
    """How one retailer has bought and priced. Without wholesale prices, only its id and its offers are known."""

    id: str = about("As in the history; 'retailer' where it names none.", "chain")
    contract: FittedContract = FittedContract()
    pricing: FittedPricing = FittedPricing()
    pass_through: float | None = about(
        "The money by which its prices moved for each unit that the wholesale price did.", 1.1, default=None
    )
    backtest: dict[Behaviour, float] = about(
        "Each behaviour's mean relative error in its prices, on periods that the fit did not see.",
        {"optimal": 0.111, "uniform": 0.12, "rule": 0.092},
        default={},
    )
    offers: list[Offer] = Field(
        default=[], description="Its past promotions that had a lift or a discount. No file shows fees."
    )
    deal_share: float | None = about("The share of past periods in which it ran one of them.", 0.3, default=None)


class Promotion(BaseModel):
    """A control that is usually off, and what went with it when it was on."""

    id: str = about("The control's name.", "feature")
    lift: float = about("What it added to the attraction, apart from the price, as in an offer.", 0.63)
    discount: float | None = about("Money off the wholesale price. Null without wholesale prices.", 0.4)
    price_cut: float = about("The share by which customers' prices were below the regular ones.", 0.2)
    share: float = about("The share of the rows in which it was on.", 0.17)


class DealRun(BaseModel):
    """A period with a promotion, or with a price at least 4% below the regular one."""

    periods_ago: int = about("1 is the history's last period.", 49)
    promotions: list[str] = about("The ids of those that ran.", ["feature"])
    price_cut: float = about("The share by which prices were below the regular ones.", 0.2)


class PastCalendar(BaseModel):
    """The deals that one retailer ran. A season's baseline repeats them."""

    retailer: str = about("As in the history; 'retailer' where it names none.", "chain")
    periods: int = about("From its first sale to the history's end.", 121)
    periods_missing: list[int] = about("Those of them without sales, counted as a deal's are.", [30, 31])
    periods_in_year: int | None = about("Null where the history does not show how long a period is.", 52)
    deals: list[DealRun]


class LeftOut(BaseModel):
    """A zone of the history that has no demand."""

    id: str = about("As in the history.", "Total")
    reason: str = about("The code of the warning that says why.", "total_zone")


class SetAside(BaseModel):
    """Periods of one zone and channel that were not taken as demand."""

    zone: str = about("As in the history.", "north")
    channel: Channel = about("Whose figures they are.", "store")
    reason: Reason = about("Also the code of the warning that says why.", "wild_units")
    first_period: str = about("As in the history. With the zone, it names this entry in keep_sales.", "2026-03-02")
    last_period: str = about("Likewise.", "2026-03-02")
    periods: int = about("How many, from the first to the last.", 1)
    value: float | None = about("The figure in the history, if one is at fault.", 19_700)
    expected: float | None = about("About what it should have been.", 200)


class Summary(BaseModel):
    """The fit over all zones."""

    rows: int = about("Rows that were used.", 9649)
    rows_skipped: int = about("Rows that were passed over for a blank or n/a.", 3)
    periods: int = about("Periods that have rows.", 121)
    first_period: str = about("As in the history.", "2025-01-06")
    last_period: str = about("Likewise.", "2027-04-26")
    pool: Pooling = about("What the zones share.", "partial")
    switching: float | None = about("What stands in for market sizes. Null where the history has them.", 0.25)
    seasonal: bool = about("Whether a season's shape was taken from the history.", True)
    elasticity: float | None = about("At regular prices: the zones' mean, weighted by units.", -2.8)
    error: float | None = about("Sum of |fitted − sold| units, as a fraction of the units sold.", 0.3)
    holdout_periods: int = about("The latest fifth of the periods, which a second fit did not see.", 24)
    holdout_error: float | None = about("That fit's error on them, by zone, channel and period.", 0.38)


class DemandFit(BaseModel):
    """Logit demand for each zone, fitted to sales history."""

    zones: list[ZoneFit] = Field(description="In the history's order.")
    warnings: list[Notice] = Field(description="What the data cannot tell, and what to do about it.")
    summary: Summary | None = None
    reading: Reading | None = Field(default=None, description="How the file was understood.")
    left_out: list[LeftOut] = Field(default=[], description="Zones for which no channel has demand.")
    set_aside: list[SetAside] = Field(default=[], description="What was not taken as demand: the first 1,000.")
    periods: list[Period] = Field(default=[], description="With a horizon: those forecast. Pastes into an instance.")
    retailers: list[RetailerFit] = Field(default=[], description="If the history has retailers or wholesale prices.")
    promotions: list[Promotion] = Field(default=[], description="Over all zones.")
    calendars: list[PastCalendar] = Field(default=[], description="With a horizon: each retailer's past deals.")
    held_controls: dict[str, float | str] = about(
        "The value at which demand takes each control.", {"promotion": 0, "year": 2026}, default={}
    )
    uncertainty: Uncertainty | None = Field(
        default=None, description="Pastes into a request; its price_sensitivity needs a baseline. Null if untold."
    )
    uncertainty_note: str = about(
        "For people: what it rests on, or why there is none.", "The uncertainty comes from the errors…", default=""
    )
