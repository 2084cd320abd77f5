"""Whether the fit's uncertainty is the one that drew a synthetic history, and how often its 80% range holds.

python -m benchmarks.demand_uncertainty [--histories 200]
"""

import argparse
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver_core.estimation import History, Sale, fit_demand
from solver_core.estimation.history import Timeline
from solver_core.schema import Uncertainty
from solver_core.schema.instance import Period

Floats = NDArray[np.float64]
SEASON = 13
_PRICES = (2.4, 2.7, 3.0, 3.0, 3.0)  # the last is the regular one, and the price sensitivity is 1


@dataclass(frozen=True)
class World:
    """The season's and the zones' factors are drawn anew every 13 weeks. `shock` hits all zones in one week."""

    zones: int = 20
    weeks: int = 104
    season: float = 0.15
    zone: float = 0.1
    period: float = 0.2
    shock: float = 0.0
    units: float = 2_000  # in a middling zone and week
    swing: float = 0.0  # over the year

    def draw(self, seed: int) -> tuple[History, Floats]:
        """A history, and by [zone, week] the sales of the season after it, at the regular price."""
        random, weeks = np.random.default_rng(seed), self.weeks + SEASON
        seasons = np.arange(weeks)[::-1] // SEASON
        prices = np.append(random.choice(_PRICES, self.weeks - 3), [_PRICES[-1]] * (SEASON + 3))
        mean = np.outer(
            self.units * (1 + np.arange(self.zones) % 3) / 2,
            np.exp(_PRICES[-1] - prices + self.swing * np.sin(2 * np.pi * np.arange(weeks) / 52)),
        )
        mean *= (
            _factors(random, self.season, weeks)[seasons] * _factors(random, self.zone, self.zones, weeks)[:, seasons]
        )
        mean *= _factors(random, self.shock, weeks) * _factors(random, self.period, self.zones, weeks)
        sold = random.poisson(mean).astype(np.float64)
        sales = [
            Sale(zone, week, 0, float(prices[week]), float(sold[zone, week]), math.inf, 0.0, ())
            for zone, week in np.ndindex(self.zones, self.weeks)
        ]
        steps = list(range(self.weeks))
        timeline = Timeline([*map(str, steps)], steps, (52,), lambda count: [Period()] * count)
        return History([f"z{zone}" for zone in range(self.zones)], [], sales, timeline), sold[:, self.weeks :]

    def trial(self, seed: int) -> list[float]:
        """The four figures proposed, and how much of the next season is in their range: in all, by zone and by week."""
        history, sold = self.draw(seed)
        fit = fit_demand(history, horizon=SEASON)
        proposed = fit.uncertainty
        assert proposed
        stores = [zone.forecast.store if zone.forecast else None for zone in fit.zones]
        forecast = np.array([store.units if store else [0.0] * SEASON for store in stores])
        figures = [proposed.season, proposed.zone, proposed.period, proposed.price_sensitivity]
        return figures + _covered(proposed, forecast, sold, np.random.default_rng(seed))


def _covered(uncertainty: Uncertainty, forecast: Floats, sold: Floats, random: np.random.Generator) -> list[float]:
    draws, (zones, weeks) = 1_000, forecast.shape
    demand = forecast * _factors(random, uncertainty.season, draws, 1, 1)
    demand *= _factors(random, uncertainty.zone, draws, zones, 1)
    demand *= _factors(random, uncertainty.period, draws, zones, weeks)
    shares = []
    for axes in ((-1, -2), (-1,), ()):
        low, high = np.quantile(demand.sum(axis=axes), [0.1, 0.9], axis=0)
        shares.append(float(np.mean((low <= sold.sum(axis=axes)) & (sold.sum(axis=axes) <= high))))
    return shares


def _factors(random: np.random.Generator, variation: float, *shape: int) -> Floats:
    variance = math.log1p(variation**2)
    return random.lognormal(-variance / 2, math.sqrt(variance), shape)


_WORLDS = {
    "20 zones, 104 weeks": World(),
    "No season's or zone's factor": World(season=0, zone=0),
    "A shock of 0.3 to all zones each week": World(shock=0.3),
    "A yearly swing of ±30%, 156 weeks": World(swing=0.3, weeks=156),
    "3 units a week": World(units=3),
    "One zone": World(zones=1),
    "39 weeks": World(weeks=39),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=200)
    histories = parser.parse_args().histories
    print("| History | `season` | `zone` | `period` | `price_sensitivity` | In range: total | zone | week |")
    print("|---" * 8 + "|")
    for name, world in _WORLDS.items():
        trials = np.array([world.trial(seed) for seed in range(histories)])
        proposed = [f"{figure:.2f}" for figure in np.median(trials[:, :4], axis=0)]
        covered = [f"{share:.0%}" for share in trials[:, 4:].mean(axis=0)]
        print(f"| {' | '.join([name, *proposed, *covered])} |", flush=True)


if __name__ == "__main__":
    main()
