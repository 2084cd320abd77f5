"""The takes that a product's regression allows for, and how each grows with a deal and fades after it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from solver_core.estimation.panel import Floats, Mask, ratio
from solver_core.estimation.ranges.pooling import Prior
from solver_core.schema import limits

Whence = Literal["own", "retailers", "products"]
Lags = tuple[tuple[int, ...], ...]  # periods after a deal, in stretches that count alike

NOW: Lags = ((0,),)
LATER: Lags = ((1,), (2,), (3, 4), tuple(range(5, limits.MAX_AFTER + 1)))
_STRONGEST = 3.0  # the logarithm of a deal's sales over a plain period's

# A group's products are those beside the family. The range and the rivals are all outside the group, as one sum.
TAKES: dict[str, tuple[Lags, Prior]] = {
    "dip": (LATER, Prior(doubt=0.15, least_z=0.5)),
    "late dip": (((2, 3),), Prior(doubt=0.05, least_z=2.0)),
    "wear": (((1,),), Prior(doubt=0.15, least_z=2.0)),  # a dip that only a deal which follows another has
    "retailers": (NOW, Prior(doubt=0.05, least_z=1.0)),
    "retailers later": (LATER, Prior(doubt=0.03, least_z=2.0)),
    "family": (NOW, Prior(doubt=0.2, least_z=0.5)),
    "family later": (LATER, Prior(doubt=0.05, least_z=1.0)),
    "group": (NOW, Prior(doubt=0.1, least_z=1.5)),
    "group later": (LATER, Prior(doubt=0.03, least_z=2.0)),
    "range": (NOW, Prior(doubt=0.02, least_z=2.5)),
    "rivals": (NOW, Prior(doubt=0.02, least_z=2.0)),
}


@dataclass(frozen=True)
class Term:
    """One coefficient. Its columns are a deal's three measures, for each stretch of its lags."""

    kind: str
    whence: Whence
    source: int | None  # the product with the deal
    lags: Lags
    size: float = 1.0  # of that product, as a multiple of its peers'


class Form(NamedTuple):
    """Constant elasticities have a take follow the price cut, and a logit has it follow the extra units."""

    support: float = 0.5  # what the support's effect counts, beside the price cut's
    extra_units: float = 0.0  # what the units beyond the logarithm count
    size: float = 0.0  # the power of the dealing product's size
    fading: float = 0.4  # the share of a later take that is left a period on

    def weights(self, lags: Lags, typical: Floats) -> Floats:
        """[stretch of lags, measure], for a product of the usual size. A `typical` deal is as strong in every form."""
        mix = np.array([1.0, self.support, self.extra_units])
        mix *= ratio(typical[:2].sum(), typical @ mix)
        return np.outer([sum(self.fading ** (lag - lags[0][0]) for lag in own) / len(own) for own in lags], mix)

    @classmethod
    def likeliest(cls, evidence: Callable[["Form"], float]) -> "Form":
        """One figure at a time leaves its usual value, if the log-likelihood gains enough."""
        form, best = cls(), evidence(cls())
        for name, values in _CHOICES.items():
            gained, other = max((evidence(own), own) for own in (form._replace(**{name: each}) for each in values))
            if gained > best + _LEAST_GAIN:
                form, best = other, gained
        return form


_CHOICES = {"size": (1.0,), "support": (0.0, 1.0, 1.5, 2.2), "extra_units": (0.25, 0.7), "fading": (0.05, 0.6, 0.8)}
_LEAST_GAIN = 0.5


def measures_of(strength: Floats, deals: Mask) -> Floats:
    """[outlet, period, measure]: the effects of a deal's price cut and of its support, and its units beyond those."""
    whole = strength.sum(axis=2).clip(max=_STRONGEST)
    return np.dstack([strength, np.expm1(whole) - whole]) * deals[:, :, None]
