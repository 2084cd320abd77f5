"""What the planner reports of the periods that are done."""

from collections.abc import Iterator

from pydantic import Field

from solver_core.schema import CHANNELS, Instance, Options, limits
from solver_core.schema.accounts import Account
from solver_core.schema.base import Complaint, Cost, Input, Quantity, Text, about, extension
from solver_core.schema.deals import NO_DEAL
from solver_core.schema.instance import Channel
from solver_core.schema.wording import named
from solver_core.studies.changes import Change

_MAX_CHANGES = 100


class ActualSale(Input):
    """What one channel sold in one zone and period."""

    zone: Text = about("The zone's id.", "north")
    period: int = about("As in the plan that is replaced, counted from 1.", 1, ge=1, le=limits.MAX_PERIODS)
    channel: Channel = about("Where it was sold.", "store", default="store")
    units: Quantity = about("Units sold.", 131)
    price: Cost | None = extension("The mean price that customers paid. It shows which deal was run.", 74.99)
    promoted: bool | None = extension("Whether it had a leaflet, a display or the like. Likewise.", False)


class DealRun(Input):
    """The deal that a retailer really ran in one period."""

    retailer: Text | None = about("Its id. Required where there are several.", "chain", default=None)
    period: int = about("As in the plan that is replaced, counted from 1.", 3, ge=1, le=limits.MAX_PERIODS)
    deal: Text | None = about("The offer's id, or null for none.", "cut", default=None)

    def is_with(self, account: Account) -> bool:
        return self.retailer in (None, account.id)


class Replan(Input):
    """How a plan has gone so far. What is left out went as planned."""

    periods_done: int | None = about(
        "How many of the plan's periods are over. By default, up to the last that has sales.",
        2,
        default=None,
        ge=1,
        le=limits.MAX_PERIODS,
    )
    sales: list[ActualSale] = Field(
        default=[], description="In any order.", max_length=len(CHANNELS) * limits.MAX_ZONE_PERIODS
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
    deals_run: list[DealRun] = extension(
        "Where they were not as planned. It overrides what the sales show.",
        [{"retailer": "chain", "period": 3, "deal": None}],
        default=[],
        max_length=limits.MAX_RETAILERS * limits.MAX_PERIODS,
    )
    deals_from_file: bool = extension(
        "Read the deals that were run from the sales' prices and promotions.", True, default=True
    )
    update_demand: bool = about("Move the remaining demand towards what has been seen.", True, default=True)
    changes: list[Change] = Field(
        default=[], description="Edits to the new instance, as in a study's scenario.", max_length=_MAX_CHANGES
    )
    options: Options | None = Field(default=None, description="Each by default as in the plan that is replaced.")
    reference: Text | None = about("By default, that of the plan that is replaced.", "PO-2027-0042", default=None)
    callback_url: str | None = about("Likewise.", "https://erp.example/hooks/omniprice", default=None, max_length=2_000)

    @property
    def done(self) -> int:
        return self.periods_done or max(sale.period for sale in self.sales)

    def options_over(self, earlier: Options) -> Options:
        return earlier.model_copy(update=self.options.model_dump(exclude_unset=True)) if self.options else earlier

    def conflicts(self) -> Iterator[Complaint]:
        if self.periods_done is None and not self.sales:
            yield ("periods_done",), "This field is required without sales: say how many periods are over."
            return
        first_given: dict[object, int] = {}
        for i, sale in enumerate(self.sales):
            if self.periods_done and sale.period > self.periods_done:
                yield (
                    ("sales", i, "period"),
                    f"Only {self.periods_done} are done: remove it, or raise {named('periods_done', within=Replan)}.",
                )
            elif (first := first_given.setdefault((sale.zone, sale.period, sale.channel), i)) != i:
                yield ("sales", i), f"Entry {first + 1} has the same zone, period and channel: add the two together."

    def conflicts_with(self, instance: Instance) -> Iterator[Complaint]:
        zones, periods = {zone.id: zone for zone in instance.zones}, instance.period_count
        no_such_zone = f"Is not a zone of the plan: use one of its ids, such as '{instance.zones[0].id}'."
        if self.done >= periods:
            remedy = f"give at most {periods - 1} periods" if periods > 1 else "send a new request for the next season"
            yield ("periods_done",), f"The plan ends with period {periods}, so nothing is left to plan: {remedy}."
        for i, sale in enumerate(self.sales):
            if sale.zone not in zones:
                yield ("sales", i, "zone"), no_such_zone
            elif sale.units and not zones[sale.zone].has(sale.channel):
                yield (
                    ("sales", i, "channel"),
                    f"Zone '{sale.zone}' has no {sale.channel} channel: name one that it has.",
                )
        yield from self._unknown_deals(instance.accounts())
        for name in self.store_stock:
            if name not in zones:
                yield ("store_stock", name), no_such_zone

    def _unknown_deals(self, accounts: list[Account]) -> Iterator[Complaint]:
        for i, run in enumerate(self.deals_run):
            named = [account for account in accounts if run.is_with(account)]
            if len(named) != 1:
                ids = ", ".join(account.id for account in accounts)
                yield ("deals_run", i, "retailer"), f"Give the id of one of the plan's retailers: {ids}."
            elif run.deal not in (offers := [*(offer.id for offer in named[0].offers), NO_DEAL]) and run.deal:
                yield ("deals_run", i, "deal"), f"Is not one of this retailer's offers: use {', '.join(offers)}."
            elif run.period > self.done:
                yield ("deals_run", i, "period"), f"Only {self.done} periods are done: remove it, or pin that deal."
