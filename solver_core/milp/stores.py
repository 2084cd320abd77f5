"""Lot sizing in the stores. Each zone's quantities are in a unit of its own, so that they are near 1."""

from dataclasses import dataclass

import numpy as np

from solver_core.game.domain import Domain
from solver_core.milp.pricing import ChoiceVariables
from solver_core.milp.program import ProgramBuilder
from solver_core.runtime.compiled import Floats, Ints

_LONGEST_CUT = 6  # periods


@dataclass(frozen=True)
class Shortages:
    """For each choice whose store may be short, a variable that is 1 if it is as short as it may be."""

    choice: Ints
    variable: Ints
    share: Floats  # of the choice's retail sales that is then lost


@dataclass(frozen=True)
class Stores:
    """Variables by [zone, period]."""

    unit: Floats  # [zone, 1]
    delivers: Ints
    replenishment: Ints
    sales: Ints
    stock: Ints
    runs_out: Ints
    shortages: Shortages


def add_stores(builder: ProgramBuilder, choices: ChoiceVariables, unit: Floats) -> Stores:
    domain, market = choices.domain, choices.domain.menu.market
    shape, (least_sales, most_sales) = market.size.shape, domain.retail_range
    opening, capacity = market.store_opening_stock[:, None], market.store_capacity[:, None]
    # No range is left as thin as HiGHS's tolerances: it then reports false bounds, and false infeasibility.
    largest_lot = np.maximum(market.most_stock(most_sales), 1e-3 * unit) * domain.may_deliver
    varies = least_sales < most_sales
    stores = Stores(
        unit=unit,
        delivers=builder.variables(shape, domain.must_deliver, domain.may_deliver, integer=True),
        replenishment=builder.variables(shape, high=largest_lot / unit),
        sales=builder.variables(shape, ~varies * least_sales / unit, np.where(varies, np.inf, most_sales / unit)),
        stock=builder.variables(shape, high=np.where(varies, np.inf, np.maximum(capacity - least_sales, 0) / unit)),
        runs_out=builder.variables(shape, domain.must_run_out, domain.may_run_out, integer=True),
        shortages=_shortages(builder, choices),
    )
    builder.earn(stores.delivers, -market.replenishment_cost[:, None])
    builder.earn(stores.replenishment, -market.transport_cost[:, None] * unit)
    builder.earn(stores.stock, -market.manufacturer_holding_cost[:, None] * unit)

    sold = np.zeros(shape, dtype=np.int64)
    sold[varies] = builder.rows(int(varies.sum()), 0.0, 0.0)
    builder.add(sold[varies], stores.sales[varies], -1.0)
    free, amount = varies[choices.zone, choices.period], choices.total(domain.menu.retail_sales) / unit[choices.zone, 0]
    builder.add(sold[choices.zone, choices.period][free], choices.variable[free], amount[free])
    short = stores.shortages
    builder.add(sold[choices.zone, choices.period][short.choice], short.variable, -short.share * amount[short.choice])

    carried_in = opening / unit * (np.arange(market.periods) == 0)
    balance = builder.rows(shape, carried_in, carried_in)
    builder.add(balance, stores.stock)
    builder.add(balance, stores.sales)
    builder.add(balance, stores.replenishment, -1.0)
    builder.add(balance[:, 1:], stores.stock[:, :-1], -1.0)

    undecided = domain.undecided_deliveries
    set_up = builder.rows(int(undecided.sum()), high=0.0)
    builder.add(set_up, stores.replenishment[undecided])
    builder.add(set_up, stores.delivers[undecided], -(largest_lot / unit)[undecided])

    can_overflow = np.isfinite(capacity) & (varies | (most_sales > capacity))
    room = builder.rows(int(can_overflow.sum()), high=np.broadcast_to(capacity / unit, shape)[can_overflow])
    builder.add(room, stores.stock[can_overflow])
    builder.add(room, stores.sales[can_overflow])

    _add_cover(builder, domain, stores)
    _add_least_sold(builder, domain, stores)
    _add_need_of_a_delivery(builder, choices, stores)
    _add_running_out(builder, choices, stores)
    return stores


def _shortages(builder: ProgramBuilder, choices: ChoiceVariables) -> Shortages:
    domain = choices.domain
    share = 1 - domain.least_fill[choices.zone, choices.period]
    varies = np.less(*domain.retail_range)[choices.zone, choices.period]
    choice = np.flatnonzero(varies & (share * choices.total(domain.menu.retail_sales) > 0))
    shortages = Shortages(choice, builder.variables(len(choice), high=1.0), share[choice])
    only_if_taken = builder.rows(len(choice), high=0.0)
    builder.add(only_if_taken, shortages.variable)
    builder.add(only_if_taken, choices.variable[choice], -1.0)
    return shortages


def _add_running_out(builder: ProgramBuilder, choices: ChoiceVariables, stores: Stores) -> None:
    """A store is short only if it ends the period empty. It then needs a delivery before its next sale."""
    domain, market, may = choices.domain, choices.domain.menu.market, choices.domain.may_run_out
    least_sales, most_sales = domain.retail_range
    only_if_empty = np.zeros(may.shape, dtype=np.int64)
    only_if_empty[may] = builder.rows(int(may.sum()), high=0.0)
    builder.add(only_if_empty[may], stores.runs_out[may], -1.0)
    builder.add(only_if_empty[choices.zone, choices.period][stores.shortages.choice], stores.shortages.variable)
    unsold = market.store_opening_stock[:, None] - least_sales.cumsum(axis=1)
    sold_later = market.sum_over_cover(most_sales) - most_sales
    most_stock = np.maximum(unsold, np.minimum(sold_later, market.store_capacity[:, None]))
    loose = (1.01 * most_stock / stores.unit + 1e-3)[may]  # so that no range is thin
    empty = builder.rows(len(loose), high=loose)
    builder.add(empty, stores.stock[may])
    builder.add(empty, stores.runs_out[may], loose)
    zone, period = np.nonzero(may[:, :-1] & (least_sales > 0)[:, 1:] & domain.undecided_deliveries[:, 1:])
    refilled = builder.rows(len(zone), high=0.0)
    builder.add(refilled, stores.runs_out[zone, period])
    builder.add(refilled, stores.delivers[zone, period + 1], -1.0)


