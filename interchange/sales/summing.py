"""Sum the entries that share a zone, a channel and a period, and tell running totals from sales."""

import numpy as np

from interchange.sales.coded import Floats, Indices, groups_of, repeats_in
from interchange.sales.headings import FIGURES, says
from interchange.sales.log import choice
from interchange.sales.period_labels import is_date
from interchange.sales.products import are_order_lines
from interchange.sales.table import KEYS, SalesTable
from interchange.tables.table import label_key, text_of
from solver_core.schema.wording import either

_SUMMED = ("units", "market_size", "stock")
_RUNNING = "cumulative cum cumul* kumul* acumul* running ytd mtd to_date"
_RISES_TO_ASK, _RISES_TO_STOP = 3, 11  # in a row, in every zone


def sum_up(table: SalesTable) -> None:
    """Prices and terms are weighted by the units sold. Of a stock, only the last count in a period holds."""
    keys = [table.labels[role].codes for role in KEYS]
    if not repeats_in(*keys):
        return
    _settle_repeats(table)
    groups, firsts = groups_of(*(table.labels[role].codes for role in KEYS))
    if not (shared := np.bincount(groups)[groups] > 1).any():
        return
    table.frame.note(shared, "summed")
    cause = f"{shared.sum():,} rows share their zone, period and channel with others ({table.frame.names_of(shared)})"
    table.log.notice("rows_summed", f"{cause}. They are summed, at the price weighted by units.")
    if "stock" in table.figures:
        times = table.figures["time"] + (np.arange(len(table)) / len(table) if are_order_lines(table.roles) else 0)
        latest = np.full(len(firsts), -np.inf)
        np.maximum.at(latest, groups, times)
        table.figures["stock"][times < latest[groups]] = np.nan
    sold, alike = np.fmax(table.figures["units"], 0), np.ones(len(table))
    figures = {
        name: _sums(groups, own) if name in _SUMMED else _means(groups, own, sold if name in FIGURES else alike)
        for name, own in table.figures.items()
    }
    table.keep(firsts)
    table.figures = figures


def undo_running_totals(table: SalesTable, times: Floats) -> None:
    """Where each row has the units so far, in the season or in the year, they become its period's own."""
    roles, units = table.roles, table.figures["units"]
    if table.options.cumulative is False or not len(known := np.flatnonzero(~np.isnan(units + times))):
        return
    places = [roles[role].texts.codes[known] for role in KEYS[:-1] if role in roles]
    series = groups_of(np.zeros(len(known), np.intp), *places)[0]
    by_time = np.lexsort((times[known], series))
    order, follows = known[by_time], np.diff(series[by_time], prepend=-1) == 0
    later, earlier = order[follows], order[np.flatnonzero(follows) - 1]
    runs_on = units[later] >= units[earlier] / 2  # or a new year has begun
    later, earlier = later[runs_on], earlier[runs_on]
    if not table.options.cumulative and not _are_running_totals(table, later, earlier, int(np.count_nonzero(~runs_on))):
        return
    takings, starts = units * table.figures["price"], order[~follows]
    units[later] -= units[earlier]
    if "price" not in roles:
        table.figures["price"][later] = (takings[later] - takings[earlier]) / np.where(
            units[later] > 0, units[later], np.nan
        )
    for start, own in zip(starts, np.split(order, np.flatnonzero(~follows)[1:]), strict=True):
        if len(own) > 2 and units[start] > 5 * np.median(units[own[1:]]):  # it holds periods before the file's first
            units[start] = np.nan
    table.log.notice("running_totals", "The units are running totals, so each period sells its rise over the last.")


