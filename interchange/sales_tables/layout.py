"""Which column of a table holds what, and which rows are the product's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from interchange.errors import quoted
from interchange.sales_tables.cells import is_missing, is_number
from interchange.sales_tables.headings import Vocabulary
from interchange.sales_tables.parameters import control_names, headings_of, pairs_in, rows_with
from interchange.sales_tables.sources import Sent, Source, open_source
from interchange.tables.table import heading_key, is_total, place, text_of
from interchange.values.numbers import DecimalMark
from solver_core.estimation import FitOptions
from solver_core.schema import Fault, InvalidInput

AMOUNTS = ("price", "units", "market_size", "lead_time", "wholesale_price", "revenue", "stock")
_NOT_FITTED = {"retailer", "wholesale_price"}  # so they may be controls, and two columns of that name do no harm
_SAMPLE = 500  # rows


@dataclass
class Layout:
    source: Source
    vocabulary: Vocabulary
    rows: list[int]  # indices into the table's
    at: dict[str, int] = field(default_factory=dict)
    controls: dict[str, int] = field(default_factory=dict)
    filters: list[int] = field(default_factory=list)
    decided: set[str] = field(default_factory=set)  # meanings that `columns` gave a heading, or said to have none
    guessed: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        body: bytes,
        vocabulary: Vocabulary,
        options: FitOptions,
        sent: Sent,
        decimal_mark: DecimalMark | None = None,
    ) -> "Layout":
        """As far as the parameters and the headings tell it for certain."""
        mapping, wanted = pairs_in(options.columns, "columns"), pairs_in(options.where, "where")
        source = open_source(body, vocabulary, [*filter(None, mapping.values()), *wanted], decimal_mark, sent)
        layout = cls(source, vocabulary, list(range(len(source.table.rows))))
        for heading, value in wanted.items():
            layout.keep(heading, value)
        for name, heading in mapping.items():
            layout._map(name, heading)
        for name in control_names(options.controls, source.table):
            layout._add_control(name)
        if layout.faults:
            raise InvalidInput(layout.faults)
        for meaning in (meaning for meaning in vocabulary.certain if meaning not in layout.decided):
            layout._find(meaning)
        layout._find_revenue()
        return layout

    def guess(self) -> None:
        """The meanings that are still open, from the headings' words and the cells under them."""
        for meaning in (meaning for meaning in self.vocabulary.likely if meaning not in (*self.at, *self.decided)):
            if meaning != "revenue" and (fitting := self.likely_columns(meaning)):
                self.at[meaning] = fitting[0]
                self.guessed.append(meaning)
        if "retailer" in self.at and "zone" not in (*self.at, *self.decided):
            self.at["zone"] = self.at["retailer"]
            self.guessed.append("zone")

    def likely_columns(self, meaning: str) -> list[int]:
        """Among those that are unused, the likeliest first."""
        ranked = [(rank, c) for c in self.unused() if (rank := self.vocabulary.likeness(self.heading(c), meaning))]
        return [c for _, c in sorted(ranked) if meaning not in AMOUNTS or self._holds_numbers(c)]

    def check(self, also_missing: Sequence[str] = ()) -> None:
        if missing := list(dict.fromkeys([*also_missing, *self.missing()])):
            self.guess()
            pairs = [f"{name}:{self.heading(self.at[name])}" for name in self.guessed]
            pairs += [f"{name}:…" for name in missing if name not in self.at]
            names = " and ".join(map(quoted, missing))
            message = f"The column {names} is missing" if len(missing) == 1 else f"The columns {names} are missing"
            remedy = "".join(letter if letter.isprintable() else "?" for letter in ",".join(pairs)[:500])
            self._refuse(
                "columns", f"{message}. {headings_of(self.source.table)} Say which holds what, as in columns={remedy}"
            )
        if self.faults:
            raise InvalidInput(self.faults)

    def missing(self, *products: int) -> list[str]:
        """A history of one zone needs no column for it, even if it has several `products`."""
        absent = [meaning for meaning in self.vocabulary.required if meaning not in self.at]
        if "price" in absent and "revenue" in self.at:
            absent.remove("price")
        if "zone" in absent and ("zone" in self.decided or ("period" in self.at and not self.repeats(*products))):
            absent.remove("zone")
        return absent

    def repeats(self, *more: int) -> int:
        """Rows whose zone, period and channel, and whose cells in `more` columns, an earlier row has too."""
        names: tuple[str, ...] = ("zone", "period", "channel", "retailer")
        names = names if "zone" in self.at else names[:-1]  # or each retailer would pass for the one zone
        columns = [*(self.at[name] for name in names if name in self.at), *self.year_column(), *more]
        keys = [key for key in zip(*map(self.texts, columns), strict=True) if all(key[:2])]
        return len(keys) - len(set(keys))

    def year_column(self) -> list[int]:
        """If there is one beside the periods."""
        found = [c for name in ("year", "fiscal year", "jahr") for c in self.source.table.columns_named(name)]
        return [c for c in found if c not in self.at.values()][:1]

    def unused(self) -> list[int]:
        taken = {*self.at.values(), *self.controls.values(), *self.filters}
        return [c for c in range(len(self.source.table.header.cells)) if c not in taken and self.heading(c)]

    def heading(self, column: int) -> str:
        return text_of(self.source.table.header.at(column))

    def texts(self, column: int) -> list[str]:
        rows = self.source.table.rows
        return [cell.strip() if type(cell := rows[i].at(column)) is str else text_of(cell) for i in self.rows]

    def sample(self, column: int) -> Iterator[Any]:
        """Cells that are filled, from all over the table but its totals."""
        rows = (self.source.table.rows[i] for i in self.rows[:: len(self.rows) // _SAMPLE + 1])
        labels = [0, self.at.get("period", 0)]
        cells = (row.at(column) for row in rows if not any(is_total(row.at(label)) for label in labels))
        return (cell for cell in cells if not is_missing(cell))

    def _holds_numbers(self, column: int) -> bool:
        kinds = Counter(map(is_number, self.sample(column)))
        return kinds[True] > kinds[False] or not self.rows

    def keep(self, heading: str, value: str) -> None:
        if (column := self._named(heading, "where")) is not None:
            self.rows = rows_with(self.source.table, self.rows, column, value)
            self.filters.append(column)

    def _map(self, name: str, heading: str) -> None:
        subject, meanings = self.vocabulary.subject, self.vocabulary.certain | self.vocabulary.likely
        meaning = next((meaning for meaning in meanings if heading_key(meaning) == heading_key(name)), None)
        if meaning is None:
            raise InvalidInput.at("columns", f"A {subject} has no {quoted(name)}: use {', '.join(meanings)}.")
        self.decided.add(meaning)
        if heading and (column := self._named(heading, "columns")) is not None:
            others = {other for other, taken in self.at.items() if taken == column}
            if others and others | {meaning} != {"zone", "retailer"}:
                self._refuse("columns", f"{quoted(heading)} is given two meanings: give it one.")
            self.at[meaning] = column

    def _add_control(self, name: str) -> None:
        meanings = self.vocabulary.certain.keys() - self.decided - _NOT_FITTED
        own = set(map(heading_key, meanings))
        if heading_key(name) not in own and (column := self._named(name, "controls")) not in self.at.values():
            if column is not None:
                self.controls[name] = column
        else:
            raise InvalidInput.at("controls", f"{quoted(name)} is part of the history itself: name only other columns.")

    def _find(self, meaning: str) -> None:
        """Several columns that tell the time, such as a date and its month, are left to the guess."""
        table, taken = self.source.table, {*self.at.values(), *self.controls.values()}
        own = [c for c in table.columns_named(meaning) if c not in taken]
        names = self.vocabulary.certain[meaning]
        found = own or [c for name in names for c in table.columns_named(name) if c not in taken]
        if len(found) == 1:
            self.at[meaning] = found[0]
        elif own and meaning not in _NOT_FITTED:
            message = f"{len(found)} columns could be {quoted(meaning)}: give that name to one, and to no other."
            self.decided.add(meaning)
            self.at[meaning] = found[0]
            self._refuse("columns", message)

    def _find_revenue(self) -> None:
        """It is looked for only where no column could be the price, for which it stands in."""
        if "revenue" not in self.vocabulary.likely or "revenue" in self.decided:
            return
        if "price" not in self.at and not self.likely_columns("price") and (found := self.likely_columns("revenue")):
            self.at["revenue"] = found[0]

    def _named(self, heading: str, parameter: str) -> int | None:
        if len(found := self.source.table.columns_named(heading)) == 1:
            return found[0]
        if found:
            self._refuse(parameter, f"{len(found)} columns could be {quoted(heading)}: give that name to only one.")
        else:
            self._refuse(
                parameter, f"The column {quoted(heading)} is missing: check its name. {headings_of(self.source.table)}"
            )
        return None

    def _refuse(self, parameter: str, message: str) -> None:
        table = self.source.table
        where = "" if self.source.file.is_json else place(table.sheet, table.header.number) + ": "
        self.faults.append(Fault(path=parameter, message=where + message))
