"""How to read a history, and what to make of it."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from solver_core.estimation.reading import ReadingOptions
from solver_core.estimation.results import Pooling
from solver_core.schema import limits
from solver_core.schema.base import Complaint, Number, about
from solver_core.schema.fields import Unit

VatRate = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), Unit.FRACTION]  # not strict: a query has text


class FitOptions(ReadingOptions):
    """The parameters of a demand fit, as a query or a command line gives them."""

    pool: Pooling | None = about("What the zones share.", "partial", default=None)
    switching: Number | None = about("Stands in for market sizes.", 0.25, default=None)
    horizon: int | None = about("Periods to forecast.", 13, default=None, ge=1, le=limits.MAX_PERIODS)
    keep_sales: str | None = about("What the fit must not set aside.", "North:2026-03-02", default=None)
    vat: VatRate | None = about("The rate of VAT in the prices, which wholesale prices lack.", 0.19, default=None)

    def conflicts(self) -> Iterator[Complaint]:
        if self.switching is not None and not 1e-6 <= self.switching <= 1 - 1e-6:
            yield ("switching",), "Must be above 0 and below 1: write 25% as 0.25."
