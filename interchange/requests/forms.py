"""Each sheet of the request workbook, declared once for the reader and the writer.

A portfolio's workbook is a job's with a column for the SKU on each of `PRODUCT_TABLES`, and three more sheets.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

from interchange.requests.entries import ALL, PRODUCT_ENTRIES, SKU, TODAYS_PRICE, VARYING, Entry, entries_of
from interchange.tables.table import label_key
from interchange.workbooks.book import TEXT, SheetColumn, date_column, text_column
from solver_core.schema import limits
from solver_core.schema.deals import Offer, Take
from solver_core.schema.evidence import Seen
from solver_core.schema.forecast import ShippedForecast
from solver_core.schema.portfolio import RangeTerms
from solver_core.schema.retailer import Retailer
from solver_core.schema.review import PeriodReview, ZoneReview
from solver_core.schema.zone import ShippedDemand, Zone

Key = tuple[str, ...]
Subject = tuple[str, str]  # the column "zone" or "retailer", and a name in it


@dataclass(frozen=True, eq=False)
class Form:
    """The table on one sheet."""

    name: str
    explanation: str
    path: str  # in the request, where faults in its layout are reported
    _: KW_ONLY
    title: str = ""  # by default its name
    key: Sequence[SheetColumn] = ()  # the columns that say what a row is about
    entries: Sequence[Entry] = ()  # the schema's fields, a column each
    others: Sequence[SheetColumn] = ()
    notes: Mapping[str, str] = field(default_factory=dict)  # by heading, in place of an entry's meaning
    period: SheetColumn | None = None  # what each numbered column is like, if it has one for each period
    total_in: str = ""  # the column that a total's row leaves empty. In a bare list, 3 after 1 and 2 is no total
    told_by: int = 0  # with fewer of the headings, the periods counting as one, the sheet is a planner's own
    rows_with_choices: int = 0  # that get drop-down lists
    # In a portfolio:
    overrides: Literal["cells", "rows", "columns"] = "rows"  # what a product's row changes of the shared one
    sets_zones: bool = False  # a product has the zones that it has here. Elsewhere, rows on other zones pass it by
    amount: str = ""  # the column that, with one for the period, can take the place of the numbered columns

    def __str__(self) -> str:
        return self.name

    @cached_property
    def columns(self) -> dict[str, SheetColumn]:
        """By heading. One of the `others` takes the place of an entry's."""
        columns = (*self.key, *(entry.column for entry in self.entries), *self.others)
        return {str(each.heading): replace(each, note=self.notes.get(str(each.heading), each.note)) for each in columns}

    @cached_property
    def key_names(self) -> Key:
        return tuple(str(column.heading) for column in self.key)

    @property
    def portfolio_headings(self) -> list[str]:
        return [SKU, *self.columns, *(("period", self.amount) if self.amount else ())]

    def key_of(self, names: Mapping[Any, Any]) -> Key:
        """Rows of deals without a retailer are those for all."""
        key = tuple(label_key(names.get(column)) for column in self.key_names)
        return (key[0] or ALL, *key[1:]) if self in (OFFERS, TAKES, DEAL_CALENDAR) else key

    def subject_of(self, key: Key, known: Collection[Subject]) -> Subject | None:
        """What a product must have for a shared row to hold for it."""
        subjects = (each for each in zip(self.key_names, key, strict=True) if each in known)
        return None if self.sets_zones else next(subjects, None)


_NAME = "A name or code."
_NUMBERS = SheetColumn("", 11)
_ZONE_AND_CHANNEL = (text_column("zone"), text_column("channel", note="store, online, direct or dropship."))
_DEALS_OWNER = text_column("retailer", 22, "Its name, or 'all' for those that have no row of their own.")
_LEAD_TIMES = "The lead times that may be promised, in any one unit, such as days. By default the forecasts', or 1."
_BY_A_REPLAN = "The replan wrote this, and the next replan builds on it. Leave it as it is."
_of_zones = partial(Form, path="instance.zones", total_in="zone")

