"""A request as a tree of cells that remember where they stand, so that every fault can name its sheet and cell."""

import difflib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from interchange.errors import quoted
from interchange.requests.entries import VARIES
from interchange.requests.forms import BY_PERIOD
from interchange.tables.table import heading_key, label_key, place, text_of
from interchange.values.scalars import is_blank
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS, Location, path_of

Tree = dict[str, Any]  # of cells, in the shape of the JSON


class Cell(NamedTuple):
    value: Any
    sheet: str
    row: int | None = None
    column: int | None = None
    missing: str = ""  # the column or the setting that would hold it, where the sheet has no such cell
    own: bool = False  # in a portfolio, it is one product's and not all products'

    @property
    def filled(self) -> bool:
        return not is_blank(self.value)

    @property
    def text(self) -> str:
        return text_of(self.value)

    def says(self, word: str) -> bool:
        return label_key(self.value) == word

    def overrides(self, other: "Cell") -> bool:
        """Where both give the same thing in different ways. If neither overrides, that is a fault."""
        return self.own and not other.own

    def emptied(self) -> "Cell":
        return self._replace(value=None)

    @property
    def place(self) -> str:
        return f"{place(self.sheet)}, {self.missing}" if self.missing else place(self.sheet, self.row, self.column)


@dataclass
class Faults:
    """While a portfolio's `product` is read, they are its own. A shared cell's is listed for the first to meet it."""

    product: tuple[int, str] | None = None  # its position and SKU
    found: list[Fault] = field(default_factory=list)
    explained: set[str] = field(default_factory=set)  # paths
    _first_at: dict[str, tuple[int, str] | None] = field(default_factory=dict)

    def add(self, path: str, cell: Cell, message: str) -> None:
        self.append(Fault(path=path, message=f"{cell.place}: {message}"))

    def append(self, fault: Fault) -> None:
        path, message = fault.path, fault.marked()
        if self.product:
            position, sku = self.product
            path, message = f"products[{position}].{path}".removesuffix("."), f"{message} (SKU {quoted(sku)})"
        self.explained.add(path)
        is_first = self._first_at.setdefault(fault.message.partition(": ")[0], self.product) == self.product
        if (is_first or not self.product) and (own := Fault(path=path, message=message)) not in self.found:
            self.found.append(own)
        if len(self.found) >= MAX_FAULTS:
            raise InvalidInput(self.found)


def nearest(name: Any, known: Collection[str], cutoff: float = 0.5) -> str | None:
    by_key = {heading_key(each): each for each in known}
    return next((by_key[key] for key in difflib.get_close_matches(heading_key(name), by_key, 1, cutoff)), None)


def unknown(kind: str, name: Any, known: Collection[str]) -> str:
    if is_blank(name):
        return f"The {kind} has no name: fill it in."
    guess = nearest(name, known)
    return f"Unknown {kind} {quoted(name)}. " + (f"Did you mean {quoted(guess)}?" if guess else "Correct or remove it.")


def values_of(tree: Any) -> Any:
    """A tree of cells as plain data."""
    if isinstance(tree, Cell):
        return tree.value
    if isinstance(tree, dict):
        return {key: values_of(branch) for key, branch in tree.items()}
    return [values_of(branch) for branch in tree]


def places_in(tree: Any) -> dict[str, str]:
    """By path. A list or a group of fields stands where it begins."""
    places: dict[str, str] = {}
    for location, cell in cells_in(tree):
        places[path_of(location)] = cell.place
        for depth in range(len(location) - 1, 1, -1):
            if (path := path_of(location[:depth])) in places:
                break
            places[path] = place(cell.sheet, cell.row)
    return places


def placed(fault: Fault, places: dict[str, str]) -> Fault:
    """One of the schema's, at the nearest of the `places_in` its tree."""
    path, message = fault.path, fault.marked()
    while path and path not in places:
        path = re.sub(r"(^|[.\[])[^.\[]*$", "", path)
    if fault.message.lower().startswith(f"'{VARIES}' is not a number"):
        message = f"Has no row on the sheet '{BY_PERIOD}': add one, or write a number here."
    return Fault(path=fault.path, message=f"{places[path]}: {message}") if path else fault


def cells_in(tree: Any, at: Location = ()) -> Iterator[tuple[Location, Cell]]:
    if isinstance(tree, Cell):
        yield at, tree
    else:
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from cells_in(branch, (*at, key))


def any_filled(tree: Any) -> bool:
    return any(cell.filled for _, cell in cells_in(tree))
