"""A sheet with rows for all products and rows for single ones, and what one product sees of it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from interchange.portfolios.layout import SKU, Key, Layering, Subject
from interchange.tables.table import Row, is_total, label_key, text_of
from interchange.values.scalars import is_blank
from interchange.workbooks import layout
from interchange.workbooks.cells import Cell, Records, unknown
from interchange.workbooks.joining import Roster
from solver_core.schema import limits

Owner = int | None  # a product's position, or None for all


@dataclass(slots=True)
class Line:
    """A row of the job's form of this table."""

    key: Key
    row: Row
    own: bool
    size: int  # the values that it stands for
    by_period: Sequence[Row] = ()  # where the sheet has a row for each period. `row` is then the first of them
    over: "Line | None" = None  # whose cells show through the empty ones

    def laid_over(self, other: "Line") -> "Line":
        return replace(self, over=other, size=max(self.size, other.size))


class LongTable:
    def __init__(
        self, records: Records, layering: Layering, products: Roster, periods: Sequence[Mapping[str, int]]
    ) -> None:
        """`periods` are the ways other than its number in which a row can name its period."""
        self.records, self.layering = records, layering
        self.lines: dict[Owner, list[Line]] = {None: []}
        self._by_subject: dict[Subject | None, list[Line]] = {}
        lines = self._named(_owners(records, products))
        for owner, line in self._folded(lines, periods) if self._has_a_row_a_period() else lines:
            self.lines.setdefault(owner, []).append(line)

    def subjects(self) -> set[Subject]:
        return {(self.layering.key[0], line.key[0]) for lines in self.lines.values() for line in lines if line.key[0]}

    def index_by(self, known: Collection[Subject]) -> None:
        for line in self.lines[None]:
            self._by_subject.setdefault(self.layering.subject_of(line.key, known), []).append(line)

    def own_names(self, product: int) -> set[str]:
        """In the first column of the key."""
        return {line.key[0] for line in self.lines.get(product, ())}

    def seen_by(self, product: int, subjects: Iterable[Subject] = (), without: Collection[str] = ()) -> list[Line]:
        """The product's lines, and the shared ones on its `subjects`, but for those on the names `without`."""
        own = self.lines.get(product, [])
        shared = [line for subject in (None, *subjects) for line in self._by_subject.get(subject, ())]
        shared.sort(key=lambda line: line.row.number)
        if self.layering.overrides == "columns":
            return shared + own
        cleared = {*without, *(line.key[0] for line in own if line.key[1:] == (layout.NONE,))}
        below, above = _by_key(line for line in shared if line.key[0] not in cleared), _by_key(own)
        if self.layering.overrides == "cells":
            for key in below.keys() & above.keys():
                if len(below[key]) > 1:  # duplicates stay, to be refused
                    above[key] = below[key] + above[key]
                else:
                    above[key] = [each.laid_over(below[key][0]) for each in above[key]]
        merged = above if below.keys() <= above.keys() else below | above  # so a product can have an order of its own
        return [line for lines in merged.values() for line in lines]

    def _named(self, rows: Iterable[tuple[Owner, Row]]) -> Iterator[tuple[Owner, Line]]:
        """An empty zone means that of the row above, as it does under a merged cell."""
        columns = {name: self.records.columns.get(name) for name in self.layering.key}
        carried = [columns[name] for name in self._carried_down()]
        keys: dict[tuple[Any, ...], Key] = {}
        periods = len(self.records.periods(Row(0, [])))
        before: tuple[Owner, Row] | None = None
        for owner, row in rows:
            if before and before[0] == owner and any(is_blank(row.at(column)) for column in carried):
                row = _filled_from(before[1], row, [column for column in carried if column is not None])
            names = tuple(map(row.at, columns.values()))
            if names not in keys:
                keys[names] = self.layering.key_of(dict(zip(columns, names, strict=True)))
            before = owner, row
            size = max(len(row.cells) - row.cells.count(None), periods)
            yield owner, Line(keys[names], row, owner is not None, size)

    def _carried_down(self) -> tuple[str, ...]:
        key = self.layering.key
        if self.layering.amount and "period" in self.records.columns:
            return key
        return (
            key[:1] if key == ("zone", "channel") or (key, self.layering.overrides) == (("retailer",), "rows") else ()
        )

    def _has_a_row_a_period(self) -> bool:
        records, amount = self.records, self.layering.amount
        found = [name for name in ("period", amount) if amount and name in records.columns]
        if found and records.rows and (len(found) == 1 or records.periods(records.rows[0])):
            message = f"Give the periods either as columns numbered 1, 2, 3, or in the columns 'period' and '{amount}'."
            records.refuse(records.absent(found[0]), message)
            return False
        return bool(found)

    def _folded(
        self, lines: Iterable[tuple[Owner, Line]], namings: Sequence[Mapping[str, int]]
    ) -> Iterator[tuple[Owner, Line]]:
        records, column = self.records, self.records.columns["period"]
        lines = list(lines)
        numbers = _period_numbers({line.row.at(column) for _, line in lines}, namings)
        groups: dict[tuple[Owner, Key], dict[int, Row]] = {}
        for owner, line in lines:
            row, rows = line.row, groups.setdefault((owner, line.key), {})
            if (number := numbers.get(row.at(column))) is None:
                remedy = f"Give its number, or in every row its label or first day on '{layout.PERIODS}'."
                records.refuse(label := records.cell(row, "period"), f"{unknown('period', label.text, ())} {remedy}")
            elif rows.setdefault(number, row) is not row:
                records.refuse(records.cell(row, "period"), f"Duplicate of row {rows[number].number}: give it once.")
        count = max(numbers.values(), default=0)
        for (owner, key), rows in groups.items():
            ordered = [rows[number] for number in sorted(rows)]
            if 0 < len(rows) < count:
                lacking = next(number for number in range(1, count + 1) if number not in rows)
                message = f"These rows lack period {lacking}: add a row for it, with 0 if nothing would be sold."
                records.refuse(records.cell(ordered[0], "period"), message)
                ordered += ordered[:1] * (count - len(rows))  # so that its length is not a second fault
            if ordered:
                first = min(ordered, key=lambda row: row.number)
                yield owner, Line(key, first, owner is not None, len(ordered), ordered)


