"""What to ask of the products next.

The gap has two parts. What is *unsettled* lies between the bound and the best mix of columns, and falls with better
prices and closer searches. What is *lost* lies between that mix and whole plans, and falls with plans that fit better.
"""

import math

import numpy as np

from solver_core import tuning
from solver_core.portfolios.column_pool import ColumnPool
from solver_core.portfolios.master import Mix
from solver_core.portfolios.search import StabilityCentre
from solver_core.portfolios.subproblems import Allocation, AnySubproblem, GenerateColumns, SolveJointly
from solver_core.runtime.compiled import Floats
from solver_core.schema.outcome import NoPlanFound


def next_round(column_pool: ColumnPool) -> list[AnySubproblem]:
    """It is empty once there is nothing left to try."""
    search = column_pool.search
    if not column_pool.knows_all:
        unknown = [product for product in column_pool.products if product not in search.records]
        return [
            GenerateColumns(products=[each], today=search.today, scores_baseline=search.scores_baselines)
            for each in unknown
        ]
    if column_pool.outline.options.method == "exact":
        return [] if search.stage == "jointly" else _jointly(column_pool, -math.inf)
    while not search.proven:
        if (subproblems := _NextRound(column_pool).subproblems()) is None:
            break
        if subproblems:
            return subproblems
        column_pool.take_bound()  # all have answered these prices before
    return []


def _jointly(column_pool: ColumnPool, cutoff: float) -> list[AnySubproblem]:
    search, centre, products = column_pool.search, column_pool.search.centre, list(column_pool.products)
    search.stage, shared = "jointly", column_pool.outline.shared
    subproblem = SolveJointly(products=products, today=search.today, shared=shared, gap=search.gap, cutoff=cutoff)
    if centre and cutoff > -math.inf and max(centre.bounds) < math.inf:
        subproblem.dual_prices = [column_pool.dual_prices(product, centre.prices) for product in products]
        subproblem.cutoffs = [bound - (centre.value - cutoff) for bound in centre.bounds]
    return [subproblem]


