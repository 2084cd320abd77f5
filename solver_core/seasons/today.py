"""What the baselines sell and spend, as the solver will score them. Importing this loads the solver."""

from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from solver_core.game.calendars import todays_deals
from solver_core.game.evaluate import evaluate
from solver_core.game.market import Market
from solver_core.game.takes import link_table, shares_taken
from solver_core.report.baseline import baseline_menu, supplied_in_full
from solver_core.runtime.compiled import Floats, Ints
from solver_core.runtime.threads import Threads
from solver_core.schema import Request
from solver_core.schema.portfolio import Product
from solver_core.schema.takes import links


class Today(NamedTuple):
    """One product's baseline, supplied in full, with what all products' baselines take from it."""

    retailers: list[str]
    deal: Ints  # [retailer, period]
    units: Floats  # [retailer, period]: in all channels of its zones
    retail_units: Floats  # [retailer, period]: in its stores and online
    spend: Floats  # [retailer]
    broken_rules: dict[str, str]  # by code, a sentence


def score_today(products: Sequence[Product | Request]) -> list[Today]:
    """Each must have a baseline."""
    instances = [each.instance for each in products]
    deals = [todays_deals(each.instance.accounts(), each.instance.period_count, each.baseline) for each in products]
    first = np.cumsum([0, *map(len, deals)])
    between = link_table((link for link in links(instances) if link.product != link.from_product), first)
    by_others = np.split(shares_taken(between, np.concatenate(deals)), first[1:-1])
    with closing(Threads(1)) as threads:
        return [_scored(product, taken, threads) for product, taken in zip(products, by_others, strict=True)]


def _scored(product: Product | Request, taken: Floats, threads: Threads) -> Today:
    assert product.baseline
    menu = baseline_menu(Market.of(product.instance, product.baseline).beside(taken), product.baseline, threads)
    market, plan = menu.market, evaluate(menu.market, supplied_in_full(menu), threads)
    return Today(
        [account.id for account in market.accounts],
        plan.decisions.deal,
        market.by_retailer(plan.sales.sum(axis=0)),
        market.by_retailer(plan.retail_sales),
        plan.trade_spend,
        dict(plan.broken_rules),
    )
