"""The other columns that move sales: numbers, flags, or named values such as months."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np

from interchange.errors import quoted
from interchange.limits import MAX_CONTROL_VALUES, MAX_CONTROLS, MAX_NAMED_VALUES
from interchange.sales.cells import as_figure, is_dash, is_missing, is_number, yes_or_no
from interchange.sales.coded import Floats, Mask
from interchange.sales.headings import control_role, names_a_rivals_price, says
from interchange.sales.roles import Roles
from interchange.sales.table import SalesTable
from interchange.tables.table import heading_key, label_key, text_of
from interchange.values.scalars import as_boolean, is_blank
from solver_core.estimation.history import Control
from solver_core.estimation.preview import CandidateControl
from solver_core.replanning.actuals import MAX_SUPPORTS, support_key, supports_named
from solver_core.schema import InvalidInput, limits

SUPPORT = "support: "
_OUTCOMES = "units sales volume qty quantity revenue price cost spend"
_NONE = "none"
_FEW_GAPS = 0.05  # of the rows
_NOTHING = ("", _NONE, "no", "0", "-", "no promo", "no promotion", "regular", "normal")
_COUNTED_NAMES = ("month", "quarter", "weekday", "monat")  # December is not twelve Januaries


def kind_of(cells: Iterable[Any]) -> Literal["flag", "number", "names"]:
    """A stray word among numbers, or among yes and no, is a slip and not a name."""
    counts = Counter(cell for cell in cells if not isinstance(cell, dict | list) and not is_missing(cell))
    numbers = {cell for cell in counts if is_number(cell)}
    answers = {yes_or_no(cell) for cell in counts} - {None}
    words = [c for c in counts if c not in numbers and yes_or_no(c) is None and not str(c).startswith("=")]
    mostly_words = 2 * sum(counts[word] for word in words) > counts.total()
    is_coded = len(words) > bool(numbers) and len(answers) < 2 and all(yes_or_no(cell) is False for cell in numbers)
    if mostly_words or is_coded:
        return "names"
    return "flag" if all(map(_is_share, numbers)) else "number"


def candidate_controls(roles: Roles, products: Collection[int] = ()) -> dict[int, CandidateControl]:
    """By column. One that counts sales, such as 'Promo units', would explain them by themselves."""
    found: dict[int, CandidateControl] = {}
    unfitted = ["year", "stock", "unit_cost", *(["revenue"] if "price" in roles else [])]
    spare = (roles.at[role] for role in unfitted if role in roles and role not in roles.decided)
    for at in sorted({*roles.unused(), *spare} - set(products)):
        column = roles.frame.columns[at]
        kind, values = kind_of(column.sample), len(column.texts.values)
        if column.heading and values > 1 and (kind != "names" or values <= MAX_NAMED_VALUES):
            role = control_role(column.heading)
            likely = kind != "number" if role == "promotion" else role == "calendar" and (kind == "flag" or values <= 2)
            likely &= not says(column.heading, _OUTCOMES) or values == 2
            room = sum(control.suggested for control in found.values()) < MAX_CONTROLS
            found[at] = CandidateControl(heading=column.heading, kind=kind, suggested=likely and room)
    return found


def rivals_prices(roles: Roles) -> dict[str, int]:
    """By heading. One with many gaps is passed over, since a row that lacks a control is not fitted."""
    columns = {at: roles.frame.columns[at] for at in roles.unused()}
    named = {at: own for at, own in columns.items() if names_a_rivals_price(own.heading) and own.holds_numbers}
    return {own.heading: at for at, own in named.items() if own.cells.test(is_missing).mean() < _FEW_GAPS}


def read_controls(table: SalesTable) -> dict[str, Control]:
    """Into the table's figures, under the keys of the answer."""
    controls: dict[str, Control] = {}
    for name, at in table.roles.controls.items():
        cells = table.frame.columns[at].cells
        counts_names = heading_key(name) in _COUNTED_NAMES and "market_size" not in table.roles
        if counts_names or kind_of(cells.values[code] for code in cells.codes[:: len(table) // 5000 + 1]) == "names":
            own = _named_values(table, name, MAX_CONTROL_VALUES // max(len(table), 1) - len(controls))
        else:
            own = {Control(name, control_role(name)): _numbers_or_flags(table, name)}
        for control, figures in own.items():
            key = f"control {len(controls)}"
            controls[key], table.figures[key] = control, figures
    return controls


def read_promotions(table: SalesTable, offers: Iterable[str]) -> list[str]:
    """Into the figure 'promoted': the share of an entry that had any. A cell that cannot be read is not known.

    Returns the promotions that the file and the ids of the `offers` both name. Each has its figure, after `SUPPORT`.
    """
    named, supports = set[str]().union(*map(supports_named, offers)), dict[str, Floats]()
    roles, columns = table.roles, table.frame.columns
    likely = [at for at in roles.unused() if control_role(columns[at].heading) == "promotion"]
    for at in likely[:MAX_CONTROLS] if roles.guesses_controls or not roles.controls else ():
        if kind_of(columns[at].sample) != "number" and not says(columns[at].heading, _OUTCOMES):
            roles.controls[columns[at].heading] = at
    promoted = np.full(len(table), np.nan)
    for name, at in roles.controls.items():
        if kind_of(columns[at].sample) == "names":
            own = columns[at].texts.numbers(
                lambda text: 0 if label_key(text) in _NOTHING else None if is_missing(text) else 1
            )
            texts = columns[at].texts.map(lambda text: frozenset(supports_named(text) & named))
            shown = {each: own * texts.test({each}.issubset) for each in sorted(set[str]().union(*texts.values))}
        else:
            own = np.clip(_numbers_or_flags(table, name, only=np.zeros(len(table), bool)), 0, 1)
            shown = dict.fromkeys({support_key(name)} & named, own)
        promoted = np.fmax(promoted, own)
        supports |= {each: np.fmax(supports.get(each, np.nan), shares) for each, shares in shown.items()}
    kept = list(supports)[:MAX_SUPPORTS]
    table.figures |= {"promoted": promoted} | {SUPPORT + each: supports[each] for each in kept}
    return kept


def _numbers_or_flags(table: SalesTable, name: str, only: Mask | None = None) -> Floats:
    at = table.roles.controls[name]
    spelling = table.spelling(at)

    def number_or_flag(cell: Any) -> float | None:
        is_word = isinstance(cell, bool) or (isinstance(cell, str) and cell.strip().isalpha() and not is_missing(cell))
        return float(as_boolean(cell)) if is_word else as_figure(cell, "control", spelling)

    values = table.frame.read(at, name, number_or_flag, only)
    is_flag = set(values.values) <= {None, 0.0, 1.0}  # people leave a flag empty for no
    return np.where(table.frame.columns[at].cells.test(_is_nothing) & is_flag, 0.0, values.numbers())


def _named_values(table: SalesTable, name: str, room: int) -> dict[Control, Floats]:
    """One control for each but the normal one, of which there is `room` for so many."""
    spellings: dict[str, str] = {}

    def named(cell: Any) -> str | None:
        if (key := label_key(cell)) in _NOTHING:
            return _NONE
        return None if is_missing(cell) else spellings.setdefault(key, text_of(cell)[: limits.MAX_TEXT])

    values = table.frame.read(table.roles.controls[name], name, named).merged()
    counts = {value: count for value, count in zip(values.values, values.counts, strict=True) if value}
    if len(counts) > (most := min(MAX_NAMED_VALUES, room + 1)):
        message = f"{quoted(name)} has {len(counts):,} named values, and the limit here is {most}: group them."
        raise InvalidInput.at("controls", message)
    normal = _NONE if _NONE in counts else max(counts, key=counts.__getitem__, default=_NONE)
    unknown = np.where(values.test(bool), 0.0, np.nan)
    return {
        Control(name, control_role(name), other, normal): unknown + (values.codes == code)
        for code, other in enumerate(values.values)
        if other and other != normal
    }


def _is_nothing(cell: Any) -> bool:
    return is_blank(cell) or is_dash(cell)


def _is_share(cell: Any) -> bool:
    try:
        return 0 <= float(str(cell).replace(",", ".")) <= 1
    except ValueError:
        return False
