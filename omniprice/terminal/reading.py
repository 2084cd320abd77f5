"""How a file of sales was understood, and the flags that correct it."""

import shlex
from collections.abc import Iterator

from rich.console import Console

from omniprice.terminal.text import count, figure, plain, show_list, show_title
from solver_core.estimation.reading import ColumnReading, PeriodReading, Reading, ReadingChoice, ReadingOptions

_MOST_SHOWN = 6  # rows of one reason, or choices of one question
_BARS = "▁▂▃▄▅▆▇█"
_MOST_BARS = 60


def show_reading(console: Console, reading: Reading) -> None:
    show_title(console, "The file", reading.sheet and f"sheet {reading.sheet}", count(reading.row_count, "row"))
    for line in _facts(reading):
        console.print(plain(f"  {line}"))
    for question in reading.questions:
        answers = [*map(_answer, question.choices[:_MOST_SHOWN])]
        answers += [f"and {len(more):,} more"] if (more := question.choices[_MOST_SHOWN:]) else []
        show_list(console, plain(question.question), answers, "bold yellow" if question.needed else "bold")
    console.print()


def _facts(reading: Reading) -> Iterator[str]:
    by_role: dict[str, list[ColumnReading]] = {}
    for column in reading.columns:
        by_role.setdefault(column.role or "not read", []).append(column)
    for role, columns in sorted(by_role.items(), key=lambda pair: pair[0] == "not read"):
        names = [column.heading or f"column {column.letter}" for column in columns]
        listed = f"{names[0]} to {names[-1]}" if len(names) > _MOST_SHOWN else ", ".join(names)
        yield f"{role.replace('_', ' ').capitalize()}: {listed}{' (a guess)' if columns[0].guessed else ''}"
    if periods := reading.periods:
        yield f"{count(len(periods), 'period')}, {_named(periods[0])} to {_named(periods[-1])}. {reading.calendar}"
        revenue = f", for {figure(reading.revenue)}" if reading.revenue else ""
        yield f"{figure(reading.units, ',.0f')} units in {count(reading.zone_count, 'zone')}{revenue}: {_bars(periods)}"
    for verb, groups in (("Summed", reading.summed), ("Left out", reading.left_out)):
        for rows in groups:
            numbers = ", ".join(map(str, rows.rows[:_MOST_SHOWN])) + (", …" if rows.count > _MOST_SHOWN else "")
            yield f"{verb}: {count(rows.count, 'row')} ({numbers}). {rows.reason}."


def _named(period: PeriodReading) -> str:
    return f"{period.label} ({period.start} – {period.end})" if period.start else period.label


def _bars(periods: list[PeriodReading]) -> str:
    """The units over time."""
    size = -(-len(periods) // _MOST_BARS)
    parts = [periods[start : start + size] for start in range(0, len(periods), size)]
    means = [max(sum(period.units for period in part) / len(part), 0) for part in parts]
    return "".join(_BARS[round(mean / (max(means) or 1) * (len(_BARS) - 1))] for mean in means)


def _flag(name: str, value: str) -> tuple[str, str]:
    return ("--read", f"{name}={value}") if name in ReadingOptions.model_fields else (f"--{name}", value)


def _answer(choice: ReadingChoice) -> str:
    flags = shlex.join(word for name, value in choice.parameters.items() for word in _flag(name, value))
    return f"{choice.label} (assumed)" if choice.assumed else f"{choice.label}: {flags}"
