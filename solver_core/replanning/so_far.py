"""One product's season so far: the plan's accounts beside the real ones, its stock, and the demand now expected."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import PlanAccounts, ProfitAndLoss, Volumes
from solver_core.accounting.costs import Floats
from solver_core.replanning.actuals import ActualSale, Replan
from solver_core.replanning.as_run import AsRun
from solver_core.replanning.books import RetailerBooks, ZoneBooks
from solver_core.replanning.learning import Belief, ratio_of
from solver_core.schema import CHANNELS, Request, Uncertainty
from solver_core.schema.instance import Period
from solver_core.schema.portfolio import Product
from solver_core.schema.review import Ledger, OfferReview, ZoneReview

HALF_A_UNIT = 0.5 + 1e-3  # whole units are sold, and the plan's are not whole. Its files round them too.
_LEAST_CHANGE = 0.0025  # in demand: less is not worth a new forecast
_LEAST_CHANGE_OF_A_DEAL = 0.01  # in its units
UNITS, PROFIT, RETAILER_PROFIT, SPEND = range(4)  # as in the review's `Takings`


class InRange(NamedTuple):
    """What all products' deals do to one: as planned, and as run."""

    left: tuple[Floats, Floats]  # [retailer, period]: the share of its customers
    cost_after_season: tuple[Floats, Floats]  # [period of the deal]
    has_deals: bool


