"""What a retailer charges and sells in one period."""

import math
from typing import NamedTuple

from solver_core.schema import CHANNELS, Baseline
from tests.support.reference.season import first_given

DUST = 1e-6  # of a zone's market
TIE = 1e-9


class Cell(NamedTuple):
    """One zone at given prices, per customer and supplied in full."""

    store_price: float
    online_price: float
    demand: dict
    sales: dict
    gain: float
    markup: float  # the retailer's margins on its store and online sales
    margin: float  # of a direct sale
    fee: float
    lead_time: float


class Shelf:
    """One retailer in one period, once it knows its deal and the direct price. Its sizes are before any takes."""

    def __init__(self, season, seller, period, deal, direct):
        self.season, self.seller, self.period, self.deal, self.direct = season, seller, period, deal, direct
        self.discount, self.fee, self.lift = (
            getattr(seller.offers[deal], name) if deal else 0.0 for name in ("discount", "fee", "lift")
        )
        self.wholesale_price = seller.contract.wholesale_price - self.discount
        self.sizes = [season.zones[z].size[period] for z in seller.zones]

    def cell_at(self, z, store, online, lead):
        zone, contract, factory = self.season.zones[z], self.seller.contract, self.season.factory
        utilities = {"nothing": 0.0}
        offered = zip(CHANNELS, (store, online, self.direct, self.direct), (self.lift, self.lift, 0, 0), strict=True)
        for name, price, lift in offered:
            if (own := zone.utilities.get(name)) and (contract.dropship or name != "dropship"):
                utilities[name] = own.attraction[self.period] + lift - own.per_price * price - own.per_lead_time * lead
        weights = {name: math.exp(utility - max(utilities.values())) for name, utility in utilities.items()}
        demand = {name: weights.get(name, 0.0) / sum(weights.values()) for name in CHANNELS}
        in_store, on_web, shipped = (price / (1 + self.season.vat) for price in (store, online, self.direct))
        margin = shipped - zone.delivery.base_cost - zone.delivery.expedite_cost / lead - factory.holding_cost / 2
        fee = contract.dropship_share * max(margin - factory.unit_cost, 0)
        cost = self.wholesale_price + zone.store.holding_cost / 2 * (contract.store_holding_paid_by == "retailer")
        markup, sales = 0.0, dict(demand)
        for name, earned in (("store", in_store - cost), ("online", on_web - cost - zone.store.online_fulfilment_cost)):
            sales[name] *= earned > 0 or self.seller.pricing.behaviour == "rule"
            markup += earned * sales[name]
        gain = markup + fee * demand["dropship"]
        if sales["store"] + sales["online"] < DUST:
            sales["store"] = sales["online"] = markup = 0.0
        return Cell(store, online, demand, sales, gain, markup, margin, fee, lead)

    def best_cell(self, z, online, lead):
        choices = [online] if self.seller.pricing.behaviour == "uniform" else self.seller.prices
        cells = [self.cell_at(z, store, online, lead) for store in choices]
        most = max(cell.gain for cell in cells)
        return [cell for cell in cells if cell.gain >= most * (1 - TIE)][-1]

    def gain(self, cells):
        return sum(cell.gain * size for cell, size in zip(cells, self.sizes, strict=True))

    def answers(self, leads):
        """The gain of its answer, and each (online price, cells) that it may give. Lists are by its own zones."""
        promised = list(zip(self.seller.zones, leads, strict=True))
        if self.seller.pricing.behaviour == "rule":
            online = self._by_rule(*(self.season.zones[z].forecast.get("online") for z in self.seller.zones))
            cells = [self.cell_at(z, self._store_by_rule(self.season.zones[z]), online, lead) for z, lead in promised]
            return self.gain(cells), [(online, cells)]
        tried = [(online, [self.best_cell(z, online, lead) for z, lead in promised]) for online in self.seller.prices]
        most = max(self.gain(cells) for _, cells in tried)
        return most, [(online, cells) for online, cells in tried if self.gain(cells) >= most * (1 - TIE)]

    def is_undercut(self, cells):
        allowed = self.season.rules.direct_price.max_undercut
        for cell, size in zip(cells, self.sizes, strict=True):
            for name, price in (("store", cell.store_price), ("online", cell.online_price)):
                if allowed is not None and size and cell.sales[name] >= DUST and price - self.direct > allowed + 1e-9:
                    return True
        return False

    def _store_by_rule(self, zone):
        return self._by_rule(zone.forecast.get("store"), own=zone.store.regular_price)

    def _by_rule(self, *forecasts, own=None):
        """A channel that it does not have may have no regular price, and then any will do."""
        habit = self.seller.pricing
        regular = first_given(own, habit.regular_price, *(channel.price for channel in forecasts if channel), 1.0)
        price = self.season.spread(regular)[self.period] - habit.pass_through * self.discount * (1 + self.season.vat)
        if price > self.direct:
            price += habit.follows_direct * (self.direct - price)
        return max(price, self.wholesale_price * (1 + self.season.vat) / (1 - habit.min_margin))


def trade_today(season, product):
    """By retailer and period, a shelf with its cells under the baseline. Without one, there are no deals."""
    baseline, trade = product.baseline or Baseline(), []
    leads = baseline.lead_time_table(product.instance)
    for seller in season.sellers:
        trade.append([])
        for t, deal in enumerate(calendar_today(season, seller, baseline)):
            shelf = Shelf(season, seller, t, deal, season.spread(baseline.direct_prices or season.prices[-1])[t])
            answers = shelf.answers([leads[z][t] for z in seller.zones])[1]
            trade[-1].append((shelf, max((cells for _, cells in answers), key=shelf.gain)))
    return trade


def calendar_today(season, seller, baseline):
    given = season.spread(((baseline and baseline.deals) or {}).get(seller.id))
    return [None if deal == "none" else deal for deal in given]
