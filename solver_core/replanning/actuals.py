"""What the planner reports of the periods that are done."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field

from solver_core.schema import CHANNELS, Instance, Options, limits
from solver_core.schema.accounts import Account
from solver_core.schema.base import (
    MAX_FAULTS,
    Complaint,
    Cost,
    Count,
    Input,
    Location,
    Quantity,
    Text,
    about,
    extension,
)
from solver_core.schema.deals import NO_DEAL
from solver_core.schema.instance import Channel
from solver_core.schema.wording import named
from solver_core.studies.changes import Change

_MAX_CHANGES = 100
MAX_SUPPORTS = 100
_MAX_SALES = len(CHANNELS) * limits.MAX_PORTFOLIO_ZONE_PERIODS


def support_key(name: str) -> str:
    return " ".join(name.casefold().split())


def supports_named(text: str) -> set[str]:
    """The promotions that an offer's id, or a file's word for a promotion, may stand for: itself, and those with which
    it begins, as in 'Feature and Display, 20% off'.
    """
    text = support_key(text)
    return {text, *(text.rpartition(", ")[0] or text).split(" and ")}


def _sku() -> Any:
    return extension("The product's. Required where the plan has several.", "G001", "SKU")


class ActualSale(Input):
    """What one channel sold in one zone and period."""

    sku: Text | None = _sku()
    zone: Text = about("The zone's id.", "north")
    period: int = about("As in the plan that is replaced, counted from 1.", 1, ge=1, le=limits.MAX_PERIODS)
    channel: Channel = about("Where it was sold.", "store", default="store")
    units: Quantity = about("Units sold.", 131)
    price: Cost | None = extension("The mean price that customers paid. It shows which deal was run.", 74.99)
    promoted: bool | None = extension("Whether it had a leaflet, a display or the like. Likewise.", False)
    support: Annotated[dict[Text, bool], Field(max_length=MAX_SUPPORTS)] | None = extension(
        "Whether it had each promotion that an offer's id names, as 'Feature, 20% off' does.", {"Feature": True}
    )


class DealRun(Input):
    """The deal that a retailer really ran in one period."""

    sku: Text | None = _sku()
    retailer: Text | None = about("Its id. Required where there are several.", "chain", default=None)
    period: int = about("As in the plan that is replaced, counted from 1.", 3, ge=1, le=limits.MAX_PERIODS)
    deal: Text | None = about("The offer's id, or null for none.", "cut", default=None)
    spend: Cost | None = extension(
        "The money really paid. By default the offer's fee, and its discount on the sales.", 0
    )

    def is_with(self, account: Account) -> bool:
        return self.retailer in (None, account.id)


class ProductStock(Input):
    """What was counted of one of a portfolio's products."""

    sku: Text = about("The product's.", "G001", "SKU")
    warehouse_stock: Quantity | None = about("Units now.", 640, "Warehouse stock now", default=None)
    store_stock: dict[Text, Quantity] = about("By zone id.", {"north": 55}, default={}, max_length=limits.MAX_ZONES)


