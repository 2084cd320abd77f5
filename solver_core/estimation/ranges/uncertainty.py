"""A portfolio's `uncertainty`, from its products' and from the doubt about its deals."""

from collections.abc import Sequence

import numpy as np

from solver_core.estimation.ranges.results import ProductFit
from solver_core.schema import Uncertainty, limits

_BEYOND_THE_MODEL = 0.16  # the doubt that no length of history removes, as found in benchmarks/worlds


def range_uncertainty(products: Sequence[ProductFit], doubts: Sequence[tuple[float, float]]) -> Uncertainty | None:
    """`doubts` are each product's, as `Effects.doubt` gives them. None if no product has a history long enough."""
    known = [(own.fit.uncertainty, sum(zone.fit.units for zone in own.fit.zones)) for own in products]
    proposals = [(own, units) for own, units in known if own and units]
    if not proposals:
        return None
    figures = {
        name: np.average([getattr(own, name) ** 2 for own, _ in proposals], weights=[units for _, units in proposals])
        for name in ("zone", "period", "price_sensitivity")
    }
    # A portfolio has one factor for the season, and half of a product's error is taken to be its own.
    errors = np.array([own.season * units for own, units in proposals]) / sum(units for _, units in proposals)
    figures["season"] = (errors.sum() ** 2 + errors @ errors) / 2
    if told := [own**2 + min(takes, 1.0) ** 2 / 4 for own, takes in doubts if own]:
        figures["deals"] = np.median(told) + _BEYOND_THE_MODEL**2
    return Uncertainty.model_validate(
        {name: min(round(float(np.sqrt(own)), 3), limits.MAX_VARIATION) for name, own in figures.items()}
    )
