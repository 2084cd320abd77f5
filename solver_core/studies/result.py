"""What a study answers: a row for each cell, and what the rows say together."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field

from solver_core.schema.base import about, absent_unless, extension, optional
from solver_core.schema.plan import ByChannel, Notice, Profit
from solver_core.schema.risk import Spread
from solver_core.schema.wording import Worded, wording_of

Kind = Literal["contract", "sensitivity", "scenarios", "protection"]
Protected = Literal["volume", "retailers", "both"]
Status = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]
PRODUCTS_WITHOUT_A_PLAN = "products_without_a_plan"


class MeanPrices(BaseModel):
    """Prices weighted by sales. Null for a channel that sold nothing."""

    store: float | None = about("In money.", 139.4)
    online: float | None = about("In money.", 140.2)
    direct: float | None = about("In money.", 138.0)
    dropship: float | None = about("In money.", 138.0)


class RetailerDigest(BaseModel):
    """One retailer over the season, and over all products."""

    id: str = about("From the request; 'retailer' where it lists none.", "chain")
    profit: float = about("In money.", 41200.5)
    trade_spend: float = about("The discounts and fees that it is paid, in money.", 6120.0)
    deal_periods: int = about("The number of periods in which it has a deal, added up over the products.", 3)


class RiskDigest(BaseModel):
    """The manufacturer's profit over the simulated seasons."""

    profit: Spread = Field(description="With the plan's own quantities.")
    hedged_profit: Spread | None = Field(description="With those of its hedge.")


class BaselineDigest(BaseModel):
    """Today's prices and deals, under the cell's own demand and contract."""

    profit: Profit
    units: float = about("Sold, over all products, channels and periods.", 248_300.0)


class Digest(BaseModel):
    """The few figures of a plan that a study compares. In a row without a plan, they are null."""

    profit: Profit | None = None
    gap: float | None = optional("How far from optimal the manufacturer's profit may be, a fraction.", 0.0005)
    absolute_gap: float | None = optional("The same, in money.", 5.08)
    capacity: float | None = optional("Units per period. Null for a portfolio.", 48.0)
    production: float | None = optional("Units made in the season, without those built ahead.", 240.0)
    sales: ByChannel | None = None
    mean_price: MeanPrices | None = None
    direct_fill_rate: float | None = optional("Direct sales over direct demand, 0 to 1. Null without such demand.", 1.0)
    retail_fill_rate: float | None = optional(
        "Store and online sales over their demand, 0 to 1. Null without such demand.", 0.97
    )
    trade_spend: float | None = optional("Discounts and deal fees to all retailers, in money.", 6120.0)
    retailers: list[RetailerDigest] = Field(
        description="In the request's order. Empty without a plan, and in a row that the first release stored.",
        default=[],
    )
    mean_lead_time: float | None = optional(
        "Weighted by direct and dropship sales, in the request's unit. Null without such sales.", 2.4
    )
    warnings: list[str] = about("The codes of the plan's warnings.", ["retailer_loses_money"], default=[])
    risk: RiskDigest | None = absent_unless("the study has uncertainty")
    baseline: BaselineDigest | None = absent_unless("the cell has a baseline with a profit")

    @property
    def units(self) -> float | None:
        return sum(dict(self.sales).values()) if self.sales else None

    @property
    def lacks_products(self) -> bool:
        """Products that share nothing are planned one by one, and the figures leave out those without a plan."""
        return PRODUCTS_WITHOUT_A_PLAN in self.warnings


@dataclass(frozen=True)
class Outcome:
    """How far one cell has come. One that was cancelled may still have a plan."""

    status: Status
    job_id: str | None = None
    digest: Digest | None = None
    error: str | None = None
    error_wording: str | None = None
    portfolio_id: str | None = None  # in place of the job's


