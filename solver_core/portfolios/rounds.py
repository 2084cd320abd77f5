"""What to ask of the products next.

The gap has two parts. What is *unsettled* lies between the bound and the best mix of proposals, and falls with better
prices and closer searches. What is *lost* lies between that mix and whole plans, and falls with plans that fit better.
"""

import math

import numpy as np

from solver_core import tuning
from solver_core.portfolios.errands import Allocation, AnyErrand, Propose, SolveJointly
from solver_core.portfolios.ledger import Ledger
from solver_core.portfolios.master import Mix
from solver_core.portfolios.search import Centre
from solver_core.runtime.compiled import Floats
from solver_core.schema.outcome import NoPlanFound


def next_round(ledger: Ledger) -> list[AnyErrand]:
    """It is empty once there is nothing left to try."""
    search = ledger.search
    if not ledger.knows_all:
        unknown = [product for product in ledger.products if product not in search.records]
        return [
            Propose(products=[each], today=search.today, scores_baseline=search.scores_baselines) for each in unknown
        ]
    if ledger.outline.options.method == "exact":
        return [] if search.stage == "jointly" else _jointly(ledger, -math.inf)
    while not search.proven:
        if (errands := _Round(ledger).errands()) is None:
            break
        if errands:
            return errands
        ledger.take_bound()  # all have answered these prices before
    return []


def _jointly(ledger: Ledger, cutoff: float) -> list[AnyErrand]:
    search, centre, products = ledger.search, ledger.search.centre, list(ledger.products)
    search.stage, shared = "jointly", ledger.outline.shared
    errand = SolveJointly(products=products, today=search.today, shared=shared, gap=search.gap, cutoff=cutoff)
    if centre and cutoff > -math.inf and max(centre.bounds) < math.inf:
        errand.charges = [ledger.charges(product, centre.prices) for product in products]
        errand.cutoffs = [bound - (centre.value - cutoff) for bound in centre.bounds]
    return [errand]


