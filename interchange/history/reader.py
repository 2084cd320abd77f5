"""From a file's bytes to its preview, its history or its fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from interchange.errors import quoted
from interchange.history.preview import candidate_controls, preview_of
from interchange.history.sales import history_of
from interchange.sales_tables.headings import HISTORY
from interchange.sales_tables.layout import Layout
from interchange.sales_tables.sources import Sent
from interchange.values.numbers import DecimalMark
from solver_core.estimation import DemandFit, FitOptions, History, HistoryPreview, fit_demand
from solver_core.schema.plan import Notice


def preview_history(body: bytes, options: FitOptions | None = None, **sent: Unpack[Sent]) -> HistoryPreview:
    """The first rows of any table, and a guess at the columns that `options` leaves open."""
    layout = Layout.of(body, HISTORY, options or FitOptions(), sent)
    layout.guess()
    return preview_of(layout)


def read_history(
    body: bytes,
    *,
    controls: Sequence[str] = (),
    columns: Sequence[str] = (),
    where: Sequence[str] = (),
    guess: bool = False,
    decimal_mark: DecimalMark | None = None,
    **sent: Unpack[Sent],
) -> History:
    """Sales history from CSV, a workbook or JSON. With `guess`, it is read as its preview proposes.

    Raises `solver_core.InvalidInput`, `TooLarge` or `Unreadable`.
    """
    options = FitOptions(controls=list(controls), columns=list(columns), where=list(where))
    layout = Layout.of(body, HISTORY, options, sent, decimal_mark)
    if guess:
        layout.guess()
    guesses = [f"{quoted(layout.heading(layout.at[name]))} as {name.replace('_', ' ')}" for name in layout.guessed]
    if guess and not controls and not columns:
        layout.controls = {own.heading: c for c, own in candidate_controls(layout, []).items() if own.suggested}
        guesses += [f"{quoted(name)} as a control" for name in layout.controls]
    layout.check()
    history = history_of(layout)
    if not guesses:
        return history
    message = f"The fit takes {', '.join(guesses)}. If that is wrong, name the columns and the controls."
    return replace(history, notices=[Notice(code="columns_guessed", message=message), *history.notices])


def fit_history(
    body: bytes, options: FitOptions | None = None, *, guess: bool = False, **sent: Unpack[Sent]
) -> DemandFit:
    """`read_history`, and then `fit_demand`."""
    given = options or FitOptions()
    history = read_history(body, controls=given.controls, columns=given.columns, where=given.where, guess=guess, **sent)
    return fit_demand(history, given.pool, switching=given.switching, horizon=given.horizon)
