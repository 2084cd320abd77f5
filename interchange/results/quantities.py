"""A plan's prices and quantities: by period, by zone and by retailer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from interchange.results.columns import PlanColumns, tidy, when
from interchange.results.planned import Planned, PlannedProduct, money_in
from interchange.results.table import Medium, ResultColumn, ResultTable, pluck, stacked
from solver_core.schema.base import RETAIL
from solver_core.schema.risk import Hedge


def periods(product: PlannedProduct) -> ResultTable:
    rows = PlanColumns(product, "period")
    online_price = rows.shelf_price("Online price", "online")
    if rows.has_several_retailers:  # each has its own
        online_price = ResultColumn("Online price", "price", pluck(product.plan.periods, "online_price"), Medium.FILES)
    columns = [
        *rows.when(),
        rows.direct_price(),
        rows.shelf_price("Store price", "store").only(Medium.PAGE | Medium.CHARTS),
        online_price,
        rows.shelf_price("Mean online price", "online").only(Medium.CHARTS),
        rows.shelf_price("Shelf price", *RETAIL).only(Medium.CHARTS),
        *rows.factory(),
        rows.replenishment().only(~Medium.SCREENS),
        rows.store_stock().only(~Medium.SCREENS),
        *rows.sales(),
        rows.trade_spend().only(Medium.FILES).in_files_if(product.instance.has_trade_terms),
        rows.shortage().only(~Medium.TERMINAL).in_files_if(product.instance.has_trade_terms),
        rows.deliveries().only(~Medium.TERMINAL),
        *(rows.orders() if product.instance.factory.lead_periods else ()),
    ]
    about = f"Totals over all zones. {money_in(product.instance.currency)}Stock is at the period's end."
    return ResultTable("Periods", columns, "Period by period", about, key_columns=2)


def orders(product: PlannedProduct) -> ResultTable:
    """Empty for a product whose production is not ordered in runs or ahead."""
    rows, factory, made = PlanColumns(product, "period"), product.instance.factory, product.accounts.volumes.production
    is_ordered = [units is not None for units in factory.committed or [None] * len(made)]
    columns = [
        ResultColumn("SKU", "text", [product.instance.sku] * len(made)),
        *rows.when(),
        rows.factory()[0],
        *rows.orders(),
        ResultColumn("Already ordered", "text", ["yes" if each else "no" for each in is_ordered]),
        ResultColumn("Setup cost", "money", [factory.setup_cost] * len(made)),
    ]
    about = "Each run, in the period in which it arrives. It is ordered by the first day of the order period."
    table = ResultTable("Orders", columns, "Production to order", about, key_columns=2)
    in_runs = factory.lead_periods or factory.min_run or factory.setup_cost
    return table.where([bool(in_runs and units) for units in made])


def zones(product: PlannedProduct) -> ResultTable:
    rows = PlanColumns(product, "zone")
    columns = [
        rows.zone(),
        rows.retailer().only(Medium.PAGE).on_screen_if(rows.has_several_retailers),
        rows.price_range("Store price", "store"),
        rows.shelf_price("Store price", "store").only(Medium.CHARTS),
        rows.lead_time().only(Medium.PAGE),
        *rows.sales(),
        rows.shortage().only(Medium.PAGE),
        rows.deliveries(),
        rows.replenishment().only(Medium.PAGE),
    ]
    return ResultTable("Zones", columns, total_label="All zones")


def zones_by_period(product: PlannedProduct, with_trade: bool, with_orders: bool = False) -> ResultTable:
    """The columns on trade come last, so that the others stand in the same places in every plan's file."""
    rows = PlanColumns(product, "period", "zone")
    trade = rows.retailer(), rows.deal(), rows.net_wholesale_price(), rows.trade_spend()
    columns = [
        *rows.when(),
        rows.zone().only(~Medium.SCREENS),
        rows.direct_price().only(Medium.FILES),
        rows.shelf_price("Online price", "online").only(Medium.FILES),
        rows.shelf_price("Store price", "store"),
        rows.lead_time(),
        rows.replenishment(),
        rows.store_stock(),
        *rows.sales(),
        *rows.demand(),
        *(column.only(Medium.CSV) for column in rows.factory()),
        *(column.only(Medium.FILES).in_files_if(with_trade) for column in trade),
        rows.shortage().in_files_if(with_trade),
        *(column.only(Medium.CSV) for column in (rows.orders() if with_orders else ())),
    ]
    about = "The retailer's prices are its expected response. Demand above sales is orders that go unfilled."
    if with_trade:
        about += " A deal's fee is in the trade spend of its retailer's first zone."
    return ResultTable("Zones", columns, "Zone by zone", about, key_columns=5)


