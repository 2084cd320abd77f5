"""Maximum likelihood for the multinomial logit, by Newton's method.

Each zone has its own attractions, and all zones of the panel share the other coefficients. The attractions are
eliminated zone by zone, so the work grows in proportion to the number of zones.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.estimation.panel import Floats, Mask, Panel

_MAX_STEPS = 100
_MAX_UTILITY_STEP = 4.0
_TOLERANCE = 1e-10  # the likelihood still to gain, per unit sold in the smallest channel


@dataclass(frozen=True)
class Logit:
    sells: Mask  # [zone, channel]: a channel that never sold has no finite attraction, and takes no share
    free: Mask  # [coefficient]: the others are held at 0
    attractions: Floats  # [zone, channel]
    coefficients: Floats  # [coefficient]

    def utilities(self, panel: Panel) -> Floats:
        """[market, channel]"""
        return self.attractions[panel.zone] + panel.features @ self.coefficients

    def log_shares(self, panel: Panel) -> tuple[Floats, Floats]:
        """Of [market, channel], and of not buying in each [market]."""
        return log_shares(self.utilities(panel) + panel.offset[:, None], panel.offered & self.sells[panel.zone])

    def demand(self, panel: Panel) -> Floats:
        """[market, channel]"""
        return panel.size[:, None] * np.exp(self.log_shares(panel)[0])

    def log_likelihood(self, panel: Panel) -> Floats:
        """[market]"""
        channels, no_purchase = self.log_shares(panel)
        bought: Floats = (panel.units * np.where(panel.units > 0, channels, 0.0)).sum(axis=1)
        return bought + panel.no_purchase * no_purchase

    def moved(self, step: "Logit", length: float) -> Self:
        return replace(
            self,
            attractions=self.attractions + length * step.attractions,
            coefficients=self.coefficients + length * step.coefficients,
        )


class Curvature:
    """The likelihood's slope and inverse Hessian at one point, in blocks. The last axis is the free coefficients."""

    def __init__(self, logit: Logit, panel: Panel) -> None:
        shares = np.exp(logit.log_shares(panel)[0])
        self.residuals = panel.units - panel.size[:, None] * shares  # [market, channel]
        weights = (panel.size[:, None] * shares)[:, :, None] * (np.eye(shares.shape[1]) - shares[:, None, :])
        features = panel.features.compress(logit.free, axis=2)
        self.zone_inverse = _inverse(panel.by_zone(weights))  # [zone, channel, channel]
        # How far each attraction moves to make up for a unit of each coefficient: [zone, channel, free]
        self.offsets = self.zone_inverse @ panel.by_zone(weights @ features)
        centred = features - self.offsets[panel.zone]
        self.shared_inverse = _inverse(np.tensordot(centred, weights @ centred, axes=([0, 1], [0, 1])))  # [free, free]
        self.scores = np.einsum("mc,mck->mk", self.residuals, centred)  # [market, free]


def log_shares(utilities: Floats, on_offer: Mask) -> tuple[Floats, Floats]:
    """Of [market, channel], and of not buying in each [market]."""
    utilities = np.where(on_offer, utilities, -np.inf)
    no_purchase = -np.logaddexp.reduce(utilities, axis=1, initial=0.0)
    return utilities + no_purchase[:, None], no_purchase


def maximise(panel: Panel, free: Mask) -> tuple[Logit, Logit]:
    """The best fit, and the last step towards it."""
    logit = _start(panel, free)
    enough = _TOLERANCE * panel.by_zone(panel.units)[logit.sells].min(initial=np.inf)
    active = panel.offered & logit.sells[panel.zone]
    for _ in range(_MAX_STEPS):
        step, gain = _newton_step(logit, panel)
        longest = np.abs(step.utilities(panel)[active]).max(initial=_MAX_UTILITY_STEP)
        higher = _climb(logit, step, panel, _MAX_UTILITY_STEP / longest)
        logit = higher or logit
        if gain < enough or not higher:
            break
    return logit, step


def _start(panel: Panel, free: Mask) -> Logit:
    sold, customers = panel.by_zone(panel.units), panel.by_zone(panel.size)
    others = np.maximum(panel.by_zone(panel.no_purchase), 1e-3 * customers)
    odds = np.divide(sold, others[:, None], out=np.ones_like(sold), where=sold > 0)
    return Logit(sold > 0, free, np.log(odds), np.zeros(len(free)))


def _newton_step(logit: Logit, panel: Panel) -> tuple[Logit, float]:
    curvature = Curvature(logit, panel)
    zone_slope, shared_slope = panel.by_zone(curvature.residuals), curvature.scores.sum(axis=0)
    own = np.einsum("zcd,zd->zc", curvature.zone_inverse, zone_slope)
    shared = curvature.shared_inverse @ shared_slope
    coefficients = np.zeros_like(logit.coefficients)
    coefficients[logit.free] = shared
    step = replace(logit, attractions=own - curvature.offsets @ shared, coefficients=coefficients)
    return step, float((own * zone_slope).sum() + shared @ shared_slope)


def _climb(logit: Logit, step: Logit, panel: Panel, length: float) -> Logit | None:
    height = logit.log_likelihood(panel).sum()
    for halvings in range(12):
        trial = logit.moved(step, length / 2**halvings)
        if trial.log_likelihood(panel).sum() >= height - 1e-13 * abs(height):
            return trial
    return None


def _inverse(matrices: Floats) -> Floats:
    """Of symmetric matrices, whatever the units of their rows. A row of zeros stays zero."""
    diagonal = np.diagonal(matrices, axis1=-2, axis2=-1)
    scale = np.divide(1.0, np.sqrt(np.abs(diagonal)), out=np.zeros_like(diagonal), where=diagonal > 1e-200)
    scales = scale[..., :, None] * scale[..., None, :]
    inverse: Floats = np.linalg.inv(matrices * scales + 1e-13 * np.eye(matrices.shape[-1])) * scales
    return inverse
