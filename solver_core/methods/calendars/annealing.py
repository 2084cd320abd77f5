"""A calendar with a high value, by annealing on its events. The rows are held by an augmented Lagrangian."""

from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.methods.calendars.dual import Problem
from solver_core.methods.calendars.layout import Layout
from solver_core.runtime.clock import Clock
from solver_core.runtime.compiled import Flags, Floats, Ints, Record, Records, inner, kernel, record_type, records

# `wall` is what each unit of negative slack costs besides.
_ROW = record_type("slack multiplier stiffness wall")
_ENTRY = record_type("weight", "row quantity")
_DRAWS = 9  # random numbers for a move
_MOVES_AT_ONCE = 50_000


class _Rules(NamedTuple):
    allowed: Flags  # [series, period, deal]
    lengths: Ints  # [series, deal, least or most]
    under_way: Ints  # [series, the deal or its periods so far]
    min_gap: Ints  # [series], as is the next
    max_periods: Ints
    today: Ints  # [series, period]
    partners: Ints  # [series, a few]: others at its retailer, with which it may change places
    scale: Floats


class _Values(NamedTuple):
    fixed: Floats  # [node, deal, the value and then each quantity], as is the next
    slope: Floats
    most_left: Floats  # [node, deal]
    links: Records
    first_link: Ints  # [series × deal + 1]
    entries: Records  # of _ENTRY
    first_entry: Ints  # [node + 1]


class _State(NamedTuple):
    deal: Ints  # [series, period]
    left: Floats  # [node]
    rows: Records  # of _ROW
    wall: Floats  # [series]: what it costs to be left a share outside its range, for each unit