def all_zones_by_period(planned: Planned) -> Iterator[ResultTable]:
    """Each product's, with the same columns."""
    with_trade = any(instance.has_trade_terms for instance in planned.instances)
    with_orders = any(instance.factory.lead_periods for instance in planned.instances)
    for product in planned:
        table = zones_by_period(product, with_trade, with_orders)
        sku = ResultColumn("SKU", "text", [product.instance.sku] * len(table))
        yield table if product is planned else table.led_by(sku)


def stock_outs(product: PlannedProduct) -> ResultTable:
    rows = PlanColumns(product, "period", "zone")
    shortage, wanted = rows.shortage(), rows.total(rows.accounts.wanted)
    filled = [1 - short / units if short else 1.0 for short, units in zip(shortage.values, wanted, strict=True)]
    columns = [
        rows.zone(),
        rows.retailer().on_screen_if(rows.has_several_retailers),
        *rows.when(),
        shortage,
        ResultColumn("Demand", "units", wanted),
        ResultColumn("Fill rate", "share", filled),
    ]
    share = sum(shortage.values) / (sum(wanted) or 1)
    about = f"That is {share:.1%} of the season's store and online demand. Those sales are lost."
    return ResultTable("Stock-outs", columns, about=about).where(rows.total(rows.accounts.stock_outs))


def deal_calendar(product: PlannedProduct) -> ResultTable:
    """Periods without a deal have their rows too, since they say when the full price holds again."""
    rows, instance = PlanColumns(product, "retailer", "period"), product.instance
    offers = rows.offers()
    wholesale_prices = rows.of_retailer(pluck(product.retailers, "contract.wholesale_price"))
    taken = rows.accounts.taken[rows.retailers, rows.periods].tolist()
    # Not in the file, which may go to the retailer: shelf prices are its own to set.
    shelf = [rows.shelf_price("Store price", "store"), rows.shelf_price("Online price", "online")]
    columns = [
        rows.retailer().only(~Medium.SCREENS),
        rows.constant("SKU", instance.sku).only(Medium.FILES),
        rows.constant("Currency", instance.currency and instance.currency.upper()).only(Medium.FILES),
        *rows.when(),
        rows.deal(),
        ResultColumn("Wholesale price", "price", wholesale_prices, Medium.FILES),
        ResultColumn("Discount", "price", [offer.discount if offer else 0.0 for offer in offers], Medium.FILES),
        rows.net_wholesale_price(),
        *(column.only(~Medium.FILES) for column in (*shelf, *rows.sales(RETAIL), rows.shortage())),
        ResultColumn("Customers taken", "share", taken, Medium.PAGE).on_screen_if(any(taken)),
        rows.shelf_price("Shelf price", *RETAIL).only(Medium.CHARTS),
        ResultColumn("Fee", "money", [offer.fee if offer else 0.0 for offer in offers], Medium.FILES),
        ResultColumn("Expected sales", "units", tidy(rows.total(rows.volumes.retail_sales)), Medium.FILES),
        rows.trade_spend().only(Medium.FILES),
    ]
    about = "The discount is paid on each unit that the retailer sells in its stores and online, and the fee once."
    return ResultTable("Deal calendar", columns, "Deals and net prices", about)


def hedge(product: PlannedProduct) -> ResultTable:
    """The production of each period, and then each store's level on each of its delivery dates."""
    plan, instance = product.plan, product.instance
    assert plan.risk and plan.risk.hedged  # noqa: PT018
    hedged = plan.risk.hedged

    def entries() -> Iterator[tuple[str, str | None, int, float, float]]:
        for t, units in enumerate(hedged.production):
            yield "production", None, t, units, plan.periods[t].production
        for z, zone in enumerate(instance.zones):
            for t, level in enumerate(hedged.order_up_to.get(zone.id, ())):
                if level is not None:
                    own = plan.periods[t].zones[z]
                    yield "order_up_to", zone.id, t, level, own.store_stock + own.sales.store + own.sales.online

    quantities, zone_ids, indexes, new, old = zip(*entries(), strict=True)
    units = {"Hedged": new, "Planned": old, "Difference": [a - b for a, b in zip(new, old, strict=True)]}
    columns = [
        ResultColumn("SKU", "text", [instance.sku] * len(new), Medium.FILES),
        ResultColumn("Quantity", "text", quantities),
        ResultColumn("Zone", "text", zone_ids),
        *when(product, indexes),
        *(ResultColumn(label, "units", [round(each, 6) + 0.0 for each in values]) for label, values in units.items()),
    ]
    return all_hedges([ResultTable("Hedge", columns, key_columns=3)], hedged)


def all_hedges(tables: Sequence[ResultTable], whole: Hedge) -> ResultTable:
    """The products' tables as one."""
    about = (
        "In units: the production of each period, and the level up to which each store is filled on each of its "
        f"delivery dates. {whole.message}"
    )
    title = "The quantities that earn most on average" + " at the service level" * bool(whole.service_level)
    return replace(stacked(tables), title=title, about=about)
