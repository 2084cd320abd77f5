"""What the coordinator asks of products, and what they reply. A task is a batch of subproblems."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from solver_core.game.simulation import Quantities
from solver_core.methods.calendars.cuts import Cut, CutRequest
from solver_core.methods.calendars.layout import Layout
from solver_core.methods.calendars.rows import RangeLimits
from solver_core.methods.calendars.search import Candidate
from solver_core.methods.calendars.survey import Survey
from solver_core.relaxing import Edits
from solver_core.report.events import Takings
from solver_core.risk.assessment import Case
from solver_core.runtime.stored import Array
from solver_core.schema import Options, Uncertainty
from solver_core.schema.evidence import Backtest
from solver_core.schema.plan import BaselineScore, Changes, DealEvent, StopReason
from solver_core.schema.portfolio_plan import ProductError, ProductResult
from solver_core.schema.risk import ServiceLevel

# A portfolio that is under way is stored in these types, under the keys that the releases wrote.
_STORED_AS = {"subproblems": "errands", "columns": "proposals", "dual_prices": "charges"}


class Message(BaseModel):
    model_config: ClassVar[ConfigDict] = ConfigDict(
        alias_generator=lambda name: _STORED_AS.get(name, name),
        validate_by_name=True,
        serialize_by_alias=True,
        ser_json_bytes="base64",
        val_json_bytes="base64",
        ser_json_inf_nan="constants",
    )


class Column(Message):
    """An audited plan for one product, less its production, which the master program times anew."""

    shipped: list[float]  # [period], from the warehouse
    earnings: float  # the manufacturer's, without the factory and the warehouse
    spend: float
    retailer_profit: float
    keeps_rules: bool  # today's prices and deals need not
    decisions: bytes
    runs: list[bool] = []  # [period], where production comes in runs: those that it was planned with
    cost_of_runs: float = 0.0  # over smooth production, if the product were alone


class Supply(Message):
    """What the coordinator knows of a product besides its columns."""

    factory: dict[str, float | list[float]]  # its part of `milp.factory.Factories`
    has_deals: bool
    may_vary: bool  # whether its quantities can change while its prices, deals and delivery dates stay
    # No plan does better than these, or worse than the last.
    least_shipped: list[float]
    least_spend: float
    worst_profit: float

    @field_validator("factory")
    @classmethod
    def _brought_up_to_date(cls, terms: dict[str, Any]) -> dict[str, Any]:
        """A search that a release without production runs began goes on."""
        if "fixed_cost" in terms:
            return terms
        least, most = (np.multiply(terms["availability"], terms[f"{end}_capacity"]) for end in ("least", "most"))
        none = (0 * most).tolist()
        terms |= {"least_production": (least * terms["level"]).tolist(), "most_production": most.tolist()}
        terms |= {"safety_stock": none, "min_run": none, "must_run": none, "setup_cost": 0.0}
        terms["fixed_cost"] = terms.pop("opening_stock_cost")
        return terms


class Choice(Message):
    """A column with its production."""

    decisions: bytes
    production: list[float]
    capacity: float


class DualPrices(Message):
    """What a product pays for the shared limits, on a unit made and on a unit of trade spend."""

    production: list[float]  # [period]
    spend: float


class Allocation(Message):
    """The most that a product may make and spend."""

    production: list[float]
    spend: float


class Shared(Message):
    usage: list[list[float]]  # [product, resource]
    capacity: list[list[float]]  # [resource, period]
    budget: float  # inf for none
    periods: int


class Setting(Message):
    """A product's place in a range whose deals are tied. What is taken is by [retailer, period + 1]."""

    taken_today: Array  # by the other products' baselines
    # The rest are given once there is a calendar.
    deal: Array | None = None
    taken: Array | None = None
    floors: Array | None = None  # its part of the terms for the range, as `Floors.flat`
    gap: float = 0.0  # to which it first plans
    shares_limits: bool = False  # a resource or the portfolio's budget
    # Where the risk is in doubt about deals: the parts of `taken` and `taken_today`, by the product that takes them.
    taken_by: dict[int, Array] = {}
    taken_today_by: dict[int, Array] = {}


