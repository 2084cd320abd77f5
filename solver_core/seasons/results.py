"""What building a season answers."""

from typing import Any, Literal, Self

from pydantic import BaseModel, Field, SerializationInfo, field_serializer

from solver_core.estimation import DemandFit, RangeFindings
from solver_core.estimation.reading import ProductReading, Reading
from solver_core.schema.base import about, absent_unless, optional
from solver_core.schema.evidence import Source
from solver_core.schema.instance import Channel
from solver_core.schema.plan import Notice
from solver_core.schema.portfolio import PortfolioRequest
from solver_core.schema.request import Request
from solver_core.schema.review import EventReview, EventTotal

Status = Literal["needed", "given", "from_file", "assumed"]
CostSource = Literal["file", "list", "answer", "share"]


class Question(BaseModel):
    """One thing that the season depends on, and that the caller may answer."""

    name: str = about("The parameter that answers it.", "unit_cost")
    label: str = about("A short name for a form.", "Unit cost")
    question: str = about("In plain words.", "What does one unit cost you to make?")
    typical: str = about("What is usual, for people. It is never used as the answer.", "Often 40% to 70% of 30.00.")
    status: Status = about("There is no request while any is 'needed'.", "needed")
    value: float | str | None = about("What was used. Null for none, or where it differs by zone.", 17)


class RangeProduct(BaseModel):
    """One of the products that were asked for, with the figures that it is planned on."""

    sku: str = about("As in the file.", "G001")
    name: str | None = optional("If a column gives one.", "Espresso, 250 g")
    left_out: str | None = optional("For people: why it is not in the request.", "The file has no sales of it.")
    price: float | None = optional("Its usual price without a deal.", 4.99)
    wholesale_price: float | None = optional("The middle one, if the retailers' differ.", 3.4)
    wholesale_price_source: CostSource | None = optional("Null while it is needed, or if no retailer buys.", "file")
    unit_cost: float | None = optional("Money to make a unit.", 1.87)
    unit_cost_source: CostSource | None = optional("Null while it is needed.", "share")
    elasticity: float | None = optional("The percentage of its units that a price rise of 1% gains.", -2.5)
    takes: str | None = optional(
        "For people: what its main deal takes.", "Each period of 'leaflet' takes 12% of its later customers."
    )
    warnings: list[Notice] = Field(default=[], description="All its own. The season has each kind once.")

    @classmethod
    def of(cls, described: ProductReading, **figures: Any) -> Self:
        return cls(sku=described.sku, name=described.description, **figures)


class HistoryReview(BaseModel):
    """Which of the last year's deals paid, at the request's prices, costs and offers. Nothing in it was planned."""

    periods: list[str] = about("The labels of those in which the events are counted, from 1.", ["W14", "W15"])
    events: list[EventReview] = Field(description="By product, retailer and period.")
    event_totals: list[EventTotal] = Field(description="Their sums: by retailer, by product, by offer, and in all.")


class Season(BaseModel):
    """A request built from a forecast or from history, or the questions that still stand in its way."""

    request: Request | PortfolioRequest | None = Field(
        description="Ready for POST /jobs, or with `products` for POST /portfolios. Null while a question is 'needed'."
    )
    questions: list[Question] = Field(description="Those that apply to this file, in the order in which to ask them.")
    assumptions: list[Notice] = Field(description="All in the request that neither the file nor an answer gave.")
    warnings: list[Notice] = Field(description="What to check in the file and the answers, the fit's warnings too.")
    source: Source = about("How the file was taken. History with only a year's totals is a forecast.", "history")
    zones: list[str] = about("The season's, in order.", ["north", "south"])
    channels: list[Channel] = about("Those that any zone has.", ["store"])
    periods: list[str] = about("Their labels.", ["W14", "W15"])
    fit: DemandFit | None = Field(description="The fit behind it. Null for a forecast, and for a range.")
    products: list[RangeProduct] | None = absent_unless("it is a range")
    findings: RangeFindings | None = absent_unless("it is a range from history")
    review: HistoryReview | None = absent_unless("it is a range from history that has deals, and has its request")
    reading: Reading | None = Field(default=None, description="How the file was understood.")

    @property
    def needs(self) -> list[Question]:
        return [question for question in self.questions if question.status == "needed"]

    @field_serializer("request")
    def _without_defaults(self, request: Request | PortfolioRequest | None, info: SerializationInfo) -> Any:
        return request and request.model_dump(mode=info.mode, exclude_unset=True)
