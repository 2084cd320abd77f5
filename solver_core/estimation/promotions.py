"""Past promotions: what each added to sales, and the discount that went with it."""

import numpy as np

from solver_core.estimation.history import Control, History
from solver_core.estimation.panel import Floats, Mask, Panel
from solver_core.estimation.results import DealRun, PastCalendar, Promotion, ZoneFit
from solver_core.estimation.shelves import LEAST_CUT, Shelves

_LEAST_CUT = 0.02  # of the price, for a control whose name does not say that it is a promotion


def find_promotions(
    panel: Panel, rows: Mask, controls: list[Control], may_be: Mask, zones: dict[int, ZoneFit]
) -> list[Promotion]:
    """Those in these `rows`, by [market, channel]. `may_be` is by control."""
    plain = panel.offered & ~(panel.controls[:, :, may_be] != 0).any(axis=2)
    cuts = 1 - panel.prices[rows] / _before(panel, panel.prices, plain)[rows]
    discounts = (_before(panel, panel.wholesale, plain & ~np.isnan(panel.wholesale)) - panel.wholesale)[rows]
    own = [zones[zone] for zone in np.unique(panel.zone[rows.any(axis=1)])]
    found = []
    for i in np.flatnonzero(may_be):
        name, values = controls[i].name, panel.controls[:, :, i][rows]
        effects = [(zone.controls[name].coefficient, zone.fit.units) for zone in own if name in zone.controls]
        if not (on := values > 0).any() or not any(units for _, units in effects):
            continue
        cut, discount = _typical(cuts[on]) or 0.0, _typical(discounts[on])
        if is_promotion(controls[i], cut):
            coefficients, units = zip(*effects, strict=True)
            lift = np.average(coefficients, weights=units) * np.median(values[on])
            found.append(Promotion(id=name, lift=lift, discount=discount, price_cut=cut, share=on.mean()))
    return found


def is_promotion(control: Control, usual_cut: float) -> bool:
    """Of a control that is usually off."""
    return control.role == "promotion" or usual_cut >= _LEAST_CUT


def past_calendars(history: History, shelves: Shelves, promotions: list[Promotion]) -> list[PastCalendar]:
    """Each retailer's. Where its zones differ, a typical one's."""
    names = np.array([control.name for control in history.controls], dtype=object)
    on = shelves.promoted & np.isin(names, [each.id for each in promotions if each.lift > 0])
    cut, timeline = shelves.cut, history.timeline
    deals, calendars = shelves.known & (on.any(axis=2) | (cut >= LEAST_CUT)), []
    for retailer in dict.fromkeys(outlet.retailer for outlet in shelves.outlets):
        row, end = shelves.typical_row(retailer, deals), deals.shape[1]
        run = [
            DealRun(periods_ago=end - t, promotions=[*names[on[row, t]]], price_cut=round(max(cut[row, t], 0.0), 4))
            for t in np.flatnonzero(deals[row]).tolist()
        ]
        periods, year = end - int(shelves.known[row].argmax()), timeline.year if timeline.knows_year else None
        missing = (np.flatnonzero(~shelves.known[row, ::-1][:periods]) + 1).tolist()
        calendars.append(
            PastCalendar(retailer=retailer, periods=periods, periods_missing=missing, periods_in_year=year, deals=run)
        )
    return calendars


def _before(panel: Panel, values: Floats, plain: Mask) -> Floats:
    """[market, channel]: the zone's value in its latest plain period up to then. NaN before the first."""
    latest = np.maximum.accumulate(np.where(plain, np.arange(len(plain))[:, None], -1), axis=0)
    known = (latest >= 0) & (panel.zone[latest] == panel.zone[:, None])
    return np.where(known, np.take_along_axis(values, latest, axis=0), np.nan)


def _typical(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return float(f"{max(known.mean(), 0.0):.3g}") if len(known) else None
