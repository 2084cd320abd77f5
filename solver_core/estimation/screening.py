"""Set aside what shows no demand, before the fit: wild figures, returns, and periods without trade."""

from dataclasses import replace

import numpy as np

from solver_core.estimation import wild_cells
from solver_core.estimation.cells import Cells
from solver_core.estimation.closures import Closures, TradingCalendar, find_closures, without_strays
from solver_core.estimation.expectation import Expectation, expect
from solver_core.estimation.history import History
from solver_core.estimation.panel import Floats, Indices, Mask, Panel, totals
from solver_core.estimation.results import Reason
from solver_core.estimation.set_aside import SetAsideLog


class Screening:
    """`panel` is what is left to fit. `closed` and `idle` say where and when a forecast has no trade."""

    def __init__(self, history: History, panel: Panel, promotions: Mask, horizon: int, keep: str) -> None:
        self._whole, self._cycles = panel, history.timeline.cycles
        self._calendar = TradingCalendar(history.timeline, horizon)
        self.log = SetAsideLog(history, self._calendar.first_day, keep)
        self.closed: set[tuple[int, int]] = set()  # zones and channels
        self.idle: dict[tuple[int, int], Mask] = {}  # by zone and channel: [period of the forecast]
        self._offered, self._wholesale = panel.offered.copy(), panel.wholesale.copy()
        self._unknown = np.zeros(len(panel.zone), dtype=np.bool_)  # [market]
        cells = Cells.of(panel, promotions)
        self._screen_wholesale_prices(cells)
        self._screen_figures(cells)
        left = replace(
            panel, offered=self._offered, units=panel.units.clip(min=0) * self._offered, wholesale=self._wholesale
        )
        # The channels share their customers, so one unknown figure spoils the whole market.
        usable = ~self._unknown & self._offered.any(axis=1)
        self.panel = left.select(usable) if usable.any() else replace(panel, units=panel.units.clip(min=0))

    def _screen_wholesale_prices(self, cells: Cells) -> None:
        cells = cells.select(self._wholesale[cells.market, cells.channel] > 0)
        prices = self._wholesale[cells.market, cells.channel]
        wild = wild_cells.slipped(wild_cells.detachment(cells, prices))
        wild = self._note(cells, wild, "wild_wholesale_price", prices, cells.running(prices))
        self._wholesale[cells.market[wild], cells.channel[wild]] = np.nan

    def _screen_figures(self, every: Cells) -> None:
        whole = self._whole
        far = wild_cells.detachment(every, every.price)
        bad = self._note(every, every.units < 0, "returns", whole.units[every.market, every.channel])
        slips = wild_cells.slipped(far) & ~bad
        bad |= self._note(every, slips, "wild_price", every.price, every.price / np.exp(far))
        cells, far = every.select(~bad), far[~bad]
        if not len(cells):
            return
        expected = expect(cells, far == 0, self._cycles)
        units = whole.units[cells.market, cells.channel]
        prices, sizes = wild_cells.unanswered_prices(cells, far, expected), wild_cells.wild_sizes(cells, expected)
        others = wild_cells.wild_units(cells, expected, self._cycles) & ~prices & ~sizes
        wild = self._note(cells, prices, "wild_price", cells.price, cells.price / np.exp(far))
        wild |= self._note(cells, sizes & ~prices, "wild_market_size", cells.size, cells.running(cells.size))
        wild |= self._note(cells, others, "wild_units", units, units / np.exp(expected.residual))
        self._unknown[every.market[bad]] = self._unknown[cells.market[wild]] = True
        self._screen_closures(
            cells, expected, wild | _explained_by_controls(cells), every.select(bad & (every.units != 0))
        )

    def _note(self, cells: Cells, found: Mask, reason: Reason, values: Floats, usual: Floats | None = None) -> Mask:
        """Those of the cells found that the caller does not keep."""
        found = found.copy()
        for cell in np.flatnonzero(found).tolist():
            figures = float(values[cell]), None if usual is None else float(usual[cell])
            found[cell] = self.log.add(reason, *self._place(cells, cell), cells.period[cell : cell + 1], *figures)
        return found

    def _place(self, cells: Cells, cell: int) -> tuple[int, int]:
        return int(self._whole.zone[cells.market[cell]]), int(cells.channel[cell])

    def _screen_closures(self, cells: Cells, expected: Expectation, silent: Mask, bad: Cells) -> None:
        """`silent` and `bad` cells tell nothing about whether there was trade."""
        calendar, sold = self._calendar, (cells.units > 0) & ~silent
        total = np.bincount(cells.period, cells.units.clip(min=0) * ~silent, calendar.past).astype(np.float64)
        unsure = np.concatenate([cells.period[silent], bad.period])
        total[unsure[total[unsure] == 0]] = np.nan
        launch = int(self._whole.period.min())  # a range's history may begin before this product's
        total[:launch] = np.nan
        appeal = np.exp(expected.effect.clip(-20, 20))
        mean_appeal = np.ones(calendar.past)
        mean_appeal[cells.period] = (
            (totals(appeal, cells.period)[cells.period]) / np.bincount(cells.period)[cells.period]
        )
        chain = find_closures(without_strays(total, total), mean_appeal, _usual_noise(expected.noise[sold]), calendar)
        self.log.have_all_stopped = chain.closed is not None
        for own in cells.each_series():
            units, own_appeal, periods = np.zeros(calendar.past), np.ones(calendar.past), cells.period[own]
            units[:launch] = np.nan
            units[periods] = np.where(silent[own], np.nan, cells.units[own].clip(min=0))
            units[bad.period[bad.series == cells.series[own.start]]] = np.nan
            units, own_appeal[periods] = without_strays(units, total), appeal[own]
            if units.all():
                continue
            closures = find_closures(units, own_appeal, _usual_noise(expected.noise[own][sold[own]]), calendar, chain)
            zone, channel = self._place(cells, own.start)
            aside = self._note_closures(zone, channel, closures, units == 0, periods)
            self._offered[cells.market[own][aside[periods]], channel] = False

    def _note_closures(self, zone: int, channel: int, closures: Closures, idle: Mask, rows: Indices) -> Mask:
        """[period of the history]: those set aside. One without a row is named only if it shapes the forecast."""
        past, steps = self._calendar.past, self._calendar.steps[: self._calendar.past]
        has_row, aside = np.isin(steps, rows), np.zeros(past, dtype=np.bool_)
        ahead = np.zeros(len(self._calendar.steps) - past, dtype=np.bool_)
        kinds: list[tuple[Reason, Mask, Mask | bool]] = [
            ("closed", steps >= (closures.closed or past), True),
            ("not_yet_open", (steps < closures.opened) & has_row, False),
            ("closed_weekday", closures.weekly[:past] & (steps >= closures.opened), closures.weekly[past:]),
            ("closed_each_year", closures.yearly[:past], closures.yearly[past:]),
        ]
        left = idle & (has_row | (steps >= closures.opened))  # the years before an opening are no off-season
        for reason, found, later in kinds:
            if (own := found & left).any() and self.log.add(reason, zone, channel, steps[own]):
                aside |= own
                ahead |= later
                if reason == "closed":
                    self.closed.add((zone, channel))
            left &= ~found
        spells = np.flatnonzero(closures.spells[:past] & has_row & left)
        for spell in np.split(spells, np.flatnonzero(np.diff(np.cumsum(~idle)[spells])) + 1):
            if len(spell):
                aside[spell] = self.log.add("no_trade", zone, channel, spell)
        self.idle[zone, channel] = ahead
        return aside


def _usual_noise(noise: Floats) -> float:
    return float(np.median(noise)) if len(noise) else 1.0


def _explained_by_controls(cells: Cells) -> Mask:
    """Cells with a control, such as 'closed', under which nothing ever sold. The fit has its own word on those."""
    is_set = cells.terms != 0
    return np.asarray(is_set[:, ~is_set[cells.units > 0].any(axis=0)].any(axis=1))