def _are_running_totals(table: SalesTable, later: Indices, earlier: Indices, restarts: int) -> bool:
    """So they are if their heading says it. If they only look it, that is asked."""
    units = table.figures["units"]
    rises, count = units[later] - units[earlier], len(np.setdiff1d(earlier, later))
    if not len(rises) or np.mean(rises < 0) > 0.02 or 10 * restarts > len(rises):
        return False
    is_named = "units" in table.roles and says(table.roles["units"].heading, _RUNNING)
    run = len(rises) / count
    # A running total rises by about its first figure in each period, and a growing market by far less.
    looks_so = np.mean(rises > 0) > 0.8 and np.median(rises / np.fmax(units[earlier], 1e-9)) > 0.5 / run
    if not is_named and not (looks_so and run >= _RISES_TO_ASK):
        return False
    is_needed = not is_named and run >= _RISES_TO_STOP and table.roles.kind.is_fitted
    choices = [
        choice("Running totals", assumed=is_named, cumulative="true"),
        choice("Each period's own sales", assumed=not (is_named or is_needed), cumulative="false"),
    ]
    table.log.ask("cumulative", "The units only ever rise. What are they?", choices)
    if is_needed:
        remedy = either("say cumulative=true, or cumulative=false", "say whether they are")
        table.log.refuse("cumulative", f"The units only ever rise, as running totals do: {remedy}.")
        table.check()
    if not is_named and "period" in table.roles.kind.needs:  # a forecast may well grow
        table.log.notice("units_only_rise", "The units only ever rise. If they are running totals, say so.")
    return is_named


def _settle_repeats(table: SalesTable) -> None:
    """Order lines may be alike. In other files, rows that nothing tells apart may have been exported twice."""
    roles, frame, choice_made = table.roles, table.frame, table.options.repeats
    if choice_made == "sum" or (not choice_made and (table.are_lines or are_order_lines(roles))):
        return
    figures = {*(at for role, at in roles.at.items() if role in FIGURES), *roles.controls.values()}
    words = [
        own
        for at, own in enumerate(frame.columns)
        if at not in figures and (at in roles.at.values() or not own.holds_figures)
    ]
    keys = [column.texts.map(label_key).codes for column in words] or [np.zeros(len(table), np.intp)]
    if choice_made == "last":
        is_last = np.zeros(len(table), bool)
        is_last[len(table) - 1 - groups_of(*(key[::-1] for key in keys))[1]] = True
        table.leave_out(~is_last, "replaced")
        return
    alike = [*keys, *(np.unique(table.figures[name], return_inverse=True)[1] for name in ("units", "price"))]
    repeats, copies = repeats_in(*keys), repeats_in(*alike)
    # Weeks without a year come round again, and a plan's actual sales are corrected by a later row.
    is_undated = "period" in roles and not roles["period"].mostly(lambda cell: is_date(text_of(cell)))
    is_few = 4 * repeats <= len(table)
    if repeats and (2 * copies > repeats or (is_undated and not is_few) or (is_few and "time" in table.figures)):
        _refuse_repeats(table, alike if 2 * copies > repeats else keys)


def _refuse_repeats(table: SalesTable, keys: list[Indices]) -> None:
    frame, (same, firsts) = table.frame, groups_of(*keys)
    again = firsts[same] != np.arange(len(table))
    choices = [choice("Add them up", repeats="sum"), choice("Take the last of them", repeats="last")]
    table.log.ask(
        "repeats", f"Some rows repeat an earlier one's zone and period ({frame.names_of(again)}). What then?", choices
    )
    remedy = "give each zone, period and channel once, with its year if there are several"
    remedy += either(", or say repeats=sum or repeats=last", "")
    role = "channel" if "channel" in table.roles else "period"
    table.refuse(again, role, lambda entry: f"Duplicate of {frame.name_of(firsts[same[entry]])}: {remedy}.")
    table.check()


def _sums(groups: Indices, figures: Floats) -> Floats:
    known = np.bincount(groups, ~np.isnan(figures)) > 0
    return np.where(known, np.bincount(groups, np.nan_to_num(figures)), np.nan)


def _means(groups: Indices, figures: Floats, weights: Floats) -> Floats:
    """Where nothing has weight, all count alike. Equal figures give that very figure."""
    known = ~np.isnan(figures)
    weights = np.where(np.bincount(groups, weights * known)[groups] > 0, weights, 1.0) * known
    lowest = np.full(groups.max() + 1, np.nan)
    np.fmin.at(lowest, groups, figures)
    above = np.bincount(groups, weights * np.nan_to_num(figures - lowest[groups]))
    return lowest + above / np.maximum(np.bincount(groups, weights), 1e-300)
