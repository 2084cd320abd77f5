"""A study's result as a workbook for people."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import attrgetter
from typing import cast

from interchange.workbooks.book import GREY, MONEY, PERCENT, PRICE, UNITS, Book, Column, Formatted, text_column
from interchange.workbooks.plan_columns import money_in
from interchange.workbooks.plan_summary import summary_sheet
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import CHANNELS, Instance
from solver_core.studies import Row, StudyResult

_TITLES = {"contract": "Contract study", "sensitivity": "Sensitivity study", "scenarios": "Scenarios"}
_SIDES = {"manufacturer": "Manufacturer", "retailer": "Retailers", "supply_chain": "Together"}
_CHANGE = f"[>=0.005]+{MONEY};[<=-0.005]-{MONEY};\\0"  # rounding noise has no sign
_CONTRACT_WORDS = (
    "The benchmark is what happens if the two sides cannot agree: your best contract without dropship. A contract is "
    "viable if no party earns less than there, or loses money. Only viable ones are recommended."
)

_Entry = tuple[Column, Callable[[Row], object]]


def study_workbook(result: StudyResult, instance: Instance) -> bytes:
    book = Book()
    _add_summary(book, result, instance)
    money = f"Over the season, in {instance.currency}." if instance.currency else "Over the season."
    _add_rows(book, result, "Profits", money, _profits(result))
    if len(ids := [retailer.id for retailer in instance.retailers or []]) > 1:
        _add_rows(book, result, "Retailers", f"Each one's profit. {money}", [*map(_retailers_profit, ids)])
    _add_rows(
        book, result, "Operations", "Units in the season. Prices and lead times are weighted by sales.", _OPERATIONS
    )
    if any(row.risk for row in result.rows):
        _add_rows(book, result, "Risk", f"The manufacturer's profit when demand is not as forecast. {money}", _RISK)
    return book.to_bytes()


def _add_summary(book: Book, result: StudyResult, instance: Instance) -> None:
    name = f"{instance.name}. " if instance.name else ""
    sheet = summary_sheet(book, _TITLES[result.kind], f"{name}{money_in(instance.currency)}Plans: {len(result.rows)}.")
    for role, row in _notable(result).items():
        if row and row.profit:
            sheet.add_band(role, *_SIDES.values())
            sheet.add_rows([(_name(row, result), *(getattr(row.profit, side) for side in _SIDES))])
            if (change := row.change_from_current) and row != result.current:
                amounts = (Formatted(getattr(change, side), _CHANGE) for side in _SIDES)
                sheet.add_rows([("Against today", *amounts)], font_color=GREY)
            sheet.row += 1
    if result.kind == "contract":
        sheet.add_paragraph(_CONTRACT_WORDS)
        sheet.row += 1
    if result.notes:
        sheet.add_band("Before you decide")
    for note in result.notes:
        sheet.add_paragraph(note.wording)
    if unplanned := [row for row in result.rows if row.error]:
        sheet.row += 1
        sheet.add_band("Without a plan")
    for row in unplanned:
        sheet.add_paragraph(f"{_name(row, result)}: {row.error_wording or ''}")


def _notable(result: StudyResult) -> dict[str, Row | None]:
    if result.recommended:
        return {
            "Recommended for the manufacturer": result.recommended.manufacturer,
            "Recommended for both together": result.recommended.supply_chain,
            "Benchmark": result.benchmark,
            "Today's contract": result.current,
        }
    changes = [(row.change.manufacturer, row.index) for row in result.rows if row.change and row.change.manufacturer]
    (loss, worst), (gain, best) = min(changes, default=(0, 0)), max(changes, default=(0, 0))
    return {
        "The base case": result.rows[0],
        "Largest gain": result.rows[best] if gain > 0 else None,
        "Largest loss": result.rows[worst] if loss < 0 else None,
    }


def _add_rows(book: Book, result: StudyResult, name: str, explanation: str, entries: Sequence[_Entry]) -> None:
    columns = [text_column("Contract" if result.kind == "contract" else "Case"), *(column for column, _ in entries)]
    rows = ([_name(row, result), *(value(row) for _, value in entries)] for row in result.rows)
    add_table(book, name, name, explanation, columns, rows, frozen_columns=1)


def _name(row: Row, result: StudyResult) -> str:
    is_users = result.kind == "scenarios" and row.index > 0
    return row.name if is_users else row.name[:1].upper() + row.name[1:]


def _figure(heading: str, number_format: str, *path: str) -> _Entry:
    """A field of the row, or of one of its parts. A row without a plan has none."""

    def value(row: Row) -> object:
        return reduce(lambda whole, part: getattr(whole, part, None), path, cast(object, row))

    return Column(heading, number_format=number_format), value


def _profits(result: StudyResult) -> list[_Entry]:
    is_contract = result.kind == "contract"
    against = {"change": "the benchmark", "change_from_current": "today"} if is_contract else {"change": "the base"}
    terms: list[_Entry] = [
        _figure("Wholesale price", PRICE, "wholesale_price"),
        _figure("Dropship share", PERCENT, "dropship_share"),
        (text_column("Viable"), attrgetter("viable")),
    ]
    return [
        *terms * is_contract,
        *(_figure(heading, MONEY, "profit", side) for side, heading in _SIDES.items()),
        *(
            _figure(f"{_SIDES[side]} against {reference}", _CHANGE, change, side)
            for change, reference in against.items()
            for side in ("manufacturer", "retailer")
        ),
        _figure("Gap", PERCENT, "gap"),
        (text_column("Status"), attrgetter("status")),
    ]


def _retailers_profit(name: str) -> _Entry:
    def profit(row: Row) -> float | None:
        return next((each.profit for each in row.retailers if each.id == name), None)

    return Column(name, number_format=MONEY), profit


_RISK = [
    _figure(f"{policy}: {figure}", MONEY, "risk", name, statistic)
    for name, policy in (("profit", "As planned"), ("hedged_profit", "Hedged"))
    for statistic, figure in (("mean", "average"), ("p10", "1 in 10 is below"), ("p90", "1 in 10 is above"))
]
_OPERATIONS = [
    _figure("Production", UNITS, "production"),
    *(_figure(f"{channel.title()} sales", UNITS, "sales", channel) for channel in CHANNELS),
    *(_figure(f"{channel.title()} price", MONEY, "mean_price", channel) for channel in CHANNELS),
    _figure("Lead time", "0.00", "mean_lead_time"),
    _figure("Trade spend", MONEY, "trade_spend"),
    _figure("Store fill rate", PERCENT, "retail_fill_rate"),
    _figure("Direct fill rate", PERCENT, "direct_fill_rate"),
]
