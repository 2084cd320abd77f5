"""What the search's kernels work on, and the terms of Eq. (augmented)."""

from typing import NamedTuple

from solver_core.bound.zones import ZoneData
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, record_type

# A zone's decisions in one period. A delivery brings the sales of the periods before `lasts_until`, which is 0
# without one. `filled` is 1 if the optional orders are.
_DECIDED = "lead filled lasts_until"
# What follows from them: totals up to the period's end, the date of the delivery that one more sale would come from,
# and how many more that delivery has room for.
STEP = record_type("sold delivered drawn room", f"{_DECIDED} source")
ZONE_RESULT = record_type("value retailer_profit")
# A constraint that ties zones together: its slack must not be negative. Under `threshold`, slack has a price.
ROW = record_type("slack multiplier stiffness threshold")
LEAST_GAIN = 1e-9  # of a zone's profit in one period


class State(NamedTuple):
    data: ZoneData
    option: Ints  # [period]: positions among the data's options
    plans: Records  # [zone, period] of STEP
    results: Records  # [zone] of ZONE_RESULT
    warehouse: Records  # [period] of ROW
    consent: Records  # [side, option] of ROW
    floor: Records  # [1] of ROW
    stock_cost: Floats  # [period]: of a unit in the warehouse at its end


class Outcome(NamedTuple):
    """Of one choice, for all of a zone's customers in a period."""

    income: float
    retail_sales: float
    home_draw: float
    retailer_margin: float
    over_lower: float
    over_higher: float


@inner
def outcome_of(each: Record, period: Record, filled: int) -> Outcome:
    """From a PER_CUSTOMER and a ZONE_PERIOD."""
    size, weight, optional = period.customers, period.response_weight, filled * each.optional_orders
    return Outcome(
        size * (each.income + optional * each.direct_margin),
        size * each.retail_sales,
        size * (each.home_draw + optional),
        size * each.retailer_margin,
        weight * each.over_lower,
        weight * each.over_higher,
    )


@inner
def penalty(row: Record, slack: float) -> float:
    slack = min(slack, row.threshold)
    return float(slack * (row.stiffness * slack / 2 - row.multiplier))


@inner
def price(row: Record, slack: float) -> float:
    """The penalty's slope."""
    return float(max(row.multiplier - row.stiffness * slack, 0.0))


@inner
def holding_cost(store: Record, floor_price: float) -> float:
    """Of a unit in the store for a period. The retailer's part counts at the floor's price."""
    return float(store.manufacturer_holding_cost + floor_price * store.retailer_holding_cost)


@inner
def retail_cost(store: Record, step: Record, t: int, unit_value: Floats, floor_price: float) -> float:
    """Of one more sale from the store. `unit_value` [period + 1] ends in 0, for stock that is left over."""
    transport = store.transport_cost if step.source < len(unit_value) - 1 else 0.0
    return float(unit_value[step.source] + transport + holding_cost(store, floor_price) * (t - step.source))
