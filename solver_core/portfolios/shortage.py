"""Which shared limit is short, when, and by how much, and what would be enough."""

from dataclasses import replace

import numpy as np

from solver_core.game.words import amount, rounded_up, spans_named
from solver_core.portfolios.limits import Limits
from solver_core.portfolios.master import Master, Mix
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.subproblems import Column, Supply
from solver_core.schema.outcome import Infeasible
from solver_core.schema.wording import named

_MOST_NAMED = 3
_PROVEN = 1e-5  # of a product's load: overuse beyond all rounding


def evident_shortage(outline: Outline, known: Master) -> Infeasible | None:
    """Proven without a search: the limits do not hold even what each product ships and spends at the least."""
    limits, supplies = known.limits, known.supplies
    pools = [[_least(supply)] for supply in supplies]
    master = Master(limits, supplies, pools)
    mix = master.least_overuse()
    if mix is None or not (mix.overuse > _PROVEN * master.rows.unit).any():
        return None
    # One limit may relieve another, so an amount is the least only if it is missing with no other limit in force.
    limit = np.append(np.arange(len(outline.resource_ids)).repeat(limits.periods), len(outline.resource_ids))
    alone = {}
    for own in np.unique(limit[mix.overuse > 0])[:_MOST_NAMED].tolist():
        by_itself = replace(limits, most=np.where(limit == own, limits.most, np.inf))
        if (found := Master(by_itself, supplies, pools).least_overuse()) and found.overuse.any():
            alone[own] = found
    return _cause(outline, known, alone, "at least") if alone else _cause(outline, known, _each(limits, mix), "about")


def shortage(outline: Outline, master: Master) -> Infeasible:
    """Where it is proven that there is no plan: what the most frugal of the columns lack."""
    mix = master.least_overuse()
    return _cause(outline, master, _each(master.limits, mix) if mix else {}, "about")


def _least(supply: Supply) -> Column:
    shipped, spend = supply.least_shipped, supply.least_spend
    return Column(shipped=shipped, earnings=0, spend=spend, retailer_profit=0, keeps_rules=False, decisions=b"")


def _each(limits: Limits, mix: Mix) -> dict[int, Mix]:
    short = np.append(limits.by_resource(mix.overuse).any(axis=1), mix.overuse[-1])
    return dict.fromkeys(np.flatnonzero(short)[:_MOST_NAMED].tolist(), mix)


def _cause(outline: Outline, known: Master, short: dict[int, Mix], how: str) -> Infeasible:
    """`short` is by resource, with the budget after the last."""
    causes, limits, calendar = [], known.limits, outline.periods
    for own, mix in short.items():
        if own == len(outline.resource_ids):
            needed = f"{how} {rounded_up(limits.most[-1] + mix.overuse[-1])}"
            causes.append(f"The deals that must be run cost {needed}, and the budget is {amount(limits.most[-1])}.")
            continue
        name, missing = outline.resource_ids[own], limits.by_resource(mix.overuse)[own]
        periods = np.flatnonzero((limits.by_resource(mix.prices)[own] > 0) | (missing > 0))
        there_is = limits.by_resource(limits.most)[own, periods].sum()
        causes.append(
            f"Resource {name} is {how} {rounded_up(missing.sum())} short in {spans_named(calendar, periods)}: it has "
            f"{amount(there_is)} then, which does not cover the sales that must be supplied."
        )
    only_budget = list(short) == [len(outline.resource_ids)]
    instead = "pin fewer deals" if only_budget else "allow higher prices, stock-outs or more building ahead"
    code = "trade_budget" if only_budget else "resource_shortfall"
    cause = " ".join(causes) or "No plans of the products fit the shared limits together."
    if enough := _enough(outline, known):
        return Infeasible(code, cause, f"Raise {', and '.join(enough)}: a plan was found with that. Or {instead}.")
    return Infeasible(code, cause, f"Raise the shared limits, or {instead}.")


def _enough(outline: Outline, known: Master) -> list[str]:
    """What lets one whole plan of each product fit. A mix of plans may need less, but is no plan."""
    if (mix := known.least_overuse()) is None:
        return []
    limits, latest = known.limits, [np.argmin([np.cumsum(own.shipped).sum() for own in pool]) for pool in known.pools]
    wholes = ([[pool[i]] for pool, i in zip(known.pools, choice, strict=True)] for choice in (latest, mix.likeliest))
    masters = (Master(limits, known.supplies, whole) for whole in wholes)
    lacking = (master.with_runs(master.own_runs).least_overuse() for master in masters)
    if (
        mix := min(filter(None, lacking), key=lambda each: (each.overuse / known.rows.unit).sum(), default=None)
    ) is None:
        return []
    enough = [
        f"the capacity of {name} by {rounded_up(missing.max())} a period in "
        f"{spans_named(outline.periods, np.flatnonzero(missing), most=len(missing))}"
        for name, missing in zip(outline.resource_ids, limits.by_resource(mix.overuse), strict=True)
        if missing.any()
    ]
    if mix.overuse[-1]:
        enough.append(f"{named('trade_budget')} to {rounded_up(limits.most[-1] + mix.overuse[-1])}")
    return enough
