"""What building a season answers."""

from typing import Any, Literal

from pydantic import BaseModel, Field, SerializationInfo, field_serializer

from solver_core.estimation import DemandFit
from solver_core.estimation.reading import Reading
from solver_core.schema.base import about
from solver_core.schema.evidence import Source
from solver_core.schema.instance import Channel
from solver_core.schema.plan import Notice
from solver_core.schema.request import Request

Status = Literal["needed", "given", "from_file", "assumed"]


class Question(BaseModel):
    """One thing that the season depends on, and that the caller may answer."""

    name: str = about("The parameter that answers it.", "unit_cost")
    label: str = about("A short name for a form.", "Unit cost")
    question: str = about("In plain words.", "What does one unit cost you to make?")
    typical: str = about("What is usual, for people. It is never used as the answer.", "Often 40% to 70% of 30.00.")
    status: Status = about("There is no request while any is 'needed'.", "needed")
    value: float | str | None = about("What was used. Null for none, or where it differs by zone.", 17)


class Season(BaseModel):
    """A request built from a forecast or from history, or the questions that still stand in its way."""

    request: Request | None = Field(description="Ready for POST /jobs. Null while a question is 'needed'.")
    questions: list[Question] = Field(description="Those that apply to this file, in the order in which to ask them.")
    assumptions: list[Notice] = Field(description="All in the request that neither the file nor an answer gave.")
    warnings: list[Notice] = Field(description="What to check in the file and the answers, the fit's warnings too.")
    source: Source = about("How the file was taken. History with only a year's totals is a forecast.", "history")
    zones: list[str] = about("The season's, in order.", ["north", "south"])
    channels: list[Channel] = about("Those that any zone has.", ["store"])
    periods: list[str] = about("Their labels.", ["W14", "W15"])
    fit: DemandFit | None = Field(description="The fit behind it. Null for a forecast.")
    reading: Reading | None = Field(default=None, description="How the file was understood.")

    @property
    def needs(self) -> list[Question]:
        return [question for question in self.questions if question.status == "needed"]

    @field_serializer("request")
    def _without_defaults(self, request: Request | None, info: SerializationInfo) -> Any:
        return request and request.model_dump(mode=info.mode, exclude_unset=True)
