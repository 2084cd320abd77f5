"""The columns that a plan's tables share. Each gives its figure for whatever a row holds."""

import datetime
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from interchange.results.planned import PlannedProduct, period_names
from interchange.results.rows import Grid, Rows
from interchange.results.table import Medium, ResultColumn, Unit, pluck
from solver_core.schema import CHANNELS
from solver_core.schema.accounts import Account
from solver_core.schema.deals import Offer
from solver_core.schema.plan import PeriodPlan


class PlanColumns(Rows):
    def __init__(self, product: PlannedProduct, *keys: str) -> None:
        super().__init__(product.accounts, *keys)
        self.accounts, self.volumes = product.accounts, product.accounts.volumes
        self.product, self.plan, self.instance = product, product.plan, product.instance
        self.has_several_retailers = len(product.retailers) > 1

    def has(self, *channels: str) -> bool:
        return any(zone.has(channel) for zone in self.instance.zones for channel in channels)

    def constant(self, label: str, value: str | None) -> ResultColumn:
        return ResultColumn(label, "text", [value] * len(self.zones))

    def zone(self) -> ResultColumn:
        cells = zip(self.zones, self.periods, strict=True)
        return ResultColumn("Zone", "text", [self.plan.periods[t].zones[z].zone for z, t in cells])

    def retailer(self) -> ResultColumn:
        return ResultColumn("Retailer", "text", self.of_retailer(pluck(self.product.retailers, "id")))

    def when(self) -> list[ResultColumn]:
        return when(self.product, self.periods)

    def direct_price(self) -> ResultColumn:
        prices = self.of_period(self.plan.direct_prices)
        return ResultColumn("Direct price", "price", prices).on_screen_if(self.has("direct", "dropship"))

    def shelf_price(self, label: str, *channels: str) -> ResultColumn:
        """Weighted by sales."""
        prices = [*map(self._prices, channels)]
        means = self.mean(*zip(prices, (getattr(self.volumes, channel) for channel in channels), strict=True))
        varies = any(ends[0] < ends[1] for ends in self.extent(*prices) if ends)
        is_listed = not varies and all(retailer.optimises for retailer in self.product.retailers)
        unit: Unit = "price" if is_listed else "mean_price"
        caption = f"Mean {label.lower()}" if varies else ""
        return ResultColumn(label, unit, means, caption=caption).on_screen_if(self.has(*channels))

    def price_range(self, label: str, channel: str) -> ResultColumn:
        extents = self.extent(self._prices(channel))
        column = ResultColumn(f"{label} range", "price_range", extents, Medium.SCREENS, label)
        return column.on_screen_if(self.has(channel))

    def lead_time(self) -> ResultColumn:
        """Weighted by sales."""
        undecided = [price is None for price in self.plan.direct_prices]  # then nothing decides the lead time either
        promised = np.where(undecided, np.nan, self.accounts.planned("lead_time"))
        times = self.mean((promised, self.volumes.direct + self.volumes.dropship))
        return ResultColumn("Lead time", "time", times).on_screen_if(self.has("direct", "dropship"))

    def factory(self) -> list[ResultColumn]:
        made, stock = (self._once(pluck(self.plan.periods, field)) for field in ("production", "warehouse_stock"))
        return [
            ResultColumn("Production", "units", made, caption="Units made"),
            ResultColumn("Warehouse stock", "units", stock),
        ]

    def orders(self) -> list[ResultColumn]:
        """When each period's production must be ordered. Files give the number and the date, and screens a name."""
        instance, lead = self.product.instance, self.product.instance.factory.lead_periods
        placed = [t - lead if period.production else None for t, period in enumerate(self.plan.periods)]
        names = dict(enumerate(period_names(instance)))

        def column(label: str, unit: Unit, of: Callable[[int], object], media: Medium) -> ResultColumn:
            return ResultColumn(label, unit, self._once([None if t is None else of(t) for t in placed]), media)

        return [
            column("Order in", "text", lambda t: names.get(t, f"{-t} before the season"), Medium.SCREENS),
            column("Order period", "count", lambda t: t + 1, Medium.FILES),
            column("Order date", "date", partial(_first_day, self.plan.periods), Medium.FILES),
        ]

    def _once(self, by_period: Sequence[Any]) -> list[Any]:
        """Only in each period's first row, so that the column can be summed."""
        return [value if z == 0 else None for z, value in zip(self.zones, self.of_period(by_period), strict=True)]

    def replenishment(self) -> ResultColumn:
        return ResultColumn("Replenishment", "units", self.total(self.volumes.delivered), caption="Units delivered")

    def deliveries(self) -> ResultColumn:
        return ResultColumn("Deliveries", "count", self.total(self.volumes.deliveries), ~Medium.FILES)

    def store_stock(self) -> ResultColumn:
        return ResultColumn("Store stock", "units", self.total(self.volumes.store_stock), caption="Closing stock")

    def sales(self, channels: Sequence[str] = CHANNELS) -> list[ResultColumn]:
        return [self._of_channel("sales", channel).on_screen_if(self.has(channel)) for channel in channels]

    def demand(self) -> list[ResultColumn]:
        return [self._of_channel("demand", channel).only(Medium.FILES) for channel in CHANNELS]

    def shortage(self) -> ResultColumn:
        units = tidy(self.total(self.volumes.short))
        column = ResultColumn("Shortage", "units", units, caption="Units short")
        return column.on_screen_if(self.accounts.stock_outs.any())

    def trade_spend(self) -> ResultColumn:
        return ResultColumn("Trade spend", "money", tidy(self.total(self.accounts.money.trade_spend)))

    def offers(self) -> list[Offer | None]:
        return [self.product.offers_run[r][t] for r, t in zip(self.retailers, self.periods, strict=True)]

    def deal(self) -> ResultColumn:
        deals = pluck(self.offers(), "id")
        return ResultColumn("Deal", "text", deals).on_screen_if(any(deals))

    def net_wholesale_price(self) -> ResultColumn:
        prices = [*map(net_price, self.of_retailer(self.product.retailers), self.offers())]
        return ResultColumn("Net wholesale price", "price", prices, caption="Wholesale price")

    def _of_channel(self, figure: str, channel: str) -> ResultColumn:
        units = self.total(self.accounts.planned(f"{figure}.{channel}"))
        return ResultColumn(f"{channel.title()} {figure}", "units", units)

    def _prices(self, channel: str) -> Grid:
        online = self.accounts.online_price[self.accounts.costs.retailer]
        prices = self.accounts.planned("store_price") if channel == "store" else online
        return np.where(prices > 0, prices, np.nan)