class ProductRecords(Records):
    """One product's lines of a long table, as if they were a job's sheet."""

    def __init__(self, table: LongTable, lines: Sequence[Line]) -> None:
        vars(self).update(vars(table.records))
        self._layering, self._lines = table.layering, {line.row.number: line for line in lines}
        self.rows = [line.row for line in lines]
        if "zone_number" in self.columns and self.names("zone_number"):  # other products may name their zones
            self.columns = {name: column for name, column in self.columns.items() if name != "zone"}

    def cell(self, row: Row, name: str) -> Cell:
        if (column := self.columns.get(name)) is None:
            return self.absent(name)
        line = self._lines[row.number]
        if line.over and is_blank(row.at(column)):
            line = line.over if not is_blank(line.over.row.at(column)) else line
        return self._cell(line, line.row, column)

    def column(self, name: str) -> list[Cell]:
        cells = super().column(name)
        own = [cell for cell in cells if cell.own and cell.filled] if self._layering.overrides == "columns" else []
        return own or cells

    def fields(self, row: Row, entries: Sequence[layout.Entry]) -> dict[str, Any]:
        """With a row for each period, a price or a lead time can differ between them."""
        tree, line = super().fields(row, entries), self._lines[row.number]
        for name in tree.keys() & self.columns.keys() if line.by_period else ():
            cells = [self._cell(line, each, self.columns[name]) for each in line.by_period]
            filled = [cell for cell in cells if cell.filled]
            is_unshipped = name == "lead_time" and line.key[1] in ("store", "online")  # it is refused as one cell
            if filled:
                tree[name] = filled[0] if is_unshipped or len({cell.value for cell in filled}) == 1 else cells
        return tree

    def periods(self, row: Row) -> list[Cell]:
        """They are inherited all together or not at all."""
        line = self._lines[row.number]
        cells = self._periods_of(line)
        return self._periods_of(line.over) if line.over and not any(cell.filled for cell in cells) else cells

    def _periods_of(self, line: Line) -> list[Cell]:
        if line.by_period:
            return [self._cell(line, row, self.columns[self._layering.amount]) for row in line.by_period]
        sheet, row, own = self.sheet, line.row, line.own
        return [Cell(row.at(column), sheet, row.number, column, "", own) for column in self._periods]

    def _cell(self, line: Line, row: Row, column: int) -> Cell:
        return Cell(row.at(column), self.sheet, row.number, column, "", line.own)


def _owners(records: Records, products: Roster) -> Iterator[tuple[Owner, Row]]:
    """An empty SKU stands for all products. Where no SKU is ever repeated, one under another could be a merged cell."""
    for heading, values in records.other_columns() if SKU not in records.columns else ():
        if any(products.position(text_of(value)) is not None for value in set(values)):
            records.refuse(heading, f"Has SKUs: name the column '{SKU}', or these rows would hold for all products.")
    labels = records.column(SKU)
    texts = [label.text for label in labels]
    may_be_merged = not any(one and one == other for one, other in pairwise(texts))
    positions = {text: products.position(text) for text in set(texts) if text}
    under_a_product = False
    for row, label, text in zip(records.rows, labels, texts, strict=True):
        if (position := positions.get(text)) is not None:
            yield position, row
        elif not text and under_a_product and may_be_merged:
            records.refuse(label, f"The row names no product: write its SKU, or '{layout.ALL}'.")
            continue
        elif not text or label.says(layout.ALL):
            yield None, row
        elif not (row is records.rows[-1] and is_total(text)):
            records.refuse(label, products.unknown(text))
        under_a_product = position is not None


def _period_numbers(names: Collection[Any], namings: Sequence[Mapping[str, int]]) -> dict[Any, int]:
    """By the one way of naming them that fits most. Labels come first, since they may be the numbers of weeks."""
    plain = {str(number): number for number in range(1, limits.MAX_PERIODS + 1)}
    keys = {name: label_key(name) for name in names}
    readings = ({name: naming[key] for name, key in keys.items() if key in naming} for naming in (*namings, plain))
    return max(readings, key=len)


def _by_key(lines: Iterable[Line]) -> dict[Key, list[Line]]:
    grouped: dict[Key, list[Line]] = {}
    for line in lines:
        grouped.setdefault(line.key, []).append(line)
    return grouped


def _filled_from(above: Row, row: Row, columns: Sequence[int]) -> Row:
    cells = [*row.cells, *[None] * (max(columns, default=0) + 1 - len(row.cells))]
    for column in columns:
        cells[column] = cells[column] if text_of(cells[column]) else above.at(column)
    return Row(row.number, cells)