class _NextRound:
    def __init__(self, column_pool: ColumnPool) -> None:
        assert column_pool.search.centre
        self._column_pool, self._search, self._master = column_pool, column_pool.search, column_pool.master()
        self._centre: StabilityCentre = column_pool.search.centre
        if (mix := self._master.mix(self._overuse_cost())) is None:
            raise NoPlanFound("The products' plans could not be weighed together. Check for amounts of extreme sizes.")
        self._mix: Mix = mix
        self._fits, self._unsettled = not mix.overuse.any(), max(self._centre.value - mix.value, 0.0)
        self._allowed = self._search.gap * abs(self._centre.value)

    def subproblems(self) -> list[AnySubproblem] | None:
        column_pool, search, mix, unsettled = self._column_pool, self._search, self._mix, self._unsettled
        near = max(
            self._allowed, tuning.NEAR_THE_END[len(column_pool.products) > tuning.PRODUCTS_FOR_A_DIVE] * abs(mix.value)
        )
        near_the_end = unsettled <= near or search.idle_rounds > 0 or column_pool.has_few_rounds_left
        if self._fits and (search.best is None or near_the_end):
            column_pool.offer_a_choice(self._master, mix)
        if search.proven:
            return None
        lost = (max(mix.value - search.best.profit, 0.0) if search.best else math.inf) if near_the_end else 0.0
        self._count_idle(unsettled + (lost if search.best else 0.0))
        column_pool.prune(mix)

        rounding_matters = self._fits and lost > tuning.ROUNDING_THAT_MATTERS * unsettled
        cells = column_pool.outline.zone_periods
        is_stuck = search.idle_rounds >= 2 or (rounding_matters and cells <= tuning.TINY_PORTFOLIO)
        gap = search.bound - search.best.profit if search.best else math.inf
        is_news = search.gap_when_joint is None or gap < search.gap_when_joint / 2
        if cells <= tuning.SMALL_PORTFOLIO and is_stuck and is_news:
            search.gap_when_joint = gap
            return _jointly(column_pool, search.good_enough)
        if search.idle_rounds >= tuning.MOST_IDLE_ROUNDS[not rounding_matters]:
            return None
        if rounding_matters and (search.stage != "fitting" or search.fittings % 2):
            return self._fitting(max(self._allowed, unsettled) / 2)
        return self._pricing(
            max(tuning.SHARE_OF_ALLOWED * (self._allowed - lost), tuning.SHARE_OF_UNSETTLED * unsettled)
        )

    def _count_idle(self, open_gap: float) -> None:
        """While the columns do not fit, prices rise for as long as that lowers the bound, towards a proof."""
        search = self._search
        rising = not self._fits and self._centre.prices == search.asked and search.reach < tuning.MOST_REACH
        if rising:
            search.reach, search.open_gap, search.idle_rounds = tuning.REACH_GROWTH * search.reach, math.inf, 0
        elif open_gap < (1 - tuning.FALL_THAT_COUNTS) * search.open_gap:
            search.open_gap, search.idle_rounds = open_gap, 0
        else:
            search.idle_rounds += 1

    def _overuse_cost(self) -> Floats:
        """Twice the stability centre's prices, and beyond that about what the products earn from a unit."""
        first, limits = [record.pool[0] for record in self._column_pool.records], self._column_pool.limits
        load = limits.usage.T @ [sum(column.shipped) for column in first]
        earned = (limits.usage > 0).T @ np.abs([column.earnings for column in first])
        usual = np.divide(earned, load, out=np.ones(len(load)), where=(load > 0) & (earned > 0))
        usual = np.append(usual.repeat(limits.periods), tuning.FRUGAL_SPEND_DUAL_PRICE)
        return np.asarray(2 * np.array(self._centre.prices) + self._search.reach * usual)

    def _pricing(self, allowance: float) -> list[AnySubproblem]:
        """The mix's prices swing while columns are few, so they are drawn towards the stability centre."""
        column_pool, search, subproblems = self._column_pool, self._search, list[AnySubproblem]()
        pull = tuning.PULL_OF_THE_CENTRE * (self._fits and not search.idle_rounds)
        search.stage = "pricing"
        search.asked = (pull * np.array(self._centre.prices) + (1 - pull) * self._mix.prices).tolist()
        for subproblem in self._columns(allowance):
            latest = search.records[subproblem.products[0]].latest
            subproblem.dual_prices = column_pool.dual_prices(subproblem.products[0], search.asked)
            if subproblem.dual_prices != latest.dual_prices or latest.bound - latest.value > subproblem.allowance:
                subproblems.append(subproblem)
        return subproblems

    def _fitting(self, allowance: float) -> list[AnySubproblem]:
        """By turns, each product gets its part of the mix, or its part of the best plan and all that is left over."""
        search, limits, subproblems = self._search, self._column_pool.limits, self._columns(allowance)
        production, spend, claimants = self._mix.production, self._mix.spend, len(subproblems)
        if search.fittings % 2 and search.best:
            spend = np.array([column.spend for column in search.best.columns])
            production, claimants = np.array(search.best.production), 1
        spare = np.maximum(limits.most - limits.load(production, spend), 0.0) / claimants
        search.stage, search.fittings = "fitting", search.fittings + 1
        for subproblem, usage, made, spent in zip(subproblems, limits.usage, production, spend, strict=True):
            more = (limits.by_resource(spare)[usage > 0] / usage[usage > 0, None]).min(axis=0, initial=np.inf)
            subproblem.allocation = Allocation(production=(made + more).tolist(), spend=spent + spare[-1])
        return list(subproblems)

    def _columns(self, allowance: float) -> list[GenerateColumns]:
        """Each product starts from its likeliest plan, with its share of what all may be short of their bounds."""
        mix, today, records = self._mix, self._search.today, self._column_pool.records
        size = np.maximum(np.abs(mix.profit), np.abs([record.latest.value for record in records]))
        size += size.mean() / 10 + 1e-300
        shares = size * min(allowance / size.sum(), tuning.FIRST_GAP)
        return [
            GenerateColumns(
                products=[p], seconds=records[p].seconds, today=today, start=pool[i].decisions, allowance=share
            )
            for p, (pool, i, share) in enumerate(zip(mix.pools, mix.likeliest, shares, strict=True))
        ]
