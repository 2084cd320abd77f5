"""What the sales so far say of the demand that is left: a credibility estimate, by zone and over all zones."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.replanning.books import Books, Floats
from solver_core.schema import Request, Uncertainty

USUAL_UNCERTAINTY = Uncertainty(season=0.15, zone=0.1, period=0.2)  # for a request that states none
_LAST_UNIT = 0.5  # whole units are sold, and the plan's are not whole


@dataclass(frozen=True)
class Belief:
    """Each is by zone, and its factors are multiples of the demand that the season's first plan expected."""

    demand_factor: Floats
    seen_factor: Floats
    seen_weight: Floats
    uncertainty: Uncertainty

    @classmethod
    def behind(cls, request: Request) -> Self:
        earlier = {zone.zone: zone for zone in request.review.zones} if request.review else {}
        known = [earlier.get(zone.id) for zone in request.instance.zones]
        figures = [(own.demand_factor or 1, own.seen_factor, own.seen_weight) if own else (1, 1, 0) for own in known]
        stated = request.uncertainty if request.uncertainty and request.uncertainty.of_size else USUAL_UNCERTAINTY
        demand, seen, weight = np.array(figures, dtype=float).T
        return cls(demand, seen, weight, stated)

    def after(self, planned: Books, actual: Books, telling: np.ndarray) -> Self:
        """With the sales where `telling`, by [zone, period]. Each counts by the inverse of its variance."""
        forecast, sold = planned.sales.sum(axis=0) / self.demand_factor[:, None], actual.sales.sum(axis=0)
        # Besides the period's own factor, there is the chance in how many of few customers buy.
        weight_of_a_unit = (telling & (forecast > 0)) / (1 + self.uncertainty.period**2 * forecast)
        weight = self.seen_weight + (weight_of_a_unit * forecast).sum(axis=1)
        total = self.seen_weight * self.seen_factor + (weight_of_a_unit * sold).sum(axis=1)
        seen = np.divide(total, weight, out=np.ones_like(total), where=weight > 1e-6)
        return replace(self, seen_factor=seen, seen_weight=weight)

    def updated(self) -> Self:
        """Eq. (credibility)."""
        surprise, zone_variance = self.seen_factor - 1, self.uncertainty.zone**2
        weight, season_variance = self.seen_weight / (1 + zone_variance * self.seen_weight), self.uncertainty.season**2
        common = season_variance * (weight @ surprise) / (1 + season_variance * weight.sum())
        return replace(self, demand_factor=1 + common + zone_variance * weight * (surprise - common))


def sold_out(planned: Books, actual: Books, deliveries: Floats) -> np.ndarray:
    """[zone, period]: the store sold all that it had, and that was less than planned. Its demand is then unknown."""
    opening = planned.store_stock[:, :1] + planned.retail_sales[:, :1] - deliveries[:, :1]
    had = np.hstack([opening, actual.store_stock[:, :-1]]) + deliveries
    sold = actual.retail_sales
    return np.asarray((np.abs(had - sold) <= _LAST_UNIT) & (sold < planned.retail_sales - _LAST_UNIT))
