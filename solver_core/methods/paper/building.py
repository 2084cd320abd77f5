"""The search's state for a menu: which variables there are, and the fixed fields of the records."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Market
from solver_core.game.menu import Menu
from solver_core.game.price_paths import UNLIMITED, PricePaths
from solver_core.methods.paper import state as layout
from solver_core.methods.paper.state import PriceRules, Responses, State
from solver_core.runtime.compiled import Flags, Floats, Records, records

_NO_PATH = 10_000  # more changes than any season has periods


def blank_state(menu: Menu, first_order: Floats | None = None) -> State:
    """No variable has a value yet, and every total is 0."""
    market, paths = menu.market, menu.paths
    reachable = paths.reachable(paths.allowed)
    variables = _variables(menu, reachable)
    keys = menu.period * len(market.prices) + menu.direct[menu.pair]
    starts = np.arange(market.periods)[:, None] * len(market.prices) + np.arange(len(market.prices) + 1)
    return State(
        variables=variables,
        values=np.full(len(variables), -2, dtype=np.int32),
        best=np.zeros(len(variables), dtype=np.int32),
        terms=_terms(market, paths),
        totals=np.zeros(1, layout.TOTALS),
        zones=np.zeros(market.zones, layout.ZONE),
        economics=np.ascontiguousarray(market.economics[:, 0, 0]),
        stores=market.stores,
        periods=records(layout.PERIOD, market.periods, lowest_price=reachable.argmax(axis=1)),
        cells=records(layout.CELL, market.size.shape, customers=market.size, weight=market.response_weight),
        lots=np.zeros(2 * market.periods + 1, layout.LOT),
        prices=market.prices,
        lead_times=market.lead_times,
        rules=PriceRules(paths.goes_to, paths.opening_changes, _changes_needed(paths, reachable)),
        responses=Responses(
            np.searchsorted(keys, starts),
            menu.pair,
            menu.online_price[0],
            np.ascontiguousarray(menu.retailer_gain),
            np.ascontiguousarray(menu.store_price),
            np.zeros((2, 1, 1)) if first_order is None else np.ascontiguousarray(first_order),
        ),
    )


def _variables(menu: Menu, reachable: Flags) -> Records:
    """A variable that can change nothing has one value: the longest lead time, or the highest price."""
    market = menu.market
    has, customers, top = market.has_channel, market.size > 0, len(market.prices) - 1
    zone, period = np.mgrid[: market.zones, : market.periods]

    def block(kind: int, first: ArrayLike, last: ArrayLike, by_zone: bool) -> Records:
        part = np.s_[:] if by_zone else 0
        fields = {"zone": zone[part], "period": period[part], "first": first, "count": np.subtract(last, first) + 1}
        return records(layout.VARIABLE, zone[part].shape, kind=kind, **fields).ravel()

    lowest, highest = reachable.argmax(axis=1), top - reachable[:, ::-1].argmax(axis=1)
    may_keep = (menu.paths.max_changes != UNLIMITED) & (period[0] > 0) & (lowest < highest)
    longest, ships_home = len(market.lead_times) - 1, (has[:, DIRECT] | has[:, DROPSHIP])[:, None]
    early_pays = (market.warehouse_holding_cost > market.manufacturer_holding_cost)[:, None]
    earliest = np.minimum(np.minimum(period + 1, market.cover[:, None]), np.where(early_pays, layout.EARLIEST, 1))
    stocked = customers & (has[:, STORE] | has[:, ONLINE])[:, None] & (period > 0) & (market.cover > 1)[:, None]
    headrooms = layout.HEADROOMS if market.least_capacity < market.most_capacity else 1
    return np.concatenate(
        [
            block(layout.DIRECT_PRICE, lowest - may_keep, highest, by_zone=False),
            block(layout.LEAD_TIME, np.where(customers & ships_home, 0, longest), longest, by_zone=True),
            block(layout.DELIVERY, layout.NO_DELIVERY, earliest * stocked, by_zone=True),
            block(layout.HEADROOM, 0, headrooms - 1, by_zone=False)[-1:],
            block(layout.ONLINE_PRICE, 0 if has[:, ONLINE].any() else top, top, by_zone=False),
            block(layout.STORE_PRICE, np.where(customers & has[:, STORE, None], 0, top), top, by_zone=True),
        ]
    )


def _changes_needed(paths: PricePaths, reachable: Flags) -> NDArray[np.int16]:
    needed = np.where(reachable, 0, _NO_PATH).astype(np.int16)
    if paths.max_changes != UNLIMITED:
        spans = (paths.goes_to + np.array([[0], [1]])).T.ravel()
        for t in range(len(needed) - 2, -1, -1):
            after_a_change = np.minimum.reduceat(np.pad(needed[t + 1], (0, 1)), spans)[::2] + 1
            needed[t] = np.maximum(needed[t], np.minimum(needed[t + 1], after_a_change))
    return needed


def _terms(market: Market, paths: PricePaths) -> Records:
    factory = market.factory
    return records(
        layout.TERMS,
        1,
        retailer_floor=market.floors.profit[0],
        unit_cost=factory.unit_cost,
        holding_cost=market.warehouse_holding_cost,
        salvage_value=factory.salvage_value,
        prebuild_periods=factory.prebuild_periods,
        opening_stock=factory.opening_stock,
        level_schedule=factory.schedule == "level",
        opening_store_cost=factory.unit_cost * market.store_opening_stock.sum(),
        least_capacity=market.least_capacity,
        most_capacity=market.most_capacity,
        least_fill=market.min_direct_fill_rate,
        max_changes=market.periods if paths.max_changes == UNLIMITED else paths.max_changes,
        tolerance=1e-3 * market.warehouse_tolerance / market.zones,
    )
