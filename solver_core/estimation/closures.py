"""When a series did not trade: before it opened, after it closed, for a spell, or on the same days again and again.

A period without sales is a closure only if chance cannot explain it, so a slow seller's zeros stay. It makes no
difference whether such a period has a row with 0 or no row.
"""

import datetime
from dataclasses import dataclass
from math import log

import numpy as np
from scipy.special import bdtrc

from solver_core.estimation.expectation import WEEK
from solver_core.estimation.history import Timeline
from solver_core.estimation.panel import Floats, Indices, Mask
from solver_core.estimation.shape import LEAST_CYCLES

_UNLIKELY = log(1e-6)  # for a spell, of which a history has room for thousands
_UNLIKELY_AT_AN_END = log(1e-4)
_UNLIKELY_WEEKDAY = 1e-4
_INTERMITTENT = 0.15  # with this share of idle periods, a series may idle whatever it sells in the others
_AROUND = 13  # periods that tell the level, and weeks that tell the days of trade
_MOSTLY = 0.75
_FULL_DAY = 5  # lots
_STRAY, _OFF_SEASON = 0.03, 0.2  # of a good period's sales
_LONG_SPELL = 4  # periods
_FIXED_HOLIDAYS = (101, 501, 1225, 1226)  # month and day. One year shows that these are kept


class TradingCalendar:
    """The history's periods, and then those of the forecast."""

    def __init__(self, timeline: Timeline, horizon: int) -> None:
        self.past = timeline.steps[-1] + 1
        self.steps = np.arange(self.past + horizon)
        self.is_daily, year = WEEK in timeline.cycles, max(timeline.cycles, default=0)
        self.least_closure = 2 * WEEK if self.is_daily else 2 if 0 < year <= 12 else 3  # periods, to count as final
        self.first_day: datetime.date | None = None
        self.time_of_year: Indices = self.steps % year if year and self.past >= LEAST_CYCLES * year else self.steps
        self.holidays = np.zeros(len(self.steps), dtype=np.bool_)
        if self.is_daily and (following := timeline.following(1)[0].start):
            self.first_day = following - datetime.timedelta(days=self.past)
            days = np.datetime64(self.first_day) + self.steps
            months = days.astype("datetime64[M]")
            self.time_of_year = 100 * (months.astype(np.intp) % 12 + 1) + (days - months).astype(np.intp) + 1
            self.holidays = np.isin(self.time_of_year, _FIXED_HOLIDAYS)


@dataclass(frozen=True)
class Closures:
    """By period of the calendar."""

    weekly: Mask  # days of the week without trade
    yearly: Mask  # times of the year without trade
    spells: Mask  # all other periods of the history without trade
    opened: int = 0  # the first period with trade, if it opened late
    closed: int | None = None  # the first period without, if it has closed for good

    @property
    def all(self) -> Mask:
        return self.weekly | self.yearly | self.spells