class SoFar:
    def __init__(
        self,
        product: Request | Product,
        accounts: PlanAccounts,
        replan: Replan,
        as_run: AsRun,
        in_range: InRange,
        uncertainty: Uncertainty | None,
    ) -> None:
        self.instance, self.earlier, self.replan, self.done = product.instance, product.review, replan, replan.done
        self.accounts, self.costs, self.as_run, self._in_range = accounts, accounts.costs, as_run, in_range
        self.planned, self.ids = accounts.volumes, [zone.id for zone in self.instance.zones]
        self.before = len(self.earlier.periods) if self.earlier else 0
        self._earlier_zones = {zone.zone: zone for zone in self.earlier.zones} if self.earlier else {}
        self._offers = {(own.retailer, own.offer): own for own in self.earlier.offers} if self.earlier else {}
        self._factor = np.array([self._earlier_zone(name).demand_factor or 1.0 for name in self.ids])
        is_other = as_run.differs | (np.abs(in_range.left[0] - in_range.left[1]) > 1e-12)
        self._differs, self._expected = is_other[self.costs.retailer], self.planned.sales
        if self._differs.any():
            self._expected = np.where(self._differs, as_run.expected_sales(in_range.left[1]), self._expected)

        zones, retailers = self._earlier_books(product.ledger)
        self._zones_before, zones = zones, self._corrected(zones)
        self.correction: Floats = zones.sold - self._zones_before.sold  # [channel, zone, earlier period]
        reported = self._table_of(replan.sales, self.planned.sales.shape[2])
        has_news = bool((np.abs(reported - self._expected) > HALF_A_UNIT).any())
        sales = np.where(np.isnan(reported) | (not has_news), self._expected, reported)
        self.actual = self._with_sales(sales)
        stock_held = self.actual._replace(warehouse_stock=np.maximum(self.actual.warehouse_stock, 0.0))
        self.planned_money, self.actual_money = accounts.money, ProfitAndLoss(as_run.rates, stock_held)
        # [retailer, period]: what was paid beyond the offer's terms
        self._overpaid = np.nan_to_num(as_run.stated_spend - self.costs.by_retailer(self.actual_money.trade_spend))
        self.store_stock, self.warehouse_stock = self._stock_now(has_news)

        self.zones = zones.followed_by(self._zone_books(reported, has_news).first(self.done))
        self.season = retailers.followed_by(self._retailer_books())  # to the season's end
        self.retailers = self.season.first(self.before + self.done)
        self.belief = Belief(self.costs, self.zones, self.retailers, uncertainty)
        learns = replan.update_demand and (has_news or self.correction.any())
        change = self.belief.demand_factor / self._factor
        is_worth_it = learns and np.abs(change - 1).max() > _LEAST_CHANGE
        self.demand_change: Floats = change.round(4).clip(1e-4) if is_worth_it else np.ones(len(change))  # [zone]
        self.lift_change = np.zeros(self.costs.of_offers("lift").shape)  # [retailer, deal]
        for (r, deal), factor in self.belief.units_factors().items() if learns else ():
            self._update_offer(r, deal, factor)

    def _earlier_zone(self, name: str) -> ZoneReview:
        return self._earlier_zones.get(name) or ZoneReview(zone=name, planned_units=0, actual_units=0)

    def _table_of(self, sales: list[ActualSale], periods: int) -> Floats:
        """[channel, zone, period], with NaN for what is left out."""
        table, position = (
            np.full((len(CHANNELS), len(self.ids), periods), np.nan),
            {n: z for z, n in enumerate(self.ids)},
        )
        for sale in sales:
            table[CHANNELS.index(sale.channel), position[sale.zone], sale.period - 1] = sale.units
        return table

    def _earlier_books(self, ledger: Ledger | None) -> tuple[ZoneBooks, RetailerBooks]:
        """Without a ledger, as in a workbook or from an earlier release, each period was like the zone's mean."""
        ledger = ledger if ledger and ledger.periods == self.before else Ledger(periods=0, zones={}, retailers={})
        zones = ZoneBooks.read(ledger.zones, self.ids, self.before)
        retailers = RetailerBooks.read(ledger.retailers, [account.id for account in self.costs.accounts], self.before)
        for z, name in enumerate(self.ids):
            if self.before and name not in ledger.zones:
                own = self._earlier_zone(name)
                zones.missed[z] = max(own.actual_units, 0.0) / self.before
                zones.expected[z], zones.is_reported[z] = zones.missed[z] / (own.seen_factor or 1), own.seen_weight > 0
        offered = np.array([[len(account.offers)] for account in self.costs.accounts])
        for deal in (retailers.planned_deal, retailers.deal):
            deal[(deal > offered) | (deal < 0) | (deal != deal.round())] = 0  # the request was edited since
        return zones, retailers

    def _corrected(self, zones: ZoneBooks) -> ZoneBooks:
        given = self._table_of(self.replan.earlier_sales, self.before)
        is_given = ~np.isnan(given) & (zones.is_booked > 0)
        is_other = is_given & (np.abs(given - zones.sold) > HALF_A_UNIT)
        return replace(
            zones,
            sold=np.where(is_other, given, zones.sold),
            assumed=zones.assumed * ~is_given,
            missed=zones.missed * ~is_other[:2].any(axis=0),
            is_reported=np.maximum(zones.is_reported, is_given.any(axis=(0, 1))),
        )

    def _with_sales(self, sales: Floats) -> Volumes:
        """Production and deliveries went as planned, unless a store then sold more than it had, or overflowed.

        The warehouse's stock is negative where more was sold than there was. Sales do not show a shortage.
        """
        planned, stores, books = self.planned, [zone.store for zone in self.instance.zones], self._zones_before
        extra = (sales - planned.sales).cumsum(axis=2)
        # A count has already taken in the corrections to the periods up to it.
        for channels, counted in ((slice(0, 2), books.store_counted), (slice(2, 4), books.warehouse_counted)):
            is_since = counted[:, ::-1].cumsum(axis=1)[:, ::-1] == 0
            extra[channels] += (self.correction[channels] * is_since).sum(axis=2, keepdims=True)
        left = planned.store_stock - extra[:2].sum(axis=0)
        store_stock = np.clip(left, 0.0, [[np.inf if store.capacity is None else store.capacity] for store in stores])
        sent_besides = store_stock - left
        return planned._replace(
            **dict(zip(CHANNELS, sales, strict=True)),
            delivered=planned.delivered + np.diff(sent_besides, prepend=0.0),
            store_stock=store_stock,
            warehouse_stock=planned.warehouse_stock - (extra[2:].sum(axis=0) + sent_besides).sum(axis=0),
        )

    def _stock_now(self, has_news: bool) -> tuple[Floats, float]:
        """Counts that are the plan's but for rounding are taken as the plan's."""
        last, replan = self.done - 1, self.replan
        left = np.append(self.actual.store_stock[:, last], max(self.actual.warehouse_stock[last], 0.0))
        counted = np.array([*map(replan.store_stock.get, self.ids), replan.warehouse_stock], dtype=float)
        is_news = has_news or (np.abs(counted - left) > HALF_A_UNIT).any()
        stock = np.where(np.isnan(counted) | (not is_news), left, counted)
        return stock[:-1], float(stock[-1])

    def _zone_books(self, reported: Floats, has_news: bool) -> ZoneBooks:
        planned, actual, rates, shape = self.planned, self.actual, self.actual_money.rates, self._differs.shape
        is_reported = ~np.isnan(reported[:2]).all(axis=0) & has_news  # elsewhere even the shortage was as planned
        short, is_last = planned.short * ~self._differs, np.arange(shape[1]) == self.done - 1
        in_store = (self._expected[:2].sum(axis=0) + short) / self._units_factors()[self.costs.retailer]
        has = np.array([[zone.has(channel) for zone in self.instance.zones] for channel in CHANNELS])[..., None]
        unit_cost = self.instance.factory.unit_cost
        return ZoneBooks(
            sold=actual.sales,
            assumed=actual.sales * np.isnan(reported),
            profit=has * np.array([rates.per_unit("manufacturer", channel) - unit_cost for channel in CHANNELS]),
            retailer_profit=has * np.array([rates.per_unit("retailer", channel) for channel in CHANNELS]),
            expected=(in_store + self._expected[2:].sum(axis=0)) / self._factor[:, None],
            expected_in_store=in_store / self._factor[:, None],
            missed=short * ~is_reported,
            sold_out=1.0 * (self._sold_out(short) & is_reported & (in_store > 0)),
            is_booked=np.ones(shape),
            is_reported=np.ones(shape) * ~np.isnan(reported).all(axis=(0, 1)),
            store_counted=np.outer([name in self.replan.store_stock for name in self.ids], is_last).astype(float),
            warehouse_counted=np.ones(shape) * is_last * (self.replan.warehouse_stock is not None),
        )

    def _sold_out(self, short: Floats) -> NDArray[np.bool_]:
        """Sales that use up the stock are also what the plan expects, so a sell-out needs more: a count, or that the
        plan itself left the store short.
        """
        before = np.hstack([self.costs.of_zone("store.opening_stock"), self.actual.store_stock[:, :-1]])
        sold_out = (before + self.planned.delivered - self.actual.retail_sales <= HALF_A_UNIT) & (short > HALF_A_UNIT)
        is_counted = np.array([name in self.replan.store_stock for name in self.ids])
        sold_out[is_counted, self.done - 1] = self.store_stock[is_counted] <= HALF_A_UNIT
        return np.asarray(sold_out)

    def _units_factors(self) -> Floats:
        """[retailer, period]: what the lifts that were learnt have changed of the units of the deals run."""
        factors = np.ones(self.costs.of_offers("lift").shape)
        for account in self.costs.accounts:
            for deal, offer in enumerate(account.offers, 1):
                if known := self._offers.get((account.id, offer.id)):
                    factors[account.position, deal] = known.units_factor
        return np.take_along_axis(factors, self.as_run.deal, axis=1)

    def _retailer_books(self) -> RetailerBooks:
        planned, deal = self.accounts.deal, self.as_run.deal
        if not self._in_range.has_deals:
            return RetailerBooks.read({}, [account.id for account in self.costs.accounts], deal.shape[1])
        as_planned = self.as_run.takings(planned)
        as_run = as_planned if (planned == deal).all() else self.as_run.takings(deal)
        units = self._expected.sum(axis=(0, 2))
        level = ratio_of(self.costs.by_retailer(units), self.costs.by_retailer(units / self._factor), 1.0)
        return RetailerBooks(
            planned_deal=planned.astype(float),
            deal=deal.astype(float),
            planned_takings=np.moveaxis(as_planned.as_planned, 2, 0),
            takings=np.moveaxis(as_run.as_planned, 2, 0),
            takings_without_deal=np.moveaxis(as_run.without_deal, 2, 0),
            planned_left=self._in_range.left[0],
            left=self._in_range.left[1],
            planned_discount=as_planned.discount,
            discount=as_run.discount,
            planned_fee=as_planned.fee,
            fee=as_run.fee + self._overpaid,
            level=level[:, None] * np.ones(deal.shape),
        )

    def _update_offer(self, r: int, deal: int, factor: float) -> None:
        """To the lift at which an event sells `factor` times what the first lift would."""
        account = self.costs.accounts[r]
        offer = account.offers[deal - 1]
        known = self._offers.get((account.id, offer.id))
        before, share = known.units_factor if known else 1.0, self.as_run.retail_share(deal)[r]
        if abs(factor / before - 1) < _LEAST_CHANGE_OF_A_DEAL or not 1e-6 < share < 0.98:
            return
        wanted = min(share * factor / before, 0.98)
        self.lift_change[r, deal] = change = round(float(np.log(wanted / (1 - wanted) * (1 - share) / share)), 3)
        self._offers[account.id, offer.id] = OfferReview(
            sku=self.instance.sku,
            retailer=account.id,
            offer=offer.id,
            first_lift=known.first_lift if known else offer.lift,
            lift=round(offer.lift + change, 9),
            units_factor=before * wanted / share,
        )

    @property
    def offers(self) -> list[OfferReview]:
        return list(self._offers.values())

    @property
    def went_as_planned(self) -> bool:
        planned = np.append(self.planned.store_stock[:, self.done - 1], self.planned.warehouse_stock[self.done - 1])
        stock = np.append(self.store_stock, self.warehouse_stock)
        return _same(self.actual.sales, self.planned.sales) and _same(stock, planned) and not self._differs.any()

    @property
    def periods(self) -> list[Period]:
        """The plan's. One without a label gets its number in the season, which a later plan would not show."""
        return [
            period if period.label or period.start else period.model_copy(update={"label": f"Period {number}"})
            for number, period in enumerate(
                self.instance.periods or [Period()] * self.instance.period_count, self.before + 1
            )
        ]

    @property
    def ledger(self) -> Ledger:
        retailers = self.retailers.written([account.id for account in self.costs.accounts])
        return Ledger(periods=self.before + self.done, zones=self.zones.written(self.ids), retailers=retailers)

    def takings(self, *, planned: bool) -> Floats:
        """[as `Takings`, period of the plan]. A deal pays at once for what it takes after the season."""
        money, overpaid = (self.planned_money, 0.0) if planned else (self.actual_money, self._overpaid.sum(axis=0))
        profit = money.profit_on_sales - self._in_range.cost_after_season[not planned] - overpaid
        theirs, spend = money.retailer_profit.sum(axis=0) + overpaid, money.trade_spend.sum(axis=0) + overpaid
        return np.array([money.volumes.sales.sum(axis=(0, 1)), profit, theirs, spend])

    @property
    def corrected_takings(self) -> Floats:
        """[as `Takings`, retailer, earlier period]: what the corrections add."""
        books, more = self._zones_before, self.correction
        units, profit, theirs, retail = (
            self.costs.by_retailer(own.sum(axis=0))
            for own in (more, more * books.profit, more * books.retailer_profit, more[:2])
        )
        return np.array([units, profit, theirs, retail * self.retailers.discount[:, : self.before]])

    def used(self, what: int) -> Floats:
        """[retailer]: of the limits that the plan began with. `what` is any but the manufacturer's profit."""
        money = self.actual_money
        by_zone = {
            UNITS: self.actual.sales.sum(axis=0),
            RETAILER_PROFIT: money.retailer_profit,
            SPEND: money.trade_spend,
        }
        own = self.costs.by_retailer(by_zone[what]) + self._overpaid * (what != UNITS)
        return np.asarray(own[:, : self.done].sum(axis=1) + self.corrected_takings[what].sum(axis=1))

    def margin_ahead(self) -> Floats:
        """[retailer]: its trading margin in the rest of the plan, less what lower demand or more takes cost it."""
        planned, (was_left, left) = self.planned_money, self._in_range.left
        scale = self.demand_change[:, None] * ratio_of(left, was_left, 1.0)[self.costs.retailer]
        if self.lift_change.any():
            odds = np.exp(np.take_along_axis(self.lift_change, self.accounts.deal, axis=1))[self.costs.retailer]
            scale = scale * odds / (1 + self.as_run.retail_shares(self.accounts.deal) * (odds - 1))
        margin = (planned.trading_margin - planned.rates.fees) * scale.clip(max=1) + planned.rates.fees
        return self.costs.by_retailer(margin[:, self.done :].sum(axis=1))

    def zone_reviews(self) -> Iterator[ZoneReview]:
        planned, actual = (own.sales[..., : self.done].sum(axis=(0, 2)) for own in (self.planned, self.actual))
        deliveries = self.planned.delivered if self.went_as_planned and not self.replan.changes else None
        (seen, weight), corrected = self.belief.seen, self.correction.sum(axis=(0, 2))
        for z, name in enumerate(self.ids):
            before = self._earlier_zone(name)
            yield ZoneReview(
                zone=name,
                planned_units=before.planned_units + planned[z],
                actual_units=before.actual_units + actual[z] + corrected[z],
                demand_factor=self._factor[z] * self.demand_change[z],
                seen_factor=seen[z],
                seen_weight=weight[z],
                stock_due=None if deliveries is None else self._stock_due(z, deliveries[z], before.stock_due),
            )

    @property
    def assumed_units(self) -> float:
        """Those that no report gave, since the season's start."""
        earlier = self.earlier.assumed_units if self.earlier else 0.0
        assumed = float(earlier + self.zones.assumed.sum() - self._zones_before.assumed.sum())
        return assumed if assumed > 1e-6 * earlier else 0.0

    def _stock_due(self, zone: int, deliveries: Floats, earlier: list[float] | None) -> list[float] | None:
        sold, periods = self.planned.sales[:2, zone].sum(axis=0).cumsum(), len(deliveries)
        costs = self.accounts.costs
        cover = costs.accounts[costs.retailer[zone]].contract.max_cover_periods or periods
        due = np.array(earlier if earlier and len(earlier) == periods else [0.0] * periods)
        for t in np.flatnonzero(deliveries[: self.done]).tolist():
            end = min(t + cover, periods) - 1
            due[end] = max(due[end], sold[t] + self.planned.store_stock[zone, t])
        due = np.maximum.accumulate(np.maximum(np.minimum(due, sold) - sold[self.done - 1], 0.0))[self.done :]
        return due.tolist() if len(due) and due[-1] > 1e-9 * sold[-1] else None


def _same(one: Floats, other: Floats | float) -> bool:
    return bool(np.allclose(one, other, rtol=1e-9, atol=1e-9))
