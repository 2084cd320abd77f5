"""Make a table long: the periods, zones or channels that run across become a column."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from interchange.errors import quoted
from interchange.sales.cells import has_digit, is_number
from interchange.sales.coded import Coded
from interchange.sales.frame import Frame
from interchange.sales.headings import PRODUCTS, names_a_total, says
from interchange.sales.period_labels import counts_up, is_period, pattern_of
from interchange.tables.table import heading_key
from solver_core.game.words import listing
from solver_core.schema import CHANNELS

_NOT_UNITS = f"note notes comment comments remark remarks average {PRODUCTS}"
_SUBTOTAL = re.compile("[qh]0( 0)?")


def unpivot(frame: Frame, unused: Sequence[int], has: Collection[str]) -> str | None:
    """The columns of figures become one of units, which stands last. Gives what their headings name, or 'units'."""
    columns = {at: frame.columns[at] for at in unused if not says(frame.columns[at].heading, _NOT_UNITS)}
    figures = {
        at: column.heading
        for at, column in columns.items()
        if column.heading
        and (any(map(is_number, column.sample)) or has_digit(column.heading) or is_period(column.heading))
    }
    figures = {at: name for at, name in figures.items() if not names_a_total(name)} or dict([*figures.items()][:1])
    headings, is_placed = list(figures.values()), {"zone", "period"} <= set(has)
    if figures and "channel" not in has and all(heading_key(heading) in CHANNELS for heading in headings):
        role = "channel"
    elif len(figures) == 1 and (is_placed or not has_digit(headings[0])):
        role = "units"
    elif not figures or is_placed:
        return None
    elif "period" in has:
        role = "zone"
    else:
        role, figures = "period", _run_of_periods(frame, figures)
    if len(set(figures.values())) < len(figures):
        frame.refuse_header(
            "columns", f"Two columns are named {quoted(Counter(headings).most_common()[0][0])}: rename one."
        )
    frame.check()
    count, melted = len(frame), [frame.columns[at] for at in figures]
    frame.keep(np.repeat(np.arange(count), len(melted)))
    cells = Coded.of([column.cells[row] for row in range(count) for column in melted])
    units = replace(melted[0], heading="units", cells=cells, places=np.tile(list(figures), count))
    names = replace(units, heading=role, cells=Coded([*figures.values()], np.tile(np.arange(len(melted)), count)))
    frame.columns += [units] if role == "units" else [names, units]
    return role


def _run_of_periods(frame: Frame, headings: dict[int, str]) -> dict[int, str]:
    """Without those that stand beside the run, such as a cost, or that sum some of them."""
    patterns = {at: pattern_of(heading) for at, heading in headings.items()}
    usual, count = Counter(patterns.values()).most_common(1)[0]
    run = [at for at, pattern in patterns.items() if pattern == usual or count < 2 or 2 * count < len(patterns)]
    within = (at for at in headings if run[0] < at < run[-1] and not _SUBTOTAL.fullmatch(patterns[at]))
    periods = {at: headings[at] for at in sorted({*run, *within})}
    if strangers := [quoted(heading) for at, heading in headings.items() if at not in periods]:
        message = f"Not taken for periods, being unlike the other headings: {listing(strangers)}."
        frame.notice("columns_passed_over", message)
    if not counts_up(labels := [*periods.values()]) and all(is_number(each) and not is_period(each) for each in labels):
        message = "This row seems to hold units: add a row above it with 'zone' and the periods' labels."
        frame.refuse_header("columns", message)
    return periods
