"""Partial pooling: each zone's price sensitivity lies between what its own history says and what all zones' does."""

from dataclasses import dataclass

import numpy as np

from solver_core.estimation.logit import Logit
from solver_core.estimation.panel import Floats, Panel, ratio
from solver_core.estimation.standard_errors import dispersion

_SPREAD = (0.1, 0.5)  # the least and the most by which zones are taken to differ, as a fraction
_LONGEST_STEP = 0.5


@dataclass(frozen=True)
class RandomEffects:
    """By [zone, channel]."""

    own: Floats  # the logarithm of the zone's elasticity over the shared one
    variance: Floats  # its variance
    borrowed: Floats  # the share of it that comes from the other zones

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "RandomEffects":
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape))

    def improved(self, logit: Logit, panel: Panel) -> "RandomEffects":
        """One Newton step of an empirical Bayes estimate, from the shared fit to prices that are scaled by these."""
        shares = np.exp(logit.log_shares(panel)[0])
        fitted = panel.size[:, None] * shares
        weights = fitted * (1 - shares)
        effect = -panel.prices * logit.coefficients[: shares.shape[1]].clip(min=0.0)
        effect = effect - ratio(panel.by_zone(weights * effect), panel.by_zone(weights))[panel.zone]
        scores = (panel.units - fitted) * effect
        curvature = panel.by_zone(weights * effect**2)
        curvature *= curvature > 1e-12 * panel.by_zone(weights)
        # As for the standard errors, the larger of two variances.
        noise = np.maximum(panel.by_zone(scores**2), np.fmax(dispersion(logit, panel), 1.0) * curvature)
        precision = ratio(curvature**2, noise)
        alone = self.own + ratio(panel.by_zone(scores), curvature)
        prior = 1 / _spread(alone, precision) ** 2
        step = (alone * precision / (precision + prior) - self.own).clip(-_LONGEST_STEP, _LONGEST_STEP)
        compared = (panel.by_zone(panel.units) > 0).sum(axis=0) > 1
        return RandomEffects(
            (self.own + step) * compared, compared / (precision + prior), compared * prior / (precision + prior)
        )


def _spread(alone: Floats, precision: Floats) -> float:
    """Of the zones' true values: DerSimonian and Laird's estimate, from how far they differ beyond their errors."""
    total = precision.sum(axis=0)
    excess = (precision * (alone - ratio((precision * alone).sum(axis=0), total)) ** 2).sum()
    excess -= np.maximum(np.count_nonzero(precision, axis=0) - 1, 0).sum()
    scale = (total - ratio((precision**2).sum(axis=0), total)).sum()
    return float(np.clip(np.sqrt(max(excess, 0.0) / scale) if scale > 1e-9 else 0.0, *_SPREAD))
