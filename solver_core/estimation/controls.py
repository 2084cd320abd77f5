"""What each control is in a normal period, and which are promotions."""

from dataclasses import replace

import numpy as np

from solver_core.estimation.history import Control, History
from solver_core.estimation.panel import FIRST_CONTROL, Floats, Indices, Panel, totals
from solver_core.estimation.shape import repeats_by
from solver_core.schema.plan import Notice

_NEAR = 0.25  # of a control's range


class Controls:
    """A control is normally 0, or else is held at its latest value. In a forecast, it may follow the calendar."""

    def __init__(self, history: History, panel: Panel, forecasts: bool) -> None:
        self._controls, self._panel = history.controls, panel
        self._periods, index = np.unique(panel.period, return_inverse=True)
        self._means = totals(panel.controls.sum(axis=1), index) / totals(panel.offered.sum(axis=1), index)[:, None]
        values = panel.controls[panel.offered]
        lowest, highest, off = values.min(axis=0), values.max(axis=0), (values == 0).mean(axis=0)
        promotional = np.array([control.role == "promotion" for control in self._controls], dtype=np.bool_)
        numeric = np.array([control.value is None for control in self._controls], dtype=np.bool_)
        self._held = numeric & (np.maximum(lowest, -highest) > _NEAR * (highest - lowest))
        if forecasts:  # a temperature passes through 0, but that is not its normal state
            self._held |= numeric & ~promotional & (off < 0.1)
        self._cycles = self._calendar(history.timeline.cycles) if forecasts else {}
        plain = np.array([c.role is None and c.column not in self._cycles for c in self._controls], dtype=np.bool_)
        self.promotions = ~self._held & (lowest >= 0) & (highest > 0) & (promotional | (plain & (off >= 0.5)))
        self._normal = self._means[-1] * self._held

    @property
    def follow_calendar(self) -> bool:
        return bool(self._cycles)

    @property
    def count_time(self) -> bool:
        """Whether one, such as a year, only ever rises or falls. It then stands for the trend."""
        changes = np.diff(self._means[:, self._held], axis=0)
        noise = 1e-9 * np.abs(self._normal[self._held])
        return bool(((changes > noise).any(axis=0) != (changes < -noise).any(axis=0)).any())

    def centred(self, by_zone: bool) -> Panel:
        """The panel, with each control counted from its normal value: each zone's own, or else their mean."""
        panel = self._panel
        if not self._held.any():
            return panel
        features = panel.features.copy()
        for markets in panel.markets_by_zone().values():
            for channel in np.flatnonzero(panel.offered[markets].any(axis=0)):
                rows = markets[panel.offered[markets, channel]]
                normal = panel.controls[rows[-1], channel] * self._held if by_zone else self._normal
                features[rows, channel, FIRST_CONTROL:] -= normal
        return replace(panel, features=features)

    def ahead(self, periods: Indices) -> Floats:
        """[period, control]: counted from the normal value, which only those that follow the calendar leave."""
        values = np.zeros((len(periods), len(self._controls)))
        for i, control in enumerate(self._controls):
            if cycle := self._cycles.get(control.column):
                latest = dict(zip(self._periods % cycle, self._means[:, i] - self._normal[i], strict=True))
                values[:, i] = [latest.get(period % cycle, 0.0) for period in periods]
        return values

    def normal_values(self) -> dict[str, float | str]:
        return {
            control.column: control.normal or float(f"{normal:.10g}")
            for control, normal in zip(self._controls, self._normal, strict=True)
        }

    def notices(self) -> list[Notice]:
        notices = []
        varied = np.ptp(self._panel.controls[self._panel.offered], axis=0) > 0
        for control, normal, held in zip(self._controls, self._normal, self._held & varied, strict=True):
            if held and control.column not in self._cycles:
                message = f"The control '{control.column}' is not normally 0, so demand holds it at its latest value"
                notices.append(Notice(code="control_held", message=f"{message}, {normal:.6g}."))
        for column, cycle in self._cycles.items():
            message = f"The control '{column}' follows the calendar, so a forecast takes it as it was {cycle} periods"
            notices.append(Notice(code="control_follows_calendar", message=f"{message} before."))
        return notices

    def _calendar(self, cycles: tuple[int, ...]) -> dict[str, int]:
        """The cycle of each column that has one, as months, holidays and the weather do."""
        found = {}
        for column in dict.fromkeys(control.column for control in self._controls):
            parts = [i for i, control in enumerate(self._controls) if control.column == column]
            if cycles and self._may_follow_calendar(self._controls[parts[0]], parts[0]):
                margins = {cycle: self._margin(parts, cycle) for cycle in cycles}
                if margins[cycle := max(sorted(cycles), key=margins.__getitem__)] > 0:
                    found[column] = cycle
        return found

    def _may_follow_calendar(self, control: Control, i: int) -> bool:
        """A flag may be a promotion that was run on the same dates each year."""
        return control.role == "calendar" or (control.role is None and (control.value is not None or self._held[i]))

    def _margin(self, parts: list[int], cycle: int) -> float:
        means = self._means[:, parts]
        if self._controls[parts[0]].value is None:
            return repeats_by(self._periods, means[:, 0], cycle)
        if np.ptp(self._periods) + 1 < cycle or ((means > 0) & (means < 1)).any():
            return -1.0
        _, earlier, later = np.intersect1d(self._periods + cycle, self._periods, return_indices=True)
        alike = (means[earlier] == means[later]).all(axis=1)
        # With just one year there is nothing to compare, and the name decides.
        return float(alike.mean() if len(alike) else self._controls[parts[0]].role == "calendar") - 0.8
