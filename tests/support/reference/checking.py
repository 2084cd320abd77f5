"""The check of a finished plan."""

import numpy as np
import pytest

from tests.support.reference.books import Books, Quantities
from tests.support.reference.response import Shelf, margins_today
from tests.support.reference.rules import keeps_calendar, keeps_price_rules
from tests.support.reference.season import Season


def assert_valid(instance, plan, baseline=None, by_retailer=True):
    """The plan keeps every constraint, each retailer prices as it would, and the figures are right."""
    season, rows = Season(instance), plan.periods
    tiny, path = 1e-7 * (1 + sum(sum(zone.size) for zone in season.zones)), [row.direct_price for row in rows]
    assert set(path) <= set(season.prices)
    assert keeps_price_rules(season.rules.direct_price, path)
    short, trade = np.zeros((season.periods, len(season.zones))), []
    for r, seller in enumerate(season.sellers):
        assert keeps_calendar(seller.contract.deals, [row.retailers[r].deal for row in rows]), seller.id
        trade.append([])
        for t, row in enumerate(rows):
            shelf = Shelf(season, seller, t, row.retailers[r].deal, row.direct_price)
            trade[r].append((shelf, cells := _checked_prices(shelf, row, row.retailers[r])))
            for z, cell, size in zip(seller.zones, cells, shelf.sizes, strict=True):
                short[t, z] = _checked_shortage(row.zones[z], cell, size, tiny)
    lots = [[shown.replenishment for shown in row.zones] for row in rows]
    filled = [[shown.sales.direct for shown in row.zones] for row in rows]
    amounts = Quantities(1.0, plan.capacity, [row.production for row in rows], lots, filled, short)
    _check_books(plan, Books(season, trade, margins_today(season, instance, baseline), amounts), tiny, by_retailer)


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
    assert not shelf.is_undercut(cells), "undercut"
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
    in_money = ("trade budget", "retailer's floor", "no worse off", "least margin")
    for limit, slack in books.slack.items():
        assert min(slack, default=0) >= (-money if limit in in_money else -10 * tiny), limit
    assert shown_stock == pytest.approx(books.stock, rel=1e-9, abs=tiny)
    profits = [manufacturer, sum(account.profit for account in books.accounts)]
    assert [plan.profit.manufacturer, plan.profit.retailer] == pytest.approx(profits, rel=1e-9, abs=money)
    for shown, seller, account in zip(plan.retailers, season.sellers, books.accounts, strict=by_retailer):
        assert shown.id == seller.id
        assert [shown.profit, shown.trading_margin, shown.trade_spend] == pytest.approx(account, rel=1e-9, abs=money)
