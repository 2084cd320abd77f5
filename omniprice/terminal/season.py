"""A season that was built: what it has, and what was assumed."""

from rich.console import Console

from omniprice.terminal.reading import show_reading
from omniprice.terminal.text import count, figure, show_list, show_title, show_warnings
from solver_core.seasons import Question, Season

_SOURCES = {"history": "history", "forecast": "a forecast"}


def show_season(console: Console, season: Season) -> None:
    if season.reading:
        show_reading(console, season.reading)
    periods = season.periods
    span = f"{count(len(periods), 'period')} ({' to '.join(dict.fromkeys((periods[0], periods[-1])))})"
    show_title(
        console, f"Season from {_SOURCES[season.source]}", count(len(season.zones), "zone"), span, *season.channels
    )
    summary = season.fit.summary if season.fit and season.source == "history" else None
    if summary and summary.holdout_error is not None:
        error = figure(summary.holdout_error, ".0%")
        console.print(f"On {count(summary.holdout_periods, 'period')} that the fit did not see, it was off by {error}.")
    shown = [each for each in season.questions if each.status == "from_file" and each.value is not None]
    show_list(console, "From the file", (f"{each.label}: {each.value} ({option_of(each)})" for each in shown))
    show_list(console, "Assumed", (notice.message for notice in season.assumptions))
    if season.request and (others := [option_of(each) for each in season.questions if each.status == "assumed"]):
        console.print(f"To change that, give {', '.join(others)}.", style="dim")
    show_warnings(console, "Warnings", season.warnings)


def option_of(question: Question) -> str:
    return "--" + question.name.replace("_", "-")
