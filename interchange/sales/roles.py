"""Which column holds what: as the parameters say, then as the headings do, and then as the cells suggest."""

import re
from collections import Counter

from interchange.errors import quoted
from interchange.sales.cells import is_number
from interchange.sales.frame import CellColumn, Frame, printable
from interchange.sales.headings import (
    FIGURES,
    ROLES,
    certain_names,
    channel_named,
    is_only_a_total,
    likeness,
    names_a_total,
    says,
)
from interchange.sales.kinds import FileKind
from interchange.sales.log import LIKELY_CONTROLS, choice
from interchange.sales.parameters import control_names, pairs_in
from interchange.sales.period_labels import is_date, is_period
from interchange.sales.unpivot import unpivot_rest
from interchange.tables.table import heading_key, text_of
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import InvalidInput
from solver_core.schema.wording import either

_NOT_FITTED = {"retailer", "wholesale_price", "unit_cost", "stock", "revenue", "year", "product", "month", "bundle"}
_ALWAYS_GUESSED = ("revenue", "product")  # without them a file would be refused, or products be merged
_MOST_IN_A_BUNDLE = 12


class Roles:
    def __init__(self, frame: Frame, kind: FileKind, options: ReadingOptions, filters: list[str]) -> None:
        """As far as the parameters and the headings tell it for certain."""
        self.frame, self.kind, self.options, self._filters = frame, kind, options, filters
        self._assign()

    def _assign(self) -> None:
        frame = self.frame
        self.at: dict[str, int] = {}
        self.controls: dict[str, int] = {}
        self.ignored: set[int] = set()
        self.filters = {at for name in self._filters for at in frame.find(name)}
        self.decided: set[str] = set()  # roles that `columns` gave a heading, or said to have none
        self.guessed: list[str] = []
        controls = control_names(self.options.controls, [column.heading for column in frame.columns])
        for name, heading in pairs_in(self.options.columns, "columns"):
            self._map(name, heading)
        self.guesses_controls = LIKELY_CONTROLS in controls
        for name in (name for name in controls if name != LIKELY_CONTROLS):
            self._add_control(name)
        frame.log.check()
        for role in self._open():
            self._find(role)
        self._find_bundle()

    def __contains__(self, role: str) -> bool:
        return role in self.at

    def __getitem__(self, role: str) -> CellColumn:
        return self.frame.columns[self.at[role]]

    def unused(self) -> list[int]:
        taken = {*self.at.values(), *self.controls.values(), *self.ignored, *self.filters}
        return [at for at in range(len(self.frame.columns)) if at not in taken]

    def guess(self, *, all_roles: bool = True) -> None:
        for role in self._open():
            if role == "revenue" and (
                self.likely("price") if not all_roles else "units" not in self.at and self.likely("units")
            ):
                continue  # 'Sales' may yet be named as the price or the units
            if all_roles or role in _ALWAYS_GUESSED:
                self._guess(role)
        if all_roles:
            self._guess_by_cells()

    def likely(self, role: str) -> list[int]:
        """Among the columns that are unused, the likeliest first."""
        columns = self.frame.columns
        free = [*self.unused(), *(self.filters - set(self.at.values()) if role == "product" else ())]
        ranked = [(rank, at) for at in free if (rank := likeness(columns[at].heading, role, self.kind))]
        return [at for _, at in sorted(ranked) if self._suits(columns[at], role)]

    def require(self, missing: list[str]) -> None:
        """Refuses the file if any roles are `missing`, with the guess as a remedy."""
        if missing:
            self.guess()
            pairs = [f"{role}:{self[role].name}" for role in self.guessed if role not in _ALWAYS_GUESSED]
            pairs += [f"{role}:…" for role in missing if role not in self.at]
            names = " and ".join(map(quoted, missing))
            message = f"The column {names} is missing" if len(missing) == 1 else f"The columns {names} are missing"
            remedy = "Say which holds what" + either(f", as in columns={printable(','.join(pairs))}", ".")
            self.frame.refuse_header("columns", f"{message}. {self.frame.described} {remedy}")
            self.describe()
            for role in missing:
                spare = [
                    self.at[own]
                    for own in self.guessed
                    if own in FIGURES and own != role and own not in self.kind.needs
                ]
                self._ask_for(role, [*([self.at[role]] if role in self.at else []), *self.unused(), *spare])
        self.frame.log.check()

    def missing(self) -> list[str]:
        """Revenue stands in for the price or the units. Whether a zone is needed depends on the rows."""
        absent = [role for role in self.kind.needs if role not in self.at and role != "zone"]
        figures = [role for role in ("price", "units") if role not in self.at]
        if "revenue" in self.at and len(figures) == 1:
            return [role for role in absent if role not in figures]
        return absent

    def describe(self) -> None:
        """Into the reading: the file's own columns, and then the measures that were put together from several."""
        frame, reading = self.frame, self.frame.log.reading
        roles = dict.fromkeys(self.controls.values(), "control") | {at: role for role, at in reversed(self.at.items())}
        found = {column.letter: roles.get(at) for at, column in enumerate(frame.columns)}
        del reading.columns[len(frame.headings) :]
        for at, column in enumerate(reading.columns):
            across = frame.across.get(at)
            column.role = (
                f"{across}s" if across in ("period", "zone", "channel") else across or found.get(column.letter)
            )
            column.guessed = bool(across) or column.role in self.guessed
        for at, own in enumerate(frame.columns):
            if not own.letter and own.heading not in frame.across.values() and own.heading != "units":
                reading.columns.append(own.described(roles.get(at), guessed=roles.get(at) in self.guessed))

    def _open(self) -> list[str]:
        return [role for role in ROLES if role not in self.at and role not in self.decided]

    def _map(self, name: str, heading: str) -> None:
        role = next((role for role in (*ROLES, "control", "ignore") if heading_key(role) == heading_key(name)), None)
        if role is None:
            raise InvalidInput.at("columns", f"A {self.kind.name} has no {quoted(name)}: use {', '.join(ROLES)}.")
        if role in self.decided:
            raise InvalidInput.at("columns", f"{quoted(name)} is given twice: give it once.")
        if role == "control":
            self._add_control(heading)
            return
        if role == "ignore":
            self.ignored.update(self.frame.find(heading) or filter(None, [self.frame.named(heading, "columns")]))
            return
        self.decided.add(role)
        if heading and (at := self.frame.named(heading, "columns")) is not None:
            others = {other for other, taken in self.at.items() if taken == at}
            if others and others | {role} != {"zone", "retailer"}:
                self.frame.refuse_header("columns", f"{quoted(heading)} is given two meanings: give it one.")
            self.at[role] = at

    def _add_control(self, name: str) -> None:
        own = map(heading_key, ROLES.keys() - self.decided - _NOT_FITTED)
        if heading_key(name) in own or (at := self.frame.named(name, "controls")) in self.at.values():
            message = f"{quoted(name)} is part of the {self.kind.name} itself: name only other columns."
            raise InvalidInput.at("controls", message)
        if at is not None:
            self.controls[self.frame.columns[at].heading if name == self.frame.columns[at].letter else name] = at

    def _find(self, role: str) -> None:
        """Several columns that tell the time, such as a date and its month, are left to the guess."""
        taken = {*self.at.values(), *self.ignored, *(self.controls.values() if role != "year" else ())}
        by_name = [[at for at in self.frame.find(name) if at not in taken] for name in certain_names(role)] or [[]]
        own, found = by_name[0], by_name[0] or [at for columns in by_name for at in columns]
        if len(found) == 1 and (role != "year" or "period" in self.at or self.likely("period") != found):
            self.at[role] = found[0]
        elif len(own) > 1 and role not in _NOT_FITTED:
            self.at[role] = found[0]
            self._ask_for(role, own)
            message = f"{len(own)} columns could be {quoted(role)}: give that name to one, and to no other."
            self.frame.refuse_header("columns", message)

    def _find_bundle(self) -> None:
        """A 'quantity' that is nearly always 1, beside other units, is the number of items that the price is for."""
        if "units" not in self.at or {"units", "bundle"} & self.decided:
            return
        sizes = Counter(map(text_of, self["units"].sample))
        rivals = [at for at in self.likely("units") if not says(self.frame.columns[at].heading, "sales demand")]
        if 2 * sizes["1"] > sizes.total() and any(
            len(self.frame.columns[at].cells.values) > _MOST_IN_A_BUNDLE >= len(sizes) for at in rivals
        ):
            self.at["bundle"] = self.at.pop("units")
            self.guessed.append("bundle")

    def _suits(self, column: CellColumn, role: str) -> bool:
        if role == "stock" and set(map(text_of, column.sample)) <= {"0", "1"}:  # a flag, such as 'In stock'
            return False
        if role in FIGURES:
            return column.holds_numbers
        if role == "product":
            return not any(is_number(cell) and not text_of(cell).isalnum() for cell in column.sample)
        # Without a column of units, figures under 'Store 1' or 'Market Harborough' are that zone's.
        if "units" in self.at or self.kind.is_fitted or not column.holds_numbers:
            return True
        is_first = column is next(each for each in self.frame.columns if each.holds_numbers)
        return is_first and column.heading.replace(" ", "").isalpha()

    def _guess(self, role: str) -> None:
        if not (found := self.likely(role)):
            return
        columns = self.frame.columns
        ranks = {at: likeness(columns[at].heading, role, self.kind) for at in found}
        rivals = [at for at in found if ranks[at] == ranks[found[0]]]
        if role == "product":  # the finest
            found.sort(key=lambda at: -len(columns[at].texts.values))
        elif role == "price" and "units" in self.at:  # as 'Price B' goes with 'Sales B'
            found[: len(rivals)] = sorted(rivals, key=lambda at: -len(_parts(columns[at]) & _parts(self["units"])))
        elif role == "units" and len(rivals) > 1 and not self.kind.is_fitted and not self._has_zones():
            return  # each is a zone's
        if len(rivals) > 1 and role in self.kind.never_assumed:
            one, other = (columns[at] for at in rivals[:2])
            self._ask_for(role, found)
            message = f"Both {quoted(one.heading)} and {quoted(other.heading)} could hold the {role}: say which"
            self.frame.log.refuse(
                "columns", message + either(f", as in columns={printable(f'{role}:{one.name}')}", ".")
            )
        elif len(found) > 1 and role in ("units", "price", "zone"):
            self._ask_for(role, found, assumed=found[0])
        self._take(role, found[0])

    def _has_zones(self) -> bool:
        return "zone" in self.at or any(not self.frame.columns[at].holds_numbers for at in self.likely("zone"))

    def _guess_by_cells(self) -> None:
        columns = self.frame.columns
        dated = [at for at in self.unused() if columns[at].mostly(lambda cell: is_date(text_of(cell)))]
        is_open = "period" not in self.decided and not self.frame.across
        if dated and is_open and self._is_coarser_than(columns[dated[0]]):
            self._take("period", dated[0])
        self._guess_day_and_month()
        for at in self.unused():
            column = columns[at]
            if (
                "channel" in self._open()
                and column.mostly(channel_named)
                and len({*map(channel_named, column.sample)} - {None}) > 1
            ):
                self._take("channel", at)
            elif (
                {"price", "revenue"} <= {*self._open()}
                and "units" in self.at
                and is_only_a_total(column.heading)
                and column.holds_numbers
                and not self.frame.across
            ):
                self._take("revenue", at)
        if not self.kind.is_fitted:
            self._guess_first_column()
            if "units" in self.missing() and "units" not in self.decided and len(self.frame) and not self.frame.across:
                self._take_figures_for_units()
        if "retailer" in self.at and "zone" in self._open():
            self._take("zone", self.at["retailer"])

    def _take_figures_for_units(self) -> None:
        free = [at for at in self.unused() if not says(self.frame.columns[at].heading, self.kind.not_units_words)]
        letters = {role: self[role].letter for role in self.guessed}
        if unpivot_rest(self.frame, free, self.at):
            self._assign()  # the columns have moved
            for role, letter in letters.items():
                self._take(role, next(at for at, column in enumerate(self.frame.columns) if column.letter == letter))

    def _is_coarser_than(self, dates: CellColumn) -> bool:
        """Whether the periods so far say less than these dates, as a month's name or a weekday does."""
        if "period" not in self.at:
            return True
        own = self["period"]
        return not own.mostly(lambda cell: is_date(text_of(cell))) and len(own.texts.values) < len(dates.texts.values)

    def _guess_day_and_month(self) -> None:
        parts = {role: self.frame.find(role) for role in ("day", "month")}
        if "year" in self.at and all(parts.values()) and not {"period", "month"} & self.decided:
            day, month = parts["day"][0], parts["month"][0]
            if self.at.get("period") in (day, month) and self.frame.columns[day].holds_numbers:
                self._take("period", day)
                self._take("month", month)

    def _guess_first_column(self) -> None:
        """Without a heading that says so, it has the zones, or the periods if it looks like them."""
        first = next((at for at, column in enumerate(self.frame.columns) if column.sample), None)
        if first is None or first not in self.unused():
            return
        column = self.frame.columns[first]
        if "period" in self._open() and column.mostly(lambda cell: is_period(text_of(cell)) or names_a_total(cell)):
            self._take("period", first)
        elif "zone" in self._open():
            self._take("zone", first)

    def _take(self, role: str, at: int) -> None:
        self.at[role] = at
        if role not in self.guessed:
            self.guessed.append(role)

    def _ask_for(self, role: str, candidates: list[int], assumed: int | None = None) -> None:
        columns = {at: self.frame.columns[at] for at in candidates}
        headings = Counter(column.heading for column in self.frame.columns)
        choices = []
        for at, column in columns.items():
            if column.sample and (
                column.holds_numbers if role in FIGURES else role == "period" or not column.holds_figures
            ):
                is_unique = column.heading and headings[column.heading] == 1
                label = column.heading if is_unique else f"Column {column.letter}"
                name = column.name if is_unique else column.letter
                choices.append(choice(label, assumed=at == assumed, columns=f"{role}:{name}"))
                if role == "price" and assumed is None:
                    choices.append(choice(f"{label}, divided by the units", columns=f"revenue:{name}"))
        if role == "zone" and (self.kind.is_fitted or assumed is not None) and role not in self.decided:
            choices.append(choice("None: it is all one zone", columns="zone:"))
        self.frame.log.ask(f"column_{role}", f"Which column holds the {role.replace('_', ' ')}?", choices)


def _parts(column: CellColumn) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|[0-9]+", column.heading.casefold()))
