"""From a file's bytes to a long frame of the rows that are wanted, with the roles that are certain."""

from collections.abc import Collection

import numpy as np

from interchange.errors import quoted
from interchange.sales.frame import Frame
from interchange.sales.header import table_in
from interchange.sales.headings import KNOWN
from interchange.sales.kinds import ACTUALS, FileKind
from interchange.sales.log import ReadingLog, choice
from interchange.sales.outlines import lift_price_row, split_outline
from interchange.sales.parameters import HEADINGS, among_rows, pairs_in, ranges_of
from interchange.sales.roles import Roles
from interchange.sales.sources import A_PLAN, Opened, Sent, open_grids
from interchange.sales.unpivot import filled_down, unpivot_periods
from interchange.tables.table import label_key, text_of
from interchange.values.scalars import is_blank
from solver_core.estimation.reading import ReadingOptions
from solver_core.schema import InvalidInput

_NAMED = 20  # values in a message


def open_table(body: bytes, kind: FileKind, options: ReadingOptions, sent: Sent, log: ReadingLog) -> Roles:
    mapping, wanted = pairs_in(options.columns, "columns"), pairs_in(options.where, "where")
    filters = list(dict.fromkeys(heading for heading, _ in wanted))
    named = [*(heading for role, heading in mapping if heading not in ("", HEADINGS) and role != "ignore"), *filters]
    file = open_grids(body, [*KNOWN, *named], sent)
    if kind != ACTUALS and _is_a_plan(file):
        raise InvalidInput.at("rows", A_PLAN)
    frame = Frame(file, table_in(file, kind, named, options, log), log)
    frame.describe()
    frame.leave_out(among_rows(frame.numbers, options.skip_rows, "skip_rows"), "asked")
    _refuse_long_lines(frame)
    if len(frame) and not {"period", "units"} <= {role for role, heading in mapping if frame.find(heading)}:
        ignored = [heading for role, heading in mapping if role == "ignore"]
        unpivot_periods(frame, kind, named, ignored, next((role for role, own in mapping if own == HEADINGS), None))
        lift_price_row(frame)
        split_outline(frame)
    for heading in filters:
        if (at := frame.named(heading, "where")) is not None:
            keep_values(frame, at, [value for name, value in wanted if name == heading])
    _point_out_hidden_rows(frame, options)
    return Roles(frame, kind, options, filters)


def keep_values(frame: Frame, at: int, values: Collection[str]) -> None:
    column = frame.columns[at] = filled_down(frame.columns[at]) if frame.across or at == 0 else frame.columns[at]
    keys = column.texts.map(label_key)
    if absent := [value for value in values if label_key(value) not in keys.values]:
        commonest = np.argsort(-column.texts.counts, kind="stable")[:_NAMED]
        found = ", ".join(quoted(column.texts.values[code]) for code in commonest)
        message = f"No row has {quoted(absent[0])} under {quoted(column.heading)}: use one of {found}."
        raise InvalidInput.at("where", message)
    frame.leave_out(~keys.test(set(map(label_key, values)).__contains__), "where")


def _is_a_plan(file: Opened) -> bool:
    sheets = {grid.sheet for grid in file.grids}
    headings = {text_of(cell) for grid in file.grids[:1] for row in grid.rows[:1] for cell in row.cells}
    is_workbook = sheets >= {"Summary", "Periods"} and bool(sheets & {"Prices", "Profit"})
    return is_workbook or headings >= {"store_sales", "store_demand", "production"}


def _refuse_long_lines(frame: Frame) -> None:
    beyond = [~column.cells.test(is_blank) for column in frame.columns[len(frame.table.header.cells) :]]
    if beyond and not frame.table.sheet and (are_long := np.any(beyond, axis=0)).any():
        frame.ask_to_leave_out(are_long, "Some lines have more values than the header has names.")
        message = "Has more values than the header has names: put quotes around values that hold the separator."
        frame.refuse(are_long, "", None, message)


def _point_out_hidden_rows(frame: Frame, options: ReadingOptions) -> None:
    """They may be filtered out, or only folded away, so they stay until the sender says otherwise."""
    numbers = frame.numbers[frame.rows]
    hidden = np.isin(numbers, frame.table.hidden) & ~among_rows(numbers, options.keep_rows, "keep_rows")
    if hidden.any():
        cause, rows = f"The sheet has hidden rows ({frame.names_of(hidden)})", ranges_of(numbers[hidden])
        frame.log.notice("hidden_rows", f"{cause}, and they are read like the others.")
        choices = [choice("Read them", assumed=True, keep_rows=rows), choice("Leave them out", skip_rows=rows)]
        frame.log.ask("hidden_rows", f"{cause}. Do they count?", choices)
