"""How all zones' sales move with time, apart from prices and controls: a trend, and a season that repeats."""

from dataclasses import dataclass, field, replace

import numpy as np

from solver_core.estimation.identification import estimate
from solver_core.estimation.logit import Logit
from solver_core.estimation.panel import Floats, Indices, Panel, ratio, totals
from solver_core.estimation.standard_errors import standard_errors

LEAST_CYCLES = 1.5  # of history, to tell a season from what happened once
_LEAST_FOR_TREND = 12  # periods
_MOST_ZONES = 200  # more add time, and little to a shape that all share
_TREND_STEPS = 3
_CLEAR = 3.0  # standard errors
_MOST_DRIFT = 3.0
_MOST_WAVES = 4
_LEAST_CORRELATION = 0.3


@dataclass(frozen=True)
class Seasonality:
    """The logarithm of a factor on sales, which is 0 in an average season at the history's end."""

    last: int = 0
    trend: float = 0.0  # per period; it is not carried past the last, where nothing supports it
    seasons: dict[int, Floats] = field(default_factory=dict)  # by the cycle's length, a value for each period of it

    def at(self, periods: Indices) -> Floats:
        shape: Floats = self.trend * np.minimum(periods - self.last, 0).astype(np.float64)
        for cycle, season in self.seasons.items():
            shape += season[periods % cycle]
        return shape


def fit_shape(panel: Panel, cycles: tuple[int, ...], seeks_trend: bool) -> Seasonality:
    """Fitted along with the prices, which often move with the season. Only what the history bears out is kept."""
    panel = _largest_zones(panel)
    span = np.ptp(panel.period) + 1
    fit = _Fit(panel, seeks_trend and len(np.unique(panel.period)) >= _LEAST_FOR_TREND, {})
    candidates = [cycle for cycle in cycles if span >= LEAST_CYCLES * cycle]
    while candidates:
        margins = {cycle: repeats_by(*fit.surprises, cycle) for cycle in candidates}
        if margins[cycle := max(candidates, key=margins.__getitem__)] <= 0:
            break
        candidates.remove(cycle)
        fit = _Fit(panel, fit.has_trend, fit.peaks | {cycle: np.zeros(cycle)})
        for _ in range(2):
            fit = _Fit(panel, fit.has_trend, fit.peaks | {cycle: fit.peaks_of(cycle)})
    if fit.has_trend and not fit.trend_is_clear():
        fit = _Fit(panel, False, fit.peaks)
    return fit.shape()


def own_trends(panel: Panel, fitted: Floats) -> Floats:
    """[market]: the logarithm of a factor for a zone that clearly leaves the shared trend. 0 in its last period.

    Or one zone's decline would lower the forecasts of all. `fitted` is by market, and weighted as the panel is.
    """
    sold, count = panel.units.sum(axis=1), panel.by_zone(np.ones(len(fitted)))
    time = panel.period - ratio(panel.by_zone(fitted * panel.period), panel.by_zone(fitted))[panel.zone]
    slope = np.zeros(len(count))
    for _ in range(_TREND_STEPS):
        own = fitted * np.exp((slope[panel.zone] * time).clip(-_MOST_DRIFT, _MOST_DRIFT))
        own *= ratio(panel.by_zone(sold), panel.by_zone(own))[panel.zone]
        centred = time - ratio(panel.by_zone(own * time), panel.by_zone(own))[panel.zone]
        scores, curvature = (sold - own) * centred, panel.by_zone(own * centred**2)
        slope += ratio(panel.by_zone(scores), curvature)
    # Errors that last several periods look like a trend, so they widen its variance.
    squares, next_to = panel.by_zone(scores**2), np.append(scores[1:] * (np.diff(panel.zone) == 0), 0.0)
    lasting = ratio(panel.by_zone(scores * next_to), squares).clip(0, 0.9)
    variance = ratio(squares * (1 + lasting) / (1 - lasting), curvature**2)
    slope *= (1 - ratio(_CLEAR**2 * variance, slope**2, 1.0)).clip(min=0) * (count >= _LEAST_FOR_TREND)
    last = np.zeros(len(count))
    np.maximum.at(last, panel.zone, panel.period)
    return np.asarray((slope[panel.zone] * (panel.period - last[panel.zone])).clip(-_MOST_DRIFT, _MOST_DRIFT))


