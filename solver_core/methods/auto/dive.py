"""From the relaxation to a plan: fix what it is surest of, let the rest adjust, and repeat.

Coarse decisions come first, so that finer ones can make up for their rounding: options, deliveries, lead times.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from solver_core.bound.cooling import Dual, cool
from solver_core.bound.relaxation import Solution
from solver_core.game.domain import Domain
from solver_core.game.supply import Picks
from solver_core.methods.auto.branching import Split, delivery_splits, option_splits
from solver_core.methods.milp_search import search_domain
from solver_core.methods.run import Run
from solver_core.runtime.compiled import Flags, Floats

_SURE = 0.02  # a doubt below this is none
_COLD = 2e-4
_SECOND_THOUGHTS = 12  # in each stage
_OPEN_LEADS = 4  # zones in each period whose lead times are left to HiGHS
_NODES = 30
_TIE = 1e-7  # of a zone's stake


def dive(dual: Dual, temperature: float) -> None:
    run, cold = dual.relaxation.run, min(temperature, _COLD)
    dual = _fix(dual, temperature, _fix_options, option_splits)
    if dual.bound > run.profit:
        dual = _fix(_within(dual, dual.relaxation.domain, cold), cold, _fix_deliveries, delivery_splits)
    stages = []
    while dual.bound > run.profit:
        stages.append(dual)
        if (domain := _fix_leads(dual)) is None:
            break
        dual = _within(dual, domain, cold)
    for stage in stages[:-3:-1]:
        if not run.proven and stage.bound - run.profit > _allowance(stage):
            _search(run, _near_leads(stage))
    if stages and not run.proven and stages[-1].bound - run.profit > 10 * _allowance(stages[-1]):
        _search(run, _with_any_answer(_near_leads(stages[-1])))


def _search(run: Run, domain: Domain) -> None:
    search_domain(run, domain, gap=run.options.gap / 10, nodes=_NODES, cutoff=run.profit)


def _with_any_answer(domain: Domain) -> Domain:
    """The same direct prices with every online price, for when the retailer would not consent to the ones fixed."""
    menu = domain.menu
    options = np.flatnonzero(menu.direct[menu.pair] == domain.direct[menu.period])
    return replace(domain, options=options, leads=domain.leads.take(menu.period[options], axis=1))


def _fix(
    dual: Dual,
    temperature: float,
    fix_some: Callable[[Dual], Domain | None],
    splits: Callable[[Domain, Solution], Iterator[Split]],
) -> Dual:
    """Where fixing many decisions costs too much, settle just the most doubtful one, whichever way is better."""
    second_thoughts = _SECOND_THOUGHTS
    while dual.bound > dual.relaxation.run.profit and (domain := fix_some(dual)):
        after = _within(dual, domain, temperature)
        costly = second_thoughts > 0 and dual.bound - after.bound > _allowance(dual)
        if costly and (split := next(splits(dual.relaxation.domain, dual.soft), None)):
            second_thoughts -= 1
            sides = [
                _within(dual, side, temperature) for first in (True, False) if not (side := split.side(first)).empty
            ]
            after = max([after, *sides], key=lambda found: found.bound)
        dual = after
    return dual


def _allowance(dual: Dual) -> float:
    """What one step may lose without a second thought."""
    run = dual.relaxation.run
    return max(run.options.gap / 5, 2e-5) * abs(run.bound)


def _within(dual: Dual, domain: Domain, temperature: float) -> Dual:
    return cool(dual.relaxation.over(domain), dual, temperature, dual.relaxation.run.profit)


def _surest(doubt: Floats, is_open: Flags) -> Flags:
    """Those without doubt, and the surer half of the others."""
    chosen, unsure = is_open & (doubt < _SURE), np.flatnonzero(is_open & (doubt >= _SURE))
    chosen[unsure[np.argsort(doubt[unsure], kind="stable")[: (len(unsure) + 1) // 2]]] = True
    return chosen


def _fix_options(dual: Dual) -> Domain | None:
    domain, near = dual.relaxation.domain, dual.soft.relaxation.domain
    is_open = np.diff(domain.first_option) > 1
    if not is_open.any():
        return None
    best = dual.soft.likeliest_options()
    fixed = _surest(1 - dual.soft.option_standing[np.searchsorted(near.options, best)], is_open)
    still_near = np.isin(domain.options, near.options) & ~fixed[domain.period]
    return domain.keeping(np.isin(domain.options, best) | still_near)


def _fix_deliveries(dual: Dual) -> Domain | None:
    domain, chance = dual.relaxation.domain, np.minimum(dual.soft.zones.delivery_standing, 1)
    undecided = domain.may_deliver & ~domain.must_deliver
    if not undecided.any():
        return None
    fixed = _surest((chance * (1 - chance) * undecided).sum(axis=1), np.asarray(undecided.any(axis=1)))[:, None]
    best = _best_picks(dual.hard).deliveries
    return replace(
        domain,
        may_deliver=np.where(fixed, best, domain.may_deliver),
        must_deliver=np.where(fixed, best, domain.must_deliver),
    )


def _fix_leads(dual: Dual) -> Domain | None:
    """Keeps open, in each period, the quarter of the open zones whose next best lead time loses least."""
    domain, loss = dual.relaxation.domain, dual.hard.zones.lead_standing
    most_open = int((domain.leads.sum(axis=2) > 1).sum(axis=0).max())
    if most_open <= _OPEN_LEADS:
        return None
    runner_up = np.partition(loss, 1, axis=2)[:, :, 1] / dual.relaxation.tables.stake[:, None]
    rank = runner_up.argsort(axis=0, kind="stable").argsort(axis=0)
    stays_open = rank[:, :, None] < max(most_open // 4, _OPEN_LEADS)
    return replace(domain, leads=np.where(stays_open, domain.leads, _best_picks(dual.hard).domain.leads))


def _near_leads(dual: Dual) -> Domain:
    """The best lead times and their neighbours."""
    domain = dual.relaxation.domain
    distance = np.abs(_best_picks(dual.hard).leads[:, :, None] - np.arange(domain.leads.shape[2]))
    tied = dual.hard.zones.lead_standing <= 10 * _COLD * dual.relaxation.tables.stake[:, None, None]
    return replace(domain, leads=domain.leads & ((distance <= 1) | tied))


def _best_picks(hard: Solution) -> Picks:
    """Each zone's best lead times and deliveries, in a domain with one option a period."""
    domain, tie = hard.relaxation.domain, _TIE * hard.relaxation.tables.stake[:, None]
    best = hard.zones.lead_standing <= tie[:, :, None]
    leads = np.where(best, domain.menu.retail_sales[:, domain.pair], np.inf).argmin(axis=2)  # a tie: a store is full
    return Picks(domain.menu, domain.options, leads, (hard.zones.delivery_standing <= tie) | domain.must_deliver)
