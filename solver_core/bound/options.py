"""The options' subproblem, Eq. (options): a direct price for each period, and each retailer's option at that price."""

from typing import NamedTuple

import numpy as np

from solver_core.bound.choices import marginal_of
from solver_core.bound.multipliers import Multipliers
from solver_core.game.domain import Domain
from solver_core.game.market import floor_rows
from solver_core.game.price_paths import through_each_price
from solver_core.runtime.compiled import Floats, Ints, Records, kernel, record_type, soft_max

# An incentive row: the part of it that the zones' tables leave out, the square of how far lead times can move it, and
# whether some lead times break it.
INCENTIVE_ROW = record_type("constant spread", "can_bind")
# One retailer's view of an option. Only a cut of `methods.calendars` has a `charge`.
OPTION = record_type("fee charge", "is_open has_deal")


class OptionData(NamedTuple):
    options: Records  # [retailer, option] of OPTION
    incentive: Records  # [side, retailer, option] of INCENTIVE_ROW
    calendar: Records  # of `calendars.CALENDAR_ROW`
    first_option: Ints  # [period + 1]
    share: Floats  # [retailer]: of the temperature


class OptionChooser:
    """Each retailer's options at one price are weighed at its own temperature, and the prices at that of all."""

    def __init__(self, domain: Domain, data: OptionData, ties_periods: bool, temperature: float) -> None:
        self._data, self._temperature, self._paths = data, temperature, domain.menu.paths
        periods, first = len(domain.first_option) - 1, domain.first_at_price
        self._tied = ties_periods and len(first) - 1 > periods
        # Where no rule ties the periods, all of a period's prices count as one.
        self._prices = np.stack(
            [first[:-1], first[1:], domain.period[first[:-1]], domain.direct[first[:-1]] * self._tied]
        )
        self._by_price = np.empty((periods, self._paths.allowed.shape[1] if self._tied else 1))
        self._score, self._at_price = np.empty(domain.open.shape), np.empty((len(domain.open), len(first) - 1))

    def choose(self, multipliers: Multipliers, stores: Records, marginal: Floats) -> float:
        """The subproblem's value. Sets `marginal` [retailer, option]."""
        by_price, arrays = self._by_price, (self._prices, self._temperature, self._score, self._at_price)
        total = _score_options(self._data, multipliers, stores, *arrays, by_price)
        if self._tied:
            best, through, _ = through_each_price(self._paths, by_price, self._temperature)
            with np.errstate(invalid="ignore"):
                by_price = by_price + best - through
        else:
            best = float(by_price.sum())
        _option_marginals(self._data.share, *arrays, by_price, marginal)
        return total + best


@kernel
def _score_options(
    data: OptionData,
    multipliers: Multipliers,
    stores: Records,
    prices: Ints,
    temperature: float,
    score: Floats,
    at_price: Floats,
    by_price: Floats,
) -> float:
    """Up to the choice of a path. `prices` holds each one's range of options, and its place in `by_price`.

    Returns what the calendars' rows add whatever is chosen.
    """
    floor, constant = multipliers.floor, 0.0
    for r in range(len(score)):
        profit_row, margin_row, budget_row, own_budget_row, _ = floor_rows(r, len(floor))
        on_fee = floor[profit_row] + floor[margin_row] - floor[budget_row] - floor[own_budget_row] - 1
        for j in range(score.shape[1]):
            score[r, j] = on_fee * data.options[r, j].fee if data.options[r, j].is_open else -np.inf
            score[r, j] -= data.options[r, j].charge
            for side in range(2):
                score[r, j] += multipliers.incentive[side, r, j] * data.incentive[side, r, j].constant
    for i in range(len(data.calendar)):
        row, own = data.calendar[i], multipliers.calendar[i]
        constant += own * row.most
        for j in range(data.first_option[row.first], data.first_option[row.stop] if own else 0):
            score[row.retailer, j] -= own * data.options[row.retailer, j].has_deal
    for z in range(len(stores)):
        r = stores[z].retailer
        for j in range(score.shape[1]):
            score[r, j] -= multipliers.linking[z, j]
    for t in range(len(by_price)):
        for column in range(by_price.shape[1]):
            by_price[t, column] = -np.inf
    for p in range(prices.shape[1]):
        together = 0.0
        for r in range(len(score)):
            best = -np.inf
            for j in range(prices[0, p], prices[1, p]):
                best = soft_max(best, score[r, j], temperature * data.share[r])
            at_price[r, p], together = best, together + best
        by_price[prices[2, p], prices[3, p]] = soft_max(by_price[prices[2, p], prices[3, p]], together, temperature)
    return constant


@kernel
def _option_marginals(
    share: Floats,
    prices: Ints,
    temperature: float,
    score: Floats,
    at_price: Floats,
    worth_taking: Floats,
    marginal: Floats,
) -> None:
    """A price loses by how far its score is under `worth_taking`, and an option by that and its own reduced cost."""
    for p in range(prices.shape[1]):
        reduced_cost = worth_taking[prices[2, p], prices[3, p]]
        for r in range(len(score)):
            reduced_cost -= at_price[r, p]
        for r in range(len(score)):
            weight = 1 / share[r] if temperature else 1.0
            for j in range(prices[0, p], prices[1, p]):
                marginal[r, j] = marginal_of(reduced_cost + weight * (at_price[r, p] - score[r, j]), temperature)
