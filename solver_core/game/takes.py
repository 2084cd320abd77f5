"""The shares of customers that a calendar of deals takes.

A *series* is one product at one retailer. For a single product, the series are its retailers.
"""

from collections.abc import Iterable

import numpy as np

from solver_core.runtime.compiled import Flags, Floats, Ints, Records, record_type
from solver_core.schema.takes import Link

# In each period in which a series runs this deal, it takes `share` from the `target` series, `after` periods later.
LINK = record_type("share", "series deal target after")


def link_table(links: Iterable[Link], first_series: Ints | tuple[int] = (0,)) -> Records:
    """In the order of the series, the deal, the target and the lag, with the shares of like ones added up."""
    shares: dict[tuple[int, int, int, int], float] = {}
    for each in links:
        series, target = (
            first_series[each.product] + each.retailer,
            first_series[each.from_product] + each.from_retailer,
        )
        key = int(series), each.deal, int(target), each.after
        shares[key] = shares.get(key, 0.0) + each.share
    return np.array([(share, *key) for key, share in sorted(shares.items()) if share], dtype=LINK)


def shares_taken(links: Records, deal: Ints) -> Floats:
    """[series, period + 1], from the deals by [series, period]. The last holds all that falls after the season."""
    series, periods = deal.shape
    link, period = np.nonzero(deal[links["series"]] == links["deal"][:, None])
    place = links["target"][link] * (periods + 1) + np.minimum(period + links["after"][link], periods)
    return np.bincount(place, links["share"][link], series * (periods + 1)).reshape(series, -1).astype(float)


def range_left(links: Records, allowed: Flags, outside: Floats) -> Floats:
    """[series, period, most or least]: the share of its customers that is left after those taken `outside`.

    Any deal that is `allowed` [series, period, deal] may be run. The share is below 0 where too many are taken.
    """
    series, periods, deals = allowed.shape
    keys = np.column_stack([links["series"], links["target"], links["after"]])
    pairs, pair = np.unique(keys, axis=0, return_inverse=True)
    shares = np.zeros((len(pairs), deals))
    shares[pair, links["deal"]] = links["share"]
    least, most = np.zeros((2, series, periods))
    for t in range(periods if len(links) else 0):
        (own,) = np.nonzero(t + pairs[:, 2] < periods)
        place, possible = (pairs[own, 1], t + pairs[own, 2]), allowed[pairs[own, 0], t]
        np.add.at(least, place, shares[own].min(axis=1, where=possible, initial=np.inf))
        np.add.at(most, place, shares[own].max(axis=1, where=possible, initial=-np.inf))
    return np.stack([1 - outside - least, 1 - outside - most], axis=-1)


def cost_after_season(links: Records, margin_after_season: Floats, shape: tuple[int, ...]) -> Floats:
    """[series, period, deal]: what running it costs through the takes that fall after the season."""
    cost, periods = np.zeros(shape), shape[1]
    link, period = np.nonzero(np.arange(periods) + links["after"][:, None] >= periods)
    own = links[link]
    np.add.at(cost, (own["series"], period, own["deal"]), own["share"] * margin_after_season[own["target"]])
    return cost
