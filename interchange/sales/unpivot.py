"""Make a table long: periods, zones or channels that run across become a column, and each measure becomes one."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from interchange.errors import quoted
from interchange.sales.cells import has_digit, is_number
from interchange.sales.coded import Coded, Indices, groups_of
from interchange.sales.frame import CellColumn, Frame
from interchange.sales.headings import (
    FIGURES,
    SCENARIOS,
    channel_named,
    control_role,
    names_a_total,
    role_suggested,
    says,
)
from interchange.sales.kinds import FileKind
from interchange.sales.log import choice
from interchange.sales.period_labels import counts_up, is_period, pattern_of
from interchange.tables.table import label_key
from solver_core.game.words import listing

_NOT_UNITS = "note* comment* remark* average id code no number rank weight"
_MOST_MEASURES = 30

Headed = dict[int, tuple[str, str]]  # for each column, what its heading names, and its measure if it says one


def unpivot_periods(
    frame: Frame, kind: FileKind, named: Collection[str], ignored: Collection[str], across: str | None
) -> None:
    """Where the headings show periods or channels, or a column shows measures. `named` columns stay as they are.

    `across` is the role of what the headings name beside their measures, where that was said.
    """
    taken = {at for name in named for at in frame.find(name)}
    taken |= {at for name in ignored for at in frame.find(name)}
    free = {at: column for at, column in enumerate(frame.columns) if at not in taken and column.heading}
    split = {at: _split(column.heading, kind) for at, column in free.items() if _may_hold_figures(column)}
    roles = {role_suggested(column.heading, kind) for at, column in free.items() if at not in split or not split[at][0]}
    periods = {at: parts for at, parts in split.items() if is_period(parts[0])}
    numbered = {at: parts for at, parts in split.items() if parts[0].isdecimal()}
    if len(numbered) > len(periods) and counts_up(list(dict.fromkeys(label for label, _ in numbered.values()))):
        periods = numbered
    channels = {at: parts for at, parts in split.items() if channel_named(parts[0])}
    if across:
        parts = {at: _name_and_measure(free[at].heading, kind) for at in split}
        if headed := {at: own for at, own in parts.items() if all(own)}:
            _melt(frame, across, headed)
    elif periods and not roles >= {"period", "units"} and (len(periods) > 1 or not roles & {"period", "units"}):
        _melt(frame, "period", _run_of_periods(frame, periods, split, kind))
    elif not roles & {"channel", "units"} and {channel_named(name) for name, _ in channels.values()} - {"store"}:
        _melt(frame, "channel", channels)
    _spread_measures(frame, kind)


def unpivot_rest(frame: Frame, unused: Sequence[int], has: Collection[str]) -> bool:
    """Where no heading names the units, the columns of figures hold them. Says whether there are any."""
    figures = [at for at in unused if (own := frame.columns[at]).heading and _may_hold_figures(own)]
    figures = [at for at in figures if not says(frame.columns[at].heading, _NOT_UNITS)]
    figures = [at for at in figures if not names_a_total(frame.columns[at].heading)] or figures[:1]
    headings = [frame.columns[at].heading for at in figures]
    if len(figures) == 1 and ({"zone", "period"} <= set(has) or not has_digit(headings[0])):
        _melt(frame, None, {figures[0]: ("", "")})
    elif not figures or {"zone", "period"} <= set(has):
        return False
    elif "period" not in has and all(map(is_number, headings)) and not counts_up(headings):
        message = "This row seems to hold units: add a row above it with 'zone' and the periods' labels."
        frame.refuse_header("columns", message)
        frame.log.check()
    else:
        role = "zone" if "period" in has else "period"
        if not all(map(is_period, headings)):
            choices = [choice(f"Each is a {role} of one product", assumed=True)]
            choices += [
                choice(f"Only {own.heading}", columns=f"units:{own.name}")
                for own in (frame.columns[at] for at in figures)
            ]
            frame.log.ask("across", f"What do the columns {listing(list(map(quoted, headings)))} hold?", choices)
        _melt(frame, role, {at: (heading, "") for at, heading in zip(figures, headings, strict=True)})
    return True


def _may_hold_figures(column: CellColumn) -> bool:
    """A period that is left empty counts, and a column of words does not."""
    return any(map(is_number, column.sample)) or is_period(column.heading) or column.heading.isdecimal()


def _split(heading: str, kind: FileKind) -> tuple[str, str]:
    """'Units Jan 2027' and 'Store price' are a period or a channel, and a measure."""
    if is_period(heading) and not _is_measure(heading, kind):
        return heading, ""
    cuts = [(heading[: gap.start()], heading[gap.end() :]) for gap in re.finditer(r"[\s_:|]+", heading)][:8]
    for label, measure in (*cuts, *((right, left) for left, right in cuts)):
        is_label = (is_period(label) or label.isdecimal() or channel_named(label)) and not _is_measure(label, kind)
        if is_label and not has_digit(measure) and _is_measure(measure, kind):
            return label.strip(" -"), measure.strip(" -")
    return ("" if role_suggested(heading, kind) in FIGURES else heading), ""


def _name_and_measure(heading: str, kind: FileKind) -> tuple[str, str]:
    """Of 'North units' or 'price_2'."""
    words = re.findall(r"[^\W\d_]+|[0-9]+", heading)
    measure = [word for word in words if _is_measure(word, kind)]
    return " ".join(word for word in words if word not in measure), " ".join(measure)


def _is_measure(text: str, kind: FileKind) -> bool:
    return role_suggested(text, kind) in FIGURES or control_role(text) == "promotion" or says(text, SCENARIOS)


def _run_of_periods(frame: Frame, periods: Headed, others: Headed, kind: FileKind) -> Headed:
    """Without those that sum some of them, such as a quarter among months, and with 'Easter' among weeks."""
    usual = Counter(pattern_of(label) for label, _ in periods.values()).most_common(1)[0][0]
    run = [at for at, (label, _) in periods.items() if pattern_of(label) == usual]
    within = {at: parts for at, parts in others.items() if run[0] <= at <= run[-1] and parts[0]}
    sums = re.compile(r"(fy ?|0 )?[qh]?0( 0)?")
    found = {
        at: (label, measure)
        for at, (label, measure) in within.items()
        if at in run
        or not (
            names_a_total(label)
            or sums.fullmatch(pattern_of(label))
            or (is_period(label) and pattern_of(label).startswith(usual))
        )
    }
    strangers = [frame.columns[at].heading for at in others if at not in found and at > run[0]]
    if strangers := [name for name in strangers if not names_a_total(name) and not role_suggested(name, kind)]:
        message = f"Not taken for periods, being unlike the other headings: {listing(list(map(quoted, strangers)))}."
        frame.log.notice("columns_passed_over", message)
    return found


def _melt(frame: Frame, role: str | None, headed: Headed) -> None:
    """Each entry becomes one for each label. What the headings name gets the heading `role`."""
    labels = list(dict.fromkeys(label for label, _ in headed.values()))
    by_measure: dict[str, dict[str, CellColumn]] = {}
    for at, (label, measure) in headed.items():
        if by_measure.setdefault(measure or "units", {}).setdefault(label, frame.columns[at]) is not frame.columns[at]:
            frame.refuse_header("columns", f"Two columns are named {quoted(frame.columns[at].heading)}: rename one.")
        frame.across[int(frame.columns[at].columns[0])] = role or "units"
    frame.log.check()
    entries, count = np.repeat(np.arange(len(frame)), len(labels)), len(frame)
    first = frame.columns[next(iter(headed))]
    empty = replace(first, cells=Coded.constant(None, count))
    measures = [
        _side_by_side(measure, [own.get(label, empty) for label in labels]) for measure, own in by_measure.items()
    ]
    frame.columns = [column for at, column in enumerate(frame.columns) if at not in headed]
    frame.keep(entries)
    if role:
        names = Coded(labels, np.tile(np.arange(len(labels)), count))
        frame.columns.append(replace(measures[0], heading=role, cells=names))
    frame.columns += measures


def _side_by_side(heading: str, columns: Sequence[CellColumn]) -> CellColumn:
    def woven(arrays: Sequence[Indices]) -> Indices:
        return np.stack(arrays, axis=1).ravel()

    values = Coded.of([value for column in columns for value in column.cells.values])
    offsets = np.cumsum([0, *(len(column.cells.values) for column in columns)])
    codes = woven([values.codes[column.cells.codes + offset] for column, offset in zip(columns, offsets, strict=False)])
    rows, places = woven([column.rows for column in columns]), woven([column.columns for column in columns])
    return CellColumn(heading, Coded(values.values, codes), rows, places)


def _spread_measures(frame: Frame, kind: FileKind) -> None:
    """A column that says 'Units', 'Revenue' and so on tells what the one column of figures holds in each row."""
    columns = frame.columns
    at = next((at for at, column in enumerate(columns) if column.letter and _names_measures(column, kind)), None)
    figures = [c for c, column in enumerate(columns) if column.holds_numbers and c != at]
    if at is None or not figures:
        return
    if not frame.across and any(_is_measure(columns[c].heading, kind) for c in figures[:-1]):
        return
    measures, values = columns[at].texts, columns[figures[-1]]
    others = [column for c, column in enumerate(columns) if c not in (at, figures[-1])]
    others = [filled_down(column) for column in others]
    keys = [column.texts.codes for column in others if not column.holds_numbers or _is_label(column, kind)]
    keys = keys or [np.zeros(len(frame), np.intp)]
    groups, firsts = groups_of(*keys, _occurrences(groups_of(*keys, measures.codes)[0]))
    frame.across[int(columns[at].columns[0])] = "measure"
    frame.columns = others
    frame.keep(firsts)
    for code, measure in enumerate(measures.values):
        own = np.flatnonzero(measures.codes == code)
        source, codes = firsts.copy(), np.full(len(firsts), len(values.cells.values))
        source[groups[own]], codes[groups[own]] = own, values.cells.codes[own]
        cells = Coded([*values.cells.values, None], codes).take(np.arange(len(codes)))
        frame.columns.append(CellColumn(measure, cells, values.rows[source], values.columns[source]))


def _is_label(column: CellColumn, kind: FileKind) -> bool:
    return role_suggested(column.heading, kind) not in (None, *FIGURES)


def _names_measures(column: CellColumn, kind: FileKind) -> bool:
    if column.holds_numbers or len(column.cells.values) > _MOST_MEASURES:
        return False
    names = [name for name in column.texts.values if name and label_key(name) != label_key(column.heading)]
    roles = {role_suggested(name, kind) for name in names} & set(FIGURES)
    is_headed_so = says(column.heading, "measure* metric* kpi* fact* key_figure* kennzahl* values variable scenario")
    return (bool(roles) and is_headed_so) or ("units" in roles and len(roles) > 1)


def _occurrences(groups: Indices) -> Indices:
    """For each entry, how many of its group came before it."""
    order = np.argsort(groups, kind="stable")
    counted = np.empty_like(groups)
    counted[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return counted


def filled_down(column: CellColumn) -> CellColumn:
    """As in a pivot table, a label that is left out is the one above. A few blanks in a full column are gaps."""
    by_row = groups_of(column.rows)[1]
    texts = column.texts
    blank = texts.test(lambda text: not text)
    labels = texts.codes[by_row][~blank[by_row]]
    blanks = len(by_row) - len(labels)
    is_sparse = 4 * blanks >= len(by_row) or len(set(labels.tolist())) == len(labels)
    if not blanks or not is_sparse or np.count_nonzero(np.diff(labels) == 0) >= blanks:
        return column
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    return replace(column, cells=column.cells.take(above))
