"""One product's sales against columns by [outlet, period], with all that time does to sales as random effects."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from solver_core.estimation.panel import Floats, Indices, Mask
from solver_core.estimation.shape import LEAST_CYCLES

_ROUNDS = 6
_MOST_SURPRISE = 6.0  # times the expected units
_WAVE = 0.7  # the length scale of a smooth season, on the unit circle
_FADING = 0.7  # of a passing mood, from one period to the next
_FIRST_VARIANCE, _LEAST_VARIANCE, _MOST_VARIANCE = 0.005, 1e-6, 4.0
_LEVEL_PRECISION = 1e-4
_DRIFT_PRECISION = 1 / 0.15**2  # of an outlet's own trend over the whole history


@dataclass(frozen=True)
class Normal:
    """Normal equations. The coefficients' log-likelihood is score · θ − θ · information · θ / 2."""

    information: Floats
    score: Floats

    def mixed(self, weights: Floats) -> "Normal":
        """Those of the columns `@ weights`."""
        return Normal(weights.T @ self.information @ weights, weights.T @ self.score)


class Regression:
    """Quasi-likelihood with a logarithmic link, so that a kind of period is fitted to its mean and not to its median.

    The outlets share a drift, a smooth season, its single peaks, passing moods and each period's shock. The variances
    of those are estimated, so a deal that follows the season is not credited with it, and a thin history knows that
    it is thin.
    """

    def __init__(self, units: Floats, reach: Floats, deals: Mask, cycles: tuple[int, ...]) -> None:
        self._known, self._units, self._cycles = reach > 0, units, cycles
        self._offset = np.log(np.where(self._known, reach, 1.0))
        self._response = np.log(units + 0.5) - self._offset
        self._expected = units + 0.5
        self._scatters = np.stack([self._known, deals & self._known])  # deal periods may scatter more
        self._cell_variances = np.full(len(self._scatters), _FIRST_VARIANCE)
        self._time_variances = np.full(len(self._kernels), _FIRST_VARIANCE)

    def settle(self, columns: Floats, precisions: Floats) -> None:
        """Estimates the variances by MacKay's fixed point, with these prior precisions for the coefficients."""
        levels, own = self._levels()
        columns, prior = np.concatenate([columns, levels], axis=2), np.diag(np.concatenate([precisions, own]))
        for _ in range(_ROUNDS):
            noise = self._noise()
            solved = noise.solve(columns)
            covariance = np.linalg.inv(_inner(columns, solved) + prior)
            fitted = columns @ covariance @ _inner(solved, self._response[:, :, None])[:, 0]
            residual = noise.solve((self._response - fitted)[:, :, None])[:, :, 0]
            by_period, shared = residual.sum(axis=0), solved.sum(axis=0)
            effects = self._kernels @ by_period
            self._relink(fitted + self._time_variances[:-1] @ effects[:-1])
            free = noise.between - shared @ covariance @ shared.T
            self._time_variances = _moved(self._time_variances, effects @ by_period, np.tensordot(self._kernels, free))
            own = noise.diagonal - ((solved @ covariance) * solved).sum(axis=2)
            seen, due = (np.tensordot(self._scatters, each) for each in (residual**2, own))
            self._cell_variances = _moved(self._cell_variances, seen, due)

    def normal(self, columns: Floats) -> Normal:
        """With the outlets' levels and trends integrated out."""
        solved = self._solve(self._noise(), columns)
        return Normal(_inner(columns, solved), _inner(solved, self._response[:, :, None])[:, 0])

    def surprises(self, fitted: Floats) -> tuple[Floats, Floats]:
        """The residuals times their precision matrix, and that matrix's diagonal: a new column's score and weight."""
        noise = self._noise()
        return self._solve(noise, (self._response - fitted)[:, :, None])[:, :, 0], noise.diagonal

    def season(self, periods: int) -> Floats:
        """The logarithm of the seasonal factor, for a regression without columns. It may reach beyond the history."""
        known = self._units.shape[1]
        kernels = _seasons(np.abs(np.arange(periods)[:, None] - np.arange(known)), self._cycles)
        pull = self.surprises(np.zeros(self._units.shape))[0].sum(axis=0)
        return np.asarray(self._time_variances[1 : 1 + len(kernels)] @ (np.stack(kernels) @ pull))

    def drift(self) -> Floats:
        """The logarithm of the level by period, for one outlet without columns: its trend, and what else has lasted."""
        pull, time = self.surprises(np.zeros(self._units.shape))[0][0], self._time
        return np.asarray(self._time_variances[0] * self._kernels[0] @ pull + time * (time @ pull) / _DRIFT_PRECISION)

    @property
    def deal_scatter(self) -> float:
        """The standard deviation of the logarithm of a deal period's sales."""
        return float(np.sqrt(self._cell_variances.sum() + self._time_variances[-1]))

    @property
    def _kernels(self) -> Floats:
        return _kernels(self._units.shape[1], self._cycles)

    @property
    def _time(self) -> Floats:
        return np.linspace(-0.5, 0.5, self._units.shape[1])

    def _noise(self) -> "_Noise":
        variances = np.tensordot(self._cell_variances, self._scatters, 1) + 1 / self._expected
        return _Noise(self._known / variances, np.tensordot(self._time_variances, self._kernels, 1))

    def _levels(self) -> tuple[Floats, Floats]:
        """Each outlet's level and trend as columns, and their prior precisions."""
        outlets, periods = self._units.shape
        each = np.repeat(np.eye(outlets)[:, None, :], periods, axis=1)
        columns = np.concatenate([each, each * self._time[:, None]], axis=2)
        return columns, np.repeat([_LEVEL_PRECISION, _DRIFT_PRECISION], outlets)

    def _solve(self, noise: "_Noise", columns: Floats) -> Floats:
        levels, precisions = self._levels()
        solved = noise.solve(levels)
        explained = np.linalg.solve(_inner(levels, solved) + np.diag(precisions), _inner(solved, columns))
        return noise.solve(columns) - solved @ explained

    def _relink(self, predictor: Floats) -> None:
        predictor = predictor.clip(-20, 40)
        self._expected = np.exp(predictor + self._offset)
        self._response = predictor + (self._units / self._expected).clip(max=_MOST_SURPRISE) - 1


