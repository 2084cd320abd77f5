"""The rows that are no data: notes, repeated headers and totals. A total is known by its name or by its figures."""

from collections.abc import Iterator

import numpy as np

from interchange.errors import quoted
from interchange.sales.cells import has_digit, is_missing_label
from interchange.sales.coded import Coded, Floats, Mask, groups_of
from interchange.sales.frame import CellColumn, Frame
from interchange.sales.headings import is_only_a_total, names_a_total, says
from interchange.sales.log import choice
from interchange.sales.parameters import among_rows, ranges_of
from interchange.sales.period_labels import pattern_of
from interchange.sales.roles import Roles
from interchange.sales.unpivot import filled_down
from interchange.tables.table import label_key
from solver_core.game.words import listing

_LABELS = ("product", "retailer", "zone", "channel", "year", "month", "period")
_ROUNDING = 1e-3  # of a total


def keep_data(roles: Roles) -> None:
    """Leaves the rest out of the frame, and fills in the labels that a pivot table leaves out."""
    frame = roles.frame
    frame.leave_out(_notes(roles), "note")
    spared = among_rows(frame.numbers, roles.options.keep_rows, "keep_rows")
    frame.leave_out(_cancelled(roles) & ~spared[frame.rows], "cancelled")
    if "zone" in roles and roles["zone"].letter:
        is_planned = roles["zone"].texts.test(lambda name: label_key(name) in roles.planned_zones)
        spared[frame.rows[is_planned & ~np.any([*_blank_labels(roles), _odd_periods(roles)], axis=0)]] = True
    for find in (_named_totals, _sums_of_rows, _sums_of_columns):
        if len(frame):
            _leave_out_totals(roles, find(roles) & ~spared[frame.rows])
    worded = [
        at for at, column in enumerate(frame.columns) if column.letter and column.sample and not column.holds_numbers
    ]
    innermost = max(at for at in (0, *worded, *_label_columns(roles)) if frame.columns[at].letter or not at)
    for at in (at for at in _label_columns(roles) if at < innermost and frame.columns[at].letter and len(frame)):
        frame.columns[at] = filled_down(frame.columns[at])
    for role in ("product", "retailer", "zone", "channel"):
        if role in roles and len(frame) and not (role == "zone" and _fit_finds_totals(roles)):
            _leave_out_totals(roles, _sum_of_the_others(roles, role, spared))


def _leave_out_totals(roles: Roles, entries: Mask) -> None:
    """Where a row goes on, it is a column that is the total."""
    frame = roles.frame
    in_columns = entries & np.isin(frame.rows, frame.rows[~entries])
    if in_columns.any():
        columns = np.unique(roles["units" if "units" in roles else "revenue"].columns[in_columns])
        names = listing([quoted(frame.headings[at]) for at in columns])
        frame.log.notice("columns_passed_over", f"Taken for a total of other columns: {names}.")
        frame.keep(~in_columns)
    frame.leave_out(entries[~in_columns], "total")


def _label_columns(roles: Roles) -> set[int]:
    return {roles.at[role] for role in _LABELS if role in roles}


def _blank_labels(roles: Roles) -> list[Mask]:
    """For each of the file's own columns of labels."""
    columns = (roles.frame.columns[at] for at in sorted(_label_columns(roles)))
    return [column.cells.test(is_missing_label) for column in columns if column.letter]


def _fit_finds_totals(roles: Roles) -> bool:
    """It also finds those of a few zones, and names their parts."""
    return roles.kind.is_fitted and "zone" in roles and len(roles["zone"].texts.values) > 2


def _units(roles: Roles) -> Floats:
    return roles["units" if "units" in roles else "revenue"].rough_figures


