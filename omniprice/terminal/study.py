"""A study's rows, and what they recommend."""

from collections.abc import Iterator

from rich.console import Console
from rich.table import Table

from omniprice.terminal.text import (
    count,
    figure,
    plain,
    price,
    show,
    show_list,
    show_title,
    show_warnings,
    table,
)
from solver_core.schema import Instance
from solver_core.studies import Row, StudyResult
from solver_core.studies.result import RiskDigest

_RETAILERS_SHOWN = 6  # as columns


def show_study(console: Console, result: StudyResult, instance: Instance) -> None:
    show_title(console, instance.name or "Season", f"{result.kind} study", count(len(result.rows), "row"))
    show(console, _contracts(result) if result.kind == "contract" else _comparison(result))
    if 1 < len(instance.retailers or []) <= _RETAILERS_SHOWN:
        show(console, _by_retailer(result, [account.id for account in instance.accounts()]))
    if any(row.risk for row in result.rows):
        show(console, _ranges(result))
    show_list(console, "Recommended", _recommendations(result))
    show_warnings(console, "Notes", result.notes)


def _contracts(result: StudyResult) -> Table:
    roles = {"benchmark": result.benchmark, "today": result.current}
    rows = (
        [
            price(row.wholesale_price),
            "none" if row.dropship_share is None else f"{100 * row.dropship_share:g}%",
            *_profits(row),
            figure(row.profit.supply_chain if row.profit else None),
            ", ".join(["viable"] * bool(row.viable) + [name for name, its in roles.items() if its == row]),
        ]
        for row in result.rows
    )
    return table(["Wholesale", "Dropship", "Manufacturer", "Retailer", "Together", ""], rows, text_columns=0)


def _comparison(result: StudyResult) -> Table:
    def changes(row: Row) -> list[str]:
        relative = row.relative_change if row.index else None
        fields = ("manufacturer", "retailer", "production", "mean_lead_time")
        return [figure(getattr(relative, field), "+.1%") if relative else "" for field in fields]

    headings = [
        "",
        "Manufacturer",
        "Retailer",
        "Manuf.\nchange",
        "Retailer\nchange",
        "Made\nchange",
        "Lead time\nchange",
    ]
    return table(headings, ([row.name, *_profits(row), *changes(row)] for row in result.rows))


def _by_retailer(result: StudyResult, ids: list[str]) -> Table:
    rows = ([row.name, *(figure(retailer.profit) for retailer in row.retailers)] for row in result.rows if row.profit)
    return table(["Profit of each retailer", *map(plain, ids)], rows)


def _ranges(result: StudyResult) -> Table:
    def amounts(risk: RiskDigest) -> Iterator[str]:
        profit, hedged = risk.profit, risk.hedged_profit.mean if risk.hedged_profit else None
        return (figure(amount, ",.0f") for amount in (profit.p10, profit.mean, profit.p90, hedged))

    headings = ["Manufacturer's profit\nunder uncertainty", "1 in 10\nbelow", "Mean", "1 in 10\nabove", "Mean,\nhedged"]
    return table(headings, ([row.name, *amounts(row.risk)] for row in result.rows if row.risk))


def _profits(row: Row) -> list[str]:
    return [figure(row.profit.manufacturer), figure(row.profit.retailer)] if row.profit else [row.status, "-"]


def _recommendations(result: StudyResult) -> Iterator[str]:
    for side, row in result.recommended or ():
        if row:
            choice = f"For the {side.replace('_', ' ')}: {row.name} ({figure(getattr(row.profit, side))})."
            if change := row.change_from_current:
                manufacturer, retailer = figure(change.manufacturer, "+,.2f"), figure(change.retailer, "+,.2f")
                choice += f" Against today's contract: manufacturer {manufacturer}, retailer {retailer}."
            yield choice
