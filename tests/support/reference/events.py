"""What each event earns, by working the whole range out again without it."""

from itertools import groupby

from tests.support.reference.response import Shelf
from tests.support.reference.takes import taken_by
from tests.support.reference.whole import trading_margin


def events_of(whole, trades):
    """As a plan lists them, but in any order. Events of one offer that adjoin are one."""
    for p, trade in enumerate(trades):
        for r, own in enumerate(trade):
            for deal, run in groupby(own, lambda each: each[0].deal):
                if deal:
                    yield _event(whole, trades, p, r, [shelf.period for shelf, _ in run])


def _event(whole, trades, p, r, periods):
    without = [[list(own) for own in trade] for trade in trades]
    for t in periods:
        shelf, cells = trades[p][r][t]
        plain = Shelf(shelf.season, shelf.seller, t, None, shelf.direct)
        answers = [cells for _, cells in plain.answers([cell.lead_time for cell in cells])[1]]
        without[p][r][t] = plain, max(answers, key=lambda cells, plain=plain: _margin(plain, cells))
    shelf = trades[p][r][periods[0]][0]
    units, everywhere, gain, retailer_gain = _figures(whole, trades, p, r, periods)
    units_0, everywhere_0, gain_0, retailer_gain_0 = _figures(whole, without, p, r, periods)
    return {
        "sku": shelf.season.sku,
        "retailer": shelf.seller.id,
        "offer": shelf.deal,
        "first_period": periods[0] + 1,
        "last_period": periods[-1] + 1,
        "units": units,
        "extra_units": units - units_0,
        "units_taken": (everywhere_0 - units_0) - (everywhere - units),
        "spend": shelf.discount * units + shelf.fee * len(periods),
        "gain": gain - gain_0,
        "retailer_gain": retailer_gain - retailer_gain_0,
    }


def _figures(whole, trades, p, r, periods):
    """The retail units where the event is, all units, the manufacturer's margin, and that retailer's."""
    taken, everywhere, margin = taken_by(whole.seasons, trades), 0.0, 0.0
    for trade, of_product in zip(trades, taken, strict=True):
        for own, shares in zip(trade, of_product, strict=True):
            for t, (shelf, cells) in enumerate(own):
                everywhere += shares.left(t) * _units(shelf, cells, *cells[0].sales)
                margin += shares.left(t) * _margin(shelf, cells) - shelf.fee
            margin -= shares.after_season * own[0][0].seller.contract.margin_after_season
    units = sum(taken[p][r].left(t) * _units(*trades[p][r][t], "store", "online") for t in periods)
    places = whole.places(whole.seasons[p].sellers[r].id)
    return units, everywhere, margin, sum(trading_margin(trades[q][i], taken[q][i]) for q, i in places)


def _units(shelf, cells, *channels):
    return sum(size * cell.sales[name] for cell, size in zip(cells, shelf.sizes, strict=True) for name in channels)


def _margin(shelf, cells):
    """The manufacturer's, before fees and takes, and without any cost of deliveries to stores or of stock."""
    factory, margin = shelf.season.factory, 0.0
    for cell, size in zip(cells, shelf.sizes, strict=True):
        sales, shipped = cell.sales, cell.margin + factory.holding_cost / 2 - factory.unit_cost
        margin += size * (shelf.wholesale_price - factory.unit_cost) * (sales["store"] + sales["online"])
        margin += size * (shipped * (sales["direct"] + sales["dropship"]) - cell.fee * sales["dropship"])
    return margin