def _notes(roles: Roles) -> Mask:
    frame, blanks = roles.frame, _blank_labels(roles)
    figures = [roles[role] for role in ("units", "price", "revenue", "market_size") if role in roles]
    has_figure = np.any([column.cells.test(has_digit) for column in figures], axis=0)
    in_row = np.bincount(frame.rows, has_figure, len(frame.numbers))[frame.rows] > 0
    is_note = frame.filled[frame.rows] == 1
    if blanks:
        is_note |= np.all(blanks, axis=0)
    if not frame.across:
        lengths = np.array([len(row.cells) for row in frame.table.rows], np.intp)
        is_note |= lengths[frame.rows] <= min(column.columns.min(initial=len(frame.headings)) for column in figures)
        is_note |= _odd_periods(roles)
    own = [column for column in frame.columns if column.letter or column.heading not in ("period", "zone", "channel")]
    is_header = np.all([_is_its_heading(frame, column) for column in own], axis=0)
    return np.asarray((is_note & ~in_row) | is_header)


def _is_its_heading(frame: Frame, column: CellColumn) -> Mask:
    index = {text: code for code, text in enumerate(column.texts.values)}
    return np.asarray(
        np.array([index.get(heading, -1) for heading in frame.headings])[column.columns] == column.texts.codes
    )


def _cancelled(roles: Roles) -> Mask:
    found = np.zeros(len(roles.frame), bool)
    for column in (roles.frame.columns[at] for at in roles.unused()):
        if says(column.heading, "*status state estado statut stato"):
            found |= column.texts.test(lambda text: says(text, "cancel* storn* annul* anulad* void*"))
    return found


def _odd_periods(roles: Roles) -> Mask:
    """Words among periods that nearly all have one pattern, such as dates."""
    if "period" not in roles:
        return np.zeros(len(roles.frame), bool)
    patterns = roles["period"].texts.map(pattern_of)
    usual = patterns.values[int(patterns.counts.argmax())] if patterns.values else ""
    return patterns.test(lambda pattern: pattern != usual and ("0" in usual or usual == "month"))


def _named_totals(roles: Roles) -> Mask:
    """A name such as 'Total Wine' or 'Colgate Total' needs more: an empty label after it, or the figures of a total."""
    frame, labels = roles.frame, _label_columns(roles)
    found = np.zeros(len(frame), bool)
    for at in {0, *labels}:
        texts = frame.columns[at].texts
        if not (named := texts.test(names_a_total)).any() or named.all():
            continue
        inner = [frame.columns[other].cells.test(is_missing_label) for other in labels if other > at]
        is_cut_short = np.any([*inner, _odd_periods(roles)], axis=0)
        if at == roles.at.get("zone") and _fit_finds_totals(roles):
            found |= named & is_cut_short
            continue
        units, others = _units(roles), {text.casefold() for text in texts.take(~named).values} - {""}
        shares = np.bincount(texts.codes, units)[texts.codes] / max(units[~named].sum(), 1e-300)
        is_whole = (shares > 0.95) & (shares < (np.inf if at == roles.at.get("zone") else 1.05))
        rests = texts.map(lambda text: (text.casefold().rpartition(" ")[0], text.casefold().partition(" ")[2]))
        is_subtotal = rests.test(others.intersection) & (at != roles.at.get("product"))
        found |= named & (texts.test(is_only_a_total) | is_cut_short | is_whole | is_subtotal)
    return found


def _sums_of_rows(roles: Roles) -> Mask:
    """Rows that are the sum of those above or below them. One figure can be so by chance, so it needs an odd label."""
    frame = roles.frame
    lines, firsts = groups_of(frame.rows)
    blanks = _blank_labels(roles)
    is_odd = np.any([*blanks[-1:], _odd_periods(roles) & (not frame.across)], axis=0)[firsts]
    if not is_odd.any() and not frame.across:
        return np.zeros(len(frame), bool)
    across = groups_of(roles["units" if "units" in roles else "revenue"].columns)[0]
    matrix = np.zeros((len(firsts), across.max() + 1))
    np.add.at(matrix, (lines, across), _units(roles))
    found = np.zeros(len(firsts), bool)
    found[list(_sums_of_runs(matrix, is_odd))] = True
    rest = np.flatnonzero(~found)[::-1]
    found[rest[list(_sums_of_runs(matrix[rest], is_odd[rest]))]] = True
    if len(blanks) > 1:
        found |= np.all(blanks, axis=0)[firsts]
    return found[lines]


