"""Randomized decomposition: free a random part of the best plan, and optimize it exactly with the rest fixed."""

from dataclasses import replace

import numpy as np

from solver_core import tuning
from solver_core.bound.cooling import Dual, near_best
from solver_core.game.supply import Picks
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Flags


class Decomposition:
    def __init__(self, run: Run, dual: Dual) -> None:
        self._run, self._whole = run, dual.relaxation.domain
        self._options, self._leads, _ = near_best(dual.hard, tuning.WARM[-1])
        self._only_lead = self._whole.leads.sum(axis=2, keepdims=True) == 1

    def improve(self) -> None:
        run, whole = self._run, self._whole
        if run.best is None:
            return
        picks, (free, repriced) = Picks.of(whole.menu, run.best.decisions), self._part()
        own_leads = picks.leads[:, whole.period, None] == np.arange(whole.leads.shape[2])
        leads = own_leads | (self._leads & free[:, whole.period, None]) | self._only_lead
        options = whole.among(picks.options) | (self._options & repriced[whole.period])
        domain = replace(whole, may_deliver=picks.deliveries | free, must_deliver=picks.deliveries & ~free)
        domain = replace(
            domain, may_run_out=np.where(free, whole.may_run_out, picks.runs_out), must_run_out=picks.runs_out & ~free
        )
        if picks.runs is not None:
            window = free.any(axis=0)
            may, must = (np.where(window, either, picks.runs) for either in (whole.may_make, whole.must_make))
            domain = replace(domain, may_make=may, must_make=must)
        domain = domain.keeping(options, leads)
        search_domain(run, domain, gap=run.options.gap / 20, nodes=tuning.NODES_FOR_DECOMPOSITION, cutoff=run.profit)

    def _part(self) -> tuple[Flags, Flags]:
        """The [zone, period]s whose lead times and deliveries are freed, and the periods whose options are."""
        random, (zones, periods) = self._run.random, self._run.market.size.shape
        length = int(random.integers(min(3, periods), periods + 1))
        first = int(random.integers(periods - length + 1))
        window = (np.arange(periods) >= first) & (np.arange(periods) < first + length)
        chosen = random.permutation(zones) < max(2, tuning.FREED_AT_ONCE // length)
        repriced = random.permutation(periods) < random.integers(0, 4)
        return chosen[:, None] & window, repriced