class Varied(BaseModel):
    """What sets a cell apart from the others."""

    name: str = about("What was varied, or the scenario's name. The base case is 'base'.", "store attraction +2")
    wholesale_price: float | None = optional("Contract studies: in money.", 135)
    wholesale_change: float | None = extension(
        "With wholesale_changes: the fraction by which each price is moved.", -0.02
    )
    dropship_share: float | None = optional("Contract studies: 0 to 1, or null without dropship.", 0.2)
    min_units: float | None = extension("Protection studies: the floor on volume. Absent for none.", 250_000)
    protects_retailers: bool | None = extension("Protection studies: whether the retailers' floors hold.", True)

    @property
    def terms(self) -> tuple[float | None, float | None]:
        """As a `Negotiation` has them."""
        return self.wholesale_change if self.wholesale_price is None else self.wholesale_price, self.dropship_share


class Difference(BaseModel):
    """A row against the base case or the benchmark. An entry is null where it is not defined."""

    manufacturer: float | None = about("Of its profit.", 0.04)
    retailer: float | None = about("Of all retailers' profit together.", -0.07)
    supply_chain: float | None = about("Of the two profits together.", 0.03)
    production: float | None = about("Of the units made.", 0.02)
    mean_lead_time: float | None = about("Of the lead time weighted by sales.", -0.1)
    retailers: dict[str, float | None] = about("Of each retailer's profit, by its id.", {"chain": -0.07}, default={})


class Row(Digest, Varied, Worded):
    """One cell of the study."""

    index: int = about("Its place in rows, counted from 0.", 3)
    job_id: str | None = about(
        "The job with the full plan. Null for a portfolio, and without a server.",
        "0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10",
    )
    portfolio_id: str | None = extension(
        "The portfolio with the full plan, in a study of one.", "3f6a9c52-8e14-4b7d-a0c9-5d2e7b1f8a64"
    )
    status: Status = about("The job's or the portfolio's.", "succeeded")
    error: str | None = about("Why it is infeasible or failed.", "Supply is 40 units short by period 3.")
    error_wording: str | None = wording_of("error", "Supply is 40 units short by W03.", None)
    change: Difference | None = optional(
        "This row less the base case, or less a contract study's benchmark, in each figure's own unit."
    )
    relative_change: Difference | None = optional(
        "The same, as a fraction of the size of the figure that it is compared with. Null where that is near 0."
    )
    change_from_current: Difference | None = optional(
        "Contract studies: this row less today's contract, if that has a plan."
    )
    viable: bool | None = optional(
        "Contract studies: no party earns less than at the benchmark, and no retailer among them loses money. "
        "Where one follows a rule, today's contract takes the benchmark's place if it is among the rows. "
        "Null until there is a plan, or a proof that there is none.",
        True,
    )
    tied_with: list[int] = about(
        "The indexes of the rows whose manufacturer's profit differs from this one's by no more than their two gaps.",
        [4],
        default=[],
    )


class Recommended(BaseModel):
    """The best viable row for each point of view. Null if no row is viable."""

    manufacturer: Row | None
    supply_chain: Row | None


class ProtectionCost(BaseModel):
    """What the manufacturer would earn more without one protection, or without both."""

    protection: Protected = about("What is lifted.", "volume")
    row: int = about("The index of the best row that needs no more protection than is left.", 1)
    cost: float = about("That row's profit less the first row's, in money, and never below 0.", 5120.0)
    least: float = about("Allowing for the gaps, the true cost is at least this.", 4870.0)
    most: float | None = about("And at most this. Null without a bound.", 5390.0)
    too_small_to_tell: bool = about("Whether the two profits differ by no more than their gaps.", False)
    message: str = about("For people.", "The floor on volume costs 5,120.00.")


class StudyResult(BaseModel):
    """The comparison. Until it is complete, it covers the rows that have ended."""

    kind: Kind = about("As requested.", "contract")
    complete: bool = about("Whether every cell has ended.", True)
    notes: list[Notice] = Field(description="What to know before acting on it, such as ties.")
    benchmark: Row | None = optional(
        "Contract studies: the manufacturer's best row without dropship, if one is feasible."
    )
    current: Row | None = optional("Contract studies: the row with today's terms, if there is one.")
    recommended: Recommended | None = optional("Contract studies only.")
    costs: list[ProtectionCost] | None = absent_unless("it is a protection study")
    rows: list[Row] = Field(description="The base case comes first; in a contract study, the rows without dropship do.")
