"""Give each entry of the long table its period."""

import re
from itertools import pairwise
from statistics import median_low

import numpy as np

from interchange.errors import quoted
from interchange.sales.calendar import calendar_of
from interchange.sales.cells import as_label
from interchange.sales.coded import Coded, groups_of, repeats_in
from interchange.sales.file_calendar import FileCalendar, summed_to
from interchange.sales.log import choice
from interchange.sales.period_labels import (
    DAY,
    PeriodLabel,
    Unit,
    days_in,
    is_date,
    is_fiscal,
    number_in,
    unit_named,
    without_time,
)
from interchange.sales.products import are_order_lines
from interchange.sales.table import SalesTable

_LOCAL_MIDNIGHT = re.compile(r"T(2[1-3]:00|18:30)(:00(\.0+)?)?(Z|\+00:?00)$")  # east of Greenwich, in UTC
_MOST_YEARS_OFF = 40
_FEWEST_WEEKS = 8  # to sum order lines to weeks


def period_labels(table: SalesTable) -> Coded:
    """Each entry's `PeriodLabel`, with the year and the month of their own columns."""
    roles, nothing = table.roles, Coded.constant("", len(table))
    if "period" not in roles:
        return nothing.map(PeriodLabel)
    texts = table.frame.read(roles.at["period"], "period", as_label)
    are_late = all(_LOCAL_MIDNIGHT.search(text) for text in texts.values if text)
    texts = texts.map(lambda text: text and without_time(text))
    if are_late and all(is_date(text) for text in texts.values if text) and any(texts.values):
        table.log.notice("midnight_in_utc", "The times seem to be a local midnight in UTC, so each is the next day.")
        texts = texts.map(lambda text: text and str(next(days_in([text]))[1][0] + DAY))
    years, months = (roles[role].texts if role in roles else nothing for role in ("year", "month"))
    return Coded.joined(texts, years, months).map(lambda parts: _label_of(*parts))


def read_calendar(table: SalesTable) -> tuple[FileCalendar, list[tuple[int, str]]]:
    """The periods become their positions in order of time. Gives each one's step in the calendar, and its label."""
    heading = table.roles["period"].heading if "period" in table.roles else ""
    labels = _with_years_that_matter(period_labels(table), heading)
    _refuse_stray_labels(table, labels)
    own, shown = _in_the_files_order(labels, Coded.joined(table.labels["product"], table.labels["zone"]))
    if not own:
        return FileCalendar([]), []
    if "year" in table.roles and is_fiscal(f"{table.roles['year'].heading} {table.roles['year'].texts[0]}"):
        heading += " fiscal"
    calendar = calendar_of(own, heading, table.options, table.log, shown)
    if calendar.uneven_days:
        calendar = _settle_uneven_days(table, calendar)
    has_years = len({label.year for label in own}) > 1
    names = [f"{year} {text}" if year and has_years and not is_date(text) else text for text, year in own]
    partial: set[int] = set()
    if summed := summed_to(calendar, _unit_wanted(table, labels, calendar)):
        calendar, partial = summed
        names = [str(calendar.period(step).start) for step in calendar.steps]
    steps = dict(zip(own, calendar.steps, strict=True))
    named = {step: name for step, name in reversed([*zip(calendar.steps, names, strict=True)]) if step not in partial}
    position = {step: at for at, step in enumerate(sorted(named))}
    table.labels["period"] = labels.map(lambda label: position.get(steps.get(label, -1)))
    table.leave_out(labels.test(lambda label: steps.get(label) in partial), "part")
    table.log.reading.calendar, table.log.reading.period_unit = f"{calendar}.", calendar.unit
    return calendar, sorted(named.items())


def _label_of(text: str | None, year: str, month: str) -> PeriodLabel | None:
    if not text:
        return None
    found = re.fullmatch(r"(?i)(?:FY ?)?(19|20)?([0-9]{2})(?:\.0)?", year)
    number = int((found[1] or "20") + found[2]) if found else None
    if number and (named := number_in(month)):
        return PeriodLabel(f"{number}-{named.number:02}-{text.zfill(2)}")
    return PeriodLabel(text, number)


