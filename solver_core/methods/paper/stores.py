"""One store's deliveries, from its sales and its delivery variables."""

from solver_core.game.market import may_stock
from solver_core.methods.paper.state import EARLIEST, NO_DELIVERY
from solver_core.runtime.compiled import Record, Records, inner


@inner
def plan_deliveries(store: Record, totals: Record, zone: Record, cells: Records, periods: Records) -> None:
    """Set the zone's shipments, costs and overflow, and keep the periods' totals in step.

    A cell's `delivery` says where its sales come from: the delivery that served the period before (`NO_DELIVERY`), or a
    new one that arrives `delivery` − 1 periods early (at `EARLIEST`, as early as it can). Where that would break the
    cover limit or the store's capacity, the delivery is made later, so only one period's sales can ever overflow.
    """
    sold, arrival = 0.0, -1
    cost = held = overflow = 0.0
    for t in range(len(cells)):
        cell = cells[t]
        periods[t].required -= cell.shipped
        cell.shipped, cell.sold_before = 0.0, sold
        sold += cell.retail_sales
        held += max(store.opening_stock - sold, 0.0)
        needed = min(cell.retail_sales, sold - store.opening_stock)
        if needed <= 1e-12 * sold:
            continue
        new = cell.delivery != NO_DELIVERY or arrival < 0 or not _fits(store, cells, arrival, t)
        if new:
            asked = 0 if cell.delivery == EARLIEST else t - max(cell.delivery - 1, 0)
            arrival = max(asked, arrival + 1)
            while arrival < t and not _fits(store, cells, arrival, t):
                arrival += 1
            cost += store.replenishment_cost
            overflow += max(cell.retail_sales - store.capacity, 0.0)
        cells[arrival].shipped += needed
        periods[arrival].required += needed
        cost += store.transport_cost * needed
        held += needed * (t - arrival)
    cost += store.manufacturer_holding_cost * held
    retailer_holding = store.retailer_holding_cost * held
    totals.earnings -= cost - zone.supply_cost
    totals.retailer_profit -= retailer_holding - zone.retailer_holding
    totals.overflow += overflow - zone.overflow
    zone.supply_cost, zone.retailer_holding, zone.overflow = cost, retailer_holding, overflow


@inner
def _fits(store: Record, cells: Records, arrival: int, t: int) -> bool:
    """Whether a delivery in period `arrival` may bring the sales of period `t`."""
    stock = cells[t].sold_before + cells[t].retail_sales - cells[arrival].sold_before
    return may_stock(store, t + 1 - arrival, stock)
