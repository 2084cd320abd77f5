"""Result tables in a terminal."""

import textwrap
from typing import Any

from rich.console import Console

from interchange.results.table import Medium, ResultTable, Unit
from omniprice.terminal import text
from omniprice.terminal.text import figure, price

_FIGURES: dict[Unit, str] = {
    "count": ",.0f",
    "time": ",.1f",
    "money": ",.2f",
    "money_change": "+,.2f",
    "mean_price": ",.2f",
    "price_change": "+,.2f",
    "share": ".1%",
    "share_change": "+.1%",
}
_WHOLE_UNITS_FROM = 1_000  # so that a large chain's figures fit 80 columns


def show_table(console: Console, table: ResultTable, most_rows: int | None = None, noun: str = "row") -> None:
    table, hidden = table.shown_in(Medium.TERMINAL), len(table) - (most_rows or len(table))
    largest = max((value or 0 for each in table.columns if each.unit == "units" for value in each.values), default=0)
    specs: dict[Unit, str] = {**_FIGURES, "units": ",.1f" if largest < _WHOLE_UNITS_FROM else ",.0f"}
    headings = [text.plain(each.caption or each.label) for each in table.columns]
    wrapped = [_in_two_lines(heading) for heading in headings[1:]]
    cells = ([_written(value, each.unit, specs) for value in each.values[:most_rows]] for each in table.columns)
    names = next((i for i, each in enumerate(table.columns) if each.unit != "text"), len(headings))
    text.show(console, text.table([headings[0], *wrapped], zip(*cells, strict=True), text_columns=names))
    if hidden > 0:
        console.print(f"and {text.count(hidden, f'more {noun}')}. Use --output plan.xlsx for all of them.", style="dim")


def _in_two_lines(heading: str) -> str:
    return textwrap.fill(heading, max(2 * len(heading) // 3, 1), break_long_words=False)


def _written(value: Any, unit: Unit, specs: dict[Unit, str]) -> str:
    if isinstance(value, str):
        return value
    if unit in specs:
        return figure(value, specs[unit])
    if unit == "price_range" and value:
        return " to ".join(dict.fromkeys(map(price, value)))
    return price(value) if unit in ("price", "price_range") else str(value or "")
