"""The money and the stock of a season, and the limits on them."""

from collections import defaultdict
from typing import Any, NamedTuple

from solver_core.schema.base import each_period


class Quantities(NamedTuple):
    """Numbers, or else coefficient vectors, since the books are affine in them. Tables are [period][zone]."""

    one: Any
    capacity: Any
    made: Any
    delivered: Any
    filled: Any  # direct orders
    short: Any  # of the store and online sales that the retailer would make


class Account(NamedTuple):
    profit: Any
    trading_margin: Any
    trade_spend: Any


class Books:
    """Before the fixed costs of deliveries and runs, and without the limits that hold only on certain dates."""

    def __init__(self, season, trade, margins_today, amounts, takes):
        """`trade` has, by retailer and period, a shelf with its cells. `takes` has what is `Taken` from each."""
        self.season, self.amounts, self.units = season, amounts, 0 * amounts.one
        self.manufacturer, self.taken = 0 * amounts.one, [0 * amounts.one] * season.periods
        self.stock = {}  # by (period, zone), and by period for the warehouse
        self.spare_cover = {}  # by (period, zone): must not be negative after a delivery
        self.over_min_run = {}  # by period: must not be negative where there is production
        self.slack = defaultdict(list)  # by limit: each must not be negative
        retailers = zip(season.sellers, trade, margins_today, takes, strict=True)
        self.accounts = [self._retailer(*each) for each in retailers]
        if season.rules.min_units is not None:
            self.slack["least units"].append(self.units - season.rules.min_units * amounts.one)
        if season.rules.trade_budget is not None:
            spent = sum(account.trade_spend for account in self.accounts)
            self.slack["trade budget"].append(season.rules.trade_budget * amounts.one - spent)
        self._factory()

    def ordered(self, period):
        return (self.season.factory.committed or [None] * self.season.periods)[period]

    def _factory(self):
        factory, (least, most), (one, capacity, made, *_) = self.season.factory, self.season.capacities, self.amounts
        self.slack["capacity"] += [capacity - least * one, *([] if most is None else [most * one - capacity])]
        warehouse = factory.opening_stock * one + factory.prebuild_periods * capacity
        costs = factory.unit_cost * warehouse + factory.holding_cost * factory.prebuild_periods**2 * capacity / 2
        for t, available in enumerate(self.season.availability):
            can_make = available * capacity
            self.slack["production"] += [can_make - made[t], made[t] - can_make * (factory.schedule == "level")]
            self.stock[t] = warehouse = warehouse + made[t] - self.taken[t]
            self.slack["warehouse"].append(warehouse - each_period(factory.safety_stock, self.season.periods)[t] * one)
            if (ordered := self.ordered(t)) is not None:
                self.slack["committed"] += [made[t] - ordered * one, ordered * one - made[t]]
            self.over_min_run[t] = made[t] - factory.min_run * (ordered is None) * one
            costs = costs + factory.unit_cost * made[t] + factory.holding_cost * warehouse
        self.manufacturer = self.manufacturer - costs + factory.salvage_value * warehouse

    def _retailer(self, seller, trade, margin_today, taken):
        one, floor = self.amounts.one, seller.contract.retailer_min_profit
        fees = sum(shelf.fee for shelf, _ in trade) * one
        self.manufacturer = self.manufacturer - fees - taken.after_season * seller.contract.margin_after_season * one
        zones = [self._zone(seller, z, [(s, own[i]) for s, own in trade], taken) for i, z in enumerate(seller.zones)]
        account = Account(*(fees + sum(figures) for figures in zip(*zones, strict=True)))
        if floor is not None:
            self.slack["retailer's floor"].append(account.profit - floor * one)
        if (least := seller.contract.retailer_min_trading_margin) is not None:
            self.slack["least margin"].append(account.trading_margin - (least - 1e-8 * abs(least)) * one)
        if margin_today is not None:
            self.slack["no worse off"].append(account.trading_margin - (margin_today - 1e-8 * abs(margin_today)) * one)
        return account

    def _zone(self, seller, z, trade, taken):
        zone, contract, (one, _, _, delivered, filled, short) = self.season.zones[z], seller.contract, self.amounts
        store, consigned = zone.store, contract.store_holding_paid_by == "manufacturer"
        shares = [cell.sales["store"] + cell.sales["online"] for _, cell in trade]
        sizes = [size * taken.left(t) for t, size in enumerate(zone.size)]
        sold = [share * sizes[t] * one - short[t][z] for t, share in enumerate(shares)]
        in_store = store.opening_stock * one
        maker, trading, other, spend = -self.season.factory.unit_cost * in_store, 0 * one, 0 * one, 0 * one
        for t, (shelf, cell) in enumerate(trade):
            lot, missed, direct = delivered[t][z], short[t][z], filled[t][z]
            orders, dropship = (cell.sales[name] * sizes[t] * one for name in ("direct", "dropship"))
            self.slack["direct fill"] += [orders - direct, direct - self.season.rules.min_direct_fill_rate * orders]
            self.slack["store fill"] += [missed, sold[t] - contract.min_fill_rate * (sold[t] + missed)]
            self.slack["store room"] += [] if store.capacity is None else [store.capacity * one - in_store - lot]
            self.stock[t, z] = in_store = in_store + lot - sold[t]
            self.slack["store stock"] += [lot, in_store]
            self.spare_cover[t, z] = sum(sold[t + 1 : t + (contract.max_cover_periods or len(sold))]) - in_store
            self.taken[t] = self.taken[t] + lot + direct + dropship
            self.units = self.units + sold[t] + direct + dropship
            penalty, fees = contract.shortage_penalty * missed, cell.fee * dropship
            maker = maker + shelf.wholesale_price * sold[t] + cell.margin * (direct + dropship) - fees - penalty
            maker = maker - store.transport_cost * lot - store.holding_cost * (in_store + sold[t] / 2) * consigned
            trading = trading + fees + (cell.markup / shares[t] if shares[t] else 0) * sold[t]
            other = other + penalty - store.holding_cost * in_store * (not consigned)
            spend = spend + shelf.discount * sold[t]
        self.manufacturer = self.manufacturer + maker
        return Account(trading + other, trading, spend)
