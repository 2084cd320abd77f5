"""Where each field of a request stands in its workbook. Settings and columns follow the schema by themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydantic import BaseModel

from interchange.limits import MAX_REQUEST_ROWS, MAX_REQUEST_VALUES
from interchange.values.shapes import Shape, fields_of
from solver_core.schema import Request
from solver_core.schema.deals import Offer
from solver_core.schema.evidence import Seen
from solver_core.schema.forecast import ShippedForecast
from solver_core.schema.retailer import Retailer
from solver_core.schema.review import PeriodReview, ZoneReview
from solver_core.schema.zone import ShippedDemand, Zone

SETTINGS, LISTS, PERIODS, ZONES = "Settings", "Lists", "Periods", "Zones"
DEMAND, MARKET_SIZE, BASELINE_LEAD_TIMES = "Demand", "Market size", "Baseline lead times"
FORECAST, EVIDENCE, BY_PERIOD, GUIDE = "Forecast", "Evidence", "By period", "How to"
RETAILERS, RETAILER_PRICES, OFFERS, DEAL_CALENDAR = "Retailers", "Retailer prices", "Offers", "Deal calendar"
PERIODS_DONE, ZONES_SO_FAR = "Periods done", "Zones so far"

NONE = "none"  # no channel, no offer or no limit, where an empty cell could have been forgotten or would inherit
FREE = "free"  # a null among the pinned prices or deals
ALL = "all"  # in place of a retailer: the instance's own contract
VARIES = "by period"  # in place of a number that the sheet of that name gives
PINNED, BASELINE = "pinned", "baseline"  # the two kinds of deal calendar

# By the name of its column or setting, where each value that may vary by period stands in the instance.
# A step in brackets is the column of BY_PERIOD that says which entry is meant.
VARYING = {
    "factory.availability": ("factory", "availability"),
    "attraction": ("zones", "[zone]", "demand", "[channel]", "attraction"),
    "price": ("zones", "[zone]", "forecast", "[channel]", "price"),
    "lead_time": ("zones", "[zone]", "forecast", "[channel]", "lead_time"),
    "store.regular_price": ("zones", "[zone]", "store", "regular_price"),
    "pricing.regular_price": ("retailers", "[retailer]", "pricing", "regular_price"),
}
VARYING_KEYS = ("zone", "channel", "retailer")


@dataclass(frozen=True)
class Entry:
    """A field that holds one value."""

    path: tuple[str, ...]
    shape: Shape
    description: str

    @property
    def name(self) -> str:
        return ".".join(self.path).removeprefix("instance.")


@dataclass(frozen=True)
class Form:
    """The table on one sheet."""

    headings: Sequence[str]
    key: str = ""  # the column that a total's row leaves empty. In a bare list, 3 after 1 and 2 is no total
    by_period: bool = False  # it also has a numbered column for each period
    told_by: int = 0  # with fewer of the headings, the periods counting as one, the sheet is a planner's own
    max_rows: int = MAX_REQUEST_ROWS
    max_cells: int = MAX_REQUEST_VALUES


def entries_of(model: type[BaseModel], above: tuple[str, ...] = ()) -> Iterator[Entry]:
    for name, shape in fields_of(model).items():
        if (shape.scalars or shape.choices) and name != "id":
            yield Entry((*above, name), shape, model.model_fields[name].description or "")
        for part in shape.models:
            yield from entries_of(part, (*above, name))


def _names(entries: Sequence[Entry]) -> list[str]:
    return [entry.name for entry in entries]


SETTING_ENTRIES = list(entries_of(Request))
ZONE_ENTRIES = sorted(
    (entry for entry in entries_of(Zone) if entry.path[0] not in ("demand", "forecast", "evidence")),
    key=lambda entry: (entry.path[0] == "customers", entry.name == "store.regular_price"),  # the rare ones last
)
DEMAND_ENTRIES = list(entries_of(ShippedDemand))
FORECAST_ENTRIES = list(entries_of(ShippedForecast))
EVIDENCE_ENTRIES = list(entries_of(Seen))
RETAILER_ENTRIES = sorted(entries_of(Retailer), key=lambda entry: entry.path[0] != "pricing")
OFFER_ENTRIES = list(entries_of(Offer))
PERIOD_DONE_ENTRIES = list(entries_of(PeriodReview))
ZONE_SO_FAR_ENTRIES = list(entries_of(ZoneReview))

FORMS = {
    SETTINGS: Form(["setting", "value"]),
    LISTS: Form(["prices", "lead_times", "zones_left_out"]),
    PERIODS: Form(["period", "label", "start", "end", "pinned_price", "baseline_price"], "period"),
    ZONES: Form(["zone", *_names(ZONE_ENTRIES)], "zone"),
    DEMAND: Form(["zone", "channel", *_names(DEMAND_ENTRIES)], "zone"),
    MARKET_SIZE: Form(["zone"], "zone", by_period=True),
    BASELINE_LEAD_TIMES: Form(["zone", "zone_number", "all_periods"], "zone", by_period=True),
    FORECAST: Form(["zone", "channel", *_names(FORECAST_ENTRIES)], "zone", by_period=True, told_by=4),
    EVIDENCE: Form(["zone", "channel", *_names(EVIDENCE_ENTRIES)], "zone", told_by=3),
    RETAILERS: Form(["retailer", *_names(RETAILER_ENTRIES)], "retailer", told_by=2),
    RETAILER_PRICES: Form(["retailer", "price"], told_by=2),
    OFFERS: Form(["retailer", "offer", *_names(OFFER_ENTRIES)], "offer", told_by=2),
    DEAL_CALENDAR: Form(["retailer", "calendar"], by_period=True, told_by=2),
    BY_PERIOD: Form(["field", *VARYING_KEYS], "field", by_period=True, told_by=2),
    PERIODS_DONE: Form(_names(PERIOD_DONE_ENTRIES), told_by=5),
    ZONES_SO_FAR: Form(_names(ZONE_SO_FAR_ENTRIES), by_period=True, told_by=3),
}