def when(product: PlannedProduct, periods: Sequence[int]) -> list[ResultColumn]:
    """Files give a period's number, label and dates, and screens its name."""
    own, names = [product.plan.periods[t] for t in periods], period_names(product.instance)
    return [
        ResultColumn("Period", "text", [names[t] for t in periods], Medium.SCREENS),
        ResultColumn("Period index", "count", periods, Medium.CHARTS),
        ResultColumn("Period", "count", pluck(own, "period"), Medium.FILES),
        ResultColumn("Label", "text", pluck(own, "label"), Medium.FILES),
        ResultColumn("Start", "date", pluck(own, "start"), Medium.FILES | Medium.CHARTS),
        ResultColumn("End", "date", pluck(own, "end"), Medium.FILES),
    ]


def _first_day(periods: Sequence[PeriodPlan], period: int) -> datetime.date | None:
    """Periods before the season are taken to be as long as its first."""
    if period >= 0:
        return periods[period].start
    start, end, second = periods[0].start, periods[0].end, periods[1].start if periods[1:] else None
    following = second or (end and end + datetime.timedelta(days=1))
    if not (start and following):
        return None
    return datetime.date.fromordinal(max(start.toordinal() + period * (following - start).days, 1))


def net_price(retailer: Account, offer: Offer | None) -> float:
    """In decimals, so that 32.10 less 2.20 is 29.90 to the last digit."""
    price = retailer.contract.wholesale_price
    return float(Decimal(repr(price)) - Decimal(repr(offer.discount))) if offer else price


def tidy(amounts: Sequence[float]) -> list[float]:
    """Without the dust of binary arithmetic."""
    return [round(amount, 9) for amount in amounts]
