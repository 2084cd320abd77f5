"""Split the products' tables into the rows that hold for all and those that are one product's.

It is the inverse of what `sharing` and `product_sheets` do. An empty cell inherits, so a value is shared only
where every product that would inherit it has one.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import TypeVar

from interchange.requests.entries import ALL, NONE
from interchange.requests.forms import LISTS, OFFERS, RETAILERS, ZONES, Form, Key, Subject
from interchange.requests.product_rows import Tables, Values, by_heading
from interchange.tables.table import label_key

Owned = tuple[int | None, Values]  # with its product's position, or None for all
ValueT = TypeVar("ValueT", bound=Hashable)

_LISTED = {ZONES: "zone", RETAILERS: "retailer", OFFERS: "offer"}


def usual(values: Sequence[ValueT | None]) -> ValueT | None:
    """The value that most have, if all have one."""
    value, count = Counter(values).most_common(1)[0]
    return value if 2 * count > len(values) and None not in values else None


class Factoring:
    def __init__(self, products: Sequence[Tables]) -> None:
        self._products = products
        self._subjects = [
            {(_LISTED[form], label_key(row[_LISTED[form]])) for form in (ZONES, RETAILERS) for row in own[form]}
            for own in products
        ]
        self._known = set[Subject]().union(*self._subjects)
        self._holders = Counter(subject for subjects in self._subjects for subject in subjects)
        self._names_are_plain = self._are_plain()

    def rows(self, form: Form) -> Iterator[Owned]:
        """The shared ones first."""
        tables = [own[form] for own in self._products]
        if form.overrides == "columns":
            return _by_columns(tables)
        if not self._names_are_plain or (form is RETAILERS and not self._retailers_follow_zones()):
            return ((i, row) for i, rows in enumerate(tables) for row in rows)
        keyed = [_by_key(rows, form) for rows in tables]
        if form.overrides == "cells" and not form.sets_zones:
            return _by_cells(keyed, self._held_by_all(keyed, form), form)
        return _by_rows(keyed, self._held_by_all(keyed, form))

    def _held_by_all(self, keyed: Sequence[dict[Key, list[Values]]], form: Form) -> dict[Key, list[list[Values]]]:
        """The products' rows for each key that exactly those have to whom a shared row would apply."""
        holders: dict[Key, list[int]] = {}
        for i, own in enumerate(keyed):
            for key in own:
                holders.setdefault(key, []).append(i)

        def are_all(key: Key, products: Collection[int]) -> bool:
            if (subject := form.subject_of(key, self._known)) is None:
                return len(products) == len(keyed)
            return len(products) == self._holders[subject] and all(subject in self._subjects[i] for i in products)

        return {key: [keyed[i][key] for i in products] for key, products in holders.items() if are_all(key, products)}

    def _are_plain(self) -> bool:
        """Rows are matched in any letter case, and two words have a meaning of their own."""
        for sheet, column in _LISTED.items():
            rows = [row for own in self._products for row in own[sheet]]
            names = {row[column] for row in rows}
            keys = set(map(label_key, names))
            if len(keys) < len(names) or "" in keys or (column == "retailer" and ALL in keys):
                return False
            if column == "offer" and NONE in set(map(label_key, names - {NONE})):
                return False
        return True

    def _retailers_follow_zones(self) -> bool:
        """A product gets the shared retailers that its zones name, or all of them if they name none."""
        every = {name for column, name in self._known if column == "retailer"}
        return all(
            {label_key(row["retailer"]) for row in own[RETAILERS]}
            == ({label_key(row["retailer"]) for row in own[ZONES] if "retailer" in row} or every)
            for own in self._products
        )


def _by_key(rows: Sequence[Values], form: Form) -> dict[Key, list[Values]]:
    keyed: dict[Key, list[Values]] = {}
    for row in rows:
        keyed.setdefault(form.key_of(row), []).append(row)
    return keyed


def _by_cells(
    keyed: Sequence[dict[Key, list[Values]]], common: Mapping[Key, list[list[Values]]], form: Form
) -> Iterator[Owned]:
    shared: dict[Key, Values] = {}
    for key, held in common.items():
        cells = {name: usual([rows[0].get(name) for rows in held]) for name in held[0][0]}
        shared[key] = {name: value for name, value in cells.items() if value is not None}
        yield None, shared[key]
    place = {key: i for i, key in enumerate(shared)}
    for i, own in enumerate(keyed):
        has_own_order = list(own) != sorted(own, key=lambda key: place.get(key, len(place)))
        for key, (row, *_) in own.items():
            differing = {name: value for name, value in row.items() if shared.get(key, {}).get(name) != value}
            if differing or has_own_order:
                yield i, {name: row[name] for name in form.key_names if name in row} | differing


def _by_rows(keyed: Sequence[dict[Key, list[Values]]], common: Mapping[Key, list[list[Values]]]) -> Iterator[Owned]:
    shared: dict[Key, list[Values]] = {}
    for key, held in common.items():
        if len(held) > 1 and (rows := usual([tuple(tuple(row.items()) for row in rows) for rows in held])):
            shared[key] = [dict(row) for row in rows]
            yield from ((None, row) for row in shared[key])
    for i, own in enumerate(keyed):
        yield from ((i, row) for key, rows in own.items() if rows != shared.get(key) for row in rows)


def _by_columns(tables: Sequence[list[Values]]) -> Iterator[Owned]:
    names = LISTS.columns
    lists = [[tuple(row[name] for row in rows if name in row) or None for name in names] for rows in tables]
    shared = [usual(column) for column in zip(*lists, strict=True)]
    differing = ([None if one == other else one for one, other in zip(own, shared, strict=True)] for own in lists)
    for owner, columns in ((None, shared), *enumerate(differing)):
        yield from ((owner, row) for row in by_heading(LISTS, zip_longest(*(each or () for each in columns))))
