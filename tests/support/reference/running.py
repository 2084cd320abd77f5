"""A plan, run against one draw of demand."""

from tests.support.reference.books import Books, Quantities
from tests.support.reference.response import Shelf
from tests.support.reference.season import Season
from tests.support.reference.takes import taken_by


def run_season(instance, plan, production, levels, sizes, sensitivity=1.0, today=None):
    """The manufacturer's profit, the retailers', the trade spend and the fill rate.

    `levels` and the factors in `sizes` are by [period][zone], with None off the delivery dates. `today` is a plan
    with the prices at which the factor on the sensitivities changes no demand.
    """
    season, rows = Season(instance), plan.periods
    for seller_number, seller in enumerate(season.sellers):
        for z in seller.zones:
            zone = season.zones[z]
            zone.size = [size * sizes[t][z] for t, size in enumerate(zone.size)]
            for name, own in zone.utilities.items() if today else ():
                prices = [_prices(row, seller_number, z)[name] for row in today.periods]
                moved = [a + (sensitivity - 1) * own.per_price * p for a, p in zip(own.attraction, prices, strict=True)]
                zone.utilities[name] = own._replace(attraction=moved, per_price=sensitivity * own.per_price)
    trade, cells = [[] for _ in season.sellers], {}
    for r, seller in enumerate(season.sellers):
        for t, row in enumerate(rows):
            shelf = Shelf(season, seller, t, row.retailers[r].deal, row.direct_price)
            for z in seller.zones:
                prices = _prices(row, r, z)
                cells[t, z] = shelf.cell_at(z, prices["store"], prices["online"], row.zones[z].lead_time)
            trade[r].append((shelf, [cells[t, z] for z in seller.zones]))

    (takes,) = taken_by([season], [trade])
    sellers = zip(season.sellers, takes, strict=True)
    size = {
        (t, z): season.zones[z].size[t] * taken.left(t) for own, taken in sellers for t, z in cells if z in own.zones
    }

    warehouse = season.factory.opening_stock + season.factory.prebuild_periods * plan.capacity
    stock, zones = [zone.store.opening_stock for zone in season.zones], range(len(season.zones))
    delivered, filled, short, sold, demanded, set_ups = [], [], [], 0.0, 0.0, 0.0
    for t, row in enumerate(rows):
        units = [{name: share * size[t, z] for name, share in cells[t, z].sales.items()} for z in zones]
        accepted = [
            own["direct"] * (shown.sales.direct / shown.demand.direct if shown.demand.direct else 1)
            for own, shown in zip(units, row.zones, strict=True)
        ]
        wanted = [max((levels[t][z] or 0) - stock[z], 0) for z in zones]
        orders, warehouse = sum(accepted) + sum(own["dropship"] for own in units), warehouse + production[t]
        share = min(warehouse / (sum(wanted) + orders), 1) if sum(wanted) + orders else 1
        warehouse = max(warehouse - share * (sum(wanted) + orders), 0)
        delivered.append([share * each for each in wanted])
        filled.append([share * each for each in accepted])
        short.append([max(units[z]["store"] + units[z]["online"] - stock[z] - delivered[t][z], 0) for z in zones])
        for z in zones:
            retail = units[z]["store"] + units[z]["online"] - short[t][z]
            stock[z], sold = stock[z] + delivered[t][z] - retail, sold + retail
            demanded += sum(cells[t, z].demand.values()) * size[t, z]
            set_ups += season.zones[z].store.replenishment_cost * (delivered[t][z] > 1e-9)
            cells[t, z].sales["dropship"] *= share
        sold += share * orders
        set_ups += season.factory.setup_cost * (production[t] > 0)
    amounts = Quantities(1.0, plan.capacity, production, delivered, filled, short)
    books = Books(season, trade, [None] * len(trade), amounts, takes)
    retailers, spend = (sum(getattr(each, name) for each in books.accounts) for name in ("profit", "trade_spend"))
    return books.manufacturer - set_ups, retailers, spend, sold / demanded if demanded else 1.0


def _prices(row, retailer, z):
    retail = {"store": row.zones[z].store_price or 0.0, "online": row.retailers[retailer].online_price or 0.0}
    return retail | {"direct": row.direct_price, "dropship": row.direct_price}