def _sums_of_columns(roles: Roles) -> Mask:
    """Among periods across whose headings are mere names, the last."""
    frame = roles.frame
    if "period" not in frame.across.values() or not {"units", "period"} <= roles.at.keys():
        return np.zeros(len(frame), bool)
    periods = roles["period"].texts
    is_last: Mask = periods.codes == len(periods.values) - 1
    others = np.bincount(frame.rows, np.where(is_last, -1, 1) * _units(roles))
    is_stranger = not has_digit(periods.values[-1]) and pattern_of(periods.values[-1]) != "month"
    return is_last & (is_stranger and len(periods.values) > 2 and bool(np.abs(others).max() < 0.5))


def _sums_of_runs(matrix: Floats, is_odd: Mask) -> Iterator[int]:
    """The rows that are the sum of a run of rows right before them, which are not such sums themselves."""
    running, sizes = np.zeros((len(matrix) + 1, matrix.shape[1])), np.zeros(len(matrix) + 1)  # over the other rows
    row_sizes, count = matrix.sum(axis=1), 0
    for at, row in enumerate(matrix):
        if (is_odd[at] or len(row) > 1) and row_sizes[at] > 0:
            target = sizes[count] - row_sizes[at]
            start = min(int(np.searchsorted(sizes[: count + 1], target)), count)
            start -= bool(start and target - sizes[start - 1] < sizes[start] - target)
            parts = running[start : count + 1]
            adds_up = len(parts) > 1 and _is_close(parts[-1] - parts[0], row, len(parts) - 1)
            if adds_up and (is_odd[at] or _is_no_chance(row, np.diff(parts, axis=0))):
                yield at
                continue
        running[count + 1], sizes[count + 1] = running[count] + row, sizes[count] + row_sizes[at]
        count += 1


def _is_close(parts: Floats, total: Floats, count: int) -> bool:
    """Each of so many parts may have been rounded."""
    rounding = np.clip(np.sqrt(count), _ROUNDING * np.abs(total), 15 * _ROUNDING * np.abs(total))
    return bool(np.all(np.abs(parts - total) <= rounding))


def _is_no_chance(total: Floats, parts: Floats) -> bool:
    """Round shares of one curve add up by chance, and so do a few small numbers."""
    parts = parts[parts.sum(axis=1) > 0]
    if np.count_nonzero(parts, axis=0).max(initial=0) < 2 or total.sum() < 30:
        return False
    scaled = parts * (total.sum() / parts.sum(axis=1))[:, None]
    return bool(np.abs(scaled - total).max() > 1 + 0.01 * total.max())


def _sum_of_the_others(roles: Roles, role: str, spared: Mask) -> Mask:
    """The label that sells as much as all others in every period. Where that may be chance, it stays, with a notice."""
    frame, labels = roles.frame, roles[role].texts.map(label_key)
    periods = roles["period"].texts if "period" in roles else Coded.constant("", len(frame))
    units, nothing = _units(roles), np.zeros(len(frame), bool)
    largest = int(np.bincount(labels.codes, units).argmax())
    entries: Mask = labels.codes == largest
    own, others = (np.bincount(periods.codes, units * part).astype(float) for part in (entries, ~entries))
    is_answered = spared[frame.rows[entries]].any() or (role == "zone" and roles.options.zones)
    if len(labels.values) < 3 or not own.any() or not _is_close(others, own, len(labels.values) - 1) or is_answered:
        return nothing
    second = labels.codes == np.bincount(labels.codes, units * ~entries).argmax()
    part = np.bincount(periods.codes, units * second)
    if _is_no_chance(own, np.array([part, others - part])):
        return entries
    name, rows = roles[role].texts[int(entries.argmax())], ranges_of(frame.numbers[frame.rows[entries]])
    cause = f"{role.title()} {quoted(name)} sells as much as all the others together, in every period."
    frame.log.notice("total_zone", f"{cause} If it is their total, leave it out, or every unit is planned twice.")
    leave_out = {"zones": f"{name}:none"} if role == "zone" else {"skip_rows": rows}
    choices = [
        choice(f"No, it is a {role}", assumed=True, keep_rows=rows),
        choice("Yes, leave it out", assumed=False, **leave_out),
    ]
    frame.log.ask("total", f"{cause} Is it their total?", choices)
    return nothing
