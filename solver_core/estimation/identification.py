"""Which coefficients a history can tell apart, and the fit of those."""

from dataclasses import dataclass

import numpy as np

from solver_core.estimation.logit import Logit, maximise
from solver_core.estimation.panel import FIRST_CONTROL, LEAD_TIME, Mask, Panel

_DRIFT = 0.1  # utility
_NO_VARIATION = 1e-7  # relative to the feature's level: less than this is rounding


@dataclass(frozen=True)
class Estimate:
    logit: Logit
    drifting: Mask  # [zone, channel]: no finite values fit best
    drifting_controls: Mask  # [control]: the same
    constant: Mask  # [coefficient]: its feature never varied
    confounded: Mask  # [coefficient]: its feature varied only in step with earlier ones
    clamped: Mask  # [coefficient]: a lead-time sensitivity that came out negative, and is held at 0


def estimate(panel: Panel) -> Estimate:
    constant, confounded = _unidentified(panel)
    clamped = np.zeros_like(constant)
    while True:
        logit, last_step = maximise(panel, ~(constant | confounded | clamped))
        worst = min(LEAD_TIME.values(), key=lambda coefficient: logit.coefficients[coefficient])
        if logit.coefficients[worst] >= 0:
            return Estimate(logit, *_drift(last_step, panel), constant, confounded, clamped)
        clamped[worst] = True


def _drift(step: Logit, panel: Panel) -> tuple[Mask, Mask]:
    """Near a true maximum, Newton's steps vanish. Where there is none, they stay near a whole unit of utility."""
    active = panel.offered & step.sells[panel.zone]
    by_controls = panel.features[:, :, FIRST_CONTROL:] * step.coefficients[FIRST_CONTROL:] * active[:, :, None]
    by_channel = step.utilities(panel) * active - by_controls.sum(axis=2)
    return panel.by_zone(np.abs(by_channel) > _DRIFT) > 0, np.abs(by_controls).max(axis=(0, 1)) > _DRIFT


def _unidentified(panel: Panel) -> tuple[Mask, Mask]:
    """Gram-Schmidt on the features, after taking out what the attractions explain."""
    active = (panel.offered & (panel.by_zone(panel.units) > 0)[panel.zone])[:, :, None]
    features = panel.features * active
    means = panel.by_zone(features) / np.maximum(panel.by_zone(active), 1)
    variation = ((features - means[panel.zone]) * active).reshape(-1, features.shape[2]).T.copy()
    negligible = _NO_VARIATION * np.linalg.norm(features, axis=(0, 1))
    constant = np.linalg.norm(variation, axis=1) <= negligible
    confounded = np.zeros_like(constant)
    for i in np.flatnonzero(~constant):
        length = np.linalg.norm(variation[i])
        confounded[i] = length <= negligible[i]
        if not confounded[i]:
            direction = variation[i] / length
            variation[i + 1 :] -= np.outer(variation[i + 1 :] @ direction, direction)
    return constant, confounded
