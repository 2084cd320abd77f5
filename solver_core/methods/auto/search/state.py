"""What the search's kernels work on, and the terms of Eq. (augmented)."""

from typing import NamedTuple

from solver_core.bound.zones import ZoneData
from solver_core.game.market import floor_rows
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, record_type

# A zone's decisions in one period. A delivery brings the sales of the periods before `lasts_until`, which is 0
# without one. `filled` is 1 if the optional orders are, and `short` if the store gets as little as it may.
_DECIDED = "lead filled short lasts_until"
# What follows from them: the share that the store sells, totals up to the period's end, the date of the delivery that
# one more sale would come from, and how many more that delivery has room for.
STEP = record_type("fill_rate sold delivered drawn room", f"{_DECIDED} source")
ZONE_RESULT = record_type("value retailer_profit trading_margin discounts units")
# A constraint that ties zones together: its slack must not be negative. Under `threshold`, slack has a price.
# The budget's also has the market's `spend_dual_price`.
ROW = record_type("slack multiplier stiffness threshold dual_price")
NEVER_BINDS = 1e150  # the slack of a row that cannot be broken
LEAST_GAIN = 1e-9  # of a zone's profit in one period
Totals = tuple[float, float, float, float, float]  # in the order of `floor_rows`
FloorPrices = tuple[float, float, float, float]  # on a retailer's profit and trading margin, on spend, and on units


class SearchState(NamedTuple):
    data: ZoneData
    option: Ints  # [retailer, period]: positions among the data's options
    plans: Records  # [zone, period] of STEP
    results: Records  # [zone] of ZONE_RESULT
    warehouse: Records  # [period] of ROW
    incentive: Records  # [side, retailer, option] of ROW
    floors: Records  # of ROW, in the order of `Floors.flat`
    stock_cost: Floats  # [period]: of a unit in the warehouse at its end


class ChoiceOutcome(NamedTuple):
    """Of one choice, for all of a zone's customers in a period."""

    income: float
    retail_sales: float
    home_draw: float
    retailer_profit: float  # before the cost of closing stock
    trading_margin: float
    discounts: float
    over_lower: float
    over_higher: float
    fill_rate: float


@inner
def opening_left(store: Record, plan: Records, t: int) -> float:
    """Of the opening stock, when period t begins. It is negative once that is sold."""
    return float(store.opening_stock - (plan[t - 1].sold if t else 0.0))


@inner
def outcome_of(
    each: Record, store: Record, period: Record, left: float, discount: float, filled: int, short: int
) -> ChoiceOutcome:
    """From a PER_CUSTOMER and a ZONE_PERIOD.

    A store that may be short sells no more than it holds, and no less than is `left` of its opening stock.
    """
    size, weight, optional = period.customers, period.response_weight, filled * each.optional_orders
    wanted, income, margin = size * each.retail_sales, each.income + optional * each.direct_margin, each.retailer_margin
    sales, rate = wanted, 1.0
    if period.least_fill < 1 and wanted > 0:
        sales = min(max(period.least_fill * wanted, 0.0 if short else store.capacity, left), wanted)
        rate = sales / wanted
    penalties, margin = (wanted - sales) * store.shortage_penalty, size * (margin - (1 - rate) * each.retail_margin)
    return ChoiceOutcome(
        size * income - (wanted - sales) * (store.retail_income - discount) - penalties,
        sales,
        size * (each.home_draw + optional),
        margin + penalties,
        margin,
        discount * sales,
        weight * each.over_lower,
        weight * each.over_higher,
        rate,
    )


@inner
def floor_prices(floors: Records, retailer: int, added: Totals) -> FloorPrices:
    """With these amounts added to the rows' slack."""
    profit_row, margin_row, budget_row, own_budget_row, units_row = floor_rows(retailer, len(floors))
    profit, margin, units = floors[profit_row], floors[margin_row], floors[units_row]
    budget, own_budget = floors[budget_row], floors[own_budget_row]
    return (
        price(profit, profit.slack + added[0]),
        price(margin, margin.slack + added[1]),
        price(budget, budget.slack + added[2]) + price(own_budget, own_budget.slack + added[3]) + budget.dual_price,
        price(units, units.slack + added[4]),
    )


@inner
def gain_of(
    new: ChoiceOutcome, old: ChoiceOutcome, retail_cost: float, unit_value: float, on_floors: FloorPrices
) -> float:
    """Of a change of choice, at the rows' present prices, and but for incentive compatibility."""
    retail_cost, unit_value = retail_cost - on_floors[3], unit_value - on_floors[3]
    gain = new.income - old.income - (new.retail_sales - old.retail_sales) * retail_cost
    gain += on_floors[0] * (new.retailer_profit - old.retailer_profit) - (new.home_draw - old.home_draw) * unit_value
    return (
        gain + on_floors[1] * (new.trading_margin - old.trading_margin) - on_floors[2] * (new.discounts - old.discounts)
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
def retail_cost(store: Record, step: Record, t: int, periods: int, unit_value: float, floor_price: float) -> float:
    """Of one more sale from the store. `unit_value` is that at its source, and 0 for stock that is left over."""
    transport = store.transport_cost if step.source < periods else 0.0
    return float(unit_value + transport + holding_cost(store, floor_price) * (t - step.source))
