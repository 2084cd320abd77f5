"""A second fit, which does not see the latest fifth of the periods."""

import numpy as np

from solver_core.estimation.model import DemandModel, FitSettings
from solver_core.estimation.panel import Panel

HELD_OUT_ONE_IN = 5


class Holdout:
    def __init__(self, panel: Panel, settings: FitSettings) -> None:
        self.earlier = np.ones(len(panel.zone), dtype=np.bool_)  # [market]
        for markets in panel.markets_by_zone().values() if settings.pool == "none" else [np.arange(len(panel.zone))]:
            periods = np.unique(panel.period[markets])
            if held_out := len(periods) // HELD_OUT_ONE_IN:
                self.earlier[markets] = panel.period[markets] < periods[-held_out]
        needs_own_past = settings.pool != "all" or not np.isfinite(panel.size[0])
        self.later = ~self.earlier & (np.isin(panel.zone, panel.zone[self.earlier]) | (not needs_own_past))
        self.misses = np.zeros(len(panel.zone))  # [market]: the units by which it misses the later ones
        self.model = DemandModel(panel.select(self.earlier), settings) if self.later.any() else None
        if self.model:
            test = panel.select(self.later)
            self.misses[self.later] = np.abs(self.model.demand(test) - test.units).sum(axis=1)
