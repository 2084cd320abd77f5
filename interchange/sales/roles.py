"""Which column holds what, as far as the parameters and the headings tell it for certain."""

from collections import Counter
from collections.abc import Sequence

from interchange.errors import quoted
from interchange.sales.cells import is_number
from interchange.sales.frame import CellColumn, Frame
from interchange.sales.headings import FIGURES, ROLES, certain_names, likeness, says
from interchange.sales.kinds import FileKind
from interchange.sales.log import LIKELY_CONTROLS, choice
from interchange.sales.parameters import HEADINGS, control_names, pairs_in
from interchange.tables.table import heading_key, text_of
from solver_core.estimation.reading import ReadingChoice, ReadingOptions
from solver_core.schema import InvalidInput

_FITTED = {"zone", "period", "channel", "price", "units", "market_size", "lead_time"}  # the others may be controls
_ACROSS = {"period": "periods", "zone": "zones", "channel": "channels", "product": "products"}
_MOST_IN_A_BUNDLE = 12


class Roles:
    def __init__(self, frame: Frame, kind: FileKind, options: ReadingOptions, filters: list[str]) -> None:
        self.frame, self.kind, self.options, self._filters = frame, kind, options, filters
        self.planned_zones: set[str] = set()  # by key. They are no totals, whatever their names and figures
        self.assign()

    def assign(self) -> None:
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
        for role in self.open():
            self._find(role)
        self._find_bundle()

    def __contains__(self, role: str) -> bool:
        return role in self.at

    def __getitem__(self, role: str) -> CellColumn:
        return self.frame.columns[self.at[role]]

    def unused(self) -> list[int]:
        taken = {*self.at.values(), *self.controls.values(), *self.ignored, *self.filters}
        return [at for at in range(len(self.frame.columns)) if at not in taken]

    def likely(self, role: str) -> list[int]:
        """Among the columns that are unused, the likeliest first."""
        columns = self.frame.columns
        free = [*self.unused(), *(self.filters - set(self.at.values()) if role == "product" else ())]
        ranked = [(rank, at) for at in free if (rank := likeness(columns[at].heading, role, self.kind))]
        return [at for _, at in sorted(ranked) if self._suits(columns[at], role)]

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
            column.role = _ACROSS.get(across, across) if across else found.get(column.letter)
            column.guessed = bool(across) or column.role in self.guessed
        for at, own in enumerate(frame.columns):
            if not own.letter and own.heading not in frame.across.values() and own.heading != "units":
                reading.columns.append(own.described(roles.get(at), guessed=roles.get(at) in self.guessed))

    def open(self) -> list[str]:
        return [role for role in ROLES if role not in self.at and role not in self.decided]

    def take(self, role: str, at: int) -> None:
        """As a guess."""
        self.at[role] = at
        if role not in self.guessed:
            self.guessed.append(role)

    def ask_for(
        self, role: str, candidates: list[int], assumed: int | None = None, others: Sequence[ReadingChoice] = ()
    ) -> None:
        headings, choices = Counter(column.heading for column in self.frame.columns), []
        for at in dict.fromkeys(candidates):
            column = self.frame.columns[at]
            could_be = column.holds_numbers if role in FIGURES else role == "period" or not column.holds_figures
            if column.sample and could_be:
                is_unique = column.heading and headings[column.heading] == 1
                label, name = (column.heading, column.name) if is_unique else (f"Column {column.letter}", column.letter)
                choices.append(choice(label, assumed=at == assumed, columns=f"{role}:{name}"))
                if role == "price" and assumed is None:
                    choices.append(choice(f"{label}, divided by the units", columns=f"revenue:{name}"))
        if role == "zone" and (self.kind.is_fitted or assumed is not None) and role not in self.decided:
            choices.append(choice("None: it is all one zone", columns="zone:"))
        self.frame.log.ask(f"column_{role}", f"Which column holds the {role.replace('_', ' ')}?", [*choices, *others])

    def _map(self, name: str, heading: str) -> None:
        role = next((role for role in (*ROLES, "control", "ignore") if heading_key(role) == heading_key(name)), None)
        if role is None:
            raise InvalidInput.at("columns", f"A {self.kind.name} has no {quoted(name)}: use {', '.join(ROLES)}.")
        if role in self.decided:
            raise InvalidInput.at("columns", f"{quoted(name)} is given twice: give it once.")
        if heading == HEADINGS and not self.frame.find(heading):
            heading = role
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
        own = map(heading_key, _FITTED - self.decided)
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
        elif len(own) > 1 and role in _FITTED:
            self.at[role] = found[0]
            self.ask_for(role, own)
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
        return is_first and (column.heading.isalpha() or says(column.heading, "no nr number id code ending end start"))