class Replan(Input):
    """How a plan has gone so far. What is left out went as planned."""

    periods_done: int | None = about(
        "How many of the plan's periods are over. By default, up to the last that has sales.",
        2,
        default=None,
        ge=1,
        le=limits.MAX_PERIODS,
    )
    sales: list[ActualSale] = Field(default=[], description="In any order.", max_length=_MAX_SALES)
    earlier_sales: list[ActualSale] = extension(
        "Corrections to what earlier replans booked. Their periods count from the season's start.",
        [{"zone": "north", "period": 1, "units": 128}],
        default=[],
        max_length=_MAX_SALES,
    )
    warehouse_stock: Quantity | None = about(
        "Units in the warehouse now. By default, what the plan and the sales leave.",
        640,
        default=None,
        label="Warehouse stock now",
    )
    store_stock: dict[Text, Quantity] = about(
        "By zone id, the units in its store now. By default, likewise.",
        {"north": 55},
        default={},
        max_length=limits.MAX_ZONES,
    )
    products: list[ProductStock] = extension(
        "In a portfolio, the stocks that were counted.",
        [{"sku": "G001", "warehouse_stock": 640}],
        default=[],
        max_length=limits.MAX_PRODUCTS,
    )
    deals_run: list[DealRun] = extension(
        "Where they were not as planned. It overrides what the sales show.",
        [{"retailer": "chain", "period": 3, "deal": None}],
        default=[],
        max_length=limits.MAX_PORTFOLIO_ZONE_PERIODS,
    )
    deals_from_file: bool = extension(
        "Read the deals that were run from the sales' prices and promotions.", True, default=True
    )
    update_demand: bool = about(
        "Move the remaining demand and the offers' lifts towards what has been seen.", True, default=True
    )
    relax: bool | None = extension(
        "Where the rest has no plan, let limits give way as far as they must. By default as in the replan before.", True
    )
    max_deal_changes: Count | None = extension(
        "For each product and retailer, the most periods whose deal may differ from the plan that is replaced.",
        2,
        "Most changes of deals",
    )
    changes: list[Change] = Field(
        default=[],
        description="Edits to the new instance or portfolio, as in a study's scenario.",
        max_length=_MAX_CHANGES,
    )
    options: Options | None = Field(default=None, description="Each by default as in the plan that is replaced.")
    reference: Text | None = about("By default, that of the plan that is replaced.", "PO-2027-0042", default=None)
    callback_url: str | None = about("Likewise.", "https://erp.example/hooks/omniprice", default=None, max_length=2_000)

    @property
    def done(self) -> int:
        return self.periods_done or max(sale.period for sale in self.sales)

    def options_over(self, earlier: Options) -> Options:
        return earlier.model_copy(update=self.options.model_dump(exclude_unset=True)) if self.options else earlier

    def by_product(self, instances: Sequence[Instance]) -> list["Replan"]:
        """What each product reports, with its own stock. The replan must fit them."""
        lists = {
            name: defaultdict[str | None, list[Any]](list)
            for name in ("sales", "earlier_sales", "deals_run", "products")
        }
        for name, by_sku in lists.items():
            for entry in getattr(self, name):
                by_sku[entry.sku or instances[0].sku].append(entry)

        def report(sku: str | None) -> Replan:
            own: dict[str, Any] = {name: by_sku[sku] for name, by_sku in lists.items()} | {"periods_done": self.done}
            for stock in own["products"]:
                own["store_stock"] = stock.store_stock | self.store_stock
                own["warehouse_stock"] = stock.warehouse_stock if self.warehouse_stock is None else self.warehouse_stock
            return self.model_copy(update=own)

        return [report(instance.sku) for instance in instances]

    def conflicts(self) -> Iterator[Complaint]:
        if self.periods_done is None and not self.sales:
            yield ("periods_done",), "This field is required without sales: say how many periods are over."
            return
        for i, sale in enumerate(self.sales):
            if self.periods_done and sale.period > self.periods_done:
                yield (
                    ("sales", i, "period"),
                    f"Only {self.periods_done} are done: remove it, or raise {named('periods_done', within=Replan)}.",
                )

    def conflicts_with(self, *instances: Instance, earlier_periods: int = 0) -> Iterator[Complaint]:
        """`earlier_periods` were done before the plan began."""
        products, periods = _Products(instances), instances[0].period_count
        if self.done > periods:
            yield ("periods_done",), f"The plan ends with period {periods}: give no more than that."
        for name in ("sales", "earlier_sales"):
            yield from products.faults_of_sales(name, getattr(self, name))
        for i in (i for i, sale in enumerate(self.earlier_sales) if sale.period > earlier_periods):
            cause = f"Only {earlier_periods} periods were done before this plan"
            yield ("earlier_sales", i, "period"), f"{cause}: move it to {named('sales', within=Replan)}."
        yield from products.faults_of_deals(self.deals_run, self.done)
        if len(instances) == 1:
            yield from products.unknown_stores((), instances[0].sku, self.store_stock)
        for name in ("warehouse_stock", "store_stock") if len(instances) > 1 else ():
            if getattr(self, name) not in (None, {}):
                yield (name,), f"Each product has its own: give it under {named('products', within=Replan)}."
        yield from products.faults_of_stocks(self.products)


