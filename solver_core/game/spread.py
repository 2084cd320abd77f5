"""A menu for a market whose size depends on the calendar.

All that a choice sells and earns is in proportion to the customers that deals leave. So a choice at any size is a mix
of the same choice at the largest size and at the smallest, and a menu with both holds every plan.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from solver_core.game.menu import Menu, Spread
from solver_core.game.tabulating import check_size
from solver_core.game.takes import range_left
from solver_core.runtime.compiled import Floats

_PER_CUSTOMER = {
    *("retailer_gain", "retailer_margin", "retail_margin", "partner_income"),
    *("retail_sales", "direct_demand", "dropship_sales"),
}
_NEXT_TO_NONE = 0.05  # of the most customers. A smaller end is taken as none, so that it is not lost in tolerances.


def spread_if_tied(menu: Menu) -> Menu:
    """For a product that no other takes from."""
    market = menu.market
    if not market.ties_deals:
        return menu
    return spread(menu, range_left(market.links, market.calendars.allowed, market.taken_outside[:, :-1]).clip(0.0))


def spread(menu: Menu, left: Floats) -> Menu:
    """`left` is the greatest and the least share of its customers that each can have, by [retailer, period, end]."""
    market, most = menu.market, left[..., 0]
    varies = left[..., 1] < most
    ratio = np.divide(left[..., 1], most, out=np.ones(most.shape), where=varies).min(axis=1)
    ratio *= ratio >= _NEXT_TO_NONE

    # Each end of a direct price and a deal has all of its answers side by side, as rivals.
    ends, (first, stop) = np.arange(1 + varies.any())[:, None], menu.rivals
    check_size(market, len(ends) * len(menu.rank), len(ends) * len(menu.period))
    place = len(ends) * first + ends * (stop - first) + menu.rank  # [end, pair]
    pair_end, pair = np.divmod(np.argsort(place, axis=None), len(menu.rank))
    order = np.lexsort((place[:, menu.pair].ravel(), np.tile(menu.period, len(ends))))
    end, source = np.divmod(order, len(menu.period))

    factor = np.where(pair_end, ratio[market.retailer, None], 1.0)[:, :, None]
    tables: dict[str, Any] = {
        name: table.take(pair, axis=min(table.ndim - 1, 1))
        for name in (field.name for field in fields(Menu) if field.name not in ("period", "pair", "offered"))
        if isinstance(table := getattr(menu, name), np.ndarray)
    }
    tables |= {name: tables[name] * factor for name in _PER_CUSTOMER} | {"undercut": tables["undercut"] * (factor > 0)}
    return replace(
        menu,
        market=replace(market, calendar=market.calendar * 0 - 1).with_size(market.plain_size * most[market.retailer]),
        period=menu.period[source],
        pair=place[end, menu.pair[source]],
        offered=menu.offered[:, source] & ((end == 0) | varies[:, menu.period[source]]),
        spread=Spread(menu, source, end, np.stack([most, most * np.where(varies, ratio[:, None], 1.0)], axis=-1)),
        **tables,
    )