def _add_cover(builder: ProgramBuilder, domain: Domain, stores: Stores) -> None:
    """After a delivery, the stock is sold within the cover. Without one, only opening stock can outlast it."""
    market = domain.menu.market
    zone, period = np.nonzero(domain.may_deliver)
    last = np.minimum(period + market.cover[zone], market.periods) - 1
    unsold = market.store_opening_stock[:, None] - domain.retail_range[0].cumsum(axis=1)
    outlasting = ((unsold > 0) * (1.01 * unsold / stores.unit + 1e-3))[zone, last]  # loose, so that no range is thin
    row = builder.rows(len(zone), high=outlasting)
    builder.add(row, stores.delivers[zone, period], outlasting)
    to_the_end = last == market.periods - 1  # then the rule is that the season ends with an empty store
    builder.add(row, stores.stock[zone, np.where(to_the_end, last, period)])
    for later in range(1, market.cover[zone][~to_the_end].max(initial=0)):
        covered = ~to_the_end & (later < market.cover[zone])
        builder.add(row[covered], stores.sales[zone[covered], period[covered] + later], -1.0)


def _add_least_sold(builder: ProgramBuilder, domain: Domain, stores: Stores) -> None:
    """The cover of deliveries that were made before the first period."""
    market = domain.menu.market
    least = market.least_sold - market.store_tolerance[:, None] / 2
    rises = np.diff(market.least_sold, prepend=0) > 0
    zone, period = np.nonzero(rises & (least > domain.retail_range[0].cumsum(axis=1)))
    row, earlier = np.nonzero(np.arange(market.periods) <= period[:, None])
    sold = builder.rows(len(zone), low=(least / stores.unit)[zone, period])
    builder.add(sold[row], stores.sales[zone[row], earlier])


def _add_need_of_a_delivery(builder: ProgramBuilder, choices: ChoiceVariables, stores: Stores) -> None:
    """A store that opens empty sells only after a delivery. Otherwise a tiny sale passes within the tolerances."""
    domain, market = choices.domain, choices.domain.menu.market
    least_sales, most_sales = domain.retail_range

    def within_cover(flags: np.ndarray) -> Floats:
        return market.sum_over_cover(flags[:, ::-1].astype(float))[:, ::-1]

    sure = least_sales > 0
    implied = (sure.cumsum(axis=1) > sure) & (np.arange(market.periods) < market.cover[:, None])
    needed = (market.store_opening_stock[:, None] == 0) & (most_sales > 0) & ~implied
    needed &= within_cover(domain.must_deliver) == 0
    zone, period = np.nonzero(needed)
    row = np.zeros(needed.shape, dtype=np.int64)
    row[needed] = builder.rows(len(zone), low=sure[needed].astype(float))
    sells = (needed & ~sure)[choices.zone, choices.period] & (choices.per_customer(domain.menu.retail_sales) > 0)
    builder.add(row[choices.zone, choices.period][sells], choices.variable[sells], -1.0)
    short = stores.shortages
    sells_nothing = sells[short.choice] & (short.share == 1)
    builder.add(row[choices.zone, choices.period][short.choice[sells_nothing]], short.variable[sells_nothing])
    ages = np.minimum(market.cover[zone], period + 1)
    for age in range(ages.max(initial=0)):
        builder.add(row[needed][age < ages], stores.delivers[zone, period - age][age < ages])


def add_lot_sizing_cuts(builder: ProgramBuilder, domain: Domain, stores: Stores) -> None:
    """Sales until the next delivery come from stock (Wagner and Whitin's inequalities), and must fit in the store."""
    market, (least_sales, most_sales) = domain.menu.market, domain.retail_range
    no_sales = np.zeros((market.zones, 1))
    least, most = (np.hstack([no_sales, sales.cumsum(axis=1)]) / stores.unit for sales in (least_sales, most_sales))
    planned, possible = (
        np.hstack([no_sales, flags.cumsum(axis=1)]) for flags in (domain.must_deliver, domain.may_deliver)
    )
    for length in range(1, min(_LONGEST_CUT, market.periods - 1) + 1):
        undecided = (planned[:, length:] == planned[:, :-length]) & (possible[:, length:] > possible[:, :-length])
        zone, first = np.nonzero(undecided[:, 1:])
        first, stop = first + 1, first + 1 + length
        from_stock = builder.rows(len(zone), low=0.0)
        builder.add(from_stock, stores.stock[zone, first - 1])
        capacity = market.store_capacity / stores.unit[:, 0]
        overflows = least[zone, stop] - least[zone, first - 1] > capacity[zone] + 1e-6
        refill = builder.rows(int(overflows.sum()), low=1.0)
        for period in (first + offset for offset in range(length)):
            builder.add(from_stock, stores.sales[zone, period], -1.0)
            builder.add(from_stock, stores.delivers[zone, period], most[zone, stop] - most[zone, period])
            builder.add(refill, stores.delivers[zone, period][overflows])
