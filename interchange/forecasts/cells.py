"""A forecast's cells: which rows are data, what each cell means, and where a fault stands."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from interchange.errors import BadValue, quoted
from interchange.forecasts.layout import Layout
from interchange.sales_tables.cells import EMPTY, as_label, channel_index, is_missing, names_a_total
from interchange.sales_tables.sources import Source
from interchange.tables.table import label_key, text_of
from interchange.values.numbers import marks_shown_by
from interchange.values.scalars import as_number, is_blank
from solver_core.game.words import listing
from solver_core.schema import CHANNELS, InvalidInput, limits
from solver_core.schema.plan import Notice

_LABELS = ("retailer", "zone", "channel", "period")
_FOOT = 10  # rows, for a total and the notes under it
_NOTHING = ("-", "–", "—")  # how an accounting format shows 0


class Cells:
    def __init__(self, source: Source, layout: Layout, rows: list[int]) -> None:
        self.layout, self._source, self._table, self._rows = layout, source, layout.table, rows
        self._numeric = [*layout.units, *(column for name, column in layout.at.items() if name not in _LABELS)]
        texts = {cell for i in rows for c in self._numeric if isinstance(cell := self._table.rows[i].at(c), str)}
        self._spelling = source.spelling(marks_shown_by(texts))
        self._passed_over: list[str] = []
        self._spellings: dict[tuple[str, str], str] = {}
        self._label = cache(self._read_label)
        self.check = self._source.check

    def data_rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each with its labels by meaning. As in a pivot table, a label that is left out is the one above."""
        columns = sorted((self.layout.at[name], name) for name in _LABELS if name in self.layout.at)
        above: dict[str, str] = {}
        for position, i in enumerate(self._rows):
            texts = {name: text_of(self._table.rows[i].at(column)) for column, name in columns}
            if not self._is_data(position, list(texts.values())):
                continue
            filled = [name for name, text in texts.items() if text]
            outer = list(texts)[: list(texts).index(filled[0])] if filled else []
            names = {name: above[name] for name in outer if name in above}
            for name in (name for name in texts if name not in names):
                try:
                    names[name] = self._label(name, texts[name])
                except BadValue as error:
                    self.refuse(i, name, str(error))
            if len(names) == len(texts):
                yield i, (above := names)

    def named_by_heading(self, column: int) -> dict[str, str]:
        if not (across := self.layout.across):
            return {}
        try:
            return {across: self._label(across, self.layout.heading(column))}
        except BadValue as error:
            raise InvalidInput.at("columns", str(error)) from None

    def units(self, i: int, column: int) -> float | None:
        cell = self._table.rows[i].at(column)
        return 0.0 if isinstance(cell, str) and cell.strip() in _NOTHING else self._number(i, "units", column)

    def positive(self, i: int, name: str) -> float | None:
        if name not in self.layout.at:
            return None
        if (number := self._number(i, name, self.layout.at[name])) is not None and not 1e-6 <= number <= 1e11:
            self.refuse(i, name, "Must be above 0 and at most 1e11: correct it, or leave it empty.")
        return number

    def refuse(self, i: int, name: str, message: str) -> None:
        self._source.refuse(i, name, self.layout.at.get(name), message)

    def refuse_repeat(self, i: int, first: int, column: int) -> None:
        if i == first:
            raise InvalidInput.at(
                "columns", f"Two columns are named {quoted(self.layout.heading(column))}: rename one."
            )
        one, other = self._table.rows[first], self._table.rows[i]
        unread = (
            c for c in range(len(self._table.header.cells)) if c not in (*self._numeric, *self.layout.at.values())
        )
        remedy = "give each zone, channel and period once"
        if (differs := next((c for c in unread if one.at(c) != other.at(c)), None)) is not None:
            product = quoted(f"{self.layout.heading(differs)}:{text_of(one.at(differs))}")
            remedy += f", or pick one product with the parameter 'where', as in {product}"
        self._source.refuse(i, "", None, f"Duplicate of {self._source.name_of(first)}: {remedy}.")

    def notices(self, zones: Sequence[str]) -> Iterator[Notice]:
        if self._passed_over:
            yield Notice(code="rows_passed_over", message=f"Taken for totals or notes: {listing(self._passed_over)}.")
        if headings := self.layout.passed_over:
            message = f"Not taken for periods, being unlike the other headings: {listing(list(map(quoted, headings)))}."
            yield Notice(code="columns_passed_over", message=message)
        yield from self._source.charset_notices(zones)

    def _is_data(self, position: int, labels: list[str]) -> bool:
        """Not a total, a footnote, a row of units or a repeated header."""
        i = self._rows[position]
        row, header = self._table.rows[i], self._table.header
        self._source.check_width(i)
        amounts = [text_of(row.at(column)) for column in self.layout.units]
        if [text_of(cell) for cell in row.cells] == [text_of(cell) for cell in header.cells]:
            return False
        is_summary = any(map(names_a_total, (*labels, row.at(0))))
        if not any(map(str.isdigit, "".join(amounts))):
            is_summary |= sum(not is_blank(cell) for cell in row.cells) == 1 or not any(labels)
        elif not any(labels) and labels:
            is_summary |= self._adds_up(position)
        if is_summary:
            self._passed_over.append(
                f"{self._source.name_of(i)} ({quoted(next(filter(None, map(text_of, row.cells)), ''))})"
            )
        return not is_summary

    def _adds_up(self, position: int) -> bool:
        """Whether a row at the table's foot is the sum of those above it."""
        if position < len(self._rows) - _FOOT:
            return False
        rows = (self._table.rows[i] for i in self._rows[: position + 1])
        try:
            *others, last = (
                sum(as_number(cell, self._spelling) for c in self.layout.units if not is_missing(cell := row.at(c)))
                for row in rows
            )
        except BadValue:
            return False
        return math.isclose(sum(others), last, rel_tol=1e-3)

    def _read_label(self, name: str, text: str) -> str:
        """In the first spelling that the file has of it."""
        if not text:
            raise BadValue(EMPTY)
        if name == "channel":
            return CHANNELS[channel_index(text)]
        return self._spellings.setdefault((name, label_key(text)), as_label(text))

    def _number(self, i: int, name: str, column: int) -> float | None:
        if is_missing(cell := self._table.rows[i].at(column)):
            return None
        try:
            if not 0 <= (number := as_number(cell, self._spelling)) <= limits.MAX_QUANTITY:
                raise BadValue(f"{quoted(cell)} must be from 0 to {limits.MAX_QUANTITY:g}: correct it.")
        except BadValue as error:
            self._source.refuse(i, name, column, str(error))
            return None
        return float(number)