class _Round:
    def __init__(self, ledger: Ledger) -> None:
        assert ledger.search.centre
        self._ledger, self._search, self._master = ledger, ledger.search, ledger.master()
        self._centre: Centre = ledger.search.centre
        if (mix := self._master.mix(self._overuse_cost())) is None:
            raise NoPlanFound("The products' plans could not be weighed together. Check for amounts of extreme sizes.")
        self._mix: Mix = mix
        self._fits, self._unsettled = not mix.overuse.any(), max(self._centre.value - mix.value, 0.0)
        self._allowed = self._search.gap * abs(self._centre.value)

    def errands(self) -> list[AnyErrand] | None:
        ledger, search, mix, unsettled = self._ledger, self._search, self._mix, self._unsettled
        near = max(
            self._allowed, tuning.NEAR_THE_END[len(ledger.products) > tuning.PRODUCTS_FOR_A_DIVE] * abs(mix.value)
        )
        near_the_end = unsettled <= near or search.idle_rounds > 0 or ledger.has_few_rounds_left
        if self._fits and (search.best is None or near_the_end):
            ledger.offer_a_choice(self._master, mix)
        if search.proven:
            return None
        lost = (max(mix.value - search.best.profit, 0.0) if search.best else math.inf) if near_the_end else 0.0
        self._count_idle(unsettled + (lost if search.best else 0.0))
        ledger.prune(mix)

        rounding_matters = self._fits and lost > tuning.ROUNDING_THAT_MATTERS * unsettled
        cells = ledger.outline.zone_periods
        is_stuck = search.idle_rounds >= 2 or (rounding_matters and cells <= tuning.TINY_PORTFOLIO)
        gap = search.bound - search.best.profit if search.best else math.inf
        is_news = search.gap_when_joint is None or gap < search.gap_when_joint / 2
        if cells <= tuning.SMALL_PORTFOLIO and is_stuck and is_news:
            search.gap_when_joint = gap
            return _jointly(ledger, search.good_enough)
        if search.idle_rounds >= tuning.MOST_IDLE_ROUNDS[not rounding_matters]:
            return None
        if rounding_matters and (search.stage != "fitting" or search.fittings % 2):
            return self._fitting(max(self._allowed, unsettled) / 2)
        return self._pricing(
            max(tuning.SHARE_OF_ALLOWED * (self._allowed - lost), tuning.SHARE_OF_UNSETTLED * unsettled)
        )

    def _count_idle(self, open_gap: float) -> None:
        """While the proposals do not fit, prices rise for as long as that lowers the bound, towards a proof."""
        search = self._search
        rising = not self._fits and self._centre.prices == search.asked and search.reach < tuning.MOST_REACH
        if rising:
            search.reach, search.open_gap, search.idle_rounds = tuning.REACH_GROWTH * search.reach, math.inf, 0
        elif open_gap < (1 - tuning.FALL_THAT_COUNTS) * search.open_gap:
            search.open_gap, search.idle_rounds = open_gap, 0
        else:
            search.idle_rounds += 1

    def _overuse_cost(self) -> Floats:
        """Twice the centre's prices, and beyond that about what the products earn from a unit."""
        first, limits = [record.pool[0] for record in self._ledger.records], self._ledger.limits
        load = limits.usage.T @ [sum(proposal.shipped) for proposal in first]
        earned = (limits.usage > 0).T @ np.abs([proposal.earnings for proposal in first])
        usual = np.divide(earned, load, out=np.ones(len(load)), where=(load > 0) & (earned > 0))
        usual = np.append(usual.repeat(limits.periods), tuning.FRUGAL_SPEND_CHARGE)
        return np.asarray(2 * np.array(self._centre.prices) + self._search.reach * usual)

    def _pricing(self, allowance: float) -> list[AnyErrand]:
        """The mix's prices swing from side to side while proposals are few, so they are drawn towards the centre."""
        ledger, search, errands = self._ledger, self._search, list[AnyErrand]()
        pull = tuning.PULL_OF_THE_CENTRE * (self._fits and not search.idle_rounds)
        search.stage = "pricing"
        search.asked = (pull * np.array(self._centre.prices) + (1 - pull) * self._mix.prices).tolist()
        for errand in self._proposals(allowance):
            latest = search.records[errand.products[0]].latest
            errand.charges = ledger.charges(errand.products[0], search.asked)
            if errand.charges != latest.charges or latest.bound - latest.value > errand.allowance:
                errands.append(errand)
        return errands

    def _fitting(self, allowance: float) -> list[AnyErrand]:
        """By turns, each product gets its part of the mix, or its part of the best plan and all that is left over."""
        search, limits, errands = self._search, self._ledger.limits, self._proposals(allowance)
        production, spend, claimants = self._mix.production, self._mix.spend, len(errands)
        if search.fittings % 2 and search.best:
            spend = np.array([proposal.spend for proposal in search.best.proposals])
            production, claimants = np.array(search.best.production), 1
        spare = np.maximum(limits.most - limits.load(production, spend), 0.0) / claimants
        search.stage, search.fittings = "fitting", search.fittings + 1
        for errand, usage, made, spent in zip(errands, limits.usage, production, spend, strict=True):
            more = (limits.by_resource(spare)[usage > 0] / usage[usage > 0, None]).min(axis=0, initial=np.inf)
            errand.allocation = Allocation(production=(made + more).tolist(), spend=spent + spare[-1])
        return list(errands)

    def _proposals(self, allowance: float) -> list[Propose]:
        """Each product starts from its likeliest plan, with its share of what all may be short of their bounds."""
        mix, today, records = self._mix, self._search.today, self._ledger.records
        size = np.maximum(np.abs(mix.profit), np.abs([record.latest.value for record in records]))
        size += size.mean() / 10 + 1e-300
        shares = size * min(allowance / size.sum(), tuning.FIRST_GAP)
        return [
            Propose(products=[p], seconds=records[p].seconds, today=today, start=pool[i].decisions, allowance=share)
            for p, (pool, i, share) in enumerate(zip(mix.pools, mix.likeliest, shares, strict=True))
        ]
