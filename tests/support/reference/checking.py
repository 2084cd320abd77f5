"""The check of a finished plan."""

import numpy as np
import pytest

from tests.support.reference.books import Quantities
from tests.support.reference.events import events_of
from tests.support.reference.response import Shelf, calendar_today
from tests.support.reference.rules import keeps_calendar, keeps_price_rules
from tests.support.reference.takes import taken_by
from tests.support.reference.whole import Range

_IN_MONEY = ("trade budget", "retailer's floor", "no worse off", "least margin")


def assert_valid(instance, plan, baseline=None, by_retailer=True):
    """The plan keeps every constraint, each retailer prices as it would, and the figures are right."""
    _check(Range.of_job(instance, baseline), [plan], by_retailer)


def assert_valid_portfolio(request, plan):
    """Likewise for each product that has a plan, and for the limits that they share."""
    pairs = zip(request.products, plan.products, strict=True)
    if planned := [(product, result.plan) for product, result in pairs if result.plan]:
        products, plans = zip(*planned, strict=True)
        _check(Range(products, request), plans, True)


def assert_right_events(request, plan):
    """Of a job or a portfolio, and of its baseline."""
    whole = Range.of(request)
    plans = [result.plan for result in plan.products] if hasattr(plan, "products") else [plan]
    listed = [(plan.events, _checked_trades(whole, plans))]
    listed += [(plan.baseline.events, whole.trades_today)] if plan.baseline else []
    money = sum(_tiny(season) * season.prices[-1] for season in whole.seasons)
    for shown, trades in listed:
        found, expected = (
            sorted(events, key=lambda event: (event["sku"], event["retailer"], event["first_period"]))
            for events in (map(dict, shown or ()), events_of(whole, trades))
        )
        assert found == [pytest.approx(event, abs=10 * money) for event in expected]


def _tiny(season):
    return 1e-7 * (1 + sum(sum(zone.size) for zone in season.zones))


def _check(whole, plans, by_retailer):
    trades = _checked_trades(whole, plans)
    assert whole.keeps_slots(trades), "too many deals at once"
    takes = taken_by(whole.seasons, trades)
    books = whole.books(trades, [*map(_checked_quantities, whole.seasons, plans, trades, takes)])
    for plan, own in zip(plans, books, strict=True):
        _check_books(plan, own, _tiny(own.season), by_retailer)
    tiny, price = sum(map(_tiny, whole.seasons)), max(season.prices[-1] for season in whole.seasons)
    _check_slack(whole.slack(books), tiny, tiny * price)


def _checked_trades(whole, plans):
    return [*map(_checked_trade, whole.seasons, plans, (product.baseline for product in whole.products))]


def _checked_trade(season, plan, baseline):
    path, trade = [row.direct_price for row in plan.periods], []
    assert set(path) <= set(season.prices)
    assert keeps_price_rules(season.rules.direct_price, path)
    for r, seller in enumerate(season.sellers):
        calendar = [row.retailers[r].deal for row in plan.periods]
        assert keeps_calendar(seller.contract.deals, calendar, calendar_today(season, seller, baseline)), seller.id
        trade.append([])
        for t, row in enumerate(plan.periods):
            shelf = Shelf(season, seller, t, calendar[t], row.direct_price)
            trade[r].append((shelf, _checked_prices(shelf, row, row.retailers[r])))
    return trade


def _checked_quantities(season, plan, trade, takes):
    rows, short = plan.periods, np.zeros((season.periods, len(season.zones)))
    for r, (own, taken) in enumerate(zip(trade, takes, strict=True)):
        assert taken.is_allowed, "deals take more than all customers"
        assert [row.retailers[r].taken for row in rows] == pytest.approx(taken.by_period, abs=1e-9)
        for t, (shelf, cells) in enumerate(own):
            for z, cell, size in zip(shelf.seller.zones, cells, shelf.sizes, strict=True):
                short[t, z] = _checked_shortage(rows[t].zones[z], cell, size * taken.left(t), _tiny(season))
    lots = [[shown.replenishment for shown in row.zones] for row in rows]
    filled = [[shown.sales.direct for shown in row.zones] for row in rows]
    return Quantities(1.0, plan.capacity, [row.production for row in rows], lots, filled, short)