class _Products:
    """Checks a report against the plan's products. Where there is only one, an entry need not name it."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self._instances = {instance.sku: instance for instance in instances}
        self._instances |= {None: instances[0]} if len(instances) == 1 else {}
        self._zones = {sku: {zone.id: zone for zone in own.zones} for sku, own in self._instances.items()}

    def _known(self, name: str, entries: Sequence[Any], faults: list[Complaint]) -> Iterator[tuple[Location, Any]]:
        example = next(iter(self._instances))
        remedy = f"give one of its SKUs, such as '{example}'" if example else "leave it out, since the plan has no SKU"
        for i, entry in enumerate(entries):
            if entry.sku in self._instances:
                yield (name, i), entry
            elif len(faults) < MAX_FAULTS:
                cause = "Is not a product of the plan" if entry.sku else "Is required where there are several products"
                faults.append(((name, i, "sku"), f"{cause}: {remedy}."))

    def _no_such_zone(self, sku: str | None) -> str:
        return f"Is not a zone of the plan: use one of its ids, such as '{next(iter(self._zones[sku]))}'."

    def faults_of_sales(self, name: str, sales: Sequence[ActualSale]) -> Iterator[Complaint]:
        faults, first_given = list[Complaint](), dict[object, Location]()
        for at, sale in self._known(name, sales, faults):
            key = self._instances[sale.sku].sku, sale.zone, sale.period, sale.channel
            if not (zone := self._zones[sale.sku].get(sale.zone)):
                yield (*at, "zone"), self._no_such_zone(sale.sku)
            elif sale.units and not zone.has(sale.channel):
                yield (*at, "channel"), f"Zone '{sale.zone}' has no {sale.channel} channel: name one that it has."
            elif (first := first_given.setdefault(key, at)) != at:
                yield at, f"Entry {int(first[1]) + 1} has the same zone, period and channel: add the two together."
        yield from faults

    def faults_of_deals(self, deals: Sequence[DealRun], done: int) -> Iterator[Complaint]:
        faults, first_given = list[Complaint](), dict[object, Location]()
        accounts = {sku: self._instances[sku].accounts() for sku in {run.sku for run in deals} & self._instances.keys()}
        for at, run in self._known("deals_run", deals, faults):
            if len(own := [account for account in accounts[run.sku] if run.is_with(account)]) != 1:
                ids = ", ".join(account.id for account in accounts[run.sku])
                yield (*at, "retailer"), f"Give the id of one of the plan's retailers: {ids}."
            elif run.deal not in (offers := [*(offer.id for offer in own[0].offers), NO_DEAL]) and run.deal:
                yield (*at, "deal"), f"Is not one of this retailer's offers: use {', '.join(offers)}."
            elif run.period > done:
                yield (*at, "period"), f"Only {done} periods are done: remove it, or pin that deal."
            elif (first := first_given.setdefault((self._instances[run.sku].sku, own[0].id, run.period), at)) != at:
                yield at, f"Entry {int(first[1]) + 1} has the same retailer and period: keep one of the two."
        yield from faults

    def faults_of_stocks(self, stocks: Sequence[ProductStock]) -> Iterator[Complaint]:
        faults, first_given = list[Complaint](), dict[object, Location]()
        for at, stock in self._known("products", stocks, faults):
            yield from self.unknown_stores(at, stock.sku, stock.store_stock)
            if (first := first_given.setdefault(stock.sku, at)) != at:
                yield at, f"Entry {int(first[1]) + 1} has the same SKU: give each product once."
        yield from faults

    def unknown_stores(self, at: Location, sku: str | None, names: Iterable[str]) -> Iterator[Complaint]:
        return (((*at, "store_stock", name), self._no_such_zone(sku)) for name in names if name not in self._zones[sku])
