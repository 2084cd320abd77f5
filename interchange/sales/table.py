"""The long table of sales that every kind of file becomes."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from interchange.errors import quoted
from interchange.sales.calendar import FileCalendar, calendar_of
from interchange.sales.cells import as_channel, as_figure, as_label, is_dash
from interchange.sales.coded import Coded, Floats, Indices, Mask, groups_of
from interchange.sales.headings import FIGURES
from interchange.sales.period_labels import PeriodLabel, number_in
from interchange.sales.products import require_one_product
from interchange.sales.roles import Roles
from interchange.sales.totals import keep_data
from interchange.tables.table import label_key
from interchange.values.numbers import DecimalMark, marks_shown_by
from interchange.values.scalars import Spelling
from solver_core.estimation.reading import ColumnReading
from solver_core.seasons.periods import year_named

SOLE_ZONE = "all"
KEYS = ("retailer", "zone", "channel", "period")


class SalesTable:
    """Labels and figures are read when they are asked for, so a fault in a row that was left out does no harm."""

    def __init__(self, roles: Roles, decimal_mark: DecimalMark | None = None) -> None:
        self.roles, self.frame, self.reading, self._mark = roles, roles.frame, roles.frame.reading, decimal_mark
        roles.require(roles.missing())
        keep_data(roles)
        self.labels = dict.fromkeys(KEYS, Coded.of([None] * len(self)))  # None is a gap
        self.figures: dict[str, Floats] = {}  # and so is NaN
        of = dict.fromkeys(roles.controls.values(), "control") | {at: role for role, at in roles.at.items()}
        self.reading.columns = [
            ColumnReading(heading=column.heading, role=of.get(at), guessed=of.get(at) in roles.guessed)
            for at, column in enumerate(self.frame.columns)
        ]
        numeric = {at: self.frame.columns[at].cells.values for at, role in of.items() if role in (*FIGURES, "control")}
        self._marks = {at: marks_shown_by(c for c in cells if isinstance(c, str)) for at, cells in numeric.items()}

    def __len__(self) -> int:
        return len(self.frame)

    def leave_out(self, entries: Mask, reason: str) -> None:
        if entries.any():
            self.frame.note(entries, reason)
            self._keep(~entries)

    def refuse(self, entries: Mask | Sequence[int], role: str, why: str) -> None:
        role = "revenue" if role == "price" and role not in self.roles else role
        self.frame.refuse(entries, role, (self.roles.at | self.roles.controls).get(role), why)

    def lacks(self, role: str) -> Mask:
        if role in self.figures:
            return np.isnan(self.figures[role])
        return self.labels[role].test(lambda label: label is None and role in self.roles)

    def read_places(self) -> None:
        """Names that differ only in letter case or spacing are one, in its commonest spelling."""
        for role in (role for role in ("retailer", "zone") if role in self.roles):
            names = self.frame.read(self.roles.at[role], role, as_label).map()
            counts = Counter(dict(zip(names.values, names.counts.tolist(), strict=True)))
            usual = {label_key(name): name for name, _ in reversed(counts.most_common())}
            self.labels[role] = Coded([usual[label_key(name)] for name in names.values], names.codes).map()
        if "channel" in self.roles:
            self.labels["channel"] = self.frame.read(self.roles.at["channel"], "channel", as_channel).map()
        zone = next((name for name in self.labels["zone"].values if name and not name.isascii()), None)
        if zone and (charset := self.frame.file.guessed_charset):
            cause = f"The file is not UTF-8 and does not declare its encoding, so it was read as {charset}."
            remedy = f"If {quoted(zone)} is not how that zone is spelt, save the file as UTF-8."
            self.frame.notice("encoding_guessed", f"{cause} {remedy}")

    def read_figures(self, *roles: str, only: Mask | bool = True, signed: bool = False) -> None:
        """Revenue stands in for the price. A dash among units is how an accounting format shows 0."""
        for role in roles:
            own = "revenue" if role == "price" and role not in self.roles else role
            figures = self.figures[role] = np.where(only, self._numbers(own, only), np.nan)
            remedy = " Leave returns out of the units." if role == "units" else ""
            self.refuse((figures < 0) & (not signed), role, f"Is negative, and must be from 0 up.{remedy}")
            if role == "units":
                figures[self.roles[role].cells.test(is_dash)] = 0
            elif own != role:
                self.figures[role] = np.where(figures, figures, np.nan) / np.where(
                    units := self.figures["units"], units, np.nan
                )

    def spelling(self, at: int) -> Spelling:
        """By the column's own numbers where they show a decimal mark, and else by the whole file's."""
        shown = {self._mark} if self._mark else self._marks.get(at) or set().union(*self._marks.values())
        if not shown or (self.frame.file.is_json and shown == {"."} and not self._mark):
            return Spelling(point=self.frame.file.usual_mark)
        return Spelling.by(shown)

    def period_labels(self) -> Coded:
        """Each entry's `PeriodLabel`, with the year of its own column."""
        nothing = Coded.of([""] * len(self))
        texts = self.frame.read(self.roles.at["period"], "period", as_label) if "period" in self.roles else nothing
        years = (self.roles["year"].texts if "year" in self.roles else nothing).map(year_named)
        return Coded.joined(texts, years).map(lambda own: None if own[0] is None else PeriodLabel(*own))

    def read_calendar(self) -> tuple[FileCalendar, list[tuple[int, str]]]:
        """The periods become their positions in order of time. Gives each one's step in the calendar, and its label."""
        labels = self.period_labels()
        timed = sorted((own.year or 0, (number_in(own.text) or [0])[0]) for own in labels.values if own)
        if not any(a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(timed)):  # they do not start again each year
            labels = labels.map(lambda label: label and PeriodLabel(label.text))
        if not (own := list(filter(None, labels.values))):
            return FileCalendar([]), []
        calendar = calendar_of(own, self.roles["period"].heading if "period" in self.roles else "")
        steps = dict(zip(own, calendar.steps, strict=True))
        names = {
            step: f"{year} {text}" if year and len(text) < 6 else text for (text, year), step in reversed(steps.items())
        }
        position = {step: at for at, step in enumerate(sorted(names))}
        self.labels["period"] = labels.map(lambda label: label and position[steps[label]])
        self.reading.calendar = f"By their dates, from {calendar.start}." if calendar.start else "Without dates."
        return calendar, sorted(names.items())

    def refuse_duplicates(self) -> None:
        groups, firsts = groups_of(*(self.labels[role].codes for role in KEYS))
        if len(firsts) < len(self) and not self.frame.faults:
            require_one_product(self.roles)
        for entry in np.flatnonzero(firsts[groups] != np.arange(len(self))).tolist():
            first = self.frame.name_of(firsts[groups[entry]])
            message = f"Duplicate of {first}: give one row for each zone, period and channel."
            self.refuse([entry], "channel" if "channel" in self.roles else "period", message)
        self.frame.check()

    def sum_up(self, moments: Floats) -> None:
        """The units of a zone, channel and period, with the other figures of its entry at the last of `moments`."""
        groups = groups_of(*(self.labels[role].codes for role in KEYS[1:]))[0]
        self.frame.note(np.bincount(groups)[groups] > 1, "summed")
        lasts, order = np.zeros(groups.max(initial=-1) + 1, np.intp), np.argsort(moments, kind="stable")
        lasts[groups[order]] = order
        units = np.bincount(groups, self.figures["units"]).astype(float)
        self._keep(lasts)
        self.figures["units"] = units

    def _keep(self, entries: Indices | Mask) -> None:
        self.frame.keep(entries)
        self.labels = {role: labels.take(entries) for role, labels in self.labels.items()}
        self.figures = {name: figures[entries] for name, figures in self.figures.items()}

    def _numbers(self, role: str, only: Mask | bool) -> Floats:
        if (at := self.roles.at.get(role)) is None:
            return np.full(len(self), np.nan)
        spelling = self.spelling(at)
        return self.frame.read(at, role, lambda cell: as_figure(cell, spelling), only).numbers()
