"""Which column holds what: as the parameters say, then as the headings do, and then as the cells suggest."""

import re
from collections.abc import Sequence

import numpy as np

from interchange.errors import quoted
from interchange.limits import MAX_CONTROLS
from interchange.sales.frame import NAMED, CellColumn, Frame
from interchange.sales.header import table_in
from interchange.sales.headings import FIGURES, KNOWN, ROLES, FileKind, likeness, says
from interchange.sales.period_labels import is_period
from interchange.sales.sources import Sent, open_grids
from interchange.sales.unpivot import unpivot
from interchange.tables.table import heading_key, label_key, text_of
from solver_core.estimation import FitOptions
from solver_core.schema import InvalidInput

_NEXT_PAIR = re.compile(r",(?=[^,:]{1,200}:)")  # any other comma belongs to a heading or a value
_EXAMPLES = {"columns": "zone:Store,units:Cartons", "where": "type:organic"}
_FITTED = {"zone", "period", "channel", "price", "units", "market_size", "lead_time"}  # the others may be controls


class Roles:
    def __init__(self, body: bytes, kind: FileKind, options: FitOptions, sent: Sent) -> None:
        """Opens the file, keeps the rows that are wanted, and gives the roles that are certain."""
        mapping, wanted = _pairs_in(options.columns, "columns"), _pairs_in(options.where, "where")
        named = [*filter(None, mapping.values()), *wanted]
        file = open_grids(body, [*KNOWN, *named], sent)
        self.frame, self.kind = Frame(file, table_in(file, kind, named)), kind
        self.at: dict[str, int] = {}
        self.controls: dict[str, int] = {}
        self.filters: set[int] = set()
        self.decided: set[str] = set()  # roles that `columns` gave a heading, or said to have none
        self.guessed: list[str] = []
        self.across: str | None = None  # what the headings of the units named
        for heading, value in wanted.items():
            if (at := self.frame.named(heading, "where")) is not None:
                self.keep(at, value)
        for name, heading in mapping.items():
            self._map(name, heading)
        self._add_controls(options.controls)
        self.frame.check()
        for role in self._open():
            self._find(role)
        lacks_price = "price" not in self and not self.likely("price")
        if lacks_price and "revenue" in self._open() and (found := self.likely("revenue")):
            self.at["revenue"] = found[0]

    def __contains__(self, role: str) -> bool:
        return role in self.at

    def __getitem__(self, role: str) -> CellColumn:
        return self.frame.columns[self.at[role]]

    def unused(self) -> list[int]:
        taken = {*self.at.values(), *self.controls.values(), *self.filters}
        return [at for at in range(len(self.frame.headings)) if at not in taken]

    def keep(self, at: int, value: str) -> None:
        texts, heading = self.frame.columns[at].texts, self.frame.headings[at]
        if not (wanted := texts.test(lambda text: label_key(text) == label_key(value))).any():
            found = ", ".join(quoted(texts.values[code]) for code in np.argsort(-texts.counts, kind="stable")[:NAMED])
            raise InvalidInput.at("where", f"No row has {quoted(value)} under {quoted(heading)}: use one of {found}.")
        self.frame.leave_out(~wanted, "where")
        self.filters.add(at)

    def guess(self) -> None:
        for role in self._open():
            if role != "revenue" and (found := self.likely(role)) and not (role == "units" and self._run_across(found)):
                self._take(role, found[0])
        if not self.kind.is_fitted:
            self._guess_by_cells()
        if "retailer" in self and "zone" in self._open():
            self._take("zone", self.at["retailer"])

    def likely(self, role: str) -> list[int]:
        """Among the columns that are unused, the likeliest first."""
        ranked = [(rank, at) for at in self.unused() if (rank := likeness(self.frame.headings[at], role, self.kind))]
        return [at for _, at in sorted(ranked) if self._suits(self.frame.columns[at], role)]

    def missing(self) -> list[str]:
        return [role for role in self.kind.needs if role not in self and not (role == "price" and "revenue" in self)]

    def require(self, missing: list[str]) -> None:
        """Refuses the file if any roles are `missing`, with the guess as a remedy."""
        if missing:
            self.guess()
            pairs = [f"{role}:{self[role].heading}" for role in self.guessed]
            pairs += [f"{role}:…" for role in missing if role not in self]
            names = " and ".join(map(quoted, missing))
            message = f"The column {names} is missing" if len(missing) == 1 else f"The columns {names} are missing"
            remedy = "".join(letter if letter.isprintable() else "?" for letter in ",".join(pairs)[:500])
            remedy = f"Say which holds what, as in columns={remedy}"
            self.frame.refuse_header("columns", f"{message}. {self.frame.described} {remedy}")
        self.frame.check()

    def _open(self) -> list[str]:
        return [role for role in ROLES if role not in self and role not in self.decided]

    def _take(self, role: str, at: int) -> None:
        self.at[role] = at
        self.guessed.append(role)

    def _map(self, name: str, heading: str) -> None:
        if not (role := next((role for role in ROLES if heading_key(role) == heading_key(name)), None)):
            raise InvalidInput.at("columns", f"A {self.kind.name} has no {quoted(name)}: use {', '.join(ROLES)}.")
        self.decided.add(role)
        if heading and (at := self.frame.named(heading, "columns")) is not None:
            others = {other for other, taken in self.at.items() if taken == at}
            if others and others | {role} != {"zone", "retailer"}:
                self.frame.refuse_header("columns", f"{quoted(heading)} is given two meanings: give it one.")
            self.at[role] = at

    def _add_controls(self, items: Sequence[str]) -> None:
        """An item is a list with commas, unless it is a heading as it stands."""
        headings, own = set(map(label_key, self.frame.headings)), set(map(heading_key, _FITTED - self.decided))
        given = (name for item in items for name in ([item] if label_key(item) in headings else item.split(",")))
        if len(names := {heading_key(name): name.strip() for name in given if name.strip()}) > MAX_CONTROLS:
            raise InvalidInput.at("controls", f"There are more than the limit of {MAX_CONTROLS} controls: name fewer.")
        for key, name in names.items():
            if key in own or (at := self.frame.named(name, "controls")) in self.at.values():
                raise InvalidInput.at(
                    "controls", f"{quoted(name)} is part of the history itself: name only other columns."
                )
            if at is not None:
                self.controls[name] = at

    def _find(self, role: str) -> None:
        """Several columns that tell the time, such as a date and its month, are left to the guess."""
        taken = {*self.at.values(), *(self.controls.values() if role != "year" else ())}
        named = [self.frame.table.columns_named(name) for name in (role, *ROLES[role].certain.split())]
        own, *others = ([at for at in found if at not in taken] for found in named)
        found = own or [at for columns in others for at in columns]
        if len(found) == 1 and (role != "year" or "period" in self or self.likely("period") != found):
            self.at[role] = found[0]
        elif len(own) > 1 and role in _FITTED:
            self.at[role] = own[0]
            message = f"{len(own)} columns could be {quoted(role)}: give that name to one, and to no other."
            self.frame.refuse_header("columns", message)

    def _suits(self, column: CellColumn, role: str) -> bool:
        """Stock is no flag, such as 'In stock'. Figures under 'Week 1', 'Sales 2026' or 'Store 7' may run across."""
        if role == "stock" and set(map(text_of, column.sample)) <= {"0", "1"}:
            return False
        is_wide = not self.kind.is_fitted and "units" not in self and column.holds_numbers
        if role in FIGURES:
            return column.holds_numbers and not (is_wide and role == "units" and is_period(column.heading))
        is_first = not any(other.holds_numbers for other in self.frame.columns[: column.places.max(initial=0)])
        return not is_wide or (is_first and column.heading.replace(" ", "").isalpha())

    def _run_across(self, units: list[int]) -> bool:
        """As 'Sales North' and 'Sales South' do, where no column has the zones."""
        is_placed = all(role in self or self.likely(role) for role in ("zone", "period"))
        ranks = [likeness(self.frame.headings[at], "units", self.kind) for at in units]
        return not self.kind.is_fitted and not is_placed and ranks.count(ranks[0]) > 1

    def _guess_by_cells(self) -> None:
        """The first column has the zones, or the periods if it looks like them. Any figures are units."""
        first = next((at for at, column in enumerate(self.frame.columns) if column.sample), None)
        if first is not None and first in self.unused() and not is_period(self.frame.headings[first]):
            are_periods = all(is_period(text_of(cell)) for cell in self.frame.columns[first].sample)
            if (role := "period" if are_periods and "period" in self._open() else "zone") in self._open():
                self._take(role, first)
        free = [at for at in self.unused() if not says(self.frame.headings[at], self.kind.not_units_words)]
        if "units" in self._open() and (across := unpivot(self.frame, free, self.at)):
            self.across = across
            self._take(across, len(self.frame.columns) - 2)
            self._take("units", len(self.frame.columns) - 1)


def _pairs_in(items: Sequence[str], parameter: str) -> dict[str, str]:
    """From items such as 'zone:Store,units:Cartons'."""
    pairs: dict[str, str] = {}
    for pair in (pair for item in items for pair in _NEXT_PAIR.split(item) if pair.strip()):
        key, colon, value = (part.strip() for part in pair.partition(":"))
        if not (key and colon):
            raise InvalidInput.at(parameter, f"{quoted(pair)} is not a pair: write it like {_EXAMPLES[parameter]}.")
        if pairs.setdefault(key, value) != value:
            raise InvalidInput.at(parameter, f"{quoted(key)} is given twice: give it once.")
    return pairs
