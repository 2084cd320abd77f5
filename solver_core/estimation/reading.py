"""How a file of sales was understood, and how to correct that."""

import datetime
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from solver_core.schema import parse
from solver_core.schema.base import Fault, Input, about, absent_unless
from solver_core.schema.plan import Notice

TimeUnit = Literal["day", "week", "month", "quarter"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class ReadingOptions(Input):
    """Corrections to a file's reading, as a query or a command line gives them."""

    columns: list[str] = about("Which heading, or column letter, holds what.", ["zone:Store,units:D"], default=[])
    where: list[str] = about("Only the rows with these values.", ["type:conventional"], default=[])
    controls: list[str] = about(
        "Other columns that move sales; * for the likely ones.", ["promotion,holiday"], default=[]
    )
    channels: list[str] = about("What the file's channels are, or 'none'.", ["Amazon:online"], default=[])
    zones: list[str] = about("Another name for a zone, or 'none'.", ["Nord:North"], default=[])
    sheet: str | None = about("The workbook's sheet that has the table.", "Sales", default=None)
    header_row: int | None = about("The row that has the headings, or 0 for none.", 3, default=None, ge=0)
    skip_rows: list[str] = about("Rows to leave out, as the file numbers them.", ["7,12-15"], default=[])
    keep_rows: list[str] = about("Rows that are data, though they look like totals.", ["9"], default=[])
    repeats: Literal["sum", "last"] | None = about("For rows of one zone and period.", "sum", default=None)
    cumulative: bool | None = about("Whether the units are running totals.", True, default=None)
    period_unit: TimeUnit | None = about("What the labels count, or what days are summed to.", "week", default=None)
    period_order: Literal["time", "file"] | None = about("'file' keeps the file's order.", "file", default=None)
    date_order: DateOrder | None = about("Of day, month and year in 03/04/27.", "dmy", default=None)
    date_marks: Literal["start", "end"] | None = about("Which day of its period a date is.", "end", default=None)
    first_day: datetime.date | None = about(
        "Of the file's first period.",
        "2027-01-04",
        default=None,
        ge=datetime.date(1900, 1, 1),
        le=datetime.date(3000, 1, 1),
    )
    decimal_mark: Literal[".", ","] | None = about("For numbers such as 1,250.", ".", default=None)

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        """From parameters as text, such as a choice's. Each adds to a list, or replaces an earlier one."""
        given: dict[str, Any] = {}
        for name, value in pairs:
            is_list = name in cls.model_fields and cls.model_fields[name].default == []
            given[name] = [*given.get(name, ()), value] if is_list else value
        return parse(cls, given)


class ColumnReading(BaseModel):
    """What one column was taken for."""

    letter: str | None = about(
        "As in a spreadsheet. Null for a measure that has rows, or a column a period.", "C", default=None
    )
    heading: str = about("As in the file.", "Cartons")
    role: str | None = about("Null if it is not read.", "units", default=None)
    guessed: bool = about("Whether neither a parameter nor a documented heading gave the role.", True)
    cells: list[str] = about("Its first few, as text.", ["129", "96"])


class PeriodReading(BaseModel):
    """One period, with what was sold in it."""

    label: str = about("As in the file, or in the plan.", "2027-W01")
    start: datetime.date | None = about("Its first day, if that is known.", "2027-01-04", default=None)
    end: datetime.date | None = about("Its last day.", "2027-01-10", default=None)
    units: float = about("Over all zones and channels.", 1250)
    price: float | None = about("Weighted by units.", 4.79, default=None)


class ProductReading(BaseModel):
    """One product of a range."""

    sku: str = about("As in the file.", "G001")
    description: str | None = about("If a column gives one.", "Espresso, 250 g", default=None)
    family: str | None = about("If a column gives one.", "Ground coffee", default=None)
    brand: str | None = about("If a column gives one.", "Aurora", default=None)
    planned: bool = about("The others only help to explain these products' sales.", True)
    last_sold: str | None = about("The period, if it seems delisted since. It is then left out.", "W31", default=None)


class RowsReading(BaseModel):
    """Rows that were treated alike."""

    code: str = about("A stable name for the reason.", "total")
    reason: str = about("For people.", "A total of other rows")
    count: int = about("How many rows.", 1)
    rows: list[int] = about("The first 1,000, as the file numbers them.", [393])


class ReadingChoice(BaseModel):
    """One answer to a question."""

    label: str = about("For people.", "Kettle K-100")
    parameters: dict[str, str] = about("What to add to the query.", {"where": "Product:Kettle K-100"})
    assumed: bool = about("Whether the file is read so, until another is chosen.", False, default=False)


class ReadingQuestion(BaseModel):
    """Something that the file leaves in doubt."""

    code: str = about("A stable name.", "product")
    question: str = about("In plain words.", "The file has several products. Which one is to be planned?")
    needed: bool = about("Whether the file is refused until this is answered.", True)
    choices: list[ReadingChoice] = Field(description="The likeliest first.")


class Reading(BaseModel):
    """How a file was understood. Where something stands in the way, it holds what was known until then."""

    sheet: str | None = about("In a workbook.", "Sales", default=None)
    header_row: int | None = about("As the file numbers it. Null for JSON.", 1, default=None)
    headings_key: str = about("The same for files with the same headings.", "5f0c2a9e41d74b6c", default="")
    corrections: dict[str, list[str]] = about(
        "Those of the parameters that may be sent again with such a file.", {"columns": ["zone:Store"]}, default={}
    )
    row_count: int = about("Rows under the headings.", 9649, default=0)
    columns: list[ColumnReading] = Field(default=[], description="The file's, and then its measures.")
    calendar: str = about("How the periods were understood.", "Weeks, each named by its first day.", default="")
    period_unit: str | None = about("Day, week, month, quarter or year, if it is one of them.", "week", default=None)
    periods: list[PeriodReading] = Field(default=[], description="In order of time.")
    channels: dict[str, str] = about("What the first 50 of the file's were taken for.", {"Web": "online"}, default={})
    products: list[ProductReading] | None = absent_unless("it is read as a range")
    zone_count: int = about("Zones with rows.", 83, default=0)
    units: float = about("In all.", 2_580_000, default=0)
    revenue: float | None = about("Units × price, in all, if the file has prices.", 6_870_000, default=None)
    summed: list[RowsReading] = Field(default=[], description="Rows that share a zone, period and channel.")
    left_out: list[RowsReading] = Field(default=[], description="By reason.")
    notices: list[Notice] = Field(default=[], description="What to check.")
    questions: list[ReadingQuestion] = Field(default=[], description="Those that no parameter has answered.")
    errors: list[Fault] = Field(default=[], description="Why the file is refused, if it is.")
