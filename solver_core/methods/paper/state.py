"""What the search's kernels work on: the variables, and all that follows from them, kept up to date move by move.

A *cell* is one zone in one period. Each record type lists its fixed fields first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.runtime.compiled import Floats, Ints, Records, record_type

# What a variable decides.
DIRECT_PRICE, LEAD_TIME, DELIVERY, HEADROOM, ONLINE_PRICE, STORE_PRICE = range(6)
# Whose profit is scored, and where the retail prices come from.
RETAILER, LEADER_AT_FIXED_PRICES, LEADER_ANTICIPATING, LEADER_FIRST_ORDER = range(4)
# Values of a delivery variable (see stores.py), and of the headroom variable (see factory.py).
NO_DELIVERY, JUST_IN_TIME, EARLIEST = 0, 1, 4
FULL_SERVICE, HEADROOMS = 4, 9


VARIABLE = record_type(integers="kind zone period first count")
TERMS = record_type(
    "unit_cost holding_cost salvage_value prebuild_periods opening_stock"
    " opening_store_cost least_capacity most_capacity least_fill retailer_floor tolerance"
    " penalty best_score",
    "level_schedule max_changes  level work",
)
TOTALS = record_type(
    "earnings turnover retailer_gain retailer_profit overflow capacity violation", "headroom path_stale lots_left"
)
ZONE = record_type("supply_cost retailer_holding overflow", "stale")
# `required` must leave the warehouse; `optional` are the direct orders that may be refused.
PERIOD = record_type("required optional optional_revenue", "lowest_price  wish online direct option stale")
CELL = record_type(
    "customers weight"
    " direct_price online_price store_price lead_time"
    " retail_sales required optional optional_revenue earnings turnover retailer_gain retailer_margin"
    " shipped sold_before",
    "lead store delivery",
)
LOT = record_type("cost units", "sold_in")


class Responses(NamedTuple):
    """The retailer's answers, from the menu, and from its first-order conditions."""

    first_option: Ints  # [period, direct price + 1]
    pair: Ints  # [option]
    online_price: Floats  # [pair]
    gain: Floats  # [zone, pair, lead]
    store_price: Floats  # [zone, pair, lead]
    first_order: Floats  # [store or online, direct price, lead]


class PriceRules(NamedTuple):
    goes_to: Ints  # [2, price]: the lowest and highest price that may follow it
    opening_changes: Ints  # [price]
    changes_needed: NDArray[np.int16]  # [period, price]: the fewest after it; more than allowed if it is on no path


class State(NamedTuple):
    variables: Records  # [variable], by kind, then zone, then period
    values: NDArray[np.int32]  # [variable]
    best: NDArray[np.int32]  # [variable]: the best values so far that break no constraint
    terms: Records  # [1]
    totals: Records  # [1]
    zones: Records  # [zone], and so are the market's next two
    economics: Records
    stores: Records
    periods: Records  # [period]
    cells: Records  # [zone, period]
    lots: Records  # scratch for the factory
    prices: Floats
    lead_times: Floats
    rules: PriceRules
    responses: Responses
