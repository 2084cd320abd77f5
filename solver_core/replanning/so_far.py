"""The season so far: the plan's accounts beside the real ones, the stock that is left, and the demand now expected."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from solver_core.accounting import PlanAccounts, ProfitAndLoss, Volumes
from solver_core.accounting.costs import Floats
from solver_core.game.words import amount, listing
from solver_core.replanning.actuals import Replan
from solver_core.replanning.as_run import AsRun
from solver_core.replanning.learning import Belief, Observed
from solver_core.replanning.past_deals import cost_after_season
from solver_core.schema import CHANNELS, Plan, Request
from solver_core.schema.instance import Period
from solver_core.schema.review import PeriodReview, Review, Takings, ZoneReview

_HALF_A_UNIT = 0.5  # whole units are sold, and the plan's are not whole
_LEAST_CHANGE = 0.0025  # in demand: less is not worth a new forecast


class SoFar:
    def __init__(self, request: Request, plan: Plan, replan: Replan) -> None:
        self.request, self.replan, self.done = request, replan, replan.done
        self.accounts = PlanAccounts(request.instance, plan)
        self.planned = planned = self.accounts.volumes
        self.ids, last = [zone.id for zone in request.instance.zones], self.done - 1
        reported, position = np.full(planned.sales.shape, np.nan), {name: z for z, name in enumerate(self.ids)}
        for sale in replan.sales:
            reported[CHANNELS.index(sale.channel), position[sale.zone], sale.period - 1] = sale.units
        self.as_run = AsRun(self.accounts, replan)
        self._expected = self.as_run.expected_sales
        self.actual = self._with_sales(np.where(np.isnan(reported), self._expected, reported))
        self._assumed = float((self._expected * np.isnan(reported))[..., : self.done].sum())
        stock_held = self.actual._replace(warehouse_stock=np.maximum(self.actual.warehouse_stock, 0.0))
        self.planned_money, self.actual_money = self.accounts.money, ProfitAndLoss(self.as_run.rates, stock_held)
        self.store_stock = np.array([*map(replan.store_stock.get, self.ids, self.actual.store_stock[:, last])])
        counted = replan.warehouse_stock
        self.warehouse_stock = max(float(self.actual.warehouse_stock[last]), 0.0) if counted is None else counted

        has_news = bool((np.abs(self.actual.sales - self._expected) > _HALF_A_UNIT).any())
        self.observed = self._observed(~np.isnan(reported[:2]).all(axis=0) & has_news)
        before = Belief.behind(request)
        self.belief = before.after(self.observed)
        change = self.belief.demand_factor / before.demand_factor
        if not (replan.update_demand and has_news and np.abs(change - 1).max() > _LEAST_CHANGE):
            self.belief, change = replace(self.belief, demand_factor=before.demand_factor), np.ones(len(change))
        self.demand_change: Floats = change.round(4).clip(1e-4)  # [zone]; rounded, so that the new forecast is legible

    def _with_sales(self, sales: Floats) -> Volumes:
        """Production and deliveries went as planned, unless a store then sold more than it had, or overflowed.

        The warehouse's stock is negative where more was sold than there was. Sales do not show a shortage.
        """
        planned, stores = self.planned, [zone.store for zone in self.request.instance.zones]
        extra = (sales - planned.sales).cumsum(axis=2)
        left = planned.store_stock - extra[:2].sum(axis=0)
        store_stock = np.clip(left, 0.0, [[np.inf if store.capacity is None else store.capacity] for store in stores])
        sent_besides = store_stock - left
        return planned._replace(
            **dict(zip(CHANNELS, sales, strict=True)),
            delivered=planned.delivered + np.diff(sent_besides, prepend=0.0),
            store_stock=store_stock,
            warehouse_stock=planned.warehouse_stock - (extra[2:].sum(axis=0) + sent_besides).sum(axis=0),
        )

    def _observed(self, is_reported: NDArray[np.bool_]) -> Observed:
        """`is_reported` is of the store's sales, by [zone, period]. Elsewhere even the shortage was as planned."""
        planned, actual, zones = self.planned, self.actual, self.request.instance.zones
        before = np.hstack([[[zone.store.opening_stock] for zone in zones], actual.store_stock[:, :-1]])
        left = before + planned.delivered - actual.retail_sales
        # Sales that use up the stock are also what the plan expects, so a sell-out needs more: a count, or that the
        # plan itself left the store short.
        short = planned.short * ~self.as_run.differs
        sold_out = (left <= _HALF_A_UNIT) & (short > _HALF_A_UNIT)
        is_counted = np.array([name in self.replan.store_stock for name in self.ids])
        sold_out[is_counted, self.done - 1] = self.store_stock[is_counted] <= _HALF_A_UNIT
        expected_in_store = self._expected[:2].sum(axis=0) + short
        tables = (
            self._expected.sum(axis=0) + short,
            actual.sales.sum(axis=0) + short * ~is_reported,
            expected_in_store,
            actual.retail_sales,
            sold_out & is_reported & (expected_in_store > 0),
        )
        return Observed._make(table[:, : self.done] for table in tables)

    @property
    def went_as_planned(self) -> bool:
        planned = np.append(self.planned.store_stock[:, self.done - 1], self.planned.warehouse_stock[self.done - 1])
        stock = np.append(self.store_stock, self.warehouse_stock)
        return _same(self.actual.sales, self.planned.sales) and _same(stock, planned) and not self.as_run.differs.any()

    @property
    def periods(self) -> list[Period]:
        """The plan's. One without a label gets its number in the season, which a later plan would not show."""
        instance, first = self.request.instance, self.request.review.periods_done if self.request.review else 0
        return [
            period if period.label or period.start else period.model_copy(update={"label": f"Period {number}"})
            for number, period in enumerate(instance.periods or [Period()] * instance.period_count, first + 1)
        ]

    def review(self) -> Review:
        earlier = self.request.review
        as_planned = _takings(self.planned_money, cost_after_season(self.accounts.deal, self.request.instance))
        as_run = _takings(self.actual_money, cost_after_season(self.as_run.deal, self.request.instance))
        by_period = zip(self.periods[:-1], as_planned, as_run, strict=True)
        periods = (earlier.periods if earlier else []) + [
            PeriodReview(**dict(period), planned=planned, actual=actual)
            for period, planned, actual in islice(by_period, self.done)
        ]
        planned, actual = _total([each.planned for each in periods]), _total([each.actual for each in periods])
        assumed = self._assumed + (earlier.assumed_units if earlier else 0.0)
        return Review(
            periods_done=len(periods),
            planned=planned,
            actual=actual,
            periods=periods,
            zones=list(self._zones()),
            assumed_units=assumed,
            message=" ".join(self._in_words(len(periods), planned, actual, assumed)),
        )

    def _zones(self) -> Iterator[ZoneReview]:
        earlier = {zone.zone: zone for zone in self.request.review.zones} if self.request.review else {}
        planned, actual = (own.sales[..., : self.done].sum(axis=(0, 2)) for own in (self.planned, self.actual))
        deliveries = self.planned.delivered if self.went_as_planned and not self.replan.changes else None
        for z, name in enumerate(self.ids):
            before = earlier.get(name) or ZoneReview(zone=name, planned_units=0, actual_units=0)
            yield ZoneReview(
                zone=name,
                planned_units=before.planned_units + planned[z],
                actual_units=before.actual_units + actual[z],
                demand_factor=self.belief.demand_factor[z],
                seen_factor=self.belief.seen_factor[z],
                seen_weight=self.belief.seen_weight[z],
                stock_due=None if deliveries is None else self._stock_due(z, deliveries[z], before.stock_due),
            )

    def _stock_due(self, zone: int, deliveries: Floats, earlier: list[float] | None) -> list[float] | None:
        sold, periods = self.planned.sales[:2, zone].sum(axis=0).cumsum(), len(deliveries)
        costs = self.accounts.costs
        cover = costs.accounts[costs.retailer[zone]].contract.max_cover_periods or periods
        due = np.array(earlier if earlier and len(earlier) == periods else [0.0] * periods)
        for t in np.flatnonzero(deliveries[: self.done]).tolist():
            end = min(t + cover, periods) - 1
            due[end] = max(due[end], sold[t] + self.planned.store_stock[zone, t])
        due = np.maximum.accumulate(np.maximum(np.minimum(due, sold) - sold[self.done - 1], 0.0))[self.done :]
        return due.tolist() if due[-1] > 1e-9 * sold[-1] else None

    def _in_words(self, periods: int, planned: Takings, actual: Takings, assumed: float) -> Iterator[str]:
        sold = f"{actual.units:,.0f} units were sold"
        if assumed > _HALF_A_UNIT:
            reported = max(actual.units - assumed, 0.0)
            sold = f"{reported:,.0f} units were reported and {assumed:,.0f} more are taken to have sold as planned,"
        yield (
            f"In {'the first period' if periods == 1 else f'{periods} periods'}, {sold} "
            f"against {planned.units:,.0f} planned, and the manufacturer earned {actual.profit:,.0f} "
            f"against {planned.profit:,.0f}."
        )
        yield from self.as_run.in_words([period.label or str(period.start) for period in self.periods])
        left = self.planned.sales[..., self.done :].sum(axis=(0, 2))
        if not left.any() or _same(self.demand_change, 1.0):
            yield "The demand that is left stays as it was."
        else:
            change, by_zone = self.demand_change @ left / left.sum() - 1, self.demand_change - 1
            spread = f" (from {by_zone.min():+.1%} to {by_zone.max():+.1%} by zone)" if np.ptp(by_zone) >= 0.001 else ""
            yield f"The demand that is left is {'raised' if change > 0 else 'lowered'} by {abs(change):.1%}{spread}."
        if ran_out := [self.ids[z] for z in np.flatnonzero(self.observed.sold_out.any(axis=1))]:
            yield f"Where a store sold out, demand is taken to be above its sales: in {listing(ran_out)}."
        if self.replan.warehouse_stock is None and (missing := -self.actual.warehouse_stock[self.done - 1]) >= 1:
            yield (
                f"Some stores or orders took {amount(round(missing))} units more than the plan had for them, so the "
                "warehouse is taken to be empty. If it is not, give the stock that was counted."
            )


def _same(one: Floats, other: Floats | float) -> bool:
    return bool(np.allclose(one, other, rtol=1e-9, atol=1e-9))


def _takings(money: ProfitAndLoss, after_season: Floats) -> Iterator[Takings]:
    """By period, but for the last, which is never done. A deal pays at once for what it takes after the season."""
    units, profit = money.volumes.sales.sum(axis=(0, 1)), money.profit_on_sales - after_season
    retailers, spend = money.retailer_profit.sum(axis=0), money.trade_spend.sum(axis=0)
    for t in range(len(units) - 1):
        yield Takings(units=units[t], profit=profit[t], retailer_profit=retailers[t], trade_spend=spend[t])


def _total(takings: list[Takings]) -> Takings:
    return Takings(**{name: sum(getattr(each, name) for each in takings) for name in Takings.model_fields})
