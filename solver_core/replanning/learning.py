"""What the sales so far say of the demand that is left: a credibility estimate, by zone and over all zones."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting.costs import Floats
from solver_core.schema import Request, Uncertainty

USUAL_UNCERTAINTY = Uncertainty(season=0.15, zone=0.1, period=0.2)  # for a request that states none
_ROUNDS = 8
# In any period, demand may move to a new level with this chance, and by about this share.
_CHANCE_OF_A_SHIFT, _SHIFT = 0.02, 0.3
_COMMON_NOISE = 0.08  # by which all zones may stray together for one period, as with the weather
_chance_above = np.vectorize(lambda deviations: math.erfc(deviations / math.sqrt(2)) / 2, otypes=[float])


class Observed(NamedTuple):
    """Units by [zone, period], over the periods that are done."""

    expected: Floats  # in all channels, by the plan
    seen: Floats
    expected_in_store: Floats  # the part of each that comes from the store's stock
    seen_in_store: Floats
    sold_out: NDArray[np.bool_]  # then the store's demand was at least what was seen


@dataclass(frozen=True)
class Belief:
    """Each is by zone, and its factors are multiples of the demand that the season's first plan expected."""

    demand_factor: Floats
    seen_factor: Floats
    seen_weight: Floats
    uncertainty: Uncertainty
    periods_seen: int

    @classmethod
    def behind(cls, request: Request) -> Self:
        earlier = {zone.zone: zone for zone in request.review.zones} if request.review else {}
        known = [earlier.get(zone.id) for zone in request.instance.zones]
        figures = [(own.demand_factor or 1, own.seen_factor, own.seen_weight) if own else (1, 1, 0) for own in known]
        stated = request.uncertainty if request.uncertainty and request.uncertainty.of_size else USUAL_UNCERTAINTY
        demand, seen, weight = np.array(figures, dtype=float).T
        return cls(demand, seen, weight, stated, request.review.periods_done if request.review else 0)

    def after(self, observed: Observed) -> Self:
        """What a sold-out store missed depends on the estimate, and the estimate on that, so the two take turns.

        Without that, stores that are stocked to the forecast could only ever show it to be too high.
        """
        belief, out = self, observed.sold_out
        for _ in range(_ROUNDS if out.any() else 1):
            mean = observed.expected_in_store * (belief.demand_factor / self.demand_factor)[:, None]
            demand = observed.seen.copy()
            demand[out] += _mean_excess(mean[out], observed.seen_in_store[out], self.uncertainty.period)
            belief = self._having_seen(observed.expected / self.demand_factor[:, None], demand)
        return belief

    def _having_seen(self, forecast: Floats, demand: Floats) -> Self:
        """Eq. (credibility) in docs/risk.md. Sales vary by the period's factor, and by how many customers come."""
        cv, seen, weight = self.uncertainty, self.seen_factor, self.seen_weight
        weights = forecast / (1 + cv.period**2 * forecast)
        ratios = np.divide(demand, forecast, out=np.ones_like(demand), where=forecast > 0)
        for own_weight, ratio in zip(weights.T, ratios.T, strict=True):
            shift = _chance_of_a_shift(ratio - seen, weight, own_weight) * _SHIFT**2
            weight = weight / (1 + shift * weight) + own_weight
            seen = seen + (ratio - seen) * np.divide(own_weight, weight, out=np.zeros_like(weight), where=weight > 1e-6)
        periods = self.periods_seen + forecast.shape[1]
        of_season = cv.season**2 + (periods - 1) * _CHANCE_OF_A_SHIFT * _SHIFT**2
        of_zone = weight / (1 + cv.zone**2 * weight)
        common = of_season * (of_zone @ (seen - 1)) / (1 + of_season * of_zone.sum())
        factor = np.maximum(1 + common + cv.zone**2 * of_zone * (seen - 1 - common), 1e-9)
        return replace(self, demand_factor=factor, seen_factor=seen, seen_weight=weight, periods_seen=periods)


def _chance_of_a_shift(surprise: Floats, weight: Floats, own_weight: Floats) -> float:
    """By Bayes's rule, from one period's surprise in each zone, and the weights of its past and of this period."""
    precision = weight * own_weight / np.maximum(weight + own_weight, 1e-100)
    if precision.sum() < 1e-6:
        return _CHANCE_OF_A_SHIFT
    mean, usual = precision @ surprise / precision.sum(), 1 / precision.sum() + _COMMON_NOISE**2
    shifted = usual + _SHIFT**2
    odds_against = math.sqrt(shifted / usual) * math.exp(mean**2 / 2 * (1 / shifted - 1 / usual))
    return _CHANCE_OF_A_SHIFT / (_CHANCE_OF_A_SHIFT + (1 - _CHANCE_OF_A_SHIFT) * odds_against)


def _mean_excess(mean: Floats, least: Floats, variation: float) -> Floats:
    """By how much a lognormal with this mean is expected to exceed `least`, given that it does."""
    spread = math.sqrt(math.log1p(variation**2)) or 1e-9
    deviations = np.log(np.maximum(least, 1e-100) / np.maximum(mean, 1e-100)) / spread + spread / 2
    deviations = np.minimum(deviations, 20.0)  # beyond this, the chances underflow
    return np.asarray(mean * _chance_above(deviations - spread) / _chance_above(deviations) - least).clip(0.0)