class Stocking(Message):
    """A hedge's quantities."""

    production: Array
    levels: Array
    profit: float = 0.0  # as in `Scored`, where it is offered
    fill_rate: float = 0.0

    @property
    def quantities(self) -> Quantities:
        return Quantities(self.production, self.levels)


class Offers(Message):
    """A product's hedges to mix. The first is its plan, and in the first round the last is its choice alone."""

    hedges: list[Stocking]
    least: Array  # [period]: that it may make, as is the next
    most: Array
    holding_cost: float
    demanded: float  # the units in an average season
    revenue: float  # if all of those were sold


class HedgePrices(Message):
    start: Stocking
    production: list[float]  # on a unit made, by period
    bonus: float  # on a unit sold


class Subproblem(Message):
    products: list[int]
    seconds: float = 0.0  # its time limit

    @property
    def winds_up(self) -> bool:
        """Whether the portfolio needs it to end with a plan, so that neither a cancel nor the time limit stops it."""
        return False


class SolveAlone(Subproblem):
    """Plan a product as a job would."""

    kind: Literal["solve"] = "solve"


class GenerateColumns(Subproblem):
    """Plan a product under dual prices, or within an allocation. With neither, it introduces itself."""

    kind: Literal["propose"] = "propose"
    today: bool  # at the baseline's prices and deals
    without_search: bool = False  # it introduces itself with the plans that take none
    scores_baseline: bool = False  # as it introduces itself, and as if it shared nothing
    dual_prices: DualPrices | None = None
    allocation: Allocation | None = None
    start: bytes | None = None  # decisions
    allowance: float = 0.0  # money that the plan may be short of its bound

    @property
    def winds_up(self) -> bool:
        return self.without_search


class SolveJointly(Subproblem):
    """Search one program for all products. With dual prices, what cannot earn a product its cutoff is left out."""

    kind: Literal["jointly"] = "jointly"
    today: bool
    shared: Shared
    gap: float
    cutoff: float  # on the total
    dual_prices: list[DualPrices] = []
    cutoffs: list[float] = []


class Appraise(Subproblem):
    """What more of each resource would earn, with prices, deals and delivery dates fixed."""

    kind: Literal["appraise"] = "appraise"
    shared: Shared
    decisions: list[bytes]


class MakeSurvey(Subproblem):
    kind: Literal["survey"] = "survey"
    left: Array  # `Spread.left`
    taken_at_start: Array  # by the other products, in the plan to start from

    @property
    def winds_up(self) -> bool:
        return True


class MakeCut(Subproblem):
    kind: Literal["cut"] = "cut"
    left: Array
    request: CutRequest


class SolveRange(Subproblem):
    """Search one program for all products and their calendars."""

    kind: Literal["range"] = "range"
    shared: Shared
    layout: Layout
    limits: RangeLimits
    gap: float
    cutoff: float


class Tally(Subproblem):
    """What the range's events and terms need of the product's final plan."""

    kind: Literal["tally"] = "tally"
    plan: Choice

    @property
    def winds_up(self) -> bool:
        return True


class OfferHedges(Subproblem):
    """Under these prices, or without any as if it had the resources to itself."""

    kind: Literal["hedge"] = "hedge"
    plan: Choice
    today: Choice | None
    prices: dict[Case, HedgePrices]


class Relax(Subproblem):
    """Find what must give way for the rest of a season to have a plan."""

    kind: Literal["relax"] = "relax"
    shared: str  # the request without its products, as JSON


