"""What a history file looks like before it is fitted, for a person to confirm."""

from typing import Literal

from pydantic import BaseModel, Field

from solver_core.estimation.options import FitOptions
from solver_core.schema.base import about

Meaning = Literal[
    "zone", "period", "channel", "price", "units", "market_size", "lead_time", "retailer", "wholesale_price"
]


class CandidateControl(BaseModel):
    """A column that could be a control."""

    heading: str = about("As in the file.", "Feature")
    kind: Literal["flag", "number", "names"] = about("A flag runs from 0 to 1, or is yes and no.", "flag")
    suggested: bool = about("Whether it looks like a promotion or a holiday, and so should be used.", True)


class ProductValue(BaseModel):
    """One value of a column that tells products apart."""

    value: str = about("As in the file.", "conventional")
    rows: int = about("How many rows have it.", 9126)


class ProductColumn(BaseModel):
    """A column that tells several products apart. A fit takes one of its values, through `where`."""

    heading: str = about("As in the file.", "type")
    values: list[ProductValue] = Field(description="The commonest first, and at most 1,000.")


class HistoryPreview(BaseModel):
    """A file's first rows, and a guess at what its columns mean."""

    headings: list[str] = about("In the file's order.", ["Store", "Week", "Shelf price", "Cartons"])
    rows: list[list[str]] = about("The first rows, as text, a cell for each heading.", [["2", "40", "3.87", "129"]])
    row_count: int = about("Rows under the headings.", 9649)
    period_count: int | None = about("Distinct periods, if their column is known.", 121)
    columns: dict[Meaning, str] = about("The heading that seems to hold each meaning.", {"zone": "Store"})
    missing: list[Meaning] = about("What a fit needs, and no heading seems to hold.", [])
    controls: list[CandidateControl] = Field(description="Among the other columns.")
    products: list[ProductColumn] = Field(description="Empty where the file holds one product.")

    def options(self) -> FitOptions:
        """The guess as a fit's parameters: the columns, and the suggested controls."""
        return FitOptions(
            columns=[f"{meaning}:{heading}" for meaning, heading in self.columns.items()],
            controls=[control.heading for control in self.controls if control.suggested],
        )