class _Noise:
    """The precision matrix of cells that have noise of their own, and effects by period that the outlets share."""

    def __init__(self, weights: Floats, covariance: Floats) -> None:
        total = weights.sum(axis=0)
        self._weights, self._shares = weights, weights / np.where(total > 0, total, 1.0)
        root = np.sqrt(total)
        factor = cho_factor(np.eye(len(root)) + root[:, None] * covariance * root, check_finite=False)
        self.between: Floats = root[:, None] * cho_solve(factor, np.diag(root), check_finite=False)  # of period means

    @property
    def diagonal(self) -> Floats:
        return self._weights * (1 - self._shares) + self._shares**2 * np.diag(self.between)

    def solve(self, columns: Floats) -> Floats:
        means = np.einsum("ot,otk->tk", self._shares, columns)
        solved: Floats = self._weights[:, :, None] * (columns - means)
        solved += self._shares[:, :, None] * (self.between @ means)
        return solved


@lru_cache(maxsize=2)
def _kernels(periods: int, cycles: tuple[int, ...]) -> Floats:
    """[effect, period, period]: covariances for a variance of 1. The last is each period's own shock."""
    time = np.arange(periods)
    apart = np.abs(time[:, None] - time)
    return np.stack([np.minimum(time[:, None], time) / periods, *_seasons(apart, cycles), _FADING**apart, apart == 0])


def _seasons(apart: Indices, cycles: tuple[int, ...]) -> list[Floats]:
    """Smooth waves, and single peaks where the history is long enough to show them twice."""
    waves = [np.exp(-2 * (np.sin(np.pi * apart / cycle) / _WAVE) ** 2) for cycle in cycles]
    return [*waves, *((apart % cycle == 0) * 1.0 for cycle in cycles if apart.shape[1] >= LEAST_CYCLES * cycle)]


def _inner(one: Floats, other: Floats) -> Floats:
    return np.tensordot(one, other, axes=([0, 1], [0, 1]))


def _moved(variances: Floats, seen: Floats, due: Floats) -> Floats:
    moved: Floats = variances * ((seen + 1e-9) / (due.clip(min=0) + 1e-9)).clip(0.1, 10)
    return moved.clip(_LEAST_VARIANCE, _MOST_VARIANCE)