class WriteOut(Subproblem):
    kind: Literal["write"] = "write"
    plan: Choice
    today: Choice | BaselineScore | None  # its part of the portfolio's baseline, or else its own
    dual_prices: DualPrices
    stop_reason: StopReason
    events: list[DealEvent] | None = None  # given where they span the range, as are the next
    todays_events: list[DealEvent] | None = None
    hedges: dict[Case, Stocking] = {}  # of a product that uses a resource. Any other finds its own.

    @property
    def winds_up(self) -> bool:
        return True


class Reply(Message):
    products: list[int]
    seconds: float = 0.0


class Failed(Reply):
    kind: Literal["failed"] = "failed"
    status: Literal["infeasible", "failed"]
    error: ProductError


class ColumnsGenerated(Reply):
    kind: Literal["proposed"] = "proposed"
    columns: list[Column]  # the first is the best at what was asked
    value: float  # of the first, after the dual prices
    bound: float  # on that; inf for none
    is_proven: bool = False  # as closely as was asked
    supply: Supply | None = None
    start: Column | None = None  # the plan that it was to start from, if that keeps its rules
    baseline: BaselineScore | None = None


class SolvedJointly(Reply):
    kind: Literal["jointly"] = "jointly"
    columns: list[Column]  # by product, or none. Where there is no plan, those that overuse the limits least.
    bound: float


class Appraised(Reply):
    kind: Literal["appraised"] = "appraised"
    value: list[float] | None  # as `Limits.most`


class Surveyed(Reply):
    """Its totals are as `Candidate.totals`."""

    kind: Literal["surveyed"] = "surveyed"
    survey: Survey
    today: Array | None = None
    todays_margin: Array | None = None  # [retailer]: as a floor
    start: Array | None = None


class CutMade(Reply):
    kind: Literal["cut"] = "cut"
    cut: Cut


class RangeSolved(Reply):
    kind: Literal["range"] = "range"
    bound: float
    calendar: Candidate | None = None
    columns: list[Column] = []
    overuse: Array | None = None  # [resource, period], where there is no plan


class Tallied(Reply):
    kind: Literal["tallied"] = "tallied"
    totals: Array
    takings: Takings
    todays_takings: Takings | None


class HedgesOffered(Reply):
    kind: Literal["hedge"] = "hedge"
    offers: dict[Case, Offers]
    finished: bool


class Hedged(Message):
    """A product's part of the portfolio's hedge."""

    sample: bytes
    production: list[float]
    service_level: ServiceLevel | None


class Relaxation(Reply):
    kind: Literal["relaxed"] = "relaxed"
    edits: Edits


class Written(Reply):
    kind: Literal["written"] = "written"
    result: ProductResult
    plan: str
    production: list[float]
    revenue: float
    upper_bound: float | None
    stop_reason: StopReason
    retailer_regret: float
    baseline: BaselineScore | None
    events: list[DealEvent] | None = None
    changes: Changes | None = None
    backtest: Backtest | None = None
    sample: bytes | None = None  # what it earned in each draw
    hedged: Hedged | None = None


AnySubproblem = Annotated[
    SolveAlone
    | GenerateColumns
    | SolveJointly
    | Appraise
    | WriteOut
    | MakeSurvey
    | MakeCut
    | SolveRange
    | Tally
    | Relax
    | OfferHedges,
    Field(discriminator="kind"),
]
AnyReply = Annotated[
    Failed
    | ColumnsGenerated
    | SolvedJointly
    | Appraised
    | Written
    | Surveyed
    | CutMade
    | RangeSolved
    | Tallied
    | Relaxation
    | HedgesOffered,
    Field(discriminator="kind"),
]


class Batch(Message):
    options: Options
    uncertainty: Uncertainty | None = None
    deadline: float  # in seconds since the portfolio's start; subproblems that it overtakes get no reply
    subproblems: list[AnySubproblem]
    products: dict[int, str]  # as JSON
    settings: dict[int, Setting] = {}


class Replies(Message):
    replies: list[AnyReply]