def without_strays(units: Floats, total: Floats) -> Floats:
    """A unit now and then, where there were hundreds, does not make a store open. Unless the `total` is as low."""
    if not ((units > 0) & (units < _STRAY * np.nan_to_num(units).max())).any() or not (total > 0).any():
        return units
    own, of_all = (each / np.quantile(each[each > 0], _MOSTLY) for each in (units, total))
    is_idle = (units == 0) | ((own < _STRAY) & (of_all > _OFF_SEASON))
    idle_around = np.convolve(is_idle, np.ones(_AROUND))[_AROUND // 2 :][: len(units)]
    return np.where((own < _STRAY) & (idle_around > _AROUND // 3), 0.0, units)


def find_closures(
    units: Floats, appeal: Floats, noise: float, calendar: TradingCalendar, chain: Closures | None = None
) -> Closures:
    """`units` are by period of the history, and NaN where they tell nothing. `appeal` is the factor of its prices.

    `chain` has the closures of all series together. Without it, this is that total.
    """
    nothing = np.zeros(len(calendar.steps), dtype=np.bool_)
    if not (units > 0).any():
        return Closures(nothing, nothing, nothing)
    weekly = _closed_weekdays(units, calendar) if calendar.is_daily else nothing
    if chain:
        weekly = weekly | chain.weekly
    known = weekly | chain.all if chain else weekly
    spells, (first, last) = nothing.copy(), np.flatnonzero(units > 0)[[0, -1]]
    for _ in range(2):  # a long closure makes short ones look ordinary
        steps = np.flatnonzero(~(known | spells)[: calendar.past] & ~np.isnan(units) | (units > 0))
        spells[steps] |= _unlikely_spells(units[steps], appeal[steps], noise)
    yearly = _closed_each_year(units, spells, calendar, _LONG_SPELL if chain else 1)
    has_closed = np.flatnonzero(spells & ~yearly).max(initial=0) - last >= _final_closure(units, calendar)
    opened = int(first) if (spells & ~yearly)[:first].any() else 0
    if chain:
        yearly, spells = yearly | chain.yearly, spells | chain.spells
    return Closures(weekly, yearly, spells, opened, int(last) + 1 if has_closed else None)


def _final_closure(units: Floats, calendar: TradingCalendar) -> int:
    """The periods without a sale after which a series has closed: more if it has paused before, or has hardly begun."""
    gaps, least = np.diff(np.flatnonzero(units > 0)), calendar.least_closure
    return int(np.clip(gaps.max(), least, 2 * least)) if len(gaps) >= least else 4 * least


def _closed_weekdays(units: Floats, calendar: TradingCalendar) -> Mask:
    """Of late. A few Sundays with a full day's trade do not make Sunday a day of trade."""
    first, last = np.flatnonzero(units > 0)[[0, -1]]
    for start in (max(first, last + 1 - _AROUND * WEEK), first):  # a slow seller takes longer to tell
        steps = start + np.flatnonzero(~np.isnan(units[start : last + 1]))
        days, idle, sold = (np.bincount(steps % WEEK, each, WEEK) for each in (None, units[steps] == 0, units[steps]))
        shut = (idle >= _MOSTLY * days) & (sold >= _FULL_DAY * (days - idle)) & (days > 1)
        chance = (idle[~shut].sum() + 0.1) / (days[~shut].sum() + 0.2)
        if shut.any() and bdtrc(idle[shut].sum() - 1, days[shut].sum(), chance) < _UNLIKELY_WEEKDAY:
            return np.asarray(shut[calendar.steps % WEEK])
    return np.zeros(len(calendar.steps), dtype=np.bool_)


def _runs(idle: Mask) -> tuple[Indices, Indices]:
    """Where each starts, and the place after its end."""
    edges = np.flatnonzero(np.diff(idle, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _unlikely_spells(units: Floats, appeal: Floats, noise: float) -> Mask:
    """Runs of zeros, judged by a negative binomial at the level beside them, and by how often the series idles."""
    idle, count = units == 0, len(units)
    starts, ends = _runs(idle)
    lengths, is_inner = ends - starts, (starts > 0) & (ends < count)
    sums = np.concatenate([[0.0], np.cumsum(units / appeal)])

    def mean(start: Indices, end: Indices) -> Floats:
        start, end = start.clip(0, count), end.clip(0, count)
        return np.where(end > start, (sums[end] - sums[start]) / np.maximum(end - start, 1), np.inf)

    # The periods that bound a run have sales by definition, so they count only in a series that has just opened.
    level = np.minimum(mean(starts - 1 - _AROUND, starts - 1), mean(ends + 1, ends + 1 + _AROUND))
    level = np.where(np.isfinite(level), level, units[-1] * (units[-1] >= _FULL_DAY))
    spread = max(noise, 0.1) ** 2
    by_level = -np.log1p(spread * np.repeat(level, lengths) * appeal[idle].clip(max=1.0)) / spread
    own = lengths * is_inner
    share = (own.sum() - own) / (np.count_nonzero(units) + own.sum() - own)
    by_habit = np.log(np.where(share >= _INTERMITTENT, share, 1e-300))
    run = np.repeat(np.arange(len(starts)), lengths)
    chance = np.bincount(run, np.maximum(by_level, by_habit[run]), len(starts))
    idle[idle] = (chance < np.where(is_inner, _UNLIKELY, _UNLIKELY_AT_AN_END))[run]
    return np.asarray(idle)


def _closed_each_year(units: Floats, spells: Mask, calendar: TradingCalendar, shortest: int) -> Mask:
    """The times of year that never had trade, in spells of which a part came round again."""
    times, past = calendar.time_of_year, calendar.past
    never = ~np.isin(times, times[:past][units > 0])
    repeats = np.bincount(times, spells)[times] + calendar.holidays > 1
    recurring = np.zeros(len(times), dtype=np.bool_)
    starts, ends = _runs(seeds := spells & never & repeats)
    if (ends - starts >= shortest).any():
        for start, end in zip(*_runs(~(units > 0)), strict=True):
            recurring[start:end] = seeds[start:end].sum() >= shortest
    return never & np.isin(times, times[recurring & spells])
