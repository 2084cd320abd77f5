"""What the search over calendars needs to know of a product, once."""

from typing import Self

import numpy as np

from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.menu import Menu
from solver_core.methods.calendars.cuts import Cut, estimate
from solver_core.runtime.compiled import Floats
from solver_core.runtime.stored import Array, Stored


class Survey(Stored):
    estimate: Cut
    is_rigid: bool  # the calendar alone decides what it sells, and at what prices
    is_whole: bool = True  # its menu has all its prices, so its cuts are proofs
    fee: Array  # [retailer, deal]
    left: Array  # [retailer, period, end]: `Spread.left`
    least_units: Array  # [retailer, period, deal]: that it must supply if it has all its customers
    most_left: Array  # [retailer, period, deal]: with more customers some store is too small. −inf where none will do.
    scale: Array  # [retailer]: the profit in a typical period
    in_stock: Array  # [period]: the most that it can have sold by the end without production in the season
    most_made: Array  # [period]: by the end
    floors: Array  # `Floors.flat`
    worst_profit: float

    @classmethod
    def of(cls, menu: Menu) -> Self:
        """The menu is spread, and holds some plan's choices."""
        assert menu.spread
        domain, market, factory = Domain.whole(menu), menu.market, menu.market.factory
        tables, plain = Tables(domain), menu.spread.plain
        ahead = (
            factory.opening_stock + market.store_opening_stock.sum() + factory.prebuild_periods * market.most_capacity
        )
        in_full = market.min_fill_rate.min() == 1 and (
            market.min_direct_fill_rate == 1 or not plain.direct_demand.any()
        )
        one_way = all(
            _is_fixed(domain, table) for table in (plain.retail_sales, plain.retailer_margin, plain.home_draw)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            must_sell = _least(domain, plain.retail_sales) * market.min_fill_rate[:, None, None]
            fits = (market.store_capacity + market.store_tolerance)[:, None, None] / must_sell
        most_left = market.by_retailer(np.where(must_sell > 0, fits, np.inf), np.minimum)
        has_option = np.zeros((*most_left.shape, 2), dtype=bool)
        retailer, option = np.nonzero(domain.open)
        has_option[retailer, domain.period[option], domain.deal[option], menu.spread.end[domain.options[option]]] = True
        least_units = market.by_retailer(_least(domain, plain.least_draw))
        return cls(
            estimate=estimate(tables, domain),
            is_rigid=in_full and one_way,
            fee=market.fee,
            left=menu.spread.left,
            least_units=np.where(np.isfinite(least_units), least_units, 0.0),
            most_left=np.where(
                has_option[..., 0], np.nan_to_num(most_left, posinf=np.inf), np.where(has_option[..., 1], 0.0, -np.inf)
            ),
            scale=market.by_retailer(tables.profit_scale),
            in_stock=ahead - market.safety_stock + market.warehouse_tolerance,
            most_made=market.production_range(market.most_capacity)[1].cumsum(),
            floors=market.floors.flat,
            worst_profit=tables.worst_profit,
        )


def _least(domain: Domain, per_customer: Floats) -> Floats:
    """[zone, period, deal]: of a table of the plain menu, with all customers. It is inf where there is no choice."""
    market, spread = domain.menu.market, domain.menu.spread
    assert spread
    pair, least = (
        spread.plain.pair[spread.source[domain.options]],
        np.full((market.zones, *market.calendars.allowed.shape[1:]), np.inf),
    )
    by_option = (per_customer[:, pair] * market.plain_size[:, domain.period, None]).min(
        axis=2, where=domain.leads, initial=np.inf
    )
    np.minimum.at(least, (np.arange(market.zones)[:, None], domain.period, domain.deal), by_option)
    return least


def _is_fixed(domain: Domain, per_customer: Floats) -> bool:
    least = _least(domain, per_customer)
    return bool((least == -_least(domain, -per_customer))[least < np.inf].all())
