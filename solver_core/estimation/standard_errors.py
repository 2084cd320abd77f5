"""Standard errors that hold when sales vary more than chance allows."""

from dataclasses import dataclass

import numpy as np

from solver_core.estimation.logit import Curvature, Logit
from solver_core.estimation.panel import Floats, Panel, totals


@dataclass(frozen=True)
class StandardErrors:
    """NaN where a value was not estimated, or there are no more observations than values."""

    attractions: Floats  # [zone, channel]
    coefficients: Floats  # [coefficient]


def standard_errors(logit: Logit, panel: Panel) -> StandardErrors:
    """The larger of two estimates, since each fails where the other holds.

    The sandwich allows any variance, but is far too small when few periods carry all the price changes.
    Scaling the textbook errors by the dispersion is safe there, but assumes that all periods are equally noisy.
    """
    curvature = Curvature(logit, panel)
    observations, spare = _observations(logit, panel)
    inflation, correction = np.maximum(dispersion(logit, panel), 1.0), observations / max(spare, 1)
    attractions, shared = (
        np.sqrt(np.maximum(inflation * textbook, correction * sandwich))
        for textbook, sandwich in zip(_textbook(curvature), _sandwich(curvature, panel), strict=True)
    )
    coefficients = np.full(len(logit.free), np.nan)
    coefficients[logit.free] = shared
    return StandardErrors(attractions, coefficients)


def dispersion(logit: Logit, panel: Panel) -> float:
    """The variance of sales, as a multiple of what chance alone would give."""
    spare = _observations(logit, panel)[1]
    return _pearson(logit, panel) / spare if spare > 0 else np.nan


def _observations(logit: Logit, panel: Panel) -> tuple[int, int]:
    """How many there are, and how many more than values to estimate."""
    observations = int((panel.offered & logit.sells[panel.zone]).sum())
    return observations, observations - int(logit.sells.sum() + logit.free.sum())


def _pearson(logit: Logit, panel: Panel) -> float:
    channels, no_purchase = logit.log_shares(panel)
    expected = panel.size[:, None] * np.exp(np.column_stack([channels, no_purchase]))
    observed = np.column_stack([panel.units, panel.no_purchase])
    return float(((observed - expected) ** 2 / np.maximum(expected, 1e-100)).sum())


def _textbook(curvature: Curvature) -> tuple[Floats, Floats]:
    """Variances of the attractions and of the free coefficients, if customers chose independently."""
    own = np.diagonal(curvature.zone_inverse, axis1=1, axis2=2)
    return own + _passed_on(curvature, curvature.shared_inverse), np.diagonal(curvature.shared_inverse)


def _sandwich(curvature: Curvature, panel: Panel) -> tuple[Floats, Floats]:
    """The same, from each period's influence on the estimates. One period's zones may share a shock."""
    period = np.unique(panel.period, return_inverse=True)[1]
    shared = totals(curvature.scores, period) @ curvature.shared_inverse  # [period, free]
    covariance = shared.T @ shared
    # Where all zones are pooled into one, a zone has several markets in a period.
    _, first, pair = np.unique(panel.zone * len(shared) + period, return_index=True, return_inverse=True)
    zone = panel.zone[first]
    own = np.einsum("pcd,pd->pc", curvature.zone_inverse[zone], totals(curvature.residuals, pair))
    through_shared = np.einsum("pck,pk->pc", curvature.offsets[zone], shared[period[first]])
    attractions = totals(own * (own - 2 * through_shared), zone) + _passed_on(curvature, covariance)
    return attractions, np.diagonal(covariance)


def _passed_on(curvature: Curvature, covariance: Floats) -> Floats:
    """[zone, channel]: the variance that the attractions inherit from the coefficients."""
    variances: Floats = ((curvature.offsets @ covariance) * curvature.offsets).sum(axis=2)
    return variances