def _largest_zones(panel: Panel) -> Panel:
    largest = np.argsort(-panel.by_zone(panel.units.sum(axis=1)), kind="stable")[:_MOST_ZONES]
    return panel.select(np.isin(panel.zone, largest)).renumbered()


def repeats_by(periods: Indices, values: Floats, cycle: int) -> float:
    """Positive if values are more like those one cycle before than chance, or a slow drift, would make them."""
    likeness, pairs = _correlation(periods, values, cycle)
    drift = sum(_correlation(periods, values, lag)[0] for lag in (max(cycle // 4, 1), cycle // 2)) / 2
    return float(likeness - max(drift, 0.0) - max(_LEAST_CORRELATION, 2 / np.sqrt(max(pairs, 1))))


def _correlation(periods: Indices, values: Floats, lag: int) -> tuple[float, int]:
    _, earlier, later = np.intersect1d(periods + lag, periods, return_indices=True)
    one, other = values[earlier] - values.mean(), values[later] - values.mean()
    spread = np.sqrt((one @ one) * (other @ other))
    return float(one @ other / spread) if spread > 1e-12 else 0.0, len(one)


class _Fit:
    """A season is a few smooth waves, and on top of them the peaks of single periods."""

    def __init__(self, panel: Panel, has_trend: bool, peaks: dict[int, Floats]) -> None:
        self.has_trend, self.peaks, self.last = has_trend, peaks, int(panel.period.max())
        self.first = panel.features.shape[2]  # the trend's coefficient; the waves' follow
        terms = np.column_stack(
            [(panel.period - self.last) * has_trend, *(_waves(cycle)[panel.period % cycle] for cycle in peaks)]
        )
        self.panel = replace(
            panel,
            features=np.concatenate([panel.features, terms[:, None, :] * panel.offered[:, :, None]], axis=2),
            offset=panel.offset + Seasonality(seasons=peaks).at(panel.period),
        )
        self.estimate = estimate(self.panel)
        self.logit: Logit = self.estimate.logit

    @property
    def surprises(self) -> tuple[Indices, Floats]:
        """The periods, and the logarithm of their sales over the fitted ones."""
        periods, index = np.unique(self.panel.period, return_inverse=True)
        sold, fitted = (totals(units.sum(axis=1), index) for units in (self.panel.units, self.logit.demand(self.panel)))
        return periods, np.log(ratio(sold, fitted, 1.0).clip(0.05, 20))

    def peaks_of(self, cycle: int) -> Floats:
        """Each period's mean over the cycles, believed as far as the cycles agree with each other."""
        periods, surprises = self.surprises
        slot = periods % cycle
        values = surprises + self.peaks[cycle][slot]
        count = np.bincount(slot, minlength=cycle).astype(np.float64)
        means = ratio(np.bincount(slot, values, cycle).astype(np.float64), count)
        noise = ((values - means[slot]) ** 2).sum() / max(len(values) - np.count_nonzero(count), 1)
        variance = ratio(noise, count, np.inf)
        usual = max(float(np.mean((means**2 - variance)[count > 0])), 0.0)
        signal = np.maximum(usual, means**2 - 6 * variance)  # one sharp peak, such as Christmas, among plain periods
        return means * ratio(signal, signal + variance)

    def trend_is_clear(self) -> bool:
        error = standard_errors(self.logit, self.panel).coefficients[self.first]
        return bool(abs(self.logit.coefficients[self.first]) > 2 * error)

    def shape(self) -> Seasonality:
        if self.estimate.drifting_controls[self.first - self.panel.features.shape[2] :].any():
            return Seasonality()
        trend, *rest = self.logit.coefficients[self.first :]
        seasons = {}
        for cycle, peaks in self.peaks.items():
            waves = _waves(cycle)
            season, rest = peaks + waves @ rest[: waves.shape[1]], rest[waves.shape[1] :]
            seasons[cycle] = season - np.log(np.exp(season).mean())
        return Seasonality(self.last, float(trend), seasons)


def _waves(cycle: int) -> Floats:
    """[period of the cycle, wave]"""
    angles = 2 * np.pi / cycle * np.outer(np.arange(cycle), np.arange(1, min(cycle // 4, _MOST_WAVES) + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])