class Annealer:
    def __init__(
        self,
        layout: Layout,
        problem: Problem,
        most_left: Floats,
        scale: Floats,
        weight: Floats,
        random: np.random.Generator,
    ) -> None:
        """`weight` says how much each row matters, where not all can be kept."""
        self._layout, self._problem, self._random, self._most_left = layout, problem, random, most_left
        (series, periods, deals), count = layout.allowed.shape, problem.quantities.fixed.shape[-1]
        self.last = layout.today  # where the last search ended, whether or not that keeps the rows
        allowed, by_node = layout.allowed & (most_left > -np.inf), problem.matrix.tocsc()
        self._rules = _rules_of(layout, most_left)._replace(partners=_partners(layout, random), scale=scale)
        fixed, slope = (
            np.concatenate([value[..., None], quantities], axis=-1).reshape(series * periods, deals, -1)
            for value, quantities in zip(problem.value, problem.quantities, strict=True)
        )
        quantity = np.tile(np.arange(count), series * periods).repeat(np.diff(by_node.indptr))
        self._values = _Values(
            fixed,
            slope,
            most_left.reshape(-1, deals),
            layout.links,
            np.searchsorted(layout.links["series"] * deals + layout.links["deal"], np.arange(series * deals + 1)),
            records(_ENTRY, by_node.nnz, weight=by_node.data, row=by_node.indices, quantity=1 + quantity),
            by_node.indptr[::count].astype(np.int64),
        )
        # How far a deal moves each row, and what a period of the series in it earns.
        amounts = problem.quantities.fixed + problem.quantities.slope
        step = np.abs(amounts - amounts[:, :, :1]).max(axis=2, where=allowed[..., None], initial=0.0)
        weights, present = abs(problem.matrix), abs(problem.matrix.sign())
        step = np.maximum(step, 0.05 * np.abs(amounts[:, :, 0])).ravel()
        self._unit = np.maximum((weights @ step) / np.maximum(present @ (step > 0), 1), 1e-100)
        self._row_scale = weight * (present @ scale.repeat(periods * count)) / present.sum(axis=1)

    def search(self, start: Ints, multipliers: Floats, heat: float, moves_a_node: int, clock: Clock) -> Ints | None:
        """The best calendar found that keeps all rows. `start` must keep the pins, the lengths and the gaps."""
        rows = records(_ROW, len(multipliers), multiplier=multipliers)
        state = _State(start.copy(), np.empty(start.size), rows, np.empty(len(start)))
        best, most = (start, self.value(start)) if self.keeps(start) else (None, -np.inf)
        sweeps, ending = tuning.ANNEALING_SWEEPS
        moves = max(moves_a_node * start.size // (sweeps + ending), min(moves_a_node, 200), 1)
        temperatures = np.geomspace(heat, tuning.ANNEALING_TEMPERATURES[1], sweeps)
        stiffness = np.r_[
            np.geomspace(*tuning.ANNEALING_STIFFNESS, sweeps), np.full(ending, tuning.ANNEALING_STIFFNESS[1])
        ]
        walls = np.r_[np.zeros(sweeps), np.geomspace(0.01, 1e4, ending)]
        for sweep, (stiff, wall) in enumerate(zip(stiffness, walls, strict=True)):
            if clock.hurried and sweep < sweeps:
                continue
            rows["stiffness"], rows["wall"] = (
                stiff * self._row_scale / self._unit**2,
                wall * self._row_scale / self._unit,
            )
            state.wall[:], state.left[:] = (10 + wall) * self._rules.scale, self._layout.left(state.deal).ravel()
            rows["slack"] = self.slack(state.deal)
            if sweep >= sweeps + ending // 2:  # what slack is left may now be used up
                rows["multiplier"] /= 2
            values = self._with_rows((rows["multiplier"] > 0) | (rows["slack"] < tuning.ROWS_IN_REACH * self._unit))
            for done in range(0, moves, _MOVES_AT_ONCE):
                clock.checkpoint()
                draws = self._random.random((min(moves - done, _MOVES_AT_ONCE), _DRAWS))
                scratch = np.empty((4, start.shape[1]), dtype=np.int64)
                _anneal(self._rules, values, state, temperatures[min(sweep, sweeps - 1)], draws, scratch)
            if sweep < sweeps:
                rows["multiplier"] = np.maximum(
                    rows["multiplier"] - tuning.ANNEALING_STEP * rows["stiffness"] * rows["slack"], 0
                )
            if (
                rows["slack"].min(initial=0.0) >= 0
                and (value := self.value(state.deal)) > most
                and self.keeps(state.deal)
            ):
                best, most = state.deal.copy(), value
        self.last = state.deal
        return best

    def value(self, deal: Ints) -> float:
        return float(self._amounts(deal)[..., 0].sum())

    def quantities(self, deal: Ints) -> Floats:
        """[series, period, quantity]."""
        return self._amounts(deal)[..., 1:]

    def slack(self, deal: Ints) -> Floats:
        return np.asarray(self._problem.matrix @ self.quantities(deal).ravel() - self._problem.floors)

    def keeps(self, deal: Ints, rows: Flags | slice = slice(None)) -> bool:
        """These rows, and the range of customers that each series may be left."""
        left, most = self._layout.left(deal), np.take_along_axis(self._most_left, deal[..., None], 2)[..., 0]
        return bool(((left >= -1e-9) & (left <= most + 1e-9)).all() and (self.slack(deal)[rows] >= 0).all())

    def _with_rows(self, in_reach: Flags) -> _Values:
        """Most of a move's time goes to the rows, and most rows are far from binding."""
        kept = in_reach[self._values.entries["row"]]
        return self._values._replace(
            entries=self._values.entries[kept], first_entry=np.r_[0, kept.cumsum()][self._values.first_entry]
        )

    def _amounts(self, deal: Ints) -> Floats:
        at, left = (np.arange(deal.size), deal.ravel()), self._layout.left(deal).reshape(-1, 1)
        return np.asarray(self._values.fixed[at] + self._values.slope[at] * left).reshape(*deal.shape, -1)


def keeps_events(layout: Layout, most_left: Floats, deal: Ints) -> bool:
    """Whether it keeps the pins, the lengths and the gaps."""
    rules = _rules_of(layout, most_left)
    return all(_is_allowed(rules, series, calendar) for series, calendar in enumerate(deal))


def _rules_of(layout: Layout, most_left: Floats) -> _Rules:
    allowed, none = layout.allowed & (most_left > -np.inf), np.zeros((0, 0), dtype=np.int64)
    own = layout.lengths, layout.under_way, layout.min_gap, layout.max_periods, layout.today
    return _Rules(allowed, *own, partners=none, scale=np.zeros(0))


def _partners(layout: Layout, random: np.random.Generator) -> Ints:
    """Half are any at its retailer, and half are those that it takes from, if there are any."""
    count, links = tuning.ANNEALING_PARTNERS, layout.links
    order, series = np.argsort(layout.retailer, kind="stable"), len(layout.retailer)
    first, sizes = (
        np.searchsorted(layout.retailer[order], layout.retailer),
        np.bincount(layout.retailer)[layout.retailer],
    )
    partners = order[first[:, None] + random.integers(sizes[:, None], size=(series, count))]
    links = links[links["series"] != links["target"]]
    first = np.searchsorted(links["series"], np.arange(series + 1))
    (taking,) = np.nonzero(np.diff(first))
    chosen = random.integers(first[taking, None], first[taking + 1, None], size=(len(taking), count // 2))
    partners[taking, : count // 2] = links["target"][chosen]
    return np.asarray(partners)


@kernel
def _anneal(rules: _Rules, values: _Values, state: _State, temperature: float, draws: Floats, scratch: Ints) -> None:
    periods, trial, other_trial, before, other_before = scratch.shape[1], scratch[0], scratch[1], scratch[2], scratch[3]
    for move in range(len(draws)):
        draw = draws[move]
        series = int(draw[0] * len(state.deal))
        other = rules.partners[series, int(draw[1] * rules.partners.shape[1])] if draw[2] > 0.75 else series
        for t in range(periods):
            trial[t] = before[t] = state.deal[series, t]
            other_trial[t] = other_before[t] = state.deal[other, t]
        if other == series:
            _change_an_event(rules, series, trial, draw)
        else:
            _change_places(rules, series, trial, other, other_trial, draw)
        if not _is_allowed(rules, series, trial) or (other != series and not _is_allowed(rules, other, other_trial)):
            continue
        gain = _set(values, state, series, trial) + (
            _set(values, state, other, other_trial) if other != series else 0.0
        )
        if gain < temperature * rules.scale[series] * np.log(draw[8] + 1e-300):
            _set(values, state, other, other_before)
            _set(values, state, series, before)


@inner
def _change_an_event(rules: _Rules, series: int, trial: Ints, draw: Floats) -> None:
    """Drop one, add one, move one anywhere, move one a little, or do as today for a while."""
    periods, kind, anywhere = len(trial), draw[2] / 0.75 % 1, int(draw[4] * len(trial))
    first, stop = _event_near(trial, int(draw[3] * periods))
    offers = 0
    while offers + 1 < rules.lengths.shape[1] and rules.lengths[series, offers + 1, 0]:
        offers += 1
    if not offers:
        return
    if kind > 0.97:
        for t in range(anywhere, min(anywhere + 1 + int(draw[5] * 8), periods)):
            trial[t] = rules.today[series, t]
        return
    going = rules.under_way[series, 0]
    if going > 0 and kind > 0.92:  # let it go on for another while
        longest = min(rules.lengths[series, going, 1], periods)
        _place(rules, series, trial, going, 0, int(draw[6] * (longest + 1)), draw[7])
        return
    deal = trial[first] if first < stop and draw[5] < 0.5 and kind > 0.25 else 1 + int(draw[5] * 2 % 1 * offers)
    least, most = rules.lengths[series, deal, 0], min(rules.lengths[series, deal, 1], periods)
    length = (
        stop - first if deal == trial[first] and draw[6] < 0.5 else least + int(draw[6] * 2 % 1 * (most - least + 1))
    )
    if not 0.08 < kind <= 0.25:
        _clear(trial, first, stop)
    if kind > 0.08:
        nearby = first + int(draw[4] * 5) - 2
        _place(rules, series, trial, deal, nearby if kind > 0.55 and first < stop else anywhere, length, draw[7])


@inner
def _change_places(rules: _Rules, series: int, trial: Ints, other: int, other_trial: Ints, draw: Floats) -> None:
    """An event of each begins where the other's did. Or one takes the other's place, and that is dropped."""
    first, stop = _event_near(trial, int(draw[3] * len(trial)))
    other_first, other_stop = _event_near(other_trial, int(draw[4] * len(trial)))
    deal, other_deal = trial[first], other_trial[other_first]
    if not deal or not other_deal:
        return
    _clear(other_trial, other_first, other_stop)
    if draw[5] < 0.8:
        _clear(trial, first, stop)
        _place(rules, other, other_trial, other_deal, first, other_stop - other_first, draw[6])
    _place(rules, series, trial, deal, other_first, stop - first, draw[7])


@inner
def _event_near(calendar: Ints, period: int) -> tuple[int, int]:
    """The first period and the stop of the next one, going round. They are equal if there is none."""
    for step in range(len(calendar)):
        first = stop = (period + step) % len(calendar)
        if calendar[first]:
            while first and calendar[first - 1] == calendar[stop]:
                first -= 1
            while stop < len(calendar) and calendar[stop] == calendar[first]:
                stop += 1
            return first, stop
    return period, period


@inner
def _clear(calendar: Ints, first: int, stop: int) -> None:
    for t in range(first, stop):
        calendar[t] = 0


@inner
def _place(rules: _Rules, series: int, calendar: Ints, deal: int, first: int, length: int, draw: float) -> None:
    """Events that are in its way go, and so do others while there are too many."""
    periods, gap, count = len(calendar), rules.min_gap[series], length
    if length > periods:
        return
    first = min(max(first, 0), periods - length)
    for t in range(max(first - gap, 0), min(first + length + gap, periods)):
        if calendar[t]:
            whole = gap or rules.lengths[series, calendar[t], 0] > 1
            start, stop = _event_near(calendar, t) if whole else (t, t + 1)
            _clear(calendar, start, stop)
    for t in range(periods):
        count += calendar[t] > 0
    while count > max(rules.max_periods[series], length):
        start, stop = _event_near(calendar, int(draw * periods))
        stop = start + 1 if stop - start > rules.lengths[series, calendar[start], 0] else stop
        _clear(calendar, start, stop)
        count -= stop - start
    _clear(calendar, first, first + length)
    for t in range(first, first + length):
        calendar[t] = deal


@inner
def _is_allowed(rules: _Rules, series: int, calendar: Ints) -> bool:
    gap, going, first = rules.min_gap[series], rules.under_way[series, 0], -rules.under_way[series, 1]
    free_from = first
    for t in range(-1 if going else 0, len(calendar)):
        deal = going if t < 0 else calendar[t]
        if t >= 0 and not rules.allowed[series, t, deal]:
            return False
        if t + 1 < len(calendar) and calendar[t + 1] == deal:
            continue
        if deal:
            least, most, length = rules.lengths[series, deal, 0], rules.lengths[series, deal, 1], t + 1 - first
            events = 1 if gap else (length + most - 1) // most
            if first < free_from or not events * least <= length <= events * most:
                return False
            free_from = t + 1 + gap
        first = t + 1
    return True


@inner
def _set(values: _Values, state: _State, series: int, calendar: Ints) -> float:
    """Give the series this calendar. Returns what that gains, less the penalties."""
    periods, deals, gain = len(calendar), values.fixed.shape[1], 0.0
    for t in range(periods):
        old, new = state.deal[series, t], calendar[t]
        if old == new:
            continue
        gain += _update(values, state, series, t, new, 0.0)
        for deal, sign in ((old, 1.0), (new, -1.0)):
            for i in range(values.first_link[series * deals + deal], values.first_link[series * deals + deal + 1]):
                link = values.links[i]
                then = t + link.after
                if then < periods:
                    gain += _update(values, state, link.target, then, state.deal[link.target, then], sign * link.share)
    return gain


@inner
def _update(values: _Values, state: _State, series: int, t: int, new: int, more: float) -> float:
    node, old = series * state.deal.shape[1] + t, state.deal[series, t]
    was, left = state.left[node], state.left[node] + more
    state.deal[series, t], state.left[node] = new, left
    fixed, slope, most = values.fixed[node], values.slope[node], values.most_left[node]
    gain = fixed[new, 0] + slope[new, 0] * left - fixed[old, 0] - slope[old, 0] * was
    gain -= state.wall[series] * (max(-left, left - most[new], 0.0) - max(-was, was - most[old], 0.0))
    for i in range(values.first_entry[node], values.first_entry[node + 1]):
        entry = values.entries[i]
        own = entry.quantity
        change = fixed[new, own] + slope[new, own] * left - fixed[old, own] - slope[old, own] * was
        if change:
            row = state.rows[entry.row]
            gain += _penalty(row, row.slack) - _penalty(row, row.slack + entry.weight * change)
            row.slack += entry.weight * change
    return float(gain)


@inner
def _penalty(row: Record, slack: float) -> float:
    if slack * row.stiffness >= row.multiplier:
        return float(-row.multiplier * row.multiplier / (2 * row.stiffness))
    return float(slack * (row.stiffness * slack / 2 - row.multiplier) - row.wall * min(slack, 0.0))
