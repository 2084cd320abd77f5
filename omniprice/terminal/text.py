"""Consoles, tables and numbers. Nothing here reads markup, so a zone named `[red]` prints as it is."""

import io
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from solver_core.schema.plan import Notice

_PIPED_WIDTH = 120
_UNSAFE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # control and format characters can move the cursor or reorder a line


def open_console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")  # a name outside the terminal's encoding must not cost the plan
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: str) -> str:
    """Users' text, with nothing in it that a terminal would obey."""
    return "".join(" " if unicodedata.category(letter) in _UNSAFE else letter for letter in text)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> Table:
    """Names on the left and figures on the right. In a narrow terminal, cells fold and are never cut."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style="dim")
    for position, heading in enumerate(headings):
        made.add_column(heading, justify="left" if position < text_columns else "right", overflow="fold")
    for row in rows:
        made.add_row(*map(plain, row))
    return made


def show(console: Console, *parts: RenderableType, style: str = "") -> None:
    """Each on its own line, after an empty one."""
    console.print("", *parts, sep="\n", style=style)


def show_title(console: Console, title: str, *facts: str | None) -> None:
    console.print(Text.assemble((plain(title), "bold"), (plain("".join(f", {fact}" for fact in facts if fact)), "dim")))


def show_list(console: Console, title: str, lines: Iterable[str], style: str = "bold") -> None:
    items = Table.grid(padding=(0, 1))
    items.add_column()
    items.add_column(overflow="fold")
    for line in lines:
        items.add_row("-", plain(line))
    if items.row_count:
        show(console, Text(title, style), items)


def show_warnings(console: Console, title: str, warnings: Iterable[Notice]) -> None:
    show_list(console, title, (warning.message for warning in warnings), "bold yellow")


def figure(value: float | None, spec: str = ",.2f") -> str:
    """`spec` is a sign, if any, and then the rest of a format."""
    sign = "+" if spec.startswith("+") else ""
    return "-" if value is None else format(value, f"{sign}z{spec.removeprefix('+')}")


def price(value: float | None) -> str:
    """A listed price, with every digit that it has."""
    return figure(value, ",.2f" if value is None or round(value, 2) == value else ",.12g")


def gap(fraction: float) -> str:
    """Rounded up, so that it never claims more than was proven."""
    return f"{math.ceil(round(fraction * 10_000, 9)) / 100:g}%"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