# The writer gives it a job's title or a portfolio's.
SETTINGS = Form("Settings", "", "", others=[text_column("setting", 36), SheetColumn("value", 34, is_text=True)])
LISTS = Form(
    "Lists",
    "Separate lists, one value a row.",
    "instance",
    title="What the plan chooses from",
    others=[
        SheetColumn("prices", 34, note="The prices that any channel may charge, unless Settings gives a range."),
        SheetColumn("lead_times", 34, note=_LEAD_TIMES),
        text_column("zones_left_out", 34, "The history's zones that the season lacks."),
    ],
    overrides="columns",
)
PERIODS = Form(
    "Periods",
    "One row for each period. All but the number is optional; price lists need the dates.",
    "instance.periods",
    key=[SheetColumn("period", 10, note="From 1.")],
    others=[
        text_column("label", note="Optional."),
        date_column("start", "The first day."),
        date_column("end", "The last day, included."),
        SheetColumn("pinned_price", 22, note="A listed price to fix the direct price at; empty or 'free' if not."),
        SheetColumn("baseline_price", 22, note="Today's direct price, to compare the plan with."),
        SheetColumn("committed", 22, note="Units of production that are already ordered; empty or 'free' if not."),
    ],
    total_in="period",
    overrides="cells",
)
ZONES = _of_zones(
    "Zones",
    "One row for each zone, which has one store. A cost that is left empty is taken as 0.",
    key=[text_column("zone", note=_NAME)],
    entries=sorted(
        (entry for entry in entries_of(Zone) if entry.path[0] not in ("demand", "forecast", "evidence")),
        key=lambda entry: (entry.path[0] == "customers", entry.name == "store.regular_price"),  # the rare ones last
    ),
    overrides="cells",
)
DEMAND = _of_zones(
    "Demand",
    "One row for each channel that a zone has. Only direct and dropship have a lead time.",
    title="Demand, as a fit to sales history gives it",
    key=_ZONE_AND_CHANNEL,
    entries=list(entries_of(ShippedDemand)),
    overrides="cells",
    sets_zones=True,
)
MARKET_SIZE = _of_zones(
    "Market size",
    "Potential customers, buyers or not: one row for each zone, and one numbered column for each period.",
    key=[text_column("zone")],
    period=_NUMBERS,
    amount="market_size",
)
FORECAST = _of_zones(
    "Forecast",
    "The units that customers would buy in each period, without deals or stock-outs. "
    "A zone that has rows here has none on Demand or Market size.",
    key=_ZONE_AND_CHANNEL,
    entries=list(entries_of(ShippedForecast)),
    period=_NUMBERS,
    told_by=4,
    overrides="cells",
    sets_zones=True,
    amount="units",
)
EVIDENCE = _of_zones(
    "Evidence",
    "Optional. The prices and the volume of each channel's past. The plan warns where it leaves them.",
    title="What the demand rests on",
    key=_ZONE_AND_CHANNEL,
    entries=list(entries_of(Seen)),
    told_by=3,
)
BASELINE_LEAD_TIMES = Form(
    "Baseline lead times",
    "Optional, where they differ by zone: for each zone, one lead time for all periods, or one for each.",
    "baseline.lead_times",
    title="Today's lead times",
    key=[text_column("zone"), SheetColumn("zone_number", 18, note="Its place on Zones.")],
    others=[SheetColumn("all_periods")],
    period=_NUMBERS,
    total_in="zone",
)
RETAILERS = Form(
    "Retailers",
    "One row for each retailer, which its zones name on Zones. "
    "Where its contract or prices are empty, those on Settings hold.",
    "instance.retailers",
    key=[text_column("retailer", note=_NAME)],
    entries=sorted(entries_of(Retailer), key=lambda entry: entry.path[0] != "pricing"),
    notes={
        "contract.deals.max_periods": "Optional. The most periods with a deal; 'none' for no limit.",
        "contract.deals.max_changes_from_baseline": "Optional. The most periods unlike today's; 'none' for no limit.",
        "prices.min": "Optional. The lowest of its own prices. Or list them on Retailer prices.",
        "prices.max": "Optional. The highest of them.",
        "prices.step": "Optional. The distance between them.",
    },
    total_in="retailer",
    told_by=2,
    rows_with_choices=limits.MAX_RETAILERS,
    overrides="cells",
)
RETAILER_PRICES = Form(
    "Retailer prices",
    "Optional. The prices that a retailer may charge, one a row, where it has a list of its own.",
    "instance.retailers",
    title="Retailers' own price lists",
    key=[text_column("retailer")],
    others=[SheetColumn("price")],
    told_by=2,
)
OFFERS = Form(
    "Offers",
    "The deals to choose from. In each period, the plan runs one of a retailer's offers, or none.",
    "instance.contract.deals.offers",
    title="Trade deals",
    key=[_DEALS_OWNER, text_column("offer", 22, f"{_NAME} 'none' gives a retailer no offers.")],
    entries=list(entries_of(Offer)),
    total_in="offer",
    told_by=2,
    overrides="cells",
)
TAKES = Form(
    "Takes",
    "Optional. In each period in which an offer runs, each of its rows removes a share of the customers. "
    "A retailer's or a product's own rows for an offer replace the shared ones, and the share 'none' drops them.",
    "instance.contract.deals.offers",
    title="What deals take from other periods, retailers and products",
    key=[_DEALS_OWNER, text_column("offer", 22, "Its name on Offers.")],
    entries=list(entries_of(Take)),
    others=[
        text_column("from_retailers", 28, "Optional. Their names, with commas. By default the deal's own."),
        text_column("from_skus", 40, "Optional. Their SKUs, with commas. By default the deal's own."),
    ],
    told_by=3,
)
DEAL_CALENDAR = Form(
    "Deal calendar",
    "Optional. In each period, an offer or 'none'. An empty cell leaves a pinned period free, "
    "and is no deal in a baseline.",
    "instance.contract.deals",
    title="Deals that are agreed, and today's",
    key=[_DEALS_OWNER, text_column("calendar", 28, "'pinned' binds the plan. 'baseline' is today's, to compare.")],
    period=replace(_NUMBERS, number_format=TEXT, is_text=True),
    told_by=2,
)
BY_PERIOD = Form(
    "By period",
    "Each row takes the place of one number on another sheet, whose cell is empty or 'by period'.",
    "instance",
    title="Values that vary by period",
    key=[
        text_column("field", 34, f"One of {', '.join(VARYING)}."),
        text_column("zone", note="For a field of a zone."),
        text_column("channel", note="For a field of Demand or Forecast."),
        text_column("retailer", note="For a field of a retailer."),
    ],
    period=_NUMBERS,
    total_in="field",
    told_by=2,
)
PERIODS_DONE = Form(
    "Periods done",
    _BY_A_REPLAN,
    "review.periods",
    title="The periods that are done",
    entries=list(entries_of(PeriodReview)),
    others=[date_column("start"), date_column("end")],
    told_by=5,
)
ZONES_SO_FAR = Form(
    "Zones so far",
    _BY_A_REPLAN,
    "review.zones",
    title="The zones so far",
    entries=list(entries_of(ZoneReview)),
    period=replace(_NUMBERS, note="Stock due"),
    told_by=3,
)
CARRIED = Form(
    "Carried over",
    _BY_A_REPLAN,
    "review",
    title="From the earlier plans",
    others=[text_column("packed", 60)],
    told_by=1,
)
PRODUCTS = Form(
    "Products",
    "One row for each product. Any of the products' settings on Settings can be a column here. "
    "Where its cell is empty, that setting holds.",
    "products",
    entries=PRODUCT_ENTRIES,
    others=[SheetColumn(TODAYS_PRICE, 20, note="Optional. Today's direct price. Or give it on Periods.")],
    notes={SKU: "Its code in the ERP."},
    total_in=SKU,
    rows_with_choices=limits.MAX_PRODUCTS,
)
RESOURCES = Form(
    "Resources",
    "What the products share, such as a line, in any one unit: one capacity for all periods, or one for each. "
    "On Products, each resource has a column 'usage.' and its name.",
    "resources",
    key=[text_column("resource", note=_NAME)],
    others=[SheetColumn("capacity", note="In every period.")],
    period=_NUMBERS,
    told_by=2,
)
RANGE_TERMS = Form(
    "Range terms",
    "Optional. What is agreed with a retailer for all products together.",
    "retailers",
    title="Terms with retailers over the whole range",
    key=[text_column("retailer", note="Its name on Retailers.")],
    entries=list(entries_of(RangeTerms)),
    period=_NUMBERS,
    total_in="retailer",
    told_by=2,
    rows_with_choices=limits.MAX_RETAILERS,
)

PRODUCT_TABLES = (
    *(LISTS, PERIODS, ZONES, DEMAND, MARKET_SIZE, FORECAST, EVIDENCE, BASELINE_LEAD_TIMES),
    *(RETAILERS, RETAILER_PRICES, OFFERS, TAKES, DEAL_CALENDAR, BY_PERIOD),
)
JOB_SHEETS = (SETTINGS, *PRODUCT_TABLES, PERIODS_DONE, ZONES_SO_FAR, CARRIED)
EVERY_SHEET = (*JOB_SHEETS, PRODUCTS, RESOURCES, RANGE_TERMS)
