"""A study's rows, and what they recommend."""

from collections.abc import Iterator

from rich.console import Console

from interchange.results.studies import protection_remarks, study_tables
from interchange.results.table import Medium
from omniprice.terminal.tables import show_table
from omniprice.terminal.text import count, figure, show_list, show_title, show_warnings
from solver_core.studies import StudyResult
from solver_core.studies.subjects import Subject

_MOST_COLUMNS = 8


def show_study(console: Console, result: StudyResult, subject: Subject) -> None:
    show_title(console, subject.name or "Season", f"{result.kind} study", count(len(result.rows), "row"))
    for table in study_tables(result, subject):
        if 1 < len(table.shown_in(Medium.TERMINAL).columns) <= _MOST_COLUMNS:
            show_table(console, table)
    show_list(console, "What protection costs", protection_remarks(result))
    show_list(console, "Recommended", _recommendations(result))
    show_warnings(console, "Notes", result.notes)


def _recommendations(result: StudyResult) -> Iterator[str]:
    for side, row in result.recommended or ():
        if row:
            choice = f"For the {side.replace('_', ' ')}: {row.name} ({figure(getattr(row.profit, side))})."
            if change := row.change_from_current:
                manufacturer, retailer = figure(change.manufacturer, "+,.2f"), figure(change.retailer, "+,.2f")
                choice += f" Against today's contract: manufacturer {manufacturer}, retailer {retailer}."
            yield choice