def _checked_prices(shelf, row, terms):
    """The retailer's cells at the prices that the plan shows."""
    season, seller = shelf.season, shelf.seller
    zones, shown = [season.zones[z] for z in seller.zones], [row.zones[z] for z in seller.zones]
    leads, stores = [each.lead_time for each in shown], [each.store_price for each in shown]
    assert [terms.retailer, *(each.zone for each in shown)] == [seller.id, *(zone.id for zone in zones)]
    assert terms.wholesale_price == pytest.approx(shelf.wholesale_price)
    assert row.online_price == (terms.online_price if len(season.sellers) == 1 else None)
    assert set(leads) <= set(season.lead_times)
    posted = [terms.online_price, *stores]
    exists = [any("online" in zone.utilities for zone in zones), *("store" in zone.utilities for zone in zones)]
    assert [price is not None for price in posted] == exists
    online, *stores = (price or 0.0 for price in posted)
    cells = [shelf.cell_at(z, store, online, lead) for z, store, lead in zip(seller.zones, stores, leads, strict=True)]
    most, ((its_online, its_cells), *_) = shelf.answers(leads)
    if seller.pricing.behaviour == "rule":
        for price, ruled in zip(posted, [its_online, *(cell.store_price for cell in its_cells)], strict=True):
            assert price is None or price == pytest.approx(ruled, rel=1e-9), "not the rule's price"
    else:
        assert set(posted) - {None} <= set(seller.prices)
        assert seller.pricing.behaviour == "optimal" or len(set(posted) - {None}) <= 1, "more than one price"
        assert shelf.gain(cells) >= most * (1 - 1e-6), "the retailer has better prices"
    assert terms.taken >= 1 or not shelf.is_undercut(cells), "undercut"  # only where customers are left
    return cells


def _checked_shortage(shown, cell, size, tiny):
    """The units short, which the store and online channels must share in proportion."""
    assert dict(shown.demand) == pytest.approx({name: size * share for name, share in cell.demand.items()}, abs=tiny)
    expected = {name: size * share for name, share in cell.sales.items()} | {"direct": shown.sales.direct}
    wanted = expected["store"] + expected["online"]
    short = wanted - shown.sales.store - shown.sales.online
    expected |= {name: expected[name] * (1 - short / wanted) for name in ("store", "online") if wanted}
    assert dict(shown.sales) == pytest.approx(expected, abs=tiny)
    assert min(short, shown.store_stock) <= 10 * tiny, "short with stock left"
    return short


def _check_books(plan, books, tiny, by_retailer):
    season, money = books.season, tiny * books.season.prices[-1]
    shown_stock, manufacturer = {t: row.warehouse_stock for t, row in enumerate(plan.periods)}, books.manufacturer
    for (t, z), spare in books.spare_cover.items():
        shown_stock[t, z] = plan.periods[t].zones[z].store_stock
        if plan.periods[t].zones[z].replenishment > 0:
            manufacturer -= season.zones[z].store.replenishment_cost
            assert spare >= -10 * tiny, "cover"
    for t, over in books.over_min_run.items():
        if plan.periods[t].production > 0:
            manufacturer -= season.factory.setup_cost
            assert over >= -10 * tiny, "minimum run"
    _check_slack(books.slack, tiny, money)
    assert shown_stock == pytest.approx(books.stock, rel=1e-9, abs=tiny)
    profits = [manufacturer, sum(account.profit for account in books.accounts)]
    assert [plan.profit.manufacturer, plan.profit.retailer] == pytest.approx(profits, rel=1e-9, abs=money)
    for shown, seller, account in zip(plan.retailers, season.sellers, books.accounts, strict=by_retailer):
        assert shown.id == seller.id
        assert [shown.profit, shown.trading_margin, shown.trade_spend] == pytest.approx(account, rel=1e-9, abs=money)


def _check_slack(slack, tiny, money):
    for limit, own in slack.items():
        assert min(own, default=0) >= (-money if limit in _IN_MONEY else -10 * tiny), limit
