"""How a file of sales was understood."""

from pydantic import BaseModel, Field

from solver_core.schema.base import about
from solver_core.schema.plan import Notice


class ColumnReading(BaseModel):
    """What one column was taken for."""

    heading: str = about("As in the file.", "Cartons")
    role: str | None = about("Null if it is not read.", "units")
    guessed: bool = about("Whether neither a parameter nor a documented heading gave the role.", True)


class Reading(BaseModel):
    """How a file was understood."""

    columns: list[ColumnReading] = Field(default=[], description="What ran across has become one.")
    calendar: str = about("How the periods were understood.", "By their dates, from 2027-01-04.", default="")
    rows: dict[str, list[int]] = about("Those that were summed or passed over, by reason.", {"total": [9]}, default={})
    notices: list[Notice] = Field(default=[], description="What to check.")
