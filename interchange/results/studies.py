"""A study's tables, each with a row for each of its plans."""

from collections.abc import Iterator
from dataclasses import replace

from interchange.results.table import Medium, ResultColumn, ResultTable, Unit, pluck
from solver_core.schema import CHANNELS
from solver_core.studies import Row, StudyResult
from solver_core.studies.subjects import Subject, currency_of, retailer_ids

SIDES = {"manufacturer": "Manufacturer", "retailer": "Retailers", "supply_chain": "Together"}
_RELATIVE = {"manufacturer": "Manuf.", "retailer": "Retailer", "production": "Made", "mean_lead_time": "Lead time"}
_STATISTICS = {"mean": "average", "p10": "1 in 10 is below", "p90": "1 in 10 is above"}


def study_tables(result: StudyResult, subject: Subject) -> Iterator[ResultTable]:
    is_contract, money = result.kind == "contract", "Over the season."
    if currency := currency_of(subject):
        money = f"Over the season, in {currency}."
    names = [name_of(row, result) for row in result.rows]

    def table(name: str, about: str, columns: list[ResultColumn], caption: str = "") -> ResultTable:
        key = ResultColumn("Contract" if is_contract else "Case", "text", names, caption=caption)
        return ResultTable(name, [key.on_screen_if(caption or not is_contract), *columns], name, about)

    yield table("Profits", money, _profits(result))
    if len(ids := retailer_ids(subject)) > 1:
        profits = [{each.id: each.profit for each in row.retailers} for row in result.rows]
        columns = [ResultColumn(id, "money", [by_id.get(id) for by_id in profits]) for id in ids]
        yield table("Retailers", f"Each one's profit. {money}", columns, "Profit of each retailer")
    yield table("Operations", "Units in the season. Prices and lead times are weighted by sales.", _operations(result))
    if any(row.risk for row in result.rows):
        about = f"The manufacturer's profit when demand is not as forecast. {money}"
        yield table("Risk", about, _risk(result), "Manufacturer's profit under uncertainty")


def protection_remarks(result: StudyResult) -> list[str]:
    """What each protection costs, and where today's prices and deals stand."""
    remarks, today = [cost.message for cost in result.costs or ()], result.rows[0].baseline
    if result.kind == "protection" and today:
        figures = f"sell {today.units:,.0f} units, and earn the manufacturer {today.profit.manufacturer:,.2f}"
        remarks.append(f"Today's prices and deals {figures}.")
    return remarks


def name_of(row: Row, result: StudyResult) -> str:
    is_users = result.kind == "scenarios" and row.index > 0
    return row.name if is_users else row.name[:1].upper() + row.name[1:]


def _field(result: StudyResult, label: str, unit: Unit, path: str, media: Medium = Medium.FILES) -> ResultColumn:
    return ResultColumn(label, unit, pluck(result.rows, path), media)


def _profits(result: StudyResult) -> list[ResultColumn]:
    def changes(field: str, reference: str) -> Iterator[ResultColumn]:
        for side in ("manufacturer", "retailer"):
            yield _field(result, f"{SIDES[side]} against {reference}", "money_change", f"{field}.{side}")

    def roles(row: Row) -> str:
        held = {"viable": row.viable, "benchmark": row == result.benchmark, "today": row == result.current}
        return ", ".join(role for role, holds in held.items() if holds)

    profits = [_field(result, label, "money", f"profit.{side}", Medium.ALL) for side, label in SIDES.items()]
    status = _field(result, "Status", "text", "status", Medium.ALL)
    ending = [_field(result, "Gap", "share", "gap"), status.on_screen_if(None in profits[0].values)]
    if result.kind == "protection":
        change, of_retailers = changes("change", "the request")
        unclear = ["too small to tell" if 0 in row.tied_with else None for row in result.rows]
        return [
            _field(result, "Units sold", "units", "units", Medium.ALL),
            *profits[:2],
            replace(change, media=Medium.ALL, caption="Manuf. change"),
            ResultColumn("That change is", "text", unclear).on_screen_if(any(unclear)),
            of_retailers,
            *ending,
        ]
    if result.kind != "contract":
        relative = [row.relative_change if row.index else None for row in result.rows]
        percents = (
            ResultColumn(f"{label} change", "share_change", pluck(relative, field), Medium.TERMINAL)
            for field, label in _RELATIVE.items()
        )
        return [*profits[:2], profits[2].only(Medium.FILES), *changes("change", "the base"), *percents, *ending]
    shares = pluck(result.rows, "dropship_share")
    is_relative = result.rows[0].wholesale_change is not None
    return [
        _field(result, "Wholesale price change", "share_change", "wholesale_change", Medium.ALL)
        if is_relative
        else _field(result, "Wholesale price", "price", "wholesale_price", Medium.ALL),
        _field(result, "Dropship share", "share", "dropship_share"),
        ResultColumn("Dropship", "share", ["none" if share is None else share for share in shares], Medium.TERMINAL),
        _field(result, "Viable", "text", "viable"),
        *profits,
        *changes("change", "the benchmark"),
        *changes("change_from_current", "today"),
        *ending,
        ResultColumn("", "text", [*map(roles, result.rows)], Medium.TERMINAL),
    ]


def _operations(result: StudyResult) -> list[ResultColumn]:
    return [
        _field(result, "Production", "units", "production"),
        *(_field(result, f"{channel.title()} sales", "units", f"sales.{channel}") for channel in CHANNELS),
        *(_field(result, f"{channel.title()} price", "mean_price", f"mean_price.{channel}") for channel in CHANNELS),
        _field(result, "Lead time", "time", "mean_lead_time"),
        _field(result, "Trade spend", "money", "trade_spend"),
        _field(result, "Store fill rate", "share", "retail_fill_rate"),
        _field(result, "Direct fill rate", "share", "direct_fill_rate"),
    ]


def _risk(result: StudyResult) -> list[ResultColumn]:
    """A terminal has room for the hedge's average only."""
    return [
        _field(result, f"{policy}: {words}", "money", f"risk.{field}.{statistic}", Medium.ALL).on_screen_if(
            field == "profit" or statistic == "mean"
        )
        for field, policy in (("profit", "As planned"), ("hedged_profit", "Hedged"))
        for statistic, words in _STATISTICS.items()
    ]
