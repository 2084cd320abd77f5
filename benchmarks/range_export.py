"""A synthetic export of a range's weekly sales, of any size, with constant elasticities, dips and families."""

import datetime
from collections.abc import Iterator

import numpy as np

HEADINGS = ("Retailer", "Store", "SKU", "Family", "Week", "Price", "Units", "Wholesale price", "Unit cost", "Feature")
FIRST_DAY = datetime.date(2024, 1, 1)
_FAMILY = 5  # products


def export_rows(products: int, stores: int, weeks: int, retailers: int = 2, seed: int = 0) -> Iterator[list[object]]:
    """In the order of `HEADINGS`."""
    random, chain = np.random.default_rng(seed), np.arange(stores) % retailers
    featured = random.random((products, retailers, weeks)) < 0.12
    cut = np.where(featured, 0.2, 0.1 * (random.random(featured.shape) < 0.08))
    logs, days = np.log1p(-cut), [str(FIRST_DAY + datetime.timedelta(weeks=week)) for week in range(weeks)]
    wave = 0.15 * np.sin(np.arange(weeks) * 2 * np.pi / 52)
    for p in range(products):
        regular, family = round(random.uniform(2, 6), 1) - 0.01, p // _FAMILY
        siblings = logs[family * _FAMILY : (family + 1) * _FAMILY].sum(axis=0) - logs[p]
        effect = -random.uniform(2.2, 3.2) * logs[p] + 0.6 * featured[p] + 0.25 * siblings + wave
        effect[:, 1:] += 0.4 * logs[p, :, :-1]
        means = random.uniform(40, 160, (stores, 1)) * np.exp(effect[chain] + random.normal(0, 0.12, (stores, weeks)))
        prices, wholesale = np.round(regular * (1 - cut[p]), 2), np.round(regular * (0.7 - 0.8 * cut[p]), 2)
        for store, (r, units) in enumerate(zip(chain, random.poisson(means).tolist(), strict=True)):
            labels = f"Chain {r + 1}", f"Store {store + 1}", f"P{p + 1:03}", f"Family {family + 1}"
            weekly = zip(days, prices[r].tolist(), units, wholesale[r].tolist(), featured[p, r].tolist(), strict=True)
            yield from ([*labels, *figures, round(0.3 * regular, 2), int(flag)] for *figures, flag in weekly)


def export(products: int, stores: int, weeks: int, retailers: int = 2, seed: int = 0) -> bytes:
    rows = export_rows(products, stores, weeks, retailers, seed)
    return "\n".join([",".join(HEADINGS), *(",".join(map(str, row)) for row in rows)]).encode()
