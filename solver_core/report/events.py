"""What each event sells, takes, costs and earns: the plan against the same plan without that one event."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from solver_core.game.demand import trade_at
from solver_core.game.evaluate import Decisions
from solver_core.game.events import Span, spans_of
from solver_core.game.market import Market
from solver_core.game.tabulating import fixed_menu
from solver_core.game.takes import shares_taken
from solver_core.runtime.compiled import Floats, Records
from solver_core.runtime.stored import Array, Stored
from solver_core.runtime.threads import Threads
from solver_core.schema.plan import DealEvent

RETAIL_UNITS, UNITS, PROFIT, MARGIN = range(4)


class Takings(Stored):
    """One product's, supplied in full, before fees, and with all its customers. They scale with those left."""

    sku: str | None
    retailers: list[str]
    offers: list[list[str]]  # by retailer
    deal: Array  # [retailer, period], as are the next three
    outside: Array  # the share that deals outside the request take
    discount: Array
    fee: Array
    margin_after_season: Array  # [retailer]
    as_planned: Array  # [retailer, period, retail units or all units or our profit or its trading margin]
    without_deal: Array

    @classmethod
    def of(cls, market: Market, plan: Decisions, threads: Threads) -> Self:
        plain = replace(market.with_size(market.plain_size), links=market.links[:0], is_settled=False)
        menu = fixed_menu(plain, plan.direct_price, 0 * plan.deal, plan.lead_time, threads)
        trade = trade_at(plain, plan.posted(plain))
        tables = trade.store_sales + trade.online_sales, trade.direct_demand, trade.dropship_demand
        as_planned = _per_customer(plain, *tables, trade.direct_margin, trade.partner_income, trade.retailer_margin)
        tables = menu.retail_sales[..., 0], menu.direct_demand[..., 0], menu.dropship_sales[..., 0]
        money = (table[..., 0] for table in (menu.direct_margin, menu.partner_income, menu.retailer_margin))
        by_option = menu.totals(_per_customer(plain, *tables, *money))
        # Between answers that are alike to a retailer, it takes the manufacturer's favourite.
        order = np.lexsort(np.broadcast_arrays(-by_option[..., PROFIT], ~menu.offered, menu.period))
        best = order[:, np.searchsorted(menu.period, np.arange(market.periods))]
        return cls(
            sku=market.instance.sku,
            retailers=[account.id for account in market.accounts],
            offers=[[offer.id for offer in account.offers] for account in market.accounts],
            deal=plan.deal,
            outside=np.array([np.full(market.periods, account.contract.taken) for account in market.accounts], float),
            discount=np.take_along_axis(market.discount, plan.deal, axis=1),
            fee=np.take_along_axis(market.fee, plan.deal, axis=1),
            margin_after_season=market.margin_after_season,
            as_planned=market.by_retailer(as_planned * market.plain_size[..., None]),
            without_deal=np.take_along_axis(by_option, best[..., None], axis=1),
        )

    def without_deals(self) -> Self:
        """In place of a baseline that the product lacks."""
        return self.model_copy(update={"deal": 0 * self.deal, "as_planned": self.without_deal})


def _per_customer(
    market: Market, retail: Floats, direct: Floats, dropship: Floats, margin: Floats, income: Floats, theirs: Floats
) -> Floats:
    """From tables by [zone, …]. The solver's margins hold half a period's stock, which an event's gain leaves out."""
    in_store, in_warehouse = market.manufacturer_holding_cost[:, None] / 2, market.warehouse_holding_cost / 2
    units = retail + direct + dropship
    profit = income + margin * direct + in_store * retail + in_warehouse * (direct + dropship)
    return np.stack([retail, units, profit - market.factory.unit_cost * units, theirs], axis=-1)


def own_events(market: Market, plan: Decisions, threads: Threads) -> list[DealEvent] | None:
    """Of a product that is planned alone. None if no retailer has offers."""
    if not market.has_deals:
        return None
    return (
        [event for event, _ in events_of([Takings.of(market, plan, threads)], market.links)] if plan.deal.any() else []
    )


class Effect(NamedTuple):
    """What one event changes. A cell is a series and a period, and the last period is after the season."""

    series: int
    span: Span
    fees: float
    spend: float
    units: Floats  # [its period]: sold in the retailer's stores and online
    cells: dict[tuple[int, int], Floats]  # as in `Takings.as_planned`. Only its own retailer's margin counts.

    def is_own(self, cell: tuple[int, int]) -> bool:
        return cell[0] == self.series and cell[1] in self.span.periods


def effects_of(products: Sequence[Takings], links: Records) -> Iterator[Effect]:
    """`links` are among these products' series."""
    retailers = [name for own in products for name in own.retailers]
    deal, outside, discount, fee, after_season, as_planned, without_deal = (
        np.concatenate([getattr(own, name) for own in products])
        for name in ("deal", "outside", "discount", "fee", "margin_after_season", "as_planned", "without_deal")
    )
    left, periods = 1 - outside - shares_taken(links, deal)[:, :-1], deal.shape[1]
    first_link = np.searchsorted(links["series"], np.arange(len(deal) + 1))
    for series, retailer in enumerate(retailers):
        own_links = links[first_link[series] : first_link[series + 1]].tolist()
        for span in spans_of(deal[series]):
            freed, cells = {(series, t): 0.0 for t in span.periods}, {}
            for share, _, its_deal, target, after in own_links:
                for t in span.periods if its_deal == span.deal else ():
                    freed[target, min(t + after, periods)] = freed.get((target, min(t + after, periods)), 0.0) + share
            for (target, t), share in freed.items():
                if t == periods:
                    cells[target, t] = np.array([0.0, 0.0, -share * after_season[target], 0.0])
                    continue
                is_event = target == series and t in span.periods
                without = (without_deal if is_event else as_planned)[target, t] * max(left[target, t] + share, 0.0)
                cells[target, t] = as_planned[target, t] * max(left[target, t], 0.0) - without
                cells[target, t][MARGIN] *= retailers[target] == retailer
            during = series, slice(span.first, span.stop)
            units, fees = as_planned[during][:, RETAIL_UNITS] * np.maximum(left[during], 0.0), fee[during].sum()
            yield Effect(series, span, fees, discount[during] @ units + fees, units, cells)


def events_of(products: Sequence[Takings], links: Records) -> Iterator[tuple[DealEvent, float]]:
    """Each with the part of its gain that is on other products."""
    names = [
        (p, own.sku, *each) for p, own in enumerate(products) for each in zip(own.retailers, own.offers, strict=True)
    ]
    for effect in effects_of(products, links):
        (product, sku, retailer, offers), span, cells = names[effect.series], effect.span, effect.cells
        change = sum(cells.values(), np.zeros(4))
        extra_units = sum(own[RETAIL_UNITS] for cell, own in cells.items() if effect.is_own(cell))
        event = DealEvent(
            sku=sku,
            retailer=retailer,
            offer=offers[span.deal - 1],
            first_period=span.first + 1,
            last_period=span.stop,
            units=effect.units.sum(),
            extra_units=extra_units,
            units_taken=extra_units - change[UNITS],
            spend=effect.spend,
            gain=change[PROFIT] - effect.fees,
            retailer_gain=change[MARGIN] + effect.fees,
        )
        yield event, sum(own[PROFIT] for (target, _), own in cells.items() if names[target][0] != product)