def _with_years_that_matter(labels: Coded, heading: str) -> Coded:
    """Periods that are numbered on through the years are not the weeks or months of each."""
    own = [(label.year or 0, number_in(label.text, unit_named(heading))) for label in labels.values if label]
    if not all(number for _, number in own):
        return labels
    timed = sorted((year, number.number) for year, number in own if number)
    start_again = any(earlier[0] < later[0] and earlier[1] >= later[1] for earlier, later in pairwise(timed))
    is_one_year = len({year for year, _ in timed}) == 1 and all(number and number.unit for _, number in own)
    return labels if start_again or is_one_year else labels.map(lambda label: label and PeriodLabel(label.text))


def _in_the_files_order(labels: Coded, zones: Coded) -> tuple[list[PeriodLabel], int]:
    """Those of the zone with the most rows come first, since it shows that order best. With how many they are."""
    if not len(zones.codes):
        return [], 0
    is_fullest = zones.codes == zones.counts.argmax()
    codes = np.concatenate([labels.codes[is_fullest], labels.codes[~is_fullest]])
    own = [label for code in codes[groups_of(codes)[1]] if (label := labels.values[code])]
    return own, len([*filter(None, labels.take(is_fullest).values)])


def _refuse_stray_labels(table: SalesTable, labels: Coded) -> None:
    """One label that is no date, or is decades off, must not cost the others their dates."""
    years = {label: next((day.year for _, (day,) in days_in([label.text])), 0) for label in labels.values if label}
    usual = median_low([*filter(None, years.values())] or [0])
    strays = [label for label, year in years.items() if abs(year - usual) > _MOST_YEARS_OFF]
    if strays and 5 * len(strays) < len(years) and table.options.period_order != "file":
        entries, cause = labels.test(set(strays).__contains__), "is not a date among those of the other periods"
        table.frame.ask_to_leave_out(entries, f"{quoted(strays[0].text)} {cause}.")
        table.refuse(entries, "period", lambda at: f"{quoted(labels[at].text)} {cause}: correct it, or remove it.")
    table.check()


def _settle_uneven_days(table: SalesTable, calendar: FileCalendar) -> FileCalendar:
    """They are the days of orders, or else those of periods that differ in length."""
    if table.options.period_unit or are_order_lines(table.roles) or _other_rows_have_other_days(table):
        return calendar.by_day()
    if len(set(calendar.steps)) > 2:
        cause = "The dates are not evenly spaced"
        table.log.notice("periods_in_doubt", f"{cause}, so each is taken for a period, and the season has no dates.")
        choices = [choice(f"Days of sales, to be summed by {unit}", period_unit=unit) for unit in ("week", "month")]
        table.log.ask("period_unit", f"{cause}. What are they?", [choice("A period each", assumed=True), *choices])
    return calendar


def _other_rows_have_other_days(table: SalesTable) -> bool:
    """Periods are the same for all of a file's products, and the days of orders are not."""
    column = table.roles["period"]
    in_file = {row.at(int(column.columns[0])) for row in table.frame.table.rows}
    return bool(column.letter) and len(in_file) > 2 * len(column.cells.values)


def _unit_wanted(table: SalesTable, labels: Coded, calendar: FileCalendar) -> Unit:
    """Days stay days, unless they are those of order lines: these are too few in a day to plan by."""
    if calendar.unit != "day":
        return table.options.period_unit or "day"
    series = groups_of(*(table.labels[role].codes for role in ("product", "retailer", "zone", "channel")))[0]
    days, count = max(calendar.steps) + 1, series.max() + 1
    filled = len(table) - repeats_in(series, labels.codes)
    rows_a_day = np.bincount(groups_of(series, labels.codes)[0])
    is_sparse = 4 * filled < count * days or 2 * len(calendar.steps) < days
    table.are_lines = are_order_lines(table.roles) or is_sparse or rows_a_day.std() > 0.3 * rows_a_day.mean()
    if table.options.period_unit:
        return table.options.period_unit
    unit: Unit = "day"
    if table.are_lines and days >= 7 * _FEWEST_WEEKS:
        unit = "month" if filled < count * days / 14 and days > 365 else "week"
    if calendar.start and days >= 14:
        choices = [choice(f"By {own}", assumed=own == unit, period_unit=own) for own in ("day", "week", "month")]
        table.log.ask("period_unit", "The file has days. By which periods do you plan?", choices)
    return unit
