"""All that the reader knows of the difference between a forecast, a history and actual sales."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileKind:
    name: str
    needs: tuple[str, ...]  # roles
    units_words: str = ""  # what else its units may be called
    not_units_words: str = ""
    never_assumed: tuple[str, ...] = ("units",)  # roles for which two columns that are as likely are refused
    is_fitted: bool = False  # so its columns must say what they hold, and the fit finds the zones that are totals


FORECAST = FileKind("forecast", ("units",), "forecast fcst prognose prevision plan", "ly")
HISTORY = FileKind("history", ("zone", "period", "price", "units"), is_fitted=True)
ACTUALS = FileKind(
    "file of sales",
    ("period", "units"),
    "actual actuals ist",
    "plan planned forecast budget target ly",
    never_assumed=("units", "stock"),
)
