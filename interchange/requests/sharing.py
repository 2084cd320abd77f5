"""A portfolio's table has rows for all products and rows for single ones. Each product sees a job's table in it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any

from interchange.requests import forms
from interchange.requests.cells import unknown
from interchange.requests.entries import ALL, NONE, SKU
from interchange.requests.forms import Key, Subject
from interchange.requests.records import FormRow, Records, Roster
from interchange.tables.table import Row, is_total, label_key, text_of
from interchange.values.scalars import is_blank
from solver_core.schema import limits

Owner = int | None  # a product's position, or None for all
Owned = Iterable[tuple[Owner, FormRow]]


class SharedTable:
    def __init__(self, records: Records, products: Roster, periods: Sequence[Mapping[str, int]]) -> None:
        """`periods` are the ways other than its number in which a row can name its period."""
        self.records, self.form = records, records.form
        self.rows: dict[Owner, list[FormRow]] = {None: []}
        self._by_subject: dict[Subject | None, list[FormRow]] = {}
        owned = self._keyed(_owners(records, products))
        for owner, record in self._folded(list(owned), periods) if self._has_a_row_a_period() else owned:
            self.rows.setdefault(owner, []).append(record)

    def subjects(self) -> set[Subject]:
        return {(self.form.key_names[0], row.key[0]) for rows in self.rows.values() for row in rows if row.key[0]}

    def index_by(self, known: Collection[Subject]) -> None:
        for row in self.rows[None]:
            self._by_subject.setdefault(self.form.subject_of(row.key, known), []).append(row)

    def names_of(self, owner: Owner) -> set[str]:
        """In the first column of the key."""
        return {row.key[0] for row in self.rows.get(owner, ())}

    def seen_by(self, product: int, subjects: Iterable[Subject] = (), without: Collection[str] = ()) -> Records:
        """The product's rows, and the shared ones on its `subjects`, but for those on the names `without`."""
        shared = [row for subject in (None, *subjects) for row in self._by_subject.get(subject, ())]
        shared.sort(key=lambda record: record.row.number)
        seen = copy(self.records)
        seen.path, seen.rows = self.form.path, self._overridden(shared, self.rows.get(product, []), without)
        if "zone_number" in seen.columns and seen.names("zone_number"):  # other products may name their zones
            seen.columns = {name: column for name, column in seen.columns.items() if name != "zone"}
        return seen

    def _overridden(self, shared: list[FormRow], own: list[FormRow], without: Collection[str]) -> list[FormRow]:
        if self.form.overrides == "columns":
            return shared + own
        cleared = {*without, *(row.key[0] for row in own if row.key[1:] == (NONE,))}
        below, above = _by_key(row for row in shared if row.key[0] not in cleared), _by_key(own)
        if self.form.overrides == "cells":
            for key in below.keys() & above.keys():
                if len(below[key]) > 1:  # duplicates stay, to be refused
                    above[key] = below[key] + above[key]
                else:
                    above[key] = [replace(each, over=below[key][0]) for each in above[key]]
        merged = above if below.keys() <= above.keys() else below | above  # so a product can have an order of its own
        return [row for rows in merged.values() for row in rows]

    def _keyed(self, owned: Owned) -> Owned:
        """An empty zone means that of the row above, as it does under a merged cell."""
        columns = {name: self.records.columns.get(name) for name in self.form.key_names}
        carried = [column for name in self._carried_down() if (column := columns[name]) is not None]
        keys: dict[tuple[Any, ...], Key] = {}
        before: tuple[Owner, Row] | None = None
        for owner, record in owned:
            if before and before[0] == owner and any(is_blank(record.row.at(column)) for column in carried):
                record.row = _filled_from(before[1], record.row, carried)
            names = tuple(map(record.row.at, columns.values()))
            if names not in keys:
                keys[names] = self.form.key_of(dict(zip(columns, names, strict=True)))
            record.key, record.own, before = keys[names], owner is not None, (owner, record.row)
            yield owner, record

    def _carried_down(self) -> Key:
        key = self.form.key_names
        if self.form.amount and "period" in self.records.columns:
            return key
        return key[:1] if self.form in (forms.DEMAND, forms.FORECAST, forms.EVIDENCE, forms.RETAILER_PRICES) else ()

    def _has_a_row_a_period(self) -> bool:
        records, amount = self.records, self.form.amount
        found = [name for name in ("period", amount) if amount and name in records.columns]
        if found and records.rows and (len(found) == 1 or records.period_columns):
            message = f"Give the periods either as columns numbered 1, 2, 3, or in the columns 'period' and '{amount}'."
            records.refuse(records.absent(found[0]), message)
            return False
        return bool(found)

    def _folded(self, owned: list[tuple[Owner, FormRow]], namings: Sequence[Mapping[str, int]]) -> Owned:
        """One record for the rows of all periods."""
        records, column = self.records, self.records.columns["period"]
        numbers = _period_numbers({record.row.at(column) for _, record in owned}, namings)
        groups: dict[tuple[Owner, Key], dict[int, FormRow]] = {}
        for owner, record in owned:
            group = groups.setdefault((owner, record.key), {})
            if (number := numbers.get(record.row.at(column))) is None:
                remedy = f"Give its number, or in every row its label or first day on '{forms.PERIODS}'."
                records.refuse(record["period"], f"{unknown('period', record['period'].text, ())} {remedy}")
            elif group.setdefault(number, record) is not record:
                records.refuse(record["period"], f"Duplicate of row {group[number].row.number}: give it once.")
        count = max(numbers.values(), default=0)
        for (owner, _), group in groups.items():
            rows = [group[number].row for number in sorted(group)]
            if 0 < len(group) < count:
                lacking = next(number for number in range(1, count + 1) if number not in group)
                message = f"These rows lack period {lacking}: add a row for it, with 0 if nothing would be sold."
                records.refuse(group[min(group)]["period"], message)
                rows += rows[:1] * (count - len(group))  # so that its length is not a second fault
            if group:
                yield owner, replace(next(iter(group.values())), by_period=rows)


def _owners(records: Records, products: Roster) -> Iterator[tuple[Owner, FormRow]]:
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
            records.refuse(label, f"The row names no product: write its SKU, or '{ALL}'.")
            continue
        elif not text or label.says(ALL):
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


def _by_key(rows: Iterable[FormRow]) -> dict[Key, list[FormRow]]:
    grouped: dict[Key, list[FormRow]] = {}
    for row in rows:
        grouped.setdefault(row.key, []).append(row)
    return grouped


def _filled_from(above: Row, row: Row, columns: Sequence[int]) -> Row:
    cells = [*row.cells, *[None] * (max(columns, default=0) + 1 - len(row.cells))]
    for column in columns:
        cells[column] = cells[column] if text_of(cells[column]) else above.at(column)
    return Row(row.number, cells)
